"""A spline stand-in for a smooth function that is asked for many samples."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline
from scipy.stats import qmc

from surrogate.arrays import Array

_FEWEST_NODES = 5
_MOST_NODES = 15_000
_CHECK_POINTS = 200

Function = Callable[[Array], Array]


def ball_points(count: int, dimensions: int, seed: int) -> Array:
    """Return points that fill the unit ball, denser near its surface where errors are largest."""
    cube = np.cos(np.pi * qmc.Halton(dimensions, rng=seed).random(count))
    return cube * (np.abs(cube).max(axis=1) / np.linalg.norm(cube, axis=1))[:, None]


def interpolate(
    function: Function, dimensions: int, summary: Function, tolerance: float
) -> Function | None:
    """Return a cubic spline of `function` on the unit ball, or None if none is close enough.

    `function` gives a row of values for each point. The grid is refined along its roughest axis
    until their `summary` is within the relative `tolerance` on fresh points.
    """
    check = ball_points(_CHECK_POINTS, dimensions, seed=1)
    expected, counts = summary(function(check)), np.full(dimensions, _FEWEST_NODES)
    while counts.prod() <= _MOST_NODES:
        axes = [np.linspace(-1, 1, count) for count in counts]
        values = function(np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, dimensions))
        spline = _spline(axes, values.reshape(*counts, -1))
        if np.abs(summary(spline(check)) / expected - 1).max() < tolerance:
            return spline
        # The error of a cubic spline goes as the fourth difference.
        grid = summary(values).reshape(counts)
        roughest = np.argmax([np.abs(np.diff(grid, 4, axis)).mean() for axis in range(dimensions)])
        counts[roughest] = 2 * counts[roughest] - 1
    return None


def _spline(axes: list[Array], values: Array) -> Function:
    knots = []
    for axis, nodes in enumerate(axes):
        along = make_interp_spline(nodes, values, axis=axis)
        knots.append(along.t)
        values = np.moveaxis(along.c, 0, axis)
    return NdBSpline(tuple(knots), values, 3)
