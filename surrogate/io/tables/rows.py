"""Tell the rows of data from blank lines, comments, totals and broken lines."""

import csv
import re
from dataclasses import dataclass
from itertools import compress, repeat

import numpy as np
from numpy.typing import NDArray

from surrogate.errors import InputError, counted
from surrogate.io.tables.cells import is_value
from surrogate.io.tables.header import BLANKS, Header, split_line

_IN_NUMBERS_AND_DATES = b"0123456789+-.,:/ eETZNAnaPM"
_HARMLESS_MARKS = re.compile(rb"\w*\r?\n")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_MEAN = re.compile(r"(mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class TextRows:
    """Rows that each hold as many cells as the header.

    Attributes
    ----------
    content, start
        UTF-8 text with `separator` between the cells, and the byte at which the rows start.
    line_numbers
        Where each row stood in the file.
    skipped
        A message for each line that held data and was left out.
    """

    content: bytes
    start: int
    separator: str
    line_numbers: NDArray[np.intp]
    skipped: list[str]


def regular_rows(content: bytes, header: Header) -> TextRows | None:
    """Return the rows in place, without a copy, if all have the very punctuation of the first."""
    separator = header.separator.encode()
    empty_row = b"\n" + separator * (len(header.headings) - 1)
    if header.separator == BLANKS or empty_row in content:
        return None
    start = 0
    for _ in range(header.first_data_row):
        start = content.index(b"\n", start) + 1
    in_values = _IN_NUMBERS_AND_DATES.replace(separator, b"")
    closing = len(content[-100:]) - len(content[-100:].rstrip(b"\r\n"))
    marks = content.translate(None, in_values)
    marks = marks[len(content[:start].translate(None, in_values)) : len(marks) - closing]
    # Quotes round a cell without separators, as loggers put round the date, change nothing.
    marks = marks.replace(b'""', b"") if b'"' in marks else marks
    marks += b"\r\n" if b"\r" in marks else b"\n"
    first = marks[: marks.index(b"\n") + 1]
    count = len(marks) // len(first)
    if first.count(separator) + 1 != len(header.headings) or marks != first * count:
        return None
    if not _HARMLESS_MARKS.fullmatch(first.replace(separator, b"")):
        return None
    return TextRows(
        content, start, header.separator, np.arange(count) + header.first_data_row + 1, []
    )


def mended_rows(lines: list[str], header: Header, source: str, skip_broken: bool) -> TextRows:
    """Return the rows of data among the lines under a header, or name the first broken one."""
    return _Mender(lines, header, source, skip_broken).rows()


class _Mender:
    """Nearly all lines are in order, so quick tests pick the few that need a closer look."""

    def __init__(self, lines: list[str], header: Header, source: str, skip_broken: bool) -> None:
        self._header, self._source, self._skip_broken = header, source, skip_broken
        self._by_blanks = header.separator == BLANKS
        self._separator = "\t" if self._by_blanks else header.separator
        self._skipped: list[str] = []
        self._width = len(header.headings)
        self._value_columns = {
            i for row in header.sample[:50] for i, cell in enumerate(row) if is_value(cell)
        } & set(range(self._width))
        self._above = {line for line in lines[: header.first_data_row] if line.strip()}
        self._lines = lines[header.first_data_row :]
        self._keep = np.ones(len(self._lines), dtype=bool)
        self._counts = 1 + np.fromiter(map(str.count, self._lines, repeat(self._separator)), int)

    def rows(self) -> TextRows:
        self._drop_footer()
        self._drop_closing_separators()
        self._mend()
        numbers = np.flatnonzero(self._keep) + self._header.first_data_row + 1
        content = "\n".join(compress(self._lines, self._keep.tolist())).encode()
        return TextRows(content, 0, self._separator, numbers, self._skipped)

    def _drop_footer(self) -> None:
        """Leave out closing totals, and notes that an empty row sets off from the data."""
        notes: list[int] = []
        for index in reversed(range(len(self._lines))):
            first, *rest = split_line(self._lines[index], self._header.separator) or [""]
            if not first and not any(rest):
                self._keep[[*notes, index]] = False
                notes = []
            elif index > 1 and self._is_summary(first):
                self._skip(index, f"is a row of totals or means ({first!r})")
            elif self._value_columns - {0} and not any(rest) and not is_value(first):
                notes.append(index)
            else:
                return

    def _is_summary(self, label: str) -> bool:
        # Among rows that have names, "average" may well be one of the cases.
        return bool(
            _TOTAL.fullmatch(label) or (0 in self._value_columns and _MEAN.fullmatch(label))
        )

    def _drop_closing_separators(self) -> None:
        """Serve the exports that end each row, but not the header, with a separator."""
        longer = np.flatnonzero(self._counts == self._width + 1)
        if 2 * len(longer) > self._keep.sum() and not self._by_blanks:
            for index in longer.tolist():
                if self._lines[index].endswith(self._separator):
                    self._lines[index] = self._lines[index][:-1]
                    self._counts[index] -= 1

    def _suspects(self) -> list[int]:
        if self._by_blanks or self._width == 1:
            return list(range(len(self._lines)))
        starts = tuple({"#", " ", self._separator, '""', *(line[:12] for line in self._above)})
        plain = re.compile(rf'(?:[^"]*+"[^"{re.escape(self._separator)}]*+")*+[^"]*+').fullmatch
        odd = [
            index
            for index, line in enumerate(self._lines)
            if line.startswith(starts) or ('"' in line and not plain(line))
        ]
        return sorted({*odd, *np.flatnonzero(self._counts != self._width).tolist()})

    def _mend(self) -> None:
        ragged = {}
        for index in self._suspects():
            if self._keep[index] and (cells := self._data_cells(index)):
                self._counts[index] = len(cells)
                if len(cells) != self._width:
                    ragged[index] = self._may_be_whole(cells)
                cells = (cells + [""] * self._width)[: self._width]
                self._lines[index] = self._separator.join(map(_quoted, cells))
            else:
                self._keep[index] = False
        kept = np.flatnonzero(self._keep)
        # Excel writes or omits empty last cells for 16 rows at a time. Damage strikes single rows.
        same = np.diff(self._counts[kept]) == 0
        in_a_run = np.zeros_like(self._keep)
        in_a_run[kept[1:][same]] = in_a_run[kept[:-1][same]] = True
        for index, (alone, among_others) in ragged.items():
            unended = index == len(self._lines) - 1
            if not (among_others if in_a_run[index] else alone and not unended):
                self._broken(index)

    def _may_be_whole(self, cells: list[str]) -> tuple[bool, bool]:
        """Tell whether a ragged row can be trusted alone, and among neighbours of its length."""
        if len(cells) > self._width:
            return False, not any(cells[self._width :])
        last = max(self._value_columns, default=0)
        lacks_only_text = len(cells) > last and (not last or is_value(cells[last]))
        return lacks_only_text, lacks_only_text or (len(cells) > 1 and not self._by_blanks)

    def _data_cells(self, index: int) -> list[str]:
        """Return a row's cells, or none for a blank row, a comment or a repeated header."""
        line = self._lines[index]
        if line in self._above:
            return []
        if line.startswith(("# ", "##")):
            if self._counts[index] == self._width > 1:
                self._skip(index, "is a comment")
            return []
        cells = self._split(index)
        is_comment = line.startswith("#") and len(cells) == 1 and self._width > 1
        return cells if any(cells) and not is_comment else []

    def _split(self, index: int) -> list[str]:
        """Split a row, which runs over several lines where a quoted cell holds line ends."""
        line = self._lines[index]
        if self._by_blanks or line.count('"') % 2 == 0:
            return split_line(line, self._header.separator)
        following = (self._lines[i] + "\n" for i in range(index, len(self._lines)))
        reader = csv.reader(
            following, delimiter=self._separator, skipinitialspace=True, strict=True
        )
        try:
            cells = next(reader)
        except csv.Error:
            cells = []
        further = slice(index + 1, index + reader.line_num)
        # Two stray quotes would else swallow the whole rows between them.
        swallows = self._counts[index] == self._width and self._width in self._counts[further]
        if not cells or swallows:
            raise InputError(f"{self._place(index)}: a quotation mark is not closed.")
        self._keep[further] = False
        return [cell.strip() for cell in cells]

    def _broken(self, index: int) -> None:
        count = self._counts[index]
        problem = f"has {counted(count, 'cell')} where the header has {self._width}"
        if self._skip_broken:
            self._skip(index, problem)
            return
        if count > self._width:
            fix = "Look for a stray separator, or a decimal comma in a comma-separated file."
        elif index == len(self._lines) - 1:
            fix = "The file seems cut off: complete or delete that line."
        else:
            fix = "Complete or delete that line; an empty cell keeps its separator."
        raise InputError(f"{self._place(index)} {problem}. {fix}")

    def _skip(self, index: int, reason: str) -> None:
        self._keep[index] = False
        self._skipped.append(f"{self._place(index)} {reason}: left out.")

    def _place(self, index: int) -> str:
        return f"{self._source}, line {index + self._header.first_data_row + 1}"


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'
