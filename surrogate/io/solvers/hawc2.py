"""HAWC2 and BHawC results.

They are a `.sel` file that describes a text or binary `.dat` file, or HDF5 in the General Time
Series Data Format.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError, counted, import_extra
from surrogate.io.solvers.number_rows import read_narrow_text, read_number_rows
from surrogate.io.solvers.opened import (
    BinaryReader,
    OutputFile,
    check_decoded_size,
    check_shape,
    header_text,
    sibling,
)
from surrogate.io.text import read_text

_COUNTS = re.compile(
    r"Scans\s+Channels.*\n\s*(\d{1,18})\s+(\d{1,18})\s+(\d+\.?\d*(?:E[+-]?\d+)?)[ \t]*(\w*)"
    r"\s*\n *(Channel.*)\n",
    re.IGNORECASE,
)
_NAME_FIELD, _UNIT_FIELD = slice(12, 43), slice(43, 54)
# Deflate, HDF5's usual filter, packs at most about 1,032 to 1.
_BEST_COMPRESSION = 1100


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
        raise InputError(
            f"{description}: announces {counted(channels, 'channel')}, but lists {len(lines)}."
        )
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
        raise InputError(
            f"{description}: {counted(len(scales), 'scale factor')} for "
            f"{counted(channels, 'channel')}."
        )
    return scales


def open_hawc2_hdf5(path: Path) -> OutputFile:
    """Read the names and units, and check the size of the data."""
    with _hdf5(path) as file:
        shapes = [_dataset(path, block, "data").shape for block in _blocks(file)]
        steps, (channels,) = sum(rows for rows, _ in shapes), {width for _, width in shapes}
        check_shape(path, steps, channels)
        names, units = (
            _labels(path, file, f"attribute_{kind}", channels) for kind in ("names", "units")
        )

    def decode(columns: Sequence[int]) -> tuple[Array, list[Array]]:
        check_decoded_size(path, steps, len(columns))
        distinct, order = np.unique(np.asarray(columns, dtype=np.intp), return_inverse=True)
        with _hdf5(path) as file:
            time = np.concatenate([_time(path, block) for block in _blocks(file)])
            samples = np.concatenate([_samples(path, block, distinct) for block in _blocks(file)])
        return time, list(np.ascontiguousarray(samples.T[order]))

    return OutputFile(names, units, decode)


@contextmanager
def _hdf5(path: Path) -> Iterator[Any]:
    h5py = import_extra("h5py", "formats")
    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"{path}: not a whole HAWC2 HDF5 result: {error}") from error


def _blocks(file: Any) -> Iterator[Any]:
    return (file[f"block{number:04d}"] for number in range(np.ravel(file.attrs["no_blocks"])[0]))


def _dataset(path: Path, group: Any, name: str) -> Any:
    dataset = group[name]
    if dataset.file != group.file or dataset.external or dataset.is_virtual:
        raise InputError(f"{path}: {dataset.name} is kept in another file, which is not read.")
    stored = dataset.id.get_storage_size()
    if dataset.nbytes > stored * (_BEST_COMPRESSION if dataset.compression else 1):
        raise InputError(
            f"{path}: {dataset.name} announces {dataset.nbytes:,} bytes, but {stored:,} are "
            "stored. The run did not finish, or the file is damaged."
        )
    return dataset


def _labels(path: Path, file: Any, name: str, channels: int) -> list[str]:
    if name not in file:
        return [""] * channels
    dataset = _dataset(path, file, name)
    if dataset.shape != (channels,):
        raise InputError(f"{path}: {dataset.size} {name} for {counted(channels, 'channel')}.")
    return [header_text(label) for label in dataset[:]]


def _time(path: Path, block: Any) -> Array:
    if "time" in block:
        counter = _dataset(path, block, "time")[:].astype(float)
    elif "time_step" in block.attrs:
        counter = np.arange(len(block["data"]), dtype=float)
    else:
        raise InputError(f"{path}: {block.name} has neither time stamps nor a time step.")
    return counter * block.attrs.get("time_step", 1.0) + block.attrs.get("time_start", 0.0)


def _samples(path: Path, block: Any, columns: Any) -> Array:
    packed = block["data"][:, columns]
    samples = packed.astype(float)
    if packed.dtype.kind in "iu":
        samples[packed == np.iinfo(packed.dtype).max] = np.nan
    if "gains" in block:
        samples *= _dataset(path, block, "gains")[:][columns]
    if "offsets" in block:
        samples += _dataset(path, block, "offsets")[:][columns]
    return samples
