"""Seed scatter: how well a few seeds fix a mean, or the difference between two cases."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from surrogate.errors import InputError, counted


@dataclass(frozen=True)
class SeedScatter:
    """The seeds of one case, with the confidence interval of their mean."""

    seeds: int
    mean: float
    std: float
    cov: float
    low: float
    high: float


@dataclass(frozen=True)
class Difference:
    """A case's mean less a reference's, with its confidence interval."""

    value: float
    low: float
    high: float
    paired: bool

    @property
    def significant(self) -> bool:
        """Whether the interval excludes zero."""
        return self.low > 0 or self.high < 0


def seed_scatter(values: ArrayLike, confidence: float = 0.95) -> SeedScatter:
    """Return the scatter of one load over seeds, and Student's interval of its mean."""
    sample = _sample(values)
    mean, std = float(sample.mean()), float(sample.std(ddof=1))
    half = _student(confidence, len(sample) - 1) * std / np.sqrt(len(sample))
    cov = std / abs(mean) if mean else float("nan")
    return SeedScatter(len(sample), mean, std, cov, mean - half, mean + half)


def seed_difference(
    case: ArrayLike, reference: ArrayLike, confidence: float = 0.95, *, paired: bool = False
) -> Difference:
    """Return the difference of two cases' means, with Welch's interval.

    With `paired`, both cases ran the same seeds in the same order, and the interval is that of the
    seed-by-seed differences: what the seeds have in common cancels.
    """
    first, second = _sample(case), _sample(reference)
    if paired:
        if len(first) != len(second):
            raise InputError(
                f"Pairs need equal samples, not {len(first)} and {counted(len(second), 'seed')}."
            )
        pairs = seed_scatter(first - second, confidence)
        return Difference(pairs.mean, pairs.low, pairs.high, paired)
    sizes = np.array([len(first), len(second)])
    variances = np.array([first.var(ddof=1), second.var(ddof=1)]) / sizes
    total = variances.sum()
    freedom = 1 / np.sum((variances / total) ** 2 / (sizes - 1)) if total else 1.0
    value = float(first.mean() - second.mean())
    half = float(_student(confidence, freedom) * np.sqrt(total))
    return Difference(value, value - half, value + half, paired)


def seeds_needed(cov: float, precision: float, confidence: float = 0.95) -> int:
    """Return the fewest seeds whose interval reaches no further than `precision` from the mean.

    `cov` and `precision` are fractions of the mean.
    """
    if not 0 < precision < 1:
        raise InputError(f"The precision is a fraction, such as 0.02 for 2 %, not {precision:g}.")
    if not 0 <= cov < np.inf:
        raise InputError(f"The coefficient of variation must be zero or more, not {cov:g}.")
    # The normal distribution gives a lower bound that Student's exceeds by a few seeds.
    seeds = max(2, int((_student(confidence, np.inf) * cov / precision) ** 2))
    for _ in range(1000):
        if _student(confidence, float(seeds - 1)) * cov <= precision * np.sqrt(float(seeds)):
            break
        seeds += 1
    return seeds


def _student(confidence: float, freedom: float) -> float:
    if not 0 < confidence < 1:
        raise InputError(f"The confidence is a fraction, such as 0.95, not {confidence:g}.")
    return float(stats.t.ppf((1 + confidence) / 2, freedom))


def _sample(values: ArrayLike) -> np.ndarray:
    sample = np.asarray(values, dtype=float)
    if sample.ndim != 1 or len(sample) < 2 or not np.isfinite(sample).all():
        raise InputError("Seed scatter needs a list of at least two finite values.")
    return sample
