"""A site study: read, assess, report."""

from collections.abc import Mapping, Sequence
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
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.detail.case import SiteCase
from surrogate.verdict.farm_position import FarmPosition
from surrogate.verdict.position import Position
from surrogate.verdict.suitability import Assessment, assess_positions


def open_positions(
    settings: Settings, folder: Path, given: Given = NOTHING
) -> tuple[dict[str, DesignBasis], list[Position], Part]:
    """Return the basis by type of turbine, the positions, and what reading has to report."""
    bases = {"": settings.basis(open_model(settings.model, folder, given.model))}
    for name, kind in settings.farm.types.items() if settings.farm else ():
        if kind.model or kind.design_class or kind.margins:
            own = settings.of_type(kind)
            bases[name] = own.basis(
                open_model(own.model, folder) if kind.model else bases[""].model
            )
    return bases, *read_positions(settings, bases, folder, given)


def assessed(bases: Mapping[str, DesignBasis], positions: Sequence[Position]) -> Assessment:
    """Return each position against the basis of its type."""
    types = {
        p.name: p.farm.layout.type_of(p.index) for p in positions if isinstance(p, FarmPosition)
    }
    own = {name: bases[kind] for name, kind in types.items() if kind in bases}
    return assess_positions(bases[""], positions, own)


def open_case(settings: Settings, folder: Path, given: Given = NOTHING) -> tuple[SiteCase, Part]:
    """Return the assessed site, and what reading it has to report."""
    bases, positions, reading = open_positions(settings, folder, given)
    assessment = assessed(bases, positions)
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
