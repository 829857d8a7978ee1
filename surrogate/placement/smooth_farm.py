"""The smooth model of an assessed farm. Its tables come from the engine."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.lifetime import Damage
from surrogate.assessment.rows import Rows
from surrogate.climate.conditions import ASSUMED, bin_centres, binned_wind
from surrogate.climate.sectors import overlaps
from surrogate.climate.site import SiteClimate
from surrogate.farm.deficits import DIRECTIONS
from surrogate.farm.energy import power, yearly_hours
from surrogate.farm.thrust import ThrustCurve
from surrogate.farm.wakes import wake_turbulence
from surrogate.placement.area import Area, Mask, Places, Slopes
from surrogate.placement.search import Excess
from surrogate.placement.smooth_damage import DISTANCES, SmoothDamage
from surrogate.placement.smooth_energy import SmoothEnergy, energy_fit
from surrogate.placement.wind_map import WindMap, wind_map
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.component import load_indices
from surrogate.verdict.position import FarmPosition, Position
from surrogate.verdict.result import PositionLoads

_CASES = np.arange(0.0, 360.0, 3.0)  # deg
#: The thrust of the Gaussian wakes. With it, their deficit is this share of Jensen's, where a
#: wake is twice as wide as its rotor and has spread the same loss of speed.
_THRUST = 0.8
_GAUSSIAN_DEFICIT = 4 * (1 - np.sqrt(1 - _THRUST / 4)) * np.sqrt(np.pi) / 2


#: Gives a turbine's lone position at each of some places, or None where it cannot stand.
WindAt = Callable[[int, Places], Sequence[Position | None]]


class SmoothFarm:
    """The `loads` of some of a farm's turbines, of which the `own` ones' energy counts.

    Arrays are by place in the layout, and by load. A damage is a load index to the power of m.
    """

    def __init__(
        self, loads: Sequence[PositionLoads], own: Mask, area: Area, wind_at: WindAt | None
    ) -> None:
        self._positions = {
            one.position.index: one.position
            for one in loads
            if isinstance(one.position, FarmPosition)
        }
        self._loads = dict(zip(self._positions, loads, strict=True))
        self._farm = next(iter(self._positions.values())).farm
        self._own, self._area, self._wind_at = own, area, wind_at
        self.shape = len(own), max(len(one.fatigue) for one in loads)
        self.m = self.by_turbine([[found.m for found in one.fatigue.values()] for one in loads], 1)

    def by_turbine(self, rows: Sequence[Sequence[float] | Array], lacking: float) -> Array:
        """Return a row for each of the `loads` as an array by turbine and load."""
        table = np.full(self.shape, float(lacking))
        for at, row in zip(self._loads, rows, strict=True):
            table[at, : len(row)] = row
        return table

    def energy(self, places: Places) -> tuple[float, Places]:
        """Return the own turbines' energy in per cent of one's, and its slopes."""
        weights, growth = self._wind(places, 0)
        each, slopes = self._energy(places, weights * self._own)
        return float(each @ weights), slopes + each * growth

    def ambient(self, places: Places, indices: Array, fade: float) -> Array:
        """Return the damage beside that of wakes with which this model gives these indices."""
        factors = self._wind(places, slice(1, None))[0]
        return indices**self.m / factors - replace(self._damage, fade=fade)(places)

    def excess(self, ambient: Array, limits: Array, fade: float) -> Excess:
        """Return the excess of the loads over their limits. Wakes `fade` over some diameters."""
        wakes = replace(self._damage, fade=fade)

        def excess(places: Places) -> tuple[Array, Slopes]:
            factors, growth = self._wind(places, slice(1, None))
            damage = np.maximum(ambient + wakes(places), 1e-30)
            ratios = (factors * damage) ** (1 / self.m) / limits

            def slopes(weights: Array) -> Places:
                by_log = 100 * weights * ratios / self.m
                of_place = (by_log * growth / factors).sum(axis=1)
                return wakes.slopes(places, by_log / damage) + of_place

            return 100 * (ratios - 1), slopes

        return excess

    def _wind(self, places: Places, figures: int | slice) -> tuple[Array, Places]:
        """Return lone turbines' energy and damage over those where they first stood, and slopes."""
        if self._map is None:
            return self._ones[:, figures], self._zeros[:, figures]
        values, slopes = self._map(places)
        first = self._first[:, figures]
        return values[:, figures] / first, slopes[:, figures] / first

    @cached_property
    def _ones(self) -> Array:
        return np.ones((self.shape[0], self.shape[1] + 1))

    @cached_property
    def _zeros(self) -> Places:
        return np.zeros(self._ones.shape, complex)

    @cached_property
    def _first(self) -> Array:
        assert self._map
        return self._map(self._area.first)[0]

    @cached_property
    def _map(self) -> WindMap | None:
        if self._wind_at is None:
            return None
        return wind_map(self._area, self._alone, self.shape[1] + 1)

    def _alone(self, turbine: int, places: Places) -> Array:
        assert self._wind_at
        basis, curve = self._loads[turbine].basis, self._farm.curve_of(turbine)
        found = dict(enumerate(self._wind_at(turbine, places)))
        known = {at: position for at, position in found.items() if position}
        figures = np.full((len(places), len(basis.model.loads) + 1), np.nan)
        if known:
            edges, speeds = basis.edges, bin_centres(basis.edges)
            figures[list(known), 0] = [
                np.sum(one.climate.probability(edges) * power(curve, one.climate, edges, speeds))
                for one in known.values()
            ]
            indices = load_indices(basis, list(known.values()))
            figures[list(known), 1:] = indices ** self.m[turbine, : indices.shape[1]]
        return figures

    @cached_property
    def _energy(self) -> SmoothEnergy:
        farm, layout = self._farm, self._farm.layout
        own = [energy_fit(partial(self._made, at)) for at in np.flatnonzero(self._own).tolist()]
        table = np.zeros((self.shape[0], *own[0].shape))
        table[self._own] = own
        table *= 100 / table[self._own, :, 0].sum(axis=1).mean()
        known = layout.hub_height[np.isfinite(layout.hub_height)]
        height = np.nan_to_num(layout.hub_height, nan=np.median(known) if len(known) else 0)
        thrust, growth = np.full(len(height), _THRUST), farm.wake_decay / np.sqrt(2)
        return SmoothEnergy(layout.rotor_diameter / 2, height, thrust, growth, table)

    def _made(self, turbine: int, deficits: Array) -> Array:
        """Return a turbine's energy by direction and Gaussian deficit, under its own rules."""
        farm, climate = self._farm, self._positions[turbine].climate
        edges, normal = self._loads[turbine].basis.edges, farm.curve_of(turbine)
        free, hours = bin_centres(edges), yearly_hours(climate, edges)
        first = (1 - np.sqrt(1 - np.minimum(normal.running(free), 1))) * bool(farm.wake_length)
        speeds = free * (1 - np.outer(deficits / _GAUSSIAN_DEFICIT, first))
        made = np.zeros((len(DIRECTIONS), len(deficits)))
        for rule in farm.curtailments_of(turbine):
            under = hours * rule.stops(DIRECTIONS, edges)
            hours = hours - under
            if rule.mode:
                made += under @ power(farm.modes[rule.mode], climate, edges, speeds).T
        made += hours @ power(normal, climate, edges, speeds).T
        return overlaps(DIRECTIONS, _CASES) @ made

    @cached_property
    def _damage(self) -> SmoothDamage:
        farm, in_wakes = self._farm, cache(_added_damage)
        table = np.zeros((self.shape[0], len(_CASES), len(DISTANCES), self.shape[1]))
        for at, loads in self._loads.items():
            climate, edges = loads.position.climate, loads.basis.edges
            added = in_wakes(loads.basis, climate, farm.curve_of(at))
            shares = overlaps(climate.directions, _CASES)[..., None] * climate.probability(edges)
            for rule in farm.curtailments_of(at):
                shares *= ~(rule.stops(_CASES, edges) & (rule.mode is None))[:, None]
            of_class = [one.design.value**one.m for one in loads.fatigue.values()]
            table[at, ..., : len(of_class)] = np.tensordot(shares, added) / of_class
        table *= bool(farm.wake_length)
        return SmoothDamage(table, farm.layout.rotor_diameter, farm.wake_width, farm.wake_length)


def _added_damage(basis: DesignBasis, climate: SiteClimate, curve: ThrustCurve) -> Array:
    """Return what a wake adds to E[DEL^m], by sector, speed bin, each of `DISTANCES`, and load."""
    wind, speeds = binned_wind(climate, basis.edges, basis.turbulence), bin_centres(basis.edges)
    wakes = wake_turbulence(
        speeds[:, None], np.append(np.inf, DISTANCES), curve.at(speeds)[:, None]
    )
    # By speed bin, sector, distance and value of the ambient turbulence.
    sigma = np.hypot(wind.sigma.swapaxes(0, 1)[:, :, None], wakes[:, None, :, None])
    values = {"wind_speed": speeds[:, None, None, None], "sigma": sigma}
    values |= {name: getattr(wind, name).T[..., None, None] for name in ASSUMED}
    rows = {name: np.broadcast_to(own, sigma.shape).ravel() for name, own in values.items()}
    x = basis.model.points({**rows, **basis.constants})
    damage = Damage(Rows(basis.model, x, np.ones(len(x)))).by_row.reshape(-1, *sigma.shape)
    damage = (damage @ wind.node_weights).transpose(2, 1, 3, 0)
    return damage[:, :, 1:] - damage[:, :, :1]
