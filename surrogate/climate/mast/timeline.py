"""Bring a mast's records into order, once each, ten minutes long."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.mast.records import (
    DAY,
    FLAGGED,
    TEN_MINUTES,
    Fault,
    Mast,
    Sensor,
    Stamps,
    seconds,
    stamp,
    time_step,
)
from surrogate.errors import InputError, counted

MOST_EPISODES_LISTED = 5
_MOST_CONFLICTS = 0.25  # share of the time stamps
_LEAST_FILLED = 0.9  # share of a 10-minute period that shorter records must cover


def in_order(mast: Mast) -> Mast:
    """Sort the records and merge those of one time stamp; each sensor's first value stands."""
    if np.all(np.diff(seconds(mast.time)) > 0):
        return mast
    time, period = np.unique(mast.time, return_inverse=True)

    def first(values: Array) -> Array:
        # A record that one file flags stays out, whatever another says.
        flagged = np.bincount(period, np.isinf(values)) > 0
        return np.where(flagged, FLAGGED, pd.Series(values).groupby(period).first().to_numpy())

    sensors = [_mapped(sensor, first) for sensor in mast.sensors]
    conflict = np.zeros(len(time), dtype=bool)
    for before, after in zip(mast.sensors, sensors, strict=True):
        if before.kind == "speed":  # files in two units differ by their rounding
            known = np.where(np.isinf(after.values), np.nan, after.values)
            conflict[period[np.abs(before.values - known[period]) > 0.06]] = True
    if conflict.mean() > _MOST_CONFLICTS:
        raise InputError(
            f"{mast.source}: {conflict.sum():,} of {len(time):,} time stamps occur more than once "
            f"with different wind speeds, the first at {stamp(time[conflict][0])}. Give the files "
            "of one mast only, with the time of day in their stamps."
        )
    extra = np.bincount(period) - 1
    findings = [
        Fault(
            "all", "duplicate", stamp(time[at][0]), stamp(time[at][-1]), int(extra[at].sum()), why
        )
        for at, why in [
            ((extra > 0) & ~conflict, "repeated records, counted once"),
            (conflict, "one time stamp with different speeds; the first stands"),
        ]
        if at.any()
    ]
    return replace(mast, time=time, sensors=sensors, findings=mast.findings + findings)


def gaps(time: Stamps) -> list[Fault]:
    """Return the periods without any record."""
    step = time_step(time)
    absent = np.rint(np.diff(seconds(time)) / step).astype(np.int64) - 1
    before = np.flatnonzero(absent > 0)
    one = np.timedelta64(round(step), "s")

    def duration(episode: int) -> str:
        length = absent[before[episode]] * step
        return f"{length / DAY:.1f} days" if length >= DAY else f"{length / 3600:.1f} hours"

    return episodes(
        "all", "gap", time[before] + one, time[before + 1] - one, absent[before], duration
    )


def episodes(
    sensor: str,
    problem: str,
    starts: Stamps,
    ends: Stamps,
    records: NDArray[np.int64],
    detail: Callable[[int], str],
) -> list[Fault]:
    """Return a finding for each of the longest episodes, and one for all the others."""
    by_length = np.argsort(-records, kind="stable")
    listed, rest = np.split(by_length, [MOST_EPISODES_LISTED])
    findings = [
        Fault(sensor, problem, stamp(starts[i]), stamp(ends[i]), int(records[i]), detail(int(i)))
        for i in listed
    ]
    if len(rest):
        start, end = stamp(starts[rest.min()]), stamp(ends[rest.max()])
        more = f"{len(rest):,} more periods, such as: {detail(int(rest[0]))}"
        findings.append(Fault(sensor, problem, start, end, int(records[rest].sum()), more))
    return findings


def marked_episodes(
    sensor: str, problem: str, time: Stamps, mask: NDArray[np.bool_], detail: str
) -> list[Fault]:
    """Return the findings of the marked records."""
    starts, stops = stretches(mask)
    return episodes(
        sensor, problem, time[starts], time[stops - 1], stops - starts, lambda _: detail
    )


def stretches(mask: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return where each stretch of True starts, and where it has stopped."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def in_ten_minutes(mast: Mast) -> Mast:
    """Merge shorter records into 10-minute ones, and warn of a step that does not allow it."""
    step = time_step(mast.time)
    warnings = list(mast.warnings)
    if crowded := int(np.sum(np.diff(seconds(mast.time)) < step / 2)):
        warnings.append(
            f"{crowded:,} records follow sooner than the usual step of "
            f"{counted(step / 60, 'minute')}, yet count as full records. Reduce periods with "
            "different logging intervals apart."
        )
    if step == TEN_MINUTES:
        return replace(mast, warnings=warnings)
    if TEN_MINUTES % step:
        warnings.append(
            f"The records are {counted(step / 60, 'minute')} apart, but turbulence and extreme "
            "winds are defined over 10 minutes. Longer averages overstate one and understate the "
            "other." + " The 50-year wind is not assessed." * (step > TEN_MINUTES)
        )
        return replace(mast, warnings=warnings)

    starts, period = np.unique(seconds(mast.time) // int(TEN_MINUTES), return_inverse=True)
    least = _LEAST_FILLED * TEN_MINUTES / step
    time = (starts * int(TEN_MINUTES)).astype("datetime64[s]")
    findings = list(mast.findings)
    held = np.bincount(period)
    if (short := held < least).any():
        span = stamp(time[short][0]), stamp(time[short][-1])
        why = "too few records to fill ten minutes"
        findings.append(Fault("all", "incomplete", *span, int(held[short].sum()), why))

    def mean(values: Array) -> Array:
        known = np.isfinite(values)
        count = np.bincount(period, known)
        total = np.bincount(period, np.where(known, values, 0.0))
        return total / np.where(count >= least, count, np.nan)

    note = (
        f"Records of {step:g} s were merged into 10-minute ones. Their sigma holds the variance "
        "within the short records and between them."
    )
    sensors = [_averaged(sensor, mean, period) for sensor in mast.sensors]
    return Mast(mast.source, time, sensors, mast.dated, findings, [*mast.notes, note], warnings)


def _averaged(sensor: Sensor, mean: Callable[[Array], Array], period: NDArray[np.intp]) -> Sensor:
    if sensor.kind == "direction":
        angle = np.radians(sensor.values)
        direction = np.degrees(np.arctan2(mean(np.sin(angle)), mean(np.cos(angle)))) % 360
        return replace(sensor, values=direction)
    values = mean(sensor.values)
    if sensor.sigma is None:
        return replace(sensor, values=values)
    variance = mean(sensor.sigma**2 + (sensor.values - values[period]) ** 2)
    return replace(sensor, values=values, sigma=np.sqrt(variance))


def _mapped(sensor: Sensor, function: Callable[[Array], Array]) -> Sensor:
    sigma = None if sensor.sigma is None else function(sensor.sigma)
    return replace(sensor, values=function(sensor.values), sigma=sigma)
