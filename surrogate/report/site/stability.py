"""A site's stability classes."""

from surrogate.report.part import Part
from surrogate.report.site.stability_section import section
from surrogate.verdict.detail.case import SiteCase
from surrogate.verdict.detail.stability import stability_tables


def part(case: SiteCase) -> Part:
    """Return the classes at the limiting position, if the site gives any."""
    if not case.position.stability:
        return Part()
    tables, by_quantile = stability_tables(case), case.basis.turbulence == "quantile"
    shown = section(
        case.position.name, tables["stability"], tables["stability_damage"], by_quantile
    )
    return Part(tables, tables, [shown])
