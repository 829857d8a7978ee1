"""Fatigue life consumed, record by record through a measured series."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.assessment.lifetime import Z_95, lifetime_del, production_speeds
from surrogate.climate.conditions import ASSUMED, CLIMATE_INPUTS, class_conditions, speed_bins
from surrogate.climate.iec import REPRESENTATIVE_DEVIATIONS, SECONDS_PER_YEAR, DesignClass
from surrogate.climate.mast.analysis import MastAnalysis
from surrogate.climate.mast.records import TEN_MINUTES, Stamps, seconds, stamp
from surrogate.climate.turbulence import Treatment
from surrogate.errors import InputError
from surrogate.surfaces.model import LoadModel

_SHARE_TO_WARN = 0.05
_ROWS_FOR_ERROR = 2000
_ROWS_TO_HIDE_ONE = 10_000  # Among this many records, no single one should count for much.


@dataclass(frozen=True, eq=False)
class ConsumedLife:
    """`damage` is the share of the design life that each record took, by load.

    `table` has a row per load, `span` is the years from first to last record, and `turbulence`
    the treatment on the class's side.
    """

    time: Stamps
    damage: Mapping[str, Array]
    table: pd.DataFrame
    span: float
    turbulence: Treatment
    warnings: list[str]

    def history(self) -> pd.DataFrame:
        """Return the share consumed up to the end of each day with records."""
        days = self.time.astype("datetime64[D]")
        last = np.append(days[1:] != days[:-1], True)
        totals = {name: np.cumsum(damage)[last] for name, damage in self.damage.items()}
        return pd.DataFrame({"time": days[last].astype(str), **totals})


def consumed_life(
    model: LoadModel,
    analysis: MastAnalysis,
    design: DesignClass,
    design_life: float = 20.0,
    turbulence: Treatment | None = None,
    constants: Mapping[str, float] | None = None,
    producing: pd.Series | None = None,
) -> ConsumedLife:
    """Sum each record's damage, where the class's damage in `design_life` [years] counts 1.

    The records bring their whole distribution of turbulence, so by default the class is integrated
    over that of its edition. `constants` are the model's further inputs, on both sides.
    `producing` is, by time stamp, the share of each record in which the turbine ran.
    """
    if not 0 < design_life < np.inf:
        raise InputError(f"The design life is {design_life:g}. It is a positive number of years.")
    if not model.loads:
        raise InputError(f"The model {model.name} has extremes only, and no DEL.")
    for name in sorted({*CLIMATE_INPUTS, model.inputs[0]}.intersection(constants or ())):
        raise InputError(
            f"{name!r} cannot be a constant input, which would replace the class's value too. For "
            "the site's own value, use --shear, --air-density or --inflow-angle."
        )
    turbulence = turbulence or ("lognormal" if design.edition == 3 else "weibull")
    series = analysis.series
    low, high = production_speeds(model)
    running = (series.wind_speed >= low) & (series.wind_speed <= high)
    if not running.any():
        raise InputError(f"{analysis.mast.source} has no record from {low:g} to {high:g} m/s.")
    share = np.ones(len(running))
    if producing is not None:
        periods = producing.index.floor(f"{min(series.step, TEN_MINUTES):.0f}s")
        share = producing.groupby(periods).mean().reindex(series.time, fill_value=1.0).to_numpy()
    standstill = {"standstill_hours": (1 - share[running]).sum() * series.step / 3600}
    standstill["standstill_share"] = 1 - share[running].mean()
    values, warnings = _conditions(model, analysis, running)
    x = model.points({**values, **(constants or {})})
    budget = class_conditions(design, speed_bins(low, high), turbulence)
    class_x = model.points({**budget.values, **(constants or {})})

    count, is_outside, by_speed = len(series.time), model.domain.outside(x), np.argsort(x[:, 0])
    span = (np.ptp(seconds(series.time)) + series.step) / SECONDS_PER_YEAR
    x = _with_trained_shear(model, x, warnings)
    damage, rows = {}, []
    for name, response in model.loads.items():
        m = response.m or 1
        designed = lifetime_del(model, name, class_x, budget.probability)
        # The tiny term leaves a turbine that never ran something to divide by.
        relative = (response.effective(x) / designed.value) ** m * (share[running] + 1e-100)
        damage[name] = np.zeros(count)
        damage[name][running] = relative * series.step / (design_life * SECONDS_PER_YEAR)
        consumed, index = damage[name].sum(), (relative.sum() / count) ** (1 / m)
        error = response.error(x[_by_damage(relative, by_speed)], 1 / _ROWS_FOR_ERROR)
        factor = np.exp(Z_95 * m * np.linalg.norm(error - designed.error))
        worst = damage[name].argmax()
        if len(x) >= _ROWS_TO_HIDE_ONE and damage[name][worst] > _SHARE_TO_WARN * consumed:
            warnings.append(
                f"The record of {stamp(series.time[worst])} alone does "
                f"{damage[name][worst] / consumed:.0%} of the damage of {name}. If it is faulty, "
                "list it under exclude (--exclude)."
            )
        a_year = analysis.seasons.weight @ damage[name] * SECONDS_PER_YEAR / series.step
        with_gaps = consumed + a_year * max(span - series.years, 0)
        rows.append(
            {
                "load": name,
                "m": m,
                "del": index * designed.value,
                "load_index": index,
                "consumed": consumed,
                "consumed_p05": consumed / factor,
                "consumed_p95": consumed * factor,
                "consumed_with_gaps": with_gaps,
                "life_years": 1 / a_year,
                "remaining_years": max(1 - with_gaps, 0) / a_year,
                "outside_share": relative[is_outside].sum() / relative.sum(),
                **(standstill if producing is not None else {}),
            }
        )
    table = pd.DataFrame(rows)
    if series.years < span / 2:
        warnings.append(f"Gaps are {1 - series.years / span:.0%} of the span. Check the dates.")
    if len(outside := table[table["outside_share"] > _SHARE_TO_WARN]):
        shares = ", ".join(f"{row.load} {row.outside_share:.0%}" for row in outside.itertuples())
        warnings.append(f"Damage from records outside the model's trained domain: {shares}.")
    return ConsumedLife(series.time, damage, table, span, turbulence, warnings)


def ranked(lives: Mapping[str, ConsumedLife]) -> pd.DataFrame:
    """Return a row per turbine and load. Rank 1 has used most of any load's life."""
    table = pd.concat({name: life.table for name, life in lives.items()}, names=["turbine"])
    table = table.reset_index("turbine")
    used = table.groupby("turbine")["consumed_with_gaps"].transform("max")
    table.insert(1, "rank", used.rank(method="dense", ascending=False).astype(int))
    return table.sort_values("rank", kind="stable", ignore_index=True)


def _with_trained_shear(model: LoadModel, x: Array, warnings: list[str]) -> Array:
    """Hold each record's shear within the model's runs.

    The exponent of a few cups in ten minutes has wild tails. Extrapolated to the power m, one such
    record in light wind would outweigh years.
    """
    if "shear" not in model.inputs:
        return x
    column, held = model.inputs.index("shear"), x.copy()
    low, high = (bound[:, column] for bound in model.domain.bounds_at(x[:, 0]))
    held[:, column] = np.clip(x[:, column], low, high)
    if moved := np.count_nonzero(~np.isclose(held[:, column], x[:, column])):
        warnings.append(
            f"The shear of {moved:,} records ({moved / len(x):.1%} of those running) lies beyond "
            f"the model's runs, and was held at their limit ({low.min():.2f} to {high.max():.2f})."
        )
    return held


def _by_damage(damage: Array, order: np.ndarray) -> np.ndarray:
    """Return rows that each stand for an equal share of the damage. A model's error is costly."""
    cumulative = np.cumsum(damage[order])
    targets = (np.arange(_ROWS_FOR_ERROR) + 0.5) / _ROWS_FOR_ERROR * cumulative[-1]
    return order[np.searchsorted(cumulative, targets)]


def _conditions(
    model: LoadModel, analysis: MastAnalysis, running: np.ndarray
) -> tuple[dict[str, Array], list[str]]:
    """Return the running records, with what one lacks taken from the climate at its speed."""
    series, climate, bins = analysis.series, analysis.climate, analysis.bins
    if climate.sigma_mean is None:
        raise InputError(
            f"{analysis.mast.source} has no turbulence, without which there is no damage. Name it "
            "with std or ti (--std, --ti)."
        )
    spread = 0 if climate.sigma_std is None else climate.sigma_std
    tables = {"sigma": climate.sigma_mean + REPRESENTATIVE_DEVIATIONS * spread}
    tables |= {name: getattr(climate, name) for name in ASSUMED if name in model.inputs}
    cell = bins.sector[running], np.maximum(bins.bin[running] - 1, 0)
    values, warnings = {"wind_speed": series.wind_speed[running]}, []
    for name, table in tables.items():
        if table is None:
            values[name] = np.full(len(cell[0]), ASSUMED[name])
            warnings.append(f"{name} was not measured, and is taken as {ASSUMED[name]:g}.")
            continue
        own = getattr(series, name)[running]
        # The last row serves the records without a direction.
        usual = np.vstack([table, climate.sector_frequency @ table])[cell]
        values[name] = np.where(np.isnan(own), usual, own)
        if (lacking := np.isnan(own).mean()) > _SHARE_TO_WARN:
            which = "90 %" if name == "sigma" else "mean"
            warnings.append(
                f"{lacking:.0%} of the running records have no {name}, and take the {which} value "
                "of their sector and speed."
            )
    return values, warnings
