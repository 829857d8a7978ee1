"""`surrogate design refine`: the next runs for given sites."""

from pathlib import Path
from typing import Annotated

import typer

from designs import Design
from surrogate.assessment.lifetime import production_speeds
from surrogate.assessment.refinement import MOST_ESTIMATED, Site, propose_runs
from surrogate.cli.console import emit_table, message
from surrogate.cli.model_options import Model, open_model
from surrogate.cli.options import Out, protect_inputs
from surrogate.climate.conditions import class_conditions, speed_bins
from surrogate.climate.iec import design_class
from surrogate.errors import counted
from surrogate.io.runs.points import read_conditions
from surrogate.surfaces.model import LoadModel

_DEFAULT_RUNS, _BLOCK = 20, 4


def command(
    model_name: Model,
    conditions: Annotated[
        list[Path] | None,
        typer.Argument(help="Tables of the inputs and 'probability'. A column 'site' parts sites."),
    ] = None,
    classes: Annotated[
        list[str] | None, typer.Option("--class", metavar="NAME", help="An IEC class as a site.")
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="Refine the load indices against this class."),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            help=f"How many to propose. Default: what --target needs, or {_DEFAULT_RUNS}."
        ),
    ] = None,
    target: Annotated[
        float | None, typer.Option(help="Wanted half-width of the 90 % intervals, such as 0.02.")
    ] = None,
    loads: Annotated[
        list[str] | None, typer.Option("--load", metavar="NAME", help="Default: all.")
    ] = None,
    block: Annotated[
        int | None,
        typer.Option(help=f"Runs on one speed and seed. Default: {_BLOCK} for a model of blocks."),
    ] = None,
    master_seed: Annotated[
        int, typer.Option(min=0, help="Decides all seeds and random points.")
    ] = 0,
    out: Out = None,
) -> None:
    """Propose the runs that shrink the intervals of the sites' lifetime DELs most, best first."""
    protect_inputs(out, [Path(model_name), *(conditions or ())])
    model = open_model(model_name)
    sites = [site for path in conditions or () for site in _sites(path, model)]
    sites += [_class_site(name, model) for name in classes or ()]
    if block is None:
        block = _BLOCK if model.layout.blocked else 1
    refinement = propose_runs(
        model,
        sites,
        _DEFAULT_RUNS if runs is None and target is None else runs,
        target=target,
        loads=loads or (),
        design=_class_site(against, model) if against else None,
        seed=master_seed,
        block=block,
    )
    count = len(refinement.points)
    message(
        "Half-width of the widest 90 % interval, now and expected after "
        f"{counted(count, 'more run')}:"
    )
    for load, now, after in refinement.precision.itertuples(index=False):
        message(f"  {load}: {100 * now:.2f} % -> {100 * after:.2f} %")
    if target is not None:
        needed = refinement.runs_needed
        amount = f"more than {MOST_ESTIMATED:,}" if needed is None else f"about {needed:,}"
        message(f"{100 * target:g} % needs {amount} more runs.")
    # The model's size enters the seeds, so that a later round never repeats a run of this one.
    seeds = master_seed + len(model.runs)
    emit_table(Design((), refinement.points, blocked=block > 1).runs(master_seed=seeds), out)


def _sites(path: Path, model: LoadModel) -> list[Site]:
    table, x, probability = read_conditions(path, model)
    if not table.has("site"):
        return [(x, probability)]
    groups = table.frame.groupby(table.find("site"), sort=False, dropna=False).indices
    return [(x[rows], probability[rows]) for rows in groups.values()]


def _class_site(name: str, model: LoadModel) -> Site:
    conditions = class_conditions(design_class(name), speed_bins(*production_speeds(model)))
    return model.points(conditions.values), conditions.probability
