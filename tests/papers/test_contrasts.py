import numpy as np
import pytest
from scipy import stats

from surrogate.errors import InputError
from surrogate.papers.stability.contrasts import (
    effect_of,
    paired_ratios_to,
    ratios_to,
    seeds_to_detect,
)


def test_a_ratio_near_one_has_welchs_interval():
    first, second = 1000 + np.array([1, 3, 2, 6.0]), 1000 + np.array([2, 9, 4, 15, 7.0])
    table = ratios_to([*first, *second, 5], list("aaaabbbbbc"), "a").set_index("group")
    interval = stats.ttest_ind(second, first, equal_var=False).confidence_interval(0.9)
    found = (table.loc["b", ["p05", "p95"]] - 1) * first.mean()
    assert found.tolist() == pytest.approx(list(interval), abs=0.03)
    assert table.loc[["a", "c"], "p05"].isna().all()
    with pytest.raises(InputError, match="no runs of 'z'"):
        ratios_to([1, 2], ["a", "b"], "z")


def test_effect_of_a_known_trend():
    factor = np.repeat([0.1, 0.2, 0.3], 2)
    effect = effect_of(np.exp(factor + np.tile([-0.01, 0.01], 3)), factor)
    assert (effect.change, effect.scatter) == pytest.approx((np.expm1(0.2), 0.01 * np.sqrt(2)))
    assert effect.p05 < effect.change < effect.p95
    assert effect.p_value == pytest.approx(stats.f.sf(100, 2, 3))


@pytest.mark.parametrize(("effect_size", "seeds"), [(0.2, 394), (0.5, 64), (0.8, 26), (1, 17)])
def test_seeds_agree_with_tables_of_the_t_tests_power(effect_size, seeds):
    assert seeds_to_detect(np.expm1(0.05 * effect_size), 0.05) == seeds


@pytest.mark.parametrize(("effect_size", "seeds"), [(0.2, 199), (0.5, 34), (0.8, 15)])
def test_seeds_agree_with_tables_of_the_paired_tests_power(effect_size, seeds):
    assert seeds_to_detect(np.expm1(0.05 * effect_size), 0.05, paired=True) == seeds


def test_common_seeds_give_the_paired_t_interval():
    first, second = np.array([90, 100, 120.0]), np.array([95, 104, 128.0])
    found = paired_ratios_to([*first, *second[::-1]], list("aaabbb"), [1, 2, 3, 3, 2, 1], "a")
    interval = stats.ttest_rel(np.log(second), np.log(first)).confidence_interval(0.9)
    assert found.set_index("group").loc["b", ["p05", "p95"]].tolist() == pytest.approx(
        np.exp(interval)
    )
