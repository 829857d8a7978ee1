"""Thrust and power curves: a table, a WAsP .wtg or WindFarmer .trbx file, or a bundled one."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from surrogate.climate.iec import STANDARD_AIR_DENSITY
from surrogate.errors import InputError
from surrogate.farm.thrust import ThrustCurve
from surrogate.io.tables.cells import fold, parse_number
from surrogate.io.tables.reader import read_table
from surrogate.io.tables.units import conversion
from surrogate.io.text import read_text

MAX_WTG_BYTES = 20_000_000
_BUNDLED = Path(__file__).parents[2] / "data" / "thrust"
_SPEED = ("wind_speed", "speed", "ws", "wind", "v", "u")
_POWER = ("power", "electrical power", "active power", "power output", "p")
_COEFFICIENT = ("thrust_coefficient", "ct", "thrust coeff", "thrust")


def bundled_thrust(name: str) -> ThrustCurve | None:
    """Return the thrust curve of the bundled turbine of this name, if there is one."""
    for path in _BUNDLED.glob("*.csv"):
        if path.stem == name:
            return replace(read_thrust(path), source=f"the bundled curve of {name}")
    return None


def read_thrust(
    path: str | PathLike[str], air_density: float = STANDARD_AIR_DENSITY
) -> ThrustCurve:
    """Read a table with the columns wind_speed, ct and perhaps power, or a .wtg or .trbx file.

    Of a .wtg file's curves, the first of those nearest to `air_density` [kg/m3] is taken.
    """
    if Path(path).suffix.lower() in (".wtg", ".trbx"):
        return _read_wtg(path, air_density)
    table = read_table(path, expect=(*_SPEED, *_COEFFICIENT))
    speed, coefficient = table.first(_SPEED), table.first(_COEFFICIENT)
    if speed is None or coefficient is None:
        raise InputError(
            f"{table.source} needs the columns wind_speed and ct. "
            f"It has: {', '.join(list(table.headings)[:12])}."
        )
    if conversion(unit := table.units.get(coefficient, ""), "-") is None:
        raise InputError(
            f"{table.source}, column {coefficient!r}: give the thrust coefficient, not {unit}."
        )
    speeds, values = table.numbers(speed, unit="m/s"), table.numbers(coefficient, unit="-")
    order = np.argsort(speeds)
    column = table.first(_POWER)
    power = table.numbers(column, unit="kW")[order] if column else None
    if power is not None and column not in table.units:
        # Turbines have 30 kW to 60 MW, so the size tells the unit.
        power = power * (1000 if power.max() < 30 else 0.001 if power.max() > 60_000 else 1)
    return ThrustCurve(table.source, speeds[order], values[order], power)


def _read_wtg(path: str | PathLike[str], air_density: float) -> ThrustCurve:
    text = read_text(path, MAX_WTG_BYTES).strip()
    if "<!DOCTYPE" in text:
        raise InputError(f"{path} has a DOCTYPE: it is no .wtg file.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not the XML of a .wtg file: {error}.") from None
    if not (tables := root.findall(".//{*}PerformanceTable")):
        raise InputError(f"{path} has no PerformanceTable, so no thrust curve.")

    def number(element: ElementTree.Element, name: str, default: str = "") -> float:
        # WAsP writes an attribute where WindFarmer writes an element.
        inner = element.findtext(f".//{{*}}{name}") or default
        cell = {fold(key): value for key, value in element.items()}.get(fold(name), inner)
        value = parse_number(cell, "," if "," in cell else ".")
        if value is None or not np.isfinite(value):
            raise InputError(f"{path}: a {element.tag} has {name}={cell!r}, which is no number.")
        return value

    densities = np.array([number(table, "AirDensity", "1.225") for table in tables])
    chosen = int(np.abs(densities - air_density).argmin())
    points = sorted(
        (
            number(point, "WindSpeed"),
            number(point, "ThrustCoEfficient"),
            number(point, "PowerOutput", "0"),
        )
        for point in tables[chosen].findall(".//{*}DataPoint")
    )
    which = f", curve {chosen + 1} of {len(tables)} ({densities[chosen]:g} kg/m3)"
    speeds, coefficients, watts = np.reshape(points, (-1, 3)).T
    return ThrustCurve(
        f"{path}{which if len(tables) > 1 else ''}",
        speeds,
        coefficients,
        watts / 1000 if watts.max(initial=0) >= 30_000 else None,
        float(densities[chosen]),
        number(root, "RotorDiameter", "0") or None,
        number(root, "SelectedHeight", "0") or number(root, "Height", "0") or None,
    )
