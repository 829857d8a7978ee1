"""The bundled 10 MW model against direct runs that are not in its table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surrogate.assessment.lifetime import lifetime_del
from surrogate.io import bundled_table, load_model, read_load_table
from surrogate.loads.descriptors import Recipe

STUDIES = Path(__file__).parents[2] / "studies"


@pytest.fixture(scope="module")
def model():
    return load_model("iea10mw")


def test_its_runs_have_a_wind_grid_on_which_the_side_side_load_has_settled():
    stamps = read_load_table(bundled_table("iea10mw")).runs["wind_field"]
    (points,) = {Recipe.of_stamp(stamp)[0].rows for stamp in stamps}
    check = pd.read_csv(STUDIES / "bundled_models/iea10mw_grid.csv")
    logs = np.log(check.set_index(["grid", "seed", "share"])["del_TwrBsMxt_m4"]).sort_index()
    change = (logs[points] - logs[2 * points - 1]).groupby("seed").mean().dropna()
    assert abs(change.mean()) < 2 * change.sem() < 0.04


def test_the_tower_is_within_four_per_cent_of_direct_runs(model):
    runs = read_load_table(bundled_table("iea10mw").with_name("class_IA.csv")).runs
    probability = -np.diff(np.exp(-np.pi / 4 * (np.arange(3.0, 26, 2) / 10) ** 2))
    damage = (runs["del_TwrBsMyt_m4"] ** 4).groupby(runs["wind_speed"]).mean()
    ours = lifetime_del(model, "TwrBsMyt", np.unique(model.points(runs), axis=0), probability)
    assert ours.value == pytest.approx((probability @ damage) ** 0.25, rel=0.04)


def test_the_torque_does_not_vanish_in_strong_smooth_wind(model):
    runs = read_load_table(STUDIES / "turbine_comparison/loads.csv").sound().runs
    smooth = runs.query("wind_speed > 16 and sigma < 1.3")
    ratio = model.loads["LSSGagMxa"].mean(model.points(smooth)) / smooth["del_LSSGagMxa_m6"]
    # One lull below rated speed can double a run's DEL, so single runs scatter widely.
    assert ratio.min() > 0.5 and ratio.median() < 2
