"""Fatigue life consumed, record by record through a measured series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.assessment.lifetime import Z_95, Damage, production_speeds, whole_life_dels
from surrogate.assessment.other_states import class_wind
from surrogate.assessment.rows import Rows
from surrogate.climate.conditions import (
    ASSUMED,
    CLIMATE_INPUTS,
    Conditions,
    OtherDamage,
    class_conditions,
    speed_bins,
)
from surrogate.climate.iec import REPRESENTATIVE_DEVIATIONS, SECONDS_PER_YEAR, DesignClass
from surrogate.climate.mast.analysis import MastAnalysis
from surrogate.climate.mast.records import Stamps, WindSeries, seconds, stamp
from surrogate.climate.site import SamplingUncertainty
from surrogate.climate.turbulence import Treatment
from surrogate.errors import InputError, counted
from surrogate.loads.states import PERIOD
from surrogate.surfaces.model import LoadModel

_SHARE_TO_WARN = 0.05
_ROWS_FOR_ERROR = 2000
_ROWS_TO_HIDE_ONE = 10_000  # Among this many records, no single one should count for much.
_LOWEST_IDLING = 1.0  # m/s: a power law says nothing of a calm.
#: The inputs that each error of a `SamplingUncertainty` moves.
_MOVED = {
    "weibull_scale": ("wind_speed", "sigma"),
    "turbulence": ("sigma",),
    "shear_std": ("shear",),
    "air_density": ("air_density",),
}
_STEP = 0.01
#: These parts of the wind's uncertainty bear on the years to come, and not on those measured.
_OF_OTHER_YEARS = ("sampling", "year_to_year", "long_term")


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


@dataclass(frozen=True, eq=False)
class _Records:
    """What a turbine met in each record, and what it did.

    `running` is the share of the record in production, and the rest is idling. `stops` counts a
    stop and a start as a half each, at the wind speed `stop_speed`, for every ten minutes.
    """

    values: Mapping[str, Array]
    running: Array
    stops: Array
    stop_speed: Array

    def only(self, rows: np.ndarray) -> "_Records":
        values = {name: column[rows] for name, column in self.values.items()}
        return _Records(values, self.running[rows], self.stops[rows], self.stop_speed[rows])

    def moved(self, quantity: str, step: float) -> "_Records":
        """Return these records with an error in one of `_MOVED`. Speed keeps the intensity."""
        changed = {
            name: column + step if name == "shear" else column * np.exp(step)
            for name, column in self.values.items()
            if name in _MOVED[quantity]
        }
        speed = self.stop_speed * np.exp(step * ("wind_speed" in changed))
        return replace(self, values={**self.values, **changed}, stop_speed=speed)

    def points(self, model: LoadModel) -> Array:
        """Return the model's inputs of the records in production."""
        values = {name: column[self.running > 0] for name, column in self.values.items()}
        speed = np.minimum(values["wind_speed"], production_speeds(model)[1])
        return model.points(values | {"wind_speed": speed})

    def damage(self, model: LoadModel, load: str) -> Array:
        """Return each record's DEL^m, in rows for production, idling, and starts and stops."""
        response, found = model.loads[load], np.zeros((3, len(self.running)))
        m, runs, idles = response.m or 1, self.running > 0, self.running < 1
        if runs.any():
            found[0, runs] = Damage(
                Rows(model, self.points(model), self.running[runs]), [load]
            ).by_row[0]
        if states := model.states:
            speed = np.maximum(self.values["wind_speed"][idles], _LOWEST_IDLING)
            idling = states.idling_damage(response.columns, m, speed, self.values["sigma"][idles])
            found[1, idles] = (1 - self.running[idles]) * idling
            found[2] = self.stops * states.event_damage(response.columns, m, self.stop_speed)
        return found


def consumed_life(
    model: LoadModel,
    analysis: MastAnalysis,
    design: DesignClass,
    design_life: float = 20.0,
    turbulence: Treatment | None = None,
    constants: Mapping[str, float] | None = None,
    producing: pd.Series | None = None,
    wind_errors: Mapping[str, SamplingUncertainty] | None = None,
) -> ConsumedLife:
    """Sum each record's damage, where the class's damage in `design_life` [years] counts 1.

    The records bring their whole distribution of turbulence, so by default the class is integrated
    over that of its edition. `constants` are the model's further inputs, on both sides.
    `producing` is, by time stamp, the share of each record in which the turbine ran; where that is
    not known, it runs from cut-in to cut-out. `wind_errors` are the independent parts of the wind's
    uncertainty, by name.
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
    series, (low, high) = analysis.series, production_speeds(model)
    usable = (series.wind_speed >= low) & (series.wind_speed <= high)
    if not usable.any():
        raise InputError(f"{analysis.mast.source} has no record from {low:g} to {high:g} m/s.")
    values, warnings = _conditions(model, analysis, usable)
    values |= {name: np.full(len(usable), value) for name, value in (constants or {}).items()}
    records = _Records(values, *_operation(series, low, high, producing))
    x = records.points(model)
    is_outside = model.domain.outside(x) if len(x) else np.zeros(0, dtype=bool)
    records = _with_trained_shear(model, records, warnings)
    x, runs = records.points(model), records.running > 0
    budget = _class_conditions(model, design, turbulence).with_constants(constants or {})

    # A turbine goes on while its anemometer is dead.
    ends = series.time if producing is None else analysis.mast.time
    span = (np.ptp(seconds(ends)) + series.step) / SECONDS_PER_YEAR
    by_speed, by_running_speed = np.argsort(series.wind_speed), np.argsort(x[:, 0])
    operation = {"starts": records.stops.sum() * series.step / PERIOD}
    if producing is not None:
        operation["standstill_hours"] = (1 - records.running[usable]).sum() * series.step / 3600
        operation["standstill_share"] = 1 - records.running[usable].mean()
    damage, rows, in_class = {}, [], whole_life_dels(model, budget)
    for name, response in model.loads.items():
        m, designed = response.m or 1, in_class[name]
        parts = records.damage(model, name) / designed.value**m
        relative, total = parts.sum(axis=0), parts.sum(axis=1).sum() or np.nan
        damage[name] = relative * series.step / (design_life * SECONDS_PER_YEAR)
        consumed, index = damage[name].sum(), relative.mean() ** (1 / m)
        error = -designed.error
        if runs.any():
            typical, shares = _by_damage(parts[0, runs], by_running_speed)
            error = error + parts[0].sum() / total * response.error(x[typical], shares)
        past = ahead = m**2 * float(error @ error)
        if wind_errors and consumed:
            typical, shares = _by_damage(relative, by_speed)
            variances = _wind_variances(model, name, records.only(typical), shares, wind_errors)
            ahead += sum(variances.values())
            past += sum(own for part, own in variances.items() if part not in _OF_OTHER_YEARS)
        factor, of_life = np.exp(Z_95 * np.sqrt([past, ahead]))
        worst = parts[0].argmax()
        if len(x) >= _ROWS_TO_HIDE_ONE and parts[0, worst] > _SHARE_TO_WARN * total:
            warnings.append(
                f"The record of {stamp(series.time[worst])} alone does "
                f"{parts[0, worst] / total:.0%} of the damage of {name}. If it is faulty, "
                "list it under exclude (--exclude)."
            )
        a_year = analysis.seasons.weight @ damage[name] * SECONDS_PER_YEAR / series.step
        with_gaps = consumed + a_year * max(span - series.years, 0)
        life = 1 / a_year if a_year else np.nan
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
                "life_years": life,
                "remaining_years": max(1 - with_gaps, 0) * life,
                "outside_share": parts[0, runs][is_outside].sum() / total,
                "life_years_p05": life / of_life,
                "life_years_p95": life * of_life,
                "idling_share": parts[1].sum() / total,
                "starts_share": parts[2].sum() / total,
                **operation,
            }
        )
    table = pd.DataFrame(rows)
    if model.states is None:
        warnings.append(
            f"The model {model.name} has no runs of idling, starts and stops, so those use no life."
        )
    if series.years < span / 2:
        warnings.append(f"Gaps are {1 - series.years / span:.0%} of the span. Check the dates.")
    if len(outside := table[table["outside_share"] > _SHARE_TO_WARN]):
        told = ", ".join(f"{row.load} {row.outside_share:.0%}" for row in outside.itertuples())
        warnings.append(f"Damage from records outside the model's trained domain: {told}.")
    return ConsumedLife(series.time, damage, table, span, turbulence, warnings)


def ranked(lives: Mapping[str, ConsumedLife]) -> pd.DataFrame:
    """Return a row per turbine and load. Rank 1 has used most of any load's life."""
    table = pd.concat({name: life.table for name, life in lives.items()}, names=["turbine"])
    table = table.reset_index("turbine")
    used = table.groupby("turbine")["consumed_with_gaps"].transform("max")
    table.insert(1, "rank", used.rank(method="dense", ascending=False).astype(int))
    return table.sort_values("rank", kind="stable", ignore_index=True)


def _class_conditions(model: LoadModel, design: DesignClass, turbulence: Treatment) -> Conditions:
    edges = speed_bins(*production_speeds(model))
    conditions, wind = class_conditions(design, edges, turbulence), class_wind(design, edges, None)
    if (states := model.states) is None:
        return conditions
    return replace(
        conditions, other=lambda load: OtherDamage(wind.damage(states, model.load(load)))
    )


def _operation(
    series: WindSeries, low: float, high: float, producing: pd.Series | None
) -> tuple[Array, Array, Array]:
    """Return `running`, `stops` and `stop_speed` of `_Records`, for this cut-in and cut-out."""
    speed, time = series.wind_speed, pd.DatetimeIndex(series.time)
    share = pd.Series((speed >= low) & (speed <= high), time, dtype=float)
    states = share
    if producing is not None and len(known := producing.dropna()):
        # Records shorter than the series' own may hold several stops in one of its periods.
        periods = time[np.maximum(time.searchsorted(known.index, "right") - 1, 0)]
        offset = (known.index - periods).total_seconds()
        within = (offset >= 0) & (offset < series.step)
        measured = known[within].groupby(periods[within]).mean()
        states = pd.concat([known[within], share.drop(measured.index)]).sort_index()
        share = measured.reindex(time).fillna(share)
    record = np.maximum(time.searchsorted(states.index, "right") - 1, 0)
    changes = np.bincount(record, _changes(states.to_numpy()), len(speed))
    before = np.append(speed[0], speed[:-1])
    stop_speed = np.select(
        [np.maximum(speed, before) > high, np.minimum(speed, before) < low],
        [high, low],
        (speed + before) / 2,
    )
    return share.to_numpy() * (speed >= low), changes / 2 * PERIOD / series.step, stop_speed


def _changes(share: Array) -> Array:
    """Return the fewest starts and stops that explain each record's share in production.

    A record that is part of both holds one. Another follows wherever those leave the wrong state.
    """
    is_mixed = (share > 0) & (share < 1)
    state = (share + np.cumsum(is_mixed))[~is_mixed] % 2
    changes = is_mixed.astype(float)
    changes[~is_mixed] = np.abs(np.diff(state, prepend=state[:1]))
    return changes


def _wind_variances(
    model: LoadModel,
    load: str,
    typical: _Records,
    shares: Array,
    errors: Mapping[str, SamplingUncertainty],
) -> dict[str, float]:
    """Return the variance of log(damage) by part. The `typical` records have these `shares`."""
    at_rest = typical.damage(model, load).sum(axis=0)
    slopes = {
        name: np.log(typical.moved(name, _STEP).damage(model, load).sum(axis=0) / at_rest @ shares)
        / _STEP
        for name in _MOVED
    }
    return {
        part: sum((slope * getattr(own, name)) ** 2 for name, slope in slopes.items())
        for part, own in errors.items()
    }


def _with_trained_shear(model: LoadModel, records: _Records, warnings: list[str]) -> _Records:
    """Hold each record's shear within the model's runs.

    The exponent of a few cups in ten minutes has wild tails. Extrapolated to the power m, one such
    record in light wind would outweigh years.
    """
    runs = records.running > 0
    if "shear" not in model.inputs or not runs.any():
        return records
    column, x = model.inputs.index("shear"), records.points(model)
    low, high = (bound[:, column] for bound in model.domain.bounds_at(x[:, 0]))
    held = records.values["shear"].copy()
    held[runs] = np.clip(x[:, column], low, high)
    if moved := int(np.sum(~np.isclose(held[runs], x[:, column]))):
        warnings.append(
            f"The shear of {counted(moved, 'record')} ({moved / len(x):.1%} of those running) lies "
            f"beyond the model's runs, and was held at their limit ({low.min():.2f} to "
            f"{high.max():.2f})."
        )
    return replace(records, values={**records.values, "shear": held})


def _by_damage(damage: Array, order: np.ndarray) -> tuple[np.ndarray, Array]:
    """Return some rows, and the share of the damage that each stands for. Errors are costly."""
    cumulative = np.cumsum(damage[order])
    targets = (np.arange(_ROWS_FOR_ERROR) + 0.5) / _ROWS_FOR_ERROR * cumulative[-1]
    rows, counts = np.unique(order[np.searchsorted(cumulative, targets)], return_counts=True)
    return rows, counts / _ROWS_FOR_ERROR


def _conditions(
    model: LoadModel, analysis: MastAnalysis, running: np.ndarray
) -> tuple[dict[str, Array], list[str]]:
    """Return the records, with what one lacks taken from the climate at its speed."""
    series, climate, bins = analysis.series, analysis.climate, analysis.bins
    if climate.sigma_mean is None:
        raise InputError(
            f"{analysis.mast.source} has no turbulence, without which there is no damage. Name it "
            "with std or ti (--std, --ti)."
        )
    spread = 0 if climate.sigma_std is None else climate.sigma_std
    tables = {"sigma": climate.sigma_mean + REPRESENTATIVE_DEVIATIONS * spread}
    tables |= {name: getattr(climate, name) for name in ASSUMED if name in model.inputs}
    cell = bins.sector, np.maximum(bins.bin - 1, 0)
    values, warnings = {"wind_speed": series.wind_speed}, []
    for name, table in tables.items():
        if table is None:
            values[name] = np.full(len(cell[0]), ASSUMED[name])
            warnings.append(f"{name} was not measured, and is taken as {ASSUMED[name]:g}.")
            continue
        own = getattr(series, name)
        # The last row serves the records without a direction.
        usual = np.vstack([table, climate.sector_frequency @ table])[cell]
        values[name] = np.where(np.isnan(own), usual, own)
        if (lacking := np.isnan(own[running]).mean()) > _SHARE_TO_WARN:
            which = "90 %" if name == "sigma" else "mean"
            warnings.append(
                f"{lacking:.0%} of the running records have no {name}, and take the {which} value "
                "of their sector and speed."
            )
    return values, warnings
