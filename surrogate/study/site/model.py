"""The `[model]` table of a study."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Literal

from pydantic import Field

from surrogate.errors import InputError, suggest
from surrogate.io.stored.load_table import read_load_table, read_states
from surrogate.io.stored.model_file import GENERIC, load_model
from surrogate.io.tables.units import INPUT_UNITS, conversion
from surrogate.loads.table import LoadTable
from surrogate.study.settings import Strict
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.units import check_run_units

ClimateInput = Literal["sigma", "ti", "shear", "air_density", "inflow_angle"]


class ModelSettings(Strict):
    """Which load model to use, and how its inputs meet the climate."""

    #: A bundled model, or the path of a model file. With `[turbine]`, the default is "generic".
    name: str | None = None
    #: The load table with the runs' peaks and range histograms. A bundled model brings its own.
    table: str | None = None
    #: The load tables of these states. nrel5mw brings its own.
    idling: str | None = None
    startup: str | None = None
    shutdown: str | None = None
    loads: list[str] | None = Field(None, min_length=1)
    #: The model's name for an input -> the climate's.
    rename: dict[str, ClimateInput] = Field(default_factory=dict)
    constants: dict[str, float] = Field(default_factory=dict)

    def is_generic(self, folder: Path) -> bool:
        """Tell whether the data sheet decides the model. A file of that name comes first."""
        return self.name is None or (self.name == GENERIC and not (folder / GENERIC).is_file())


def open_model(settings: ModelSettings, folder: Path, model: LoadModel | None = None) -> LoadModel:
    """Return the model with its table, the chosen loads and the climate's input names."""
    try:
        model = model or load_model(str(settings.name), folder)
    except InputError as error:
        raise InputError(f"model.name: {error}") from None
    for key in ("table", "idling", "startup", "shutdown", "rename"):
        if getattr(settings, key):
            model.check_simulated(f"take model.{key}")
    if settings.table is not None:
        table = read_load_table(folder / settings.table)
        model = replace(model, read_table=lambda: table)
    states = [
        folder / name for name in (settings.idling, settings.startup, settings.shutdown) if name
    ]
    if len(states) == 3:
        model = replace(model, read_states=cache(partial(read_states, *states)))
    elif states:
        raise InputError("model: give idling, startup and shutdown together, or none of them.")
    if settings.loads is not None:
        model = model.only(settings.loads)
    return _renamed(model, dict(settings.rename)) if settings.rename else model


def _renamed(model: LoadModel, names: dict[str, str]) -> LoadModel:
    for name in names:
        if name not in model.inputs[1:]:
            raise InputError(
                f"model.rename: the model has no input {name!r} beside wind speed. "
                f"{suggest(name, model.inputs[1:])}"
            )
    for name, target in names.items():
        _check_unit(model, name, target)
    inputs = tuple(names.get(name, name) for name in model.inputs)
    if len(set(inputs)) < len(inputs):
        raise InputError(f"model.rename gives two inputs one name: {', '.join(inputs)}.")

    def read_table() -> LoadTable:
        assert model.table is not None
        return model.table.with_runs(model.table.runs.rename(columns=names))

    renamed = cache(read_table) if model.read_table else None
    fits = model.stored_peaks.get(model.read_table)
    return replace(
        model,
        read_table=renamed,
        stored_peaks={} if fits is None else {renamed: fits},
        layout=replace(model.layout, domain=replace(model.domain, inputs=inputs)),
        runs=model.runs.rename(columns=names),
        units={names.get(name, name): unit for name, unit in model.units.items()},
    )


def _check_unit(model: LoadModel, name: str, target: str) -> None:
    """Refuse an input that the climate would give in another unit than the runs had."""
    unit, wanted = model.units.get(name, ""), INPUT_UNITS[target]
    refit = f'Fit it again with --input "{target}:={name}", which converts a stated unit.'
    if conversion(unit, wanted) != (1, 0):
        shown = "a fraction" if wanted == "-" else wanted
        raise InputError(
            f"model.rename: the model has {name} in {unit}, but the climate gives {shown}. {refit}"
        )
    try:
        check_run_units(target, model.runs[name].to_numpy(float))
    except InputError as error:
        raise InputError(f"model.rename: in the model's runs, {error} {refit}") from None
