"""The IEC 61400-15-1 site suitability form, as JSON or workbook: a climate for each turbine."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.histogram import histogram_climate
from surrogate.climate.iec import REPRESENTATIVE_DEVIATIONS, sigma_per_ti15
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError, counted
from surrogate.farm.coordinates import Places, is_projected, on_ground
from surrogate.farm.layout import Layout, at_places, check_farm_size
from surrogate.farm.thrust import RATED
from surrogate.io.documents import parse_json
from surrogate.io.sites.iec_form_source import measurement_in
from surrogate.io.sites.iec_form_workbook import (
    SUMMARY,
    form_from_workbook,
    is_form_workbook,
    summary_key,
)
from surrogate.io.sites.shares import as_shares
from surrogate.io.tables.cells import fold, parse_number
from surrogate.io.tables.units import FOOT
from surrogate.io.tables.workbook import is_workbook
from surrogate.io.text import decode_text, read_bytes
from surrogate.io.unread import tell, unread, unread_keys, watched

MAX_FORM_BYTES = 300_000_000
FORM_VERSION = 1
GUST_FACTOR = 1.4  # Ve50 over V50, as in the standard's steady extreme wind
_MOST_OFF = 0.02  # of the frequencies' total
#: A typical value above these is in per cent: no site has it as a fraction.
_PER_CENT_ABOVE = {"mean": 1.0, "std": 0.25, "extreme": 2.0}
_PLACE = ("Easting or Longitude", "Northing or Latitude")
_TYPICAL_SPEEDS = (6.0, 20.0)
#: Version 1.0 gives the extreme intensity the key of another table.
_MISNAMED = {"Extreme ambient TI": "SD TI all directions"}
#: Folded keys that describe the project, or repeat what a finer entry says.
_HARMLESS = re.compile(
    r"projectinformation|metadata|measurementdevice|projectname|groundelevation|(windturbine)?"
    r"(id|manufacturer|model|ratedpower)|(associated)?datasource|numberofsamples"
    r"|(ws)?weibull|s[ch]a[lp]eparameter|wsfrequencyalldirections|annualmeanwindshear"
    r"|instructions"
)
_IN_METRES = re.compile(r"utm|^n/?a$|^$", re.IGNORECASE)
_EPSG = re.compile(r"epsg\W*(\d{4,6})", re.IGNORECASE)
_FEET = re.compile(r"\b(ft|ftus|usft|feet|foot)\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class SiteForm:
    """A form's turbines, and the ambient climate at the hub of each one that has data."""

    layout: Layout
    climates: dict[str, SiteClimate]
    #: Where the form states them [kW].
    rated_powers: dict[str, float] = field(default_factory=dict)


def is_form(path: str | PathLike[str]) -> bool:
    """Tell the form from other site files by its content."""
    content = read_bytes(path)
    if is_workbook(content):
        return is_form_workbook(content, str(path))
    plain = content.replace(b"\0", b"").lower()  # as UTF-16 too
    return b"{" in plain[:200] and SUMMARY.lower().encode() in plain


def read_form(path: str | PathLike[str]) -> SiteForm:
    """Read the form. A turbine without wind data only casts its wake."""
    source = str(path)
    form = watched(_content(path))
    version = str(_entry(form, "DEF version", source) or FORM_VERSION)
    if (major := version.split(".")[0]).isdecimal() and int(major) > FORM_VERSION:
        raise InputError(f"{source} is version {version} of the form. Only 1.x is read.")
    listed = _entry(form, SUMMARY, source) or {}
    if not isinstance(listed, dict):
        raise InputError(f"{source}: {SUMMARY!r} must be an object with a key per turbine.")
    check_farm_size(len(listed), source)
    turbines = [_FormTurbine(form, name, source) for name in listed]
    found = {turbine.name: _climate(turbine) for turbine in turbines}
    climates = {name: climate for name, climate in found.items() if climate is not None}
    # The template comes with IDs in rows that may stay unused.
    turbines = [one for one in turbines if one.name in climates or any(map(one.summary, _PLACE))]
    if not climates:
        raise InputError(f"{source} has no turbine with wind data.")
    names = tuple(turbine.name for turbine in turbines)

    x, y = (np.array([turbine.coordinate(key) for turbine in turbines]) for key in _PLACE)
    layout = at_places(_on_ground(x, y, form, source), source, names)
    notes = list(layout.notes)
    if without := [name for name in names if name not in climates]:
        notes.append(f"Not assessed, for lack of wind data in the form: {', '.join(without)}.")
    diameter, height = (
        np.array([turbine.summary(key) for turbine in turbines], dtype=float)
        for key in ("Rotor Diameter", "Hub Height")
    )
    notes += unread(source, "Entries", _unread(form, set(listed), source))
    assessed = np.array([name in climates for name in names])
    layout = replace(layout, rotor_diameter=diameter, hub_height=height, assessed=assessed)
    powers = {one.name: power for one in turbines if (power := _rated_power(one))}
    return SiteForm(replace(layout, notes=tuple(notes)), climates, powers)


def _rated_power(turbine: "_FormTurbine") -> float | None:
    """Return it in kW. The form asks for MW, and may be filled in with kW, or with text."""
    with suppress(InputError):
        power = turbine.summary("Rated Power") or 0
        if RATED[0] <= (power := power * 1000 if power < RATED[0] else power) <= RATED[1]:
            return power
    return None


def _on_ground(x: Array, y: Array, form: Any, source: str) -> Places:
    """Follow an EPSG code or feet in the stated projection. "UTM" may stand above degrees."""
    project = _entry(form, "Project Information", source)
    stated = project.items() if isinstance(project, dict) else ()
    text = " ".join(str(value or "") for key, value in stated if "projection" in fold(key))
    if (code := _EPSG.search(text)) and is_projected(crs := f"EPSG:{code[1]}"):
        return on_ground(x, y, source, crs)
    if _FEET.search(text):
        return on_ground(x, y, source, unit=FOOT).noting(f"{source} gives coordinates in feet.")
    places = on_ground(x, y, source)
    if places.degrees or _IN_METRES.search(text.strip()):
        return places
    return places.noting(
        f"{source} states the projection {text[:80]!r}. Its coordinates were taken as metres on "
        "the ground. If they are not, add its EPSG code there."
    )


def _content(path: str | PathLike[str]) -> Any:
    content, source = read_bytes(path, MAX_FORM_BYTES), str(path)
    if is_workbook(content):
        return form_from_workbook(content, source)
    return parse_json(decode_text(content, source), source)


def _entry(table: Any, key: str, place: str, spelling: Callable[[str], str] = str) -> Any:
    """Return an entry of an object of the form, whatever the case and spaces of its key."""
    if not isinstance(table, dict | None):
        raise InputError(f"{place}: is not laid out as the IEC 61400-15-1 form.")
    wanted = fold(key)
    table = table or {}
    return next((table[own] for own in table if fold(spelling(own)) == wanted), None)


def _unread(form: Any, turbines: set[str], source: str) -> list[str]:
    """Return the entries with data that were not read, each once for all turbines."""
    devices = _entry(form, "Measurement Device Summary", source) or ()
    left: list[str] = []
    for title in form:
        if _HARMLESS.match(fold(title)):
            continue
        if title not in form.read:
            left += [title] * _has_data(form[title])
        elif isinstance(section := form[title], dict):
            for name, own in section.items():
                if name in turbines:
                    keys = [key for key in unread_keys(own) if not _HARMLESS.match(fold(key))]
                    left += [key for key in keys if _has_data(own.get(key))]
                elif name not in devices and _has_data(own):
                    left.append(f"{name!r}, which is no turbine of the summary")
    return left


def _has_data(entry: Any) -> bool:
    """The form has 0 or nothing where there are no data."""
    return bool(
        re.search(r"[1-9]", str(list(entry.values()) if isinstance(entry, dict) else entry))
    )


@dataclass(frozen=True, eq=False)
class _FormTurbine:
    """What the form says of one turbine. NaN is "no data"."""

    form: dict[str, Any]
    name: str
    source: str

    @property
    def place(self) -> str:
        return f"{self.source}, turbine {self.name!r}"

    def values(self, section: str, key: str, dimensions: int) -> Array | None:
        """Return an entry as numbers, or None if it holds nothing but zeros and blanks."""
        entry = self.cell(section, key)
        if entry is None or entry == []:
            return None
        cells = np.array(entry, dtype=object)
        if cells.ndim != dimensions:
            shape = ("one number", "a list of numbers", "a list per sector, all of one length")
            raise InputError(f"{self.place}: {key!r} must be {shape[dimensions]}.")
        values = np.reshape([self._number(cell, key) for cell in cells.flat], cells.shape)
        return values if np.nan_to_num(values).any() else None

    def cell(self, section: str, key: str) -> Any:
        turbines = _entry(self.form, section, self.place) or {}
        own = turbines.get(self.name) if isinstance(turbines, dict) else turbines
        place = f"{self.place}, {section!r}"
        found = _entry(own, key, place, summary_key if section == SUMMARY else str)
        return _entry(own, _MISNAMED[key], place) if found is None and key in _MISNAMED else found

    def _number(self, cell: Any, key: str) -> float:
        if type(cell) is float and not math.isinf(cell):
            return cell
        text = "" if cell is None else str(cell)
        value = parse_number(text, "," if "," in text and "." not in text else ".")
        if value is None or math.isinf(value):
            raise InputError(f"{self.place}: {key!r} holds {text[:40]!r}, which is no number.")
        return value

    def number(self, section: str, key: str) -> float | None:
        value = self.values(section, key, 0)
        return None if value is None else float(value)

    def summary(self, key: str) -> float | None:
        return self.number(SUMMARY, key)

    def coordinate(self, key: str) -> float:
        if math.isnan(value := self._number(self.cell(SUMMARY, key), key)):
            raise InputError(f"{self.place} has no {key!r}.")
        return value

    def speeds(self, bins: int) -> Array:
        key = "Wind speed bin width"
        about = _entry(self.form, "Meta Data", self.place)
        width = self._number(_entry(about, key, self.place), key)
        if not width > 0:
            raise InputError(f"{self.place}: 'Meta Data' gives no positive {key!r}.")
        return width * np.arange(bins, dtype=np.float64)


def _climate(turbine: _FormTurbine) -> SiteClimate | None:
    climate = _wind_speeds(turbine)
    if climate is None:
        return None
    climate = _with_turbulence(climate, turbine)
    shape = len(climate.sector_frequency), len(climate.speeds)

    def by_sector(section: str, key: str, overall: float | None, zero_is_gap: bool) -> Array | None:
        values = turbine.values(section, key, 1)
        if values is None:
            return None if overall is None else np.full(shape, overall)
        _check_sectors(values, climate, turbine, key)
        gaps = np.isnan(values) | (zero_is_gap & (values == 0))
        filled = np.where(gaps, values[~gaps].mean() if overall is None else overall, values)
        return np.broadcast_to(filled[:, None], shape).copy()

    shear = turbine.number("Shear", "Shear all directions")
    inflow = turbine.number("Inflow Angle", "Inflow angle all directions")
    stated_inflow = turbine.summary("Inflow Angle")
    angles = by_sector("Inflow Angle", "Directional Inflow angle", inflow or stated_inflow, False)
    density, v50 = turbine.summary("Air Density"), turbine.summary("V50")
    if v50 is not None and not climate.mean_speed < v50 < 150:
        raise InputError(f"{turbine.place}: 'V50' is {v50:g}, which is no 50-year wind in m/s.")
    _tell_of_worse(turbine, v50, angles)
    notes = list(climate.notes)
    stated = turbine.summary("Annual Average Wind Speed")
    if stated and abs(climate.mean_speed / stated - 1) > 0.02:
        notes.append(
            f"Turbine {turbine.name}: the summary states a mean speed of {stated:.2f} m/s, but the "
            f"distribution, which was used, has {climate.mean_speed:.2f} m/s."
        )
    return replace(
        climate,
        name=turbine.name,
        shear=by_sector(
            "Shear", "Directional shear", shear or turbine.summary("Annual Mean Wind Shear"), True
        ),
        inflow_angle=angles,
        air_density=None if density is None else np.full(shape, density),
        v50=v50,
        height=turbine.summary("Hub Height"),
        terrain_factor=_terrain_factor(turbine),
        measurement=measurement_in(str(turbine.cell(SUMMARY, "Data Source"))),
        notes=tuple(notes),
    )


def _tell_of_worse(turbine: _FormTurbine, v50: float | None, angles: Array | None) -> None:
    """Name the extremes that the form states beyond those which the assessment derives."""
    if (turbine.summary("Ve50") or 0) > 1.01 * GUST_FACTOR * (v50 or 0):
        tell(f"{turbine.source}: Ve50 is above {GUST_FACTOR} V50, but only V50 is assessed.")
    steepest = 0 if angles is None else np.abs(angles).max()
    if abs(turbine.number("Inflow Angle", "Inflow angle max") or 0) > steepest + 0.1:
        tell(f"{turbine.source}: 'Inflow angle max' is above every sector's, and is not used.")


def _terrain_factor(turbine: _FormTurbine) -> float:
    factor = max(turbine.number("CcT", "CcT") or 0, turbine.summary("CCT") or 0) or 1.0
    if not 0.8 <= factor <= 2:
        raise InputError(f"{turbine.place}: 'CCT' is {factor:g}. It is a factor such as 1.05.")
    return factor


def _check_sectors(values: Array, climate: SiteClimate, turbine: _FormTurbine, key: str) -> None:
    if len(values) != (sectors := len(climate.sector_frequency)):
        raise InputError(
            f"{turbine.place}: {key!r} has {counted(len(values), 'sector')}, but the wind speed "
            f"distribution has {sectors}."
        )


def _wind_speeds(turbine: _FormTurbine) -> SiteClimate | None:
    """Return the speeds from the frequency table, or else from the finest Weibull parameters."""
    speeds = np.arange(1.0, 41.0)
    if (table := turbine.values("WS frequency", "WS frequency", 2)) is not None:
        table = as_shares(np.nan_to_num(table), f"{turbine.place}: 'WS frequency'", _MOST_OFF)
        centres = turbine.speeds(table.shape[1] + 1)
        edges = np.maximum(centres - centres[1] / 2, 0)
        return histogram_climate(turbine.place, edges, table, speeds=speeds)

    scale, shape, rose = (
        turbine.values("WS Weibull", f"WS Weibull {key}", 1)
        for key in ("scale parameter", "shape parameter", "frequency")
    )
    overall = turbine.number("WS Weibull", "WS Weibull scale parameter all directions")
    if scale is not None and shape is not None and rose is not None:
        if scale[0] == overall and np.ptp(scale) > 0:
            raise InputError(
                f"{turbine.place}: the first sector's Weibull scale repeats that of all "
                "directions, as when the export shifts the sectors by one. Give the workbook, "
                "or fill in 'WS frequency'."
            )
        rose = as_shares(rose, f"{turbine.place}: 'WS Weibull frequency'", _MOST_OFF)
        return SiteClimate(turbine.place, speeds, rose, scale, shape)

    pair = [turbine.summary(f"Weibull {key} Parameter") for key in ("Scale", "Shape")]
    if None in pair:
        return None
    note = "Where the form has no wind rose, all directions are taken as equally likely."
    scale, shape = np.array(pair)[:, None]
    return SiteClimate(turbine.place, speeds, np.ones(1), scale, shape, notes=(note,))


def _intensities(
    turbine: _FormTurbine, section: str, key: str, dimensions: int, kind: str
) -> Array | None:
    """Return a table of turbulence intensity as fractions, with NaN where it has no data."""
    values = turbine.values(section, key, dimensions)
    if values is None:
        return None
    if np.nanmin(values) < 0:
        raise InputError(f"{turbine.place}: {key!r} holds a negative value.")
    values[values == 0] = np.nan
    typical = values
    if dimensions:
        speeds = turbine.speeds(values.shape[-1])
        typical = values[..., (speeds >= _TYPICAL_SPEEDS[0]) & (speeds <= _TYPICAL_SPEEDS[1])]
    if np.isnan(typical).all():
        return None
    return values / 100 if np.nanmedian(typical) > _PER_CENT_ABOVE[kind] else values


def _gapless(intensity: Array, turbine: _FormTurbine, speeds: Array) -> Array:
    known = ~np.isnan(intensity)
    return np.interp(speeds, turbine.speeds(len(intensity))[known], intensity[known])


def _sector_table(
    climate: SiteClimate, turbine: _FormTurbine, section: str, kind: str
) -> tuple[Array, Array] | None:
    """Return an intensity by sector and for all directions. The latter fills the former's gaps."""
    table = _intensities(turbine, section, section, 2, kind)
    overall = _intensities(turbine, section, f"{section} all directions", 1, kind)
    if table is None:
        if overall is None:
            return None
        table = np.tile(overall, (len(climate.sector_frequency), 1))
    _check_sectors(table, climate, turbine, section)
    if overall is None:
        weights = np.broadcast_to(climate.sector_frequency[:, None], table.shape)
        overall = np.ma.filled(np.ma.average(np.ma.masked_invalid(table), 0, weights), np.nan)
    own_speeds = turbine.speeds(table.shape[1])
    table = np.where(np.isnan(table), _gapless(overall, turbine, own_speeds), table)
    by_sector = np.array([np.interp(climate.speeds, own_speeds, row) for row in table])
    return by_sector, _gapless(overall, turbine, climate.speeds)


def _with_turbulence(climate: SiteClimate, turbine: _FormTurbine) -> SiteClimate:
    notes = list(climate.notes)
    mean = _sector_table(climate, turbine, "Ambient Mean TI", "mean")
    std = _sector_table(climate, turbine, "SD TI", "std")
    if mean or std:
        notes.append(
            "Where a sector of the form has no turbulence at a speed, it takes that of all "
            "directions. Beyond the last speed with data, the intensity stays."
        )
    speeds, sectors = climate.speeds, len(climate.sector_frequency)
    ti15 = _intensities(turbine, SUMMARY, "TI15", 0, "mean")
    std15 = _intensities(turbine, SUMMARY, "Sigma I", 0, "std")
    if mean and ti15 and abs((tabled := np.interp(15, speeds, mean[1])) / ti15 - 1) > 0.05:
        notes.append(
            f"Turbine {turbine.name}: the summary states a TI15 of {ti15:.3f}, but the table, "
            f"which was used, has {tabled:.3f}."
        )

    if (ti15 and not mean) or (std15 and not std):
        notes.append(
            "Where the form gives turbulence at 15 m/s only, it follows the normal turbulence "
            "model at other speeds."
        )
    shape = np.tile(sigma_per_ti15(speeds) / speeds, (sectors, 1))
    mean = mean or (None if ti15 is None else (ti15 * shape, ti15 * shape[0]))
    std = std or (None if std15 is None else (std15 * shape, std15 * shape[0]))
    extreme = _intensities(turbine, "Extreme Ambient TI", "Extreme ambient TI", 1, "extreme")
    if extreme is not None:
        extreme = _gapless(extreme, turbine, speeds)
        if mean and std:  # the largest of a bin's few records can lie below its 90 % value
            extreme = np.maximum(extreme, mean[1] + REPRESENTATIVE_DEVIATIONS * std[1])
    return replace(
        climate,
        sigma_mean=mean[0] * speeds if mean else None,
        sigma_std=std[0] * speeds if std else None,
        extreme_sigma=None if extreme is None else extreme * speeds,
        notes=tuple(dict.fromkeys(notes)),
    )
