"""A limit state: random variables, a margin, and the climate's way into the load."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from scipy import optimize

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.reliability.solver import (
    DesignPoint,
    Margin,
    NoIndexError,
    form,
    importance_sampling,
    sorm,
)
from surrogate.reliability.variables import (
    LEAST_FACTOR,
    Quantiles,
    Variable,
    log_factor,
    smooth_curve,
)
from surrogate.uncertainty.climate import GROUPS, PARAMETERS, POSITIVE
from surrogate.uncertainty.lifetime_load import ClimateLoad
from surrogate.uncertainty.quadratic import Quadratic, fit_quadratic

Values = Mapping[str, Array]
Variables = Mapping[str, Quantiles]

_SOURCE_OF = {name: group for group, members in GROUPS.items() for name in members}
# In units of the index. About the design point, this share of the samples lies within 0.1 of it.
_LARGEST_CORRECTION, _SHARE_ASKED = 0.05, 0.08
_SCORES_ALONE = np.linspace(-3, 4.5, 11)


def log_product(values: Values, *names: str) -> Array:
    """Return the logarithm of the product of those factors that `values` has."""
    return log_factor(np.array([values[name] for name in names if name in values])).sum(axis=0)


@dataclass(frozen=True, eq=False)
class ClimateEffect:
    """The factor by which the climate's parameters change a load."""

    load: ClimateLoad
    quadratic: Quadratic
    correlation: float
    _alone: dict[tuple[str, Quantiles], Quantiles] = field(
        default_factory=dict, init=False, repr=False
    )

    @classmethod
    def of(cls, load: ClimateLoad, variables: Mapping[str, Variable]) -> "ClimateEffect":
        """Return the effect on `load` of the climate parameters among `variables`."""
        if not load.value > 0:
            raise NoIndexError("The load is not above zero.")
        quadratic = fit_quadratic(load, [variables[name].std for name in PARAMETERS])
        return cls(load, quadratic, load.uncertainty.marginals(load.parameters)[2])

    def factor(self, values: Values, exact: bool) -> Array:
        """Return the factor from the load model if `exact`, and else from its quadratic."""
        parameters = np.column_stack([values[name] for name in PARAMETERS])
        parameters[:, POSITIVE] = np.maximum(parameters[:, POSITIVE], LEAST_FACTOR)
        if exact:
            return self.load(parameters) / self.load.value
        return np.exp(self.quadratic(parameters))

    def alone(self, name: str, variable: Quantiles) -> Quantiles:
        """Return the model's factor by one parameter's score, with the others at their means."""
        if (name, variable) not in self._alone:
            means = self.load.parameters._asdict()
            values = {other: np.full(len(_SCORES_ALONE), mean) for other, mean in means.items()}
            factors = self.factor(values | {name: variable(_SCORES_ALONE)}, exact=True)
            logarithm = smooth_curve(_SCORES_ALONE, log_factor(factors))
            self._alone[name, variable] = lambda scores: np.exp(logarithm(scores))
        return self._alone[name, variable]


@dataclass(frozen=True, eq=False)
class LimitState:
    """Failure is where `margin` of the variables' values falls below a `level`.

    With a `climate`, the variables include its parameters, and the values their factor "climate".
    """

    variables: Variables
    margin: Callable[[Values], Array]
    climate: ClimateEffect | None = None
    _points: dict[float, DesignPoint] = field(default_factory=dict, init=False, repr=False)

    def at_scores(self, scores: Array, level: float = 0.0, exact: bool = True) -> Array:
        """Return the margin above `level` for independent scores, a column per variable."""
        columns = dict(zip(self.variables, scores.T, strict=True))
        if self.climate is not None:
            correlation = self.climate.correlation
            own = math.sqrt(1 - correlation**2) * columns["weibull_shape"]
            columns["weibull_shape"] = correlation * columns["weibull_scale"] + own
        values = {name: variable(columns[name]) for name, variable in self.variables.items()}
        if self.climate is not None:
            values["climate"] = self.climate.factor(values, exact)
        return self.margin(values) - level

    def _margin(self, level: float, exact: bool) -> Margin:
        return partial(self.at_scores, level=level, exact=exact)

    def design_point(self, level: float = 0.0) -> DesignPoint:
        """Return the result of FORM."""
        if level not in self._points:
            self._points[level] = self._searched(level)
        return self._points[level]

    def _searched(self, level: float) -> DesignPoint:
        """Return the design point.

        The search runs on the climate's quadratic, which is fast. The load model then has the last
        word: one step where the two nearly agree at the point, and otherwise a search of its own.
        """
        point = form(self._margin(level, exact=False), np.zeros(len(self.variables)))
        if self.climate is None:
            return point
        try:
            correction = self.at_scores(point.scores[None], level)[0] / point.slope
        except InputError as error:
            raise NoIndexError(f"The design point lies beyond the load model: {error}") from None
        if abs(correction) < _LARGEST_CORRECTION:
            return replace(point, index=point.index + correction)
        return form(self._margin(level, exact=True), point.scores)

    def check(self, level: float, samples: int, seed: int) -> tuple[float, float, float]:
        """Return the index by SORM and by importance sampling, and the latter's standard error.

        SORM takes the curvature of the climate's quadratic. Of a sample only the sign counts, so
        the load model is asked for those nearest to the limit state: all, if the quadratic is poor.
        """
        fast = self._margin(level, exact=False)
        point = self.design_point(level)
        fast_point = form(fast, point.scores)
        correction = point.index - fast_point.index
        share = _SHARE_ASKED if abs(correction) < _LARGEST_CORRECTION else 1

        def margin(scores: Array) -> Array:
            values = fast(scores)
            nearest = np.argsort(np.abs(values))[: math.ceil(share * len(values))]
            values[nearest] = self.at_scores(scores[nearest], level)
            return values

        second_order = sorm(fast, fast_point) + correction
        try:
            return second_order, *importance_sampling(margin, point, samples, seed)
        except InputError:  # A sample lies beyond the load model.
            return second_order, math.nan, math.nan

    @cached_property
    def sources(self) -> dict[str, list[str]]:
        """The variables of each independent source. Weibull scale and shape are one source."""
        sources: dict[str, list[str]] = {}
        for name in self.variables:
            sources.setdefault(_SOURCE_OF.get(name, name), []).append(name)
        return sources

    def importance(self, level: float = 0.0) -> dict[str, float]:
        """Return the importance factor of each source. They sum to 1."""
        point = self.design_point(level)
        shares = dict(zip(self.variables, point.importance.tolist(), strict=True))
        return {
            source: sum(shares[name] for name in names) for source, names in self.sources.items()
        }

    def halved(self) -> dict[str, "LimitState"]:
        """Return, for each source that better knowledge could narrow, this with half its spread."""
        states = {}
        for source, names in self.sources.items():
            narrower = {
                name: variable.halved()
                for name in names
                if isinstance(variable := self.variables[name], Variable) and variable.std > 0
            }
            if narrower:
                states[source] = replace(self, variables={**self.variables, **narrower})
        return states


def calibrate(index_of: Callable[[float], float], target: float) -> float:
    """Return the safety factor at which an index that rises with it meets `target`."""

    def surplus(log_factor: float) -> float:
        return index_of(math.exp(min(log_factor, 50))) - target

    found = optimize.root_scalar(surplus, x0=0.4, x1=0.7, method="secant", xtol=5e-4, maxiter=30)
    if not found.converged:
        raise NoIndexError("No design was found that meets the target in the class.")
    return math.exp(found.root)
