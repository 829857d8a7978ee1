"""WAsP .tab files: the frequency of wind speed by sector, without turbulence or shear."""

import math
import re
from os import PathLike
from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.histogram import histogram_climate
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError, counted
from surrogate.io.sites.shares import as_shares
from surrogate.io.tables.cells import parse_number
from surrogate.io.text import read_text
from surrogate.io.unread import tell, unread

MAX_SECTORS, MAX_SPEED_BINS = 360, 2000
_MOST_OFF = 0.1  # of the frequencies' total
_HEADER_LINES = 3  # below the title


def read_tab(path: str | PathLike[str]) -> SiteClimate:
    """Read an observed wind climate.

    Below a title stand latitude, longitude and height; the number of sectors, a factor on the
    speeds and an offset to the directions; the sectors' frequencies; and then a line per speed
    bin, with its upper limit and its frequency within each sector.
    """
    rows = _number_rows(read_text(path), str(path))
    if len(rows) <= _HEADER_LINES + 1:
        raise InputError(f"{path} is too short for a WAsP .tab file.")
    (place_line, place), (layout_line, layout), (rose_line, rose), *bins = rows
    _expect(place, 3, f"{path}, line {place_line}", "latitude, longitude and height")
    if len(layout) > 3 and layout[3] != 0:
        raise InputError(
            f"{path}, line {layout_line}: the flag {layout[3]:g} marks a variant of the format "
            "that is not read. Export the plain frequency table."
        )
    _expect(layout[:3], 3, f"{path}, line {layout_line}", "sectors, speed factor and offset")
    tell(*unread(f"{path}, line {layout_line},", "Numbers", [f"{n:g}" for n in layout[4:]]))
    sectors, factor, offset = int(layout[0]), layout[1], layout[2]
    if not (1 <= sectors == layout[0] <= MAX_SECTORS and factor > 0):
        raise InputError(
            f"{path}, line {layout_line}: needs 1 to {MAX_SECTORS} sectors and a positive factor."
        )
    _expect(rose, sectors, f"{path}, line {rose_line}", "a frequency per sector")
    for line, row in bins:
        _expect(row, sectors + 1, f"{path}, line {line}", "a speed and a frequency per sector")
    for line, row in rows[2:]:
        if min(row) < 0:
            raise InputError(f"{path}, line {line}: {min(row):g} is negative.")

    table = np.array([row for _, row in bins])
    edges, within = np.append(0, table[:, 0] * factor), table[:, 1:].T
    if edges[1] == 0 and not within[:, 0].any():
        edges, within, bins = edges[1:], within[:, 1:], bins[1:]
    for index in np.flatnonzero(np.diff(edges) <= 0):
        raise InputError(f"{path}, line {bins[index][0]}: the bins' upper limits must rise from 0.")
    return histogram_climate(
        Path(path).name,
        edges,
        _joint_frequency(np.array(rose), within, str(path)),
        speeds=np.arange(1.0, 41.0),
        height=place[2] if place[2] > 0 else None,
        first_direction=offset % 360,
    )


def _number_rows(text: str, source: str) -> list[tuple[int, list[float]]]:
    """Return each line of numbers below the title, with its line number."""
    lines = [(at + 1, line) for at, line in enumerate(text.split("\n")) if at and line.strip()]
    if len(lines) > MAX_SPEED_BINS + _HEADER_LINES:
        raise InputError(f"{source} has more than {MAX_SPEED_BINS:,} speed bins.")
    decimal = "." if any("." in line for _, line in lines) else ","
    rows = []
    for at, line in lines:
        values = []
        for cell in re.findall(r"[^\s;,]+" if decimal == "." else r"[^\s;]+", line):
            value = parse_number(cell, decimal)
            if value is None or not math.isfinite(value):
                raise InputError(f"{source}, line {at}: {cell[:40]!r} is not a number.")
            values.append(value)
        if values:
            rows.append((at, values))
    return rows


def _expect(row: list[float], count: int, place: str, meaning: str) -> None:
    if len(row) != count:
        raise InputError(
            f"{place}: has {counted(len(row), 'number')}, but needs {count}: {meaning}."
        )


def _joint_frequency(rose: Array, within: Array, source: str) -> Array:
    totals = within.sum(axis=1)
    if not rose.any():
        raise InputError(f"{source}: every sector's frequency is zero.")
    for sector in np.flatnonzero((rose > 0) & (totals == 0)):
        raise InputError(f"{source}: sector {sector + 1} has a frequency, but no wind speeds.")
    # The columns may be per mille, per cent or fractions of a sector, or plain counts.
    whole = any(np.allclose(totals[rose > 0], total, rtol=0.01) for total in (1000, 100, 1))
    counts = np.allclose(totals / totals.sum(), rose / rose.sum(), atol=1e-3) and len(rose) > 1
    if not (whole or counts):
        raise InputError(
            f"{source}: the sectors' columns sum to between {totals[rose > 0].min():.0f} and "
            f"{totals.max():.0f}, not to 1000. Is the file cut off?"
        )
    place = f"{source}: the line of the sectors' frequencies"
    rose = as_shares(rose, place, _MOST_OFF, are_counts=not (rose % 1).any())
    return rose[:, None] * within / np.where(totals > 0, totals, 1)[:, None]
