"""`surrogate del`: damage-equivalent loads of solver outputs."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from surrogate.cli.batch import Batch, Channels, Files, Jobs, Skip, by_channel
from surrogate.cli.console import emit_table
from surrogate.cli.options import Out, exponents_by_channel, parse_load, protect_inputs
from surrogate.errors import InputError
from surrogate.io.runs.batches import find_outputs
from surrogate.loads.counting import Counting
from surrogate.loads.fatigue import equivalent_loads, positive
from surrogate.loads.rainflow import Residue
from surrogate.loads.series import TimeSeries

_COLUMNS = ["file", "channel", "m", "del", "unit", "n_eq", "residue", "goodman"]
PerChannel = list[str] | None


def _per_channel(text: str) -> Any:
    return typer.Option(metavar="NAME=LOAD", help=text)


def command(
    files: Files,
    channel: Channels,
    skip: Skip = 0.0,
    neq: Annotated[float | None, typer.Option(help="Equivalent cycle count.")] = None,
    frequency: Annotated[
        float | None, typer.Option(metavar="HZ", help="Equivalent frequency. Default: 1 Hz.")
    ] = None,
    residue: Annotated[Residue, typer.Option(help="How unclosed cycles count.")] = "half",
    racetrack: Annotated[PerChannel, _per_channel("Leave out smaller swings.")] = None,
    ultimate: Annotated[PerChannel, _per_channel("Ultimate load, for Goodman's line.")] = None,
    fixed_mean: Annotated[PerChannel, _per_channel("Correct to this mean, not to zero.")] = None,
    bins: Annotated[int | None, typer.Option(help="Bin each run's ranges in so many.")] = None,
    bin_width: Annotated[PerChannel, _per_channel("Bin the ranges by this width.")] = None,
    jobs: Jobs = None,
    out: Out = None,
) -> None:
    """Print damage-equivalent load ranges. By default at 1 Hz, with half cycles and no binning."""
    if neq is not None and frequency is not None:
        raise InputError("Give --neq or --frequency, not both.")
    n_eq = None if neq is None else positive("--neq", neq)
    hertz = 1.0 if frequency is None else positive("--frequency", frequency)
    exponents = exponents_by_channel(channel)
    loads = list(dict.fromkeys(map(parse_load, channel)))
    widths, ultimates, means, bin_widths = (
        by_channel(option, exponents) for option in (racetrack, ultimate, fixed_mean, bin_width)
    )
    countings = {
        name: Counting(residue, widths[name], ultimates[name], means[name], bins, bin_widths[name])
        for name in exponents
    }

    def dels(series: TimeSeries) -> list[tuple[object, ...]]:
        count = n_eq or hertz * series.duration
        found = {}
        for name, counting in countings.items():
            try:
                cycles = counting.cycles(series.channels[name])
            except InputError as error:
                raise InputError(f"channel {name!r}: {error}") from error
            found[name] = iter(equivalent_loads(cycles, exponents[name], count))
        return [
            (name, m, next(found[name]), series.unit(name), count, residue, countings[name].goodman)
            for name, m in loads
        ]

    batch = Batch(find_outputs(files), skip, jobs)
    protect_inputs(out, batch.paths)
    as_typed = {Path(file): file for file in files}
    rows = [
        (as_typed.get(path, str(path)), *row)
        for path, found in batch.results(dels, exponents)
        for row in found
    ]
    if rows:
        emit_table(pd.DataFrame(rows, columns=_COLUMNS), out)
    batch.finish()
