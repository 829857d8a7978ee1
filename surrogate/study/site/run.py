"""A site study: read, assess, report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from surrogate.cores import one_thread
from surrogate.errors import InputError
from surrogate.report.part import Part
from surrogate.report.site import energy, reliability, remedies, uncertainty
from surrogate.report.site.advice import class_advice, plan_cost
from surrogate.report.site.whole import site_report
from surrogate.study.runner import Study, study_name, study_of
from surrogate.study.settings import checked
from surrogate.study.site.curtail import with_options, with_plan
from surrogate.study.site.result import SiteAssessment, assess_site
from surrogate.study.site.settings import Settings


def run(settings: Settings, folder: Path) -> Part:
    """Run a site study."""
    return report(assess_site(settings, folder))


def run_with_plan(path: Path, keys: Mapping[str, Any]) -> tuple[Study, dict[str, Any], Path]:
    """Find a study's plan, and run the study with it.

    `keys` replace those of `[curtail]`. Return the results, the content of the study with the
    plan, and the folder of its inputs.
    """
    content = with_options(path, keys)
    settings = checked(Settings, content, str(path))
    folder = settings.inputs(path.parent)
    try:
        with one_thread():
            found = assess_site(settings, folder).remedies
            if found.plan is None:
                raise InputError(f"{found.refusal} {class_advice(found.before)}")
            content = with_plan(content, found.plan)
            settings = checked(Settings, content, str(path))
            after = assess_site(settings, folder)
            cost = Part(summary=[f"{plan_cost(found.plan)}."], warnings=found.warnings)
            results = report(after, [remedies.part(found, after), cost])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return study_of(settings, f"{study_name(path)}_curtailed", results), content, folder


def report(result: SiteAssessment, plan: Sequence[Part] = (), moves: Sequence[Part] = ()) -> Part:
    """Return the results, tables and report. `plan` and `moves` tell of those that it holds."""
    settings = result.settings
    if found := result.remedies if settings.curtail else None:
        plan = [remedies.part(found), Part(warnings=found.warnings)]
    analyses = [
        energy.part(result.energy_table),
        uncertainty.part(result, result.uncertainty, settings.uncertainty.samples),
        *([reliability.part(result.reliability)] if settings.reliability else []),
    ]
    return site_report(
        result,
        analyses,
        result.reading,
        settings.author,
        settings.date,
        [*moves, *plan],
        found,
        settings.title,
    )
