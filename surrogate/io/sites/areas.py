"""Boundaries and exclusion zones: from GIS files, tables of corners, and windIO's sites."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.farm.coordinates import DEGREES, is_projected, placing, system, units_of
from surrogate.farm.layout import Layout
from surrogate.io.content import Format, identify
from surrogate.io.headings import Columns, is_degrees, read_columns, words
from surrogate.io.sites import gis
from surrogate.io.sites.layout import angles, coordinate_columns, said_system, systems_of
from surrogate.io.sites.windio import ENDINGS
from surrogate.io.sites.windio_file import Node
from surrogate.io.text import decode_text, read_bytes
from surrogate.io.unread import tell, unread

MOST_CORNERS = 1_000_000
_QUANTITIES = ("x", "y", "longitude", "latitude", "name", "crs")
_PARTS = {"name", "id", "polygon", "area", "zone", "part", "parcel", "boundary", "fid"}
_WKT_START = r"(?i)\b(?:multi)?(?:polygon|linestring|point)\s*z?m?\s*\((?=[\s(]*[-+.\d]+\s)"
_WKT = _WKT_START + r"[-+\d.e(),\s]+\)"
_LARGEST, _WIDEST_IN_DEGREES, _PIECES = 1e9, 3.0, 32
#: Stands for the system of a table that states a unit, and was read into metres.
_METRES = "m"


def read_area(
    path: Path, layout: Layout, crs: str | None = None, margin: float = 0.0, is_zone: bool = False
) -> Any:
    """Return a boundary or exclusion zone in a layout's metres, and a `margin` [m] wider.

    A file that states no system is in the layout's own coordinates, or else in `crs`. A zone may
    be lines and points too, such as roads and houses.
    """
    content = read_bytes(path, gis.MOST_BYTES)
    if (found := identify(content)) in gis.FORMATS:
        shapes, stated = _of_gis(path, found)
    elif path.suffix.lower() in ENDINGS:
        shapes, stated = _of_windio(path, "exclusions" if is_zone else "boundaries"), None
    else:
        shapes, stated = _of_text(path, content, found)
    parts = _checked(shapes, path)
    areas = [one for one in parts if one.geom_type == "Polygon"]
    if len(areas) < len(parts) and is_zone and not margin:
        raise InputError(
            f"{path} has points or open lines, which exclude nothing by themselves. Give the "
            f"distance to keep from them, as in --exclude {path.name}:200."
        )
    if not (used := parts if is_zone else areas):
        raise InputError(f"{path} has no polygon, and no line that ends where it starts.")
    tell(*unread(path, "Shapes", (one.geom_type for one in parts[len(used) :])))
    whole = shapely.union_all(_placed(np.array(used), path, stated, layout, crs))
    # Chords cut an arc short by this much.
    return whole.buffer(margin / np.cos(np.pi / 128), quad_segs=32) if margin else whole


def has_area(path: Path, key: str) -> bool:
    """Tell whether a site's file is one of windIO with "boundaries" or "exclusions"."""
    return path.suffix.lower() in ENDINGS and key in Node.of(path).inner("site")


def _checked(shapes: list[Any], path: Path) -> list[Any]:
    """Return single shapes, the polygons first. A closed line is a polygon."""
    parts = shapely.force_2d(shapely.get_parts(shapely.get_parts(np.array(shapes, dtype=object))))
    corners = shapely.get_coordinates(parts)
    if len(corners) > MOST_CORNERS:
        raise InputError(f"{path} has more than {MOST_CORNERS:,} corners. Simplify it.")
    if not (np.abs(corners) < _LARGEST).all():
        raise InputError(f"{path} has a coordinate that is no number below 1e9.")
    found = [
        shapely.Polygon(one) if one.geom_type == "LineString" and _is_closed(one) else one
        for one in parts
        if not one.is_empty
    ]
    for one in found:
        if one.geom_type == "Polygon" and not one.is_valid:
            cause, _, place = shapely.is_valid_reason(one).rstrip("]").partition("[")
            if shapely.make_valid(one).area == 0:
                raise InputError(f"{path}: a polygon has no area, since its corners lie in a line.")
            what = "crosses itself" if "ntersection" in cause else f"is faulty ({cause.lower()})"
            east, north = map(float, place.split()[:2])
            raise InputError(
                f"{path}: a polygon {what} at ({east:.9g}, {north:.9g}). List its corners in their "
                "order around it, and give each of several polygons a name of its own."
            )
    return sorted(found, key=lambda one: one.geom_type != "Polygon")


def _is_closed(line: Any) -> bool:
    return bool(line.is_closed) and len(line.coords) > 3


def _placed(shapes: Any, path: Path, stated: str | None, layout: Layout, crs: str | None) -> Any:
    west, south, east, north = bounds = shapely.total_bounds(shapes)
    extent = max(east - west, north - south)
    is_small = np.abs(bounds).max() <= 360
    if stated == DEGREES and not is_small and path.suffix.lower() not in (".kml", ".kmz"):
        stated = None  # GeoJSON is meant to be in degrees, and often is not
    in_degrees = layout.degrees is not None and not is_projected(layout.crs)
    if stated is None and is_small and extent < _WIDEST_IN_DEGREES and (layout.unit or 1) <= 1:
        stated = layout.crs if in_degrees and layout.crs else DEGREES
    size = 1.0
    if stated in (None, _METRES) and layout.degrees is not None:
        own = crs if in_degrees else layout.crs
        if not is_projected(own):
            raise InputError(
                f"{layout.source} is in degrees, and {path} does not state its coordinate system. "
                "Name that as crs under [farm]."
            )
        size, stated = 1 / units_of(str(own))[0] if stated else 1.0, own
    elif stated is None:
        size = layout.unit or 1.0
    if stated in (None, _METRES):
        return shapely.transform(shapes, lambda corners: corners * size)
    assert stated
    if layout.system is None:
        if not is_projected(stated):
            raise InputError(
                f"{path} is in degrees, and {layout.source} does not state its coordinate system. "
                'Name that as crs under [farm], such as "EPSG:25832".'
            )
        return shapely.transform(shapes, lambda corners: corners * units_of(stated)[0])
    place = placing(stated, layout.system)
    # A straight side is a curve in another system.
    pieces = shapely.segmentize(shapes, extent / _PIECES or 1)
    placed = shapely.transform(pieces, lambda at: np.column_stack(place(*(at * size).T)))
    if not np.isfinite(shapely.get_coordinates(placed)).all():
        raise InputError(
            f"{path} lies nowhere near {layout.source}, if it is in {system(stated).name}. Are "
            "east and north swapped?"
        )
    return shapely.make_valid(placed)


def _of_gis(path: Path, found: Format) -> tuple[list[Any], str | None]:
    features, crs, notes = gis.read_features(path, found)
    tell(*notes, *unread(path, "Features", (one.kind for one in features if not one.geometry)))
    shapes = []
    for number, feature in enumerate(features, start=1):
        try:
            shapes += [shapely.geometry.shape(feature.geometry)] if feature.geometry else []
        except Exception as error:  # shapely raises whatever a wrong nesting leads to
            raise InputError(f"{path}: feature {number} is faulty ({str(error)[:200]}).") from None
    return shapes, crs


def _of_windio(path: Path, key: str) -> list[Any]:
    node, shapes = Node.of(path).inner("site")[key], list[Any]()
    for one in node["polygons"].entries() if "circle" not in node or "polygons" in node else ():
        x, y = one["x"].row(), one["y"].row()
        if len(x) != len(y):
            raise one.error("has lists that differ in length")
        shapes += _polygons(x, y, path)
    if "circle" in node:
        centre = shapely.Point(*(node["circle"]["center"][axis].number() for axis in "xy"))
        shapes.append(centre.buffer(node["circle"]["radius"].number(), quad_segs=128))
    return shapes


def _of_text(path: Path, content: bytes, found: Format | None) -> tuple[list[Any], str | None]:
    text = decode_text(content, str(path)) if found is None else ""
    if begun := len(re.findall(_WKT_START, text)):
        written = [" ".join(one.split()) for one in re.findall(_WKT, text)]
        if len(written) < begun:
            raise InputError(f"{path} has a shape that is cut off, or holds more than numbers.")
        try:
            return list(shapely.from_wkt(written)), gis.stated_system(path)
        except shapely.errors.ShapelyError as error:
            raise InputError(f"{path} has a faulty shape ({str(error)[:200]}).") from None
    if (bare := _without_header(text)) is not None:
        return list(_polygons(*bare, path)), gis.stated_system(path)
    held = read_columns(path, _QUANTITIES, option="a heading such as {0}")
    (east, north), *_ = coordinate_columns(held)
    if held.quantity(east) == "longitude" or is_degrees(held.unit(east)):
        x, y = angles(held, east, "ew"), angles(held, north, "ns")
        crs: str | None = DEGREES
    else:
        x, y, systems = held.numbers(east), held.numbers(north), systems_of(held)
        if len(set(systems)) > 1:
            raise InputError(f"{path} has several coordinate systems. Give all corners in one.")
        crs = systems[0] if systems else said_system(held.table, east) or gis.stated_system(path)
        if held.unit(east) and crs and is_projected(crs):
            x, y = x / units_of(crs)[0], y / units_of(crs)[0]
        crs = crs or (_METRES if held.unit(east) else None)
    parts = _parts(held)
    tell(*held.unread(), *held.table.skipped)
    return [one for part in parts for one in _polygons(x[part], y[part], path)], crs


def _without_header(text: str) -> tuple[Array, Array] | None:
    """Read lines of east and north alone."""
    lines = [own for line in text.splitlines() if (own := line.replace('"', "").strip(" \t;,"))]
    has_commas = all(re.fullmatch(r"[^,;\t]+,[^,;\t]+", line) for line in lines)
    rows = [
        line.split(",") if has_commas else line.replace(",", ".").replace(";", " ").split()
        for line in lines
    ]
    with suppress(ValueError):
        if rows and all(len(row) == 2 for row in rows):
            east, north = np.array(rows, dtype=float).T
            return east, north
    return None


def _parts(held: Columns) -> list[Any]:
    """Return the rows of each polygon. A name that no two rows share is that of a corner."""
    frame = held.table.frame
    for column in held.left():
        if _PARTS & set(words(column)):
            cells = frame[column].ffill().astype(str).to_numpy()
            parts = [np.flatnonzero(cells == name) for name in dict.fromkeys(cells)]
            held.take(column)
            if max(map(len, parts)) > 2:
                return parts
    return [np.arange(len(frame))]


def _polygons(x: Array, y: Array, path: Path) -> Iterator[Any]:
    """Yield the polygons of a list of corners. One ends where it is back at its first corner."""
    corners = x + 1j * y
    if not np.isfinite(corners).all():
        raise InputError(f"{path} has a coordinate that is no number.")
    corners = corners[np.diff(corners, prepend=np.nan) != 0]
    while True:
        back = np.flatnonzero(corners[1:] == corners[:1])
        ring, corners = np.split(corners, [back[0] + 2 if len(back) else len(corners)])
        if (count := len(np.unique(ring))) < 3:
            raise InputError(f"{path}: a polygon needs three corners, and one has {count}.")
        yield shapely.Polygon(np.column_stack([ring.real, ring.imag]))
        if not len(corners):
            return
