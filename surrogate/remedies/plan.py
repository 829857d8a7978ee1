"""The curtailment plan that brings every position to its target and loses least energy."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.errors import InputError, counted, suggest
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.energy import energy_table, starts
from surrogate.farm.farm import Farm
from surrogate.remedies.candidates import STARTS_UNIT, Candidates, Catalogue
from surrogate.remedies.choice import SMALL_FARM, Choice, choose, relaxed
from surrogate.remedies.effects import Action, DamageEffects, EnergyEffects
from surrogate.remedies.target import MOST_ADDED_STARTS, Target
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.component import assess_fatigue, indices_again, load_indices
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.result import PositionLoads, checked_site

_ROUNDS, _REPAIRS = 4, 8
# A plan aims this far below the limit of damage, so that what its rules do together fits too.
_RESERVE = 0.002
# A neighbour that exceeds the target even alone may gain this share of its index from our wakes.
_NOT_OURS = 0.01
_NO_LIMIT = 1e6


class UnreachableError(InputError):
    """No plan meets the target."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Rules, the share of the farm's energy that they lose, and the positions' indices.

    `gap` is how much of the solver's cost lies above its bound, as a share of that cost.
    `farm` has the rules, and `operation` is its `energy_table`: the hours that each turbine stands,
    its starts, and the energy of its waits.
    """

    target: Target
    rules: list[Curtailment]
    energy_lost: float
    loss: float
    gap: float
    indices: pd.DataFrame = field(repr=False)
    farm: Farm = field(repr=False)
    operation: pd.DataFrame = field(repr=False)


class Planner:
    """The search for a farm's plans.

    `own` are the positions whose energy counts and which may get rules, unless they are `fixed`.
    `others` belong to other owners: they are protected, and left as they are. Rules may add
    `most_added_starts` a year to a turbine, those that it has already included.

    Each position has a row for every load's index, and then one for its starts, so that the search
    keeps all limits alike.
    """

    def __init__(
        self,
        own: Sequence[PositionLoads],
        others: Sequence[PositionLoads] = (),
        modes: Sequence[str] = (),
        most_rules: int = 4,
        fixed: Collection[str] = (),
        most_added_starts: float = MOST_ADDED_STARTS,
    ) -> None:
        self._own, self._modes, self._most_rules, self._fixed = own, modes, most_rules, fixed
        self.most_added_starts = most_added_starts
        self._loads = {_position(loads).index: loads for loads in (*own, *others)}
        self.farm, self._edges = _position(own[0]).farm, own[0].basis.edges
        for name in sorted(set(fixed) - set(self.farm.layout.names)):
            known = suggest(name, self.farm.layout.names)
            raise InputError(f"There is no turbine {name!r} to keep fixed. {known}")
        self._climates = {_position(loads).index: loads.position.climate for loads in own}
        ends = np.cumsum([0, *(len(loads.fatigue) + 1 for loads in self._loads.values())])
        self._rows = {at: slice(*ends[n : n + 2]) for n, at in enumerate(self._loads)}
        self._is_load = ~np.isin(np.arange(ends[-1]), ends - 1)
        fatigue = [found for loads in self._loads.values() for found in loads.fatigue.values()]
        self._m = self._in_rows([found.m for found in fatigue], 1)
        self._now = self._in_rows([found.index.value for found in fatigue], self._starts(self.farm))
        self._known: dict[Hashable, Array] = {}
        self._operation = self._energy(self.farm)
        self._net = float(self._operation["net"].sum())

    def plan(self, target: Target) -> Plan:
        """Return the cheapest plan found, or say what stands in its way."""
        limits = self._limits(target)
        if np.all(self._now <= limits):
            table = self._table(self._now, limits)
            return Plan(target, [], 0.0, 0.0, 0.0, table, self.farm, self._operation)
        for _ in range(_ROUNDS):
            if not (plan := self._search(target, limits)):
                break
            if not (target.chance or target.confirmed):
                return plan
            # Rules change where the damage comes from, and so how uncertain it is.
            wanted = self._limits(target, plan.farm)
            missed = self._in_rows(plan.indices["load_index"], 0) > wanted
            if not missed.any():
                return replace(plan, indices=plan.indices.assign(limit=wanted[self._is_load]))
            limits = np.minimum(limits, wanted * (1 - _RESERVE / 4 * missed))
        plan = self._search(target, np.where(self._is_load, limits, _NO_LIMIT))
        if plan and plan.operation["added_starts"].max() > self.most_added_starts:
            raise UnreachableError(
                f"No plan was found that reaches {target} with at most "
                f"{self.most_added_starts:,.0f} added starts a turbine and year. One that adds "
                f"{np.ceil(plan.operation['added_starts'].max()):,.0f} does, and loses "
                f"{plan.loss:.2%} of the energy. Raise most_added_starts (--most-added-starts), "
                "or allow a mode."
            )
        raise UnreachableError(self._why_not(target, limits))

    def _search(self, target: Target, limits: Array) -> Plan | None:
        """Each round corrects the last one's linear estimate."""
        slack = (1 - _RESERVE * (self._now > limits)) * limits**self._m - self._now**self._m
        best, miss = None, np.zeros(len(slack))
        for turn in range(_ROUNDS):
            if not (
                choice := self._candidates
                and choose(self._candidates, slack - miss, self._most_rules)
            ):
                break
            plan, error = self._checked(choice, target, limits)
            if plan and (best is None or plan.energy_lost < best.energy_lost):
                best = plan
            # A small farm is worth a second search, if its rules did better than their sum.
            is_loose = np.any(error[self._now > limits] < -5 * _RESERVE)
            if best and (turn or not is_loose or len(self._own) > SMALL_FARM):
                break
            miss = error if plan else np.maximum(miss, error) + (error > 0) * _RESERVE * 2**turn
        return best

    def _checked(self, choice: Choice, target: Target, limits: Array) -> tuple[Plan | None, Array]:
        """Assess a choice in full, and repair what it misses. Return the estimate's error too."""
        extra = np.zeros(len(limits))
        for _ in range(_REPAIRS):
            rules = [
                choice.rules.rule(at, self.farm, self._edges)
                for at in range(len(choice.rules.cost))
            ]
            farm = replace(self.farm, curtailments=(*self.farm.curtailments, *rules))
            indices = self._indices(farm)
            error = indices**self._m - self._now**self._m - choice.rules.change()
            if np.all(indices <= limits):
                operation, gap = self._energy(farm), 1 - choice.bound / choice.cost
                lost, table = self._net - operation["net"].sum(), self._table(indices, limits)
                return Plan(
                    target, rules, lost, lost / self._net, gap, table, farm, operation
                ), error
            extra = np.where(indices > limits, 2 * extra + _RESERVE, 0)
            choice = choice.repaired(limits**self._m - self._now**self._m - error - extra)
        return None, error

    def life_curve(self, steps: int = 7) -> pd.DataFrame:
        """Return the least loss of energy for each shortest life, with rules split at will."""
        own = np.concatenate([np.r_[self._rows[at]][:-1] for at in self._climates])
        lives = self._in_rows(
            [f.life for one in self._loads.values() for f in one.fatigue.values()], 0
        )
        now, design = lives[own].min(), self._own[0].basis.life
        rows = [(now, 0.0)]
        if (rules := self._candidates) is None:
            return pd.DataFrame(rows, columns=["life", "loss"])
        rules = rules.only(np.flatnonzero(rules.is_cell))
        for life in np.linspace(now, max(1.25 * design, 1.5 * now), steps)[1:]:
            slack = np.full(len(lives), _NO_LIMIT)
            slack[own] = ((lives / life - 1) * self._now**self._m)[own]
            if (found := relaxed(rules, slack)).status:
                break
            rows.append((life, max(found.fun, 0) / self._net))
        return pd.DataFrame(rows, columns=["life", "loss"])

    def _limits(self, target: Target, farm: Farm | None = None) -> Array:
        """Return each row's limit, by the uncertainty in this farm or in a changed one."""
        each = [
            fatigue_only(one.basis, replace(_position(one), farm=farm), one) if farm else one
            for one in self._loads.values()
        ]
        limits = self._in_rows(
            np.concatenate([target.limits(loads) for loads in each]),
            np.maximum(1 + self.most_added_starts / STARTS_UNIT, self._now[~self._is_load]),
        )
        if others := self._loads.keys() - self._climates.keys():
            without_us = self._without_us()
            for at in others:
                alone = (1 + _NOT_OURS) * indices_in(self._loads[at], without_us)
                limits[self._rows[at]] = np.maximum(limits[self._rows[at]], np.append(alone, 0))
        return limits

    def _without_us(self) -> Farm:
        """Return the farm with our turbines at rest, and the others under their own rules."""
        names = self.farm.layout.names
        ours = tuple(names[at] for at in self._climates)
        rules = [
            replace(rule, turbines=theirs)
            for rule in self.farm.curtailments
            if (theirs := tuple(name for name in rule.turbines or names if name not in ours))
        ]
        return replace(self.farm, curtailments=(*rules, Curtailment(ours, 0, 360)))

    @cached_property
    def _candidates(self) -> Candidates | None:
        damage = {at: DamageEffects(one.basis, _position(one)) for at, one in self._loads.items()}
        actions: dict[int, list[Action]] = {
            at: [None, *(mode for mode in self._modes if mode in self._loads[at].basis.modes)]
            for at in self._climates
            if self.farm.layout.names[at] not in self._fixed
        }
        if not actions:
            return None
        energy = EnergyEffects(self.farm, self._climates, self._edges)
        return Catalogue(damage, energy, actions, self._rows).candidates()

    def _indices(self, farm: Farm) -> Array:
        places = [(one.basis, replace(_position(one), farm=farm)) for one in self._loads.values()]
        indices, self._known = indices_again(places, self._known)
        return self._in_rows(np.concatenate(indices), self._starts(farm))

    def _starts(self, farm: Farm) -> list[float]:
        """Return each position's row of starts, which is 1 where rules add none."""
        return [
            1 + starts(farm, at, loads.position.climate, loads.basis.edges)[1] / STARTS_UNIT
            for at, loads in self._loads.items()
        ]

    def _in_rows(self, of_loads: ArrayLike, of_starts: ArrayLike) -> Array:
        rows = np.empty(len(self._is_load))
        rows[self._is_load], rows[~self._is_load] = of_loads, of_starts
        return rows

    def _energy(self, farm: Farm) -> pd.DataFrame:
        table = energy_table(
            farm, self._climates, {at: self._loads[at].basis.edges for at in self._climates}
        )
        if table is None:
            raise InputError(
                "A plan needs a power curve for every turbine. Give as thrust a table with the "
                "columns wind_speed, ct and power, or a .wtg file."
            )
        return table

    def _table(self, indices: Array, limits: Array) -> pd.DataFrame:
        names = [
            (loads.position.name, at in self._climates, row.load, row.label)
            for at, loads in self._loads.items()
            for row in loads.dlc12
        ]
        table = pd.DataFrame(names, columns=["position", "is_own", "load", "component"])
        columns = {"load_index_before": self._now, "load_index": indices, "limit": limits}
        return table.assign(**{name: rows[self._is_load] for name, rows in columns.items()})

    def _why_not(self, target: Target, limits: Array) -> str:
        rules, table = self._candidates, self._table(self._now, limits)
        slack = limits**self._m - self._now**self._m
        gains = -rules.effect.min(axis=1).toarray().ravel() if rules else np.zeros(len(slack))
        ease = np.where(slack < 0, gains / np.maximum(-slack, 1e-12), np.inf)
        worst = table.iloc[int(np.argmin(ease[self._is_load]))]
        return (
            f"No plan of at most {counted(self._most_rules, 'rule')} a turbine reaches {target}. "
            f"The hardest is {worst['component']} at {worst['position']}, with an index of "
            f"{worst['load_index']:.3f} against {worst['limit']:.3f}. Allow more rules, free fixed "
            "turbines, lower the target, or take a higher class."
        )


def _position(loads: PositionLoads) -> FarmPosition:
    if not isinstance(loads.position, FarmPosition):
        raise InputError("A curtailment plan needs a farm.layout, if only of one turbine.")
    return loads.position


def indices_in(loads: PositionLoads, farm: Farm) -> Array:
    """Return the model's load indices of a position in a changed farm."""
    return load_indices(loads.basis, [replace(_position(loads), farm=farm)])[0]


def fatigue_only(basis: DesignBasis, position: FarmPosition, like: PositionLoads) -> PositionLoads:
    """Return a position's fatigue and checks, which are all that a plan needs of it."""
    wind = checked_site(basis, position, basis.extreme_conditions_at(position))
    fatigue = assess_fatigue(basis, position)
    return replace(like, basis=basis, position=position, fatigue=fatigue, wind=wind)
