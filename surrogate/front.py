"""The few calls that do the main job. Each takes values, paths or names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from surrogate.climate.iec import DesignClass
from surrogate.climate.site import SiteClimate
from surrogate.cores import one_thread
from surrogate.errors import InputError
from surrogate.farm.layout import Layout
from surrogate.farm.thrust import ThrustCurve
from surrogate.io.sites.layout import read_layout
from surrogate.io.stored.load_table import read_load_table
from surrogate.io.tables.cells import split_unit
from surrogate.io.tables.frames import NamedFrame
from surrogate.study.runner import named_studies
from surrogate.study.settings import checked
from surrogate.study.site.climates import is_site_file
from surrogate.study.site.inputs import IN_MEMORY, Inputs
from surrogate.study.site.mast import MastSettings, mast_analysis
from surrogate.study.site.result import SiteAssessment, assess_site
from surrogate.study.site.settings import Settings
from surrogate.study.site.variants import merged
from surrogate.surfaces.fitting import fit_model
from surrogate.surfaces.model import LoadModel, Turbine

if TYPE_CHECKING:
    from surrogate.study.site.compared import Compared

File = str | PathLike[str]


def assess(
    model: LoadModel | File | None = None,
    site: SiteClimate | pd.DataFrame | File | Sequence[File] | None = None,
    design_class: DesignClass | str | None = None,
    layout: Layout | pd.DataFrame | File | None = None,
    *,
    turbine: Mapping[str, Any] | File | None = None,
    life: float = 20.0,
    thrust: ThrustCurve | File | None = None,
    settings: Mapping[str, Any] | None = None,
) -> SiteAssessment:
    """Tell whether a turbine will last at a site. A study with the same inputs says the same.

    Parameters
    ----------
    model
        A load model, its file, or a bundled one such as "nrel5mw". With a `turbine`, None takes
        "generic", a blend of the bundled turbines, for a screening.
    site
        A climate; a climate file, IEC 61400-15-1 form or WAsP .tab; a mast's records as files or
        a DataFrame; or the name of a study with a climate file, such as "site_a".
    design_class
        "IA" to "IIIC", or a `DesignClass`.
    layout
        The turbines of a farm. Without it, one turbine stands in free wind.
    turbine
        The data sheet, with the keys of a study's `[turbine]`: `rated_power` [kW],
        `rotor_diameter` and `hub_height` [m], `curves`, and optionally `name`, `cut_in`,
        `rated_speed` and `cut_out` [m/s]. Or a .wtg or windIO file that has them.
    life
        The design life [years].
    thrust
        The thrust curve for the wakes. Default: the bundled turbine's.
    settings
        Further keys of a study file, such as `{"site": {"v50": 38.0}, "author": "Wind team"}`.
    """
    if site is None or design_class is None:
        raise InputError("assess needs a site and a design_class.")
    sheet = dict(turbine) if isinstance(turbine, Mapping) else {"curves": turbine}
    if (curves := sheet.pop("curves", None)) is not None and thrust is not None:
        raise InputError("Give the curves as the turbine's curves or as thrust, not both.")
    thrust = thrust if curves is None else curves
    if isinstance(layout, pd.DataFrame):
        layout = replace(
            read_layout(NamedFrame(layout, "The DataFrame of layout")), source="the layout"
        )
    inputs = Inputs(
        model if isinstance(model, LoadModel) else None,
        site if isinstance(site, SiteClimate) else _records(site),
        layout if isinstance(layout, Layout) else None,
        thrust if isinstance(thrust, ThrustCurve) else None,
    )
    content: dict[str, Any] = {
        "model": {} if model is None else {"name": _named(model, inputs.model, "model")},
        "design": {**_class_keys(design_class), "life": life},
        "site": {"file": IN_MEMORY} if isinstance(site, SiteClimate) else _site_keys(site),
    }
    farm = {"layout": (layout, inputs.layout), "thrust": (thrust, inputs.thrust)}
    if keys := {key: _named(*pair, key) for key, pair in farm.items() if pair[0] is not None}:
        content["farm"] = keys
    if turbine is not None:
        content["turbine"] = sheet | ({"curves": keys.pop("thrust")} if "thrust" in keys else {})
        if not keys:
            content.pop("farm", None)
    checked_settings = checked(Settings, merged(content, settings or {}), "assess")
    with one_thread():
        found = assess_site(checked_settings, Path(), inputs)
    whose = found.basis.model.name if turbine is None else found.basis.sheet.name or "The turbine"
    title = checked_settings.title or f"{whose} at {found.position.climate.name}"
    return replace(found, settings=checked_settings.model_copy(update={"title": title}))


def compare(
    *studies: SiteAssessment | File | Mapping[str, SiteAssessment | File],
    variants: Mapping[str, Mapping[str, Any]] | None = None,
) -> "Compared":
    """Set options side by side. Differences count from the first, and shared errors cancel in them.

    Parameters
    ----------
    studies
        Site studies by name, folder or file, results of `assess`, or a mapping of names to either.
    variants
        By name, the keys in which each variant of every study differs, such as
        `{"IA": {"design": {"class": "IA"}}}`. Default: those that each study lists.
    """
    from surrogate.study.site.compared import compare_studies

    named = [one.items() if isinstance(one, Mapping) else [(None, one)] for one in studies]
    return compare_studies([pair for pairs in named for pair in pairs], variants)


def read_mast(
    records: pd.DataFrame | File | Sequence[File], hub_height: float | None = None, **keys: Any
) -> SiteClimate:
    """Return the climate that a mast measured. Its `notes` say what was guessed and left out.

    Parameters
    ----------
    records
        Files, folders or patterns; or a DataFrame with its time stamps as the index or a column.
    hub_height
        The height to take the wind to [m]. Default: that of the cup.
    keys
        Any key of a study's `[site.mast]`, such as `speed="Spd80mN"` or `exclude="log.csv"`.
    """
    keys = {
        key: str(value) if isinstance(value, PathLike) else value for key, value in keys.items()
    }
    settings = checked(MastSettings, {"files": _files(records), **keys}, "read_mast")
    return mast_analysis(settings, hub_height=hub_height, records=_records(records)).climate


def fit(
    runs: pd.DataFrame | File,
    loads: Mapping[str, float] | None = None,
    inputs: Sequence[str] = (),
    *,
    wind_speed: str = "wind_speed",
    extremes: Iterable[str] = (),
    method: str = "auto",
    name: str = "model",
    turbine: Turbine | None = None,
) -> LoadModel:
    """Fit a load model to a table with a row per run. Units in its headings are kept.

    Parameters
    ----------
    runs
        A table or its file. One of our own load tables needs neither `loads` nor `inputs`.
    loads
        Each DEL's column and Wöhler exponent [-].
    wind_speed, inputs
        The column of wind speed [m/s], and those of the other inputs.
    extremes, method, name, turbine
        As in `fit_model`.
    """
    is_frame = isinstance(runs, pd.DataFrame)
    table = read_load_table(NamedFrame(runs, "The DataFrame of runs") if is_frame else Path(runs))

    def bare(column: str) -> str:
        return column if column in table.runs else split_unit(column)[0]

    model = fit_model(
        table.runs,
        wind_speed=bare(wind_speed),
        inputs=[bare(column) for column in inputs],
        loads={bare(column): m for column, m in (loads or {}).items()},
        extremes=[bare(column) for column in extremes],
        method=method,
        name=name,
        units=table.units,
        turbine=turbine,
    )
    return replace(model, read_table=lambda: table) if len(table.peaks) else model


def _records(site: object) -> NamedFrame | None:
    return NamedFrame(site, "The DataFrame of records") if isinstance(site, pd.DataFrame) else None


def _named(argument: object, value: object | None, what: str) -> str:
    if value is None and not isinstance(argument, str | PathLike):
        raise InputError(f"The {what} cannot be given as {type(argument).__name__}.")
    return str(argument) if value is None else IN_MEMORY


def _files(given: pd.DataFrame | File | Sequence[File]) -> list[str]:
    if isinstance(given, pd.DataFrame):
        return [IN_MEMORY]
    names = given if isinstance(given, list | tuple) else [given]
    return [_named(name, None, "site") for name in names]


def _site_keys(site: pd.DataFrame | File | Sequence[File]) -> dict[str, Any]:
    files = _files(site)
    if len(files) == 1 and not Path(files[0]).exists() and files[0] in named_studies():
        files = [str(named_studies()[files[0]].with_name("climate.json"))]
    is_finished = len(files) == 1 and is_site_file(Path(files[0]))
    return {"file": files[0]} if is_finished else {"mast": {"files": files}}


def _class_keys(design: DesignClass | str) -> dict[str, Any]:
    if not isinstance(design, DesignClass):
        return {"class": design}
    keys = dict(vars(design))
    return {"class": keys.pop("name"), **keys}
