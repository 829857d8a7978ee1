"""The wind climate of one spot at hub height."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from surrogate.arrays import Array
from surrogate.climate.iec import weibull_probability
from surrogate.climate.mast.extreme_wind import Storms
from surrogate.display import Shown
from surrogate.errors import InputError, counted
from surrogate.keeping import kept

if TYPE_CHECKING:
    import pandas as pd

#: The fields of `SiteClimate` that are tables by sector and speed.
TABLES = ("sigma_mean", "sigma_std", "shear", "air_density", "inflow_angle")
#: Those that are curves by speed.
CURVES = ("extreme_sigma", "contour_sigma")

_PLAUSIBLE = {
    "weibull_scale": (0.1, 40.0, "It is in m/s."),
    "weibull_shape": (0.3, 20.0, "Are scale and shape swapped?"),
    "sigma_mean": (0.0, 20.0, "It is in m/s: was an intensity in per cent given?"),
    "sigma_std": (0.0, 10.0, "It is in m/s: was an intensity in per cent given?"),
    "shear": (-1.0, 2.0, "It is the power-law exponent, such as 0.14."),
    "air_density": (0.5, 2.0, "It is in kg/m3, such as 1.225."),
    "inflow_angle": (-45.0, 45.0, "It is in degrees."),
    "extreme_sigma": (0.0, 50.0, "It is in m/s."),
    "contour_sigma": (0.0, 50.0, "It is in m/s."),
    "sector_frequency": (0.0, 1.0 + 1e-6, "It is a fraction, not in per cent."),
}


@dataclass(frozen=True)
class SamplingUncertainty:
    """What a record of finite length leaves unknown, as COVs; shear as a standard deviation."""

    weibull_scale: float = 0.0
    weibull_shape: float = 0.0
    weibull_correlation: float = 0.0
    turbulence: float = 0.0
    shear_std: float = 0.0
    air_density: float = 0.0


@dataclass(frozen=True)
class Measurement:
    """The record that a climate was derived from.

    Attributes
    ----------
    years
        The time that its records cover, gaps left out.
    height
        Of the cup [m], if it is known.
    all_seasons, turbulence_in_all_seasons
        Whether every calendar month has its share of records, and of records with turbulence.
    reference_years, year_to_year, correction_error
        Of a long-term correction: the reference's length, and the COVs of one year's mean speed
        and of the correction.
    speed_steps, direction_steps
        The mean change from one record to the next [m/s, deg], at each of `STEP_SPEEDS`.
    roughest
        The speed and sigma [m/s] of the records with the most extreme turbulence.
    """

    years: float
    height: float | None = None
    all_seasons: bool = True
    turbulence_in_all_seasons: bool = True
    records: int | None = None
    start: str | None = None
    end: str | None = None
    reference_years: float | None = None
    year_to_year: float | None = None
    correction_error: float | None = None
    speed_steps: tuple[float, ...] | None = None
    direction_steps: tuple[float, ...] | None = None
    roughest: tuple[tuple[float, ...], tuple[float, ...]] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class SpeedHistogram:
    """Joint probability of sector (rows) and wind speed between `edges` [m/s]. It sums to 1."""

    edges: Array
    probability: Array

    def between(self, edges: Array) -> Array:
        """Return the probabilities between other edges [m/s].

        Within a bin the density slopes as its neighbours say. An even one would widen the
        distribution, which adds 1 % of energy where bins of 1 m/s are cut in halves.
        """
        from scipy.interpolate import PchipInterpolator

        below = np.pad(np.cumsum(self.probability, axis=1), ((0, 0), (1, 0)))
        curve = PchipInterpolator(self.edges, below, axis=1)
        return np.maximum(np.diff(curve(np.clip(edges, *self.edges[[0, -1]])), axis=1), 0)


@dataclass(frozen=True, eq=False, repr=False)
class SiteClimate(Shown):
    """A wind climate by sector and speed. One sector stands for all directions.

    The tables have a row per sector and a column per entry of `speeds`. They are linear between
    those and have no gaps. A part that was not measured is None.

    Parameters
    ----------
    speeds
        The wind speeds of the tables' columns [m/s].
    sector_frequency, weibull_scale, weibull_shape
        By sector [-, m/s, -]. A `histogram` replaces the Weibull parameters.
    sigma_mean, sigma_std
        Tables of the mean and standard deviation of turbulence [m/s].
    shear, air_density, inflow_angle
        Tables of the power-law exponent [-], the density [kg/m3] and the upflow [deg].
    height
        Above the ground [m].
    first_direction
        The centre of the first sector [deg]. Sectors are of equal width.
    """

    name: str
    speeds: Array
    sector_frequency: Array
    weibull_scale: Array
    weibull_shape: Array
    sigma_mean: Array | None = None
    sigma_std: Array | None = None
    shear: Array | None = None
    air_density: Array | None = None
    inflow_angle: Array | None = None
    histogram: SpeedHistogram | None = None
    #: The 50-year turbulence at each of `speeds` [m/s]. See `stated_extreme_sigma`.
    extreme_sigma: Array | None = None
    #: The 50-year 10-minute wind speed [m/s].
    v50: float | None = None
    height: float | None = None
    first_direction: float = 0.0
    #: C_CT, which multiplies the ambient turbulence.
    terrain_factor: float = 1.0
    sampling: SamplingUncertainty | None = None
    #: Sources, assumptions and warnings, for the report.
    notes: tuple[str, ...] = ()
    #: Those of the notes that every answer from this climate repeats.
    warnings: tuple[str, ...] = ()
    #: None for a climate that was given as numbers.
    measurement: Measurement | None = None
    #: The standard error of `v50` [m/s], where it was fitted to a record.
    v50_error: float | None = None
    #: The 50-year contour that we fitted to a mast's records [m/s].
    contour_sigma: Array | None = None
    #: They tell which directions' speed-ups change the 50-year wind.
    storms: Storms | None = None

    def __post_init__(self) -> None:
        sectors, speeds = len(self.sector_frequency), len(self.speeds)
        if speeds == 0 or not np.all(np.diff(self.speeds) > 0):
            raise InputError(f"{self.name}: the wind speeds of the climate must rise.")
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(TABLES, (sectors, speeds))
        shapes |= dict.fromkeys(CURVES, (speeds,))
        for name, (low, high, hint) in _PLAUSIBLE.items():
            values = getattr(self, name)
            if values is None:
                continue
            if np.shape(values) != (expected := shapes.get(name, (sectors,))):
                raise InputError(
                    f"{self.name}: {name} has shape {np.shape(values)}, not {expected}."
                )
            wrong = values[~((values >= low) & (values <= high))]
            if wrong.size:
                raise InputError(
                    f"{self.name}: {name} is {wrong[0]:g}, outside {low:g} to {high:g}. {hint}"
                )
        if abs((total := self.sector_frequency.sum()) - 1) > 1e-3:
            raise InputError(f"{self.name}: the sector frequencies sum to {total:g}, not 1.")

    @property
    def directions(self) -> Array:
        """The centre of each sector [deg]."""
        sectors = len(self.sector_frequency)
        return (self.first_direction + np.arange(sectors) * 360 / sectors) % 360

    @property
    def stated_extreme_sigma(self) -> Array | None:
        """`extreme_sigma` where a form or the user states it. Our own contour does not judge."""
        if self.extreme_sigma is None or self.contour_sigma is None:
            return self.extreme_sigma
        is_ours = np.array_equal(self.extreme_sigma, self.contour_sigma)
        return None if is_ours else self.extreme_sigma

    def probability(self, edges: ArrayLike) -> Array:
        """Return the joint probability of each sector (rows) and speed bin [m/s]."""
        return self._probability(np.asarray(edges, dtype=float)).copy()

    @kept
    def _probability(self, edges: Array) -> Array:
        if self.histogram is not None:
            return self.histogram.between(edges)
        return self.sector_frequency[:, None] * weibull_probability(
            edges[:-1], edges[1:], self.weibull_scale[:, None], self.weibull_shape[:, None]
        )

    def at(self, table: str, wind_speed: ArrayLike) -> Array | None:
        """Return one of `TABLES` by sector at these speeds [m/s], or None if it is not known.

        Beyond the last speed, turbulence keeps its intensity and the others their value.
        """
        if getattr(self, table) is None:
            return None
        speed = np.asarray(wind_speed, dtype=float)
        return self._at(table, speed.ravel()).reshape(-1, *speed.shape).copy()

    @kept
    def _at(self, table: str, speed: Array) -> Array:
        return self.at_own_speeds(table, speed[None])

    def at_own_speeds(self, table: str, speed: Array) -> Array:
        """Return `at` for speeds [m/s] that have a row for each sector."""
        place = np.interp(speed, self.speeds, np.arange(len(self.speeds)))
        left, values = np.fmax(place, 0).astype(int), getattr(self, table)
        first = np.arange(0, values.size, len(self.speeds))[:, None] + left
        below, above = values.take(first), values.take(first + (place > left))
        found = below + (place - left) * (above - below)
        return found * np.maximum(speed / self.speeds[-1], 1) if "sigma" in table else found

    @cached_property
    def mean_speed(self) -> float:
        """The mean wind speed over all directions [m/s]."""
        return self._moment(1)

    def overall_weibull(self) -> tuple[float, float]:
        """Return the scale [m/s] and shape with the mean and variance of all directions."""
        return self._overall_weibull

    @cached_property
    def _overall_weibull(self) -> tuple[float, float]:
        if self.histogram is None and len(self.sector_frequency) == 1:
            return float(self.weibull_scale[0]), float(self.weibull_shape[0])
        ratio = np.log(self._moment(2) / self._moment(1) ** 2)
        inverse = np.sqrt(max(ratio, 1e-8) * 6) / np.pi  # 1 / shape, if that is small
        for _ in range(8):  # Newton's method, on a convex function
            excess = special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse) - ratio
            slope = 2 * (special.digamma(1 + 2 * inverse) - special.digamma(1 + inverse))
            inverse = max(inverse - excess / slope, 1e-4)
        shape = 1 / inverse
        return float(self._moment(1) / special.gamma(1 + 1 / shape)), float(shape)

    def summary(self) -> str:
        """Return the mean speed, the turbulence and the warnings."""
        scale, shape = self.overall_weibull()
        where = f" at {self.height:g} m" if self.height else ""
        sigma, count = self.at("sigma_mean", [15.0]), len(self.sector_frequency)
        turbulence = "no turbulence is known"
        if sigma is not None:
            turbulence = f"mean turbulence at 15 m/s {self.sector_frequency @ sigma[:, 0] / 15:.1%}"
        first = (
            f"Climate {self.name}{where}: mean {self.mean_speed:.2f} m/s (Weibull {scale:.2f} m/s, "
            f"shape {shape:.2f}), {turbulence}, {counted(count, 'sector')}."
        )
        return "\n".join([first, *(f"Warning: {text}" for text in self.warnings[:3])])

    def overview(self) -> "pd.DataFrame":
        """Return a row per sector. Turbulence, shear and the rest are those at 15 m/s."""
        import pandas as pd

        known = {name: self.at(name, [15.0]) for name in TABLES}
        return pd.DataFrame(
            {
                "direction": self.directions,
                "frequency": self.sector_frequency,
                "weibull_scale": self.weibull_scale,
                "weibull_shape": self.weibull_shape,
                **{name: values[:, 0] for name, values in known.items() if values is not None},
            }
        )

    def figures(self) -> dict[str, Any]:
        """Return the wind rose, and the turbulence where it is known."""
        from surrogate.climate.figures import turbulence_figure, wind_rose
        from surrogate.plots import as_plotly

        known = {} if self.sigma_mean is None else {"turbulence": turbulence_figure(self)}
        return as_plotly({"rose": wind_rose(self), **known})

    def _moment(self, order: int) -> float:
        if self.histogram is not None:
            edges = np.maximum(self.histogram.edges, 0)
            within_bin = np.diff(edges ** (order + 1)) / ((order + 1) * np.diff(edges))
            return float(self.histogram.probability.sum(axis=0) @ within_bin)
        by_sector = self.weibull_scale**order * special.gamma(1 + order / self.weibull_shape)
        return float(self.sector_frequency @ by_sector)


def uniform_climate(
    weibull_scale: float,
    weibull_shape: float,
    sigma_mean: tuple[float, float] | None = None,
    sigma_std: tuple[float, float] | None = None,
    shear: float | None = None,
    air_density: float | None = None,
    inflow_angle: float | None = None,
    v50: float | None = None,
    name: str = "site",
) -> SiteClimate:
    """Return a climate that is the same from all directions.

    Parameters
    ----------
    weibull_scale, weibull_shape
        Of the wind speed at hub height [m/s, -].
    sigma_mean, sigma_std
        The mean and standard deviation of turbulence as lines in wind speed: (slope [-], intercept
        [m/s]).
    shear
        Power-law exponent [-].
    air_density
        In kg/m3.
    inflow_angle
        Upflow is positive [deg].
    v50
        The 50-year 10-minute wind speed [m/s].
    name
        For reports.
    """
    speeds = np.arange(1.0, 41.0)

    def line(slope_and_intercept: tuple[float, float] | None) -> Array | None:
        if slope_and_intercept is None:
            return None
        return np.maximum(np.polyval(slope_and_intercept, speeds), 0)[None]

    def constant(value: float | None) -> Array | None:
        return None if value is None else np.full((1, len(speeds)), float(value))

    return SiteClimate(
        name=name,
        speeds=speeds,
        sector_frequency=np.ones(1),
        weibull_scale=np.array([float(weibull_scale)]),
        weibull_shape=np.array([float(weibull_shape)]),
        sigma_mean=line(sigma_mean),
        sigma_std=line(sigma_std),
        shear=constant(shear),
        air_density=constant(air_density),
        inflow_angle=constant(inflow_angle),
        v50=v50,
    )
