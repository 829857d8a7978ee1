"""Weighted least squares with a prior: the one solver behind every surface."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, cholesky, solve_triangular

from surrogate.arrays import Array
from surrogate.surfaces.basis import Basis

# Normal equations lose twice the digits that QR does; beyond this size of their trace, use QR.
_WELL_CONDITIONED = 1e10


@dataclass(frozen=True, eq=False)
class Posterior:
    """Weights with the error `root @ z`, and each point predicted without its own runs.

    `left_out` is NaN at a point that the surface cannot do without. `freedom` is one less
    the leverage of each fitted point: the degrees of freedom of its residual. `effects` are
    the weights of the shared columns, and `effect_variance` what is left of their variance of 1.
    """

    weights: Array
    root: Array
    left_out: Array
    left_out_variance: Array
    freedom: Array
    effects: Array
    effect_variance: Array


class Regression:
    """A basis at the fitted points, to be solved for any values and noise."""

    def __init__(self, basis: Basis, x: Array) -> None:
        self._prior_root = basis.prior_root()
        features = basis.features(x)
        self.features = features if self._prior_root is None else features @ self._prior_root

    def solve(self, y: Array, variance: Array, shared: Array) -> Posterior:
        """Fit `y`, whose noise has the covariance `diag(variance) + shared @ shared.T`.

        A point of infinite variance takes no part in the fit and is only predicted.
        """
        size = self.features.shape[1]
        design = np.hstack([self.features, shared]) if shared.size else self.features
        prior = np.ones(design.shape[1])
        prior[:size] = self._prior_root is not None
        deviation = np.sqrt(variance)
        inverse = _inverse_factor(design / deviation[:, None], prior)
        spread = blas.dtrmm(1.0, inverse, design.T, trans_a=True).T
        coefficients = spread.T @ (y / variance)
        fitted_variance = np.einsum("ij,ij->i", spread, spread)
        kept = 1 - fitted_variance / variance
        freedom = np.where((kept > 1e-9) & np.isfinite(variance), kept, 0.0)
        kept[kept <= 1e-9] = np.nan
        root = inverse[:size] if self._prior_root is None else self._prior_root @ inverse[:size]
        left_out = y - (y - spread @ coefficients) / kept
        effects = inverse[size:] @ coefficients, np.sum(inverse[size:] ** 2, axis=1)
        return Posterior(
            root @ coefficients, root, left_out, fitted_variance / kept, freedom, *effects
        )


def _inverse_factor(design: Array, prior: Array) -> Array:
    """Return the triangular T for which T T' is the inverse of design' design + diag(prior)."""
    if prior.all() and np.einsum("ij,ij", design, design) < _WELL_CONDITIONED:
        factor = cholesky(design.T @ design + np.diag(prior), check_finite=False)
    else:
        factor = np.linalg.qr(np.vstack([design, np.diag(prior)]), mode="r")
        factor *= np.sign(np.diag(factor))[:, None]
    return solve_triangular(factor, np.eye(len(factor)), check_finite=False)
