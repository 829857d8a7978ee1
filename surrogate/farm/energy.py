"""A farm's yearly energy, and what wakes and curtailment take from it."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.climate.conditions import bin_centres
from surrogate.climate.crossings import crossings, entries, with_idling
from surrogate.climate.iec import SECONDS_PER_YEAR
from surrogate.climate.mast.records import TEN_MINUTES
from surrogate.climate.sectors import overlaps
from surrogate.climate.site import SiteClimate
from surrogate.farm.deficits import DIRECTIONS, WakeFlow
from surrogate.farm.farm import Farm
from surrogate.farm.thrust import ThrustCurve
from surrogate.keeping import kept

_MWH_A_YEAR = SECONDS_PER_YEAR / 3600 / 1000  # of 1 kW
PERIODS_A_YEAR = SECONDS_PER_YEAR / TEN_MINUTES
_OPERATION = ["restart_loss", "hours_stood", "share_stood", "starts", "added_starts"]


@kept
def yearly_hours(climate: SiteClimate, edges: Array) -> Array:
    """Return what turns kW into MWh a year, by each of `DIRECTIONS` and speed bin."""
    return _MWH_A_YEAR * _by_degree(climate, edges)


def _by_degree(climate: SiteClimate, edges: Array) -> Array:
    return _sector_shares(tuple(climate.directions.tolist())) @ climate.probability(edges)


@lru_cache(maxsize=10)
def _sector_shares(directions: tuple[float, ...]) -> Array:
    return overlaps(np.array(directions), DIRECTIONS)


def yearly_crossings(climate: SiteClimate, edges: Array) -> tuple[Array, Array]:
    """Return the `crossings` of a year by each of `DIRECTIONS`, cut-in and cut-out included."""
    return _yearly_crossings(climate, tuple(edges.tolist()))


@lru_cache(maxsize=10)  # Positions often share a climate.
def _yearly_crossings(climate: SiteClimate, edges: tuple[float, ...]) -> tuple[Array, Array]:
    bins = np.array(edges)
    return _crossings(climate, bins, _by_degree(climate, with_idling(bins)[0]))


def _crossings(climate: SiteClimate, edges: Array, probability: Array) -> tuple[Array, Array]:
    (wide, inner), widths = with_idling(edges), np.full(len(probability), 360 / len(probability))
    periods = PERIODS_A_YEAR * probability
    by_speed, by_direction = crossings(periods, widths, wide, climate.measurement)
    # The wind never falls below a cut-in of 0.
    by_speed = np.column_stack([np.zeros(len(by_speed)), by_speed])
    return by_speed[:, inner.start : inner.stop + 1], by_direction[:, inner]


def _stopped(farm: Farm, turbine: int, edges: Array) -> np.ndarray:
    stopped = np.zeros((len(DIRECTIONS), len(edges) - 1), dtype=bool)
    for rule in farm.curtailments_of(turbine):
        stopped |= rule.stops(DIRECTIONS, edges) & (rule.mode is None)
    return stopped


def starts(farm: Farm, turbine: int, climate: SiteClimate, edges: Array) -> tuple[Array, float]:
    """Return the starts a year that follow a turbine's rules, by direction and speed bin.

    Then comes how many more starts it has with its rules than without.
    """
    if not (stopped := _stopped(farm, turbine, edges)).any():
        return np.zeros(stopped.shape), 0.0
    by_speed, by_direction = yearly_crossings(climate, edges)
    after_rules = entries(by_speed[:, 1:-1], by_direction, stopped) * ~stopped
    spared = np.sum(by_speed[:, [0, -1]] * stopped[:, [0, -1]])
    return after_rules, float(after_rules.sum() - spared)


@kept
def _usual_starts(climate: SiteClimate, edges: Array) -> float:
    """Return the starts a year at cut-in and cut-out."""
    by_sector = climate.probability(with_idling(edges)[0])
    return float(_crossings(climate, edges, by_sector)[0][:, [0, -1]].sum())


def power(curve: ThrustCurve, climate: SiteClimate, edges: Array, speeds: np.ndarray) -> Array:
    """Return the power [kW] at these speeds [m/s], which have a column per bin.

    Air density acts as in IEC 61400-12-1 for a pitched rotor: through the cube root, on the speed.
    """
    assert curve.power is not None
    speeds = speeds * _density_factor(climate, edges, curve.air_density)
    # Bin by bin, each speed lies near the last, where the search for it begins.
    return np.interp(speeds.T, curve.speeds, curve.power, left=0).T


@kept
def _density_factor(climate: SiteClimate, edges: Array, stated: float) -> Array:
    density = climate.at("air_density", bin_centres(edges))
    if density is None:
        return np.ones(len(edges) - 1)
    return np.cbrt(climate.sector_frequency @ density / stated)


def has_power(farm: Farm, turbines: Iterable[int]) -> bool:
    """Tell whether these turbines, and every mode, have a power curve."""
    curves = {*map(farm.curve_of, turbines), *farm.modes.values()}
    return all(curve.power is not None for curve in curves)


def production(
    farm: Farm,
    turbine: int,
    climate: SiteClimate,
    edges: Array,
    speeds: np.ndarray,
    directions: np.ndarray | slice = slice(None),
) -> tuple[Array, float]:
    """Return a turbine's net energy in these of `DIRECTIONS`, and what its waits take [MWh a year].

    `speeds` are the `Farm.wind_speeds`.
    """
    speeds, hours = speeds[directions, turbine], yearly_hours(climate, edges)[directions]
    made, waits = power(farm.curve_of(turbine), climate, edges, speeds), 0.0
    if rules := farm.curtailments_of(turbine):
        for rule in rules:
            own = power(farm.modes[rule.mode], climate, edges, speeds) if rule.mode else 0.0
            made = np.where(rule.stops(DIRECTIONS[directions], edges), own, made)
        restarts = starts(farm, turbine, climate, edges)[0][directions]
        waiting = np.minimum(restarts * farm.restart_wait / 60 / 1000, hours)
        hours, waits = hours - waiting, float(np.sum(waiting * made))
    return np.einsum("ij,ij->i", hours, made), waits


class NetEnergy:
    """The `net` of `energy_table` alone. What an `earlier` farm has in common with it is kept."""

    def __init__(
        self,
        farm: Farm,
        climates: Mapping[int, SiteClimate],
        edges: Mapping[int, Array],
        earlier: "NetEnergy | None" = None,
    ) -> None:
        self._flows: dict[bytes, WakeFlow] = {}
        self._by_direction: dict[Hashable, Array] = {}
        flows, known = (earlier._flows, earlier._by_direction) if earlier else ({}, {})
        of_farm = farm.restart_wait, *farm.modes.items()
        for at, climate in climates.items():
            if (bins := edges[at].tobytes()) not in self._flows:
                self._flows[bins] = farm.rotors(edges[at]).flow(flows.get(bins))
            key = at, climate, bins, of_farm, farm.curve_of(at), *farm.curtailments_of(at)
            flow, found = self._flows[bins], known.get(key)
            anew = np.arange(len(DIRECTIONS)) if found is None else flow.changed[:, at].nonzero()[0]
            self._by_direction[key] = found = np.empty(len(anew)) if found is None else found.copy()
            found[anew] = production(farm, at, climate, edges[at], flow.speeds, anew)[0]
        #: By turbine [MWh a year].
        self.values: Array = np.sum(list(self._by_direction.values()), axis=1)


def energy_table(
    farm: Farm, climates: Mapping[int, SiteClimate], edges: Mapping[int, Array]
) -> pd.DataFrame | None:
    """Return each turbine's energy [MWh a year] and losses; None if a power curve is lacking.

    `climates` and the `edges` of the speed bins in production are by place in the layout.
    `restart_loss` is what the waits after its rules take, and is out of `net` already. The rules
    stop it for `hours_stood` a year, which is `share_stood` of the time that it could produce in.
    """
    if not has_power(farm, climates):
        return None
    free = replace(farm, curtailments=()) if farm.curtailments else farm
    rows, operation = [], []
    for at, climate in climates.items():
        bins, hours = edges[at], yearly_hours(climate, edges[at])
        net, waits = production(farm, at, climate, bins, farm.wind_speeds(bins))
        waked = (
            net if free is farm else production(free, at, climate, bins, free.wind_speeds(bins))[0]
        )
        in_bin = hours.sum(axis=0)
        gross = in_bin @ power(farm.curve_of(at), climate, bins, bin_centres(bins))
        usual, added = _usual_starts(climate, bins), starts(farm, at, climate, bins)[1]
        stood = hours[_stopped(farm, at, bins)].sum()
        rows.append((farm.layout.names[at], gross, waked.sum(), net.sum()))
        operation.append((waits, 1000 * stood, stood / in_bin.sum(), usual + added, added))
    energy = with_losses(pd.DataFrame(rows, columns=["position", "gross", "waked", "net"]))
    return energy.join(pd.DataFrame(operation, columns=_OPERATION))


def with_losses(energy: pd.DataFrame) -> pd.DataFrame:
    """Add the share of `gross` that wakes take, and that of the rest that curtailment takes."""
    return energy.assign(
        wake_loss=(1 - energy["waked"] / energy["gross"]).round(7) + 0.0,
        curtailment_loss=(1 - energy["net"] / energy["waked"]).round(7) + 0.0,
    )
