"""Choose among a mast's sensors, and say why."""

from collections.abc import Sequence

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.mast.records import CALM, FEWEST_RECORDS, Kind, Mast, Sensor, mean_direction
from surrogate.errors import InputError, counted

_NEARLY_COMPLETE = 0.9  # of the records of the most complete cup
_HEIGHT_RATIOS = (1.1, 3.0)  # between the main cup and one that serves for shear
_USUAL_INTENSITY = (0.025, 0.6)
_HIGHEST_MEAN_SPEED = 25.0  # [m/s]
_MOST_TWINS_DIFFER = 0.1  # share of the mean speed


def main_cup(mast: Mast, named: bool, hub_height: float | None) -> Sensor:
    """Return the named cup, or else the nearly complete one closest to the hub or the top."""
    cups = mast.of_kind("speed")
    if named:
        return cups[0]  # the reader puts it first
    cups = [cup for cup in cups if cup.sigma is not None] or cups
    if len(cups) == 1:
        return cups[0]
    with_height = [cup for cup in cups if cup.height]
    if not with_height:
        raise InputError(
            f"{mast.source}: the wind speed may be {' or '.join(cup.name for cup in cups[:8])}, "
            "and their names give no height. Choose one with speed (--speed)."
        )
    enough = _NEARLY_COMPLETE * max(cup.count for cup in with_height)
    chosen = _nearest([cup for cup in with_height if cup.count >= enough], hub_height)[0]
    if chosen.sigma is None:  # then it may be a gust or a spread, under a name that is not known
        _check_twins(chosen, with_height, mast.source)
    return chosen


def _check_twins(chosen: Sensor, cups: Sequence[Sensor], source: str) -> None:
    for twin in cups:
        if twin is chosen or twin.height != chosen.height:
            continue
        both = np.isfinite(chosen.values + twin.values)
        if both.sum() < FEWEST_RECORDS:
            continue
        own, other = chosen.values[both].mean(), twin.values[both].mean()
        if abs(own - other) > _MOST_TWINS_DIFFER * max(own, other):
            raise InputError(
                f"{source}: at {chosen.height:g} m, {chosen.name} has a mean of {own:.1f} m/s and "
                f"{twin.name} of {other:.1f} m/s. Name the mean wind speed with speed (--speed)."
            )


def check_cup(cup: Sensor, mast: Mast) -> None:
    """Refuse a cup with nothing left, or whose values cannot be what they are taken for."""
    speeds = cup.values[np.isfinite(cup.values)]
    if not ((speeds > 0) & (speeds < speeds.max(initial=0))).any():
        faults = [f for f in mast.findings if f.sensor == cup.name and f.records]
        worst = max(faults, key=lambda finding: finding.records, default=None)
        if len(speeds):
            cause = f"it shows nothing but {speeds.max():g} m/s, so the cup seems dead"
        elif worst:
            cause = f"{worst.problem} from {worst.start} to {worst.end} ({worst.detail})"
        else:
            cause = "no ten minutes are complete"
        raise InputError(f"{mast.source}: {cup.name} has no usable wind speeds: {cause}.")
    if len(speeds) < FEWEST_RECORDS:
        return
    if (mean := speeds.mean()) > _HIGHEST_MEAN_SPEED:
        raise InputError(
            f"{mast.source}: {cup.name} has a mean of {mean:.1f} m/s. If it is a wind speed in "
            "another unit, give speed_unit (--speed-unit), such as mph or km/h."
        )
    if cup.sigma is None:
        return
    rows = np.flatnonzero((cup.values > CALM) & np.isfinite(cup.sigma))
    rows = rows[:: 1 + len(rows) // 20_000]
    intensity = cup.sigma[rows] / cup.values[rows]
    median = np.median(intensity) if len(intensity) >= FEWEST_RECORDS else np.nan
    if median < _USUAL_INTENSITY[0] or median > _USUAL_INTENSITY[1]:
        raise InputError(
            f"{mast.source}: {cup.sigma_name} gives {cup.name} a median turbulence intensity of "
            f"{median:.1%}, which no site has. Name a standard deviation with std (--std), and an "
            "intensity with ti (--ti)."
        )


def shear_cups(mast: Mast, main: Sensor) -> list[Sensor]:
    """Return the cups at other heights for the shear: named, or else on the main one's side."""
    others = [cup for cup in mast.of_kind("speed") if cup.name != main.name and cup.height]
    named = [cup for cup in others if cup.named]
    if not main.height:
        if named:
            raise InputError(f"{mast.source}: shear needs the height (--height) of {main.name}.")
        return []
    if named:
        return [cup for cup in named if cup.height != main.height]
    low, high = np.log(_HEIGHT_RATIOS)
    apart = {cup.name: abs(np.log((cup.height or 0) / main.height)) for cup in others}
    others = [cup for cup in others if apart[cup.name] >= low and 2 * cup.count >= main.count]
    others = [cup for cup in others if apart[cup.name] <= high] or others
    others = [cup for cup in others if cup.boom == main.boom] or others
    by_count = sorted(others, key=lambda cup: cup.count)
    return list({cup.height: cup for cup in by_count}.values())


def one_of(mast: Mast, kind: Kind, height: float | None, notes: list[str]) -> Sensor | None:
    """Return the named sensor of a kind, or else the only one, or else the one nearest `height`."""
    ranked = _candidates(mast, kind, height, notes)
    fullest = max((sensor.count for sensor in ranked), default=0)
    chosen = next((sensor for sensor in ranked if 2 * sensor.count >= fullest), None)
    if chosen and not chosen.named:
        notes.append(f"Guessed: {kind.replace('_', ' ')} is {chosen.name}.")
    return chosen


def direction(mast: Mast, height: float | None, notes: list[str]) -> Array | None:
    """Return the best vane's directions. Others fill its gaps, less their mean offset from it."""
    vanes = _candidates(mast, "direction", height, notes)
    if not vanes:
        return None
    first, values = vanes[0], vanes[0].values.copy()
    if not first.named:
        notes.append(f"Guessed: direction is {first.name}.")
    for vane in vanes[1:]:
        fills = np.isnan(values) & np.isfinite(vane.values)
        if fills.any():
            offset = (mean_direction(first.values - vane.values) + 180) % 360 - 180
            values[fills] = (vane.values[fills] + offset) % 360
            notes.append(
                f"{vane.name}, turned by {offset:+.1f}°, stands in for {first.name} in "
                f"{counted(fills.sum(), 'record')}."
            )
    return values


def _candidates(mast: Mast, kind: Kind, height: float | None, notes: list[str]) -> list[Sensor]:
    sensors = mast.of_kind(kind)
    if named := [sensor for sensor in sensors if sensor.named]:
        return [sensor for sensor in named if sensor.count]
    sensors = [sensor for sensor in sensors if sensor.count]
    if len(sensors) < 2:
        return sensors
    if with_height := [sensor for sensor in sensors if sensor.height]:
        return _nearest(with_height, height)
    names = " or ".join(sensor.name for sensor in sensors[:8])
    notes.append(f"No {kind.replace('_', ' ')} was used: it may be {names}. Name one.")
    return []


def _nearest(sensors: Sequence[Sensor], height: float | None) -> list[Sensor]:
    """Sort by distance from `height`, or from the top; at one height, the most complete first."""
    target = height or max(sensor.height or 0 for sensor in sensors)
    return sorted(sensors, key=lambda sensor: (abs((sensor.height or 0) - target), -sensor.count))
