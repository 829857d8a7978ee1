"""Run the cases of a design that its load table does not have yet."""

import secrets
import shutil
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Hashable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from surrogate.errors import InputError, counted
from surrogate.loads.table import LoadTable
from surrogate.simulation.cases import Case
from surrogate.simulation.ledger import Ledger, locked
from surrogate.simulation.openfast import OpenFAST
from surrogate.simulation.pools import Pool
from surrogate.simulation.process import RunError, RunInterruptedError
from surrogate.simulation.runs import Folders, Outcome, make_wind, run_case
from surrogate.simulation.settings import CampaignSettings
from surrogate.simulation.solver import Solver
from surrogate.simulation.template import CommandSolver

_MOST_ATTEMPTS = 3
# So many failures without one success point to the deck, not to the cases.
_MOST_FAILURES_AT_START = 6
_RETRY_SECONDS = 5.0
_RESUME = "Finished runs are in the table; the same command carries on."


@dataclass(frozen=True)
class Progress:
    """Where a campaign stands, and the run that has just ended, if any."""

    done: int
    total: int
    seconds_left: float | None = None
    outcome: Outcome | None = None


def open_solver(settings: CampaignSettings) -> Solver:
    if settings.command is not None:
        return CommandSolver(settings, settings.command)
    if settings.deck is None:
        raise InputError("A campaign needs an OpenFAST deck or a command.")
    return OpenFAST(settings, settings.deck)


def write_cases(solver: Solver, cases: Sequence[Case], folder: Path) -> None:
    """Write each case to a folder of its name, and run nothing."""
    solver.check_cases(cases)
    try:
        for case in cases:
            (folder / case.run).mkdir(parents=True, exist_ok=True)
            solver.write_case(case, folder / case.run)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from error


def run_campaign(
    solver: Solver,
    cases: Sequence[Case],
    table: Path,
    work: Path,
    pool: Pool,
    *,
    units: Mapping[str, str] | None = None,
    keep: bool = False,
    accept_changed_deck: bool = False,
    report: Callable[[Progress], None] = lambda progress: None,
    warn: Callable[[str], None] = lambda text: None,
) -> LoadTable:
    """Complete `table` with the cases that it lacks or that failed before, and return it."""
    solver.check_cases(cases)
    with locked(table):
        ledger = Ledger(table, solver.fingerprint, solver.controller, units or {})
        _check_origin(ledger, table, accept_changed_deck, warn)
        pending = [case for case in cases if not ledger.is_done(case)]
        # What failed before goes last, so that it cannot hold up the rest.
        pending.sort(key=lambda case: case.run in ledger.earlier)
        if pending and pool.is_local:
            solver.check_installed()
        # Runs of a killed campaign have left their wind files here.
        shutil.rmtree(work / "scratch", ignore_errors=True)
        folders = Folders(
            work.absolute() / "scratch" / secrets.token_hex(4), work.absolute() / "runs", keep
        )
        try:
            ledger.tidy(cases, without=pending)
            with closing(_outcomes(solver, pending, folders, pool)) as outcomes:
                _record(outcomes, ledger, len(cases), len(pending), report, warn)
            if pending:
                ledger.tidy(cases)
        except OSError as error:
            raise InputError(f"The campaign stopped: {error}. {_RESUME}") from error
        finally:
            pool.stop(folders.scratch)
            shutil.rmtree(work / "scratch", ignore_errors=True)
            if work.is_dir() and not any(work.iterdir()):
                work.rmdir()
        return ledger.read()


def _check_origin(ledger: Ledger, table: Path, accept: bool, warn: Callable[[str], None]) -> None:
    if count := ledger.made_with_another("deck"):
        changed = (
            f"The deck or the settings have changed since they made {counted(count, 'run')} of "
            f"{table}."
        )
        if not accept:
            raise InputError(
                f"{changed} Write to a new table, or pass --accept-changed-deck if the change "
                "cannot affect the loads."
            )
        warn(changed)
    if count := ledger.made_with_another("controller"):
        warn(
            f"The controller library is not the file that made {counted(count, 'run')} of {table}. "
            "That is harmless if it was only rebuilt."
        )


def _record(
    outcomes: Iterator[Outcome],
    ledger: Ledger,
    total: int,
    pending: int,
    report: Callable[[Progress], None],
    warn: Callable[[str], None],
) -> None:
    start = time.monotonic()
    has_worked = pending < total
    report(Progress(total - pending, total))
    for count, outcome in enumerate(outcomes, start=1):
        _add_patiently(ledger, outcome, warn)
        seconds_left = (time.monotonic() - start) / count * (pending - count)
        report(Progress(total - pending + count, total, seconds_left, outcome))
        has_worked |= outcome.status != "failed"
        if not has_worked and _MOST_FAILURES_AT_START <= count < pending:
            raise InputError(f"The first {count} runs all failed, so the rest were not started.")


def _add_patiently(ledger: Ledger, outcome: Outcome, warn: Callable[[str], None]) -> None:
    """Hold on to a finished run while the disk is full or a spreadsheet has the table open."""
    has_warned = False
    while True:
        try:
            return ledger.add(outcome)
        except OSError as error:
            if not has_warned:
                warn(f"The table cannot be written: {error}. Waiting until it can.")
            has_warned = True
            time.sleep(_RETRY_SECONDS)


@dataclass(frozen=True)
class _Task:
    """The wind field that `cases` share or, given that field's future, the run of one case."""

    cases: tuple[Case, ...]
    wind: Any = None

    def start(self, solver: Solver, folders: Folders, pool: Pool) -> Any:
        work = make_wind if self.wind is None else run_case
        return pool.submit(partial(work, solver, self.cases[0], folders), self.wind)


def _outcomes(
    solver: Solver, cases: Sequence[Case], folders: Folders, pool: Pool
) -> Generator[Outcome, None, None]:
    """Yield runs as they end. Runs go before new fields, so few fields exist at a time."""
    groups: dict[Hashable, list[Case]] = {}
    for case in cases:
        groups.setdefault(solver.wind_key(case), []).append(case)
    waiting = deque(_Task(tuple(group)) for group in groups.values())
    running: dict[Any, _Task] = {}
    ended: SimpleQueue[Any] = SimpleQueue()
    attempts: Counter[str] = Counter()
    stopped_by: BaseException | None = None
    while running or (waiting and stopped_by is None):
        slots = pool.slots()
        while waiting and stopped_by is None and len(running) < slots:
            task = waiting.popleft()
            future = task.start(solver, folders, pool)
            running[future] = task
            future.add_done_callback(ended.put)
        try:
            future = ended.get(timeout=_RETRY_SECONDS)
        except Empty:
            continue
        task = running.pop(future)
        error = _error_of(future)
        if error is None and task.wind is None:
            waiting.extendleft(_Task((case,), future) for case in reversed(task.cases))
        elif error is None:
            yield future.result()
        elif isinstance(error, RunError):
            yield from (Outcome(case, "failed", *error.args) for case in task.cases)
        elif not _is_mishap(error):
            # The runs under way may still finish, and are not to be lost.
            stopped_by = error
        else:
            attempts[task.cases[0].run] += 1
            if attempts[task.cases[0].run] < _MOST_ATTEMPTS:
                waiting.append(task)
            else:
                note = f"killed {_MOST_ATTEMPTS} times, perhaps for lack of memory"
                yield from (Outcome(case, "failed", note) for case in task.cases)
    if stopped_by is not None:
        raise stopped_by


def _error_of(future: Any) -> BaseException | None:
    return RunInterruptedError() if future.cancelled() else future.exception()


def _is_mishap(error: BaseException) -> bool:
    """Say whether a solver or its Dask worker was killed. Dask need not be installed."""
    return isinstance(error, RunInterruptedError) or type(error).__name__ == "KilledWorker"
