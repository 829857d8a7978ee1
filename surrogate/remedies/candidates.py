"""The rules that a plan chooses among, each with its cost and its effect on the damage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from surrogate.arrays import Array
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.farm import Farm
from surrogate.remedies.effects import Action, DamageEffects, EnergyEffects

_SECTOR_WIDTHS = (30.0, 90.0, 180.0)  # deg; each starts at every edge of twelve sectors
_MOST_SPEED_LIMITS = 12
_LEAST_COST = 1.0  # MWh a year: a rule that does nothing is not free to set up


@dataclass(frozen=True, eq=False)
class Candidates:
    """Rules as arrays. `low` and `high` are places among the bins' edges.

    `effect` has a row for each load of each position, and holds the change of its damage.
    `touches` has a row for each position, and marks the rules whose effect on it was counted.
    """

    turbine: np.ndarray
    action: np.ndarray
    start: Array
    width: Array
    low: np.ndarray
    high: np.ndarray
    cost: Array
    effect: sparse.csc_array
    touches: sparse.csc_array

    def only(self, kept: np.ndarray) -> "Candidates":
        """Return these of the rules."""
        return Candidates(
            **{k: v[kept] if v.ndim == 1 else v[:, kept] for k, v in vars(self).items()}
        )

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
    order = {position: at for at, position in enumerate(damage)}
    parts = [
        _of_turbine(turbine, action, damage, energy, rows, order)
        for turbine, own in actions.items()
        for action in own
    ]
    return Candidates(
        **{
            key: np.concatenate(values)
            if values[0].ndim == 1
            else sparse.hstack(values, format="csc")
            for key in vars(parts[0])
            for values in [[getattr(part, key) for part in parts]]
        }
    )


def _of_turbine(
    turbine: int,
    action: Action,
    damage: Mapping[int, DamageEffects],
    energy: EnergyEffects,
    rows: Mapping[int, slice],
    order: Mapping[int, int],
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
    speeds = np.array(list(combinations(limits, 2)))
    start, width = np.repeat(np.reshape(arcs, (-1, 2)), len(speeds), axis=0).T
    low, high = np.tile(speeds, (len(arcs), 1)).T
    allowed = (width < 360) | (high - low < len(edges) - 1) | bool(action)
    for rule in farm.curtailments_of(turbine):
        ahead = (rule.start - start) % 360
        in_direction = (ahead < width) | (360 - ahead < rule.width)
        allowed &= ~(
            in_direction & (edges[low] < rule.highest_speed) & (edges[high] > rule.lowest_speed)
        )
    shape = start, width, low, high = tuple(v[allowed] for v in (start, width, low, high))

    changes = {
        at: sums.over(*shape) * (width < _SECTOR_WIDTHS[0])[:, None] for at, sums in felt.items()
    }
    if own:
        changes[turbine] = own.own(action).over(*shape) + (0 if action else own.of_stops(*shape))
    entries = [
        (rows[at].start + load, rule, v[rule, load])
        for at, v in changes.items()
        for rule, load in [np.nonzero(np.abs(v) > 1e-7)]
    ]
    touched = [
        (np.full(len(rule), order[at]), rule, np.ones(len(rule)))
        for at, v in changes.items()
        for rule in [np.flatnonzero((np.abs(v) > 1e-7).any(axis=1) | (at == turbine))]
    ]
    return Candidates(
        np.full(len(start), turbine),
        np.full(len(start), action, dtype=object),
        *shape,
        np.maximum(energy.loss(turbine, action).over(*shape)[:, 0], 0) + _LEAST_COST,
        _matrix(entries, max(own_rows.stop for own_rows in rows.values()), len(start)),
        _matrix(touched, len(order), len(start)),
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
