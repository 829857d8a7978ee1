"""Lifetime DEL and load index, with the interval that the finite number of runs leaves."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.climate.conditions import Conditions
from surrogate.errors import InputError
from surrogate.surfaces.model import LoadModel

Z_95 = 1.6448536269514722
_LARGEST_EXPONENT = 700


@dataclass(frozen=True, eq=False)
class LifetimeDEL:
    """(sum p E[DEL^m])^(1/m), at the cycle rate of the model's DELs, with its 90 % interval.

    Attributes
    ----------
    outside_share
        The share of damage that comes from outside the trained domain.
    damage_shares
        Each row's share of damage.
    error
        The error of log(value) is `error . z`, with the same standard normal z for one load.
    noise
        A further standard deviation of log(value), which no other DEL shares.
    """

    value: float
    p05: float
    p95: float
    outside_share: float
    damage_shares: Array = field(repr=False)
    error: Array = field(repr=False)
    noise: float = field(default=0.0, repr=False)

    @classmethod
    def of(
        cls, value: float, outside: float, shares: Array, error: Array, noise: float = 0.0
    ) -> "LifetimeDEL":
        """Return a DEL with the interval that its `error` and `noise` give."""
        interval = _interval(value, math.sqrt(error @ error + noise**2))
        return cls(value, *interval, min(outside, 1.0), shares, error, noise)


@dataclass(frozen=True)
class LoadIndex:
    """Site over design lifetime DEL, its 90 % interval, and the deviation of its logarithm."""

    value: float
    p05: float
    p95: float
    log_std: float

    @classmethod
    def of(cls, value: float, error: Array, *more: Array, noise: float = 0.0) -> "LoadIndex":
        """Return a ratio whose logarithm has the error `error . z`, and further ones beside it."""
        log_std = math.sqrt(sum(np.dot(part, part) for part in (error, *more)) + noise**2)
        return cls(value, *_interval(value, log_std), log_std)


def production_speeds(model: LoadModel) -> tuple[float, float]:
    """Return cut-in and cut-out [m/s]: the turbine's, or else the span of the model's runs."""
    turbine = model.turbine
    return (turbine.cut_in, turbine.cut_out) if turbine else model.domain.wind_speed_range


def lifetime_del(model: LoadModel, load: str, x: Array, probability: ArrayLike) -> LifetimeDEL:
    """Return the lifetime DEL of a load over the conditions `x`. Nothing rescales `probability`."""
    response = model.load(load)
    weights = np.asarray(probability, dtype=float)
    if weights.shape != (len(x),):
        raise InputError(f"There are {len(x)} conditions but {weights.size} probabilities.")
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
        raise InputError("Each probability must be a number from 0 up, and at least one above 0.")
    m, effective = response.m or 1, response.effective(x)
    # Relative to the largest DEL that occurs, so that no power overflows.
    largest = effective[weights > 0].max()
    damage = weights * np.minimum(effective / largest, 1) ** m
    shares = damage / damage.sum()
    value = float(largest * damage.sum() ** (1 / m))
    outside = float(shares[model.domain.outside(x)].sum())
    return LifetimeDEL.of(value, outside, shares, response.error(x, shares))


def whole_life_del(
    model: LoadModel, load: str, conditions: Conditions, x: Array | None = None
) -> LifetimeDEL:
    """Return the lifetime DEL with what `conditions.other` adds. `x` replaces their points."""
    x = model.points(conditions.values) if x is None else x
    return with_other(lifetime_del(model, load, x, conditions.probability), model, load, conditions)


def plain_del(model: LoadModel, load: str, conditions: Conditions) -> float:
    """Return the value of `whole_life_del` alone, which is faster."""
    response, m = model.load(load), model.load(load).m or 1.0
    own = conditions.probability @ response.effective(model.points(conditions.values)) ** m
    return conditions.whole_damage(load, float(own)) ** (1 / m)


def with_other(
    production: LifetimeDEL, model: LoadModel, load: str, conditions: Conditions
) -> LifetimeDEL:
    """Return a DEL of production with the rest of the life. Its `damage_shares` stay its own."""
    if conditions.other is None:
        return production
    m, other = model.load(load).m or 1.0, conditions.other(load)
    own = production.value**m
    whole = conditions.whole_damage(load, own)
    share = min(own / whole, 1.0)
    return LifetimeDEL.of(
        whole ** (1 / m),
        share * production.outside_share + other.outside / whole,
        production.damage_shares,
        share * production.error,
        math.hypot(production.noise, other.error / whole),
    )


def load_index(site: LifetimeDEL, design: LifetimeDEL) -> LoadIndex:
    """Return the ratio of two lifetime DELs of one load. What their errors share cancels."""
    return LoadIndex.of(site.value / design.value, site.error - design.error, noise=site.noise)


def _interval(value: float, log_std: float) -> tuple[float, float]:
    factor = math.inf if Z_95 * log_std > _LARGEST_EXPONENT else math.exp(Z_95 * log_std)
    return value / factor, value * factor
