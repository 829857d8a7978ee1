"""Short-term and lifetime fatigue by the conventions of NREL's MLife."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.loads.binning import bin_cycles
from surrogate.loads.fatigue import equivalent_loads, goodman
from surrogate.loads.lifetime import (
    Exposure,
    Operation,
    Run,
    life_exposure,
    lifetime_equivalent_load,
    split_edges,
)
from surrogate.loads.rainflow import Cycles, count_cycles, racetrack
from surrogate.loads.sn_curve import SNCurve

Correction = Literal["none", "zero_mean", "fixed_mean"]
COLUMNS = ["scope", "file", "channel", "m", "goodman", "del", "damage", "damage_rate", "n_eq"]
AGGREGATE = "aggregate"


@dataclass(frozen=True)
class FatigueChannel:
    """A row of MLife's table of fatigue channels.

    `fixed_mean` is a load, "AM" (the mean of the production runs) or "WM" (weighted by the wind).
    Cycles are binned if `bins` or `bin_width` is given.
    """

    name: str
    slopes: tuple[float, ...]
    ultimate_load: float
    fixed_mean: float | str
    bins: int | None = None
    bin_width: float | None = None


@dataclass(frozen=True)
class OpenEndedBins:
    """The wind-speed bins of the 2012 layout: from `start` to the highest mean of any run."""

    start: float
    value: float
    by_count: bool

    def edges(self, highest: float) -> Array:
        """Return the edges of `value` bins, or of bins `value` wide."""
        span = max(highest - self.start, 1e-6)
        if self.by_count:
            return np.linspace(self.start, self.start + span, int(self.value) + 1)
        count = len(split_edges([0.0, span], self.value)) - 1
        return np.linspace(self.start, self.start + count * self.value, count + 1)


@dataclass(frozen=True, eq=False)
class FatigueJob:
    """What a settings file asks for. The wind is None when no result depends on it."""

    channels: tuple[FatigueChannel, ...]
    corrections: tuple[Correction, ...]
    bins_span: Correction  # whose largest range the load bins end at
    filter_ratio: float
    unclosed_weight: float
    frequency: float
    as_range: bool
    short_term: bool
    aggregate: bool
    lifetime: bool
    operation: Operation | None
    speed_bins: Array | OpenEndedBins | None


@dataclass(frozen=True, eq=False)
class ReducedRun:
    """A run, with the turning points and the mean of each fatigue channel."""

    run: Run
    turning_points: list[Array]
    means: list[float]


def job_exposure(
    job: FatigueJob, runs: Sequence[Run], *, ignore_cut_speeds: bool = False
) -> Exposure | None:
    """Weigh the runs by the job's wind.

    With `ignore_cut_speeds`, the availability holds below cut-in and above cut-out as well. That
    is what MLife 1.01 computes, against its own description.
    """
    operation, edges = job.operation, job.speed_bins
    if operation is None or edges is None:
        return None
    if isinstance(edges, OpenEndedBins):
        edges = edges.edges(max(run.wind_speed for run in runs))
    if ignore_cut_speeds:
        operation = replace(operation, cut_in=0.0, cut_out=math.inf)
    return life_exposure(runs, operation, edges)


def mlife_fatigue(
    job: FatigueJob, reduced: Sequence[ReducedRun], exposure: Exposure | None
) -> pd.DataFrame:
    """Return DEL and damage by scope, file, channel, Wöhler exponent and Goodman correction."""
    runs = [item.run for item in reduced]
    rows = []
    for index, channel in enumerate(job.channels):
        try:
            for correction, mean, cycles in _corrected_cycles(job, index, reduced, exposure):
                for m in channel.slopes:
                    curve = SNCurve(m, 2 * (channel.ultimate_load - abs(mean)), 1.0)
                    for scope, file, *values in _results(job, runs, cycles, curve, exposure):
                        rows.append((scope, file, channel.name, m, correction, *values))
        except InputError as error:
            raise InputError(f"Fatigue channel {channel.name!r}: {error}") from error
    frame = pd.DataFrame(rows, columns=COLUMNS)
    if not job.as_range:
        frame["del"] /= 2
    return frame.sort_values("scope", ascending=False, kind="stable", ignore_index=True)


def _corrected_cycles(
    job: FatigueJob, index: int, reduced: Sequence[ReducedRun], exposure: Exposure | None
) -> Iterator[tuple[Correction, float, list[Cycles]]]:
    """Yield each correction with its mean load and the cycles of every run."""
    channel = job.channels[index]
    points = [item.turning_points[index] for item in reduced]
    if job.filter_ratio > 0:
        full_range = max(p.max() for p in points) - min(p.min() for p in points)
        points = [racetrack(p, job.filter_ratio * full_range) for p in points]
    # Unclosed cycles set the span of the bins even when their weight is zero.
    counted = [count_cycles(p) for p in points]
    fixed = _fixed_mean(channel, index, reduced, exposure) if "fixed_mean" in job.corrections else 0
    means = {"none": 0.0, "zero_mean": 0.0, "fixed_mean": fixed}

    def corrected(correction: Correction) -> list[Cycles]:
        if correction == "none":
            return counted
        return [goodman(cycles, channel.ultimate_load, means[correction]) for cycles in counted]

    largest = max(float(cycles.ranges.max(initial=0.0)) for cycles in corrected(job.bins_span))
    for correction in job.corrections:
        weighted = []
        for cycles, turns in zip(corrected(correction), points, strict=True):
            counts = np.where(cycles.counts == 1, 1.0, job.unclosed_weight)
            # MLife counts nothing in a series that never turns.
            cycles = replace(cycles, counts=counts * (len(turns) > 2))
            if channel.bins or channel.bin_width:
                cycles = bin_cycles(
                    cycles, bins=channel.bins, width=channel.bin_width, largest_range=largest
                )
            weighted.append(cycles)
        yield correction, means[correction], weighted


def _fixed_mean(
    channel: FatigueChannel, index: int, reduced: Sequence[ReducedRun], exposure: Exposure | None
) -> float:
    if not isinstance(channel.fixed_mean, str):
        return channel.fixed_mean
    weights = np.array([item.run.duration for item in reduced])
    if channel.fixed_mean == "WM" and exposure is not None:
        weights *= exposure.bin_shares
    else:
        weights *= [item.run.state == "production" for item in reduced]
    if not weights.any():
        raise InputError(
            f"no run has any weight in the fixed mean {channel.fixed_mean}. Give TypeLMF as a load."
        )
    return float(np.average([item.means[index] for item in reduced], weights=weights))


def _results(
    job: FatigueJob,
    runs: Sequence[Run],
    cycles: Sequence[Cycles],
    curve: SNCurve,
    exposure: Exposure | None,
) -> Iterator[tuple[str, str, float, float, float, float]]:
    """Yield scope, file, DEL, damage, damage per second and equivalent cycle count."""
    durations = np.array([run.duration for run in runs])
    n_eq = job.frequency * durations
    loads = [equivalent_loads(c, [curve.m], n)[0] for c, n in zip(cycles, n_eq, strict=True)]
    damages = np.array([curve.damage(c.ranges, c.counts) for c in cycles])

    def combined(repeats: Array, time: float) -> tuple[float, float, float, float]:
        total, damage = float(repeats @ n_eq), float(repeats @ damages)
        if total == 0:
            raise InputError("no run has any weight in the life. Check WSin, WSout and WSChan.")
        load = lifetime_equivalent_load(loads, repeats * n_eq, curve.m, total)
        return load, damage, damage / time, total

    if job.short_term:
        for run, load, damage, n in zip(runs, loads, damages, n_eq, strict=True):
            yield "short_term", run.name, load, damage, damage / run.duration, n
        if job.aggregate:
            yield "short_term", AGGREGATE, *combined(np.ones(len(runs)), durations.sum())
    if job.lifetime and exposure is not None and job.operation is not None:
        yield "lifetime", "", *combined(exposure.repeats, job.operation.life)
