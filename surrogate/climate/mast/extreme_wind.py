"""The 50-year wind speed from the storms in a record."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.mast.records import DAY, WindSeries, seconds

RETURN_PERIOD = 50.0  # [years]
_STORMS_A_YEAR = 10
_FEWEST_STORMS = 10
_STORM_SEPARATION = 4 * DAY


@dataclass(frozen=True)
class ExtremeWind:
    """The 50-year 10-minute mean and its standard error, and the storms above `threshold` [m/s]."""

    v50: float
    standard_error: float
    threshold: float
    storms: Array
    years: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 90 % interval of `v50` that so few storms leave."""
        return v50_interval(self.v50, self.standard_error)

    def speed(self, return_period: Array) -> Array:
        """Return the speed [m/s] that is exceeded once in so many years."""
        excess = np.mean(self.storms**2) - self.threshold**2
        storms = len(self.storms) / self.years * return_period
        return np.sqrt(self.threshold**2 + excess * np.log(storms))


def v50_interval(v50: float, standard_error: float) -> tuple[float, float]:
    """Return the 90 % interval [m/s]. An estimate of a tail errs by a factor, not by an amount."""
    factor = float(np.exp(1.645 * standard_error / v50))
    return v50 / factor, v50 * factor


def independent_peaks(
    time: NDArray[np.int64], values: Array, separation: float, count: int
) -> Array:
    """Return up to `count` peaks, highest first, each the highest within `separation` of it.

    `time` is sorted, and in the unit of `separation`.
    """
    if not len(values):
        return values
    apart = int(separation)
    # Only the highest of each stretch as long as the separation can be a peak.
    starts = np.flatnonzero(np.diff((time - time[0]) // apart, prepend=-1))
    stops = np.append(starts[1:], len(values))
    peaks: list[float] = []
    for stretch in np.argsort(-np.maximum.reduceat(values, starts), kind="stable"):
        top = starts[stretch] + values[starts[stretch] : stops[stretch]].argmax()
        first, stop = np.searchsorted(time, [time[top] - apart + 1, time[top] + apart])
        if first + values[first:stop].argmax() == top:
            peaks.append(values[top])
            if len(peaks) == count:
                break
    return np.array(peaks)


def extreme_wind(series: WindSeries) -> ExtremeWind | None:
    """Fit an exponential tail to the squared peaks of independent storms; None if they are too few.

    Dynamic pressure nears its Gumbel limit much sooner than speed does.
    """
    count = max(_FEWEST_STORMS, round(_STORMS_A_YEAR * series.years))
    peaks = independent_peaks(seconds(series.time), series.wind_speed, _STORM_SEPARATION, count + 1)
    if len(peaks) <= _FEWEST_STORMS:
        return None
    storms, threshold = peaks[:-1], peaks[-1]
    excess = np.mean(storms**2) - threshold**2
    log_storms = np.log(len(storms) / series.years * RETURN_PERIOD)
    v50 = np.sqrt(threshold**2 + excess * log_storms)
    # Both the mean excess and the rate of storms are estimates.
    error = excess * np.sqrt((1 + log_storms**2) / len(storms)) / (2 * v50)
    return ExtremeWind(float(v50), float(error), float(threshold), storms, series.years)
