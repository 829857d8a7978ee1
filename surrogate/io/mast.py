"""Read the files of one mast into sensors on a common clock."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import get_args

import numpy as np

from surrogate.climate.records import Finding, Floats, Kind, Mast, Sensor
from surrogate.errors import InputError
from surrogate.io.cells import fold, split_unit
from surrogate.io.mast_columns import Column, describe_column, turbulence_column
from surrogate.io.mast_time import joint_time, time_cells, time_parts
from surrogate.io.mast_units import (
    beyond_north,
    is_component,
    is_per_cent,
    speed_unit_in,
    unit_by_size,
    without_codes,
)
from surrogate.io.tables import Table, read_table
from surrogate.io.units import changes_values, convert

MAX_FILES = 20_000
MAX_VALUES = 200_000_000  # records times sensors: 30 years of 1-minute records from a dozen

_MOST_BROKEN_LINES = 0.05  # share of a file


@dataclass(frozen=True)
class MastColumns:
    """What the user says of a mast's files. The rest is guessed from names and units.

    `named` gives columns by kind of sensor; `std` or `ti` belongs to the one speed among them.
    `cups` gives the heights [m] of the speeds to take shear from.
    """

    named: Mapping[Kind, Sequence[str]] = field(default_factory=dict)
    std: str | None = None
    ti: str | None = None
    time: str | None = None
    cups: Mapping[str, float] = field(default_factory=dict)
    speed_unit: str | None = None
    day_first: bool | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.std and self.ti:
            raise InputError("Name the turbulence as std or as ti, not both.")
        if (self.std or self.ti) and not self.named.get("speed"):
            raise InputError("Name the speed (--speed) that this turbulence column belongs to.")

    def may_need(self, name: str, unit: str) -> bool:
        """Tell a column that may matter from the gusts and spreads that only cost time."""
        column = describe_column(name, unit)
        if column.kind is None or column.statistic == "mean":
            return True
        if column.kind == "speed" and column.statistic != "other" and not (self.std or self.ti):
            return True
        named = chain(*self.named.values(), self.cups, [self.std, self.ti, self.time])
        return fold(split_unit(name)[0]) in {fold(split_unit(each)[0]) for each in named if each}


def read_mast(paths: Sequence[Path], columns: MastColumns | None = None) -> Mast:
    """Return every sensor that is named or recognised, as in the files and in their order."""
    columns = columns or MastColumns()
    if not 0 < len(paths) <= MAX_FILES:
        raise InputError(f"Give 1 to {MAX_FILES:,} mast files, not {len(paths):,}.")
    source = paths[0].name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    names = [name for group in columns.named.values() for name in group]
    files: list[_File] = []
    sensors: set[str] = set()
    records = 0
    for path in paths:
        table = read_table(
            path,
            sheet=columns.sheet,
            expect=names,
            skip_broken=True,
            keep=columns.may_need,
            stamps=True,
        )
        files.append(file := _File(table, columns))
        records += file.records
        sensors |= file.sensors.keys()
        if records * len(sensors) > MAX_VALUES:
            raise InputError(f"{source}: more than {MAX_VALUES:,} values, the most that are read.")
    if not records:
        raise InputError(f"{source}: there is a header, but no record.")
    files = [file for file in files if file.records]
    time, dated = joint_time([(f.source, f.time, f.records) for f in files], columns.day_first)
    findings = [
        Finding("all", "broken line", "", "", len(file.skipped), file.skipped[0])
        for file in files
        if file.skipped
    ]
    warnings = [warning for file in files for warning in file.warnings]
    if not dated:
        warnings.append(
            "No time stamps were found (name them with time, --time), so the records are taken as "
            "consecutive 10-minute periods. Their dates below are only a count from 1970."
        )
    notes = list(dict.fromkeys(note for file in files for note in file.notes))
    return Mast(source, time, _joined(files), dated, findings, notes, list(dict.fromkeys(warnings)))


def _joined(files: Sequence["_File"]) -> list[Sensor]:
    """Put the files end to end. A sensor that one of them lacks is missing for that time."""
    if len(files) == 1:
        return list(files[0].sensors.values())
    first = {key: sensor for file in reversed(files) for key, sensor in file.sensors.items()}

    def column(parts: Iterable[Floats | None]) -> Floats:
        pairs = zip(parts, files, strict=True)
        return np.concatenate([np.full(f.records, np.nan) if p is None else p for p, f in pairs])

    sensors = []
    for key in dict.fromkeys(key for file in files for key in file.sensors):
        parts = [file.sensors.get(key) for file in files]
        sigma_name = next((part.sigma_name for part in parts if part and part.sigma_name), "")
        values = column(part.values if part else None for part in parts)
        sigma = column(part.sigma if part else None for part in parts) if sigma_name else None
        sensors.append(replace(first[key], values=values, sigma=sigma, sigma_name=sigma_name))
    return sensors


class _File:
    """The sensors of one file in the project's units, and what was assumed on the way."""

    def __init__(self, table: Table, given: MastColumns) -> None:
        self.source, self.records, self.skipped = table.source, len(table.frame), table.skipped
        self.given = given
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.sensors: dict[str, Sensor] = {}
        if len(table.skipped) > max(3, _MOST_BROKEN_LINES * self.records):
            raise InputError(
                f"{table.skipped[0]} So are {len(table.skipped) - 1:,} more lines, which is too "
                "many to trust the rest. Mend the file."
            )
        self.time = time_cells(table, given.time)
        self.speed_unit = given.speed_unit or speed_unit_in(table.preamble, table.source)
        columns = {name: describe_column(name, table.units.get(name, "")) for name in table.frame}
        for name in time_parts(table):  # DD is a direction elsewhere
            columns[name] = replace(columns[name], kind=None)
        named = self._named(table, columns)
        columns |= named
        for column in [*named.values(), *(c for c in columns.values() if c.name not in named)]:
            if column.kind and column.statistic == "mean":
                self._add(table, column, column.kind, list(columns.values()), column.name in named)
        if not any(sensor.kind == "speed" for sensor in self.sensors.values()):
            listed = ", ".join(list(table.headings)[:12])
            raise InputError(
                f"{table.source}: no column was recognised as wind speed among {listed}. "
                + "".join(f"{warning} " for warning in self.warnings[:2])
                + "Name it with speed (--speed), or leave this file out."
            )

    def _named(self, table: Table, columns: Mapping[str, Column]) -> dict[str, Column]:
        """Return the user's columns, as what the user says that they are."""
        named: dict[str, Column] = {}
        for kind in get_args(Kind):
            for name in map(table.find, self.given.named.get(kind, ())):
                if name in named:
                    raise InputError(f"{table.source}: column {name!r} is named for two things.")
                named[name] = replace(columns[name], kind=kind, statistic="mean")
        for cup, height in self.given.cups.items():
            name = table.find(cup)
            named[name] = replace(columns[name], kind="speed", statistic="mean", height=height)
        for name in map(table.find, filter(None, [self.given.std, self.given.ti])):
            if name in named:
                raise InputError(f"{table.source}: column {name!r} is named for two things.")
            named[name] = replace(columns[name], statistic="other")
        return named

    def _add(
        self, table: Table, column: Column, kind: Kind, columns: Sequence[Column], named: bool
    ) -> None:
        try:
            values = self._read(table, column, kind)
            sensor = Sensor(column.name, kind, values, column.height, boom=column.boom, named=named)
            if kind == "speed":
                sensor = self._as_cup(table, sensor, column, columns)
        except InputError as error:
            is_cup = kind == "speed" and not self.given.named.get("speed")
            if named or is_cup:
                raise
            self.warnings.append(f"{error} That sensor was left out.")
            return
        if kind == "speed" and is_component(values):
            problem = f"{column.name} is often negative, as a component of the wind is."
            if named:
                raise InputError(f"{table.source}: {problem} Name the horizontal speed.")
            self.warnings.append(f"{problem} It was left out.")
            return
        self.sensors[fold(column.name)] = sensor

    def _as_cup(
        self, table: Table, sensor: Sensor, cup: Column, columns: Sequence[Column]
    ) -> Sensor:
        """Add the cup's turbulence as sigma."""
        given = self.given
        is_main = any(table.find(name) == cup.name for name in given.named.get("speed", ()))
        if is_main and (name := given.std or given.ti):
            spread: Column | None = replace(
                next(column for column in columns if column.name == table.find(name)),
                statistic="std" if given.std else "ti",
            )
        else:
            spread = turbulence_column(cup, columns)
        if spread is None:
            return sensor
        if spread.statistic == "std":
            sigma = self._read(table, replace(spread, unit=spread.unit or cup.unit), "speed")
        else:
            sigma = without_codes(table.numbers(spread.name, allow_missing=True))
            if is_per_cent(sigma, sensor.values):
                self.notes.append(f"{spread.name} was read as per cent.")
                sigma /= 100
            sigma *= sensor.values
        return replace(sensor, sigma=sigma, sigma_name=spread.name)

    def _read(self, table: Table, column: Column, kind: Kind) -> Floats:
        cells = table.frame[column.name]  # taken without a copy where it is ready
        values = cells.to_numpy() if cells.dtype == float else table.numbers(column.name, True)
        unit = column.unit.strip("- ")
        if kind == "speed":
            unit = self.given.speed_unit or unit or self.speed_unit
            if not unit:
                self.notes.append("Speeds without a stated unit were taken as m/s.")
        unit = unit or unit_by_size(values, kind)
        if changes_values(kind, unit):
            self.notes.append(f"{kind.capitalize()} was converted from {unit}.")
            values = without_codes(values) if kind == "speed" else values
        values = convert(values, kind, unit, f"{table.source}, column {column.name!r}")
        if kind == "direction" and (turns := beyond_north(values)).any():
            self.notes.append(f"{column.name} runs past north, and was wrapped to 0 to 360°.")
            return np.where(turns, values % 360, values)
        return values
