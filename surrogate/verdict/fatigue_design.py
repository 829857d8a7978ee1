"""A component that is designed against fatigue."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from surrogate.assessment.spectrum import Spectrum, life_spectrum
from surrogate.climate.conditions import Conditions
from surrogate.errors import InputError
from surrogate.loads.sn_curve import SNCurve
from surrogate.loads.table import LoadTable
from surrogate.uncertainty.lifetime_load import LifetimeLoad
from surrogate.uncertainty.reliability import fatigue
from surrogate.uncertainty.reliability.limit_state import LimitState
from surrogate.uncertainty.reliability.solver import NoIndexError
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.limit_states import Design, Loaded
from surrogate.verdict.suitability import MOST_OUTSIDE_SHARE, PositionResult


def spectrum_in(
    basis: DesignBasis, table: LoadTable, load: str, conditions: Conditions
) -> Spectrum:
    """Return a load's cycles in the design life."""
    x, probability = basis.model.points(conditions.values), conditions.probability
    return life_spectrum(basis.model, table, load, x, probability, basis.life, basis.del_frequency)


@dataclass(frozen=True, eq=False)
class FatigueDesign(Design):
    """Fatigue. `curve` gives slopes other than the DEL's own, and needs the `table`'s spectra."""

    name = "fatigue"

    curve: SNCurve | None = None
    table: LoadTable | None = field(default=None, repr=False)
    _class_curves: dict[int, fatigue.IndexCurve] = field(default_factory=dict, init=False)

    @property
    def method(self) -> str:
        if self.curve is None:
            return f"m {self.basis.model.loads[self.load].m:g}"
        return f"m {self.curve.m:g}" + (f" and {self.curve.m2:g}" if self.curve.m2 else "")

    def class_curve(self, years: int) -> fatigue.IndexCurve:
        """Return the index of this design in its class: NaN where that has none."""
        if years not in self._class_curves:
            try:
                curve = self.solve(self.in_class(self.safety_factor), years)
            except NoIndexError:
                curve = fatigue.IndexCurve(np.full(years, np.nan), np.full(years, np.nan), 1)
            self._class_curves[years] = curve
        return self._class_curves[years]

    def _spectrum(self, conditions: Conditions) -> Spectrum:
        if self.table is None:
            raise InputError(
                f"The S-N curve of {self.load} needs the runs' range histograms: set table under "
                "[model]."
            )
        return spectrum_in(self.basis, self.table, self.load, conditions)

    @cached_property
    def _class_scale(self) -> float:
        """The factor on the ranges at which the class does a damage of 1 on `curve`."""
        assert self.curve is not None
        return self._spectrum(self.basis.conditions).factor_for(self.curve, 1.0)

    def _damage(self, conditions: Conditions, load_index: float) -> fatigue.LogDamage:
        if self.curve is None:
            return fatigue.one_slope(self.basis.model.loads[self.load].m or 1, load_index)
        return fatigue.from_spectrum(self._spectrum(conditions), self.curve, self._class_scale)

    @cached_property
    def _class_damage(self) -> fatigue.LogDamage:
        return self._damage(self.basis.conditions, 1.0)

    def in_class(self, safety_factor: float) -> LimitState:
        variables = self._chosen(*fatigue.SHARED, "fatigue_exposure")
        return fatigue.fatigue_state(variables, self._class_damage, self.basis.life, safety_factor)

    def solve(self, state: LimitState, years: int) -> fatigue.IndexCurve:
        return fatigue.index_curve(state, self.basis.life, years)

    def _class_index(self, safety_factor: float) -> float:
        return self.solve(self.in_class(safety_factor), math.ceil(self.basis.life)).lowest_annual

    def at(self, result: PositionResult) -> Loaded:
        basis, found = self.basis, result.fatigue[self.load]
        conditions = basis.conditions_at(result.position, found.m)
        uncertainty = basis.uncertainty_at(result.position)
        own, climate = self._of_site(LifetimeLoad(basis.model, self.load, conditions, uncertainty))
        loading = self._damage(conditions, found.index.value), basis.life, self.safety_factor
        return Loaded(
            fatigue.fatigue_state(self._chosen(*fatigue.SHARED) | own, *loading, climate),
            fatigue.fatigue_state(self._chosen(*fatigue.SHARED, "fatigue_exposure"), *loading),
            found.index.value,
            found.outside_share > MOST_OUTSIDE_SHARE,
        )

    def most_loaded(self, results: Iterable[PositionResult]) -> PositionResult:
        return max(results, key=lambda result: result.fatigue[self.load].index.value)
