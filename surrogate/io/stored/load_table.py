"""A load table as files: `X.csv`, with `X.peaks.csv` and `X.ranges.csv` beside it."""

import io
from collections.abc import Callable, Iterable, Mapping
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogate.errors import InputError, suggest
from surrogate.io.tables.body import as_text_cells
from surrogate.io.tables.cells import number_list, split_unit
from surrogate.io.tables.frames import NamedFrame
from surrogate.io.tables.reader import Table, read_table
from surrogate.io.tables.units import INPUT_UNITS
from surrogate.io.writing import csv_text, drafts_of
from surrogate.loads.peaks import SIDES
from surrogate.loads.states import OtherStates
from surrogate.loads.table import PEAK_COLUMNS, RANGE_COLUMNS, STATUSES, LoadTable

FORMAT_VERSION = 1


def read_load_table(path: str | Path | NamedFrame) -> LoadTable:
    """Read a table of runs, and their peaks and range histograms if those stand beside it.

    Failed runs stay in it; see `LoadTable.without_failed`. The index of `runs` is the line number.
    Wind speed and the other usual inputs get their usual names and units.
    """
    table = read_table(path, expect=["run"], text=["run", "status", "note"])
    check_format(table)
    runs = table.frame.drop(columns=_format_column(table) or [])
    for name in filter(table.has, ("run", "status", "note")):
        runs = runs.rename(columns={table.find(name): name}).assign(**{name: _text(table, name)})
    if "status" in runs:
        runs["status"] = _choices(table, "status", STATUSES, default="ok")
    units = dict(table.units)
    for name, unit in INPUT_UNITS.items():
        if table.has(name):
            column = table.find(name)
            runs = runs.rename(columns={column: name})
            if stated := units.pop(column, ""):
                units[name] = unit or stated
                if units[name] != stated:
                    runs[name] = table.numbers(column, allow_missing=True, unit=unit)
    for name in runs.select_dtypes("number"):
        if name.startswith(("del_", "max_", "min_", "mean_", "std_")):
            runs[name] = runs[name].where(np.isfinite(table.run_values(name)))
    runs = runs.copy()  # in one block again: pandas warns of a frame in over 100 pieces
    if "run" not in runs or isinstance(path, NamedFrame):
        return LoadTable(runs, units)
    peaks, ranges = (_read_beside(Path(path), kind, runs["run"]) for kind in ("peaks", "ranges"))
    return LoadTable(runs, units, peaks, ranges)


def read_bundled(path: Path) -> LoadTable:
    """Read a table that the package ships. It needs none of the guesses and checks of a user's."""
    runs = pd.read_csv(path)
    headings = [split_unit(heading) for heading in runs]
    sides = {}
    for kind in ("peaks", "ranges"):
        if beside(path, kind).exists():
            side = sides[kind] = pd.read_csv(beside(path, kind))
            cells = side.pop(last := side.columns[-1]).fillna("").astype(str).tolist()
            side[last] = pd.Series(_all_lists([cell.lstrip("'") for cell in cells]), dtype=object)
    runs.columns = pd.Index([name for name, _ in headings])
    return LoadTable(runs.copy(), {name: unit for name, unit in headings if unit}, **sides)


def _all_lists(cells: list[str]) -> list[NDArray[np.float64]]:
    """Return the numbers in each cell. Parsed as one column, they take a third of the time."""
    column = io.StringIO(" ".join(["numbers", *cells]))
    numbers = pd.read_csv(column, lineterminator=" ", dtype=float)["numbers"].to_numpy(copy=True)
    ends = [0, *accumulate(cell.count(" ") + 1 if cell else 0 for cell in cells)]
    return [numbers[start:stop] for start, stop in pairwise(ends)]


def read_states(*paths: Path, read: Callable[[Path], LoadTable] = read_load_table) -> OtherStates:
    """Read the load tables of idling, start-up and shut-down, in that order."""
    tables = (read(path).runs for path in paths)
    return OtherStates(
        *(runs[runs["status"] == "ok"] if "status" in runs else runs for runs in tables)
    )


def check_format(table: Table) -> None:
    """Refuse a load table of a newer format than this version reads."""
    column = _format_column(table)
    if column and (version := table.frame[column].max()) > FORMAT_VERSION:
        raise InputError(
            f"{table.source} is a load table of format {version:g}, but this version reads up to "
            f"format {FORMAT_VERSION}. Upgrade wind-surrogate."
        )


def write_load_table(path: str | Path, table: LoadTable | Iterable[LoadTable]) -> None:
    """Write a table, replacing its files only once all of them are complete.

    Given parts of a table one after another, it holds only their rows in memory, and not their
    peaks and ranges.
    """
    path = Path(path)
    if path.suffix.lower() in (".xlsx", ".xls", ".gz"):
        raise InputError(f"{path}: a load table is written as plain CSV. End its name in .csv.")
    for kind in ("peaks", "ranges"):
        if (file := beside(path, kind)).is_file() and not _is_beside_table(file):
            raise InputError(
                f"{file} would be replaced, but it is not the {kind} of a load table. Move it, or "
                "choose another name."
            )
    rows = []
    units: dict[str, str] = {}
    with drafts_of([beside(path, "peaks"), beside(path, "ranges"), path]) as drafts:
        for part in [table] if isinstance(table, LoadTable) else table:
            rows += [part.runs] if len(part.runs.columns) else []
            units.update(part.units)
            for draft, frame in zip(drafts, beside_frames(part).values(), strict=False):
                _append(draft, frame)
        runs = pd.concat(rows or [pd.DataFrame(columns=["run"])], ignore_index=True)
        drafts[2].write_bytes(csv_text(with_unit_headings(runs, units)).encode())


def _is_beside_table(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(12) in (b"", b"run,channel,")


def with_unit_headings(runs: pd.DataFrame, units: Mapping[str, str]) -> pd.DataFrame:
    """Return the rows with `name [unit]` as the heading of each column that has a unit."""
    return runs.rename(columns={name: f"{name} [{unit}]" for name, unit in units.items() if unit})


def beside(path: Path, kind: str) -> Path:
    """Return the file of a table's `peaks` or `ranges`."""
    return path.with_name(f"{Path(path.name.removesuffix('.gz')).stem}.{kind}.csv")


def beside_frames(table: LoadTable) -> dict[str, pd.DataFrame]:
    """Return the `peaks` and `ranges` as their files hold them, each list as text."""
    return {
        "peaks": _with_lists_as_text(table.peaks, "{:.7g}"),
        "ranges": _with_lists_as_text(table.ranges, "{:.12g}"),
    }


def _format_column(table: Table) -> str | None:
    """Return the column of the format version. One of text is the user's own."""
    if table.has("format") and pd.api.types.is_numeric_dtype(table.frame[table.find("format")]):
        return table.find("format")
    return None


def _read_beside(path: Path, kind: str, runs: pd.Series) -> pd.DataFrame:
    columns = PEAK_COLUMNS if kind == "peaks" else RANGE_COLUMNS
    file = beside(path, kind)
    if not file.exists() and path.name == "loads.csv":
        file = path.with_name(f"{kind}.csv")
    if not file.exists():
        return pd.DataFrame(columns=columns)
    if runs.duplicated().any():
        repeated = runs[runs.duplicated()]
        raise InputError(
            f"{path}, line {repeated.index[0]}: the run {repeated.iloc[0]!r} is listed twice, so "
            f"the rows of {file.name} cannot be assigned."
        )
    *keys, number, numbers = columns
    table = read_table(file, expect=columns, text=[*keys, numbers])
    frame = pd.DataFrame({key: _text(table, key) for key in keys})
    if "side" in keys:
        frame["side"] = _choices(table, "side", SIDES)
    if (repeats := frame.duplicated()).any():
        raise InputError(f"{file}, line {repeats.idxmax()}: repeats an earlier row's {kind}.")
    frame[number] = table.numbers(number)
    cells = _text(table, numbers)
    lists = [_number_list(cell, f"{file}, line {line}", kind) for line, cell in cells.items()]
    frame[numbers] = pd.Series(lists, index=frame.index, dtype=object)
    return frame[frame["run"].isin(runs)].reset_index(drop=True)


def _number_list(cell: str, place: str, kind: str) -> NDArray[np.float64]:
    numbers = number_list(cell, place)
    if kind == "ranges" and not (numbers.size and numbers.min() >= 0):
        raise InputError(f"{place}: the cycle counts are missing or negative.")
    return numbers


def _text(table: Table, name: str) -> pd.Series:
    return as_text_cells(table.frame[table.find(name)]).fillna("")


def _choices(table: Table, name: str, choices: tuple[str, ...], default: str = "") -> pd.Series:
    cells = _text(table, name).str.strip().str.lower().replace("", default)
    unknown = cells[~cells.isin(choices)]
    if len(unknown):
        raise InputError(
            f"{table.source}, line {unknown.index[0]}: {unknown.iloc[0]!r} is not a {name}. "
            f"{suggest(unknown.iloc[0], choices)}"
        )
    return cells


def _with_lists_as_text(frame: pd.DataFrame, style: str) -> pd.DataFrame:
    last = frame.columns[-1]
    return frame.assign(
        **{last: [" ".join(map(style.format, row.tolist())) for row in frame[last]]}
    )


def _append(file: Path, frame: pd.DataFrame) -> None:
    if len(frame):
        with file.open("ab") as stream:
            stream.write(csv_text(frame, header=not stream.tell()).encode())
