"""Farm layouts: a table with a row per turbine, in metres or degrees."""

import re
import unicodedata
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.farm.layout import (
    MAX_TURBINES,
    Layout,
    check_farm_size,
    default_names,
    degrees_to_metres,
    make_layout,
    nearest_neighbours,
)
from surrogate.io.sites.windio import ENDINGS, read_plant
from surrogate.io.tables.cells import fold, is_value, parse_number
from surrogate.io.tables.header import split_line
from surrogate.io.tables.reader import Table, read_table
from surrogate.io.tables.workbook import is_workbook
from surrogate.io.text import decode_text, read_bytes

_TURBINE_WORDS = ("turbine", "wind turbine", "wtg", "wt", "wec", "wea", "position", "pos")
_NAME_WORDS = ("name", "id", "label", "no", "no.", "nr", "nr.", "number", "#")
_NAME = (
    "name",
    *(f"{turbine} {word}".strip() for turbine in _TURBINE_WORDS for word in ("", *_NAME_WORDS)),
    "user label",
    "description",
    *_NAME_WORDS[1:],
)
_TYPE = ("type", "turbine type", "wtg type", "turbine model", "model")
_LONGITUDE, _LATITUDE = ("longitude", "lon", "long", "lng"), ("latitude", "lat")
_EAST, _NORTH = ("x", "easting", "east", "utm x"), ("y", "northing", "north", "utm y")
_OPTIONAL = (("rotor_diameter", "diameter"), ("hub_height",), ("terrain_factor", "cct"))
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}
_DEGREES = ("deg", "degree", "degrees", "°", "º")
_ANSWERS = dict.fromkeys(("yes", "true", "1"), True) | dict.fromkeys(("no", "false", "0"), False)
# Neighbours closer than the first are in degrees (up to 5 km); beyond the second, in metres.
_WIDEST_IN_DEGREES, _CLOSEST_IN_METRES = 0.05, 20.0
_METRES_PER_DEGREE = 111_200  # of latitude
_COARSEST_DEGREES = 0.001
_FEWEST_TO_SEEM_ROUNDED = 3

#: East and north [m], notes on them, and the degrees that they were projected from, if any.
_Places = tuple[Array, Array, list[str], tuple[Array, Array] | None]


def read_layout(path: str | PathLike[str]) -> Layout:
    """Read a layout with the columns x and y, or longitude and latitude.

    Optional columns are name, type, rotor_diameter, hub_height, terrain_factor and assess (yes or
    no). WindFarmer's lists without a header and windIO's wind farms are read too.
    """
    if Path(path).suffix.lower() in ENDINGS:
        if (layout := read_plant(Path(path)).layout) is None:
            raise InputError(f"{path} has no layouts.")
        return layout
    coordinates = (*_EAST, *_NORTH, *_LONGITUDE, *_LATITUDE)
    if layout := _without_header(path):
        return layout
    table = read_table(path, expect=(*_NAME, *coordinates), text=(*_NAME, *_TYPE, "assess"))
    check_farm_size(len(table.frame), table.source)
    if table.frame.empty:
        raise InputError(f"{table.source} has no turbine.")
    x, y, notes, degrees = _coordinates(table)
    name = table.first(_NAME) or _column_of_names(table)
    if name and not table.first(_NAME):
        notes.append(f"The turbines' names were taken from the column {name}.")
    diameter, height, terrain = map(table.first, _OPTIONAL)
    known = chain(_NAME, _TYPE, coordinates, *_OPTIONAL, ["assess"])
    used = {table.find(each) for each in known if table.has(each)} | {name}
    if unused := [column for column in table.frame if column not in used]:
        notes.append(
            f"Columns of the layout that are not used: {', '.join(unused[:12])}. Beside names and "
            "coordinates, it may have type, rotor_diameter, hub_height, terrain_factor and assess."
        )
    return Layout(
        source=table.source,
        names=_texts(table, name) if name else default_names(len(x)),
        x=x,
        y=y,
        rotor_diameter=_optional(table, diameter),
        hub_height=_optional(table, height),
        terrain_factor=_optional(table, terrain),
        assessed=_assessed(table),
        notes=(*notes, *table.skipped),
        degrees=degrees,
        types=tuple(table.frame[kind].fillna("")) if (kind := table.first(_TYPE)) else (),
    )


def _without_header(path: str | PathLike[str]) -> Layout | None:
    """Read lines of a name, east and north, and perhaps the farm and the type, between tabs."""
    content = read_bytes(path)
    if is_workbook(content) or content.startswith(b"PAR1"):
        return None
    lines = decode_text(content, str(path)).split("\n", MAX_TURBINES + 1)
    rows = [split_line(line.rstrip(), "\t") for line in lines if line.strip()]
    places = [
        [parse_number(cell, "," if "," in cell else ".") for cell in row[1:3]] for row in rows
    ]
    is_whole = all(len(row) == 2 and None not in row for row in places)
    if not (rows and is_whole and np.isfinite(np.array(places, dtype=float)).all()):
        return None
    if all(is_value(row[0]) for row in rows):  # then east may come first
        return None
    east, north = np.array(places, dtype=float).T
    x, y, notes, degrees = unlabelled_to_metres(east, north, str(path))
    return replace(
        make_layout(x, y, np.nan, tuple(row[0] for row in rows)),
        source=str(path),
        notes=tuple(notes),
        degrees=degrees,
        types=tuple(row[4] if len(row) > 4 and not is_value(row[4]) else "" for row in rows),
    )


def unlabelled_to_metres(x: Array, y: Array, source: str) -> _Places:
    """Return coordinates of no stated unit in metres, and a note if they were degrees."""
    distance, _ = nearest_neighbours(x, y)
    apart = distance[np.isfinite(distance) & (distance > 0)]
    if not apart.size or (spacing := np.median(apart)) >= _CLOSEST_IN_METRES:
        return x, y, [], None
    if spacing > _WIDEST_IN_DEGREES:
        raise InputError(
            f"{source}: neighbours are about {spacing:.2g} apart, which fits neither metres nor "
            "degrees. Give metres, or state the unit, as in 'x [km]'."
        )
    note = "The coordinates lie too close together for metres, so they were read as degrees."
    x, y, notes, degrees = _from_degrees(x, y, source)
    return x, y, [note, *notes], degrees


def _from_degrees(longitude: Array, latitude: Array, source: str) -> _Places:
    """Return metres, and a note if the degrees have too few decimals for the wakes."""
    x, y = degrees_to_metres(longitude, latitude, source)
    notes = []
    for name, degrees, shrunk in (
        ("longitudes", longitude, np.cos(np.radians(latitude.mean()))),
        ("latitudes", latitude, 1.0),
    ):
        steps = np.unique(degrees) / _COARSEST_DEGREES
        if len(steps) >= _FEWEST_TO_SEEM_ROUNDED and np.abs(steps - steps.round()).max() < 1e-6:
            notes.append(
                f"The {name} have at most three decimals, a step of "
                f"{_COARSEST_DEGREES * _METRES_PER_DEGREE * shrunk:.0f} m. If they were rounded, "
                "the distances between turbines, and so the wakes, are that uncertain."
            )
    return x, y, notes, (longitude, latitude)


def _column_of_names(table: Table) -> str | None:
    """Return the first column that tells all turbines apart by words, or is headed as an id."""
    for column, cells in table.frame.items():
        is_text = not pd.api.types.is_numeric_dtype(cells) and fold(column) not in map(
            fold, ("assess", *_TYPE)
        )
        is_id = re.search(r"name|label|(?<![a-z])(id|no|nr|tag)(?![a-z])", column, re.I)
        if cells.notna().all() and cells.is_unique and (is_id or (is_text and len(cells) > 1)):
            return str(column)
    return None


def _coordinates(table: Table) -> _Places:
    east, north = table.first(_EAST), table.first(_NORTH)
    if east and north:
        x, y = table.numbers(east), table.numbers(north)
        units = {fold(table.units.get(column, "")) for column in (east, north)}
        if units == {""}:
            return unlabelled_to_metres(x, y, table.source)
        if units <= set(_DEGREES):
            return _from_degrees(x, y, table.source)
        if "" in units and not units <= {"", "m"}:
            raise InputError(f"{table.source}: state the unit of both {east!r} and {north!r}.")
        return x * _metres_per_unit(table, east), y * _metres_per_unit(table, north), [], None
    east, north = table.first(_LONGITUDE), table.first(_LATITUDE)
    if east and north:
        return _from_degrees(table.numbers(east), table.numbers(north), table.source)
    raise InputError(
        f"{table.source} needs the columns x and y, or longitude and latitude. "
        f"It has: {', '.join(list(table.headings)[:12])}."
    )


def _metres_per_unit(table: Table, column: str) -> float:
    unit = fold(table.units.get(column, "m"))
    if unit not in _METRES and unit != "-":
        raise InputError(
            f"{table.source}, column {column!r}: the unit {table.units[column]!r} is not m, km "
            "or ft."
        )
    return _METRES.get(unit, 1.0)


def _optional(table: Table, column: str | None) -> Array:
    if column is None:
        return np.full(len(table.frame), np.nan)
    return table.numbers(column, allow_missing=True) * _metres_per_unit(table, column)


def _texts(table: Table, column: str) -> tuple[str, ...]:
    cells = table.frame[column]
    for line in cells.index[cells.isna()]:
        raise InputError(f"{table.source}, column {column!r}, line {line}: the cell is empty.")
    # As they would be typed in a study file.
    return tuple(unicodedata.normalize("NFC", " ".join(str(cell).split())) for cell in cells)


def _assessed(table: Table) -> NDArray[np.bool_]:
    if not table.has("assess"):
        return np.ones(len(table.frame), dtype=bool)
    answers = _texts(table, table.find("assess"))
    for line, answer in zip(table.frame.index, answers, strict=True):
        if fold(answer) not in _ANSWERS:
            raise InputError(
                f"{table.source}, column 'assess', line {line}: write yes or no, not {answer!r}."
            )
    return np.array([_ANSWERS[fold(answer)] for answer in answers])
