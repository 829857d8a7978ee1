"""The lowest standard class that would do at every position."""

from collections.abc import Mapping

import pandas as pd

from surrogate.report.blocks import Section, Table, Text
from surrogate.study.result import Part
from surrogate.study.site.case import SiteCase
from surrogate.study.site.checks import STATUS_LEVELS
from surrogate.verdict.classes import lowest_class


def part(case: SiteCase, comparison: pd.DataFrame) -> Part:
    """Return the classes of a `class_comparison` side by side."""
    positions = len(case.assessment.positions)
    lowest = {
        criterion: lowest_class(comparison, criterion) for criterion in ("fatigue", "overall")
    }
    text = _in_words(comparison, lowest)
    groups = comparison.groupby("class", sort=False)
    worst = groups["extreme_wind"].agg(lambda found: max(found, key=list(STATUS_LEVELS).index))
    shown = {
        "Highest load index": groups["load_index"].max(),
        "Highest DLC 1.3 ratio": groups["dlc13_ratio"].max(),
        "50-year wind": worst,
        "Does for fatigue": groups["fatigue"].sum().map(lambda count: _share(count, positions)),
        "Does overall": groups["overall"].sum().map(lambda count: _share(count, positions)),
    }
    table = Table(
        pd.DataFrame(shown).rename_axis("Class").reset_index(),
        "The same turbine, as if designed for each class. The classes are ranked by wind speed, "
        "then by turbulence, so a lower one can do where a higher one does not. These are best "
        "estimates, without a margin for uncertainty; DLC 1.1 is not counted.",
        {"Highest load index": ".3f", "Highest DLC 1.3 ratio": ".3f"},
        STATUS_LEVELS | {"yes": "good"},
    )
    return Part(
        results={"lowest_class": lowest},
        tables={"classes": comparison},
        sections=[Section("Which class would do", [Text(text), table])],
        summary=[text],
    )


def _share(count: int, positions: int) -> str:
    return "yes" if count == positions else f"at {count} of {positions}" if count else "no"


def _in_words(comparison: pd.DataFrame, lowest: Mapping[str, str | None]) -> str:
    def finding(criterion: str, opening: str, extrapolated: list[str]) -> str:
        name = lowest[criterion]
        # Where no class does, the highest decides.
        deciding = comparison[comparison["class"] == (name or comparison["class"].iloc[-1])]
        found = (
            f"the lowest class that would do is {name}" if name else "no standard class would do"
        )
        beyond = deciding[extrapolated].to_numpy().any()
        caveat = ", judged by loads from beyond the model's runs" if beyond else ""
        return f"{opening}, {found}{caveat}."

    lines = [
        finding("overall", "Overall", ["dlc13_extrapolated", "fatigue_extrapolated"]),
        finding("fatigue", "For fatigue alone", ["fatigue_extrapolated"]),
    ]
    if lowest["overall"]:
        if comparison["dlc13_ratio"].isna().all():
            lines.append("DLC 1.3 is not assessed, and may ask for a higher class.")
        if (comparison["extreme_wind"] == "not assessed").any():
            lines.append("The 50-year wind is not assessed, and may ask for a higher class.")
    return " ".join(lines)
