"""Long-term distributions of the 10-minute extreme load, and the 50-year load that they give."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.climate.iec import FIFTY_YEAR_EXCEEDANCE, SECONDS_PER_YEAR
from surrogate.errors import InputError
from surrogate.loads.peaks import SIGNS

TEN_MINUTES = 600.0
PERIODS_PER_YEAR = SECONDS_PER_YEAR / TEN_MINUTES
# The simplified rules of IEC 61400-1 ed. 4, as section 5.2 of the Aalborg thesis quotes its draft.
MEAN_FACTOR = 1.35  # on the mean 10-minute extreme; blade root moments and tip deflection only
PERCENTILE_FACTOR = 1.2  # on its 99th percentile

_MOST_STEPS = 60
_LEAST_EXPONENT = 1e-4
# Where the exceedance is level, Newton's last step could lead anywhere. It is this share at most.
_LONGEST_LAST_STEP = 0.01


def _most_exponent(values: Array) -> float:
    """Return an exponent x at which exp(-x) is as good as zero, but does not underflow."""
    return -0.45 * math.log(np.finfo(values.dtype).tiny)


@dataclass(frozen=True)
class LongTermExtreme(ABC):
    """The 10-minute extreme load over a set of conditions.

    Parameters hold one value per condition on their last axis. A leading axis, where there is
    one, holds draws of the fit's statistical error, and results then have one value per draw.
    Loads keep their sign: on side "min", to exceed a load is to fall below it.

    The probabilities need not sum to 1: calms and storms exceed nothing.
    """

    side: str
    probability: Array

    @abstractmethod
    def _conditional_exceedance(self, level: Array) -> Array:
        """Return each condition's chance of passing `level`, a load times the side's sign."""

    @abstractmethod
    def _bracket(self, probability: Array) -> tuple[Array, Array]:
        """Return levels that each condition passes surely, and with at most `probability`."""

    @abstractmethod
    def _slopes(self, level: Array) -> Array:
        """Return `slopes`, for a load times the side's sign."""

    def slopes(self, load: ArrayLike) -> Array:
        """Return `exceedance_by_condition` and then its derivatives, along a new first axis.

        The first is by a shift of the distribution towards more extreme loads. The others are by
        the logarithms of its further parameters, in the order of the fields.
        """
        return self._slopes(SIGNS[self.side] * np.asarray(load)[..., np.newaxis])

    def exceedance_by_condition(self, load: ArrayLike) -> Array:
        """Return each condition's part of the probability that 10 minutes exceed `load`."""
        level = SIGNS[self.side] * np.asarray(load, dtype=float)[..., np.newaxis]
        with np.errstate(divide="ignore", over="ignore"):
            return self.probability * self._conditional_exceedance(level)

    def exceedance(self, load: ArrayLike) -> Array:
        """Return the probability that the extreme of 10 minutes exceeds `load`."""
        return self.exceedance_by_condition(load).sum(axis=-1)

    def load_at(self, exceedance: ArrayLike) -> Array:
        """Return the load that 10 minutes exceed with the given probability."""
        return self.solved(exceedance)[0]

    def solved(self, exceedance: ArrayLike, tolerance: float = 1e-6) -> tuple[Array, Array]:
        """Return `load_at`, and the `slopes` at a load whose exceedance is within `tolerance`."""
        target = np.asarray(exceedance, dtype=float)[..., np.newaxis]
        loads, slopes, _ = self.solved_by_set(target, np.zeros(1, np.intp), tolerance)
        return loads[..., 0], slopes

    def solved_by_set(
        self, target: Array, starts: np.ndarray, tolerance: float, guess: Array | None = None
    ) -> tuple[Array, Array, bool]:
        """Return `solved` for sets of conditions that begin at `starts`, and whether all settled.

        The `target` exceedances, the loads and a `guess` of them have the sets on their last axis.
        """
        covered = np.add.reduceat(self.probability, starts, axis=-1)
        if np.any(target <= 0) or np.any(target >= covered):
            raise InputError(
                f"The conditions cover a probability of {np.min(covered):.3g}, so no load is "
                f"exceeded with probability {np.max(target):.3g}. Check the wind distribution."
            )
        counts = np.diff(starts, append=self.probability.shape[-1])
        precision = np.result_type(self.probability, np.float32)

        def spread(by_set: Array) -> Array:
            values = np.asarray(by_set, precision)
            return values.repeat(counts, axis=-1) if values.shape[-1] > 1 else values

        def bracket() -> tuple[Array, Array]:
            sure, rare = self._bracket(spread(target / covered))
            ends = np.minimum.reduceat(sure, starts, -1), np.maximum.reduceat(rare, starts, -1)
            return ends[0].astype(float), ends[1].astype(float)

        limits: tuple[Array, Array] | None = None
        with np.errstate(all="ignore"):
            if guess is None:  # Start where the worst single condition has that exceedance.
                alone, limits = spread(target), bracket()
                _, rare = self._bracket(
                    np.minimum(alone / np.maximum(self.probability, alone), 0.5)
                )
                levels = np.where(self.probability > alone, rare, -np.inf)
                level = np.clip(np.maximum.reduceat(levels, starts, -1), *limits)
            else:
                level = SIGNS[self.side] * guess
            # Newton's method on the log exceedance, which is nearly straight; else bisection.
            for _ in range(_MOST_STEPS):
                slopes = self._slopes(spread(level))
                found, fall = np.add.reduceat(slopes[:2], starts, axis=-1).astype(float)
                surplus = np.log(found / target)
                step, settled = surplus * found / fall, np.abs(surplus) < tolerance
                if np.all(settled | ~np.isfinite(level)):
                    break
                low, high = limits or bracket()
                limits = np.where(surplus > 0, level, low), np.where(surplus > 0, high, level)
                is_between = (level + step >= limits[0]) & (level + step <= limits[1])
                further = np.where(is_between, level + step, (limits[0] + limits[1]) / 2)
                level = np.where(settled, level, further)
            level = level + np.where(np.abs(step) < _LONGEST_LAST_STEP * np.abs(level), step, 0)
        return SIGNS[self.side] * level, slopes, bool(np.all(settled))

    def characteristic_load(self) -> Array:
        """Return the load with a return period of 50 years."""
        return self.load_at(FIFTY_YEAR_EXCEEDANCE)


@dataclass(frozen=True)
class ExtremeDistribution(LongTermExtreme):
    """Peaks over threshold: `count` peaks in 10 minutes, each with a Weibull excess."""

    threshold: Array
    scale: Array
    shape: Array
    count: Array

    def _conditional_exceedance(self, level: Array) -> Array:
        excess = np.maximum(level - SIGNS[self.side] * self.threshold, 0.0)
        one_peak = np.exp(-((excess / self.scale) ** self.shape))
        return -np.expm1(self.count * np.log1p(-one_peak))

    def _bracket(self, probability: Array) -> tuple[Array, Array]:
        threshold = SIGNS[self.side] * self.threshold
        reduced = np.log(np.maximum(self.count, 1.0) / probability)
        return threshold, threshold + self.scale * reduced ** (1 / self.shape)

    def _slopes(self, level: Array) -> Array:
        excess = np.maximum(level - SIGNS[self.side] * self.threshold, _LEAST_EXPONENT * self.scale)
        log_exponent = self.shape * np.log(excess / self.scale)
        exponent = np.clip(np.exp(log_exponent), _LEAST_EXPONENT, _most_exponent(excess))
        one_peak = np.exp(-exponent)
        log_none = self.count * np.log1p(-one_peak)
        found = np.empty((5, *excess.shape), excess.dtype)
        parts, by_shift, by_scale, by_shape, by_count = found
        np.multiply(np.expm1(log_none), -self.probability, out=parts)
        rest = parts - self.probability
        by_log_exponent = rest * self.count * exponent * one_peak / (1 - one_peak)
        np.multiply(by_log_exponent, -self.shape, out=by_scale)
        np.divide(by_scale, excess, out=by_shift)
        np.multiply(by_log_exponent, log_exponent, out=by_shape)
        np.multiply(rest, log_none, out=by_count)
        return found


@dataclass(frozen=True)
class GumbelExtreme(LongTermExtreme):
    """The 10-minute extremes themselves, as a Gumbel variable in each condition."""

    location: Array
    scale: Array

    def _conditional_exceedance(self, level: Array) -> Array:
        return -np.expm1(-np.exp((SIGNS[self.side] * self.location - level) / self.scale))

    def _bracket(self, probability: Array) -> tuple[Array, Array]:
        location = SIGNS[self.side] * self.location
        return location - 4 * self.scale, location - self.scale * np.log(probability)

    def _slopes(self, level: Array) -> Array:
        reduced = (level - SIGNS[self.side] * self.location) / self.scale
        expected = np.exp(-np.clip(reduced, -4, _most_exponent(reduced)))
        found = np.empty((3, *reduced.shape), reduced.dtype)
        parts, by_shift, by_scale = found
        np.multiply(np.expm1(-expected), -self.probability, out=parts)
        by_reduced = (self.probability - parts) * expected
        np.divide(by_reduced, self.scale, out=by_shift)
        np.multiply(by_reduced, reduced, out=by_scale)
        return found

    @classmethod
    def from_moments(
        cls, side: str, probability: Array, mean: Array, std: Array
    ) -> "GumbelExtreme":
        """Match the mean and standard deviation of each condition's 10-minute extremes."""
        scale = std * (math.sqrt(6) / math.pi)
        scale = np.maximum(scale, np.finfo(np.result_type(scale)).tiny)
        return cls(side, probability, mean - SIGNS[side] * np.euler_gamma * scale, scale)

    def percentile_99(self) -> Array:
        """Return each condition's 99th percentile (the 1st, for minima)."""
        return self.location - SIGNS[self.side] * self.scale * np.log(-np.log(0.99))


def plausible_loads(
    fit: ExtremeDistribution, draws: ExtremeDistribution, exceedance: float = FIFTY_YEAR_EXCEEDANCE
) -> Array:
    """Return a load per draw, whose percentiles are confidence limits of the true load.

    The condition whose tail came out heaviest governs, so a fit tends to lie beyond the truth, and
    its draws beyond the fit. Mirroring the draws about the fit, on a logarithmic scale of the
    distance from the lowest threshold, undoes that: it is the basic bootstrap.
    """
    sign = SIGNS[fit.side]
    origin = sign * min(np.min(sign * fit.threshold), np.min(sign * draws.threshold))
    return origin + (fit.load_at(exceedance) - origin) ** 2 / (draws.load_at(exceedance) - origin)


def simplified_load(side: str, per_speed: ArrayLike, factor: float) -> float:
    """Return a simplified ed. 4 load: `factor` times the most extreme value over wind speed.

    The result is NaN where the factor would move the load towards safety, as for a minimum that
    stays above zero.
    """
    worst = np.max(SIGNS[side] * np.asarray(per_speed, dtype=float))
    return float(SIGNS[side] * factor * worst) if worst > 0 else float("nan")
