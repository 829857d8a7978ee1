"""The one reader of tables: delimited text, gzipped or not, workbooks, Parquet and NetCDF."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogate.errors import InputError, counted, suggest
from surrogate.io.content import Format, identify, identify_file
from surrogate.io.netcdf import netcdf_series
from surrogate.io.tables.body import NumberStyle, as_text_cells, is_text, read_body
from surrogate.io.tables.cells import (
    MISSING,
    SPREADSHEET_ERRORS,
    fold,
    is_value,
    plain_text,
    split_unit,
)
from surrogate.io.tables.dates import parse_dates
from surrogate.io.tables.fill_codes import fill_among_rows
from surrogate.io.tables.frames import NamedFrame, read_parquet, typed_cells
from surrogate.io.tables.header import Header, find_header, split_line
from surrogate.io.tables.rows import TextRows, mended_rows, regular_rows
from surrogate.io.tables.units import conversion
from surrogate.io.tables.workbook import sheet_count, sheet_lines
from surrogate.io.text import decode_text, read_bytes
from surrogate.io.unread import tell, unread

MAX_ROWS = 10_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000

TableSource = str | PathLike[str] | NamedFrame

_HEAD_BYTES = 1_000_000
_MOST_SKIPPED_TOLD = 3
_HEAD_ROWS = 200  # of a sheet that is only looked at


@dataclass(frozen=True)
class Table:
    """A table as read from a file.

    Attributes
    ----------
    frame
        The columns, named without their units; the index is the line number in the file.
        A column is numeric if every cell is a number or missing.
    units
        The unit of each column that states one.
    preamble
        The lines above the header.
    source
        The file, and its sheet, as messages name it.
    headings
        Each column's heading as written.
    skipped
        A message for each row of totals or broken line that was left out.
        Unless `skip_broken` was asked for, they are also told as a warning.
    details
        What further rows of the header say of a column, such as its height.
    errors
        By column, the cells that hold a spreadsheet's error, such as #DIV/0!, by line.
    notes
        What was chosen or left in a file that holds more than one table.
    """

    frame: pd.DataFrame
    units: dict[str, str]
    preamble: list[str]
    source: str
    headings: dict[str, str]
    skipped: list[str]
    _style: NumberStyle = field(repr=False)
    details: dict[str, str] = field(default_factory=dict)
    errors: dict[str, pd.Series] = field(default_factory=dict)
    _errors_are_missing: bool = False
    notes: Sequence[str] = ()

    def has(self, name: str) -> bool:
        """Tell whether any column answers to `name`."""
        return bool(_matches(name, self.headings, self.units))

    def find(self, name: str) -> str:
        """Return the column that `name` means, whatever its case, spaces and unit suffix."""
        found = _matches(name, self.headings, self.units)
        if not found:
            raise InputError(
                f"{self.source} has no column {name!r}. {suggest(name, self.headings)}"
            )
        if len(found) > 1:
            raise InputError(
                f"{self.source}: the name {name!r} is ambiguous, as {len(found)} columns have it. "
                f"Rename one, or ask for {' or '.join(map(repr, found))}."
            )
        if found[0] in self.errors and not self._errors_are_missing:
            raise InputError(f"{self.error_in(found[0])} Mend or empty that cell.")
        return found[0]

    def error_in(self, column: str) -> str:
        """Name the first of a column's error cells."""
        cells = self.errors[column]
        more = f", like {counted(len(cells) - 1, 'more cell')}" * (len(cells) > 1)
        return (
            f"{self._place(column)}, line {cells.index[0]}: {cells.iloc[0]!r} is not a number but "
            f"a spreadsheet's error{more}."
        )

    def first(self, names: Sequence[str]) -> str | None:
        """Return the column that answers to the earliest of several names for one thing."""
        return next((self.find(name) for name in names if self.has(name)), None)

    def numbers(
        self, name: str, allow_missing: bool = False, unit: str = ""
    ) -> NDArray[np.float64]:
        """Return a column as finite numbers; with `allow_missing`, NaN where there is none.

        They are converted to `unit`. A column that states no unit is taken to have it.
        """
        column = self.find(name)
        cells = self.frame[column]
        if not pd.api.types.is_numeric_dtype(cells):
            cells = self._style.read(
                as_text_cells(cells), self._place(column), self.units.get(column, "")
            )
        values = cells.to_numpy(dtype=float, copy=True)
        absent = ~np.isfinite(values)
        if absent.any() and not allow_missing:
            first = int(absent.argmax())
            problem = "missing (empty or NaN)" if np.isnan(values[first]) else "infinite"
            others = f", as are {absent.sum() - 1} more" if absent.sum() > 1 else ""
            raise InputError(
                f"{self._place(column)}, line {cells.index[first]}: the value is {problem}{others}."
            )
        values[absent] = np.nan
        factor, offset = self._conversion(column, unit)
        return values if (factor, offset) == (1, 0) else values * factor + offset

    def run_values(self, name: str, unit: str = "") -> NDArray[np.float64]:
        """Return a column of a table of runs in `unit`: NaN for a missing value or a fill code."""
        written = self.numbers(name, allow_missing=True)
        if (fill := fill_among_rows(written)).any():
            first, more = (
                int(fill.argmax()),
                f", as are {fill.sum() - 1:,} more" * (fill.sum() > 1).item(),
            )
            place = f"{self._place(self.find(name))}, line {self.frame.index[first]}"
            _tell([f"{place}: {written[first]:g} is a fill code and counts as missing{more}."])
        return np.where(fill, np.nan, self.numbers(name, True, unit) if unit else written)

    def factor(self, name: str, unit: str) -> float:
        """Return what turns a column into `unit`, which must share its zero: not a temperature."""
        return self._conversion(self.find(name), unit)[0]

    def dates(self, name: str) -> pd.DatetimeIndex:
        """Return a column as time stamps without a zone."""
        column = self.find(name)
        return parse_dates(self.frame[column], self._place(column))

    def _conversion(self, column: str, unit: str) -> tuple[float, float]:
        own = self.units.get(column, "")
        if (found := conversion(own, unit)) is None:
            wanted = "as a plain number" if unit == "-" else f"in {unit}"
            raise InputError(f"{self._place(column)} is in {own}. Give it {wanted}.")
        return found

    def _place(self, column: str) -> str:
        return f"{self.source}, column {column!r}"


def read_table(
    path: TableSource,
    *,
    sheet: str | None = None,
    expect: Sequence[str] = (),
    text: Sequence[str] | Callable[[str, str], bool] = (),
    skip_broken: bool = False,
    keep: Callable[[str, str], bool] | None = None,
    stamps: bool = False,
    known: Callable[[str, str], bool] | None = None,
) -> Table:
    """Read a table, finding its encoding, separator, header, units and decimal mark.

    Parameters
    ----------
    sheet
        The sheet of a workbook. Default: the first that has most of the `expect` columns.
    expect
        Column names that help to find the header row. The table need not have them.
    text
        Columns to keep as written, so that a name such as 007 does not become a number. A
        function tells them by name and unit.
    skip_broken
        Leave out lines with too few or too many cells, and a spreadsheet's error cells, and list
        them rather than refuse the file.
    keep
        Tells by name and unit which columns to read, to save time on a wide file.
    stamps
        Give columns of plain ISO time stamps as such and not as text, which is much faster.
        A reader that takes them so also takes the time series of a NetCDF file.
    known
        Tells by name and unit which columns count in the choice of a sheet, in place of `expect`.
    """
    if stamps and not isinstance(path, NamedFrame) and identify_file(Path(path)) is Format.NETCDF:
        return _of_netcdf(path)
    source, above, header, rows = _locate(path, sheet, expect, skip_broken, known)
    skipped = rows.skipped if isinstance(rows, TextRows) else []
    if skipped and not skip_broken:
        _tell(skipped)
    headings, units = _name_columns(header)
    names = list(headings)
    if callable(text):
        text = [name for name in names if text(name, units.get(name, ""))]
    as_text = {names.index(column) for name in text for column in _matches(name, headings, units)}
    columns = [i for i, name in enumerate(names) if keep is None or keep(name, units.get(name, ""))]
    if isinstance(rows, TextRows):
        frame, style = read_body(rows, header, columns, text_columns=as_text, stamps=stamps)
    else:
        typed = {i: typed_cells(rows.iloc[:, i], i in as_text, stamps) for i in columns}
        frame, style = pd.DataFrame(typed, rows.index), NumberStyle(frozenset(), ".")
    frame = frame.set_axis([names[i] for i in columns], axis="columns")
    errors = {}
    for position in columns:
        name = names[position]
        cells = frame[name]
        if position not in as_text and (broken := _error_cells(cells)).any():
            errors[name] = cells[broken]
            cells = frame[name] = cells.mask(broken) if skip_broken else cells
        if not headings[name] and cells.isna().all():  # left by a separator that ends each line
            del frame[name]
        elif position not in as_text and _may_be_numbers(cells):
            # What is not clearly numbers stays text, and `numbers` says why if it is asked for.
            with suppress(InputError):
                frame[name] = style.read(cells, source, units.get(name, ""))
    preamble = [line.rstrip(header.separator + " ") for line in above[: header.row]]
    headings = {name: headings[name] for name in frame}
    units = {name: unit for name, unit in units.items() if name in headings}
    details = {name: text for name, text in zip(names, header.details, strict=True) if text}
    table = Table(
        frame, units, preamble, source, headings, skipped, style, details, errors, skip_broken
    )
    if errors and not skip_broken:
        _tell([table.error_in(name) for name in list(errors)[:_MOST_SKIPPED_TOLD]])
    return table


def _of_netcdf(path: str | PathLike[str]) -> Table:
    found = netcdf_series(read_bytes(path), str(path))
    frame = pd.DataFrame(found.columns).rename(index=lambda row: row + 1)
    headings, style = {name: name for name in frame}, NumberStyle(frozenset("."), ".")
    return Table(
        frame, found.units, [], str(path), headings, [], style, found.details, notes=found.notes
    )


def _error_cells(cells: pd.Series) -> NDArray[np.bool_]:
    if cells.dtype.kind in "iufM":
        return np.zeros(len(cells), dtype=bool)
    return cells.isin(SPREADSHEET_ERRORS).to_numpy()


def _tell(skipped: list[str]) -> None:
    """Let no caller drop a row unseen."""
    more = len(skipped) - _MOST_SKIPPED_TOLD
    others = f" The same goes for {counted(more, 'more line')}."
    told = " ".join(skipped[:_MOST_SKIPPED_TOLD]) + others * (more > 0)
    tell(told)


def _locate(
    path: TableSource,
    sheet: str | None,
    expect: Sequence[str],
    skip_broken: bool,
    known: Callable[[str, str], bool] | None,
) -> tuple[str, list[str], Header, TextRows | pd.DataFrame]:
    """Return a file's name for messages, its first lines, its header and its rows."""
    source = str(path)
    if not isinstance(path, NamedFrame):
        content = read_bytes(path)
    elif path.is_typed and sheet is None:
        return source, [], *_of_frame(path)
    else:
        content = path.with_index().to_csv(index=False, lineterminator="\n").encode()
    found = identify(content)
    if found is Format.PARQUET:
        return _locate(read_parquet(content, source, MAX_CELLS), sheet, expect, skip_broken, known)
    if found and found is not Format.WORKBOOK:
        raise found.refusal(source)
    if found is Format.WORKBOOK:
        source, lines, header = _find_sheet(content, source, sheet, expect, known)
    elif sheet is not None:
        raise InputError(f"{source} is not a workbook, so it has no sheet {sheet!r}.")
    else:
        if lines := _head_of_long_file(content, source):
            header = find_header(lines, source, expect)
            rows = regular_rows(content, header) if header.sample else None
            _check_size(source, len(rows.line_numbers) if rows else content.count(b"\n"), header)
            if rows:
                return source, lines, header, rows
        lines = decode_text(content, source).split("\n", MAX_ROWS)
        header = find_header(lines, source, expect)
    del content
    _check_size(source, len(lines), header)
    return source, lines[: header.row], header, mended_rows(lines, header, source, skip_broken)


def _of_frame(named: NamedFrame) -> tuple[Header, pd.DataFrame]:
    """Return the header, and the rows with the line numbers that they would have in a file."""
    frame = named.with_index()
    headings, blank = [plain_text(str(name)) for name in frame], [""] * frame.shape[1]
    header = Header(",", 0, 1, headings, blank, [], blank)
    _check_size(named.name, len(frame), header)
    frame.index = pd.RangeIndex(2, len(frame) + 2, name="line")
    return header, frame.dropna(how="all")


def _head_of_long_file(content: bytes, source: str) -> list[str]:
    """Return the first lines of a long file, if its bytes can be split into lines as they are."""
    if len(content) <= _HEAD_BYTES or b"\0" in content[:_HEAD_BYTES]:
        return []
    head = content[: content.rfind(b"\n", 0, _HEAD_BYTES) + 1]
    lines = decode_text(head, source).split("\n")[:-1]
    return lines if len(lines) == head.count(b"\n") else []


def _check_size(source: str, lines: int, header: Header) -> None:
    columns = len(header.headings)
    for count, most, what in (
        (lines, MAX_ROWS, "lines"),
        (columns, MAX_COLUMNS, "columns"),
        (lines * columns, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{source} has more than {most:,} {what}. Split it into files.")


def _find_sheet(
    content: bytes,
    source: str,
    sheet: str | None,
    expect: Sequence[str],
    known: Callable[[str, str], bool] | None,
) -> tuple[str, list[str], Header]:
    candidates = []
    refusal = InputError(f"{source} has no visible sheet.")
    for title, lines in sheet_lines(content, source, sheet):
        place = f"{source}, sheet {title!r}"
        try:
            header = find_header(lines, place, expect, separator="\t")
        except InputError as error:
            refusal = error
            continue
        headings, units = _name_columns(header)
        if known:
            found = sum(known(name, units.get(name, "")) for name in headings)
        else:
            found = sum(bool(_matches(name, headings, units)) for name in expect)
        has_values = any(is_value(cell) for row in header.sample for cell in row)
        candidates.append(((found, has_values), (title, place, lines, header)))
        if found == len(expect) and has_values:
            break
    if not candidates:
        raise refusal
    title, place, lines, header = max(candidates, key=lambda candidate: candidate[0])[1]
    if sheet is None:
        others = (one for one in sheets_like(content, source, header.headings) if one != title)
        tell(*unread(source, "Sheets", others, f"They are like {title!r}, which alone was read."))
    return place, lines, header


def sheets_like(content: bytes, source: str, headings: Iterable[str]) -> list[str]:
    """Return a workbook's sheets, if it has several, whose tables share most of these headings."""
    wanted, titles = set(headings) - {""}, []
    if sheet_count(content) > 1:
        for title, lines in sheet_lines(content, source, most_rows=_HEAD_ROWS):
            shared = (wanted.intersection(split_line(line, "\t")) for line in lines[:-1])
            titles += [title] * any(2 * len(found) > len(wanted) for found in shared)
    return titles


def _name_columns(header: Header) -> tuple[dict[str, str], dict[str, str]]:
    """Return the headings and the units, each by a name that no other column has."""
    repeats = Counter(header.headings)
    written = [
        _with_detail(heading, detail) if repeats[heading] > 1 else heading
        for heading, detail in zip(header.headings, header.details, strict=True)
    ]
    split = [split_unit(heading) for heading in written]
    uses, repeats = Counter(name for name, _ in split), Counter(written)
    headings: dict[str, str] = {}
    units = {}
    for position, (heading, (name, unit)) in enumerate(zip(written, split, strict=True)):
        if uses[name] > 1:
            name = heading
        if not heading:
            name = f"column {position + 1}"
        while name in headings or repeats[name] > 1:
            name = f"{name} #{position + 1}"
        headings[name] = heading
        if unit := unit or header.units[position]:
            units[name] = unit
    return headings, units


def _with_detail(heading: str, detail: str) -> str:
    name, unit = split_unit(heading)
    return f"{name} {detail}" + f" [{unit}]" * bool(unit) if heading and detail else heading


def _matches(name: str, headings: dict[str, str], units: dict[str, str]) -> list[str]:
    """Return the columns that answer to `name`: those spelled the same, or else nearly so."""
    if name in headings:
        return [name]
    if exact := [column for column, heading in headings.items() if heading == name]:
        return exact
    bare, unit = split_unit(name.strip())
    wanted = fold(bare)
    return [
        column
        for column, heading in headings.items()
        if wanted == fold(split_unit(heading or column)[0])
        and (not unit or fold(unit) == fold(units.get(column, unit)))
    ]


def _may_be_numbers(cells: pd.Series) -> bool:
    return is_text(cells) and all(
        cell in MISSING or (is_value(cell) and ":" not in cell) for cell in cells.head(20).dropna()
    )
