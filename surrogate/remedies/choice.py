"""Choose the rules that lose least energy, with linear and mixed-integer programmes for HiGHS.

A linear programme over the smallest cells of direction and speed gives a bound, and a price for
each damage. Prices suggest whole sets of rules for each turbine, and an integer programme picks
one set a turbine. Last, single rules are exchanged for cheaper ones while every limit holds.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from surrogate.arrays import Array
from surrogate.remedies.candidates import Candidates
from surrogate.remedies.rule_sets import RuleSet, RuleSets

_PRICE_FACTORS = (0.6, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 10.0)
_PRICINGS, _ATTEMPTS, _SMALL_FARM = 2, 6, 20
# Further sets from varied prices: for the whole farm, and the most for one turbine.
_VARIED_SETS, _MOST_VARIED = 600, 100
_SOLVER = {"mip_rel_gap": 0.02, "node_limit": 20, "time_limit": 60}


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen rules, their cost, and a cost that no choice among all candidates can undercut."""

    rules: Candidates
    cost: float
    bound: float


def relaxed(rules: Candidates, room: Array) -> optimize.OptimizeResult:
    """Solve for shares of cells, however many. `room` is the most that each damage may change."""
    cells = rules.only(np.flatnonzero(rules.is_cell))
    places = np.column_stack([cells.turbine, cells.start, cells.low])
    once = _one_hot(np.unique(places, axis=0, return_inverse=True)[1].ravel())
    once = once[np.flatnonzero(once.sum(axis=1) > 1)]
    limits = np.append(room, np.ones(once.shape[0]))
    return optimize.linprog(cells.cost, sparse.vstack([cells.effect, once]), limits, bounds=(0, 1))


def choose(rules: Candidates, room: Array, most_rules: int) -> Choice | None:
    """Return the cheapest choice that was found, or None if there is none."""
    shares = relaxed(rules, room)
    if shares.status:
        return None
    prices, rules = (
        -shares.ineqlin.marginals[: len(room)],
        rules.only(np.flatnonzero(~rules.is_cell)),
    )
    turbines = [RuleSets(rules, at, most_rules) for at in np.unique(rules.turbine)]
    attempts, best = _ATTEMPTS if len(turbines) <= _SMALL_FARM else 2, None
    for left in reversed(range(attempts)):
        for _ in range(_PRICINGS):
            prices = _Master(turbines, room, prices).prices()
        if (sets := _Master(turbines, room, prices).best_sets()) is None:
            break
        _exchange(turbines, sets, room, prices)
        chosen = np.concatenate([t.places[list(s)] for t, s in zip(turbines, sets, strict=True)])
        own = rules.only(chosen)
        doubled = _counted_twice(own)
        if (not doubled or not left) and (best is None or own.cost.sum() < best.cost):
            best = Choice(own, float(own.cost.sum()), max(shares.fun, 0))
        if doubled and left:
            # Such rules lose their credit for helping. At last only those keep it that earned it.
            alike = [rules.overlaps(own, at) & (rules.turbine == own.turbine[at]) for at in doubled]
            kept = np.flatnonzero(~np.any(alike, 0)) if left > 1 else np.delete(chosen, doubled)
            rules = rules.without_help(own.turbine, kept)
            for turbine in turbines:
                turbine.effect = rules.effect[:, turbine.places][turbine.rows].toarray()
        elif attempts == 2:
            break
    return best


class _Master:
    """The choice of one set for each turbine, after these prices have suggested more."""

    def __init__(self, turbines: Sequence[RuleSets], room: Array, prices: Array) -> None:
        for turbine in turbines:
            for factor in _PRICE_FACTORS:
                turbine.suggest(factor * prices)
        self.room, self.highest_price = room, max(prices.max(), 1)
        self.columns = [(at, own) for at, turbine in enumerate(turbines) for own in turbine.sets]
        self.cost = np.array([turbines[at].cost(own) for at, own in self.columns])
        effect = np.zeros((len(room), len(self.columns)))
        for column, (at, own) in enumerate(self.columns):
            effect[turbines[at].rows, column] = turbines[at].change(own)
        self.effect = sparse.csr_array(effect)
        self.one_each = _one_hot(np.array([at for at, _ in self.columns]))

    def prices(self) -> Array:
        """A limit may be missed at a high price, which then calls for sets that keep it."""
        limits, turbines = len(self.room), self.one_each.shape[0]
        shares = optimize.linprog(
            np.append(self.cost, np.full(limits, 10 * self.highest_price)),
            sparse.hstack([self.effect, -sparse.eye_array(limits)]),
            self.room,
            sparse.hstack([self.one_each, sparse.csr_array((turbines, limits))]),
            np.ones(turbines),
        )
        return -shares.ineqlin.marginals

    def best_sets(self) -> list[RuleSet] | None:
        limits = [
            optimize.LinearConstraint(self.effect, ub=self.room),
            optimize.LinearConstraint(self.one_each, 1, 1),
        ]
        found = optimize.milp(
            self.cost, integrality=1, bounds=(0, 1), constraints=limits, options=dict(_SOLVER)
        )
        if found.x is None:
            return None
        return [self.columns[at][1] for at in np.flatnonzero(found.x > 0.5)]


def _exchange(
    turbines: Sequence[RuleSets], sets: list[RuleSet], room: Array, prices: Array
) -> None:
    left = room + 1e-9
    for turbine, own in zip(turbines, sets, strict=True):
        left[turbine.rows] -= turbine.change(own)
    for at, turbine in enumerate(turbines):
        left[turbine.rows] += turbine.change(sets[at])
        for _ in range(min(_VARIED_SETS // len(turbines), _MOST_VARIED)):
            turbine.suggest(prices, varied=True)
        around = list(turbine.sets)
        while (cheaper := turbine.cheapest(sets[at], around, left[turbine.rows])) != sets[at]:
            sets[at], around = cheaper, []
        turbine.sets[sets[at]] = None
        left[turbine.rows] -= turbine.change(sets[at])


def _counted_twice(own: Candidates) -> list[int]:
    """Return the chosen rules that help a neighbour while it has a rule in force itself."""
    return [
        at
        for at in range(len(own.cost))
        for helped in [np.isin(own.turbine, own.helped[own.effect[:, [at]].indices])]
        if (own.overlaps(own, at) & helped & (own.turbine != own.turbine[at])).any()
    ]


def _one_hot(groups: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
