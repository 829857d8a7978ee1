"""The rules that a plan chooses among, each with its cost and its effect on the damage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse

from surrogate.arrays import Array
from surrogate.climate.sectors import common_arc
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.farm import Farm
from surrogate.remedies.effects import Action, DamageEffects, EnergyEffects, distinct_arcs

_SECTOR_WIDTHS = (30.0, 90.0, 180.0)  # deg; each starts at every edge of twelve sectors
_MOST_SPEED_LIMITS = 12
_LEAST_COST = 1.0  # MWh a year: a rule that does nothing is not free to set up
_LEAST_RELIEF = 0.002  # of the class's damage
#: So many starts a year count 1 in a position's last row, which makes it as large as a damage.
STARTS_UNIT = 2000.0
_OF_A_RULE = ("turbine", "action", "start", "width", "low", "high", "cost", "is_cell")
_MATRICES = ("effect", "removes", "covers")


@dataclass(frozen=True, eq=False)
class Candidates:
    """Rules as arrays, and as the columns of matrices. `low` and `high` are places among the edges.

    Attributes
    ----------
    is_cell
        Marks the smallest pieces of which rules consist. They have no starts and stops.
    effect
        The change of the turbine's own damage, with a row for each load of each position. After
        a position's loads comes a row for its starts.
    relief
        That change with a column for each wake in a range of speeds, if the wake were gone.
    removes, covers
        With a row for each of those wakes: the share that a rule of its source takes away, and
        the share in which the waked turbine has a rule itself, so that it gains nothing.
    """

    turbine: np.ndarray
    action: np.ndarray
    start: Array
    width: Array
    low: np.ndarray
    high: np.ndarray
    cost: Array
    is_cell: np.ndarray
    effect: sparse.csc_array
    removes: sparse.csc_array
    covers: sparse.csc_array
    relief: sparse.csc_array

    def only(self, kept: np.ndarray) -> "Candidates":
        """Return these of the rules."""
        each = {key: getattr(self, key)[kept] for key in _OF_A_RULE}
        return replace(self, **each, **{key: getattr(self, key)[:, kept] for key in _MATRICES})

    def change(self) -> Array:
        """Return the change of each damage under all of these rules."""
        gone = self.removes.sum(axis=1) * (1 - self.covers.sum(axis=1))
        return self.effect.sum(axis=1) + self.relief @ gone

    def overlaps(self, at: int) -> np.ndarray:
        """Mark the rules that share a direction and a speed with this one."""
        arc, in_direction = self._arcs
        return in_direction[arc[at]] & (self.low < self.high[at]) & (self.low[at] < self.high)

    @cached_property
    def _arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each rule's arc among the few that differ, and for each of those the rules in it."""
        start, width, arc = distinct_arcs(self.start, self.width)
        meet = common_arc(start, width, start[:, None], width[:, None]) > 1e-6
        return arc, meet.take(arc, axis=1)

    def rule(self, at: int, farm: Farm, edges: Array) -> Curtailment:
        """Return one of them as a rule of the farm."""
        start, width = round(float(self.start[at]), 1), round(float(self.width[at]), 1)
        ends = (0.0, 360.0) if width == 360 else (start % 360, round((start + width) % 360, 1))
        speeds = float(edges[self.low[at]]), float(edges[self.high[at]])
        return Curtailment((farm.layout.names[self.turbine[at]],), *ends, *speeds, self.action[at])


class Catalogue:
    """The rules of the turbines in `actions`, for the positions in `damage`.

    Keys are places in the layout, and `rows` gives each position's rows of the effects.
    """

    def __init__(
        self,
        damage: Mapping[int, DamageEffects],
        energy: EnergyEffects,
        actions: Mapping[int, Sequence[Action]],
        rows: Mapping[int, slice],
    ) -> None:
        self._damage, self._energy, self._rows = damage, energy, rows
        self._actions = [(turbine, action) for turbine, own in actions.items() for action in own]
        any_one = next(iter(damage.values()))
        self._farm, self._edges = any_one.position.farm, any_one.wakes.edges
        self._width = self._farm.wake_width + 0.1
        limits = np.linspace(0, len(self._edges) - 1, _MOST_SPEED_LIMITS)
        self._limits = np.unique(limits.round().astype(int))
        self._count = max(own.stop for own in rows.values())
        #: By turbine, the positions that its wake may reach.
        self._reached: dict[int, list[int]] = {}
        for waked, one in damage.items():
            for source in one.wakes.sources.tolist():
                self._reached.setdefault(source, []).append(waked)
        self._wakes, self._relief = self._reliefs()

    def candidates(self) -> Candidates:
        """Return every turbine's rules."""
        parts = [self._of_turbine(at) for at in range(len(self._actions))]
        each = {key: np.concatenate([getattr(p, key) for p in parts]) for key in _OF_A_RULE}
        each |= {key: sparse.hstack([getattr(p, key) for p in parts], "csc") for key in _MATRICES}
        return Candidates(**each, relief=self._relief)

    def _cone(self, upwind: int, downwind: int) -> float:
        """Return the first direction [deg] of a wake, in the tenths that a SCADA system takes."""
        x, y = self._farm.layout.x, self._farm.layout.y
        bearing = np.degrees(np.arctan2(x[upwind] - x[downwind], y[upwind] - y[downwind]))
        return float(np.floor(10 * (bearing - self._farm.wake_width / 2)) / 10 % 360)

    def _reliefs(self) -> tuple[Array, sparse.csc_array]:
        """Return the wakes as rows of source's action, waked place, direction and lowest edge."""
        wakes: list[tuple[float, ...]] = []
        entries, low, high = [], self._limits[:-1], self._limits[1:]
        for at, (turbine, action) in enumerate(self._actions):
            for waked in self._reached.get(turbine, ()):
                if sums := self._damage[waked].of_neighbour(turbine, action):
                    start, level = self._cone(turbine, waked), np.ones(len(low))
                    relief = sums.over(start * level, self._width * level, low, high)
                    for step in np.flatnonzero(relief.min(axis=1) < -_LEAST_RELIEF):
                        rows = np.r_[self._rows[waked]][:-1]
                        entries.append((rows, np.full(len(rows), len(wakes)), relief[step]))
                        wakes.append((at, waked, start, low[step]))
        return np.reshape(wakes, (-1, 4)), _matrix(entries, self._count, len(wakes))

    def _shapes(self, turbine: int, action: Action) -> tuple[np.ndarray, ...]:
        """Return the start, width and two edges of a turbine's rules, and which are cells."""
        pairs = [(turbine, at) for at in self._reached.get(turbine, ())]
        pairs += [(at, turbine) for at in self._damage[turbine].wakes.sources]
        arcs = [(start, self._width) for start in sorted({self._cone(*pair) for pair in pairs})]
        arcs += [(start, width) for width in _SECTOR_WIDTHS for start in np.arange(15.0, 360, 30)]
        sides = np.unique(
            np.round([(start + part) % 360 for start, w in arcs for part in (0, w)], 1)
        )
        pieces = zip(sides, np.diff(sides, append=sides[0] + 360), strict=True)
        kinds = [
            (np.array([*arcs, (0.0, 360.0)]), np.array(list(combinations(self._limits, 2)))),
            (np.array(list(pieces)), np.array(list(pairwise(self._limits)))),
        ]
        start, width = np.vstack([own.repeat(len(ends), axis=0) for own, ends in kinds]).T
        low, high = np.vstack([np.tile(ends, (len(own), 1)) for own, ends in kinds]).T
        is_cell, edges = np.arange(len(start)) >= len(kinds[0][0]) * len(kinds[0][1]), self._edges
        allowed = (width < 360) | (high - low < len(edges) - 1) | bool(action)
        for rule in self._farm.curtailments_of(turbine):
            in_speed = (edges[low] < rule.highest_speed) & (edges[high] > rule.lowest_speed)
            allowed &= ~(in_speed & (common_arc(start, width, rule.start, rule.width) > 1e-6))
        return tuple(values[allowed] for values in (start, width, low, high, is_cell))

    def _of_turbine(self, at: int) -> Candidates:
        turbine, action = self._actions[at]
        start, width, low, high, is_cell = self._shapes(turbine, action)
        shape, own = (start, width, low, high), self._damage[turbine]
        change = np.pad(own.own(action).over(*shape), ((0, 0), (0, 1)))
        lost = self._energy.loss(turbine, action).over(*shape)[:, 0]
        if action is None:
            whole = ~is_cell
            added, waits, harm = self._energy.of_stops(turbine, own, *(v[whole] for v in shape))
            change[whole] += np.column_stack([harm, added / STARTS_UNIT])
            lost[whole] += waits
        rule, row = np.nonzero(np.abs(change) > 1e-7)
        effect = self._rows[turbine].start + row, rule, change[rule, row]

        *arcs, arc = distinct_arcs(start, width)

        def shares(of_wakes: np.ndarray) -> sparse.csc_array:
            cone, step = self._wakes[of_wakes, 2:].T[..., None]
            share = common_arc(arcs[0], arcs[1], cone, self._width) / self._width
            wake, rule = np.nonzero((share > 1e-7).take(arc, 1) & (low <= step) & (step < high))
            entry = np.flatnonzero(of_wakes)[wake], rule, share[wake, arc[rule]]
            return _matrix([entry], len(self._wakes), len(start))

        return Candidates(
            np.full(len(start), turbine),
            np.full(len(start), action, dtype=object),
            *shape,
            np.where(is_cell, lost, np.maximum(lost, 0) + _LEAST_COST),
            is_cell,
            _matrix([effect], self._count, len(start)),
            shares(self._wakes[:, 0] == at),
            shares(self._wakes[:, 1] == turbine),
            self._relief,
        )


def _matrix(entries: Sequence[tuple[np.ndarray, ...]], rows: int, columns: int) -> sparse.csc_array:
    if not entries:
        return sparse.csc_array((rows, columns))
    row, column, value = (np.concatenate(part) for part in zip(*entries, strict=True))
    return sparse.csc_array((value, (row, column)), shape=(rows, columns))
