"""Moving a climate to another hub height, or to where the wind is faster."""

from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.mast.records import sector_of
from surrogate.climate.site import CURVES, TABLES, SiteClimate, SpeedHistogram
from surrogate.errors import InputError

_SPEEDS = np.arange(0, 80, 0.25)  # [m/s]
#: A sector is windy if it has half an even share of the strongest wind, which is this share of all.
_STRONGEST = 0.01


def at_height(climate: SiteClimate, height: float) -> SiteClimate:
    """Return a climate at another height, by the power law with each sector's mean shear.

    Every 10-minute period keeps its sigma, shear, density and inflow angle at its new speed.

    Parameters
    ----------
    climate
        A climate that states its height and shear.
    height
        Above the ground [m].
    """
    if climate.height is not None and np.isclose(climate.height, height):
        return climate
    if climate.height is None or climate.shear is None:
        raise InputError(
            f"{climate.name} gives no {'height' if climate.height is None else 'shear'}, so it "
            f"cannot be moved to a hub height of {height:g} m."
            + " Give its shear (--shear)."
            * (climate.height is not None)
        )
    speeds = climate.speeds
    middles = (speeds[1:] + speeds[:-1]) / 2
    # The tiny term gives a sector without wind its plain mean.
    weight = climate.probability(np.concatenate([[0], middles, [1e3]])) * speeds + 1e-30
    factor = (height / climate.height) ** np.average(climate.shear, axis=1, weights=weight)
    note = (
        f"The climate was moved from {climate.height:g} m to {height:g} m by its shear: speeds "
        f"change by {climate.sector_frequency @ factor - 1:+.1%}, and sigma stays."
    )
    return replace(sped_up(climate, factor), height=height, notes=(*climate.notes, note))


def sped_up(climate: SiteClimate, factor: Array) -> SiteClimate:
    """Return a climate with each sector's speeds times a factor. Every period keeps its sigma."""
    speeds, overall = climate.speeds, float(climate.sector_frequency @ factor)
    tables: dict[str, Any] = {}
    for name in TABLES:
        if getattr(climate, name) is not None:
            tables[name] = climate.at_own_speeds(name, speeds / factor[:, None])
    histogram = climate.histogram
    if histogram is not None:
        edges = histogram.edges * factor.max()
        rows = [climate.probability(edges / ratio)[sector] for sector, ratio in enumerate(factor)]
        histogram = SpeedHistogram(edges, np.array(rows))
    for name in CURVES:
        if (curve := getattr(climate, name)) is not None:
            tables[name] = np.interp(speeds / overall, speeds, curve)
    if storms := climate.storms:
        sector = sector_of((storms.direction - climate.first_direction) % 360, len(factor))
        storms = replace(storms, speed=storms.speed * factor[sector])
    faster = replace(
        climate,
        **tables,
        weibull_scale=climate.weibull_scale * factor,
        histogram=histogram,
        storms=storms,
    )
    if climate.v50 is None:
        return faster
    in_storms = float(np.clip(_storm_speed_up(climate, faster, factor), min(factor), max(factor)))
    error = climate.v50_error and climate.v50_error * in_storms
    return replace(faster, v50=climate.v50 * in_storms, v50_error=error)


def _storm_speed_up(climate: SiteClimate, faster: SiteClimate, factor: Array) -> float:
    """Return that of the measured storms, or else the largest speed-up of the windy sectors."""
    before, after = (one.storms and one.storms.extreme_wind() for one in (climate, faster))
    if before and after:
        return after.v50 / before.v50
    (speed, shares), (new_speed, _) = _strongest_wind(climate), _strongest_wind(faster)
    # A large speed-up can make a calm sector the stormiest.
    return max(factor[shares >= 0.5 / len(shares)].max(), new_speed / speed)


def _strongest_wind(climate: SiteClimate) -> tuple[float, Array]:
    """Return the speed [m/s] at which the strongest wind starts, and each sector's share of it."""
    above = np.cumsum(climate.probability(_SPEEDS)[:, ::-1], axis=1)
    speed = float(np.interp(_STRONGEST, above.sum(axis=0), _SPEEDS[-2::-1]))
    by_sector = above[:, np.searchsorted(above.sum(axis=0), _STRONGEST)]
    return speed, by_sector / by_sector.sum()
