"""The verdict in words."""

from collections import Counter
from collections.abc import Sequence

from surrogate.climate.iec import DesignClass
from surrogate.verdict.coverage import FAULTS_AND_STORMS, OTHER_CASES
from surrogate.verdict.rules import CARRIED, STAND_IN, VERDICTS, Finding, PositionResult

_NOTABLE_CHANCE = 0.05


def worst_of(results: Sequence[PositionResult]) -> PositionResult:
    """Return the position with the worst verdict, and among those the shortest life."""
    return max(
        results,
        key=lambda found: (
            VERDICTS.index(found.verdict),
            round(found.limiting.damage, 9),
            found.position.name,
        ),
    )


def deciding(results: Sequence[PositionResult]) -> tuple[PositionResult, Finding | None]:
    """Return the finding that decides the verdict, and its position.

    Storms come before loads, since no plan, move or margin helps against them.
    """
    stormy = [found for found in results if any(map(_is_storm, found.findings))]
    if stormy:
        worst = max(stormy, key=lambda found: found.position.climate.v50 or 0)
        return worst, next(filter(_is_storm, worst.findings))
    verdict = worst_of(results).verdict
    alike = [found for found in results if found.verdict == verdict]
    firmest = min((_weakness(one) for found in alike for one in found.findings), default=0)
    worst = worst_of([at for at in alike if firmest in map(_weakness, at.findings)] or alike)
    return worst, min(worst.findings, key=_weakness, default=None)


def _weakness(finding: Finding) -> int:
    """A load that is only close to its limit leads where nothing firmer stands.

    A moved turbine's wind and a stand-in come last, since they are always told.
    """
    return {"close": 1, CARRIED: 2, STAND_IN: 3}.get(finding.cause, 0)


def _is_storm(finding: Finding) -> bool:
    return finding.topic == "storm" and finding.is_failure


def placed(text: str, position: str) -> str:
    """Return a finding's sentence with its position."""
    return f"At {position}, {text[0].lower()}{text[1:]}"


def ruling(
    designs: Sequence[DesignClass], results: Sequence[PositionResult], left_out: list[str]
) -> str:
    """Return the verdict, the class, and how many positions it holds for."""
    worst = worst_of(results).verdict
    partly = ", as far as assessed" * (
        worst == "suitable" and bool(set(left_out) - {OTHER_CASES, FAULTS_AND_STORMS})
    )
    how = " by its wind conditions" * (
        worst == "suitable" and any(found.loads.accepted for found in results)
    )
    names = list(dict.fromkeys(design.name for design in designs))
    classes = f"class {names[0]}" if len(names) == 1 else f"the types' classes {', '.join(names)}"
    return (
        f"{worst.capitalize()} for {classes} (IEC 61400-1 ed. {designs[0].edition})"
        f"{_how_many(results, worst)}{how}{partly}."
    )


def _how_many(results: Sequence[PositionResult], worst: str) -> str:
    if len(results) == 1:
        return ""
    counts = Counter(str(found.verdict) for found in results)
    if len(counts) == 1:
        return f" at {'any' if worst.startswith('not') else 'each'} of the {len(results)} positions"
    others = [f"{counts[name]} {name}" for name in VERDICTS if name != worst and counts[name]]
    return f" at {counts[worst]} of {len(results)} positions ({', '.join(others)})"


def reasons(results: Sequence[PositionResult], chance: float) -> list[str]:
    """Return the main reason, and then each gap in the data, since no figure shows those.

    `chance` is the highest of a life below the design's.
    """
    worst, main = deciding(results)
    if main is None:
        risk = f"With the climate's uncertainty, the chance of a shorter life is {chance:.0%}."
        is_blend = any(found.loads.basis.model.family for found in results)
        return excused(results) or [
            f"Every {'assessed ' * is_blend}load is within the class.",
            *[risk] * (chance > _NOTABLE_CHANCE),
        ]
    is_placed = len(results) > 1 and main.topic != "data"
    return [
        placed(main.text, worst.position.name) if is_placed else main.text,
        *(one.text for one in worst.findings if one.topic == "data" and one is not main),
        *["That model's loads are within the class."] * (main.cause == STAND_IN),
        *["In that wind, every load is within the class."] * (main.cause == CARRIED),
    ]


def excused(results: Sequence[PositionResult]) -> list[str]:
    """Return a sentence on the loads that only the wind conditions excuse, if there are any."""
    rows = sorted(
        (row for one in results for row in one.loads.accepted), key=lambda r: -r.ratio.value
    )
    highest: dict[str, float] = {}
    for row in rows:
        highest.setdefault(row.label, row.ratio.value)
    if not highest:
        return []
    named = ", ".join(f"{label} ({value:.3f})" for label, value in highest.items())
    return [f"Excused, since the standard accepts this shear and inflow: {named}."]


def omissions(left_out: Sequence[str]) -> str:
    """Return what was not assessed, as a sentence."""
    return f"Not assessed: {'; '.join(left_out)}."
