"""The site checks of IEC 61400-1, editions 3 and 4: a site's wind against a design class."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from surrogate.arrays import Array
from surrogate.climate import iec
from surrogate.climate.conditions import ASSUMED, bin_centres, class_conditions, speed_bins
from surrogate.climate.iec import DesignClass
from surrogate.climate.site import SiteClimate
from surrogate.keeping import kept

Status = Literal["passed", "failed", "not assessed"]

#: Each check's name and heading.
CHECKS = {
    "wind_distribution": "Wind speed distribution",
    "effective_turbulence": "Effective turbulence",
    "shear": "Shear",
    "inflow_angle": "Inflow angle",
    "air_density": "Air density",
    "extreme_wind": "50-year wind",
    "extreme_turbulence": "Extreme turbulence",
}
#: A ratio to the class counts as 1 up to this. The standard rounds its own constants as much: the
#: 90 % turbulence of its distribution has 5.592 where its formula has 5.6.
RATIO_LIMIT = 1.001
_ROUNDING = 1e-9


@dataclass(frozen=True)
class CheckLimits:
    """Limits that replace those of the edition. Speeds are in m/s, the angle in deg."""

    distribution_speeds: tuple[float, float] | None = None
    turbulence_speeds: tuple[float, float] | None = None
    shear: tuple[float, float] | None = None
    inflow_angle: float = 8.0

    def __post_init__(self) -> None:
        for name in ("distribution_speeds", "turbulence_speeds", "shear"):
            if (pair := getattr(self, name)) is not None:  # A list could not be hashed.
                object.__setattr__(self, name, tuple(pair))


@dataclass(frozen=True, eq=False)
class CheckedSite:
    """What the checks look at: a climate, and two curves over the bins of production [m/s].

    `effective_sigma` is the 90 % turbulence with wakes, NaN in a bin where the turbine never runs.
    `form` is that of `class_conditions`.
    """

    climate: SiteClimate
    edges: Array
    rated_speed: float | None = None
    effective_sigma: Array | None = None
    extreme_sigma: Array | None = None
    form: float | None = None


@dataclass(frozen=True)
class Check:
    """One check. Where it runs over wind speed, `value` and `limit` are those of the worst bin."""

    name: str
    status: Status
    #: What was compared, or what is missing.
    basis: str
    value: float = np.nan
    limit: float = np.nan
    unit: str = ""
    #: How much of the allowance is used: above 1, the check fails.
    utilisation: float = np.nan


def site_checks(
    site: CheckedSite, design: DesignClass, limits: CheckLimits | None = None
) -> list[Check]:
    """Return the checks of the class's edition, in the order of `CHECKS`."""
    limits = limits or CheckLimits()
    distribution, *of_climate = _of_climate(
        site.climate, tuple(site.edges.tolist()), site.rated_speed, design, limits
    )
    return [
        distribution,
        _effective_turbulence(site, design, limits),
        *of_climate,
        extreme_turbulence_check(site, design),
    ]


@lru_cache(maxsize=10)  # Positions often share a climate.
def _of_climate(
    climate: SiteClimate,
    edges: tuple[float, ...],
    rated_speed: float | None,
    design: DesignClass,
    limits: CheckLimits,
) -> list[Check]:
    """Return the checks that wakes do not change."""
    site = CheckedSite(climate, np.array(edges), rated_speed)
    weight, density = _weights(site, design), production_density(climate, site.edges)
    return [
        _wind_distribution(site, design, limits),
        _shear(_mean(climate, site.edges, "shear", weight), design, limits),
        _inflow_angle(site, weight, design, limits),
        _air_density(density, climate.mean_speed, design),
        extreme_wind_check(climate.v50, density, design),
    ]


def _weights(site: CheckedSite, design: DesignClass) -> Array:
    """Return what each sector and bin counts in a mean: its time in edition 3, else its energy."""
    time = site.climate.probability(site.edges)
    # Power rises as the cube of the speed up to rated, and is level above.
    power = np.minimum(bin_centres(site.edges), site.rated_speed or np.inf) ** 3
    return time if design.edition == 3 else time * power


def at_mean_profile(site: CheckedSite, design: DesignClass) -> DesignClass:
    """Return the class with the site's mean shear and inflow, weighted as the checks weigh them."""
    weight, means = _weights(site, design), {}
    for name, digits in (("shear", 3), ("inflow_angle", 1)):
        mean = _mean(site.climate, site.edges, name, weight)
        means[name] = ASSUMED[name] if mean is None else round(mean, digits)
    return replace(design, shear=means["shear"], inflow_angle=means["inflow_angle"])


@lru_cache(maxsize=10)
def _class_sigma(design: DesignClass, edges: tuple[float, ...], form: float | None) -> Array:
    return class_conditions(design, np.array(edges), form=form).values["sigma"]


@kept
def production_density(climate: SiteClimate, edges: Array) -> float | None:
    """Return the mean air density [kg/m3] in these speed bins [m/s], if it is known."""
    return _mean(climate, edges, "air_density", climate.probability(edges))


def distribution_speeds(design: DesignClass, limits: CheckLimits) -> tuple[float, float]:
    """Return the speeds [m/s] between which the distribution is checked."""
    lowest = 0.2 * design.v_ref if design.edition == 3 else design.v_ave
    return limits.distribution_speeds or (lowest, 2 * lowest)


def turbulence_speeds(
    site: CheckedSite, design: DesignClass, limits: CheckLimits
) -> tuple[float, float] | None:
    """Return the speeds [m/s] between which effective turbulence is checked, if they are known."""
    if limits.turbulence_speeds or design.edition == 4:
        return limits.turbulence_speeds or (design.v_ave, 2 * design.v_ave)
    return None if site.rated_speed is None else (0.6 * site.rated_speed, site.edges[-1])


def _judged(
    name: str, basis: str, value: float, limit: float, unit: str, utilisation: float | None = None
) -> Check:
    used = value / limit if utilisation is None else utilisation
    status: Status = "passed" if used <= RATIO_LIMIT else "failed"
    return Check(name, status, basis, float(value), float(limit), unit, float(used))


def _lacking(name: str, what: str) -> Check:
    return Check(name, "not assessed", f"no {what}")


def _mean(climate: SiteClimate, edges: Array, table: str, weight: Array) -> float | None:
    values = climate.at(table, bin_centres(edges))
    return None if values is None or not weight.any() else float(np.average(values, weights=weight))


def _worst_bin(name: str, what: str, speeds: Array, value: Array, limit: Array, unit: str) -> Check:
    worst = int(np.nanargmax(value / limit))
    return _judged(name, f"{what} at {speeds[worst]:.3g} m/s", value[worst], limit[worst], unit)


def _wind_distribution(site: CheckedSite, design: DesignClass, limits: CheckLimits) -> Check:
    edges = speed_bins(*distribution_speeds(design, limits))
    allowed = iec.weibull_probability(
        edges[:-1], edges[1:], design.weibull_scale, design.weibull_shape
    )
    found, width = site.climate.probability(edges).sum(axis=0), np.diff(edges)
    what, speeds = "probability density", bin_centres(edges)
    density = _worst_bin("wind_distribution", what, speeds, found / width, allowed / width, "s/m")
    if density.status == "passed":
        return density
    # A calmer site spends more time just above the class's mean speed, and less at all higher ones.
    below = site.climate.probability(np.append(0, edges)).sum(axis=0).cumsum()
    in_class = iec.weibull_probability(edges, np.inf, design.weibull_scale, design.weibull_shape)
    above = _worst_bin(density.name, "probability of exceedance", edges, 1 - below, in_class, "-")
    return above if above.status == "passed" else density


def _effective_turbulence(site: CheckedSite, design: DesignClass, limits: CheckLimits) -> Check:
    name, speeds = "effective_turbulence", bin_centres(site.edges)
    if site.effective_sigma is None:
        return _lacking(name, "turbulence")
    if (span := turbulence_speeds(site, design, limits)) is None:
        return _lacking(name, "rated speed")
    inside = (speeds >= span[0] - _ROUNDING) & (speeds <= span[1] + _ROUNDING)
    sigma = np.where(inside, site.effective_sigma, np.nan)
    if np.isnan(sigma).all():
        return _lacking(name, f"production between {span[0]:g} and {span[1]:g} m/s")
    allowed = _class_sigma(design, tuple(site.edges.tolist()), site.form)
    return _worst_bin(name, "sigma", speeds, sigma, allowed, "m/s")


def _shear(shear: float | None, design: DesignClass, limits: CheckLimits) -> Check:
    if shear is None:
        return _lacking("shear", "shear")
    low, high = (0.0, 0.2) if design.edition == 3 else (0.05, 0.25)
    low, high = limits.shear or (min(low, design.shear), max(high, design.shear))
    middle = (low + high) / 2
    basis = f"{'mean' if design.edition == 3 else 'energy-weighted mean'}, {low:g} to {high:g}"
    used = abs(shear - middle) / (high - middle)
    return _judged("shear", basis, shear, high if shear > middle else low, "-", used)


def _inflow_angle(
    site: CheckedSite, weight: Array, design: DesignClass, limits: CheckLimits
) -> Check:
    angles = site.climate.at("inflow_angle", bin_centres(site.edges))
    if angles is None or not weight.any():
        return _lacking("inflow_angle", "inflow angle")
    if design.edition == 3:
        met = weight.any(axis=1)
        by_sector = np.average(angles[met], axis=1, weights=weight[met])
        basis, angle = "steepest sector", by_sector[np.abs(by_sector).argmax()]
    else:
        basis, angle = "energy-weighted mean", np.average(angles, weights=weight)
    limit = max(limits.inflow_angle, design.inflow_angle * np.sign(angle))
    return _judged("inflow_angle", basis, angle, np.copysign(limit, angle), "deg")


def _air_density(density: float | None, mean_speed: float, design: DesignClass) -> Check:
    if density is None:
        return _lacking("air_density", "air density")
    plain = _judged("air_density", "mean in production", density, design.air_density, "kg/m3")
    pressure = _pressure(plain.name, "Vave", density, mean_speed, design.v_ave, design)
    return _or_by_pressure(plain, pressure, design)


def extreme_wind_check(v50: float | None, density: float | None, design: DesignClass) -> Check:
    """Check a 50-year wind [m/s], whose pressure goes with the air density [kg/m3]."""
    if v50 is None:
        return _lacking("extreme_wind", "50-year wind")
    plain = _judged("extreme_wind", "V50", v50, design.v_ref, "m/s")
    if density is None:
        return plain
    pressure = _pressure(plain.name, "V50", density, v50, design.v_ref, design)
    is_denser = density > design.air_density
    return pressure if is_denser else _or_by_pressure(plain, pressure, design)


def _pressure(
    name: str, symbol: str, density: float, speed: float, design_speed: float, design: DesignClass
) -> Check:
    limit = design.air_density * design_speed**2
    return _judged(name, f"density × {symbol}²", density * speed**2, limit, "Pa")


def _or_by_pressure(plain: Check, pressure: Check, design: DesignClass) -> Check:
    """Edition 4 lets a check that fails on its own pass on density times speed squared."""
    helps = design.edition == 4 and (plain.status, pressure.status) == ("failed", "passed")
    return pressure if helps else plain


def extreme_turbulence_check(site: CheckedSite, design: DesignClass) -> Check:
    """Check a site's extreme turbulence against the extreme turbulence model."""
    if site.extreme_sigma is None:
        return _lacking("extreme_turbulence", "turbulence")
    speeds = bin_centres(site.edges)
    allowed = iec.extreme_turbulence(speeds, design.i_ref, design.v_ave)
    return _worst_bin("extreme_turbulence", "sigma", speeds, site.extreme_sigma, allowed, "m/s")
