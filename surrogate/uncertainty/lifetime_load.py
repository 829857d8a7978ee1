"""Lifetime and extreme loads as vectorised functions of the climate parameters."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from surrogate.arrays import Array
from surrogate.assessment.dlc13 import side_of
from surrogate.assessment.lifetime import Damage, whole_life_values
from surrogate.assessment.rows import Rows
from surrogate.climate import iec
from surrogate.climate.conditions import ClimateParameters, Conditions
from surrogate.errors import InputError, suggest
from surrogate.loads.peaks import SIGNS
from surrogate.surfaces.chebyshev import Function, interpolate
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Response
from surrogate.uncertainty.climate import PARAMETERS, ClimateUncertainty
from surrogate.uncertainty.slopes import climate_slopes

_ROWS_AT_ONCE = 50_000
_FEWEST_SAMPLES_INTERPOLATED = 500
_DEVIATIONS_INTERPOLATED = 3.6
_INTERPOLATION_TOLERANCE = 6e-4
# Steps of the central differences: relative for the positive parameters, else absolute.
_RELATIVE_STEP = np.array([1e-4, 1e-4, 1e-3, 0.0, 1e-3, 0.0])
_ABSOLUTE_STEP = np.array([0.0, 0.0, 0.0, 1e-3, 0.0, 1e-2])


def model_cov(response: Response, uncertainty: ClimateUncertainty) -> float:
    """Return the COV of the model's factor X_eps: the user's, or that from cross-validation.

    The surfaces are not corrected for their cross-validated bias, so it counts as uncertainty.
    """
    if uncertainty.model is not None:
        return uncertainty.model
    return math.hypot(response.validation.cov, response.validation.bias - 1)


class ClimateLoad(ABC):
    """A load as a function of the six `ClimateParameters`, about a set of conditions.

    Turbulence and density scale each row of the conditions, and shear and inflow shift it.
    Arguments have the parameters on their last axis. Many samples at once go through
    polynomials that are checked against `direct`, as far out as `uncertainty` makes likely.
    """

    response: Response

    def __init__(
        self, model: LoadModel, conditions: Conditions, uncertainty: ClimateUncertainty | None
    ) -> None:
        self.model, self.conditions = model, conditions
        self.uncertainty = uncertainty or ClimateUncertainty()
        self.parameters = conditions.parameters
        self._mean = np.array(self.parameters)

    @abstractmethod
    def _bin_loads(self, shifts: Array, dtype: type) -> Array:
        """Return the load in each speed bin for each row of `_shifts`, as precise as `dtype`."""

    @abstractmethod
    def _combined(self, bin_loads: Array, parameters: Array) -> Array:
        """Return the one load that the bins' loads give."""

    def _shifts(self, parameters: Array) -> Array:
        """Return how the parameters change the rows: logarithms of factors, and offsets."""
        factors = parameters[:, [2, 4]] / np.maximum(self._mean[[2, 4]], np.finfo(float).tiny)
        offsets = parameters[:, [3, 5]] - self._mean[[3, 5]]
        return np.column_stack([np.log(factors), offsets])

    def _points(
        self, shifts: Array, sigma_factor: Array | float = 1.0, rows: np.ndarray | None = None
    ) -> Array:
        own = {k: v if rows is None else v[rows] for k, v in self.conditions.values.items()}
        own["sigma"] = own["sigma"] * np.exp(shifts[:, :1]) * sigma_factor
        own["air_density"] = own["air_density"] * np.exp(shifts[:, 1:2])
        own["shear"] = own["shear"] + shifts[:, 2:3]
        own["inflow_angle"] = own["inflow_angle"] + shifts[:, 3:4]
        shape = own["sigma"].shape
        flat = {name: np.broadcast_to(values, shape).ravel() for name, values in own.items()}
        return self.model.points(flat)

    def _asked(self, shifts: Array, dtype: type = float) -> Array:
        pieces = len(shifts) * len(self.conditions.bin) // _ROWS_AT_ONCE + 1
        chunks = np.array_split(shifts, min(pieces, len(shifts)))
        return np.concatenate([self._bin_loads(chunk, dtype) for chunk in chunks])

    def _checked(self, parameters: ArrayLike) -> Array:
        values = np.asarray(parameters, dtype=float)
        if values.shape[-1:] != (len(PARAMETERS),) or not values.size:
            raise InputError(f"Give a value for each of {', '.join(PARAMETERS)}, in that order.")
        if not (np.isfinite(values).all() and (values[..., [0, 1, 2, 4]] > 0).all()):
            raise InputError(
                "The climate parameters must be finite, and all but shear and inflow positive."
            )
        return values.reshape(-1, len(PARAMETERS))

    def direct(self, parameters: ArrayLike) -> Array:
        """Return the load from the sum over all conditions, for each row of parameters."""
        rows = self._checked(parameters)
        # Rows that differ only in the Weibull parameters need the model once.
        shifts, place = np.unique(self._shifts(rows), axis=0, return_inverse=True)
        bin_loads = self._asked(shifts)[place.ravel()]
        return self._combined(bin_loads, rows).reshape(np.shape(parameters)[:-1])

    def __call__(self, parameters: ArrayLike) -> Array:
        """Return the load, within 0.1 % of `direct`."""
        rows = self._checked(parameters)
        if len(rows) < _FEWEST_SAMPLES_INTERPOLATED or self._interpolant is None:
            return self.direct(parameters)
        shifts, varied = self._shifts(rows), self._reach > 0
        scaled = shifts[:, varied] / self._reach[varied]
        near = (np.sum(scaled**2, axis=1) <= 1) & np.all(np.abs(shifts[:, ~varied]) < 1e-12, axis=1)
        loads = np.empty(len(rows))
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            chunk = start + np.flatnonzero(near[start : start + _ROWS_AT_ONCE])
            loads[chunk] = self._combined(self._interpolant(scaled[chunk]), rows[chunk])
        if not near.all():
            loads[~near] = self.direct(rows[~near])
        return loads.reshape(np.shape(parameters)[:-1])

    def gradient(self, parameters: ArrayLike | None = None) -> Array:
        """Return the derivative by each parameter, at the conditions' own values by default."""
        at = self._mean if parameters is None else parameters
        return self._gradient(self._checked(at)).reshape(np.shape(at))

    def _gradient(self, parameters: Array) -> Array:
        steps = parameters * _RELATIVE_STEP + _ABSOLUTE_STEP
        moves, rows = steps[:, :, None] * np.eye(len(PARAMETERS)), parameters[:, None]
        above, below = self.direct(np.stack([rows + moves, rows - moves]))
        return (above - below) / (2 * steps)

    def bin_probabilities(self, parameters: Array) -> Array:
        """Return the probability of each speed bin for each row of parameters."""
        both = np.vstack([self._mean, parameters])
        exceedance = np.exp(-((self.conditions.edges / both[:, :1]) ** both[:, 1:2]))
        weibull = -np.diff(exceedance, axis=1)
        measured_over_fitted = np.divide(
            self.conditions.bin_probability,
            weibull[0],
            out=np.ones_like(weibull[0]),
            where=weibull[0] > 0,
        )
        return weibull[1:] * measured_over_fitted

    @property
    def model_cov(self) -> float:
        """The COV of the model's own factor on this load. NaN if the runs leave it undefined."""
        return model_cov(self.response, self.uncertainty)

    @cached_property
    def value(self) -> float:
        """The load in the conditions as they are."""
        return float(self.direct(self._mean))

    @cached_property
    def _reach(self) -> Array:
        scores = _DEVIATIONS_INTERPOLATED * np.eye(len(PARAMETERS))
        far = self.uncertainty.from_scores(self.parameters, np.vstack([scores, -scores]))
        return np.abs(self._shifts(far)).max(axis=0).round(12)

    @cached_property
    def _interpolant(self) -> Function | None:
        varied = self._reach > 0

        def bin_loads(scaled: Array) -> Array:
            return self._asked(scaled @ np.diag(self._reach)[varied], np.float32)

        def load(bins: Array) -> Array:
            return self._combined(bins, np.broadcast_to(self._mean, (len(bins), len(PARAMETERS))))

        if not varied.any():
            return None
        return interpolate(bin_loads, int(varied.sum()), load, _INTERPOLATION_TOLERANCE)


class LifetimeLoad(ClimateLoad):
    """The lifetime DEL of DLC 1.2 as a function of the climate parameters.

    The Weibull parameters weigh the speed bins anew. The rest of the life keeps its share.

    Parameters
    ----------
    model, load
        A load model, and the name of one of its DELs. Values are in that load's unit.
    conditions
        The climate, from `site_conditions` or `class_conditions`.
    uncertainty
        That of the climate's parameters.

    References
    ----------
    Aalborg University MSc thesis (2016), chapter 8.
    """

    def __init__(
        self,
        model: LoadModel,
        load: str,
        conditions: Conditions,
        uncertainty: ClimateUncertainty | None = None,
    ) -> None:
        super().__init__(model, conditions, uncertainty)
        self.response = model.load(load)
        self.m = self.response.m or 1.0

    def _bin_loads(self, shifts: Array, dtype: type) -> Array:
        damage = self._damage(shifts, np.tile(self.conditions.weight, len(shifts)), dtype)
        count = len(self.conditions.bin_probability)
        bins = damage.rows.set_of * count + np.tile(self.conditions.bin, len(shifts))
        sums = np.bincount(bins, damage.by_row[0], len(shifts) * count)
        return np.asarray(sums, float).reshape(len(shifts), count) ** (1 / self.m)

    def _damage(self, shifts: Array, probability: Array, dtype: type = float) -> Damage:
        starts = np.arange(len(shifts)) * len(self.conditions.bin)
        rows = Rows(self.model, self._points(shifts), probability, starts)
        return Damage(rows, [self.response.name], dtype)

    def _gradient(self, parameters: Array) -> Array:
        bins, weight = self.conditions.bin, self.conditions.weight
        probability = self.bin_probabilities(parameters)[:, bins] * weight
        damage = self._damage(self._shifts(parameters), probability.ravel())
        own = list(map(ClimateParameters._make, parameters))
        slopes = climate_slopes(damage, self.conditions.edges, np.tile(bins, len(own)), own)
        return self.whole_over_production * damage.values.T * slopes[:, 0]

    def _combined(self, bin_loads: Array, parameters: Array) -> Array:
        damage = self.bin_probabilities(parameters) * np.maximum(bin_loads, 0) ** self.m
        return self.whole_over_production * damage.sum(axis=1) ** (1 / self.m)

    @cached_property
    def whole_over_production(self) -> float:
        """The factor by which idling, starts, stops and other modes change the DEL."""
        if self.conditions.other is None:
            return 1.0
        production = replace(self.conditions, other=None)
        both = whole_life_values(self.model, [self.conditions, production], [self.response.name])
        return float(both[0, 0] / both[1, 0])


class ExtremeLoad(ClimateLoad):
    """The magnitude of the DLC 1.3 load as a function of the climate parameters.

    `extreme` is a key of `model.extremes`, and `conditions` are those of extreme turbulence. That
    turbulence follows the mean wind speed as the extreme turbulence model does.
    """

    def __init__(
        self,
        model: LoadModel,
        extreme: str,
        conditions: Conditions,
        uncertainty: ClimateUncertainty | None = None,
    ) -> None:
        if extreme not in model.extremes:
            raise InputError(
                f"{model.name} has no extreme {extreme!r}. {suggest(extreme, model.extremes)}"
            )
        super().__init__(model, conditions, uncertainty)
        self.response = model.extremes[extreme]
        self._sign = SIGNS[side_of(model, extreme)]

    def _shifts(self, parameters: Array) -> Array:
        change = _mean_speed(parameters) - _mean_speed(self._mean)
        return np.column_stack([super()._shifts(parameters), change])

    def _bin_loads(self, shifts: Array, dtype: type) -> Array:
        speeds, v_ave = self.conditions.values["wind_speed"], _mean_speed(self._mean)
        factor = iec.extreme_turbulence(speeds, 1, v_ave + shifts[:, 4:]) / iec.extreme_turbulence(
            speeds, 1, v_ave
        )
        rows = Rows(self.model, self._points(shifts, factor), np.ones(factor.size))
        return self._sign * rows.values([self.response], dtype).reshape(factor.shape)

    def _combined(self, bin_loads: Array, parameters: Array) -> Array:
        return bin_loads.max(axis=1)


def _mean_speed(parameters: Array) -> Array:
    return parameters[..., 0] * special.gamma(1 + 1 / parameters[..., 1])
