"""The wind speed at each turbine behind the others, by Jensen's wakes as Katic combined them.

A wake is a cone that widens by `wake_decay` on each side. A rotor takes the share of it that
it overlaps, and the squares of the deficits add. The ground is taken as flat.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array

#: The directions of the flow cases [deg].
DIRECTIONS: Array = np.arange(0.5, 360)
#: Curves are tabulated in steps of this [m/s].
SPEED_STEP = 0.02
TABLE_SPEEDS = np.arange(0, 60, SPEED_STEP)

Places = NDArray[np.intp]
Single = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Rotors:
    """Turbines as the wakes see them, in m. A case is one turbine in one direction.

    `thrust` has a row of coefficients at `TABLE_SPEEDS` for each curve, and `curve` says which
    holds by direction, turbine and `free` wind speed [m/s].
    """

    x: Array
    y: Array
    height: Array
    radius: Array
    thrust: Array
    curve: NDArray[np.int16]
    free: Array
    decay: float

    @cached_property
    def _turned(self) -> Array:
        """The distances along and across the wind, by direction and turbine."""
        east, north = self.x - self.x.mean(), self.y - self.y.mean()
        sin, cos = np.sin(np.radians(DIRECTIONS)), np.cos(np.radians(DIRECTIONS))
        return np.array([[-sin, -cos], [cos, -sin]]).mT @ np.array([east, north])

    @cached_property
    def _sides(self) -> tuple[Single, Single]:
        """A wake meets a rotor if, on each side, its edge (first) passes that rotor's (second)."""
        along, across = self._turned
        centres = np.array([across, -across]) - self.decay * along
        return (centres + self.radius).astype(np.float32), (centres - self.radius).astype(
            np.float32
        )

    def met(self, direction: Places, turbine: Places, upwind: bool) -> tuple[Places, Places]:
        """Return the turbines whose wakes meet these cases, or those that their wakes meet.

        The first result tells to which of the cases each one belongs.
        """
        (wakes, rotors), along = self._sides, self._turned[0]
        if upwind:
            meets = wakes.take(direction, axis=1) > rotors[:, direction, turbine, None]
        else:
            meets = rotors.take(direction, axis=1) < wakes[:, direction, turbine, None]
        case, other = np.divmod(np.flatnonzero(meets[0] & meets[1]), len(self.x))
        behind = along[direction, turbine][case] - along.take(direction[case] * len(self.x) + other)
        kept = np.flatnonzero((behind if upwind else -behind) > 1e-6)
        return case[kept], other[kept]

    def shares(self, direction: Places, source: Places, waked: Places) -> Array:
        """Return the part of each wake's first deficit that the waked rotor takes."""
        first = direction * len(self.x)
        behind, across = (at.take(first + waked) - at.take(first + source) for at in self._turned)
        aside = across**2 + (self.height[waked] - self.height[source]) ** 2
        cone = self.radius[source] + self.decay * behind
        shares = (self.radius[source] / cone) ** 2
        # Most rotors lie wholly within a wake that meets them.
        cut = np.flatnonzero(np.sqrt(aside) + self.radius[waked] > cone)
        shares[cut] *= _overlap(aside[cut], cone[cut], self.radius[waked[cut]])
        return shares

    def unlike(self, earlier: "Rotors") -> NDArray[np.bool_]:
        """Mark the cases, by direction and turbine, whose wind may differ from the earlier one."""
        if not (
            self.curve.shape == earlier.curve.shape
            and self.decay == earlier.decay
            and np.array_equal(self.free, earlier.free)
            and np.array_equal(self.thrust, earlier.thrust)
        ):
            return np.ones(self.curve.shape[:2], bool)
        changed = np.zeros(self.curve.shape[:2], bool)
        changed.flat[np.flatnonzero(self.curve != earlier.curve) // len(self.free)] = True
        for name in ("x", "y", "height", "radius"):
            changed |= getattr(self, name) != getattr(earlier, name)
        if changed.mean() > 0.1:  # To trace so many would cost more than it saves.
            return np.ones_like(changed)
        fresh = changed | earlier._behind(changed)
        while fresh.any():
            changed |= fresh
            fresh = self._behind(fresh) & ~changed
        return changed

    def _behind(self, cases: NDArray[np.bool_]) -> NDArray[np.bool_]:
        found, (direction, turbine) = np.zeros_like(cases), np.nonzero(cases)
        for start in range(0, len(direction), len(DIRECTIONS) * 4):
            part = slice(start, start + len(DIRECTIONS) * 4)
            case, other = self.met(direction[part], turbine[part], upwind=False)
            found[direction[part][case], other] = True
        return found

    def flow(self, earlier: "WakeFlow | None" = None) -> "WakeFlow":
        """Return the wind at each rotor. What an `earlier` flow has in common with it is kept."""
        from scipy.sparse import csr_array

        changed = self.unlike(earlier.rotors) if earlier else np.ones(self.curve.shape[:2], bool)
        if earlier is None or changed.all():
            speeds, cast = np.zeros((2, *self.curve.shape), np.float32)
        else:
            speeds, cast = earlier.speeds.copy(), earlier.cast.copy()
        first_deficit = (1 - np.sqrt(1 - np.clip(self.thrust, 0, 1))).astype(np.float32).ravel()
        rise, free = np.diff(first_deficit), self.free.astype(np.float32)
        # In each direction, the turbines take their turns from the first that the wind meets.
        order, counts = np.argsort(np.where(changed, self._turned[0], np.inf)), changed.sum(axis=1)
        for rank in range(counts.max()):
            direction = np.flatnonzero(counts > rank)
            cases = direction, turbine = direction, order[direction, rank]
            case, source = self.met(*cases, upwind=True)
            squares = np.square(self.shares(direction[case], source, turbine[case]), dtype="f")
            starts = np.searchsorted(case, np.arange(len(direction) + 1))
            wakes = squares, direction[case] * len(self.x) + source, starts
            summed = csr_array(wakes, (len(direction), changed.size)) @ cast.reshape(-1, len(free))
            speeds[cases] = speed = free * np.maximum(1 - np.sqrt(summed), 0)
            step = np.minimum(speed / np.float32(SPEED_STEP), len(TABLE_SPEEDS) - 2)
            whole = np.floor(step)
            at = whole.astype(np.intp) + len(TABLE_SPEEDS) * self.curve[cases].astype(np.intp)
            cast[cases] = (first_deficit.take(at) + (step - whole) * rise.take(at)) ** 2
        return WakeFlow(self, speeds, cast, changed)


@dataclass(frozen=True, eq=False)
class WakeFlow:
    """By direction, turbine and free speed: the wind [m/s], and the square of the deficit cast.

    `changed` marks the cases that were worked out, and not taken from an earlier flow.
    """

    rotors: Rotors
    speeds: Single
    cast: Single
    changed: NDArray[np.bool_]


def _overlap(aside: Array, cone: Array, radius: Array) -> Array:
    """Return the share of a rotor that lies in a wake's circle. `aside` is squared."""
    apart = np.sqrt(np.maximum(aside, 1e-12))
    # Where one circle holds the other, or they lie apart, the angles are 0 or 180 degrees.
    own = np.arccos(np.clip((aside + radius**2 - cone**2) / (2 * apart * radius), -1, 1))
    other = np.arccos(np.clip((aside + cone**2 - radius**2) / (2 * apart * cone), -1, 1))
    return (radius**2 * own + cone**2 * other - apart * radius * np.sin(own)) / (np.pi * radius**2)
