"""Whether groups of runs differ by more than their seeds do."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from surrogate.errors import InputError, suggest

_CONFIDENCE = 0.90
_SIGNIFICANCE, _POWER = 0.05, 0.80


@dataclass(frozen=True)
class Effect:
    """What runs with several seeds a group tell of a factor that differs between the groups.

    Attributes
    ----------
    scatter
        The standard deviation of log(DEL) within groups, which is about its COV.
    p_value
        Of the one-way analysis of variance: the chance of such differences if groups were alike.
    change, p05, p95
        The relative change of the DEL from the factor's lowest to its highest value, on a straight
        line through all runs, and its 90 % interval.
    """

    scatter: float
    p_value: float
    change: float
    p05: float
    p95: float


def ratios_to(dels: ArrayLike, groups: ArrayLike, reference: str) -> pd.DataFrame:
    """Return each group's mean DEL over that of `reference`, with Welch's 90 % interval.

    Runs are taken as independent. A group of one run has no interval.
    """
    by_group = _runs(dels, groups).groupby("group", sort=False)["del"]
    mean, count = by_group.mean(), by_group.size()
    if reference not in mean.index:
        raise InputError(f"There are no runs of {reference!r}. {suggest(reference, mean.index)}")
    variance = by_group.var() / count / mean**2  # of the logarithm of the mean
    total = variance + variance[reference]
    spread = variance**2 / (count - 1)
    margin = (
        stats.t.ppf((1 + _CONFIDENCE) / 2, total**2 / (spread + spread[reference])) * total**0.5
    )
    margin[reference] = np.nan
    ratio = mean / mean[reference]
    columns = {"ratio": ratio, "p05": ratio * np.exp(-margin), "p95": ratio * np.exp(margin)}
    return pd.DataFrame({"runs": count, **columns}).reset_index()


def paired_ratios_to(
    dels: ArrayLike, groups: ArrayLike, seeds: ArrayLike, reference: str
) -> pd.DataFrame:
    """Return the same for groups that share their seeds, from the ratios within each seed.

    `scatter` is the standard deviation of a ratio's logarithm. Seeds that `reference` lacks are
    left out.
    """
    runs = _runs(dels, groups).assign(seed=np.asarray(seeds))
    if runs.duplicated(["group", "seed"]).any():
        raise InputError("A group has two runs with one seed.")
    logs = np.log(runs.pivot(index="seed", columns="group", values="del"))[runs["group"].unique()]
    if reference not in logs:
        raise InputError(f"There are no runs of {reference!r}. {suggest(reference, logs.columns)}")
    logs = logs.sub(logs[reference], axis=0)
    margin = stats.t.ppf((1 + _CONFIDENCE) / 2, logs.count() - 1) * logs.sem()
    ratio = np.exp(logs.mean())
    columns = {"ratio": ratio, "p05": ratio * np.exp(-margin), "p95": ratio * np.exp(margin)}
    return pd.DataFrame({"runs": logs.count(), **columns, "scatter": logs.std()}).reset_index()


def effect_of(dels: ArrayLike, factor: ArrayLike) -> Effect:
    """Test whether the DEL depends on a factor, each of whose values was run with several seeds."""
    runs = _runs(dels, factor)
    logs = np.log(runs["del"])
    by_value = logs.groupby(runs["group"])
    freedom = len(runs) - by_value.ngroups
    if by_value.ngroups < 2 or freedom < 1:
        raise InputError("An effect needs two values of the factor, and repeated runs at one.")
    scatter = np.sqrt(((logs - by_value.transform("mean")) ** 2).sum() / freedom)
    line = stats.linregress(runs["group"] / np.ptp(runs["group"]), logs)
    margin = stats.t.ppf((1 + _CONFIDENCE) / 2, len(runs) - 2) * line.stderr
    change, low, high = np.expm1(line.slope + np.array([0, -margin, margin])).tolist()
    p_value = stats.f_oneway(*(values for _, values in by_value)).pvalue
    return Effect(float(scatter), float(p_value), change, low, high)


def seeds_to_detect(difference: float, scatter: float, paired: bool = False) -> int:
    """Return the seeds that each of two groups needs to show a relative difference.

    That is four times in five, by a two-sided t-test at 5 %. `scatter` is the COV of a run; or,
    where the groups are `paired` by their seeds, that of the ratio within a seed.
    """
    if not (difference > -1 and difference != 0 and scatter >= 0):
        raise InputError("Give a difference other than zero, and a scatter that is not negative.")
    level, power = stats.norm.ppf([1 - _SIGNIFICANCE / 2, _POWER])
    # The last term is Guenther's correction from the normal to the t distribution.
    groups = 1 if paired else 2
    needed = (
        groups * ((level + power) * scatter / np.log1p(difference)) ** 2 + level**2 / 2 / groups
    )
    # With two pairs, the one degree of freedom makes that correction too small.
    return max(int(np.ceil(needed)), 3 if paired else 2)


def _runs(dels: ArrayLike, groups: ArrayLike) -> pd.DataFrame:
    runs = pd.DataFrame({"del": np.asarray(dels, dtype=float), "group": np.asarray(groups)})
    if not runs["del"].between(0, np.inf, inclusive="neither").all():
        raise InputError("Every DEL must be a number above zero.")
    return runs
