"""What the terminal shows of a site: the answer in at most 200 words."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from surrogate.errors import counted
from surrogate.report.page import interval_text, years_text
from surrogate.report.part import Part, heading
from surrogate.report.site import turbine
from surrogate.report.site.advice import why_no_class
from surrogate.report.site.answer import chance_text, life_premise
from surrogate.verdict.suitability import Assessment

MOST_WORDS = 200
#: For what the command adds: the report's path, the count of further warnings, a default class.
_SPARE_WORDS = 24
_FEWEST_ROWS, _MOST_ROWS, _FIRST_WARNINGS = 3, 8, 3
_MOST_NAMED = 4
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


class _Line(NamedTuple):
    """A statement in full and in short. Those of the lowest `rank` get their words first."""

    rank: int
    full: str
    short: str = ""
    is_warning: bool = False


def with_summary(report: Part, assessment: Assessment, title: str, remedies: Sequence[str]) -> Part:
    """Return the report with its terminal lines.

    Those of its parts follow as far as they fit, after the `remedies`.
    """
    verdict, *reasons = _SENTENCE_END.split(assessment.ruling)
    step, left_out = report.results["next_steps"][0], assessment.not_assessed
    warnings = [text for text in report.warnings if text not in report.alerts]
    lines = [
        _Line(0, verdict),
        *(_Line(3 if at else 0, text) for at, text in enumerate(reasons)),
        *(_Line(1, text) for text in why_no_class(assessment)),
        _Line(1, f"Next: {step}"),
        *(_Line(2, text) for text in remedies if text != step),
        *(_Line(0, text) for text in report.alerts),
        _Line(0, turbine.statement(assessment, in_full=False)),
        _Line(2, _table(assessment, _MOST_ROWS), _table(assessment, _FEWEST_ROWS)),
        _Line(2, _life(assessment)),
        _Line(
            1,
            f"Not assessed: {'; '.join(left_out)}.",
            _fewer_omissions(assessment) * (len(left_out) > 2),
        ),
        *(_Line(5, text, _first_clause(text)) for text in report.summary if text not in remedies),
        *(
            _Line(4 if at < _FIRST_WARNINGS else 6, text, _first_clause(text), True)
            for at, text in enumerate(warnings[:MOST_WORDS])
        ),
    ]
    shown = _fitted(lines, MOST_WORDS - _SPARE_WORDS - _words(heading(title)))
    told = [text for line, text in zip(lines, shown, strict=True) if text and line.is_warning]
    if more := len(warnings) - len(told):
        told.append(f"The report has {counted(more, 'more warning')}.")
    summary = [
        text for line, text in zip(lines, shown, strict=True) if text and not line.is_warning
    ]
    return replace(report, summary=summary, told=told)


def _fewer_omissions(assessment: Assessment) -> str:
    """A user knows which loads they left out, but not which a blend does."""
    model, count = assessment.basis.model, len(assessment.not_assessed)
    named = [label.lower() for label in model.left_out.values()] if model.family else []
    if not 0 < len(named) <= _MOST_NAMED:
        return f"Not assessed: {count} loads, cases or checks."
    return f"Not assessed: {', '.join(named)} and {count - len(named)} more."


def _words(text: str) -> int:
    return len(text.split())


def _first_clause(text: str) -> str:
    first, *others = _SENTENCE_END.split(text)[0].split("; ")
    return first + "." * bool(others)


def _fitted(lines: Sequence[_Line], words: int) -> list[str]:
    """Return each line in full, in short or not at all.

    What must be said takes its full form first. The others get their short one, and then
    share what is left.
    """
    shown = [""] * len(lines)
    order = sorted(range(len(lines)), key=lambda at: lines[at].rank)
    first = [at for at in order if lines[at].rank <= 2]
    rest = [at for at in order if lines[at].rank > 2]
    tries = [
        *((at, lines[at].short or lines[at].full) for at in first),
        *((at, lines[at].full) for at in first if lines[at].rank < 2),
        *((at, lines[at].short or lines[at].full) for at in rest),
        *((at, lines[at].full) for at in (*rest, *first)),
    ]
    for at, text in tries:
        if (added := _words(text) - _words(shown[at])) <= words:
            shown[at], words = text, words - added
    return shown


def _life(assessment: Assessment) -> str:
    life = assessment.lives[assessment.limiting.position.name]
    years = interval_text(life.life_p05, life.life_p95, years_text)
    text = f"Fatigue life: {years_text(life.life)} years (90 %: {years})"
    if assessment.verdict == "suitable":  # whose headline gives the chance
        return f"{text}{life_premise(assessment)}."
    chance = chance_text(life.probability_short)
    return f"{text}. Chance of under {counted(assessment.basis.life, 'year')}: {chance}."


def _table(assessment: Assessment, most: int) -> str:
    """Return the highest indices, with the limiting component's among them."""
    at, table = assessment.limiting, assessment.fatigue_table()
    rows = table[table["position"] == at.position.name]
    rows = rows.assign(limits=rows["load"] == at.limiting.load)
    shown = rows.sort_values(["limits", "load_index"], ascending=False).head(most)
    shown = shown.sort_values("load_index", ascending=False)
    place = f"At {at.position.name}" if len(assessment.positions) > 1 else "Component"
    names = [place + f" ({most} of {len(rows)})" * (len(rows) > most), *shown["component"]]
    figures = ["index  90 %, climate included"] + [
        f"{row.load_index:5.3f}  {interval_text(row.load_index_p05, row.load_index_p95)}"
        for row in shown.itertuples()
    ]
    width = max(map(len, names))
    return "\n".join(
        f"  {name:{width}}  {figure.replace(' to ', '-')}"
        for name, figure in zip(names, figures, strict=True)
    )
