"""A load as polynomials in each 1 m/s bin, which are many times as fast as its surface."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from surrogate.arrays import Array
from surrogate.surfaces.arrays import even_points, row_chunks
from surrogate.surfaces.chebyshev import chebyshev
from surrogate.surfaces.domain import Domain

# Model files depend on the cells, degrees and margin. Load tables have turbulence and shear first,
# and those bend a load most. An input's name must not matter, since a study may change it.
_CELLS, _DEGREES = (3, 3, 1, 1, 1, 1), (6, 6, 5, 6, 4, 4)
_MARGIN = 0.05
#: The steps of the errors' lattice in each cell.
_STEPS = (6, 6, 6, 6, 4, 4)
_MOST_SPEEDS = 60
#: A table follows its surface if it gives a climate's load this closely in 19 cases of 20.
TOLERANCE = 1e-3
_CLIMATES = 60
_ROWS_IN_CACHE = 1024


class TableGrid:
    """The speeds of a domain's tables, and at each the cells of a box around the domain.

    An input that comes near zero, as turbulence does, counts by its root. It has one more cell
    above the runs, where the 50-year load takes its rarest conditions from.
    """

    def __init__(self, domain: Domain) -> None:
        first, last = domain.wind_speed_range
        speeds = np.arange(np.floor(first), min(last, first + _MOST_SPEEDS)) + 0.5
        self.speeds = speeds[(speeds >= first) & (speeds <= last)]
        self.columns = (np.flatnonzero(domain.varies[1:]) + 1)[: len(_CELLS)]
        self.is_complete = len(self.speeds) > 0 and 0 < len(self.columns) == domain.varies[1:].sum()
        self._lowest, highest = domain.bounds_at(self.speeds)
        low, high = self._lowest[:, self.columns], highest[:, self.columns]
        cells = np.array(_CELLS[: len(self.columns)], int)
        self._is_root = ((low >= 0) & (high > 4 * low)).all(axis=0) & (cells > 1)
        low, high = (np.where(self._is_root, np.sqrt(np.abs(end)), end) for end in (low, high))
        margin = (high - low) * _MARGIN * ~self._is_root
        self._low, self._width = low - margin, np.maximum(high - low + 2 * margin, 1e-9) / cells
        self._cells, self._in_domain = cells + self._is_root, cells
        self._steps = np.array(_STEPS[: len(self.columns)], int)
        self._lattice = len(self.speeds), *(self._cells * self._steps + 1).tolist()
        self.polynomials = chebyshev(*_DEGREES[: len(self.columns)])
        #: That of a table's coefficients.
        self.shape = len(self.speeds) * int(self._cells.prod()), len(self.polynomials.powers)

    def _conditions(self, speed: np.ndarray, places: Array) -> Array:
        """Return the conditions at each of these `speeds` and places, which count in cells."""
        x, values = self._lowest[speed], self._low[speed] + self._width[speed] * places
        x[:, 0], x[:, self.columns] = self.speeds[speed], np.where(self._is_root, values**2, values)
        return x

    def _points(self, places: Array) -> Array:
        """Return the conditions at all these places (rows), for speed after speed."""
        speed = np.arange(len(self.speeds))
        return self._conditions(speed.repeat(len(places)), np.tile(places, (len(speed), 1)))

    def _places(self, x: Array) -> tuple[np.ndarray, Array, np.ndarray]:
        """Return each condition's speed, its places (rows), and whether it is on the grid."""
        at = self._speed_of(x)
        inside, places = np.abs(x[:, 0] - self.speeds.take(at)) < 1e-9, x.T[self.columns]
        for axis, place in enumerate(places):
            if self._is_root[axis]:
                inside &= place >= 0
                np.sqrt(np.abs(place), out=place)
            place -= self._low[:, axis].take(at)
            place /= self._width[:, axis].take(at)
            inside &= (place >= 0) & (place < self._cells[axis])
        return at, places, inside

    def lattice(self, x: Array, spacing: int) -> tuple[np.ndarray, np.ndarray, Array]:
        """Mark the conditions on the grid. Return for each (columns) some nodes and their shares.

        The nodes are the corners of its simplex in a finer lattice, to interpolate between.
        A `spacing` of 2 takes every other node.
        """
        at, places, inside = self._places(x)
        steps = places[:, inside] * self._steps[:, None] / spacing
        whole = steps.astype(np.intp)
        first = np.ravel_multi_index((at[inside], *(spacing * whole)), self._lattice)
        strides = spacing * np.cumprod([1, *self._lattice[:1:-1]])[::-1]
        order = np.argsort(whole - steps, axis=0, kind="stable")
        parts = np.take_along_axis(steps - whole, order, axis=0)
        nodes = np.vstack([first, first + strides[order].cumsum(axis=0)])
        return inside, nodes, -np.diff(parts, axis=0, prepend=1, append=0)

    def lattice_points(self, nodes: np.ndarray) -> Array:
        """Return the conditions at these nodes of the `lattice`."""
        speed, *steps = np.unravel_index(nodes, self._lattice)
        return self._conditions(speed, np.transpose(steps) / self._steps)

    @property
    def nodes(self) -> Array:
        """The conditions to fit to, by speed, cell and node."""
        within = (self.polynomials.nodes.T + 1) / 2
        return self._points(np.vstack([within + cell for cell in np.ndindex(*self._cells)]))

    @property
    def climates(self) -> Array:
        """Conditions to check at, by speed and climate. Each keeps its place at all speeds."""
        return self._points(
            (0.5 + 0.4 * even_points(_CLIMATES, len(self.columns))) * self._in_domain
        )

    def evaluate(self, coefficients: Array, x: Array) -> Array:
        """Return functions (rows) at the conditions `x`, and NaN where these are off the grid.

        The `coefficients` are by cell, function and term, in the precision that is wanted.
        """
        at, places, inside = self._places(x)
        cell, u = at.astype(np.int16), np.empty(places.shape, coefficients.dtype)
        for place, count, within in zip(places, self._cells.tolist(), u, strict=True):
            whole = np.floor(np.where(inside, place, 0)) if count > 1 else np.zeros(1)
            cell, within[:] = cell * count + whole.astype(np.int16), 2 * (place - whole) - 1
        order = np.flatnonzero(inside)[np.argsort(cell[inside], kind="stable")]
        cell, u = cell.take(order), u.take(order, axis=1)
        found = np.empty((len(order) + 1, coefficients.shape[1]), coefficients.dtype)
        found[-1] = np.nan
        for rows in row_chunks(len(order), _ROWS_IN_CACHE):
            terms, cells, part = self.polynomials.terms(u[:, rows]).T, cell[rows], found[rows]
            for own in runs_of(cells):
                np.matmul(terms[own], coefficients[cells[own.start]].T, out=part[own])
        back = np.full(len(x), len(order))
        back[order] = np.arange(len(order))
        return np.ascontiguousarray(found.take(back, axis=0).T)

    def _speed_of(self, x: Array) -> np.ndarray:
        return np.clip(np.rint(x[:, 0] - self.speeds[0]), 0, len(self.speeds) - 1).astype(int)

    def steepness(self, x: Array) -> Array:
        """Return the slope of each of the polynomials' variables (rows) by its input."""
        roots = np.sqrt(np.maximum(x[:, self.columns], 1e-12))
        return (np.where(self._is_root, 1 / roots, 2) / self._width[self._speed_of(x)]).T


@lru_cache(maxsize=32)
def grid_of(domain: Domain) -> TableGrid:
    """Return the grid that all tables over a domain share."""
    return TableGrid(domain)


def runs_of(keys: np.ndarray) -> list[slice]:
    """Return the stretches of equal keys."""
    ends = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist(), len(keys)]
    return list(map(slice, ends, ends[1:]))


@dataclass(frozen=True, eq=False)
class Tabulation:
    """A load's coefficients, by cell of its `grid` and term."""

    grid: TableGrid
    coefficients: Array


def tabulate(domain: Domain, load: Callable[[Array], Array], m: float | None) -> Tabulation | None:
    """Return the table of a DEL, or without `m` of an extreme; None if it does not follow it."""
    if not (grid := grid_of(domain)).is_complete:
        return None
    coefficients = load(grid.nodes).reshape(grid.shape[0], -1) @ grid.polynomials.fit
    x = grid.climates
    found, exact = np.abs([grid.evaluate(coefficients[:, None], x)[0], load(x)]).reshape(
        2, len(grid.speeds), -1
    )
    with np.errstate(all="ignore"):
        if m is None:  # The side of a channel that stays near zero never governs.
            misfit = np.abs(found - exact).max(axis=0) / exact.max()
        else:
            rayleigh = grid.speeds * np.exp(-np.pi / 4 * (grid.speeds / 8.5) ** 2)
            damage = rayleigh @ (np.array([found, exact]) / exact.max(axis=0)) ** m
            misfit = np.abs(np.log(damage[0] / damage[1])) / m
    is_close = np.isfinite(coefficients).all() and np.quantile(misfit, 0.95) <= TOLERANCE
    return Tabulation(grid, coefficients) if is_close else None


@lru_cache(maxsize=24)
def stacked(tables: tuple[Tabulation, ...], dtype: type, slopes: bool = False) -> Array:
    """Return what `TableGrid.evaluate` takes for these tables, or for each one's slopes."""
    coefficients: Array = np.stack([table.coefficients for table in tables], 1).astype(dtype)
    if not slopes:
        return coefficients
    cells, _, terms = coefficients.shape
    derivatives = np.hstack(list(tables[0].grid.polynomials.derivatives))
    return (coefficients.reshape(-1, terms) @ derivatives).reshape(cells, -1, terms)
