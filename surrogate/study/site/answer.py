"""The start of the report: suitable or not, and what limits it."""

import math
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from surrogate.climate.conditions import ASSUMED
from surrogate.report.blocks import Block, Figure, KeyFigures, Level, Notice, Section, Table, Text
from surrogate.report.page import interval_text, position_text, years_text
from surrogate.report.suitability import load_index_figure
from surrogate.study.result import Part
from surrogate.study.site.case import SiteCase
from surrogate.verdict.suitability import RATIO_LIMIT, VERDICTS, Assessment, PositionResult

LEVELS: dict[str, Level] = {"suitable": "good", "not confirmed": "warning", "not suitable": "bad"}
_NOTABLE_OUTSIDE_SHARE = 0.01
_NOTABLE_PROBABILITY = 0.05
_UNITS = {"air_density": " kg/m³", "inflow_angle": "°"}


def part(case: SiteCase, caveats: Sequence[str] = ()) -> Part:
    """Return the verdict and every position's loads, with the `caveats` of other parts."""
    assessment, design = case.assessment, case.basis.design
    fatigue, extremes = assessment.fatigue_table(), assessment.extreme_table()
    shown = fatigue[fatigue["position"] == case.position.name]
    limiting = fatigue.loc[fatigue["damage"].idxmax()]
    headline, warnings = _headline(assessment, fatigue), [*caveats, *_warnings(case, fatigue)]
    blocks: list[Block] = [
        Notice(headline, LEVELS[assessment.verdict]),
        _key_figures(limiting, case.basis.life),
        Figure(
            load_index_figure(shown),
            f"Lifetime DEL at {case.position.name} over that of class {design.name}. The thin bar "
            "is the 90 % interval from climate and model; the thick bar is the model's part.",
        ),
        _fatigue_table(shown, case.basis.life),
        *_curve_table(fatigue),
        *_extreme_table(extremes),
        *(Notice(warning) for warning in warnings),
    ]
    reasons = {
        name: {"verdict": found.verdict, "failures": found.failures, "doubts": found.doubts}
        for name, found in assessment.positions.items()
    }
    return Part(
        results={
            "verdict": assessment.verdict,
            "headline": headline,
            "design_class": design,
            "limiting": limiting.to_dict(),
            "position_verdicts": reasons,
            "fatigue": fatigue,
            "dlc13": extremes,
        },
        tables={"fatigue": fatigue} | ({} if extremes.empty else {"dlc13": extremes}),
        sections=[Section("The answer", blocks)],
        summary=[headline, "", f"At {case.position.name}:", _terminal_table(shown), ""],
        warnings=warnings,
    )


def _headline(assessment: Assessment, fatigue: pd.DataFrame) -> str:
    design, results = assessment.basis.design, list(assessment.positions.values())
    worst = max(results, key=lambda found: (VERDICTS.index(found.verdict), found.limiting.damage))
    lines = [
        f"{worst.verdict.capitalize()} for class {design.name} (IEC 61400-1 ed. {design.edition})"
        f"{_how_many(results, worst.verdict)}."
    ]
    reasons = [*worst.failures, *worst.doubts]
    if reasons and len(results) > 1:
        reasons[0] = f"At {worst.position.name}, {reasons[0][0].lower()}{reasons[0][1:]}"
    lines += reasons
    if (fatigue["load_index"] <= RATIO_LIMIT).all():
        likeliest = fatigue.loc[fatigue["probability_above_1"].fillna(0).idxmax()]
        chance = likeliest["probability_above_1"]
        lines.append(
            f"The best estimate of every fatigue load index is within the class, but that of "
            f"{likeliest['component']} has a {chance:.0%} chance of exceeding 1."
            if chance > _NOTABLE_PROBABILITY
            else "No fatigue load index exceeds 1."
        )
    if not assessment.basis.model.extremes:
        lines.append("Extreme loads are not assessed.")
    if any(found.position.climate.v50 is None for found in results):
        lines.append("The 50-year wind is not assessed.")
    return " ".join(lines)


def _how_many(results: Sequence[PositionResult], worst: str) -> str:
    if len(results) == 1:
        return ""
    counts = Counter(str(found.verdict) for found in results)
    if len(counts) == 1:
        return f" at {'any' if worst.startswith('not') else 'each'} of the {len(results)} positions"
    others = [f"{counts[name]} {name}" for name in VERDICTS if name != worst and counts[name]]
    return f" at {counts[worst]} of {len(results)} positions ({', '.join(others)})"


def _chance_text(chance: float) -> str:
    if math.isnan(chance):
        return "undefined"
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _key_figures(row: pd.Series, design_life: float) -> KeyFigures:
    return KeyFigures(
        [
            ("Limiting in fatigue", row["component"], f"shortest life, at {row['position']}"),
            ("Load index", f"{row['load_index']:.3f}", f"90 %: {_interval(row, 'load_index')}"),
            ("Fatigue life", f"{years_text(row['life'])} years", f"90 %: {_years(row, 'life')}"),
            (
                "Chance of an index above 1",
                _chance_text(row["probability_above_1"]),
                f"that is, of a life under {design_life:g} years",
            ),
        ]
    )


def _interval(row: pd.Series, name: str) -> str:
    return interval_text(row[f"{name}_p05"], row[f"{name}_p95"])


def _years(row: pd.Series, name: str) -> str:
    return interval_text(row[f"{name}_p05"], row[f"{name}_p95"], years_text)


def _fatigue_table(rows: pd.DataFrame, design_life: float) -> Table:
    shown = {
        "Component": rows["component"],
        "m": rows["m"],
        "Site DEL": rows["del"],
        "Class DEL": rows["class_del"],
        "Unit": rows["unit"],
        "Load index": rows["load_index"],
        "90 % interval": rows.apply(_interval, axis=1, name="load_index"),
        "P(index > 1)": rows["probability_above_1"],
        "Life [years]": rows["life"].map(years_text),
        "90 % interval [years]": rows.apply(_years, axis=1, name="life"),
    }
    return Table(
        pd.DataFrame(shown),
        f"DLC 1.2. Life is {design_life:g} years / index^m. It assumes that the design has no "
        "margin in its class and that production causes all damage.",
        {"Load index": ".3f", "P(index > 1)": ".0%"},
    )


def _worst_on_curves(fatigue: pd.DataFrame) -> pd.DataFrame:
    """Return the row of the highest damage for each load that has an S-N curve of its slope."""
    if "sn_damage" not in fatigue:
        return fatigue.iloc[:0]
    rows = fatigue.dropna(subset="sn_damage")
    return rows.loc[rows.groupby("load", sort=False)["sn_damage"].idxmax()]


def _curve_table(fatigue: pd.DataFrame) -> list[Block]:
    rows = _worst_on_curves(fatigue)
    if rows.empty:
        return []
    shown = {
        "Component": rows["component"],
        "Worst at": rows["position"],
        "Damage in the design life": rows["sn_damage"],
        "Life [years]": rows["sn_life"].map(years_text),
        "90 % interval [years]": rows.apply(_years, axis=1, name="sn_life"),
    }
    return [Table(pd.DataFrame(shown), "On the study's S-N curves, from production alone.")]


def _extreme_table(extremes: pd.DataFrame) -> list[Block]:
    if extremes.empty:
        return [Text("The model holds no maxima or minima, so DLC 1.3 is not assessed.")]
    rows = extremes.sort_values("ratio", ascending=False).drop_duplicates("load")
    ratios = extremes.pivot(index="position", columns="load", values="ratio")
    shown = {
        "Component": rows["component"],
        "Worst at": [position_text(ratios[load]) for load in rows["load"]],
        "Site": rows["extreme"].abs(),
        "Class": rows["class_extreme"].abs(),
        "Unit": rows["unit"],
        "At wind [m/s]": rows["wind_speed"],
        "Ratio": rows["ratio"],
        "90 % interval": rows.apply(_interval, axis=1, name="ratio"),
        "Model's runs": rows["outside"].map({True: "extrapolated", False: "covered"}),
    }
    caption = (
        "DLC 1.3: the largest magnitude of a mean 10-minute maximum or minimum in 50-year "
        "turbulence, and the site's wind speed at which it occurs. The interval is the model's "
        "alone."
    )
    frame = pd.DataFrame(shown).drop(columns=[] if len(ratios) > 1 else ["Worst at"])
    return [Table(frame, caption, {"Ratio": ".3f"}, {"extrapolated": "warning"})]


def _terminal_table(rows: pd.DataFrame) -> str:
    shown = {
        "component": rows["component"],
        "load index": rows["load_index"].map("{:.3f}".format),
        "90 % interval": rows.apply(_interval, axis=1, name="load_index"),
        "life [years]": rows["life"].map(years_text),
        "90 % interval [years]": rows.apply(_years, axis=1, name="life"),
    }
    return pd.DataFrame(shown).to_string(index=False, col_space=14)


def curve_failure(component: str, position: str, damage: float) -> str:
    """Return the warning that a component does not last on the study's own S-N curve."""
    return (
        f"{component} fails on its S-N curve: the damage at {position} is {damage:.2f}. The "
        "verdict compares the site with the class, and does not count that."
    )


def _warnings(case: SiteCase, fatigue: pd.DataFrame) -> list[str]:
    ignored = case.basis.ignored_inputs
    warnings = [
        curve_failure(row["component"], row["position"], row["sn_damage"])
        for _, row in _worst_on_curves(fatigue).iterrows()
        if row["sn_damage"] > 1
    ]
    for column, whose in (("outside_share", "site"), ("class_outside_share", "class")):
        worst = fatigue.loc[fatigue[column].idxmax()]
        if worst[column] > _NOTABLE_OUTSIDE_SHARE:
            warnings.append(
                f"Up to {worst[column]:.0%} of the {whose}'s damage ({worst['component']}) comes "
                "from conditions outside the model's runs, where it extrapolates."
            )
    climates = [found.position.climate for found in case.assessment.positions.values()]
    for name, value in ASSUMED.items():
        if name not in ignored and any(getattr(climate, name) is None for climate in climates):
            warnings.append(
                f"The site gives no {name.replace('_', ' ')}; the loads take it as "
                f"{value:g}{_UNITS.get(name, '')}."
            )
    if ignored:
        names = ", ".join(ignored).replace("_", " ").replace("sigma", "turbulence")
        warnings.append(f"The model does not take {names}: no effect is counted.")
    if fatigue["load_index_p05"].isna().any():
        warnings.append(
            "The model has no runs to spare for validation, so intervals are undefined. "
            "Give its COV as 'model' under [uncertainty]."
        )
    return warnings
