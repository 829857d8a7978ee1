"""First-order propagation of uncertainty: eq. 8.4 of the Aalborg thesis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from surrogate.arrays import Array
from surrogate.uncertainty.climate import GROUPS, PARAMETERS

_MEMBERS = {
    group: np.array([name in members for name in PARAMETERS]) for group, members in GROUPS.items()
}


@dataclass(frozen=True)
class Budget:
    """The COV that each independent source gives a load. Their squares add."""

    terms: Mapping[str, float]

    @property
    def cov(self) -> float:
        """The COV of the load from all sources."""
        return math.hypot(*self.terms.values())

    @property
    def shares(self) -> dict[str, float]:
        """Each source's share of the variance; NaN if there is none."""
        total = self.cov or math.nan
        return {source: (term / total) ** 2 for source, term in self.terms.items()}

    def with_model(self, cov: float) -> "Budget":
        """Return this budget with the model's own uncertainty as a term."""
        return Budget({**self.terms, "model": cov})


def first_order(value: float, gradient: Array, covariance: Array) -> Budget:
    """Return the climate's terms of a load's COV, from its gradient by the climate parameters."""
    terms = {}
    for group, members in _MEMBERS.items():
        slope = gradient * members / value
        terms[group] = math.sqrt(max(slope @ covariance @ slope, 0))
    return Budget(terms)


@dataclass(frozen=True)
class Lognormal:
    """A positive quantity, by its median and the standard deviation of its logarithm."""

    median: float
    log_std: float

    @classmethod
    def from_moments(cls, mean: float, cov: float) -> "Lognormal":
        """Return the distribution that has this mean and coefficient of variation."""
        return cls(mean / math.hypot(1, cov), math.sqrt(math.log1p(cov**2)))

    def power(self, exponent: float, factor: float = 1.0) -> "Lognormal":
        """Return the distribution of `factor` x^`exponent`: damage or life, from a DEL."""
        return Lognormal(factor * self.median**exponent, abs(exponent) * self.log_std)

    def quantile(self, probability: ArrayLike) -> Array:
        """Return the value that is not exceeded with this probability."""
        return self.median * np.exp(self.log_std * special.ndtri(probability))

    def exceedance(self, limit: float) -> float:
        """Return the probability of a value above `limit`."""
        if self.log_std == 0:
            return float(self.median > limit)
        return float(special.ndtr(math.log(self.median / limit) / self.log_std))
