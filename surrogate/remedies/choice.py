"""Choose the rules that lose least energy, with linear and mixed-integer programmes for HiGHS.

A linear programme over the smallest cells of direction and speed gives a bound, and a price for
each damage. Prices suggest whole sets of rules for each turbine, and an integer programme picks
one set a turbine; in a large farm, its relaxation is rounded. Last, single rules are exchanged
for those that keep every limit at the least cost.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import optimize, sparse

from surrogate.arrays import Array
from surrogate.remedies.candidates import Candidates
from surrogate.remedies.rule_sets import RuleSet, RuleSets

_PRICE_FACTORS = (0.6, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 10.0)
_PRICINGS, _NEARLY = 3, 0.002
# A small farm is searched again with the sets that the exchanges have found.
SMALL_FARM, _SEARCHES = 20, 3
# Further sets from varied prices: for the whole farm, and the most for one turbine.
_VARIED_SETS, _MOST_VARIED = 1000, 30
_SOLVER = {"mip_rel_gap": 0.02, "node_limit": 20}


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen rules, and a cost that no choice among all candidates can undercut."""

    rules: Candidates
    bound: float
    _sets: Sequence[RuleSet]
    _exchange: Callable[..., tuple[Candidates, list[RuleSet]]]

    @property
    def cost(self) -> float:
        """The energy that the rules are expected to lose [MWh a year]."""
        return float(self.rules.cost.sum())

    def repaired(self, room: Array) -> "Choice":
        """Return this choice with other rules for the turbines that pass `room`, and no others."""
        failing = np.flatnonzero(self.rules.change() > room)
        rules, sets = self._exchange(self._sets, room, failing)
        return replace(self, rules=rules, _sets=sets)


def _rows(rules: Candidates) -> sparse.csc_array:
    return sparse.vstack([rules.effect, -rules.removes, rules.covers], "csc")


def _reliefs(rules: Candidates, room: Array) -> tuple[sparse.csc_array, Array]:
    """Return further columns for `_rows`, and the rows' limits.

    Each column is the share of a wake that counts as gone: at most what its source's rules take
    away, and at most what the waked turbine's own rules leave.
    """
    count = rules.relief.shape[1]
    columns = sparse.vstack([rules.relief, sparse.eye_array(count), sparse.eye_array(count)], "csc")
    return columns, np.r_[room, np.zeros(count), np.ones(count)]


def relaxed(rules: Candidates, room: Array) -> optimize.OptimizeResult:
    """Solve for shares of cells, however many. `room` is the most that each damage may change."""
    cells = rules.only(np.flatnonzero(rules.is_cell))
    places = np.column_stack([cells.turbine, cells.start, cells.low])
    once = _one_hot(np.unique(places, axis=0, return_inverse=True)[1].ravel())
    once = once[np.flatnonzero(once.sum(axis=1) > 1)]
    reliefs, limits = _reliefs(rules, room)
    return optimize.linprog(
        np.append(cells.cost, np.zeros(reliefs.shape[1])),
        sparse.block_array([[_rows(cells), reliefs], [once, None]]),
        np.append(limits, np.ones(once.shape[0])),
        bounds=(0, 1),
    )


def choose(rules: Candidates, room: Array, most_rules: int) -> Choice | None:
    """Return the cheapest choice that was found, or else the nearest; None if none can exist."""
    shares = relaxed(rules, room)
    if shares.status:
        return None
    rules, (reliefs, limits) = rules.only(np.flatnonzero(~rules.is_cell)), _reliefs(rules, room)
    prices, found = -shares.ineqlin.marginals[: len(limits)], []
    turbines = [RuleSets(rules, at, most_rules) for at in np.unique(rules.turbine)]
    for _ in range(_SEARCHES if len(turbines) <= SMALL_FARM else 1):
        for turbine in turbines:
            turbine.take(_rows(turbine.rules))
        for _ in range(_PRICINGS):
            master = _Master(turbines, reliefs, limits, prices)
            prices, sets = master.in_shares()
        if len(turbines) <= SMALL_FARM:
            sets = master.best_sets() or sets
        exchange = partial(_exchanged, rules, turbines, prices)
        chosen, sets = exchange(exchange(sets, room)[1], room)
        choice = Choice(chosen, max(shares.fun, 0), sets, exchange)
        found.append((float(np.maximum(choice.rules.change() - room - _NEARLY, 0).sum()), choice))
    return min(found, key=lambda pair: (pair[0], pair[1].cost))[1]


class _Master:
    """The choice of one set for each turbine, after these prices have suggested more."""

    def __init__(
        self, turbines: Sequence[RuleSets], reliefs: sparse.csc_array, limits: Array, prices: Array
    ) -> None:
        for turbine in turbines:
            for factor in _PRICE_FACTORS:
                turbine.suggest(factor * prices)
        self.limits, self.highest_price = limits, max(prices.max(), 1)
        self.sets = [(at, own) for at, turbine in enumerate(turbines) for own in turbine.sets]
        self.cost = np.r_[
            [turbines[at].cost(own) for at, own in self.sets], np.zeros(reliefs.shape[1])
        ]
        self.rows = sparse.hstack([*(t.changes(len(limits)) for t in turbines), reliefs], "csr")
        self.one_each = _one_hot(np.array([at for at, _ in self.sets]))
        self.one_each.resize(len(turbines), len(self.cost))
        self.damages = len(limits) - 2 * reliefs.shape[1]

    def in_shares(self) -> tuple[Array, list[RuleSet]]:
        """Mix sets, and return the prices and each turbine's largest share.

        A limit may be missed at a high price, which then calls for sets that keep it.
        """
        turbines = self.one_each.shape[0]
        shares = optimize.linprog(
            np.append(self.cost, np.full(self.damages, 10 * self.highest_price)),
            sparse.hstack([self.rows, -sparse.eye_array(len(self.limits), self.damages)]),
            self.limits,
            sparse.hstack([self.one_each, sparse.csr_array((turbines, self.damages))]),
            np.ones(turbines),
        )
        largest = dict(self.sets[at] for at in np.argsort(shares.x[: len(self.sets)]))
        return -shares.ineqlin.marginals, [largest[at] for at in range(turbines)]

    def best_sets(self) -> list[RuleSet] | None:
        limits = [
            optimize.LinearConstraint(self.rows, ub=self.limits + 1e-4),
            optimize.LinearConstraint(self.one_each, 1, 1),
        ]
        found = optimize.milp(
            self.cost, integrality=1, bounds=(0, 1), constraints=limits, options=dict(_SOLVER)
        )
        if found.x is None:
            return None
        return [self.sets[at][1] for at in np.flatnonzero(found.x[: len(self.sets)] > 0.5)]


def _exchanged(
    rules: Candidates,
    turbines: Sequence[RuleSets],
    prices: Array,
    start: Sequence[RuleSet],
    room: Array,
    failing: np.ndarray | None = None,
) -> tuple[Candidates, list[RuleSet]]:
    """Give each turbine in turn its cheapest set beside the others' sets.

    With the rows that are `failing`, only the turbines that have one of them get a turn.
    """
    sets = list(start)

    def chosen(but: int = -1) -> Candidates:
        places = (t.places[list(sets[at] if at != but else ())] for at, t in enumerate(turbines))
        return rules.only(np.concatenate(list(places)))

    for at, turbine in enumerate(turbines):
        if failing is not None and not np.isin(turbine.rules.effect.indices, failing).any():
            continue
        others, own = chosen(but=at), turbine.rules
        gone = sparse.diags_array(1 - others.covers.sum(axis=1)) @ own.removes
        wasted = sparse.diags_array(others.removes.sum(axis=1)) @ own.covers
        turbine.take(own.effect + rules.relief @ (gone - wasted))
        for _ in range(min(_VARIED_SETS // len(turbines), _MOST_VARIED)):
            turbine.suggest(prices, varied=True)
        # A turbine has to keep its own limits, and must not take a neighbour further from its.
        left, is_own = (
            (room - others.change())[turbine.rows],
            np.isin(turbine.rows, own.effect.indices),
        )
        left = np.where(is_own, left, np.maximum(left, turbine.change(sets[at]))) + 1e-6
        around = list(turbine.sets)
        while (cheaper := turbine.cheapest(sets[at], around, left)) != sets[at]:
            sets[at], around = cheaper, []
        turbine.sets[sets[at]] = None
    return chosen(), sets


def _one_hot(groups: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
