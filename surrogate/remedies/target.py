"""What every position has to reach, as a limit on each of its load indices."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from surrogate.arrays import Array
from surrogate.errors import InputError, counted
from surrogate.verdict.comparison import Comparison
from surrogate.verdict.component import Fatigue
from surrogate.verdict.result import PositionLoads
from surrogate.verdict.uncertainty import model_correlation, turbine_life

#: For each turbine and year: two a day. The wind itself causes some 1,000 at cut-in and cut-out.
MOST_ADDED_STARTS = 730.0


@dataclass(frozen=True)
class Target:
    """What a plan has to reach. Give at most one of `index`, `life` and `chance`.

    The default is a load index of 1, or as much more as the verdict accepts.

    Parameters
    ----------
    index
        The highest load index, as a share of what the margins allow.
    life
        The least fatigue life [years].
    chance
        The highest chance that any component lasts less than the design life.
    confirmed
        The index or life has to hold at the upper end of the load model's 90 % interval.
    """

    index: float | None = None
    life: float | None = None
    chance: float | None = None
    confirmed: bool = False

    def __str__(self) -> str:
        if self.chance:
            return f"a chance of at most {self.chance:.0%} of a short life"
        aim = (
            f"a life of {counted(self.life, 'year')}"
            if self.life
            else f"a load index of {self.index or 1:g}"
        )
        return aim + " with the model's error" * self.confirmed

    def limits(self, loads: PositionLoads) -> Array:
        """Return the highest index of each load that meets the target."""
        if self.chance:
            return _by_chance(loads, self.chance)
        return np.array([self._limit(loads.fatigue[row.load], row) for row in loads.dlc12])

    @property
    def is_the_verdicts(self) -> bool:
        """Whether no figure is asked for, so that what the verdict accepts will do."""
        return not (self.index or self.life or self.chance)

    def _limit(self, found: Fatigue, row: Comparison) -> float:
        share = (found.design_life / self.life) ** (1 / found.m) if self.life else self.index or 1.0
        ratios = [row.ratio]
        if self.is_the_verdicts and row.in_profile:
            ratios.append(row.in_profile.ratio)
        if self.confirmed:
            _check_spread(row.ratio.log_std)
        judged = min(ratio.p95 if self.confirmed else ratio.value for ratio in ratios)
        return found.allowed * share * (found.index.value / judged)


def _by_chance(loads: PositionLoads, chance: float) -> Array:
    """Give each component the same chance, such that the whole turbine has the wanted one."""
    fatigue = list(loads.fatigue.values())
    spreads = np.array([found.index_distribution.log_std for found in fatigue])
    _check_spread(float(spreads.sum()))
    indices = np.array([found.index.value for found in fatigue])
    at_even = np.array([f.allowed * f.index.value / f.index_distribution.median for f in fatigue])
    alike = model_correlation(loads.basis.model)
    low, high = float(-ndtri(chance)), float(-ndtri(chance / len(fatigue)))
    for _ in range(8):
        middle = (low + high) / 2
        capped = np.minimum(at_even * np.exp(-middle * spreads) / indices, 1)
        lowered = [found.scaled(factor) for found, factor in zip(fatigue, capped, strict=True)]
        is_enough = turbine_life(lowered, alike).probability_short <= chance
        low, high = (low, middle) if is_enough else (middle, high)
    return at_even * np.exp(-high * spreads)


def _check_spread(log_std: float) -> None:
    if not np.isfinite(log_std):
        raise InputError("This target needs the model's error, which its runs leave undefined.")
