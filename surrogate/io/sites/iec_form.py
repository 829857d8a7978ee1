"""The IEC 61400-15-1 site suitability form, as JSON or workbook: a climate for each turbine."""

import math
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.histogram import histogram_climate
from surrogate.climate.iec import REPRESENTATIVE_DEVIATIONS
from surrogate.climate.reference_turbulence import sigma_per_ti15
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError
from surrogate.farm.layout import Layout, check_farm_size
from surrogate.io.json_syntax import parse_json
from surrogate.io.sites.iec_form_workbook import SUMMARY, form_from_workbook, is_form_workbook
from surrogate.io.sites.layout import unlabelled_to_metres
from surrogate.io.tables.cells import fold, parse_number
from surrogate.io.tables.workbook import is_workbook
from surrogate.io.text import decode_text, read_bytes

MAX_FORM_BYTES = 300_000_000
FORM_VERSION = 1
#: A typical value above these is in per cent: no site has it as a fraction.
_PER_CENT_ABOVE = {"mean": 1.0, "std": 0.25, "extreme": 2.0}
_PLACE = ("Easting or Longitude", "Northing or Latitude")
_TYPICAL_SPEEDS = (6.0, 20.0)


@dataclass(frozen=True, eq=False)
class SiteForm:
    """A form's turbines, and the ambient climate at the hub of each one that has data."""

    layout: Layout
    climates: dict[str, SiteClimate]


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
    form = _folded(_content(path), source)
    version = str(form.get(fold("DEF version")) or FORM_VERSION)
    if (major := version.split(".")[0]).isdecimal() and int(major) > FORM_VERSION:
        raise InputError(f"{source} is version {version} of the form. Only 1.x is read.")
    listed = form.get(fold(SUMMARY)) or {}
    if not isinstance(listed, dict):
        raise InputError(f"{source}: {SUMMARY!r} must be an object with a key per turbine.")
    check_farm_size(len(listed), source)
    turbines = [_Turbine(form, name, f"{source}, turbine {name!r}") for name in listed]
    found = {turbine.name: _climate(turbine) for turbine in turbines}
    climates = {name: climate for name, climate in found.items() if climate is not None}
    # The template comes with IDs in rows that may stay unused.
    turbines = [one for one in turbines if one.name in climates or any(map(one.summary, _PLACE))]
    if not climates:
        raise InputError(f"{source} has no turbine with wind data.")
    names = tuple(turbine.name for turbine in turbines)

    x, y = (np.array([turbine.coordinate(key) for turbine in turbines]) for key in _PLACE)
    x, y, notes, degrees = unlabelled_to_metres(x, y, source)
    if without := [name for name in names if name not in climates]:
        notes.append(f"Not assessed, for lack of wind data in the form: {', '.join(without)}.")
    diameter, height = (
        np.array([turbine.summary(key) for turbine in turbines], dtype=float)
        for key in ("Rotor Diameter", "Hub Height")
    )
    assessed = np.array([name in climates for name in names])
    unset = np.full(len(names), np.nan)
    layout = Layout(source, names, x, y, diameter, height, unset, assessed, tuple(notes), degrees)
    return SiteForm(layout, climates)


def _content(path: str | PathLike[str]) -> Any:
    content, source = read_bytes(path, MAX_FORM_BYTES), str(path)
    if is_workbook(content):
        return form_from_workbook(content, source)
    return parse_json(decode_text(content, source), source)


def _folded(table: Any, place: str) -> dict[str, Any]:
    """Return an object of the form by keys that ignore case and spaces."""
    if not isinstance(table, dict | None):
        raise InputError(f"{place}: is not laid out as the IEC 61400-15-1 form.")
    return {fold(key): value for key, value in (table or {}).items()}


@dataclass(frozen=True, eq=False)
class _Turbine:
    """What the form says of one turbine. NaN is "no data"."""

    form: dict[str, Any]
    name: str
    place: str

    def values(self, section: str, key: str, dimensions: int) -> Array | None:
        """Return an entry as numbers, or None if it holds nothing but zeros and blanks."""
        turbines = self.form.get(fold(section)) or {}
        own = turbines.get(self.name) if isinstance(turbines, dict) else turbines
        entry = _folded(own, f"{self.place}, {section!r}").get(fold(key))
        if entry is None or entry == []:
            return None
        cells = np.array(entry, dtype=object)
        if cells.ndim != dimensions:
            shape = ("one number", "a list of numbers", "a list per sector, all of one length")
            raise InputError(f"{self.place}: {key!r} must be {shape[dimensions]}.")
        values = np.reshape([self._number(cell, key) for cell in cells.flat], cells.shape)
        return values if np.nan_to_num(values).any() else None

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
        cell = _folded(self.form[fold(SUMMARY)][self.name], self.place).get(fold(key))
        if math.isnan(value := self._number(cell, key)):
            raise InputError(f"{self.place} has no {key!r}.")
        return value

    def speeds(self, bins: int) -> Array:
        key = "Wind speed bin width"
        width = self._number(_folded(self.form.get("metadata"), self.place).get(fold(key)), key)
        if not width > 0:
            raise InputError(f"{self.place}: 'Meta Data' gives no positive {key!r}.")
        return width * np.arange(bins, dtype=np.float64)


def _climate(turbine: _Turbine) -> SiteClimate | None:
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
    density, v50 = turbine.summary("Air Density"), turbine.summary("V50")
    if v50 is not None and not climate.mean_speed < v50 < 150:
        raise InputError(f"{turbine.place}: 'V50' is {v50:g}, which is no 50-year wind in m/s.")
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
        inflow_angle=by_sector(
            "Inflow Angle",
            "Directional Inflow angle",
            inflow or turbine.summary("Inflow Angle"),
            False,
        ),
        air_density=None if density is None else np.full(shape, density),
        v50=v50,
        height=turbine.summary("Hub Height"),
        terrain_factor=_terrain_factor(turbine),
        notes=tuple(notes),
    )


def _terrain_factor(turbine: _Turbine) -> float:
    factor = max(turbine.number("CcT", "CcT") or 0, turbine.summary("CCT") or 0) or 1.0
    if not 0.8 <= factor <= 2:
        raise InputError(f"{turbine.place}: 'CCT' is {factor:g}. It is a factor such as 1.05.")
    return factor


def _check_sectors(values: Array, climate: SiteClimate, turbine: _Turbine, key: str) -> None:
    if len(values) != (sectors := len(climate.sector_frequency)):
        raise InputError(
            f"{turbine.place}: {key!r} has {len(values)} sectors, but the wind speed "
            f"distribution has {sectors}."
        )


def _check_total(frequency: Array, turbine: _Turbine, key: str) -> None:
    total = frequency.sum()
    if frequency.min() < 0 or not any(abs(total / whole - 1) < 0.02 for whole in (1, 100)):
        raise InputError(
            f"{turbine.place}: {key!r} must be positive and sum to 100 %, but sums to {total:.4g}."
        )


def _wind_speeds(turbine: _Turbine) -> SiteClimate | None:
    """Return the speeds from the frequency table, or else from the finest Weibull parameters."""
    speeds = np.arange(1.0, 41.0)
    if (table := turbine.values("WS frequency", "WS frequency", 2)) is not None:
        table = np.nan_to_num(table)
        _check_total(table, turbine, "WS frequency")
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
        _check_total(rose, turbine, "WS Weibull frequency")
        return SiteClimate(turbine.place, speeds, rose / rose.sum(), scale, shape)

    pair = [turbine.summary(f"Weibull {key} Parameter") for key in ("Scale", "Shape")]
    if None in pair:
        return None
    note = "Where the form has no wind rose, all directions are taken as equally likely."
    scale, shape = np.array(pair)[:, None]
    return SiteClimate(turbine.place, speeds, np.ones(1), scale, shape, notes=(note,))


def _intensities(
    turbine: _Turbine, section: str, key: str, dimensions: int, kind: str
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


def _gapless(intensity: Array, turbine: _Turbine, speeds: Array) -> Array:
    known = ~np.isnan(intensity)
    return np.interp(speeds, turbine.speeds(len(intensity))[known], intensity[known])


def _sector_table(
    climate: SiteClimate, turbine: _Turbine, section: str, kind: str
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


def _with_turbulence(climate: SiteClimate, turbine: _Turbine) -> SiteClimate:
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
