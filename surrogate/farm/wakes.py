"""The turbulence that a farm adds at each of its turbines, by Frandsen's model.

The compass is cut at every edge of a sector, a wake and a curtailment. Nothing changes within
the arcs between those cuts, so sums over direction are exact.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.arrays import Array
from surrogate.climate.conditions import (
    ASSUMED,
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
from surrogate.farm.thrust import ThrustCurve

Mask = NDArray[np.bool_]

#: A farm is large in a direction with more turbines upwind, or behind closer rows, than these.
LARGE_FARM_DEPTH, CLOSE_SPACING = 5, 3.0
#: Rows further apart than this many diameters do not form one farm.
_WIDEST_ROWS = 20.0
#: The centres of the sectors in which a farm is judged to be large, from a row's line [deg].
_FARM_DIRECTIONS = np.arange(0.0, 360.0, 30.0)
_DEFICIT_CUTS = np.arange(0.0, 360.0, 3.0)
#: In a wake that has this share of all time, the 90 % turbulence is reached once in 50 years.
_RAREST_WAKE = 10 * FIFTY_YEAR_EXCEEDANCE
_ROUNDING = 1e-6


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


def surroundings(farm: Farm, turbine: int) -> Hashable:
    """Return all that sets the wakes at a turbine. Where two farms give the same, so do they."""
    if farm.reduced_speed:  # Any turbine may slow the wind here.
        return farm, turbine
    layout = farm.layout
    offset = layout.y - layout.y[turbine] + 1j * (layout.x - layout.x[turbine])
    near = np.flatnonzero(np.abs(offset) / layout.rotor_diameter <= farm.wake_length + _ROUNDING)
    rows = _large_farm(farm, np.delete(offset, turbine) / layout.rotor_diameter[turbine])
    return (
        farm.wake_width,
        tuple(farm.modes.items()),
        tuple(
            (offset[at], layout.rotor_diameter[at], farm.curve_of(at), *farm.curtailments_of(at))
            for at in near.tolist()
        ),
        tuple((row.cell_area, row.centres[0], *row.large) for row in rows if row.large.any()),
    )


def wakes_at(farm: Farm, turbine: int, climate: SiteClimate, edges: Array) -> Wakes:
    """Return the wakes at a turbine, on arcs that fit the climate's sectors."""
    layout, speeds = farm.layout, bin_centres(edges)
    thrust = farm.curve_of(turbine).at(speeds)
    others = np.delete(np.arange(len(layout.names)), turbine)
    # As north + i east, an offset's angle is its compass bearing.
    offset = layout.y[others] - layout.y[turbine] + 1j * (layout.x[others] - layout.x[turbine])
    distance = np.abs(offset) / layout.rotor_diameter[others]
    near = distance <= farm.wake_length + _ROUNDING
    bearing = np.angle(offset[near], deg=True)
    rules = [farm.curtailments_of(index) for index in (turbine, *others[near])]
    rows = _large_farm(farm, offset / layout.rotor_diameter[turbine])

    cuts = [
        climate.directions + 180 / len(climate.directions),
        bearing - farm.wake_width / 2,
        bearing + farm.wake_width / 2,
        *(row.centres[row.large != np.roll(row.large, 1)] - 15 for row in rows),
        [limit for own in rules for rule in own for limit in (rule.start, rule.end)],
        _DEFICIT_CUTS if farm.reduced_speed else [],
    ]
    bounds = np.unique(np.append(np.round(np.concatenate(cuts) % 360, 9), [0, 360]))
    directions = bin_centres(bounds)

    in_wake = np.abs((directions - bearing[:, None] + 180) % 360 - 180) < farm.wake_width / 2
    upwind = [running_thrust(farm, at, directions, edges) for at in others[near]]
    upwind_thrust = np.reshape(upwind, (-1, len(directions), len(speeds)))
    by_source = (
        wake_turbulence(speeds, distance[near, None, None], upwind_thrust) * in_wake[..., None]
    )
    added = np.max(by_source, axis=0, initial=0.0)
    cells: dict[str | None, Mask] = {None: np.zeros(added.shape, dtype=bool)}
    for rule in rules[0]:
        cells[rule.mode] = cells.get(rule.mode, False) | rule.stops(directions, edges)
    farm_sigma = np.zeros_like(added)
    for line in rows:
        large = line.large[sector_of((directions - line.centres[0]) % 360, len(line.centres))]
        own_sigma = farm_turbulence(speeds, line.cell_area, thrust)
        farm_sigma = np.maximum(farm_sigma, np.outer(large, own_sigma))
    return Wakes(
        bounds,
        edges,
        added,
        farm_sigma,
        cells[None],
        distance.min(initial=np.inf),
        {mode: own for mode, own in cells.items() if mode},
        others[near],
        by_source,
        _speed_at(farm, turbine, directions, edges) if farm.reduced_speed else None,
    )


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
    return sector, np.diff(bounds) * count / 360


class _Row(NamedTuple):
    """A farm as seen along one row: its area per turbine, and the sectors in which it is large."""

    cell_area: float
    centres: Array
    large: Mask


def _large_farm(farm: Farm, offset: NDArray[np.complex128]) -> list[_Row]:
    """Return the farm along the row of the nearest turbine, or of each that is equally near."""
    distance = np.abs(offset)
    if farm.large_farm == "never" or distance.min(initial=np.inf) > _WIDEST_ROWS:
        return []
    around = offset[distance < (LARGE_FARM_DEPTH + 2) * _WIDEST_ROWS]
    rows = [_along(farm, around, one) for one in offset[distance < distance.min() + _ROUNDING]]
    return [row for row in rows if row is not None]


def _along(farm: Farm, offset: NDArray[np.complex128], nearest: complex) -> _Row | None:
    turned = offset * abs(nearest) / nearest
    # The nearest turbine well off that line is in the next row.
    off_row = turned[np.abs(turned.imag) > np.abs(turned.real) + _ROUNDING]
    off_row = off_row[np.abs(off_row) < np.abs(off_row).min(initial=np.inf) + _ROUNDING]
    within, between = farm.spacing or (abs(nearest), np.abs(off_row.imag).min(initial=np.inf))
    if farm.spacing is None and between > _WIDEST_ROWS:
        return None
    area, centres = within * between, _FARM_DIRECTIONS + np.angle(nearest, deg=True)
    if farm.large_farm == "always":
        return _Row(area, centres, np.ones(len(centres), dtype=bool))
    wind = np.exp(1j * np.radians(_FARM_DIRECTIONS))
    along, across = wind.real[:, None], wind.imag[:, None]
    forward, aside = (
        along * turned.real + across * turned.imag,
        along * turned.imag - across * turned.real,
    )
    in_corridor = (forward > _ROUNDING) & (np.abs(aside) < np.sqrt(area) / 2 - _ROUNDING)
    # A turbine beyond a wide gap belongs to another farm.
    ahead = np.sort(np.where(in_corridor, forward, np.nan), axis=1)[:, : LARGE_FARM_DEPTH + 1]
    upwind = np.cumprod(np.diff(ahead, axis=1, prepend=0) <= _WIDEST_ROWS, axis=1).sum(axis=1)
    across_rows = np.abs(wind.imag) > np.sqrt(0.5)
    behind_close_row = (within < CLOSE_SPACING - _ROUNDING) & across_rows & (upwind > 0)
    return _Row(area, centres, (upwind > LARGE_FARM_DEPTH) | behind_close_row)


def waked_wind(climate: SiteClimate, wakes: Wakes, turbulence: Nodes = "quantile") -> BinnedWind:
    """Return the wind that a turbine runs in, with a row per arc of `wakes`.

    Its `conditions(m)` have the effective turbulence, and its `conditions(None)` keep every
    direction. Time in which the turbine is curtailed is left out of the probabilities.
    """
    ambient = binned_wind(climate, wakes.edges)
    sector, share = sectors_of_arcs(wakes.bounds, climate)
    mean, std = (table[sector] for table in turbulence_moments(climate, bin_centres(wakes.edges)))
    mean = (np.hypot(wakes.farm_sigma, mean) + mean) / 2
    sigma, node_weights = site_turbulence(bin_centres(wakes.edges), mean, std, turbulence)
    return replace(
        ambient,
        probability=ambient.probability[sector] * share[:, None] * ~wakes.stopped,
        sigma=np.hypot(sigma, wakes.added[..., None]),
        node_weights=node_weights,
        speed=wakes.speed,
        **{name: getattr(ambient, name)[sector] for name in ASSUMED},
    )


def with_wake_extremes(ambient: Conditions, wakes: Wakes, wind: BinnedWind) -> Conditions:
    """Raise the conditions of DLC 1.3 to the worst wake of `wind`, the 90 % `waked_wind`.

    A wake counts only if it and the rougher ones together occur often enough for 50 years.
    """
    waked = wind.sigma[..., 0] * (wakes.added > 0)
    order = np.argsort(-waked, axis=0)
    as_rough = np.cumsum(np.take_along_axis(wind.probability, order, axis=0), axis=0)
    worst = np.max(np.take_along_axis(waked, order, axis=0) * (as_rough >= _RAREST_WAKE), axis=0)
    sigma = np.maximum(ambient.values["sigma"], worst[ambient.bin])
    return replace(ambient, values={**ambient.values, "sigma": sigma})
