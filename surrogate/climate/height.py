"""Moving a climate to another hub height, or to where the wind is faster."""

from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.site import TABLES, SiteClimate, SpeedHistogram
from surrogate.errors import InputError


def at_height(climate: SiteClimate, height: float) -> SiteClimate:
    """Return a climate at another height [m], by the power law with each sector's mean shear.

    Every 10-minute period keeps its sigma, shear, density and inflow angle at its new speed.
    """
    if climate.height is not None and np.isclose(climate.height, height):
        return climate
    if climate.height is None or climate.shear is None:
        raise InputError(
            f"{climate.name} gives no {'height' if climate.height is None else 'shear'}, so it "
            f"cannot be moved to a hub height of {height:g} m."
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
            moved = [climate.at(name, speeds / ratio) for ratio in factor]
            tables[name] = np.asarray(moved)[np.diag_indices(len(factor))]
    histogram = climate.histogram
    if histogram is not None:
        edges = histogram.edges * factor.max()
        rows = [climate.probability(edges / ratio)[sector] for sector, ratio in enumerate(factor)]
        histogram = SpeedHistogram(edges, np.array(rows))
    extreme = climate.extreme_sigma
    return replace(
        climate,
        **tables,
        weibull_scale=climate.weibull_scale * factor,
        histogram=histogram,
        extreme_sigma=None if extreme is None else np.interp(speeds / overall, speeds, extreme),
        v50=None if climate.v50 is None else climate.v50 * overall,
        v50_error=None if climate.v50_error is None else climate.v50_error * overall,
    )
