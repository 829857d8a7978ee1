"""The 10-minute conditions that a turbine meets in its life, each with its probability."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate import iec
from surrogate.climate.iec import DesignClass
from surrogate.climate.site import SiteClimate
from surrogate.climate.turbulence import (
    TAIL,
    Distribution,
    Nodes,
    contour_turbulence,
    smoothed,
    turbulence_nodes,
)
from surrogate.errors import InputError
from surrogate.keeping import kept

#: What a site is taken to have where it gives no value.
ASSUMED = {
    "shear": iec.STANDARD_SHEAR,
    "air_density": iec.STANDARD_AIR_DENSITY,
    "inflow_angle": 0.0,
}
#: The inputs that a site's climate sets.
CLIMATE_INPUTS = ("wind_speed", "sigma", "ti", *ASSUMED)
_MOST_BINS = 500
_HIGHEST_CLASS_MEAN = 10.0  # [m/s]
#: A spread this near to an edition's is that edition's, and one this far is no longer like it.
_SAME_FORM, _OTHER_FORM = 0.05, 0.2


class ClimateParameters(NamedTuple):
    """The six numbers that sum up a set of conditions, and that carry its uncertainty."""

    weibull_scale: float
    weibull_shape: float
    #: The mean turbulence intensity of the conditions at 15 m/s.
    turbulence: float
    shear: float
    air_density: float
    inflow_angle: float


class OtherDamage(NamedTuple):
    """What other states than normal production add to a load's sum of p DEL^m.

    `error` is the part of that sum from other models times their relative error of the DEL, and
    `outside` the part that lies beyond their runs.
    """

    damage: float = 0.0
    error: float = 0.0
    outside: float = 0.0


@dataclass(frozen=True, eq=False)
class Conditions:
    """Rows of model inputs, grouped in wind speed bins.

    Parameters
    ----------
    edges
        Of the bins [m/s].
    bin_probability
        Each bin's share of the time [-]. Calms and storms are left out, so they sum to less than 1.
    bin, weight
        Each row's bin, and its share of that bin [-].
    values
        An array per input, with an entry per row: `wind_speed` and `sigma` [m/s], `shear` [-],
        `air_density` [kg/m3] and `inflow_angle` [deg].
    weibull_scale, weibull_shape
        Of the speeds of all directions together [m/s, -].
    other
        Gives, for the name of a load, the damage outside production.
    """

    edges: Array
    bin_probability: Array
    bin: NDArray[np.intp]
    weight: Array
    values: Mapping[str, Array]
    weibull_scale: float
    weibull_shape: float
    other: Callable[[str], OtherDamage] | None = field(default=None, repr=False)

    @property
    def probability(self) -> Array:
        """The share of all time that each row stands for."""
        return self.bin_probability[self.bin] * self.weight

    @property
    def speeds(self) -> Array:
        """The centre of each bin [m/s]."""
        return bin_centres(self.edges)

    def by_bin(self, row_values: Array) -> Array:
        """Return the mean in each bin of a value per row."""
        sums = np.bincount(self.bin, self.weight * row_values, len(self.bin_probability))
        return np.asarray(sums, dtype=float)

    def whole_damage(self, load: str, production: float) -> float:
        """Return a load's sum of p DEL^m over these conditions with the rest of the life."""
        other = self.other(load).damage if self.other else 0.0
        # Effective turbulence can put production below the sum by direction that a mode replaces.
        return max(production + other, 1e-3 * production)

    @cached_property
    def parameters(self) -> ClimateParameters:
        """The summary of these conditions."""
        intensity = self.by_bin(self.values["sigma"]) / self.speeds
        share = self.probability / self.probability.sum()
        return ClimateParameters(
            self.weibull_scale,
            self.weibull_shape,
            float(np.interp(15.0, self.speeds, intensity)),
            *(float(share @ self.values[name]) for name in ASSUMED),
        )

    def with_constants(self, constants: Mapping[str, float]) -> "Conditions":
        """Return these conditions with further inputs that do not vary, such as yaw."""
        added = {name: np.full(len(self.bin), float(value)) for name, value in constants.items()}
        return replace(self, values={**self.values, **added}) if added else self


@dataclass(frozen=True, eq=False)
class BinnedWind:
    """A climate by direction (rows) and speed bin: the stage at which wakes are added.

    `sigma` has a third axis for the turbulence values that `node_weights` weigh. `speed` is the
    wind at the rotor, where that is not the bin's.
    """

    edges: Array
    probability: Array
    sigma: Array
    node_weights: Array
    shear: Array
    air_density: Array
    inflow_angle: Array
    weibull_scale: float
    weibull_shape: float
    speed: Array | None = None

    @cached_property
    def _others(self) -> Array:
        """The tables of wind speed and of each of `ASSUMED`."""
        tables = np.empty((1 + len(ASSUMED), *self.probability.shape))
        tables[0] = bin_centres(self.edges) if self.speed is None else self.speed
        tables[1:] = self.shear, self.air_density, self.inflow_angle
        return tables

    @cached_property
    def direction_shares(self) -> Array:
        """The probability of each direction given the speed. An empty bin takes the whole rose."""
        in_bin = self.probability.sum(axis=0)
        if not in_bin.any():
            raise InputError(
                f"The climate has no wind between {self.edges[0]:g} and {self.edges[-1]:g} m/s."
            )
        joint = np.where(in_bin > 0, self.probability, self.probability.sum(axis=1, keepdims=True))
        return joint / joint.sum(axis=0)

    def _without_repeats(self, shares: Array) -> Array:
        """Give all the share of directions with the same wind to the first of them."""
        first: dict[tuple[bytes, bytes], int] = {}
        goes_to = [
            first.setdefault((sigma.tobytes(), others.tobytes()), row)
            for row, (sigma, others) in enumerate(
                zip(self.sigma, self._others.swapaxes(0, 1), strict=True)
            )
        ]
        return (np.arange(len(shares))[:, None] == goes_to) @ shares

    def effective_sigma(self, m: float) -> Array:
        """Return the effective turbulence for exponent `m` [m/s], by speed bin and node."""
        return (self.direction_shares[..., None] * self.sigma**m).sum(axis=0) ** (1 / m)

    def conditions(self, m: float | None) -> Conditions:
        """Merge the directions by effective turbulence for exponent `m`, or keep them if None.

        The rows come bin by bin.
        """
        shares, nodes = self.direction_shares, len(self.node_weights)
        if m is None:
            shares = self._without_repeats(shares)
            bins, arcs = shares.T.nonzero()
            cells = arcs * shares.shape[1] + bins
            shares, sigma = shares.take(cells), self.sigma.reshape(-1, nodes).take(cells, axis=0)
            others = self._others.reshape(len(self._others), -1).take(cells, axis=1)
        else:
            sigma, others = self.effective_sigma(m), (shares * self._others).sum(axis=1)
            bins, shares = np.arange(len(sigma)), np.ones(len(sigma))
            if self.speed is None:
                others[0] = bin_centres(self.edges)
        speed, *rest = others.repeat(nodes, axis=1)
        return Conditions(
            edges=self.edges,
            bin_probability=self.probability.sum(axis=0),
            bin=bins.repeat(nodes),
            weight=(shares[:, None] * self.node_weights).ravel(),
            values={"wind_speed": speed, "sigma": sigma.ravel()}
            | dict(zip(ASSUMED, rest, strict=True)),
            weibull_scale=self.weibull_scale,
            weibull_shape=self.weibull_shape,
        )


def bin_centres(edges: Array) -> Array:
    """Return the middle of each bin."""
    return (edges[:-1] + edges[1:]) / 2


def speed_bins(cut_in: float, cut_out: float, width: float = 1.0) -> Array:
    """Return the edges of equal bins from cut-in to cut-out [m/s].

    Parameters
    ----------
    cut_in, cut_out
        In m/s.
    width
        No bin is wider [m/s].
    """
    if not 0 <= cut_in < cut_out < np.inf:
        raise InputError(f"Cut-in ({cut_in:g} m/s) must lie below cut-out ({cut_out:g} m/s).")
    if not width >= (cut_out - cut_in) / _MOST_BINS:
        raise InputError(f"A bin width of {width:g} m/s does not give 1 to {_MOST_BINS} bins.")
    return np.linspace(cut_in, cut_out, max(int(np.ceil((cut_out - cut_in) / width - 1e-9)), 1) + 1)


@kept
def turbulence_moments(climate: SiteClimate, wind_speed: Array) -> tuple[Array, Array]:
    """Return the mean and standard deviation of turbulence by sector, terrain factor included."""
    mean, std = climate.at("sigma_mean", wind_speed), climate.at("sigma_std", wind_speed)
    if mean is None or std is None:
        raise InputError(
            f"{climate.name} gives no {'sigma_mean' if mean is None else 'sigma_std'}. Loads "
            "cannot be assessed without the mean and standard deviation of turbulence."
        )
    return climate.terrain_factor * mean, climate.terrain_factor * std


def site_turbulence(speeds: Array, mean: Array, std: Array, nodes: Nodes) -> tuple[Array, Array]:
    """Return a site's `turbulence_nodes` at these speeds [m/s].

    Turbulence without a spread is a 90 % value, so its tail is that of a class with this value.
    A site with some spread must not fare better, so that is the least tail of any site.
    """
    sigma, weights = turbulence_nodes(mean, std, nodes)
    if nodes != TAIL:
        return sigma, weights
    least = mean[..., None] * _class_tail(tuple(speeds.tolist()))
    return np.where(std[..., None] > 0, np.maximum(sigma, least), least), weights


@lru_cache(maxsize=10)
def _class_tail(speeds: tuple[float, ...]) -> Array:
    """Return the nodes in any class's tail, over its 90 % turbulence."""
    nodes = turbulence_nodes(*iec.normal_turbulence_moments(speeds, 1.0, 4), TAIL)[0]
    return nodes / iec.normal_turbulence(speeds, 1.0)[:, None]


@kept
def binned_wind(climate: SiteClimate, edges: Array, turbulence: Nodes = "quantile") -> BinnedWind:
    """Return a climate in speed bins [m/s]. What it does not give is taken from `ASSUMED`."""
    speeds, probability = bin_centres(edges), climate.probability(edges)
    sigma, node_weights = site_turbulence(speeds, *turbulence_moments(climate, speeds), turbulence)

    def table(name: str) -> Array:
        known = climate.at(name, speeds)
        return np.full_like(probability, ASSUMED[name]) if known is None else known

    shear, air_density, inflow_angle = (table(name) for name in ASSUMED)
    scale, shape = climate.overall_weibull()
    return BinnedWind(
        edges, probability, sigma, node_weights, shear, air_density, inflow_angle, scale, shape
    )


def site_conditions(
    climate: SiteClimate, edges: Array, m: float | None = None, turbulence: Nodes = "quantile"
) -> Conditions:
    """Return a site's conditions in production.

    Parameters
    ----------
    climate
        At hub height.
    edges
        Of the wind speed bins [m/s].
    m
        Merge the directions into the effective turbulence for this Wöhler exponent [-]. Without it,
        each direction has its own rows.
    turbulence
        "quantile" takes the 90 % value. "lognormal" and "weibull" integrate over that distribution.

    References
    ----------
    Frandsen (2007), Turbulence and turbulence-generated structural loading in wind turbine
    clusters, Risø-R-1188(EN).
    """
    return binned_wind(climate, edges, turbulence).conditions(m)


@kept
def likeness_to_edition(climate: SiteClimate, speeds: Array, edition: int) -> float:
    """Return how nearly a climate spreads its turbulence as an edition's model does, from 0 to 1.

    It falls gradually, so that a little less spread never gives a higher load.
    """
    mean, std = turbulence_moments(climate, speeds)
    if not mean.all():
        return 0.0
    class_mean, class_std = iec.normal_turbulence_moments(speeds, 1.0, edition)
    apart = np.abs(std / mean * class_mean / class_std - 1).max()
    return round(float(np.interp(apart, [_SAME_FORM, _OTHER_FORM], [1, 0])), 2)


def _usual_edition(turbulence: Nodes) -> int:
    return 4 if turbulence.startswith("weibull") else 3


@kept
def normal_turbulence_form(climate: SiteClimate, edges: Array, turbulence: Nodes) -> float | None:
    """Return the `form` of the class that a climate is compared with; None for the usual one.

    The two editions spread turbulence differently about nearly the same 90 % value, so a site
    that is given as one of them is compared with the class in that same form.
    """
    usual = _usual_edition(turbulence)
    other = 3 if usual == 4 else 4
    likeness = likeness_to_edition(climate, bin_centres(edges), other)
    return usual + likeness * (other - usual) if likeness else None


def class_conditions(
    design: DesignClass, edges: Array, turbulence: Nodes = "quantile", form: float | None = None
) -> Conditions:
    """Return a class's conditions in production.

    Parameters
    ----------
    design
        The class.
    edges
        Of the wind speed bins [m/s].
    turbulence
        "quantile" takes the 90 % value, "lognormal" the distribution of edition 3, and "weibull"
        that of edition 4.
    form
        The edition whose mean and spread the distribution has instead, or a blend such as 3.5.

    References
    ----------
    IEC 61400-1, editions 3 and 4: the normal turbulence model.
    """
    speeds = bin_centres(edges)
    third, fourth = (
        np.array(iec.normal_turbulence_moments(speeds, design.i_ref, edition)) for edition in (3, 4)
    )
    if turbulence == "quantile":
        third = np.array([iec.normal_turbulence(speeds, design.i_ref), np.zeros_like(speeds)])
    mean, std = third + ((form or _usual_edition(turbulence)) - 3) * (fourth - third)
    sigma, node_weights = site_turbulence(speeds, mean[None], std[None], turbulence)
    scale, shape = design.weibull_scale, design.weibull_shape
    probability = iec.weibull_probability(edges[:-1], edges[1:], scale, shape)[None]
    shear, air_density, inflow_angle = (
        np.full_like(probability, getattr(design, name)) for name in ASSUMED
    )
    return BinnedWind(
        edges, probability, sigma, node_weights, shear, air_density, inflow_angle, scale, shape
    ).conditions(None)


def class_extreme_conditions(design: DesignClass, edges: Array) -> Conditions:
    """Return a class's conditions of DLC 1.3: a row per bin, at extreme turbulence."""
    normal = class_conditions(design, edges)
    sigma = iec.extreme_turbulence(normal.speeds, design.i_ref, design.v_ave)
    return replace(normal, values={**normal.values, "sigma": sigma})


@kept
def site_extreme_conditions(
    climate: SiteClimate, edges: Array, distribution: Distribution | None = None
) -> Conditions:
    """Return a site's conditions of DLC 1.3: a row per bin, at its extreme ambient turbulence.

    That is the one which its source states, or else the mean of all directions together plus the
    `peak_factor` times their spread. With a `distribution`, it is that one's 50-year contour.
    """
    wind = binned_wind(climate, edges)
    normal = wind.conditions(1.0)
    speeds = normal.speeds
    if distribution:
        faster = iec.weibull_probability(speeds, np.inf, wind.weibull_scale, wind.weibull_shape)
        sigma = contour_turbulence(faster, *_overall_moments(climate, wind), distribution)
    elif (stated := climate.stated_extreme_sigma) is not None:
        intensity_kept = np.maximum(speeds / climate.speeds[-1], 1)
        sigma = climate.terrain_factor * np.interp(speeds, climate.speeds, stated) * intensity_kept
    else:
        sigma = _by_peak_factor(climate, speeds, *_overall_moments(climate, wind))
    return replace(normal, values={**normal.values, "sigma": sigma})


def _overall_moments(climate: SiteClimate, wind: BinnedWind) -> tuple[Array, Array]:
    """Return the mean and standard deviation of turbulence over all directions, by speed bin."""
    speeds = bin_centres(wind.edges)
    by_sector, within = turbulence_moments(climate, speeds)
    mean = np.sum(wind.direction_shares * by_sector, axis=0)
    std = np.sqrt(np.sum(wind.direction_shares * (within**2 + (by_sector - mean) ** 2), axis=0))
    if climate.measurement and len(speeds) > 1:
        return smoothed(speeds, mean), smoothed(speeds, std)
    return mean, std


def _by_peak_factor(climate: SiteClimate, speeds: Array, mean: Array, std: Array) -> Array:
    factor = iec.peak_factor(speeds, climate.mean_speed)
    # Below 8 m/s that model rises as the mean speed falls, which no calmer site should pay for.
    means = [[climate.mean_speed], [max(climate.mean_speed, _HIGHEST_CLASS_MEAN)]]
    of_class = iec.extreme_turbulence(speeds, 1.0, means).min(axis=0)
    # The factor puts edition 4's own turbulence a few per cent off its extreme turbulence model.
    class_mean, class_std = iec.normal_turbulence_moments(speeds, 1.0, 4)
    misfit = of_class / (class_mean + factor * class_std)
    sigma = (mean + factor * std) * misfit ** likeness_to_edition(climate, speeds, 4)
    # The least of any site, for the reason in `site_turbulence`.
    return np.maximum(sigma, mean / iec.normal_turbulence(speeds, 1.0) * of_class)
