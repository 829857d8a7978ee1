"""What the readers of solver outputs share: an opened file, limits, and bounded binary reads."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError, counted

MAX_FILE_BYTES = 4_000_000_000
MAX_CHANNELS = 100_000
MAX_DECODED_VALUES = 500_000_000


@dataclass(frozen=True)
class OutputFile:
    """A solver's output whose header has been read.

    `names` and `units` follow the file's own order of channels. `decode` takes positions in them
    and returns the time stamps [s] and the samples of those channels.
    """

    names: Sequence[str]
    units: Sequence[str]
    decode: Callable[[Sequence[int]], tuple[Array, Sequence[Array]]]


def sibling(path: Path, suffix: str) -> Path:
    """Return the file of the same name with another ending, in the letter case that exists."""
    spellings = [path.with_suffix(ending) for ending in (suffix, suffix.upper(), suffix.title())]
    return next(filter(Path.exists, spellings), spellings[0])


def check_shape(path: Path, steps: int, channels: int) -> None:
    """Refuse a header whose counts cannot be right."""
    if not (steps > 0 and 0 < channels <= MAX_CHANNELS):
        raise InputError(
            f"{path}: the header announces {steps:,} time steps of {counted(channels, 'channel')} "
            f"(the limit is {MAX_CHANNELS:,} channels). The run did not finish, or the file is "
            "damaged."
        )


def check_decoded_size(path: Path, steps: int, channels: int) -> None:
    """Refuse to decode more samples than fit in a workstation's memory."""
    if steps * (channels + 1) > MAX_DECODED_VALUES:
        raise InputError(
            f"{path}: {steps:,} time steps of {channels:,} channels are more than the limit of "
            f"{MAX_DECODED_VALUES:,} values. Ask for fewer channels at a time."
        )


def header_text(raw: bytes) -> str:
    """Decode names and units: UTF-8, or else the Windows code page of older solvers."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


class BinaryReader:
    """Little-endian values taken in turn from a file, never beyond its end and without copies."""

    def __init__(self, path: Path) -> None:
        size = path.stat().st_size
        if size > MAX_FILE_BYTES:
            raise InputError(f"{path}: {size:,} bytes is beyond the limit of {MAX_FILE_BYTES:,}.")
        self.path = path
        self._content = path.read_bytes()
        self._position = 0

    @property
    def remaining(self) -> int:
        """The number of bytes not yet taken."""
        return len(self._content) - self._position

    def unpack(self, layout: str) -> tuple[Any, ...]:
        """Take the values of a `struct` layout."""
        start = self._advance(struct.calcsize("<" + layout))
        return struct.unpack_from("<" + layout, self._content, start)

    def take(self, size: int) -> bytes:
        """Take `size` bytes."""
        return self._content[self._advance(size) : self._position]

    def array(self, dtype: str, count: int) -> NDArray[Any]:
        """Take `count` numbers."""
        item = np.dtype("<" + dtype)
        return np.frombuffer(self._content, item, count, self._advance(count * item.itemsize))

    def finish(self) -> None:
        """Refuse a file that goes on: its header does not describe it."""
        if self.remaining:
            raise InputError(
                f"{self.path}: the header accounts for {self._position:,} bytes, but the file "
                f"holds {len(self._content):,}. They do not belong together, or one is damaged."
            )

    def _advance(self, size: int) -> int:
        if not 0 <= size <= self.remaining:
            raise InputError(
                f"{self.path}: the file is cut off or damaged: its header calls for {size:,} bytes "
                f"at byte {self._position:,}, but only {self.remaining:,} follow."
            )
        self._position += size
        return self._position - size
