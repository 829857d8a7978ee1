"""The logarithm of a load as a quadratic in the climate parameters."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.uncertainty.climate import POSITIVE
from surrogate.uncertainty.lifetime_load import ClimateLoad

# In standard deviations: about as far as the climate lies from its mean when a component fails.
_STEP = 1.5


@dataclass(frozen=True, eq=False)
class Quadratic:
    """ln(load / load at `centre`) = slopes . x + x . curvature . x.

    x is ln(parameter / centre) for the positive parameters, and parameter - centre for the others.
    """

    centre: Array
    slopes: Array
    curvature: Array

    def __call__(self, parameters: Array) -> Array:
        x = parameters - self.centre
        x[..., POSITIVE] = np.log(parameters[..., POSITIVE] / self.centre[POSITIVE])
        return np.sum((self.slopes + x @ self.curvature) * x, axis=-1)


def fit_quadratic(load: ClimateLoad, std: ArrayLike | None = None) -> Quadratic:
    """Fit a load over the spread `std` of its parameters; by default that of its uncertainty.

    A parameter without spread gets no coefficients.
    """
    centre = np.array(load.parameters)
    if std is None:
        std = np.sqrt(np.diag(load.uncertainty.covariance(load.parameters)))
    steps = _STEP * np.asarray(std) / np.where(POSITIVE, centre, 1)
    varied = np.flatnonzero(steps)
    slopes, curvature = np.zeros(len(centre)), np.zeros((len(centre), len(centre)))
    if len(varied):
        pairs = list(itertools.combinations_with_replacement(varied, 2))
        first, second = np.transpose(pairs)
        directions = np.eye(len(centre))[first] + np.eye(len(centre))[second]
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        coded = np.vstack([directions, -directions])
        x = coded * steps
        loads = load.direct(np.where(POSITIVE, centre * np.exp(x), centre + x))
        terms = np.hstack([coded[:, varied], coded[:, first] * coded[:, second]])
        found = np.linalg.lstsq(terms, np.log(loads / load.value), rcond=None)[0]
        slopes[varied] = found[: len(varied)] / steps[varied]
        curvature[first, second] = found[len(varied) :] / (steps[first] * steps[second])
    return Quadratic(centre, slopes, (curvature + curvature.T) / 2)
