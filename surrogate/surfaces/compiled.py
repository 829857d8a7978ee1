"""Compiled loops for many predictions. Points come as (inputs, points), so the loops vectorise."""

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.compiling import compiled

_BLOCK = 256
_compiled = compiled(fastmath=True, nogil=True, error_model="numpy")


@_compiled
def kernel_sums(columns: Array, centres: Array, weights: Array) -> Array:
    """Return the weighted sum of Matérn 5/2 kernels around `centres` at each point."""
    sums, work = np.zeros(columns.shape[1]), np.empty(_BLOCK)
    for start in range(0, len(sums), _BLOCK):
        block = sums[start : start + _BLOCK]
        size = len(block)
        for centre in range(len(centres)):
            for i in range(size):
                work[i] = 0.0
            for axis in range(len(columns)):
                row, at = columns[axis][start : start + size], centres[centre, axis]
                for i in range(size):
                    work[i] += (row[i] - at) * (row[i] - at)
            weight = weights[centre]
            for i in range(size):
                distance = np.sqrt(5 * min(work[i], 460.0))
                # exp(-distance) as the 64th power of a series, since a call to exp is scalar.
                t = distance * (-1 / 64)
                t2 = t * t
                tail = (1 / 24 + t * (1 / 120)) + t2 * (1 / 720 + t * (1 / 5040) + t2 * (1 / 40320))
                decay = (1 + t) + t2 * (1 / 2 + t * (1 / 6)) + t2 * t2 * tail
                for _ in range(6):
                    decay *= decay
                block[i] += weight * (1 + distance * (1 + distance * (1 / 3))) * decay
    return sums


@_compiled
def term_sums(columns: Array, exponents: NDArray[np.int64], knots: Array, table: Array) -> Array:
    """Return the sum of `Terms` with the weights `table` at each point."""
    sums, term = np.zeros(columns.shape[1]), np.empty(_BLOCK)
    legendre = np.ones((max(exponents.max(), 1) + 1, len(columns), _BLOCK))
    for start in range(0, len(sums), _BLOCK):
        block = sums[start : start + _BLOCK]
        size, speed = len(block), columns[0][start : start + _BLOCK]
        for axis in range(len(columns)):
            _fill_legendre(columns[axis][start : start + size], legendre, axis)
        for index in range(len(exponents)):
            for i in range(size):
                term[i] = table[0, index]
            for row in range(len(knots)):
                weight, knot = table[row + 1, index], knots[row]
                if weight:
                    for i in range(size):
                        term[i] += weight * abs(speed[i] - knot)
            for axis in range(len(columns)):
                degree = exponents[index, axis]
                if degree:
                    factor, norm = legendre[degree, axis], np.sqrt(2 * degree + 1)
                    for i in range(size):
                        term[i] *= norm * factor[i]
            for i in range(size):
                block[i] += term[i]
    return sums


@_compiled
def _fill_legendre(u: Array, legendre: Array, axis: int) -> None:
    for degree in range(1, len(legendre)):
        new, last, before = (
            legendre[degree, axis],
            legendre[degree - 1, axis],
            legendre[max(degree - 2, 0), axis],
        )
        for i in range(len(u)):
            new[i] = (2 - 1 / degree) * u[i] * last[i] - (1 - 1 / degree) * before[i]
