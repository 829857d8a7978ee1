"""Fatigue of one component at one position: load index, damage and life, with distributions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.lifetime import (
    Damage,
    LifetimeDEL,
    LoadIndex,
    load_index,
    whole_life_values,
    with_other,
)
from surrogate.assessment.rows import Rows, clipped
from surrogate.assessment.spectrum import Spectrum, life_spectrum
from surrogate.climate.conditions import Conditions
from surrogate.climate.iec import SECONDS_PER_YEAR
from surrogate.errors import InputError
from surrogate.uncertainty.first_order import Budget, Lognormal, first_order
from surrogate.uncertainty.lifetime_load import model_cov
from surrogate.uncertainty.slopes import climate_slopes
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import Position


@dataclass(frozen=True, eq=False)
class Fatigue:
    """A component's lifetime DEL at a site against that in its class.

    Attributes
    ----------
    inside
        The site's DEL with its conditions brought back to the runs: a lower bound.
    by_direction, effective
        The site's DEL summed over directions, and by the standard's effective turbulence.
    slopes
        The relative change of the site's DEL with each climate parameter.
    covariances
        Those of the climate parameters, by independent part.
    model_cov
        The model uncertainty of eq. 8.1.
    stated_model_cov
        That which the user gives, in place of the model's own estimates.
    design_life
        In years.
    allowed
        The load index at which the design lasts exactly that long.
    curve_damage
        The damage in the design life on the load's own S-N curve, if it has one.
    correction
        The factor by which direct runs have changed the model's DEL.
    """

    load: str
    m: float
    site: LifetimeDEL = field(repr=False)
    design: LifetimeDEL = field(repr=False)
    inside: LifetimeDEL = field(repr=False)
    by_direction: float = field(repr=False)
    effective: float = field(repr=False)
    slopes: Array = field(repr=False)
    covariances: dict[str, Array] = field(repr=False)
    model_cov: float = field(repr=False)
    stated_model_cov: float | None = field(repr=False)
    design_life: float
    allowed: float
    curve_damage: float | None
    correction: float = 1.0

    @cached_property
    def index(self) -> LoadIndex:
        """The load index, with the interval from the finite number of runs alone."""
        return load_index(self.site, self.design)

    @property
    def inside_index(self) -> LoadIndex:
        """That of `inside`."""
        return self.index if self.inside is self.site else load_index(self.inside, self.design)

    def scaled(self, factor: float) -> "Fatigue":
        """Return this fatigue with the site's DEL times a factor."""
        return replace(self, site=replace(self.site, value=self.site.value * factor))

    @cached_property
    def _climate(self) -> Budget:
        return first_order(1.0, self.slopes, np.sum(list(self.covariances.values()), axis=0))

    @property
    def del_budget(self) -> Budget:
        """The COV of the site's DEL: the climate, and the model uncertainty of eq. 8.1."""
        return self._climate.with_model(self.model_cov)

    @property
    def index_budget(self) -> Budget:
        """The COV of the index: the climate, and the model error that does not cancel in it."""
        stated = self.stated_model_cov
        return self._climate.with_model(self.index.log_std if stated is None else stated)

    @property
    def part_budget(self) -> Budget:
        """The same COV, by the independent parts of the climate's uncertainty."""
        terms = {
            part: math.sqrt(max(float(self.slopes @ covariance @ self.slopes), 0))
            for part, covariance in self.covariances.items()
            if covariance.any()
        }
        return Budget(terms).with_model(self.index_budget.terms["model"])

    @property
    def del_distribution(self) -> Lognormal:
        """The site's lifetime DEL under all uncertainty."""
        return Lognormal.from_moments(self.site.value, self.del_budget.cov)

    @property
    def index_distribution(self) -> Lognormal:
        """The load index under all uncertainty."""
        return Lognormal.from_moments(self.index.value, self.index_budget.cov)

    @property
    def damage_distribution(self) -> Lognormal:
        """The damage under all uncertainty."""
        return self.index_distribution.power(self.m, self.allowed**-self.m)

    @property
    def damage(self) -> float:
        """Miner's sum at the end of the design life, if the allowed index gives exactly 1."""
        return (self.index.value / self.allowed) ** self.m

    @property
    def life(self) -> float:
        """The years until that sum is 1."""
        return self.design_life / self.damage

    @property
    def outside_share(self) -> float:
        """The share of damage from outside the trained domain: the larger of site and class."""
        return max(self.site.outside_share, self.design.outside_share)


class FatigueConditions:
    """A position's conditions and their uncertainty, for each exponent of the model's loads."""

    def __init__(self, basis: DesignBasis, position: Position) -> None:
        exponents = {response.m for response in basis.model.loads.values()}
        #: By direction under None, and with the effective turbulence under each exponent.
        self.merged = {m: basis.merged_at(position, m) for m in (None, *exponents)}
        self.uncertainty = {m: basis.uncertainty_at(position, m) for m in exponents}
        self.in_class = basis.like([position]).lifetime


def fatigue_in(basis: DesignBasis, places: Sequence[FatigueConditions]) -> list[dict[str, Fatigue]]:
    """Return the fatigue of every load at each place."""
    model = basis.model
    exponents = dict.fromkeys(response.m for response in model.loads.values())
    groups = {None: list(model.loads)} | {
        m: [load for load, response in model.loads.items() if response.m == m] for m in exponents
    }
    sums = {
        m: Damage(Rows.of(model, [place.merged[m] for place in places]), loads)
        for m, loads in groups.items()
    }
    found: list[dict[str, Fatigue]] = [{} for _ in places]
    for merging in [None] if basis.by_direction else exponents:
        damage, sets = sums[merging], [place.merged[merging] for place in places]
        bins, parameters = np.concatenate([s.bin for s in sets]), [s.parameters for s in sets]
        slopes = climate_slopes(damage, basis.edges, bins, parameters)
        covariances = [
            {m: place.uncertainty[m].covariances(own) for m in exponents if merging in (None, m)}
            for place, own in zip(places, parameters, strict=True)
        ]
        for column, load in enumerate(damage.loads):
            response, inside = model.loads[load], _within_runs(damage, load, sets)
            m, other_merging = response.m or 1.0, response.m if basis.by_direction else None
            other = sums[other_merging].values[groups[other_merging].index(load)] ** m
            for at, (place, conditions) in enumerate(zip(places, sets, strict=True)):
                site = with_other(damage.dels[at][load], model, load, conditions)
                other_way = place.merged[other_merging].whole_damage(load, other[at]) ** (1 / m)
                uncertainty = place.uncertainty[response.m]
                found[at][load] = Fatigue(
                    load,
                    m,
                    site,
                    place.in_class[load],
                    inside.get(at, site),
                    site.value if basis.by_direction else float(other_way),
                    float(other_way) if basis.by_direction else site.value,
                    slopes[at, column],
                    covariances[at][response.m],
                    model_cov(response, uncertainty),
                    uncertainty.model,
                    basis.life,
                    basis.margins.get(load, 1.0),
                    _curve_damage(basis, load, site.value, conditions),
                )
    return [{load: own[load] for load in model.loads} for own in found]


def _within_runs(damage: Damage, load: str, sets: Sequence[Conditions]) -> dict[int, LifetimeDEL]:
    """Return the DELs with their conditions brought back to the runs, where that changes them."""
    rows, model = damage.rows, damage.rows.model
    if not rows.outside.any():
        return {}
    x = rows.x.copy()
    x[rows.outside] = clipped(model, x[rows.outside], model.loads[load])
    changed = np.unique(rows.set_of[(x != rows.x).any(axis=1)]).tolist()
    dels = Damage(replace(rows, x=x).only(changed), [load]).dels if changed else []
    return {
        at: with_other(own[load], model, load, sets[at])
        for at, own in zip(changed, dels, strict=True)
    }


def assess_fatigue(basis: DesignBasis, position: Position) -> dict[str, Fatigue]:
    """Return the fatigue of every load at a position."""
    return fatigue_in(basis, [FatigueConditions(basis, position)])[0]


def load_indices(basis: DesignBasis, positions: Sequence[Position]) -> Array:
    """Return the load indices alone, by position and load. They are those of `assess_fatigue`."""
    model, values = basis.model, {}
    merging = {load: None if basis.by_direction else one.m for load, one in model.loads.items()}
    for m in set(merging.values()):
        loads = [load for load in merging if merging[load] == m]
        found = whole_life_values(model, [basis.merged_at(one, m) for one in positions], loads)
        values.update(zip(loads, found.T, strict=True))
    in_class = [[one.value for one in basis.like([at]).lifetime.values()] for at in positions]
    return np.transpose([values[load] for load in model.loads]) / in_class


def has_own_slope(basis: DesignBasis, load: str) -> bool:
    """Tell whether a load has an S-N curve of one slope, and that is its DEL's."""
    curve = basis.sn_curves.get(load)
    return curve is not None and {curve.m, curve.m2 or curve.m} == {basis.model.loads[load].m}


def _curve_damage(
    basis: DesignBasis, load: str, value: float, conditions: Conditions
) -> float | None:
    if (curve := basis.sn_curves.get(load)) is None:
        return None
    if has_own_slope(basis, load):
        return curve.damage([value], [basis.life * SECONDS_PER_YEAR * basis.cycle_rate])
    try:
        return spectrum_in(basis, load, conditions).damage(curve)
    except InputError as error:
        raise InputError(f"fatigue.sn_curves.{load}: {error}") from error


def spectrum_in(basis: DesignBasis, load: str, conditions: Conditions) -> Spectrum:
    """Return a load's cycles in the design life."""
    if (table := basis.model.table) is None:
        raise InputError(
            f"An S-N curve of other slopes than the DEL of {load} needs the range histograms of "
            "the model's runs. Set table under [model]."
        )
    x, probability = basis.model.points(conditions.values), conditions.probability
    return life_spectrum(basis.model, table, load, x, probability, basis.life, basis.cycle_rate)
