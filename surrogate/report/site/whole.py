"""The parts of a site's report, in their order."""

import datetime
from collections.abc import Sequence

from surrogate.errors import counted
from surrogate.remedies.remedies import Remedies
from surrogate.report.part import Part, joined
from surrogate.report.site import (
    advice,
    answer,
    classes,
    drivers,
    extremes,
    farm,
    loads,
    method,
    stability,
    summary,
    terrain,
    two_slope,
    validation,
    verification,
    wind,
)
from surrogate.verdict.suitability import Assessment


def site_report(
    assessment: Assessment,
    analyses: Sequence[Part],
    inputs: Part,
    author: str = "",
    date: datetime.date | None = None,
    remedies: Sequence[Part] = (),
    found: Remedies | None = None,
    title: str = "",
) -> Part:
    """Return the report. `analyses` go to its appendix, and `inputs` is what reading told.

    `remedies` follow the pages that go to a client, and `found` is the search behind them.
    """
    on_curves, basis, why = two_slope.part(assessment), assessment.basis, assessment.driver_tables()
    byline = (
        f"Date: {date or datetime.date.today()}. Author: {author or 'not stated'}. Load model: "
        f"{basis.model.name}. Design life: {counted(basis.life, 'year')}. This is not a "
        "certification."
    )
    # A lone turbine has no map, and its fourth page compares the classes instead.
    in_farm = farm.part(assessment)
    by_class = classes.part(assessment, for_client=not in_farm.sections)
    report = joined(
        [
            answer.part(assessment, byline, joined([inputs, on_curves]), found),
            in_farm,
            loads.part(assessment),
            wind.part(assessment),
            by_class,
            farm.other_positions(assessment),
            *remedies,
            drivers.part(assessment, why),
            verification.part(assessment),
            terrain.part(assessment),
            stability.part(assessment, why),
            *analyses,
            extremes.part(assessment),
            on_curves,
            validation.part(assessment, why["validation"]),
            inputs,
            method.part(assessment),
        ]
    )
    whole = joined([report, answer.all_warnings(report.warnings)])
    chief = [*advice.chief_remedies(assessment, found), *joined(remedies).summary]
    return summary.with_summary(whole, assessment, title, chief)
