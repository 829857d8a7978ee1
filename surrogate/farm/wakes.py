"""The turbulence that a farm adds at each of its turbines, by Frandsen's model.

The compass is cut at every edge of a sector, a wake and a curtailment. Nothing changes within
the arcs between those cuts, so sums over direction are exact.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.arrays import Array
from surrogate.climate.conditions import (
    ASSUMED,
    BinnedWind,
    Conditions,
    bin_centres,
    binned_wind,
    turbulence_moments,
)
from surrogate.climate.site import SiteClimate
from surrogate.climate.turbulence import Nodes, turbulence_nodes
from surrogate.errors import InputError, suggest
from surrogate.farm.layout import Layout
from surrogate.farm.terrain import Ground
from surrogate.farm.thrust import ThrustCurve

Mask = NDArray[np.bool_]
LargeFarm = Literal["auto", "always", "never"]

WAKE_WIDTH = 21.6  # deg
WAKE_LENGTH = 10.0  # rotor diameters
#: A farm is large in a direction with more turbines upwind, or behind closer rows, than these.
LARGE_FARM_DEPTH, CLOSE_SPACING = 5, 3.0
#: Rows further apart than this many diameters do not form one farm.
_WIDEST_ROWS = 20.0
#: The centres of the sectors in which a farm is judged to be large, from a row's line [deg].
_FARM_DIRECTIONS = np.arange(0.0, 360.0, 30.0)
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Curtailment:
    """Turbines that stop in wind from `start` clockwise to `end` [deg], between two speeds [m/s].

    No names means every turbine. Only speed bins that lie wholly between the speeds are stopped.
    """

    turbines: tuple[str, ...]
    start: float
    end: float
    lowest_speed: float = 0.0
    highest_speed: float = np.inf

    def stops(self, directions: Array, edges: Array) -> Mask:
        """Tell for each direction (rows) and speed bin whether the turbines stand still."""
        width = (self.end - self.start) % 360 or 360
        in_range = (edges[:-1] >= self.lowest_speed - _ROUNDING) & (
            edges[1:] <= self.highest_speed + _ROUNDING
        )
        return ((directions - self.start) % 360 < width)[:, None] & in_range


@dataclass(frozen=True, eq=False)
class Farm:
    """A layout and all else that sets its wakes.

    `spacing` is the distance within and between rows [diameters] for the large-farm correction.
    Without it, each turbine's is taken from its neighbours. `curves` replace `thrust` for the
    layout's turbines of those types. `ground` is the terrain, for maps.
    """

    layout: Layout
    thrust: ThrustCurve
    curtailments: tuple[Curtailment, ...] = ()
    large_farm: LargeFarm = "auto"
    spacing: tuple[float, float] | None = None
    wake_width: float = WAKE_WIDTH
    wake_length: float = WAKE_LENGTH
    curves: Mapping[str, ThrustCurve] = field(default_factory=dict)
    ground: Ground | None = None

    def __post_init__(self) -> None:
        if self.large_farm not in get_args(LargeFarm):
            known = suggest(self.large_farm, get_args(LargeFarm))
            raise InputError(f"large_farm cannot be {self.large_farm!r}. {known}")
        names = self.layout.names
        for index in np.flatnonzero(np.isnan(self.layout.rotor_diameter)):
            raise InputError(
                f"{self.layout.source} gives no rotor diameter for turbine {names[index]!r}, and "
                "the load model has none. Give rotor_diameter."
            )
        for name in sorted(self._rules.keys() - set(names)):
            raise InputError(
                f"A curtailment names turbine {name!r}, which is not in {self.layout.source}. "
                f"{suggest(name, names)}"
            )

    @cached_property
    def _rules(self) -> dict[str, list[Curtailment]]:
        rules: dict[str, list[Curtailment]] = {}
        for rule in self.curtailments:
            for name in rule.turbines or self.layout.names:
                rules.setdefault(name, []).append(rule)
        return rules

    def curve_of(self, turbine: int) -> ThrustCurve:
        """Return a turbine's thrust and power in normal operation."""
        return self.curves.get(self.layout.type_of(turbine), self.thrust)

    def curtailments_of(self, turbine: int) -> list[Curtailment]:
        """Return the rules that stop a turbine."""
        return self._rules.get(self.layout.names[turbine], [])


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


def wake_turbulence(wind_speed: ArrayLike, distance: ArrayLike, thrust: ArrayLike) -> Array:
    """Return the turbulence [m/s] that a wake adds in quadrature at a distance [diameters]."""
    root = np.sqrt(thrust)
    return np.asarray(wind_speed) * root / (1.5 * root + 0.8 * np.asarray(distance))


def farm_turbulence(wind_speed: ArrayLike, cell_area: float, thrust: ArrayLike) -> Array:
    """Return a large farm's own turbulence [m/s], with `cell_area` [diameters^2] per turbine."""
    root = np.sqrt(thrust)
    return 0.36 * np.asarray(wind_speed) * root / (root + 0.2 * np.sqrt(cell_area))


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
    ]
    bounds = np.unique(np.append(np.round(np.concatenate(cuts) % 360, 9), [0, 360]))
    directions = bin_centres(bounds)

    stopped = np.zeros((len(rules), len(directions), len(speeds)), dtype=bool)
    for row, own in enumerate(rules):
        for rule in own:
            stopped[row] |= rule.stops(directions, edges)
    in_wake = np.abs((directions - bearing[:, None] + 180) % 360 - 180) < farm.wake_width / 2
    upwind = np.reshape([farm.curve_of(at).at(speeds) for at in others[near]], (-1, 1, len(speeds)))
    strength = wake_turbulence(speeds, distance[near, None, None], upwind)
    added = np.max(strength * (in_wake[..., None] & ~stopped[1:]), axis=0, initial=0.0)
    farm_sigma = np.zeros_like(added)
    for line in rows:
        large = line.large[_sector_of(directions, line.centres)]
        own_sigma = farm_turbulence(speeds, line.cell_area, thrust)
        farm_sigma = np.maximum(farm_sigma, np.outer(large, own_sigma))
    return Wakes(bounds, edges, added, farm_sigma, stopped[0], distance.min(initial=np.inf))


def _sector_of(directions: Array, centres: Array) -> NDArray[np.intp]:
    return np.round((directions - centres[0]) * len(centres) / 360).astype(np.intp) % len(centres)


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
    seen = turned / wind[:, None]
    in_corridor = (seen.real > _ROUNDING) & (np.abs(seen.imag) < np.sqrt(area) / 2 - _ROUNDING)
    # A turbine beyond a wide gap belongs to another farm.
    ahead = np.sort(np.where(in_corridor, seen.real, np.nan), axis=1)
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
    sector = _sector_of(bin_centres(wakes.bounds), climate.directions)
    share = np.diff(wakes.bounds) * len(climate.directions) / 360
    mean, std = (table[sector] for table in turbulence_moments(climate, bin_centres(wakes.edges)))
    mean = (np.hypot(wakes.farm_sigma, mean) + mean) / 2
    sigma, node_weights = turbulence_nodes(mean, std, turbulence)
    return replace(
        ambient,
        probability=ambient.probability[sector] * share[:, None] * ~wakes.stopped,
        sigma=np.hypot(sigma, wakes.added[..., None]),
        node_weights=node_weights,
        **{name: getattr(ambient, name)[sector] for name in ASSUMED},
    )


def with_wake_extremes(ambient: Conditions, wakes: Wakes, wind: BinnedWind) -> Conditions:
    """Raise the conditions of DLC 1.3 to the worst wake of `wind`, the 90 % `waked_wind`."""
    met = (wakes.added > 0) & (wind.probability > 0)
    worst = np.max(wind.sigma[..., 0] * met, axis=0)
    sigma = np.maximum(ambient.values["sigma"], worst[ambient.bin])
    return replace(ambient, values={**ambient.values, "sigma": sigma})
