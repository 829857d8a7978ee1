"""Fatigue of one component at one position: load index, damage and life, with distributions."""

import math
from collections.abc import Hashable, Mapping, Sequence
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
from surrogate.surfaces.arrays import row_chunks
from surrogate.uncertainty.first_order import Budget, Lognormal, first_order
from surrogate.uncertainty.lifetime_load import model_cov
from surrogate.uncertainty.slopes import climate_slopes
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import Position

#: So many positions' conditions fit the processor's cache.
_AT_ONCE = 12


@dataclass(frozen=True, eq=False)
class Fatigue:
    """A component's lifetime DEL at a site against that in its class.

    Attributes
    ----------
    inside
        The site's DEL with its conditions brought back to the runs: a lower bound.
    by_direction
        The site's DEL summed over directions.
    details, place
        What no verdict needs, for a few positions, and this one's place among them.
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
    details: "FatigueDetails" = field(repr=False)
    place: int = field(repr=False)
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

    @property
    def effective(self) -> float:
        """The model's DEL by the standard's effective turbulence."""
        return float(self.details.effective[self.load][self.place])

    @property
    def slopes(self) -> Array:
        """The relative change of the site's DEL with each climate parameter."""
        return self.details.slopes[self.load][self.place]

    @property
    def covariances(self) -> dict[str, Array]:
        """Those of the climate parameters, by independent part."""
        return self.details.covariances[self.m][self.place]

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
    def index_model_cov(self) -> float:
        """The model error that does not cancel in the index."""
        return self.index.log_std if self.stated_model_cov is None else self.stated_model_cov

    @property
    def index_budget(self) -> Budget:
        """The COV of the index: the climate, and the model."""
        return self._climate.with_model(self.index_model_cov)

    @property
    def part_budget(self) -> Budget:
        """The same COV, by the independent parts of the climate's uncertainty."""
        terms = {
            part: math.sqrt(max(float(self.slopes @ covariance @ self.slopes), 0))
            for part, covariance in self.covariances.items()
            if covariance.any()
        }
        return Budget(terms).with_model(self.index_model_cov)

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


@dataclass(frozen=True, eq=False)
class FatigueDetails:
    """What some positions' fatigue has beyond its verdict, worked out when first asked for."""

    basis: DesignBasis
    positions: Sequence[Position]

    @cached_property
    def effective(self) -> dict[str, Array]:
        """By load and position, the DEL with effective turbulence."""
        values = _whole_life(self.basis, self.positions, by_direction=False)
        return dict(zip(self.basis.model.loads, values.T, strict=True))

    @cached_property
    def _with_climate(self) -> tuple[dict[str, Array], dict[float, list[dict[str, Array]]]]:
        basis, exponents = self.basis, _groups(self.basis, by_direction=False)
        places = [  # All that needs a position's wakes, while they are at hand.
            (fatigue_conditions(basis, at), {m: basis.uncertainty_at(at, m) for m in exponents})
            for at in self.positions
        ]
        slopes, covariances = dict[str, Array](), {}
        for group, (merging, loads) in enumerate(_groups(basis, basis.by_direction).items()):
            sets = [conditions[group] for conditions, _ in places]
            damage, means = Damage(Rows.of(basis.model, sets), loads), [s.parameters for s in sets]
            found = climate_slopes(damage, basis.edges, np.hstack([s.bin for s in sets]), means)
            slopes.update(zip(loads, found.swapaxes(0, 1), strict=True))
            for m in exponents if merging is None else [merging]:
                covariances[m or 1.0] = [
                    own[m].covariances(mean) for (_, own), mean in zip(places, means, strict=True)
                ]
        return slopes, covariances

    @property
    def slopes(self) -> dict[str, Array]:
        """By load and position, the relative change of the DEL with each climate parameter."""
        return self._with_climate[0]

    @property
    def covariances(self) -> dict[float, list[dict[str, Array]]]:
        """By exponent and position, those of the climate parameters by independent part."""
        return self._with_climate[1]


def _groups(basis: DesignBasis, by_direction: bool) -> dict[float | None, list[str]]:
    """Return the loads that meet the same conditions, by the exponent that merges directions."""
    groups: dict[float | None, list[str]] = {}
    for load, response in basis.model.loads.items():
        groups.setdefault(None if by_direction else response.m, []).append(load)
    return groups


def _whole_life(basis: DesignBasis, positions: Sequence[Position], by_direction: bool) -> Array:
    """Return the DELs alone, by position and load."""
    model, values = basis.model, dict[str, Array]()
    for merging, loads in _groups(basis, by_direction).items():
        found = whole_life_values(model, [basis.merged_at(at, merging) for at in positions], loads)
        values.update(zip(loads, found.T, strict=True))
    return np.transpose([values[load] for load in model.loads])


def fatigue_conditions(basis: DesignBasis, position: Position) -> list[Conditions]:
    """Return a position's conditions for `fatigue_in`."""
    return [basis.merged_at(position, merging) for merging in _groups(basis, basis.by_direction)]


def fatigue_in(
    basis: DesignBasis, positions: Sequence[Position], conditions: Sequence[Sequence[Conditions]]
) -> list[dict[str, Fatigue]]:
    """Return the fatigue of every load at each position, from its `fatigue_conditions`."""
    model, groups = basis.model, _groups(basis, basis.by_direction)
    details = [FatigueDetails(basis, positions[at]) for at in row_chunks(len(positions), _AT_ONCE)]
    in_class = [basis.like([position]).lifetime for position in positions]
    by_direction = None if basis.by_direction else _whole_life(basis, positions, by_direction=True)
    found: list[dict[str, Fatigue]] = [{} for _ in positions]
    for loads, sets in zip(groups.values(), zip(*conditions, strict=True), strict=True):
        damage = Damage(Rows.of(model, sets), loads)
        for load in loads:
            response, inside = model.loads[load], _within_runs(damage, load, sets)
            cov, column = model_cov(response, basis.uncertainty), list(model.loads).index(load)
            for at, own in enumerate(sets):
                site = with_other(damage.dels[at][load], model, load, own)
                found[at][load] = Fatigue(
                    load,
                    response.m or 1.0,
                    site,
                    in_class[at][load],
                    inside.get(at, site),
                    site.value if by_direction is None else float(by_direction[at, column]),
                    details[at // _AT_ONCE],
                    at % _AT_ONCE,
                    cov,
                    basis.uncertainty.model,
                    basis.life,
                    basis.margins.get(load, 1.0),
                    _curve_damage(basis, load, site.value, own),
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
    return fatigue_in(basis, [position], [fatigue_conditions(basis, position)])[0]


def load_indices(basis: DesignBasis, positions: Sequence[Position]) -> Array:
    """Return the load indices alone, by position and load. They are those of `assess_fatigue`."""
    in_class = [[one.value for one in basis.like([at]).lifetime.values()] for at in positions]
    parts = row_chunks(len(positions), _AT_ONCE)
    return (
        np.vstack([_whole_life(basis, positions[at], basis.by_direction) for at in parts])
        / in_class
    )


def indices_again(
    places: Sequence[tuple[DesignBasis, Position]], known: Mapping[Hashable, Array]
) -> tuple[list[Array], dict[Hashable, Array]]:
    """Return the `load_indices` at each place, and what a later call can take as `known`."""
    keys = [(basis, position.setting) for basis, position in places]
    found: dict[Hashable, Array] = {}
    changed: dict[DesignBasis, dict[Hashable, Position]] = {}
    for key, (basis, position) in zip(keys, places, strict=True):
        if (indices := known.get(key)) is None:
            changed.setdefault(basis, {})[key] = position
        else:
            found[key] = indices
    for basis, own in changed.items():
        found.update(zip(own, load_indices(basis, list(own.values())), strict=True))
    return [found[key] for key in keys], found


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
