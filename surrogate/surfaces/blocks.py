"""Fit a surface to runs whose luck is partly known: from a shared seed, or from descriptors."""

from dataclasses import replace

import numpy as np

from surrogate.arrays import Array
from surrogate.surfaces.arrays import rounded
from surrogate.surfaces.layout import Layout
from surrogate.surfaces.methods.by_name import Method, allowance
from surrogate.surfaces.noise import Noise, Training
from surrogate.surfaces.posterior import Regression
from surrogate.surfaces.scatter import LEAST_VARIANCE, fit_scatter, with_skew
from surrogate.surfaces.surface import Surface, Transform

_ROUNDS = 4
# How alike the squared residuals of two runs on one seed are.
_SQUARES_ALIKE = 0.5


def train_blocks(
    layout: Layout, transform: Transform, values: Array, method: Method, start: Noise
) -> Training:
    """Fit `values` (runs, pooled channels) with the seeds as random effects.

    The scatter is that of all luck together, which is what damage follows. A stiff surface keeps
    the scatter of `start`, so that its misfit is not raised to the power m.
    """
    y = layout.average(transform.forward(values).mean(axis=1))
    noise = start if start.sizes is not None else replace(start, sizes=layout.effects.first_sizes)
    variance, effect = _covariance(layout, transform, noise)
    basis = method.basis(layout, transform, y, variance, layout.shared(effect, noise.sizes))
    regression, features = Regression(basis, layout.x), basis.features(layout.x)
    for last in [False] * _ROUNDS + [True]:
        posterior = regression.solve(y, variance, layout.shared(effect, noise.sizes))
        fitted_variance = np.sum((features @ posterior.root) ** 2, axis=1)
        if last:
            break
        assert noise.sizes is not None
        scores = (np.nan_to_num(y - posterior.left_out) * posterior.freedom) ** 2 / variance
        sizes = rounded(layout.effects.updated(noise.sizes, posterior, scores), 3)
        if method.has_hyperparameters or noise.scatter is None:
            before = effect
            noise = _scatter(
                layout, transform, values, features @ posterior.weights, fitted_variance
            )
            # The sizes are shares of the deviation, which has just changed.
            after = _covariance(layout, transform, replace(noise, sizes=sizes))[1]
            sizes = rounded(sizes * np.sqrt(np.mean((before / after) ** 2)), 3)
        noise = replace(noise, sizes=sizes)
        variance, effect = _covariance(layout, transform, noise)
    widening = allowance(layout.domain, len(y)) if method.has_hyperparameters else 1.0
    surface = Surface(
        layout,
        transform,
        basis,
        noise.scatter,
        y,
        variance,
        effect,
        noise.run_share,
        round(widening, 4),
        noise.sizes,
    )
    per_unit = (transform.unit(noise.level) / transform.slope(noise.level)) ** 2
    predicted = transform.inverse(posterior.left_out)
    return Training(surface, noise, predicted, fitted_variance * per_unit)


def _covariance(layout: Layout, transform: Transform, noise: Noise) -> tuple[Array, Array]:
    """Return the variance that is each point's own, and the deviation of one run there."""
    assert noise.sizes is not None
    per_run = transform.slope(noise.level) ** 2 * noise.run_variance
    own = np.maximum(per_run * layout.effects.own_variance(noise.sizes), LEAST_VARIANCE)
    return rounded(own, 4), rounded(np.sqrt(per_run), 4)


def _scatter(
    layout: Layout, transform: Transform, values: Array, fitted: Array, fitted_variance: Array
) -> Noise:
    """Return the scatter of the runs about the surface, whose own error counts too."""
    level, point_of = transform.inverse(fitted), layout.point_of
    if transform.positive:  # A poor fit near zero must not turn its miss into a huge scatter.
        own = layout.average(values.mean(axis=1))
        level = np.clip(level, own / 2, own * 2)
    slope = transform.slope(level)[point_of]
    residuals = (transform.forward(values) - transform.forward(level)[point_of, None]) / slope[
        :, None
    ]
    of_run = residuals.mean(axis=1) ** 2 + fitted_variance[point_of] / slope**2
    total = of_run + residuals.var(axis=1)
    freedom = 1 / (1 + _SQUARES_ALIKE * (np.bincount(layout.seed_of)[layout.seed_of] - 1))
    x = layout.x[point_of]
    scatter = fit_scatter(layout.domain, x, total, freedom)
    spread = scatter.std(x)
    weights = freedom / spread**2
    share = max(float(weights @ of_run / max(weights @ total, LEAST_VARIANCE)), 1 / values.shape[1])
    if transform.positive:
        ratios = np.log(values / level[point_of, None]) / spread[:, None]
        scatter = with_skew(scatter, ratios.ravel(), float(freedom.sum()))
    return Noise(level, share * scatter.std(layout.x) ** 2, scatter, share)
