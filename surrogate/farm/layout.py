"""Where a farm's turbines stand."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from surrogate.arrays import Array
from surrogate.errors import InputError

MAX_TURBINES = 10_000
_SAME_SPOT = 1.0  # m
_WGS84_RADIUS, _WGS84_ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3
#: Within this distance of its centre [m], the tangent plane keeps lengths within 0.2 %.
_WIDEST_PROJECTED = 400e3
_PLAUSIBLE = {
    "rotor_diameter": (1.0, 500.0),
    "hub_height": (5.0, 500.0),
    "terrain_factor": (0.8, 2.0),
}


@dataclass(frozen=True, eq=False)
class Layout:
    """Turbines at `x` (east) and `y` (north). Lengths are in m, and NaN is "not given".

    A turbine that is not `assessed` only casts its wake, as those of a neighbouring farm do.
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

    def type_of(self, turbine: int) -> str:
        """Return a turbine's type, which may be empty."""
        return self.types[turbine] if self.types else ""

    def distances_from(self, east: float, north: float) -> Array:
        """Return each turbine's distance [m] from a point in the layout's own coordinates."""
        x, y = np.append(self.x, east), np.append(self.y, north)
        if self.degrees is not None:
            longitude, latitude = self.degrees
            x, y = degrees_to_metres(
                np.append(longitude, east), np.append(latitude, north), self.source
            )
        return np.hypot(x[:-1] - x[-1], y[:-1] - y[-1])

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
    """Return a layout from coordinates and diameters [m]. The default names are T1, T2, ..."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    names = names or default_names(len(x))
    diameter = np.broadcast_to(np.asarray(rotor_diameter, dtype=float), x.shape)
    unknown = np.full(len(x), np.nan)
    return Layout("the layout", names, x, y, diameter, unknown, unknown, np.ones(len(x), bool))


def with_neighbours(own: Layout, others: Layout) -> Layout:
    """Return a layout with another's turbines, which only cast their wakes."""
    source = f"{own.source} with {others.source}"
    if (own.degrees is None) != (others.degrees is None):
        raise InputError(f"{source}: give both in metres, or both in degrees.")

    def both(name: str) -> Array:
        return np.append(getattr(own, name), getattr(others, name))

    x, y, degrees = both("x"), both("y"), None
    if own.degrees and others.degrees:
        degrees = (
            np.append(own.degrees[0], others.degrees[0]),
            np.append(own.degrees[1], others.degrees[1]),
        )
        x, y = degrees_to_metres(*degrees, source)
    added = tuple(f"neighbour {name}" if name in own.names else name for name in others.names)
    types = tuple(one.type_of(at) for one in (own, others) for at in range(len(one.names)))
    return Layout(
        source,
        own.names + added,
        x,
        y,
        both("rotor_diameter"),
        both("hub_height"),
        both("terrain_factor"),
        np.append(own.assessed, np.zeros(len(added), dtype=bool)),
        own.notes + others.notes,
        degrees,
        types if any(types) else (),
    )


def default_names(count: int) -> tuple[str, ...]:
    """Return the names of turbines that were given none."""
    return tuple(f"T{number + 1}" for number in range(count))


def check_farm_size(turbines: int, source: str) -> None:
    """Refuse a farm of more than `MAX_TURBINES`."""
    if turbines > MAX_TURBINES:
        raise InputError(f"{source} has {turbines:,} turbines. The most is {MAX_TURBINES:,}.")


def nearest_neighbours(x: Array, y: Array) -> tuple[Array, NDArray[np.intp]]:
    """Return each point's distance to its nearest other one, and that one's index."""
    points = np.column_stack([x, y])
    distance, index = KDTree(points).query(points, k=2)
    # Of two points at one spot, either may come first.
    return distance[:, 1], np.where(index[:, 1] == np.arange(len(x)), index[:, 0], index[:, 1])


def degrees_to_metres(longitude: Array, latitude: Array, source: str) -> tuple[Array, Array]:
    """Return east and north [m] on the plane that touches the WGS 84 ellipsoid at their centre."""
    if np.abs(latitude).max() > 90 or np.abs(longitude).max() > 360:
        worst = np.abs(latitude).argmax()
        raise InputError(
            f"{source}: longitudes reach {longitude[np.abs(longitude).argmax()]:g} and latitudes "
            f"{latitude[worst]:g}, which is not on Earth. Are they swapped, or in metres?"
        )
    lon, lat = np.radians(longitude), np.radians(latitude)
    normal = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    points = normal * _WGS84_RADIUS / np.sqrt(1 - _WGS84_ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    points[2] *= 1 - _WGS84_ECCENTRICITY_SQUARED
    points -= points.mean(axis=1, keepdims=True)
    if (farthest := np.linalg.norm(points, axis=0).max()) > _WIDEST_PROJECTED:
        raise InputError(
            f"{source}: a turbine stands {farthest / 1000:,.0f} km from the centre of the farm. "
            "Check the signs and the order of longitude and latitude."
        )
    up = normal.mean(axis=1)
    east = np.cross([0.0, 0.0, 1.0], up)
    north = np.cross(up, east)
    return east @ points / np.linalg.norm(east), north @ points / np.linalg.norm(north)
