"""The curtailment plan, what it costs, and what it does to the verdict."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from surrogate.errors import counted
from surrogate.farm.curtailment import Curtailment
from surrogate.plots import COLOURS, DESIGN, SITE, label, new_figure, new_panels
from surrogate.remedies.plan import Plan
from surrogate.remedies.remedies import FARTHEST, Remedies, is_better
from surrogate.remedies.target import Target
from surrogate.report.blocks import Block, Figure, Notice, Section, TableBlock
from surrogate.report.part import Part
from surrogate.report.site.advice import COMPASS, class_advice, margin_advice
from surrogate.verdict.headline import worst_of
from surrogate.verdict.suitability import Assessment

_MOST_ROSES, _MOST_RULES_SHOWN = 12, 30
_OPERATION = {
    "position": ("Turbine", ""),
    "hours_stood": ("Stood [h]", ",.0f"),
    "share_stood": ("Share stood", ".0%"),
    "starts": ("Starts", ",.0f"),
    "added_starts": ("Added starts", ",.0f"),
    "restart_loss": ("Lost in waits [MWh]", ",.0f"),
}
_BEYOND_A_PLAN = ("storm", "ultimate")


def part(found: Remedies, after: Assessment | None = None) -> Part:
    """Return the plan. `after` is the farm under it, where the report is of that."""
    plan, rules = found.plan, _rule_table(found.plan.rules if found.plan else [])
    after = after or found.after or found.before
    blocks: list[Block] = [Notice(_sentence(found, after), "info" if plan else "warning")]
    results: dict[str, Any] = {
        "target": asdict(found.target),
        "found": plan is not None,
        "rules": rules,
    }
    tables = {"plan": rules, "life_against_energy": found.curve}
    if plan:
        operation = plan.operation[list(_OPERATION)]
        results |= {"energy_lost": plan.energy_lost, "loss": plan.loss, "gap": plan.gap}
        results |= {"verdict": after.verdict, "operation": operation}
        results["changes_verdict"] = is_better(after, found.before)
        tables |= {"plan_indices": plan.indices, "plan_operation": operation}
    if plan and plan.rules:
        blocks += [
            _shown_operation(plan),
            _shown_rules(rules, plan),
            _roses(plan.rules, found.before.basis.edges[-1]),
        ]
    if len(found.curve) > 1:
        blocks.append(_curve(found))
    results |= {
        "left_open": _left_open(after),
        "other_remedies": _others(found),
        "move": found.move,
    }
    return Part({"plan": results}, tables, [Section("Appendix: curtailment plan", blocks)])


def target_text(target: Target, reached: Assessment) -> str:
    """Return a target in words, for a farm that meets it."""
    results = reached.positions.values()
    if target.is_the_verdicts and any(one.loads.accepted for one in results):
        more = "or more, where only a shear or inflow that the standard accepts raises it"
        return f"{target} ({more})"
    return str(target)


def _sentence(found: Remedies, after: Assessment) -> str:
    if found.plan is None:
        return found.refusal
    target = target_text(found.target, after)
    if not (rules := found.plan.rules):
        return f"Every position keeps to {target}, so no further curtailment is needed."
    count = len({rule.turbines for rule in rules})
    turbines = counted(count, "turbine")
    verdict = (
        f'The verdict {"becomes" if is_better(after, found.before) else "stays"} "{after.verdict}".'
    )
    if (worst := worst_of(list(after.positions.values()))).findings:
        text = worst.findings[0].text
        verdict += f" At {worst.position.name}, {text[0].lower()}{text[1:]}"
        left = {(one.topic, one.cause) for at in after.positions.values() for one in at.findings}
        if left == {("DLC 1.2", "close")} and not found.target.confirmed:
            verdict += " A plan with confirmed = true leaves room for that error."
        elif any(topic in _BEYOND_A_PLAN for topic, _ in left):
            verdict += " A plan is for fatigue, and does not cure ultimate loads or storms."
    return (
        f"A plan of {counted(len(rules), 'rule')} on {turbines} brings every position to {target}. "
        f"It loses {found.plan.energy_lost:,.0f} MWh a year, or {found.plan.loss:.2%} of the "
        f"energy. {verdict}"
    )


def _shown_operation(plan: Plan) -> TableBlock:
    table = plan.operation.nlargest(_MOST_RULES_SHOWN, "hours_stood").sort_index()
    shown = table[list(_OPERATION)].set_axis([text for text, _ in _OPERATION.values()], axis=1)
    caption = (
        "In a year, under all of a turbine's rules. The share is of the hours between cut-in and "
        f"cut-out. Each restart waits {counted(plan.farm.restart_wait, 'minute')}, and the plan's "
        "loss includes that."
        + f" tables/plan_operation.csv has all {len(plan.operation)}."
        * (len(plan.operation) > len(table))
    )
    return TableBlock(shown, caption, dict(_OPERATION.values()), title="Hours stood and starts")


def _left_open(assessment: Assessment) -> list[str]:
    """Return the extreme loads and winds that are above their limits: a plan is for fatigue."""
    findings = {
        one.topic: f"At {name}, {one.text[0].lower()}{one.text[1:]}"
        for name, result in reversed([*assessment.positions.items()])
        for one in result.findings
        if one.topic in _BEYOND_A_PLAN and one.cause in ("exceeds", "above")
    }
    if not findings:
        return []
    remedies = " ".join([class_advice(assessment), *margin_advice(assessment, fatigue=False)])
    return [
        f"The plan is for fatigue, and does not cure this. {' '.join(findings.values())} {remedies}"
    ]


def _others(found: Remedies) -> list[str]:
    before, name = found.before, found.before.limiting.position.name
    if found.wakes_decide is None:
        return []
    move = f"Moving {name} does not help: it misses the target in free wind too."
    if found.move:
        move = (
            f"Move {name} about {found.move.distance:,.0f} m to the "
            f"{COMPASS[round(found.move.bearing / 45)]}. That brings this turbine to the target, "
            "and changes its neighbours' wakes, so assess the new layout."
        )
    elif found.wakes_decide:
        move = f"No move of {name} alone within {FARTHEST:g} diameters brings it to the target."
    return [class_advice(before), *margin_advice(before), move]


def _rule_table(rules: Sequence[Curtailment]) -> pd.DataFrame:
    columns = ["turbine", "action", "from_direction", "to_direction", "from_speed", "to_speed"]
    rows = [
        (
            rule.turbines[0],
            rule.mode or "stop",
            rule.start,
            rule.end,
            rule.lowest_speed,
            rule.highest_speed,
        )
        for rule in rules
    ]
    return pd.DataFrame(rows, columns=columns)


def _shown_rules(rules: pd.DataFrame, plan: Plan) -> TableBlock:
    headings = ["Turbine", "Action", "From [deg]", "To [deg]", "From [m/s]", "To [m/s]"]
    caption = (
        "Directions run clockwise, and speeds are those of the free wind. By the solver's bound, "
        f"no number of such rules could save more than {np.ceil(100 * plan.gap):.0f}% of the loss."
        + f" tables/plan.csv has all {len(rules)}."
        * (len(rules) > _MOST_RULES_SHOWN)
    )
    shown = rules.set_axis(headings, axis=1).head(_MOST_RULES_SHOWN)
    return TableBlock(shown, caption, dict.fromkeys(headings[2:], "g"), title="The rules")


def _roses(rules: Sequence[Curtailment], cut_out: float) -> Figure:
    names = list(dict.fromkeys(rule.turbines[0] for rule in rules))
    shown, columns = names[:_MOST_ROSES], min(len(names), 4)
    figure, panels = new_panels(shown, columns, 190, horizontal_spacing=0.08, polar=True)
    colours = dict(
        zip(
            dict.fromkeys([None, *(rule.mode for rule in rules)]),
            [DESIGN, SITE, *COLOURS[2:]] * 9,
            strict=False,
        )
    )
    for rule in rules:
        if rule.turbines[0] in shown:
            action = label(rule.mode or "stop")
            figure.add_barpolar(
                theta=[rule.start + rule.width / 2],
                width=[rule.width],
                base=[rule.lowest_speed],
                r=[rule.highest_speed - rule.lowest_speed],
                name=action,
                legendgroup=action,
                showlegend=action not in [trace["name"] for trace in figure.data],
                marker_color=colours[rule.mode],
                **panels[shown.index(rule.turbines[0])],
            )
    compass = {"tickvals": [90, 180, 270], "ticktext": ["E", "S", "W"], "gridcolor": "#E6E9EC"}
    figure.update_polars(
        barmode="overlay",
        bgcolor="white",
        angularaxis={"direction": "clockwise", "linecolor": "#8A939C", **compass},
        radialaxis={
            "range": [0, cut_out],
            "tickvals": [10, 20],
            "gridcolor": "#E6E9EC",
            "angle": 90,
            "tickangle": 90,
        },
    )
    more = f" The first {len(shown)} of {len(names)} turbines are shown." * (
        len(names) > len(shown)
    )
    return Figure(
        figure, f"Each turbine's rules, by where the wind comes from and its speed [m/s].{more}"
    )


def _curve(found: Remedies) -> Figure:
    figure = new_figure("Energy lost [%]", "Shortest life in the farm [years]", 270)
    figure.add_scatter(x=100 * found.curve["loss"], y=found.curve["life"], name="The least loss")
    if found.plan and found.plan.rules:
        table, positions = found.plan.indices, found.before.positions
        lives = [
            fatigue.life * (row.load_index_before / row.load_index) ** fatigue.m
            for row in table[table["is_own"]].itertuples()
            for fatigue in [positions[row.position].fatigue[row.load]]
        ]
        marker = {"color": DESIGN, "size": 11}
        figure.add_scatter(
            x=[100 * found.plan.loss],
            y=[min(lives)],
            name="This plan",
            mode="markers",
            marker=marker,
        )
    caption = "What a longer life costs. The line takes any number of rules, so a plan loses more."
    return Figure(figure, caption)
