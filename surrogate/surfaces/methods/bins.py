"""The Aalborg thesis's surfaces, one for each wind-speed bin: quadratic regression and Taylor."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.surfaces.basis import Exponents, Terms, exponents_up_to
from surrogate.surfaces.domain import Domain
from surrogate.surfaces.methods.polynomial import MOST_TERMS, require_full_rank, term_name

_MOST_BINS = 60
# Coded values this close are one level, rounded differently.
_SAME_LEVEL = 1e-4


def _bins(x: Array) -> Iterator[tuple[float, NDArray[np.intp]]]:
    speeds = np.unique(x[:, 0])
    if len(speeds) > _MOST_BINS:
        raise InputError(
            f"A surface per wind-speed bin needs runs that share their wind speeds, but these have "
            f"{len(speeds)} different ones. Choose the method 'quadratic' or 'kriging'."
        )
    for speed in speeds:
        yield float(speed), np.flatnonzero(x[:, 0] == speed)


def _quadratic_exponents(domain: Domain) -> Exponents:
    return exponents_up_to(2, domain.varies & (np.arange(len(domain.inputs)) > 0))


def _terms(domain: Domain, x: Array, present: Array) -> Terms:
    if present.sum() > MOST_TERMS:
        raise InputError(
            f"The bins have {present.sum():.0f} terms in all; the most is {MOST_TERMS}."
        )
    return Terms(domain, _quadratic_exponents(domain), np.unique(x[:, 0]), present, "bins")


def fit_bin_quadratic(domain: Domain, x: Array, *_: Array) -> Terms:
    """Return the terms of eq. 5.6 for each bin."""
    exponents = _quadratic_exponents(domain)
    for speed, rows in _bins(x):
        require_full_rank(
            domain, domain.code(x[rows]), exponents, f"The quadratic at {speed:g} m/s"
        )
    return _terms(domain, x, np.ones((len(np.unique(x[:, 0])), len(exponents))))


def fit_taylor(order: int, domain: Domain, x: Array, *_: Array) -> Terms:
    """Return for each bin the terms of a Taylor series that its points give differences for."""
    exponents = _quadratic_exponents(domain)
    stencils = [_stencil(order, domain, x[rows], speed) for speed, rows in _bins(x)]
    present = [[tuple(row) in stencil for row in exponents] for stencil in stencils]
    return _terms(domain, x, np.array(present, dtype=float))


def taylor_points(order: int, domain: Domain, x: Array) -> NDArray[np.bool_]:
    """Return which points the finite differences use. The series passes through each of them."""
    used = np.zeros(len(x), dtype=bool)
    for speed, rows in _bins(x):
        used[rows[list(_stencil(order, domain, x[rows], speed).values())]] = True
    return used


def _stencil(order: int, domain: Domain, x: Array, speed: float) -> dict[tuple[int, ...], int]:
    """Return the point of one bin that each term, by its exponents, is computed from."""
    u = domain.code(x)
    axes = (np.flatnonzero(domain.varies[1:]) + 1).tolist()
    unit = np.eye(u.shape[1], dtype=int)

    def sides(centre: int, along: list[int]) -> list[int]:
        """The nearest point forward, then the nearest backward, along exactly these axes."""
        step = u - u[centre]
        moved = (np.abs(step) > _SAME_LEVEL) == unit[along].any(axis=0)
        groups = (
            np.flatnonzero(moved.all(axis=1) & (sign * step[:, along] > 0).all(axis=1))
            for sign in (1, -1)
        )
        return [
            int(group[np.abs(step[group]).sum(axis=1).argmin()]) for group in groups if len(group)
        ]

    for centre in np.argsort(np.abs(u - np.median(u, axis=0)).sum(axis=1), kind="stable")[:50]:
        if all(len(sides(centre, [axis])) >= order for axis in axes):
            break
    else:
        where = "a point on each side of it" if order == 2 else "a point beside it"
        raise InputError(
            f"A Taylor surface of order {order} needs a centre point and {where} for every input, "
            f"which the runs at {speed:g} m/s lack. 'surrogate design taylor' makes such points."
        )
    stencil = {(0,) * u.shape[1]: int(centre)}
    for axis in axes:
        for degree, point in enumerate(sides(centre, [axis])[:order], start=1):
            stencil[tuple(degree * unit[axis])] = point
    for first, second in combinations(axes, 2):
        if order == 2 and (corners := sides(centre, [first, second])):
            stencil[tuple(unit[first] + unit[second])] = corners[0]
    return stencil


def regression_tables(domain: Domain, x: Array, y: Array) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each bin's coefficients with 95 % intervals, and its fit with a lack-of-fit test.

    The terms are powers of the inputs coded to -1..1 between the bin's least and greatest value.
    """
    from scipy.stats import f
    from statsmodels.regression.linear_model import OLS

    exponents = _quadratic_exponents(domain)
    names = [term_name(domain.inputs, row) for row in exponents]
    coefficients, fits = [], []
    for speed, rows in _bins(x):
        low, high = x[rows].min(axis=0), x[rows].max(axis=0)
        u = (2 * x[rows] - low - high) / np.where(high > low, high - low, 1)
        fit = OLS(y[rows], np.prod(u[:, None, :] ** exponents, axis=2)).fit()
        point_of = np.unique(u, axis=0, return_inverse=True)[1].ravel()
        means = np.bincount(point_of, y[rows]) / np.bincount(point_of)
        pure = ((y[rows] - means[point_of]) ** 2).sum()
        pure_freedom, misfit_freedom = len(rows) - len(means), len(means) - len(exponents)
        ratio = np.nan
        if pure_freedom and misfit_freedom and pure > 0:
            ratio = max(fit.ssr - pure, 0) / misfit_freedom / (pure / pure_freedom)
        table = pd.DataFrame({"wind_speed": speed, "term": names, "coefficient": fit.params})
        spread = ["standard_error", "p025", "p975", "p_value"]
        table[spread] = (
            np.column_stack([fit.bse, fit.conf_int(), fit.pvalues]) if fit.df_resid else np.nan
        )
        coefficients.append(table)
        fits.append(
            {
                "wind_speed": speed,
                "runs": len(rows),
                "r2": fit.rsquared if fit.df_resid and fit.centered_tss else np.nan,
                "residual_std": np.sqrt(fit.scale) if fit.df_resid else np.nan,
                "lack_of_fit_f": ratio,
                "lack_of_fit_p": f.sf(ratio, misfit_freedom, pure_freedom),
            }
        )
    return pd.concat(coefficients, ignore_index=True), pd.DataFrame(fits)
