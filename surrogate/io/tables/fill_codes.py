"""Numbers that loggers and scripts write where they have no value, such as -9999."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError, counted
from surrogate.io.unread import tell
from surrogate.loads.series import TimeSeries

Mask = NDArray[np.bool_]

_NINES = [10.0**digits - 10.0**-places for digits in range(3, 10) for places in range(5)]
# Campbell Scientific's two codes, and the ends of 16-bit and 32-bit integers.
_CODES = np.array([*_NINES, 6999, 7999, 8888, 32767, 32768, 2**31 - 1, 2**31], dtype=np.float32)
_LEAST_CODE, _BEYOND_ANY_LOAD = 999, 1e19
_SAME_LEVEL = 0.01  # of a code: a signal that keeps this close to it has it as a value
_JUMP = 3  # times the largest step between true samples
_LONGEST_CHANCE_RUN = 2  # samples
_MOST_BRIDGED = 0.05


def spelled_like_fill(values: Array) -> Mask:
    """Mark -999, 9999.9, 1e20 and their like. Such a number may still be a true value."""
    size = np.abs(values)
    found = size >= _BEYOND_ANY_LOAD
    large = np.flatnonzero((size >= _LEAST_CODE) & ~found)
    found[large] = np.isin(size[large].astype(np.float32), _CODES) & _is_exact(size[large])
    # A run that diverges passes through many huge numbers, and a code is always the same.
    return found & np.isfinite(values) & (len(np.unique(size[found])) <= 3)


def _is_exact(sizes: Array) -> Mask:
    """From a million on, single precision cannot tell the nines from their neighbours."""
    is_long = (sizes >= 1e6) & (sizes < 2e9)
    return np.where(is_long, np.isin(sizes, _NINES), sizes % 1000 != 0)


def fill_among_rows(values: Array) -> Mask:
    """Mark the codes in a column of runs: those that lie far from all its other values."""
    codes = spelled_like_fill(values)
    others = values[~codes & np.isfinite(values)]
    if not codes.any() or not len(others):
        return codes
    low, high = others.min(), others.max()
    width = max(high - low, 0.5 * abs(high + low) / 2)
    return codes & ((values < low - width) | (values > high + width) | ((values < 0) & (low >= 0)))


def fill_in_signal(samples: Array) -> Mask:
    """Mark the codes in a time series. A load may pass through 9999, but not jump there or rest."""
    codes = spelled_like_fill(samples)
    if codes.all() or not codes.any():
        return codes
    others = samples[~codes & np.isfinite(samples)]
    if len(others):
        reach = np.maximum(others.max() - samples, samples - others.min())
        codes &= reach > _SAME_LEVEL * np.abs(samples)
    steps = np.abs(np.diff(samples))
    true_steps = steps[~(codes[1:] | codes[:-1]) & np.isfinite(steps)]
    usual = _JUMP * true_steps.max(initial=0)
    ever_rests = bool((true_steps == 0).mean() > 0.1) if len(true_steps) else False
    found = fill_among_rows(samples)
    edges = np.flatnonzero(np.diff(codes, prepend=False, append=False))
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        jumps = steps[max(start - 1, 0) : stop].max() > usual
        if jumps or (stop - start > _LONGEST_CHANCE_RUN and not ever_rests):
            found[start:stop] = True
    # Once a number is known as this channel's code, it is one wherever it stands.
    return codes & np.isin(samples, samples[found])


def bridged(series: TimeSeries, refuse: bool = True) -> TimeSeries:
    """Replace fill codes by a straight line, which adds no cycle, and say so.

    A channel with too many is refused; without `refuse`, it is refused only once it is used.
    """
    channels, notes = dict(series.channels), []
    for name, samples in series.channels.items():
        fill = fill_in_signal(samples)
        if not fill.any():
            continue
        count, first = int(fill.sum()), int(fill.argmax())
        found = (
            f"channel {name!r} has the fill code {samples[first]:g} in {count:,} of "
            f"{counted(len(fill), 'sample')}, the first at {series.time[first]:.10g} s"
        )
        if fill.mean() <= _MOST_BRIDGED:
            line = np.interp(series.time, series.time[~fill], samples[~fill])
            channels[name] = np.where(fill, line, samples)
            notes.append(f"{found[0].upper()}{found[1:]}. They were left out.")
            tell(f"{series.source}: {notes[-1]}")
        elif refuse:
            raise InputError(f"{series.source}: {found}. That is too many to leave out.")
        else:
            channels[name] = np.where(fill, np.nan, samples)
    return replace(series, channels=channels, notes=(*series.notes, *notes))
