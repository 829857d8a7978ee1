"""Polynomials across wind speed: full ones of a given degree, and sparse polynomial chaos."""

import warnings
from math import comb

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.surfaces.basis import (
    Exponents,
    Terms,
    exponents_up_to,
    legendre_products,
    plain_terms,
)
from surrogate.surfaces.domain import Domain

MOST_DEGREE = 12
MOST_TERMS = 2000
# Limits on the choice of chaos terms. Their weights are then fitted to all points.
_MOST_CANDIDATES, _MOST_CHOSEN, _MOST_POINTS = 700, 180, 3000


def fit_polynomial(degree: int, domain: Domain, x: Array, *_: Array) -> Terms:
    """Return all terms up to `degree`, if the runs can tell them apart."""
    exponents = exponents_up_to(degree, domain.varies)
    require_full_rank(domain, domain.scale(x), exponents, f"A polynomial of degree {degree}")
    return plain_terms(domain, exponents, "polynomial")


def require_full_rank(domain: Domain, u: Array, exponents: Exponents, subject: str) -> None:
    """Refuse terms that the points `u` cannot tell apart, and name them."""
    if len(u) < len(exponents):
        raise InputError(
            f"{subject} is rank deficient: it has {len(exponents)} terms, but the runs have only "
            f"{len(u)} distinct points. Add points, or choose another method."
        )
    aliased = ~_independent(legendre_products(u, exponents))
    if aliased.any():
        names = ", ".join(term_name(domain.inputs, row) for row in exponents[aliased][:6])
        raise InputError(
            f"{subject} is rank deficient: these runs cannot tell {names} from its other terms. "
            "Add points, or choose another method."
        )


def _independent(columns: Array) -> np.ndarray:
    """Return which columns are no combination of those before them."""
    span = np.zeros(columns.shape[::-1])
    for index, column in enumerate(columns.T):
        rest = column - span[:index].T @ (span[:index] @ column)
        if (size := np.linalg.norm(rest)) > 1e-5 * np.sqrt(len(column)):
            span[index] = rest / size
    return np.asarray(span.any(axis=1))


def term_name(inputs: tuple[str, ...], exponents: Exponents) -> str:
    """Return a term as text, such as "sigma^2*shear"."""
    pairs = zip(inputs, exponents, strict=True)
    return "*".join(n if e == 1 else f"{n}^{e}" for n, e in pairs if e) or "constant"


def fit_chaos(domain: Domain, x: Array, y: Array, variance: Array, *_: Array) -> Terms:
    """Choose Legendre terms by least-angle regression and the corrected leave-one-out error.

    This is the hybrid LAR of Blatman and Sudret, with a preference for low degrees.
    """
    from sklearn.linear_model import lars_path_gram

    if len(x) > _MOST_POINTS:
        rows = np.random.default_rng(0).choice(len(x), _MOST_POINTS, replace=False)
        x, y, variance = x[rows], y[rows], variance[rows]
    exponents = _chaos_candidates(domain, x)
    # By the noise alone, the choice would serve the quiet, low loads, which do no damage.
    weights = (variance + variance.mean()) ** -0.5
    weights /= weights.mean()
    features, target = legendre_products(domain.code(x), exponents) * weights[:, None], y * weights
    constant = features[:, 0] / np.linalg.norm(features[:, 0])
    others = features[:, 1:] - np.outer(constant, constant @ features[:, 1:])
    others /= exponents[1:].sum(axis=1)
    most = min(len(x) // 3, _MOST_CHOSEN, others.shape[1])
    order = [0]
    if most:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            # Aliased candidates, as on a design with few levels, are dropped with a warning.
            warnings.simplefilter("ignore")
            active = lars_path_gram(
                target @ others, others.T @ others, n_samples=len(x), max_iter=most
            )[1]
        order += [index + 1 for index in active]
    order = np.array(order)[_independent(features[:, order])].tolist()
    count = _best_count(features[:, order], target)
    return plain_terms(domain, exponents[order[:count]], "chaos")


def _chaos_candidates(domain: Domain, x: Array) -> Exponents:
    """Return a hyperbolic set: high degrees in one input, lower ones in interactions."""
    inputs = int(domain.varies.sum())
    degree = max(d for d in range(1, 9) if d == 1 or comb(inputs + d, d) <= 10_000)
    exponents = exponents_up_to(degree, domain.varies)
    levels = [len(np.unique(column.round(4))) for column in domain.code(x).T]
    exponents = exponents[(exponents < levels).all(axis=1)]
    norm = (exponents**0.7).sum(axis=1).round(9)
    limit = np.sort(norm)[min(2 * len(x), _MOST_CANDIDATES, len(norm) - 1)]
    return np.asarray(exponents[norm <= limit])


def _best_count(features: Array, y: Array) -> int:
    """Return how many of the leading columns give the least corrected leave-one-out error."""
    q, r = np.linalg.qr(features)
    residuals = y[:, None] - np.cumsum(q * (y @ q), axis=1)
    kept = np.maximum(1 - np.cumsum(q**2, axis=1), 1e-9)
    counts = np.arange(1, q.shape[1] + 1)
    trace = np.cumsum((np.linalg.inv(r) ** 2).sum(axis=0))
    correction = len(y) / np.maximum(len(y) - counts, 1e-9) * (1 + trace)
    return int(np.argmin(np.mean((residuals / kept) ** 2, axis=0) * correction)) + 1


def sobol_indices(terms: Terms, weights: Array, root: Array) -> pd.DataFrame:
    """Return Sobol indices from the weights of a chaos expansion, whose error is `root @ z`."""
    draws = np.random.default_rng(0).standard_normal((root.shape[1], 2000))
    squares = np.column_stack([weights, weights[:, None] + root @ draws]) ** 2
    acts = terms.exponents > 0
    variance = squares[acts.any(axis=1)].sum(axis=0)
    variance[variance < 1e-20] = np.nan
    table = pd.DataFrame({"input": terms.domain.inputs})
    for name, members in (("first", acts & (acts.sum(axis=1) == 1)[:, None]), ("total", acts)):
        shares = members.T @ squares / variance
        table[name] = shares[:, 0]
        table[f"{name}_p05"], table[f"{name}_p95"] = np.quantile(
            shares[:, 1:], [0.05, 0.95], axis=1
        )
    return table
