"""The distribution of extreme loads in any conditions, from the peaks stored with a load table.

A design has one seed at each of many scattered points, so no point has peaks enough for a fit of
its own. The threshold, the rate of peaks and the Weibull parameters of their excess are therefore
smooth functions of the conditions, fitted to all peaks at once by penalised maximum likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.loads.extrapolation import RunPeaks, run_numbers, run_peaks
from surrogate.loads.long_term import TEN_MINUTES, ExtremeDistribution
from surrogate.loads.peaks import SIGNS
from surrogate.loads.table import LoadTable

MOST_INTERVALS = 14
_DEGREE = 3
_BENDS_OF_AN_INPUT = 8
_BENDS_OF_A_SQUARE = 3
_VAGUE_VARIANCE = 1e4  # of the constant, in units of the response's own variance
_LEAST_VARIANCE = 1e-8
DRAWS = 200
FEWEST_RUNS = 20
MOST_INPUTS = 12
_SCORING_STEPS = 10
# log(scale) + this / shape is estimated independently of the shape (Cox and Reid, 1987).
_ORTHOGONAL = 1 - np.euler_gamma


class SplineTerms:
    """Terms for a response of `x`, whose first column is the wind speed.

    The constant, each other input and each square of one get a curve over wind speed; each
    product of two inputs gets a straight line. Terms come in groups that share a prior variance,
    so the runs decide how much each input matters, and how much each curve bends.
    The cost of a fit hardly depends on the number of runs, where Kriging would be too slow.
    `low` and `span` are the inputs' ranges, and `intervals` the pieces of a curve.
    """

    def __init__(self, low: Array, span: Array, intervals: int) -> None:
        self.low, self.span, self.intervals = low, span, intervals
        self._varied = [column for column in range(1, len(span)) if span[column] > 0]
        # Independent weights on these columns amount to a penalty on second differences.
        # The smoothest come first.
        penalty = np.diff(np.eye(intervals + _DEGREE), n=2, axis=0)
        _, stiffness, shapes = np.linalg.svd(penalty, full_matrices=False)
        # Stored fits depend on the signs, which a library is free to choose.
        self._bends = (shapes.T * np.sign(shapes[:, 0]) / stiffness)[:, ::-1]
        widths = [group.shape[1] for group in self._groups(low[None])]
        self.group = np.repeat(np.arange(len(widths)), widths)
        #: The number of leading terms that are linear in the inputs beside wind speed.
        self.linear = sum(widths[: 3 + 2 * len(self._varied)])

    def __hash__(self) -> int:
        return hash((self.low.tobytes(), self.span.tobytes(), self.intervals))

    def __eq__(self, other: object) -> bool:
        return hash(self) == hash(other)

    @classmethod
    def over(cls, x: Array) -> "SplineTerms":
        """Return the terms for runs at the points `x`."""
        intervals = int(np.clip(len(np.unique(x[:, 0])) - 1, 1, MOST_INTERVALS))
        return cls(x.min(axis=0), np.ptp(x, axis=0), intervals)

    def terms(self, x: Array) -> Array:
        """Return the design matrix at the points `x`."""
        return np.hstack(self._groups(x))

    def _groups(self, x: Array) -> list[Array]:
        unit = (x - self.low) / np.where(self.span > 0, self.span, 1.0)
        speed = np.clip(unit[:, :1], 0.0, 1.0)
        # Cubic B-splines on even knots, by the distance from each one's middle.
        apart = np.abs(speed * self.intervals + 1 - np.arange(self.intervals + _DEGREE))
        splines = (np.maximum(2 - apart, 0) ** 3 - 4 * np.maximum(1 - apart, 0) ** 3) / 6
        bends = splines @ self._bends
        line = np.hstack([np.ones_like(speed), 2 * speed - 1])
        coded = [2 * unit[:, [column]] - 1 for column in self._varied]
        groups = [line[:, :1], line[:, 1:], bends]
        for values in coded:
            groups += [values * line, values * bends[:, :_BENDS_OF_AN_INPUT]]
        for first, second in combinations_with_replacement(coded, 2):
            groups.append(first * second * line)
            if first is second:
                groups.append(first**2 * bends[:, :_BENDS_OF_A_SQUARE])
        return groups


@dataclass(frozen=True)
class Smooth:
    """A fitted response: the posterior of its coefficients, and the variances behind it."""

    coefficients: Array
    covariance: Array
    prior_variances: Array
    dispersion: float


def fit_smooth(
    terms: Array,
    group: np.ndarray,
    y: Array,
    weights: Array,
    start: Smooth | None = None,
    updates: int = 20,
) -> Smooth:
    """Fit `y`, of variance `dispersion / weights`, choosing the variances by their evidence.

    The updates are MacKay's fixed point for the marginal likelihood. `start` resumes from the
    variances of an earlier fit.
    """
    centre = np.average(y, weights=weights)
    spread = max(float(np.average((y - centre) ** 2, weights=weights)), _LEAST_VARIANCE)
    gram, moment = (terms.T * weights) @ terms, (terms.T * weights) @ (y - centre)
    variances = start.prior_variances if start else np.full(group.max() + 1, spread / 10)
    dispersion = start.dispersion if start else spread * float(weights.mean()) / 10
    for _ in range(updates):
        prior = np.where(group == 0, _VAGUE_VARIANCE * spread, variances[group])
        factor = cho_factor(gram / dispersion + np.diag(1 / prior), check_finite=False)
        covariance = cho_solve(factor, np.eye(len(group)), check_finite=False)
        coefficients = covariance @ moment / dispersion
        determined = np.bincount(group, 1 - np.diag(covariance) / prior)
        variances = np.bincount(group, coefficients**2) / np.maximum(determined, 1e-12)
        variances = np.clip(variances, _LEAST_VARIANCE * spread, _VAGUE_VARIANCE * spread)
        squares = weights @ (y - centre - terms @ coefficients) ** 2
        freedom = max(np.count_nonzero(weights) - determined.sum(), 1.0)
        dispersion = max(squares / freedom, _LEAST_VARIANCE * spread * weights.mean())
    coefficients[0] += centre
    return Smooth(coefficients, covariance, variances, dispersion)


@dataclass(frozen=True, eq=False)
class PeakModel:
    """The peaks of one channel and side as functions of the conditions.

    `coefficients` has a row for each of the threshold, the log rate, the level of the excess and
    the log shape. Each row has the error `root @ z`, with its own of `roots`. `expected_beyond` is
    how many of its runs the fit expects beyond their most extreme peak: about one, if it is good.
    """

    channel: str
    side: str
    basis: SplineTerms
    coefficients: Array
    roots: Array
    expected_beyond: float = 0.0
    #: The most extreme peak of any run.
    record: float = 0.0

    def distribution(self, x: Array, probability: Array) -> ExtremeDistribution:
        """Return the 10-minute extreme over the conditions `x`, a row each."""
        return peak_distribution(self.side, np.asarray(probability, float), self.parameters(x))

    def parameters(self, x: Array) -> Array:
        """Return the four fitted functions (rows) at the conditions `x`."""
        return self.coefficients @ self.basis.terms(x).T

    def draws(self, x: Array, probability: Array) -> ExtremeDistribution:
        """Return the distribution with a leading axis of draws, which pair up between calls."""
        normal = np.random.default_rng(0).standard_normal((4, DRAWS, self.roots.shape[2]))
        drawn = (self.coefficients[:, None] + normal @ self.roots.mT) @ self.basis.terms(x).T
        return peak_distribution(self.side, np.asarray(probability, float), drawn)

    def error(self, by_term: Array) -> Array:
        """Return e for each of some sums, where e . z is its error.

        `by_term` has the sums' slopes of the distribution times its terms, by sum, slope and term.
        """
        by_shift, by_scale, by_shape, by_count = by_term.swapaxes(0, 1)
        ordered = SIGNS[self.side] * by_shift, by_count, by_scale, by_shape
        return np.hstack([own @ root for own, root in zip(ordered, self.roots, strict=True)])


class _Fitted(ExtremeDistribution):
    """Its slope by the shape keeps the fitted level of the excess, and so moves the scale."""

    def _slopes(self, level: Array) -> Array:
        slopes = super()._slopes(level)
        slopes[3] += slopes[2] * (_ORTHOGONAL / self.shape)
        return slopes


def peak_distribution(side: str, probability: Array, parameters: Array) -> ExtremeDistribution:
    """Return the distribution that has these `PeakModel.parameters`."""
    threshold, log_rate, level, log_shape = parameters
    return _Fitted(side, probability, threshold, *_weibull(level, log_shape), np.exp(log_rate))


def fit_peak_model(
    table: LoadTable, channel: str, side: str = "max", *, inputs: Sequence[str]
) -> PeakModel:
    """Fit the stored peaks over the columns `inputs`, of which the first is the wind speed."""
    peaks = run_peaks(table, channel, side)
    if np.count_nonzero(peaks.counts) < FEWEST_RUNS or len(inputs) > MOST_INPUTS:
        raise InputError(
            f"A model of the peaks of {channel!r} needs at least {FEWEST_RUNS} runs with peaks and "
            f"at most {MOST_INPUTS} inputs, not {np.count_nonzero(peaks.counts)} and {len(inputs)}."
        )
    x = np.column_stack([run_numbers(peaks.runs, name) for name in inputs])
    basis = SplineTerms.over(x)
    terms = basis.terms(x)
    fits = [
        fit_smooth(terms, basis.group, peaks.threshold, np.ones(len(x))),
        _fit_rate(terms, basis.group, peaks),
        *_fit_excess(terms, basis, peaks),
    ]
    count = terms.shape[1]
    coefficients, roots = np.zeros((len(fits), count)), np.zeros((len(fits), count, count))
    for row, root, fit in zip(coefficients, roots, fits, strict=True):
        used = len(fit.coefficients)
        row[:used], root[:used, :used] = fit.coefficients, np.linalg.cholesky(fit.covariance)
    model = PeakModel(channel, side, basis, coefficients, roots)
    record = peaks.values.max() if side == "max" else peaks.values.min()
    expected = model.distribution(x, peaks.duration / TEN_MINUTES).exceedance(record)
    return replace(model, expected_beyond=float(expected), record=float(record))


def _weibull(level: Array, log_shape: Array) -> tuple[Array, Array]:
    shape = np.exp(log_shape)
    return np.exp(level - _ORTHOGONAL / shape), shape


def _fit_rate(terms: Array, group: np.ndarray, peaks: RunPeaks) -> Smooth:
    """Fit the log number of peaks in 10 minutes. Half a peak keeps a run without any."""
    counts = peaks.counts + 0.5 * (peaks.counts == 0)
    return fit_smooth(terms, group, np.log(counts * TEN_MINUTES / peaks.duration), counts)


def _fit_excess(terms: Array, basis: SplineTerms, peaks: RunPeaks) -> tuple[Smooth, Smooth]:
    """Fit the level and the log shape of the excess by Fisher scoring, with runs as the units.

    The shape is only linear in the inputs beside wind speed. The runs say little about it, and
    50 years magnify a chance curvature until the load falls with rising air density.
    """
    group, linear = basis.group, slice(basis.linear)
    counts, owner, logs = peaks.counts, peaks.run_of_peak, np.log(peaks.excess)

    def by_run(values: Array) -> Array:
        return np.bincount(owner, values, len(counts)) / np.maximum(counts, 1)

    typical = np.log(np.where(counts > 0, by_run(peaks.excess), peaks.excess.mean()))
    level_fit, shape_fit = fit_smooth(terms, group, typical + _ORTHOGONAL, counts * 1.0), None
    level, log_shape = terms @ level_fit.coefficients, np.zeros(len(counts))
    for _ in range(_SCORING_STEPS):
        scale, shape = _weibull(level, log_shape)
        reduced = shape[owner] * (logs - np.log(scale)[owner])
        surplus = np.exp(reduced) - 1
        level_step = by_run(surplus) / shape
        shape_step = by_run(1 - surplus * (reduced - _ORTHOGONAL)) / (np.pi**2 / 6)
        # Only a wild run takes a step this long, and it must not throw the others off.
        level_step, shape_step = np.clip([level_step, shape_step], -3, 3)
        level_fit = fit_smooth(terms, group, level + level_step, counts * shape**2, level_fit, 2)
        shape_fit = fit_smooth(
            terms[:, linear], group[linear], log_shape + shape_step, counts * 1.0, shape_fit, 2
        )
        level, log_shape = terms @ level_fit.coefficients, terms[:, linear] @ shape_fit.coefficients
    assert shape_fit is not None
    return level_fit, shape_fit
