"""The user's turbine: one data sheet for each type, from wherever a study states it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from surrogate.climate.iec import STANDARD_AIR_DENSITY
from surrogate.errors import InputError
from surrogate.farm.data_sheet import DataSheet, sheet_of
from surrogate.farm.thrust import ThrustCurve
from surrogate.io.sites.thrust import bundled_thrust, is_bundled, read_thrust
from surrogate.io.sites.windio import ENDINGS, read_turbine
from surrogate.io.unread import collected
from surrogate.surfaces.model import LoadModel
from surrogate.verdict.basis import turbine_of

_NOTABLE_DIFFERENCE = 0.03
_SPECIFIC_POWERS = (50, 1500)  # W/m2; turbines have 150 to 700
#: A power curve that ends sooner was more likely cut short than its turbine stopped [m/s].
_LOWEST_CUT_OUT = 17.0


def read_curve(
    name: str | None,
    folder: Path,
    density: np.ndarray | None,
    columns: Mapping[str, str] | None = None,
) -> ThrustCurve | None:
    """Return the curves of a file, or of a bundled turbine."""
    if name is None:
        return None
    path = folder / name
    if path.suffix.lower() in ENDINGS:
        return read_turbine(path)
    bundled = None if path.is_file() else bundled_thrust(name)
    mean = STANDARD_AIR_DENSITY if density is None else density.mean()
    return bundled or read_thrust(path, mean, columns)


def first_look(name: str | None, folder: Path, columns: Mapping[str, str]) -> ThrustCurve | None:
    """Return curves before the site's air density is known. The second reading tells of them."""
    with collected():
        return read_curve(name, folder, None, columns)


def model_sheet(model: LoadModel) -> DataSheet:
    """Return the figures of a model's own turbine. Only a bundled model knows its power."""
    return turbine_of(model, sheet_of(bundled_thrust(model.name)).rated_power)


def with_curves(
    keys: DataSheet, curve: ThrustCurve | None, is_data_sheet: bool, table: str
) -> DataSheet:
    """Return a table's `keys`, with the gaps that its curves fill.

    Without a data sheet, curves were given for the wakes. They then say which rotor and power
    they are of, and leave the hub and the speeds as they were.
    """
    found = sheet_of(curve)
    if not is_data_sheet or (curve and is_bundled(curve)):
        found = DataSheet(rated_power=found.rated_power, rotor_diameter=found.rotor_diameter)
    if curve and keys.cut_out is None and (found.cut_out or np.inf) < _LOWEST_CUT_OUT:
        raise InputError(
            f"{table}: the power in {curve.source} ends at {found.cut_out:g} m/s. Give cut_out."
        )
    sheet = keys.filled(found)
    sheet.check_clearance(table)
    if is_data_sheet:
        _check(sheet, table)
    return sheet


def _check(sheet: DataSheet, table: str) -> None:
    low, high = _SPECIFIC_POWERS
    if sheet.specific_power and not low <= sheet.specific_power <= high:
        raise InputError(
            f"{table}: {sheet.rated_power:g} kW on a rotor of {sheet.rotor_diameter:g} m is "
            f"{sheet.specific_power:.0f} W/m², which no turbine has. Give kW and the diameter."
        )
    speeds = {key: getattr(sheet, key) for key in ("cut_in", "rated_speed", "cut_out")}
    known = {key: speed for key, speed in speeds.items() if speed is not None}
    if (np.diff(list(known.values())) <= 0).any():
        named = ", ".join(f"{key} {speed:g}" for key, speed in known.items())
        raise InputError(f"{table}: these wind speeds must rise, and do not: {named} m/s.")


def differs(one: float | None, other: float | None) -> bool:
    """Tell whether two figures are both known, and differ by more than rounding."""
    return bool(one and other and abs(one / other - 1) > _NOTABLE_DIFFERENCE)


def against_curves(sheet: DataSheet, curve: ThrustCurve | None) -> Iterator[str]:
    """Yield where a turbine's curves say something else than its data sheet."""
    found = sheet_of(curve)
    if curve and differs(sheet.rotor_diameter, found.rotor_diameter):
        yield (
            f"The study's rotor_diameter is {sheet.rotor_diameter:g} m, but {curve.source} is of "
            f"{found.rotor_diameter:g} m. The study's was taken."
        )
    if curve is None or curve.power is None:
        return
    if differs(sheet.rated_power, found.rated_power):
        yield (
            f"The rated power is {sheet.rated_power:,.0f} kW, but {curve.source} reaches "
            f"{found.rated_power:,.0f} kW. The energy is the curve's."
        )
    if not curve.power[-1] and (sheet.cut_out or 0) > (found.cut_out or 0) + 1:
        yield (
            f"The cut-out is {sheet.cut_out:g} m/s, but {curve.source} stops at "
            f"{found.cut_out:g} m/s. The energy ends there, and the loads go on."
        )


def with_rated_speed(sheet: DataSheet, model: DataSheet) -> DataSheet:
    """Return a sheet with a rated speed. Power goes with its cube, at the model's efficiency."""
    if sheet.rated_speed or not (model.rated_speed and model.specific_power):
        return sheet
    if not differs(sheet.specific_power, model.specific_power):
        return sheet
    ratio = (sheet.specific_power or 0) / model.specific_power
    return replace(sheet, rated_speed=round(model.rated_speed * ratio ** (1 / 3), 1))
