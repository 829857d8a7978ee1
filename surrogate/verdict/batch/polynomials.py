"""A polynomial in each speed bin, over the box of inputs that a farm's conditions fill.

A function is asked only at the polynomials' nodes, a few dozen a bin. A weighted sum over any
conditions in the box is then a weighted sum over the nodes, and so are its error and its slopes.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import qr
from scipy.stats import qmc

from surrogate.arrays import Array
from surrogate.surfaces.domain import Domain
from surrogate.verdict.batch.rows import Floats, Rows

#: Exact for the peaks' parameters and the scatter, which are quadratic.
_LEAST_DEGREE = 2
_MOST_DEGREE, _MOST_TERMS = 12, 250
_CHECKS = 8
_CANDIDATES = 2**10

Powers = tuple[int, ...]


class Polynomials:
    """The polynomials over some rows. An input's degree is `fineness` if they span its runs.

    `points` holds the `nodes`, and then further points at which a fit is checked.
    """

    def __init__(self, domain: Domain, speeds: Array, rows: Sequence[Rows], fineness: int) -> None:
        low = np.min([one.x[1:].min(axis=2) for one in rows], axis=0).astype(float)
        high = np.max([one.x[1:].max(axis=2) for one in rows], axis=0).astype(float)
        self._centre, radius = (low + high)[..., None] / 2, (high - low)[..., None] / 2
        varies = radius > 1e-6 * np.abs(self._centre)
        self._factor = np.divide(1, radius, out=np.zeros_like(radius), where=varies)
        spans = np.array([top - bottom or np.inf for bottom, top in domain.bounds.values()])[1:]
        wanted = np.ceil(fineness * np.sqrt((high - low).max(axis=1) / spans))
        degrees = np.clip(wanted, _LEAST_DEGREE, _MOST_DEGREE) * varies.any(axis=(1, 2))
        self._powers, coded, self._inverse = _design(tuple(degrees.astype(int)))
        self._at_checks = _terms(self._powers, coded[:, len(self._powers) :])
        others = self._centre + radius * coded[:, None]
        x = np.concatenate([np.broadcast_to(speeds[:, None], others.shape[1:])[None], others])
        self._bins, self._count = len(speeds), len(self._powers)
        self.nodes: Array = x[..., : self._count].reshape(len(x), -1).T
        self.points: Array = np.vstack([self.nodes, x[..., self._count :].reshape(len(x), -1).T])

    def fitted(self, values: Array) -> tuple[Array, Array]:
        """Fit a row of `values` at `points` for each function.

        Return the coefficients by bin, function and term, and the misfit by function and bin.
        """
        at_nodes, at_checks = (
            part.reshape(len(values), self._bins, -1)
            for part in np.split(values, [len(self.nodes)], axis=1)
        )
        coefficients = at_nodes @ self._inverse
        misfit = np.sqrt(np.mean((coefficients @ self._at_checks - at_checks) ** 2, axis=2))
        return np.ascontiguousarray(coefficients.swapaxes(0, 1)), misfit

    def terms(self, rows: Rows) -> Floats:
        """Return the terms by bin, term and place."""
        coded = (rows.x[1:] - self._centre.astype(rows.x.dtype)) * self._factor.astype(rows.x.dtype)
        return _terms(self._powers, coded).swapaxes(0, 1)

    def on_nodes(self, moments: Floats) -> Array:
        """Return the weights on `nodes` whose sums have these `moments`."""
        weights = moments.reshape(-1, self._count) @ self._inverse.T
        return weights.reshape(*moments.shape[:-2], -1)


def values_of(coefficients: Floats, terms: Floats) -> Floats:
    """Return the functions' values by function, bin and place."""
    values = np.empty((coefficients.shape[1], len(terms), terms.shape[2]), terms.dtype)
    np.matmul(coefficients, terms, out=values.swapaxes(0, 1))
    return values


def moments_of(weights: Floats, terms: Floats) -> Floats:
    """Return each term's weighted sum in each bin. The last axes of `weights` are bin and place."""
    by_bin = weights.reshape(-1, *weights.shape[-2:]).swapaxes(0, 1)
    return (by_bin @ terms.swapaxes(1, 2)).swapaxes(0, 1).reshape(*weights.shape[:-1], -1)


def _terms(powers: Sequence[Powers], coded: Floats) -> Floats:
    terms = np.empty((len(powers), *coded.shape[1:]), coded.dtype)
    terms[0] = 1
    for at, (lower, axis) in enumerate(_steps(tuple(powers)), 1):
        np.multiply(terms[lower], coded[axis], out=terms[at])
    return terms


@cache
def _steps(powers: tuple[Powers, ...]) -> list[tuple[int, int]]:
    """Return, for each term but the constant, an earlier term and the input that it lacks."""
    axes = [int(np.flatnonzero(own)[0]) for own in powers[1:]]
    return [
        (powers.index((*own[:axis], own[axis] - 1, *own[axis + 1 :])), axis)
        for own, axis in zip(powers[1:], axes, strict=True)
    ]


def _powers(degrees: Powers) -> tuple[Powers, ...]:
    """Return the powers whose shares of their inputs' degrees sum to 1 at most."""
    return tuple(
        own
        for own in product(*(range(degree + 1) for degree in degrees))
        if sum(power / max(degree, 1) for power, degree in zip(own, degrees, strict=True)) < 1.001
    )


@cache
def _design(degrees: Powers) -> tuple[tuple[Powers, ...], Array, Array]:
    """Return the terms' powers, the nodes and checks in -1..1, and the inverse of the terms there.

    The nodes are approximate Fekete points: those that pivoting picks from many (Sommariva and
    Vianello, 2009).
    """
    while len(powers := _powers(degrees)) > _MOST_TERMS:
        degrees = tuple(degree - (degree > _LEAST_DEGREE) for degree in degrees)
    spread = qmc.Halton(len(degrees), scramble=False).random(_CANDIDATES + 1)[1:].T
    candidates = np.cos(np.pi * spread)
    orthogonal = qr(_terms(powers, candidates).T, mode="economic")[0]
    nodes = candidates[:, qr(orthogonal.T, mode="r", pivoting=True)[1][: len(powers)]]
    checks = 2 * spread[:, -_CHECKS:] - 1
    return powers, np.hstack([nodes, checks]), np.linalg.inv(_terms(powers, nodes))
