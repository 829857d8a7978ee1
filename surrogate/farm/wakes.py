"""The turbulence that a farm adds at each of its turbines, by Frandsen's model.

The compass is cut at every edge of a sector, a wake and a curtailment. Nothing changes within
the arcs between those cuts, so sums over direction are exact.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.arrays import Array
from surrogate.climate.conditions import (
    BinnedWind,
    Conditions,
    bin_centres,
    binned_wind,
    site_turbulence,
    turbulence_moments,
)
from surrogate.climate.iec import FIFTY_YEAR_EXCEEDANCE
from surrogate.climate.mast.records import sector_of
from surrogate.climate.site import SiteClimate
from surrogate.climate.turbulence import Nodes
from surrogate.farm.deficits import DIRECTIONS
from surrogate.farm.farm import Farm
from surrogate.farm.surroundings import FARM_DIRECTIONS, surroundings
from surrogate.farm.thrust import ThrustCurve
from surrogate.keeping import kept

Mask = NDArray[np.bool_]

_DEFICIT_CUTS = np.arange(0.0, 360.0, 3.0)
#: In a wake that has this share of all time, the 90 % turbulence is reached once in 50 years.
_RAREST_WAKE = 10 * FIFTY_YEAR_EXCEEDANCE


@dataclass(frozen=True, eq=False)
class Wakes:
    """What a farm does at one turbine, by arc of wind direction (rows) and speed bin."""

    #: The arcs' limits, from 0 to 360 deg.
    bounds: Array
    edges: Array
    #: The turbulence that the strongest wake adds in quadrature [m/s].
    added: Array
    #: The turbulence of the large farm as a whole [m/s]; 0 where it does not apply.
    farm_sigma: Array
    #: Where the turbine itself is curtailed.
    stopped: Mask
    #: The distance to the nearest turbine, in that one's diameters.
    nearest: float
    #: Where it runs in each other mode.
    modes: Mapping[str, Mask]
    #: The turbines within reach, and the turbulence that each one's wake would add alone.
    sources: NDArray[np.intp]
    by_source: Array
    #: The wind speed that is left [m/s], where the farm's loads take that.
    speed: Array | None


def wake_turbulence(wind_speed: ArrayLike, distance: ArrayLike, thrust: ArrayLike) -> Array:
    """Return the turbulence that a wake adds in quadrature [m/s].

    Parameters
    ----------
    wind_speed
        Free speed at hub height [m/s].
    distance
        From the turbine upwind, in its rotor diameters.
    thrust
        That turbine's thrust coefficient [-].

    References
    ----------
    Frandsen (2007), Turbulence and turbulence-generated structural loading in wind turbine
    clusters, Risø-R-1188(EN).
    """
    root = np.sqrt(thrust)
    return np.asarray(wind_speed) * root / (1.5 * root + 0.8 * np.asarray(distance))


def farm_turbulence(wind_speed: ArrayLike, cell_area: float, thrust: ArrayLike) -> Array:
    """Return a large farm's own turbulence [m/s].

    Parameters
    ----------
    wind_speed
        Free speed at hub height [m/s].
    cell_area
        The spacing within rows times that between them [rotor diameters^2].
    thrust
        Thrust coefficient [-].

    References
    ----------
    Frandsen (2007), Turbulence and turbulence-generated structural loading in wind turbine
    clusters, Risø-R-1188(EN).
    """
    root = np.sqrt(thrust)
    return 0.36 * np.asarray(wind_speed) * root / (root + 0.2 * np.sqrt(cell_area))


def wakes_at(farm: Farm, turbine: int, climate: SiteClimate, edges: Array) -> Wakes:
    """Return the wakes at a turbine, on arcs that fit the climate's sectors."""
    near, speeds = surroundings(farm, turbine), bin_centres(edges)
    thrust, half = _free_thrust(farm, edges), farm.wake_width / 2
    rules = [farm.curtailments_of(index) for index in (turbine, *near.sources.tolist())]
    cuts = [
        *(climate.directions + 180 / len(climate.directions)).tolist(),
        *[bearing + side for bearing in near.bearings for side in (-half, half)],
        *[
            row.bearing + centre - 15
            for row in near.rows
            for at, centre in enumerate(FARM_DIRECTIONS.tolist())
            if row.large[at] != row.large[at - 1]
        ],
        *[limit for own in rules for rule in own for limit in (rule.start, rule.end)],
        *(_DEFICIT_CUTS if farm.reduced_speed else []),
    ]
    bounds = np.array(sorted({0.0, 360.0, *(np.array(cuts) % 360).round(9).tolist()}))
    directions = bin_centres(bounds)

    bearing, distance = np.array([near.bearings, near.distances])[..., None]
    in_wake = np.abs((directions - bearing + 180) % 360 - 180) < half
    by_source = (
        wake_turbulence(speeds, distance, thrust[near.sources])[:, None] * in_wake[..., None]
    )
    for at, source in enumerate(near.sources.tolist()):
        if rules[at + 1] or farm.reduced_speed:
            running = running_thrust(farm, source, directions, edges)
            by_source[at] = wake_turbulence(speeds, distance[at], running) * in_wake[at, :, None]
    added = by_source.max(axis=0, initial=0.0)
    cells: dict[str | None, Mask] = {None: np.zeros(added.shape, dtype=bool)}
    for rule in rules[0]:
        cells[rule.mode] = cells.get(rule.mode, False) | rule.stops(directions, edges)
    farm_sigma = np.zeros(added.shape)
    for row in near.rows:
        large = np.array(row.large)[sector_of((directions - row.bearing) % 360, len(row.large))]
        own_sigma = farm_turbulence(speeds, row.cell_area, thrust[turbine])
        farm_sigma = np.maximum(farm_sigma, large[:, None] * own_sigma)
    return Wakes(
        bounds,
        edges,
        added,
        farm_sigma,
        cells[None],
        near.nearest,
        {mode: own for mode, own in cells.items() if mode},
        near.sources,
        by_source,
        _speed_at(farm, turbine, directions, edges) if farm.reduced_speed else None,
    )


@kept
def _free_thrust(farm: Farm, edges: Array) -> Array:
    """Return the thrust in normal operation, by turbine and bin of the free speed."""
    curves = [farm.curve_of(at) for at in range(len(farm.layout.names))]
    thrust = {curve: curve.at(bin_centres(edges)) for curve in set(curves)}
    return np.array([thrust[curve] for curve in curves])


def running_thrust(
    farm: Farm, turbine: int, directions: Array, edges: Array, curve: ThrustCurve | None = None
) -> Array:
    """Return a turbine's thrust by direction and bin, under its rules or on a `curve`."""
    speeds = (
        _speed_at(farm, turbine, directions, edges) if farm.reduced_speed else bin_centres(edges)
    )
    thrust = np.empty((len(directions), len(edges) - 1))
    thrust[:] = (curve or farm.curve_of(turbine)).at(speeds)
    for rule in () if curve else farm.curtailments_of(turbine):
        own = farm.modes[rule.mode].at(speeds) if rule.mode else 0.0
        thrust = np.where(rule.stops(directions, edges), own, thrust)
    return thrust


def _speed_at(farm: Farm, turbine: int, directions: Array, edges: Array) -> Array:
    """Below cut-in the loads are taken as at cut-in, which the model still covers."""
    case = directions.astype(int) % len(DIRECTIONS)
    return np.maximum(farm.wind_speeds(edges)[case, turbine], edges[0], dtype=float)


def sectors_of_arcs(bounds: Array, climate: SiteClimate) -> tuple[NDArray[np.intp], Array]:
    """Return each arc's sector of the climate, and the share of that sector which it spans."""
    count = len(climate.directions)
    sector = sector_of((bin_centres(bounds) - climate.first_direction) % 360, count)
    return sector, (bounds[1:] - bounds[:-1]) * count / 360


def waked_wind(climate: SiteClimate, wakes: Wakes, turbulence: Nodes = "quantile") -> BinnedWind:
    """Return the wind that a turbine runs in, with a row per arc of `wakes`.

    Its `conditions(m)` have the effective turbulence, and its `conditions(None)` keep every
    direction. Time in which the turbine is curtailed is left out of the probabilities.
    """
    ambient, speeds = binned_wind(climate, wakes.edges), bin_centres(wakes.edges)
    sector, share = sectors_of_arcs(wakes.bounds, climate)
    mean, std = (table[sector] for table in turbulence_moments(climate, speeds))
    mean = (np.sqrt(wakes.farm_sigma**2 + mean**2) + mean) / 2
    sigma, node_weights = site_turbulence(speeds, mean, std, turbulence)
    return BinnedWind(
        wakes.edges,
        ambient.probability[sector] * share[:, None] * ~wakes.stopped,
        np.sqrt(sigma**2 + wakes.added[..., None] ** 2),
        node_weights,
        ambient.shear[sector],
        ambient.air_density[sector],
        ambient.inflow_angle[sector],
        ambient.weibull_scale,
        ambient.weibull_shape,
        wakes.speed,
    )


def with_wake_extremes(ambient: Conditions, wakes: Wakes, wind: BinnedWind) -> Conditions:
    """Raise the conditions of DLC 1.3 to the worst wake of `wind`, the 90 % `waked_wind`.

    A wake counts only if it and the rougher ones together occur often enough for 50 years.
    """
    waked = wind.sigma[..., 0] * (wakes.added > 0)
    order = np.argsort(-waked, axis=0), np.arange(waked.shape[1])
    worst = (waked[order] * (wind.probability[order].cumsum(axis=0) >= _RAREST_WAKE)).max(axis=0)
    sigma = np.maximum(ambient.values["sigma"], worst[ambient.bin])
    return replace(ambient, values={**ambient.values, "sigma": sigma})
