import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats

from surrogate.errors import InputError
from surrogate.reliability.variables import DEFAULTS, Variable, product

SCORES = np.array([-5.0, -1.0, 0.0, 2.0, 5.0])


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("normal", lambda mean, std: ot.Normal(mean, std)),
        ("lognormal", lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution()),
        ("gumbel", lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution()),
        ("weibull", lambda mean, std: ot.WeibullMinMuSigma(mean, std).getDistribution()),
    ],
)
def test_quantiles_are_those_of_openturns(name, peer):
    expected = [peer(1.2, 0.3).computeQuantile(p)[0] for p in stats.norm.cdf(SCORES)]
    assert Variable(name, 1.2, 0.3)(SCORES) == pytest.approx(expected, rel=1e-6)
    assert Variable(name, 1.2, 0.0)(SCORES) == pytest.approx(1.2)


def test_a_composite_s_k_scatters_as_published_in_its_natural_logarithm():
    k = 10 ** DEFAULTS["composite"]["log_k"](np.array([0.0, 1.0]))
    assert np.log(k[1] / k[0]) == pytest.approx(0.528)


def test_a_negative_mean_has_a_positive_cov():
    assert Variable("normal", -0.1, 0.02).cov == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (("lognormal", -1, 0.1), "positive mean"),
        (("gumble", 1, 0.1), "Did you mean 'gumbel'"),
        (("normal", 1, -0.1), "not negative"),
    ],
)
def test_impossible_variables_are_refused(arguments, text):
    with pytest.raises(InputError, match=text):
        Variable(*arguments)


@pytest.mark.parametrize("spreads", [(0.1, 0.3), (0.3, 0.001), (0.0, 0.2), (0.2, 0.0), (0.0, 0.0)])
def test_a_product_of_lognormals_is_lognormal(spreads):
    first, second = (lambda u, s=s: np.exp(s * u) for s in spreads)
    assert product(first, second)(SCORES) == pytest.approx(
        np.exp(np.hypot(*spreads) * SCORES), rel=1e-4
    )


def test_the_other_factor_may_fall_or_turn():
    def turning(u):
        return np.exp(-0.2 * u + 0.02 * u**2)

    level = product(lambda u: np.exp(0.1 * u), turning)(np.array([3.0]))[0]
    above = integrate.quad(
        lambda u: stats.norm.pdf(u) * stats.norm.sf(np.log(level / turning(u)) / 0.1), -9, 9
    )[0]
    assert stats.norm.isf(above) == pytest.approx(3.0, abs=1e-3)
