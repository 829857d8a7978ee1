"""What to do next: the remedies, the cheapest that changes the verdict first."""

import math
import shlex
from collections.abc import Callable, Iterator
from enum import IntEnum, auto
from typing import NamedTuple

from surrogate.remedies.plan import Plan
from surrogate.remedies.remedies import Remedies, helps_alone
from surrogate.remedies.target import Target
from surrogate.verdict.classes import lowest_class
from surrogate.verdict.comparison import Comparison
from surrogate.verdict.headline import deciding, placed, worst_of
from surrogate.verdict.rules import CARRIED, STAND_IN, VERDICTS, Finding, PositionResult, Verdict
from surrogate.verdict.suitability import Assessment
from surrogate.verdict.verification.design import runs_needed


class Cost(IntEnum):
    """The remedies from the cheapest up."""

    INPUT = auto()
    SMALL_MARGIN = auto()
    SIMULATION = auto()
    SMALL_PLAN = auto()
    MOVE = auto()
    CLASS = auto()
    PLAN = auto()
    MARGIN = auto()
    IN_VAIN = auto()


class Step(NamedTuple):
    """A remedy, and the best verdict that it alone can bring."""

    verdict: Verdict
    cost: Cost
    text: str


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
_STANDING_IN = PartWords("The error of standing in", "Get the maker's loads for this site")
_ASK_THE_MAKER = (
    "Ask the maker for this site's loads. 'surrogate form STUDY' writes what they need."
)
_ON_DATA = {
    "seasons": "Measure wind and turbulence through a whole year.",
    "height": "Give the height of the cup, so that the wind can be taken to the hub.",
    "low mast": "Measure nearer to hub height, with a taller mast or a lidar.",
    "hub": "Give hub_height: it moves the climate to the hub, or says that it is there.",
    "model": "Use a load model that takes turbulence, shear, density and inflow, and has extremes.",
    "terrain": "Give a map that reaches 20 hub heights. If the blanks are sea, set blank = 0.",
    "no v50": "Give the 50-year wind as v50 (--v50).",
    "hidden": "Judge by direction, which is the default.",
    CARRIED: "Run the flow model for the new places, or give a flow grid.",
    STAND_IN: _ASK_THE_MAKER,
    "blend": _ASK_THE_MAKER,
}
_OPEN = ("close", "outside", "undefined")
_HIGH = ("exceeds", "above", "close")
_NOTABLE_WAKE_SHARE = 0.1
#: A larger margin than the second is another design, and not worth asking for.
_SMALL_MARGIN, _MOST_MARGIN = 1.05, 1.25
_SMALL_LOSS = 0.01
COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)

_Cures = Callable[[PositionResult, Finding], bool]


def next_steps(assessment: Assessment, found: Remedies | None = None) -> list[str]:
    """Return the recommendations: by the verdict that each can bring, and then by its cost.

    `found` is what the search for a plan came to, if there was one.
    """
    if assessment.verdict == "suitable":
        return ["Have the turbine's maker confirm what is not assessed.", *_narrowing(assessment)]
    steps = [
        *_data(assessment),
        *_simulation(assessment),
        *_margins(assessment),
        *_other_class(assessment),
        *(_plan(assessment, found) if found else _wakes(assessment)),
    ]
    # Doubts of several kinds need a remedy each, so each counts that leaves no failure.
    if all(step.verdict == "not suitable" for step in steps):
        text = "Ask the turbine's maker for a design for this site (class S)."
        steps.append(Step("suitable", Cost.MARGIN, text))
    steps.sort(key=lambda step: (VERDICTS.index(step.verdict), step.cost))
    return [*(step.text for step in steps), *_narrowing(assessment)]


def _findings(assessment: Assessment) -> list[tuple[PositionResult, Finding]]:
    return [(at, one) for at in assessment.positions.values() for one in at.findings]


def _verdict_without(assessment: Assessment, cures: _Cures, is_sure: bool = True) -> Verdict:
    """Return the verdict that is left. A remedy that was not worked out confirms nothing."""
    left = [one for at, one in _findings(assessment) if not cures(at, one)]
    if any(one.is_failure for one in left):
        return "not suitable"
    return "suitable" if is_sure and not left else "not confirmed"


def _data(assessment: Assessment) -> Iterator[Step]:
    findings = [one for _, one in _findings(assessment)]
    causes = {one.cause for one in findings}
    if texts := dict.fromkeys(text for cause, text in _ON_DATA.items() if cause in causes):
        verdict = _verdict_without(assessment, lambda _, one: one.cause in _ON_DATA)
        yield Step(verdict, Cost.INPUT, " ".join(texts))
    if any(one.topic == "curve" for one in findings):
        verdict = _verdict_without(assessment, lambda _, one: one.topic == "curve")
        text = "Check the S-N curve, or strengthen the detail: it fails within the life."
        yield Step(verdict, Cost.INPUT, text)


def _can_simulate(at: PositionResult, finding: Finding) -> bool:
    """Direct runs give fatigue and DLC 1.3, but no 50-year load."""
    if finding.topic == "ultimate" and not at.loads.failed_channels:
        cases = {row.site_case for row in at.loads.ultimate if not row.is_within}
        return finding.cause in _OPEN and cases == {"DLC 1.3"}
    return finding.topic == "DLC 1.2" and finding.cause in _OPEN


def _is_own_model(at: PositionResult) -> bool:
    return not (at.loads.basis.model.family or at.loads.basis.differences_at(at.position))


def _simulation(assessment: Assessment) -> Iterator[Step]:
    verified = {found.direct.position.name for found in assessment.verifications}
    unsure = [
        at
        for at, one in _findings(assessment)
        if at.verdict == "not confirmed" and _can_simulate(at, one)
        if at.position.name not in verified and _is_own_model(at)
    ]
    if unsure:
        worst = worst_of(unsure)
        place = f" --position {shlex.quote(worst.position.name)}" * (len(assessment.positions) > 1)
        text = (
            f"Settle the doubt with {runs_needed(worst.loads)} direct runs. "
            f"For their design, run: surrogate verify STUDY{place}"
        )
        yield Step(_verdict_without(assessment, _can_simulate), Cost.SIMULATION, text)
    elif any(
        one.cause in ("outside", "undefined") and _is_own_model(at)
        for at, one in _findings(assessment)
    ):
        verdict = _verdict_without(assessment, lambda _, one: one.cause in _OPEN)
        yield Step(verdict, Cost.SIMULATION, "Add runs in this site's conditions to the model.")
    elif assessment.basis.model.family:
        causes = {one.cause for _, one in _findings(assessment)}
        if causes & {*_OPEN} and not causes & {STAND_IN, "blend"}:
            verdict = _verdict_without(assessment, lambda _, one: one.cause in _OPEN)
            yield Step(verdict, Cost.SIMULATION, _ASK_THE_MAKER)


def _needed(row: Comparison) -> float:
    """Return the margin that covers the model's error; beyond the runs, the least one."""
    if row.outside or math.isnan(row.ratio.p95):
        return row.inside.value if row.inside else 0.0
    return min(row.ratio.p95, _needed(row.in_profile) if row.in_profile else math.inf)


def _margins_needed(assessment: Assessment, fatigue: bool = True) -> dict[str, Comparison]:
    """Return the row that needs most, of each kind. A margin that the maker stated is final."""
    loads = [result.loads for result in assessment.positions.values()]
    kinds: dict[str, list[Comparison]] = {
        "a load index": [row for one in loads for row in one.dlc12 if fatigue],
        "an ultimate load ratio": [row for one in loads for row in one.ultimate],
    }
    high = {
        kind: [row for row in rows if not row.is_within and _needed(row) > row.allowed]
        for kind, rows in kinds.items()
    }
    if any(
        row.allowed != 1 or _needed(row) > _MOST_MARGIN for rows in high.values() for row in rows
    ):
        return {}
    return {kind: max(rows, key=_needed) for kind, rows in high.items() if rows}


def margin_advice(assessment: Assessment, fatigue: bool = True) -> Iterator[str]:
    """Yield the margins that would do, if any are needed; without `fatigue`, for extremes alone."""
    needs = [
        f"{kind} of {'at least ' * row.outside}{math.ceil(100 * _needed(row)) / 100:.2f}"
        for kind, row in _margins_needed(assessment, fatigue).items()
    ]
    if needs:
        yield f"Ask the turbine's maker whether its margins allow {' and '.join(needs)}."


def _margins(assessment: Assessment) -> Iterator[Step]:
    rows = _margins_needed(assessment).values()
    for text in margin_advice(assessment):
        verdict = _verdict_without(
            assessment,
            lambda _, one: one.topic in ("DLC 1.2", "ultimate") and one.cause in _HIGH,
            not any(row.outside for row in rows),
        )
        is_small = max(min(row.ratio.value, _needed(row)) for row in rows) <= _SMALL_MARGIN
        yield Step(verdict, Cost.SMALL_MARGIN if is_small else Cost.MARGIN, text)


def _other_class(assessment: Assessment) -> Iterator[Step]:
    table, own = assessment.class_table, assessment.basis.design.name
    if lowest := assessment.lowest_class["overall"]:
        # A turbine is often sold for several turbulence classes at one wind speed.
        alike = table[table["class"].str.extract("^(I+)")[0] == own.rstrip("ABC+T")]
        nearest = len(alike) and lowest_class(alike, "overall")
        text = f"The lowest class that would do is {lowest}."
        if nearest and nearest != lowest:
            text = f"Class {nearest} would do. {text}"
        yield Step("suitable", Cost.CLASS, text)
    elif screened := lowest_class(table, "screening"):
        text = f"On the stand-in's loads, the lowest class that would do is {screened}."
        yield Step("not confirmed", Cost.CLASS, text)
    elif (likely := lowest_class(table, "likely")) and assessment.verdict == "not suitable":
        text = f"Consider class {likely}, which would do by best estimates."
        yield Step("not confirmed", Cost.CLASS, text)


def chief_remedies(assessment: Assessment, found: Remedies | None) -> list[str]:
    """Return the class that would do and what the plan came to. A summary has both."""
    classes = [] if assessment.verdict == "suitable" else _other_class(assessment)
    return [*(step.text for step in classes), *(_plan_advice(found) if found else [])]


def why_no_class(assessment: Assessment) -> list[str]:
    """Return what stands against the class that comes nearest, if no standard class would do."""
    if assessment.verdict == "suitable" or lowest_class(assessment.class_table, "screening"):
        return []
    main = deciding(list(assessment.positions.values()))[1]
    if main and main.cause == CARRIED:  # The class itself would do.
        return []
    table = assessment.class_table
    ranked = table.assign(
        rank=table["verdict"].map(VERDICTS.index),
        is_open=~table["screening"],
        ratio=table[["load_index", "ultimate_ratio"]].max(axis=1),
    ).sort_values(["rank", "is_open", "ratio"])
    row = ranked.drop_duplicates("class", keep="last").iloc[0]
    opening = f"No standard class {'would do' if row['rank'] == 2 else 'can be confirmed'}"
    if row["reason"].lower() in assessment.ruling.lower():
        return [f"{opening} either."]
    place = (
        f"{row['class']} at {row['position']}" if len(assessment.positions) > 1 else row["class"]
    )
    return [f"{opening}. {placed(row['reason'], f'best, in class {place}')}"]


def class_advice(assessment: Assessment) -> str:
    """Return the lowest class that would do, overall and for fatigue, or why none would."""
    lowest = assessment.lowest_class
    text = " ".join(why_no_class(assessment)) or "No standard class would do."
    if lowest["overall"]:
        text = f"The lowest class that would do is {lowest['overall']}."
    elif lowest_class(assessment.class_table, "screening"):
        text = next(_other_class(assessment)).text
    elif likely := lowest_class(assessment.class_table, "likely"):
        text += f" By best estimates, {likely} would do."
    if lowest["fatigue"] and lowest["fatigue"] != lowest["overall"]:
        text += f" For fatigue alone, {lowest['fatigue']} would do."
    return text


def plan_cost(plan: Plan) -> str:
    """Return what a plan costs, without a full stop."""
    return f"The appendix's curtailment plan loses {plan.loss:.2%} of the energy"


def _plan_advice(found: Remedies) -> list[str]:
    """Return what the search for a plan came to, unless no plan is needed."""
    if found.plan is None:
        return ["No curtailment plan reaches the target."]
    if not (found.plan.rules and found.after):
        return []
    outcome = "becomes" if found.changes_verdict else "stays"
    return [f'{plan_cost(found.plan)}, and the verdict {outcome} "{found.after.verdict}".']


def _plan(assessment: Assessment, found: Remedies) -> Iterator[Step]:
    for text in _plan_advice(found):
        if found.plan and found.after and found.changes_verdict:
            cost = Cost.SMALL_PLAN if found.plan.loss <= _SMALL_LOSS else Cost.PLAN
            yield Step(found.after.verdict, cost, text)
        else:
            yield Step("not suitable", Cost.IN_VAIN, text)
    if move := found.move:
        moved = found.before.limiting.position.name
        verdict = _verdict_without(assessment, lambda at, _: at.position.name == moved, False)
        text = (
            f"Move {moved} about {move.distance:,.0f} m to the {COMPASS[round(move.bearing / 45)]}"
            ", which cures its own fatigue, and assess that layout."
        )
        yield Step(verdict, Cost.MOVE, text)


def _wakes(assessment: Assessment) -> Iterator[Step]:
    """Advise a wider spacing only where the turbine would pass without any wake."""
    worst = assessment.limiting
    is_high = any((one.topic, one.cause) == ("DLC 1.2", "exceeds") for one in worst.findings)
    share = worst.position.wake_share(assessment.basis.edges, worst.limiting.m)
    if is_high and share > _NOTABLE_WAKE_SHARE:
        verdict = _verdict_without(assessment, lambda _, one: one.topic == "DLC 1.2", False)
        spacing = " a wider spacing, or" * helps_alone(worst.loads, Target().limits(worst.loads))
        text = f"Against the wakes, try{spacing} curtailment with 'surrogate curtail STUDY'."
        yield Step(verdict, Cost.PLAN, text)


def part_words(assessment: Assessment, part: str) -> PartWords:
    """Return what to call a part of the uncertainty, and what reduces it."""
    return _STANDING_IN if part == "model" and assessment.basis.model.family else PARTS[part]


def _narrowing(assessment: Assessment) -> Iterator[str]:
    budget = assessment.limiting.limiting.part_budget
    if budget.cov > 0:
        part = max(budget.shares, key=budget.shares.__getitem__)
        label, remedy = (text[0].lower() + text[1:] for text in part_words(assessment, part))
        yield (
            f"To narrow the intervals, {remedy}. The largest part of their variance, "
            f"{budget.shares[part]:.0%}, is {label}."
        )
