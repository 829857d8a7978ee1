"""Many output files: finding them, and working through them on all cores."""

import glob
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from surrogate.cores import can_fork, in_forks, in_threads, usable_cores
from surrogate.errors import InputError
from surrogate.io.solvers.reader import BLADED_GROUP, read_output
from surrogate.loads.series import TimeSeries

MAX_FILES = 200_000
# Each worker holds one file in memory, and more than this many only queue for the disk.
MAX_JOBS = 32
_FILES_WORTH_A_FORK = 100

_RUN_SUFFIXES = {".outb", ".out", ".sel", ".hdf5", ".h5", ".$pj", ".int", ".res", ".asc"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".dat"}

Result = TypeVar("Result")


def find_outputs(paths: Iterable[str | Path]) -> list[Path]:
    """Return the runs among files, folders (searched in depth) and wildcard patterns.

    A file that is named stays in the list even if it is missing, to be reported in its turn.
    """
    found: list[Path] = []
    for path in map(Path, paths):
        if path.is_dir():
            found += sorted(_runs_in(path), key=_natural_order)
        elif not path.exists() and re.search(r"[*?\[]", str(path)):
            # Windows shells leave patterns to the program.
            matches = map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207
            found += sorted(matches, key=_natural_order) or [path]
        else:
            found.append(path)
        if len(found) > MAX_FILES:
            raise InputError(f"There are more than {MAX_FILES:,} files. Give fewer at a time.")
    return found


def map_runs(
    function: Callable[[TimeSeries], Result],
    paths: Sequence[Path],
    channels: Sequence[str],
    *,
    skip: float = 0.0,
    units: Mapping[str, str] | None = None,
    jobs: int | None = None,
) -> Iterator[tuple[Path, Result | InputError]]:
    """Yield each path in order, with `function` of its time series or with what is wrong with it.

    Every run is first converted to `units`, by default those of the first readable file.
    `function` runs in `jobs` threads or processes, by default one a core. It must only return.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be at least 1, not {jobs}.")
    common = dict(_first_units(paths, channels, skip) if units is None else units)

    def work(path: Path) -> tuple[Path, Result | InputError]:
        try:
            series = read_output(path, channels, skip)
            for name, unit in series.units.items():
                if unit:  # The first file may not have stated it.
                    common.setdefault(name, unit)
            stated = {name: common[name] for name, unit in series.units.items() if unit}
            return path, function(series.in_units(stated))
        except InputError as error:
            # A fresh error holds no traceback, and so none of the file's samples.
            named = str(error) if str(error).startswith(str(path)) else f"{path}: {error}"
            return path, InputError(named)

    jobs = min(jobs or usable_cores(), len(paths), MAX_JOBS)
    if jobs <= 1:
        return map(work, paths)
    # Processes could not tell each other a unit that the first file left open.
    is_settled = bool(channels) and common.keys() >= set(channels)
    if len(paths) >= _FILES_WORTH_A_FORK and is_settled and can_fork():
        return in_forks(work, paths, jobs)
    return in_threads(work, paths, jobs)


def _runs_in(folder: Path) -> list[Path]:
    """Return one file for each run: the solvers' own formats, or failing those the tables."""
    files = [file for file in folder.rglob("[!.]*") if file.is_file()]
    present = {(file.parent, file.stem, file.suffix.lower()) for file in files}
    with_hawc2 = {parent for parent, _, suffix in present if suffix == ".sel"}

    def is_run(file: Path) -> bool:
        parent, stem, suffix = file.parent, file.stem, file.suffix.lower()
        if suffix == ".out":
            # Neither the text twin of a binary file, nor a module's own output (run.MD.out).
            module_of = stem.rpartition(".")[0] if file.stem.rpartition(".")[2].isalpha() else ""
            twins = [(stem, ".outb"), (module_of, ".outb"), (module_of, ".out")]
            return not any((parent, *twin) in present for twin in twins)
        if suffix == ".dat":  # One that has lost its .sel is to be reported.
            return parent in with_hawc2 and (parent, stem, ".sel") not in present
        if BLADED_GROUP.fullmatch(suffix):
            return suffix[1] == "$" and (parent, stem, ".$pj") not in present
        return suffix in _RUN_SUFFIXES

    runs = [*filter(is_run, files)] or [
        file for file in files if file.suffix.lower() in _TABLE_SUFFIXES
    ]
    if not runs:
        raise InputError(f"{folder}: the folder holds no solver output.")
    return runs


def _first_units(paths: Sequence[Path], channels: Sequence[str], skip: float) -> Mapping[str, str]:
    for path in paths if len(paths) > 1 else ():
        with suppress(InputError):  # It is reported in its turn.
            units = read_output(path, channels, skip).units
            return {name: unit for name, unit in units.items() if unit}
    return {}


def _natural_order(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in path.parts]
