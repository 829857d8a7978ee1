"""Kriging: a Matérn 5/2 Gaussian process on top of the spline's terms."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, cholesky

from surrogate.arrays import Array
from surrogate.surfaces.arrays import COMPILED_FROM, inverse_triangle, rounded
from surrogate.surfaces.basis import Terms
from surrogate.surfaces.domain import Domain
from surrogate.surfaces.evidence import (
    ALONE,
    Hyperparameters,
    VarianceRule,
    maximise_evidence,
    scaled_distances,
    warped,
)
from surrogate.surfaces.methods.spline import fit_spline, fit_trend

# Stored models depend on these: they fix the centres.
_LEAST_CENTRES, _MOST_CENTRES = 200, 600
_JITTER = 1e-8
_DAMPING = 0.5


@dataclass(frozen=True, eq=False)
class Kriging:
    """The trend's terms, and the kernel around each of `centres`."""

    trend: Terms
    centres: Array
    amplitude: float
    lengths: Array
    warps: Array

    def _place(self, x: Array) -> Array:
        return warped(_kernel_inputs(self.trend.domain, x), self.warps) / self.lengths

    @cached_property
    def _centres(self) -> Array:
        return self._place(self.centres)

    def _kernel(self, x: Array) -> Array:
        distance = scaled_distances(self._place(x), self._centres)
        kernel = distance / 3 + 1  # In place, since the matrices are large.
        kernel *= distance
        kernel += 1
        kernel *= np.exp(np.negative(distance, out=distance), out=distance)
        return kernel

    def features(self, x: Array) -> Array:
        return np.hstack([self._kernel(x), self.trend.features(x)])

    def evaluate(self, x: Array, weights: Array) -> Array:
        near, far = weights[: len(self.centres)], weights[len(self.centres) :]
        if len(x) < COMPILED_FROM:
            return self._kernel(x) @ near + self.trend.evaluate(x, far)
        from surrogate.surfaces.compiled import kernel_sums

        columns = np.ascontiguousarray(self._place(x).T)
        return kernel_sums(
            columns, np.ascontiguousarray(self._centres), near
        ) + self.trend.evaluate(x, far)

    def summed(self, x: Array, shares: Array) -> Array:
        if len(x) < COMPILED_FROM or shares.ndim > 1:
            return np.concatenate([shares @ self._kernel(x), self.trend.summed(x, shares)], -1)
        from surrogate.surfaces.compiled import kernel_sums

        # The kernel is symmetric, so points and centres can change places.
        sides = map(np.ascontiguousarray, (self._centres.T, self._place(x), shares))
        return np.concatenate([kernel_sums(*sides), self.trend.summed(x, shares)])

    def prior_root(self) -> Array:
        identity = np.eye(len(self.centres))
        factor = cholesky(self._kernel(self.centres) + _JITTER * identity, check_finite=False)
        whitening = self.amplitude * inverse_triangle(factor)
        return block_diag(whitening, self.trend.prior_root())


def _kernel_inputs(domain: Domain, x: Array) -> Array:
    return domain.scale(x)[:, domain.varies]


def kernel_centres(domain: Domain, x: Array) -> Array:
    """Return the fitted points, thinned when they are many and filled up when they are few.

    The fillers leave the prediction as it is. They let the error grow between the runs.
    """
    if len(x) > _MOST_CENTRES:
        return x[np.arange(_MOST_CENTRES) * len(x) // _MOST_CENTRES]
    return np.vstack([x, domain.spread(max(_LEAST_CENTRES - len(x), 0))])


def fit_kriging(domain: Domain, x: Array, y: Array, variance: Array, shared: Array) -> Kriging:
    """Return the Kriging basis whose hyperparameters make the runs most likely."""
    trend, fitted = fit_trend(domain, x, y, variance, shared, _kernel_inputs(domain, x))
    return _kriging(trend, x, fitted)


def fit_cautious(domain: Domain, x: Array, y: Array, variance: Array, shared: Array) -> Kriging:
    """Return a basis for few runs: a kernel that could explain them alone, and a damped trend.

    Few runs leave corners empty. A trend can shoot up there, where a kernel levels off.
    """
    constant = VarianceRule(np.zeros((1, 1)), np.zeros(1), np.ones(1))
    u, even = _kernel_inputs(domain, x), np.full_like(variance, variance.mean())
    fitted = maximise_evidence(np.ones((len(x), 1)), constant, u, y, even, shared, ALONE)
    trend = fit_spline(domain, x, y, variance, shared)
    scales = _DAMPING * trend.scales
    scales[0, 0] = 1.0
    return _kriging(replace(trend, scales=scales), x, fitted)


def _kriging(trend: Terms, x: Array, fitted: Hyperparameters) -> Kriging:
    amplitude = float(f"{fitted.amplitude:.4g}")
    shape = rounded(fitted.lengths, 4), rounded(fitted.warps, 4)
    return Kriging(trend, kernel_centres(trend.domain, x), amplitude, *shape)
