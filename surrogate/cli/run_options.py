"""What the commands that weigh runs by the wind share."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
import typer
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.cli.console import message, warn
from surrogate.errors import InputError, counted
from surrogate.loads.lifetime import Operation, Run, covered_share

WindChannel = Annotated[str, typer.Option(help="The channel whose mean is a run's wind speed.")]
MeanSpeed = Annotated[float | None, typer.Option(help="The site's mean wind speed [m/s].")]
WeibullScale = Annotated[float | None, typer.Option(help="In place of --mean-speed [m/s].")]
WeibullShape = Annotated[float, typer.Option(help="2 is the Rayleigh distribution.")]
CutIn = Annotated[float, typer.Option(help="Cut-in wind speed [m/s].")]
CutOut = Annotated[float, typer.Option(help="Cut-out wind speed [m/s].")]
BinWidth = Annotated[
    float | None, typer.Option(help="Of the wind-speed bins [m/s]. Default: 2, or the runs' step.")
]


def scale_of(mean_speed: float | None, scale: float | None, shape: float) -> float:
    """Return the Weibull scale that the options give."""
    if not 0.1 <= shape <= 100:
        raise InputError(f"--weibull-shape must be from 0.1 to 100, not {shape:g}.")
    if mean_speed is None and scale is not None:
        return scale
    if mean_speed is not None and scale is None:
        return mean_speed / math.gamma(1 + 1 / shape)
    raise InputError("Give the wind distribution: either --mean-speed or --weibull-scale.")


def incomplete_note(used: int, given: int) -> str:
    """Return the mark that a result carries when files are missing from it."""
    if not used:
        raise InputError("No file could be used.")
    return (
        f"incomplete: {given - used} of {counted(given, 'file')} left out" if used < given else ""
    )


def warn_of_gaps(operation: Operation, edges: Array, bins: NDArray[np.intp], effect: str) -> None:
    """Warn where the `bins` that hold production runs leave out some of the producing time."""
    covered = operation.share("production", edges[:-1], edges[1:])[np.unique(bins)].sum()
    production = float(operation.share("production", 0.0, np.inf))
    if covered < 0.999 * production:
        warn(
            f"Wind speeds that hold {1 - covered / production:.1%} of the producing time have no "
            f"runs, and {effect}. Add runs, or widen --bin-width to the runs' spacing."
        )


def report_coverage(runs: Sequence[Run], repeats: Array, life: float) -> float:
    """Say how much of the life the runs stand for, and which of them count for nothing."""
    coverage = covered_share(runs, repeats, life)
    message(f"The runs cover {coverage:.1%} of the life. Nothing is added for the rest.")
    if coverage > 1.001:
        warn("The runs stand for more time than the life has. Check their hours.")
    unused = [run.name for run, repeat in zip(runs, repeats, strict=True) if repeat == 0]
    if unused:
        warn(
            f"The life gives no weight to {counted(len(unused), 'run')}, such as {unused[0]}. "
            "Check cut-in, cut-out, the availability and the event counts."
        )
    return coverage
