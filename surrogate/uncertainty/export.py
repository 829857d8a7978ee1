"""The lifetime loads' uncertainty as plain tables, for tools in other languages."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.uncertainty.climate import PARAMETERS, POSITIVE, normal_scores
from surrogate.uncertainty.first_order import Lognormal
from surrogate.uncertainty.lifetime_load import LifetimeLoad
from surrogate.uncertainty.plug_ins import known_model_cov
from surrogate.uncertainty.quadratic import Quadratic, fit_quadratic

FEWEST_SAMPLES, MOST_SAMPLES, MOST_VALUES = 100, 1_000_000, 30_000_000
_TURBULENCE = PARAMETERS.index("turbulence")
# The effective turbulence depends on the exponent, so the tables hold the factor on it.
_COLUMNS = [f"{name}_factor" if name == "turbulence" else name for name in PARAMETERS]
_UNITS = ("m/s", "-", "-", "-", "kg/m3", "deg")


def export_tables(
    loads: Mapping[str, LifetimeLoad], samples: int = 10_000, seed: int = 0
) -> dict[str, pd.DataFrame]:
    """Return the tables "climate", "samples", "distributions", "correlations" and "quadratic".

    The loads are those of one position. They share the climate; their model errors are independent.
    """
    most = min(MOST_SAMPLES, MOST_VALUES // (len(PARAMETERS) + 2 * len(loads)))
    if not FEWEST_SAMPLES <= samples <= most:
        raise InputError(f"The number of samples is {samples:,}, not {FEWEST_SAMPLES} to {most:,}.")
    scores = normal_scores(samples, len(PARAMETERS) + len(loads), seed)
    climate_scores, model_scores = np.hsplit(scores, [len(PARAMETERS)])
    first = next(iter(loads.values()))
    climate = first.uncertainty.from_scores(first.parameters, climate_scores)
    climate[:, _TURBULENCE] /= first.parameters.turbulence
    factors, dels, distributions = {}, {}, []
    coefficients: list[tuple[Any, ...]] = []
    for (name, load), own_scores in zip(loads.items(), model_scores.T, strict=True):
        parameters = load.uncertainty.from_scores(load.parameters, climate_scores)
        error, quadratic = Lognormal.from_moments(1.0, known_model_cov(load)), fit_quadratic(load)
        factor, modelled = error.median * np.exp(error.log_std * own_scores), load(parameters)
        factors[f"model_{name}"], dels[name] = factor, factor * modelled
        misfit = load.value * np.exp(quadratic(parameters)) / modelled - 1
        distributions.append(
            _distribution(name, load, dels[name])
            | {"quadratic_rms_error": math.sqrt(np.mean(misfit**2))}
        )
        coefficients += _coefficients(name, load.value, quadratic)
    logs = np.log(pd.DataFrame(dels))
    return {
        "climate": _climate(first),
        "samples": pd.DataFrame(
            dict(zip(_COLUMNS, climate.T, strict=True))
            | factors
            | {f"del_{name}": values for name, values in dels.items()}
        ),
        "distributions": pd.DataFrame(distributions),
        "correlations": logs.corr().reset_index(names="load", allow_duplicates=True),
        "quadratic": pd.DataFrame(coefficients, columns=["load", "first", "second", "coefficient"]),
    }


def _climate(load: LifetimeLoad) -> pd.DataFrame:
    mean = load.parameters._replace(turbulence=1.0)
    mu, sigma, correlation = load.uncertainty.marginals(mean)
    return pd.DataFrame(
        {
            "parameter": _COLUMNS,
            "unit": _UNITS,
            "distribution": np.where(POSITIVE, "lognormal", "normal"),
            "mean": mean,
            "std": np.sqrt(np.diag(load.uncertainty.covariance(mean))),
            "mu": mu,
            "sigma": sigma,
            "correlation_with_weibull_scale": [1, correlation, 0, 0, 0, 0],
        }
    )


def _distribution(name: str, load: LifetimeLoad, dels: Array) -> dict[str, Any]:
    logs = np.log(dels)
    mu, sigma = logs.mean(), logs.std(ddof=1)
    p05, p50, p95 = np.quantile(dels, [0.05, 0.5, 0.95])
    varies = np.ptp(logs) > 0
    return {
        "load": name,
        "m": load.m,
        "unit": load.response.unit,
        "nominal": load.value,
        "model_cov": load.model_cov,
        "mean": dels.mean(),
        "cov": dels.std(ddof=1) / dels.mean(),
        "p05": p05,
        "p50": p50,
        "p95": p95,
        "distribution": "lognormal",
        "mu": mu,
        "sigma": sigma,
        "ks_distance": stats.kstest((logs - mu) / sigma, special.ndtr).statistic if varies else 0.0,
    }


def _coefficients(name: str, value: float, quadratic: Quadratic) -> Iterator[tuple[Any, ...]]:
    """Yield the terms of ln(DEL), each the product of two x. The x named "one" is 1."""
    yield name, "one", "one", math.log(value)
    for row, first in enumerate(_COLUMNS):
        yield name, first, "one", quadratic.slopes[row]
    for row, column in itertools.combinations_with_replacement(range(len(_COLUMNS)), 2):
        both = quadratic.curvature[row, column] * (1 if row == column else 2)
        yield name, _COLUMNS[row], _COLUMNS[column], both
