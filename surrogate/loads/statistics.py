"""Statistics of one channel of one run."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.compiling import compiled
from surrogate.loads.rainflow import as_samples


@dataclass(frozen=True)
class Statistics:
    """Extremes, mean and standard deviation."""

    min: float
    mean: float
    max: float
    std: float


def channel_statistics(series: ArrayLike) -> Statistics:
    """Return the statistics of a series. The variance divides by the number of samples."""
    samples = as_samples(series)
    low, mean, high, squares = _moments(samples)
    if low == high:
        return Statistics(low, low, high, 0.0)
    return Statistics(low, mean, high, (squares / samples.size) ** 0.5)


@compiled(nogil=True, fastmath={"reassoc", "nnan", "nsz"})
def _moments(samples: Array) -> tuple[float, float, float, float]:
    low = high = samples[0]
    total = 0.0
    for index in range(samples.size):
        low, high = min(low, samples[index]), max(high, samples[index])
        total += samples[index]
    mean = total / samples.size
    squares = 0.0
    for index in range(samples.size):
        deviation = samples[index] - mean
        squares += deviation * deviation
    return low, mean, high, squares
