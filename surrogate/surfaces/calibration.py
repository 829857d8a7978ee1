"""Widen a surface's error where few runs decide the damage, or those runs are predicted badly."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from surrogate.arrays import Array
from surrogate.surfaces.surface import Surface

_LEAST_FREEDOM = 4


def calibrated(surface: Surface, shares: Array) -> Surface:
    """Return the surface with the error that its residuals support.

    `shares` are the fitted points' shares of damage in a typical climate. Each point's noise
    has some influence on that damage. A sandwich estimate weighs the leave-one-out residuals by
    this influence, and Student's t allows for how few of them count.
    """
    if surface.scatter is None:
        return surface
    posterior, transform = surface.posterior, surface.transform
    features = surface.basis.features(surface.layout.x)
    slope = transform.slope(transform.inverse(features @ posterior.weights))
    error = (shares / slope) @ features @ posterior.root
    known = posterior.freedom > 0
    influence = ((features @ (posterior.root @ error)) ** 2 / surface.variance)[known]
    if not influence.sum() > 0:
        return surface
    influence /= influence.sum()
    expected = surface.variance + surface.left_out_variance
    excess = influence @ ((surface.y - posterior.left_out) ** 2 / expected)[known]
    freedom = max(1 / (influence @ influence), _LEAST_FREEDOM)
    factor = np.maximum(excess, 1) * (stdtrit(freedom, 0.95) / ndtri(0.95)) ** 2
    return replace(surface, widening=round(float(surface.widening * factor), 4))
