"""The first page: suitable or not, why, what is left out, and what to do next."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from surrogate.errors import counted
from surrogate.remedies.remedies import Remedies
from surrogate.report.blocks import Block, Bullets, KeyFigures, Level, Notice, Section, Text
from surrogate.report.page import interval_text, years_text
from surrogate.report.part import Part
from surrogate.report.site import turbine
from surrogate.report.site.advice import next_steps, why_no_class
from surrogate.verdict.headline import deciding, excused
from surrogate.verdict.suitability import Assessment

LEVELS: dict[str, Level] = {"suitable": "good", "not confirmed": "warning", "not suitable": "bad"}
_MOST_WARNINGS = 8


def part(assessment: Assessment, byline: str, caveats: Part, found: Remedies | None = None) -> Part:
    """Return the verdict and every position's loads, with the `caveats` of other parts."""
    fatigue, extremes = assessment.fatigue_table(), assessment.extreme_table()
    name = assessment.limiting.position.name
    shown = fatigue[fatigue["position"] == name]
    limiting = shown[shown["load"] == assessment.limiting.limiting.load].iloc[0]
    steps = next_steps(assessment, found)
    screening = turbine.alerts(assessment)
    alerts = [*screening, *caveats.alerts]
    warnings = [*dict.fromkeys([*screening, *caveats.warnings, *assessment.warnings])]
    lists = {
        **_further_findings(assessment),
        "What this verdict leaves out": [
            f"{text[0].upper()}{text[1:]}." for text in assessment.not_assessed
        ],
        "Keep in mind": _first_of([text for text in warnings if text not in alerts]),
    }
    blocks: list[Block] = [
        Text(byline),
        Notice(
            " ".join([assessment.ruling, *why_no_class(assessment)]), LEVELS[assessment.verdict]
        ),
        *map(Notice, alerts),
        Text(turbine.statement(assessment)),
        Bullets("What to do next", steps),
        _key_figures(assessment, limiting),
        *(Bullets(title, items) for title, items in lists.items() if items),
    ]
    reasons = {
        name: {"verdict": found.verdict, "failures": found.failures, "doubts": found.doubts}
        for name, found in assessment.positions.items()
    }
    return Part(
        results={
            "verdict": assessment.verdict,
            "headline": assessment.headline,
            "not_assessed": assessment.not_assessed,
            "next_steps": steps,
            "design_class": assessment.basis.design,
            "limiting": limiting.to_dict(),
            "turbine": {"position": name, **asdict(assessment.lives[name])},
            "data_sheets": turbine.data_sheets(assessment),
            "position_verdicts": reasons,
            "fatigue": fatigue,
            "dlc13": extremes,
        },
        tables={"fatigue": fatigue} | ({} if extremes.empty else {"dlc13": extremes}),
        sections=[Section("The answer", blocks, for_client=True)],
        warnings=warnings,
        alerts=screening,
    )


def _first_of(warnings: list[str]) -> list[str]:
    more = len(warnings) - _MOST_WARNINGS
    return warnings[:_MOST_WARNINGS] + [f"The appendix has {counted(more, 'more warning')}."] * (
        more > 0
    )


def all_warnings(warnings: Sequence[str]) -> Part:
    """Return the appendix of warnings, if the first page has no room for them all."""
    if len(warnings) <= _MOST_WARNINGS:
        return Part()
    return Part(sections=[Section("Appendix: warnings", [Bullets("All warnings", warnings)])])


def _further_findings(assessment: Assessment) -> dict[str, list[str]]:
    worst, main = deciding(list(assessment.positions.values()))
    place = f" at {worst.position.name}" * (len(assessment.positions) > 1)
    others = [one.text for one in worst.findings if one is not main and one.topic != "data"]
    return {f"Also found{place}": others + (excused([worst]) if main else [])}


def life_premise(assessment: Assessment) -> str:
    """Return the clause that says what design a life is counted for."""
    at = assessment.limiting
    if any(row.load == at.limiting.load and row.status == "accepted" for row in at.loads.dlc12):
        return ", if the design covers no other shear and inflow than the class's"
    premise = ", if the design has no margin" * (not assessment.basis.margins)
    return premise + ", on a stand-in's loads" * assessment.basis.is_stand_in


def chance_text(chance: float) -> str:
    """Return a probability, no finer than it can be known."""
    if math.isnan(chance):
        return "undefined"
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _key_figures(assessment: Assessment, row: pd.Series) -> KeyFigures:
    life = assessment.lives[row["position"]]
    years = interval_text(life.life_p05, life.life_p95, years_text)
    return KeyFigures(
        [
            ("Limiting in fatigue", row["component"], f"shortest life, at {row['position']}"),
            ("Its load index", f"{row['load_index']:.3f}", f"90 %: {index_interval(row)}"),
            (
                "The turbine's fatigue life",
                f"{years_text(life.life)} years",
                f"90 %: {years}{life_premise(assessment)}",
            ),
            (
                f"Chance of a life under {counted(assessment.basis.life, 'year')}",
                chance_text(life.probability_short),
                "of any component",
            ),
        ]
    )


def index_interval(row: pd.Series) -> str:
    """Return the interval of a row's load index."""
    return interval_text(row["load_index_p05"], row["load_index_p95"])
