"""FAST and OpenFAST text output (`.out`)."""

import re
from collections.abc import Sequence
from pathlib import Path

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.io.solvers.number_rows import read_number_rows
from surrogate.io.solvers.opened import OutputFile, header_text

# Title lines, names, units, and a first row that no spreadsheet has given commas or quotes.
_HEADER = re.compile(
    rb"(?:[^\r\n]*+[\r\n]++){0,100}?"
    rb"( *Time[ \t][^\r\n]*)[\r\n]+( *\(s(?:ec)?\)[^\r\n]*)"
    rb"(?=[\r\n]+[^,;\"\r\n]+(?:[\r\n]|\Z))",
    re.IGNORECASE,
)
_LABEL = re.compile(r"\([^\t]{0,40}?\)(?!\S)|\S+")
_FOOTER = b"This output file was closed"


def open_fast_text(path: Path, content: bytes) -> OutputFile | None:
    """Read the header of `content`, or return None if it is not laid out as FAST writes it."""
    header = _HEADER.match(content)
    if header is None:
        return None
    names, units = (_labels(header_text(line)) for line in header.groups())
    if len(names) != len(units):
        raise InputError(f"{path}: the header has {len(names)} names, but {len(units)} units.")
    footer = content.find(_FOOTER, max(header.end(), len(content) - 200))
    rows = slice(header.end(), footer if footer >= 0 else None)

    def decode(columns: Sequence[int]) -> tuple[Array, list[Array]]:
        time, *samples = read_number_rows(path, content, len(names), [0, *columns], rows)
        return time, samples

    return OutputFile(names, units, decode)


def _labels(line: str) -> list[str]:
    return line.strip().split("\t") if "\t" in line.strip() else _LABEL.findall(line)
