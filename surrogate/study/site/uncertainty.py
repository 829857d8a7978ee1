"""How sure the answer is: the budget, its check by sampling, and the thesis's twelve cases."""

import math

import numpy as np
import pandas as pd

from surrogate.report.blocks import Block, Figure, Notice, Section, Table, Text
from surrogate.report.suitability import SOURCE_LABELS, budget_figure, sobol_figure
from surrogate.study.result import Part, joined
from surrogate.study.site.case import SiteCase
from surrogate.study.site.settings import UncertaintySettings
from surrogate.uncertainty.lifetime_load import model_cov
from surrogate.uncertainty.sampling import load_sensitivity, monte_carlo
from surrogate.uncertainty.thesis_cases import thesis_cases

_NOTABLE_DISAGREEMENT = 0.2


def part(case: SiteCase, settings: UncertaintySettings) -> Part:
    """Return the uncertainty of the lifetime DELs at the limiting position."""
    result, rows, indices = case.assessment.limiting, [], []
    for load, fatigue in result.fatigue.items():
        function, budget = case.lifetime_loads[load], fatigue.del_budget
        names = {"load": load, "component": function.response.label}
        sampled = monte_carlo(function, budget.terms["model"], settings.samples, settings.seed)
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
        sobol = load_sensitivity(function, budget.terms["model"], settings.samples, settings.seed)
        indices.append(sobol.assign(**names)[[*names, *sobol.columns]])
    budgets, sensitivity = pd.DataFrame(rows), pd.concat(indices, ignore_index=True)
    sentence = _sentence(case)
    headings = {
        "component": "Component",
        **SOURCE_LABELS,
        "cov": "All, first order",
        "cov_monte_carlo": "All, Monte Carlo",
    }
    blocks: list[Block] = [
        Text(
            f"{sentence} The budget below is that of the DELs themselves."
            + " Its model term differs from the index's, in which the error that site and class "
            "share cancels." * (settings.model is None)
        ),
        Figure(budget_figure(budgets), "Each source's share of the DEL's variance.", half=True),
        Figure(
            sobol_figure(sensitivity[sensitivity["load"] == result.limiting.load]),
            f"{case.model.loads[result.limiting.load].label}: Sobol indices with 90 % intervals. "
            "The correlated Weibull scale and shape are one source.",
            half=True,
        ),
        Table(
            budgets[list(headings)].rename(columns=headings),
            f"The COV of the lifetime DEL at {case.position.name}; squares add. Monte Carlo takes "
            f"{settings.samples:,} samples.",
            dict.fromkeys(headings.values(), ".1%"),
        ),
    ]
    apart = budgets[(budgets["cov_monte_carlo"] / budgets["cov"] - 1).abs() > _NOTABLE_DISAGREEMENT]
    warnings = [
        f"{row.component}: the first-order COV ({row.cov:.1%}), on which the intervals rest, "
        f"differs from Monte Carlo ({row.cov_monte_carlo:.1%})."
        for row in apart.itertuples()
    ]
    own = Part(
        results={"uncertainty": budgets, "sobol": sensitivity},
        tables={"uncertainty": budgets, "sobol": sensitivity},
        sections=[Section("How sure", [*blocks, *map(Notice, warnings)])],
        summary=[sentence],
        warnings=warnings,
    )
    return (
        own
        if settings.thesis_cases is None
        else joined([own, _thesis(case, settings.thesis_cases, settings)])
    )


def _sentence(case: SiteCase) -> str:
    budget = case.assessment.limiting.limiting.index_budget
    if math.isnan(budget.cov):
        return "The uncertainty of the limiting index is undefined."
    if budget.cov == 0:
        return "The study sets every uncertainty to zero."
    source = max(budget.shares, key=budget.shares.__getitem__)
    return (
        f"The limiting index has a coefficient of variation (COV) of {budget.cov:.1%}. "
        f"{SOURCE_LABELS[source]} gives {budget.shares[source]:.0%} of its variance."
    )


def _thesis(case: SiteCase, load: str, settings: UncertaintySettings) -> Part:
    basis = case.basis
    cases = thesis_cases(
        case.model,
        load,
        basis.edges,
        lambda response: model_cov(response, basis.uncertainty),
        basis.constants,
        settings.samples,
        settings.seed,
    )
    headings = {
        "case": "Case",
        "turbulence": "Turbulence",
        "shear": "Shear",
        "air_density": "Density",
        "weibull_scale": "Weibull scale",
        "weibull_shape": "Weibull shape",
        "weibull_correlation": "Their correlation",
    }
    shown = cases.drop_duplicates("case")[list(headings)].rename(columns=headings)
    findings = []
    for dlc, rows in cases.groupby("dlc"):
        shown[f"DLC {dlc}, first order"] = rows["cov"].to_numpy()
        shown[f"DLC {dlc}, Monte Carlo"] = rows["cov_monte_carlo"].to_numpy()
        share = rows["turbulence_share"]
        findings.append(f"{share.min():.0%} to {share.max():.0%} of the variance in DLC {dlc}")
    blocks: list[Block] = [
        Text(
            f"{case.model.load(load).label}, in the thesis's own climate (Weibull scale 8.5 m/s "
            "and shape 3, reference intensity 0.16, shear 0.2, density 1.15 kg/m³), not at this "
            f"site. Turbulence gives {' and '.join(findings)}. The thesis finds that it dominates "
            "DLC 1.2 and has no effect on DLC 1.3; here the extreme turbulence scales with it."
        ),
        Table(
            shown,
            "COVs of the climate, and that of the load with the model's uncertainty.",
            dict.fromkeys(shown.columns[1:], ".1%") | {"Their correlation": ".2f"},
        ),
    ]
    return Part(
        {"thesis_cases": cases},
        {"thesis_cases": cases},
        [Section("The Aalborg thesis's twelve cases", blocks)],
    )
