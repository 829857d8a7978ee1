"""Measure, correlate, predict: from the months that a mast saw to the years of a reference."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.climate.mast.records import FEWEST_RECORDS, WindSeries, sector_of
from surrogate.climate.mast.seasons import seasons
from surrogate.climate.site import SiteClimate, SpeedHistogram
from surrogate.errors import InputError, counted

_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_LARGEST_OFFSET = 14  # hours: the span of the world's time zones
_LEAST_FILLED = 0.9  # of a day or a year
_SECTORS = 12
# Below the first of each pair the correction is refused, and below the second it is doubted.
_DAYS, _R2, _YEARS = (30, 270), (0.3, 0.7), (2.0, 9.5)
_YEAR = 365.25 * _DAY
_MONTHLY = (27 * _DAY, 32 * _DAY)  # the step of monthly means
_FEWEST_MONTHS = 6


@dataclass(frozen=True, eq=False)
class LongTerm:
    """A mast's wind over the years of a reference. Speeds are in m/s.

    Attributes
    ----------
    offset
        The hours that were added to the reference's time stamps to meet the mast's.
    days, r2, mean_by_days
        Of the straight line through the daily means of all directions, which checks the rest.
    months
        How many monthly means stand in for those days, where the reference has nothing finer.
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
    months: int = 0

    @property
    def mean_speed(self) -> float:
        """The long-term mean over all directions."""
        return float(self.frequency @ self.sector_means)

    @property
    def warnings(self) -> list[str]:
        """What weakens the correction."""
        days = counted(self.days, "day")
        doubts = {
            f"overlaps the mast by {days} only, so seasons may bias it": self.days < _DAYS[1],
            f"correlates poorly with the mast (R² {self.r2:.2f} on {self._kind} means)": self.r2
            < _R2[1],
            f"covers {self.years:.1f} years only": self.years < _YEARS[1],
        }
        return [f"The reference {self.source} {text}." for text, holds in doubts.items() if holds]

    def note(self, measured: float) -> str:
        """Say what the correction made of the `measured` mean."""
        text = (
            f"{self.years:.1f} years of {self.source} take the mean from {measured:.3f} to "
            f"{self.mean_speed:.3f} m/s ± {self.error:.1%}"
        )
        if self.months:
            return f"{text}, by month. The means of {self.months} months have R² {self.r2:.3f}."
        return (
            f"{text}, by sector. The daily means of {self.days} days have R² {self.r2:.3f}, and "
            f"alone give {self.mean_by_days:.3f} m/s."
        ) + f" Its clock was moved by {self.offset:+d} h." * bool(self.offset)

    @property
    def _kind(self) -> str:
        return "monthly" if self.months else "daily"


def long_term(mast: WindSeries, reference: WindSeries, source: str, sectors: int) -> LongTerm:
    """Fit a line in each sector of the reference, and predict the mast's wind for all its years.

    The reference's calendar months count alike, as the mast's do.
    """
    step = max(_HOUR, pd.Timedelta(seconds=max(mast.step, reference.step)))
    if step > _MONTHLY[1]:
        raise InputError(
            f"The reference {source} or the mast has a record every {counted(step.days, 'day')}. A "
            "correction needs monthly means or finer ones."
        )
    if step >= _MONTHLY[0]:
        return _by_month(mast, reference, source, sectors)
    own, other = _means(mast, step), _means(reference, step)
    offset = _clock_offset(own["speed"], other["speed"], step)
    other = other.shift(freq=offset * _HOUR)
    daily, own_daily = (_means_of(frame["speed"], step, _DAY) for frame in (other, own))
    days = pd.concat([daily, own_daily], axis=1, join="inner").to_numpy()
    years = len(other) * step / _YEAR
    r2 = _checked_r2(days, years, source, "days", _DAYS[0])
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
    mean = _balanced(other["predicted"])
    annual = _means_of(other["predicted"], step, _YEAR, other.index[0])
    # The mast's own hours keep its rose, which a day's mean direction would narrow.
    hours = _hours(mast)
    return LongTerm(
        source,
        years,
        offset,
        len(days),
        r2,
        float(np.polyval(np.polyfit(days[:, 0], days[:, 1], 1), _balanced(other["speed"]))),
        *_by_mast_sector(hours, hours.index.floor(step), other, sectors),
        float(annual.std() / mean) if len(annual) >= 5 else None,
        _error(pairs["speed_mast"] - pairs["predicted"]) / mean,
    )


def _by_month(mast: WindSeries, reference: WindSeries, source: str, sectors: int) -> LongTerm:
    """Fit one line through the monthly means, whose directions tell nothing."""
    own, other = _monthly_means(mast), _monthly_means(reference).to_frame("speed")
    months = other.join(own.rename("mast"), how="inner")
    years = len(other) / 12
    r2 = _checked_r2(months.to_numpy(), years, source, "months", _FEWEST_MONTHS)
    line = np.polyfit(months["speed"], months["mast"], 1)
    other = other.assign(sector=0, predicted=np.polyval(line, other["speed"]))
    mean = _balanced(other["predicted"])
    since = other.index.to_numpy().astype("datetime64[M]").view(np.int64)
    annual = other["predicted"].groupby((since - since[0]) // 12).agg(["mean", "size"])
    annual = annual.loc[annual["size"] == 12, "mean"]
    # So few points leave the slope open too, which counts away from their mean.
    apart = (_balanced(other["speed"]) - months["speed"].mean()) / months["speed"].std(ddof=0)
    widening = np.sqrt((1 + apart**2) * (len(months) - 1) / (len(months) - 2))
    residuals = (months["mast"] - np.polyval(line, months["speed"])).to_numpy()
    hours = _hours(mast)
    return LongTerm(
        source,
        years,
        0,
        int(months.index.days_in_month.to_numpy().sum()),
        r2,
        mean,
        *_by_mast_sector(hours, _month_starts(hours.index), other, sectors),
        float(annual.std() / mean) if len(annual) >= 5 else None,
        float(_error_of_mean(residuals) * widening / mean),
        len(months),
    )


def _checked_r2(common: Array, years: float, source: str, periods: str, fewest: int) -> float:
    """Return R² of the means in two columns, or refuse a reference that is too weak."""
    if len(common) < fewest:
        raise InputError(
            f"The reference {source} and the mast have {len(common)} whole {periods} in common, "
            f"and a correction needs {fewest}. Check their dates."
        )
    correlation = float(np.asarray(np.corrcoef(common.T))[0, 1])
    if not (correlation > 0 and correlation**2 >= _R2[0]) or years < _YEARS[0]:
        raise InputError(
            f"The reference {source} has {years:.1f} years and a correlation of {correlation:.2f} "
            f"with the mast over whole {periods}. It needs {_YEARS[0]:g} years and "
            f"{_R2[0] ** 0.5:.2f}."
        )
    return correlation**2


def _balanced(values: pd.Series) -> float:
    return float(seasons(values.index.to_numpy()).weight @ values.to_numpy())


def _month_starts(time: ArrayLike) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(time).astype("datetime64[M]").astype("datetime64[s]"))


def _monthly_means(series: WindSeries) -> pd.Series:
    """Return the mean of each calendar month that is nearly whole."""
    groups = pd.Series(series.wind_speed).groupby(_month_starts(series.time))
    means = groups.mean()
    filled = groups.size() * series.step / _DAY.total_seconds() / means.index.days_in_month
    return means[filled >= _LEAST_FILLED]


def _hours(series: WindSeries) -> pd.DataFrame:
    return _means(series, max(_HOUR, pd.Timedelta(seconds=series.step)))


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


def _by_mast_sector(
    hours: pd.DataFrame, periods: pd.DatetimeIndex, other: pd.DataFrame, sectors: int
) -> tuple[Array, Array]:
    """Let each hour stand for the long term's share and speed of its period's reference sector."""
    pairs = other.reindex(periods).set_axis(hours.index).join(hours.add_suffix("_mast"))
    pairs = pairs.dropna(subset="predicted")

    def by_sector(frame: pd.DataFrame) -> pd.DataFrame:
        share = pd.Series(seasons(frame.index.to_numpy()).weight, frame.index)
        total, run = (v.groupby(frame["sector"]).sum() for v in (share, share * frame["predicted"]))
        return pd.DataFrame({"share": total, "mean": run / total})

    weight, gain = (by_sector(other) / by_sector(pairs)).loc[pairs["sector"]].to_numpy().T
    weight, mean = weight * seasons(pairs.index.to_numpy()).weight, _balanced(other["predicted"])
    own = sector_of(pairs["direction_mast"], sectors) if sectors > 1 else np.zeros(len(pairs), int)
    time, run = (
        np.bincount(own, values, sectors + 1)[:sectors]
        for values in (weight, weight * gain * pairs["speed_mast"].to_numpy())
    )
    if not time.any():
        return np.full(sectors, np.nan), np.full(sectors, mean)
    means = np.divide(run, time, out=np.zeros(sectors), where=time > 0)
    # Periods without a direction, and sectors that were never met together, count too.
    return time / time.sum(), means * mean * time.sum() / run.sum()


def _error(residuals: pd.Series) -> float:
    """Return the standard error of the mean residual, from months that may resemble the last."""
    span = residuals.index[-1] - residuals.index[0]
    block = min(30 * _DAY, span / 5)
    means = residuals.groupby((residuals.index - residuals.index[0]) // block).mean()
    return _error_of_mean(means.to_numpy())


def _error_of_mean(means: Array) -> float:
    alike = np.clip(means[1:] @ means[:-1] / max(float(means @ means), 1e-30), 0, 0.8)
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
