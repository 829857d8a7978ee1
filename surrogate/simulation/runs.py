"""One worker's task: make a wind field, or run a case and reduce it to a row of the table."""

import errno
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from surrogate.errors import InputError
from surrogate.io.solvers.bts import WindField
from surrogate.io.solvers.reader import read_output
from surrogate.loads.series import TimeSeries
from surrogate.loads.summary import RunSummary, summarise_run
from surrogate.simulation.cases import Case
from surrogate.simulation.checks import doubts
from surrogate.simulation.describing import Descriptors, descriptors_of
from surrogate.simulation.process import RunError, log_tail
from surrogate.simulation.settings import CampaignSettings
from surrogate.simulation.solver import Solver

# With less room than this, a solver's failure is put down to the disk and not to the case.
_LEAST_FREE_BYTES = 20_000_000


@dataclass(frozen=True)
class Outcome:
    """A run that has ended. Its status is ok, suspect or failed."""

    case: Case
    status: str
    note: str = ""
    log: str = ""
    summary: RunSummary | None = None
    descriptors: Descriptors = field(default_factory=dict)


@dataclass(frozen=True)
class Folders:
    """Where runs work, and where those are kept that went wrong, or all with `keep`."""

    scratch: Path
    kept: Path
    keep: bool


def make_wind(solver: Solver, case: Case, folders: Folders) -> WindField | None:
    """Return a field for this case and its like. A RunError carries the cause and the log."""
    with _own_folder(folders) as folder:
        try:
            return solver.make_wind(case, folder)
        except RunError as error:
            _check_room(folder)
            raise RunError(str(error), log_tail(folder)) from None


def run_case(solver: Solver, case: Case, folders: Folders, wind: WindField | None) -> Outcome:
    settings = solver.settings.at_scale(case.scale)
    with _own_folder(folders) as folder:
        try:
            series = _read(solver.run(case, wind, folder), settings)
        except RunError as error:
            _check_room(folder)
            outcome = Outcome(case, "failed", str(error), log_tail(folder))
        else:
            found = doubts(series, case, settings, solver.hub_sigma(case, wind) if wind else None)
            summary, descriptors = _summary(series, settings), descriptors_of(solver, case, wind)
            outcome = Outcome(case, "ok", summary=summary, descriptors=descriptors)
            if found:
                note = "; ".join(found)
                outcome = replace(outcome, status="suspect", note=note, log=log_tail(folder))
        shutil.rmtree(folders.kept / case.run, ignore_errors=True)
        if folders.keep or outcome.status != "ok":
            # The result matters more than the folder.
            with suppress(OSError):
                folders.kept.mkdir(exist_ok=True)
                folder.replace(folders.kept / case.run)
        return outcome


@contextmanager
def _own_folder(folders: Folders) -> Iterator[Path]:
    # A new name each time: a dead worker's solver may still be writing to its old folder.
    folders.scratch.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(dir=folders.scratch))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _check_room(folder: Path) -> None:
    if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
        raise OSError(errno.ENOSPC, "No space left on device", str(folder))


def _read(output: Path, settings: CampaignSettings) -> TimeSeries:
    watched = filter(None, settings.channels.model_dump().values())
    try:
        series = read_output(output, dict.fromkeys([*settings.recorded_channels, *watched]))
        series = series.skip(max(0.0, settings.skip - series.time[0]))
    except InputError as error:
        raise RunError(str(error).replace(str(output), output.name)) from None
    if series.duration < 0.99 * settings.duration:
        raise RunError(f"the record has {series.duration:g} s of {settings.duration:g} s")
    return series


def _summary(series: TimeSeries, settings: CampaignSettings) -> RunSummary:
    loads = summarise_run(
        series,
        settings.loads,
        statistics=settings.statistics,
        peaks=settings.peaks,
        ranges=settings.ranges,
    )
    wind, power, speed = (getattr(settings.channels, n) for n in ("wind", "power", "rotor_speed"))
    operation = {
        "hub_u_mean": (wind, "mean"),
        "hub_u_std": (wind, "std"),
        f"mean_{power}": (power, "mean"),
        **{f"{statistic}_{speed}": (speed, statistic) for statistic in ("mean", "min", "max")},
    }
    values, units = {"duration": series.duration}, dict(loads.units)
    for column, (channel, statistic) in operation.items():
        if channel:
            values[column] = getattr(series.values(channel), statistic)()
            units[column] = series.unit(channel)
    rounded = {name: float(f"{value:.7g}") for name, value in (values | loads.values).items()}
    return replace(loads, values=rounded, units=units)
