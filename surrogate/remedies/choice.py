"""Choose the rules that lose least energy, with linear and mixed-integer programmes for HiGHS.

A linear programme over the smallest cells of direction and speed gives a bound, and a price for
each damage. Prices suggest whole sets of rules for each turbine. A second programme mixes them, and
is rounded to one set a turbine; where that misses a limit in a small farm, it is solved in whole
numbers. Last, single rules are exchanged: first with a price on what they do to neighbours, and
then for those that keep every limit at the least cost.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial, reduce

import numpy as np
from scipy import optimize, sparse

from surrogate.arrays import Array
from surrogate.remedies.candidates import Candidates

#: The places of a turbine's chosen rules among its candidates.
RuleSet = tuple[int, ...]
_PRICE_FACTORS = (0.6, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 10.0)
_NEARLY = 0.002
_ROUNDS_OF_EXCHANGES = (True, True, False)
# A small farm is searched again with the sets that the exchanges have found, and once more if
# it still misses a limit.
SMALL_FARM, _SEARCHES = 20, 3
# Further sets from varied prices: for the whole farm, and the most for one turbine.
_VARIED_SETS, _MOST_VARIED = 1000, 30
_SOLVER = {"mip_rel_gap": 0.02, "node_limit": 20}


class RuleSets:
    """One turbine's candidates, and the sets of them that prices have suggested.

    `effect` has a column for each rule, and of the `rows` that count now only those it bears on.
    """

    def __init__(self, rules: Candidates, places: np.ndarray, most_rules: int) -> None:
        self.places, self.rules, self.most_rules = places, rules.only(places), most_rules
        self.sets: dict[RuleSet, None] = {(): None}
        self._overlaps = cache(self.rules.overlaps)
        # Only to vary the search. The same farm always gets the same plan.
        self._random = np.random.default_rng(0)
        by_row = sparse.csr_array(_rows(self.rules))
        rows = np.flatnonzero(np.diff(by_row.indptr))
        self._alone = rows, by_row[rows].astype(np.float32).toarray()
        self.take_alone()

    def take_alone(self) -> None:
        """From now on, count with the rules' own `_rows`."""
        self.rows, self.effect = self._alone

    def take_beside(self, others: Array) -> None:
        """From now on, count the changes of damage beside rules whose `_rows` sum to `others`."""
        (rows, alone), (damages, wakes) = self._alone, self.rules.relief.shape
        wake = rows[rows >= damages] - damages
        # A removed wake helps as far as it is not covered, and a cover wastes what is removed.
        partner = others[damages + (wake + wakes) % (2 * wakes)]
        self.rows, relief = self._relief
        by_wake = relief * np.where(wake < wakes, partner - 1, partner).astype(np.float32)
        self.effect = by_wake @ alone[rows >= damages]
        self.effect[self.is_own] += alone[rows < damages]

    @cached_property
    def _relief(self) -> tuple[np.ndarray, np.ndarray]:
        """The damages that the rules bear on, and their relief for each further of `_rows`."""
        rows, (damages, wakes) = self._alone[0], self.rules.relief.shape
        relief = self.rules.relief[:, (rows[rows >= damages] - damages) % max(wakes, 1)]
        touched = np.union1d(rows[rows < damages], relief.indices)
        return touched, relief.toarray()[touched].astype(np.float32)

    @cached_property
    def is_own(self) -> np.ndarray:
        """Which of the damages in `take_beside` are the turbine's own."""
        return np.isin(self._relief[0], self._alone[0])

    def add_to(self, total: Array, chosen: RuleSet, sign: int = 1) -> None:
        """Add the `_rows` of a set to a total."""
        rows, alone = self._alone
        total[rows] += sign * alone[:, list(chosen)].sum(axis=1, dtype=float)

    def changes(self, rows: int) -> sparse.csc_array:
        """Return a column with the effect of each set."""
        dense = np.column_stack([self.change(own) for own in self.sets])
        row, column = np.nonzero(dense)
        shape = rows, len(self.sets)
        return sparse.csc_array((dense[row, column], (self.rows[row], column)), shape=shape)

    def free_of(self, chosen: Sequence[int]) -> np.ndarray:
        """Mark the rules that overlap none of these."""
        return ~reduce(np.logical_or, map(self._overlaps, chosen), np.zeros(len(self.places), bool))

    def suggest(self, prices: Array, varied: bool = False) -> None:
        """Add the set that gains most at these prices, as far as single exchanges find it."""
        own, chosen = prices[self.rows], list[int]()
        if varied:
            own = own * self._random.lognormal(0, 0.3, len(own)) * self._random.lognormal(0.1, 0.2)
        gain = -own.astype(np.float32) @ self.effect - self.rules.cost
        if varied and len(worth := np.flatnonzero(gain > 0.3 * gain.max())) and gain.max() > 0:
            chosen.append(int(self._random.choice(worth)))
        for _ in range(2 * self.most_rules):
            chosen = chosen[len(chosen) == self.most_rules :]
            open_gain = gain * self.free_of(chosen)
            if open_gain.max() <= 0:
                break
            chosen.append(int(open_gain.argmax()))
            if len(chosen) == self.most_rules and varied:
                self.sets[tuple(sorted(chosen))] = None
        self.sets[tuple(sorted(chosen))] = None

    def cost(self, chosen: RuleSet) -> float:
        return float(self.rules.cost[list(chosen)].sum())

    def change(self, chosen: RuleSet) -> Array:
        return self.effect[:, list(chosen)].sum(axis=1, dtype=float)

    def cheapest(
        self, chosen: RuleSet, around: Sequence[RuleSet], slack: Array, cost: Array
    ) -> RuleSet:
        """Return the set of least `cost` within `slack` that is one rule away from one of these."""
        rests = sorted(
            {s[:at] + s[at + 1 :] for s in (*around, chosen) for at in range(len(s) + 1)}
        )
        least = cost[list(chosen)].sum() if (self.change(chosen) <= slack).all() else np.inf
        for rest in rests:
            left, own = slack - self.change(rest), cost[list(rest)].sum()
            if own < least - 1e-6 and (left >= 0).all():
                chosen, least = rest, own
            if len(rest) < self.most_rules:
                helps = self.effect[left.argmin()] <= left.min()
                fits = np.flatnonzero((cost < least - own - 1e-6) & helps)
                if len(fits):
                    fits = fits[self.free_of(rest)[fits]]
                    fits = fits[(self.effect[:, fits] <= left[:, None]).all(axis=0)]
                if len(fits):
                    chosen = tuple(sorted((*rest, int(fits[cost[fits].argmin()]))))
                    least = cost[list(chosen)].sum()
        return chosen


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

    def repaired(self, slack: Array) -> "Choice":
        """Return this choice with other rules for the turbines that pass `slack`, and no others."""
        failing = np.flatnonzero(self.rules.change() > slack)
        rules, sets = self._exchange(self._sets, slack, failing)
        return replace(self, rules=rules, _sets=sets)


def _rows(rules: Candidates) -> sparse.csc_array:
    return sparse.vstack([rules.effect, -rules.removes, rules.covers], "csc")


def _reliefs(rules: Candidates, slack: Array) -> tuple[sparse.csc_array, Array]:
    """Return further columns for `_rows`, and the rows' limits.

    Each column is the share of a wake that counts as gone: at most what its source's rules take
    away, and at most what the waked turbine's own rules leave.
    """
    count = rules.relief.shape[1]
    columns = sparse.vstack([rules.relief, sparse.eye_array(count), sparse.eye_array(count)], "csc")
    return columns, np.r_[slack, np.zeros(count), np.ones(count)]


def relaxed(rules: Candidates, slack: Array) -> optimize.OptimizeResult:
    """Solve for shares of cells, however many. `slack` is the most that each damage may change."""
    cells = rules.only(np.flatnonzero(rules.is_cell))
    places = np.column_stack([cells.turbine, cells.start, cells.low])
    once = _one_hot(np.unique(places, axis=0, return_inverse=True)[1].ravel())
    once = once[np.flatnonzero(once.sum(axis=1) > 1)]
    reliefs, limits = _reliefs(rules, slack)
    return optimize.linprog(
        np.append(cells.cost, np.zeros(reliefs.shape[1])),
        sparse.block_array([[_rows(cells), reliefs], [once, None]]),
        np.append(limits, np.ones(once.shape[0])),
        bounds=(0, 1),
    )


def choose(rules: Candidates, slack: Array, most_rules: int) -> Choice | None:
    """Return the cheapest choice that was found, or else the nearest; None if none can exist."""
    shares = relaxed(rules, slack)
    if shares.status:
        return None
    rules, (reliefs, limits) = rules.only(np.flatnonzero(~rules.is_cell)), _reliefs(rules, slack)
    prices = -shares.ineqlin.marginals[: len(limits)]
    found: list[tuple[float, Choice]] = []
    places = (np.flatnonzero(rules.turbine == at) for at in np.unique(rules.turbine))
    turbines = [RuleSets(rules, own, most_rules) for own in places]
    for _ in range(_SEARCHES if len(turbines) <= SMALL_FARM else 1):
        master = _Master(turbines, reliefs, limits, prices)
        prices, sets = master.in_shares()
        if found and all(missed for missed, _ in found):
            sets = master.best_sets() or sets
        exchange = partial(_exchanged, rules, turbines, prices)
        for trading in _ROUNDS_OF_EXCHANGES:
            chosen, sets = exchange(sets, slack, trading=trading)
        choice = Choice(chosen, max(shares.fun, 0), sets, exchange)
        found.append((float(np.maximum(choice.rules.change() - slack - _NEARLY, 0).sum()), choice))
        if len(found) > 1 and not all(missed for missed, _ in found):
            break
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
    slack: Array,
    failing: np.ndarray | None = None,
    trading: bool = False,
) -> tuple[Candidates, list[RuleSet]]:
    """Give each turbine in turn its cheapest set beside the others' sets.

    It has to keep its own limits, and must not take a neighbour further from its. In `trading` it
    may, but pays the `prices` for that, and earns them for what it spares a neighbour.
    With the rows that are `failing`, only the turbines that have one of them get a turn.
    """
    sets, (damages, wakes) = list(start), rules.relief.shape
    total = np.zeros(damages + 2 * wakes)
    for turbine, own in zip(turbines, sets, strict=True):
        turbine.add_to(total, own)
    for at, turbine in enumerate(turbines):
        if failing is not None and not np.isin(failing, turbine.rules.effect.indices).any():
            continue
        turbine.add_to(total, sets[at], -1)
        turbine.take_beside(total)
        for _ in range(min(_VARIED_SETS // len(turbines), _MOST_VARIED)):
            turbine.suggest(prices, varied=True)
        effect, removed, covered = np.split(total, [damages, damages + wakes])
        left = (slack - effect + rules.relief @ (removed * (1 - covered)))[turbine.rows]
        around, cost, of_others = list(turbine.sets), turbine.rules.cost, ~turbine.is_own
        if trading:
            cost = cost + (prices[turbine.rows] * of_others).astype(np.float32) @ turbine.effect
        allowed = np.inf if trading else np.maximum(left, turbine.change(sets[at]))
        left = np.where(of_others, allowed, left) + 1e-6
        while (cheaper := turbine.cheapest(sets[at], around, left, cost)) != sets[at]:
            sets[at], around = cheaper, []
        turbine.sets[sets[at]] = None
        turbine.add_to(total, sets[at])
        turbine.take_alone()
    places = [turbine.places[list(own)] for turbine, own in zip(turbines, sets, strict=True)]
    return rules.only(np.concatenate(places)), sets


def _one_hot(groups: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
