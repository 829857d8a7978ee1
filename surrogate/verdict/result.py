"""The loads at one position, against one class."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.checks import Check, CheckedSite, site_checks
from surrogate.assessment.dlc11.characteristic import (
    MOST_OUTSIDE_SHARE,
    CharacteristicLoad,
    Method,
    Tail,
)
from surrogate.assessment.dlc13 import Extreme, extreme_ratio, governing_extremes
from surrogate.assessment.lifetime import LoadIndex
from surrogate.climate.conditions import Conditions
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.comparison import Comparison, with_stated_error
from surrogate.verdict.component import Fatigue, assess_fatigue
from surrogate.verdict.position import Position

#: The choice of a tail moves a ratio of 50-year loads by more than this.
_FIFTY_YEAR_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class FiftyYear:
    """A channel's DLC 1.1 loads, the larger magnitude first. `wild` ones are not to be shown."""

    method: Method
    sides: Sequence[CharacteristicLoad]
    wild: bool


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

    @property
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

    @cached_property
    def dlc12(self) -> list[Comparison]:
        """The load indices."""
        return [
            self._compared(
                load,
                self.basis.model.loads[load].label,
                found.index,
                found.inside_index if found.design.outside_share <= MOST_OUTSIDE_SHARE else None,
                found.outside_share > MOST_OUTSIDE_SHARE,
                found.allowed,
            )
            for load, found in self.fatigue.items()
        ]

    @cached_property
    def dlc13(self) -> list[Comparison]:
        """The loads in extreme turbulence."""
        rows = []
        for channel, site in self.extremes.items():
            row = self._extreme(channel, site, self.basis.extremes[channel], self.inside[channel])
            # The class's largest load is at least its load where the site has its own, and the
            # errors of those two mostly cancel.
            alike = extreme_ratio(site, self.basis.extreme_like(site))
            rows.append(replace(row, ratio=replace(row.ratio, p95=min(row.ratio.p95, alike.p95))))
        return rows

    @cached_property
    def dlc11(self) -> list[Comparison]:
        """The 50-year loads that can be believed. They are too uncertain to reject a position."""
        return [
            replace(
                self._extreme(channel, found.sides[0], self.class_fifty_year(channel)[0], None),
                tolerance=_FIFTY_YEAR_TOLERANCE,
            )
            for channel, found in self.fifty_year.items()
            if channel not in self.wild_channels
        ]

    @cached_property
    def wild_channels(self) -> list[str]:
        """The channels whose 50-year load, at the site or in the class, cannot be believed."""
        return [
            channel
            for channel, found in self.fifty_year.items()
            if found.wild or self.basis.tails[channel].is_wild(self.class_fifty_year(channel)[0])
        ]

    def class_fifty_year(self, channel: str) -> list[CharacteristicLoad]:
        """Return the class's DLC 1.1 loads of a channel, by the method of the position's."""
        nodes = self.basis.tail_nodes(self.position)
        return self.basis.fifty_year_loads(channel, self.fifty_year[channel].method, nodes)

    def _extreme(
        self, channel: str, site: Extreme, design: Extreme, inside: Extreme | None
    ) -> Comparison:
        ratio, least = extreme_ratio(site, design), None
        if inside and not design.outside:
            least = ratio if inside is site else extreme_ratio(inside, design)
        return self._compared(
            channel,
            self.basis.channels.get(channel, channel),
            ratio,
            least,
            site.outside or design.outside,
            self.basis.extreme_margins.get(channel, 1.0),
        )

    def _compared(
        self,
        load: str,
        label: str,
        ratio: LoadIndex,
        inside: LoadIndex | None,
        outside: bool,
        allowed: float,
    ) -> Comparison:
        cov = self.basis.uncertainty.model
        inside = inside and with_stated_error(inside, cov)
        return Comparison(
            load, label, with_stated_error(ratio, cov), inside, bool(outside), allowed
        )

    def against(self, basis: DesignBasis) -> "PositionLoads":
        """Return the same loads against a basis that differs in its class alone."""
        fatigue = {
            load: replace(found, design=basis.lifetime[load])
            for load, found in self.fatigue.items()
        }
        return replace(self, basis=basis, fatigue=fatigue)


def loads_at(basis: DesignBasis, position: Position) -> PositionLoads:
    """Return the loads of DLC 1.1, 1.2 and 1.3 at a position, each from the model itself."""
    extreme = basis.extreme_conditions_at(position)
    extremes = governing_extremes(basis.model, basis.model.points(extreme.values))
    tail = tail_conditions(basis, position)
    return PositionLoads(
        basis,
        position,
        assess_fatigue(basis, position),
        extremes,
        lower_bounds(basis, extreme, extremes),
        {channel: fifty_year(fits, tail) for channel, fits in basis.tails.items()},
        checked_site(basis, position, extreme),
    )


def tail_conditions(basis: DesignBasis, position: Position) -> Conditions:
    """Return a position's conditions of DLC 1.1."""
    return basis.conditions_at(position, None, basis.tail_nodes(position))


def lower_bounds(
    basis: DesignBasis, conditions: Conditions, extremes: Mapping[str, Extreme]
) -> Mapping[str, Extreme]:
    """Return the DLC 1.3 loads with their conditions brought back to the model's runs."""
    if not any(found.outside for found in extremes.values()):
        return extremes
    return governing_extremes(basis.model, basis.model.points(conditions.values), at_least=True)


def checked_site(basis: DesignBasis, position: Position, extreme: Conditions) -> CheckedSite:
    """Return what the site checks look at. `extreme` are the conditions of DLC 1.3."""
    model = basis.model
    highest_m = max(response.m or 1.0 for response in model.loads.values())
    return CheckedSite(
        position.climate,
        basis.edges,
        model.turbine.rated_speed if model.turbine else None,
        effective_sigma(position, basis.edges, highest_m),
        extreme.values["sigma"],
        basis.form,
    )


def effective_sigma(position: Position, edges: Array, m: float) -> Array:
    """Return the effective 90 % turbulence by speed bin [m/s]; NaN where the turbine never runs."""
    conditions = position.conditions(edges, m, "quantile")
    return np.where(conditions.bin_probability > 0, conditions.values["sigma"], np.nan)


def fifty_year(tail: Tail, conditions: Conditions) -> FiftyYear:
    """Return the loads by the first method that is not wild here."""
    for method in tail.methods:
        sides = tail.loads(method, conditions)
        if tail.believes(sides):
            return FiftyYear(method, sides, False)
    return FiftyYear(method, sides, True)
