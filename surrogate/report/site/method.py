"""The end of the report: how the figures were made, and what they do not cover."""

from surrogate.assessment.dlc11 import MOST_OUTSIDE_SHARE
from surrogate.loads.long_term import PERIODS_PER_YEAR
from surrogate.report.blocks import Block, Bullets, Notice, Section, Text
from surrogate.report.part import Part
from surrogate.verdict.comparison import SAFETY_FACTORS
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.suitability import Assessment
from surrogate.verdict.whole_life import class_wind, position_wind

_MOST_NOTES = 30
_STAND_IN = (
    "The load model is of another turbine. Its DELs and extremes are its own, and no interval "
    "holds the error of taking its ratios for this turbine's. Where its rotor, hub or specific "
    "power differs much, a position is not confirmed, and only the 50-year wind or several load "
    "indices far above their limits reject it."
)
_BLEND = (
    "The load model is a blend of other turbines. The model's part of every interval holds the "
    "error of standing in, from how far those turbines disagree at this site. A position whose "
    "rotor, hub or specific power lies well outside their range is not confirmed."
)
_STABILITY = (
    "Damage and DLC 1.1 are summed over the site's stability classes, each with its own turbulence "
    "and shear. The IEC checks take the lumped climate: at each wind speed, the mean and spread of "
    "turbulence and the mean shear of all stability classes together. So does DLC 1.3. In the "
    "intervals, an error of turbulence or shear moves them all alike, and their frequencies are "
    "taken as exact."
)


def part(assessment: Assessment) -> Part:
    """Return the method in words."""
    basis, design = assessment.basis, assessment.basis.design
    edges = basis.edges
    turbulence = {
        "quantile": "the 90 % turbulence",
        "lognormal": "turbulence integrated over its lognormal distribution",
        "weibull": "turbulence integrated over its Weibull distribution",
    }[basis.turbulence]
    directions = "one by one" if basis.by_direction else "through the effective turbulence"
    in_production = assessment.limiting.loads.conditions(
        assessment.limiting.limiting.load
    ).bin_probability.sum()
    bases = [one.loads.basis for one in assessment.positions.values()]
    paragraphs = [
        f"Class {design.name} of IEC 61400-1 ed. {design.edition} has a reference speed of "
        f"{design.v_ref:g} m/s, a mean speed of {design.v_ave:g} m/s and a reference intensity of "
        f"{design.i_ref:g}.",
        f"A damage-equivalent load (DEL) is a load range at {basis.cycle_rate:g} Hz. The "
        "lifetime DEL is (Σ p E[DEL^m])^(1/m), where p is a condition's share of the time and E "
        "the mean over turbulence seeds. The load index is the site's lifetime DEL over the "
        f"class's. Both take the same {len(edges) - 1} bins from {edges[0]:g} to {edges[-1]:g} m/s "
        f"and {turbulence}; directions are summed {directions}. The turbine runs for "
        f"{in_production:.1%} of the time at {assessment.position.name} and "
        f"{basis.conditions.bin_probability.sum():.1%} in the class; nothing is rescaled.",
        *([_whole_life(assessment)] if basis.states else []),
        *([_STABILITY] if assessment.position.stability else []),
        "Uncertainty is propagated to first order as in chapter 8 of the Aalborg thesis (2016). "
        "The DEL and the index are taken as lognormal, and damage and life follow from them. The "
        "uncertainty of the aeroelastic code and of the material is not in these intervals.",
        "A position is not suitable when a load index exceeds its limit by more than the model's "
        "error, even with the conditions brought back to the model's runs; when an ultimate load "
        "exceeds a margin that the maker has stated; or when the 50-year wind, with its density, "
        "exceeds the class's. Otherwise it is not confirmed when the model's own 90 % interval of "
        "a load index or an ultimate load ratio reaches above its limit; when a DLC 1.3 load, or "
        f"over {MOST_OUTSIDE_SHARE:.0%} of a damage or an exceedance, comes from outside the "
        "model's runs; when no 50-year wind is given and five times the mean speed exceeds the "
        "class's; when a check fails that no load can overrule; when a component fails on its own "
        "S-N curve; or when the wind data fall short. A position that passes every check is "
        "excused an excess that the class would have at the position's mean shear and inflow.",
        *dict.fromkeys(_BLEND if b.model.family else _STAND_IN for b in bases if b.is_stand_in),
        _ultimate(assessment),
    ]
    results = assessment.positions.values()
    climates = [assessment.position.climate, *(found.position.climate for found in results)]
    notes = [*dict.fromkeys(n for one in climates for n in one.notes if n not in one.warnings)]
    blocks: list[Block] = [*map(Text, paragraphs)]
    if notes:
        more = f"There are {len(notes) - _MOST_NOTES} more in results.json."
        told = notes[:_MOST_NOTES] + [more] * (len(notes) > _MOST_NOTES)
        blocks.append(Bullets("Notes on the climate", told))
    limits = Notice(
        "This is not a certification. It covers normal operation only. Several values of "
        "IEC 61400-1 are commonly quoted ones that were not checked against the standard's text.",
        "info",
    )
    return Part(sections=[Section("Appendix: method", [*blocks, limits])])


def _ultimate(assessment: Assessment) -> str:
    factors = " and ".join(f"{factor:g} × {name}" for name, factor in SAFETY_FACTORS.items())
    rule = "the mean turbulence of all directions plus the standard's peak factor times its spread"
    if assessment.basis.contour:
        rule = f"the {assessment.basis.contour} 50-year contour of the climate's mean and spread"
    elif assessment.position.climate.stated_extreme_sigma is not None:
        rule = "the extreme turbulence that its source states"
    wakes = " A wake counts by how often it occurs." * isinstance(assessment.position, FarmPosition)
    return (
        f"The ultimate load ratio is the larger of {factors} at the site, over the same in the "
        "class. DLC 1.1 takes a Weibull distribution of turbulence on both sides. DLC 1.3 takes "
        f"the extreme turbulence model for the class, and for the site {rule}.{wakes} The measured "
        "tail is shown, and does not judge: such records are mostly ramps of the mean wind, which "
        "load a turbine less than turbulence does."
    )


def _whole_life(assessment: Assessment) -> str:
    basis, record = assessment.basis, assessment.position.climate.measurement
    winds = (
        position_wind(assessment.position, basis.edges),
        class_wind(basis.design, basis.edges, basis.form),
    )
    at_site, in_class = (wind.stops[1].sum() * PERIODS_PER_YEAR for wind in winds)
    source = "the mast's series" if record and record.speed_steps else "a typical mast's series"
    return (
        "Idling (DLC 6.4) and normal starts and stops (DLC 3.1, 4.1) are added on both sides, from "
        f"runs of their own. By the steps of {source}, the turbine stops {at_site:,.0f} times a "
        f"year at {assessment.position.name}, against {in_class:,.0f} in the class."
    )
