"""The units that headings state, and their conversion to m/s, deg, °C, hPa and the like."""

import re

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.mast.records import Kind
from surrogate.errors import InputError
from surrogate.loads.units import conversion_factor

#: The inputs that site climates supply, in the units that they supply them in.
INPUT_UNITS = {
    "wind_speed": "m/s",
    "sigma": "m/s",
    "ti": "-",
    "shear": "",
    "air_density": "kg/m3",
    "inflow_angle": "deg",
}
FOOT = 0.3048

_DEGREES = "deg degree degrees ° degn °n degtrue grad"
# For each kind: spellings -> (factor, offset).
_UNITS: dict[Kind, dict[str, tuple[float, float]]] = {
    "speed": {
        "m/s mps ms-1 ms^-1 ms**-1 m/sec": (1, 0),
        "metres/second meters/second meter/second meterspersecond": (1, 0),
        "mph mi/h miles/hour": (0.44704, 0),
        "km/h kph kmh kmph km/hr": (1 / 3.6, 0),
        "kn kt kts knot knots": (1852 / 3600, 0),
        "ft/s fps": (FOOT, 0),
        "cm/s": (0.01, 0),
    },
    "direction": {_DEGREES: (1, 0), "rad": (180 / np.pi, 0)},
    "inflow_angle": {_DEGREES: (1, 0), "rad": (180 / np.pi, 0)},
    "temperature": {
        "c °c degc degreesc celsius celcius degreescelsius": (1, 0),
        "k kelvin": (1, -273.15),
        "f °f degf degreesf fahrenheit": (5 / 9, -160 / 9),
    },
    "pressure": {
        "hpa mb mbar millibar millibars": (1, 0),
        "kpa": (10, 0),
        "pa": (0.01, 0),
        "bar": (1000, 0),
        "atm": (1013.25, 0),
        "inhg": (33.8639, 0),
        "mmhg": (1.33322, 0),
    },
    "humidity": {"% %rh percent": (1, 0)},
    "air_density": {"kg/m3 kg/m³ kg/m^3 k/m3 kgm-3": (1, 0)},
    "shear": {},
}
_CONVERSIONS = {
    kind: {spelling: value for spellings, value in units.items() for spelling in spellings.split()}
    for kind, units in _UNITS.items()
}
_RATIOS = {"": 1.0, "1": 1.0, "%": 0.01, "percent": 0.01, "pct": 0.01}
_HOURS = ("h", "hr", "hrs", "hour", "hours")


def conversion(unit: str, target: str) -> tuple[float, float] | None:
    """Return the factor and offset that turn `unit` into `target`, or None if that is not known.

    Where either is not stated, values stand as they are.
    """
    if not unit or not target:
        return 1.0, 0.0
    given, wanted = _plain(unit), _plain(target)
    if (factor := conversion_factor("h" if given in _HOURS else unit, target)) is not None:
        return factor, 0.0
    if given in _RATIOS and wanted in _RATIOS:
        return _RATIOS[given] / _RATIOS[wanted], 0.0
    for known in _CONVERSIONS.values():
        # A row of units may have a dash for a unit that goes without saying.
        if known.get(wanted) == (1, 0) and (given in known or not given):
            return known[given or wanted]
    return (1.0, 0.0) if given == wanted else None


def is_per_cent_unit(unit: str) -> bool:
    """Tell `%` in any of its spellings."""
    return unit.startswith("%") or _RATIOS.get(_plain(unit)) == _RATIOS["%"]


def kinds_of_unit(unit: str) -> list[Kind]:
    """Return the kinds of sensor that may have this unit."""
    return [kind for kind, known in _CONVERSIONS.items() if _plain(unit) in known]


def convert(values: Array, kind: Kind, unit: str, place: str) -> Array:
    """Return the values in the project's unit for their kind. No unit means that one."""
    if not _plain(unit) or kind == "shear":
        return values
    if _plain(unit) not in _CONVERSIONS[kind]:
        known = ", ".join(spellings.split()[0] for spellings in _UNITS[kind])
        raise InputError(f"{place}: {unit!r} is not a unit of {kind}. Known are {known}.")
    factor, offset = _CONVERSIONS[kind][_plain(unit)]
    return values if (factor, offset) == (1, 0) else values * factor + offset


def changes_values(kind: Kind, unit: str) -> bool:
    return _CONVERSIONS[kind].get(_plain(unit), (1, 0)) != (1, 0)


def _plain(unit: str) -> str:
    return re.sub(r"[\s_.]+", "", unit.casefold()).replace("º", "°").strip("-")
