"""The layout with most energy that meets a target, as the study's own assessment confirms it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.placement.area import Area, Mask, Places
from surrogate.placement.search import Search
from surrogate.placement.smooth_farm import SmoothFarm, WindAt
from surrogate.remedies.target import Target
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.rules import CARRIED, VERDICTS, PositionResult
from surrogate.verdict.suitability import Assessment
from surrogate.verdict.trial import Trial

#: Told what is being done, and the share of it that is done now.
Progress = Callable[[str, float], None]

#: How far the turbines may go in each round of correcting the smooth model [diameters].
_REACHES = (np.inf, 1.0, 1.0, 0.5, 0.5, 0.5, 0.25, 0.25, 0.25, 0.25, 0.1, 0.1)
#: So many rounds may bring nothing, and so many forget a part of the earlier corrections.
_PATIENCE, _TURNS_TO_FORGET = 1, 6
#: Over what length wakes fade while the search roams, and while it settles [diameters].
_SOFT, _SHARP = 1.0, 0.1
#: The search aims this far below a limit, and counts so much of an index as no difference.
_RESERVE, _ALIKE = 1e-4, 5e-4
#: An index that misses its limit by less than this share makes the search up to that severe.
_NEARLY, _SEVERE = 0.005, 300.0
#: Less than this share of the energy is not worth a move.
_LEAST_GAIN = 1e-5


@dataclass(frozen=True, eq=False)
class Candidate:
    """A layout as the study's own assessment finds it.

    `ratios` are the load indices over their limits, by turbine and load, and `energy` is that of
    the own turbines [MWh a year].
    """

    places: Places
    assessment: Assessment = field(repr=False)
    ratios: Array = field(repr=False)
    energy: float

    @property
    def worst(self) -> float:
        """The highest of the ratios."""
        return float(self.ratios.max())

    @property
    def meets_target(self) -> bool:
        """Whether no index is above its limit."""
        return self.worst <= 1


@dataclass(frozen=True, eq=False)
class Optimiser:
    """The search for a farm's layout.

    Parameters
    ----------
    start
        The farm as it stands. Positions that are not `own` belong to others: their energy does
        not count, and their loads keep to the target or else do not rise.
    own
        By place in the layout.
    positions
        Gives the farm's positions with its turbines at some places.
    wind_at
        None where the wind is the same everywhere.
    keeps_verdict
        No turbine's verdict may become worse than the farm's is.
    """

    start: Assessment
    own: Mask
    area: Area
    positions: Callable[[Places], Sequence[FarmPosition]]
    target: Target
    wind_at: WindAt | None = None
    keeps_verdict: bool = False
    progress: Progress = lambda doing, share: None

    def run(self, starts: int, seed: int, load_limits: bool) -> tuple[Candidate, Candidate]:
        """Return the best layout, and the best if loads had no limits."""
        random, doing = np.random.default_rng(seed), "Searching for most energy"
        search = Search(self.area, self._smooth.energy)
        rough = search.best(starts, random, partial(self.progress, doing))
        trials = [trial for places in rough if (trial := self._tried(search.settled(places)))]
        found = [self.first] * self.area.allows(self.area.first)
        if trials:
            found.append(self._assessed(max(trials, key=self._energy)))
        if not found:
            raise InputError(
                f"The area cannot hold {self.area.movable.sum()} turbines at a spacing of "
                f"{self.area.spacing:g} diameters: no start of the search found room for them. "
                "Lower the spacing, or give them more room."
            )
        free = max(found, key=self._worth)
        if not load_limits or (free.meets_target and not self._is_worse(free)):
            return free, free
        found += self._limited(free, starts, random)
        if any(one.meets_target for one in found):
            best = max(found, key=lambda c: (c.meets_target, not self._is_worse(c), self._worth(c)))
        else:
            nearest = min(one.worst for one in found) + _ALIKE
            best = max((one for one in found if one.worst < nearest), key=self._worth)
        return best, max([best, *found], key=self._worth)

    @cached_property
    def first(self) -> Candidate:
        """The layout as it stands."""
        return self._candidate(self._trial, self.start)

    def _limited(
        self, free: Candidate, starts: int, random: np.random.Generator
    ) -> list[Candidate]:
        """Return the layouts that the search under load limits has assessed."""
        smooth, alone = self._smooth, self._alone**self._smooth.m
        # What the smooth model lacks, such as the turbulence of a large farm, is spread evenly.
        lacking = smooth.ambient(free.places, self._indices_in(free.assessment), _SHARP) - alone
        ambient = alone + np.mean(lacking[self.own], axis=0)
        limits = np.minimum(self._limits(self.start), self._limits(free.assessment))
        excess = smooth.excess(ambient, self._aim(limits), _SOFT)
        found: list[Candidate] = []
        for doing, severity, count in (
            ("Searching within the load limits", 1, starts),
            ("Searching again, whatever the energy", _SEVERE, starts // 3 + 1),
        ):
            search = Search(self.area, smooth.energy, excess, severity)
            rough = search.best(count, random, partial(self._advance, doing, 0.5), free.places)
            for places in rough:
                found += self._corrected(search, places, ambient, limits, self._most(found))
                self._advance(doing, 0.5, 1 / len(rough))
            if self._most(found) or (not self.wind_at and (self._alone > limits).any()):
                break
        return found

    def _advance(self, doing: str, part: float, share: float) -> None:
        self.progress(doing, part * share)

    def _most(self, found: Sequence[Candidate]) -> float:
        """Return the most energy of the layouts that will do; 0 without one."""
        return max((c.energy for c in found if c.meets_target and not self._is_worse(c)), default=0)

    def _corrected(
        self, search: Search, places: Places, ambient: Array, limits: Array, most: float
    ) -> Iterator[Candidate]:
        """Settle a layout, correct the smooth model by the engine's indices there, and repeat.

        Yield those that may do, and have more energy than the `most` so far. Or else the nearest.
        """
        smooth, diameter, idle = self._smooth, self.area.diameters[self.own].mean(), 0
        tried: list[tuple[float, Trial]] = []
        for turn, reach in enumerate(_REACHES):
            places = search.settled(places, reach * diameter)
            if (trial := self._tried(places)) is None:
                break
            indices, energy = self._indices(trial), self._energy(trial)
            worst, has_more = float((indices / limits).max()), energy > most * (1 + _LEAST_GAIN)
            assert search.excess
            is_nearer = all(worst < other - _RESERVE for other, _ in tried)
            idle = 0 if has_more and (worst <= 1 or is_nearer) else idle + 1
            tried.append((worst, trial))
            # The limits themselves depend on the layout, through the errors and the site checks.
            if has_more and (worst <= 1 or not turn):
                yield (found := self._assessed(trial))
                limits = np.minimum(limits, self._limits(found.assessment))
                if found.meets_target and self._is_worse(found):
                    eased = np.minimum(limits, (self._alone + 2 * indices) / 3)
                    limits = np.where(self._worse_at(found)[:, None], eased, limits)
                most = max(most, self._most([found]))
            if idle > (_PATIENCE if most else 3 * _PATIENCE):
                break
            # A load that hardly feels the wakes, as one of weight, takes much energy to lower.
            if 100 * _RESERVE < search.excess(places)[0].max() < 100 * _NEARLY:
                search = replace(search, severity=min(10 * search.severity, _SEVERE))
            # What comes and goes with small moves, as a large farm's turbulence does, has to be
            # allowed for: more and more, a correction can only raise the model.
            exact, kept = smooth.ambient(places, indices, _SHARP), min(turn / _TURNS_TO_FORGET, 1)
            ambient = np.maximum(exact, exact + kept * (ambient - exact))
            search = replace(search, excess=smooth.excess(ambient, self._aim(limits), _SHARP))
        if tried and not most:
            yield self._assessed(min(tried, key=lambda one: one[0])[1])

    def _aim(self, limits: Array) -> Array:
        """Where the wind is the same everywhere, no layout brings a load below its lone value."""
        lowest = 0 if self.wind_at else self._alone * (1 + _RESERVE)
        return np.maximum(limits * (1 - _RESERVE), lowest)

    @cached_property
    def _smooth(self) -> SmoothFarm:
        loads = [result.loads for result in self.start.positions.values()]
        return SmoothFarm(loads, self.own, self.area, self.wind_at)

    @cached_property
    def _trial(self) -> Trial:
        return Trial.of(self.start)

    @cached_property
    def _alone(self) -> Array:
        """The indices without any wake, where the turbines first stand."""
        farm = replace(self._trial.positions[0].farm, wake_length=0.0, large_farm="never")
        alone = [replace(one, farm=farm) for one in self._trial.positions]
        return self._indices(self._trial.with_positions(alone))

    def _tried(self, places: Places) -> Trial | None:
        if not self.area.holds(places):
            return None
        try:
            return self._trial.with_positions(self.positions(places))
        except InputError:  # in a gap of the flow grid or the map, too small to have been traced
            return None

    def _assessed(self, trial: Trial) -> Candidate:
        return self._candidate(trial, self.start.with_positions(trial.positions))

    def _candidate(self, trial: Trial, assessment: Assessment) -> Candidate:
        layout = trial.positions[0].farm.layout
        ratios = self._indices_in(assessment) / self._limits(assessment)
        return Candidate(layout.x + 1j * layout.y, assessment, ratios, self._energy(trial))

    def _energy(self, trial: Trial) -> float:
        assert trial.energy is not None
        return float(trial.energy @ self.own[[one.index for one in trial.positions]])

    def _worth(self, found: Candidate) -> float:
        return found.energy * (1 + _LEAST_GAIN * (found is self.first))

    def _indices(self, trial: Trial) -> Array:
        return self._smooth.by_turbine(list(trial.indices.values()), 0)

    def _indices_in(self, assessment: Assessment) -> Array:
        results = assessment.positions.values()
        return self._smooth.by_turbine(
            [[found.index.value for found in one.fatigue.values()] for one in results], 0
        )

    def _limits(self, assessment: Assessment) -> Array:
        rows = [self.target.limits(one.loads) for one in assessment.positions.values()]
        limits = self._smooth.by_turbine(rows, np.inf)
        as_now = self._indices_in(self.start) * (1 + _ALIKE)
        return np.where(self.own[:, None], limits, np.maximum(limits, as_now))

    def _worse_at(self, found: Candidate) -> Mask:
        def ranks(results: Sequence[PositionResult]) -> Array:
            # Any move leaves a wind behind that is given for one place. That must not bar them all.
            others = ([f for f in one.findings if f.cause != CARRIED] for one in results)
            rows = [
                [VERDICTS.index(replace(one, findings=findings).verdict)]
                for one, findings in zip(results, others, strict=True)
            ]
            return self._smooth.by_turbine(rows, 0)[:, 0] * self.own

        before, now = (ranks([*one.positions.values()]) for one in (self.start, found.assessment))
        return (now > before.max()) & self.keeps_verdict

    def _is_worse(self, found: Candidate) -> bool:
        return bool(self._worse_at(found).any())
