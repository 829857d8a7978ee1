"""What a life adds to normal production: idling, starts and stops, and other modes of operation.

Conditions in production hold all the time in which the turbine runs, as if it ran normally. Time
in another mode adds the difference, which is negative where that mode is gentler.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.assessment.lifetime import lifetime_del
from surrogate.climate.conditions import (
    Conditions,
    OtherDamage,
    bin_centres,
    binned_wind,
    class_conditions,
)
from surrogate.climate.iec import DesignClass
from surrogate.climate.site import Measurement
from surrogate.climate.steps import stops_per_period
from surrogate.climate.turbulence import Nodes
from surrogate.farm.wakes import sectors_of_arcs
from surrogate.loads.states import OtherStates
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Response
from surrogate.verdict.farm_position import FarmPosition
from surrogate.verdict.position import Position

_HIGHEST_IDLING = 35.0  # m/s: 0.7 times the reference speed of class I, as in DLC 6.4


@dataclass(frozen=True, eq=False)
class WholeWind:
    """All of a turbine's time, by arc of direction (rows) and speed bin, with the 90 % sigma."""

    edges: Array
    widths: Array
    probability: Array
    sigma: Array
    running: NDArray[np.bool_]
    record: Measurement | None

    @cached_property
    def stops(self) -> tuple[Array, Array]:
        """Wind speeds [m/s], and the chance that a 10-minute period has a stop at each."""
        return stops_per_period(
            self.probability, self.running, self.widths, self.edges, self.record
        )

    def damage(self, states: OtherStates, response: Response) -> float:
        """Return the share of time times DEL^m, summed over idling, starts and stops."""
        m, (speeds, chance), idle = response.m or 1.0, self.stops, ~self.running
        speed = np.broadcast_to(bin_centres(self.edges), idle.shape)
        idling = states.idling_damage(response.columns, m, speed[idle], self.sigma[idle])
        events = states.event_damage(response.columns, m, speeds)
        return float(self.probability[idle] @ idling + chance @ events)


def _widened(edges: Array) -> tuple[Array, slice]:
    """Return the bins of production with those of idling on both sides, and the former's place."""
    below = np.unique(np.maximum(edges[0] - np.array([2.0, 1.0]), 0))
    below = below[below < edges[0]]
    above = np.arange(edges[-1] + 1, max(_HIGHEST_IDLING, edges[-1] + 1) + 0.5)
    return np.concatenate([below, edges, above]), slice(len(below), len(below) + len(edges) - 1)


def class_wind(design: DesignClass, edges: Array, form: int | None) -> WholeWind:
    """Return a class's whole time. `edges` are those of production."""
    wide, inner = _widened(edges)
    conditions, running = (
        class_conditions(design, wide, form=form),
        np.zeros((1, len(wide) - 1), bool),
    )
    running[:, inner] = True
    tables = conditions.bin_probability[None], conditions.values["sigma"][None]
    return WholeWind(wide, np.array([360.0]), *tables, running, None)


def position_wind(position: Position, edges: Array) -> WholeWind:
    """Return a position's whole time. `edges` are those of production."""
    (wide, inner), climate = _widened(edges), position.climate
    ambient, count = binned_wind(climate, wide), len(climate.directions)
    probability, sigma, widths = (
        ambient.probability,
        ambient.sigma[..., 0],
        np.full(count, 360 / count),
    )
    stopped = np.zeros((count, len(edges) - 1), dtype=bool)
    if isinstance(position, FarmPosition) and position.farm.curtailments_of(position.index):
        wakes, wind = position.wind(edges)
        sector, share = sectors_of_arcs(wakes.bounds, climate)
        probability, sigma = probability[sector] * share[:, None], sigma[sector]
        sigma[:, inner], stopped, widths = wind.sigma[..., 0], wakes.stopped, np.diff(wakes.bounds)
    running = np.zeros(probability.shape, dtype=bool)
    running[:, inner] = ~stopped
    return WholeWind(wide, widths, probability, sigma, running, climate.measurement)


def mode_conditions(
    position: FarmPosition, edges: Array, turbulence: Nodes
) -> dict[str, Conditions]:
    """Return the conditions that a position meets in each other mode."""
    wakes, wind = position.wind(edges, turbulence)
    times = {mode: wind.probability * cells for mode, cells in wakes.modes.items()}
    return {
        mode: replace(wind, probability=p).conditions(None) for mode, p in times.items() if p.any()
    }


def other_damage(
    model: LoadModel,
    states: OtherStates | None,
    wind: Callable[[], WholeWind],
    modes: Callable[[], Mapping[LoadModel, Conditions]],
) -> Callable[[str], OtherDamage]:
    """Return the function for `Conditions.other`. Nothing is computed until it is asked."""
    wind, modes = cache(wind), cache(modes)

    @cache
    def of_load(load: str) -> OtherDamage:
        response = model.load(load)
        damage, error, outside = wind().damage(states, response) if states else 0.0, 0.0, 0.0
        for mode, conditions in modes().items():
            normal, own = (
                lifetime_del(one, load, one.points(conditions.values), conditions.probability)
                for one in (model, mode)
            )
            m = response.m or 1.0
            damage += own.value**m - normal.value**m
            error += own.value**m * float(np.linalg.norm(own.error))
            outside += own.value**m * own.outside_share
        return OtherDamage(damage, error, outside)

    return of_load
