"""A component that is designed against the extreme loads of DLC 1.1 or DLC 1.3."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from surrogate.assessment.dlc11 import CharacteristicLoad, Method, Tail, fifty_year_loads
from surrogate.climate.conditions import Conditions, class_conditions
from surrogate.climate.turbulence import TAIL
from surrogate.keeping import kept
from surrogate.reliability import extreme, fatigue
from surrogate.reliability.designs import ComponentDesign, Loaded
from surrogate.reliability.limit_state import LimitState
from surrogate.reliability.solver import NoIndexError
from surrogate.verdict.basis import TAIL_EXPONENT
from surrogate.verdict.rules import PositionResult

_POSITIONS_COMPARED = 2


@dataclass(frozen=True, eq=False)
class NormalTurbulenceDesign(ComponentDesign):
    """Sized by DLC 1.1, and loaded by the year's largest load over speed, turbulence and seeds."""

    name = "DLC 1.1"

    tail: Tail = field(repr=False)
    extrapolation: Method

    @property
    def method(self) -> str:
        return self.extrapolation

    @property
    def design_load(self) -> float:
        """The magnitude that the safety factor applies to."""
        return self.class_maximum.characteristic

    def _larger_side(self, sets: Sequence[Conditions]) -> list[CharacteristicLoad]:
        if self.extrapolation not in self.tail.methods:
            raise NoIndexError("The runs leave the scatter of this extreme undefined.")
        found = fifty_year_loads({self.tail: self.extrapolation}, sets, "larger")
        return [own[self.tail.channel][0] for own in found]

    def _annual(self, found: CharacteristicLoad, conditions: Conditions) -> extreme.AnnualMaximum:
        if self.tail.has_failed(found):
            raise NoIndexError("The fit of this extreme has failed.")
        x = self.basis.model.points(conditions.values)
        periods = self.tail.distribution(self.extrapolation, found.side, x, conditions.probability)
        return replace(extreme.annual_maximum(periods), outside=found.outside)

    @kept
    def _fifty_year(self, result: PositionResult) -> CharacteristicLoad:
        found = result.loads.fifty_year.get(self.load)
        if found and found.method == self.extrapolation:
            return found.largest
        return self._larger_side([self.basis.conditions_at(result.position, None, TAIL)])[0]

    @cached_property
    def class_maximum(self) -> extreme.AnnualMaximum:
        """The class's annual maximum. It covers the turbulence of either edition."""
        basis = self.basis
        forms = [
            class_conditions(basis.design, basis.edges, TAIL, edition).with_constants(
                basis.constants
            )
            for edition in (3, 4)
        ]
        maxima = map(self._annual, self._larger_side(forms), forms)
        return max(maxima, key=lambda maximum: maximum.characteristic)

    def in_class(self, safety_factor: float) -> LimitState:
        variables = self._chosen(*extreme.SHARED, "extreme_exposure")
        return extreme.extreme_state(variables, self.class_maximum, self.design_load, safety_factor)

    def solve(self, state: LimitState, years: int) -> fatigue.IndexCurve:
        """Return the first year alone. Later ones gain from having survived it."""
        index = np.array([extreme.straightened(state).design_point().index])
        return fatigue.IndexCurve(index, index, 1)

    @cached_property
    def _unfactored(self) -> LimitState:
        return extreme.straightened(self.in_class(1.0))

    def _class_index(self, safety_factor: float) -> float:
        return self._unfactored.design_point(-math.log(safety_factor)).index

    def at(self, result: PositionResult) -> Loaded:
        basis, position = self.basis, result.position
        found = self._fifty_year(result)
        annual = self._annual(found, basis.conditions_at(position, None, TAIL))
        # The directions are merged only for how much the climate's errors move the load.
        load = extreme.FiftyYearLoad(
            basis.model,
            basis.model.extremes[
                self.tail.surfaces.get(found.side, result.extremes[self.load].key)
            ],
            partial(self.tail.distribution, self.extrapolation, found.side),
            basis.merged_at(position, TAIL_EXPONENT, "quantile"),
            basis.uncertainty_at(position),
        )
        by_peaks = self.extrapolation == "peaks"
        own, climate = self._of_site(load, float(np.linalg.norm(found.error)) if by_peaks else None)
        margin = basis.extreme_margins.get(self.load, 1.0)
        loading = annual, self.design_load, self.safety_factor * margin
        return Loaded(
            extreme.extreme_state(self._chosen(*extreme.SHARED) | own, *loading, climate),
            extreme.extreme_state(self._chosen(*extreme.SHARED, "extreme_exposure"), *loading),
            annual.characteristic / self.class_maximum.characteristic,
            annual.outside or self.class_maximum.outside,
        )

    def most_loaded(self, results: Iterable[PositionResult]) -> PositionResult:
        """The verdict's fit may be another, so it only picks the few positions to compare."""

        def judged(result: PositionResult) -> float:
            if found := result.loads.fifty_year.get(self.load):
                return abs(found.largest.value)
            return result.fatigue.get(self.load, result.limiting).index.value

        likely = sorted(results, key=judged, reverse=True)[:_POSITIONS_COMPARED]
        if len(likely) == 1 or self.extrapolation not in self.tail.methods:
            return likely[0]
        return max(likely, key=lambda result: abs(self._fifty_year(result).value))


@dataclass(frozen=True, eq=False)
class ExtremeTurbulenceDesign(NormalTurbulenceDesign):
    """Sized by DLC 1.3. That load is a design value, so the year's largest load stays the same."""

    name = "DLC 1.3"

    @property
    def design_load(self) -> float:
        """The magnitude that the safety factor applies to."""
        return abs(self.basis.extremes[self.load].value)
