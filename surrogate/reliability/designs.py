"""The limit states of a component: designed for the class, and then loaded by a position."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from surrogate.reliability import fatigue
from surrogate.reliability.limit_state import ClimateEffect, LimitState, calibrate
from surrogate.reliability.solver import NoIndexError
from surrogate.reliability.variables import GIVEN, Material, Variable
from surrogate.uncertainty.climate import PARAMETERS, POSITIVE, ClimateUncertainty
from surrogate.uncertainty.lifetime_load import ClimateLoad
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.rules import PositionResult

_THESIS = "Aalborg thesis default"


@dataclass(frozen=True, eq=False)
class Loaded:
    """A limit state at a position.

    `generic` has the position's load under the class's generic exposure, and so no credit for a
    well-known climate. `ratio` is the position's characteristic load over the class's. `outside`
    says that either rests on conditions beyond the model's runs.
    """

    state: LimitState
    generic: LimitState
    ratio: float
    outside: bool
    above_class: bool = False


@dataclass(frozen=True, eq=False)
class ComponentDesign(ABC):
    """One component in one limit state.

    Attributes
    ----------
    variables
        Those of the material and the load, the class's generic exposure among them.
    given_factor
        The product of the partial safety factors. Without it the class just meets `target`.
    adjust
        Applies the user's choices to a site's own variables, by name.
    """

    name: ClassVar[str]

    basis: DesignBasis = field(repr=False)
    load: str
    material: Material
    variables: Mapping[str, Variable]
    target: float
    given_factor: float | None
    adjust: Callable[[str, Variable], Variable]

    @property
    def label(self) -> str:
        """What the report calls the component."""
        response = self.basis.model.loads.get(self.load)
        return self.load if response is None else response.label

    @property
    @abstractmethod
    def method(self) -> str:
        """How the load is taken, in a few words."""

    @abstractmethod
    def in_class(self, safety_factor: float) -> LimitState:
        """Return the limit state in the class, with its generic exposure."""

    @abstractmethod
    def at(self, result: PositionResult) -> Loaded:
        """Return the limit state at a position, with its climate in place of the exposure."""

    @abstractmethod
    def most_loaded(self, results: Iterable[PositionResult]) -> PositionResult:
        """Return the position whose load in this limit state is highest."""

    @abstractmethod
    def solve(self, state: LimitState, years: int) -> fatigue.IndexCurve:
        """Return the index of one of this design's limit states, for at most `years`."""

    @cached_property
    def safety_factor(self) -> float:
        """The design's margin over the class's characteristic load."""
        return self.given_factor or calibrate(self._class_index, self.target)

    @abstractmethod
    def _class_index(self, safety_factor: float) -> float:
        """Return the lowest annual index in the class during the design life."""

    def is_assumed(self, result: PositionResult) -> bool:
        """Tell whether a position's uncertainty is the default: neither measured nor stated."""
        return self.basis.uncertainty_at(result.position) == ClimateUncertainty()

    def _chosen(self, *names: str) -> dict[str, Variable]:
        return {name: self.variables[name] for name in names}

    def _standing_in(self, log_std: float) -> dict[str, Variable]:
        """Return the error of a blend's ratio to the class. No class's exposure covers that."""
        if not self.basis.model.family:
            return {}
        cov = math.sqrt(math.expm1(log_std**2))
        error = Variable("lognormal", 1.0, cov, "the error of standing in")
        return {"surrogate": self.adjust("surrogate", error)}

    def _of_site(
        self, load: ClimateLoad, model_cov: float | None = None
    ) -> tuple[dict[str, Variable], ClimateEffect]:
        """Return the variables that replace the generic exposure, and the climate's effect."""
        uncertainty, origin = load.uncertainty, GIVEN
        if uncertainty.model is None:
            origin = "model validation" if model_cov is None else "fit of the peaks"
        if uncertainty.model is not None or model_cov is None:
            model_cov = load.model_cov
        if math.isnan(model_cov):
            raise NoIndexError(
                "The runs leave the model uncertainty undefined: set model under [uncertainty]."
            )
        own = {"surrogate": Variable("lognormal", 1.0, model_cov, origin)}
        std = np.sqrt(np.diag(uncertainty.covariance(load.parameters)))
        for column, name in enumerate(PARAMETERS):
            own[name] = Variable(
                "lognormal" if POSITIVE[column] else "normal",
                load.parameters[column],
                float(std[column]),
                _climate_origin(uncertainty, name),
            )
        own = {name: self.adjust(name, variable) for name, variable in own.items()}
        return own, ClimateEffect.of(load, own)


def _climate_origin(uncertainty: ClimateUncertainty, name: str) -> str:
    default = ClimateUncertainty()
    keys = (name, f"{name}_std")
    if uncertainty.parts:
        return "the parts of the measured climate's budget"
    same = all(getattr(uncertainty, key, None) == getattr(default, key, None) for key in keys)
    sampled = any(getattr(uncertainty.sampling, key, 0) for key in keys)
    return (_THESIS if same else GIVEN) + (", and the record's length" if sampled else "")
