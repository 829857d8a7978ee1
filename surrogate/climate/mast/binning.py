"""A series of wind by sector and speed: probabilities, Weibull fits, means and spreads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.mast.records import CALM, FEWEST_RECORDS, WindSeries, sector_of
from surrogate.climate.weibull import fit_weibull

_TOP_SPEED = 30  # [m/s] The tables reach at least this far.
_TOP_BINS = 3  # The highest full bins, from which those above are continued.
_FEWEST_FOR_SPREAD = 5  # records
_FLOOR = np.exp(-10.0)  # Smaller values count as zero.
_LOG_STEP = 0.004  # Fits see values rounded to 0.4 %, which moves their results by far less.


def sums_by(group: NDArray[np.integer], values: Array | None, groups: int = 0) -> Array:
    """Return the sum of each group's values, or without values its size."""
    return np.bincount(group, values, groups).astype(np.float64, copy=False)


def log_histogram(
    values: Array, weight: Array | None, group: NDArray[np.intp] | int = 0, groups: int = 1
) -> tuple[Array, Array]:
    """Return finely rounded levels of the positive values, and each group's weight on them.

    A likelihood then costs the same for ten years as for a week.
    """
    # Single precision is ample here. Zeros land on the floor, a level that is then cut off.
    logs = np.log(np.maximum(values, _FLOOR, dtype=np.float32))
    steps = np.rint(logs / np.float32(_LOG_STEP)).astype(np.intp)
    lowest = round(np.log(_FLOOR) / _LOG_STEP)
    width = steps.max() - lowest + 1
    table = sums_by(steps + (group * width - lowest), weight, groups * width).reshape(groups, width)
    used = 1 + np.flatnonzero(table[:, 1:].any(axis=0))
    return np.exp((used + lowest) * _LOG_STEP), table[:, used]


def weibull_of(values: Array, weight: Array | None = None) -> tuple[float, float]:
    """Return the maximum-likelihood scale and shape of the positive values."""
    levels, table = log_histogram(values, weight)
    scale, shape = fit_weibull(levels, table[0])
    return float(scale), float(shape)


@dataclass(frozen=True)
class Moments:
    """Records, mean and standard deviation in each bin; the latter two NaN where undefined."""

    count: Array
    mean: Array
    std: Array


class Bins:
    """Records in sectors, and in bins of 1 m/s centred on `speeds` (0, 1, 2, ...)."""

    def __init__(self, series: WindSeries, weight: Array, sectors: int) -> None:
        self.series, self.weight = series, weight
        self.sectors = sectors if np.isfinite(series.direction).any() else 1
        self.bin = (series.wind_speed + 0.5).astype(np.intp)
        several = self.sectors > 1
        self.sector = sector_of(series.direction, sectors) if several else np.zeros_like(self.bin)
        self.speeds = np.arange(max(self.bin.max(), _TOP_SPEED) + 1.0)
        # One more row holds the records without a direction.
        self._shape = (self.sectors + 1, len(self.speeds))
        self._cell = self.sector * len(self.speeds) + self.bin
        joint = self._sums(self._cell, weight)
        known = np.where(joint[:-1].any(axis=0), joint[:-1], joint[:-1].sum(axis=1, keepdims=True))
        self._rose = known / known.sum(axis=0)
        #: By sector and bin. Records without a direction share the rose of their speed.
        self.probability: Array = joint[:-1] + joint[-1] * self._rose
        self.cell_records = self._sums(self._cell, None)[:-1].astype(np.int64)
        self.records = self.cell_records.sum(axis=1)

    def weibull(self) -> tuple[Array, Array]:
        """Return scales [m/s] and shapes: by sector, then over all, which a sparse sector takes."""
        levels, table = log_histogram(
            self.series.wind_speed, self.weight, self.sector, self.sectors + 1
        )
        bins = np.minimum(np.floor(levels + 0.5).astype(np.intp), len(self.speeds) - 1)
        by_sector, overall = table[:-1] + table[-1] * self._rose[:, bins], table.sum(axis=0)
        own = (self.records >= FEWEST_RECORDS) & (np.count_nonzero(by_sector, axis=1) > 1)
        return fit_weibull(levels, np.vstack([np.where(own[:, None], by_sector, overall), overall]))

    def moments(self, values: Array) -> tuple[Moments, Moments]:
        """Return the moments by sector and bin, and by bin over all directions."""
        cell, weight = self._cell, self.weight
        if not (known := np.isfinite(values)).all():
            cell, weight, values = cell[known], weight[known], values[known]
        first = weight * values
        sums = np.array([self._sums(cell, w) for w in (None, weight, first, first * values)])
        return _moments(*sums[:, :-1]), _moments(*sums.sum(axis=1))

    def _sums(self, cell: NDArray[np.intp], weight: Array | None) -> Array:
        return sums_by(cell, weight, self._shape[0] * self._shape[1]).reshape(self._shape)


def _moments(count: Array, weight: Array, first: Array, second: Array) -> Moments:
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = first / weight
        variance = np.maximum(second / weight - mean**2, 0) * count / (count - 1)
    return Moments(count, mean, np.where(count > 1, np.sqrt(variance), np.nan))


def fill_speeds(speeds: Array, values: Array, count: Array, proportional: bool) -> Array:
    """Return a value for every speed, from the bins with enough records.

    Between those it is linear, and below them constant. Above them it is the mean of the top
    three: as a share of the speed if `proportional`, as turbulence is. If no bin has enough
    records, all bins with a value serve as the top ones.
    """
    known = np.isfinite(values) & (speeds > 0)
    full = np.flatnonzero(known & (count >= FEWEST_RECORDS))
    top = full[-_TOP_BINS:] if len(full) else np.flatnonzero(known)
    if not len(top):
        return np.full(len(speeds), np.nan)
    scale = speeds if proportional else np.ones(len(speeds))
    weights = None if len(full) else count[top]
    above = scale * np.average(values[top] / scale[top], weights=weights)
    if not len(full):
        return above
    return np.where(speeds > speeds[full[-1]], above, np.interp(speeds, speeds[full], values[full]))


def fill_sectors(
    speeds: Array, values: Array, count: Array, overall: Array, proportional: bool
) -> Array:
    """Return a table by sector and speed whose sparse cells follow the `overall` row.

    They differ from it as their sector does in wind: by a factor if `proportional`, else by a
    constant. A sector with too few records does not differ.
    """
    weight = np.where((count >= _FEWEST_FOR_SPREAD) & (speeds > CALM), count, 0)
    weight *= weight.sum(axis=1, keepdims=True) >= FEWEST_RECORDS
    own = np.sum(weight * np.nan_to_num(values), axis=1, keepdims=True)
    usual = np.sum(weight * overall, axis=1, keepdims=True)
    if proportional:
        filled = overall * np.divide(own, usual, out=np.ones_like(own), where=usual > 0)
    else:
        filled = overall + (own - usual) / np.maximum(weight.sum(axis=1, keepdims=True), 1)
    return np.where(count >= FEWEST_RECORDS, values, filled)
