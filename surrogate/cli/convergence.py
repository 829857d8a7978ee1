"""`surrogate convergence`: how a DEL converges with the number of range bins."""

from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from surrogate.cli.batch import Batch, Channels, Files, Jobs, Skip
from surrogate.cli.console import emit_table
from surrogate.cli.options import Out, exponents_by_channel, protect_inputs
from surrogate.errors import InputError
from surrogate.io.runs.batches import find_outputs
from surrogate.loads.binning import MAX_BINS
from surrogate.loads.counting import STAVA_BIN_COUNTS, bin_convergence
from surrogate.loads.rainflow import count_cycles
from surrogate.loads.series import TimeSeries


def command(
    files: Files,
    channel: Channels,
    bins: Annotated[
        list[int] | None,
        typer.Option(min=1, max=MAX_BINS, help="A bin count. Repeat it. Default: 15 from 1 to 84."),
    ] = None,
    common_width: Annotated[
        bool, typer.Option("--common-width", help="Give all runs the bins of the narrowest one.")
    ] = False,
    reference: Annotated[
        Path | None, typer.Option(help="A run to divide each DEL by, at the same bin count.")
    ] = None,
    skip: Skip = 0.0,
    jobs: Jobs = None,
    out: Out = None,
) -> None:
    """Print the 1 Hz DEL from binned ranges beside the exact one, for each number of bins."""
    exponents = exponents_by_channel(channel)
    bin_counts = sorted(set(bins or STAVA_BIN_COUNTS))
    paths = list(dict.fromkeys([*find_outputs(files), *([reference] if reference else [])]))
    batch = Batch(paths, skip, jobs)
    protect_inputs(out, paths)

    def load_ranges(series: TimeSeries) -> dict[str, float]:
        ranges = {name: float(np.ptp(series.channels[name])) for name in exponents}
        if constant := [name for name, size in ranges.items() if size == 0]:
            raise InputError(f"channel {constant[0]!r} is constant, so it has no ranges to bin.")
        return ranges

    spans = pd.DataFrame(found for _, found in batch.results(load_ranges, exponents)).min()

    def convergence(series: TimeSeries) -> list[dict[str, object]]:
        rows: list[dict[str, object]] = []
        for name, slopes in exponents.items():
            cycles = count_cycles(series.channels[name])
            span = spans[name] if common_width else None
            for m in slopes:
                for row in bin_convergence(cycles, m, series.duration, bin_counts, span):
                    rows.append({"channel": name, "m": m, **row, "unit": series.unit(name)})
        return rows

    by_file = dict(batch.results(convergence, exponents))
    if by_file:
        table = pd.DataFrame(
            {"file": str(path), **row} for path in by_file for row in by_file[path]
        )
        if reference is not None and reference in by_file:
            table["relative"] = table["del"] / (
                [row["del"] for row in by_file[reference]] * len(by_file)
            )
        emit_table(table, out)
    batch.finish()
