"""The uncertainty of the limiting position's loads: its parts, and a check by sampling."""

import numpy as np
import pandas as pd

from surrogate.uncertainty.sampling import load_sensitivity, monte_carlo
from surrogate.verdict.detail.case import SiteCase


def part_table(case: SiteCase) -> pd.DataFrame:
    """Return what each independent part adds to the COV of each load index, the largest first."""
    rows = []
    for load, fatigue in case.assessment.limiting.fatigue.items():
        budget = fatigue.part_budget
        for part in sorted(budget.terms, key=lambda part: -budget.terms[part]):
            given = part == "model" and fatigue.stated_model_cov is not None
            rows.append(
                {
                    "load": load,
                    "component": case.model.loads[load].label,
                    "part": part,
                    "origin": "given"
                    if given
                    else case.basis.parts.origin(part, case.position.climate.measurement),
                    "cov": budget.terms[part],
                    "share": budget.shares[part],
                }
            )
    return pd.DataFrame(rows)


def sampled_tables(case: SiteCase, samples: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each DEL's budget beside Monte Carlo, and its Sobol indices."""
    result, rows, indices = case.assessment.limiting, [], []
    for load, fatigue in result.fatigue.items():
        function, budget = case.lifetime_loads[load], fatigue.del_budget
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
