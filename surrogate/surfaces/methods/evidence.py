"""Hyperparameters by maximum marginal likelihood, with analytic gradients."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack
from scipy.special import exprel

from surrogate.arrays import Array

# The cost grows with the cube of this; the weights are then fitted to all points.
_MOST_POINTS = 700
# A prior is a centre and a spread.
_NOISE_PRIOR, _WARP_PRIOR = (0.0, 1.5), (0.0, 0.6)
#: Those of the kernel's log variance and log lengths: beside a trend, and where it stands alone.
BESIDE_TREND, ALONE = ((-3.0, 2.5), (1.0, 0.6)), ((0.0, 1.5), (1.5, 1.2))
_LONG = 1.5
_ROUGH_NOISE_AND_AMPLITUDE, _ROUGH_LENGTH = (-2.0, -1.0), -0.3  # logarithms
_STEP = 1e-5
# Keeps points far outside the runs finite. The kernel has long died out there.
_MOST_STRETCH = 10.0


@dataclass(frozen=True, eq=False)
class VarianceRule:
    """The log prior variance of each term is `pattern @ p`, and p ~ N(`centre`, `spread`^2)."""

    pattern: Array
    centre: Array
    spread: Array


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """Prior standard deviations of the terms and of the kernel, and the kernel's shape."""

    scales: Array
    amplitude: float
    lengths: Array
    warps: Array


def maximise_evidence(
    features: Array,
    rule: VarianceRule,
    u: Array,
    y: Array,
    variance: Array,
    shared: Array,
    kernel_prior: tuple[tuple[float, float], tuple[float, float]] = BESIDE_TREND,
) -> Hyperparameters:
    """Fit terms plus a Matérn 5/2 kernel on the columns of `u`; without columns, terms alone.

    `y` is standardised. Its noise is a fitted multiple of `variance`, plus `shared @ shared.T`.
    """
    if len(y) > _MOST_POINTS:
        rows = np.random.default_rng(0).choice(len(y), _MOST_POINTS, replace=False)
        features, u, y, variance, shared = (a[rows] for a in (features, u, y, variance, shared))
    count, dimensions = len(rule.centre), u.shape[1]
    of_amplitude, of_length = kernel_prior
    shape_priors = [of_length] * dimensions + [_WARP_PRIOR] * dimensions
    kernel_priors = [of_amplitude, *shape_priors] if dimensions else []
    centre, spread = np.hstack(
        [[rule.centre, rule.spread], np.transpose([_NOISE_PRIOR, *kernel_priors])]
    )
    common = shared @ shared.T

    def cost(standard: Array) -> tuple[float, Array]:
        p = centre + spread * standard
        scaled = features * np.exp(rule.pattern @ p[:count] / 2)
        noise = variance * np.exp(p[count])
        covariance = scaled @ scaled.T + common
        if dimensions:
            log_lengths, warps = np.split(p[count + 2 :], 2)
            z = warped(u, warps) * np.exp(-log_lengths)
            distance = scaled_distances(*lifted(z))
            decay = np.exp(p[count + 1] - distance)
            slope = (1 + distance) * decay
            kernel = slope + distance**2 / 3 * decay
            covariance += kernel
        covariance.flat[:: len(y) + 1] += noise + 1e-11 * covariance.diagonal()
        factor = cholesky(covariance, lower=True, check_finite=False)
        alpha = cho_solve((factor, True), y, check_finite=False)
        value = y @ alpha / 2 + np.log(factor.diagonal()).sum() + standard @ standard / 2
        # The derivative along any change of the covariance is half its inner product with this.
        pull = lapack.dpotri(factor, lower=True)[0]
        pull += np.tril(pull, -1).T - np.outer(alpha, alpha)
        gradient = [
            np.einsum("ij,ij->j", pull @ scaled, scaled) @ rule.pattern,
            [pull.diagonal() @ noise],
        ]
        if dimensions:
            slope *= pull
            by_place = 10 / 3 * (slope @ z - slope.sum(axis=1)[:, None] * z)
            moved = (warped(u, warps + _STEP) - warped(u, warps - _STEP)) / (2 * _STEP)
            gradient += [
                [np.vdot(pull, kernel)],
                -np.einsum("ij,ij->j", by_place, z),
                np.einsum("ij,ij->j", by_place, moved) * np.exp(-log_lengths),
            ]
        return float(value), np.concatenate(gradient) / 2 * spread + standard

    def descend(start: Array) -> tuple[float, Array]:
        from scipy.optimize import minimize

        found = minimize(
            cost,
            (start - centre) / spread,
            jac=True,
            method="L-BFGS-B",
            bounds=[(-8.0, 3.5)] * len(centre),
            options={"maxfun": 60, "ftol": 1e-4, "maxcor": 20},
        )
        return found.fun, centre + spread * found.x

    value, p = descend(centre)
    lengths = slice(count + 2, count + 2 + dimensions)
    if dimensions and p[lengths].min() > np.log(_LONG):
        # A smooth kernel may have left fine structure to the noise. Come from the other side too.
        rough = p.copy()
        rough[count : count + 2], rough[lengths] = _ROUGH_NOISE_AND_AMPLITUDE, _ROUGH_LENGTH
        _, p = min((value, p), descend(rough), key=lambda found: found[0])
    amplitude = float(np.exp(p[count + 1] / 2)) if dimensions else 0.0
    log_lengths, warps = np.split(p[count + 2 :], 2)
    scales = np.exp(rule.pattern @ p[:count] / 2)
    return Hyperparameters(scales, amplitude, np.exp(log_lengths), warps)


def warped(u: Array, warps: Array) -> Array:
    """Stretch each input so that the kernel's length along it grows as exp(warp * u).

    Loads often change fastest at one end of an input, as in light wind or at short length scales.
    """
    return u * exprel(np.minimum(-warps * u, _MOST_STRETCH))


def lifted(points: Array) -> tuple[Array, Array]:
    """Return rows and columns whose products are five times the points' squared distances."""
    squares, ones = 5 * np.einsum("ij,ij->i", points, points), np.ones(len(points))
    return np.column_stack([points, squares, ones]), np.vstack([-10 * points.T, ones, squares])


def scaled_distances(rows: Array, columns: Array) -> Array:
    """Return sqrt(5) times the distances between some `lifted` points and others."""
    squares = rows @ columns
    return np.sqrt(np.abs(squares, out=squares), out=squares)
