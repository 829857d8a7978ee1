"""DLC 1.1 at the limiting position and in the class, from the stored peaks of the runs."""

import math
import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd

from surrogate.assessment.extrapolation import PeakModel, fit_peak_model
from surrogate.assessment.extreme_turbulence import channel_label, channel_of
from surrogate.assessment.normal_turbulence import CharacteristicLoad, characteristic_load
from surrogate.errors import InputError
from surrogate.loads.dlc11 import SURPRISING_COUNT
from surrogate.loads.peaks import SIDES
from surrogate.loads.summary import del_column
from surrogate.report.blocks import Block, Figure, Notice, Section, Table, Text
from surrogate.report.extremes import exceedance_grid, extreme_name
from surrogate.report.page import format_number, interval_text
from surrogate.study.result import Part
from surrogate.study.settings import Strict
from surrogate.study.site.case import SiteCase
from surrogate.surfaces.response import Response
from surrogate.verdict.suitability import MOST_OUTSIDE_SHARE

_TITLE = "Extreme loads in production (DLC 1.1)"
# OpenFAST's names for the only loads to which the rule of 1.35 times the mean applies.
_BLADE = re.compile(r"RootM[xy]|OoPDefl|IPDefl|TipD[xy]")


class ExtremesSettings(Strict):
    """Which channels get a DLC 1.1 load. By default, the model's that have stored peaks."""

    channels: list[str] | None = None


@lru_cache(maxsize=64)  # the reliability analysis asks for the same fits
def peak_model(case: SiteCase, channel: str, side: str = "max") -> PeakModel:
    """Return a channel's peaks as functions of the model's inputs."""
    if case.table is None:
        raise InputError("The peaks of the model's runs are needed: set table under [model].")
    return fit_peak_model(case.table, channel, side, inputs=case.model.inputs)


def part(case: SiteCase, settings: ExtremesSettings) -> Part:
    """Return the 50-year loads of site and class. Channels that cannot be fitted are named."""
    channels = _stored_channels(case) if settings.channels is None else settings.channels
    if not channels:
        absent = "DLC 1.1 is not assessed: no channel of the model has stored peaks."
        return (
            Part() if settings.channels == [] else Part(sections=[Section(_TITLE, [Text(absent)])])
        )
    at_site = case.basis.conditions_at(case.position, None)
    rows, panels, warnings = [], {}, []
    for channel in dict.fromkeys(channels):
        try:
            fits = [peak_model(case, channel, side) for side in SIDES]
        except InputError as error:
            if settings.channels:
                raise InputError(f"extremes.channels: {error}") from error
            warnings.append(f"DLC 1.1 is not assessed for {channel}. {error}")
            continue
        sites = [characteristic_load(case.model, fit, at_site) for fit in fits]
        governing = int(np.argmax([abs(site.value) for site in sites]))
        for index, (fit, site) in enumerate(zip(fits, sites, strict=True)):
            design = characteristic_load(case.model, fit, case.basis.conditions)
            row = _row(case, fit, site, design) | {"governs": index == governing}
            rows.append(row)
            if index == governing:
                curves = {"Site": site.distribution, "Class": design.distribution}
                panels[extreme_name(str(row["component"]), fit.side), f"{row['unit'] or '-'}"] = (
                    curves
                )
    if not rows:
        return Part(sections=[Section(_TITLE, [*map(Notice, warnings)])], warnings=warnings)
    table = pd.DataFrame(rows)
    shown = table[table["governs"]]
    warnings += _warnings(shown)
    worst = shown.loc[shown["ratio"].fillna(0).idxmax()]
    headline = (
        f"DLC 1.1 at {case.position.name}: the highest ratio to class {case.basis.design.name} is "
        f"{worst['ratio']:.2f} ({worst['component']})."
    )
    blocks: list[Block] = [
        Text(headline + _left_out(case, channels)),
        _load_table(shown, bool(case.position.stability)),
        *map(Notice, warnings),
        *_tail_notice(shown),
        Figure(exceedance_grid(panels), "Long-term exceedance. The dotted line is 50 years."),
        *_rule_table(shown),
    ]
    sections, doubts = [Section(_TITLE, blocks)], _doubts(case, _above_class(shown))
    return Part({"dlc11": table}, {"dlc11": table}, sections, [headline], warnings, doubts)


def _above_class(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["ratio"].round(2) > 1]


def _doubts(case: SiteCase, above: pd.DataFrame) -> list[tuple[str, str]]:
    """Follow the loads that exceed the class at the limiting position through the whole farm.

    The extrapolation is too uncertain to reject a position, but it keeps one from being confirmed.
    """
    if above.empty:
        return []
    fits = [peak_model(case, row["load"], row["side"]) for _, row in above.iterrows()]
    doubts = []
    for name, found in case.assessment.positions.items():
        if found.failures and name != case.position.name:
            continue  # Its verdict stands, and a large farm has many.
        conditions = case.basis.conditions_at(found.position, None)
        x = case.model.points(conditions.values)
        loads = [fit.distribution(x, conditions.probability).characteristic_load() for fit in fits]
        ratio = float(np.max(np.array(loads) / above["class_ed3"].to_numpy()))
        if round(ratio, 2) > 1:
            doubts.append((name, f"The DLC 1.1 load is up to {ratio:.2f} times the class's."))
    return doubts


def _left_out(case: SiteCase, channels: list[str]) -> str:
    labels = dict.fromkeys(
        channel_label(case.model, key)
        for key in case.model.extremes
        if channel_of(key) not in channels
    )
    return f" Not in this section: {'; '.join(labels)}." if labels else ""


def _stored_channels(case: SiteCase) -> list[str]:
    stored = [] if case.table is None else case.table.peaks["channel"].unique()
    return [channel for channel in stored if _response(case, channel)]


def _response(case: SiteCase, channel: str) -> Response | None:
    """Return the model's first load or extreme of a channel."""
    names = (channel, f"max_{channel}", f"min_{channel}")
    for name, response in (case.model.loads | case.model.extremes).items():
        if name in names or del_column(channel, response.m or 0) in response.columns:
            return response
    return None


def _names(case: SiteCase, channel: str) -> dict[str, str]:
    response = _response(case, channel)
    label = response.label if response and response.label != response.name else ""
    stored = case.table.units.get(f"max_{channel}", "") if case.table else ""
    return {
        "load": channel,
        "component": re.sub(r", (max|min)imum$", "", label) or channel,
        "unit": stored or (response.unit if response else ""),
    }


def _row(
    case: SiteCase, fit: PeakModel, site: CharacteristicLoad, design: CharacteristicLoad
) -> dict[str, object]:
    def with_interval(name: str, value: float, draws: np.ndarray) -> dict[str, float]:
        low, high = np.percentile(draws, [5, 95])
        return {name: value, f"{name}_p05": low, f"{name}_p95": high}

    comparable = 1.0 if site.value * design.value > 0 else math.nan
    blade = 1.0 if _BLADE.match(fit.channel) else math.nan
    ratios = comparable * site.plausible / design.plausible
    return {
        "position": case.position.name,
        **_names(case, fit.channel),
        "side": fit.side,
        **with_interval("ed3", site.value, site.plausible),
        **with_interval("class_ed3", design.value, design.plausible),
        **with_interval("ratio", comparable * site.value / design.value, ratios),
        "wind_speed": site.wind_speed,
        "outside_share": site.outside_share,
        "class_outside_share": design.outside_share,
        "tail_overstated": fit.expected_beyond > SURPRISING_COUNT,
        "ed4_mean": blade * site.mean_rule,
        "class_ed4_mean": blade * design.mean_rule,
        "ed4_percentile": site.percentile_rule,
        "class_ed4_percentile": design.percentile_rule,
    }


def _load_table(rows: pd.DataFrame, by_stability: bool) -> Table:
    def intervals(name: str, form: Callable[[float], str]) -> list[str]:
        limits = zip(rows[f"{name}_p05"], rows[f"{name}_p95"], strict=True)
        return [interval_text(low, high, form) for low, high in limits]

    shown = {
        "Component": rows["component"],
        "Side": rows["side"],
        "Site": rows["ed3"],
        "90 % interval": intervals("ed3", format_number),
        "Class": rows["class_ed3"],
        "Unit": rows["unit"],
        "At wind [m/s]": rows["wind_speed"],
        "Ratio": rows["ratio"],
        "Its 90 % interval": intervals("ratio", "{:.2f}".format),
    }
    summed = "wind speed, direction and stability" if by_stability else "wind speed and direction"
    caption = (
        "The 50-year load of the larger magnitude by peaks over threshold (ed. 3), without a "
        f"safety factor, at the position that limits fatigue. It is summed over {summed}, so the "
        "most turbulent conditions govern. The intervals cover the number of runs, but neither "
        "the climate nor the choice of a Weibull tail."
    )
    return Table(pd.DataFrame(shown), caption, {"Ratio": ".2f"})


def _rule_table(rows: pd.DataFrame) -> list[Block]:
    rows = rows.dropna(subset=["ed4_mean", "ed4_percentile"], how="all")
    if rows.empty:
        return []
    shown, ratios = {"Component": rows["component"], "Unit": rows["unit"]}, {}
    for rule, column in (("a", "ed4_mean"), ("b", "ed4_percentile")):
        ratios[f"{rule} / ed. 3"] = rows[column] / rows["ed3"]
        ratios[f"{rule}: site / class"] = rows[column] / rows[f"class_{column}"]
        shown |= {f"Rule {rule}": rows[column]} | ratios
    caption = (
        "The site by the simplified rules of ed. 4: (a) 1.35 times the largest mean 10-minute "
        "extreme, for blades only, and (b) 1.2 times the largest 99th percentile."
    )
    return [Table(pd.DataFrame(shown), caption, dict.fromkeys(ratios, ".2f"))]


def _tail_notice(rows: pd.DataFrame) -> list[Block]:
    overstated = rows.loc[rows["tail_overstated"], "component"]
    text = (
        f"For {'; '.join(overstated)}, the fitted tail expects more high peaks than the runs "
        "show. The 50-year load is then likely too high, for site and class alike."
    )
    return [Notice(text, "info")] if len(overstated) else []


def _warnings(rows: pd.DataFrame) -> list[str]:
    warnings = []
    if len(above := _above_class(rows)):
        listed = "; ".join(f"{row.component} ({row.ratio:.2f})" for row in above.itertuples())
        warnings.append(f"By peaks over threshold, DLC 1.1 exceeds the class for: {listed}.")
    outside = rows[["outside_share", "class_outside_share"]].max(axis=1) > MOST_OUTSIDE_SHARE
    if outside.any():
        listed = "; ".join(rows.loc[outside, "component"])
        warnings.append(f"DLC 1.1 rests on conditions outside the model's runs for: {listed}.")
    return warnings
