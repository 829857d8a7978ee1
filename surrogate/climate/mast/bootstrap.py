"""How much a climate would differ had the mast measured other weather of the same site."""

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.mast.binning import log_histogram
from surrogate.climate.mast.records import CALM, WindSeries
from surrogate.climate.mast.seasons import Seasons
from surrogate.climate.site import SamplingUncertainty
from surrogate.climate.weibull import fit_weibull

RESAMPLES = 400
_BLOCK_DAYS = 8  # Longer than a weather system lasts; the fourth block of a month is what is left.
_FEWEST_BLOCKS = 4
_LEVELS_MERGED = 10  # The spread of a fit needs less fine a histogram than the fit.


def sampling_uncertainty(
    series: WindSeries, seasons: Seasons, usual_sigma: Array
) -> SamplingUncertainty | None:
    """Resample quarters of a month, or return None if there are fewer than four.

    A balanced record is resampled within each calendar month, so that the seasons do not pass for
    chance. `usual_sigma` is the mean turbulence at each record's speed [m/s].
    """
    quarter = 4 * (seasons.month - seasons.month[0]) + seasons.day // _BLOCK_DAYS
    is_first = np.diff(quarter, prepend=-1) > 0
    block, firsts = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    if len(firsts) < _FEWEST_BLOCKS:
        return None
    strata = seasons.month[is_first] % 12 * seasons.balanced
    draws = _draws(strata, np.add.reduceat(seasons.weight, firsts))

    def ratio(values: Array, usual: Array | float = 1.0) -> Array:
        """Return each resample's mean of the known values, over that of their usual size."""
        known = np.isfinite(values)
        total, size = (
            draws @ np.add.reduceat(np.where(known, seasons.weight * each, 0.0), firsts)
            for each in (values, usual)
        )
        return total[size > 0] / size[size > 0]

    levels, table = log_histogram(series.wind_speed, seasons.weight, block, len(firsts))
    scale, shape = fit_weibull(*_coarser(levels, table, draws))
    varies = scale.std() > 0 and shape.std() > 0
    shear = ratio(series.shear)
    return SamplingUncertainty(
        weibull_scale=_cov(scale),
        weibull_shape=_cov(shape),
        weibull_correlation=float(np.corrcoef(scale, shape)[0, 1]) if varies else 0.0,
        turbulence=_cov(
            ratio(np.where(series.wind_speed > CALM, series.sigma, np.nan), usual_sigma)
        ),
        shear_std=float(shear.std()) if len(shear) else 0.0,
        air_density=_cov(ratio(series.air_density)),
    )


def _draws(strata: np.ndarray, weight: Array) -> Array:
    """Return how much each block (columns) counts in each resample; a stratum keeps its weight.

    Drawing one block less than a stratum has makes up for the spread that few blocks hide.
    """
    generator = np.random.default_rng(0)
    draws = np.ones((RESAMPLES, len(strata)))
    for stratum in np.unique(strata):
        members = np.flatnonzero(strata == stratum)
        if (count := len(members)) > 1:
            drawn = generator.multinomial(count - 1, np.full(count, 1 / count), RESAMPLES)
            draws[:, members] = drawn * (weight[members].sum() / (drawn @ weight[members]))[:, None]
    return draws


def _coarser(levels: Array, table: Array, draws: Array) -> tuple[Array, Array]:
    """Return fewer levels, and the weights on them of each resample that has any wind."""
    starts = np.arange(0, len(levels), _LEVELS_MERGED if len(levels) > 500 else 1)
    total = table.sum(axis=0)
    logs = np.add.reduceat(total * np.log(levels), starts) / np.add.reduceat(total, starts)
    weights = draws @ np.add.reduceat(table, starts, axis=1)
    return np.exp(logs), weights[weights.any(axis=1)]


def _cov(values: Array) -> float:
    return float(values.std() / values.mean()) if len(values) else 0.0
