"""What the commands that work through many output files share."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from surrogate.cli.console import message
from surrogate.errors import InputError, counted, suggest
from surrogate.io.runs.batches import map_runs
from surrogate.loads.series import TimeSeries

Result = TypeVar("Result")

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Output files, folders or patterns.")
]
Channels = Annotated[
    list[str],
    typer.Option("--channel", metavar="NAME:M", help="A channel and a Wöhler exponent. Repeat it."),
]
Skip = Annotated[
    float,
    typer.Option(min=0, metavar="SECONDS", help="Start-up to leave out, from the first stamp."),
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Files at a time. Default: one a core.")]


@dataclass
class Batch:
    """Output files to work through. A broken one is reported, and costs that file alone."""

    paths: Sequence[Path]
    skip: float
    jobs: int | None
    failures: dict[Path, str] = field(default_factory=dict)

    def results(
        self, function: Callable[[TimeSeries], Result], channels: Iterable[str]
    ) -> Iterator[tuple[Path, Result]]:
        """Yield each good file in order, with `function` of its time series."""
        paths = [path for path in self.paths if path not in self.failures]
        outcomes = map_runs(function, paths, list(channels), skip=self.skip, jobs=self.jobs)
        for path, outcome in _with_progress(outcomes, len(paths)):
            if isinstance(outcome, InputError):
                self.failures[path] = str(outcome)
                message(f"Error: {outcome}")
            else:
                yield path, outcome

    def finish(self) -> None:
        """Exit with status 2 if any file failed."""
        if self.failures:
            if len(self.paths) > 1:
                message(f"{len(self.failures):,} of {counted(len(self.paths), 'file')} failed.")
            raise SystemExit(2)


def by_channel(
    settings: Iterable[str] | None, channels: Collection[str]
) -> dict[str, float | None]:
    """Read "NAME=LOAD" options. With a single channel, the name may be left out."""
    values: dict[str, float | None] = dict.fromkeys(channels)
    for setting in settings or ():
        name, _, number = setting.rpartition("=")
        if not name and len(channels) == 1:
            (name,) = channels
        if name not in channels:
            raise InputError(
                f"{setting!r} is not NAME=LOAD for a --channel. {suggest(name, channels)}"
            )
        try:
            values[name] = float(number)
        except ValueError:
            raise InputError(f"{setting!r}: {number!r} is not a number.") from None
    return values


def _with_progress(items: Iterable[Result], total: int) -> Iterable[Result]:
    if total < 2 or not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    # Workers are forked for the first item, which has to be before the bar starts its threads.
    rest = iter(items)
    items = chain([next(rest)], rest)
    return track(items, "Reading runs", total, console=Console(stderr=True), transient=True)
