"""A study's terrain: each position's C_CT, and its inflow where nothing else gives one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.sectors import energy_shares, in_sectors, overlaps
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError
from surrogate.farm.layout import Layout
from surrogate.farm.terrain import DIRECTIONS, RADII, Ground, Terrain, terrain_at
from surrogate.io.sites.elevation import map_system, read_ground
from surrogate.io.unread import listed
from surrogate.study.site.farm_settings import TerrainSettings

_MOST_NAMED = 6
_LEVEL = 0.01  # deg
#: For turbines that move out, a map is read this much further, or twice that, and so on [m].
_WIDENING = 1000.0


def layout_system(settings: TerrainSettings | None, folder: Path) -> str | None:
    """Return the system of a layout that states none: the named one, or else the map's."""
    return settings.crs or map_system(folder / settings.file) if settings else None


def ground_of(settings: TerrainSettings, folder: Path, layout: Layout, hub: float) -> Ground:
    """Read the ground around a layout whose highest hub is at this height [m]."""
    margin = 0.15 * max(np.ptp(layout.x), np.ptp(layout.y))  # that of the report's map
    reach = max(RADII[-1] * hub, margin)
    return read_ground(
        folder / settings.file, layout, reach, settings.crs, settings.blank, settings.height_unit
    )


def ground_under(ground: Ground, first: Layout, x: Array, y: Array) -> Ground:
    """Return the ground that was read for the `first` layout, with room for these places [m]."""
    beyond = max(
        max(old.min() - new.min(), new.max() - old.max())
        for old, new in ((first.x, x), (first.y, y))
    )
    if beyond <= 0 or ground.wider is None:
        return ground
    return ground.wider(_WIDENING * 2 ** np.ceil(np.log2(max(beyond / _WIDENING, 1))))


def terrains_of(
    ground: Ground,
    layout: Layout,
    hubs: Mapping[str, float],
    climates: Mapping[str, SiteClimate],
    edition: int,
) -> dict[str, Terrain]:
    """Return the terrain at each turbine of `hubs` [m]. Without a climate, sectors weigh alike."""
    terrains = {}
    places = dict(zip(layout.names, zip(layout.x, layout.y, strict=True), strict=True))
    for name, height in hubs.items():
        climate = climates.get(name)
        energy = energy_shares(climate, DIRECTIONS) if climate else np.ones(len(DIRECTIONS))
        try:
            terrains[name] = terrain_at(ground, *places[name], height, energy, edition)
        except InputError as error:
            raise InputError(f"Turbine {name!r}: {error}") from None
    return terrains


def terrain_warnings(
    ground: Ground, terrains: Mapping[str, Terrain], factors: Mapping[str, float]
) -> Iterator[str]:
    """Yield where the map is lacking, and where the C_CT of `factors` is below the terrain's."""
    if partial := [name for name, terrain in terrains.items() if terrain.unknown_share]:
        share = np.ceil(100 * max(one.unknown_share for one in terrains.values()))
        yield (
            f"{ground.source} is blank, or ends, within {RADII[-1]} hub heights of "
            f"{listed(partial, _MOST_NAMED)}: up to {share:.0f}% of that area is unknown and left "
            "out, so the complexity may be higher. If it is sea, give blank = 0 (--blank 0)."
        )
    if lower := [name for name, factor in factors.items() if factor < terrains[name].factor]:
        names = listed(lower, _MOST_NAMED)
        yield f"The stated terrain factor is below the terrain's own at {names}."


def with_terrain(climate: SiteClimate, terrain: Terrain) -> SiteClimate:
    """Return a climate with the terrain's C_CT and inflow. Those that it states stand."""
    if climate.terrain_factor == 1:
        climate = replace(climate, terrain_factor=terrain.factor)
    if climate.inflow_angle is not None or not np.isfinite(terrain.inflow_angles).all():
        return climate
    # Without sectors, the slope's ups and downs would cancel.
    if len(climate.directions) < len(DIRECTIONS) and np.abs(terrain.inflow_angles).max() > _LEVEL:
        climate = in_sectors(climate, len(DIRECTIONS))
    shares = overlaps(DIRECTIONS, climate.directions)
    angles = np.clip(shares @ terrain.inflow_angles / shares.sum(axis=1), -45, 45)
    return replace(climate, inflow_angle=np.repeat(angles[:, None], len(climate.speeds), axis=1))
