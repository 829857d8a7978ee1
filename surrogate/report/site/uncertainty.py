"""How sure the answer is: the budget, its check by sampling, and the thesis's twelve cases."""

import math
from collections.abc import Mapping

import pandas as pd

from surrogate.report.blocks import Block, Figure, Notice, Section, TableBlock, Text
from surrogate.report.part import Part
from surrogate.report.site.advice import part_words
from surrogate.verdict.figures import SOURCE_LABELS, budget_figure, sobol_figure
from surrogate.verdict.suitability import Assessment

_NOTABLE_DISAGREEMENT = 0.2


def part(assessment: Assessment, tables: Mapping[str, pd.DataFrame], samples: int) -> Part:
    """Return the uncertainty at the limiting position, and the thesis's cases if there are any."""
    result, parts = assessment.limiting, tables["uncertainty_parts"]
    budgets, sensitivity = tables["uncertainty"], tables["sobol"]
    headings = {
        "component": "Component",
        **SOURCE_LABELS,
        "cov": "All, first order",
        "cov_monte_carlo": "All, Monte Carlo",
    }
    is_fitted = assessment.basis.uncertainty.model is None and not assessment.basis.model.family
    blocks: list[Block] = [
        *_part_blocks(assessment, parts[parts["load"] == result.limiting.load]),
        Text(
            "The same uncertainty follows by climate parameter, for the DELs themselves."
            + " Their model term is larger than the index's, in which the error that site and "
            "class share cancels." * is_fitted
        ),
        Figure(budget_figure(budgets), "Each source's share of the DEL's variance.", half=True),
        Figure(
            sobol_figure(sensitivity[sensitivity["load"] == result.limiting.load]),
            f"{assessment.basis.model.label(result.limiting.load)}: Sobol indices with 90 % "
            "intervals. The correlated Weibull scale and shape are one source.",
            half=True,
        ),
        TableBlock(
            budgets[list(headings)].rename(columns=headings),
            f"The COV of the lifetime DEL at {assessment.position.name}; squares add. "
            f"Monte Carlo takes {samples:,} samples.",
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
    sections = [Section("Appendix: how sure", [*blocks, *map(Notice, warnings)])]
    if "thesis_cases" in tables:
        sections.append(_thesis(tables["thesis_cases"]))
    return Part(tables, tables, sections, warnings=warnings)


def _part_blocks(assessment: Assessment, parts: pd.DataFrame) -> list[Block]:
    cov = math.sqrt((parts["cov"] ** 2).sum(skipna=False))
    if not cov > 0:
        return [Text("The uncertainty of the limiting index is zero or undefined.")]
    words = [part_words(assessment, part) for part in parts["part"]]
    shown = {
        "Part": [one.label for one in words],
        "Key": parts["part"],
        "Origin": parts["origin"],
        "COV": parts["cov"],
        "Share of variance": parts["share"],
        "To reduce it": [one.remedy for one in words],
    }
    caption = (
        f"Together a coefficient of variation (COV) of {cov:.1%}, since squares add. "
        "Set any part under [uncertainty]."
    )
    title = (
        f"The parts of the uncertainty: {parts['component'].iloc[0]} at {assessment.position.name}"
    )
    formats = {"COV": ".1%", "Share of variance": ".0%"}
    return [TableBlock(pd.DataFrame(shown), caption, formats, {"assumed": "warning"}, title)]


def _thesis(cases: pd.DataFrame) -> Section:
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
            f"{cases['component'].iloc[0]}, in the thesis's own climate (Weibull scale 8.5 m/s "
            "and shape 3, reference intensity 0.16, shear 0.2, density 1.15 kg/m³), not at this "
            f"site. Turbulence gives {' and '.join(findings)}. The thesis finds that it dominates "
            "DLC 1.2 and has no effect on DLC 1.3; here the extreme turbulence scales with it."
        ),
        TableBlock(
            shown,
            "COVs of the climate, and that of the load with the model's uncertainty.",
            dict.fromkeys(shown.columns[1:], ".1%") | {"Their correlation": ".2f"},
            title="The twelve cases",
        ),
    ]
    return Section("Appendix: the Aalborg thesis's twelve cases", blocks)
