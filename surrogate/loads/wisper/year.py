"""Step 5: what a year of ten-minute wind speeds adds to the cycles within the records."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.loads.fatigue import positive
from surrogate.loads.wisper.capture import SpeedBin, bin_of

INTERVALS_A_YEAR = 52_560
_FEWEST_INTERVALS = 30 * 144
_HIGHEST_MEAN_SPEED = 100.0


def checked_wind(record: ArrayLike) -> Array:
    """Return ten-minute mean speeds [m/s] without their gaps, which are NaN."""
    speeds = np.asarray(record, dtype=float)
    speeds = speeds[~np.isnan(speeds)]
    if len(speeds) < _FEWEST_INTERVALS:
        raise InputError(
            f"The wind record has {len(speeds):,} ten-minute speeds. It should span a year, and "
            f"needs at least {_FEWEST_INTERVALS:,} (30 days)."
        )
    if speeds.min() < 0 or speeds.max() > _HIGHEST_MEAN_SPEED:
        raise InputError(
            f"The wind record runs from {speeds.min():g} to {speeds.max():g} m/s. "
            "Leave the cells of missing speeds empty."
        )
    return speeds


def synthetic_year(scale: float, shape: float, memory: float = 20.0, seed: int = 0) -> Array:
    """Return an invented year of ten-minute speeds with exactly a Weibull distribution [m/s].

    The speeds are ordered like a first-order autoregressive process whose correlation falls to
    1/e in `memory` hours. It has no seasons and no daily cycle.
    """
    carried = np.exp(-1 / (6 * positive("The memory of the wind", memory)))
    noise = np.random.default_rng(seed).normal(size=INTERVALS_A_YEAR)
    noise[0] /= np.sqrt(1 - carried**2)  # start with the spread that the process keeps
    ranks = lfilter([1.0], [1.0, -carried], noise).argsort().argsort()
    return scale * (-np.log1p(-(ranks + 0.5) / INTERVALS_A_YEAR)) ** (1 / shape)


def starts_and_stops(speeds: Array, cut_in: float, cut_out: float) -> dict[str, float]:
    """Return the yearly crossings of cut-in and cut-out [m/s], counted without hysteresis."""
    enough, too_much = (
        np.diff(state.astype(int)) for state in (speeds >= cut_in, speeds > cut_out)
    )
    crossings = {
        "start_at_cut_in": enough > 0,
        "stop_at_cut_in": enough < 0,
        "start_at_cut_out": too_much < 0,
        "stop_at_cut_out": too_much > 0,
    }
    return {name: at.sum() * INTERVALS_A_YEAR / len(speeds) for name, at in crossings.items()}


def low_cycle_series(speeds: Array, bins: Sequence[SpeedBin]) -> Array:
    """Return, for each interval of production, the highest and the lowest load of its bin."""
    extremes = np.array(
        [
            (max(r.points.max() for r in speed.records), min(r.points.min() for r in speed.records))
            for speed in bins
        ]
    )
    visited = bin_of(speeds, np.array([bins[0].low, *(speed.high for speed in bins)]))
    if visited.max() < 0:
        raise InputError("The wind record never lies between cut-in and cut-out.")
    return extremes[visited[visited >= 0]].ravel()
