"""`generic` lies among its turbines, holds their disagreement, and gives no load of its own."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import surrogate
from surrogate.assessment.rows import Rows
from surrogate.errors import InputError
from surrogate.io import load_model, save_model
from surrogate.report.site.advice import next_steps
from surrogate.study.settings import checked
from surrogate.study.site.generic import MEMBERS, stand_in_errors
from surrogate.study.site.result import assess_site
from surrogate.study.site.settings import Settings

SHEET = {"rated_power": 4500, "rotor_diameter": 150, "hub_height": 120}
CARRIED = ["RootMyb1", "RootMxb1", "TwrBsMyt", "YawBrMyp", "YawBrMzp"]
# The members' common speeds, and production alone, which all of them have runs of.
ALIKE = {"fatigue": {"cut_in": 4, "whole_life": False}}


def assessed(roughness=0.85, site=(), **tables):
    """Return class IIB's own climate with its turbulence times `roughness`, against IIB."""
    i_ref = 0.14 * roughness
    keys = {
        "weibull_scale": 8.5 / 0.886227,
        "weibull_shape": 2,
        "sigma_mean": {"slope": 0.75 * i_ref, "intercept": 3.8 * i_ref},
        "sigma_std": {"slope": 0.0, "intercept": 1.4 * i_ref},
        "shear": 0.2,
        "air_density": 1.225,
        "inflow_angle": 0,
        "v50": 35,
    }
    content = {"design": {"class": "IIB"}, "site": keys | dict(site)}
    content |= {} if "model" in tables else {"turbine": SHEET}
    return assess_site(checked(Settings, content | tables, "study.toml"), Path())


def indices(found):
    return found.fatigue_table().set_index("load")


@pytest.fixture(scope="module")
def forest():
    """The blend's table and weights, and each turbine's own indices, in light and sheared wind."""
    site = {"weibull_scale": 8.0, "shear": 0.3, "air_density": 1.18}
    blend = assessed(1.0, site, **ALIKE)
    own = {
        name: indices(assessed(1.0, site, model={"name": name, "loads": CARRIED}, **ALIKE))
        for name in MEMBERS
    }
    weights = pd.Series({sheet.name: weight for sheet, weight in blend.basis.model.family.items()})
    return indices(blend), weights, pd.DataFrame({k: v["load_index"] for k, v in own.items()})


def test_the_damage_is_the_weighted_mean_of_the_turbines_own(forest):
    blend, weights, own = forest
    rotors = pd.Series({"nrel2.8mw": 127, "iea3.4mw": 130, "nrel5mw": 126, "iea10mw": 198})
    nearness = 1 / (0.4**2 + np.log(rotors / 150) ** 2)
    assert weights.to_dict() == pytest.approx((nearness / nearness.sum()).to_dict())
    expected = (own.pow(blend["m"], axis=0) @ weights) ** (1 / blend["m"])
    assert blend["load_index"].to_dict() == pytest.approx(expected.to_dict(), rel=0.002)


def test_the_interval_is_at_least_students_for_one_more_turbine(forest):
    blend, _, own = forest
    students = stats.t.ppf(0.95, 3) * np.log(own).std(axis=1) * np.sqrt(1 + 1 / 4)
    half = np.log(blend["load_index_runs_p95"] / blend["load_index_runs_p05"]) / 2
    # The interval takes the members' deviations to first order, and adds their own errors.
    assert (half > 0.9 * students).drop("RootMxb1").all()
    assert (half < 1.1 * students + 0.02).drop("TwrBsMyt").all()
    assert (own.ge(blend["load_index_runs_p05"], axis=0)).all(axis=None)
    assert (own.le(blend["load_index_runs_p95"], axis=0)).all(axis=None)


def test_the_interval_vanishes_in_the_class_and_grows_with_the_distance():
    tables = [indices(assessed(1.0, {"weibull_scale": a})) for a in (8.5 / 0.886227, 8.5, 7.0)]
    in_class, near, far = (t["load_index_runs_p95"] / t["load_index"] - 1 for t in tables)
    assert tables[0]["load_index"].tolist() == pytest.approx([1] * 5, abs=0.001)
    assert (in_class < 0.001).all()
    assert ((in_class < near) & (near < far)).all()


def test_the_tables_follow_the_members_surfaces():
    model = assessed().basis.model
    x = model.domain.spread(300)
    x[:, 0] = np.clip(np.floor(x[:, 0]), 4, 24) + 0.5
    for response in (model.loads | model.extremes).values():
        exact = response.effective(x)
        (tabled,) = Rows(model, x, np.ones(len(x))).values([response])
        assert np.quantile(np.abs(tabled - exact), 0.9) < 0.003 * np.abs(exact).max()


@pytest.mark.parametrize(
    ("roughness", "site", "verdict"),
    [
        (0.4, {}, "suitable"),
        (0.85, {}, "suitable"),
        (0.97, {}, "suitable"),
        (0.85, {"v50": 50}, "not suitable"),
        (1.0, {"weibull_scale": 8.5, "shear": 0.33}, "not confirmed"),
        (1.3, {}, "not suitable"),
    ],
)
def test_a_gentle_a_marginal_and_a_hopeless_site(roughness, site, verdict):
    found = assessed(roughness, site)
    assert found.verdict == verdict
    assert not any("verify" in step or "refine" in step for step in next_steps(found))


def test_extreme_turbulence_above_the_class_s_is_not_confirmed_by_the_blade_alone():
    found = assessed(site={"sigma_std": {"slope": 0.0, "intercept": 0.14 * 2.6}}, roughness=0.7)
    assert found.check_table().set_index("check")["status"]["extreme_turbulence"] == "failed"
    assert "The check of extreme turbulence fails" in " ".join(found.limiting.doubts)


@pytest.mark.parametrize(
    ("sheet", "named"),
    [
        (
            {"rated_power": 15_000, "rotor_diameter": 240, "hub_height": 145},
            "rotor (240 against 198",
        ),
        ({"rated_power": 2000, "rotor_diameter": 80, "hub_height": 80}, "rotor (80 against 126"),
        (SHEET | {"hub_height": 170}, "hub (170 against 119"),
        (SHEET | {"rated_power": 2800}, "specific power (158 against 22"),
    ],
)
def test_a_data_sheet_outside_the_family_is_not_confirmed(sheet, named):
    found = assessed(turbine=sheet)
    assert (found.verdict, named in found.ruling) == ("not confirmed", True)


def test_only_loads_that_carry_over_are_given_and_none_has_a_unit(tmp_path):
    curves = {"sn_curves": {"TwrBsMyt": {"reference_range": 6e4, "reference_cycles": 2e6}}}
    found = assessed(fatigue=curves, reliability={})
    assert list(indices(found).index) == CARRIED
    assert (stand_in_errors()["index_covered"][CARRIED] >= 0.8).all()
    for name in ("TwrBsMxt", "LSSGagMxa", "LSSGagMya", "DLC 1.1", "S-N curves"):
        assert name in found.headline.partition("Not assessed:")[2]
    found.write_report(tmp_path / "out")
    results = (tmp_path / "out/results.json").read_text()
    assert "kN" not in results + "".join(p.read_text() for p in tmp_path.glob("out/tables/*"))
    assert "sn_life" not in json.loads(results)["fatigue"][0]
    assert "This is a screening" in (tmp_path / "out/report.html").read_text()


def test_reliability_counts_the_error_of_standing_in():
    found = assessed(site={"weibull_scale": 7.0, "shear": 0.3}, reliability={})
    rows = found.reliability.tables["variables"].query("variable == 'surrogate'")
    table = indices(found)
    spread = np.log(table["load_index_runs_p95"] / table["load_index"]) / 1.645
    assert rows.set_index("load")["cov"].to_dict() == pytest.approx(spread.to_dict(), rel=0.01)


def test_its_name_means_the_same_as_no_model():
    named = assessed(model={"name": "generic"}, turbine=SHEET)
    assert indices(named)["load_index"].tolist() == indices(assessed())["load_index"].tolist()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: load_model("generic"), "no loads of its own"),
        (lambda: surrogate.assess("generic", "site_a", "IIB"), "lacks rated_power"),
        (lambda: save_model(assessed().basis.model, "never.json"), "cannot be saved"),
        (lambda: assessed().verified(load_model("iea10mw").table), "cannot be verified"),
        (lambda: assessed(uncertainty={"model": 0.01}), "cannot take uncertainty.model"),
        (lambda: assessed(model={"loads": ["LSSGagMya"]}, turbine=SHEET), "that carry over"),
    ],
)
def test_what_needs_the_turbine_s_own_runs_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
