"""Damage on the study's S-N curves that one DEL cannot give, from stored range histograms."""

import math

import pandas as pd

from surrogate.assessment.spectrum import Spectrum
from surrogate.errors import InputError
from surrogate.loads.sn_curve import SNCurve
from surrogate.report.blocks import Block, Figure, Notice, Section, Table
from surrogate.report.extremes import spectrum_grid
from surrogate.report.page import interval_text, years_text
from surrogate.study.result import Part
from surrogate.study.site.answer import curve_failure
from surrogate.study.site.case import SiteCase
from surrogate.verdict.component import Fatigue
from surrogate.verdict.fatigue_design import spectrum_in
from surrogate.verdict.position import Position

_FARTHEST_TRUSTED_SLOPE = 3.0  # from the exponent of the model's DEL


def part(case: SiteCase) -> Part:
    """Return damage and life on each such curve, at the position where its load is highest."""
    rows, panels, warnings = [], {}, []
    for load, curve in case.basis.sn_curves.items():
        response = case.model.load(load)
        distance = max(abs(m - (response.m or 0)) for m in (curve.m, curve.m2 or curve.m))
        if distance == 0:
            continue
        worst = case.most_loaded(load)
        site, design = _spectra(case, load, worst.position)
        named = {"position": worst.position.name, "load": load, "component": response.label}
        found = _damage(worst.fatigue[load], curve, site, design)
        rows.append(named | found)
        spectra = {"Site": site, "Class": design}
        panels[response.label, response.unit or "-"] = spectra, curve.knee_range
        if found["damage"] > 1:
            warnings.append(curve_failure(response.label, worst.position.name, found["damage"]))
        if distance > _FARTHEST_TRUSTED_SLOPE:
            warnings.append(
                f"The S-N curve of {response.label} has a slope far from the model's exponent "
                f"{response.m:g}, so its damage is rough. Fit the load with a nearer exponent."
            )
    if not rows:
        return Part()
    table = pd.DataFrame(rows)
    blocks: list[Block] = [
        _damage_table(table, case.basis.life),
        *map(Notice, warnings),
        Figure(spectrum_grid(panels), "Rainflow spectra. A dotted line is a curve's knee."),
    ]
    section = Section("Damage on S-N curves", blocks)
    return Part({"two_slope": table}, {"two_slope": table}, [section], warnings=warnings)


def _spectra(case: SiteCase, load: str, position: Position) -> tuple[Spectrum, Spectrum]:
    key = f"fatigue.sn_curves.{load}"
    if case.table is None:
        raise InputError(
            f"{key}: a curve of other slopes than the DEL's needs the range histograms of the "
            "model's runs. Set table under [model]."
        )
    try:
        site, design = (
            spectrum_in(case.basis, case.table, load, at)
            for at in (case.conditions(load, position), case.basis.conditions)
        )
    except InputError as error:
        raise InputError(f"{key}: {error}") from error
    return site, design


def _damage(fatigue: Fatigue, curve: SNCurve, site: Spectrum, design: Spectrum) -> dict[str, float]:
    """The uncertainty of the DEL scales every range."""
    low, high = fatigue.del_distribution.quantile([0.05, 0.95]) / fatigue.site.value
    low, high = (site.damage(curve, at) if at > 0 else math.nan for at in (low, high))
    damage, years = site.damage(curve), fatigue.design_life
    return {
        "m": curve.m,
        "m2": curve.m2 or curve.m,
        "damage": damage,
        "damage_p05": low,
        "damage_p95": high,
        "class_damage": design.damage(curve),
        "life": years / damage,
        "life_without_margin": years / site.damage(curve, design.factor_for(curve, 1.0)),
    }


def _damage_table(rows: pd.DataFrame, life: float) -> Table:
    limits = zip(rows["damage_p05"], rows["damage_p95"], strict=True)
    shown = {
        "Component": rows["component"],
        "Worst at": rows["position"],
        "Slopes": [
            f"{m:g}" if m == m2 else f"{m:g} and {m2:g}"
            for m, m2 in zip(rows["m"], rows["m2"], strict=True)
        ],
        "Site damage": rows["damage"],
        "90 % interval": [interval_text(low, high, "{:#.3g}".format) for low, high in limits],
        "Class damage": rows["class_damage"],
        "Life [years]": rows["life"].map(years_text),
        "Life without margin [years]": rows["life_without_margin"].map(years_text),
    }
    caption = (
        f"Miner's sum after {life:g} years of production, without safety factors. The interval "
        "covers climate and model, not the curve. Without margin, the curve is scaled until the "
        "class does a damage of 1."
    )
    formats = dict.fromkeys(("Site damage", "Class damage"), "#.3g")
    return Table(pd.DataFrame(shown), caption, formats)
