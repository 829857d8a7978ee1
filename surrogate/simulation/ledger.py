"""The load table of a running campaign, which is all that a restart needs.

A run's peaks and ranges are appended first and its row last, each flushed to disk. The row is
what makes a run count, so a crash at any moment leaves it either whole or still to do.
"""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout

from surrogate.errors import InputError
from surrogate.io.stored.load_table import (
    beside,
    beside_frames,
    read_load_table,
    with_unit_headings,
    write_load_table,
)
from surrogate.io.writing import csv_text
from surrogate.loads.table import LoadTable
from surrogate.simulation.cases import CONDITIONS, Case
from surrogate.simulation.runs import Outcome

_LAST_COLUMNS = ["status", "note", "controller", "deck"]
_WHOLE_ROW = re.compile(rb".*,h[0-9a-f]{12}\s*")
_LOG_LETTERS_IN_NOTE = 400
_KINDS = ("peaks", "ranges")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other campaigns off a table. The system frees the lock however this process ends."""
    lock = FileLock(path.with_name(f"{path.name}.lock"), blocking=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"Another campaign is writing to {path}.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    try:
        yield
    finally:
        lock.release()


class Ledger:
    """A table under `locked`. Each row names the deck and controller that made it."""

    def __init__(self, path: Path, deck: str, controller: str, units: Mapping[str, str]) -> None:
        self._path = path
        # The letter keeps a spreadsheet from taking a digest for a number.
        self._origin = {"controller": controller and f"h{controller}", "deck": f"h{deck}"}
        self._units = {name: unit for name, (_, _, unit) in CONDITIONS.items()} | dict(units)
        self._headings: list[str] = []
        self._cut_torn_lines()
        runs = self.read().runs
        self.earlier = {row["run"]: row for row in runs.to_dict("records")}

    def read(self) -> LoadTable:
        if not self._path.exists() or self._path.stat().st_size == 0:
            return LoadTable(pd.DataFrame(columns=["run", *_LAST_COLUMNS]))
        table = read_load_table(self._path)
        if not {"run", "status", "deck"} <= set(table.runs):
            raise InputError(f"{self._path} is not the table of a campaign. Choose another name.")
        return table

    def is_done(self, case: Case) -> bool:
        """Say whether the table has this run. Refuse if it has another under the same name."""
        row = self.earlier.get(case.run)
        if row is None or row["status"] == "failed":
            return False
        for name, value in case.values.items():
            if not _same(row.get(name), value):
                raise InputError(
                    f"{self._path}: the run {case.run} was made with {name} = {row.get(name)}, but "
                    f"the design now has {value}. Give it a new name, or write to a new table."
                )
        return True

    def made_with_another(self, column: str) -> int:
        """Count the finished runs that came from another "deck" or "controller"."""
        return sum(
            row["status"] != "failed" and _text(row.get(column)) != self._origin[column]
            for row in self.earlier.values()
        )

    def tidy(self, order: Sequence[Case], without: Sequence[Case] = ()) -> None:
        """Write the table anew in the design's order, after any runs of other designs."""
        table = self.read()
        place = {case.run: number for number, case in enumerate(order)}
        runs = table.runs[~table.runs["run"].isin([case.run for case in without])]
        if len(runs):
            parts = (runs, table.peaks, table.ranges)
            runs, peaks, ranges = (
                part.sort_values(
                    "run", key=lambda names: names.map(place).fillna(-1), kind="stable"
                )
                for part in parts
            )
            self._write(LoadTable(runs, table.units, peaks, ranges).with_runs(runs))
        elif len(table.runs):
            self._path.unlink()

    def add(self, outcome: Outcome) -> None:
        """Record a run for good, or raise OSError and leave the files as they were."""
        note = outcome.note
        if outcome.status == "failed" and outcome.log:
            note += ". Log: " + " ".join(outcome.log.split())[-_LOG_LETTERS_IN_NOTE:]
        case = outcome.case
        row = {"run": case.run, **case.values, **outcome.descriptors}
        row |= {"status": outcome.status, "note": note}
        new = LoadTable.from_runs([({**row, **self._origin}, outcome.summary)], self._units)
        headed = with_unit_headings(new.runs, new.units)
        if set(headed) <= set(self._headings) and self._path.exists():
            frames = {beside(self._path, kind): rows for kind, rows in beside_frames(new).items()}
            _append_all({**frames, self._path: headed.reindex(columns=self._headings)})
        else:
            self._write(_joined(self.read(), new, self._path))

    def _write(self, table: LoadTable) -> None:
        first = [name for name in table.runs if name not in _LAST_COLUMNS]
        runs = table.runs.reindex(columns=first + _LAST_COLUMNS)
        try:
            write_load_table(self._path, replace(table, runs=runs))
        except InputError as error:
            if isinstance(error.__cause__, OSError):
                raise error.__cause__ from None
            raise
        self._headings = list(with_unit_headings(runs, table.units))

    def _cut_torn_lines(self) -> None:
        """Remove what a crash left of a last line, but not a line that only lacks its end."""
        content = self._path.read_bytes() if self._path.is_file() else b""
        if not (content.startswith(b"run,") and b",deck\n" in content):
            return
        last = content.rpartition(b"\n")[2]
        if last and not _WHOLE_ROW.fullmatch(last):
            content = content[: -len(last)]
            os.truncate(self._path, len(content))
        for file in filter(Path.exists, (beside(self._path, kind) for kind in _KINDS)):
            whole, _, last = file.read_bytes().rpartition(b"\n")
            run, comma, _ = last.partition(b",")
            if last and whole.startswith(b"run,") and not (comma and b"\n%b," % run in content):
                os.truncate(file, len(whole) + 1)


def _text(cell: object) -> str:
    return cell if isinstance(cell, str) else ""


def _same(stored: object, value: object) -> bool:
    if isinstance(stored, int | float) and isinstance(value, int | float):
        # The table keeps ten digits, which is all of a seed.
        exact = isinstance(value, int)
        return stored == value if exact else math.isclose(stored, value, rel_tol=2e-9)
    return str(stored).casefold() == str(value).casefold()


def _joined(old: LoadTable, new: LoadTable, path: Path) -> LoadTable:
    for name in set(old.runs) & set(new.runs):
        before, now = old.units.get(name), new.units.get(name)
        if before and now and before != now:
            raise InputError(f"{path} has {name} in {before}, but the new run has it in {now}.")
    runs, peaks, ranges = (
        pd.concat([getattr(old, part), getattr(new, part)]) if len(old.runs) else getattr(new, part)
        for part in ("runs", *_KINDS)
    )
    return LoadTable(runs, {**old.units, **new.units}, peaks, ranges)


def _append_all(frames: Mapping[Path, pd.DataFrame]) -> None:
    sizes: dict[Path, int] = {}
    try:
        for path, frame in frames.items():
            if len(frame):
                with path.open("ab") as file:
                    sizes[path] = file.tell()
                    file.write(csv_text(frame, header=sizes[path] == 0).encode("utf-8"))
                    file.flush()
                    os.fsync(file.fileno())
    except OSError:
        for path, size in sizes.items():
            if size:
                os.truncate(path, size)
            else:
                path.unlink()
        raise
