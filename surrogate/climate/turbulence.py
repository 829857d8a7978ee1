"""The distribution of turbulence at one wind speed, from its mean and standard deviation."""

from functools import cache
from typing import Final, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from surrogate.climate.iec import FIFTY_YEAR_EXCEEDANCE, REPRESENTATIVE_DEVIATIONS
from surrogate.errors import InputError, suggest

Distribution = Literal["lognormal", "weibull"]
#: "quantile" loads the turbine with the 90 % value; the others integrate over that distribution.
Treatment = Literal["quantile", "lognormal", "weibull"]

#: A tail has its nodes where the 50-year load comes from.
Nodes = Literal[Treatment, "lognormal tail", "weibull tail"]
#: DLC 1.1 takes the family of edition 4, at the site and in the class.
TAIL: Final = "weibull tail"

# Within 0.3 % of the 50-year load on a grid of 100 scores. The first takes all the calmer periods.
_TAIL_SCORES, _TAIL_STEP = np.linspace(-0.25, 5.75, 9, retstep=True)
# Integrates sigma^12 within 0.1 % up to a coefficient of variation of 0.3.
_QUADRATURE_NODES = 12
_SMOOTHING = 2.0  # [m/s]


@cache
def _weibull_table() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    shape = np.geomspace(2000, 0.3, 4000)
    cov = np.sqrt(np.expm1(special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)))
    return np.log(cov), np.log(shape)


def turbulence_at(
    score: ArrayLike, mean: ArrayLike, std: ArrayLike, distribution: Distribution
) -> NDArray[np.float64]:
    """Return the turbulence [m/s] that is as rarely exceeded as a standard normal `score`.

    Parameters
    ----------
    score
        In standard deviations [-].
    mean, std
        Of the turbulence at one wind speed [m/s].
    distribution
        The family that is given these two moments.
    """
    score, mean = np.asarray(score, dtype=float), np.asarray(mean, dtype=float)
    cov = np.asarray(std, dtype=float) / np.where(mean > 0, mean, np.inf)
    if distribution == "lognormal":
        log_variance = np.log1p(cov**2)
        return mean * np.exp(score * np.sqrt(log_variance) - log_variance / 2)
    shape = np.exp(np.interp(np.log(np.maximum(cov, 1e-12)), *_weibull_table()))
    relative = (-special.log_ndtr(-score)) ** (1 / shape) / special.gamma(1 + 1 / shape)
    return mean * np.where(cov > 0, relative, 1.0)


@cache
def _widest_tail_covs() -> NDArray[np.float64]:
    """Return, by tail score, the COV beyond which a lower mean would give a higher turbulence.

    At one standard deviation, a Weibull's tail grows without bound as its mean falls.
    """
    covs = np.geomspace(0.1, 3, 400)[:, None]
    return covs[turbulence_at(_TAIL_SCORES, 1 / covs, 1.0, "weibull").argmin(axis=0), 0]


def turbulence_nodes(
    mean: ArrayLike, std: ArrayLike, treatment: Nodes
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the turbulence values [m/s] to apply, on a new last axis, and their weights.

    Parameters
    ----------
    mean, std
        Of the turbulence at one wind speed [m/s].
    treatment
        The 90 % value alone, a quadrature over a distribution, or nodes in its tail.
    """
    if treatment not in get_args(Nodes):
        raise InputError(
            f"{treatment!r} is no turbulence treatment. {suggest(treatment, get_args(Treatment))}"
        )
    mean, std = np.asarray(mean, dtype=float)[..., None], np.asarray(std, dtype=float)[..., None]
    if treatment == "quantile":
        return mean + REPRESENTATIVE_DEVIATIONS * std, np.ones(1)
    if treatment.endswith("tail"):
        scores = _TAIL_SCORES
        weights = _TAIL_STEP * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        weights[0] += 1 - weights.sum()
    else:
        scores, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    # As a rule no mean has to be raised, and then all share one Weibull shape.
    if treatment == TAIL and np.any(std > mean * _widest_tail_covs().min()):
        mean = np.maximum(mean, std / _widest_tail_covs())
    distribution: Distribution = "weibull" if treatment.startswith("weibull") else "lognormal"
    return turbulence_at(scores, mean, std, distribution), weights / weights.sum()


def smoothed(speeds: NDArray[np.float64], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return measured moments by speed [m/s] with a line fitted locally.

    Several deviations out, the noise of one bin would otherwise decide the extreme.
    """
    width = max(_SMOOTHING, np.diff(speeds).max() / 2)
    nearness = np.exp(-(((speeds[:, None] - speeds) / width) ** 2) / 2) * (speeds > 0)
    nearness /= nearness.sum(axis=1, keepdims=True)
    centre = nearness @ speeds
    apart = speeds - centre[:, None]
    slope = (nearness * apart) @ values / np.sum(nearness * apart**2, axis=1)
    return np.maximum(nearness @ values + slope * (speeds - centre), values / 2)


def contour_turbulence(
    speed_exceedance: ArrayLike, mean: ArrayLike, std: ArrayLike, distribution: Distribution
) -> NDArray[np.float64]:
    """Return the upper branch of the 50-year environmental contour [m/s], by inverse FORM.

    A speed that is itself rarer than once in 50 years gets its median turbulence.

    Parameters
    ----------
    speed_exceedance
        The probability of a higher wind speed [-].
    mean, std
        Of the turbulence at that speed [m/s].
    distribution
        The family of the turbulence.

    References
    ----------
    Aalborg University MSc thesis (2016), section 3.1.
    """
    radius = special.ndtri(FIFTY_YEAR_EXCEEDANCE)
    speed_score = special.ndtri(np.clip(speed_exceedance, 0, 1))
    return turbulence_at(
        np.sqrt(np.maximum(radius**2 - speed_score**2, 0)), mean, std, distribution
    )
