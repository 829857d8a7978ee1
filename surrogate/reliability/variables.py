"""The random variables of a limit state, each a function of one standard normal score."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal, get_args

import numpy as np
from scipy import special

from surrogate.arrays import Array
from surrogate.errors import InputError, suggest

#: Standard normal scores -> the values that have the same probabilities.
Quantiles = Callable[[Array], Array]
Distribution = Literal["lognormal", "normal", "gumbel", "weibull"]
Material = Literal["steel", "composite"]
GIVEN = "study file"
UNCONFIRMED = "unconfirmed default †"
ASSUMED = "assumed default †"
#: Where `log_k` has no mean of its own, the characteristic curve lies this far below the mean one.
CHARACTERISTIC_DEVIATIONS = 2.0

GUMBEL_SCALE = math.sqrt(6) / math.pi  # in standard deviations
LEAST_FACTOR = 1e-9
_FINE_SCORES, _PRODUCT_REACH = np.linspace(-10, 10, 251), 5.5
_NO_SPREAD = 1e-6
_LARGEST_SCORE = 30.0
_LARGEST_COV = 3.0


@dataclass(frozen=True)
class Variable:
    """A distribution by its mean and standard deviation. `origin` says where those come from."""

    distribution: Distribution
    mean: float
    std: float
    origin: str = field(default=GIVEN, compare=False)

    def __post_init__(self) -> None:
        if self.distribution not in get_args(Distribution):
            known = suggest(self.distribution, get_args(Distribution))
            raise InputError(f"{self.distribution!r} is not a distribution. {known}")
        if not (math.isfinite(self.mean) and 0 <= self.std < math.inf):
            raise InputError("A variable needs a finite mean, and a spread that is not negative.")
        if self.distribution in ("lognormal", "weibull") and not (
            self.mean > 0 and self.std <= _LARGEST_COV * self.mean
        ):
            raise InputError(
                f"A {self.distribution} variable needs a positive mean and a COV of at most "
                f"{_LARGEST_COV:g}, not mean {self.mean:g} with deviation {self.std:g}."
            )

    @property
    def cov(self) -> float:
        """The standard deviation over the size of the mean; NaN at a mean of 0."""
        return self.std / abs(self.mean) if self.mean else math.nan

    def halved(self) -> "Variable":
        """Return this variable with the same mean and half the spread."""
        return replace(self, std=self.std / 2)

    def __call__(self, scores: Array | float) -> Array:
        """Return the values that have the same probabilities as standard normal `scores`."""
        if self.distribution == "normal" or self.std == 0:
            return np.asarray(self.mean + self.std * scores)
        if self.distribution == "lognormal":
            variance = math.log1p(self.cov**2)
            return self.mean * np.exp(math.sqrt(variance) * scores - variance / 2)
        finite = np.minimum(np.maximum(scores, -_LARGEST_SCORE), _LARGEST_SCORE)
        if self.distribution == "gumbel":
            reduced = -np.log(-special.log_ndtr(finite))
            return self.mean + GUMBEL_SCALE * self.std * (reduced - np.euler_gamma)
        power = self._inverse_weibull_shape
        return self.mean / math.gamma(1 + power) * (-special.log_ndtr(-finite)) ** power

    @cached_property
    def _inverse_weibull_shape(self) -> float:
        from scipy import optimize

        def surplus(power: float) -> float:
            second_moment = math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)
            return second_moment - math.log1p(self.cov**2)

        return float(optimize.brentq(surplus, 0, _LARGEST_COV))


def smooth_curve(x: Array, y: Array) -> Callable[[Array], Array]:
    """Return a cubic spline that goes on as a straight line, so that no search meets a plateau."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(x, y)

    def curve(at: Array) -> Array:
        inside = np.minimum(np.maximum(at, x[0]), x[-1])
        return spline(inside) + spline(inside, 1) * (at - inside)

    return curve


def log_factor(values: Array) -> Array:
    """Return the logarithm of a factor that a normal or Gumbel tail may have taken below zero."""
    return np.log(np.maximum(values, LEAST_FACTOR))


@lru_cache(maxsize=32)  # Limit states that differ in one variable share the other products.
def product(rising: Quantiles, other: Quantiles) -> Quantiles:
    """Return the product of two independent factors as one variable, by quadrature.

    `other` may be any function of its score.
    """
    inverted, summed = log_factor(rising(_FINE_SCORES)), log_factor(other(_FINE_SCORES))
    # The sum is most accurate over the narrower of the two.
    middle = np.abs(_FINE_SCORES) < 1
    if np.ptp(summed[middle]) > np.ptp(inverted[middle]) and np.all(np.diff(summed) >= 0):
        inverted, summed = summed, inverted
    if np.ptp(inverted) < _NO_SPREAD:
        return lambda scores: rising(scores) * other(scores)
    levels = np.unique((inverted + np.sort(summed))[np.abs(_FINE_SCORES) <= _PRODUCT_REACH][::5])
    weights = special.softmax(-(_FINE_SCORES**2) / 2)
    needed = np.interp(levels[:, None] - summed, inverted, _FINE_SCORES)
    below, above = special.ndtr(needed) @ weights, special.ndtr(-needed) @ weights
    scores, kept = np.unique(
        np.where(below < above, special.ndtri(below), -special.ndtri(above)), return_index=True
    )
    logarithm = smooth_curve(scores, levels[kept])
    return lambda scores: np.exp(logarithm(scores))


def _factor(cov: float, origin: str = UNCONFIRMED) -> Variable:
    return Variable("lognormal", 1.0, cov, origin)


def _log_k(std: float) -> Variable:
    return Variable("normal", CHARACTERISTIC_DEVIATIONS * std, std, UNCONFIRMED)


# X_wind is quoted as 0.10 to 0.20. Its lower end is taken as what stays when the climate is known,
# and the exposure brings the product to the middle of that range.
_LOAD_VARIABLES = {
    "wind_model": _factor(0.10),
    "stress_concentration": _factor(0.10),
    "fatigue_exposure": _factor(0.11, ASSUMED),
    "dynamics": _factor(0.05),
    "aerodynamics": Variable("gumbel", 1.0, 0.10, UNCONFIRMED),
    "structure": _factor(0.03),
    "extreme_exposure": _factor(0.15),
}
# The composite's Miner sum and log K are those of the scripts that Mozafari, Veers, Rinker and
# Dykes published with Wind Energy Science 9, 799 (2024), whose 0.528 is the deviation of ln K.
# No source was found for its resistance.
DEFAULTS: Mapping[Material, Mapping[str, Variable]] = {
    "steel": {
        "miner_sum": _factor(0.30),
        "log_k": _log_k(0.20),
        "resistance": _factor(0.05),
        **_LOAD_VARIABLES,
    },
    "composite": {
        "miner_sum": _factor(0.50),
        "log_k": _log_k(0.528 / math.log(10)),
        "resistance": _factor(0.10, ASSUMED),
        **_LOAD_VARIABLES,
    },
}
