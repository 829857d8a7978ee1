"""`surrogate table`: from solver outputs to the load table that `surrogate fit` takes."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from surrogate.cli.batch import Batch, Files, Jobs, Skip
from surrogate.cli.console import emit_table, message, warn
from surrogate.cli.options import exponents_by_channel, protect_inputs
from surrogate.errors import InputError, counted
from surrogate.io.runs.batches import find_outputs
from surrogate.io.runs.conditions import join_conditions, name_runs
from surrogate.io.solvers.reader import list_channels
from surrogate.io.stored.load_table import with_unit_headings, write_load_table
from surrogate.loads.series import INVALID_UNIT, TimeSeries
from surrogate.loads.summary import RunSummary, summarise_run
from surrogate.loads.table import LoadTable

_USUAL_LOADS = {
    **{f"Root{moment}{blade}": 10.0 for moment in ("Myb", "Mxb") for blade in (1, 2, 3)},
    **dict.fromkeys(("TwrBsMyt", "TwrBsMxt", "YawBrMyp", "YawBrMzp", "LSSGagMya"), 4.0),
    "LSSGagMxa": 6.0,
}
_USUAL_WIND = ("Wind1VelX", "WindVxi")
_RUNS_IN_MEMORY = 100
_SHORT_RUN = 0.99


def command(
    files: Files,
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME:M",
            help="A channel and a Wöhler exponent. Repeat it. Default: OpenFAST's main loads.",
        ),
    ] = None,
    statistics: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further channel, with statistics and peaks only."),
    ] = None,
    conditions: Annotated[
        Path | None,
        typer.Option(
            "--conditions", "--design", help="A table whose run or file column names the outputs."
        ),
    ] = None,
    wind: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The channel to take wind_speed and sigma from."),
    ] = None,
    skip: Skip = 0.0,
    jobs: Jobs = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="Write the table here, its peaks and ranges beside it."),
    ] = None,
) -> None:
    """Reduce each run to a row of 1 Hz DELs and statistics, joined to its conditions."""
    paths = find_outputs(files)
    protect_inputs(out, [*paths, *([conditions] if conditions else [])])
    plan, outputs = _plan(paths, conditions)
    batch = Batch([path for path in outputs if path], skip, jobs)
    available = _available(batch.paths) if not channel or not (wind or conditions) else []
    dels = exponents_by_channel(channel) if channel else _usual_loads(available)
    if wind is None and conditions is None:
        wind = next((name for name in _USUAL_WIND if name in available), None)
    if wind:
        message(f"wind_speed and sigma are the mean and standard deviation of {wind}.")
    others = [*(statistics or ()), *([wind] if wind else [])]
    kept = list(dict.fromkeys([*dels, *(statistics or ())])) if out else []

    def summarise(series: TimeSeries) -> RunSummary:
        summary = summarise_run(
            series, dels, statistics=others, peaks=kept, ranges=dels if out else ()
        )
        for column, statistic in (("wind_speed", "mean"), ("sigma", "std")) if wind else ():
            summary.values[column] = summary.values[f"{statistic}_{wind}"]
            summary.units[column] = summary.units[f"{statistic}_{wind}"]
        return summary

    parts = _parts(plan, outputs, batch, batch.results(summarise, dict.fromkeys([*dels, *others])))
    if out:
        write_load_table(out, parts)
    else:
        *_, table = parts
        emit_table(with_unit_headings(table.runs, table.units))
    batch.finish()
    if None in outputs:
        raise InputError(
            f"There is no output file for {counted(outputs.count(None), 'row')} of {conditions}."
        )


def _plan(paths: list[Path], conditions: Path | None) -> tuple[LoadTable, list[Path | None]]:
    """Return a row for each run, and its output file."""
    if conditions is None:
        return LoadTable(pd.DataFrame({"run": name_runs(paths)})), [*paths]
    paths = [path for path in paths if path.resolve() != conditions.resolve()] or paths
    plan, outputs = join_conditions(conditions, paths)
    for path in sorted(set(paths).difference(outputs)):
        warn(f"{path} has no row in {conditions}, and is left out.")
    for run, output in zip(plan.runs["run"], outputs, strict=True):
        if output is None:
            message(f"Error: the run {run!r} has no output file.")
    return plan, outputs


def _available(paths: Sequence[Path]) -> list[str]:
    """Return the channels of the first file that can be read."""
    for path in paths[:-1]:
        with suppress(InputError):  # It is reported in its turn.
            return _valid(list_channels(path))
    return _valid(list_channels(paths[-1]))


def _valid(units: Mapping[str, str]) -> list[str]:
    return [name for name, unit in units.items() if unit.upper() != INVALID_UNIT]


def _usual_loads(available: Sequence[str]) -> dict[str, list[float]]:
    present = {name.casefold() for name in available}
    dels = {name: [m] for name, m in _USUAL_LOADS.items() if name.casefold() in present}
    if not dels:
        listed = ", ".join(available[:12]) + (", ..." if len(available) > 12 else "")
        raise InputError(f"Name the loads with --channel NAME:M. The runs have {listed}.")
    message("Loads: " + " ".join(f"{name}:{m:g}" for name, (m,) in dels.items()))
    return dels


def _parts(
    plan: LoadTable,
    outputs: Sequence[Path | None],
    batch: Batch,
    summaries: Iterator[tuple[Path, RunSummary]],
) -> Iterator[LoadTable]:
    """Yield peaks and ranges a few runs at a time, so that memory stays flat, then all rows."""
    names = dict(zip(outputs, plan.runs["run"], strict=True))
    rows, unitless, mended = [], {}, {}
    units: dict[str, str] = {}
    while some := list(itertools.islice(summaries, _RUNS_IN_MEMORY)):
        part = LoadTable.from_runs(({"run": names[path]}, summary) for path, summary in some)
        rows.append(part.runs)
        units.update(part.units)
        for path, summary in some:
            mended[names[path]] = " ".join(summary.notes)
            unitless[names[path]] = {name for name, unit in summary.units.items() if not unit}
        yield replace(part, runs=pd.DataFrame())
    if not rows:
        batch.finish()
    results = pd.concat(rows).set_index("run")
    notes = _doubts(results["duration"], [run for run in unitless if unitless[run] & units.keys()])
    for run, note in notes.items():
        warn(f"The run {run!r} is marked suspect: {note}")
    runs = plan.runs.assign(file=[path.as_posix() if path else "" for path in outputs])
    if replaced := [name for name in runs if name in ("status", "note", *results)]:
        warn(f"These columns of the conditions are replaced by results: {', '.join(replaced)}.")
    runs = runs.drop(columns=replaced).join(results, on="run")
    faults = [batch.failures.get(path) if path else "No output file." for path in outputs]
    verdicts = [
        ("failed", fault)
        if fault
        else ("suspect" if run in notes else "ok", f"{notes.get(run, '')} {mended[run]}".strip())
        for run, fault in zip(runs["run"], faults, strict=True)
    ]
    runs = runs.join(pd.DataFrame(verdicts, columns=["status", "note"]))
    given = {name: unit for name, unit in plan.units.items() if name not in replaced}
    yield LoadTable(runs, given | units)


def _doubts(durations: pd.Series, unitless: list[str]) -> dict[str, str]:
    """Say which runs may be wrong though they could be read, and why."""
    # A text file that stops at the end of a line shows no other sign of an aborted run.
    usual = durations.quantile(0.5, interpolation="higher")
    short = durations[durations < _SHORT_RUN * usual]
    return {
        **dict.fromkeys(unitless, "It states no unit where other runs do."),
        **{str(run): f"It lasts {time:g} s, others {usual:g} s." for run, time in short.items()},
    }
