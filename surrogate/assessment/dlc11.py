"""DLC 1.1: the 50-year load in production, in the conditions of a site or a class."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.dlc13 import Extreme, side_of
from surrogate.assessment.errors import Centres
from surrogate.assessment.rows import Rows
from surrogate.climate.conditions import Conditions
from surrogate.climate.iec import FIFTY_YEAR_EXCEEDANCE
from surrogate.loads.long_term import (
    MEAN_FACTOR,
    PERCENTILE_FACTOR,
    GumbelExtreme,
    LongTermExtreme,
    simplified_load,
)
from surrogate.loads.peaks import SIGNS
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.peaks import PeakModel, peak_distribution
from surrogate.surfaces.response import Response
from surrogate.surfaces.table import runs_of

Method = Literal["peaks", "Gumbel"]
#: The "larger" sides of a channel are those that may have its largest magnitude.
Wanted = Literal["all", "larger", "lesser"]

#: With more of a damage or an exceedance than this from outside the runs, a load proves nothing.
MOST_OUTSIDE_SHARE = 0.1
# The exceedance falls some twenty times as fast as the load grows, and Newton's last step follows.
_TOLERANCE, _ROUGH_TOLERANCE = 5e-3, 0.03
#: A condition that cannot add this share of the exceedance stays merged with its like.
_LEAST_SHARE = 3e-5
#: A cell with less than this share adds nothing to the load's error.
_NEGLIGIBLE = 1e-3
#: A speed bin's conditions are merged within steps of this in log sigma, for a first solution.
_SIGMA_STEP, _SIGMA_STEPS = 0.12, 64
#: That solution tells a lesser side, if it is below this share of the larger.
_CLEARLY_LESS = 0.8
_ROWS_IN_CACHE = 10_000
#: A few sectors decide a 50-year load, and their shear and inflow may lie far apart.
_PARTS = 5
# A fit has failed beyond this relative error, or this many times the largest load of any run.
_MOST_ERROR, _MOST_REACH = 0.15, 2.5


@dataclass(frozen=True, eq=False)
class CharacteristicLoad(Extreme):
    """The 50-year load of one channel and side, without a partial safety factor.

    `wind_speed` is the bin that adds most to the exceedance, and `outside_share` the part of the
    exceedance that comes from beyond the trained domain.
    """

    side: str
    outside_share: float


@dataclass(frozen=True, eq=False)
class Tail:
    """How far one channel's extremes reach, by peaks over threshold or by a Gumbel variable.

    The Gumbel variable has the mean and scatter of the model's 10-minute extremes.
    """

    model: LoadModel = field(repr=False)
    channel: str

    @cached_property
    def peaks(self) -> Mapping[str, PeakModel]:
        """The fit of each side's stored peaks; none unless both sides have one."""
        return self.model.peaks(self.channel)

    @cached_property
    def surfaces(self) -> dict[str, str]:
        """The key in `model.extremes` of each side whose scatter is known."""
        return {
            side_of(self.model, key): key
            for key, response in self.model.extremes.items()
            if self.model.channel(key) == self.channel and response.surface.scatter
        }

    @property
    def methods(self) -> list[Method]:
        """The methods that the model can serve, the standard's first."""
        fits: dict[Method, object] = {"peaks": self.peaks, "Gumbel": self.surfaces}
        return [method for method, fit in fits.items() if fit]

    def sides(self, method: Method) -> list[str]:
        """Return the sides that a method serves."""
        return list(self.peaks if method == "peaks" else self.surfaces)

    def response(self, side: str) -> Response:
        """Return the surface of a side's 10-minute extreme."""
        return self.model.extremes[self.surfaces[side]]

    def distribution(
        self, method: Method, side: str, x: Array, probability: Array
    ) -> LongTermExtreme:
        """Return the distribution of the 10-minute extreme over the conditions `x`."""
        if method == "peaks":
            return self.peaks[side].distribution(x, probability)
        response = self.response(side)
        (mean,) = Rows(self.model, x, probability).values([response])
        return GumbelExtreme.from_moments(side, probability, mean, response.std(x))

    def loads(self, method: Method, conditions: Conditions) -> list[CharacteristicLoad]:
        """Return the 50-year load of each side, the larger magnitude first."""
        return fifty_year_loads({self: method}, [conditions])[0][self.channel]

    def is_valid(self, sides: Sequence[CharacteristicLoad]) -> bool:
        """Tell whether each side has a load, and the first, which is the larger, has not failed."""
        return not (self.has_failed(sides[0]) or any(math.isnan(load.value) for load in sides))

    def has_failed(self, load: CharacteristicLoad) -> bool:
        """Tell whether a load is too uncertain, or too far beyond any run's, to be valid."""
        is_certain = load.error.dot(load.error) <= _MOST_ERROR**2
        return not (is_certain and abs(load.value) <= _MOST_REACH * self._largest)

    @cached_property
    def _largest(self) -> float:
        columns = [c for key in self.surfaces.values() for c in self.model.extremes[key].columns]
        simulated = self.model.runs[columns].to_numpy(float)
        records = [abs(fit.record) for fit in self.peaks.values()]
        return float(max([np.abs(simulated).max(initial=0), *records]))

    def errors(self, method: Method, side: str, centres: Centres) -> Array:
        """Return e for each sum, where e . z is its error times the side's sign.

        The weights of the `centres` are the derivatives of `LongTermExtreme.slopes`.
        """
        x = centres.x
        if method == "peaks":
            fit = self.peaks[side]
            return SIGNS[side] * fit.error(centres.sums(centres.weights, fit.basis.terms(x)))
        response, (by_shift, by_scale) = self.response(side), centres.weights
        scatter = response.surface.scatter
        assert scatter is not None
        # The scatter is fitted as a log variance, and moves the location as well as the scale.
        moved = GumbelExtreme.from_moments("max", by_shift, np.zeros(len(x)), response.std(x))
        by_variance = SIGNS[side] * (by_scale + by_shift * moved.location) / 2
        by_scatter = centres.sums(by_variance, scatter.terms.features(x)) @ scatter.root
        by_mean = centres.errors(response, by_shift, spacing=2)  # Its centres lie far apart.
        return np.hstack([by_mean, by_scatter], dtype=by_mean.dtype)

    def simplified_rules(self, side: str, conditions: Conditions) -> tuple[float, float]:
        """Return the loads by the two rules of ed. 4; NaN without a surface of this extreme."""
        if side not in self.surfaces:
            return math.nan, math.nan
        response, x = self.response(side), self.model.points(conditions.values)
        means = response.mean(x)
        mean = conditions.by_bin(means)
        variance = conditions.by_bin(response.std(x) ** 2 + (means - mean[conditions.bin]) ** 2)
        occurs = conditions.bin_probability > 0
        gumbel = GumbelExtreme.from_moments(
            side, conditions.bin_probability, mean, np.sqrt(variance)
        )
        return (
            simplified_load(side, mean[occurs], MEAN_FACTOR),
            simplified_load(side, gumbel.percentile_99()[occurs], PERCENTILE_FACTOR),
        )


class _Solved(NamedTuple):
    """By side and set: the load, its main bin, and its share from outside."""

    loads: Array
    main: np.ndarray
    outside: Array
    centres: list[Centres]


@dataclass(frozen=True)
class _Sides:
    """The sides that one method serves, each mirrored so that it is a maximum."""

    method: Method
    sides: tuple[tuple[Tail, str], ...]

    def __call__(self, x: Array) -> Array:
        """Return the parameters that are quadratic at each speed, by parameter and side."""
        if self.method == "Gumbel":
            return np.array(
                [t.response(side).surface.unlimited_log_std(x) for t, side in self.sides]
            )
        fits = [tail.peaks[side] for tail, side in self.sides]
        terms = {basis: basis.terms(x).T for basis in {fit.basis for fit in fits}}
        return np.stack([fit.coefficients @ terms[fit.basis] for fit in fits], 1).reshape(
            -1, len(x)
        )

    def distribution(self, rows: Rows, dtype: type) -> LongTermExtreme:
        values = rows.quadratics(self, dtype).reshape(-1, len(self.sides), len(rows.x))
        signs: Array = np.array([[SIGNS[side]] for _, side in self.sides], dtype)
        probability: Array = rows.probability.astype(dtype)
        if self.method == "peaks":
            values[0] *= signs
            return peak_distribution("max", probability, values)
        responses = [tail.response(side) for tail, side in self.sides]
        limits: Array = np.array([one.surface.log_std_limits for one in responses], dtype).T[
            ..., None
        ]
        mean, std = signs * rows.values(responses, dtype), np.exp(np.clip(values[0], *limits))
        return GumbelExtreme.from_moments("max", probability, mean, std)

    def _searched(self, rows: Rows, guess: Array | None = None) -> tuple[Array, Array]:
        target = np.array([FIFTY_YEAR_EXCEEDANCE])
        tolerance = _ROUGH_TOLERANCE if guess is None else _TOLERANCE
        # Single precision halves the time, but cannot follow a load that hardly scatters.
        for dtype in (np.float32, float):
            distribution = self.distribution(rows, dtype)
            *found, settled = distribution.solved_by_set(target, rows.starts, tolerance, guess)
            if settled:
                break
        return found[0], found[1]

    def roughly(self, merged: Rows, wanted: Wanted) -> tuple[Array, np.ndarray, Array]:
        """Return the loads by side and set, and mark those that are wanted.

        Last comes each row's highest chance of passing a wanted load, over that of 50 years.
        """
        loads, (parts, *_) = self._searched(merged)
        is_wanted = np.ones(loads.shape, bool)
        if wanted != "all":
            alike = np.array([[own is other for other, _ in self.sides] for own, _ in self.sides])
            largest = np.where(alike[..., None], np.abs(loads), 0).max(axis=1)
            is_wanted = (np.abs(loads) < _CLEARLY_LESS * largest) == (wanted == "lesser")
        most = np.where(merged.spread(is_wanted), parts, 0).max(axis=0)
        return loads, is_wanted, most / (merged.probability * FIFTY_YEAR_EXCEEDANCE)

    def solved(self, rows: Rows, bins: np.ndarray, guess: Array) -> _Solved:
        """Solve for rows from a `guess` of the loads."""
        keys = rows.set_of * (bins.max() + 1) + bins
        order = np.lexsort((rows.cells, keys))
        rows, keys = rows.taken(order), keys.take(order)
        loads, slopes = self._searched(rows, guess)
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        by_bin = np.zeros((len(self.sides), len(rows.starts) * (bins.max() + 1)))
        by_bin[:, keys[starts]] = np.add.reduceat(slopes[0], starts, axis=1)
        by_bin = by_bin.reshape(*loads.shape, -1)
        outside = rows.sums(slopes[0] * rows.outside) / by_bin.sum(axis=2)
        return _Solved(loads, by_bin.argmax(axis=2), outside, rows.centres(slopes[1:], _NEGLIGIBLE))


def _merged(conditions: Conditions) -> tuple[Conditions, np.ndarray]:
    """Merge the rows that are alike in speed bin and turbulence. Return where each one went."""
    sigma, weight = np.maximum(conditions.values["sigma"], 1e-9), conditions.weight + 1e-300
    step = np.log(sigma.astype(np.float32)) / _SIGMA_STEP + _SIGMA_STEPS / 2
    keys = conditions.bin * _SIGMA_STEPS + np.clip(step, 0, _SIGMA_STEPS - 1).astype(np.intp)
    sums: np.ndarray = np.bincount(keys, weight)
    used, places = np.flatnonzero(sums), ((sums > 0).cumsum() - 1).take(keys)
    # An exceedance grows about as the sixteenth power of turbulence.
    values = {**conditions.values, "sigma": np.square(np.square(np.square(np.square(sigma))))}
    means = {name: np.bincount(places, weight * own) / sums[used] for name, own in values.items()}
    means |= {"sigma": means["sigma"] ** (1 / 16), "wind_speed": means["wind_speed"].round(9)}
    return replace(conditions, bin=used // _SIGMA_STEPS, weight=sums[used], values=means), places


def _thinned(
    every: Conditions, merged: Conditions, places: np.ndarray, chance: Array
) -> Conditions:
    """Return the rows that matter by the `chance` of each merged row, and the rest merged."""
    # No condition in a merged row is rougher than the next row of its bin, if there is one.
    has_next = np.append(merged.bin[1:] == merged.bin[:-1], False)
    chance = np.where(
        has_next, np.maximum(chance, np.append(chance[1:], 0)), 1 / FIFTY_YEAR_EXCEEDANCE
    )
    is_slight = every.probability * chance.take(places) < _LEAST_SHARE
    rest = np.bincount(places, every.weight * is_slight, len(chance))
    kept, left = np.flatnonzero(~is_slight), np.flatnonzero(rest)

    def joined(own: np.ndarray, others: np.ndarray) -> np.ndarray:
        return np.concatenate([own.take(kept), others.take(left)])

    values = {name: joined(own, merged.values[name]) for name, own in every.values.items()}
    bins, weight = joined(every.bin, merged.bin), joined(every.weight, rest)
    return replace(every, bin=bins, weight=weight, values=values)


def _solved(
    groups: Sequence[_Sides], sets: Sequence[Conditions], wanted: Wanted
) -> Iterator[tuple[_Sides, np.ndarray, list[_Solved]]]:
    """Yield some sides, the sets that want just those, and their solutions for a few at a time.

    A first solution on merged conditions is close, and tells which of the many conditions matter.
    """
    model, (few, places) = groups[0].sides[0][0].model, zip(*map(_merged, sets), strict=True)
    merged = Rows.of(model, few)
    for group in groups:
        loads, is_wanted, chance = group.roughly(merged, wanted)
        chances = [chance[span] for span in merged.sets]
        thinned = list(map(_thinned, sets, few, places, chances))
        for pattern in {tuple(column) for column in is_wanted.T.tolist() if any(column)}:
            sides = _Sides(group.method, tuple(compress(group.sides, pattern)))
            own, parts = np.flatnonzero(np.equal(pattern, is_wanted.T).all(axis=1)), []
            for part in runs_of(np.cumsum([len(thinned[at].bin) for at in own]) // _ROWS_IN_CACHE):
                some, guess = [thinned[at] for at in own[part]], loads[np.ix_(pattern, own[part])]
                rows = replace(Rows.of(model, some), parts=_PARTS)
                parts.append(sides.solved(rows, np.concatenate([s.bin for s in some]), guess))
            yield sides, own, parts


def fifty_year_loads(
    tails: Mapping[Tail, Method], sets: Sequence[Conditions], wanted: Wanted = "all"
) -> list[dict[str, list[CharacteristicLoad]]]:
    """Return, for each set of conditions and channel, the sides' loads with the larger first.

    References
    ----------
    IEC 61400-1, DLC 1.1: the load that ten minutes exceed with a probability of 3.8e-7.
    """
    found: list[dict[str, list[CharacteristicLoad]]] = [
        {t.channel: [] for t in tails} for _ in sets
    ]
    groups = [
        _Sides(method, tuple((t, s) for t in tails if tails[t] == method for s in t.sides(method)))
        for method in dict.fromkeys(tails.values())
    ]
    speeds = [one.speeds.tolist() for one in sets]
    with np.errstate(all="ignore"):  # A failed fit overflows, and `has_failed` catches its result.
        for group, own, parts in _solved(groups, sets, wanted) if tails and sets else ():
            levels, main, shares = map(np.hstack, zip(*(one[:3] for one in parts), strict=True))
            for at, (tail, side) in enumerate(group.sides):
                values, key = SIGNS[side] * levels[at], f"{side}_{tail.channel}"
                centres = Centres.joined([one.centres[at] for one in parts])
                errors = tail.errors(group.method, side, centres)
                has_centres = np.bincount(centres.sum_of, minlength=len(own))
                errors /= np.where(has_centres, values, math.nan)[:, None]
                figures = own.tolist(), values.tolist(), main[at].tolist(), shares[at].tolist()
                for place, value, main_bin, share, error in zip(*figures, errors, strict=True):
                    where = speeds[place][main_bin], share > MOST_OUTSIDE_SHARE
                    load = CharacteristicLoad(key, value, *where, error, side, share)
                    found[place][tail.channel].append(load)
    for by_channel in found:
        for sides in by_channel.values():
            sides.sort(key=lambda load: -abs(load.value))
    return found
