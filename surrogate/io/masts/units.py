"""What a logger's values and title block give away: units, codes for missing, components."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.mast.records import CALM, Kind
from surrogate.errors import InputError
from surrogate.io.tables.fill_codes import spelled_like_fill
from surrogate.io.tables.units import conversion, kinds_of_unit

_MOST_CODES = 3
_CODES_NEAR_100 = (99.0, 99.9, 99.99, 99.999)
# Without a stated unit: the range in which the median leaves no doubt about it.
_BY_SIZE: dict[Kind, dict[str, tuple[float, float]]] = {
    "temperature": {"K": (220, 330), "°F": (45, 110)},
    "pressure": {"kPa": (50, 110), "Pa": (50_000, 110_000), "inHg": (15, 33)},
}
_IN_PREAMBLE = re.compile(r"(?:units?|calm threshold)\W+[\d.\s]*([a-z/]+)", re.IGNORECASE)


def unit_by_size(values: Array, kind: Kind) -> str:
    """Return the unit that the size of the values gives away, if it is not the project's."""
    median = _typical(values) if kind in _BY_SIZE else np.nan
    ranges = _BY_SIZE.get(kind, {})
    return next((unit for unit, (low, high) in ranges.items() if low < median < high), "")


def speed_unit_in(preamble: Sequence[str], source: str) -> str:
    """Return the speed unit of a title block, as in `Units,mph` or `Calm threshold = 1 mph`."""
    stated: list[str] = [unit for line in preamble for unit in _IN_PREAMBLE.findall(line)]
    units = {conversion(unit, "m/s"): unit for unit in stated if "speed" in kinds_of_unit(unit)}
    if len(units) > 1:
        raise InputError(
            f"{source}: the title block gives speeds in {' and '.join(units.values())}. "
            "Say which holds, with speed_unit (--speed-unit)."
        )
    return next(iter(units.values()), "")


def is_per_cent(intensity: Array, speed: Array) -> bool:
    """Tell 12 from 0.12: in wind, no site's usual intensity is below 1 % or above 100 %."""
    windy = speed > CALM
    return _typical(intensity[windy] if windy.any() else intensity) > 1


def beyond_north(direction: Array) -> NDArray[np.bool_]:
    """Mark directions below 0 or above 360, if they are too various to be codes for missing."""
    beyond = ((direction < 0) & (direction >= -180)) | ((direction > 360) & (direction <= 540))
    return beyond & (len(np.unique(direction[beyond])) > _MOST_CODES)


def is_component(speed: Array) -> bool:
    """Tell a component of the wind from its speed, by negative values too various to be codes."""
    sample = _sample(speed)
    return len(np.unique(sample[(sample < -0.5) & (sample > -50)])) > max(
        _MOST_CODES, len(sample) / 100
    )


def without_codes(values: Array) -> Array:
    """Erase 99.9 and its like if they outnumber the values near them.

    As a speed in mph or an intensity in per cent, such a code would pass the checks of range.
    """
    values = np.where(spelled_like_fill(values), np.nan, values)
    near = np.flatnonzero((values > 90) & (values < 110))
    codes = near[np.isin(values[near], _CODES_NEAR_100)]
    if 2 * len(codes) > len(near):
        values[codes] = np.nan
    return values


def _sample(values: Array) -> Array:
    return values[:: max(1, len(values) // 5000)]


def _typical(values: Array) -> float:
    """Return the median of a sample of the values that are neither zero nor a code for missing."""
    sample = _sample(values)
    sample = sample[(sample > -90) & (sample != 0) & ~np.isin(sample, (999, 9999, 99999))]
    return float(np.median(sample)) if len(sample) else np.nan
