"""The farm that a study describes: its turbines, their types and their curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError, suggest
from surrogate.farm.coordinates import is_projected
from surrogate.farm.curtailment import overlapping
from surrogate.farm.data_sheet import LIKENESS, DataSheet, sheet_of
from surrogate.farm.farm import Farm
from surrogate.farm.layout import Layout, located, with_neighbours
from surrogate.farm.thrust import ThrustCurve, generic_thrust
from surrogate.io.sites.layout import read_layout
from surrogate.io.sites.thrust import bundled_thrust, is_bundled
from surrogate.io.sites.windio import ENDINGS, read_plant
from surrogate.io.unread import listed
from surrogate.study.site.climates import Ambient
from surrogate.study.site.farm_settings import FarmSettings, ModeSettings
from surrogate.study.site.inputs import Inputs
from surrogate.study.site.turbine import differs, read_curve
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.coverage import unlike

#: A thrust curve may end this far inside the range of production without a warning [m/s].
_THRUST_GAP = 1.5


_SIZES = ("rotor_diameter", "hub_height")


def own_curve(
    stated: ThrustCurve | None, basis: DesignBasis, is_data_sheet: bool
) -> ThrustCurve | None:
    """Return a turbine's curves, or else its model's. Another turbine's power is of no use."""
    family = basis.model.family
    name = max(family, key=family.__getitem__).name if family else basis.model.name
    if stated or not (curve := bundled_thrust(str(name))):
        return stated
    sheet = basis.sheet
    is_other = sheet.rated_power or differs(sheet.rotor_diameter, basis.modelled.rotor_diameter)
    return replace(curve, power=None) if is_data_sheet and is_other else curve


def read_farm(
    settings: FarmSettings,
    ambient: Ambient,
    bases: Mapping[str, DesignBasis],
    folder: Path,
    given: Inputs,
    modes: Mapping[str, ModeSettings],
    crs: str | None = None,
    has_data_sheet: bool = False,
) -> tuple[Farm, Layout, list[DataSheet], list[str]]:
    """Return the farm, its layout as read, each turbine's sheet, and where statements disagree.

    `bases` are by type of turbine, and the study's own has the name "". `crs` is the coordinate
    system of layouts that state none.
    """
    as_read, curves = _layout(settings, ambient, folder, given.layout, crs)
    layout = as_read
    density = next(iter(ambient.climates.values())).air_density
    usual = given.thrust or read_curve(settings.thrust, folder, density, settings.columns)
    curves = {} if usual else curves
    if has_data_sheet:  # The curves of a site's file may be another turbine's.
        curves = {
            name: replace(curve, power=None)
            if _is_another(curve, bases[""].sheet) and name not in settings.types
            else curve
            for name, curve in curves.items()
        }
    of_file = {name: sheet_of(curve).rated_power for name, curve in curves.items()}
    powers = [
        ambient.rated_powers.get(name) or of_file.get(layout.type_of(at))
        for at, name in enumerate(layout.names)
    ]
    for name, kind in settings.types.items():
        if name not in layout.types:
            known = suggest(name, set(layout.types) - {""})
            raise InputError(f"farm.types: {layout.source} has no type {name!r}. {known}")
        stated = read_curve(kind.curves or kind.thrust, folder, density, settings.columns)
        curve = stated or curves.get(name)
        if kind.model or kind.is_data_sheet:
            curve = own_curve(curve, bases[name], kind.is_data_sheet)
        if curve or kind.model or kind.is_data_sheet or not kind.assess:
            curves[name] = curve or generic_thrust()
    only_waking = {name for name, kind in settings.types.items() if not kind.assess}
    is_ours = [layout.type_of(at) not in only_waking for at in range(len(layout.names))]
    layout = replace(layout, assessed=layout.assessed & is_ours)
    # The turbines of a site's file give way to those of the study, and a layout's cells do not.
    own = bases[""].sheet
    replacing = DataSheet(rotor_diameter=settings.rotor_diameter)
    if has_data_sheet or settings.sizes == "study":
        replacing = own
    elif ambient.is_by_turbine:
        replacing = replace(replacing, hub_height=own.hub_height)
    if settings.layout and settings.sizes == "layout":
        replacing = DataSheet()
    sheets, disagreements = _sheets(layout, powers, settings, bases, replacing)
    layout = _sized(layout, sheets, settings, bases, has_data_sheet)
    for name, mode in modes.items():
        if has_data_sheet and not mode.thrust and usual and not is_bundled(usual):
            raise InputError(
                f"The mode {name!r} needs your turbine's curves in that mode. Give them as thrust "
                f"under [farm.modes.{name}]."
            )
    farm = Farm(
        replace(layout, assessed=np.ones_like(layout.assessed)) if given.assess_all else layout,
        own_curve(usual, bases[""], has_data_sheet) or generic_thrust(),
        tuple(entry.rule() for entry in settings.curtailment),
        settings.large_farm if settings.wakes else "never",
        settings.spacing,
        settings.wake_width,
        settings.wake_length if settings.wakes else 0.0,
        curves,
        modes={
            name: _mode_curve(name, mode, folder, density, settings.columns)
            for name, mode in modes.items()
        },
        wake_decay=settings.wake_decay,
        reduced_speed=settings.reduced_speed,
        restart_wait=settings.restart_wait,
    )
    return farm, as_read, sheets, disagreements


def _is_another(curve: ThrustCurve, sheet: DataSheet) -> bool:
    found = sheet_of(curve)
    return differs(found.rated_power, sheet.rated_power) or differs(
        found.rotor_diameter, sheet.rotor_diameter
    )


def _mode_curve(
    name: str,
    mode: ModeSettings,
    folder: Path,
    density: np.ndarray | None,
    columns: Mapping[str, str],
) -> ThrustCurve:
    curve = read_curve(mode.thrust, folder, density, columns) or bundled_thrust(mode.model)
    if curve is None or curve.power is None:
        lacking = "power and thrust curves" if curve is None else f"power curve in {curve.source}"
        raise InputError(
            f"The mode {name!r} has no {lacking}. Under [farm.modes.{name}], give as thrust a "
            "table with the columns wind_speed, ct and power, or a .wtg file."
        )
    return curve


def _layout(
    settings: FarmSettings, ambient: Ambient, folder: Path, given: Layout | None, crs: str | None
) -> tuple[Layout, dict[str, ThrustCurve]]:
    if ambient.layout is None and settings.layout is None:
        raise InputError("farm.layout is missing. Only a form or a windIO file brings its own.")
    if ambient.is_by_turbine and settings.layout:
        raise InputError("farm.layout: the form has a layout of its own, so leave this out.")
    layout, curves = ambient.layout, dict(ambient.curves)
    if layout is None or settings.layout:
        path = folder / str(settings.layout)
        plant = read_plant(path, wind=False) if path.suffix.lower() in ENDINGS else None
        layout = given or (plant and plant.layout) or read_layout(path, settings.columns)
        curves = plant.curves if plant else {}
    layout = located(layout, crs)
    for name in settings.neighbours:
        others = read_layout(folder / name, settings.columns)
        layout = with_neighbours(layout, located(others, None if is_projected(layout.crs) else crs))
    return layout, curves


def _sheets(
    layout: Layout,
    powers: Sequence[float | None],
    settings: FarmSettings,
    bases: Mapping[str, DesignBasis],
    replacing: DataSheet,
) -> tuple[list[DataSheet], list[str]]:
    """Return what is stated of each turbine: by the layout, and else by its type or the study."""
    sizes = np.nan_to_num([layout.rotor_diameter, layout.hub_height]).T.tolist()
    cells, sheets = [], []
    for at, (rotor, hub) in enumerate(sizes):
        kind = layout.type_of(at)
        cell = DataSheet(None, powers[at], rotor or None, hub or None)
        of_type = bases.get(kind, bases[""]).sheet
        is_replaced = layout.assessed[at] and of_type is bases[""].sheet
        sheet = (replacing.filled(cell) if is_replaced else cell).filled(of_type)
        sheet = replace(sheet, rated_power=of_type.rated_power or sheet.rated_power)
        # A neighbour's blade is not held against a hub that was stated for the study's own.
        (sheet if layout.assessed[at] else cell).check_clearance(f"Turbine {layout.names[at]!r}")
        cells.append(cell)
        sheets.append(sheet if sheet.name else replace(sheet, name=kind or None))
    return sheets, list(_disagreements(layout, cells, sheets, settings, bases))


def _disagreements(
    layout: Layout,
    cells: Sequence[DataSheet],
    sheets: Sequence[DataSheet],
    settings: FarmSettings,
    bases: Mapping[str, DesignBasis],
) -> Iterator[str]:
    """Yield each size that the layout and the study state differently, and which was taken."""
    groups: dict[str, list[int]] = {}
    for at in np.flatnonzero(layout.assessed).tolist():
        groups.setdefault(layout.type_of(at) * (layout.type_of(at) in bases), []).append(at)
    for kind, places in groups.items():
        for key in _SIZES:
            stated = getattr(bases[kind].sheet, key)
            others = [
                at for at in places if stated and getattr(cells[at], key) not in (None, stated)
            ]
            # A size that the study gives for the layout's blank cells is no contradiction.
            if not others or not all(getattr(cells[at], key) for at in places):
                continue
            values = listed((f"{getattr(cells[at], key):g}" for at in others), 3)
            names = listed((layout.names[at] for at in others), 3)
            source = Path(layout.source).name
            whose = "The study's" if getattr(sheets[others[0]], key) == stated else "The latter"
            yield (
                f"The study's {key} is {stated:g} m, but {source} has {values} m for {names}. "
                f"{whose} was taken."
            )


def _sized(
    layout: Layout,
    sheets: Sequence[DataSheet],
    settings: FarmSettings,
    bases: Mapping[str, DesignBasis],
    has_data_sheet: bool,
) -> Layout:
    """Give each turbine its stated size, or else that of its model."""
    diameter, height = layout.rotor_diameter.copy(), layout.hub_height.copy()
    for at, sheet in enumerate(sheets):
        kind = settings.types.get(layout.type_of(at))
        basis = bases.get(layout.type_of(at), bases[""])
        diameter[at] = sheet.rotor_diameter or basis.modelled.rotor_diameter or np.nan
        if kind and kind.model:
            height[at] = sheet.hub_height or basis.modelled.hub_height or np.nan
        # A hub under [site] is left to each mast's table, where it may differ.
        elif (
            has_data_sheet
            or np.isfinite(height[at])
            or sheet.hub_height != bases[""].sheet.hub_height
        ):
            height[at] = sheet.hub_height or np.nan
    return replace(layout, rotor_diameter=diameter, hub_height=height)


def farm_warnings(
    farm: Farm,
    settings: FarmSettings,
    bases: Mapping[str, DesignBasis],
    climates: Mapping[str, SiteClimate],
) -> list[str]:
    """Return what the user should know of the farm's wakes."""
    layout, warnings = farm.layout, list(farm.layout.notes)
    if not farm.wake_length:
        return [*warnings, "Wakes are switched off: every turbine stands in free wind."]
    edges, places = bases[""].edges, range(len(layout.names))
    for thrust in dict.fromkeys(map(farm.curve_of, places)):
        if thrust.source == generic_thrust().source:
            whose = [name for name, curve in farm.curves.items() if curve is thrust]
            warnings.append(
                f"No thrust curve was given{' for ' * bool(whose)}{''.join(whose)}, so wakes rest "
                f"on {thrust.source}, which is low near rated speed."
            )
        if max(thrust.speeds[0] - edges[0], edges[-1] - thrust.speeds[-1]) > _THRUST_GAP:
            warnings.append(
                f"The thrust curve covers {thrust.speeds[0]:g} to {thrust.speeds[-1]:g} m/s only. "
                "It keeps its end values beyond."
            )
        if thrust.power is None and is_bundled(thrust):
            warnings.append(
                f"No curves were given, so the wakes rest on {thrust.source}, and there is no "
                "energy."
            )
        cast = layout.rotor_diameter[[farm.curve_of(at) is thrust for at in places]]
        if thrust.rotor_diameter and (other := unlike(cast, thrust.rotor_diameter)):
            warnings.append(
                f"{thrust.source} is of a rotor of {thrust.rotor_diameter:g} m, but the wakes are "
                f"those of rotors of {other} m, as the layout or the study states."
            )
    unknown = sorted(set(layout.types) - {"", *settings.types, *farm.curves})
    if unknown and len(set(layout.types)) > 1:
        warnings.append(
            f"Turbines of the type {', '.join(unknown)} are taken to be like the study's own. "
            "Describe each type under [farm.types]."
        )
    for basis in dict.fromkeys(bases.values()):
        own = [bases.get(layout.type_of(at), bases[""]) is basis for at in places]
        diameters, turbine = layout.rotor_diameter[layout.assessed & own], basis.model.turbine
        if not turbine or basis.model.family:
            continue
        # The first page tells of those that differ much.
        diameters = diameters[
            abs(diameters / turbine.rotor_diameter - 1) <= LIKENESS["rotor_diameter"]
        ]
        if other := unlike(diameters, turbine.rotor_diameter):
            warnings.append(
                f"The wakes are those of rotors of {other} m, but the model's is "
                f"{turbine.rotor_diameter:g} m: it stands in for another turbine."
            )
    if any(len(climate.sector_frequency) == 1 for climate in climates.values()):
        warnings.append("The site has no wind rose, so wakes come from all directions alike.")
    twice = (pair for at in places for pair in overlapping(farm.curtailments_of(at)[:50]))
    if pair := next(twice, None):
        warnings.append(
            f"Two rules of one turbine overlap, and count once: {pair[0]}, and {pair[1]}."
        )
    limits = {end for rule in farm.curtailments for end in (rule.lowest_speed, rule.highest_speed)}
    warnings += [
        f"A curtailment ends at {limit:g} m/s, inside a speed bin. That bin counts as running."
        for limit in sorted(limits)
        if edges[0] < limit < edges[-1] and not np.isclose(edges, limit).any()
    ]
    return warnings
