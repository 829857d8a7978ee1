"""The data files of an MLife settings file, read by line and column number as MLife does."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError, counted
from surrogate.io.solvers.number_rows import read_number_rows
from surrogate.io.solvers.reader import list_channels, read_output
from surrogate.io.tables.fill_codes import bridged
from surrogate.io.text import read_text
from surrogate.loads.lifetime import State
from surrogate.loads.series import TimeSeries
from surrogate.loads.units import tidy_unit

#: A weighted sum of columns, by position: one column, or a sector of a load rose.
Signal = Mapping[int, float]


@dataclass(frozen=True)
class MLifeColumn:
    """A column is scaled, offset, then multiplied by safety factor `factor_type` (0: none)."""

    name: str
    scale: float = 1.0
    offset: float = 0.0
    factor_type: int = 0


@dataclass(frozen=True)
class DataLayout:
    """Where the data stand. Lines count from 1; 0 means that there is no such line."""

    binary: bool
    names_line: int
    units_line: int
    first_line: int
    columns: tuple[MLifeColumn, ...]
    named_by_files: bool


@dataclass(frozen=True)
class DataFile:
    """An input file, with its occurrences if it is an event, and its group's safety factors."""

    name: str
    path: Path
    state: State
    count: float
    factors: tuple[float, ...]


def header_names(layout: DataLayout, files: Sequence[DataFile]) -> list[str]:
    """Return the channel names of the first file that has any."""
    faults = []
    for file in files:
        try:
            if layout.binary:
                return list(list_channels(file.path))
            return _header_words(_lines(layout, file.path), layout.names_line)
        except InputError as error:
            faults.append(error)
    raise faults[0]


def read_columns(layout: DataLayout, path: Path, time: int, wanted: Iterable[int]) -> TimeSeries:
    """Return the wanted columns unscaled, each under the name `column_name` gives it."""
    columns = sorted({time, *wanted})
    read = _read_binary if layout.binary else _read_text
    names, units, samples = read(layout, path, columns)
    for index in columns if layout.named_by_files else ():
        expected, found = layout.columns[index].name, "".join(names[index : index + 1])
        if found.casefold() != expected.casefold():
            raise InputError(
                f"{path}: column {index + 1} is {found!r}, but {expected!r} in the first file."
            )
    labels = [column_name(layout, index) for index in columns]
    clock = layout.columns[time]
    series = TimeSeries(
        str(path),
        clock.scale * samples[columns.index(time)] + clock.offset,
        dict(zip(labels, samples, strict=True)),
        {label: units[index] for label, index in zip(labels, columns, strict=True) if units},
    )
    return series if layout.binary else bridged(series)


def column_name(layout: DataLayout, index: int) -> str:
    """Return a name that is this column's alone."""
    return f"{layout.columns[index].name} (column {index + 1})"


def signal_values(layout: DataLayout, file: DataFile, series: TimeSeries, signal: Signal) -> Array:
    """Return a signal with scale, offset and partial safety factor applied."""
    total = np.zeros_like(series.time)
    for index, weight in signal.items():
        column = layout.columns[index]
        values = column.scale * series.values(column_name(layout, index)) + column.offset
        if column.factor_type and file.factors:
            values *= file.factors[column.factor_type - 1]
        total += weight * values
    return total


def _read_binary(
    layout: DataLayout, path: Path, columns: Sequence[int]
) -> tuple[list[str], list[str], list[Array]]:
    units = list_channels(path)
    _check_width(layout, len(units), str(path))
    series = read_output(path, [f"#{index + 1}" for index in columns])
    return list(units), list(units.values()), list(series.channels.values())


def _read_text(
    layout: DataLayout, path: Path, columns: Sequence[int]
) -> tuple[list[str], list[str], list[Array]]:
    lines = _lines(layout, path)
    body = lines[-1].replace(";", " ")
    if "," in body:
        separates = "." in body or len(body.lstrip().partition("\n")[0].split()) == 1
        body = body.replace(",", " " if separates else ".")
    width = len(body.lstrip().partition("\n")[0].split())
    _check_width(layout, width, f"{path}, line {layout.first_line} (FirstDataLine)")
    # Empty lines in place of the header keep the line numbers of messages right.
    content = ("\n" * (layout.first_line - 1) + body).encode()
    samples = read_number_rows(path, content, width, columns)
    units = [tidy_unit(word) for word in _header_words(lines, layout.units_line)]
    return (
        _header_words(lines, layout.names_line),
        units if len(units) == width else [],
        list(samples),
    )


def _lines(layout: DataLayout, path: Path) -> list[str]:
    """Return the lines above the data, and then all the data as one piece."""
    lines = read_text(path).split("\n", layout.first_line - 1)
    if len(lines) < layout.first_line or not lines[-1].strip():
        raise InputError(f"{path}: the file ends before FirstDataLine, line {layout.first_line}.")
    return lines


def _header_words(lines: Sequence[str], number: int) -> list[str]:
    return lines[number - 1].replace(";", " ").replace(",", " ").split() if number else []


def _check_width(layout: DataLayout, width: int, place: str) -> None:
    if width != len(layout.columns):
        origin = "NamesLine" if layout.named_by_files else "NumChans"
        raise InputError(
            f"{place}: {counted(width, 'column')}, but {origin} gives {len(layout.columns)}. "
            "The layout does not describe this file."
        )
