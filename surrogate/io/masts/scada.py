"""A farm's SCADA: turbines in rows, in columns or in files, over any number of periods."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.climate.mast.records import Mast
from surrogate.errors import InputError, counted
from surrogate.io.content import Format, identify_file
from surrogate.io.headings import Columns, words
from surrogate.io.masts.one_file import MastColumns
from surrogate.io.masts.reader import MAX_FILES, mast_of, with_stamps
from surrogate.io.masts.scada_signals import (
    Signals,
    high_power,
    part_of,
    power_column,
    producing,
    read_signals,
    time_columns,
)
from surrogate.io.masts.scada_wide import (
    TURBINE,
    TURBINE_NAME,
    side_by_side,
    signals_in_columns,
    with_both_header_rows,
)
from surrogate.io.masts.time import joint_time, time_cells
from surrogate.io.tables.reader import Table, read_table, sheets_like
from surrogate.io.tables.workbook import sheet_count
from surrogate.io.text import read_bytes
from surrogate.io.unread import collected, listed, unread

_MOST_TURBINES = 2000
_FILES_TO_JUDGE_BY = 3
_IN_TITLE = re.compile(
    rf"\W*(?:wind )?(?:{TURBINE})(?: name| id)?\s*[:=,;\t]+\s*(.+)", re.IGNORECASE
)
_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?"
)
_PERIOD = re.compile(
    r"(?<!\d)(19|20)\d\d([-_.]?(0[1-9]|1[0-2])([-_.]?[0-3]\d)?)?(?!\d)"
    rf"|(?<![a-z])({_MONTHS}|q[1-4]|(part|week)[ _-]?\d+)(?![a-z\d])",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class TurbineRecords:
    """A nacelle's sensors, and by time stamp the share of each record in which it produced."""

    mast: Mast
    running: pd.Series


@dataclass(frozen=True, eq=False)
class Scada:
    """The turbines that could be read, why each other turbine or file could not, and warnings."""

    turbines: dict[str, TurbineRecords] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_scada(
    paths: Sequence[Path],
    columns: MastColumns,
    turbine: str | None = None,
    power: str | None = None,
) -> Scada | None:
    """Return the records by turbine; None for a mast's. `turbine` and `power` name columns."""
    if len(paths) > MAX_FILES:
        raise InputError(f"Give 1 to {MAX_FILES:,} files, not {len(paths):,}.")
    if not (turbine or power or _are_of_turbines(paths, columns)):
        return None
    found, pieces = Scada(), list[tuple[str | None, Path, Table]]()
    for path in paths:
        try:
            tables = list(_by_turbine(path, columns, turbine, found.warnings))
        except InputError as error:
            found.left_out[path.name] = str(error)
        else:
            pieces += [(name, path, table) for name, table in tables]
    by_file = _names_of_files(
        {p: table for name, p, table in pieces if not name}, columns, found.warnings
    )
    parts: dict[str, list[Signals]] = {}
    for name, path, table in pieces:
        own = parts.setdefault(name := name or by_file[path], [])
        try:
            own.append(read_signals(table, columns, power, next(iter(own), None)))
        except InputError as error:
            found.left_out[f"{name} in {path.name}"] = str(error)
    if len(parts) > _MOST_TURBINES:
        raise InputError(f"{paths[0]}: there are more than {_MOST_TURBINES:,} turbines.")
    _join({name: own for name, own in parts.items() if own}, columns, found)
    names = (name for own in parts.values() for part in own for name in part.unread)
    found.warnings.extend(unread("the SCADA", "Columns", names))
    return found


def _join(parts: dict[str, list[Signals]], columns: MastColumns, found: Scada) -> None:
    """Put each turbine's files end to end."""
    highs = {name: high_power(own) for name, own in parts.items()}
    # A turbine that never ran has only noise to tell its power by.
    usual = float(np.median([high for high in highs.values() if high] or [0]))
    for name, own in parts.items():
        try:
            mast = mast_of([part.file for part in own], f"turbine {name}", columns)
            is_sure = any(part.follows_wind for part in own)  # whatever its unit and size
            running, warnings = producing(mast, own, max(highs[name], 0 if is_sure else usual))
        except InputError as error:
            found.left_out[name] = str(error)
            continue
        signs = (part.columns.get(key) for part in own for key in ("power", "stopped"))
        told = " and ".join(dict.fromkeys(filter(None, signs)))
        notes = mast.notes + [f"Standstill is told by {told}."] * bool(told)
        mast = replace(mast, notes=notes, warnings=[*mast.warnings, *warnings])
        found.turbines[name] = TurbineRecords(mast, running)


def _are_of_turbines(paths: Sequence[Path], columns: MastColumns) -> bool:
    """Tell SCADA from a mast: it has a power or a time at a standstill, or several turbines."""
    names = {found[0].casefold() for path in paths if (found := TURBINE_NAME.search(path.stem))}
    if len(names) > 1:
        return True
    names = set()
    places = np.linspace(0, len(paths) - 1, _FILES_TO_JUDGE_BY).round().astype(int)
    for path in (paths[at] for at in np.unique(places)):
        try:
            with collected():  # The reading proper tells it all.
                tables = list(_by_turbine(path, columns, None, []))
        except InputError:
            continue
        names |= {name for name, _ in tables if name}
        if len(names) > 1 or any(_has_operation(table) for _, table in tables):
            return True
    return False


def _has_operation(table: Table) -> bool:
    return bool(power_column(table, is_turbine=False) or Columns(table).candidates("stopped"))


def _by_turbine(
    path: Path, columns: MastColumns, turbine: str | None, warnings: list[str]
) -> Iterator[tuple[str | None, Table]]:
    """Yield each turbine's part of a file, with its name if the file gives one."""
    if columns.sheet is None and (sheets := _sheets_of_turbines(path)):
        for sheet in sheets:
            try:
                for name, part in _by_turbine(
                    path, replace(columns, sheet=sheet), turbine, warnings
                ):
                    yield name or _without_period(sheet) or None, part
            except InputError as error:
                warnings.append(f"{error} That sheet was left out.")
        return

    def read(names: str | None) -> Table:
        text = [names] if names else []
        table = read_table(path, sheet=columns.sheet, text=text, skip_broken=True, stamps=True)
        return signals_in_columns(with_both_header_rows(with_stamps(table)))

    table = read(turbine)
    if table.frame.empty:
        raise InputError(f"{table.source}: there is a header, but no record.")
    key = table.find(turbine) if turbine else _turbine_column(table, columns)
    if key is None:
        titled = next(
            (found[1] for line in table.preamble if (found := _IN_TITLE.match(line))), None
        )
        if each := side_by_side(table, warnings):
            yield from each
        else:
            yield titled and titled.strip('" '), table
        return
    if pd.api.types.is_numeric_dtype(table.frame[key]):
        table = read(key)  # so that 007 stays as it is
    names = table.frame[key].str.strip()
    if (unnamed := names.isna() | (names == "")).any():
        warnings.append(
            f"{table.source}: rows without a turbine's name were left out, {unnamed.sum():,} in "
            f"all, from line {unnamed.idxmax()} on."
        )
    if names.nunique() > _MOST_TURBINES:
        raise InputError(f"{table.source}: {key} has more than {_MOST_TURBINES:,} turbines.")
    table = part_of(table, [name for name in table.frame if name != key])
    for name, rows in table.frame[~unnamed].groupby(names, sort=False):
        source = f"{path.name}, turbine {name}"
        yield str(name), replace(table, frame=rows, source=source, skipped=[])
    if skipped := table.skipped:
        warnings.append(
            skipped[0]
            + f" The same goes for {counted(len(skipped) - 1, 'more line')}." * (len(skipped) > 1)
        )


def _sheets_of_turbines(path: Path) -> list[str]:
    """Return the sheets of a workbook that has one for each turbine or period."""
    if identify_file(path) is not Format.WORKBOOK:
        return []
    content, source = read_bytes(path), str(path)
    if sheet_count(content) < 2:
        return []
    with collected():
        first = read_table(path, expect=("wind speed", "power"), skip_broken=True)
    sheets = sheets_like(content, source, first.headings.values())
    return sheets if _has_operation(first) or any(map(TURBINE_NAME.search, sheets)) else []


def _turbine_column(table: Table, columns: MastColumns) -> str | None:
    """Other headings than Turbine count if they tell the records of one time apart."""
    frame, times = table.frame, time_columns(table, columns)
    found = Columns(table).candidates("name")
    plain = [name for name, one in found.items() if not one.rest and name not in times]
    if named := [name for name in plain if set(words(name)) & set(TURBINE.split("|"))]:
        return named[0]
    is_farm = bool(times) and frame.duplicated(times).mean() > 0.25
    if not is_farm:
        return next((name for name in plain if frame[name].nunique() == 1), None)
    # Without a power, the rows of one time may be a lidar's heights.
    others = [name for name in frame if name not in times] if _has_operation(table) else []
    most = 2 * frame.groupby(times).size().max()
    fitting = (name for name in (*plain, *others) if 1 < frame[name].nunique() <= most)
    return next((name for name in fitting if frame.duplicated([*times, name]).mean() < 0.25), None)


def _names_of_files(
    tables: dict[Path, Table], columns: MastColumns, warnings: list[str]
) -> dict[Path, str]:
    """Name the turbine of each file: as T01 in its name or folder, or by what is not a period."""
    named = {path: TURBINE_NAME.search(f"{path.name} {path.parent.name}") for path in tables}
    if all(named.values()):
        return {path: found[0] for path, found in named.items() if found}
    folders = {path: _without_period(path.parent.name) for path in tables}
    names = {path: _without_period(Path(path.name.removesuffix(".gz")).stem) for path in tables}
    if len(set(folders.values())) > 1:
        names = {path: f"{folders[path]} {names[path]}".strip() for path in tables}
    first = next(iter(tables)).stem
    if len(set(names.values())) > 1 and _follow_each_other(tables, columns):
        warnings.append(
            f"{listed([path.name for path in tables], 4)} name no turbine and follow each other "
            "in time, so they were taken as one turbine's."
        )
        return dict.fromkeys(tables, first)
    return {path: name or first for path, name in names.items()}


def _without_period(name: str) -> str:
    return re.sub(r"[ _.-]{2,}", "_", _PERIOD.sub("", name)).strip(" _.-")


def _follow_each_other(tables: dict[Path, Table], columns: MastColumns) -> bool:
    """Tell whether the files are periods of one turbine: at most their ends overlap."""
    spans = []
    for table in tables.values():
        try:
            cells = [(table.source, time_cells(table, columns.time), len(table.frame))]
            time = joint_time(cells, columns.day_first)[0]
        except InputError:
            continue
        spans.append((time.min(), time.max()))
    return all(
        first[1] - second[0] <= (first[1] - first[0]) / 4
        for first, second in pairwise(sorted(spans))
    )
