"""The search for the best places on a smooth model: several starts, climbs, and leaps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment, minimize

from surrogate.arrays import Array
from surrogate.placement.area import Area, Places, Slopes, inside

#: The farm's energy in per cent of one turbine's, and its slopes.
Energy = Callable[[Places], tuple[float, Places]]
#: By how many per cent each load index passes its limit, and the slopes.
Excess = Callable[[Places], tuple[Array, Slopes]]

# The first weights of the squared excess: of a place [diameters], and of a load index [%].
_STIFFNESS, _LOAD_STIFFNESS = 30.0, 10.0
#: The most that 1 % of the highest index is worth, in per cent of the energy.
_DEAREST = 50.0
#: The cost of a squared move [diameters], so that no turbine wanders for nothing.
_RELUCTANCE = 5e-5
_ROUGH_STEPS, _FINE_STEPS, _ROUNDS = 60, 80, 12
_LOAD_TOLERANCE = 0.003  # %
_LATTICES_PER_START, _PLACES_PER_LEAP = 30, 24
_LEAPS_PER_START, _KEPT = 3, 3


@dataclass(frozen=True, eq=False)
class Search:
    """The most `energy` within an `area`, and with no `excess` of the loads.

    `severity` multiplies what an excess of the loads costs in energy.
    """

    area: Area
    energy: Energy
    excess: Excess | None = None
    severity: float = 1.0

    @cached_property
    def unit(self) -> float:
        """The length in which the optimiser counts: a rotor's diameter [m]."""
        return float(self.area.diameters[self.area.movable][0])

    def best(
        self,
        starts: int,
        random: np.random.Generator,
        advance: Callable[[float], None],
        *known: Places,
    ) -> list[Places]:
        """Return a few good layouts, the best first. They still need to be `settled`.

        The first starts are the layout as it stands and those that are `known`. From the best
        results, single turbines leap to other places. `advance` is told each share of the work
        that is done.
        """
        share, found = 1 / (len(known) + starts * (1 + _LEAPS_PER_START)), []
        for places in (*known, *self._starts(starts, random)):
            found.append(self._climbed(places))
            advance(share)
        found = self._distinct(found)
        for leap in range(starts * _LEAPS_PER_START):
            # The later leaps all go to the best.
            at = leap % len(found) if 2 * leap < starts * _LEAPS_PER_START else 0
            if (tried := self._climbed(self._leapt(found[at][1], random)))[0] < found[at][0]:
                found = self._distinct([*found[:at], tried, *found[at + 1 :]])
            advance(share)
        return [places for _, places in found]

    def _distinct(self, found: list[tuple[float, Places]]) -> list[tuple[float, Places]]:
        """Return the few cheapest of some layouts with their costs, and none twice."""
        kept: list[tuple[float, Places]] = []
        for cost, places in sorted(found, key=lambda one: one[0]):
            places = self.area.shared_out(places)
            if all(np.abs(places - other).max() > self.unit / 2 for _, other in kept):
                kept.append((cost, places))
            if len(kept) == _KEPT:
                break
        return kept

    def settled(self, places: Places, reach: float = np.inf) -> Places:
        """Return the nearest best layout that keeps the limits, within a `reach` [m] of this one.

        References
        ----------
        Nocedal and Wright (2006), Numerical Optimization, chapter 17: the augmented Lagrangian.
        """
        cost, around = _Cost(self), places
        for _ in range(_ROUNDS):
            places = self._minimum(cost, places, _FINE_STEPS, around, reach)[1]
            if cost.tightened(places):
                break
        if not self.area.holds(places):  # The limits of the area come before all else.
            cost = _Cost(Search(self.area, lambda places: (0.0, 0 * places)), 1e6)
            places = self._minimum(cost, places, 10 * _FINE_STEPS, places, np.inf)[1]
        return places

    def _climbed(self, places: Places) -> tuple[float, Places]:
        return self._minimum(_Cost(self), places, _ROUGH_STEPS, places, np.inf)

    def _minimum(
        self, cost: "_Cost", places: Places, steps: int, around: Places, reach: float
    ) -> tuple[float, Places]:
        movable, unit, places = self.area.movable, self.unit, places.copy()

        def of(moves: Array) -> tuple[float, Array]:
            places[movable] = around[movable] + unit * moves.view(complex)
            value, slopes = cost(places)
            return value, (unit * slopes[movable]).view(float)

        start = ((places - around)[movable] / unit).view(float)
        bounds = [(-reach / unit, reach / unit)] * len(start) if reach < np.inf else None
        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-9, "maxcor": 15}
        found = minimize(of, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return of(found.x)[0], places

    def _starts(self, count: int, random: np.random.Generator) -> Iterator[Places]:
        """Yield the layout as it stands, the best of many lattices, and scattered layouts."""
        area, cost = self.area, _Cost(self)
        yield area.first
        wanted = 0 if area.limits_moves else 2 * count // 3
        lattices = [_lattice(area, random) for _ in range(wanted * _LATTICES_PER_START)]
        best = sorted((one for one in lattices if one is not None), key=lambda one: cost(one)[0])
        yield from best[:wanted]
        for _ in range(count - 1 - len(best[:wanted])):
            places = area.first.copy()
            for turbine in random.permutation(np.flatnonzero(area.movable)):
                points = area.drawn(turbine, 4, random)
                places[turbine] = points[area.room(points, turbine, places).argmax()]
            yield places

    def _leapt(self, places: Places, random: np.random.Generator) -> Places:
        """Move a few turbines, each to the best of some other places."""
        area, cost, places = self.area, _Cost(self), places.copy()
        movable = np.flatnonzero(area.movable)
        for turbine in random.choice(movable, random.integers(1, 4)):
            points = area.drawn(turbine, 3 * _PLACES_PER_LEAP, random)
            is_new = np.abs(points - places[turbine]) > min(self.unit, area.within / 2)
            room = np.minimum(area.room(points, turbine, places), 1) * is_new
            points, costs = points[np.argsort(-room, kind="stable")[:_PLACES_PER_LEAP]], []
            for places[turbine] in points:
                costs.append(cost(places)[0])
            places[turbine] = points[np.argmin(costs)]
        return places


class _Cost:
    """Lost energy, plus a penalty for each limit that grows with the square of its excess."""

    def __init__(self, search: Search, stiffness: float = _STIFFNESS) -> None:
        self._search, self._stiffness = search, stiffness / search.unit**2
        self._load_stiffness = _LOAD_STIFFNESS * search.severity
        self._prices = np.zeros(search.area.count)
        self._load_prices: Array | float = 0.0
        self._missed = np.inf, np.inf

    def __call__(self, places: Places) -> tuple[float, Places]:
        energy, slopes = self._search.energy(places)
        prices, _, pull = self._of_area(places)
        value, slopes = prices @ prices / (2 * self._stiffness) - energy, pull(prices) - slopes
        moves = (places - self._search.area.first) / self._search.unit
        value += _RELUCTANCE * np.vdot(moves, moves).real
        slopes += 2 * _RELUCTANCE * moves / self._search.unit
        if self._search.excess:
            prices, _, slack, pull = self._of_loads(places)
            value += np.sum(prices**2) / (2 * self._load_stiffness) + self._dearest * slack
            slopes += pull(prices) if prices.any() else 0
        return float(value), slopes

    @property
    def _dearest(self) -> float:
        return _DEAREST * self._search.severity * self._search.area.movable.sum()

    def _of_area(self, places: Places) -> tuple[Array, Array, Slopes]:
        excess, pull = self._search.area.excess(places, self._prices > 0)
        return np.maximum(self._prices + self._stiffness * excess, 0), excess, pull

    def _of_loads(self, places: Places) -> tuple[Array, Array, float, Slopes]:
        """Where the limits would cost too much, all rise by one `slack`: the nearest layout."""
        assert self._search.excess
        excess, pull = self._search.excess(places)
        prices, cut = np.maximum(self._load_prices + self._load_stiffness * excess, 0), 0.0
        if prices.sum() > self._dearest:
            falling = -np.sort(-prices[prices > 0])
            cut = ((falling.cumsum() - self._dearest) / np.arange(1, len(falling) + 1)).max()
        slack = cut / self._load_stiffness
        return np.maximum(prices - cut, 0), excess - slack, slack, pull

    def tightened(self, places: Places) -> bool:
        """Raise the prices of the limits that a layout passes. Tell whether it keeps them all."""
        self._prices, excess, _ = self._of_area(places)
        missed = excess.max(), 0.0
        if self._search.excess:
            self._load_prices, excess, slack, _ = self._of_loads(places)
            # Far from the target, the last digits of the nearest layout do not matter.
            missed = missed[0], excess.max() - slack / 20
        holds = self._search.area.holds(places), missed[1] < _LOAD_TOLERANCE
        self._stiffness *= 1 if holds[0] or missed[0] < self._missed[0] / 4 else 4
        self._load_stiffness *= 1 if holds[1] or missed[1] < self._missed[1] / 4 else 4
        is_first, self._missed = self._missed[0] == np.inf, missed
        return all(holds) and not is_first


def _lattice(area: Area, random: np.random.Generator) -> Places | None:
    """Return the turbines on a random lattice that fills the region, the outermost on its edge."""
    movable, fixed = np.flatnonzero(area.movable), area.first[~area.movable]
    west, south, east, north = area.region.bounds
    cell = np.sqrt(area.region.area / len(movable))
    beyond = area.region.simplify(cell / 20).buffer(random.uniform(0, 0.5) * cell, quad_segs=3)
    shapely.prepare(beyond)
    # Two sides of a parallelogram whose area is 1.
    along = np.exp(random.uniform(-0.5, 0.1) + 1j * random.uniform(0, np.pi))
    across = along * (random.uniform(-0.5, 0.5) + 1j / abs(along) ** 2)
    steps = min(int(np.hypot(east - west, north - south) / cell) + 2, 60)
    rows, columns = np.mgrid[-steps : steps + 1, -steps : steps + 1].reshape(2, -1)
    shift = random.random(2) if random.random() < 0.7 else random.integers(0, 2, 2) / 2
    lattice = (rows + shift[0]) * along + (columns + shift[1]) * across
    centre = complex(west + east, south + north) / 2
    size = np.sqrt(beyond.area / len(movable))
    for _ in range(12):
        points = centre + size * lattice
        points = points[inside(beyond, points)]
        points = points[np.abs(points[:, None] - fixed).min(axis=1, initial=np.inf) > size / 2]
        if 0 <= len(points) - len(movable) <= len(movable) // 20:
            own = linear_sum_assignment(np.abs(area.first[movable, None] - points) ** 2)[1]
            places = area.first.copy()
            places[movable] = area.brought_in(points[own], movable)
            return places
        size *= ((len(points) + 1) / (len(movable) + 1)) ** random.uniform(0.2, 0.5)
    return None
