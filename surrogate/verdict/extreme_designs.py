"""A component that is designed against the extreme loads of DLC 1.1 or DLC 1.3."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from surrogate.assessment.extrapolation import PeakModel
from surrogate.assessment.extreme_turbulence import Extreme, side_of
from surrogate.climate.conditions import Conditions
from surrogate.climate.site import Array
from surrogate.loads.extrapolation import SIGNS, GumbelExtreme, LongTermExtreme
from surrogate.uncertainty.lifetime_load import ClimateLoad, ExtremeLoad
from surrogate.uncertainty.reliability import extreme, fatigue
from surrogate.uncertainty.reliability.limit_state import LimitState
from surrogate.uncertainty.reliability.solver import NoIndexError
from surrogate.verdict.limit_states import Design, Loaded
from surrogate.verdict.suitability import MOST_OUTSIDE_SHARE, PositionResult

# Extremes come from the most turbulent directions, as damage does at a high exponent.
_TAIL_EXPONENT = 10.0
_POSITIONS_EXTRAPOLATED = 4


@dataclass(frozen=True, eq=False)
class ExtremeDesign(Design):
    """What DLC 1.1 and 1.3 share. Each is taken to size the component by itself."""

    @property
    @abstractmethod
    def class_maximum(self) -> extreme.AnnualMaximum:
        """The class's annual maximum."""

    def in_class(self, safety_factor: float) -> LimitState:
        variables, annual = self._chosen(*extreme.SHARED, "extreme_exposure"), self.class_maximum
        return extreme.extreme_state(variables, annual, annual.characteristic, safety_factor)

    def solve(self, state: LimitState, years: int) -> fatigue.IndexCurve:
        """Return the first year alone. Later ones gain from having survived it."""
        index = np.array([extreme.straightened(state).design_point().index])
        return fatigue.IndexCurve(index, index, 1)

    @cached_property
    def _unfactored(self) -> LimitState:
        return extreme.straightened(self.in_class(1.0))

    def _class_index(self, safety_factor: float) -> float:
        return self._unfactored.design_point(-math.log(safety_factor)).index

    def _loaded(
        self, annual: extreme.AnnualMaximum, load: ClimateLoad, model_cov: float | None = None
    ) -> Loaded:
        own, climate = self._of_site(load, model_cov)
        in_class = self.class_maximum
        loading = annual, in_class.characteristic, self.safety_factor
        return Loaded(
            extreme.extreme_state(self._chosen(*extreme.SHARED) | own, *loading, climate),
            extreme.extreme_state(self._chosen(*extreme.SHARED, "extreme_exposure"), *loading),
            annual.characteristic / in_class.characteristic,
            annual.outside or in_class.outside,
        )


@dataclass(frozen=True, eq=False)
class ExtremeTurbulenceDesign(ExtremeDesign):
    """DLC 1.3."""

    name = "DLC 1.3"

    @property
    def method(self) -> str:
        return ""

    def _maximum(self, found: Extreme, conditions: Conditions) -> extreme.AnnualMaximum:
        x = self.basis.model.points(conditions.values)
        scatter = self.basis.model.extremes[found.key].std(x[x[:, 0] == found.wind_speed])
        annual = extreme.annual_maximum_13(found.value, float(scatter.max()))
        return replace(annual, outside=found.outside)

    @cached_property
    def class_maximum(self) -> extreme.AnnualMaximum:
        return self._maximum(self.basis.extremes[self.load], self.basis.extreme_conditions)

    def at(self, result: PositionResult) -> Loaded:
        basis, found = self.basis, result.extremes[self.load]
        conditions = basis.extreme_conditions_at(result.position)
        load = ExtremeLoad(
            basis.model, found.key, conditions, basis.uncertainty_at(result.position)
        )
        return self._loaded(self._maximum(found, conditions), load)

    def most_loaded(self, results: Iterable[PositionResult]) -> PositionResult:
        return max(results, key=lambda result: abs(result.extremes[self.load].value))


@dataclass(frozen=True, eq=False)
class NormalTurbulenceDesign(ExtremeDesign):
    """DLC 1.1, from `peaks` by key of `model.extremes`, or else from Gumbel 10-minute extremes."""

    name = "DLC 1.1"

    peaks: Mapping[str, PeakModel] = field(default_factory=dict, repr=False)

    @property
    def method(self) -> str:
        return "peaks" if self.peaks else "Gumbel"

    def _extrapolate(self, key: str) -> extreme.Extrapolate:
        if key in self.peaks:
            return self.peaks[key].distribution
        response, side = self.basis.model.extremes[key], side_of(self.basis.model, key)

        def gumbel(x: Array, probability: Array) -> LongTermExtreme:
            if np.isnan(std := response.std(x)).any():
                raise NoIndexError("The runs leave the scatter of this extreme undefined.")
            return GumbelExtreme.from_moments(side, probability, response.mean(x), std)

        return gumbel

    def _sides(self, conditions: Conditions) -> dict[str, LongTermExtreme]:
        x = self.basis.model.points(conditions.values)
        return {
            key: self._extrapolate(key)(x, conditions.probability)
            for key in (f"max_{self.load}", f"min_{self.load}", self.load)
            if key in self.basis.model.extremes
        }

    def _governing(self, conditions: Conditions) -> tuple[str, extreme.AnnualMaximum]:
        model, sides = self.basis.model, self._sides(conditions)
        x = model.points(conditions.values)
        key = max(sides, key=lambda key: abs(float(sides[key].characteristic_load())))
        annual = extreme.annual_maximum_11(sides[key])
        parts = sides[key].exceedance_by_condition(SIGNS[sides[key].side] * annual.characteristic)
        outside = parts[model.domain.outside(x)].sum() > MOST_OUTSIDE_SHARE * parts.sum()
        return key, replace(annual, outside=bool(outside))

    @cached_property
    def class_maximum(self) -> extreme.AnnualMaximum:
        return self._governing(self.basis.conditions)[1]

    def at(self, result: PositionResult) -> Loaded:
        basis, model, position = self.basis, self.basis.model, result.position
        by_direction = basis.conditions_at(position, None)
        key, annual = self._governing(by_direction)
        # The directions are merged only for how much the climate's errors move the load.
        merged = replace(basis, by_direction=False).conditions_at(position, _TAIL_EXPONENT)
        load = extreme.FiftyYearLoad(
            model,
            model.extremes[key],
            self._extrapolate(key),
            merged,
            basis.uncertainty_at(position),
        )
        if key not in self.peaks:
            return self._loaded(annual, load)
        draws = self.peaks[key].draws(model.points(merged.values), merged.probability)
        loads = np.abs(draws.characteristic_load())
        return self._loaded(annual, load, float(loads.std() / loads.mean()))

    def most_loaded(self, results: Iterable[PositionResult]) -> PositionResult:
        """Extrapolation is slow, so the load index picks the few positions that are compared."""

        def index(result: PositionResult) -> float:
            if self.load in result.fatigue:
                return result.fatigue[self.load].index.value
            return max(found.index.value for found in result.fatigue.values())

        def load(result: PositionResult) -> float:
            sides = self._sides(self.basis.conditions_at(result.position, None))
            return max(abs(float(side.characteristic_load())) for side in sides.values())

        likely = sorted(results, key=index, reverse=True)[:_POSITIONS_EXTRAPOLATED]
        try:
            return max(likely, key=load) if len(likely) > 1 else likely[0]
        except NoIndexError:  # `at` raises it again, and there it is reported
            return likely[0]
