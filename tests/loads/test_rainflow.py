from collections import Counter

import numpy as np
import pandas as pd
import pytest
import rainflow

from surrogate.errors import InputError
from surrogate.io.runs.batches import find_outputs
from surrogate.io.solvers.reader import read_output
from surrogate.loads.rainflow import count_cycles, racetrack, turning_points

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def by_range(cycles):
    counts = Counter()
    for size, count in zip(cycles.ranges, cycles.counts, strict=True):
        counts[round(size, 9)] += count
    return counts


def in_order(cycles):
    return sorted(
        zip(cycles.ranges.tolist(), cycles.means.tolist(), cycles.counts.tolist(), strict=True)
    )


def peer(series):
    """The peer's cycles, without the half cycle of no range that it gives a constant series."""
    return sorted(cycle[:3] for cycle in rainflow.extract_cycles(list(series)) if cycle[0])


def random_series(count=400):
    """Noise, walks, spirals and coarse integers, which are full of ties and level stretches."""
    generator = np.random.default_rng(1049)
    for _ in range(count // 4):
        size = generator.integers(3, 200)
        yield generator.normal(size=size)
        yield generator.integers(-2, 3, size).astype(float)
        yield generator.integers(-1, 2, size).cumsum().astype(float)
        yield (-1.0) ** np.arange(size) * np.abs(np.arange(size) - generator.integers(size))


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (ASTM, {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        ([7, 7, 7], {}),
        ([7], {}),
        ([0, 3], {3: 0.5}),
        ([1, 2, 3, 4, 5], {4: 0.5}),
        ([0, 100, 50, 50.4, 0], {0.4: 1, 100: 1}),
        ([0, 0, 1, 1, 2, 2, 1, 1, 0, 0], {2: 1}),
    ],
)
def test_known_counts(series, expected):
    assert by_range(count_cycles(series)) == expected


@pytest.mark.parametrize(
    ("residue", "expected"),
    [
        ("full", {3: 1, 4: 2, 6: 1, 8: 2, 9: 1}),
        ("drop", {4: 1}),
        ("closed", {3: 1, 4: 1, 7: 1, 9: 1}),  # ASTM E1049-85, 5.4.5
        (0.25, {3: 0.25, 4: 1.25, 6: 0.25, 8: 0.5, 9: 0.25}),
    ],
)
def test_residue(residue, expected):
    assert by_range(count_cycles(ASTM, residue)) == expected


def test_constant_amplitude_is_neither_doubled_nor_dropped():
    series = (-1.0) ** np.arange(601)
    totals = [count_cycles(series, way).counts.sum() for way in ("half", "full", "closed", "drop")]
    assert totals == [300, 301, 300, 299]


def test_random_series_count_as_in_the_rainflow_package():
    for series in random_series():
        assert in_order(count_cycles(series)) == peer(series)


def test_counts_do_not_depend_on_sign_direction_or_samples_between_turns():
    for series in random_series(200):
        expected = by_range(count_cycles(series))
        denser = np.interp(np.arange(0, len(series) - 0.75, 0.5), np.arange(len(series)), series)
        for same in (-series, series[::-1], denser, np.repeat(series, 3)):
            assert by_range(count_cycles(same)) == expected
        assert sum(expected.values()) == (len(turning_points(series)) - 1) / 2


def test_closed_residue_is_what_one_more_repeat_adds():
    for series in random_series(200):
        added = by_range(count_cycles(np.tile(series, 3))) - by_range(
            count_cycles(np.tile(series, 2))
        )
        assert by_range(count_cycles(series, "closed")) == added


def test_racetrack_keeps_the_large_cycles_and_only_those():
    width = 1.5
    for series in random_series(200):
        kept = racetrack(series, width)
        whole = by_range(count_cycles(series))
        assert (kept.min(), kept.max()) == (series.min(), series.max())
        if np.ptp(series) >= width:
            assert by_range(count_cycles(kept)) == {r: n for r, n in whole.items() if r >= width}


def test_array_types_count_alike_and_are_left_unchanged():
    plain = np.array(ASTM, dtype=float)
    for series in (
        pd.Series(ASTM, index=np.linspace(0.5, 4.5, 9)),
        np.array(ASTM, dtype=np.float32),
        np.array(ASTM, dtype=">f8"),
        np.repeat(plain, 2)[::2],
        plain,
    ):
        assert in_order(count_cycles(series)) == peer(ASTM)
        assert list(series) == ASTM
    assert by_range(count_cycles(np.array([-128, 127, -128], dtype=np.int8))) == {255: 1}


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([0, 1, np.nan], "nan at index 2"),
        ([0, -np.inf, 1], "-inf at index 1"),
        ([], "shape"),
        ([[0, 1], [1, 0]], "shape"),
        (["a", "b"], "real numbers"),
        ([1j, 2], "real numbers"),
        (np.ma.array([0, 9, 1], mask=[0, 1, 0]), "masked"),
    ],
)
def test_bad_series_are_refused(series, message):
    with pytest.raises(InputError, match=message):
        count_cycles(series)


def test_unknown_residue_is_refused():
    with pytest.raises(InputError, match="Did you mean 'closed'"):
        count_cycles(ASTM, "close")


def test_real_series_count_as_in_the_rainflow_package(shared):
    """A sample of channels; benchmarks/rainflow_counts.py compares them all."""
    runs = find_outputs([shared / "public/outputs", shared / "nrel5mw/timeseries/*v12_s1.outb"])
    for path in runs:
        for samples in list(read_output(path).channels.values())[1::6]:
            if not np.isnan(samples).all():  # The solver marked it invalid.
                assert in_order(count_cycles(samples)) == peer(samples.tolist()), path
