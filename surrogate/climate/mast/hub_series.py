"""From a cleaned mast to one series of wind at hub height."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.climate.mast import sensors
from surrogate.climate.mast.records import (
    CALM,
    FEWEST_RECORDS,
    Kind,
    Mast,
    Sensor,
    WindSeries,
    resolution,
    sector_of,
    time_step,
)
from surrogate.errors import InputError, counted

_FARTHEST_EXTRAPOLATION = 1.5  # hub height over measuring height
_LARGEST_SPEED_UP = 3.0
_RECORDS_FOR_SHADOW = 100_000
_SHADOW = 0.05  # share of a sector's mean speed
_COARSE_VANE = 5.0  # [deg]
_DRY_AIR, _VAPOUR = 287.05, 461.5  # gas constants [J/(kg K)]
_GRAVITY = 9.80665  # [m/s2]
_LAPSE_RATE = 0.0065  # of the standard atmosphere [K/m]
_FREEZING = 273.15  # [K]
_SECTORS = 72
_LEAST_DEFICIT = 0.03  # Beside the mast, a twin's wind is faster by up to about this share.
_WIDEST_SHADOW = 0.25  # of the compass


@dataclass(frozen=True)
class HubOptions:
    """Heights in m. `constants` stand in for a shear, air density or inflow angle not measured."""

    speed_is_named: bool = False
    height: float | None = None
    hub_height: float | None = None
    sectors: int = 12
    constants: Mapping[Kind, float] = field(default_factory=dict)
    correct_shadow: bool = True


@dataclass(frozen=True)
class HubWind:
    """The series, the cup behind it, and the exponent of the mean wind profile."""

    series: WindSeries
    cup: Sensor
    shear: float | None
    notes: list[str]
    warnings: list[str]


def shear_exponents(speeds: Array, heights: Sequence[float]) -> Array:
    """Return the power-law exponent of each column of `speeds` [m/s], which has a row per height.

    It is NaN unless every cup shows more than a calm.
    """
    logs = np.log(heights) - np.mean(np.log(heights))
    return logs @ np.log(np.where(speeds > CALM, speeds, np.nan)) / (logs @ logs)


def hub_wind(mast: Mast, options: HubOptions) -> HubWind:
    """Return the wind at hub height: speeds by each sector's shear, and sigma as measured."""
    notes: list[str] = []
    warnings: list[str] = []
    cup = sensors.main_cup(mast, options.speed_is_named, options.hub_height)
    sensors.check_cup(cup, mast)
    if not options.speed_is_named:
        notes.append(f"Guessed: wind speed is {cup.name}.")
    if cup.sigma is not None:
        notes.append(f"Turbulence is {cup.sigma_name}.")
    if cup.height and not options.height:
        notes.append(f"Guessed from its name: {cup.name} is {cup.height:g} m high.")
    cup = replace(cup, height=options.height or cup.height)
    height = options.hub_height or cup.height
    absent = np.full(len(mast.time), np.nan)

    def given(kind: Kind) -> Array | None:
        if kind in options.constants:
            return np.full(len(mast.time), options.constants[kind])
        sensor = sensors.one_of(mast, kind, height, notes)
        return sensor.values if sensor else None

    direction = sensors.direction(mast, height, notes)
    direction = absent if direction is None else _spread_out(direction, notes)
    sector = sector_of(direction, options.sectors)

    def in_free_wind(sensor: Sensor) -> Sensor:
        found, note = unshaded(sensor, mast, direction) if options.correct_shadow else (sensor, "")
        notes.extend(filter(None, [note]))
        return found

    as_read, cup = cup, in_free_wind(cup)
    cups = [cup]
    if (shear := given("shear")) is not None:
        shear = np.where(cup.values > CALM, shear, np.nan)
        by_sector = _sector_means(shear[None], np.isfinite(shear), sector, options.sectors)[0]
    else:
        cups += map(in_free_wind, sensors.shear_cups(mast, cup))
        cups = sorted(cups, key=lambda each: -(each.height or 0))
        shear, by_sector = _measured_shear(cups, sector, options.sectors, notes)
    warnings += _shadow_warnings(mast, cups, sector, options.sectors)
    speed = cup.values * _speed_up(mast, cup, height, by_sector, notes, warnings)[sector]
    density, inflow = given("air_density"), given("inflow_angle")
    if density is None:
        density = _measured_density(mast, height, notes)

    kept = np.isfinite(speed)
    columns = speed, cup.sigma, direction, shear, density, inflow
    series = WindSeries(
        mast.time[kept],
        time_step(mast.time),
        height,
        *((absent if column is None else column)[kept] for column in columns),
    )
    overall = options.constants.get("shear", float(by_sector[-1]))
    return HubWind(series, as_read, overall if np.isfinite(overall) else None, notes, warnings)


def _spread_out(direction: Array, notes: list[str]) -> Array:
    """Spread each reading of a coarse vane over its step, or 16 points would crowd 12 sectors."""
    step = resolution(direction)
    if step < _COARSE_VANE:
        return direction
    step = 360 / round(360 / step)
    notes.append(f"Directions come in steps of {step:g}°, and each was spread over its step.")
    evenly = np.arange(len(direction)) * (np.sqrt(5) - 1) / 2 % 1
    return (direction + step * (evenly - 0.5)) % 360


def _sector_means(rows: Array, used: np.ndarray, sector: np.ndarray, sectors: int) -> Array:
    """Return each row's mean by sector, then over all; a sparse sector takes the latter."""
    if not used.any():
        return np.full((len(rows), sectors + 1), np.nan)
    sector = np.where(used, sector, sectors + 1)  # a group of their own, which is cut off
    counts = np.bincount(sector, minlength=sectors + 2)[:-1]
    sums = np.array([np.bincount(sector, row, sectors + 2)[:-1] for row in rows])
    own = (counts >= FEWEST_RECORDS) & (np.arange(sectors + 1) < sectors)
    overall = sums.sum(axis=1, keepdims=True) / counts.sum()
    return np.where(own, sums / np.maximum(counts, 1), overall)


def _measured_shear(
    cups: Sequence[Sensor], sector: np.ndarray, sectors: int, notes: list[str]
) -> tuple[Array | None, Array]:
    """Return each record's exponent, and that of the mean speeds by sector and over all."""
    if len(cups) < 2:
        return None, np.full(sectors + 1, np.nan)
    notes.append(f"Shear is from {', '.join(f'{c.name} ({c.height:g} m)' for c in cups)}.")
    speeds, heights = np.array([c.values for c in cups]), [c.height or 0 for c in cups]
    shear = shear_exponents(speeds, heights)
    profiles = _sector_means(speeds, np.isfinite(shear), sector, sectors)
    return shear, shear_exponents(profiles, heights)


def _shadow_warnings(
    mast: Mast, cups: Sequence[Sensor], sector: np.ndarray, sectors: int
) -> list[str]:
    """Compare each cup in use with its twin on another side of the mast, sector by sector."""
    found, thinned = [], slice(None, None, 1 + len(sector) // _RECORDS_FOR_SHADOW)
    for cup in cups:
        for twin in mast.of_kind("speed"):
            if twin.name != cup.name and cup.height and twin.height == cup.height:
                pair = np.array([cup.values[thinned], twin.values[thinned]])
                own, other = _sector_means(pair, pair.min(axis=0) > CALM, sector[thinned], sectors)
                deficit = own[-1] / other[-1] - own[:-1] / other[:-1]
                if deficit[worst := deficit.argmax()] > _SHADOW:
                    found.append(
                        f"from {360 * worst / sectors:g}°, {cup.name} falls "
                        f"{deficit[worst]:.0%} behind {twin.name}"
                    )
    if not found:
        return []
    return [
        f"The mast seems to shade its cups: {'; '.join(found)}. Shear and turbulence from there "
        "are partly the mast's own. Nothing was corrected; speed and cups choose other cups."
    ]


def _speed_up(
    mast: Mast,
    cup: Sensor,
    height: float | None,
    shear: Array,
    notes: list[str],
    warnings: list[str],
) -> Array:
    """Return the ratio of the speed at `height` to the cup's, for each entry of `shear`."""
    if height is None or height == cup.height:
        return np.ones_like(shear)
    if cup.height is None:
        warnings.append(
            f"The height of {cup.name} is not known, so it was taken to be at hub height, "
            f"{height:g} m. If it is not, give height (--height)."
        )
        return np.ones_like(shear)
    if np.isnan(shear).any():
        raise InputError(
            f"{mast.source}: {cup.name} is {cup.height:g} m high, and no shear was measured to "
            f"take it to {height:g} m. Name a second cup with cups (--cup COLUMN:HEIGHT), or "
            "give the exponent with shear (--shear)."
        )
    notes.append(
        f"Speeds were taken from {cup.height:g} m to {height:g} m with each sector's shear. "
        "Sigma was kept as measured."
    )
    if height > _FARTHEST_EXTRAPOLATION * cup.height:
        warnings.append(
            f"The hub is {height / cup.height:.1f} times as high as the cup. A power law is "
            "unreliable that far, and the climate's sampling uncertainty does not show it."
        )
    factor = (height / cup.height) ** shear
    if (largest := factor.max()) > _LARGEST_SPEED_UP:
        raise InputError(
            f"{mast.source}: from {cup.height:g} m to {height:g} m the wind would grow "
            f"{largest:.3g}-fold. Check the heights and the shear."
        )
    return factor


def _measured_density(mast: Mast, height: float | None, notes: list[str]) -> Array | None:
    guesses: list[str] = []
    thermometer = sensors.one_of(mast, "temperature", height, guesses)
    barometer = sensors.one_of(mast, "pressure", height, guesses)
    if thermometer is None or barometer is None:
        notes += [guess for guess in guesses if not guess.startswith("Guessed")]
        return None
    hygrometer = sensors.one_of(mast, "humidity", height, guesses)
    humidity: Array | float = 0.0
    if hygrometer:
        humidity = np.nan_to_num(hygrometer.values, nan=float(np.nanmean(hygrometer.values)))
    rises = [
        height - (sensor.height or 0) if height else 0.0 for sensor in (thermometer, barometer)
    ]
    notes += guesses
    notes.append(
        f"Air density is that of {'moist' if hygrometer else 'dry'} air"
        + (
            f" at {height:g} m, from sensors {rises[0]:g} m and {rises[1]:g} m below."
            if height
            else " at the sensors."
        )
    )
    return air_density(thermometer.values, barometer.values, humidity, *rises)


def air_density(
    temperature: ArrayLike,
    pressure: ArrayLike,
    humidity: ArrayLike = 0.0,
    above_thermometer: float = 0.0,
    above_barometer: float = 0.0,
) -> Array:
    """Return the density of moist air [kg/m3] at some height above the sensors.

    The air cools with height as the standard atmosphere does, and keeps its relative humidity.

    Parameters
    ----------
    temperature
        In °C.
    pressure
        In hPa.
    humidity
        Relative humidity [%].
    above_thermometer, above_barometer
        The height above each sensor [m].
    """
    celsius = np.asarray(temperature, dtype=np.float64) - _LAPSE_RATE * above_thermometer
    kelvin = celsius + _FREEZING
    between = kelvin + _LAPSE_RATE * above_barometer / 2
    total = 100 * np.asarray(pressure) * np.exp(-_GRAVITY * above_barometer / (_DRY_AIR * between))
    saturation = 611.2 * np.exp(17.62 * celsius / (243.12 + celsius))  # Magnus formula [Pa]
    vapour = np.minimum(humidity, 100) / 100 * saturation
    return ((total - vapour) / _DRY_AIR + vapour / _VAPOUR) / kelvin


def unshaded(cup: Sensor, mast: Mast, direction: Array) -> tuple[Sensor, str]:
    """Return the cup with its twin's values where it is in the lee, and what was done.

    The twin is scaled by the pair's usual ratio. Where the twin has no value, the cup's own is
    raised by its deficit, and gives no turbulence.
    """
    twins = [s for s in mast.of_kind("speed") if s.name != cup.name and s.height == cup.height]
    if not (cup.height and twins):
        return cup, ""
    twin, sector = max(twins, key=lambda sensor: sensor.count), sector_of(direction, _SECTORS)
    windy = (cup.values > CALM) & (twin.values > CALM)
    counts, own, other = (
        np.bincount(sector[windy], values, _SECTORS + 1)
        for values in (None, cup.values[windy], twin.values[windy])
    )
    known = (counts >= FEWEST_RECORDS / 2) & (np.arange(_SECTORS + 1) < _SECTORS)
    if known.sum() < _SECTORS / 2:
        return cup, ""
    ratio = np.divide(own, other, out=np.full(len(own), np.nan), where=known)
    usual = float(np.nanmedian(ratio))
    shaded = ratio < (1 - _LEAST_DEFICIT) * usual
    if not 0 < shaded.sum() <= _WIDEST_SHADOW * _SECTORS:
        return cup, ""
    in_lee = shaded[sector] & np.isfinite(cup.values)
    stand_in = np.where(np.isnan(twin.values), cup.values / ratio[sector], twin.values) * usual
    sigma = cup.sigma
    if sigma is not None:
        sigma = np.where(in_lee, np.nan if twin.sigma is None else twin.sigma * usual, sigma)
    worst = int(np.nanargmin(ratio))
    note = (
        f"The mast shades {cup.name} by up to {1 - ratio[worst] / usual:.0%} from "
        f"{360 * worst / _SECTORS:g}°, so {twin.name} stands in for "
        f"{counted(in_lee.sum(), 'record')}."
    )
    return replace(cup, values=np.where(in_lee, stand_in, cup.values), sigma=sigma), note
