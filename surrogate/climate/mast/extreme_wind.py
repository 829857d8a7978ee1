"""The 50-year wind speed from the storms in a record, and the directions that they come from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.mast.records import DAY, WindSeries, seconds
from surrogate.keeping import kept

RETURN_PERIOD = 50.0  # [years]
_STORMS_A_YEAR = 10
_FEWEST_STORMS = 10
_STORM_SEPARATION = 4 * DAY
_ARC = 15  # [deg]
#: No likely speed-up makes a storm of a peak below this share of the weakest one.
_LEAST_PEAK = 0.6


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


def _peak_places(
    time: NDArray[np.int64], values: Array, separation: float, count: int
) -> list[int]:
    if not len(values):
        return []
    apart = int(separation)
    # Only the highest of each stretch as long as the separation can be a peak.
    starts = np.flatnonzero(np.diff((time - time[0]) // apart, prepend=-1))
    stops = np.append(starts[1:], len(values))
    peaks: list[int] = []
    for stretch in np.argsort(-np.maximum.reduceat(values, starts), kind="stable"):
        top = starts[stretch] + values[starts[stretch] : stops[stretch]].argmax()
        first, stop = np.searchsorted(time, [time[top] - apart + 1, time[top] + apart])
        if first + values[first:stop].argmax() == top:
            peaks.append(top)
            if len(peaks) == count:
                break
    return peaks


@dataclass(frozen=True, eq=False)
class Storms:
    """The records that could hold a storm's peak after any speed-up by direction.

    `time` is sorted, in seconds from the record's start. `speed` is in m/s and `direction` in deg.
    `years` is the time that the whole record covers.
    """

    years: float
    time: Array
    speed: Array
    direction: Array

    @kept
    def extreme_wind(self) -> ExtremeWind | None:
        """Return the fit of these storms."""
        return _fitted(self.time.astype(np.int64), self.speed, self.years)


def independent_peaks(
    time: NDArray[np.int64], values: Array, separation: float, count: int
) -> Array:
    """Return up to `count` peaks, highest first, each the highest within `separation` of it.

    `time` is sorted, and in the unit of `separation`.
    """
    return values[_peak_places(time, values, separation, count)]


def _storm_count(years: float) -> int:
    return max(_FEWEST_STORMS, round(_STORMS_A_YEAR * years))


def extreme_wind(series: WindSeries) -> ExtremeWind | None:
    """Fit an exponential tail to the squared peaks of independent storms; None if they are too few.

    Dynamic pressure nears its Gumbel limit much sooner than speed does.
    """
    return _fitted(seconds(series.time), series.wind_speed, series.years)


def _fitted(time: NDArray[np.int64], speed: Array, years: float) -> ExtremeWind | None:
    peaks = independent_peaks(time, speed, _STORM_SEPARATION, _storm_count(years) + 1)
    if len(peaks) <= _FEWEST_STORMS:
        return None
    storms, threshold = peaks[:-1], peaks[-1]
    excess = np.mean(storms**2) - threshold**2
    log_storms = np.log(len(storms) / years * RETURN_PERIOD)
    v50 = np.sqrt(threshold**2 + excess * log_storms)
    # Both the mean excess and the rate of storms are estimates.
    error = excess * np.sqrt((1 + log_storms**2) / len(storms)) / (2 * v50)
    return ExtremeWind(float(v50), float(error), float(threshold), storms, years)


def storms_of(series: WindSeries, found: ExtremeWind) -> Storms | None:
    """Return the highest peaks of each arc of the compass; None if a storm has no direction."""
    time, speed, direction = seconds(series.time), series.wind_speed, series.direction
    strong = np.flatnonzero(speed >= _LEAST_PEAK * found.threshold)
    places = []
    for arc in range(360 // _ARC):
        own = strong[direction[strong] % 360 // _ARC == arc]
        count = _storm_count(found.years) + 1
        places += own[_peak_places(time[own], speed[own], _STORM_SEPARATION, count)].tolist()
    used = np.sort(np.array(places, dtype=np.intp))
    storms = Storms(found.years, 1.0 * (time[used] - time[0]), speed[used], direction[used])
    again = storms.extreme_wind()
    return storms if again and np.isclose(again.v50, found.v50, rtol=0.01) else None
