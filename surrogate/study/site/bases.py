"""What a study holds each type of turbine against: its data sheet, its model and its class."""

from dataclasses import replace
from pathlib import Path

from surrogate.errors import InputError
from surrogate.farm.data_sheet import DataSheet
from surrogate.io.stored.model_file import load_model
from surrogate.study.site.farm_settings import TypeSettings
from surrogate.study.site.generic import generic_model
from surrogate.study.site.inputs import FROM_FILES, Inputs
from surrogate.study.site.model import open_model
from surrogate.study.site.settings import Settings
from surrogate.study.site.turbine import (
    against_curves,
    first_look,
    model_sheet,
    with_curves,
    with_rated_speed,
)
from surrogate.surfaces.model import LoadModel
from surrogate.verdict.basis import DesignBasis


def open_bases(
    settings: Settings, folder: Path, inputs: Inputs = FROM_FILES
) -> tuple[dict[str, DesignBasis], list[str]]:
    """Return the basis by type of turbine, and where a data sheet and its curves disagree."""
    farm = settings.farm_keys
    curve = inputs.thrust or first_look(farm.thrust, folder, farm.columns)
    own = with_curves(settings.sheet, curve, settings.turbine is not None, "turbine")
    told, sheets = [*against_curves(own, curve)], {}
    for name, kind in farm.types.items():
        curve = first_look(kind.curves or kind.thrust, folder, farm.columns)
        sheet = with_curves(kind.sheet(), curve, kind.is_data_sheet, f"farm.types.{name}")
        if curve and not sheet.hub_height:
            sheet = replace(sheet, hub_height=curve.hub_height)
        sheets[name] = sheet.filled(_inherited(own, kind, settings))
        told += against_curves(sheets[name], curve)
    # Where the types alone have data sheets, the first stands for turbines without a type.
    leading = next((name for name, kind in farm.types.items() if kind.is_data_sheet), "")
    is_generic = settings.model.is_generic(folder)
    if is_generic and leading and not settings.turbine:
        own = replace(own.filled(sheets[leading]), name=None)
    model = inputs.model or (generic_model(own, "turbine") if is_generic else None)
    usual = _basis(settings, open_model(settings.model, folder, model), own)
    bases = {"": replace(usual, modes=_mode_models(settings, folder))}
    for name, kind in farm.types.items():
        keys, model, modes = settings.of_type(kind), usual.model, bases[""].modes
        if kind.model or (is_generic and kind.is_data_sheet and kind.assess):
            table, modes = f"farm.types.{name}", {}
            blend = generic_model(sheets[name], table) if keys.model.is_generic(folder) else None
            model = open_model(keys.model, folder, blend)
        if (
            sheets[name] != own
            or kind.model
            or kind.is_data_sheet
            or kind.design_class
            or kind.margins
        ):
            bases[name] = replace(_basis(keys, model, sheets[name]), modes=modes)
    return bases, told


def _inherited(own: DataSheet, kind: TypeSettings, settings: Settings) -> DataSheet:
    """Return what a type takes from the study's turbine: little, if it is another machine."""
    if not (kind.model or kind.is_data_sheet or kind.thrust):
        return replace(own, name=None) if kind.sheet() != DataSheet() else own
    for_all = DataSheet(cut_in=settings.fatigue.cut_in, cut_out=settings.fatigue.cut_out)
    if kind.model:
        return for_all
    return replace(for_all, rotor_diameter=own.rotor_diameter, hub_height=own.hub_height)


def _basis(settings: Settings, model: LoadModel, sheet: DataSheet) -> DesignBasis:
    modelled = model_sheet(model)
    if settings.uncertainty.model is not None:  # It would replace the error of standing in.
        model.check_simulated("take uncertainty.model")
    return replace(
        settings.basis(model, with_rated_speed(sheet, modelled)),
        model_power=modelled.rated_power,
    )


def _mode_models(settings: Settings, folder: Path) -> dict[str, LoadModel]:
    models = {}
    for name, mode in settings.modes.items():
        try:
            models[name] = load_model(mode.model, folder)
        except InputError as error:
            raise InputError(
                f"The mode {name!r} needs a model under [farm.modes]: {error}"
            ) from None
    return models
