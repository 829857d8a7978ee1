"""The distribution of wind descriptors, from fields of our own that cost a millisecond each.

They follow TurbSim: IEC Kaimal spectra and coherence, fixed amplitudes with random phases, and a
scale that gives the hub its sigma. Only the few series that the descriptors take are formed.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import cholesky

from surrogate.arrays import Array
from surrogate.loads.descriptors import Recipe, describe

_FIELDS = 192
_FACTORS = 160
# Above this frequency [Hz] so many eddies pass the rotor that the series are Gaussian.
_GAUSSIAN_FROM = 0.15
_DECAY, _DECAY_AT_REST = 12.0, 0.12
_LEAST_COHERENCE = 1e-9


def _integral_scale(recipe: Recipe) -> float:
    return 8.1 * 0.7 * min(recipe.hub_height, 60.0)


@lru_cache(maxsize=2)
def _mixing(recipe: Recipe) -> tuple[Array, Array]:
    """Return decay rates [1/m], and for each the weights (series, points) on the random phases.

    The last series is the wind at the hub.
    """
    y, z = recipe.points()
    weights = recipe.harmonic_weights()
    if np.hypot(y, z).min() > 1e-3:
        y, z, weights = np.append(y, 0), np.append(z, 0), np.pad(weights, ((0, 0), (0, 1)))
    weights = np.vstack([weights, np.hypot(y, z) <= 1e-3])
    distances, which = np.unique(np.hypot(y[:, None] - y, z[:, None] - z), return_inverse=True)
    least = _DECAY * _DECAY_AT_REST / _integral_scale(recipe)
    rates = np.geomspace(least, 20 / min(recipe.dy, recipe.dz), _FACTORS)

    def mixed(rate: float) -> Array:
        # Single precision halves the time, and the floor keeps out numbers that underflow slowly.
        coherence = (np.exp(-rate * distances) + _LEAST_COHERENCE).astype(np.float32).take(which)
        root = cholesky(coherence.T, lower=True, overwrite_a=True, check_finite=False)
        return weights.astype(np.float32) @ root

    return rates, np.array([mixed(rate) for rate in rates], float)


@lru_cache(maxsize=200)
def descriptor_moments(recipe: Recipe, wind_speed: float) -> tuple[Array, Array]:
    """Return the mean and standard deviation of each descriptor over the fields of one speed.

    Every speed takes the same phases, so what error their number leaves is smooth.
    """
    rates, mixing = _mixing(recipe)
    frequency, scale = recipe.frequencies, _integral_scale(recipe)
    every = np.arange(1, round(recipe.duration / recipe.dt / 2) + 1) / recipe.duration
    spectrum = (1 + 6 * every * scale / wind_speed) ** (-5 / 3)
    rate = _DECAY * np.hypot(frequency / wind_speed, _DECAY_AT_REST / scale)
    nearest = np.interp(np.log(rate), np.log(rates), np.arange(_FACTORS)).round().astype(int)

    low = int(np.searchsorted(frequency, _GAUSSIAN_FROM))
    phases, normals = _random(low, len(frequency) - low, *mixing.shape[1:])
    roots = np.asarray(np.linalg.qr(mixing.transpose(0, 2, 1), mode="r")).transpose(0, 2, 1)
    waves = np.concatenate([mixing[nearest[:low]] @ phases, roots[nearest[low:]] @ normals])
    waves = waves.view(complex).transpose(2, 1, 0).astype(np.complex64, "C")
    waves *= np.sqrt(spectrum[: len(frequency)]).astype(np.float32)
    hub_variance = (
        np.sum(np.abs(waves[:, -1]) ** 2, axis=1) + spectrum[len(frequency) :].sum()
    ) / 2
    found = describe(recipe, wind_speed, waves[:, :-1] / np.sqrt(hub_variance)[:, None, None])
    return found.mean(axis=0), found.std(axis=0)


@lru_cache(maxsize=1)
def _random(low: int, high: int, series: int, points: int) -> tuple[Array, Array]:
    """Return unit phases and complex normals, each with real and imaginary parts in turn."""
    random = np.random.default_rng(0)
    phases = np.exp(2j * np.pi * random.random((low, points, _FIELDS))).view(float)
    return phases, random.normal(0, np.sqrt(0.5), (high, series, 2 * _FIELDS))


def standardised(recipe: Recipe, wind_speed: Array, descriptors: Array) -> Array:
    """Return how far each run's descriptors lie from their mean, in standard deviations."""
    speeds = np.arange(max(np.floor(wind_speed.min()), 1), np.ceil(wind_speed.max()) + 1.5)
    moments = np.array([descriptor_moments(recipe, float(speed)) for speed in speeds])
    mean, std = (
        np.column_stack([np.interp(wind_speed, speeds, column) for column in moments[:, which].T])
        for which in (0, 1)
    )
    return (descriptors - mean) / std
