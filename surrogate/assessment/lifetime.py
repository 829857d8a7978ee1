"""The sum of damage, and the lifetime DELs and load indices that come from it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.assessment.rows import Rows
from surrogate.climate.conditions import Conditions
from surrogate.errors import InputError
from surrogate.surfaces.model import LoadModel

Z_95 = 1.6448536269514722
_LARGEST_EXPONENT = 700
#: A speed bin with less of the damage than this adds nothing to its error.
_LEAST_SHARE = 1e-4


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
        interval = _interval(value, math.sqrt(float(error.dot(error)) + noise**2))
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
        variance = noise**2
        for part in (error, *more):
            variance += float(part.dot(part))
        log_std = math.sqrt(variance)
        return cls(value, *_interval(value, log_std), log_std)

    def at_most(self, p95: float) -> "LoadIndex":
        """Return this ratio with the upper end of its interval no higher than `p95`."""
        return LoadIndex(self.value, self.p05, p95, self.log_std) if p95 < self.p95 else self


def production_speeds(model: LoadModel) -> tuple[float, float]:
    """Return cut-in and cut-out [m/s]: the turbine's, or else the span of the model's runs."""
    turbine = model.turbine
    return (turbine.cut_in, turbine.cut_out) if turbine else model.domain.wind_speed_range


class Damage:
    """The sum of p E[DEL^m] over each set of `rows`, for some loads; by default all the model's.

    Arrays have the loads on their first axis, and are worked out when first asked for. With
    the `dtype` float32, tables are read in half the time, to six digits.

    References
    ----------
    IEC 61400-1, DLC 1.2: Miner's rule on an S-N curve of one slope m.
    """

    def __init__(self, rows: Rows, loads: Iterable[str] | None = None, dtype: type = float) -> None:
        self.rows, self.loads = rows, list(rows.model.loads if loads is None else loads)
        self._responses = [rows.model.load(load) for load in self.loads]
        self.m = np.array([[response.m or 1.0] for response in self._responses])
        self._effective = rows.values(self._responses, dtype).astype(float, copy=False)

    @property
    def by_row(self) -> Array:
        """Each row's p E[DEL^m]."""
        return self.rows.probability * self._effective**self.m

    @cached_property
    def _summed(self) -> tuple[Array, Array]:
        rows, effective = self.rows, self._effective
        # Relative to the largest DEL that occurs, so that no power overflows.
        largest = np.maximum.reduceat(effective * (rows.probability > 0), rows.starts, axis=1)
        damage = np.minimum(effective / rows.spread(largest), 1)
        for own, m in zip(damage, self.m[:, 0].tolist(), strict=True):
            own[:] = rows.probability * _power(own, m)
        total = rows.sums(damage)
        return largest * total ** (1 / self.m), damage / rows.spread(total)

    @property
    def values(self) -> Array:
        """Each set's lifetime DEL, in its load's unit."""
        return self._summed[0]

    @property
    def shares(self) -> Array:
        """Each row's share of its set's damage."""
        return self._summed[1]

    @cached_property
    def slopes(self) -> Array:
        """The slope of the log of its set's DEL by each row's inputs: by load, input and row."""
        return self.rows.slopes(self._responses) * (self.shares / self._effective)[:, None]

    @cached_property
    def dels(self) -> list[dict[str, LifetimeDEL]]:
        """Each set's lifetime DELs with their errors, by load."""
        rows = self.rows
        found: list[dict[str, LifetimeDEL]] = [{} for _ in rows.sets]
        outside, centres = (
            rows.sums(self.shares * rows.outside),
            rows.centres(self.shares[None], 0 if rows.exact else _LEAST_SHARE),
        )
        for at, (load, response) in enumerate(zip(self.loads, self._responses, strict=True)):
            errors = centres[at].errors(response, centres[at].weights[0])
            figures = self.values[at].tolist(), outside[at].tolist(), rows.sets, errors
            for own, value, share, span, error in zip(found, *figures, strict=True):
                own[load] = LifetimeDEL.of(value, share, self.shares[at, span], error)
        return found


def lifetime_del(model: LoadModel, load: str, x: Array, probability: ArrayLike) -> LifetimeDEL:
    """Return the lifetime DEL of a load, from its surface itself at every condition.

    Parameters
    ----------
    x
        The conditions, as `LoadModel.points` gives them.
    probability
        The share of all time that each condition stands for [-]. Nothing rescales it.
    """
    model.load(load)
    weights = np.asarray(probability, dtype=float)
    if weights.shape != (len(x),):
        raise InputError(f"There are {len(x)} conditions but {weights.size} probabilities.")
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
        raise InputError("Each probability must be a number from 0 up, and at least one above 0.")
    return Damage(Rows(model, np.asarray(x, float), weights, exact=True), [load]).dels[0][load]


def whole_life_dels(
    model: LoadModel, conditions: Conditions, loads: Iterable[str] | None = None
) -> dict[str, LifetimeDEL]:
    """Return the lifetime DELs with what `conditions.other` adds."""
    (production,) = Damage(Rows.of(model, [conditions]), loads).dels
    return {load: with_other(one, model, load, conditions) for load, one in production.items()}


def whole_life_values(
    model: LoadModel, sets: Sequence[Conditions], loads: Iterable[str] | None = None
) -> Array:
    """Return the values of `whole_life_dels` alone, by set and load."""
    damage = Damage(Rows.of(model, sets), loads)
    whole = [
        [one.whole_damage(load, own) for load, own in zip(damage.loads, column, strict=True)]
        for one, column in zip(sets, (damage.values**damage.m).T.tolist(), strict=True)
    ]
    return np.array(whole) ** (1 / damage.m.T)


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
    """Return the ratio of two lifetime DELs of one load. What their errors share cancels.

    Parameters
    ----------
    site, design
        The results of `lifetime_del` at the site and in the design class, in one unit.
    """
    return LoadIndex.of(site.value / design.value, site.error - design.error, noise=site.noise)


def _power(values: Array, m: float) -> Array:
    """An exponent is as a rule whole, and a few products are several times as fast as a power."""
    if m != round(m) or m <= 2:
        return values**m
    return _power(values, m - 1) * values if m % 2 else _power(values * values, m / 2)


def _interval(value: float, log_std: float) -> tuple[float, float]:
    factor = math.inf if Z_95 * log_std > _LARGEST_EXPONENT else math.exp(Z_95 * log_std)
    return value / factor, value * factor
