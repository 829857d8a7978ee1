"""Kriging: a Matérn 5/2 Gaussian process on top of the spline's terms."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, lapack

from surrogate.arrays import Array
from surrogate.surfaces.arrays import COMPILED_FROM, rounded, row_chunks
from surrogate.surfaces.basis import Terms
from surrogate.surfaces.compiled import kernel_sums
from surrogate.surfaces.domain import Domain
from surrogate.surfaces.methods.evidence import (
    ALONE,
    Hyperparameters,
    VarianceRule,
    lifted,
    maximise_evidence,
    scaled_distances,
    warped,
)
from surrogate.surfaces.methods.spline import fit_spline, fit_trend

# Stored models depend on these: they fix the centres.
_LEAST_CENTRES, _MOST_CENTRES = 200, 600
_JITTER = 1e-8
_DAMPING = 0.5
_ROWS_IN_CACHE = 64


@dataclass(frozen=True, eq=False)
class Kriging:
    """The trend's terms, and the kernel around each of `centres`."""

    trend: Terms
    centres: Array
    amplitude: float
    lengths: Array
    warps: Array
    has_prior = True

    def _place(self, x: Array) -> Array:
        return warped(_kernel_inputs(self.trend.domain, x), self.warps) / self.lengths

    @cached_property
    def _centres(self) -> Array:
        return self._place(self.centres)

    @cached_property
    def _columns(self) -> Array:
        return lifted(self._centres)[1]

    def _kernel(self, rows: Array) -> Array:
        distance = scaled_distances(rows, self._columns)
        kernel = distance * (1 / 3)
        kernel += 1  # In place, since the matrices are large.
        kernel *= distance
        kernel += 1
        kernel *= np.exp(np.negative(distance, out=distance), out=distance)
        return kernel

    def features(self, x: Array) -> Array:
        places, trend, count = lifted(self._place(x))[0], self.trend.features(x), len(self.centres)
        features = np.empty((len(x), count + trend.shape[1]))
        features[:, count:] = trend
        for rows in row_chunks(len(x), _ROWS_IN_CACHE):
            features[rows, :count] = self._kernel(places[rows])
        return features

    def evaluate(self, x: Array, weights: Array) -> Array:
        near, far = weights[: len(self.centres)], weights[len(self.centres) :]
        places, sums = self._place(x), self.trend.evaluate(x, far)
        if len(x) >= COMPILED_FROM:
            sides = map(np.ascontiguousarray, (places.T, self._centres, near))
            return sums + kernel_sums(*sides)
        places = lifted(places)[0]
        for rows in row_chunks(len(x), _ROWS_IN_CACHE):
            sums[rows] += self._kernel(places[rows]) @ near
        return sums

    @cached_property
    def _factor(self) -> Array:
        """The kernel's Cholesky triangle, in LAPACK's rectangular packing: half the memory."""
        kernel = self._kernel(lifted(self._centres)[0])
        kernel[np.diag_indices(len(kernel))] += _JITTER
        return lapack.dtrttf(cholesky(kernel.T, overwrite_a=True, check_finite=False))[0]

    def whitened(self, features: Array) -> Array:
        near, far = np.split(features, [len(self.centres)], axis=-1)
        solved = lapack.dtfsm(self.amplitude, self._factor, np.atleast_2d(near).T, trans="T")
        return np.concatenate([solved.T.reshape(near.shape), self.trend.whitened(far)], -1)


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
