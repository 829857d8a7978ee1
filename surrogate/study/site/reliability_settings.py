"""The `[reliability]` table of a study."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from surrogate.errors import InputError, counted, suggest
from surrogate.loads.sn_curve import SNCurve
from surrogate.reliability.solver import MOST_SAMPLES
from surrogate.reliability.variables import (
    CHARACTERISTIC_DEVIATIONS,
    GIVEN,
    Distribution,
    Material,
    Variable,
)
from surrogate.study.settings import Strict
from surrogate.uncertainty.climate import PARAMETERS

Factor = Annotated[float, Field(ge=0.5, le=10)]
Exponent = Annotated[float, Field(ge=1, le=30)]
LimitStateKey = Literal["fatigue", "dlc11", "dlc13"]
_USUAL_YEARS = 50


class VariableSettings(Strict):
    """A random variable. What is not given stays as it is."""

    distribution: Distribution | None = None
    mean: Annotated[float, Field(ge=0, le=10)] | None = None
    cov: Annotated[float, Field(ge=0)] | None = None
    std: Annotated[float, Field(ge=0, le=2)] | None = None

    @model_validator(mode="after")
    def _has_one_spread(self) -> "VariableSettings":
        if self.cov is not None and self.std is not None:
            raise ValueError("give cov or std, not both.")
        if (self.cov or 0) >= 1:
            raise ValueError(f"cov is {self.cov:g}. It is a fraction below 1: write 0.1 for 10 %.")
        return self


class SlopeSettings(Strict):
    """The shape of an S-N curve. Its height follows from the design."""

    m: Exponent
    m2: Exponent | None = None
    knee_cycles: Annotated[float, Field(ge=1e3, le=1e12)] | None = None

    @model_validator(mode="after")
    def _is_a_curve(self) -> "SlopeSettings":
        self.curve()
        return self

    def curve(self) -> SNCurve:
        """Return a curve of this shape."""
        return SNCurve(self.m, 1.0, 1e7, self.m2, self.knee_cycles)


class Assumptions(Strict):
    """The keys that hold for all components, for a material, or for one component."""

    miner_sum: VariableSettings | None = None
    log_k: VariableSettings | None = None
    wind_model: VariableSettings | None = None
    stress_concentration: VariableSettings | None = None
    fatigue_exposure: VariableSettings | None = None
    resistance: VariableSettings | None = None
    dynamics: VariableSettings | None = None
    aerodynamics: VariableSettings | None = None
    structure: VariableSettings | None = None
    extreme_exposure: VariableSettings | None = None
    surrogate: VariableSettings | None = None
    sn_curve: SlopeSettings | None = None
    #: The product of the partial safety factors. Without one, the class just meets the target.
    safety_factors: dict[LimitStateKey, Factor] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _means_are_possible(self) -> "Assumptions":
        if self.log_k is not None and self.log_k.cov is not None:
            raise ValueError("log_k is a logarithm: give its std, not a cov.")
        for name, value in self:
            if isinstance(value, VariableSettings) and name != "log_k" and value.mean == 0:
                raise ValueError(f"{name} is a factor, so its mean must be above 0.")
        return self


class ComponentSettings(Assumptions):
    """One component. Without a material, an exponent of 8 or more means a composite."""

    material: Material | None = None


class ReliabilitySettings(Assumptions):
    """Which limit states to solve, where, and against what target."""

    target: Annotated[float, Field(ge=1, le=6)] = 3.3
    years: Annotated[int, Field(ge=2, le=500)] | None = None
    #: "worst" takes each component where its load is highest.
    positions: str | list[str] = "worst"
    limit_states: list[LimitStateKey] = Field(["fatigue", "dlc11", "dlc13"], min_length=1)
    extrapolation: Literal["gumbel", "peaks"] = "gumbel"
    samples: Annotated[int, Field(ge=1000, le=MOST_SAMPLES)] = 4000
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    #: The means come from the site, and the COVs from `[uncertainty]`.
    climate: dict[str, Distribution] = Field(default_factory=dict)
    steel: Assumptions = Assumptions()
    composite: Assumptions = Assumptions()
    components: dict[str, ComponentSettings] = Field(default_factory=dict)

    @field_validator("positions")
    @classmethod
    def _names_positions(cls, given: str | list[str]) -> str | list[str]:
        if not given or (isinstance(given, str) and given not in ("worst", "all")):
            raise ValueError('give "worst", "all", or a list of names such as ["T1", "T7"].')
        return given

    @field_validator("climate")
    @classmethod
    def _names_parameters(cls, given: dict[str, Distribution]) -> dict[str, Distribution]:
        for name in given:
            if name not in PARAMETERS:
                raise ValueError(f"there is no parameter {name!r}. {suggest(name, PARAMETERS)}")
        return given

    def horizon(self, life: float) -> int:
        """Return the number of years to work out."""
        if self.years is not None and self.years < life:
            raise InputError(
                f"reliability.years is {self.years}, less than the design life of "
                f"{counted(life, 'year')}."
            )
        return self.years or max(_USUAL_YEARS, math.ceil(2 * life))

    def levels(self, load: str, material: Material) -> list[Assumptions]:
        """Return the tables that hold for a component, from the general to its own."""
        return [self, getattr(self, material), self.components.get(load, Assumptions())]

    def adjusted(self, levels: Sequence[Assumptions], name: str, default: Variable) -> Variable:
        """Return a variable with what the study file says of it."""
        given: dict[str, Any] = {"distribution": self.climate.get(name, default.distribution)}
        for level in levels:
            if (settings := getattr(level, name, None)) is not None:
                keys = settings.model_dump(exclude_none=True)
                if keys.keys() & {"cov", "std"}:
                    given |= {"cov": None, "std": None, "origin": GIVEN}
                given |= keys
        mean, std = given.get("mean", default.mean), given.get("std")
        if given.get("cov") is not None:
            std = given["cov"] * mean
        elif std is None:
            std = default.cov * mean if "mean" in given and name != "log_k" else default.std
        if name == "log_k":
            mean = given.get("mean", CHARACTERISTIC_DEVIATIONS * std)
        try:
            return Variable(given["distribution"], mean, std, given.get("origin", default.origin))
        except InputError as error:
            raise InputError(f"reliability: {name}: {error}") from None
