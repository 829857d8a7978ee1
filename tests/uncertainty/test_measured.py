"""The budget of a measured climate, on a load that is 1000 sigma rho (see `product_model`)."""

import math
from dataclasses import replace

import pytest

from surrogate.climate import Farm, make_layout, uniform_climate
from surrogate.climate.iec import design_class
from surrogate.climate.site import Measurement, SamplingUncertainty
from surrogate.errors import InputError
from surrogate.farm.thrust import generic_thrust
from surrogate.uncertainty.climate import ClimateUncertainty
from surrogate.uncertainty.measured import Parts
from surrogate.verdict import assess, farm_positions
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import Position
from surrogate.verdict.suitability import assess_positions

BARE = uniform_climate(9, 2, (0, 2.0), (0, 0), 0.2, 1.2, 0)
SITE = replace(
    BARE, height=90.0, measurement=Measurement(4, 80), sampling=SamplingUncertainty(turbulence=0.01)
)


def budget(model, position, **parts):
    basis = DesignBasis(model, design_class("IIB"), parts=Parts(**parts))
    return assess_positions(basis, [position]).limiting.fatigue["tower"].part_budget.terms


def test_each_part_has_its_closed_form(product_model):
    terms = budget(product_model, Position("T", replace(SITE, height=140.0), mast_distance=2000))
    expected = {
        "sampling": 0.01,
        "year_to_year": math.hypot(0.02, 0.005) * math.sqrt(1 / 4 + 1 / 20),
        "sensor": math.hypot(0.03, 0.01),
        "height": 0.1 * math.log(140 / 80),
        "distance": 0.06,
        "model": 0,
    }
    # The wind speed adds a little, through the time in production.
    assert terms == pytest.approx(expected, abs=1.5e-3)


def test_a_part_can_be_set_and_a_stated_cov_replaces_the_assumed_ones(product_model):
    given = {"sensor": {"turbulence": 0.0, "wind_speed": 0.0, "air_density": 0.02}}
    assert budget(product_model, Position("T", SITE), given=given)["sensor"] == pytest.approx(0.02)
    only = ClimateUncertainty(0, 0, turbulence=0.07, shear=0, air_density=0)
    found = assess(product_model, SITE, "IIB", uncertainty=only).limiting.fatigue["tower"]
    assert found.index_budget.cov == pytest.approx(math.hypot(0.07, 0.01), rel=1e-3)


def test_bare_numbers_keep_the_covs_of_the_thesis(product_model):
    terms = budget(product_model, Position("T", BARE))
    assert terms == pytest.approx({"stated": math.hypot(0.1, 0.05), "model": 0}, abs=1e-3)


def test_the_wake_model_counts_as_far_as_wakes_load_the_turbine(product_model):
    waked = farm_positions(Farm(make_layout([0, 0], [0, 500], 126), generic_thrust()), SITE)[0]
    wakes, wind = waked.wind(DesignBasis(product_model, design_class("IIB")).edges)
    squares = wind.sigma[..., 0] ** 2
    damage = [(wind.probability * (squares + f * wakes.added**2) ** 2).sum() for f in (0, 2e-4)]
    elasticity = math.log(damage[1] / damage[0]) / 4 / 1e-4
    found = budget(product_model, waked, wake_model=0.3)["wake_model"]
    assert found == pytest.approx(0.3 * elasticity, rel=1e-3)


def test_mistakes_are_named():
    with pytest.raises(InputError, match="Did you mean 'sensor'"):
        Parts({"sensr": {}})
    with pytest.raises(InputError, match="write 0.02 for 2 %"):
        Parts({"sensor": {"wind_speed": 2}})
