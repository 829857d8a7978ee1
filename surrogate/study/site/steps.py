"""The steps of a site study, in the order of its report."""

from pathlib import Path

from surrogate.study.result import Part, joined
from surrogate.study.site import (
    answer,
    checks,
    drivers,
    extremes,
    farm,
    method,
    reliability,
    stability,
    two_slope,
    uncertainty,
    validation,
)
from surrogate.study.site.case import SiteCase
from surrogate.study.site.model import open_model
from surrogate.study.site.positions import read_positions
from surrogate.study.site.settings import Settings
from surrogate.verdict.suitability import assess_positions


def open_case(settings: Settings, folder: Path) -> tuple[SiteCase, Part]:
    """Return the assessed site, and what reading it has to report."""
    model, table = open_model(settings.model, folder)
    basis = settings.basis(model)
    positions, reading = read_positions(settings.site, settings.farm, basis, folder)
    reading = joined([Part(warnings=model.notes), reading])
    return SiteCase(assess_positions(basis, positions), table), reading


def run(settings: Settings, folder: Path) -> Part:
    """Run a site study."""
    case, reading = open_case(settings, folder)
    dlc11 = extremes.part(case, settings.extremes)
    checked = checks.part(case, settings.checks)
    on_curves = two_slope.part(case)
    caveats = [*on_curves.warnings, *reading.warnings]
    judged = SiteCase(case.assessment.with_doubts([*checked.doubts, *dlc11.doubts]), case.table)
    return joined(
        [
            answer.part(judged, caveats),
            farm.part(judged),
            checked,
            drivers.part(case),
            stability.part(case),
            uncertainty.part(case, settings.uncertainty),
            reliability.part(case, settings.reliability),
            dlc11,
            on_curves,
            validation.part(case),
            reading,
            method.part(case),
        ]
    )
