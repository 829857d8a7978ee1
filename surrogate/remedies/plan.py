"""The curtailment plan that brings every position to its target and loses least energy."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.assessment.lifetime import plain_del
from surrogate.errors import InputError, suggest
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.energy import energy_table
from surrogate.farm.farm import Farm
from surrogate.remedies.candidates import Candidates, Catalogue
from surrogate.remedies.choice import SMALL_FARM, Choice, choose, relaxed
from surrogate.remedies.effects import Action, DamageEffects, EnergyEffects
from surrogate.remedies.target import Target
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.component import assess_fatigue
from surrogate.verdict.farm_position import FarmPosition
from surrogate.verdict.result import PositionLoads

_ROUNDS, _REPAIRS = 4, 8
# A plan aims this far below the limit of damage, so that what its rules do together fits too.
_RESERVE = 0.002
# A neighbour that exceeds the target even alone may gain this share of its index from our wakes.
_NOT_OURS = 0.01


class UnreachableError(InputError):
    """No plan meets the target."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Rules, the share of the farm's energy that they lose, and the positions' indices.

    `gap` is how much of the solver's cost lies above its bound, as a share of that cost.
    """

    target: Target
    rules: list[Curtailment]
    energy_lost: float
    loss: float
    gap: float
    indices: pd.DataFrame = field(repr=False)


class Planner:
    """The search for a farm's plans.

    `own` are the positions whose energy counts and which may get rules, unless they are `fixed`.
    `others` belong to other owners: they are protected, and left as they are.
    """

    def __init__(
        self,
        own: Sequence[PositionLoads],
        others: Sequence[PositionLoads] = (),
        modes: Sequence[str] = (),
        most_rules: int = 4,
        fixed: Collection[str] = (),
    ) -> None:
        self._own, self._modes, self._most_rules, self._fixed = own, modes, most_rules, fixed
        self._loads = {_position(loads).index: loads for loads in (*own, *others)}
        self.farm, self._edges = _position(own[0]).farm, own[0].basis.edges
        for name in sorted(set(fixed) - set(self.farm.layout.names)):
            known = suggest(name, self.farm.layout.names)
            raise InputError(f"There is no turbine {name!r} to keep fixed. {known}")
        self._climates = {_position(loads).index: loads.position.climate for loads in own}
        ends = np.cumsum([0, *(len(loads.fatigue) for loads in self._loads.values())])
        self._rows = {at: slice(*ends[n : n + 2]) for n, at in enumerate(self._loads)}
        fatigue = [found for loads in self._loads.values() for found in loads.fatigue.values()]
        self._m, self._now = np.array([[found.m, found.index.value] for found in fatigue]).T
        self._net = self._energy(self.farm)

    def plan(self, target: Target) -> Plan:
        """Return the cheapest plan found. Each round corrects the last one's linear estimate."""
        limits = self._limits(target)
        if np.all(self._now <= limits):
            return Plan(target, [], 0.0, 0.0, 0.0, self._table(self._now, limits))
        room = (1 - _RESERVE * (self._now > limits)) * limits**self._m - self._now**self._m
        best, miss = None, np.zeros(len(room))
        for turn in range(_ROUNDS):
            if not (
                choice := self._candidates
                and choose(self._candidates, room - miss, self._most_rules)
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
        if best is None:
            raise UnreachableError(self._why_not(target, limits))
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
                lost, gap = self._net - self._energy(farm), 1 - choice.bound / choice.cost
                table = self._table(indices, limits)
                return Plan(target, rules, lost, lost / self._net, gap, table), error
            extra = np.where(indices > limits, 2 * extra + _RESERVE, 0)
            choice = choice.repaired(limits**self._m - self._now**self._m - error - extra)
        return None, error

    def life_curve(self, steps: int = 7) -> pd.DataFrame:
        """Return the least loss of energy for each shortest life, with rules split at will."""
        own = np.concatenate([np.r_[self._rows[at]] for at in self._climates])
        lives = np.array([f.life for loads in self._loads.values() for f in loads.fatigue.values()])
        now, design = lives[own].min(), self._own[0].basis.life
        rows = [(now, 0.0)]
        if (rules := self._candidates) is None:
            return pd.DataFrame(rows, columns=["life", "loss"])
        rules = rules.only(np.flatnonzero(rules.is_cell))
        for life in np.linspace(now, max(1.25 * design, 1.5 * now), steps)[1:]:
            room = np.full(len(lives), 1e6)
            room[own] = ((lives / life - 1) * self._now**self._m)[own]
            if (found := relaxed(rules, room)).status:
                break
            rows.append((life, max(found.fun, 0) / self._net))
        return pd.DataFrame(rows, columns=["life", "loss"])

    def _limits(self, target: Target) -> Array:
        limits = np.concatenate([target.limits(loads) for loads in self._loads.values()])
        if others := self._loads.keys() - self._climates.keys():
            without_us = self._without_us()
            for at in others:
                alone = (1 + _NOT_OURS) * indices_in(self._loads[at], without_us)
                limits[self._rows[at]] = np.maximum(limits[self._rows[at]], alone)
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
        return np.concatenate([indices_in(loads, farm) for loads in self._loads.values()])

    def _energy(self, farm: Farm) -> float:
        table = energy_table(
            farm, self._climates, {at: self._loads[at].basis.edges for at in self._climates}
        )
        if table is None:
            raise InputError(
                "A plan needs a power curve for every turbine. Give as thrust a table with the "
                "columns wind_speed, ct and power, or a .wtg file."
            )
        return float(table["net"].sum())

    def _table(self, indices: Array, limits: Array) -> pd.DataFrame:
        names = [
            (loads.position.name, at in self._climates, row.load, row.label)
            for at, loads in self._loads.items()
            for row in loads.dlc12
        ]
        table = pd.DataFrame(names, columns=["position", "is_own", "load", "component"])
        return table.assign(load_index_before=self._now, load_index=indices, limit=limits)

    def _why_not(self, target: Target, limits: Array) -> str:
        rules, table = self._candidates, self._table(self._now, limits)
        room = limits**self._m - self._now**self._m
        gains = -rules.effect.min(axis=1).toarray().ravel() if rules else np.zeros(len(room))
        worst = table.iloc[
            int(np.argmin(np.where(room < 0, gains / np.maximum(-room, 1e-12), np.inf)))
        ]
        return (
            f"No plan of at most {self._most_rules} rules a turbine reaches {target}. The hardest "
            f"is {worst['component']} at {worst['position']}, with an index of "
            f"{worst['load_index']:.3f} against {worst['limit']:.3f}. Allow more rules, free fixed "
            "turbines, lower the target, or take a higher class."
        )


def _position(loads: PositionLoads) -> FarmPosition:
    if not isinstance(loads.position, FarmPosition):
        raise InputError("A curtailment plan needs a farm.layout, if only of one turbine.")
    return loads.position


def indices_in(loads: PositionLoads, farm: Farm, names: Collection[str] = ()) -> Array:
    """Return the model's load indices of a position, or the named ones, in a changed farm."""
    basis, position = loads.basis, replace(_position(loads), farm=farm)
    wanted = {name: found.m for name, found in loads.fatigue.items() if not names or name in names}
    exponents = {m: None if basis.by_direction else m for m in wanted.values()}
    conditions = {m: basis.conditions_at(position, m) for m in set(exponents.values())}
    return np.array(
        [
            plain_del(basis.model, name, conditions[exponents[m]]) / basis.lifetime[name].value
            for name, m in wanted.items()
        ]
    )


def fatigue_only(basis: DesignBasis, position: FarmPosition, like: PositionLoads) -> PositionLoads:
    """Return a neighbour's fatigue, which is all that a plan needs of it."""
    return replace(like, basis=basis, position=position, fatigue=assess_fatigue(basis, position))
