"""Take out of each record's turbulence what a steady rise or fall of the wind adds to it."""

from dataclasses import replace

import numpy as np

from surrogate.climate.mast.records import CALM, WindSeries, seconds

_LEAST_LEFT = 0.5  # of sigma: neighbours give a rough slope


def detrended(series: WindSeries) -> tuple[WindSeries, float]:
    """Return the series without its trends, and the relative change of the mean sigma in wind.

    A line that rises by d within a record has the variance d²/12. d is half the difference
    between the means before and after. A record beside a gap stays as it is.
    """
    time, speed = seconds(series.time), series.wind_speed
    rise = np.zeros(len(speed))
    rise[1:-1] = np.where(time[2:] - time[:-2] == 2 * series.step, (speed[2:] - speed[:-2]) / 2, 0)
    variance = series.sigma**2
    sigma = np.sqrt(np.maximum(variance - rise**2 / 12, _LEAST_LEFT**2 * variance))
    windy = (speed > CALM) & np.isfinite(sigma)
    change = sigma[windy].sum() / series.sigma[windy].sum() - 1 if windy.any() else 0.0
    return replace(series, sigma=sigma), float(change)
