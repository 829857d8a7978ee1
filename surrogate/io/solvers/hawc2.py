"""HAWC2 and BHawC results: a `.sel` file that describes a text or binary `.dat` file."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.io.solvers.number_rows import read_narrow_text, read_number_rows
from surrogate.io.solvers.opened import (
    BinaryReader,
    OutputFile,
    check_decoded_size,
    check_shape,
    sibling,
)
from surrogate.io.text import read_text

_COUNTS = re.compile(
    r"Scans\s+Channels.*\n\s*(\d{1,18})\s+(\d{1,18})\s+(\d+\.?\d*(?:E[+-]?\d+)?)[ \t]*(\w*)"
    r"\s*\n *(Channel.*)\n",
    re.IGNORECASE,
)
_NAME_FIELD, _UNIT_FIELD = slice(12, 43), slice(43, 54)


def open_hawc2(path: Path) -> OutputFile:
    """Read the description of a result, given either of its two files."""
    description, data = sibling(path, ".sel"), sibling(path, ".dat")
    text = read_text(description)
    counts = _COUNTS.search(text)
    if counts is None:
        raise InputError(f"{description}: no 'Scans Channels' lines, so it is not a HAWC2 file.")
    steps, channels, duration = int(counts[1]), int(counts[2]), float(counts[3])
    check_shape(description, steps, channels)
    listing, _, scale_text = text[counts.end() :].partition("Scale factors:")
    lines = [line for line in listing.split("\n") if re.match(r"\s*\d+\s", line)]
    if len(lines) != channels:
        raise InputError(f"{description}: announces {channels} channels, but lists {len(lines)}.")
    labels = [_name_and_unit(line, counts[5]) for line in lines]
    names, units = [name for name, _ in labels], [unit for _, unit in labels]
    stamps = [column for column, name in enumerate(names) if name.lower() in ("time", "t")][:1]

    def read_binary(columns: Sequence[int]) -> Array:
        scales = _scale_factors(description, scale_text, channels)
        file = BinaryReader(data)
        packed = file.array("i2", steps * channels).reshape(channels, steps)
        file.finish()
        check_decoded_size(data, steps, len(columns))
        return packed[list(columns)] * scales[list(columns), None]

    def read_ascii(columns: Sequence[int]) -> Array:
        return read_number_rows(data, read_narrow_text(data), channels, columns, expected=steps)

    def decode(columns: Sequence[int]) -> tuple[Array, list[Array]]:
        read = read_binary if counts[4].upper() == "BINARY" else read_ascii
        samples = list(read([*columns, *stamps]))
        return samples.pop() if stamps else np.arange(1, steps + 1) * duration / steps, samples

    return OutputFile(names, units, decode)


def _name_and_unit(line: str, heading: str) -> tuple[str, str]:
    if "Label" not in heading:
        return line[_NAME_FIELD].strip(), line[_UNIT_FIELD].strip()
    # BHawC ends each line with a label and a unit in square brackets.
    before, _, unit = line.rstrip().rpartition("[")
    label = before.rstrip().split("\t")[-1] if "\t" in line else before[heading.index("Label") :]
    return " ".join(label.split()), unit.removesuffix("]")


def _scale_factors(description: Path, text: str, channels: int) -> Array:
    scales = read_number_rows(description, text.encode(), 1, [0])[0]
    if len(scales) != channels:
        raise InputError(f"{description}: {len(scales)} scale factors for {channels} channels.")
    return scales
