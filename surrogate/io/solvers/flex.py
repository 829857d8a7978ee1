"""FLEX results (`.int`, `.res`), named by the sensor file beside them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.io.solvers.opened import (
    BinaryReader,
    OutputFile,
    check_decoded_size,
    check_shape,
    sibling,
)
from surrogate.io.text import read_text

_DATE_AND_TITLE_BYTES = 76
_VERSIONS = (0, 2, 3)
_CHANNEL_BY_CHANNEL = 3


class _Sensor(NamedTuple):
    name: str = ""
    unit: str = ""
    gain: float = 1.0
    offset: float = 0.0


def open_flex(path: Path) -> OutputFile:
    """Read the header. Without a sensor file, the channels have numbers only."""
    file = BinaryReader(path)
    file.take(_DATE_AND_TITLE_BYTES)
    (channels,) = file.unpack("i")
    numbers = file.array("i4", channels)
    _, version, start, step = file.unpack("iiff")
    if version not in _VERSIONS:
        raise InputError(f"{path}: FLEX format {version} is not read; formats 0, 2 and 3 are.")
    scales = file.array("f4", channels).astype(float)
    # The header does not count the steps. Rounding up refuses a last one that is incomplete.
    steps = -(-file.remaining // (2 * max(channels, 1)))
    check_shape(path, steps, channels)
    values = file.array("i2", steps * channels)
    by_channel = version == _CHANNEL_BY_CHANNEL
    packed = values.reshape(channels, steps) if by_channel else values.reshape(steps, channels).T
    known = _read_sensors(path)
    sensors = [known.get(number, _Sensor()) for number in numbers.tolist()]

    def decode(columns: Sequence[int]) -> tuple[Array, list[Array]]:
        check_decoded_size(path, steps, len(columns))
        for name, _, gain, offset in (sensors[column] for column in columns):
            if (gain, offset) != (1, 0):
                raise InputError(
                    f"{path}: the sensor file gives {name!r} a gain of {gain:g} and an offset of "
                    f"{offset:g}. Only 1 and 0 are supported."
                )
        samples = [packed[column] * scales[column] for column in columns]
        return start + step * np.arange(steps), samples

    return OutputFile([one.name for one in sensors], [one.unit for one in sensors], decode)


def _read_sensors(path: Path) -> dict[int, _Sensor]:
    beside = [
        path.with_name(name) for name in (f"Sensor_{path.stem}", "sensor", "Sensor", "SENSOR")
    ]
    file = next(filter(Path.is_file, [sibling(path, ".sensor"), *beside]), None)
    if file is None:
        return {}
    sensors = {}
    for line, text in enumerate(read_text(file).split("\n")[2:], start=3):
        if text.strip():
            try:
                number, gain, offset, _, _, unit, name, *_ = text.split()
                sensors[int(number)] = _Sensor(name, unit, float(gain), float(offset))
            except ValueError:
                raise InputError(
                    f"{file}, line {line}: expected a sensor's number, gain, offset, two more "
                    "numbers, unit and name."
                ) from None
    return sensors
