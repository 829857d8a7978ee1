"""Damage on the study's own S-N curves."""

import pandas as pd

from surrogate.errors import counted
from surrogate.report.blocks import Block, Figure, Notice, Section, TableBlock
from surrogate.report.extremes import spectrum_grid
from surrogate.report.page import interval_text, years_text
from surrogate.report.part import Part
from surrogate.verdict.component import has_own_slope
from surrogate.verdict.suitability import Assessment
from surrogate.verdict.tables import curve_row

_FARTHEST_TRUSTED_SLOPE = 3.0  # from the exponent of the model's DEL


def part(assessment: Assessment) -> Part:
    """Return damage and life on each curve, at the position where its load is highest."""
    rows, panels, warnings = [], {}, []
    for load, curve in assessment.basis.sn_curves.items():
        if has_own_slope(assessment.basis, load):
            continue
        row, spectra = curve_row(assessment.most_loaded(load).loads, load)
        response = assessment.basis.model.loads[load]
        rows.append(row)
        panels[response.label, response.unit or "-"] = spectra, curve.knee_range
        if max(abs(row[m] - response.m) for m in ("m", "m2")) > _FARTHEST_TRUSTED_SLOPE:
            warnings.append(
                f"The S-N curve of {response.label} has a slope far from the model's exponent "
                f"{response.m:g}, so its damage is rough. Fit the load with a nearer exponent."
            )
    tables = {"two_slope": pd.DataFrame(rows)} if rows else {}
    blocks = _one_slope_table(assessment.fatigue_table()) if assessment.basis.sn_curves else []
    if rows:
        blocks += [
            _damage_table(tables["two_slope"], assessment.basis.life),
            *map(Notice, warnings),
            Figure(spectrum_grid(panels), "Rainflow spectra. A dotted line is a curve's knee."),
        ]
    sections = [Section("Appendix: damage on S-N curves", blocks)] if blocks else []
    return Part(tables, tables, sections, warnings=warnings)


def _one_slope_table(fatigue: pd.DataFrame) -> list[Block]:
    if "sn_damage" not in fatigue:
        return []
    rows = fatigue.dropna(subset="sn_damage")
    rows = rows.loc[rows.groupby("load", sort=False)["sn_damage"].idxmax()]
    limits = zip(rows["sn_life_p05"], rows["sn_life_p95"], strict=True)
    shown = {
        "Component": rows["component"],
        "Worst at": rows["position"],
        "Damage in the design life": rows["sn_damage"],
        "Life [years]": rows["sn_life"].map(years_text),
        "90 % interval [years]": [interval_text(low, high, years_text) for low, high in limits],
    }
    caption = "From production alone, without safety factors."
    return [TableBlock(pd.DataFrame(shown), caption, title="Curves of the DEL's own slope")]


def _damage_table(rows: pd.DataFrame, life: float) -> TableBlock:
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
        f"Miner's sum after {counted(life, 'year')} of production, without safety factors. The "
        "interval covers climate and model, not the curve. Without margin, the curve is scaled "
        "until the class does a damage of 1."
    )
    formats = dict.fromkeys(("Site damage", "Class damage"), "#.3g")
    return TableBlock(pd.DataFrame(shown), caption, formats, title="Curves of other slopes")
