"""Where a logger was set to another slope or offset than its cup's certificate gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from surrogate.climate.mast.records import Kind, Sensor, Stamps
from surrogate.errors import counted

_EVER = np.datetime64("1900-01-01", "s"), np.datetime64("2200-01-01", "s")
#: A larger change [share of the slope, m/s] is another unit or a typing error, not a calibration.
_LARGEST_CHANGE = 0.25, 1.0

_Line = tuple[float, float]


@dataclass(frozen=True)
class Correction:
    """The slope and offset of the logger and of the certificate, from `start` until `end`."""

    start: np.datetime64
    end: np.datetime64
    logger: _Line
    certificate: _Line


def corrections_of(point: Any, config: Any, kind: Kind) -> tuple[list[Correction], list[str]]:
    """Return the corrections for one setting of a Task 43 logger, and what could not be made."""
    corrections, doubts, name = [], [], point["name"]
    setting = _line(config)
    for sensor in point.get("sensor") or []:
        start, end = _common_period(config, sensor)
        certificate = _certificate(sensor, point["measurement_type_id"], start)
        if start >= end or certificate is None:
            continue
        if setting is None:
            doubts.append(f"the logger of {name} has no slope to check against its certificate.")
            continue
        # An offset that only one of them states is taken for both.
        offsets = [line[1] for line in (setting, certificate) if not np.isnan(line[1])] or [0.0]
        logger, certificate = (setting[0], offsets[0]), (certificate[0], offsets[-1])
        if np.allclose(logger, certificate):
            continue
        change = abs(certificate[0] / logger[0] - 1), abs(certificate[1] - logger[1])
        is_metric = config.get("measurement_units_id") in (None, "m/s")
        if kind == "speed" and is_metric and np.less(change, _LARGEST_CHANGE).all():
            corrections.append(Correction(start, end, logger, certificate))
        else:
            doubts.append(
                f"the logger of {name} had {_text(logger)}, and its certificate has "
                f"{_text(certificate)}. The values were not corrected."
            )
    for mounting in point.get("mounting_arrangement") or []:
        north, offset = mounting.get("vane_dead_band_orientation_deg"), config.get("offset")
        start, end = _common_period(config, mounting)
        if kind != "direction" or start >= end:
            continue
        if north is not None and abs((north - (offset or 0) + 180) % 360 - 180) > 1:
            stated = "no offset" if offset is None else f"an offset of {offset:g}°"
            doubts.append(
                f"the dead band of {name} points to {north:g}°, and its logger has {stated}. The "
                "directions were not turned."
            )
        if mounting.get("orientation_reference_id") == "magnetic_north":
            doubts.append(f"{name} is set by magnetic north. No declination was applied.")
    return corrections, doubts


def calibrated(
    cup: Sensor, time: Stamps | None, corrections: Sequence[Correction]
) -> tuple[Sensor, list[str]]:
    """Return a cup as its certificates give it, and say so. Without `time`, one holds for all."""
    if time is None and len(corrections) > 1:
        return cup, [f"{cup.name} has several calibrations, but no time stamps: none was applied."]
    factor, shift, notes = np.ones(len(cup.values)), np.zeros(len(cup.values)), []
    for one in corrections:
        inside = np.isfinite(cup.values)
        if time is not None:
            inside &= (time >= one.start) & (time < one.end)
        factor[inside] = ratio = one.certificate[0] / one.logger[0]
        shift[inside] = one.certificate[1] - ratio * one.logger[1]
        if inside.any():
            notes.append(
                f"{counted(inside.sum(), 'record')} of {cup.name} and their sigma were corrected "
                f"from the logger's {_text(one.logger)} to the certificate's "
                f"{_text(one.certificate)}. If they were corrected before, give the logger the "
                "certificate's in the data model."
            )
    # A cup at rest may be logged as 0, which stays a calm.
    values = np.where(cup.values > 0, np.maximum(cup.values * factor + shift, 0), cup.values)
    return replace(
        cup, values=values, sigma=None if cup.sigma is None else cup.sigma * factor
    ), notes


def _certificate(sensor: Any, measured: str, start: np.datetime64) -> _Line | None:
    """Return the last calibration before the period, and not one made after the campaign."""
    dated = [
        (_stamp(one.get("date_of_calibration"), _EVER[0]), line)
        for one in sensor.get("calibration") or []
        if (line := _line(one)) and one.get("measurement_type_id") in (None, measured)
    ]
    dated.sort(key=lambda pair: pair[0])
    before = [line for date, line in dated if date <= start]
    return before[-1] if before else dated[0][1] if dated else None


def _line(entry: Any) -> _Line | None:
    slope, offset = entry.get("slope"), entry.get("offset")
    return (float(slope), np.nan if offset is None else float(offset)) if slope else None


def _text(line: _Line) -> str:
    return f"slope {line[0]:g} and offset {line[1]:g}"


def _common_period(*entries: Any) -> tuple[np.datetime64, np.datetime64]:
    return (
        max(_stamp(entry.get("date_from"), _EVER[0]) for entry in entries),
        min(_stamp(entry.get("date_to"), _EVER[1]) for entry in entries),
    )


def _stamp(text: str | None, default: np.datetime64) -> np.datetime64:
    """The standard has a date's zone be the logger's own."""
    return np.datetime64(pd.Timestamp(text).tz_localize(None), "s") if text else default
