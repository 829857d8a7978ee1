"""The extreme limit state of DLC 1.1 and 1.3, for one year."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from surrogate.arrays import Array
from surrogate.climate.conditions import Conditions
from surrogate.loads.long_term import (
    FIFTY_YEAR_EXCEEDANCE,
    PERIODS_PER_YEAR,
    LongTermExtreme,
)
from surrogate.loads.peaks import SIGNS
from surrogate.reliability.limit_state import (
    ClimateEffect,
    LimitState,
    Values,
    Variables,
    log_product,
)
from surrogate.reliability.solver import NoIndexError
from surrogate.reliability.variables import Quantiles, Variable, product, smooth_curve
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Response
from surrogate.uncertainty.climate import ClimateUncertainty
from surrogate.uncertainty.lifetime_load import ClimateLoad

#: Rows of model inputs and their probabilities -> the distribution of the 10-minute extreme.
Extrapolate = Callable[[Array, Array], LongTermExtreme]

#: What site and class share. The class adds "extreme_exposure", a site "surrogate" and its climate.
SHARED = ("resistance", "dynamics", "aerodynamics", "structure")
_FACTORS = (*SHARED[1:], "extreme_exposure", "surrogate")
_ON_LOAD = (*_FACTORS, "climate", "annual_maximum")
_CHARACTERISTIC_SCORE = float(special.ndtri(0.05))
_SCORES = np.linspace(-6, 8, 29)
_TOLERANCE = 1e-3  # of the exceedance, before a last step of Newton's
_SKEWED_CLIMATE = ("turbulence", "air_density")


@dataclass(frozen=True, eq=False)
class AnnualMaximum:
    """The magnitude of a year's largest load by its standard normal score, and of 50 years'.

    `outside` says that it rests on conditions beyond the model's runs.
    """

    at: Quantiles
    characteristic: float
    outside: bool = False


def annual_maximum(distribution: LongTermExtreme) -> AnnualMaximum:
    """Return the largest of a year's independent 10-minute extremes."""
    sign = SIGNS[distribution.side]
    exceedance = -np.expm1(special.log_ndtr(_SCORES) / PERIODS_PER_YEAR)
    loads = sign * distribution.solved(np.append(exceedance, FIFTY_YEAR_EXCEEDANCE), _TOLERANCE)[0]
    return AnnualMaximum(smooth_curve(_SCORES, loads[:-1]), float(loads[-1]))


def extreme_state(
    variables: Variables,
    annual: AnnualMaximum,
    class_load: float,
    safety_factor: float = 1.0,
    climate: ClimateEffect | None = None,
) -> LimitState:
    """Return z R - X L, with ln(z R / X L) as its margin.

    z is such that the 5 % value of the resistance is `safety_factor` times `class_load`.

    Parameters
    ----------
    variables
        The resistance and the factors on the load [-].
    annual, class_load
        The year's largest load L, and the class's characteristic load, in one unit.
    safety_factor
        The product of the partial safety factors [-].
    climate
        The effect of a site's uncertain climate on the load.
    """
    resistance = float(variables["resistance"](np.array(_CHARACTERISTIC_SCORE)))
    if not (class_load > 0 and resistance > 0):
        raise NoIndexError("The class's load or the resistance's 5 % value is not above zero.")
    log_design = math.log(safety_factor / resistance)

    def margin(values: Values) -> Array:
        return log_design + log_product(values, "resistance") - log_product(values, *_ON_LOAD)

    relative = {"annual_maximum": lambda scores: annual.at(scores) / class_load}
    return LimitState({**variables, **relative}, margin, climate)


def straightened(state: LimitState) -> LimitState:
    """Return the same limit state with the year's largest load and its factors as one variable.

    That load, the aerodynamic factor and the effects of turbulence and density are all skewed.
    Apart, they bend the limit state, and FORM misses the index by about 0.1.
    """
    variables = dict(state.variables)
    factors = [variables.pop(name) for name in _FACTORS if name in variables]
    load = functools.reduce(product, factors, variables["annual_maximum"])
    if state.climate is not None:
        for name in _SKEWED_CLIMATE:
            load = product(load, state.climate.alone(name, variables[name]))
            variables[name] = Variable("normal", getattr(state.climate.load.parameters, name), 0.0)
    return replace(state, variables=variables | {"annual_maximum": load})


class FiftyYearLoad(ClimateLoad):
    """The magnitude of the DLC 1.1 load as a function of the climate parameters."""

    def __init__(
        self,
        model: LoadModel,
        response: Response,
        extrapolate: Extrapolate,
        conditions: Conditions,
        uncertainty: ClimateUncertainty,
    ) -> None:
        super().__init__(model, conditions, uncertainty)
        self.response, self._extrapolate = response, extrapolate
        self._nominal = extrapolate(model.points(conditions.values), conditions.probability)
        self._fields = [name for name in vars(self._nominal) if name not in ("side", "probability")]

    def _bin_loads(self, shifts: Array, dtype: type) -> Array:
        """Return the parameters of each row's distribution, side by side."""
        found = self._extrapolate(self._points(shifts), self.conditions.probability)
        return np.hstack([getattr(found, name).reshape(len(shifts), -1) for name in self._fields])

    def _combined(self, bin_loads: Array, parameters: Array) -> Array:
        fields: dict[str, Any] = dict(
            zip(self._fields, np.hsplit(bin_loads, len(self._fields)), strict=True)
        )
        rows = self.bin_probabilities(parameters)[:, self.conditions.bin] * self.conditions.weight
        return np.abs(replace(self._nominal, probability=rows, **fields).characteristic_load())
