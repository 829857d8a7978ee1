"""The positions of a study: each turbine's basis, and its climate from mast, flow and terrain."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.height import at_height
from surrogate.climate.site import SiteClimate
from surrogate.climate.stability import lumped_climate
from surrogate.errors import InputError, suggest
from surrogate.farm.data_sheet import DataSheet
from surrogate.farm.farm import Farm
from surrogate.farm.flow import carried
from surrogate.farm.layout import Layout, default_names
from surrogate.farm.terrain import Ground
from surrogate.io.sites.flow import FlowField, read_flow
from surrogate.io.unread import collected, listed
from surrogate.report.part import Part, alerting, joined
from surrogate.study.site.bases import open_bases
from surrogate.study.site.climates import Ambient, SiteSettings, read_ambient
from surrogate.study.site.farm import farm_warnings, read_farm
from surrogate.study.site.farm_settings import FarmSettings
from surrogate.study.site.inputs import FROM_FILES, Inputs
from surrogate.study.site.settings import Settings
from surrogate.study.site.terrain import (
    ground_of,
    ground_under,
    layout_system,
    terrain_warnings,
    terrains_of,
    with_terrain,
)
from surrogate.study.site.turbine import read_curve
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import FarmPosition, Position, climates_by_turbine, farm_positions

_FARTHEST_MAST = 200_000  # m
_SAME_PLACE = 1e-3  # m
_MOST_NAMED = 6
_STATED = ("hub_height", "terrain_factor")

#: East and north by turbine.
Places = Mapping[str, tuple[float, float]]
_Position = TypeVar("_Position", bound=Position)


@dataclass(frozen=True, eq=False)
class Siting:
    """All that a study has read of its farm. It gives the positions wherever the turbines stand."""

    #: By type of turbine.
    bases: Mapping[str, DesignBasis]
    #: As its files have it, before any move.
    farm: Farm
    #: Its layout with only the sizes that the layout's own file states.
    as_read: Layout
    sheets: Sequence[DataSheet]
    keys: FarmSettings
    #: By mast.
    sites: Mapping[str, SiteSettings]
    ambients: Mapping[str, Ambient]
    #: What reading has to report, wherever the turbines stand.
    notes: Part
    flow: FlowField | None = None
    ground: Ground | None = None
    _shared: dict[tuple[str, bytes], dict[str, SiteClimate]] = field(
        default_factory=dict, init=False, repr=False
    )

    def layout(self, moved: Places) -> Layout:
        """Return the layout with turbines at new places, which are in its own coordinates."""
        first = self.farm.layout
        if not moved:
            return first
        x, y = first.from_written(*np.transpose(list(moved.values())))
        return first.moved(dict(zip(moved, zip(x, y, strict=True), strict=True)))

    def written(self, moved: Places, places: Places) -> dict[str, tuple[float, float]]:
        """Return `moved` with these further places, which are `x` and `y` [m]."""
        first, found = self.farm.layout, dict(moved)
        for name, place in places.items():
            at = first.index_of(name)
            try:
                x, y = np.array(place, dtype=float).reshape(2, 1)
            except (TypeError, ValueError):
                x = y = np.array([np.nan])
            if not np.isfinite([x, y]).all():
                raise InputError(f"The new place of {name!r} must be two numbers: x and y in m.")
            if np.hypot(x - first.x[at], y - first.y[at]) < _SAME_PLACE:
                found.pop(name, None)
            else:
                east, north = first.to_written(x, y)
                found[name] = float(east[0]), float(north[0])
        return found

    def basis_of(self, turbine: int) -> DesignBasis:
        """Return the basis of a turbine's type."""
        return self.bases.get(self.farm.layout.type_of(turbine), self.bases[""])

    def hubs(self, masts: Sequence[str] = ()) -> dict[str, float]:
        """Return the hub height [m] of each assessed turbine; NaN where nothing gives one.

        `masts` are those that serve the turbines, by default at their first places.
        """
        layout, hubs = self.farm.layout, {}
        masts = masts or _masts_of(layout, self.sites)[0]
        for at in np.flatnonzero(layout.assessed).tolist():
            turbine = self.basis_of(at).model.turbine
            usual = self.sites[masts[at]].hub_height or (turbine.hub_height if turbine else np.nan)
            hubs[layout.names[at]] = float(np.nan_to_num(layout.hub_height[at], nan=usual))
        return hubs

    def positions(self, layout: Layout, earlier: Iterable[Position] = ()) -> list[FarmPosition]:
        """Return a layout's positions. Those of `earlier` that have not moved keep their wind."""
        first = self.farm.layout
        ground = self.ground and ground_under(self.ground, first, layout.x, layout.y)
        farm = replace(self.farm, layout=layout, ground=ground)
        found = {
            one.name: replace(one, farm=farm)
            for one in earlier
            if isinstance(one, FarmPosition)
            and one.farm.layout.x[one.index] == layout.x[one.index]
            and one.farm.layout.y[one.index] == layout.y[one.index]
            and (ground is None or not ground.is_resampled or one.farm.ground is ground)
        }
        masts, distances = _masts_of(layout, self.sites)
        every = self.hubs(masts)
        hubs = {name: hub for name, hub in every.items() if name not in found}
        climates = {name: one.climate for name, one in found.items()}
        for mast in self.ambients:
            if (own := layout.assessed & (np.array(masts) == mast)).any():
                climates = self._climates(layout, mast, own, hubs) | climates
        apart = self._carried_by(layout).tolist()
        for one in farm_positions(farm, climates):
            if one.name in hubs:
                mast, one = masts[one.index], replace(one, carried=apart[one.index])
                served = _served(one, self.sites[mast], self.ambients[mast], distances[one.index])
                found[one.name] = _with_sheet(served, self.sheets)
        if ground:
            winds, edition = {n: found[n].climate for n in hubs}, self.bases[""].design.edition
            for name, terrain in terrains_of(ground, layout, hubs, winds, edition).items():
                climate = with_terrain(winds[name], terrain)
                found[name] = replace(found[name], climate=climate, terrain=terrain)
        return [found[name] for name in every]

    @property
    def varies(self) -> bool:
        """Whether a turbine's wind depends on its place."""
        return bool(self.ground or (self.flow and self.flow.is_grid) or len(self.sites) > 1)

    def alone(self, turbine: int, x: Array, y: Array) -> list[Position]:
        """Return a turbine in free wind at each of many places [m], as if it had moved there."""
        first, count = self.farm.layout, len(x)
        name, names = first.names[turbine], default_names(count)
        sizes = {key: np.full(count, getattr(first, key)[turbine]) for key in _STATED}
        # A crowd of its copies, with rotors that cannot touch.
        crowd = replace(
            first,
            names=names,
            x=x,
            y=y,
            rotor_diameter=np.ones(count),
            assessed=np.ones(count, bool),
            types=(first.type_of(turbine),) * count,
            plane=first.system if first.degrees else None,
            **sizes,  # type: ignore[arg-type]
        )
        sites = {mast: site for mast, site in self.sites.items() if name in site.serves}
        sites = sites or {mast: site for mast, site in self.sites.items() if not site.serves}
        flow, ambients = self.flow and replace(self.flow, layout=crowd), dict(self.ambients)
        if self.flow and not self.flow.is_grid:
            own = self.flow.at(first, {name: self.hubs()[name]})[name]
            flow = FlowField(self.flow.path, crowd, by_name=dict.fromkeys(names, own))
        for mast, one in self.ambients.items():
            if one.is_by_turbine:
                ambients[mast] = replace(one, climates=dict.fromkeys(names, one.climates[name]))
        copies = replace(
            self,
            farm=replace(self.farm, layout=crowd, curtailments=()),
            sheets=[self.sheets[turbine]] * count,
            sites={
                mast: site.model_copy(update={"serves": []})
                for mast, site in (sites or self.sites).items()
            },
            ambients=ambients,
            flow=flow,
            ground=self.ground and ground_under(self.ground, first, x, y),
        )
        return [
            Position(one.name, one.climate, stability=one.stability, hub_height=one.hub_height)
            for one in copies.positions(crowd)
        ]

    def told(self, positions: Sequence[FarmPosition]) -> Part:
        """Return what reading has to report of these positions."""
        farm, climates = positions[0].farm, {one.name: one.climate for one in positions}
        warnings = farm_warnings(farm, self.keys, self.bases, climates)
        if farm.ground:
            terrains = {one.name: one.terrain for one in positions if one.terrain}
            factors = {name: climate.terrain_factor for name, climate in climates.items()}
            warnings += terrain_warnings(farm.ground, terrains, factors)
        # A summary has room for the first few, so how the layout was read comes last.
        warnings.sort(key=lambda text: text in farm.layout.notes)
        return joined([self.notes, alerting(self._carried(farm.layout)), Part(warnings=warnings)])

    @property
    def by_place(self) -> str | None:
        """What gives the wind only where the turbines first stood, if anything does."""
        if self.flow:
            return None if self.flow.is_grid else self.flow.path.name
        return "The form" if any(one.is_by_turbine for one in self.ambients.values()) else None

    def _carried_by(self, layout: Layout) -> Array:
        """Return how far each turbine takes along a wind that is known only at its first place."""
        first = self.farm.layout
        distance = np.hypot(layout.x - first.x, layout.y - first.y) * layout.assessed
        if not (self.by_place and distance.any()):
            return 0 * distance
        return distance * ~self.flow.covers(layout.x, layout.y) if self.flow else distance

    def _carried(self, layout: Layout) -> Iterator[str]:
        distance = self._carried_by(layout)
        if names := [layout.names[at] for at in np.flatnonzero(distance)]:
            yield (
                f"{self.by_place} gives the wind only at the turbines' first places, so "
                f"{listed(names, _MOST_NAMED)} took theirs along, by up to {distance.max():,.0f} "
                "m. Run the flow model for the new places."
            )

    def _climates(
        self, layout: Layout, mast: str, served: NDArray[np.bool_], hubs: Mapping[str, float]
    ) -> dict[str, SiteClimate]:
        """Return the climates of the turbines that one source serves, at least those of `hubs`."""
        ambient = self.ambients[mast]
        if ambient.is_by_turbine:
            return ambient.climates
        (wind,) = ambient.climates.values()
        if self.flow is None:
            if (key := (mast, served.tobytes())) not in self._shared:
                self._shared[key] = climates_by_turbine(replace(layout, assessed=served), wind)
            return self._shared[key]
        places = {layout.names[at]: at for at in np.flatnonzero(served)}
        own, climates = {name: hubs[name] for name in places if name in hubs}, {}
        for name, flow in self.flow.at(layout, own).items() if own else ():
            if flow.rose is None and not ambient.has_wind:
                raise InputError("Speed-ups need the wind at the mast. Give it under [site].")
            climate = carried(wind, flow, ambient.has_wind)
            climate = at_height(climate, hubs[name]) if climate.height else climate
            factor = np.nan_to_num(layout.terrain_factor[places[name]], nan=wind.terrain_factor)
            climates[name] = replace(climate, terrain_factor=float(factor))
        return climates


def open_positions(
    settings: Settings, folder: Path, inputs: Inputs = FROM_FILES
) -> tuple[dict[str, DesignBasis], list[Position], Part]:
    """Return the basis by type of turbine, the positions, and what reading has to report."""
    bases, disagreements = open_bases(settings, folder, inputs)
    return bases, *read_positions(settings, bases, folder, inputs, disagreements)[:2]


def read_positions(
    settings: Settings,
    bases: Mapping[str, DesignBasis],
    folder: Path,
    inputs: Inputs,
    alerts: Sequence[str] = (),
) -> tuple[list[Position], Part, Siting | None]:
    """Return the positions, what reading them has to report, and a farm's siting.

    `bases` are by turbine type, and `alerts` are what opening those had to report.
    """
    with collected() as told:
        sites = settings.site.by_mast()
        hub = bases[""].sheet.hub_height if settings.turbine else None
        ambients = {
            name: read_ambient(site, bases[""], folder, inputs.climate, hub)
            for name, site in sites.items()
        }
        first, siting = next(iter(ambients.values())), None
        if settings.farm is None and first.layout is None:
            lone = _lone_positions(settings, first, folder, inputs)
        else:
            siting = _read_siting(settings, bases, ambients, folder, inputs)
    if siting is None:
        return lone, joined([alerting(alerts), _input_notes(ambients), Part(warnings=told)]), None
    siting = replace(siting, notes=joined([alerting(alerts), siting.notes, Part(warnings=told)]))
    try:
        layout = siting.layout(settings.farm_keys.moved)
    except InputError as error:
        raise InputError(f"farm.moved: {error}") from None
    positions = siting.positions(layout)
    return [*positions], siting.told(positions), siting


def _lone_positions(
    settings: Settings, ambient: Ambient, folder: Path, inputs: Inputs
) -> list[Position]:
    for key in ("flow", "terrain", "site.masts", "site.mast_position"):
        if getattr(settings.site if "." in key else settings, key.rpartition(".")[2]):
            advice = " Without one, give mast_distance." * key.endswith("position")
            raise InputError(f"{key} needs a layout.{advice}")
    lone = [Position(name, climate) for name, climate in ambient.climates.items()]
    if not inputs.thrust:  # for what its reader has to tell
        read_curve(settings.farm_keys.thrust, folder, lone[0].climate.air_density)
    return [_served(one, settings.site, ambient, settings.site.mast_distance) for one in lone]


def _read_siting(
    settings: Settings,
    bases: Mapping[str, DesignBasis],
    ambients: Mapping[str, Ambient],
    folder: Path,
    inputs: Inputs,
) -> Siting:
    keys, first, sites = settings.farm_keys, next(iter(ambients.values())), settings.site.by_mast()
    crs = keys.crs or layout_system(settings.terrain, folder)
    farm, as_read, sheets, disagreements = read_farm(
        keys, first, bases, folder, inputs, settings.modes, crs, bool(settings.turbine)
    )
    notes = joined([alerting(disagreements), _input_notes(ambients)])
    siting = Siting(bases, farm, as_read, sheets, keys, sites, ambients, notes)
    if any(one.is_by_turbine for one in ambients.values()) and (
        settings.flow or settings.site.masts
    ):
        raise InputError("A form gives each turbine's climate, so leave out flow and masts.")
    if not (settings.flow or settings.terrain):
        return siting
    hubs = list(siting.hubs().values())
    if np.isnan(hubs).any():
        raise InputError("The flow and the terrain need each turbine's hub_height.")
    if flow := settings.flow:
        siting = replace(siting, flow=read_flow(folder / flow.file, farm.layout, crs, flow.columns))
    if settings.terrain:
        terrain = settings.terrain.model_copy(update={"crs": settings.terrain.crs or crs})
        siting = replace(siting, ground=ground_of(terrain, folder, farm.layout, max(hubs)))
    return siting


def _with_sheet(position: FarmPosition, sheets: Sequence[DataSheet]) -> FarmPosition:
    sheet = sheets[position.index]
    # Its mast's table may state another hub than [site] does.
    hub = position.hub_height if sheet.hub_height else None
    return replace(position, turbine=replace(sheet, hub_height=hub))


def _served(
    position: _Position, site: SiteSettings, ambient: Ambient, distance: float | None
) -> _Position:
    if classes := ambient.stability:
        # The classes hold at each hub, whatever height the wind speeds came from.
        climate = lumped_climate(position.climate, classes)
        position = replace(position, climate=climate, stability=classes)
    return replace(
        position, hub_height=position.hub_height or site.hub_height, mast_distance=distance
    )


def _masts_of(
    layout: Layout, sites: Mapping[str, SiteSettings]
) -> tuple[list[str], list[float | None]]:
    """Return each turbine's mast, the one that names it or else the nearest, and its distance."""
    distances = {}
    for name, site in sites.items():
        if site.mast_position:
            distances[name] = layout.distances_from(*site.mast_position)
            if (nearest := distances[name][layout.assessed].min()) > _FARTHEST_MAST:
                raise InputError(
                    f"site.mast_position is {nearest / 1000:,.0f} km from the nearest turbine. "
                    "Give east and north in the layout's own coordinates."
                )
    named: dict[str, str] = {}
    for name, site in sites.items():
        for turbine in site.serves:
            if turbine not in layout.names or named.setdefault(turbine, name) != name:
                cause = (
                    f"as {named[turbine]} does."
                    if turbine in named
                    else f"which is not in the layout. {suggest(turbine, layout.names)}"
                )
                raise InputError(f"site.masts.{name} serves {turbine!r}, {cause}")
    free = [name for name, site in sites.items() if not site.serves]
    masts = []
    for at, turbine in enumerate(layout.names):
        near = (
            free
            if len(free) == 1
            else sorted(distances, key=lambda name: (name not in free, distances[name][at]))
        )
        is_placed = near and (len(free) == 1 or set(free) <= distances.keys())
        if turbine not in named and layout.assessed[at] and not is_placed:
            raise InputError(f"No mast serves {turbine!r}. Give each its mast_position, or serves.")
        masts.append(named.get(turbine) or next(iter(near or sites)))
    return masts, [
        float(distances[name][at]) if name in distances else sites[name].mast_distance
        for at, name in enumerate(masts)
    ]


def _input_notes(ambients: Mapping[str, Ambient]) -> Part:
    """Return what reading told, with each of several masts under its own name."""
    if len(ambients) == 1:
        return next(iter(ambients.values())).found
    parts = [
        replace(
            one.found,
            results={f"{key}_{name}": value for key, value in one.found.results.items()},
            tables={f"{key}_{at}": table for key, table in one.found.tables.items()},
            sections=[replace(s, title=f"{s.title}: {name}") for s in one.found.sections],
        )
        for at, (name, one) in enumerate(ambients.items(), start=1)
    ]
    return joined(parts)
