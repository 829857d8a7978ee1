"""Many positions' conditions in one array, and what a load model gives there.

Every sum of damage and every ultimate load takes its values and errors from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.assessment.errors import Centres
from surrogate.climate.conditions import Conditions
from surrogate.surfaces.chebyshev import Function, chebyshev
from surrogate.surfaces.domain import Domain
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Response
from surrogate.surfaces.table import Tabulation, runs_of, stacked

_STEP = 1e-6  # of an input's range
_MOST_SPEEDS, _MOST_INPUTS = 100, 8
_RAISING_LOADS = ("sigma", "ti", "air_density")


@dataclass(frozen=True, eq=False)
class Rows:
    """Sets of conditions, one after another. A set is a position, a class or a sample.

    Attributes
    ----------
    x
        The model's inputs in their own units, with a row for each condition.
    probability
        The share of all time that each row stands for [-].
    starts
        The first row of each set. No set is empty.
    exact
        Ask the surfaces themselves at every row, and not their tables.
    parts
        Into how many parts `cells` cuts the range of shear and of each later input.
    """

    model: LoadModel = field(repr=False)
    x: Array
    probability: Array
    starts: NDArray[np.intp] = field(default_factory=lambda: np.zeros(1, np.intp))
    exact: bool = False
    parts: int = 1

    @classmethod
    def of(cls, model: LoadModel, sets: Sequence[Conditions]) -> "Rows":
        """Return the rows of these conditions."""
        values = {name: np.concatenate([s.values[name] for s in sets]) for name in sets[0].values}
        starts = np.cumsum([0, *(len(one.bin) for one in sets[:-1])])
        return cls(
            model, model.points(values), np.concatenate([s.probability for s in sets]), starts
        )

    def only(self, sets: Sequence[int]) -> "Rows":
        """Return these sets, which are given in rising order."""
        return self.taken(np.flatnonzero(np.isin(self.set_of, sets)))

    def taken(self, rows: NDArray[np.intp]) -> "Rows":
        """Return these rows, which come set by set."""
        starts = np.flatnonzero(np.diff(self.set_of.take(rows), prepend=-1))
        x, probability = self.x.T.take(rows, axis=1).T, self.probability.take(rows)
        return replace(self, x=x, probability=probability, starts=starts)

    @cached_property
    def sets(self) -> list[slice]:
        """The rows of each set."""
        return list(map(slice, self.starts.tolist(), [*self.starts[1:].tolist(), len(self.x)]))

    @cached_property
    def set_of(self) -> NDArray[np.intp]:
        """The set of each row."""
        return self.spread(np.arange(len(self.starts)))

    @cached_property
    def outside(self) -> NDArray[np.bool_]:
        """Whether each row lies beyond the model's runs."""
        return self.model.domain.outside(self.x)

    def sums(self, values: Array) -> Array:
        """Return the sum over each set of values that have the rows on their last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Return values that have the sets on their last axis, for each row of its set."""
        return values.repeat(np.diff(self.starts, append=len(self.x)), axis=-1)

    def values(self, responses: Sequence[Response], dtype: type = float) -> Array:
        """Return `Response.effective` by response and row: from a table where that has it."""
        tables = self._tables(responses)
        if own := tuple(tables.values()):
            values = tabulated = own[0].grid.evaluate(stacked(own, dtype), self.x)
        if not 0 < len(own) == len(responses):
            values = np.full((len(responses), len(self.x)), np.nan, dtype)
            if own:
                values[list(tables)] = tabulated
        for response, row in zip(responses, values, strict=True):
            # Where a DEL comes near zero, a polynomial may pass it.
            if (left := ~(row > 0) if response.m else np.isnan(row)).any():
                row[left] = response.effective(self.x[left])
        return values

    def slopes(self, responses: Sequence[Response]) -> Array:
        """Return the slopes of `values`, by response, input beside wind speed, and row."""
        slopes = np.full((len(responses), self.x.shape[1] - 1, len(self.x)), np.nan)
        if tables := self._tables(responses):
            grid = (own := tuple(tables.values()))[0].grid
            coded = grid.evaluate(stacked(own, float, True), self.x)
            found = np.zeros((len(own), *slopes.shape[1:]))
            found[:, grid.columns - 1] = coded.reshape(len(own), -1, len(self.x)) * grid.steepness(
                self.x
            )
            slopes[list(tables)] = found
        ranges = [high - low or 1.0 for low, high in self.model.domain.bounds.values()]
        steps = _STEP * np.array(ranges[1:])[:, None]
        for response, by_input in zip(responses, slopes, strict=True):
            if (left := np.isnan(by_input).any(axis=0)).any():
                moves = np.diag([0, *steps[:, 0]])[:, None]
                moved = response.effective(np.vstack(self.x[left] + moves)).reshape(len(moves), -1)
                by_input[:, left] = (moved[1:] - moved[0]) / steps
        return slopes

    def _tables(self, responses: Sequence[Response]) -> dict[int, Tabulation]:
        if self.exact:
            return {}
        return {at: response.table for at, response in enumerate(responses) if response.table}

    def quadratics(self, function: Function, dtype: type = float) -> Array:
        """Return functions (rows) that at any one wind speed are quadratic in the other inputs."""
        runs, count = runs_of(self.x[:, 0]), self.x.shape[1] - 1
        speeds = self.x[[own.start for own in runs], 0].tolist()
        if len(set(speeds)) > _MOST_SPEEDS or not 0 < count <= _MOST_INPUTS:
            return function(self.x).astype(dtype)
        known = _quadratics(function, self.model.domain, dtype)
        by_speed, terms = known.at(speeds), known.terms(self.x)
        values: Array = np.empty((len(by_speed[0]), len(self.x)), dtype)
        for own, coefficients in zip(runs, by_speed, strict=True):
            np.matmul(coefficients, terms[:, own], out=values[:, own])
        return values

    @cached_property
    def cells(self) -> Array:
        """A key for each row's set, 1 m/s bin, and part of the range of each further input.

        The first input beside wind speed is not parted. As a rule it is turbulence, along which an
        error is nearly straight.
        """
        if self.exact:
            return np.arange(len(self.x), dtype=float)
        parts = self.parts
        speed = np.floor(self.x[:, 0]) - np.floor(self.x[:, 0].min())
        keys = self.set_of * (speed.max() + 1) + speed
        bounds = list(self.model.domain.bounds.values())
        for values, (low, high) in zip(self.x.T[2:], bounds[2:], strict=True):
            if parts > 1 and high > low:
                place = np.floor((values - low) * (parts / (high - low)))
                keys = keys * (parts + 2) + np.clip(place, -1, parts) + 1
        return keys

    def centres(self, weights: Array, least_share: float = 0.0) -> list[Centres]:
        """Return the centres of each load's sums, for `weights` by kind, load and row.

        An error is costly and changes slowly, so it is asked once in each of the `cells`, at the
        mean of its conditions. The first kind weighs that mean. Cells with less than `least_share`
        of it are left out, and the weights are scaled so that it sums to 1 in each set.
        """
        x, cells, set_of = self.x, self.cells, self.set_of
        if (np.diff(cells) < 0).any():
            order = np.argsort(cells, kind="stable")
            x, cells, weights = x[order], cells[order], weights[..., order]
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        sum_of, sums = set_of[starts], np.add.reduceat(weights, starts, -1).astype(float)
        means = np.repeat(x[None, starts], len(sums[0]), axis=0)
        for values, mean in zip(x.T, means.T, strict=True):
            # Counted from each cell's first row, so that single precision loses nothing.
            apart = values - values[starts].repeat(np.diff(starts, append=len(x)))
            if apart.any():
                moments = np.add.reduceat(weights[0] * apart.astype(weights.dtype), starts, -1)
                mean += (moments / np.where(sums[0] > 0, sums[0], np.inf)).T
        found = []
        for own, points in zip(sums.swapaxes(0, 1), means, strict=True):
            kept = own[0] > least_share * np.bincount(sum_of, own[0])[sum_of]
            total = np.bincount(sum_of, own[0] * kept)[sum_of[kept]]
            figures = points[kept], own[:, kept] / total, sum_of[kept]
            found.append(Centres(*figures, len(self.starts), self.exact))
        return found


class _Quadratics:
    """Functions that are quadratic at each speed, with the coefficients of each speed so far."""

    def __init__(self, function: Function, domain: Domain, dtype: type) -> None:
        low, high = np.transpose(list(domain.bounds.values()))[:, 1:, None]
        self._centre, self._radius = (low + high) / 2, np.where(high > low, (high - low) / 2, 1.0)
        self._function, self._dtype, self._polynomials = function, dtype, chebyshev(*[2] * len(low))
        self._by_speed: dict[float, Array] = {}

    def terms(self, x: Array) -> Array:
        return self._polynomials.terms(
            ((x.T[1:] - self._centre) / self._radius).astype(self._dtype)
        )

    def at(self, speeds: list[float]) -> list[Array]:
        """Return the coefficients at each speed, by function and term."""
        if new := sorted(set(speeds) - self._by_speed.keys()):
            nodes = (self._centre + self._radius * self._polynomials.nodes).T
            x = np.column_stack([np.repeat(new, len(nodes)), np.tile(nodes, (len(new), 1))])
            fitted = self._function(x).reshape(-1, len(new), len(nodes)) @ self._polynomials.fit
            self._by_speed.update(
                zip(new, fitted.swapaxes(0, 1).astype(self._dtype, "C"), strict=True)
            )
        return [self._by_speed[speed] for speed in speeds]


_quadratics = lru_cache(maxsize=64)(_Quadratics)


def clipped(model: LoadModel, x: Array, response: Response) -> Array:
    """Return `x` within the runs, wherever that cannot overstate a row's load.

    More turbulence or density never lowers a load, so their excess is cut off. The other
    inputs can act either way, and a row keeps whichever value gives it the lower load.
    """
    low, high = model.domain.reach(x[:, 0])
    inside = np.clip(x, low, high)
    capped = np.where(np.isin(model.inputs, _RAISING_LOADS), np.minimum(x, high), x)
    rows = np.flatnonzero((inside != capped).any(axis=1))
    if len(rows):
        both = Rows(model, np.vstack([inside[rows], capped[rows]]), np.ones(2 * len(rows)))
        lower = rows[np.less(*np.abs(both.values([response])).reshape(2, -1))]
        capped[lower] = inside[lower]
    return capped
