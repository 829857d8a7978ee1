"""Keys that stand against measured data, and the starter's example values."""

import tomllib
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from surrogate.climate.iec import design_class
from surrogate.study.settings import checked
from surrogate.study.site.climates import SiteSettings, read_ambient
from surrogate.verdict.basis import DesignBasis

STARTER = tomllib.loads((files("surrogate.study") / "starter.toml").read_text("utf-8"))["site"]
RELEASED_STARTER = {
    "weibull_scale": 8.58,
    "weibull_shape": 1.93,
    "sigma_mean": {"slope": 0.110, "intercept": 0.173},
    "sigma_std": {"slope": 0.0194, "intercept": 0.176},
    "shear": 0.143,
    "air_density": 1.185,
    "inflow_angle": 0.0,
}
FILE = {"file": str(Path(__file__).parents[3] / "studies" / "site_a" / "climate.json")}
MAST = {"mast": {"files": "synthetic"}}


@pytest.fixture
def read(nrel5mw, tmp_path):
    def climate_and_alerts(site):
        basis = DesignBasis(nrel5mw, design_class("IIB"))
        ambient = read_ambient(checked(SiteSettings, site, "study.toml"), basis, tmp_path)
        assert set(ambient.found.alerts) <= set(ambient.found.warnings)
        return *ambient.climates.values(), " ".join(ambient.found.alerts)

    return climate_and_alerts


def without_weibull(starter):
    return {key: value for key, value in starter.items() if not key.startswith("weibull")}


@pytest.mark.parametrize(
    ("starter", "source"), [(STARTER, FILE), (RELEASED_STARTER, FILE), (RELEASED_STARTER, MAST)]
)
def test_the_starters_examples_never_replace_a_source(read, starter, source):
    own, silent = read(source)
    climate, told = read(without_weibull(starter) | source)
    for name in ("sigma_mean", "sigma_std", "shear", "air_density", "weibull_scale"):
        assert np.array_equal(getattr(climate, name), getattr(own, name)), name
    assert silent == ""
    assert "example sigma_mean, sigma_std" in told and "not used" in told


def test_examples_that_fill_a_gap_are_named(read):
    climate, told = read(RELEASED_STARTER | {"weibull_scale": 7.0, "shear": 0.1})
    assert climate.air_density == pytest.approx(1.185)
    assert "stand in for the site's sigma_mean, sigma_std, air_density, inflow_angle." in told


def test_a_users_own_keys_override_and_are_named(read):
    """A shear of 1/7 and level inflow are the starter's too, but here they are meant."""
    keys = {"shear": 0.143, "inflow_angle": 0.0, "ti15": 0.1, "ti15_std": 0.02}
    climate, told = read(MAST | keys)
    assert climate.shear == pytest.approx(0.143)
    assert told.endswith("synthetic mast with its own shear, ti15, ti15_std.")
    assert read({"mast": {"files": "synthetic", "air_density": 1.1}})[1].endswith("air_density.")


def test_an_extreme_turbulence_overrides_only_one_that_would_have_judged(read):
    key = {"extreme_sigma": {"slope": 0.1, "intercept": 2.0}}
    assert read(MAST | key)[1] == read(FILE | key)[1] == ""
    judging = {"mast": {"files": "synthetic", "contour": "weibull"}}
    assert read(judging | key)[1].endswith("with its own extreme_sigma.")
