"""What a fit knows of its runs' noise, and what it hands to validation."""

from dataclasses import dataclass

from surrogate.arrays import Array
from surrogate.surfaces.scatter import Scatter
from surrogate.surfaces.surface import Surface


@dataclass(frozen=True, eq=False)
class Noise:
    """The load at each point, and the variance of one run there in units of scatter.

    Where a surface misses by more than the scatter, `misfit` multiplies that variance (with
    repeats) or `lack` adds to it in fitted units (without). `run_share` is as in `Surface`.
    """

    level: Array
    run_variance: Array
    scatter: Scatter | None = None
    run_share: float = 1.0
    misfit: float = 1.0
    lack: float = 0.0
    seed_correlation: float = 0.0
    #: Those of `SeedEffects`, where the runs lie in blocks.
    sizes: Array | None = None


@dataclass(frozen=True, eq=False)
class Training:
    """A surface, its noise, and at each point the mean load and its variance without that point."""

    surface: Surface
    noise: Noise
    predicted: Array
    predicted_variance: Array
