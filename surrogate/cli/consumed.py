"""`surrogate consumed`: damage accumulated through a measured record."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, cast

import pandas as pd
from typer import Argument, Option

from surrogate.assessment.consumed import ConsumedLife, consumed_life, ranked
from surrogate.cli import mast_options as mast
from surrogate.cli import turbine_options as sheet
from surrogate.cli.console import emit_table, message, warn
from surrogate.cli.model_options import open_model
from surrogate.cli.options import DEFAULT_CLASS, Out
from surrogate.climate.iec import design_class
from surrogate.climate.mast.analysis import MastAnalysis
from surrogate.climate.turbulence import Treatment
from surrogate.errors import InputError, counted
from surrogate.farm.data_sheet import screening, unlike_text
from surrogate.io.writing import write_atomic
from surrogate.report.blocks import Notice, Section
from surrogate.report.consumed import (
    ASSUMPTIONS,
    SCADA_ASSUMPTIONS,
    consumed_section,
    ranking_section,
)
from surrogate.report.page import render_page
from surrogate.study.settings import checked
from surrogate.study.site.farm_settings import DataSheetSettings
from surrogate.study.site.generic import generic_model
from surrogate.study.site.mast import mast_analysis, mast_part
from surrogate.study.site.model import ModelSettings
from surrogate.study.site.scada import farm_lives, wind_errors
from surrogate.study.site.turbine import (
    against_curves,
    model_sheet,
    read_curve,
    with_curves,
)
from surrogate.surfaces.model import LoadModel

_NACELLE = (
    "A nacelle's anemometer stands behind the rotor, so its turbulence is not the free wind's. "
    "Trust the ranking more than the shares."
)


@mast.with_mast_options
def command(
    model_name: sheet.Model,
    files: Annotated[
        list[str] | None,
        Argument(metavar="FILE...", help="A mast's or SCADA files, folders or patterns."),
    ] = None,
    class_name: Annotated[
        str | None,
        Option("--class", metavar="CLASS", help="IA to IIIC.", show_default=DEFAULT_CLASS),
    ] = None,
    edition: Annotated[int, Option(help="Of IEC 61400-1: 3 or 4.")] = 4,
    design_life: Annotated[float, Option("--life", help="Design life [years].")] = 20.0,
    turbulence: Annotated[
        str | None,
        Option(
            metavar="quantile|lognormal|weibull",
            help="On the class's side. Default: the edition's distribution.",
        ),
    ] = None,
    constants: Annotated[
        list[str] | None,
        Option("--input", metavar="NAME:VALUE", help="A model input that no mast measures."),
    ] = None,
    rated_power: sheet.RatedPower = None,
    rotor_diameter: sheet.RotorDiameter = None,
    hub_height: sheet.HubHeight = None,
    curves: sheet.Curves = None,
    cut_in: sheet.CutIn = None,
    cut_out: sheet.CutOut = None,
    turbine: Annotated[
        str | None, Option(metavar="COLUMN", help="Tells the turbines of a SCADA table apart.")
    ] = None,
    power: Annotated[
        str | None, Option(metavar="COLUMN", help="Its power: a turbine without any stands still.")
    ] = None,
    history: Annotated[Path | None, Option(help="Write the consumed share day by day.")] = None,
    report: Annotated[Path | None, Option(help="Write an HTML report.")] = None,
    out: Out = None,
    **given: Any,
) -> None:
    """Choose this when you have a measured record, and want the life used so far.

    It prints the share of its design life that each load consumed during the record. The wind is
    taken to the turbine's hub, or else the model's. SCADA gives every turbine, ranked by the life
    it has used: with turbines in rows, in columns or in files, and in any number of periods.
    """
    options = locals() | given
    named, files = sheet.model_and_files(model_name, files, options)
    settings = mast.mast_settings(options | {"files": files})
    mast.protect_records(settings, out, history, report)
    design = design_class(class_name or DEFAULT_CLASS, edition)
    model, hub_height, of_turbine = _as_the_turbine(named, options)
    further = dict(mast.pair(text, "--input", "yaw:0") for text in constants or ())
    if unknown := further.keys() - set(model.inputs):
        raise InputError(f"--input: the model takes {', '.join(model.inputs)}, not {min(unknown)}.")

    def life_of(analysis: MastAnalysis, producing: pd.Series | None = None) -> ConsumedLife:
        errors = wind_errors(analysis, design_life, on_nacelle=producing is not None)
        treatment = cast(Treatment | None, turbulence)
        return consumed_life(
            model, analysis, design, design_life, treatment, further, producing, errors
        )

    farm = farm_lives(settings, hub_height, turbine, power, life_of)
    if farm is None:
        analysis = mast_analysis(settings, hub_height=hub_height)
        mast.tell_what_was_done(analysis)
        life = life_of(analysis)
        table, days = life.table, life.history()
        source, extra = analysis.mast.source, life.warnings
    else:
        table = ranked(farm.lives)
        analysis, life = farm.analyses[table["turbine"][0]], farm.lives[table["turbine"][0]]
        for note in analysis.notes:
            message(note)
        days = pd.concat(
            {name: one.history() for name, one in farm.lives.items()}, names=["turbine"]
        )
        days, source = days.reset_index("turbine"), Path(files[0]).name
        source += f" and {len(files) - 1} more" * (len(files) > 1)
        extra = [*farm.warnings, _NACELLE]
    for warning in (*of_turbine, *extra):
        warn(warning)
    if class_name is None:
        warn(f"No --class was given, so life is counted against class {DEFAULT_CLASS}.")
    basis = (
        f"{model.name}, class {design.name} of edition {edition} with {life.turbulence} turbulence "
        f"for {counted(design_life, 'year')}"
    )
    message(
        f"{counted(analysis.series.years, 'year', '.3g')} of records in a span of "
        f"{life.span:.3g}; {basis}."
    )
    message(ASSUMPTIONS if farm is None else SCADA_ASSUMPTIONS)
    if history:
        emit_table(days, history)
    if report:
        sections = [Section("The turbine", [*map(Notice, of_turbine)])] * bool(of_turbine)
        sections += [] if farm is None else [ranking_section(table, farm.warnings)]
        sections += [
            consumed_section(life, design_life, farm is not None),
            *mast_part(analysis, design).sections[:2],
        ]
        write_atomic(report, render_page(f"Consumed life: {source}", sections, basis))
    emit_table(table, out)


def _as_the_turbine(
    named: str | None, options: Mapping[str, Any]
) -> tuple[LoadModel, float | None, list[str]]:
    """Return the model with the turbine's cut-in and cut-out, its hub, and what to beware of."""
    stated = {key: options[key] for key in ("rotor_diameter", "hub_height") if options[key]}
    keys = checked(DataSheetSettings, stated | sheet.turbine_keys(named, options), "options")
    curve = read_curve(keys.curves, Path(), None)
    own = with_curves(keys.sheet(), curve, True, "The turbine")
    is_generic = ModelSettings(name=named, loads=None).is_generic(Path())
    model = generic_model(own, "The turbine") if is_generic else open_model(str(named))
    modelled, told = model_sheet(model), [*against_curves(own, curve)]
    differences = own.differences(own.within(model.family) if is_generic else modelled)
    if differences or is_generic:
        told.append(screening([model.name], is_generic))
    if is_generic:
        told.append(f"Its DELs are relative. Not assessed: {'; '.join(model.left_out.values())}.")
    if differences:
        told.append(unlike_text(model.name, differences, is_generic))
    speeds = {key: one for key in ("cut_in", "cut_out") if (one := getattr(own, key)) is not None}
    if speeds:
        if model.turbine is None:
            raise InputError(
                f"{model.name} does not know its turbine, so it runs over the span of its runs. "
                "To give a cut-in and cut-out, fit it with --turbine."
            )
        model = replace(model, turbine=replace(model.turbine, **speeds))
    return model, own.hub_height or modelled.hub_height, told
