"""A component that is designed against fatigue."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from surrogate.assessment.checks import RATIO_LIMIT
from surrogate.assessment.dlc11 import MOST_OUTSIDE_SHARE
from surrogate.assessment.lifetime import whole_life_values
from surrogate.climate.conditions import (
    Conditions,
    bin_centres,
    class_conditions,
    likeness_to_edition,
)
from surrogate.climate.turbulence import Treatment
from surrogate.loads.sn_curve import SNCurve
from surrogate.reliability import fatigue
from surrogate.reliability.designs import ComponentDesign, Loaded
from surrogate.reliability.limit_state import LimitState
from surrogate.reliability.solver import NoIndexError
from surrogate.uncertainty.lifetime_load import LifetimeLoad
from surrogate.verdict.component import spectrum_in
from surrogate.verdict.rules import PositionResult


@dataclass(frozen=True, eq=False)
class FatigueDesign(ComponentDesign):
    """Fatigue: designed at the 90 % turbulence, and loaded by its whole distribution.

    `curve` gives slopes other than the DEL's own, and needs the spectra of the model's table.
    """

    name = "fatigue"

    curve: SNCurve | None = None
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

    @property
    def _distribution(self) -> Treatment:
        return "lognormal" if self.basis.design.edition == 3 else "weibull"

    def _del(self, conditions: Conditions) -> float:
        return float(whole_life_values(self.basis.model, [conditions], [self.load])[0, 0])

    @cached_property
    def _designed_for(self) -> Conditions:
        return self.basis.class_conditions("quantile")

    @cached_property
    def _design_del(self) -> float:
        return self._del(self._designed_for)

    @cached_property
    def _class_del(self) -> float:
        """The class's DEL over the distribution of turbulence that its edition has."""
        basis = self.basis
        conditions = class_conditions(basis.design, basis.edges, self._distribution)
        return self._del(
            replace(conditions.with_constants(basis.constants), other=basis.conditions.other)
        )

    @cached_property
    def _class_scale(self) -> float:
        """The factor on the ranges at which the design does a damage of 1 on `curve`."""
        assert self.curve is not None
        return spectrum_in(self.basis, self.load, self._designed_for).factor_for(self.curve, 1.0)

    def _damage(self, shaped_by: Conditions, lifetime_del: float) -> fatigue.LogDamage:
        """Return the damage of this DEL, in a spectrum of the shape that those conditions give."""
        if self.curve is None:
            m = self.basis.model.loads[self.load].m or 1
            return fatigue.one_slope(m, lifetime_del / self._design_del)
        scale = self._class_scale * lifetime_del / self._del(shaped_by)
        spectrum = spectrum_in(self.basis, self.load, shaped_by)
        return fatigue.from_spectrum(spectrum, self.curve, scale)

    @cached_property
    def _class_damage(self) -> fatigue.LogDamage:
        return self._damage(self._designed_for, self._class_del)

    def in_class(self, safety_factor: float) -> LimitState:
        variables = self._chosen(*fatigue.SHARED, "fatigue_exposure")
        return fatigue.fatigue_state(variables, self._class_damage, self.basis.life, safety_factor)

    def solve(self, state: LimitState, years: int) -> fatigue.IndexCurve:
        return fatigue.index_curve(state, self.basis.life, years)

    def _class_index(self, safety_factor: float) -> float:
        return self.solve(self.in_class(safety_factor), math.ceil(self.basis.life)).lowest_annual

    def at(self, result: PositionResult) -> Loaded:
        basis, position, found = self.basis, result.position, result.fatigue[self.load]
        is_quantile = not np.any(position.climate.sigma_std)
        speeds = bin_centres(basis.edges)
        if is_quantile or 1 in (likeness_to_edition(position.climate, speeds, e) for e in (3, 4)):
            # Both editions' forms stand for one turbulence model, of which the class has its own.
            # So does a 90 % value that is given without a spread.
            lifetime_del = found.index.value * self._class_del
        else:
            whole = basis.conditions_at(position, found.m, self._distribution)
            lifetime_del = found.correction * self._del(whole)
        # The directions are merged only for the spectrum's shape and the climate's errors.
        merged = basis.merged_at(position, found.m, "quantile")
        uncertainty = basis.uncertainty_at(position, found.m)
        own, climate = self._of_site(LifetimeLoad(basis.model, self.load, merged, uncertainty))
        loading = self._damage(merged, lifetime_del), basis.life, self.safety_factor * found.allowed
        shared = self._chosen(*fatigue.SHARED)
        stand_in = self._standing_in(found.index.log_std)
        return Loaded(
            fatigue.fatigue_state(shared | own | stand_in, *loading, climate),
            fatigue.fatigue_state(shared | self._chosen("fatigue_exposure") | stand_in, *loading),
            lifetime_del / self._class_del,
            found.outside_share > MOST_OUTSIDE_SHARE,
            found.index.value > found.allowed * RATIO_LIMIT,
        )

    def most_loaded(self, results: Iterable[PositionResult]) -> PositionResult:
        return max(results, key=lambda result: result.fatigue[self.load].index.value)
