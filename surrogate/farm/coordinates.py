"""From a file's coordinates to metres on the ground, for layouts, maps and flow grids alike.

Coordinates in metres whose scale and north are nearly true, as in UTM, stay as they are. All others
go through longitude and latitude to the plane that touches the Earth at the farm's centre.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError

#: From one pair of coordinates to another.
Placing = Callable[[Array, Array], tuple[Array, Array]]

DEGREES = "EPSG:4326"
#: Within this distance of its centre [m], the tangent plane keeps lengths within 0.2 %.
_WIDEST_PROJECTED = 400e3
#: A system is kept up to this error of scale, and this angle from true north [deg].
_SCALE_KEPT, _TURN_KEPT = 0.005, 5.0
# Neighbours closer than the first are in degrees (up to 5 km); beyond the second, in metres.
_WIDEST_IN_DEGREES, _CLOSEST_IN_METRES = 0.05, 20.0
_METRES_PER_DEGREE = 111_200  # of latitude
_COARSEST_DEGREES, _FEWEST_TO_SEEM_ROUNDED = 0.001, 3
_SAME_PLACE = 15.0  # m, between two statements of a turbine's place
_FARTHEST, _LONGEST_CRS = 1e9, 20_000


@dataclass(frozen=True, eq=False)
class Places:
    """Points on the ground. The fields are those of `Layout`."""

    x: Array
    y: Array
    notes: tuple[str, ...] = ()
    degrees: tuple[Array, Array] | None = None
    crs: str | None = None
    unit: float | None = None

    def noting(self, note: str) -> "Places":
        """Return the same points with one more note, before the others."""
        return replace(self, notes=(note, *self.notes))


@lru_cache(maxsize=64)
def system(crs: str) -> Any:
    """Return the `pyproj.CRS` of an EPSG code, a PROJ string or WKT."""
    import pyproj  # it takes a tenth of a second, and most layouts need none

    try:
        found = pyproj.CRS.from_user_input(crs[:_LONGEST_CRS].removesuffix(".0"))
    except pyproj.exceptions.CRSError:
        found = None
    if found is None or not (found.is_projected or found.is_geographic):
        raise InputError(f'{crs[:80]!r} is not a coordinate system such as "EPSG:25832".')
    return found


def is_projected(crs: str | None) -> bool:
    """Tell a system of lengths from one of degrees, or none."""
    return crs is not None and bool(system(crs).is_projected)


def units_of(crs: str) -> tuple[float, float | None]:
    """Return the metres in a projected system's unit, and in that of heights if it states one."""
    sizes = [axis.unit_conversion_factor for axis in system(crs).axis_info]
    return sizes[0], sizes[2] if len(sizes) > 2 else None


@lru_cache(maxsize=64)
def placing(source: str, target: str) -> Placing:
    """Return the way from one system to another. East comes first in both."""
    import pyproj

    try:
        ends = system(source).to_2d(), system(target).to_2d()
        transformer = pyproj.Transformer.from_crs(*ends, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"No way is known from {system(source).name} to {system(target).name}."
        ) from None

    def place(x: Array, y: Array) -> tuple[Array, Array]:
        # pyproj takes an array of one value for a number, of which numpy warns.
        east, north = (v.tolist() if v.size == 1 else v for v in (x, y))
        found = transformer.transform(east, north)
        return np.reshape(found[0], x.shape), np.reshape(found[1], y.shape)

    return place


def tangent_plane(longitude: Array, latitude: Array) -> str:
    """Return the system of the plane that touches the WGS 84 ellipsoid at the points' centre."""
    lon, lat = np.radians(longitude), np.radians(latitude)
    around, up = np.mean(np.cos(lat) * np.exp(1j * lon)), np.sin(lat).mean()
    east, north = np.degrees([np.angle(around), np.arctan2(up, abs(around))])
    return f"+proj=ortho +lon_0={east:.12f} +lat_0={north:.12f} +datum=WGS84"


def on_ground(
    east: Array, north: Array, source: str, crs: str | None = None, unit: float | None = None
) -> Places:
    """Return a file's coordinates in ground metres.

    `unit` is the metres in the unit that the file states. With neither that nor degrees as the
    `crs`, the spacing tells metres from degrees.
    """
    if not np.abs([east, north]).max() < _FARTHEST:
        raise InputError(f"{source}: a coordinate is {np.abs([east, north]).max():g}.")
    if crs is not None and not is_projected(crs):
        return replace(from_degrees(east, north, source, crs), crs=crs)
    if unit is None and _are_degrees(east, north, source):
        note = "The coordinates lie too close together for metres, so they were read as degrees."
        return from_degrees(east, north, source).noting(note)
    if crs is None:
        return Places(east * (unit or 1), north * (unit or 1), unit=unit)
    size = units_of(crs)[0]
    # A heading's "ft" is the system's own foot.
    if unit is not None and abs(unit / size - 1) > 1e-5:
        east, north = east * unit / size, north * unit / size
    to_degrees = placing(crs, DEGREES)
    longitude, latitude = to_degrees(east, north)
    if not np.isfinite([longitude, latitude]).all():
        raise InputError(
            f"{source} does not lie on Earth in {system(crs).name}. Is it in another coordinate "
            "system? Name that with crs (--crs)."
        )
    # What steps of one unit to the east and to the north are on the ground, as complex numbers.
    near = to_degrees(east[0] + np.array([0.0, 10, 0]), north[0] + np.array([0.0, 0, 10]))
    x, y = placing(DEGREES, tangent_plane(*near))(*near)
    steps = ((x + 1j * y)[1:] - (x + 1j * y)[0]) / [10, 10j]
    if _is_true(steps):
        return Places(east, north, crs=crs)
    name = system(crs).name.replace("unknown", "a system")
    note = (
        f"{source} is in {name}, whose unit is {abs(steps).mean():.3g} m on the "
        f"ground, and whose north is {abs(np.angle(steps[1], deg=True)):.0f}° from true north. "
        "Its x and y are now metres from the farm's centre."
    )
    return replace(from_degrees(longitude, latitude, source), crs=crs, notes=(note,))


def from_degrees(longitude: Array, latitude: Array, source: str, crs: str = DEGREES) -> Places:
    """Return east and north [m] on the `tangent_plane`, and a note if the degrees are coarse."""
    if not (np.abs(latitude).max() <= 90 and np.abs(longitude).max() <= 360):
        raise InputError(
            f"{source}: longitudes reach {longitude[np.abs(longitude).argmax()]:g} and latitudes "
            f"{latitude[np.abs(latitude).argmax()]:g}, which is not on Earth. Are they swapped, or "
            "in metres?"
        )
    notes = []
    for name, degrees, shrunk in (
        ("longitudes", longitude, np.cos(np.radians(latitude.mean()))),
        ("latitudes", latitude, 1.0),
    ):
        if len(np.unique(degrees)) >= _FEWEST_TO_SEEM_ROUNDED and (
            _rounding(degrees) >= _COARSEST_DEGREES
        ):
            notes.append(
                f"The {name} have at most three decimals, a step of "
                f"{_COARSEST_DEGREES * _METRES_PER_DEGREE * shrunk:.0f} m. If they were rounded, "
                "the distances between turbines, and so the wakes, are that uncertain."
            )
    if crs != DEGREES:
        longitude, latitude = placing(crs, DEGREES)(longitude, latitude)
    x, y = placing(DEGREES, tangent_plane(longitude, latitude))(longitude, latitude)
    if not (farthest := np.hypot(x, y).max()) <= _WIDEST_PROJECTED:
        raise InputError(
            f"{source}: a turbine stands {min(farthest, 6.4e6) / 1000:,.0f} km from the centre of "
            "the farm, or more. Check the signs and the order of longitude and latitude."
        )
    return Places(x, y, tuple(notes), (longitude, latitude))


def in_systems(east: Array, north: Array, source: str, systems: Sequence[str]) -> Places:
    """Return points in ground metres, each of which states its own system."""
    if len(set(systems)) == 1:
        return on_ground(east, north, source, systems[0])
    degrees = np.empty((2, len(east)))
    for crs in set(systems):
        own = np.array(systems) == crs
        degrees[:, own] = placing(crs, DEGREES)(east[own], north[own])
    note = f"{source} has several coordinate systems. Its x and y are now metres from its centre."
    return replace(from_degrees(degrees[0], degrees[1], source), notes=(note,))


def reconciled(metres: Places, degrees: Places, names: Sequence[str], source: str) -> Places:
    """Return the places of turbines that are given twice, and name any contradiction."""
    assert degrees.degrees is not None
    own, true = (z - z.mean() for z in (one.x + 1j * one.y for one in (metres, degrees)))
    if not own.any():
        return metres
    if np.abs(true).max() < 1:
        return metres.noting(f"The degrees of {source} are all the same, and are not used.")
    slack = _SAME_PLACE + _METRES_PER_DEGREE * min(max(map(_rounding, degrees.degrees)), 1e-3)
    (factor, off), (_, mirrored) = (_similarity(one, true) for one in (own, own.conj()))
    slack += _SCALE_KEPT * np.abs(true).max()
    if off.max() <= slack:
        turn = np.clip(np.angle(factor), -np.radians(_TURN_KEPT), np.radians(_TURN_KEPT))
        if np.abs(own * np.exp(1j * turn) - true).max() <= slack:
            return metres
        cause = (
            f"a unit of x and y is {abs(factor):.3g} m on the ground, and their north is "
            f"{abs(np.angle(factor, deg=True)):.0f}° from true north"
        )
    elif mirrored.max() <= slack:
        cause = "they are mirror images, so x and y are swapped or a sign is wrong"
    else:
        return metres.noting(
            f"In {source}, x and y contradict longitude and latitude, most of all at turbine "
            f"{names[int(off.argmax())]!r}. The x and y were used."
        )
    return degrees.noting(
        f"In {source}, x and y contradict longitude and latitude: {cause}. The degrees were used."
    )


def nearest_neighbours(x: Array, y: Array) -> tuple[Array, NDArray[np.intp]]:
    """Return each point's distance to its nearest other one, and that one's index."""
    from scipy.spatial import KDTree

    points = np.column_stack([x, y])
    distance, index = KDTree(points).query(points, k=2)
    # Of two points at one spot, either may come first.
    return distance[:, 1], np.where(index[:, 1] == np.arange(len(x)), index[:, 0], index[:, 1])


def _are_degrees(x: Array, y: Array, source: str) -> bool:
    distance, _ = nearest_neighbours(x, y)
    apart = distance[np.isfinite(distance) & (distance > 0)]
    if not apart.size or (spacing := np.median(apart)) >= _CLOSEST_IN_METRES:
        return False
    if spacing > _WIDEST_IN_DEGREES:
        raise InputError(
            f"{source}: neighbours are about {spacing:.2g} apart, which fits neither metres nor "
            "degrees. Give metres, or state the unit, as in 'x [km]'."
        )
    return True


def _is_true(steps: NDArray[np.complex128]) -> bool:
    scales, turns = np.abs(np.abs(steps) - 1), np.abs(np.angle(steps, deg=True))
    return bool(scales.max() <= _SCALE_KEPT and turns.max() <= _TURN_KEPT)


def _similarity(own: NDArray[Any], true: NDArray[Any]) -> tuple[complex, Array]:
    """Return the scale and turn that fit centred points best, and the distances that remain."""
    factor = np.vdot(own, true) / np.vdot(own, own)
    return complex(factor), np.abs(own * factor - true)


def _rounding(degrees: Array) -> float:
    """Return the step of the last decimal, from 0.001 down; or 0."""
    for step in (1e-3, 1e-4, 1e-5):
        if np.abs(degrees / step - (degrees / step).round()).max() < 1e-6:
            return step
    return 0.0
