"""Time series in any table with a header and a time column, such as Fedem's curve exports."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.io.solvers.number_rows import check_last_number
from surrogate.io.solvers.opened import OutputFile
from surrogate.io.tables.cells import fold, is_date, split_unit
from surrogate.io.tables.dates import SPREADSHEET_DAYS
from surrogate.io.tables.reader import Table, read_table
from surrogate.loads.units import conversion_factor

_TIME_NAME = re.compile(r"t|(physical|simulation|sim|elapsed)?time(stamp|s|sec)?|seconds|tid|zeit")
# Fedem starts its row of curve names with this word, above the time column.
_FEDEM_MARK = "description"
# No run that starts five hours in lasts as few seconds as this, but a record may last as few days.
_LONGEST_IN_DAYS = 10


def open_delimited(path: Path, content: bytes) -> OutputFile:
    """Read the table in `content`, and find its time column."""
    table = read_table(path, expect=["time", _FEDEM_MARK])
    check_last_number(path, content)
    keys = list(table.headings)
    time = _seconds(table, _time_column(table))

    def decode(columns: Sequence[int]) -> tuple[Array, list[Array]]:
        return time, [_samples(table, keys[column]) for column in columns]

    names = [split_unit(heading)[0] for heading in table.headings.values()]
    if fold(names[0]) == _FEDEM_MARK:
        names[0] = "Time"
    return OutputFile(names, [table.units.get(key, "") for key in keys], decode)


def _time_column(table: Table) -> str:
    first = next(iter(table.headings))
    # A bare T beyond the first column is as likely to be thrust or torque.
    named = [
        key
        for key in table.headings
        if _TIME_NAME.fullmatch(fold(key)) and (key in (first, "t") or len(key) > 1)
    ]
    if named:
        return max(named, key=lambda key: fold(key) == "time")
    if fold(first) == _FEDEM_MARK or conversion_factor(table.units.get(first, ""), "s"):
        return first
    raise InputError(f"{table.source} has no time column. Head it 'Time', in seconds.")


def _seconds(table: Table, key: str) -> Array:
    if _holds_dates(table, key):
        stamps = table.dates(key)
        return (stamps - stamps[0]).total_seconds().to_numpy()
    unit = table.units.get(key) or "s"
    factor = conversion_factor(unit, "s")
    if factor is None:
        raise InputError(f"{table.source}: the time is in {unit!r}. Give it in s, ms, min or h.")
    time = table.numbers(key)
    earliest, latest = SPREADSHEET_DAYS
    unlabelled = key not in table.units and time.size > 0
    if unlabelled and earliest < time[0] < latest and time[-1] - time[0] < _LONGEST_IN_DAYS:
        raise InputError(
            f"{table.source}: the time runs from {time[0]:.10g} to {time[-1]:.10g}, as a "
            f"spreadsheet's day numbers do. Give it in seconds, and head it '{key} [s]'."
        )
    return time * factor


def _samples(table: Table, key: str) -> Array:
    if _holds_dates(table, key):
        return _seconds(table, key)
    return table.numbers(key, allow_missing=True)


def _holds_dates(table: Table, key: str) -> bool:
    cells = table.frame[key]
    return not (cells.empty or pd.api.types.is_numeric_dtype(cells)) and is_date(str(cells.iloc[0]))
