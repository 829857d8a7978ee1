"""A farm's positions together give what the model itself gives for each alone."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from surrogate.climate.height import sped_up
from surrogate.climate.iec import design_class
from surrogate.climate.site import uniform_climate
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.farm import Farm
from surrogate.farm.layout import make_layout
from surrogate.farm.thrust import generic_thrust
from surrogate.io import read_climate
from surrogate.surfaces.fitting import fit_model
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.batch import loads as batch
from surrogate.verdict.farm_position import farm_positions
from surrogate.verdict.judged import judge
from surrogate.verdict.result import loads_at

SITE_A = Path(__file__).resolve().parents[2] / "studies" / "site_a" / "climate.json"
LAYOUT = make_layout([0, 410, 950, 300], [0, 60, -90, 700], 126, tuple("ABCD"))


def in_terrain():
    """Each turbine has a climate of its own, and one has a rule."""
    mast, random = read_climate(SITE_A), np.random.default_rng(0)
    climates = {
        name: replace(
            sped_up(mast, random.uniform(0.88, 1.12, 12)),
            inflow_angle=np.outer(random.uniform(-3, 8, 12), np.ones(len(mast.speeds))),
        )
        for name in LAYOUT.names
    }
    rule = Curtailment(("B",), 250, 280, 5, 12)
    return farm_positions(Farm(LAYOUT, generic_thrust(), (rule,)), climates)


def in_climate(*sigma, **keys):
    return farm_positions(Farm(LAYOUT, generic_thrust()), uniform_climate(8, 2, *sigma, **keys))


FARMS = {
    "terrain": in_terrain,
    "gentle": lambda: in_climate((0.06, 0.2), (0.005, 0.1), shear=0.1),
    "no spread": lambda: in_climate((0.12, 0.6), (0, 0)),
    "hopeless": lambda: in_climate((0.25, 1.5), (0.05, 0.5), shear=0.6),
}


@pytest.fixture(autouse=True)
def four_are_a_batch(monkeypatch):
    monkeypatch.setattr(batch, "FEWEST", 4)


@pytest.fixture(scope="module")
def basis(nrel5mw):
    return DesignBasis(nrel5mw, design_class("IA"))


def figures(loads):
    """Return the values, and their errors."""
    rows, fatigue = [*loads.dlc12, *loads.dlc13, *loads.dlc11], loads.fatigue.values()
    sides = [side for found in loads.fifty_year.values() if not found.wild for side in found.sides]
    values = [
        *(row.ratio.value for row in rows),
        *(row.inside.value for row in rows if row.inside),
        *(end for one in fatigue for end in (one.index.p05, one.index.p95)),
        *(value for one in fatigue for value in (one.effective, one.by_direction)),
        *(1 + one.outside_share for one in fatigue),
        *(side.value for side in sides),
    ]
    return values, [*(r.ratio.log_std for r in rows), *(one.index_budget.cov for one in fatigue)]


def assert_alike(together, alone):
    (values, errors), (exact, exact_errors) = figures(together), figures(alone)
    assert values == pytest.approx(exact, rel=1e-3, nan_ok=True)
    assert errors == pytest.approx(exact_errors, rel=0.08, nan_ok=True)
    found, expected = (
        [(one.topic, one.cause) for one in judge(loads).findings] for loads in (together, alone)
    )
    assert found == expected


@pytest.mark.parametrize("farm", FARMS)
def test_positions_together_agree_with_each_alone(basis, farm):
    positions = FARMS[farm]()
    for loads in batch.loads_at_each(basis, positions):
        assert_alike(loads, loads_at(basis, loads.position))


@pytest.mark.parametrize("keys", [{"by_direction": False}, {"turbulence": "lognormal"}])
def test_so_they_do_in_other_treatments(basis, keys):
    other = replace(basis, dlc11_channels=[], **keys)
    loads = batch.loads_at_each(other, in_terrain())[1]
    assert_alike(loads, loads_at(other, loads.position))


def test_a_usual_farm_needs_no_sum_over_the_model_itself(basis, monkeypatch):
    monkeypatch.delattr(batch, "fifty_year")
    monkeypatch.delattr(batch.FatigueCase, "sums")
    assert len(batch.loads_at_each(basis, in_terrain())) == 4


def test_polynomials_that_are_too_coarse_give_way_to_the_model(basis, monkeypatch):
    monkeypatch.setattr(batch, "_FINENESS", (0,))
    together = batch.loads_at_each(basis, in_terrain())[0]
    alone = loads_at(basis, together.position)
    assert together.fatigue["RootMyb1"].index == alone.fatigue["RootMyb1"].index
    assert_alike(together, alone)


def narrow(runs):
    """Every input of the farm lies far beyond these runs."""
    others = ["sigma", "shear", "air_density", "inflow_angle"]
    return runs.assign(**(runs[others].mean() + (runs[others] - runs[others].mean()) / 50))


@pytest.mark.parametrize(
    ("inputs", "change"),
    [
        (["wind_speed"], lambda runs: runs),
        (["wind_speed", "ti"], lambda runs: runs.assign(ti=runs["sigma"] / runs["wind_speed"])),
        (["wind_speed", "sigma"], lambda runs: runs.iloc[[0, 1, 2]]),
        (["wind_speed", "sigma", "shear", "air_density", "inflow_angle"], narrow),
    ],
    ids=["speed alone", "intensity", "no run to spare", "narrow"],
)
def test_so_they_do_with_other_models(product_model, inputs, change):
    keys = {"loads": {"tower": 4}, "extremes": ["max_tower"], "method": "linear"}
    model = fit_model(change(product_model.runs), inputs=inputs, **keys)
    other = DesignBasis(model, design_class("IA"), cut_in=3, cut_out=25)
    for loads in batch.loads_at_each(other, in_terrain()):
        assert_alike(loads, loads_at(other, loads.position))
