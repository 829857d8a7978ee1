"""An assessment's figures as rows. Intervals run from 5 to 95 %."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from surrogate.assessment.dlc13 import Extreme, extreme_ratio, governing_extremes
from surrogate.assessment.lifetime import Z_95
from surrogate.assessment.spectrum import Spectrum
from surrogate.climate.conditions import bin_centres
from surrogate.climate.iec import extreme_turbulence
from surrogate.climate.mast.turbulence_fit import MOST_ROUGH_RECORDS
from surrogate.climate.turbulence import TAIL
from surrogate.loads.extrapolation import SURPRISING_COUNT
from surrogate.loads.long_term import LongTermExtreme
from surrogate.loads.sn_curve import SNCurve
from surrogate.verdict.component import Fatigue, has_own_slope, spectrum_in
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.result import PositionLoads
from surrogate.verdict.rules import PositionResult
from surrogate.verdict.uncertainty import TurbineLife

Row = dict[str, Any]
_LIMITS = [0.05, 0.95]
# OpenFAST's names for the only loads to which the rule of 1.35 times the mean applies.
_BLADE = re.compile(r"RootM[xy]|OoPDefl|IPDefl|TipD[xy]")
_RULES = ["ed4_mean", "class_ed4_mean", "ed4_percentile", "class_ed4_percentile"]
_DEGREES = ("longitude", "latitude")


def _with_interval(name: str, value: float, interval: Iterable[float]) -> dict[str, float]:
    low, high = interval
    return {name: value, f"{name}_p05": float(low), f"{name}_p95": float(high)}


def fatigue_rows(loads: PositionLoads) -> Iterator[Row]:
    """Yield a row per load."""
    basis, life = loads.basis, loads.basis.life
    for fatigue, compared in zip(loads.fatigue.values(), loads.dlc12, strict=True):
        response, damage = basis.model.loads[fatigue.load], fatigue.damage_distribution
        index, load = fatigue.index_distribution, fatigue.del_distribution
        row = {
            "load": fatigue.load,
            "component": response.label,
            "m": fatigue.m,
            "unit": response.unit,
            **_with_interval("del", fatigue.site.value, load.quantile(_LIMITS)),
            "del_cov": fatigue.del_budget.cov,
            "class_del": fatigue.design.value,
            **_with_interval("load_index", fatigue.index.value, index.quantile(_LIMITS)),
            "load_index_runs_p05": fatigue.index.p05,
            "load_index_runs_p95": fatigue.index.p95,
            "probability_above_1": index.exceedance(1),
            **_with_interval("damage", fatigue.damage, damage.quantile(_LIMITS)),
            **_with_interval("life", fatigue.life, damage.power(-1, life).quantile(_LIMITS)),
            "outside_share": fatigue.site.outside_share,
            "class_outside_share": fatigue.design.outside_share,
            "allowed_index": fatigue.allowed,
            "probability_above_allowed": index.exceedance(fatigue.allowed),
            "load_index_inside": fatigue.inside.value / fatigue.design.value,
            "load_index_by_direction": fatigue.by_direction / fatigue.design.value,
            "load_index_effective": fatigue.effective / fatigue.design.value,
            "standing": compared.status,
            "load_index_cov": fatigue.index_budget.cov,
        }
        if (on_curve := fatigue.curve_damage) and has_own_slope(basis, fatigue.load):
            factors = (load.quantile(_LIMITS) / fatigue.site.value) ** fatigue.m
            row |= _with_interval("sn_damage", on_curve, on_curve * factors)
            row |= _with_interval("sn_life", life / on_curve, life / (on_curve * factors[::-1]))
        yield row


def dlc13_rows(loads: PositionLoads) -> Iterator[Row]:
    """Yield a row per channel."""
    for found in loads.dlc13:
        site, design = loads.extremes[found.load], loads.basis.extremes[found.load]
        yield {
            "load": found.load,
            "component": found.label,
            "unit": loads.basis.model.extremes[site.key].unit,
            "extreme": site.value,
            "wind_speed": site.wind_speed,
            "class_extreme": design.value,
            "class_wind_speed": design.wind_speed,
            **_with_interval("ratio", found.ratio.value, (found.ratio.p05, found.ratio.p95)),
            "outside": found.outside,
            "allowed_ratio": found.allowed,
            "ratio_inside": found.inside.value if found.inside else math.nan,
            "standing": found.status,
        }


def dlc11_rows(loads: PositionLoads) -> Iterator[Row]:
    """Yield a row per channel and side. The side that `governs` meets the class's larger one."""
    basis, statuses = loads.basis, {found.load: found.status for found in loads.dlc11}
    for channel, found in loads.fifty_year.items():
        tail, in_class = basis.tails[channel], loads.class_fifty_year(channel)
        for site in found.sides:
            governs = site is found.largest
            design = next(one for one in in_class if governs or one.side == site.side)
            ratio = extreme_ratio(site, design)
            failed = tail.has_failed(site) or tail.has_failed(design)
            comparable = not failed and (governs or site.value * design.value > 0)
            figures = np.array([ratio.value, ratio.p05, ratio.p95]) * (1 if comparable else np.nan)
            fit = tail.peaks[site.side] if found.method == "peaks" else None
            yield {
                "load": channel,
                "component": basis.channels.get(channel, channel),
                "unit": _unit(loads, channel),
                "side": site.side,
                **_load("ed3", site),
                **_load("class_ed3", design),
                **_with_interval("ratio", figures[0], figures[1:]),
                "wind_speed": site.wind_speed,
                "outside_share": site.outside_share,
                "class_outside_share": design.outside_share,
                "tail_overstated": fit is not None and fit.expected_beyond > SURPRISING_COUNT,
                "governs": governs,
                "method": found.method,
                "allowed_ratio": basis.extreme_margins.get(channel, 1.0),
                "standing": statuses.get(channel, "wild") if governs else "",
            }


def envelope_rows(loads: PositionLoads) -> Iterator[Row]:
    """Yield a row per channel. Its design loads hold their load case's safety factor."""
    for found in loads.ultimate:
        yield {
            "load": found.load,
            "component": found.label,
            "unit": _unit(loads, found.load),
            "design_load": found.site_load,
            "load_case": found.site_case,
            "class_design_load": found.class_load,
            "class_load_case": found.class_case,
            **_with_interval("ratio", found.ratio.value, (found.ratio.p05, found.ratio.p95)),
            "outside": found.outside,
            "allowed_ratio": found.allowed,
            "standing": found.status,
        }


def tail_rows(loads: PositionLoads) -> Iterator[Row]:
    """Yield one row, if the climate is a mast's: its lognormal 50-year contour and its records."""
    basis, record = loads.basis, loads.position.climate.measurement
    if record is None:
        return
    design = basis.design
    contour = loads.position.extreme_conditions(basis.edges, "lognormal")
    speeds, sigma = contour.speeds, contour.values["sigma"]
    over = sigma / extreme_turbulence(speeds, design.i_ref, design.v_ave)
    x = basis.model.points(contour.with_constants(basis.constants).values)
    found = governing_extremes(basis.model, x)
    ratios = {name: extreme_ratio(one, basis.extremes[name]).value for name, one in found.items()}
    worst = max(ratios, key=lambda name: ratios[name], default=None)
    speed, measured = np.array(record.roughest or ((), ()))
    running = (speed >= basis.edges[0]) & (speed <= basis.edges[-1])
    above = measured > extreme_turbulence(speed, design.i_ref, design.v_ave)
    yield {
        "contour_ratio": over.max(),
        "wind_speed": speeds[over.argmax()],
        "load": worst or "",
        "component": basis.channels.get(worst or "", ""),
        "load_ratio": ratios[worst] if worst else math.nan,
        "outside": bool(worst and found[worst].outside),
        "records": record.records or math.nan,
        "records_above": int(np.sum(above & running)) if record.roughest else math.nan,
        # Only the roughest records are kept. If the least of them count, others may too.
        "at_least": bool(len(above) == MOST_ROUGH_RECORDS and above[-len(above) // 10 :].any()),
    }


def _load(name: str, load: Extreme) -> dict[str, float]:
    reach = Z_95 * abs(load.value) * float(np.linalg.norm(load.error))
    return _with_interval(name, load.value, (load.value - reach, load.value + reach))


def _unit(loads: PositionLoads, channel: str) -> str:
    model = loads.basis.model
    responses = (model.extremes | model.loads).items()
    return next((one.unit for key, one in responses if model.channel(key) == channel), "")


def check_rows(loads: PositionLoads) -> Iterator[Row]:
    """Yield a row per check."""
    for check in loads.checks:
        row = asdict(check)
        yield {"check": row.pop("name"), **row}


def with_simplified_rules(at: PositionLoads, table: pd.DataFrame) -> pd.DataFrame:
    """Add the rules to a position's rows of DLC 1.1. They take the 90 % turbulence."""
    basis = at.basis
    site = basis.conditions_at(at.position, None, "quantile")
    design, rules = basis.class_conditions("quantile"), {}
    for row in table[table["position"] == at.position.name].itertuples():
        (mean, percentile), (class_mean, class_percentile) = (
            basis.tails[row.load].simplified_rules(row.side, one) for one in (site, design)
        )
        blade = 1.0 if _BLADE.match(row.load) else math.nan
        rules[row.Index] = blade * mean, blade * class_mean, percentile, class_percentile
    return table.join(pd.DataFrame.from_dict(rules, "index", columns=_RULES))


def extreme_distributions(at: PositionLoads, row: pd.Series) -> dict[str, LongTermExtreme]:
    """Return the 10-minute extreme of a row's channel and side, at the site and in the class."""
    basis = at.basis
    conditions = {
        "Site": basis.conditions_at(at.position, None, TAIL),
        "Class": basis.class_conditions(TAIL),
    }
    return {
        name: basis.tails[row["load"]].distribution(
            row["method"], row["side"], at.basis.model.points(one.values), one.probability
        )
        for name, one in conditions.items()
    }


def curve_row(at: PositionLoads, load: str) -> tuple[dict[str, Any], dict[str, Spectrum]]:
    """Return the figures and spectra of a load on an S-N curve that its DEL cannot give."""
    site, design = (
        spectrum_in(at.basis, load, conditions)
        for conditions in (at.conditions(load), at.basis.conditions)
    )
    named = {"position": at.position.name, "load": load, "component": at.basis.model.label(load)}
    found = _damage(at.fatigue[load], at.basis.sn_curves[load], site, design)
    return named | found, {"Site": site, "Class": design}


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


def position_row(found: PositionResult, life: TurbineLife) -> dict[str, Any]:
    """Return the verdict and the limiting load of a farm's turbine."""
    position, edges, limiting = found.position, found.loads.basis.edges, found.limiting
    assert isinstance(position, FarmPosition)
    layout, wakes = position.farm.layout, position.wind(edges)[0]
    conditions = position.conditions(edges, limiting.m, "quantile")
    intensity = conditions.values["sigma"] / bin_centres(edges)
    low, high = limiting.index_distribution.quantile([0.05, 0.95])
    running = conditions.bin_probability.sum() / position.climate.probability(edges).sum()
    degrees = layout.degrees or ()
    return {
        "position": position.name,
        "verdict": found.verdict,
        "limiting_load": limiting.load,
        "load_index": limiting.index.value,
        "load_index_p05": low,
        "load_index_p95": high,
        "probability_above_1": life.probability_short,
        "life": life.life,
        "life_p05": life.life_p05,
        "life_p95": life.life_p95,
        "dlc13_ratio": max(
            (ratio.value for ratio in found.extreme_ratios.values()), default=np.nan
        ),
        "dlc11_ratio": max((row.ratio.value for row in found.loads.dlc11), default=np.nan),
        "x": layout.x[position.index],
        "y": layout.y[position.index],
        **{key: at[position.index] for key, at in zip(_DEGREES, degrees, strict=False)},
        "nearest_diameters": wakes.nearest,
        "mean_speed": position.climate.mean_speed,
        "effective_ti15": np.interp(15, bin_centres(edges), intensity),
        "large_farm": bool(wakes.farm_sigma.any()),
        "curtailed_share": round(1 - running, 9) + 0.0,
        "terrain_factor": position.climate.terrain_factor,
        **({"complexity": position.terrain.complexity} if position.terrain else {}),
        **({"type": layout.type_of(position.index)} if layout.types else {}),
        "class": found.loads.basis.design.name,
    }
