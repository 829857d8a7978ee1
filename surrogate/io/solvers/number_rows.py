"""Rows of numbers parted by blanks, as solvers write them.

The table reader would do, but it converts every column and holds the interpreter meanwhile. This
kernel converts only the columns asked for, checks the width of every row, and runs in threads.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.compiling import compiled
from surrogate.errors import InputError, counted
from surrogate.io.solvers.opened import check_decoded_size, header_text
from surrogate.io.text import decode_text, read_bytes

_TAB, _LINE_FEED, _RETURN, _END_OF_FILE, _SPACE = b"\t\n\r\x1a "
_STAR, _PLUS, _MINUS, _POINT, _ZERO, _NINE = b"*+-.09"
_D, _E, _F, _I, _N = b"defin"
_LOWER_CASE = 0x20
_EXACT_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])
_NOT_A_NUMBER = -1
_TAIL_BYTES = 1 << 18
_ROWS_THAT_SHOW_A_FORMAT = 10


def read_narrow_text(path: Path) -> bytes:
    """Return a text file in a form in which digits and blanks are single bytes."""
    content = read_bytes(path)
    if b"\0" in content[:64]:
        return decode_text(content, str(path)).encode()
    return content.removeprefix(b"\xef\xbb\xbf")


def read_number_rows(
    path: Path,
    content: bytes,
    width: int,
    columns: Sequence[int],
    span: slice = slice(None),
    expected: int | None = None,
) -> Array:
    """Return an array with a row for each of `columns`, from the lines in the bytes `span`.

    Each line must have `width` values, and there must be `expected` lines if that is known.
    """
    start, stop, _ = span.indices(len(content))
    text = np.frombuffer(content, np.uint8)[start:stop]
    most_rows = min(_count_line_ends(text) + 1, (text.size + 1) // (2 * width) + 1)
    distinct, order = np.unique(np.asarray(columns, dtype=np.intp), return_inverse=True)
    check_decoded_size(path, most_rows, len(distinct))
    slots = np.full(width, -1)
    slots[distinct] = np.arange(len(distinct))
    values = np.empty((len(distinct), most_rows))
    rows, cells, position = _parse_rows(text, slots, values)
    if cells:
        before = content[: start + position]
        line = 1 + (before.count(b"\n") or before.count(b"\r"))
        word = header_text(re.split(rb"[ \t\r\n]", text[position:][:40].tobytes())[0])
        cause = (
            f"{word!r} is not a number."
            if cells == _NOT_A_NUMBER
            else f"{counted(cells, 'value')} where {width} belong. The file is cut off or damaged."
        )
        raise InputError(f"{path}, line {line}: {cause}")
    if expected not in (None, rows):
        raise InputError(
            f"{path}: {counted(rows, 'row')} where the header announces {expected:,}. The file is "
            "cut off, or the header belongs to another run."
        )
    if stop == len(content):
        check_last_number(path, content)
    return values[order, :rows]


def check_last_number(path: Path, content: bytes) -> None:
    """Refuse a file that ends inside a number, where 1.5E+03 would be read as 1.5.

    A missing line end alone proves nothing, so the last number must also be shorter than a
    fixed format that the rows above it share.
    """
    if content[-1:].isspace():
        return
    *above, last = content[-_TAIL_BYTES:].splitlines()[-2 * _ROWS_THAT_SHOW_A_FORMAT :] or [b""]
    marks = rb"[.,]" if b";" in last or b"\t" in last else rb"\."
    decimals = re.compile(marks + rb"\d*([eEdD][+-]?\d*)?\Z")
    found = [match for line in above if (match := decimals.search(line.rstrip()[-64:]))]
    lengths = {len(match[0]) for match in found}
    if len(lengths) != 1 or not (len(found) >= _ROWS_THAT_SHOW_A_FORMAT or found[-1][1]):
        return
    ending = decimals.search(last[-64:])
    if re.search(rb"[\d.eEdD+-]\Z", last[-1:]) and len(ending[0] if ending else b"") < min(lengths):
        raise InputError(
            f"{path}: the file is cut off inside its last number, {header_text(last[-12:])!r}. "
            "If it is whole, end its last line."
        )


@compiled(nogil=True)
def _count_line_ends(text: NDArray[np.uint8]) -> int:
    ends = 0
    for index in range(text.size):
        ends += (text[index] < _SPACE) & (text[index] != _TAB)
    return ends


@compiled(nogil=True)
def _parse_rows(
    text: NDArray[np.uint8], slots: NDArray[np.intp], values: Array
) -> tuple[int, int, int]:
    """Fill `values`. Return the rows read and, at a fault, the cells of that row and the place."""
    row = cells = row_start = start = 0
    # Words are found by the blanks after them. An unsigned index spares a test at every byte.
    for position in range(text.size + 1):
        byte = text[np.uint64(position)] if position < text.size else _LINE_FEED
        if byte > _SPACE:
            continue
        if position > start:
            if cells == 0:
                row_start = start
            if cells < slots.size and slots[cells] >= 0:
                values[slots[cells], row], is_number = _parse_number(text, start, position)
                if not is_number:
                    return row, _NOT_A_NUMBER, start
            cells += 1
        start = position + 1
        if byte == _SPACE or byte == _TAB:  # noqa: SIM109 - numba searches a tuple slowly.
            continue
        if byte not in (_LINE_FEED, _RETURN, _END_OF_FILE):  # As a crash leaves behind.
            return row, _NOT_A_NUMBER, position
        if cells and cells != slots.size:
            return row, cells, row_start
        row += cells > 0
        cells = 0
    return row, 0, 0


@compiled()
def _parse_number(text: NDArray[np.uint8], index: int, stop: int) -> tuple[float, bool]:
    """Read a Fortran number: exactly up to 15 digits and 1e±22, else to the last few bits."""
    sign = -1.0 if text[index] == _MINUS else 1.0
    index += (text[index] == _PLUS) | (text[index] == _MINUS)
    if stop - index >= 3:
        first, third = text[index] | _LOWER_CASE, text[index + 2] | _LOWER_CASE
        if first == _I and third == _F:
            return sign * np.inf, True
        # Fortran fills a field that its number does not fit with stars.
        if (first == _N and third == _N) or text[index] == _STAR:
            return np.nan, True
    mantissa = digits = power = 0
    decimals = False
    while index < stop:
        if _ZERO <= text[index] <= _NINE:
            digits += 1
            if mantissa < 10**17:
                mantissa = 10 * mantissa + text[index] - _ZERO
                power -= decimals
            else:
                power += not decimals
        elif text[index] == _POINT and not decimals:
            decimals = True
        else:
            break
        index += 1
    if index < stop:
        has_letter = _D <= text[index] | _LOWER_CASE <= _E
        index += has_letter
        has_sign = index < stop and (text[index] == _PLUS) | (text[index] == _MINUS)
        step = -1 if has_sign and text[index] == _MINUS else 1
        index += has_sign
        # Fortran drops the letter to make room for an exponent of three digits.
        if not (0 < stop - index <= 4 if has_letter else has_sign and stop - index == 3):
            return 0.0, False
        exponent = 0
        for place in range(index, stop):
            if not _ZERO <= text[place] <= _NINE:
                return 0.0, False
            exponent = 10 * exponent + text[place] - _ZERO
        power += step * exponent
    if abs(power) < _EXACT_POWERS_OF_TEN.size:
        scale = _EXACT_POWERS_OF_TEN[abs(power)]
        return sign * (mantissa / scale if power < 0 else mantissa * scale), digits > 0
    return (sign * mantissa * 10.0 ** float(power) if mantissa else 0.0), digits > 0
