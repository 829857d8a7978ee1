"""Where a farm's turbines stand."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError, suggest
from surrogate.farm.coordinates import (
    DEGREES,
    Places,
    Placing,
    from_degrees,
    is_projected,
    nearest_neighbours,
    on_ground,
    placing,
    tangent_plane,
)

MAX_TURBINES = 10_000
_SAME_SPOT = 1.0  # m
#: Turbines beyond such a gap are more likely misplaced than part of the farm [m].
_WIDEST_GAP = 20e3
_FARTHEST_MOVE = 100e3  # m
_MOST_NAMED = 12
_PLAUSIBLE = {
    "rotor_diameter": (1.0, 500.0),
    "hub_height": (5.0, 500.0),
    "terrain_factor": (0.8, 2.0),
}


@dataclass(frozen=True, eq=False)
class Layout:
    """Where a farm's turbines stand. NaN means "not given".

    Parameters
    ----------
    x, y
        East and north [m].
    rotor_diameter, hub_height
        In m.
    terrain_factor
        C_CT, which multiplies the ambient turbulence [-].
    assessed
        A turbine that is not assessed only casts its wake, as those of a neighbouring farm do.
    """

    source: str
    names: tuple[str, ...]
    x: Array
    y: Array
    rotor_diameter: Array
    hub_height: Array
    terrain_factor: Array
    assessed: NDArray[np.bool_]
    notes: tuple[str, ...] = ()
    #: Longitudes and latitudes, where `x` and `y` were projected from them.
    degrees: tuple[Array, Array] | None = None
    #: Each turbine's type, where the layout names any.
    types: tuple[str, ...] = ()
    #: The system of the coordinates as they were written, where that is known.
    crs: str | None = None
    #: Without a system, the metres in the unit that the file stated, if it stated one.
    unit: float | None = None
    #: The system of `x` and `y` once turbines have moved, for the centre of `degrees` moves too.
    plane: str | None = None

    def type_of(self, turbine: int) -> str:
        """Return a turbine's type, which may be empty."""
        return self.types[turbine] if self.types else ""

    def distances_from(self, east: float, north: float) -> Array:
        """Return each turbine's distance [m] from a point in the layout's own coordinates."""
        x, y = np.array([east]), np.array([north])
        if self.degrees is not None:
            x, y = self.from_written(x, y)
        return np.hypot(self.x - x, self.y - y)

    def placed_in(self, crs: str) -> Placing:
        """Return the way from `x` and `y` to a system. A layout that has none is in that one."""
        own = self.system
        return (lambda x, y: (x, y)) if own in (None, crs) else placing(str(own), crs)

    @property
    def system(self) -> str | None:
        """The coordinate system of `x` and `y`, where it is known."""
        return self.plane or (tangent_plane(*self.degrees) if self.degrees else self.crs)

    def to_written(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return points in the coordinates that the layout was written in, to a millimetre."""
        if self.degrees is None:
            size = self.unit or 1
            decimals = 6 if size > 1 else 3
            return np.round(x / size, decimals), np.round(y / size, decimals)
        east, north = self.placed_in(self.crs or DEGREES)(x, y)
        decimals = 3 if is_projected(self.crs) else 9
        return np.round(east, decimals), np.round(north, decimals)

    def from_written(self, east: Array, north: Array) -> tuple[Array, Array]:
        """Return points of the coordinates that the layout was written in as `x` and `y`."""
        if self.degrees is None:
            return east * (self.unit or 1), north * (self.unit or 1)
        return placing(self.crs or DEGREES, str(self.system))(east, north)

    def index_of(self, name: str) -> int:
        """Return a turbine's place in the layout."""
        if name not in self.names:
            raise InputError(f"{self.source} has no turbine {name!r}. {suggest(name, self.names)}")
        return self.names.index(name)

    def moved(self, places: Mapping[str, tuple[float, float]]) -> "Layout":
        """Return the layout with these turbines at a new `x` and `y` [m]."""
        x, y, own = self.x.copy(), self.y.copy(), [self.index_of(name) for name in places]
        if not own:
            return self
        x[own], y[own] = np.transpose(list(places.values()))
        for at in np.flatnonzero(~(np.hypot(x - self.x, y - self.y) <= _FARTHEST_MOVE)):
            raise InputError(
                f"Turbine {self.names[at]!r} would move more than {_FARTHEST_MOVE / 1000:.0f} km. "
                "Is its new place in other coordinates than the layout?"
            )
        if self.degrees is None:
            return replace(self, x=x, y=y)
        longitude, latitude = (values.copy() for values in self.degrees)
        longitude[own], latitude[own] = self.placed_in(DEGREES)(x[own], y[own])
        return replace(self, x=x, y=y, degrees=(longitude, latitude), plane=self.system)

    def __post_init__(self) -> None:
        check_farm_size(len(self.names), self.source)
        if not self.assessed.any():
            raise InputError(f"{self.source} has no turbine to assess.")
        name, uses = Counter(self.names).most_common(1)[0]
        if uses > 1:
            raise InputError(f"{self.source}: {uses} turbines are named {name!r}.")
        for field, (low, high) in _PLAUSIBLE.items():
            values = getattr(self, field)
            for index in np.flatnonzero((values < low) | (values > high)):
                raise InputError(
                    f"{self.source}: the {field} of turbine {self.names[index]!r} is "
                    f"{values[index]:g}, outside {low:g} to {high:g}."
                )
        self._check_clearance()

    def _check_clearance(self) -> None:
        distance, other = nearest_neighbours(self.x, self.y)
        if len(self.names) == 1:
            return
        reach = (self.rotor_diameter + self.rotor_diameter[other]) / 2
        for index in np.flatnonzero(distance < np.fmax(reach, _SAME_SPOT)):
            pair = f"turbines {self.names[index]!r} and {self.names[other[index]]!r}"
            if distance[index] < _SAME_SPOT:
                raise InputError(f"{self.source}: {pair} stand at one spot.")
            raise InputError(
                f"{self.source}: {pair} are {distance[index]:.0f} m apart, so their rotors of "
                f"{reach[index]:g} m would touch. Check the coordinates and their unit."
            )


def make_layout(
    x: ArrayLike, y: ArrayLike, rotor_diameter: ArrayLike, names: tuple[str, ...] = ()
) -> Layout:
    """Return a layout from coordinates.

    Parameters
    ----------
    x, y
        East and north [m].
    rotor_diameter
        One for all turbines, or one for each [m].
    names
        Default: T1, T2, ...
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    names = names or default_names(len(x))
    diameter = np.broadcast_to(np.asarray(rotor_diameter, dtype=float), x.shape)
    unknown = np.full(len(x), np.nan)
    return Layout("the layout", names, x, y, diameter, unknown, unknown, np.ones(len(x), bool))


def at_places(places: Places, source: str, names: tuple[str, ...] = ()) -> Layout:
    """Return a layout of turbines whose size is not known."""
    count = len(places.x)
    names = names or default_names(count)
    places = replace(places, notes=(*places.notes, *_strays(places, names, source)))
    return Layout(
        source,
        names,
        rotor_diameter=np.full(count, np.nan),
        hub_height=np.full(count, np.nan),
        terrain_factor=np.full(count, np.nan),
        assessed=np.ones(count, bool),
        **vars(places),
    )


def located(layout: Layout, crs: str | None) -> Layout:
    """Return a layout in ground metres, given the system that holds if it states none."""
    if crs is None or layout.crs or layout.degrees or (layout.unit and not is_projected(crs)):
        return layout
    size = layout.unit or 1
    places = on_ground(layout.x / size, layout.y / size, layout.source, crs, layout.unit)
    return replace(layout, **vars(replace(places, notes=(*layout.notes, *places.notes))))


def _strays(places: Places, names: tuple[str, ...], source: str) -> list[str]:
    """Return a note of the turbines that stand far from the farm's largest group."""
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    points = np.column_stack([places.x, places.y])
    if np.hypot(*np.ptp(points, axis=0)) <= _WIDEST_GAP:
        return []
    # Cells of 2 km keep the pairs few.
    cells, cell = np.unique(2 * (points / 2).round(-3), axis=0, return_inverse=True)
    tree = KDTree(cells)
    near = tree.sparse_distance_matrix(tree, _WIDEST_GAP, output_type="coo_matrix")
    _, groups = connected_components(near)
    group = groups[cell.ravel()]
    if not (apart := group != np.bincount(group).argmax()).any():
        return []
    gap = KDTree(points[~apart]).query(points[apart])[0].min()
    far = [names[at] for at in np.flatnonzero(apart)]
    more = f" and {len(far) - _MOST_NAMED} more" * (len(far) > _MOST_NAMED)
    return [
        f"In {source}, {gap / 1000:,.0f} km lie between {', '.join(far[:_MOST_NAMED])}{more} and "
        "the other turbines, so no wakes pass between them. Is a digit missing, or are they in "
        "another UTM zone?"
    ]


def with_neighbours(own: Layout, others: Layout) -> Layout:
    """Return a layout with another's turbines, which only cast their wakes."""
    from scipy.spatial import KDTree

    source = f"{own.source} with {others.source}"
    others = located(others, own.crs if is_projected(own.crs) else None)
    if (own.degrees or others.degrees) and not all(o.degrees or o.crs for o in (own, others)):
        raise InputError(
            f"{source}: give both in metres or both in degrees, or name the coordinate system of "
            "the metres with crs (--crs)."
        )

    def both(name: str) -> Array:
        return np.append(getattr(own, name), getattr(others, name))

    if own.degrees:
        theirs = others.degrees or others.placed_in(DEGREES)(others.x, others.y)
        longitude, latitude = np.hstack([own.degrees, theirs])
        places = from_degrees(longitude, latitude, source)
    else:
        x, y = others.placed_in(own.crs)(others.x, others.y) if own.crs else (others.x, others.y)
        places = Places(np.append(own.x, x), np.append(own.y, y))
    added = tuple(f"neighbour {name}" if name in own.names else name for name in others.names)
    types = tuple(one.type_of(at) for one in (own, others) for at in range(len(one.names)))
    notes = own.notes + others.notes
    points = np.column_stack([places.x, places.y])
    gap = KDTree(points[: len(own.x)]).query(points[len(own.x) :])[0].min()
    if gap > _WIDEST_GAP:
        notes += (
            f"The turbines of {others.source} are {gap / 1000:,.0f} km from the farm, so their "
            "wakes do not reach it. Are they in another coordinate system?",
        )
    return Layout(
        source,
        own.names + added,
        places.x,
        places.y,
        both("rotor_diameter"),
        both("hub_height"),
        both("terrain_factor"),
        np.append(own.assessed, np.zeros(len(added), dtype=bool)),
        notes,
        places.degrees,
        types if any(types) else (),
        own.crs,
        own.unit,
    )


def default_names(count: int) -> tuple[str, ...]:
    """Return the names of turbines that were given none."""
    return tuple(f"T{number + 1}" for number in range(count))


def check_farm_size(turbines: int, source: str) -> None:
    """Refuse a farm of more than `MAX_TURBINES`."""
    if turbines > MAX_TURBINES:
        raise InputError(f"{source} has {turbines:,} turbines. The most is {MAX_TURBINES:,}.")
