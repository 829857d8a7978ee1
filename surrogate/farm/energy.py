"""A farm's yearly energy, and what wakes and curtailment take from it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.climate.conditions import bin_centres
from surrogate.climate.iec import SECONDS_PER_YEAR
from surrogate.climate.sectors import overlaps
from surrogate.climate.site import SiteClimate
from surrogate.farm.deficits import DIRECTIONS
from surrogate.farm.farm import Farm
from surrogate.farm.thrust import ThrustCurve

_MWH_A_YEAR = SECONDS_PER_YEAR / 3600 / 1000  # of 1 kW


def yearly_hours(climate: SiteClimate, edges: Array) -> Array:
    """Return what turns kW into MWh a year, by each of `DIRECTIONS` and speed bin."""
    return _MWH_A_YEAR * overlaps(climate.directions, DIRECTIONS) @ climate.probability(edges)


def power(curve: ThrustCurve, climate: SiteClimate, edges: Array, speeds: Array) -> Array:
    """Return the power [kW] at these speeds [m/s], which have a column per bin.

    Air density acts as in IEC 61400-12-1 for a pitched rotor: through the cube root, on the speed.
    """
    assert curve.power is not None
    density = climate.at("air_density", bin_centres(edges))
    if density is not None:
        speeds = speeds * np.cbrt(climate.sector_frequency @ density / curve.air_density)
    return np.interp(speeds, curve.speeds, curve.power, left=0)


def energy_table(
    farm: Farm, climates: Mapping[int, SiteClimate], edges: Mapping[int, Array]
) -> pd.DataFrame | None:
    """Return each turbine's energy [MWh a year] and losses; None if a power curve is lacking.

    `climates` and the `edges` of the speed bins in production are by place in the layout.
    """
    curves = [*map(farm.curve_of, climates), *farm.modes.values()]
    if any(curve.power is None for curve in curves):
        return None
    uncurtailed = replace(farm, curtailments=()) if farm.curtailments else farm
    rows, hours = [], {}
    for at, climate in climates.items():
        bins, normal = edges[at], farm.curve_of(at)
        if (key := (climate, bins.tobytes())) not in hours:
            hours = {key: yearly_hours(climate, bins)}
        speeds = farm.wind_speeds(bins)[:, at].astype(float)
        made = power(normal, climate, bins, speeds)
        for rule in farm.curtailments_of(at):
            own = power(farm.modes[rule.mode], climate, bins, speeds) if rule.mode else 0.0
            made = np.where(rule.stops(DIRECTIONS, bins), own, made)
        cases = bin_centres(bins), uncurtailed.wind_speeds(bins)[:, at].astype(float)
        gross, waked = (np.sum(hours[key] * power(normal, climate, bins, v)) for v in cases)
        rows.append((farm.layout.names[at], gross, waked, np.sum(hours[key] * made)))
    return with_losses(pd.DataFrame(rows, columns=["position", "gross", "waked", "net"]))


def with_losses(energy: pd.DataFrame) -> pd.DataFrame:
    """Add the share of `gross` that wakes take, and that of the rest that curtailment takes."""
    return energy.assign(
        wake_loss=(1 - energy["waked"] / energy["gross"]).round(7) + 0.0,
        curtailment_loss=(1 - energy["net"] / energy["waked"]).round(7) + 0.0,
    )
