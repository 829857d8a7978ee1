"""Whether a position suits the turbine, and the tables that say so."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

import pandas as pd
from threadpoolctl import threadpool_limits

from surrogate.assessment.checks import extreme_wind_check, production_density
from surrogate.assessment.extreme_turbulence import (
    Extreme,
    channel_label,
    channel_of,
    extreme_ratio,
    governing_extremes,
)
from surrogate.assessment.lifetime import LoadIndex
from surrogate.climate.conditions import Conditions
from surrogate.climate.iec import DesignClass, design_class
from surrogate.climate.site import SiteClimate
from surrogate.climate.turbulence import Treatment
from surrogate.errors import InputError
from surrogate.loads.sn_curve import SNCurve
from surrogate.surfaces.model import LoadModel
from surrogate.uncertainty.climate import ClimateUncertainty
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.component import Fatigue, assess_fatigue, curve_damage
from surrogate.verdict.position import Position

Verdict = Literal["suitable", "not confirmed", "not suitable"]
VERDICTS: tuple[Verdict, ...] = ("suitable", "not confirmed", "not suitable")
#: With more of its damage than this from outside the trained domain, an index proves nothing.
MOST_OUTSIDE_SHARE = 0.1
#: A ratio to the class above this exceeds it by more than rounding.
RATIO_LIMIT = 1 + 1e-9
_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class PositionResult:
    """The loads at one position. `failures` are limits that it exceeds, `doubts` open questions."""

    position: Position = field(repr=False)
    fatigue: Mapping[str, Fatigue]
    extremes: Mapping[str, Extreme]
    extreme_ratios: Mapping[str, LoadIndex]
    failures: Sequence[str]
    doubts: Sequence[str]

    @property
    def verdict(self) -> Verdict:
        """What the failures and doubts come to."""
        return "not suitable" if self.failures else "not confirmed" if self.doubts else "suitable"

    @property
    def limiting(self) -> Fatigue:
        """The component with the shortest life."""
        return max(self.fatigue.values(), key=lambda fatigue: fatigue.damage)


def assess_position(basis: DesignBasis, position: Position) -> PositionResult:
    """Return the fatigue and DLC 1.3 loads of one position against the class."""
    model, uncertainty = basis.model, basis.uncertainty_at(position)

    @cache
    def conditions(m: float | None) -> Conditions:
        return basis.conditions_at(position, m)

    fatigue = {
        load: assess_fatigue(basis, load, conditions(response.m), uncertainty)
        for load, response in model.loads.items()
    }
    extreme_conditions = basis.extreme_conditions_at(position)
    extremes = governing_extremes(model, model.points(extreme_conditions.values))
    ratios = {name: extreme_ratio(found, basis.extremes[name]) for name, found in extremes.items()}

    unsure = {name for name, found in fatigue.items() if found.outside_share > MOST_OUTSIDE_SHARE}
    beyond = {name for name in extremes if extremes[name].outside or basis.extremes[name].outside}
    over_index = {name for name, found in fatigue.items() if found.index.value > RATIO_LIMIT}
    close = {name for name, found in fatigue.items() if found.index.p95 > RATIO_LIMIT} - over_index
    over_extreme = {name for name, ratio in ratios.items() if ratio.value > RATIO_LIMIT}
    failed, overloaded = over_index - unsure, over_extreme - beyond
    index = max((fatigue[name].index.value for name in failed), default=1.0)
    ratio = max((ratios[name].value for name in overloaded), default=1.0)
    failures = _findings(
        model,
        (f"The load index exceeds 1, by up to {index - 1:.1%}, for", failed),
        (f"The DLC 1.3 load exceeds the class's, by up to {ratio - 1:.1%}, for", overloaded),
    )
    doubts = _findings(
        model,
        (f"Over {MOST_OUTSIDE_SHARE:.0%} of the damage lies outside the model's runs for", unsure),
        ("The load index is below 1 by less than the model's error for", close - unsure),
        ("The DLC 1.3 load exceeds the class's, by extrapolation, for", beyond & over_extreme),
        ("The DLC 1.3 load lies outside the model's runs for", beyond - over_extreme),
    )
    if "sigma" in basis.ignored_inputs:
        doubts.append("The model does not take turbulence as an input.")
    # No load of the model covers the parked turbine in a storm.
    density = production_density(position.climate, basis.edges)
    if extreme_wind_check(position.climate.v50, density, basis.design).status == "failed":
        failures.append(f"The 50-year wind of {position.climate.v50:.1f} m/s exceeds the class's.")
    return PositionResult(position, fatigue, extremes, ratios, failures, doubts)


def _findings(model: LoadModel, *findings: tuple[str, set[str]]) -> list[str]:
    labels = {channel_of(key): channel_label(model, key) for key in model.extremes | model.loads}

    def listed(names: set[str]) -> str:
        shown = [label for name, label in labels.items() if name in names]
        return f"{len(shown)} components" if len(shown) > _MOST_NAMED else ", ".join(shown)

    return [f"{text} {listed(names)}." for text, names in findings if names]


@dataclass(frozen=True, eq=False)
class Assessment:
    """A site's positions against a design basis."""

    basis: DesignBasis = field(repr=False)
    positions: Mapping[str, PositionResult]

    @property
    def verdict(self) -> Verdict:
        """The worst verdict of any position. It covers only what the model and site give."""
        return max((result.verdict for result in self.positions.values()), key=VERDICTS.index)

    @property
    def limiting(self) -> PositionResult:
        """The position with the shortest fatigue life."""
        return max(self.positions.values(), key=lambda result: result.limiting.damage)

    def with_doubts(self, doubts: Iterable[tuple[str, str]]) -> "Assessment":
        """Return this assessment with more open questions, each a position and a finding."""
        positions = dict(self.positions)
        for name, doubt in doubts:
            positions[name] = replace(positions[name], doubts=[*positions[name].doubts, doubt])
        return replace(self, positions=positions)

    def fatigue_table(self) -> pd.DataFrame:
        """Return a row per position and load. Intervals run from 5 to 95 %."""
        return pd.DataFrame(
            {"position": name, **self._fatigue_row(fatigue)}
            for name, result in self.positions.items()
            for fatigue in result.fatigue.values()
        )

    def _fatigue_row(self, fatigue: Fatigue) -> dict[str, Any]:
        response, life = self.basis.model.loads[fatigue.load], self.basis.life
        index, load = fatigue.index_distribution, fatigue.del_distribution
        row = {
            "load": fatigue.load,
            "component": response.label,
            "m": fatigue.m,
            "unit": response.unit,
            **_with_interval("del", fatigue.site.value, load.quantile([0.05, 0.95])),
            "del_cov": fatigue.del_budget.cov,
            "class_del": fatigue.design.value,
            **_with_interval("load_index", fatigue.index.value, index.quantile([0.05, 0.95])),
            "load_index_runs_p05": fatigue.index.p05,
            "load_index_runs_p95": fatigue.index.p95,
            "probability_above_1": index.exceedance(1),
            **_with_interval(
                "damage", fatigue.damage, index.power(fatigue.m).quantile([0.05, 0.95])
            ),
            **_with_interval(
                "life", fatigue.life, index.power(-fatigue.m, life).quantile([0.05, 0.95])
            ),
            "outside_share": fatigue.site.outside_share,
            "class_outside_share": fatigue.design.outside_share,
        }
        if (damage := curve_damage(self.basis, fatigue)) is not None:
            factors = (load.quantile([0.05, 0.95]) / fatigue.site.value) ** fatigue.m
            row |= _with_interval("sn_damage", damage, damage * factors)
            row |= _with_interval("sn_life", life / damage, life / (damage * factors[::-1]))
        return row

    def extreme_table(self) -> pd.DataFrame:
        """Return the DLC 1.3 load by position and channel. The interval is the model's alone."""
        rows = []
        for name, result in self.positions.items():
            for channel, site in result.extremes.items():
                design, ratio = self.basis.extremes[channel], result.extreme_ratios[channel]
                response = self.basis.model.extremes[site.key]
                rows.append(
                    {
                        "position": name,
                        "load": channel,
                        "component": channel_label(self.basis.model, site.key),
                        "unit": response.unit,
                        "extreme": site.value,
                        "wind_speed": site.wind_speed,
                        "class_extreme": design.value,
                        "class_wind_speed": design.wind_speed,
                        **_with_interval("ratio", ratio.value, (ratio.p05, ratio.p95)),
                        "outside": site.outside or design.outside,
                    }
                )
        return pd.DataFrame(rows)


def _with_interval(name: str, value: float, interval: Iterable[float]) -> dict[str, float]:
    low, high = interval
    return {name: value, f"{name}_p05": float(low), f"{name}_p95": float(high)}


def assess_positions(basis: DesignBasis, positions: Sequence[Position]) -> Assessment:
    """Return the assessment of positions, which need names of their own."""
    if not positions or len({position.name for position in positions}) < len(positions):
        raise InputError("An assessment needs at least one position, and no name twice.")
    with threadpool_limits(1):  # Threads slow the many small products down.
        return Assessment(basis, {place.name: assess_position(basis, place) for place in positions})


def assess(
    model: LoadModel,
    site: SiteClimate | Sequence[Position],
    design: DesignClass | str,
    *,
    life: float = 20.0,
    turbulence: Treatment = "quantile",
    uncertainty: ClimateUncertainty | None = None,
    constants: Mapping[str, float] | None = None,
    sn_curves: Mapping[str, SNCurve] | None = None,
) -> Assessment:
    """Assess a climate, or the positions of a farm, against a class. See `DesignBasis`."""
    basis = DesignBasis(
        model,
        design_class(design) if isinstance(design, str) else design,
        life,
        turbulence,
        uncertainty=uncertainty or ClimateUncertainty(),
        constants=constants or {},
        sn_curves=sn_curves or {},
    )
    return assess_positions(
        basis, [Position(site.name, site)] if isinstance(site, SiteClimate) else site
    )
