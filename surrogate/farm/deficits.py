"""The wind speed at each turbine behind the others, by Jensen's wakes as Katic combined them.

A wake is a cone that widens by `wake_decay` on each side. A rotor takes the share of it that
it overlaps, and the squares of the deficits add. The ground is taken as flat.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.compiling import compiled

#: The directions of the flow cases [deg].
DIRECTIONS: Array = np.arange(0.5, 360)
#: Curves are tabulated in steps of this [m/s].
SPEED_STEP = 0.02
TABLE_SPEEDS = np.arange(0, 60, SPEED_STEP)


@dataclass(frozen=True, eq=False)
class Rotors:
    """Turbines as the wakes see them, in m.

    `thrust` has a row of coefficients at `TABLE_SPEEDS` for each curve, and `curve` says which
    holds by direction, turbine and free wind speed.
    """

    x: Array
    y: Array
    height: Array
    radius: Array
    thrust: Array
    curve: NDArray[np.int16]
    decay: float

    def speeds(self, free: Array) -> NDArray[np.float32]:
        """Return the wind speed [m/s] by direction, turbine and free speed."""
        places = self.x - self.x.mean(), self.y - self.y.mean(), self.height, self.radius
        return _speeds(
            *places, 1 - np.sqrt(1 - np.clip(self.thrust, 0, 1)), self.curve, free, self.decay
        )

    def reach(self, turbine: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
        """Return the directions and turbines that one's wake meets, and their shares of it."""
        east, north = self.x - self.x[turbine], self.y - self.y[turbine]
        rise = self.height - self.height[turbine]
        shares = _shares(east, north, rise, self.radius, self.radius[turbine], self.decay)
        direction, other = np.nonzero(shares)
        return direction, other, shares[direction, other]


@compiled(nogil=True, error_model="numpy")
def _share(behind: float, aside: float, source: float, radius: float, decay: float) -> float:
    """Return the part of a wake's first deficit that a rotor takes. `aside` is squared."""
    cone = source + decay * behind
    if behind <= 1e-6 or aside >= (cone + radius) ** 2:
        return 0.0
    apart, thinning = np.sqrt(aside), (source / cone) ** 2
    if apart <= abs(cone - radius):
        return thinning * min(cone / radius, 1.0) ** 2
    own = np.arccos(min(max((aside + radius**2 - cone**2) / (2 * apart * radius), -1.0), 1.0))
    other = np.arccos(min(max((aside + cone**2 - radius**2) / (2 * apart * cone), -1.0), 1.0))
    lens = radius**2 * own + cone**2 * other - apart * radius * np.sin(own)
    return thinning * lens / (np.pi * radius**2)


@compiled(nogil=True)
def _shares(
    east: Array, north: Array, rise: Array, radius: Array, source: float, decay: float
) -> Array:
    shares = np.zeros((360, len(east)))
    for direction in range(360):
        sin, cos = np.sin(np.radians(direction + 0.5)), np.cos(np.radians(direction + 0.5))
        for at in range(len(east)):
            aside = (east[at] * cos - north[at] * sin) ** 2 + rise[at] ** 2
            behind = -east[at] * sin - north[at] * cos
            shares[direction, at] = _share(behind, aside, source, radius[at], decay)
    return shares


@compiled(nogil=True, fastmath=True)
def _speeds(
    x: Array,
    y: Array,
    height: Array,
    radius: Array,
    first_deficit: Array,
    curve: NDArray[np.int16],
    free: Array,
    decay: float,
) -> NDArray[np.float32]:
    speeds = np.empty(curve.shape, np.float32)
    cast, sums, last = np.empty(curve.shape[1:]), np.empty(len(free)), first_deficit.shape[1] - 2
    for direction in range(360):
        sin, cos = np.sin(np.radians(direction + 0.5)), np.cos(np.radians(direction + 0.5))
        order = np.argsort(-x * sin - y * cos)
        along, across = (-x * sin - y * cos)[order], (x * cos - y * sin)[order]
        hub, size = height[order], radius[order]
        for rank, turbine in enumerate(order):
            sums[:] = 0.0
            for upwind in range(rank):
                behind, aside = along[rank] - along[upwind], across[rank] - across[upwind]
                if abs(aside) < size[rank] + size[upwind] + decay * behind:
                    squared = aside**2 + (hub[rank] - hub[upwind]) ** 2
                    share = _share(behind, squared, size[upwind], size[rank], decay)
                    for case in range(len(free)):
                        sums[case] += share**2 * cast[upwind, case]
            for case in range(len(free)):
                speed = free[case] * max(1 - np.sqrt(sums[case]), 0.0)
                speeds[direction, turbine, case] = speed
                row, step = first_deficit[curve[direction, turbine, case]], speed / SPEED_STEP
                at = min(int(step), last)
                cast[rank, case] = (row[at] + (step - at) * (row[at + 1] - row[at])) ** 2
    return speeds
