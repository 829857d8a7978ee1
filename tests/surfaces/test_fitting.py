import numpy as np
import pandas as pd
import pytest

from surrogate.errors import InputError
from surrogate.io import load_model
from surrogate.surfaces.fitting import MOST_RUNS, fit_model
from surrogate.surfaces.response import Load, fit_response


@pytest.fixture
def runs():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"wind_speed": random.uniform(4, 24, 40), "ti": random.uniform(0.05, 0.25, 40)}
    )
    return frame.assign(y=100 * (1 + frame.wind_speed * frame.ti) * random.normal(1, 0.03, 40))


def fit(runs, inputs=("ti",), method="quadratic", **options):
    return fit_model(runs, inputs=inputs, method=method, **({"loads": {"y": 4}} | options))


@pytest.mark.parametrize("method", ["quadratic", "chaos", "kriging"])
@pytest.mark.parametrize("size", [1e8, 1e-9])
def test_the_size_of_an_input_does_not_matter(runs, method, size):
    plain, scaled = runs.assign(a=runs.ti), runs.assign(a=runs.ti * size)
    expected = fit(plain, ["a"], method).predict(plain).y.tolist()
    assert fit(scaled, ["a"], method).predict(scaled).y.tolist() == pytest.approx(
        expected, rel=1e-4
    )


def test_an_input_that_never_varies_is_named_and_flagged(runs):
    model = fit(runs.assign(shear=0.2), ["ti", "shear"], "auto")
    assert "shear never varies" in model.notes[0]
    assert model.predict({"wind_speed": 12, "ti": 0.15, "shear": [0.2, 0.21]}).outside.tolist() == [
        False,
        True,
    ]


def test_only_failed_runs_are_left_out_and_each_is_named(runs):
    runs = runs.assign(run=[f"r{i}" for i in range(40)], status="ok")
    runs.loc[[1, 2], "status"] = ["failed", "suspect"]
    runs.loc[[3, 4, 5], "y"] = [np.nan, 0, 5000]
    model = fit(runs)
    assert [note.rpartition(" ")[2] for note in model.notes] == ["r1.", "r2.", "r3.", "r4."]
    assert len(model.runs) == 36


def test_a_run_listed_twice_counts_once(runs):
    runs["seed"] = range(40)
    model = fit(pd.concat([runs, runs[:5]], ignore_index=True))
    assert len(model.runs) == 40
    assert "copy" in model.notes[0]


def test_one_seed_for_all_points_is_warned_of(runs):
    assert "share their seeds" in fit(runs.assign(seed=1)).notes[0]


def test_minima_keep_their_sign(runs):
    model = fit(runs.assign(low=200 - 30 * runs.wind_speed), loads={}, extremes=["low"])
    assert model.predict({"wind_speed": [5, 20], "ti": 0.1}).low.tolist() == pytest.approx(
        [50, -400]
    )


@pytest.mark.parametrize("count", [2, 3, 6])
def test_very_few_runs_give_a_wide_interval_or_none(runs, count):
    model = fit(runs[:count], method="auto")
    assert not np.linalg.norm(model.loads["y"].error([[14, 0.15]], 1)) < 0.005


@pytest.mark.parametrize(
    ("change", "options", "text"),
    [
        (lambda r: r.assign(ti=100 * r.ti), {}, "0.14, not 14"),
        (lambda r: r.assign(air_density=1225), {"inputs": ["air_density"]}, "1.225, not 1225"),
        (lambda r: r.assign(y=-r.y), {}, "row 0, y is negative"),
        (lambda r: r.assign(ti=r.ti.where(r.index != 7)), {}, "row 7, ti is missing"),
        (lambda r: r.assign(y=np.nan), {}, "no run to fit"),
        (lambda r: r, {"inputs": ["tii"]}, "Did you mean 'ti'"),
        (lambda r: r, {"inputs": ["y"]}, "given twice"),
        (lambda r: r, {"method": "krigging"}, "Did you mean 'kriging'"),
        (lambda r: r, {"loads": {"y": 0}}, "Wöhler exponent"),
        (lambda r: r[:4], {}, "6 terms, but the runs have only 4"),
        (lambda r: r.loc[np.zeros(MOST_RUNS + 1, dtype=int)], {}, "at most 50,000 runs"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(runs, change, options, text):
    with pytest.raises(InputError, match=text):
        fit(change(runs), **options)


def test_points_derive_sigma_from_ti_and_catch_unit_slips(nrel5mw):
    given = {
        "wind_speed": [10, 20],
        "ti": 0.14,
        "shear": 0.2,
        "air_density": 1.225,
        "inflow_angle": 0,
    }
    assert nrel5mw.points(given)[:, 1] == pytest.approx([1.4, 2.8])
    for slip, text in (({"ti": 14}, "0.14, not 14"), ({"air_density": 1225}, "1.225, not 1225")):
        with pytest.raises(InputError, match=text):
            nrel5mw.points(given | slip)
    with pytest.raises(InputError, match="needs the input 'sigma'"):
        nrel5mw.points({"wind_speed": 10})


def test_auto_passes_over_a_surface_that_collapses_where_no_damage_is_done():
    """The root of the 10 MW's torque falls to nothing in strong, smooth wind, which has no runs."""
    model, name = load_model("iea10mw"), "del_LSSGagMxa_m6"
    torque = fit_response(model.layout, Load(name, 6), model.runs[[name]].to_numpy(), "auto")
    assert torque.ranking["kriging"] < torque.ranking[torque.method]
    # Direct runs there give about 170 kN-m.
    assert 85 < torque.mean([20, 0.9, 0.2, 1.225, 0]).item() < 340
