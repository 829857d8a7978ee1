"""Climates whose wind speeds come as a table of frequencies."""

from typing import Any

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.site import SiteClimate, SpeedHistogram


def histogram_climate(name: str, edges: Array, frequency: Array, **parts: Any) -> SiteClimate:
    """Return the climate of a table by sector (rows) and speed bin, in any unit of frequency.

    Each sector gets the Weibull parameters with its mean and variance; one without wind gets
    those of all directions. `parts` are further fields of `SiteClimate`.
    """
    probability = frequency / frequency.sum()

    def weibull(row: Array) -> tuple[float, float]:
        one = np.ones(1)
        alone = SpeedHistogram(edges, row[None] / row.sum())
        return SiteClimate(name, one, one, one, one, histogram=alone).overall_weibull()

    overall = probability.sum(axis=0)
    scale, shape = np.transpose([weibull(row if row.any() else overall) for row in probability])
    return SiteClimate(
        name=name,
        sector_frequency=probability.sum(axis=1),
        weibull_scale=scale,
        # A sector with a single record is narrower than any wind climate.
        weibull_shape=np.clip(shape, 0.5, 10),
        histogram=SpeedHistogram(edges, probability),
        **parts,
    )
