"""The site's wind against its class: the IEC checks of every position."""

from dataclasses import asdict
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from surrogate.assessment.checks import (
    CHECKS,
    CheckedSite,
    CheckLimits,
    distribution_speeds,
    site_checks,
    turbulence_speeds,
)
from surrogate.climate.conditions import bin_centres, binned_wind
from surrogate.climate.iec import normal_turbulence
from surrogate.climate.site import Array
from surrogate.report import site_wind as figures
from surrogate.report.blocks import Block, Figure, Level, Notice, Section, Table, Text
from surrogate.report.page import position_text
from surrogate.report.roses import turbulence_rose, wind_rose
from surrogate.study.result import Part
from surrogate.study.settings import Strict
from surrogate.study.site.case import SiteCase
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.farm_position import FarmPosition
from surrogate.verdict.position import Position

STATUS_LEVELS: dict[str, Level] = {"passed": "good", "not assessed": "warning", "failed": "bad"}
#: The model input whose loads can overrule each check.
_INPUT_OF = {"effective_turbulence": "sigma"} | {
    name: name for name in ("shear", "inflow_angle", "air_density")
}
_ROSE_SPEED = 10.0


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("give the lower limit first.")
    return span


_Speed = Annotated[float, Field(ge=0, le=50)]
_Speeds = Annotated[tuple[_Speed, _Speed], AfterValidator(_rising)]


class CheckSettings(Strict):
    """The `[checks]` table: the keys of `CheckLimits`."""

    distribution_speeds: _Speeds | None = None
    turbulence_speeds: _Speeds | None = None
    shear: Annotated[tuple[float, float], AfterValidator(_rising)] | None = None
    inflow_angle: Annotated[float, Field(gt=0, le=45)] = CheckLimits.inflow_angle


def part(case: SiteCase, settings: CheckSettings) -> Part:
    """Return the checks of every position, and the limiting one's wind beside the class's."""
    basis, limits = case.basis, CheckLimits(**dict(settings))
    sites = {
        name: _checked_site(basis, found.position)
        for name, found in case.assessment.positions.items()
    }
    table = pd.DataFrame(
        {"position": name, **asdict(check)}
        for name, site in sites.items()
        for check in site_checks(site, basis.design, limits)
    ).rename(columns={"name": "check"})
    worst = _worst_of_each(table)
    by_status = worst.groupby("status", sort=False)["check"].agg(list)
    doubts = [
        (position, f"The check of {CHECKS[name].lower()} fails, and no load can overrule it.")
        for position, name in table.query("status == 'failed'")[["position", "check"]].to_numpy()
        if _INPUT_OF.get(name) in basis.ignored_inputs
        or (name == "extreme_turbulence" and not basis.model.extremes)
    ]
    warnings = list(dict.fromkeys(doubt for _, doubt in doubts))
    blocks: list[Block] = [
        Text(
            f"The checks of IEC 61400-1 ed. {basis.design.edition} compare the wind itself with "
            f"class {basis.design.name}, by commonly quoted limits. A position that fails a check "
            "can still pass on loads, unless the check is that of the 50-year wind."
            + " The stability classes are lumped here."
            * bool(case.position.stability)
        ),
        _check_table(worst, table),
        *map(Notice, warnings),
        *_figures(case, sites, limits),
    ]
    return Part(
        results={"checks": table},
        tables={"checks": table},
        sections=[Section("Site checks", blocks)],
        summary=[
            f"Checks {status}: {', '.join(CHECKS[name].lower() for name in names)}."
            for status, names in by_status.items()
        ],
        warnings=warnings,
        doubts=doubts,
    )


def _exponents(basis: DesignBasis) -> list[float]:
    """Return the loads' exponents. The first is the highest, whose turbulence governs."""
    return sorted({response.m or 1.0 for response in basis.model.loads.values()}, reverse=True)


def _effective_sigma(position: Position, edges: Array, m: float) -> Array:
    conditions = position.conditions(edges, m, "quantile")
    return np.where(conditions.bin_probability > 0, conditions.values["sigma"], np.nan)


def _checked_site(basis: DesignBasis, position: Position) -> CheckedSite:
    turbine = basis.model.turbine
    return CheckedSite(
        position.climate,
        basis.edges,
        turbine.rated_speed if turbine else None,
        _effective_sigma(position, basis.edges, _exponents(basis)[0]),
        position.extreme_conditions(basis.edges).values["sigma"],
    )


def _worst_of_each(table: pd.DataFrame) -> pd.DataFrame:
    """Return each check's worst row, with the number of positions that share its status."""
    ranked = table.assign(
        rank=table["status"].map(list(STATUS_LEVELS).index),
        count=table.groupby(["check", "status"])["position"].transform("size"),
    ).sort_values(["rank", "utilisation"], ascending=False, kind="stable")
    return ranked.drop_duplicates("check").set_index("check").loc[list(CHECKS)].reset_index()


def _check_table(worst: pd.DataFrame, every: pd.DataFrame) -> Table:
    used = every.pivot(index="position", columns="check", values="utilisation")
    positions = len(used)
    shown = {
        "Check": worst["check"].map(CHECKS),
        "Result": worst["status"],
        "Positions": worst["count"].map(f"{{}} of {positions}".format),
        "Worst at": worst["check"]
        .map(used.apply(position_text))
        .where(worst["status"] != "not assessed"),
        "Compared": worst["basis"],
        "Site": worst["value"],
        "Limit": worst["limit"],
        "Unit": worst["unit"].replace("kg/m3", "kg/m³"),
    }
    frame = pd.DataFrame(shown).drop(columns=[] if positions > 1 else ["Positions", "Worst at"])
    caption = "A check over wind speeds shows its worst speed, and a range its nearer limit."
    caption += " tables/checks.csv has every position." * (positions > 1)
    return Table(frame, caption, levels=STATUS_LEVELS)


def _figures(case: SiteCase, sites: dict[str, CheckedSite], limits: CheckLimits) -> list[Block]:
    position, design, edges = case.position, case.basis.design, case.basis.edges
    site, speeds, exponents = sites[position.name], bin_centres(edges), _exponents(case.basis)
    ambient = binned_wind(position.climate, edges).conditions(1.0).values["sigma"]
    curves = {"Ambient": ambient} | {
        f"Effective, m = {m:g}": _effective_sigma(position, edges, m)
        for m in dict.fromkeys((exponents[0], exponents[-1]))
        if _has_directions(position)
    }
    everywhere = np.array([other.effective_sigma for other in sites.values()])
    checked = turbulence_speeds(site, design, limits)
    extreme = position.extreme_conditions(edges).values["sigma"]
    return [
        Figure(
            figures.turbulence_against_class(speeds, curves, everywhere, design, checked),
            f"The 90 % turbulence at {position.name}. The check takes the shaded speeds"
            + (f" and m = {exponents[0]:g}." if _has_directions(position) else "."),
        ),
        *_roses(case),
        Figure(
            figures.distribution_against_class(
                position.climate, design, distribution_speeds(design, limits)
            ),
            f"Wind speed at {position.name}. The check takes the shaded speeds.",
            half=True,
        ),
        Figure(
            figures.extreme_against_class(speeds, extreme, design),
            f"The turbulence of DLC 1.3 at {position.name}.",
            half=True,
        ),
    ]


def _has_directions(position: Position) -> bool:
    return isinstance(position, FarmPosition) or len(position.climate.sector_frequency) > 1


def _roses(case: SiteCase) -> list[Block]:
    position, edges = case.position, case.basis.edges
    if not _has_directions(position):
        return []
    climate, speeds = position.climate, bin_centres(edges)
    at = int(np.abs(speeds - _ROSE_SPEED).argmin())
    half_sector = 180 / len(climate.directions)
    starts = (climate.directions - half_sector) % 360
    curves = {"Ambient": (starts, binned_wind(climate, edges).sigma[:, at, 0] / speeds[at])}
    if isinstance(position, FarmPosition):
        wakes, wind = position.wind(edges)
        sigma = np.where(wakes.stopped, np.nan, wind.sigma[..., 0])
        curves["With wakes"] = wakes.bounds[:-1], sigma[:, at] / speeds[at]
    allowed = float(normal_turbulence(speeds[at], case.basis.design.i_ref) / speeds[at])
    return [
        Figure(
            wind_rose(climate),
            f"Share of time by the direction that the wind comes from, at {position.name}.",
            half=True,
        ),
        Figure(
            turbulence_rose(curves, allowed),
            f"The 90 % turbulence intensity at {speeds[at]:.3g} m/s by direction."
            + " Gaps are curtailed." * any(np.isnan(ti).any() for _, ti in curves.values()),
            half=True,
        ),
    ]
