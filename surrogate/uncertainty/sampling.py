"""Monte Carlo samples and Sobol indices of a load under climate and model uncertainty."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.assessment.lifetime import Z_95
from surrogate.errors import InputError
from surrogate.uncertainty.climate import (
    GROUPS,
    PARAMETERS,
    ClimateUncertainty,
    normal_scores,
    scores_of,
)
from surrogate.uncertainty.first_order import Lognormal
from surrogate.uncertainty.lifetime_load import ClimateLoad

MOST_SOBOL_SAMPLES = 2**17
_RESAMPLES = 100
#: The group of each score that `load_at_scores` takes.
SOURCES = {name: group for group, members in GROUPS.items() for name in members} | {
    "model": "model"
}


def load_at_scores(
    load: ClimateLoad,
    scores: Array,
    model_cov: float = 0.0,
    uncertainty: ClimateUncertainty | None = None,
) -> Array:
    """Return the load for independent standard normal scores: one per parameter, then the model's.

    The model's factor is lognormal with mean 1, as in eq. 8.1 of the Aalborg thesis.
    """
    parameters = (uncertainty or load.uncertainty).from_scores(load.parameters, scores[:, :-1])
    factor = Lognormal.from_moments(1.0, model_cov)
    return load(parameters) * factor.median * np.exp(factor.log_std * scores[:, -1])


def monte_carlo(
    load: ClimateLoad,
    model_cov: float = 0.0,
    samples: int = 4096,
    seed: int = 0,
    uncertainty: ClimateUncertainty | None = None,
) -> Array:
    """Return samples of a load, in its unit.

    Parameters
    ----------
    load
        Such as a `LifetimeLoad`.
    model_cov
        The load model's coefficient of variation [-].
    samples, seed
        The number of samples, and the seed that draws them.
    uncertainty
        In place of the load's own climate uncertainty.
    """
    scores = normal_scores(samples, len(PARAMETERS) + 1, seed)
    return load_at_scores(load, scores, model_cov, uncertainty)


def sobol_indices(
    function: Callable[[Array], Array],
    groups: Mapping[str, str],
    samples: int = 1024,
    seed: int = 0,
) -> pd.DataFrame:
    """Return first-order and total Sobol indices by group, each with half its 90 % interval.

    `function` takes independent uniform variables on 0 to 1, a column for each key of `groups`.
    The indices of a constant function are undefined, and come as NaN. The figures are those of
    `SALib.analyze.sobol`, whose bootstrap takes twenty times as long.

    References
    ----------
    Saltelli et al. (2010), as SALib's `first_order` and `total_order` give its estimators.
    """
    if not 2 <= samples <= MOST_SOBOL_SAMPLES or samples & (samples - 1):
        raise InputError(
            f"Sobol indices take a power of two up to {MOST_SOBOL_SAMPLES:,} samples, "
            f"not {samples:,}."
        )
    output = function(_saltelli(tuple(groups.items()), samples, seed).copy())
    table = pd.DataFrame({"source": list(dict.fromkeys(groups.values()))})
    if not np.ptp(output) > 1e-12 * np.abs(output).max():
        return table.assign(first=np.nan, first_error=np.nan, total=np.nan, total_error=np.nan)
    # Each row has one sample, then that with each group from another, and last that other.
    rows = ((output - output.mean()) / output.std()).reshape(samples, -1)
    one, mixed, other = np.hsplit(rows, [1, -1])
    weights, both = _resamples(samples, seed + 1), rows[:, [0, -1]]
    variance = weights @ (both**2).mean(axis=1) - (weights @ both.mean(axis=1)) ** 2
    for name, terms in (("first", other * (mixed - one)), ("total", (one - mixed) ** 2 / 2)):
        indices = weights @ terms / np.maximum(variance, np.finfo(float).eps)[:, None]
        table[name] = indices[0]
        table[f"{name}_error"] = Z_95 * indices[1:].std(axis=0, ddof=1)
    return table


def _resamples(samples: int, seed: int) -> Array:
    """Return each sample's weight (columns): as it is, and then in each resample."""
    drawn = np.random.default_rng(seed).integers(samples, size=(samples, _RESAMPLES))
    counts = [np.bincount(own, minlength=samples) for own in drawn.T]
    return np.vstack([np.ones(samples), *counts]) / samples


@lru_cache(maxsize=1)  # Each load of a study takes the same.
def _saltelli(groups: tuple[tuple[str, str], ...], samples: int, seed: int) -> Array:
    from SALib.sample import sobol as sampler

    problem = {
        "num_vars": len(groups),
        "names": [name for name, _ in groups],
        "groups": [group for _, group in groups],
        "bounds": [[0.0, 1.0]] * len(groups),
    }
    return sampler.sample(problem, samples, calc_second_order=False, seed=seed)


def load_sensitivity(
    load: ClimateLoad, model_cov: float = 0.0, samples: int = 1024, seed: int = 0
) -> pd.DataFrame:
    """Return a load's Sobol indices. The correlated Weibull parameters count as one source.

    Parameters
    ----------
    load
        Such as a `LifetimeLoad`.
    model_cov
        The load model's coefficient of variation [-].
    samples, seed
        The size of the base sample, and the seed that draws it.
    """
    return sobol_indices(
        lambda uniform: load_at_scores(load, scores_of(uniform), model_cov), SOURCES, samples, seed
    )
