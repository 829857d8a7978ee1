import numpy as np
import pytest

import surrogate
from surrogate.climate.site import uniform_climate
from surrogate.farm.layout import make_layout
from surrogate.verdict.damage_rose import damage_rose

SITE = uniform_climate(8.5, 2, (0.0, 1.0), (0.0, 0.0), 0.14, 1.225, 0, v50=38)


def test_a_wake_s_damage_comes_from_its_turbine(product_model):
    """The tower's damage goes with sigma^4, and the wind comes from all directions alike."""
    layout = make_layout([0, 500], [0, 0], 100, ("west", "east"))
    found = surrogate.assess(product_model, SITE, "IIB", layout, thrust="nrel5mw")
    at = found.positions["west"].loads
    rose, speeds = damage_rose(at, "tower"), (at.basis.edges[1:] + at.basis.edges[:-1]) / 2
    added = speeds / (1.5 + 0.8 * 5 / np.sqrt(at.position.farm.thrust.at(speeds)))
    assert rose.damage[9] / rose.damage[27] == pytest.approx((1 + added**2) ** 2, rel=1e-3)
    assert rose.time.sum(axis=1) == pytest.approx(np.full(36, 1 / 36))


@pytest.mark.parametrize("site", [SITE, "classes"], ids=["plain", "stability"])
def test_by_speed_it_is_the_report_s_damage(product_model, site):
    settings = {}
    if site == "classes":
        site = uniform_climate(8.5, 2)
        both = {"sigma_std": {"slope": 0.0, "intercept": 0.2}, "shear": 0.1}
        calm = both | {"frequency": 0.7, "sigma_mean": {"slope": 0.1, "intercept": 0.0}}
        rough = both | {"frequency": 0.3, "sigma_mean": {"slope": 0.05, "intercept": 1.5}}
        settings = {"site": {"stability": {"stable": calm, "unstable": rough}}}
    found = surrogate.assess(product_model, site, "IIB", settings=settings)
    table = found.driver_tables()["damage_by_wind_speed"].query("load == 'tower'")
    shares = damage_rose(found.limiting.loads, "tower").damage.sum(axis=0)
    assert shares == pytest.approx((table["damage"] / table["damage"].sum()).to_numpy(), abs=1e-5)
