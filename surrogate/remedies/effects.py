"""What stopping or derating a turbine does, by direction and speed, to damage and to energy.

Damage is in units of the class's, so that a position's sum is its load index to the power m.
Each effect holds for one rule alone; a plan is checked in full afterwards.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.lifetime import Damage
from surrogate.assessment.rows import Rows
from surrogate.climate.conditions import ASSUMED, BinnedWind, bin_centres
from surrogate.climate.site import SiteClimate
from surrogate.farm.deficits import DIRECTIONS
from surrogate.farm.energy import PERIODS_A_YEAR, power, yearly_crossings, yearly_hours
from surrogate.farm.farm import Farm
from surrogate.farm.thrust import ThrustCurve
from surrogate.farm.wakes import running_thrust, wake_turbulence, waked_wind
from surrogate.keeping import kept
from surrogate.surfaces.model import LoadModel
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import FarmPosition

#: A mode's name, or None for a stop.
Action = str | None
_DEGREES = np.arange(len(DIRECTIONS) + 1.0)


def distinct_arcs(start: Array, width: Array) -> tuple[Array, Array, np.ndarray]:
    """Return each arc once where rules in a row share it, and each rule's place among those."""
    is_new = np.ones(len(start), bool)
    is_new[1:] = (start[1:] != start[:-1]) | (width[1:] != width[:-1])
    return start[is_new], width[is_new], is_new.cumsum() - 1


@dataclass(frozen=True, eq=False)
class Sums:
    """A quantity by arc of direction and speed bin, to be summed over any rule's part of them."""

    bounds: Array
    cumulative: Array

    @classmethod
    def of(cls, bounds: Array, table: Array) -> "Sums":
        """`table` has the axes arc, bin and load."""
        cumulative = np.zeros(np.add(table.shape, (1, 0, 0)))
        table.cumsum(axis=0, out=cumulative[1:])
        return cls(bounds, cumulative)

    def over(self, start: Array, width: Array, low: np.ndarray, high: np.ndarray) -> Array:
        """Return the sums from `start` over `width` [deg], and from bin edge `low` to `high`."""
        start, width, arc = distinct_arcs(start, width)
        by_bin = self._up_to(start + width) - self._up_to(start)
        by_edge = np.concatenate([np.zeros_like(by_bin[:, :1]), by_bin.cumsum(axis=1)], axis=1)
        first, by_edge = arc * by_edge.shape[1], by_edge.reshape(-1, by_edge.shape[2])
        return by_edge.take(first + high, axis=0) - by_edge.take(first + low, axis=0)

    def _up_to(self, direction: Array) -> Array:
        turns, within = np.divmod(direction, 360)
        place = np.interp(within, self.bounds, np.arange(len(self.bounds)))
        arc = np.minimum(place.astype(int), len(self.bounds) - 2)
        before, after, whole = (self.cumulative[at] for at in (arc, arc + 1, -1))
        return (
            turns[:, None, None] * whole + before + (place - arc)[:, None, None] * (after - before)
        )


class DamageEffects:
    """A position's damage as it is, and how rules of its own or of its neighbours change it."""

    def __init__(self, basis: DesignBasis, position: FarmPosition) -> None:
        self.basis, self.position = basis, position
        self.wakes, self.wind = position.wind(basis.edges, basis.turbulence)
        self._class = np.array(
            [one.value ** (basis.model.loads[k].m or 1) for k, one in basis.lifetime.items()]
        )
        self._free = ~np.any([self.wakes.stopped, *self.wakes.modes.values()], axis=0)
        self._normal = self._damage(basis.model, self.wind, self._free)

    def own(self, action: Action) -> Sums:
        """Return the change where the turbine itself takes this action."""
        if action:
            then = self._damage(self.basis.mode_model(action), self.wind, self._free)
        else:
            then = self._idling() * self.wind.probability[..., None]
        return Sums.of(self.wakes.bounds, (then - self._normal) * self._free[..., None])

    def of_neighbour(self, turbine: int, action: Action) -> Sums | None:
        """Return the change where that turbine takes this action; None if it is never felt."""
        source = self.wakes.sources.tolist().index(turbine)
        if not (cells := self._strongest == source).any():
            return None
        return Sums.of(self.wakes.bounds, self._calmer(action) * cells[..., None])

    @cached_property
    def _strongest(self) -> np.ndarray:
        """Which of the sources sets each cell's turbulence; -1 where none does."""
        wakes = self.wakes
        return np.where((wakes.added > 0) & self._free, wakes.by_source.argmax(axis=0), -1)

    @kept
    def _calmer(self, action: Action) -> Array:
        """Return the change in each cell where the source of its wake takes this action."""
        wakes, by_source = self.wakes, self.wakes.by_source.copy()
        for at, (own, turbine) in enumerate(zip(by_source, wakes.sources.tolist(), strict=True)):
            if (cells := self._strongest == at).any():
                own[:] = np.where(cells, self._wake_in(turbine, action), own)
        calmer = replace(wakes, added=by_source.max(axis=0))
        wind = waked_wind(self.position.climate, calmer, self.basis.turbulence)
        return self._damage(self.basis.model, wind, self._strongest >= 0) - self._normal

    def of_a_stop(self, speeds: Array) -> Array:
        """Return the damage of one stop and start a year, by wind speed [m/s] and load."""
        damage, states = np.zeros((len(speeds), len(self._class))), self.basis.states
        for at, response in enumerate(self.basis.model.loads.values() if states else ()):
            assert states
            damage[:, at] = states.event_damage(response.columns, response.m or 1, speeds)
        return damage / self._class / PERIODS_A_YEAR

    def _wake_in(self, turbine: int, action: Action) -> Array | float:
        if action is None:
            return 0.0
        wakes, farm, own = self.wakes, self.position.farm, self.position.index
        layout = farm.layout
        apart = np.hypot(layout.x[turbine] - layout.x[own], layout.y[turbine] - layout.y[own])
        thrust = running_thrust(
            farm, turbine, bin_centres(wakes.bounds), wakes.edges, farm.modes[action]
        )
        return wake_turbulence(
            bin_centres(wakes.edges), apart / layout.rotor_diameter[turbine], thrust
        )

    def _damage(self, model: LoadModel, wind: BinnedWind, cells: np.ndarray) -> Array:
        """Return the damage by arc, bin and load, in these cells alone."""
        speed = (
            np.broadcast_to(bin_centres(wind.edges), cells.shape)
            if wind.speed is None
            else wind.speed
        )
        tables = {"wind_speed": speed} | {name: getattr(wind, name) for name in ASSUMED}
        rows = {
            name: np.repeat(table[cells], len(wind.node_weights)) for name, table in tables.items()
        }
        x = model.points({**rows, "sigma": wind.sigma[cells].ravel(), **self.basis.constants})
        probability = np.outer(wind.probability[cells], wind.node_weights)
        by_row = Damage(Rows(model, x, probability.ravel()), self.basis.model.loads).by_row
        damage = np.zeros((*cells.shape, len(self._class)))
        damage[cells] = by_row.reshape(len(by_row), *probability.shape).sum(axis=2).T
        return damage / self._class

    def _idling(self) -> Array:
        """Return the damage of all time spent idling, by arc, bin and load."""
        states, shape = self.basis.states, self.wind.probability.shape
        damage, speeds = np.zeros((*shape, len(self._class))), bin_centres(self.wakes.edges)
        sigma = self.position.wind(self.basis.edges)[1].sigma[..., 0]
        for at, response in enumerate(self.basis.model.loads.values() if states else ()):
            assert states
            damage[..., at] = states.idling_damage(response.columns, response.m or 1, speeds, sigma)
        return damage / self._class


class EnergyEffects:
    """What a turbine's rules cost the farm [MWh a year], less what those behind it gain."""

    def __init__(self, farm: Farm, climates: dict[int, SiteClimate], edges: Array) -> None:
        self._farm, self._edges, self._climates = farm, edges, climates
        self._rotors, self._speeds = farm.rotors(edges), farm.wind_speeds(edges)
        # Turbines with one climate and one curve are a kind. Those of other owners have none.
        kinds: dict[tuple[SiteClimate, ThrustCurve], int] = {}
        self._kind_of = np.full(len(farm.layout.names), -1)
        for at, climate in climates.items():
            self._kind_of[at] = kinds.setdefault((climate, farm.curve_of(at)), len(kinds))
        self._kinds = list(kinds)

    def of_stops(
        self, turbine: int, damage: DamageEffects, *shape: np.ndarray
    ) -> tuple[Array, Array, Array]:
        """Return the starts a year that stops add, the energy of their waits, and their damage.

        `shape` is that of `Sums.over`. A rule at cut-in or cut-out spares the starts there.
        """
        (start, width, low, high), farm, edges = shape, self._farm, self._edges
        climate = self._climates[turbine]
        by_speed, by_direction = yearly_crossings(climate, edges)
        made = power(farm.curve_of(turbine), climate, edges, self._speeds[:, turbine].astype(float))
        wait = made * farm.restart_wait / 60 / 1000

        def each(count: Array, lost: Array, speeds: Array) -> Sums:
            harm = count[..., None] * damage.of_a_stop(speeds)
            return Sums.of(_DEGREES, np.dstack([count, np.abs(count) * lost, harm]))

        turning = each(by_direction, (wait + np.roll(wait, 1, 0)) / 2, bin_centres(edges))
        level = np.ones(len(start))
        total = turning.over(start, level, low, high) + turning.over(
            start + width, level, low, high
        )
        total[width >= 360] = 0
        for edge, end, padding in ((low, edges[0], (1, 0)), (high, edges[-1], (0, 1))):
            rising = each(
                np.where(edges == end, -by_speed, by_speed), np.pad(wait, ((0, 0), padding)), edges
            )
            total += rising.over(start, width, edge, edge + 1)
        return total[:, 0], total[:, 1], total[:, 2:]

    def loss(self, turbine: int, action: Action) -> Sums:
        """Return the energy lost by direction and speed where this turbine takes the action."""
        farm, edges, climate = self._farm, self._edges, self._climates[turbine]
        speeds, normal = self._speeds[:, turbine].astype(float), farm.curve_of(turbine)
        mode = farm.modes[action] if action else None
        lost = power(normal, climate, edges, speeds)
        lost = yearly_hours(climate, edges) * (
            lost - (power(mode, climate, edges, speeds) if mode else 0)
        )
        thrusts = normal.running(speeds), mode.running(speeds) if mode else 0 * speeds
        before, after = ((1 - np.sqrt(1 - np.minimum(thrust, 1))) ** 2 for thrust in thrusts)
        every = np.arange(len(DIRECTIONS))
        direction, others = self._rotors.met(every, np.full_like(every, turbine), upwind=False)
        shares = self._rotors.shares(direction, np.full_like(others, turbine), others)
        free, kind = bin_centres(edges), self._kind_of[others]
        for at in np.unique(kind[kind >= 0]) if farm.wake_length else ():
            (own, curve), pairs = self._kinds[at], kind == at
            cases = direction[pairs], others[pairs]
            now = self._speeds[cases].astype(float)
            squares = (1 - now / free) ** 2 - shares[pairs, None] ** 2 * (before - after)[cases[0]]
            then = free * (1 - np.sqrt(np.maximum(squares, 0)))
            gain = power(curve, own, edges, then) - power(curve, own, edges, now)
            gain *= yearly_hours(own, edges)[cases[0]] * (self._rotors.curve[cases] > 0)
            firsts = np.flatnonzero(np.diff(cases[0], prepend=-1))
            lost[cases[0][firsts]] -= np.add.reduceat(gain, firsts)
        return Sums.of(_DEGREES, lost[..., None])
