"""A site study: read, assess, report."""

from pathlib import Path

from surrogate.errors import InputError
from surrogate.io.stored.load_table import read_load_table
from surrogate.reliability.tables import reliability_of
from surrogate.report.part import Part
from surrogate.report.site import reliability, uncertainty
from surrogate.report.site.whole import site_report
from surrogate.study.site.designs import chosen_designs
from surrogate.study.site.given import NOTHING, Given
from surrogate.study.site.model import open_model
from surrogate.study.site.positions import read_positions
from surrogate.study.site.reliability_settings import ReliabilitySettings
from surrogate.study.site.settings import Settings
from surrogate.verdict.detail.case import SiteCase
from surrogate.verdict.suitability import assess_positions


def open_case(settings: Settings, folder: Path, given: Given = NOTHING) -> tuple[SiteCase, Part]:
    """Return the assessed site, and what reading it has to report."""
    basis = settings.basis(open_model(settings.model, folder, given.model))
    positions, reading = read_positions(settings.site, settings.farm, basis, folder, given)
    assessment = assess_positions(basis, positions)
    for position, table in settings.verify.items():
        try:
            assessment = assessment.verified(read_load_table(folder / table), position)
        except InputError as error:
            raise InputError(f"verify.{position}: {table}: {error}") from None
    return SiteCase(assessment), reading


def reliability_part(case: SiteCase, settings: ReliabilitySettings) -> Part:
    """Return the reliability that the `[reliability]` table asks for."""
    years, designs = settings.horizon(case.basis.life), chosen_designs(case, settings)
    return reliability.part(reliability_of(designs, years, settings.samples, settings.seed))


def run(settings: Settings, folder: Path) -> Part:
    """Run a site study."""
    return report(settings, *open_case(settings, folder))


def report(settings: Settings, case: SiteCase, reading: Part) -> Part:
    """Return the results, tables and report of an assessed site."""
    sampling = settings.uncertainty
    analyses = [uncertainty.part(case, sampling.samples, sampling.seed, sampling.thesis_cases)]
    if settings.reliability is not None:
        analyses.append(reliability_part(case, settings.reliability))
    return site_report(case, analyses, reading, settings.author, settings.date)
