"""A climate in other sectors than its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.histogram import histogram_climate
from surrogate.climate.site import TABLES, SiteClimate

_EDGES = np.append(0, np.arange(0.25, 60, 0.5))  # m/s


def common_arc(
    start: Array | float, width: Array | float, other: Array | float, other_width: Array | float
) -> Array:
    """Return the degrees that arcs, each by its start and width, have in common with another."""
    ahead = np.subtract(other, start) % 360
    first, second = (
        np.maximum(np.minimum(width, begin + other_width) - np.maximum(begin, 0), 0)
        for begin in (ahead, ahead - 360)
    )
    return first + second


def overlaps(own: Array, wanted: Array) -> Array:
    """Return the share of each own sector (columns) that lies in each wanted one, by centres."""
    own_width, width = 360 / len(own), 360 / len(wanted)
    starts = wanted[:, None] - width / 2
    return common_arc(starts, width, own - own_width / 2, own_width) / own_width


def energy_shares(climate: SiteClimate, directions: Array) -> Array:
    """Return the share of the wind's energy from each of these equal sectors."""
    energy = climate.probability(_EDGES) @ ((_EDGES[1:] + _EDGES[:-1]) / 2) ** 3
    return overlaps(climate.directions, directions) @ energy / energy.sum()


def in_sectors(climate: SiteClimate, count: int) -> SiteClimate:
    """Return a climate in `count` sectors, of which the first is centred on north."""
    if len(climate.directions) == count and not climate.first_direction % 360:
        return climate
    shares = overlaps(climate.directions, np.arange(count) * 360 / count)
    # The tiny term gives a sector without wind its plain mean.
    weights = shares * (climate.sector_frequency + 1e-12)
    weights /= weights.sum(axis=1, keepdims=True)
    tables: dict[str, Any] = {
        name: weights @ table for name in TABLES if (table := getattr(climate, name)) is not None
    }
    if climate.sigma_mean is not None and climate.sigma_std is not None:
        squares = weights @ (climate.sigma_std**2 + climate.sigma_mean**2)
        spread = np.sqrt(np.maximum(squares - tables["sigma_mean"] ** 2, 0))
        tables["sigma_std"] = spread * climate.sigma_std.any()
    edges = _EDGES if climate.histogram is None else climate.histogram.edges
    binned = histogram_climate(
        "", edges, shares @ climate.probability(edges), speeds=climate.speeds
    )
    # A sector that lies within one of the climate's keeps its Weibull distribution.
    inside = np.count_nonzero(shares > 1e-9, axis=1) == 1
    own = shares.argmax(axis=1)
    return replace(
        climate,
        **tables,
        sector_frequency=binned.sector_frequency,
        weibull_scale=np.where(inside, climate.weibull_scale[own], binned.weibull_scale),
        weibull_shape=np.where(inside, climate.weibull_shape[own], binned.weibull_shape),
        histogram=None if climate.histogram is None and inside.all() else binned.histogram,
        first_direction=0.0,
    )
