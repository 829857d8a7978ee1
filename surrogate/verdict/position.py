"""A turbine's position, in free wind or in a farm, and the conditions that it meets."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.conditions import (
    BinnedWind,
    Conditions,
    binned_wind,
    site_extreme_conditions,
)
from surrogate.climate.height import at_height
from surrogate.climate.site import SiteClimate
from surrogate.climate.stability import StabilityWind, mixed_conditions
from surrogate.climate.turbulence import Distribution, Nodes
from surrogate.errors import InputError
from surrogate.farm.data_sheet import DataSheet
from surrogate.farm.farm import Farm
from surrogate.farm.layout import Layout
from surrogate.farm.surroundings import surroundings
from surrogate.farm.terrain import Terrain
from surrogate.farm.wakes import Wakes, waked_wind, wakes_at, with_wake_extremes


@dataclass(frozen=True, eq=False)
class Position:
    """A turbine in free wind. Conditions are made when asked for, so large farms stay small."""

    name: str
    climate: SiteClimate
    #: The classes that `climate` lumps together, where they are known.
    stability: tuple[StabilityWind, ...] = field(default=(), kw_only=True)
    #: The hub's height [m] where it was stated, and not taken to be the model's.
    hub_height: float | None = field(default=None, kw_only=True)
    #: What is stated of the turbine that stands here, beyond its basis's `sheet`.
    turbine: DataSheet = field(default=DataSheet(), kw_only=True, repr=False)
    #: From the mast that measured the climate [m], where it is known.
    mast_distance: float | None = field(default=None, kw_only=True)
    terrain: Terrain | None = field(default=None, kw_only=True, repr=False)
    #: How far the turbine has moved from the one place that its climate is known at [m].
    carried: float = field(default=0.0, kw_only=True, repr=False)

    @property
    def kind(self) -> str:
        """The type of the turbine, where a layout names one."""
        return ""

    @property
    def setting(self) -> Hashable:
        """All that the loads here depend on. A climate counts as equal only to itself."""
        return self.climate, self.stability, self.mast_distance

    def wake_share(self, edges: Array, m: float) -> float:
        """Return the share of the turbulence's variance that wakes add, weighted as damage is."""
        return 0.0

    def binned(self, edges: Array, turbulence: Nodes) -> BinnedWind:
        """Return the wind that the turbine runs in, by direction and speed bin."""
        return binned_wind(self.climate, edges, turbulence)

    def conditions(self, edges: Array, m: float | None, turbulence: Nodes) -> Conditions:
        """Return the conditions in production: effective for exponent `m`, or by direction."""
        return self.binned(edges, turbulence).conditions(m)

    def conditions_by_class(self, edges: Array, m: float | None, turbulence: Nodes) -> Conditions:
        """Return `conditions`, with rows for each stability class in turn where there are some."""
        if not self.stability:
            return self.conditions(edges, m, turbulence)
        parts = [position.conditions(edges, m, turbulence) for position in self.classes]
        shares = np.array([one.at("frequency", parts[0].speeds) for one in self.stability])
        return mixed_conditions(parts, shares / shares.sum(axis=0))

    @cached_property
    def classes(self) -> list["Position"]:
        """This position as it would be with each stability class alone."""
        climates = (one.climate(self.climate) for one in self.stability)
        return [replace(self, climate=climate, stability=()) for climate in climates]

    def extreme_conditions(self, edges: Array, contour: Distribution | None = None) -> Conditions:
        """Return the conditions of DLC 1.3, or those on a distribution's 50-year `contour`."""
        lumped = site_extreme_conditions(self.climate, edges, contour)
        if not (self.stability and contour):
            return lumped
        # One lognormal over calm and rough classes would have a far heavier tail than any of them.
        by_class = [
            site_extreme_conditions(alone.climate, edges, contour).values["sigma"]
            * (one.at("frequency", lumped.speeds) > 0)
            for one, alone in zip(self.stability, self.classes, strict=True)
        ]
        return replace(lumped, values={**lumped.values, "sigma": np.max(by_class, axis=0)})


@dataclass(frozen=True, eq=False)
class FarmPosition(Position):
    """The turbine at place `index` of a farm's layout."""

    farm: Farm = field(repr=False)
    index: int

    @property
    def kind(self) -> str:
        """The type of the turbine, where the layout names one."""
        return self.farm.layout.type_of(self.index)

    @property
    def setting(self) -> Hashable:
        """All that the loads here depend on. A climate counts as equal only to itself."""
        return super().setting, surroundings(self.farm, self.index)

    def wind(self, edges: Array, turbulence: Nodes = "quantile") -> tuple[Wakes, BinnedWind]:
        """Return what the farm does here in these speed bins [m/s], and the wind that results."""
        return _wind(self, tuple(edges.tolist()), turbulence)

    def binned(self, edges: Array, turbulence: Nodes) -> BinnedWind:
        """Return the wind that the turbine runs in, by arc of direction and speed bin."""
        return self.wind(edges, turbulence)[1]

    def wake_share(self, edges: Array, m: float) -> float:
        """Return the share of the turbulence's variance that wakes add, weighted as damage is."""
        wakes, wind = self.wind(edges)
        sigma = np.maximum(wind.sigma[..., 0], 1e-9)
        return float(np.average((wakes.added / sigma) ** 2, weights=wind.probability * sigma**m))

    def extreme_conditions(self, edges: Array, contour: Distribution | None = None) -> Conditions:
        """Return the conditions of DLC 1.3: the ambient extreme, or the worst wake if higher."""
        return with_wake_extremes(super().extreme_conditions(edges, contour), *self.wind(edges))


# A position and its stability classes are asked several times in a row. Keeping every answer
# would cost a large farm memory.
@lru_cache(maxsize=10)
def _wind(
    position: FarmPosition, edges: tuple[float, ...], turbulence: Nodes
) -> tuple[Wakes, BinnedWind]:
    wakes = _wakes(position, edges)
    return wakes, waked_wind(position.climate, wakes, turbulence)


@lru_cache(maxsize=10)
def _wakes(position: FarmPosition, edges: tuple[float, ...]) -> Wakes:
    wakes = wakes_at(position.farm, position.index, position.climate, np.array(edges))
    if wakes.stopped.all():
        raise InputError(f"The curtailments stop turbine {position.name!r} in every wind.")
    return wakes


def climates_by_turbine(layout: Layout, climate: SiteClimate) -> dict[str, SiteClimate]:
    """Return one climate at each assessed turbine's hub height and terrain factor, where given."""
    heights = np.unique(layout.hub_height[layout.assessed])
    if climate.height is None and len(heights) == 1 and heights[0] > 0:
        climate = replace(climate, height=float(heights[0]))  # a climate is that at the hub

    @cache
    def climate_for(height: float, factor: float) -> SiteClimate:
        moved = at_height(climate, height) if height else climate
        return replace(moved, terrain_factor=factor) if factor else moved

    own = np.nan_to_num([layout.hub_height, layout.terrain_factor]).T
    return {layout.names[at]: climate_for(*own[at]) for at in np.flatnonzero(layout.assessed)}


def farm_positions(
    farm: Farm, climate: SiteClimate | Mapping[str, SiteClimate]
) -> list[FarmPosition]:
    """Return the assessed turbines of a farm, each with its ambient climate.

    Parameters
    ----------
    farm
        The layout and what sets its wakes.
    climate
        One for all, which takes on the layout's hub heights and terrain factors. Or one for each
        turbine's name, and those stay as they are.
    """
    names = {farm.layout.names[index]: int(index) for index in np.flatnonzero(farm.layout.assessed)}
    climates = (
        climates_by_turbine(farm.layout, climate) if isinstance(climate, SiteClimate) else climate
    )
    for name in sorted(names.keys() - climates.keys()):
        raise InputError(f"Turbine {name!r} has no climate.")
    sizes = np.nan_to_num([farm.layout.rotor_diameter, farm.layout.hub_height]).T.tolist()
    sheets = [
        DataSheet(rotor_diameter=rotor or None, hub_height=hub or None) for rotor, hub in sizes
    ]
    return [
        FarmPosition(
            name, climates[name], farm, at, hub_height=sheets[at].hub_height, turbine=sheets[at]
        )
        for name, at in names.items()
    ]
