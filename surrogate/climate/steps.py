"""How far the wind moves between 10-minute periods, and so how often it crosses a limit.

A quantity crosses a level upwards, in one period, with the probability: its density there times
half its mean step (Rice's formula, for steps that are small against its spread).
"""

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.site import Measurement

#: The wind speeds [m/s] at which the mean steps are given.
STEP_SPEEDS = (3.0, 6.0, 10.0, 15.0, 22.0)
#: A turn counts no further than this [deg]: a rule's sector is seldom wider.
LARGEST_TURN = 30.0
# Those of brightwind's demo mast at 80 m, in m/s and deg, for a climate without a series.
_USUAL_SPEED_STEPS = (0.5, 0.62, 0.78, 0.93, 1.26)
_USUAL_DIRECTION_STEPS = (9.0, 4.7, 3.0, 2.4, 2.3)


def speed_step(record: Measurement | None, wind_speed: Array) -> Array:
    """Return the mean change of the speed [m/s] from one period to the next."""
    return np.interp(wind_speed, STEP_SPEEDS, (record and record.speed_steps) or _USUAL_SPEED_STEPS)


def direction_step(record: Measurement | None, wind_speed: Array) -> Array:
    """Return the mean change of the direction [deg] from one period to the next."""
    steps = (record and record.direction_steps) or _USUAL_DIRECTION_STEPS
    return np.interp(wind_speed, STEP_SPEEDS, steps)


def stops_per_period(
    probability: Array,
    running: NDArray[np.bool_],
    widths: Array,
    edges: Array,
    record: Measurement | None,
) -> tuple[Array, Array]:
    """Return wind speeds [m/s], and the chance that a period has a stop, and a start, at each.

    The tables have a row per arc of direction, `widths` [deg] wide, and a column per speed bin.
    """
    density = probability / np.diff(edges)
    at_edges = np.sqrt(density[:, 1:] * density[:, :-1]) * (running[:, 1:] != running[:, :-1])
    by_speed = at_edges.sum(axis=0) * speed_step(record, edges[1:-1]) / 2
    density, centres = probability / widths[:, None], (edges[1:] + edges[:-1]) / 2
    at_bounds = (density + np.roll(density, 1, 0)) / 2 * (running != np.roll(running, 1, 0))
    by_direction = at_bounds.sum(axis=0) * direction_step(record, centres) / 2
    return np.append(edges[1:-1], centres), np.append(by_speed, by_direction)
