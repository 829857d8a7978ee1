"""What to do next, from what the rules found."""

from collections.abc import Iterator
from typing import NamedTuple

from surrogate.verdict.classes import lowest_class
from surrogate.verdict.comparison import Comparison
from surrogate.verdict.headline import worst_of
from surrogate.verdict.suitability import Assessment
from surrogate.verdict.verification.design import runs_needed


class PartWords(NamedTuple):
    """What the report calls a part of the uncertainty, and how to reduce it."""

    label: str
    remedy: str


PARTS = {
    "stated": PartWords("The climate's stated COVs", "Assess from a mast's records"),
    "sampling": PartWords("The record's sampling", "Measure for longer"),
    "long_term": PartWords("The long-term correction", "Overlap the reference for longer"),
    "year_to_year": PartWords("Change from year to year", "Correct with a long reference"),
    "sensor": PartWords("The sensor", "Use calibrated cups, clear of the mast's shadow"),
    "height": PartWords("Extrapolation in height", "Measure at hub height"),
    "distance": PartWords("Distance to the mast", "Measure nearer, and give the mast's position"),
    "wake_model": PartWords("The wake model", "Widen the spacing, or measure in a wake"),
    "model": PartWords("The load model", "Add runs with 'surrogate design refine'"),
}
_ON_DATA = {
    "seasons": "Measure wind and turbulence through a whole year.",
    "height": "Give the height of the cup, so that the wind can be taken to the hub.",
    "low mast": "Measure nearer to hub height, with a taller mast or a lidar.",
    "hub": "Give hub_height: it moves the climate to the hub, or says that it is there.",
    "model": "Use a load model that takes turbulence, shear, density and inflow, and has extremes.",
    "terrain": "Give a map that reaches 20 hub heights. If the blanks are sea, set blank = 0.",
    "hidden": "Judge by direction, which is the default.",
}
_OPEN = ("close", "outside", "undefined")
_NOTABLE_WAKE_SHARE = 0.1


def next_steps(assessment: Assessment) -> list[str]:
    """Return the recommendations, the most pressing first."""
    findings = [one for result in assessment.positions.values() for one in result.findings]
    causes, topics = {one.cause for one in findings}, {one.topic for one in findings}
    steps = [text for cause, text in _ON_DATA.items() if cause in causes]
    steps += _verification(assessment)
    if causes & {"exceeds", "above", "close"} and topics != {"curve"}:
        steps += [class_advice(assessment), *margin_advice(assessment), *_wakes(assessment)]
    if causes & {"outside", "undefined"} and not steps:
        steps.append("Add runs in this site's conditions to the load model, or simulate the site.")
    if "curve" in topics:
        steps.append("Check the S-N curve, or strengthen the detail: it fails within the life.")
    if not findings:
        steps.append("Have the turbine's maker confirm what is not assessed here.")
    return [*steps, *_narrowing(assessment)]


def class_advice(assessment: Assessment) -> str:
    """Return the lowest class that would do, overall and for fatigue."""
    lowest, likely = assessment.lowest_class, lowest_class(assessment.class_table, "likely")
    if lowest["overall"]:
        text = f"The lowest class that would do is {lowest['overall']}."
    elif likely:
        text = f"No standard class can be confirmed; by best estimates, {likely} would do."
    else:
        text = "No standard class would do."
    if lowest["fatigue"] and lowest["fatigue"] != lowest["overall"]:
        text += f" For fatigue alone, {lowest['fatigue']} would do."
    return text


def _verification(assessment: Assessment) -> Iterator[str]:
    open_positions = [
        result
        for result in assessment.positions.values()
        if result.verdict == "not confirmed"
        and any(
            one.topic in ("DLC 1.2", "DLC 1.3") and one.cause in _OPEN for one in result.findings
        )
    ]
    if open_positions:
        worst = worst_of(open_positions)
        place = f" --position {worst.position.name}" * (len(assessment.positions) > 1)
        yield (
            f"Settle it by direct simulation: 'surrogate verify STUDY{place}' writes the design, "
            f"of {runs_needed(worst.loads)} runs."
        )


def margin_advice(assessment: Assessment, fatigue: bool = True) -> Iterator[str]:
    """Yield the margins that would do, if any are needed; without `fatigue`, for extremes alone."""
    loads = [result.loads for result in assessment.positions.values()]
    needs = []
    for kind, rows in (
        ("a load index", [row for one in loads for row in one.dlc12 if fatigue]),
        ("an extreme load ratio", [row for one in loads for row in (*one.dlc13, *one.dlc11)]),
    ):
        if open_rows := [row for row in rows if row.standing != "passes"]:
            highest = max(open_rows, key=lambda row: _shown(row) / row.allowed)
            if _shown(highest) > highest.allowed:
                least = "at least " * highest.outside
                needs.append(f"{kind} of {least}{_shown(highest):.3f} ({highest.label})")
    if needs:
        yield f"Ask the turbine's maker whether its design margins allow {' and '.join(needs)}."


def _shown(row: Comparison) -> float:
    """Return the ratio that can be stated: of an extrapolated one, the part inside the runs."""
    return (row.inside.value if row.inside else 0.0) if row.outside else row.ratio.value


def _wakes(assessment: Assessment) -> Iterator[str]:
    worst = assessment.limiting
    share = worst.position.wake_share(assessment.basis.edges, worst.limiting.m)
    if worst.limiting.damage > 1 and share > _NOTABLE_WAKE_SHARE:
        yield (
            f"Wakes add to the damage at {worst.position.name}. Try a wider spacing, or "
            "curtailment: 'surrogate curtail STUDY' finds the plan that loses least energy."
        )


def _narrowing(assessment: Assessment) -> Iterator[str]:
    budget = assessment.limiting.limiting.part_budget
    if budget.cov > 0:
        part = max(budget.shares, key=budget.shares.__getitem__)
        label, remedy = (text[0].lower() + text[1:] for text in PARTS[part])
        yield (
            f"To narrow the intervals, {remedy}. The largest part of their variance, "
            f"{budget.shares[part]:.0%}, is {label}."
        )
