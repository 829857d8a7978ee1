"""The sets of rules that one turbine could have: a few that do not overlap."""

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np
from scipy import sparse

from surrogate.arrays import Array
from surrogate.remedies.candidates import Candidates

#: The places of a turbine's chosen rules among its candidates.
RuleSet = tuple[int, ...]


class RuleSets:
    """One turbine's candidates, and the sets of them that prices have suggested."""

    def __init__(self, rules: Candidates, turbine: int, most_rules: int) -> None:
        self.places = np.flatnonzero(rules.turbine == turbine)
        self.rules, self.most_rules = rules.only(self.places), most_rules
        self.sets: dict[RuleSet, None] = {(): None}
        self._overlaps = cache(self.rules.overlaps)
        # Only to vary the search. The same farm always gets the same plan.
        self._random = np.random.default_rng(0)

    def take(self, effect: sparse.sparray) -> None:
        """From now on, count with these effects of the rules."""
        by_row = sparse.csr_array(effect)
        self.rows = np.flatnonzero(np.diff(by_row.indptr))
        self.effect = by_row[self.rows].toarray().astype(np.float32)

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

    def cheapest(self, chosen: RuleSet, around: Sequence[RuleSet], room: Array) -> RuleSet:
        """Return the cheapest set within `room` that is one rule away from one of these."""
        rests = {s[:at] + s[at + 1 :] for s in (*around, chosen) for at in range(len(s) + 1)}
        least = self.cost(chosen) if (self.change(chosen) <= room).all() else np.inf
        for rest in sorted(rests):
            left, budget = room - self.change(rest), least - self.cost(rest) - 1e-6
            if budget > 0 and (left >= 0).all():
                chosen, least = rest, self.cost(rest)
            elif budget > 0 and len(rest) < self.most_rules:
                helps = self.effect[left.argmin()] <= left.min()
                fits = np.flatnonzero((self.rules.cost < budget) & helps & self.free_of(rest))
                fits = fits[(self.effect[:, fits] <= left[:, None]).all(axis=0)]
                if len(fits):
                    chosen = tuple(sorted((*rest, int(fits[self.rules.cost[fits].argmin()]))))
                    least = self.cost(chosen)
        return chosen
