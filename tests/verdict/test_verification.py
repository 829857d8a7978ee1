"""Direct runs on shared seeds, where the true loads differ from the model's in a known way."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surrogate.climate.iec import design_class
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError
from surrogate.loads.table import LoadTable
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import Position
from surrogate.verdict.result import loads_at
from surrogate.verdict.suitability import assess_positions
from surrogate.verdict.verification.design import verification_design
from surrogate.verdict.verification.estimate import verify

SPEEDS = np.array([3.0, 25.0])


def loads_in(model, factor):
    """The wind of class IIB, with its turbulence times a factor."""
    design = design_class("IIB")
    sigma, one = factor * 0.14 * (0.75 * SPEEDS[None] + 5.6), np.ones(1)
    site = SiteClimate("test", SPEEDS, one, design.weibull_scale * one, 2 * one, sigma, 0 * sigma)
    return loads_at(DesignBasis(model, design), Position("T", site))


def simulated(design, seed):
    """The tower's DEL grows with sigma to the power 1.5, where the model has 1."""
    random = np.random.default_rng(seed)
    luck = random.normal(0, 0.1, len(design) // 2).repeat(2) + random.normal(0, 0.02, len(design))
    steeper = np.sqrt(design["sigma"] / (0.14 * (0.75 * design["wind_speed"] + 5.6)))
    runs = design.assign(
        tower=1000 * design["sigma"] * design["air_density"] * steeper * np.exp(luck),
        gravity=500 + 100 * design["shear"],
        max_tower=5000 + 1000 * design["sigma"],
        min_tower=-4000 * design["sigma"],
    )
    return LoadTable(runs, {})


def test_the_runs_correct_the_model_and_their_intervals_hold(product_model):
    loads = loads_in(product_model, 1.1)
    design = verification_design(loads, 44, 0)
    found = [
        verify(loads, simulated(design, seed)).direct.fatigue["tower"].index for seed in range(60)
    ]
    assert len(design) == 44 and loads.fatigue["tower"].index.value == pytest.approx(1.1, rel=1e-3)
    assert np.mean([index.value for index in found]) == pytest.approx(1.1**1.5, rel=0.003)
    assert 0.8 <= np.mean([index.p05 < 1.1**1.5 < index.p95 for index in found]) <= 0.98


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda runs: runs.iloc[1:], "lacks the run fatigue01of.._site"),
        (lambda runs: runs.assign(run=runs["run"] + "x"), "not from a design"),
        (lambda runs: runs.assign(seed=range(len(runs))), "does not share its speed and seed"),
        (
            lambda runs: runs.assign(sigma=1.05 * runs["sigma"]),
            "not made in the wind of position T",
        ),
        (lambda runs: runs.assign(tower=1000 * runs["tower"]), "another turbine, unit"),
    ],
)
def test_a_table_of_another_design_is_refused(product_model, change, cause):
    loads = loads_in(product_model, 1.1)
    runs = simulated(verification_design(loads, 44, 0), 0).runs
    with pytest.raises(InputError, match=cause):
        verify(loads, LoadTable(change(runs), {}))


def test_the_direct_runs_of_site_a_reach_its_report(cli, tmp_path):
    study = Path(__file__).resolve().parents[2] / "studies/site_a/verified.toml"
    assert cli("study", study, "--out", tmp_path).status == 0
    found = pd.read_csv(tmp_path / "tables/verification.csv").query("load_case == 'DLC 1.2'")
    fatigue = pd.read_csv(tmp_path / "tables/fatigue.csv").query("position == 'B2'")
    assert fatigue["load_index"].tolist() == pytest.approx(found["ratio"].tolist())
    assert "direct simulation" in (tmp_path / "report.html").read_text("utf-8")


def test_direct_runs_stay_with_their_position_until_its_wind_changes(product_model):
    loads = loads_in(product_model, 1.1)
    own, table = loads.position, simulated(verification_design(loads, 44, 0), 0)
    before = assess_positions(loads.basis, [own]).verified(table)
    direct = before.positions["T"].fatigue["tower"].index.value
    assert direct > 1.12

    kept = before.with_positions([own, replace(own, name="twin")])
    indices = [one.fatigue["tower"].index.value for one in kept.positions.values()]
    assert indices == pytest.approx([direct, 1.1], rel=1e-3) and len(kept.verifications) == 1

    rougher = replace(own, climate=replace(own.climate, terrain_factor=1.1))
    changed = before.with_positions([rougher])
    assert changed.positions["T"].fatigue["tower"].index.value == pytest.approx(1.21, rel=1e-3)
    assert not changed.verifications
