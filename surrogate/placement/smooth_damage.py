"""What wakes add to each turbine's damage, with soft edges, so that it has slopes.

The damage in a wake is looked up in a table that the engine has filled. As in Frandsen's model, a
wake has a fixed width and length, and a nearer one hides those behind it.
"""

import math
from dataclasses import dataclass

import numpy as np

from surrogate.arrays import Array
from surrogate.compiling import compiled
from surrogate.placement.area import Places

#: A table's distances, in diameters. Their inverses are equally spaced.
DISTANCES: Array = 1 / np.linspace(1 / 32, 1 / 1.5, 32)
_FIRST, _STEP = 1 / float(DISTANCES[0]), float(np.diff(1 / DISTANCES)[0])


@dataclass(frozen=True, eq=False)
class SmoothDamage:
    """The wakes of a farm, in equally spaced wind directions of which the first is north.

    Parameters
    ----------
    table
        What a wake adds, by turbine, direction, each of `DISTANCES`, and load.
    diameters
        In m.
    width, length
        Of a wake [deg, diameters].
    fade
        A wake fades over this distance beyond its length [diameters].
    """

    table: Array
    diameters: Array
    width: float
    length: float
    fade: float = 1.0

    def __call__(self, places: Places) -> Array:
        """Return the added damage by turbine and load."""
        return self._sum(places, np.zeros((0, 0)))[0]

    def slopes(self, places: Places, weights: Array) -> Places:
        """Return the slopes of the sum of that damage with these weights."""
        return self._sum(places, weights)[1]

    def _sum(self, places: Places, weights: Array) -> tuple[Array, Places]:
        shape = math.radians(self.width), self.length, self.fade
        return _damage(places, weights, self.table, self.diameters, *shape)


@compiled(fastmath=True)
def _ramp(at: float) -> tuple[float, float]:
    """Rise from 0 at -1 to 1 at 1. The values of a unit grid then sum alike wherever it lies."""
    rest = max(1 - abs(at), 0.0)
    return (rest**2 / 2 if at < 0 else 1 - rest**2 / 2), rest


@compiled(fastmath=True, error_model="numpy")
def _damage(
    places: Places,
    weights: Array,
    table: Array,
    diameters: Array,
    width: float,
    length: float,
    fade: float,
) -> tuple[Array, Places]:
    count, directions, nodes, loads = table.shape
    step = 2 * math.pi / directions
    half, wants_slopes = width / step / 2, len(weights) > 0
    damage, slopes = np.zeros((count, loads)), np.zeros(count, np.complex128)
    distances, near = np.empty(count), np.empty(count, np.intp)
    # The damage of the wakes so far, and the share that nearer ones leave open.
    behind, unhidden = np.empty((directions, loads)), np.empty(directions)
    most = count * (int(2 * half) + 4)
    sources, cases, covers = np.empty(most, np.intp), np.empty(most, np.intp), np.empty(most)
    pulls = np.empty(most, np.complex128)
    for own in range(count):
        if wants_slopes and not weights[own].any():
            continue
        found = 0
        for other in range(count):
            offset = places[other] - places[own]
            distance = math.sqrt(offset.real**2 + offset.imag**2) / diameters[other]
            if 0 < distance < length + fade:
                at = found
                while at and distances[at - 1] < distance:
                    distances[at], near[at] = distances[at - 1], near[at - 1]
                    at -= 1
                distances[at], near[at] = distance, other
                found += 1
        behind[:], wakes = 0.0, 0
        for rank in range(found):  # from the farthest on
            other, distance = near[rank], distances[rank]
            offset = places[other] - places[own]
            outwards = offset / (distance * diameters[other] ** 2)
            clockwise = -1j * offset / ((distance * diameters[other]) ** 2 * step)
            strength, fading = _ramp(1 - 2 * (distance - length) / fade)
            place = max((1 / distance - _FIRST) / _STEP, 0.0)
            node = min(int(place), nodes - 2)
            bearing = math.atan2(offset.real, offset.imag) / step + directions
            for turn in range(math.ceil(bearing - half - 1), math.floor(bearing + half + 1) + 1):
                case = turn - directions if turn >= directions else turn
                (left, rising), (right, falling) = (
                    _ramp(bearing + half - turn),
                    _ramp(bearing - half - turn),
                )
                cover, gain, steepness = strength * (left - right), 0.0, 0.0
                for load in range(loads):
                    rise = table[own, case, node + 1, load] - table[own, case, node, load]
                    more = table[own, case, node, load] + (place - node) * rise - behind[case, load]
                    behind[case, load] += cover * more
                    if wants_slopes:
                        gain += weights[own, load] * more
                        steepness -= weights[own, load] * rise / (_STEP * distance**2)
                by_distance = cover * steepness - gain * (left - right) * 2 * fading / fade
                by_bearing = gain * strength * (rising - falling)
                pulls[wakes] = by_distance * outwards + by_bearing * clockwise
                sources[wakes], cases[wakes], covers[wakes] = other, case, cover
                wakes += 1
        for case in range(directions):
            unhidden[case] = 1.0
            for load in range(loads):
                damage[own, load] += behind[case, load]
        for wake in range(wakes - 1, -1, -1):
            pull = unhidden[cases[wake]] * pulls[wake]
            unhidden[cases[wake]] *= 1 - covers[wake]
            slopes[sources[wake]] += pull
            slopes[own] -= pull
    return damage, slopes
