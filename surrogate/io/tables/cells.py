"""What one cell of a table says: a number, a date, a unit, a name or nothing."""

import math
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from surrogate.errors import InputError

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "NaN", "NAN", "nan", "-nan", "<NA>", "#N/A", "#NV"}
    | {"NA", "N/A", "n/a", "n.a.", "NULL", "null"}
)

# In English, German, Danish, French and Spanish; then LibreOffice's.
_ERROR_WORDS = (
    "DIV/0 VALUE REF NUM NULL SPILL CALC ERROR WERT BEZUG ZAHL VÆRDI REFERENCE DIVISION/0"
)
SPREADSHEET_ERRORS = frozenset(
    {f"#{word}!" for word in _ERROR_WORDS.split()}
    | {"#VALEUR!", "#NOMBRE!", "#¡DIV/0!", "#¡VALOR!", "#NAME?", "#NAVN?", "#NOM?"}
    | {"#" * width for width in range(3, 40)}
    | {f"Err:{number}" for number in range(501, 540)}
)

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_GROUP_MARKS = " \u00a0\u202f\u2009'’"
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{thousands}{_GROUP_MARKS}]\d{{3}})+)"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for decimal, thousands in (".,", ",.")
}
_TO_PYTHON = {
    decimal: str.maketrans(f"{decimal}dD", ".ee", thousands + _GROUP_MARKS)
    for decimal, thousands in (".,", ",.")
}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{2,4}(?![\d.])|\d{4}[-/.]\d\d?[-/.]\d|\d{1,2}:\d\d"
    r"|\d{1,2}\.?[-/ ]?[^\W\d_]{3,9}\.?[-/ ,]*\d\d|[^\W\d_]{3,9}\.? \d{1,2},? \d{4}"
)
_SYMBOL = (
    r"(?:[kMGmchµ]?(?:Nm|N|W|Wh|Pa|m|g|Hz|V|bar)|knm|m?s|sec|seconds?|min|h|hours?|years?|t|K|"
    r"mb|(?i:deg(?:rees?)?(?: ?[CF])?|rad|rpm|mph|kph|kn|kts?|knots?|ft|feet|met(?:er|re)s?|"
    r"percent|pct|celsius|volts?|mps|inhg|lbf?)|[°º][CF]?|%|1(?=/))(?:\^?-?[1-4]|[²³]|⁻[¹²³])?"
)
_UNIT = re.compile(rf"-|{_SYMBOL}(?:[-·*./ ]{_SYMBOL}){{0,3}}|(?i:met(?:er|re)s?/second)")
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))", re.DOTALL)
_FORMULA_GUARD = re.compile(r"'+(?:\s*[=+\-@]|[\t\r\n])")


def parse_number(cell: str, decimal: str) -> float | None:
    """Return the number in a cell, NaN if it is marked missing, or None if it is neither.

    Thousands marks count only between groups of three digits. A per cent sign is ignored.
    """
    cell = cell.strip()
    if cell in MISSING:
        return math.nan
    cell = cell.removeprefix("'").removesuffix("%").rstrip().replace("−", "-")
    if _NUMBER[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return float(cell) if _INFINITY.fullmatch(cell) else None


def number_list(cell: str, place: str) -> NDArray[np.float64]:
    """Return the finite numbers that spaces part in one cell. A comma is a decimal mark."""
    try:
        numbers = np.array(cell.replace(",", ".").split(), dtype=float)
    except ValueError as error:
        raise InputError(f"{place}: expected numbers parted by spaces ({error}).") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"{place}: the listed numbers must be finite.")
    return numbers


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells prove: 1,5 proves a comma, 1,500 nothing."""
    marks = set()
    for cell in cells:
        if "," in cell or "." in cell:
            readable = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(readable) == 1:
                marks.add(readable[0])
    return marks


def is_date(cell: str) -> bool:
    """Tell whether a cell starts like a date or a time of day."""
    return _DATE.match(cell) is not None


def is_value(cell: str) -> bool:
    """Tell whether a cell holds a number or a date, as opposed to a name or nothing."""
    if cell in MISSING:
        return False
    if _NUMBER["."].fullmatch(cell):  # by far the most, and the search for a header asks often
        return True
    return any(parse_number(cell, mark) is not None for mark in ".,") or is_date(cell)


def is_unit(cell: str) -> bool:
    """Tell whether a cell is in brackets or spells a unit of this field."""
    bracketed = _BRACKETED.fullmatch(cell)
    return not bracketed[1] if bracketed else _UNIT.fullmatch(cell) is not None


def bare_unit(cell: str) -> str:
    """Return a cell of a row of units without its brackets."""
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell


def split_unit(heading: str) -> tuple[str, str]:
    """Split `name [unit]` or `name (unit)`. Other text in round brackets belongs to the name."""
    match = _BRACKETED.fullmatch(heading)
    if match and match[1]:
        name, square, round_ = match.groups()
        if square is not None:
            return name, square.strip()
        if re.fullmatch(_UNIT.pattern, round_.strip(), re.IGNORECASE):
            return name, round_.strip()
    return heading, ""


def fold(name: str) -> str:
    """Return a name without the case, spaces and underscores in which its spellings differ."""
    return re.sub(
        r"[\s_\u200b\ufeff]+|(?<=\w)-(?=\D)", "", unicodedata.normalize("NFKC", name).casefold()
    )


def plain_text(cell: str) -> str:
    """Return a cell without padding, and without the apostrophe that guards a formula."""
    cell = cell.strip()
    return cell[1:] if _FORMULA_GUARD.match(cell) else cell
