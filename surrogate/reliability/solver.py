"""FORM, SORM and importance sampling, in standard normal space.

Loading and calling OpenTURNS would take a tenth of a site study's time and memory. So it only
searches where plain steps fail, and the tests hold all three methods against it.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, special

from surrogate.arrays import Array

#: Takes a row of independent standard normal scores per sample. Below zero is failure.
Margin = Callable[[Array], Array]
MOST_SAMPLES = 1_000_000

_GRADIENT_STEP, _HESSIAN_STEP = 1e-3, 1e-2
# The index errs by about the square of this.
_SEARCH_TOLERANCE = 1e-2
# How far, in standard deviations, a design point may lie from the limit state and from its normal.
_OFF_SURFACE, _OFF_NORMAL = 1e-2, 0.05
_MOST_ITERATIONS = 50
# Plain steps end when the next would be shorter than this, in standard deviations.
_PLAIN_STEPS, _LAST_STEP = 12, 1e-3
_BLOCK = 10_000


class NoIndexError(ArithmeticError):
    """A reliability index cannot be given. The message says why."""


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """The likeliest point of failure.

    `index` is negative where the medians already fail. `gradient` is the margin's.
    """

    index: float
    scores: Array
    gradient: Array

    @property
    def probability(self) -> float:
        """The probability of failure."""
        return float(special.ndtr(-self.index))

    @property
    def slope(self) -> float:
        """The change of the margin for a unit of the index."""
        return float(np.linalg.norm(self.gradient))

    @property
    def importance(self) -> Array:
        """Each score's share of the margin's variance."""
        return (self.gradient / self.slope) ** 2


def _value_and_gradient(margin: Margin, scores: Array) -> tuple[float, Array]:
    steps = _GRADIENT_STEP * np.eye(len(scores))
    values = margin(np.vstack([scores, scores + steps, scores - steps]))
    above, below = values[1:].reshape(2, -1)
    return float(values[0]), (above - below) / (2 * _GRADIENT_STEP)


def _failure(margin: Margin, dimensions: int) -> Any:
    import openturns as ot

    # A search asks for value and gradient at the same points, and one batch gives both.
    @functools.cache
    def at(*scores: float) -> tuple[float, Array]:
        return _value_and_gradient(margin, np.array(scores))

    function = ot.PythonFunction(
        dimensions,
        1,
        func=lambda point: [at(*point)[0]],
        func_sample=lambda sample: margin(np.asarray(sample))[:, None],
        gradient=lambda point: at(*point)[1][:, None],
    )
    function.setHessian(ot.CenteredFiniteDifferenceHessian(_HESSIAN_STEP, function.getEvaluation()))
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(dimensions)))
    return ot.ThresholdEvent(output, ot.Less(), 0.0)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Keep the warnings of a search that strays off the terminal: its outcome is checked."""
    import openturns as ot

    shown = ot.Log.Flags()
    ot.Log.Show(ot.Log.NONE)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        ot.Log.Show(shown)


def _checked(scores: Array, value: float, gradient: Array) -> DesignPoint | None:
    """Return the design point, if the scores lie on the limit state and on its normal."""
    slope = np.linalg.norm(gradient)
    index = -scores @ gradient / slope
    off_normal = np.linalg.norm(scores + index * gradient / slope)
    if not (abs(value / slope) < _OFF_SURFACE and off_normal < _OFF_NORMAL):
        return None
    return DesignPoint(float(index + value / slope), scores - value * gradient / slope**2, gradient)


def _approached(margin: Margin, scores: Array) -> tuple[Array, DesignPoint | None]:
    """Return where plain Rackwitz-Fiessler steps lead, and the design point if they settle."""
    with np.errstate(all="ignore"), contextlib.suppress(ValueError):
        for _ in range(_PLAIN_STEPS):
            value, gradient = _value_and_gradient(margin, scores)
            before, scores = scores, gradient * (gradient @ scores - value) / (gradient @ gradient)
            if not np.linalg.norm(scores - before) > _LAST_STEP:
                return scores, _checked(before, value, gradient)
    return scores, None


def form(margin: Margin, start: Array) -> DesignPoint:
    """Return the design point of the first-order reliability method.

    Plain steps nearly always find it. Where they do not settle, OpenTURNS's optimisers search.
    Neither's word is taken for it: the point must lie on the limit state, and on its normal through
    the origin. Otherwise this raises NoIndexError.

    Parameters
    ----------
    margin
        A function of rows of independent standard normal scores. Below zero is failure.
    start
        The scores at which the search starts [-].

    References
    ----------
    Rackwitz and Fiessler (1978), Structural reliability under combined random load sequences,
    Computers & Structures 9, 489-494.
    """
    near, point = _approached(margin, start)
    return point or _searched(margin, near, start)


def _searched(margin: Margin, near: Array, start: Array) -> DesignPoint:
    import openturns as ot

    event = _failure(margin, len(start))
    tries = (ot.AbdoRackwitz, near), (ot.SQP, near), (ot.SQP, start), (ot.AbdoRackwitz, start)
    for method, first in tries:
        search = method()
        search.setMaximumIterationNumber(_MOST_ITERATIONS)
        search.setMaximumAbsoluteError(_SEARCH_TOLERANCE)
        search.setMaximumRelativeError(_SEARCH_TOLERANCE)
        search.setMaximumResidualError(_SEARCH_TOLERANCE)
        search.setMaximumConstraintError(_SEARCH_TOLERANCE)
        # OpenTURNS turns its own failures, and any error of the margin, into these.
        with _quiet(), contextlib.suppress(RuntimeError, TypeError, ValueError):
            search.setStartingPoint(first)
            analysis = ot.FORM(search, event)
            analysis.run()
            scores = np.array(analysis.getResult().getStandardSpaceDesignPoint())
            if point := _checked(scores, *_value_and_gradient(margin, scores)):
                return point
    raise NoIndexError("The search for the design point did not converge.")


def _curvatures(margin: Margin, point: DesignPoint) -> Array:
    """Return the main curvatures of the limit state, positive where it bends into failure."""
    along = _HESSIAN_STEP * linalg.null_space(point.gradient[None]).T
    sums, differences = along[:, None] + along, along[:, None] - along
    moves = np.array([sums, -sums, differences, -differences])
    values = margin(point.scores + moves.reshape(-1, len(point.scores))).reshape(moves.shape[:-1])
    hessian = (values[0] + values[1] - values[2] - values[3]) / (2 * _HESSIAN_STEP) ** 2
    if not np.isfinite(hessian).all():
        return np.array([math.nan])
    return np.linalg.eigvalsh(hessian / point.slope)


def _density(index: float) -> float:
    return math.exp(-(index**2) / 2) / math.sqrt(2 * math.pi)


def sorm(margin: Margin, point: DesignPoint) -> float:
    """Return Hohenbichler's second-order index, or NaN where the curvature rules it out.

    Parameters
    ----------
    margin, point
        The argument of `form`, and its result.

    References
    ----------
    OpenTURNS, `SORMResult.getEventProbabilityHohenbichler`.
    """
    # The formula is for a rare event, which at a negative index is survival.
    sign, distance = math.copysign(1.0, point.index), abs(point.index)
    hazard = math.sqrt(2 / math.pi) / special.erfcx(distance / math.sqrt(2))
    with np.errstate(all="ignore"):
        bending = np.log1p(hazard * sign * _curvatures(margin, point)).sum() / 2
    index = -special.ndtri_exp(special.log_ndtr(-distance) - bending)
    return float(sign * index) if math.isfinite(index) else math.nan


def importance_sampling(
    margin: Margin, point: DesignPoint, samples: int, seed: int = 0
) -> tuple[float, float]:
    """Return the index from samples about the design point, and its standard error.

    The plane of FORM is the control variate, which lowers the error and adds no bias.

    Parameters
    ----------
    margin, point
        The argument of `form`, and its result.
    samples, seed
        The number of samples, and the seed that draws them.

    References
    ----------
    OpenTURNS, `PostAnalyticalControlledImportanceSampling`.
    """
    sign, distance = math.copysign(1.0, point.index), abs(point.index)
    towards_rarer = -sign * point.gradient / point.slope
    random, surplus = np.random.default_rng(seed), np.empty(samples)
    for block in np.array_split(surplus, math.ceil(samples / _BLOCK)):
        moves = random.standard_normal((len(block), len(towards_rarer)))
        with np.errstate(all="ignore"):
            values = sign * margin(distance * towards_rarer + moves)
        beyond = moves @ towards_rarer
        differs = np.where(np.isnan(values), np.nan, 1.0 * (values < 0) - (beyond > 0))
        block[:] = differs * np.exp(-distance * (beyond + distance / 2))
    index = -special.ndtri(special.ndtr(-distance) + surplus.mean())
    if not math.isfinite(index):
        return math.nan, math.nan
    return float(sign * index), float(surplus.std() / math.sqrt(samples) / _density(index))
