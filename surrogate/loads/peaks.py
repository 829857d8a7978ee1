"""Independent peaks over a threshold, for extrapolation to extreme loads."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.compiling import compiled
from surrogate.errors import InputError, counted
from surrogate.loads.rainflow import as_samples
from surrogate.loads.statistics import channel_statistics

Side = Literal["max", "min"]
SIGNS = {"max": 1.0, "min": -1.0}
SIDES: tuple[Side, Side] = ("max", "min")


@dataclass(frozen=True, eq=False)
class Peaks:
    """A threshold and the peaks beyond it in order of time, both with the load's own sign."""

    threshold: float
    values: Array


def find_peaks(
    time: ArrayLike,
    series: ArrayLike,
    side: Side = "max",
    deviations: float = 1.4,
    separation: float = 10.0,
) -> Peaks:
    """Return one peak per excursion beyond a threshold.

    Parameters
    ----------
    time
        Time stamps [s].
    series
        The load, in any unit.
    side
        "max" or "min".
    deviations
        The threshold's distance from the mean, in standard deviations.
    separation
        Of two peaks that are closer than this, the more extreme one stays [s].

    References
    ----------
    Aalborg University MSc thesis (2016), section 5.2.1.
    """
    if side not in SIDES:
        raise InputError(f"The side of a peak is 'max' or 'min', not {side!r}.")
    stamps, samples = as_samples(time), as_samples(series)
    if stamps.size != samples.size:
        raise InputError(
            f"There are {stamps.size} time stamps for {counted(samples.size, 'sample')}."
        )
    sign = 1.0 if side == "max" else -1.0
    statistics = channel_statistics(samples)
    threshold = statistics.mean + sign * deviations * statistics.std
    return Peaks(threshold, _separate_peaks(stamps, samples, sign, threshold, float(separation)))


@compiled(nogil=True)
def _separate_peaks(
    time: Array, samples: Array, sign: float, threshold: float, separation: float
) -> Array:
    tops = np.empty(samples.size // 2 + 1, dtype=np.int64)
    found = 0
    beyond = False
    for index in range(samples.size):
        was_beyond, beyond = beyond, sign * samples[index] > sign * threshold
        if beyond and not was_beyond:
            tops[found] = index
            found += 1
        elif beyond and sign * samples[index] > sign * samples[tops[found - 1]]:
            tops[found - 1] = index
    times, values = time[tops[:found]], samples[tops[:found]]
    kept = np.ones(found, dtype=np.bool_)
    for peak in np.argsort(-sign * values, kind="mergesort"):
        if kept[peak]:
            for step in (-1, 1):
                other = peak + step
                while 0 <= other < found and abs(times[other] - times[peak]) < separation:
                    kept[other] = False
                    other += step
    return values[kept]
