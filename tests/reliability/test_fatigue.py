import math

import numpy as np
import pytest
from scipy import stats

from surrogate.assessment.spectrum import Spectrum
from surrogate.loads.sn_curve import SNCurve
from surrogate.reliability.fatigue import (
    annual_index,
    fatigue_state,
    from_spectrum,
    index_curve,
    one_slope,
)
from surrogate.reliability.limit_state import calibrate
from surrogate.reliability.variables import Variable

VARIABLES = {
    "miner_sum": Variable("lognormal", 1, 0.30),
    "log_k": Variable("normal", 0.40, 0.20),
    "wind_model": Variable("lognormal", 1, 0.15),
}
VARIANCES = np.array([math.log(1.09), (0.2 * math.log(10)) ** 2, 16 * math.log(1.0225)])
HALF_DAMAGE = one_slope(4, 0.5**0.25)


def test_damage_of_one_half_at_twenty_years():
    state = fatigue_state(VARIABLES, HALF_DAMAGE, 20)
    curve = index_curve(state, 20, 50)
    assert curve.at_design_life == pytest.approx(1.9974, abs=1e-4)
    assert curve.annual[19] == pytest.approx(2.7168, abs=1e-4)
    assert list(state.importance(math.log(20)).values()) == pytest.approx(
        VARIANCES / VARIANCES.sum(), abs=1e-4
    )


def test_the_year_below_the_target_is_that_of_a_lognormal_life():
    deviation = math.sqrt(VARIANCES.sum())
    life = stats.lognorm(deviation, scale=20 * math.exp(1.99742 * deviation))
    years = np.arange(1, 51)
    annual = (life.cdf(years) - life.cdf(years - 1)) / life.sf(years - 1)
    curve = index_curve(fatigue_state(VARIABLES, HALF_DAMAGE, 20), 20, 50)
    assert curve.annual == pytest.approx(stats.norm.isf(annual), abs=1e-3)
    assert curve.first_year_below(3.3) == years[annual > stats.norm.sf(3.3)][0]
    assert curve.years_on_target(3.3) == curve.first_year_below(3.3) - 1
    assert (curve.first_year_below(1.0), curve.years_on_target(1.0)) == (None, 50)


def test_halving_a_cov_keeps_the_mean():
    halved = fatigue_state(VARIABLES, HALF_DAMAGE, 20).halved()["wind_model"]
    variance = math.log1p(0.075**2)
    mean = 0.4 * math.log(10) - VARIANCES[0] / 2 + math.log(2) + 2 * variance
    expected = mean / math.sqrt(VARIANCES[:2].sum() + 16 * variance)
    assert index_curve(halved, 20, 20).at_design_life == pytest.approx(expected, abs=1e-4)


def test_the_annual_index_holds_in_both_far_tails():
    assert annual_index(np.array([30.0, 20.0])) == pytest.approx([30, 20])
    assert annual_index(np.array([-12.0, -12.5]))[1] == pytest.approx(
        stats.norm.ppf(stats.norm.cdf(-12.5) / stats.norm.cdf(-12))
    )


def test_with_much_scatter_the_calibration_guards_an_early_year():
    variables = VARIABLES | {"log_k": Variable("normal", 2.4, 1.2)}

    def curve(factor):
        return index_curve(fatigue_state(variables, one_slope(10), 20, factor), 20, 20)

    annual = curve(calibrate(lambda factor: curve(factor).lowest_annual, 3.3)).annual
    assert annual.min() == pytest.approx(3.3, abs=1e-4)
    assert annual[-1] > 3.35


def test_two_slopes_agree_with_miners_sum_of_sampled_details():
    ranges = np.linspace(0.05, 4, 80)
    spectrum, sn = Spectrum(ranges, 2e7 * np.exp(-4 * ranges)), SNCurve(3, 1, 5e6, 5, 5e6)
    scale = spectrum.factor_for(sn, 0.4)
    curve = index_curve(fatigue_state(VARIABLES, from_spectrum(spectrum, sn, scale), 20), 20, 50)

    rng = np.random.default_rng(0)
    factors = np.exp(stats.norm.ppf((np.arange(4000) + 0.5) / 4000) * 0.14917 - 0.011125)
    damage = np.array([sn.damage(scale * factor * ranges, spectrum.cycles) for factor in factors])
    capacity = rng.lognormal(-0.04309, 0.29356, (250, 4000)) * 10 ** rng.normal(
        0.4, 0.2, (250, 4000)
    )
    lives = 20 * capacity / damage
    for year in (12, 20, 35, 50):
        assert curve.cumulative[year - 1] == pytest.approx(
            stats.norm.isf(np.mean(lives < year)), abs=0.05
        )
    annual = np.mean((lives > 19) & (lives < 20)) / np.mean(lives > 19)
    assert curve.annual[19] == pytest.approx(stats.norm.isf(annual), abs=0.05)
