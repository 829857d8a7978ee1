"""What stands around each turbine: the neighbours within reach, and how deep the farm is."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.farm.farm import Farm
from surrogate.keeping import kept

#: A farm is large in a direction with more turbines upwind, or behind closer rows, than these.
LARGE_FARM_DEPTH, CLOSE_SPACING = 5, 3.0
#: Rows further apart than this many diameters do not form one farm.
_WIDEST_ROWS = 20.0
#: The centres of the sectors in which a farm is judged to be large, from a row's line [deg].
FARM_DIRECTIONS = np.arange(0.0, 360.0, 30.0)
_ROUNDING = 1e-6
_AT_ONCE = 128


class Row(NamedTuple):
    """A farm as seen along one row, with its area per turbine [diameters^2].

    `large` marks the `FARM_DIRECTIONS`, counted from the row's `bearing` [deg], in which it is.
    """

    cell_area: float
    bearing: float
    large: tuple[bool, ...]


@dataclass(frozen=True)
class Surroundings:
    """All that sets the wakes at a turbine. Where two are equal, so are the wakes."""

    #: The turbines within reach, each one's distance in its diameters, and its bearing [deg].
    sources: NDArray[np.intp] = field(compare=False)
    distances: tuple[float, ...]
    bearings: tuple[float, ...]
    #: The distance to the nearest turbine, in that one's diameters.
    nearest: float = field(compare=False)
    #: One for the nearest turbine, or for each that is equally near, where the farm is large.
    rows: tuple[Row, ...]
    #: How the turbine and each source run, and what else the farm says of its wakes.
    operation: Hashable = field(repr=False)

    def __hash__(self) -> int:
        return hash(self.bearings)


def surroundings(farm: Farm, turbine: int) -> Surroundings:
    """Return those of the turbine at this place of the layout."""
    block, place = divmod(turbine, _AT_ONCE)
    return _of_block(farm, block)[place]


@kept
def _of_block(farm: Farm, block: int) -> list[Surroundings]:
    layout, own = farm.layout, np.arange(len(farm.layout.names))[block * _AT_ONCE :][:_AT_ONCE]
    north, east = layout.y - layout.y[own, None], layout.x - layout.x[own, None]
    apart = np.sqrt(north**2 + east**2)
    apart[np.arange(len(own)), own] = np.inf
    distance, size = apart / layout.rotor_diameter, layout.rotor_diameter[own, None]
    pairs = waked, sources = np.nonzero(distance <= farm.wake_length + _ROUNDING)
    # Rounded, so that turbines which stand alike in a grid are found equal.
    distances = distance[pairs].round(9).tolist()
    bearings = np.degrees(np.arctan2(east[pairs], north[pairs])).round(9).tolist()
    around = (apart / size < (LARGE_FARM_DEPTH + 2) * _WIDEST_ROWS).any(axis=0)
    rows = _rows(farm, *(values[:, around] / size for values in (north, east, apart)))
    ends = np.searchsorted(waked, np.arange(len(own) + 1)).tolist()
    runs, settings = _operations(farm), (farm.wake_width, *farm.modes.items())
    return [
        Surroundings(
            sources[start:end],
            tuple(distances[start:end]),
            tuple(bearings[start:end]),
            nearest,
            tuple(lines),
            # Any turbine may slow the wind here.
            (farm, turbine)
            if farm.reduced_speed
            else (settings, runs[turbine], *[runs[at] for at in sources[start:end].tolist()]),
        )
        for turbine, start, end, nearest, lines in zip(
            own.tolist(), ends[:-1], ends[1:], distance.min(axis=1).tolist(), rows, strict=True
        )
    ]


@kept
def _operations(farm: Farm) -> list[Hashable]:
    return [(farm.curve_of(at), *farm.curtailments_of(at)) for at in range(len(farm.layout.names))]


def _rows(farm: Farm, north: Array, east: Array, apart: Array) -> list[list[Row]]:
    """Return the rows of some turbines, from the offsets of the others (columns) [diameters]."""
    found: list[list[Row]] = [[] for _ in apart]
    least = apart.min(axis=1, initial=np.inf, keepdims=True)
    pairs = turbine, _ = np.nonzero((apart < least + _ROUNDING) & (least <= _WIDEST_ROWS))
    if farm.large_farm == "never" or not len(turbine):
        return found
    within, bearing = apart[pairs], np.arctan2(east[pairs], north[pairs])
    cos, sin = np.cos(bearing)[:, None], np.sin(bearing)[:, None]
    north, east, apart = north[turbine], east[turbine], apart[turbine]
    along, across = north * cos + east * sin, east * cos - north * sin
    # The nearest turbine well off that line is in the next row.
    off_row = np.where(np.abs(across) > np.abs(along) + _ROUNDING, apart, np.inf)
    is_next = off_row < off_row.min(axis=1, keepdims=True) + _ROUNDING
    between = np.where(is_next, np.abs(across), np.inf).min(axis=1)
    is_farm = between <= (np.inf if farm.spacing else _WIDEST_ROWS)
    if farm.spacing:
        within[:], between[:] = farm.spacing
    area = np.where(is_farm, within * between, 0)
    upwind = _upwind(along, across, np.sqrt(area) / 2)
    across_rows = np.abs(np.sin(np.radians(FARM_DIRECTIONS))) > np.sqrt(0.5)
    behind_close_row = (within[:, None] < CLOSE_SPACING - _ROUNDING) & across_rows & (upwind > 0)
    large = (upwind > LARGE_FARM_DEPTH) | behind_close_row | (farm.large_farm == "always")
    figures = area.round(9).tolist(), np.degrees(bearing).round(9).tolist(), large.tolist()
    for at in np.flatnonzero(is_farm & large.any(axis=1)).tolist():
        found[turbine[at]].append(Row(figures[0][at], figures[1][at], tuple(figures[2][at])))
    return found


def _upwind(along: Array, across: Array, half_width: Array) -> NDArray[np.intp]:
    """Count the turbines in a corridor, for each row and each of `FARM_DIRECTIONS`."""
    # Opposite directions share a line.
    angle = np.radians(FARM_DIRECTIONS[: len(FARM_DIRECTIONS) // 2])
    cos, sin = np.cos(angle), np.sin(angle)
    aside = np.column_stack([cos, -sin]) @ np.stack([across, along], axis=1)
    inside = np.flatnonzero(np.abs(aside, out=aside) < half_width[:, None, None] - _ROUNDING)
    row, line, other = np.unravel_index(inside, aside.shape)
    forward = cos[line] * along[row, other] + sin[line] * across[row, other]
    corridor = row * len(FARM_DIRECTIONS) + line + len(angle) * (forward < 0)
    forward = np.abs(forward)
    order = np.argsort(corridor + forward / (forward.max(initial=0) + 1))
    order = order[forward[order] > _ROUNDING]
    corridor, forward = corridor[order], forward[order]
    count = np.bincount(corridor, minlength=len(along) * len(FARM_DIRECTIONS))
    rank = np.arange(len(corridor)) - (count.cumsum() - count)[corridor]
    # A turbine beyond a wide gap belongs to another farm.
    beyond = np.where(rank > 0, np.diff(forward, prepend=0), forward) > _WIDEST_ROWS
    np.minimum.at(count, corridor[beyond], rank[beyond])
    return count.reshape(len(along), -1)
