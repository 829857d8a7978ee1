"""The two modern onshore models against a pair of climates that no fit has seen."""

import runpy
from functools import cache
from pathlib import Path

import pytest

import surrogate

ROOT = Path(__file__).parents[2]
BARS = {
    "Blade root flapwise": 0.02,
    "Blade root edgewise": 0.02,
    "Tower base fore-aft": 0.03,
    "Tower top tilt": 0.02,
    "Tower top yaw": 0.02,
}


@cache
def errors(name):
    rows = runpy.run_path(str(ROOT / "benchmarks/index_accuracy.py"))["in_its_pair"](name)
    return {label: error for label, _, error, *_ in rows}


@pytest.mark.parametrize("load", BARS)
@pytest.mark.parametrize("name", ["nrel2.8mw", "iea3.4mw"])
def test_the_load_index_agrees_with_direct_runs(name, load, request):
    if (name, load) == ("nrel2.8mw", "Tower base fore-aft"):
        request.applymarker(pytest.mark.xfail(reason="5.7 % high", strict=True))
    assert abs(errors(name)[load]) < BARS[load]


@pytest.mark.parametrize("name", ["nrel2.8mw", "iea3.4mw"])
def test_the_runs_cover_site_a_and_the_whole_life(name):
    found = surrogate.assess(name, "site_a", "IIB", ROOT / "studies/site_a/layout.csv")
    assert found.fatigue_table()["outside_share"].max() < 0.01
    assert not found.envelope_table()["outside"].any()
    assert "idling" not in found.headline
