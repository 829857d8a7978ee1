"""surrogate simulate: run a design through a solver and write its load table."""

import hashlib
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress as Bar

from surrogate.cli.console import message, warn
from surrogate.cli.options import exponents_by_channel, protect_inputs
from surrogate.errors import InputError, counted
from surrogate.io.documents import read_toml
from surrogate.io.inputs import check_not_input, guarding_inputs
from surrogate.io.tables.reader import read_table
from surrogate.simulation.campaign import Progress, open_solver, run_campaign, write_cases
from surrogate.simulation.cases import CONDITIONS, Case, design_cases
from surrogate.simulation.pools import MOST_WORKERS, LocalPool, Pool, queue_pool, scheduler_pool
from surrogate.simulation.settings import CampaignSettings
from surrogate.study.settings import checked

_INTERRUPTED = 130
_MOST_RUNS_NAMED = 20


def command(
    design: Annotated[Path, typer.Argument(help="Table with a row per run.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The load table to write or complete.")],
    deck: Annotated[Path | None, typer.Option(help="OpenFAST's main input file (.fst).")] = None,
    channel: Annotated[
        list[str] | None, typer.Option(metavar="NAME:M", help="A load and its Wöhler exponent.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(help="Campaign file (TOML). Options override it.")
    ] = None,
    turbsim: Annotated[
        Path | None, typer.Option(help="TurbSim input file. Default: the one beside the deck.")
    ] = None,
    controller: Annotated[
        Path | None, typer.Option(help="Controller library, in place of the deck's.")
    ] = None,
    inflow: Annotated[str | None, typer.Option(help="kaimal (default) or mann.")] = None,
    state: Annotated[
        str | None, typer.Option(help="production (default), idling, startup or shutdown.")
    ] = None,
    duration: Annotated[float | None, typer.Option(help="Seconds recorded. Default 600.")] = None,
    skip: Annotated[float | None, typer.Option(help="Seconds before that. Default 60.")] = None,
    carry: Annotated[
        list[str] | None, typer.Option(help="A column of the design that is only copied.")
    ] = None,
    openfast: Annotated[str | None, typer.Option(help="The OpenFAST program.")] = None,
    turbsim_program: Annotated[str | None, typer.Option(help="The TurbSim program.")] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=MOST_WORKERS, help="Runs at a time, or jobs of a queue."),
    ] = None,
    scheduler: Annotated[str | None, typer.Option(help="Address of a Dask scheduler.")] = None,
    queue: Annotated[str | None, typer.Option(help="slurm or pbs, through dask-jobqueue.")] = None,
    work: Annotated[
        Path | None, typer.Option(help="Where to put the working folder. Default: beside OUT.")
    ] = None,
    keep: Annotated[bool, typer.Option("--keep", help="Keep every run's time series.")] = False,
    accept_changed_deck: Annotated[
        bool, typer.Option("--accept-changed-deck", help="Add to runs from another deck.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Write the cases and stop.")] = False,
) -> None:
    """Run a design through OpenFAST or another solver. The same command resumes it."""
    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: a load table is written as plain CSV. End its name in .csv.")
    protect_inputs(out, [design])
    content = {} if settings is None else read_settings(settings)
    queue_options = content.pop("queue", {})
    given = {
        "deck": deck,
        "turbsim": turbsim,
        "controller": controller,
        "inflow": inflow,
        "state": state,
        "duration": duration,
        "skip": skip,
        "carry": carry or None,
        "loads": exponents_by_channel(channel) if channel else None,
        "openfast_program": openfast,
        "turbsim_program": turbsim_program,
    }
    content |= {key: value for key, value in given.items() if value is not None}
    if not content.get("loads"):
        raise InputError("Name the loads to record, as in --channel RootMyb1:10.")
    solver = open_solver(checked(CampaignSettings, content, str(settings or "simulate")))
    cases, units = _read_design(design)
    check_not_input(out)
    work = _working_folder(out, work)
    if dry_run:
        write_cases(solver, cases, work / "cases")
        message(f"Wrote {len(cases)} cases to {work / 'cases'}.")
        return
    try:
        with (
            guarding_inputs(False),  # A campaign reads its own table, and completes it.
            _terminate_as_interrupt(),
            _pool(workers, scheduler, queue, queue_options) as pool,
            Bar(console=Console(stderr=True), disable=not Console(stderr=True).is_terminal) as bar,
        ):
            bar.add_task("Runs", total=len(cases))
            table = run_campaign(
                *(solver, cases, out, work, pool),
                units=units,
                keep=keep,
                accept_changed_deck=accept_changed_deck,
                report=lambda progress: _show(progress, bar),
                warn=warn,
            )
    except KeyboardInterrupt:
        message(f"Stopped. Finished runs are in {out}; the same command carries on.")
        raise typer.Exit(_INTERRUPTED) from None
    runs = table.runs[table.runs["run"].isin([case.run for case in cases])]
    message(f"{out} has {counted((runs['status'] == 'ok').sum(), 'sound run')} of {len(cases)}.")
    for status, names in runs[runs["status"] != "ok"].groupby("status")["run"]:
        listed = ", ".join(names[:_MOST_RUNS_NAMED]) + (", ..." * (len(names) > _MOST_RUNS_NAMED))
        warn(f"{len(names)} {status}, which fits leave out: {listed}. See {work / 'runs'}.")
    if (runs["status"] == "failed").any():
        raise typer.Exit(1)


def _working_folder(table: Path, parent: Path | None) -> Path:
    """Return a folder that is this campaign's alone, since it deletes what it finds there."""
    if parent is None:
        return table.with_suffix(".work")
    digest = hashlib.sha256(os.fsencode(table.resolve())).hexdigest()[:6]
    return parent / f"{table.stem}-{digest}.work"


def read_settings(path: Path) -> dict[str, Any]:
    content = read_toml(path)
    if isinstance(version := content.get("format"), int) and version > 1:
        raise InputError(f"{path} has format {version}; upgrade wind-surrogate to read it.")
    places = [(content, key) for key in ("deck", "turbsim", "controller")]
    for table, key in [*places, (content.get("command"), "folder")]:
        if isinstance(table, dict) and isinstance(table.get(key), str):
            table[key] = path.parent / Path(table[key].replace("\\", "/")).expanduser()
    return content


def _read_design(path: Path) -> tuple[list[Case], dict[str, str]]:
    table = read_table(path, expect=["wind_speed"], text=["run"])
    # `surrogate design --coded` adds these for the reader; they are no factors.
    frame = table.frame.drop(columns=table.frame.filter(regex="^coded_").columns)
    units = dict(table.units)
    table.find("wind_speed")
    for name in filter(table.has, CONDITIONS):
        column, unit = table.find(name), CONDITIONS[name][2]
        units.pop(column, None)
        frame[column] = table.numbers(column) * (table.factor(column, unit) if unit else 1)
        frame = frame.rename(columns={column: name})
    return design_cases(frame, str(path)), units


def _pool(
    workers: int | None, scheduler: str | None, queue: str | None, options: dict[str, Any]
) -> AbstractContextManager[Pool]:
    if scheduler and (queue or workers):
        raise InputError("A scheduler brings its own workers: leave out --queue and --workers.")
    if scheduler:
        return scheduler_pool(scheduler, warn)
    if queue:
        return queue_pool(queue, workers or 1, options, warn)
    return nullcontext(LocalPool(workers))


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """Stop as tidily when a queue or `kill` ends the campaign as on Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _show(progress: Progress, bar: Bar) -> None:
    outcome = progress.outcome
    bar.update(bar.task_ids[0], completed=progress.done)
    count = f"{progress.done}/{progress.total}"
    if outcome is None:
        message(f"{count} runs are in the table already.")
    elif outcome.status != "ok" or bar.disable:
        hours, minutes = divmod(round((progress.seconds_left or 0) / 60), 60)
        note = f": {outcome.note}" if outcome.note else ""
        message(
            f"{count}, {hours} h {minutes:02d} min left. {outcome.case.run} {outcome.status}{note}"
        )
        for line in outcome.log.splitlines():
            message(f"    {line}")
