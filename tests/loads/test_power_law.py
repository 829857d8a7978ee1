from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from surrogate import InputError
from surrogate.loads import fit_power_law

SIZES = np.array([100.0, 125, 150, 180])


def runs(conditions=2, seeds=2):
    rows = product(SIZES, range(conditions), range(seeds))
    frame = pd.DataFrame(rows, columns=["size", "condition", "seed"]).assign(weight=0.3)
    return frame.assign(**{"del": (1 + frame["condition"] / 10) * frame["size"] ** 3})


def test_what_a_seed_does_to_all_sizes_leaves_the_exponent():
    table = runs()
    table["del"] *= 1 + table["seed"] / 5
    law = fit_power_law(table, 4)
    assert (law.exponent, law.p05, law.p95) == pytest.approx((3, 3, 3))
    assert law.coefficient == pytest.approx((0.3 * (1 + 1.1**4) * (1 + 1.2**4) / 2) ** 0.25)


def test_single_runs_give_the_interval_of_a_regression():
    table = runs(1, 1)
    table["del"] *= [1, 1.03, 0.98, 1.01]
    line = stats.linregress(np.log(SIZES), np.log(table["del"]))
    assert fit_power_law(table, 10).p95 == pytest.approx(line.slope + 2.920 * line.stderr, rel=1e-5)


def test_seeds_with_exponents_of_their_own_widen_the_interval():
    table, exponents = runs(1, 4), np.array([-0.02, 0.01, 0.03, -0.02])
    table["del"] *= (table["size"] / stats.gmean(SIZES)) ** exponents[table["seed"]]
    expected = stats.ttest_1samp(3 + exponents, 0).confidence_interval(0.9)
    law = fit_power_law(table, 4)
    assert (law.p05, law.p95) == pytest.approx(expected, abs=2e-4)


def test_every_size_needs_the_same_runs():
    with pytest.raises(InputError, match="Size 100 has no run for 0 with seed 0"):
        fit_power_law(runs().iloc[1:], 4)
    with pytest.raises(InputError, match="3 sizes or more"):
        fit_power_law(runs().query("size < 130"), 4)
