"""TurbSim's binary full-field wind files (.bts)."""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from surrogate.errors import InputError

_HEADER = struct.Struct("<h4i12fi")
_PERIODIC, _NOT_PERIODIC = 8, 7


@dataclass(frozen=True)
class WindField:
    """Wind on a vertical grid and down the tower, in 16 bits as the file holds it.

    `counts` has the axes time, point and component, and the velocity in m/s is
    `(counts - offsets) / slopes`. Points run across the grid and then up it; the tower's follow,
    from the bottom of the grid downwards.
    """

    counts: NDArray[np.int16]
    slopes: NDArray[np.float64]
    offsets: NDArray[np.float64]
    rows: int
    columns: int
    dz: float
    dy: float
    dt: float
    wind_speed: float
    hub_height: float
    bottom: float
    periodic: bool

    @property
    def heights(self) -> NDArray[np.float64]:
        """The height of every point [m]."""
        tower_points = self.counts.shape[1] - self.rows * self.columns
        steps = np.r_[np.repeat(np.arange(self.rows), self.columns), -np.arange(tower_points)]
        return self.bottom + self.dz * steps

    def velocity(self) -> NDArray[np.float64]:
        return (self.counts - self.offsets) / self.slopes


def read_bts(path: Path) -> WindField:
    content = path.read_bytes()
    if len(content) < _HEADER.size:
        raise InputError(f"{path} is too short for a TurbSim wind file.")
    kind, rows, columns, tower, steps, *numbers, text_length = _HEADER.unpack_from(content)
    shape = (steps, rows * columns + tower, 3)
    start = _HEADER.size + text_length
    if kind not in (_PERIODIC, _NOT_PERIODIC) or len(content) - start != 6 * steps * shape[1]:
        raise InputError(f"{path} is not a TurbSim wind file, or is cut off.")
    dz, dy, dt, wind_speed, hub_height, bottom = numbers[:6]
    return WindField(
        counts=np.frombuffer(content, "<i2", offset=start).reshape(shape),
        slopes=np.array(numbers[6::2]),
        offsets=np.array(numbers[7::2]),
        rows=rows,
        columns=columns,
        dz=dz,
        dy=dy,
        dt=dt,
        wind_speed=wind_speed,
        hub_height=hub_height,
        bottom=bottom,
        periodic=kind == _PERIODIC,
    )


def write_bts(path: Path, field: WindField) -> None:
    steps, points, _ = field.counts.shape
    description = b"Written by wind-surrogate."
    header = _HEADER.pack(
        _PERIODIC if field.periodic else _NOT_PERIODIC,
        *(field.rows, field.columns, points - field.rows * field.columns, steps),
        *(field.dz, field.dy, field.dt, field.wind_speed, field.hub_height, field.bottom),
        *np.column_stack([field.slopes, field.offsets]).ravel(),
        len(description),
    )
    with path.open("wb") as file:
        file.write(header + description)
        file.write(np.ascontiguousarray(field.counts, "<i2").data)
