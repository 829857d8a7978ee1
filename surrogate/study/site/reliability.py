"""The reliability of each component over the years."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from surrogate.assessment.extrapolation import PeakModel
from surrogate.errors import InputError, suggest
from surrogate.loads.peaks import SIDES
from surrogate.loads.sn_curve import SNCurve
from surrogate.report.reliability import reliability_section
from surrogate.report.reliability_findings import Findings
from surrogate.study.result import Part
from surrogate.study.site.case import SiteCase
from surrogate.study.site.extremes import peak_model
from surrogate.study.site.reliability_settings import Assumptions, ReliabilitySettings
from surrogate.uncertainty.reliability.variables import DEFAULTS, Material, Variable
from surrogate.verdict.extreme_designs import ExtremeTurbulenceDesign, NormalTurbulenceDesign
from surrogate.verdict.fatigue_design import FatigueDesign
from surrogate.verdict.limit_states import Design
from surrogate.verdict.reliability import Solved, Unsolved, most_urgent, solve
from surrogate.verdict.suitability import PositionResult

_LEAST_COMPOSITE_EXPONENT = 8
_NAMES = ["limit_state", "position", "load", "component"]
_SUMMARY = [
    *_NAMES,
    *("material", "method", "calibration", "safety_factor", "load_ratio", "outside"),
    *("annual_index", "annual_probability", "cumulative_index", "cumulative_probability"),
    *("first_year_below_target", "life_extension"),
    *("generic_annual_index", "generic_life_extension", "problem"),
]


def part(case: SiteCase, settings: ReliabilitySettings | None) -> Part:
    """Return the reliability, if the study has that table."""
    if settings is None:
        return Part()
    years = settings.horizon(case.basis.life)
    outcomes: list[Solved | Unsolved] = []
    worst: list[Solved] = []
    for design in designs(case, settings):
        found = [solve(design, result, years) for result in _positions(case, settings, design)]
        outcomes += found
        if solved := [outcome for outcome in found if isinstance(outcome, Solved)]:
            worst.append(most_urgent(solved))
    if not outcomes:
        raise InputError("reliability.limit_states: the model has no load for any of these.")
    worst.sort(key=lambda outcome: outcome.urgency)
    governing = {outcome.design.name: outcome for outcome in reversed(worst)}
    tables = {
        "summary": pd.DataFrame(map(_summary_row, outcomes), columns=_SUMMARY),
        "years": pd.DataFrame(row for outcome in outcomes for row in _year_rows(outcome)),
        "importance": pd.DataFrame(
            _names(outcome) | {"source": source, "importance": share}
            for outcome in worst
            for source, share in outcome.importance().items()
        ),
        "gains": pd.DataFrame(
            row for name in sorted(governing) for row in _gain_rows(governing[name])
        ),
        "checks": pd.DataFrame(
            _names(outcome) | asdict(outcome.check(settings.samples, settings.seed))
            for outcome in worst
        ),
        "variables": pd.DataFrame(row for outcome in worst for row in _variable_rows(outcome)),
    }
    findings = Findings(
        settings.target,
        case.basis.life,
        years,
        case.basis.design.name,
        settings.samples,
        pd.DataFrame(map(_summary_row, worst), columns=_SUMMARY),
        tables,
    )
    results = {
        "target": settings.target,
        "design_life": case.basis.life,
        "horizon": years,
        **findings.answers,
        **tables,
    }
    return Part(
        {"reliability": results},
        {f"reliability_{name}": table for name, table in tables.items() if len(table)},
        [reliability_section(findings)],
        findings.sentences,
        findings.warnings,
    )


def designs(case: SiteCase, settings: ReliabilitySettings) -> Iterator[Design]:
    """Yield each component's designs. An extreme without a DEL needs its material given."""
    basis, model = case.basis, case.model
    known = [*dict.fromkeys([*model.loads, *basis.extremes])]
    for load in settings.components:
        if load not in known:
            raise InputError(f"reliability.components has no {load!r}. {suggest(load, known)}")
    for load in known:
        if (material := _material(case, settings, load)) is None:
            continue
        levels = settings.levels(load, material)
        adjust = partial(settings.adjusted, levels)
        factors = {key: value for level in levels for key, value in level.safety_factors.items()}
        variables = {name: adjust(name, default) for name, default in DEFAULTS[material].items()}
        shared = basis, load, material, variables, settings.target
        if "fatigue" in settings.limit_states and load in model.loads:
            curve = _sn_curve(case, levels, load)
            yield FatigueDesign(*shared, factors.get("fatigue"), adjust, curve, case.table)
        if "dlc11" in settings.limit_states and load in basis.extremes:
            peaks = _peaks(case, load) if settings.extrapolation == "peaks" else {}
            yield NormalTurbulenceDesign(*shared, factors.get("dlc11"), adjust, peaks)
        if "dlc13" in settings.limit_states and load in basis.extremes:
            yield ExtremeTurbulenceDesign(*shared, factors.get("dlc13"), adjust)


def _material(case: SiteCase, settings: ReliabilitySettings, load: str) -> Material | None:
    component = settings.components.get(load)
    if component is not None and component.material is not None:
        return component.material
    if load in case.model.loads:
        m = case.model.loads[load].m or 0
        return "composite" if m >= _LEAST_COMPOSITE_EXPONENT else "steel"
    if component is not None:
        raise InputError(f"reliability.components.{load} has no DEL, so it needs a material.")
    return None


def _sn_curve(case: SiteCase, levels: Sequence[Assumptions], load: str) -> SNCurve | None:
    """Return the component's curve, unless that has the one slope of its DEL."""
    given = [level.sn_curve.curve() for level in levels if level.sn_curve is not None]
    curve = given[-1] if given else case.basis.sn_curves.get(load)
    if curve is None or {curve.m, curve.m2 or curve.m} == {case.model.loads[load].m}:
        return None
    return curve


def _peaks(case: SiteCase, channel: str) -> dict[str, PeakModel]:
    """Return the fits of both sides, or none: the results then name Gumbel as the method."""
    with contextlib.suppress(InputError):
        return {f"{side}_{channel}": peak_model(case, channel, side) for side in SIDES}
    return {}


def _positions(
    case: SiteCase, settings: ReliabilitySettings, design: Design
) -> list[PositionResult]:
    results = case.assessment.positions
    if settings.positions == "worst":
        return [design.most_loaded(results.values())]
    names = results if settings.positions == "all" else dict.fromkeys(settings.positions)
    for name in names:
        if name not in results:
            raise InputError(f"reliability.positions has no {name!r}. {suggest(name, results)}")
    return [results[name] for name in names]


def _names(outcome: Solved | Unsolved) -> dict[str, Any]:
    design = outcome.design
    return dict(
        zip(_NAMES, (design.name, outcome.position, design.load, design.label), strict=True)
    )


def _summary_row(outcome: Solved | Unsolved) -> dict[str, Any]:
    design = outcome.design
    row = _names(outcome) | {
        "material": design.material,
        "method": design.method,
        "calibration": "target" if design.given_factor is None else "partial factors",
    }
    if isinstance(outcome, Unsolved):
        return row | {"problem": outcome.problem}
    curve = outcome.curve
    row |= {
        "safety_factor": design.safety_factor,
        "load_ratio": outcome.loaded.ratio,
        "outside": outcome.loaded.outside,
        "annual_index": curve.lowest_annual,
        "annual_probability": special.ndtr(-curve.lowest_annual),
        "first_year_below_target": outcome.first_year_below,
    }
    if isinstance(design, FatigueDesign):
        row |= {
            "cumulative_index": curve.at_design_life,
            "cumulative_probability": special.ndtr(-curve.at_design_life),
            "life_extension": outcome.years_on_target - design.basis.life,
        }
    if (generic := outcome.generic) is not None:
        row["generic_annual_index"] = generic.lowest_annual
        if isinstance(design, FatigueDesign):
            years = generic.years_on_target(design.target)
            row["generic_life_extension"] = years - design.basis.life
    return row


def _year_rows(outcome: Solved | Unsolved) -> Iterator[dict[str, Any]]:
    if isinstance(outcome, Solved) and isinstance(design := outcome.design, FatigueDesign):
        curve, in_class = outcome.curve, design.class_curve(len(outcome.curve.annual))
        for row, (annual, cumulative) in enumerate(
            zip(curve.annual, curve.cumulative, strict=True)
        ):
            yield _names(outcome) | {
                "year": row + 1,
                "annual_index": annual,
                "cumulative_index": cumulative,
                "class_annual_index": in_class.annual[row],
                "class_cumulative_index": in_class.cumulative[row],
            }


def _gain_rows(outcome: Solved) -> Iterator[dict[str, Any]]:
    target = outcome.design.target
    rows: list[dict[str, Any]] = []
    for source, curve in outcome.with_halved_spreads().items():
        index_gain = years_gained = math.nan
        if curve is not None:
            index_gain = curve.lowest_annual - outcome.curve.lowest_annual
            if isinstance(outcome.design, FatigueDesign) and outcome.first_year_below:
                years_gained = curve.years_on_target(target) - outcome.years_on_target
        rows.append({"source": source, "index_gain": index_gain, "years_gained": years_gained})
    for row in sorted(rows, key=lambda row: -np.nan_to_num(row["index_gain"], nan=-np.inf)):
        yield _names(outcome) | row


def _variable_rows(outcome: Solved) -> Iterator[dict[str, Any]]:
    design = outcome.design
    at_site, in_class = outcome.loaded.state.variables, design.in_class(1.0).variables
    for name, variable in {**in_class, **at_site}.items():
        if isinstance(variable, Variable):
            sides = "both" if name in in_class else "site"
            yield _names(outcome) | {
                "material": design.material,
                "variable": name,
                "used_for": sides if name in at_site else "class",
                **asdict(variable),
                "cov": math.nan if name == "log_k" else variable.cov,
            }
