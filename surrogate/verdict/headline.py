"""The verdict in words."""

from collections import Counter
from collections.abc import Sequence

from surrogate.climate.iec import DesignClass
from surrogate.verdict.coverage import FAULTS_AND_STORMS, OTHER_CASES
from surrogate.verdict.judged import VERDICTS, PositionResult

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


def ruling(
    designs: Sequence[DesignClass], results: Sequence[PositionResult], left_out: list[str]
) -> str:
    """Return the verdict, the class, and how many positions it holds for."""
    worst = worst_of(results).verdict
    partly = ", as far as assessed" * (
        worst == "suitable" and bool(set(left_out) - {OTHER_CASES, FAULTS_AND_STORMS})
    )
    names = list(dict.fromkeys(design.name for design in designs))
    classes = f"class {names[0]}" if len(names) == 1 else f"the types' classes {', '.join(names)}"
    return (
        f"{worst.capitalize()} for {classes} (IEC 61400-1 ed. {designs[0].edition})"
        f"{_how_many(results, worst)}{partly}."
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
    worst = worst_of(results)
    if not worst.findings:
        risk = f" With the climate's uncertainty, the chance of a shorter life is {chance:.0%}."
        return ["Every load is within the class." + risk * (chance > _NOTABLE_CHANCE)]
    main, *others = worst.findings
    first = main.text
    if len(results) > 1 and main.topic != "data":
        first = f"At {worst.position.name}, {first[0].lower()}{first[1:]}"
    return [first, *(finding.text for finding in others if finding.topic == "data")]


def omissions(left_out: Sequence[str]) -> str:
    """Return what was not assessed, as a sentence."""
    return f"Not assessed: {'; '.join(left_out)}."
