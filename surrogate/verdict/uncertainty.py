"""How sure a position's result is: the turbine's life, the parts, and a check by sampling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from surrogate.arrays import Array
from surrogate.keeping import kept
from surrogate.surfaces.arrays import even_points
from surrogate.surfaces.model import LoadModel
from surrogate.verdict.component import Fatigue

if TYPE_CHECKING:
    from surrogate.verdict.result import PositionLoads

_SAMPLES = 2**13


@dataclass(frozen=True)
class TurbineLife:
    """The shortest life of any component [years], and the chance that it is below the design's."""

    life: float
    life_p05: float
    life_p95: float
    probability_short: float


@kept
def model_correlation(model: LoadModel) -> Array:
    """Return how alike the loads' model errors are: as their residuals, which share each run."""
    checks = [response.validation for response in model.loads.values()]
    residuals = np.nan_to_num([check.simulated / check.predicted - 1 for check in checks])
    products = residuals @ residuals.T + 1e-18 * np.eye(len(checks))
    return products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))


@cache
def _scores(dimensions: int) -> Array:
    # Sobol points would load scipy.stats, which takes as long as an assessment.
    return special.ndtri((even_points(_SAMPLES, dimensions).T.copy() + 1) / 2)


def turbine_life(components: Sequence[Fatigue], models_alike: Array) -> TurbineLife:
    """Return the life under all uncertainty. `models_alike` is the `model_correlation`."""
    life, design_life = min(one.life for one in components), components[0].design_life
    damages = [one.damage_distribution for one in components]
    spread = np.array([damage.log_std for damage in damages])
    if not np.isfinite(spread).all():
        return TurbineLife(life, math.nan, math.nan, math.nan)
    values, vectors = np.linalg.eigh(_correlation(components, models_alike))
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    medians = np.log([[damage.median] for damage in damages])
    worst = np.max(medians + (spread[:, None] * root) @ _scores(len(root)), axis=0)
    # Sampling must not put the turbine below any one component, whose figures are exact.
    alone = np.max(medians + spread[:, None] * special.ndtri([0.95, 0.05]), axis=0)
    low, high = design_life / np.exp(np.maximum(np.quantile(worst, [0.95, 0.05]), alone))
    chance = max(np.mean(worst > 0), *(damage.exceedance(1) for damage in damages))
    return TurbineLife(life, float(low), float(high), float(chance))


def _correlation(components: Sequence[Fatigue], models_alike: Array) -> Array:
    """All components meet one climate, so each part's error moves them together."""
    model = np.array([one.index_model_cov for one in components])
    parts = np.array([list(one.covariances.values()) for one in components])
    slopes = np.array([one.slopes for one in components])
    roots = np.einsum("ci,cpij->cpj", slopes, _root(parts)).reshape(len(components), -1)
    covariance = np.outer(model, model) * models_alike + roots @ roots.T
    size = np.sqrt(np.maximum(covariance.diagonal(), 1e-30))
    return covariance / np.outer(size, size)


def _root(covariance: Array) -> Array:
    """Return triangular roots. Only the first two parameters are correlated, at times fully."""
    root = np.sqrt(covariance * np.eye(covariance.shape[-1]))
    root[..., 1, 0] = covariance[..., 1, 0] / np.where(root[..., 0, 0], root[..., 0, 0], np.inf)
    root[..., 1, 1] = np.sqrt(np.maximum(covariance[..., 1, 1] - root[..., 1, 0] ** 2, 0))
    return root


def part_table(at: "PositionLoads") -> pd.DataFrame:
    """Return what each independent part adds to the COV of each load index, the largest first."""
    rows = []
    for load, fatigue in at.fatigue.items():
        budget = fatigue.part_budget
        for part in sorted(budget.terms, key=lambda part: -budget.terms[part]):
            given = part == "model" and fatigue.stated_model_cov is not None
            rows.append(
                {
                    "load": load,
                    "component": at.basis.model.loads[load].label,
                    "part": part,
                    "origin": "given"
                    if given
                    else at.basis.parts.origin(part, at.position.climate.measurement),
                    "cov": budget.terms[part],
                    "share": budget.shares[part],
                }
            )
    return pd.DataFrame(rows)


def sampled_tables(
    at: "PositionLoads", samples: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each DEL's budget beside Monte Carlo, and its Sobol indices."""
    # SALib and scipy's samplers take long to import.
    from surrogate.uncertainty.sampling import load_sensitivity, monte_carlo

    rows, indices = [], []
    for load, fatigue in at.fatigue.items():
        function, budget = at.lifetime_loads[load], fatigue.del_budget
        names = {"load": load, "component": function.response.label}
        sampled = monte_carlo(function, budget.terms["model"], samples, seed)
        low, high = np.quantile(sampled, [0.05, 0.95])
        rows.append(
            {
                **names,
                **budget.terms,
                "cov": budget.cov,
                "cov_monte_carlo": sampled.std(ddof=1) / sampled.mean(),
                "del_p05_monte_carlo": low,
                "del_p95_monte_carlo": high,
            }
        )
        sobol = load_sensitivity(function, budget.terms["model"], samples, seed)
        indices.append(sobol.assign(**names)[[*names, *sobol.columns]])
    return pd.DataFrame(rows), pd.concat(indices, ignore_index=True)
