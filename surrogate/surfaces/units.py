"""Unit slips in the inputs whose names tell what they are."""

import re

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError

_INTENSITY = re.compile(r"(ti|i_?ref|turb\w*?[ _]?int\w*)([ _]\w+)?", re.IGNORECASE)
_DENSITY = re.compile(r"(air[ _]?)?(rho|dens\w*)([ _]?air)?", re.IGNORECASE)
_MOST_INTENSITY, _MOST_DENSITY = 3.0, 5.0
_FRACTION = "Turbulence intensity is a fraction, not per cent: write 0.14, not 14."
_KILOGRAMS = "Air density is in kg/m3: write 1.225, not 1225."


def check_run_units(name: str, values: Array) -> list[str]:
    """Refuse a slip in the runs' values. Return a note if the whole column has an unusual unit."""
    for pattern, own_name, most, cause in (
        (_INTENSITY, "ti", _MOST_INTENSITY, _FRACTION),
        (_DENSITY, "air_density", _MOST_DENSITY, _KILOGRAMS),
    ):
        if pattern.fullmatch(name) and values.max() > most:
            if name == own_name or np.mean(values < most / 2) > 0.5:
                raise InputError(f"{name} reaches {values.max():g}. {cause}")
            return [
                f"{name} reaches {values.max():g}, so predictions need it in that unit too. {cause}"
            ]
    return []


def check_point_units(name: str, values: Array, low: float, high: float) -> None:
    """Refuse values that are in another unit than the runs, which span `low` to `high`."""
    for pattern, most, cause in (
        (_INTENSITY, _MOST_INTENSITY, _FRACTION),
        (_DENSITY, _MOST_DENSITY, _KILOGRAMS),
    ):
        if not pattern.fullmatch(name) or not len(values):
            continue
        if high <= most < values.max():
            raise InputError(
                f"{name} reaches {values.max():g}, but the runs span {low:g} to {high:g}. {cause}"
            )
        if values.max() < most / 2 and high > most:
            raise InputError(
                f"{name} is at most {values.max():g}, but the runs span {low:g} to {high:g}. "
                "Give it in the unit of the table that the model was fitted to."
            )
