"""Choose the rules that lose least energy, as a mixed-integer linear programme for HiGHS."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from surrogate.arrays import Array
from surrogate.remedies.candidates import Candidates

_GAP, _NODES, _SECONDS = 0.005, 300, 30
# The rules that the integer search keeps, in all and at least for each turbine.
_KEPT, _KEPT_A_TURBINE = 1200, 20


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen rules, their cost, and a cost that no choice among all candidates can undercut."""

    rules: Candidates
    cost: float
    bound: float


def relaxed(rules: Candidates, room: Array, most_rules: int) -> optimize.OptimizeResult:
    """Solve for fractions of rules. `room` is the most by which each damage may change."""
    count = _one_hot(rules.turbine)
    matrix = sparse.vstack([rules.effect, count], format="csc")
    limits = np.append(room, np.full(count.shape[0], most_rules))
    # Most rules are of no use, so the programme grows by those that its prices call for.
    used = _promising(rules, room)
    for _ in range(8):
        found = optimize.linprog(rules.cost[used], matrix[:, used], limits, bounds=(0, 1))
        if found.status:
            if used.all():
                return found
            used[:] = True
            continue
        found.reduced = rules.cost - found.ineqlin.marginals @ matrix
        wanted = np.flatnonzero(~used & (found.reduced < -1e-6))
        found.bound = found.fun + found.reduced[wanted].sum()
        if not len(wanted):
            break
        used[wanted[np.argsort(found.reduced[wanted])[:5000]]] = True
    return found


def _promising(rules: Candidates, room: Array) -> np.ndarray:
    """Mark, for each damage that has to fall, the most efficient rules and the cheapest enough."""
    kept, by_row = np.zeros(len(rules.cost), dtype=bool), rules.effect.tocsr()
    for row in np.flatnonzero(room < 0):
        span = slice(*by_row.indptr[row : row + 2])
        columns, gain = by_row.indices[span], -by_row.data[span]
        for needed in (np.inf, -room[row], -room[row] / 2):
            worth = np.minimum(gain, needed) / rules.cost[columns]
            kept[columns[np.argsort(-worth)[:8]]] = True
    return kept


def choose(rules: Candidates, room: Array, most_rules: int) -> Choice | None:
    """Return the cheapest choice that was found, or None if there is none."""
    fractions = relaxed(rules, room, most_rules)
    if fractions.status:
        return None
    turbines = np.unique(rules.turbine)
    for widening in (1, 5):
        kept, each = (
            _promising(rules, room),
            widening * max(_KEPT // len(turbines), _KEPT_A_TURBINE),
        )
        for turbine in turbines:
            own = np.flatnonzero(rules.turbine == turbine)
            kept[own[np.argsort(fractions.reduced[own])[:each]]] = True
        few = rules.only(np.flatnonzero(kept))
        found = optimize.milp(
            few.cost,
            integrality=np.ones(len(few.cost)),
            bounds=optimize.Bounds(0, 1),
            constraints=[
                optimize.LinearConstraint(few.effect, ub=room),
                optimize.LinearConstraint(_one_hot(few.turbine), ub=most_rules),
                optimize.LinearConstraint(_overlaps(few), ub=1),
            ],
            options={"mip_rel_gap": _GAP, "node_limit": _NODES, "time_limit": _SECONDS},
        )
        if found.x is not None:
            return Choice(
                few.only(np.flatnonzero(found.x > 0.5)), found.fun, max(fractions.bound, 0)
            )
    return None


def _one_hot(groups: np.ndarray) -> sparse.csr_array:
    row = np.unique(groups, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))))


def _overlaps(rules: Candidates) -> sparse.csr_array:
    """Return rows of rules of which one at most may be chosen.

    A turbine's rules must not overlap. Nor may those that help one position, which would count
    the same damage twice.
    """
    groups, found = sparse.vstack([_one_hot(rules.turbine), rules.touches], format="csr"), set()
    for first, stop in zip(groups.indptr[:-1], groups.indptr[1:], strict=True):
        own = groups.indices[first:stop]
        # Rules that overlap all hold the first direction of one of them, and the first bin of one.
        directions, bins = (
            np.unique(rules.start[own])[:, None] + 0.01,
            np.unique(rules.low[own])[:, None],
        )
        in_direction = (directions - rules.start[own]) % 360 < rules.width[own]
        in_speed = (rules.low[own] <= bins) & (bins < rules.high[own])
        cells = (in_direction[:, None] & in_speed).reshape(-1, max(len(own), 1))
        found |= {tuple(own[cell]) for cell in cells[cells.sum(axis=1) > 1]}
    matrix = sparse.lil_array((max(len(found), 1), len(rules.cost)))
    for row, columns in enumerate(sorted(found)):
        matrix[row, list(columns)] = 1
    return matrix.tocsr()
