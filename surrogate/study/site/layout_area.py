"""Where a study's turbines may go: its `[layout]` table, its flow grid and its terrain."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from surrogate.errors import InputError, suggest
from surrogate.farm.layout import Layout
from surrogate.farm.terrain import RADII
from surrogate.io.sites.areas import has_area, read_area
from surrogate.io.unread import listed, tell
from surrogate.placement.area import ON_THE_LINE, RESERVE, Area, Places, covered, discs
from surrogate.placement.new_layout import Limits
from surrogate.study.site.layout_settings import LayoutSettings
from surrogate.study.site.positions import Siting
from surrogate.study.site.result import SiteAssessment
from surrogate.study.site.terrain import ground_under
from surrogate.verdict.position import Position

#: The defaults, in rotor diameters. Closer rows count as a large farm.
_WITHIN, _SPACING = 2.0, 3.0
_MOST_MOVABLE, _MOST_TURBINES = 500, 2000
_MOST_NAMED = 6
_FAR = 20_000.0  # m


def open_area(
    result: SiteAssessment, siting: Siting, layout: Layout, keys: LayoutSettings
) -> tuple[Area, Limits]:
    """Return the area to search, and the limits as the report shows them."""
    first, movable = layout.x + 1j * layout.y, _movable(layout, keys)
    boundary, zones = _drawn(result, layout, keys)
    within = keys.within
    if within is None and (boundary is None or siting.by_place):
        within = float(round(_WITHIN * layout.rotor_diameter[movable].min()))
        if boundary:
            tell(
                f"{siting.by_place} has no wind away from the turbines, so they move at most "
                f"{within:,.0f} m. Give within (--within) for more."
            )
    # Without a boundary, the region's own edge is never to be felt.
    region = (
        _inset(boundary, keys.setback) if boundary else discs(first[movable], 3 * (within or 0))
    )
    for zone in zones.values():
        region = region.difference(zone)
    spacing = keys.spacing or _spacing(layout, movable)
    kinds = [*_kinds(siting, layout)]
    area = Area(first, movable, region, layout.rotor_diameter, spacing, within or np.inf, kinds)
    _check_room(area, layout, boundary, zones, keys.setback)
    area = _on_the_maps(area, result, siting)
    shown = shapely.union_all(list(zones.values())) if zones else None
    return area, Limits(
        boundary and boundary[1], shown, area.reach_of(np.flatnonzero(movable)), within, spacing
    )


def _movable(layout: Layout, keys: LayoutSettings) -> Any:
    for name in keys.fixed:
        if name not in layout.names:
            raise InputError(
                f"There is no turbine {name!r} to keep fixed. {suggest(name, layout.names)}"
            )
    movable = layout.assessed & ~np.isin(layout.names, keys.fixed)
    if not movable.any():
        raise InputError("Every turbine is fixed, so there is none to move.")
    if movable.sum() > _MOST_MOVABLE or len(movable) > _MOST_TURBINES:
        raise InputError(
            f"The search moves at most {_MOST_MOVABLE} turbines among {_MOST_TURBINES:,}, and "
            f"{layout.source} has {movable.sum():,} among {len(movable):,}."
        )
    return movable


def _drawn(
    result: SiteAssessment, layout: Layout, keys: LayoutSettings
) -> tuple[tuple[Path, Any] | None, dict[Path, Any]]:
    """Return the boundary and the zones, with their files. A windIO site brings its own."""
    folder, crs, site = result.folder, result.settings.farm_keys.crs, result.settings.site.file
    boundary, exclusions = keys.boundary, keys.exclusions
    if site and not result.settings.farm_keys.layout:
        boundary = boundary or (site if has_area(folder / site, "boundaries") else None)
        exclusions = ({site: 0.0} if has_area(folder / site, "exclusions") else {}) | exclusions
    if keys.setback and not boundary:
        raise InputError("setback is the distance from a boundary, so give one too.")
    zones = {
        folder / name: read_area(folder / name, layout, crs, margin, is_zone=True)
        for name, margin in exclusions.items()
    }
    turbines = shapely.multipoints(np.column_stack([layout.x, layout.y]))
    for path, zone in zones.items():
        if (gap := zone.distance(turbines)) > _FAR:
            raise InputError(
                f"{path} lies {gap / 1000:,.0f} km from the farm. Is it in other coordinates than "
                "the layout, or are east and north swapped?"
            )
    if not boundary:
        return None, zones
    return (folder / boundary, read_area(folder / boundary, layout, crs)), zones


def _inset(boundary: tuple[Path, Any], setback: float) -> Any:
    return boundary[1].buffer(-setback, join_style="mitre", mitre_limit=1.05)


def _spacing(layout: Layout, movable: Any) -> float:
    """Return the usual spacing, or that of the closest turbines if it is less."""
    places, diameters = layout.x + 1j * layout.y, layout.rotor_diameter
    apart = np.abs(places[movable, None] - places) / np.maximum(diameters[movable, None], diameters)
    return float(np.floor(100 * apart[apart > 0].min(initial=_SPACING) + 1e-6) / 100)


def _kinds(siting: Siting, layout: Layout) -> Iterator[Hashable]:
    sizes = np.nan_to_num([layout.rotor_diameter, layout.hub_height, layout.terrain_factor]).T
    for at, name in enumerate(layout.names):
        masts = tuple(mast for mast, site in siting.sites.items() if name in site.serves)
        rules = tuple(siting.farm.curtailments_of(at))
        yield at if siting.by_place else (layout.type_of(at), *sizes[at], masts, rules)


def _check_room(
    area: Area,
    layout: Layout,
    boundary: tuple[Path, Any] | None,
    zones: dict[Path, Any],
    setback: float,
) -> None:
    """Refuse a boundary that is too small, and a start that is outside it or in a zone."""
    count, points = int(area.movable.sum()), shapely.points(layout.x, layout.y)
    gaps = shapely.distance(boundary[1], points) * area.movable if boundary else 0 * layout.x
    if boundary and (nearest := gaps[area.movable].min()) > _FAR:
        raise InputError(
            f"The turbines stand outside the boundary: {boundary[0]} lies {nearest / 1000:,.0f} km "
            "from them. Is it in other coordinates than the layout, or are east and north swapped?"
        )
    if (most := area.most_turbines()) < count:
        what = f"The boundary of {boundary[0]}" if boundary else "The area within reach"
        raise InputError(
            f"{what} cannot hold {count} turbine{'s' * (count > 1)} at a spacing of "
            f"{area.spacing:g} diameters: its free {area.region.area / 1e6:.3g} km² have room for "
            f"at most {most}."
        )
    if boundary and len(outside := np.flatnonzero(gaps > ON_THE_LINE)):
        raise InputError(
            f"{_named(layout, outside)} outside the boundary of {boundary[0]}, by up to "
            f"{gaps.max():,.0f} m. Move such a turbine in, or keep it as fixed (--fixed)."
        )
    # A turbine in a zone or a setback may leave it, if it can get that far.
    away = np.nan_to_num(shapely.distance(area.region, points), nan=np.inf) * area.movable
    if len(stuck := np.flatnonzero(away > max(area.within - 4 * RESERVE, ON_THE_LINE))):
        where = [f"the zones of {path}" for path in zones] + ["the setback"] * bool(setback)
        raise InputError(
            f"{_named(layout, stuck)} in {' or '.join(where)}, and a move of {area.within:,.0f} m "
            "does not lead out. Raise within (--within), or keep it as fixed (--fixed)."
        )
    if len(within_zones := np.flatnonzero(away > ON_THE_LINE)):
        tell(f"At first, {_named(layout, within_zones)} in an exclusion zone or the setback.")


def _named(layout: Layout, turbines: Any) -> str:
    names = listed((layout.names[at] for at in turbines), _MOST_NAMED)
    return f"{names} stand{'s' * (len(turbines) == 1)}"


def _on_the_maps(area: Area, result: SiteAssessment, siting: Siting) -> Area:
    """Cut the area down to the flow grid and the terrain."""
    region = area.reach_of(np.flatnonzero(area.movable))
    if not (siting.ground or (siting.flow and siting.flow.is_grid)):
        return area
    if siting.flow and siting.flow.is_grid:
        region = covered(region, siting.flow.covers)
    if siting.ground and not region.is_empty:
        ground = ground_under(
            siting.ground, siting.farm.layout, *np.reshape(region.bounds, (2, 2)).T
        )
        positions = [one.position for one in result.positions.values()]
        # Unknown ground nearby would leave a turbine's verdict open.
        is_whole = not any(one.terrain and one.terrain.unknown_share for one in positions)
        hub = max(siting.hubs().values())
        region = covered(
            region, lambda x, y: np.isfinite(ground.elevation(x, y)), RADII[-1] * hub * is_whole
        )
    # The maps' edges are traced roughly, and a turbine that stands there may stay.
    points = shapely.points(area.first.real, area.first.imag)[area.movable]
    own = area.region.intersection(shapely.union_all(shapely.buffer(points, 4 * RESERVE)))
    return replace(area, region=region.union(own))


def wind_at(siting: Siting, turbine: int, places: Places) -> list[Position | None]:
    """Return a turbine's lone position at each place, or None where the maps have nothing."""
    x, y, known = places.real, places.imag, np.ones(len(places), dtype=bool)
    if siting.flow and siting.flow.is_grid:
        known &= siting.flow.covers(x, y)
    if siting.ground:
        known &= np.isfinite(ground_under(siting.ground, siting.farm.layout, x, y).elevation(x, y))
    try:
        found = iter(siting.alone(turbine, x[known], y[known]) if known.any() else ())
    except InputError:  # somewhere, too little of the ground around is known
        halves = np.array_split(places, 2) if len(places) > 1 else ()
        return [one for half in halves for one in wind_at(siting, turbine, half)] or [None]
    return [next(found) if is_known else None for is_known in known]
