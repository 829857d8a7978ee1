"""Measure, correlate, predict: from the months that a mast saw to the years of a reference."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.climate.mast.records import FEWEST_RECORDS, WindSeries, sector_of
from surrogate.climate.site import SiteClimate, SpeedHistogram
from surrogate.errors import InputError

_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_LARGEST_OFFSET = 14  # hours: the span of the world's time zones
_LEAST_FILLED = 0.9  # of a day or a year
_SECTORS = 12
# Below the first of each pair the correction is refused, and below the second it is doubted.
_DAYS, _R2, _YEARS = (30, 270), (0.3, 0.7), (2.0, 9.5)
_YEAR = 365.25 * _DAY


@dataclass(frozen=True, eq=False)
class LongTerm:
    """A mast's wind over the years of a reference. Speeds are in m/s.

    Attributes
    ----------
    offset
        The hours that were added to the reference's time stamps to meet the mast's.
    days, r2, mean_by_days
        Of the straight line through the daily means of all directions, which checks the rest.
    frequency, sector_means
        By the mast's sectors.
    year_to_year, error
        The COVs of one year's mean, and of the correction.
    """

    source: str
    years: float
    offset: int
    days: int
    r2: float
    mean_by_days: float
    frequency: Array
    sector_means: Array
    year_to_year: float | None
    error: float

    @property
    def mean_speed(self) -> float:
        """The long-term mean over all directions."""
        return float(self.frequency @ self.sector_means)

    @property
    def warnings(self) -> list[str]:
        """What weakens the correction."""
        doubts = {
            f"overlaps the mast by {self.days} days only, so seasons may bias it": self.days
            < _DAYS[1],
            f"correlates poorly with the mast (R² {self.r2:.2f} on daily means)": self.r2 < _R2[1],
            f"covers {self.years:.1f} years only": self.years < _YEARS[1],
        }
        return [f"The reference {self.source} {text}." for text, holds in doubts.items() if holds]


def long_term(mast: WindSeries, reference: WindSeries, source: str, sectors: int) -> LongTerm:
    """Fit a line in each sector of the reference, and predict the mast's wind for all its years."""
    step = max(_HOUR, pd.Timedelta(seconds=max(mast.step, reference.step)))
    own, other = _means(mast, step), _means(reference, step)
    offset = _clock_offset(own["speed"], other["speed"], step)
    other = other.shift(freq=offset * _HOUR)
    daily, own_daily = (_means_of(frame["speed"], step, _DAY) for frame in (other, own))
    days = pd.concat([daily, own_daily], axis=1, join="inner").to_numpy()
    if len(days) < _DAYS[0]:
        raise InputError(
            f"The reference {source} and the mast have {len(days)} whole days in common, and a "
            f"correction needs {_DAYS[0]}. Check their dates."
        )
    correlation, years = float(np.corrcoef(days.T)[0, 1]), len(other) * step / _YEAR
    if not (correlation > 0 and correlation**2 >= _R2[0]) or years < _YEARS[0]:
        raise InputError(
            f"The reference {source} has {years:.1f} years and a correlation of {correlation:.2f} "
            f"with the mast's daily means. It needs {_YEARS[0]:g} years and {_R2[0] ** 0.5:.2f}."
        )
    other["sector"] = sector_of(other["direction"], _SECTORS)
    pairs = other.join(own.add_suffix("_mast"), how="inner")
    overall = np.polyfit(pairs["speed"], pairs["speed_mast"], 1)
    other["predicted"] = np.polyval(overall, other["speed"])
    for sector, rows in pairs.groupby("sector"):
        if len(rows) >= FEWEST_RECORDS:
            line, inside = (
                np.polyfit(rows["speed"], rows["speed_mast"], 1),
                other["sector"] == sector,
            )
            other.loc[inside, "predicted"] = np.polyval(line, other.loc[inside, "speed"])
    pairs["predicted"] = other["predicted"]
    mean = float(other["predicted"].mean())
    annual = _means_of(other["predicted"], step, _YEAR, other.index[0])
    return LongTerm(
        source,
        years,
        offset,
        len(days),
        correlation**2,
        float(np.polyval(np.polyfit(days[:, 0], days[:, 1], 1), daily.mean())),
        *_by_mast_sector(pairs, other, sectors),
        float(annual.std() / mean) if len(annual) >= 5 else None,
        _error(pairs["speed_mast"] - pairs["predicted"]) / mean,
    )


def _means(series: WindSeries, step: pd.Timedelta) -> pd.DataFrame:
    angle = np.radians(series.direction)
    columns = {"speed": series.wind_speed, "east": np.sin(angle), "north": np.cos(angle)}
    frame = pd.DataFrame(columns, pd.DatetimeIndex(series.time).as_unit("s"))
    groups = frame.groupby(frame.index.floor(step))
    means = groups.mean()[groups.size() * series.step >= step.total_seconds() / 2]
    direction = np.degrees(np.arctan2(means["east"], means["north"])) % 360
    return means[["speed"]].assign(direction=direction)


def _means_of(
    values: pd.Series, step: pd.Timedelta, period: pd.Timedelta, start: pd.Timestamp | None = None
) -> pd.Series:
    """Return the mean of each period that is nearly whole."""
    groups = values.groupby((values.index - (start or pd.Timestamp(0))) // max(period, step))
    return groups.mean()[groups.size() * step >= _LEAST_FILLED * period]


def _clock_offset(own: pd.Series, other: pd.Series, step: pd.Timedelta) -> int:
    """Return the shift [h] of the reference that correlates best."""
    hours = int(step / _HOUR)
    near = other[own.index[0] - _DAY : own.index[-1] + _DAY]
    if len(near) < FEWEST_RECORDS:
        return 0
    shifts = [shift for shift in range(-_LARGEST_OFFSET, _LARGEST_OFFSET + 1) if not shift % hours]
    found = [
        own.corr(near.shift(freq=shift * _HOUR), min_periods=FEWEST_RECORDS) for shift in shifts
    ]
    return shifts[int(np.nanargmax(found))] if np.isfinite(found).any() else 0


def _by_mast_sector(pairs: pd.DataFrame, other: pd.DataFrame, sectors: int) -> tuple[Array, Array]:
    """Let each common period stand for its reference sector's share and speed in the long term."""
    now, always = (
        frame.groupby("sector")["predicted"].agg(["size", "mean"]) for frame in (pairs, other)
    )
    weight, gain = (always / now).loc[pairs["sector"]].to_numpy().T
    own = sector_of(pairs["direction_mast"], sectors) if sectors > 1 else np.zeros(len(pairs), int)
    time, run = (
        np.bincount(own, values, sectors + 1)[:sectors]
        for values in (weight, weight * gain * pairs["speed_mast"].to_numpy())
    )
    if not time.any():
        return np.full(sectors, np.nan), np.full(sectors, other["predicted"].mean())
    means = np.divide(run, time, out=np.zeros(sectors), where=time > 0)
    # Periods without a direction, and sectors that were never met together, count too.
    return time / time.sum(), means * other["predicted"].mean() * time.sum() / run.sum()


def _error(residuals: pd.Series) -> float:
    """Return the standard error of the mean residual, from months that may resemble the last."""
    span = residuals.index[-1] - residuals.index[0]
    block = min(30 * _DAY, span / 5)
    means = residuals.groupby((residuals.index - residuals.index[0]) // block).mean().to_numpy()
    alike = np.clip(means[1:] @ means[:-1] / max(means @ means, 1e-30), 0, 0.8)
    return float(means.std(ddof=1) / np.sqrt(len(means) * (1 - alike) / (1 + alike)))


def corrected(climate: SiteClimate, measured_means: Array, found: LongTerm) -> SiteClimate:
    """Return the climate with the long term's frequency and mean speed in each sector.

    Turbulence and shear stay as they were measured at each speed, and so does the 50-year wind.
    """
    frequency = climate.sector_frequency if np.isnan(found.frequency).any() else found.frequency
    frequency = np.where(measured_means > 0, frequency, 0) / frequency[measured_means > 0].sum()
    usable = (measured_means > 0) & (found.sector_means > 0)
    factor = np.divide(found.sector_means, measured_means, out=np.ones(len(usable)), where=usable)
    histogram = climate.histogram
    if histogram is not None:
        edges = histogram.edges * max(factor.max(), 1)
        rows = np.array([climate.probability(edges / r)[at] for at, r in enumerate(factor)])
        shares = rows / np.maximum(rows.sum(axis=1, keepdims=True), 1e-30)
        histogram = SpeedHistogram(edges, frequency[:, None] * shares)
    assert climate.measurement is not None
    record = replace(
        climate.measurement,
        reference_years=found.years,
        year_to_year=found.year_to_year,
        correction_error=found.error,
    )
    return replace(
        climate,
        sector_frequency=frequency,
        weibull_scale=climate.weibull_scale * factor,
        histogram=histogram,
        measurement=record,
        # The weather that the record happened to have is now known, but for the correction's error.
        sampling=climate.sampling
        and replace(climate.sampling, weibull_scale=0.0, weibull_correlation=0.0),
    )
