"""The rules that a plan chooses among, each with its cost and its effect on the damage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse

from surrogate.arrays import Array
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.farm import Farm
from surrogate.remedies.effects import Action, DamageEffects, EnergyEffects

_SECTOR_WIDTHS = (30.0, 90.0, 180.0)  # deg; each starts at every edge of twelve sectors
_MOST_SPEED_LIMITS = 12
_LEAST_COST = 1.0  # MWh a year: a rule that does nothing is not free to set up
_OF_A_RULE = ("turbine", "action", "start", "width", "low", "high", "cost", "is_cell")


@dataclass(frozen=True, eq=False)
class Candidates:
    """Rules as arrays. `low` and `high` are places among the bins' edges.

    `effect` has a row for each load of each position, and holds the change of its damage.
    `helped` is each row's position. Those marked `is_cell` are no rules, but the smallest pieces
    of which rules consist, without the damage of starts and stops.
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
    helped: np.ndarray

    def only(self, kept: np.ndarray) -> "Candidates":
        """Return these of the rules."""
        each = {key: getattr(self, key)[kept] for key in _OF_A_RULE}
        return replace(self, effect=self.effect[:, kept], **each)

    def without_help(self, turbines: np.ndarray, but: np.ndarray | None = None) -> "Candidates":
        """Return the rules without what they spare these turbines as neighbours, `but` for some."""
        effect = self.effect.copy()
        rule = np.repeat(np.arange(len(self.cost)), np.diff(effect.indptr))
        helped = self.helped[effect.indices]
        is_help = np.isin(helped, turbines) & (helped != self.turbine[rule]) & (effect.data < 0)
        effect.data[is_help & ~np.isin(rule, [] if but is None else but)] = 0
        return replace(self, effect=effect)

    def overlaps(self, other: "Candidates", at: int) -> np.ndarray:
        """Mark the rules that share a direction and a speed with one rule of `other`."""
        ahead = (other.start[at] - self.start) % 360
        in_direction = (ahead < self.width - 1e-6) | (360 - ahead < other.width[at] - 1e-6)
        return in_direction & (self.low < other.high[at]) & (other.low[at] < self.high)

    def rule(self, at: int, farm: Farm, edges: Array) -> Curtailment:
        """Return one of them as a rule of the farm."""
        start, width = round(float(self.start[at]), 1), round(float(self.width[at]), 1)
        ends = (0.0, 360.0) if width == 360 else (start % 360, round((start + width) % 360, 1))
        speeds = float(edges[self.low[at]]), float(edges[self.high[at]])
        return Curtailment((farm.layout.names[self.turbine[at]],), *ends, *speeds, self.action[at])


def candidates(
    damage: Mapping[int, DamageEffects],
    energy: EnergyEffects,
    actions: Mapping[int, Sequence[Action]],
    rows: Mapping[int, slice],
) -> Candidates:
    """Return the rules of the turbines in `actions`, for the positions in `damage`.

    Keys are places in the layout, and `rows` gives each position's rows of the effects.
    """
    helped = np.concatenate([np.full(own.stop - own.start, at) for at, own in rows.items()])
    parts = [
        _of_turbine(turbine, action, damage, energy, helped)
        for turbine, own in actions.items()
        for action in own
    ]
    each = {key: np.concatenate([getattr(part, key) for part in parts]) for key in _OF_A_RULE}
    effect = sparse.hstack([part.effect for part in parts], format="csc")
    return Candidates(**each, effect=effect, helped=helped)


def _of_turbine(
    turbine: int,
    action: Action,
    damage: Mapping[int, DamageEffects],
    energy: EnergyEffects,
    helped: np.ndarray,
) -> Candidates:
    any_one = next(iter(damage.values()))
    farm, edges = any_one.position.farm, any_one.wakes.edges
    behind = {
        at: one.of_neighbour(turbine, action)
        for at, one in damage.items()
        if turbine in one.wakes.sources
    }
    felt = {at: sums for at, sums in behind.items() if sums}
    own = damage.get(turbine)
    pairs = [(turbine, at) for at in felt] + [
        (at, turbine) for at in (own.wakes.sources if own else ())
    ]
    # Tenths of a degree, rounded outwards, which a SCADA system can take.
    cones = {
        np.floor(10 * (_bearing(farm, *pair) - farm.wake_width / 2)) / 10 % 360 for pair in pairs
    }
    arcs = [(start, farm.wake_width + 0.1) for start in sorted(cones)]
    if own:
        arcs += [(start, width) for width in _SECTOR_WIDTHS for start in np.arange(15.0, 360, 30)]
        arcs.append((0.0, 360.0))
    limits = np.unique(np.linspace(0, len(edges) - 1, _MOST_SPEED_LIMITS).round().astype(int))
    sides = np.unique(np.round([(start + part) % 360 for start, w in arcs for part in (0, w)], 1))
    pieces = zip(sides, np.diff(sides, append=sides[:1] + 360), strict=True)
    shapes = [(*arc, *ends, False) for arc in arcs for ends in combinations(limits, 2)]
    shapes += [(*arc, *ends, True) for arc in pieces for ends in pairwise(limits)]
    start, width, *places, kind = np.reshape(shapes, (-1, 5)).T
    low, high = np.array(places, dtype=int)
    allowed = (width < 360) | (high - low < len(edges) - 1) | bool(action)
    for rule in farm.curtailments_of(turbine):
        ahead = (rule.start - start) % 360
        in_direction = (ahead < width) | (360 - ahead < rule.width)
        allowed &= ~(
            in_direction & (edges[low] < rule.highest_speed) & (edges[high] > rule.lowest_speed)
        )
    shape = start, width, low, high = tuple(v[allowed] for v in (start, width, low, high))

    is_cell = kind[allowed] > 0

    # A wide rule is for the turbine's own sake. What it does for others shows in the full check.
    is_narrow = is_cell | (width < _SECTOR_WIDTHS[0])
    changes = {at: sums.over(*shape) * is_narrow[:, None] for at, sums in felt.items()}
    if own:
        stops = 0 if action else own.of_stops(*shape) * ~is_cell[:, None]
        changes[turbine] = own.own(action).over(*shape) + stops
    entries = [
        (np.argmax(helped == at) + load, rule, v[rule, load])
        for at, v in changes.items()
        for rule, load in [np.nonzero(np.abs(v) > 1e-7)]
    ]
    lost = energy.loss(turbine, action).over(*shape)[:, 0]
    return Candidates(
        np.full(len(start), turbine),
        np.full(len(start), action, dtype=object),
        *shape,
        np.where(is_cell, lost, np.maximum(lost, 0) + _LEAST_COST),
        is_cell,
        _matrix(entries, len(helped), len(start)),
        helped,
    )


def _bearing(farm: Farm, upwind: int, downwind: int) -> float:
    """Return the wind direction [deg] in which one turbine wakes another."""
    x, y = farm.layout.x, farm.layout.y
    return float(np.degrees(np.arctan2(x[upwind] - x[downwind], y[upwind] - y[downwind])))


def _matrix(entries: Sequence[tuple[np.ndarray, ...]], rows: int, columns: int) -> sparse.csc_array:
    if not entries:
        return sparse.csc_array((rows, columns))
    row, column, value = (np.concatenate(part) for part in zip(*entries, strict=True))
    return sparse.csc_array((value, (row, column)), shape=(rows, columns))
