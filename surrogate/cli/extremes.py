"""`surrogate extremes`: extreme tables, and the 50-year load of DLC 1.1."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from surrogate.cli import run_options as shared
from surrogate.cli.batch import Batch, Files, Jobs, Skip
from surrogate.cli.console import emit_table, message, warn
from surrogate.cli.options import Out, protect_inputs
from surrogate.climate.iec import SECONDS_PER_YEAR
from surrogate.errors import InputError, counted
from surrogate.io.runs.batches import find_outputs
from surrogate.io.stored.load_table import read_load_table
from surrogate.io.writing import write_atomic
from surrogate.loads.extrapolation import Extrapolation, extrapolate, run_numbers, run_peaks
from surrogate.loads.extremes import extreme_table, run_extremes
from surrogate.loads.lifetime import Operation, bin_numbers, edges_around
from surrogate.loads.peaks import SIDES
from surrogate.loads.series import TimeSeries
from surrogate.loads.summary import RunSummary, summarise_run
from surrogate.loads.table import LoadTable

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    no_args_is_help=True,
    help="Extreme loads of a set of runs.",
)

_WIDEST_TURBULENCE_RATIO = 1.5


@app.command("table")
def table_command(
    files: Files,
    channel: Annotated[list[str], typer.Option(help="A channel whose extremes get rows.")],
    also: Annotated[
        list[str] | None, typer.Option(help="A further channel to show at those instants.")
    ] = None,
    per_run: Annotated[bool, typer.Option("--per-run", help="Keep every run's rows.")] = False,
    skip: Skip = 0.0,
    jobs: Jobs = None,
    out: Out = None,
) -> None:
    """Each channel's maximum and minimum over all runs, with the other loads at that instant."""
    batch = Batch(find_outputs(files), skip, jobs)
    protect_inputs(out, batch.paths)
    channels, others = list(dict.fromkeys(channel)), also or []
    found = batch.results(lambda series: run_extremes(series, channels, others), channels + others)
    runs = [rows for _, rows in found]
    note = shared.incomplete_note(len(runs), len(batch.paths))
    emit_table(pd.concat(runs) if per_run else extreme_table(runs).assign(note=note), out)
    batch.finish()


@app.command("dlc11")
def dlc11_command(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Production runs: files, folders or patterns.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(help="A load table with its peaks, in place of the runs.")
    ] = None,
    channel: Annotated[
        list[str] | None, typer.Option(help="A channel. Default for a table: all that have peaks.")
    ] = None,
    mean_speed: shared.MeanSpeed = None,
    weibull_scale: shared.WeibullScale = None,
    weibull_shape: shared.WeibullShape = 2.0,
    cut_in: shared.CutIn = 3.0,
    cut_out: shared.CutOut = 25.0,
    wind_channel: shared.WindChannel = "Wind1VelX",
    bin_width: shared.BinWidth = None,
    skip: Skip = 0.0,
    jobs: Jobs = None,
    resamples: Annotated[int, typer.Option(help="Of the bootstrap.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="Of the bootstrap.")] = 0,
    report: Annotated[
        Path | None, typer.Option(help="Write an HTML page with exceedance plots and fits here.")
    ] = None,
    out: Out = None,
) -> None:
    """The 50-year load by peaks over threshold (ed. 3), and by both simplified rules of ed. 4."""
    scale = shared.scale_of(mean_speed, weibull_scale, weibull_shape)
    operation = Operation(SECONDS_PER_YEAR, scale, weibull_shape, cut_in, cut_out)
    batch = Batch(list(dict.fromkeys(find_outputs(files or ()))), skip, jobs)
    for target in (out, report):
        protect_inputs(target, [table] if table else batch.paths)
    if table is not None and not files:
        runs, note = _stored(table, skip), ""
    elif files and channel and table is None:
        runs, note = _summarised(batch, channel, wind_channel)
    else:
        raise InputError("Give either runs and --channel, or a load table with --table.")
    column = "wind_speed" if "wind_speed" in runs.runs else f"mean_{wind_channel}"
    speeds = run_numbers(runs.runs, column)
    edges = edges_around(speeds, cut_in, bin_width)
    _check_coverage(runs.runs, speeds, operation, edges)
    results = []
    for name in dict.fromkeys(channel or runs.peaks["channel"]):
        for side in SIDES:
            peaks = run_peaks(runs, name, side)
            speeds = run_numbers(peaks.runs, column)
            results.append(
                extrapolate(peaks, speeds, operation, edges, resamples=resamples, seed=seed)
            )
    summary = pd.DataFrame([_row(result, runs, note) for result in results])
    message("ed4_mean holds for blade root moments and tip deflection only. No safety factors.")
    if report:
        from surrogate.report.extremes import extrapolation_sections
        from surrogate.report.page import render_page

        sections = extrapolation_sections(results, summary)
        wind = (
            f"Weibull scale {scale:.4g} m/s, shape {weibull_shape:g}; "
            f"{counted(len(runs.runs), 'run')}"
        )
        write_atomic(report, render_page("Extreme loads in production (DLC 1.1)", sections, wind))
    emit_table(summary, out)
    batch.finish()


def _stored(path: Path, skip: float) -> LoadTable:
    if skip:
        raise InputError("--skip needs the runs themselves: a load table holds no time series.")
    table = read_load_table(path)
    if table.peaks.empty:
        raise InputError(f"{path} has no peaks beside it. `surrogate table` writes them.")
    if "status" in table.runs and (doubtful := table.runs["status"] != "ok").any():
        first = table.runs["run"][doubtful].iloc[0]
        warn(f"{doubtful.sum()} failed or suspect runs, such as {first}, are left out.")
        table = table.sound()
    if table.runs.empty:
        raise InputError(f"{path} has no run whose status is ok.")
    return table


def _summarised(batch: Batch, channels: Sequence[str], wind: str) -> tuple[LoadTable, str]:
    def summarise(series: TimeSeries) -> RunSummary:
        return summarise_run(series, {}, statistics=[wind], peaks=channels)

    found = batch.results(summarise, [*channels, wind])
    table = LoadTable.from_runs(({"run": str(path)}, summary) for path, summary in found)
    return table, shared.incomplete_note(len(table.runs), len(batch.paths))


def _check_coverage(
    runs: pd.DataFrame, speeds: np.ndarray, operation: Operation, edges: np.ndarray
) -> None:
    numbers = bin_numbers(speeds, edges, list(runs["run"]))
    shared.warn_of_gaps(operation, edges, numbers, "count as exceeding nothing")
    if "sigma" in runs:
        intensity = pd.Series(run_numbers(runs, "sigma") / speeds).groupby(numbers)
        if (intensity.max() > _WIDEST_TURBULENCE_RATIO * intensity.min()).any():
            warn(
                "Turbulence varies widely within a bin, and every run counts as equally likely. "
                "For the scattered runs of a design, use a site study."
            )


def _row(result: Extrapolation, table: LoadTable, incomplete: str) -> dict[str, object]:
    governing = result.bins.loc[result.bins["exceedance_share"].idxmax()]
    return {
        "channel": result.channel,
        "side": result.side,
        "unit": table.units.get(f"{result.side}_{result.channel}", ""),
        "ed3": result.load,
        "ed3_p05": result.p05,
        "ed3_p95": result.p95,
        "ed4_mean": result.mean_rule,
        "ed4_percentile": result.percentile_rule,
        "ratio_mean": result.mean_rule / result.load,
        "ratio_percentile": result.percentile_rule / result.load,
        "gumbel": result.gumbel,
        "simulated": result.observed["load"].iloc[0],
        "governing_speed": governing["wind_speed"],
        "note": "; ".join(filter(None, [incomplete, *result.notes])),
    }
