"""The loads at one position, against one class."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import TypeVar

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.checks import Check, CheckedSite, at_mean_profile, site_checks
from surrogate.assessment.dlc11 import (
    MOST_OUTSIDE_SHARE,
    CharacteristicLoad,
)
from surrogate.assessment.dlc13 import Extreme, extreme_ratio, extremes_in
from surrogate.assessment.lifetime import LoadIndex
from surrogate.climate.conditions import Conditions, normal_turbulence_form
from surrogate.climate.turbulence import TAIL
from surrogate.uncertainty.lifetime_load import LifetimeLoad
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.comparison import Comparison, Envelope, LoadCase, envelope, with_stated_error
from surrogate.verdict.component import Fatigue, fatigue_conditions, fatigue_in
from surrogate.verdict.fifty_year import FiftyYear, fifty_year_in
from surrogate.verdict.position import Position
from surrogate.verdict.uncertainty import TurbineLife, model_correlation, turbine_life

#: The choice of a tail moves a ratio of 50-year loads by more than this.
_FIFTY_YEAR_TOLERANCE = 0.02
#: More positions at once would only cost memory.
_AT_ONCE = 50

_Row = TypeVar("_Row", bound=Comparison)


@dataclass(frozen=True, eq=False)
class PositionLoads:
    """A position's loads. `extremes` are those of DLC 1.3, and `inside` their lower bounds."""

    basis: DesignBasis = field(repr=False)
    position: Position = field(repr=False)
    fatigue: Mapping[str, Fatigue]
    extremes: Mapping[str, Extreme]
    inside: Mapping[str, Extreme] = field(repr=False)
    fifty_year: Mapping[str, FiftyYear] = field(repr=False)
    wind: CheckedSite = field(repr=False)

    @cached_property
    def limiting(self) -> Fatigue:
        """The component with the shortest life."""
        return max(self.fatigue.values(), key=lambda fatigue: fatigue.damage)

    @cached_property
    def checks(self) -> list[Check]:
        """The site checks of the class's edition."""
        return site_checks(self.wind, self.basis.design, self.basis.limits)

    @property
    def extreme_ratios(self) -> dict[str, LoadIndex]:
        """Each channel's DLC 1.3 load over the class's."""
        return {found.load: found.ratio for found in self.dlc13}

    def conditions(self, load: str, position: Position | None = None) -> Conditions:
        """Return the conditions that a load meets here, or at a variant of this position."""
        if position is None and self.basis.by_direction:
            return self._by_direction
        return self.basis.conditions_at(position or self.position, self.basis.model.load(load).m)

    @cached_property
    def _by_direction(self) -> Conditions:
        return self.basis.conditions_at(self.position, None)

    @cached_property
    def lifetime_loads(self) -> dict[str, LifetimeLoad]:
        """Each load as a function of the climate parameters."""
        model, uncertainty = self.basis.model, partial(self.basis.uncertainty_at, self.position)
        return {
            load: LifetimeLoad(model, load, self.conditions(load), uncertainty(response.m))
            for load, response in model.loads.items()
        }

    @cached_property
    def life(self) -> TurbineLife:
        """The life of the turbine: the shortest of its components'."""
        return turbine_life(list(self.fatigue.values()), model_correlation(self.basis.model))

    @property
    def passes_checks(self) -> bool:
        """Whether the position's wind conditions are within the class, as far as they are known."""
        status = {check.name: check.status for check in self.checks}
        return "failed" not in status.values() and status["effective_turbulence"] == "passed"

    @cached_property
    def dlc12(self) -> list[Comparison]:
        """The load indices."""
        return self._judged(PositionLoads._indices)

    @cached_property
    def ultimate(self) -> list[Envelope]:
        """Each channel's largest design load over the class's. These judge DLC 1.1 and 1.3."""
        return self._judged(PositionLoads._envelopes)

    @property
    def accepted(self) -> list[Comparison]:
        """The loads that are high only for a shear or an inflow that the standard accepts."""
        return [row for row in (*self.dlc12, *self.ultimate) if row.status == "accepted"]

    def _judged(self, rows_of: Callable[["PositionLoads"], list[_Row]]) -> list[_Row]:
        """A site that is calmer than the runs is within the class if the calmest runs are."""
        rows = self._with_profile(rows_of)
        if not any(row.status == "outside" for row in rows):
            return rows
        if (raised := _in_calmest_runs(self.basis.with_calmest_runs, self.position)) is None:
            return rows
        bounds = {row.load: row for row in raised.against(self.basis)._with_profile(rows_of)}
        return [replace(row, at_most=bounds.get(row.load)) for row in rows]

    def _with_profile(self, rows_of: Callable[["PositionLoads"], list[_Row]]) -> list[_Row]:
        """The standard accepts a range of shear and inflow, though a class has one of each."""
        rows = rows_of(self)
        if all(row.is_within for row in rows) or not self.passes_checks:
            return rows
        if (design := at_mean_profile(self.wind, self.basis.design)) == self.basis.design:
            return rows
        others = {row.load: row for row in rows_of(self.against(self.basis.for_class(design)))}
        return [r if r.is_within else replace(r, in_profile=others.get(r.load)) for r in rows]

    def _envelopes(self) -> list[Envelope]:
        cases: dict[str, dict[str, LoadCase]] = {}
        for row in self.dlc13:
            loads = self.extremes[row.load], self.basis.extremes[row.load]
            cases[row.load] = {"DLC 1.3": LoadCase(*loads, row)}
        for row in self.dlc11:
            loads = self.fifty_year[row.load].largest, self.basis.ultimate.dlc11[row.load].largest
            cases.setdefault(row.load, {})["DLC 1.1"] = LoadCase(*loads, row)
        return [envelope(own, self.basis.uncertainty.model) for own in cases.values()]

    def _indices(self) -> list[Comparison]:
        cov = self.basis.uncertainty.model
        return [
            Comparison(
                load,
                self.basis.model.loads[load].label,
                with_stated_error(found.index, cov),
                with_stated_error(found.inside_index, cov)
                if found.design.outside_share <= MOST_OUTSIDE_SHARE
                else None,
                bool(found.outside_share > MOST_OUTSIDE_SHARE),
                found.allowed,
            )
            for load, found in self.fatigue.items()
        ]

    @cached_property
    def dlc13(self) -> list[Comparison]:
        """The loads in extreme turbulence."""
        basis = self.basis
        return [
            self._extreme(c, site, basis.extremes[c], self.inside[c], basis.extreme_like(site))
            for c, site in self.extremes.items()
        ]

    @cached_property
    def dlc11(self) -> list[Comparison]:
        """The 50-year loads whose fit is valid."""
        rows = []
        for channel, found in self.fifty_year.items():
            if channel not in self.failed_channels:
                site, in_class = found.largest, self.basis.ultimate.dlc11[channel]
                loads = site, in_class.largest, None if site.outside else site, in_class.like(site)
                rows.append(self._extreme(channel, *loads, _FIFTY_YEAR_TOLERANCE))
        return rows

    @cached_property
    def failed_channels(self) -> list[str]:
        """The channels whose 50-year load, at the site or in the class, comes from a failed fit."""
        in_class = self.basis.ultimate.dlc11
        return [c for c, found in self.fifty_year.items() if found.failed or in_class[c].failed]

    def class_fifty_year(self, channel: str) -> list[CharacteristicLoad]:
        """Return the class's DLC 1.1 loads of a channel."""
        return self.basis.ultimate.dlc11[channel].sides

    def _extreme(
        self,
        channel: str,
        site: Extreme,
        design: Extreme,
        inside: Extreme | None,
        alike: Extreme,
        tolerance: float = 0.0,
    ) -> Comparison:
        basis, ratio, least = self.basis, extreme_ratio(site, design), None
        if inside and not design.outside:
            least = ratio if inside is site else extreme_ratio(inside, design)
        cov = basis.uncertainty.model
        # The class's largest load is at least that `alike` the site's, and their errors cancel.
        at_most = ratio if alike is design else extreme_ratio(site, alike)
        return Comparison(
            channel,
            basis.channels.get(channel, channel),
            with_stated_error(ratio, cov).at_most(at_most.p95),
            least and with_stated_error(least, cov),
            bool(site.outside or design.outside),
            basis.extreme_margins.get(channel, 1.0),
            tolerance,
        )

    def at(self, position: Position) -> "PositionLoads":
        """Return these loads, and all that is known of them, at a position that meets the same."""
        moved = copy(self)
        vars(moved)["position"] = position
        return moved

    def against(self, basis: DesignBasis) -> "PositionLoads":
        """Return the same loads against a basis that differs in its class alone."""
        lifetime = basis.like([self.position]).lifetime
        fatigue = {load: replace(one, design=lifetime[load]) for load, one in self.fatigue.items()}
        return replace(self, basis=basis, fatigue=fatigue)


@lru_cache(maxsize=10)
def _in_calmest_runs(basis: DesignBasis, position: Position) -> PositionLoads | None:
    """Return a position's loads with its turbulence raised to the runs, if that changes it."""
    tail = position.conditions_by_class(basis.edges, None, TAIL)
    is_calmer = np.any(basis.model_conditions(tail).values["sigma"] > tail.values["sigma"])
    return loads_at(basis, position) if is_calmer else None


def loads_at(basis: DesignBasis, position: Position) -> PositionLoads:
    """Return the loads of DLC 1.1, 1.2 and 1.3 at a position."""
    return loads_at_each(basis, [position])[0]


def loads_at_each(basis: DesignBasis, positions: Sequence[Position]) -> list[PositionLoads]:
    """Return `loads_at` for each position. None of them bears on another's figures."""
    batches = (positions[at : at + _AT_ONCE] for at in range(0, len(positions), _AT_ONCE))
    return [loads for batch in batches for loads in _loads_at_once(basis, batch)]


def _loads_at_once(basis: DesignBasis, positions: Sequence[Position]) -> list[PositionLoads]:
    places, extreme, tails, sites = [], [], [], []
    for position in positions:  # All that needs a position's wakes, while they are at hand.
        places.append(fatigue_conditions(basis, position))
        extreme.append(basis.extreme_conditions_at(position))
        tails.append(basis.conditions_at(position, None, TAIL))
        sites.append(checked_site(basis, position, extreme[-1]))
    extremes = extremes_in(basis.model, extreme)
    beyond = [at for at, own in enumerate(extremes) if any(one.outside for one in own.values())]
    bounds = extremes_in(basis.model, [extreme[at] for at in beyond], at_least=True)
    inside = dict(zip(beyond, bounds, strict=True))
    fifty_year = fifty_year_in(
        basis.ultimate.methods,
        tails,
        lambda: [basis.conditions_at(one, None, TAIL) for one in positions],
    )
    return [
        PositionLoads(
            basis,
            positions[at],
            fatigue,
            extremes[at],
            inside.get(at, extremes[at]),
            fifty_year[at],
            sites[at],
        )
        for at, fatigue in enumerate(fatigue_in(basis, positions, places))
    ]


def checked_site(basis: DesignBasis, position: Position, extreme: Conditions) -> CheckedSite:
    """Return what the site checks look at. `extreme` are the conditions of DLC 1.3."""
    model = basis.model
    highest_m = max(response.m or 1.0 for response in model.loads.values())
    return CheckedSite(
        position.climate,
        basis.edges,
        basis.rated_speed,
        effective_sigma(position, basis.edges, highest_m),
        extreme.values["sigma"],
        normal_turbulence_form(position.climate, basis.edges, "quantile"),
    )


def effective_sigma(position: Position, edges: Array, m: float) -> Array:
    """Return the effective 90 % turbulence by speed bin [m/s]; NaN where the turbine never runs."""
    wind = position.binned(edges, "quantile")
    return np.where(wind.probability.any(axis=0), wind.effective_sigma(m)[:, 0], np.nan)
