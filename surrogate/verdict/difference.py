"""How far two assessments differ, and how sure that is. The errors that they share cancel.

Each figure's error is a sum of independent standard normal sources, and a source has a name. Two
figures that rest on one load model, or on one wind record, have sources of the same names.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.lifetime import Z_95
from surrogate.climate.height import sped_up
from surrogate.climate.iec import STANDARD_AIR_DENSITY
from surrogate.uncertainty.climate import PARAMETERS
from surrogate.verdict.rules import PositionResult
from surrogate.verdict.suitability import Assessment
from surrogate.verdict.uncertainty import _root as triangular_root

#: By source, what one standard deviation of each of its terms adds to a figure.
Errors = Mapping[Hashable, Array]

#: Of the energy that wakes take. It is assumed.
WAKE_LOSS_COV = 0.2
#: Of each load, this many of the most loaded positions may turn out to be the worst.
_RIVALS = 8
_SAMPLES, _SPEED_STEP = 2**14, 0.01
_SCALE, _SHEAR, _DENSITY = map(PARAMETERS.index, ("weibull_scale", "shear", "air_density"))


class Change(NamedTuple):
    """A figure of one assessment less that of another, with its 90 % interval."""

    value: float
    p05: float
    p95: float


class _Index(NamedTuple):
    """A load at a position, with the errors of its index's logarithm."""

    load: str
    value: float
    life: float
    m: float
    errors: Errors


@dataclass(frozen=True, eq=False)
class Estimate:
    """An assessment, and by position what its wind rests on. Equal `winds` share their errors.

    `first` is the one that changes count from, unless it is this one.
    """

    assessment: Assessment = field(repr=False)
    winds: Mapping[str, Hashable]
    first: "Estimate | None" = None

    def _of_climate(self, at: PositionResult, slopes: Array, parts: Mapping[str, Array]) -> Errors:
        """Return what each part of the climate's errors does to a figure with these slopes."""
        climate, wind = at.position.climate, self.winds[at.position.name]
        record, signs, slopes = climate.measurement, {}, slopes.copy()
        if record and record.height and climate.height:
            signs["height"] = math.copysign(1, climate.height - record.height)
        elif not record and self.first and wind in self.first.winds.values():
            # Without a part for the height, it is the shear that makes another hub's wind unsure.
            heights = climate.height, self.first.assessment.position.climate.height
            rise = math.log(heights[0] / heights[1]) if heights[0] and heights[1] else 0
            slopes[_SHEAR] += slopes[_SCALE] * climate.overall_weibull()[0] * rise
        # How far the wind differs from the mast's is another matter at each turbine.
        places = {"distance": at.position.name}
        return {
            (wind, part, places.get(part)): signs.get(part, 1)
            * slopes
            @ triangular_root(covariance)
            for part, covariance in parts.items()
        }

    def _index(self, at: PositionResult, load: str) -> _Index:
        found = at.fatigue[load]
        error, noise = found.site.error - found.design.error, found.site.noise
        if (stated := found.stated_model_cov) is not None:
            # A stated error has the shape of the model's own, if that has one.
            if (own := found.index.log_std) > 0:
                error, noise = error * stated / own, noise * stated / own
            else:
                error, noise = np.zeros(0), stated
        errors: dict[Hashable, Array] = {
            (_surface(at, load), load, found.m, len(error)): error,
            (load, found.site.value): np.array([noise]),
        }
        errors |= self._of_climate(at, found.slopes, found.covariances)
        return _Index(load, found.index.value, found.life, found.m, errors)

    @cached_property
    def _indices(self) -> list[_Index]:
        """The limiting load first, and then all that may take its place."""
        limiting, results = self.assessment.limiting, self.assessment.positions.values()
        pairs = [(limiting, limiting.limiting.load)]
        for load in dict.fromkeys(load for at in results for load in at.fatigue):
            having = [at for at in results if load in at.fatigue]
            by_index = sorted(having, key=lambda at: -at.fatigue[load].index.value)
            pairs += [(at, load) for at in by_index[:_RIVALS]]
        return [self._index(*pair) for pair in pairs]

    @cached_property
    def _energy(self) -> tuple[float, Errors] | None:
        """The net energy [MWh a year] and its errors, from the wind, the air and the wakes."""
        if (table := self.assessment.energy_table) is None:
            return None
        faster = _in_faster_wind(self.assessment).energy_table
        assert faster is not None
        slopes = (faster["net"] - table["net"]) / _SPEED_STEP
        wakes = WAKE_LOSS_COV * (table["gross"] - table["waked"]).sum()
        errors: dict[Hashable, Array] = {"wake loss": np.array([wakes])}
        for name, slope in zip(table["position"], slopes, strict=True):
            at = self.assessment.positions[name]
            gradient = np.zeros(len(PARAMETERS))
            gradient[_SCALE] = slope / at.position.climate.overall_weibull()[0]
            gradient[_DENSITY] = slope / 3 / STANDARD_AIR_DENSITY  # it acts by its cube root
            for source, terms in self._of_climate(at, gradient, at.limiting.covariances).items():
                errors[source] = errors.get(source, 0) + terms
        return float(table["net"].sum()), errors


def _surface(at: PositionResult, load: str) -> Hashable:
    """Return what is equal where a load's error vector has the same meaning, entry by entry."""
    basis = at.loads.basis
    if basis.model.family:  # Its error in standing in is another for each machine.
        return basis.model.name, basis.sheet.rotor_diameter, basis.sheet.rated_power
    return basis.model.loads[load].method, basis.model.loads[load].validation.simulated.tobytes()


def _in_faster_wind(assessment: Assessment) -> Assessment:
    """Return positions whose wind is one step faster. Only their energy is of use."""
    climates = {
        climate: sped_up(climate, np.full(len(climate.directions), 1 + _SPEED_STEP))
        for climate in {at.position.climate for at in assessment.positions.values()}
    }
    positions = {}
    for name, at in assessment.positions.items():
        position = replace(at.position, climate=climates[at.position.climate])
        positions[name] = replace(at, loads=replace(at.loads, position=position))
    return replace(assessment, positions=positions)


def _covariance(figures: Sequence[Errors]) -> Array:
    found = np.zeros((len(figures), len(figures)))
    for source in dict.fromkeys(source for errors in figures for source in errors):
        rows = [row for row, errors in enumerate(figures) if source in errors]
        terms = np.array([figures[row][source] for row in rows])
        found[np.ix_(rows, rows)] += terms @ terms.T
    return found


def _linear(change: float, weights: Sequence[float], figures: Sequence[Errors]) -> Change:
    margin = Z_95 * math.sqrt(np.maximum(weights @ _covariance(figures) @ weights, 0))
    return Change(change, change - margin, change + margin)


def _samples(indices: Sequence[_Index]) -> Array:
    """Return the errors of the indices' logarithms, a column for each draw of all sources."""
    covariance = _covariance([index.errors for index in indices])
    if not np.isfinite(covariance).all():
        return np.full((len(indices), 1), np.nan)
    values, vectors = np.linalg.eigh(covariance)
    is_real = values > 1e-12 * values[-1]
    # The symmetric root does not turn on the signs and the order of the vectors.
    root = (vectors[:, is_real] * np.sqrt(values[is_real])) @ vectors[:, is_real].T
    half = root @ np.random.default_rng(0).standard_normal((len(indices), _SAMPLES // 2))
    return np.hstack([half, -half])


def _sampled(value: float, samples: Array) -> Change:
    """A change of the worst of several figures is skewed, and its interval still holds `value`."""
    low, high = np.quantile(samples, [0.05, 0.95]).round(9).tolist()
    return Change(value, min(low, value), max(high, value))


@dataclass(frozen=True)
class Changes:
    """What differs from one assessment to another.

    Attributes
    ----------
    load_index
        From the one's limiting load to the other's.
    life
        Of the shortest life [years], whichever load and position turns out to have it.
    energy
        In MWh a year; None unless both have one.
    loads
        Of each load that both have: its highest index.
    """

    load_index: Change
    life: Change
    energy: Change | None
    loads: Mapping[str, Change]


def changes(before: Estimate, after: Estimate) -> Changes:
    """Return the figures of `after` less those of `before`."""
    sides = before._indices, after._indices
    draws = np.split(_samples([*sides[0], *sides[1]]), [len(sides[0])])
    highest: list[dict[str, tuple[float, Array]]] = []
    lives = []
    for indices, errors in zip(sides, draws, strict=True):
        loads, values, life, m, _ = (np.array(column) for column in zip(*indices, strict=True))
        sampled = values[:, None] * np.exp(errors)
        highest.append(
            {
                load: (float(values[loads == load].max()), sampled[loads == load].max(axis=0))
                for load in dict.fromkeys(loads[1:].tolist())
            }
        )
        lives.append(np.min(life[:, None] * np.exp(-m[:, None] * errors), axis=0))
    (first, *_), (second, *_) = sides
    energy = None
    if before._energy and after._energy:
        (old, old_errors), (new, new_errors) = before._energy, after._energy
        energy = _linear(new - old, [-1, 1], [old_errors, new_errors])
    return Changes(
        _linear(
            second.value - first.value, [-first.value, second.value], [first.errors, second.errors]
        ),
        _sampled(second.life - first.life, lives[1] - lives[0]),
        energy,
        {
            load: _sampled(value - highest[0][load][0], samples - highest[0][load][1])
            for load, (value, samples) in highest[1].items()
            if load in highest[0]
        },
    )
