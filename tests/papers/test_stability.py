from pathlib import Path

import numpy as np
import pytest

from surrogate.io import read_load_table
from surrogate.study import run_study

FOLDER = Path(__file__).parents[2] / "studies" / "stability"


@pytest.fixture(scope="module")
def tables():
    return run_study(FOLDER).found.tables


@pytest.fixture(scope="module")
def flapwise(tables):
    return tables["turbulence_ratios"].set_index(["load", "class"]).loc["RootMyb1"]


def test_mirzas_flapwise_ratios(flapwise):
    ratios = flapwise["paper"][["very_unstable", "very_stable", "kaimal"]]
    assert ratios.round(2).tolist() == [1.80, 0.43, 0.61]


def test_our_classes_have_mirzas_order_and_manns_variance(flapwise, tables):
    classes = tables["classes"].set_index("class")
    ours = flapwise.loc[classes.index]
    assert ours["own"].is_monotonic_decreasing
    # A box lacks the eddies that are finer than its grid.
    assert (ours["own_sigma"] / classes["sigma"]).between(0.85, 1).all()


def test_stavas_steady_wind_ratios(tables):
    steady = tables["stava_effects"].groupby("load")["steady"].first()
    assert steady.round(3).tolist() == [0.019, 0.431]  # Table 4.6


def test_profiles_are_compared_within_their_seeds(tables):
    runs = read_load_table(FOLDER / "profiles.csv").runs.query("sigma > 0")
    dels = runs.pivot(index="seed", columns="case", values="del_TwrBsMyt_m5")
    found = tables["profile_effects"].set_index(["load", "class"]).loc["TwrBsMyt", "very_stable"]
    assert found["ratio"] == pytest.approx(
        np.prod(dels["very_stable"] / dels["neutral"]) ** (1 / 6)
    )


def test_the_classes_share_all_the_damage(tables):
    shares = tables["stability_damage"].drop(columns=["class", "shear"])
    assert shares.sum().tolist() == pytest.approx([1] * shares.shape[1])
