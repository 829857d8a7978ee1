"""Where turbines may stand: a region, a least spacing, and a greatest move."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from surrogate.arrays import Array

Places = NDArray[np.complex128]
Mask = NDArray[np.bool_]
#: From a weight for each of some figures to the slopes of their weighted sum, by turbine.
Slopes = Callable[[Array], Places]

#: The search keeps this far within every limit, so that its last step and rounding do too [m].
RESERVE = 0.1
#: A turbine that the user has put this little beyond a limit counts as on it [m].
ON_THE_LINE = 1.0
_CELLS = 200  # along the longer side, where a map's extent is traced
_DRAWS = 4000


@dataclass(frozen=True, eq=False)
class Area:
    """The limits on the turbines' places, in m.

    Parameters
    ----------
    first
        Where each turbine stands before it moves.
    movable
        The others stay, and need not lie in the region.
    region
        A shapely polygon, or several.
    diameters, spacing
        Two turbines keep `spacing` times the larger of their rotors apart.
    within
        The greatest move.
    kinds
        Turbines of one kind would fare alike at one place. By default, all are.
    """

    first: Places
    movable: Mask
    region: Any
    diameters: Array
    spacing: float
    within: float = np.inf
    kinds: Sequence[Hashable] = ()

    @cached_property
    def groups(self) -> list[list[int]]:
        """The movable turbines of each kind."""
        groups: dict[Hashable, list[int]] = {}
        for at in np.flatnonzero(self.movable).tolist():
            groups.setdefault(self.kinds[at] if self.kinds else None, []).append(at)
        return list(groups.values())

    def shared_out(self, places: Places) -> Places:
        """Return the same places, given to the turbines of each kind so that they move least."""
        places = places.copy()
        for group in self.groups:
            moves = np.abs(self.first[group, None] - places[group])
            cost = moves**2 + 1e6 * np.maximum(moves - self.within, 0) ** 2
            places[group] = places[group][linear_sum_assignment(cost)[1]]
        return places

    @cached_property
    def _inner(self) -> Any:
        inner = self.region.buffer(-2 * RESERVE).simplify(RESERVE)
        shapely.prepare(inner)
        return inner

    @cached_property
    def _edge(self) -> Any:
        edge = self._inner.boundary
        shapely.prepare(edge)
        return edge

    @cached_property
    def _pairs(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
        """The turbines that may come too close, and their least distance."""
        one, other = np.triu_indices(len(self.first), 1)
        least = self.spacing * np.maximum(self.diameters[one], self.diameters[other])
        may = np.abs(self.first[one] - self.first[other]) < least + 2 * self.within + 1
        may &= self.movable[one] | self.movable[other]
        return one[may], other[may], least[may]

    @property
    def count(self) -> int:
        """The number of limits in `excess`."""
        return 2 * len(self.first) + len(self._pairs[0])

    def excess(self, places: Places, watched: Mask | None = None) -> tuple[Array, Slopes]:
        """Return by how much each limit is passed [m], with the `RESERVE`, and its slopes.

        The distance to the region's edge is costly, so inside it is measured only if `watched`.
        """
        count, (one, other, least) = len(places), self._pairs
        outside = ~inside(self._inner, places) & self.movable
        asked = outside if watched is None else outside | watched[:count]
        off_edge = np.full(count, 1e6 + 0j)
        if asked.any():
            off_edge[asked] = places[asked] - self.on_edge(places[asked])
        vectors = np.concatenate([off_edge, places - self.first, places[one] - places[other]])
        lengths, sides = np.abs(vectors), np.where(outside, 1, -1)
        found = np.concatenate(
            [
                sides * lengths[:count],
                lengths[count : 2 * count] - max(min(self.within, 1e6) - RESERVE, 0),
                least + RESERVE - lengths[2 * count :],
            ]
        )

        def slopes(weights: Array) -> Places:
            pull = vectors * (weights / np.maximum(lengths, 1e-9))
            total, apart = sides * pull[:count] + pull[count : 2 * count], pull[2 * count :]
            close = np.flatnonzero(weights[2 * count :])
            np.add.at(total, one[close], -apart[close])
            np.add.at(total, other[close], apart[close])
            return total

        return found, slopes

    def on_edge(self, places: Places) -> Places:
        """Return the nearest points on the region's edge."""
        lines = shapely.shortest_line(self._edge, shapely.points(places.real, places.imag))
        return shapely.get_coordinates(lines)[::2] @ [1, 1j]

    def holds(self, places: Places) -> bool:
        """Tell whether a layout keeps every limit."""
        return bool(self.excess(places)[0].max() < RESERVE / 2)

    def allows(self, places: Places) -> bool:
        """Tell whether a user's layout keeps the limits. It may lie right on them."""
        return bool(self.excess(places)[0].max() < ON_THE_LINE)

    def reach_of(self, turbines: Sequence[int] | NDArray[np.intp]) -> Any:
        """Return the part of the region that any of these turbines can move to."""
        if self.within == np.inf:
            return self.region
        return self.region.intersection(discs(self.first[list(turbines)], self.within))

    def brought_in(self, points: Places, turbines: NDArray[np.intp] | int) -> Places:
        """Return points for these turbines, drawn towards their reach and then into the region."""
        move = points - self.first[turbines]
        share = np.minimum(1, min(self.within, 1e9) / np.maximum(np.abs(move), 1e-9))
        points = self.first[turbines] + share * move
        outside = ~inside(self._inner, points)
        points[outside] = self.on_edge(points[outside])
        return points

    @cached_property
    def _spots(self) -> Places:
        """Points that are spread evenly over the region, and a third as many along its edge."""
        from scipy.stats.qmc import Halton

        west, south, east, north = self._inner.bounds
        points = Halton(2, scramble=False).random(_DRAWS) @ [east - west, 1j * (north - south)]
        points = points[inside(self._inner, points + west + 1j * south)] + west + 1j * south
        shares = np.linspace(0, 1, max(len(points) // 3, 100), endpoint=False)
        on_edge = shapely.line_interpolate_point(self._edge, shares, normalized=True)
        return np.append(points, shapely.get_coordinates(on_edge) @ [1, 1j])

    @property
    def limits_moves(self) -> bool:
        """Whether the greatest move, and not the region, is what holds the turbines."""
        west, south, east, north = self.region.bounds
        return 2 * self.within < np.hypot(east - west, north - south)

    def drawn(self, turbine: int, count: int, random: np.random.Generator) -> Places:
        """Return random places for a turbine, whatever its neighbours."""
        if not self.limits_moves:
            return self.brought_in(random.choice(self._spots, count), turbine)
        moves = np.sqrt(1.3 * random.random(count)) * np.exp(2j * np.pi * random.random(count))
        return self.brought_in(self.first[turbine] + self.within * moves, turbine)

    def room(self, points: Places, turbine: int, places: Places) -> Array:
        """Return how far points are from the other turbines, in this one's least distances."""
        least = self.spacing * np.maximum(self.diameters, self.diameters[turbine])
        apart = np.abs(points[:, None] - places) / least
        return np.delete(apart, turbine, axis=1).min(axis=1, initial=np.inf)

    def most_turbines(self) -> int:
        """Return a number of turbines that no layout in the region can exceed.

        Each has a disc of half the spacing to itself.
        """
        radius = self.spacing * self.diameters[self.movable].min() / 2
        room = self.reach_of(np.flatnonzero(self.movable)).buffer(radius, quad_segs=32)
        return int(1.001 * room.area / (np.pi * radius**2))


def inside(region: Any, points: Places) -> Mask:
    """Tell whether each point lies in a region."""
    return shapely.contains_xy(region, points.real, points.imag)


def discs(centres: Places, radius: float) -> Any:
    """Return the region within a distance [m] of any of some points."""
    points = shapely.points(centres.real, centres.imag)
    return shapely.union_all(shapely.buffer(points, 1.01 * radius + 1))


def covered(region: Any, has_data: Callable[[Array, Array], Mask], margin: float = 0.0) -> Any:
    """Return the part of a region that has data at every point within a margin [m]."""
    west, south, east, north = np.add(region.bounds, margin * np.array([-1, -1, 1, 1]))
    step = max(east - west, north - south) / _CELLS
    x, y = (np.arange(low, high + step, step) for low, high in ((west, east), (south, north)))
    lacking = ~has_data(*(along.ravel() for along in np.meshgrid(x, y))).reshape(len(y), len(x))
    # The data may end anywhere between two points, so a gap reaches to the next ones.
    row, column = np.nonzero(np.diff(lacking, axis=1, prepend=False, append=False))
    gaps = shapely.box(
        x[column[::2]] - step, y[row[::2]] - step, x[column[1::2] - 1] + step, y[row[::2]] + step
    )
    return region.difference(shapely.union_all(gaps).buffer(margin)) if len(gaps) else region
