"""How sure the answer is: the budget, its check by sampling, and the thesis's twelve cases."""

import pandas as pd

from surrogate.report.blocks import Block, Figure, Notice, Section, Table, Text
from surrogate.report.part import Part, joined
from surrogate.report.site.advice import PARTS
from surrogate.report.site.load_figures import SOURCE_LABELS, budget_figure, sobol_figure
from surrogate.uncertainty.lifetime_load import model_cov
from surrogate.uncertainty.thesis_cases import thesis_cases
from surrogate.verdict.detail.case import SiteCase
from surrogate.verdict.detail.spread import part_table, sampled_tables

_NOTABLE_DISAGREEMENT = 0.2


def part(case: SiteCase, samples: int = 1024, seed: int = 0, thesis: str | None = None) -> Part:
    """Return the uncertainty at the limiting position, and the thesis's cases for one load."""
    result, parts = case.assessment.limiting, part_table(case)
    budgets, sensitivity = sampled_tables(case, samples, seed)
    headings = {
        "component": "Component",
        **SOURCE_LABELS,
        "cov": "All, first order",
        "cov_monte_carlo": "All, Monte Carlo",
    }
    blocks: list[Block] = [
        *_part_blocks(case, parts[parts["load"] == result.limiting.load]),
        Text(
            "The same uncertainty follows by climate parameter, for the DELs themselves."
            + " Their model term is larger than the index's, in which the error that site and "
            "class share cancels." * (case.basis.uncertainty.model is None)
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
            f"{samples:,} samples.",
            dict.fromkeys(headings.values(), ".1%"),
            title="The budget by climate parameter",
        ),
    ]
    apart = budgets[(budgets["cov_monte_carlo"] / budgets["cov"] - 1).abs() > _NOTABLE_DISAGREEMENT]
    warnings = [
        f"{row.component}: the first-order COV ({row.cov:.1%}), on which the intervals rest, "
        f"differs from Monte Carlo ({row.cov_monte_carlo:.1%})."
        for row in apart.itertuples()
    ]
    tables = {"uncertainty": budgets, "sobol": sensitivity, "uncertainty_parts": parts}
    section = Section("Appendix: how sure", [*blocks, *map(Notice, warnings)])
    own = Part(tables, tables, [section], warnings=warnings)
    return own if thesis is None else joined([own, _thesis(case, thesis, samples, seed)])


def _part_blocks(case: SiteCase, parts: pd.DataFrame) -> list[Block]:
    cov = case.assessment.limiting.limiting.index_budget.cov
    if not cov > 0:
        return [Text("The uncertainty of the limiting index is zero or undefined.")]
    shown = {
        "Part": [PARTS[part].label for part in parts["part"]],
        "Key": parts["part"],
        "Origin": parts["origin"],
        "COV": parts["cov"],
        "Share of variance": parts["share"],
        "To reduce it": [PARTS[part].remedy for part in parts["part"]],
    }
    caption = (
        f"Together a coefficient of variation (COV) of {cov:.1%}, since squares add. "
        "Set any part under [uncertainty]."
    )
    title = f"The parts of the uncertainty: {parts['component'].iloc[0]} at {case.position.name}"
    formats = {"COV": ".1%", "Share of variance": ".0%"}
    return [Table(pd.DataFrame(shown), caption, formats, {"assumed": "warning"}, title)]


def _thesis(case: SiteCase, load: str, samples: int, seed: int) -> Part:
    basis = case.basis
    cases = thesis_cases(
        case.model,
        load,
        basis.edges,
        lambda response: model_cov(response, basis.uncertainty),
        basis.constants,
        samples,
        seed,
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
            title="The twelve cases",
        ),
    ]
    return Part(
        {"thesis_cases": cases},
        {"thesis_cases": cases},
        [Section("Appendix: the Aalborg thesis's twelve cases", blocks)],
    )
