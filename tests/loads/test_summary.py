import re

import numpy as np
import pandas as pd
import pytest

from surrogate.io.solvers.reader import read_output
from surrogate.loads.peaks import find_peaks
from surrogate.loads.statistics import channel_statistics
from surrogate.loads.summary import summarise_run


def test_statistics_equal_numpy_far_from_zero():
    samples = 1e6 + np.random.default_rng(0).gamma(2, size=1000)
    found = channel_statistics(samples)
    assert (found.min, found.max) == (samples.min(), samples.max())
    assert (found.mean, found.std) == pytest.approx((samples.mean(), samples.std()))


def test_a_constant_has_no_spread_and_no_peaks():
    constant = np.full(1000, 0.1)
    assert channel_statistics(constant).std == 0
    assert find_peaks(np.arange(1000), constant).values.size == 0


@pytest.mark.parametrize(("side", "sign"), [("max", 1), ("min", -1)])
def test_peaks_are_one_per_excursion_and_ten_seconds_apart(side, sign):
    samples = np.zeros(300)
    samples[20:45] = 5  # One long excursion with two tops.
    samples[[21, 43]] = 8, 7
    samples[[100, 108, 116]] = 6, 7, 9  # 7 gives way to 9, so 6 stays.
    samples[[289, 299]] = 6, 5
    peaks = find_peaks(np.arange(300), sign * samples, side)
    assert peaks.threshold == pytest.approx(sign * (samples.mean() + 1.4 * samples.std()))
    assert (sign * peaks.values).tolist() == [8, 6, 9, 6, 5]


def test_statistics_match_crunch(shared):
    # Not Test02: its .sts is of a run by FAST 8.15, and its output of one by FAST 8.17.
    folder = shared / "public/outputs/fast_v8"
    series = read_output(folder / "Test01.out")
    lines = (folder / "Test01.sts").read_text("latin-1").splitlines()
    rows = [row for row in map(str.split, lines) if len(row) == 10 and row[0] in series.channels]
    assert len(rows) == len(series.channels)
    for name, _, *numbers in rows:
        low, mean, high, _, std, *_ = map(float, numbers)
        found = channel_statistics(series.values(name))
        unbiased = found.std / np.sqrt(1 - 1 / len(series.time))
        # Crunch prints four decimals. Test01 too was run again, and differs in a few last digits.
        assert (found.min, found.mean, found.max, unbiased) == pytest.approx(
            (low, mean, high, std), abs=1.01e-4
        ), name


def test_summaries_reproduce_the_class_runs(shared):
    expected = pd.read_csv(shared / "nrel5mw/class_IA.csv", index_col="run")
    expected = expected.filter(regex="^(duration|del_|max_|min_|mean_|std_)")
    dels = {}
    for name, m in re.findall(r"del_(\w+)_m(\d+)", " ".join(expected)):
        dels.setdefault(name, []).append(int(m))
    for run, row in expected.iterrows():
        series = read_output(shared / f"nrel5mw/timeseries/{run}.outb")
        others = ["OoPDefl1", "GenPwr", "RotSpeed"]
        summary = summarise_run(series, dels, statistics=others, peaks=(), ranges=())
        np.testing.assert_allclose([summary.values[name] for name in expected], row, rtol=5e-6)
