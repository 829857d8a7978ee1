"""What a site is held against: a turbine, its class, and the rules of the comparison."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from surrogate.assessment.extreme_turbulence import Extreme, governing_extremes
from surrogate.assessment.lifetime import LifetimeDEL, lifetime_del, production_speeds
from surrogate.climate.conditions import (
    ASSUMED,
    CLIMATE_INPUTS,
    Conditions,
    class_conditions,
    class_extreme_conditions,
    speed_bins,
)
from surrogate.climate.iec import DesignClass
from surrogate.climate.site import Array
from surrogate.climate.turbulence import Treatment
from surrogate.errors import InputError
from surrogate.loads.sn_curve import SNCurve
from surrogate.surfaces.model import LoadModel
from surrogate.uncertainty.climate import ClimateUncertainty
from surrogate.verdict.position import Position


@dataclass(frozen=True, eq=False)
class DesignBasis:
    """A load model and its design class. Site and class get the same bins and treatment.

    Attributes
    ----------
    life
        The design life [years].
    turbulence
        "quantile" for the 90 % value, or the distribution to integrate over.
    by_direction
        Sum damage over directions, in place of effective turbulence.
    cut_in, cut_out, bin_width
        Production and its bins [m/s]. By default the model's turbine, or the span of its runs.
    constants
        Values for the model's inputs that no climate sets, such as yaw.
    sn_curves
        Curves in each load's unit, for a life that does not rest on the class.
    del_frequency
        The cycle rate of the model's DELs [Hz], which only `sn_curves` need.
    """

    model: LoadModel
    design: DesignClass
    life: float = 20.0
    turbulence: Treatment = "quantile"
    by_direction: bool = False
    uncertainty: ClimateUncertainty = field(default_factory=ClimateUncertainty)
    cut_in: float | None = None
    cut_out: float | None = None
    bin_width: float = 1.0
    constants: Mapping[str, float] = field(default_factory=dict)
    sn_curves: Mapping[str, SNCurve] = field(default_factory=dict)
    del_frequency: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.life < math.inf and 0 < self.del_frequency < math.inf):
            raise InputError("The design life and the DELs' frequency must be positive.")
        if not self.model.loads:
            raise InputError(f"The model {self.model.name} has no DELs to assess.")
        for name in self.constants:
            if name in CLIMATE_INPUTS or name not in self.model.inputs[1:]:
                raise InputError(
                    f"{name!r} cannot be a constant: only inputs of the model that no climate "
                    f"sets can. The model takes {', '.join(self.model.inputs)}."
                )
        for name in self.model.inputs[1:]:
            if name not in (*CLIMATE_INPUTS, *self.constants):
                raise InputError(
                    f"The model's input {name!r} has no value. If it is one of "
                    f"{', '.join(CLIMATE_INPUTS[1:])}, say so under [model.rename] in a study "
                    "file; otherwise give it a value under [model.constants]."
                )
        for load in self.sn_curves:
            self.model.load(load)

    @cached_property
    def edges(self) -> Array:
        """The edges of the wind-speed bins [m/s]."""
        low, high = production_speeds(self.model)
        return speed_bins(
            low if self.cut_in is None else self.cut_in,
            high if self.cut_out is None else self.cut_out,
            self.bin_width,
        )

    @property
    def ignored_inputs(self) -> list[str]:
        """The climate's inputs that the model does not take, and so cannot count."""
        taken = {"sigma" if name == "ti" else name for name in self.model.inputs}
        return [name for name in ("sigma", *ASSUMED) if name not in taken]

    @cached_property
    def conditions(self) -> Conditions:
        """The class's conditions in production."""
        in_class = class_conditions(self.design, self.edges, self.turbulence)
        return in_class.with_constants(self.constants)

    @cached_property
    def extreme_conditions(self) -> Conditions:
        """The class's conditions of DLC 1.3."""
        return class_extreme_conditions(self.design, self.edges).with_constants(self.constants)

    @cached_property
    def lifetime(self) -> dict[str, LifetimeDEL]:
        """The class's lifetime DEL of each load."""
        x, probability = self.model.points(self.conditions.values), self.conditions.probability
        return {load: lifetime_del(self.model, load, x, probability) for load in self.model.loads}

    @cached_property
    def extremes(self) -> dict[str, Extreme]:
        """The class's DLC 1.3 load of each channel."""
        return governing_extremes(self.model, self.model.points(self.extreme_conditions.values))

    def conditions_at(self, position: Position, m: float | None) -> Conditions:
        """Return a position's conditions for a load of exponent `m`; by direction if None."""
        exponent = None if self.by_direction else m
        found = position.conditions_by_class(self.edges, exponent, self.turbulence)
        return found.with_constants(self.constants)

    def extreme_conditions_at(self, position: Position) -> Conditions:
        """Return a position's conditions of DLC 1.3."""
        return position.extreme_conditions(self.edges).with_constants(self.constants)

    def uncertainty_at(self, position: Position) -> ClimateUncertainty:
        """Return the uncertainty of a position's climate, that of its record included."""
        return replace(
            self.uncertainty, sampling=position.climate.sampling or self.uncertainty.sampling
        )
