"""Farm layouts: a table or a GIS file with a row or point per turbine."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.farm.coordinates import (
    Places,
    from_degrees,
    in_systems,
    on_ground,
    reconciled,
    system,
)
from surrogate.farm.layout import MAX_TURBINES, Layout, at_places, check_farm_size, default_names
from surrogate.io.content import identify
from surrogate.io.headings import Columns, is_degrees, metres_per, read_columns, words
from surrogate.io.sites import gis
from surrogate.io.sites.windio import ENDINGS, read_plant
from surrogate.io.tables.cells import fold, is_value, parse_number
from surrogate.io.tables.frames import NamedFrame
from surrogate.io.tables.header import split_line
from surrogate.io.tables.reader import Table
from surrogate.io.text import decode_text, read_bytes
from surrogate.io.unread import unread
from surrogate.io.vocabulary import SIDES

_SIZES = ("rotor_diameter", "hub_height", "terrain_factor")
QUANTITIES = ("x", "y", "longitude", "latitude", "name", "type", "assess", "crs", "zone", *_SIZES)
_ADVICE = "Beside names and coordinates, it may have type, " + ", ".join(_SIZES) + " and assess."
_ANSWERS = dict.fromkeys(("yes", "true", "1"), True) | dict.fromkeys(("no", "false", "0"), False)
_SYSTEM = re.compile(
    r"EPSG[\W_]*(\d{4,5})|(?:web|pseudo)[\W_]*merc|^[a-z]+[\W_]*3857\b", re.IGNORECASE
)
_UNIT_IN_TITLE = re.compile(
    r"\b(?:coordinates?|units?|state ?plane)\W+(?:(?:are|in|given|us|survey)\W+)*(feet|ft|km)\b",
    re.IGNORECASE,
)
_TITLE_USED = re.compile(f"{_SYSTEM.pattern}|{_UNIT_IN_TITLE.pattern}", re.IGNORECASE)
_POINT = r"(?i)^(?:multi)?point ?z?m? ?\(+(-?\d+\.?\d*) (-?\d+\.?\d*)[-\d. ]*\)+$"
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-−NSEW]?)\s*{_NUMBER}(?:[°º:d\s]+{_NUMBER}(?:['′’:m\s]+{_NUMBER})?)?[°º'′’\"″”\s]*([NSEW]?)"
)


def read_layout(
    path: str | PathLike[str] | NamedFrame, columns: Mapping[str, str] | None = None
) -> Layout:
    """Read a layout with the columns x and y, or longitude and latitude.

    Optional columns are name, type, rotor_diameter, hub_height, terrain_factor and assess (yes or
    no). `columns` gives the heading of any of these, where it is not found. KML, KMZ, GeoJSON,
    shapefiles, WindFarmer's lists without a header and windIO's wind farms are read too.
    """
    points = None
    if isinstance(path, NamedFrame):
        held = read_columns(path, QUANTITIES, columns)
    elif (found := identify(content := read_bytes(path))) in gis.FORMATS:
        points = gis.read_points(Path(path), found)
        held = Columns(points.table, columns, "columns.{0} (--column {0}=HEADING)")
    elif Path(path).suffix.lower() in ENDINGS:
        if (layout := read_plant(Path(path), wind=False).layout) is None:
            raise InputError(f"{path} has no layouts.")
        return layout
    elif found is None and (layout := _without_header(content, str(path))):
        return layout
    else:
        held = read_columns(path, QUANTITIES, columns)
    if not (points or held.has("x") or held.has("longitude")):
        _split_points(held)
    table = held.table
    check_farm_size(len(table.frame), table.source)
    if not len(table.frame):
        raise InputError(f"{table.source} has no turbine.")
    # Taken before the names, for which a column such as N or No might else be mistaken.
    pairs = coordinate_columns(held) if points is None else []
    unit = _unit_beside(held)
    sizes = {key: _optional(held, key) for key in _SIZES}
    assessed, kind, systems = _assessed(held), held.find("type"), systems_of(held)
    names, notes = _names(held)
    if points:
        places = on_ground(points.east, points.north, table.source, points.crs)
    else:
        places = _places(held, pairs, systems, unit, names)
    notes += [*held.unread(_ADVICE), *held.unread_titles(_TITLE_USED), *table.skipped]
    layout = at_places(places, table.source, names)
    return replace(
        layout,
        **sizes,  # type: ignore[arg-type]
        assessed=assessed,
        notes=(*layout.notes, *notes, *(points.notes if points else ())),
        types=tuple(map(str, table.frame[kind].fillna(""))) if kind else (),
    )


def _without_header(content: bytes, source: str) -> Layout | None:
    """Read lines of a name, east and north, and perhaps the farm and the type, between tabs."""
    lines = decode_text(content, source).split("\n", MAX_TURBINES + 1)
    rows = [split_line(line.rstrip(), "\t") for line in lines if line.strip()]
    places = [
        [parse_number(cell, "," if "," in cell else ".") for cell in row[1:3]] for row in rows
    ]
    is_whole = all(len(row) == 2 and None not in row for row in places)
    if not (rows and is_whole and np.isfinite(np.array(places, dtype=float)).all()):
        return None
    if all(is_value(row[0]) for row in rows):  # then east may come first
        return None
    check_farm_size(len(rows), source)
    east, north = np.array(places, dtype=float).T
    layout = at_places(on_ground(east, north, source), source, tuple(row[0] for row in rows))
    left = (
        f"number {at + 1}"
        for row in rows
        for at, cell in enumerate(row)
        if cell and (at > 4 or (at > 2 and is_value(cell)))
    )
    return replace(
        layout,
        notes=(*layout.notes, *unread(source, "Columns", left, "Give them a header row.")),
        types=tuple(row[4] if len(row) > 4 and not is_value(row[4]) else "" for row in rows),
    )


def _split_points(held: Columns) -> None:
    """Turn a column of well-known text, as QGIS writes `POINT (8.1 55.2)`, into x and y."""
    table = held.table
    for column, cells in table.frame.items():
        pairs = cells.astype("string").str.extract(_POINT)
        if pairs.notna().all(axis=None):
            pairs = pairs.astype(float)
            held.take(column)
            frame, headings = table.frame.assign(x=pairs[0], y=pairs[1]), {"x": "x", "y": "y"}
            held.table = replace(table, frame=frame, headings=table.headings | headings)
            return


def coordinate_columns(held: Columns) -> list[tuple[str, str]]:
    """Return the columns of east and north, those of degrees, or both. Those with gaps yield."""
    kinds = [kind for kind in (("x", "y"), ("longitude", "latitude")) if all(map(held.has, kind))]
    pairs = [(held.need(east)[0], held.need(north)[0]) for east, north in kinds]
    whole = [pair for pair in pairs if held.table.frame[list(pair)].notna().all(axis=None)]
    if whole or pairs:
        held.leave(*(column for pair in pairs if pair not in (whole or pairs) for column in pair))
        return whole or pairs[:1]
    # Unknown words do not matter where the only two candidates share them, as X_L93 and Y_L93.
    east, north = held.candidates("x"), held.candidates("y")
    if len(east) == len(north) == len({one.rest for one in (east | north).values()}) == 1:
        return [(held.take(min(east), "x"), held.take(min(north), "y"))]
    lacking = "y" if held.find("x") and not held.find("y") else "x"
    raise held.lacking("x and y, or longitude and latitude", lacking)


def _places(
    held: Columns,
    pairs: list[tuple[str, str]],
    systems: list[str],
    unit: float | None,
    names: tuple[str, ...],
) -> Places:
    first = _of_pair(held, *pairs[0], systems, unit)
    if len(pairs) == 1:
        return first
    try:
        second = _of_pair(held, *pairs[1], systems, unit)
    except InputError as error:
        return first.noting(f"{error} So x and y were used unchecked.")
    return reconciled(first, second, names, held.table.source)


def _of_pair(
    held: Columns, east: str, north: str, systems: list[str], beside: float | None
) -> Places:
    table, units = held.table, [held.unit(east), held.unit(north)]
    if held.quantity(east) == "longitude" or all(map(is_degrees, units)):
        return from_degrees(angles(held, east, "ew"), angles(held, north, "ns"), table.source)
    if "" in units and len({metres_per(unit or "m") for unit in units}) > 1:
        raise InputError(f"{table.source}: state the unit of both {east!r} and {north!r}.")
    unit = (metres_per(units[0]) or 1.0) if any(units) else None
    x, y = (held.numbers(column) / (unit or 1) for column in (east, north))
    unit = unit or beside
    if len(set(systems)) > 1:
        return in_systems(x, y, table.source, systems)
    crs = systems[0] if systems else said_system(table, east)
    return _in_zones(held, x, y) or on_ground(x, y, table.source, crs, unit)


def said_system(table: Table, east: str) -> str | None:
    """Return the coordinate system that a title line or the heading of `east` names."""
    said = _SYSTEM.search(
        " ".join([table.headings[east], table.units.get(east, ""), *table.preamble])
    )
    return f"EPSG:{said[1] or 3857}" if said else None


def _unit_beside(held: Columns) -> float | None:
    """Return the metres in the coordinates' unit, where a column or a title line states it."""
    for column in held.left():
        if fold(column) in ("unit", "units") and held.has("x"):
            sizes = {metres_per(str(cell)) for cell in held.table.frame[column].dropna()}
            if len(sizes) > 1:
                raise InputError(f"{held.table.source}: the column {column!r} must have one unit.")
            if None not in sizes:
                held.take(column)
                return sizes.pop()
    said = _UNIT_IN_TITLE.search("\n".join(held.table.preamble))
    return metres_per(said[1]) if said else None


def systems_of(held: Columns) -> list[str]:
    """Return each turbine's coordinate system, if a column gives it in a form that is known."""
    if not held.has("x") or (column := held.find("crs")) is None:
        return []
    systems = [str(cell) for cell in held.table.frame[column].ffill().bfill()]
    try:
        for crs in set(systems):
            system(crs)
    except InputError:
        held.leave(column)
        return []
    return systems


def _in_zones(held: Columns, x: Array, y: Array) -> Places | None:
    """Join a farm that a column of UTM zones parts. A column that only names areas is left."""
    if (column := held.find("zone")) is None:
        return None
    zones = held.table.frame[column].map(str).str.extract(r"(\d{1,2})", expand=False)
    if zones.notna().all() and zones.nunique() == 1:
        return None
    found = []
    # Letters mean a hemisphere or a band, so the farm's own width tells north from south.
    for first in (32600, 32700) if zones.notna().all() else ():
        with suppress(InputError):
            systems = [f"EPSG:{first + int(zone)}" for zone in zones]
            found.append(in_systems(x, y, held.table.source, systems))
    best = min(found, key=lambda places: np.ptp(places.x), default=None)
    if best is None or np.ptp(best.x) >= np.ptp(x):
        held.leave(column)
        return None
    return best


def angles(held: Columns, column: str, sides: str) -> Array:
    """Return degrees east or north. `sides` are the letters of the positive and negative half."""
    table, cells = held.table, held.table.frame[column]
    if any(_ANGLE.fullmatch(str(c)) and (":" in str(c) or not is_value(str(c))) for c in cells):
        values = np.array([_angle(str(cell), sides) for cell in cells])
        for line in cells.index[np.isnan(values)]:
            raise InputError(
                f"{table.source}, column {column!r}, line {line}: {str(cells[line])[:40]!r} is no "
                f"{'latitude' if 'n' in sides else 'longitude'} in degrees."
            )
    else:
        values = table.numbers(column) if is_degrees(held.unit(column)) else held.numbers(column)
    said = set(words(f"{table.headings[column]} {table.units.get(column, '')}"))
    letters = {letter for letter, names in SIDES.items() if said & set(names.split())}
    is_negative = np.full(len(values), letters == {sides[1]})
    for other in held.left():  # a GPS gives the half a column of its own
        halves = table.frame[other].map(str).str.strip().str.lower()
        if halves.isin(list(sides)).all() and _is_next(table, column, other):
            is_negative = (halves == sides[1]).to_numpy()
            held.take(other)
    # Under "degrees west", a minus sign is meant to say the same, and does not turn it east.
    return np.where(is_negative, -np.abs(values), values)


def _is_next(table: Table, column: str, other: str) -> bool:
    return abs(list(table.frame).index(other) - list(table.frame).index(column)) == 1


def _angle(cell: str, sides: str) -> float:
    """Return the degrees of text such as 8.1 W or 8°06'30"W, or else NaN."""
    if (found := _ANGLE.fullmatch(cell)) is None:
        return np.nan
    parts = [float(part.replace(",", ".")) for part in found.groups("0")[1:4]]
    signs = set((found[1] + found[5]).lower().replace("−", "-"))
    if max(parts[1:]) >= 60 or signs - {"-", *sides}:
        return np.nan
    return float(np.dot(parts, [1, 1 / 60, 1 / 3600])) * (-1 if signs - {sides[0]} else 1)


def _names(held: Columns) -> tuple[tuple[str, ...], list[str]]:
    """Take the best column of names. Without one, any that tells all turbines apart will do."""
    table = held.table
    if name := held.find("name"):
        cells, said = table.frame[name], set(words(name))
        # An Id of all zeros, or a description, need not be meant as the name.
        if (cells.notna().all() and cells.is_unique) or not said <= {"id", "description", "unit"}:
            return _texts(table, name), []
        held.leave(name)
    for column in held.left():
        cells = table.frame[column]
        is_text = len(cells) > 1 and not all(is_value(str(cell)) for cell in cells)
        is_id = {"name", "label", "id", "no", "nr", "tag"} & set(words(column))
        if cells.notna().all() and cells.is_unique and (is_id or is_text):
            note = f"The turbines' names were taken from the column {column}."
            return _texts(table, held.take(column)), [note]
    return default_names(len(table.frame)), []


def _optional(held: Columns, quantity: str) -> Array:
    if (column := held.find(quantity)) is None:
        return np.full(len(held.table.frame), np.nan)
    return held.numbers(column, allow_missing=True)


def _texts(table: Table, column: str) -> tuple[str, ...]:
    cells = table.frame[column]
    for line in cells.index[cells.isna()]:
        raise InputError(f"{table.source}, column {column!r}, line {line}: the cell is empty.")
    return tuple(map(plain_name, cells))


def plain_name(cell: object) -> str:
    """Return a turbine's name as it would be typed in a study file."""
    return unicodedata.normalize("NFC", " ".join(str(cell).split()))


def _assessed(held: Columns) -> NDArray[np.bool_]:
    table = held.table
    if (column := held.find("assess")) is None:
        return np.ones(len(table.frame), dtype=bool)
    answers = _texts(table, column)
    for line, answer in zip(table.frame.index, answers, strict=True):
        if fold(answer) not in _ANSWERS:
            raise InputError(
                f"{table.source}, column {column!r}, line {line}: write yes or no, not {answer!r}."
            )
    return np.array([_ANSWERS[fold(answer)] for answer in answers])
