import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import integrate, optimize, stats

from surrogate.reliability.solver import NoIndexError, form, importance_sampling, sorm


def test_resistance_below_load_gives_a_negative_index():
    def margin(u):
        return (3 + u[:, 0]) - (5 + u[:, 1])

    point = form(margin, np.zeros(2))
    assert point.index == pytest.approx(-1.41421, abs=1e-5)
    assert point.probability == pytest.approx(0.92135, abs=1e-5)
    assert point.importance == pytest.approx([0.5, 0.5])
    assert sorm(margin, point) == pytest.approx(-1.41421, abs=1e-4)
    assert importance_sampling(margin, point, 1000)[0] == pytest.approx(-1.41421, abs=1e-4)


def test_medians_on_the_limit_state_give_zero():
    assert form(lambda u: u[:, 0] - u[:, 1], np.zeros(2)).index == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_sorm_and_sampling_see_the_curvature_that_form_misses(sign):
    def margin(u):
        return sign * (3 - u[:, 0] + 0.1 * u[:, 1] ** 2)

    exact = stats.norm.isf(
        integrate.quad(lambda v: stats.norm.pdf(v) * stats.norm.sf(3 + 0.1 * v**2), -9, 9)[0]
    )
    point = form(margin, np.zeros(2))
    index, error = importance_sampling(margin, point, 25_000)
    assert point.index == pytest.approx(3 * sign, abs=1e-4)
    assert exact > 3.07
    assert sorm(margin, point) == pytest.approx(sign * exact, abs=0.005)
    assert error < 0.005
    assert index == pytest.approx(sign * exact, abs=4 * error)


def test_sampling_repeats_and_leaves_the_callers_generator_alone():
    def margin(u):
        return 3 - u[:, 0] + 0.1 * u[:, 1] ** 2

    point = form(margin, np.zeros(2))
    before = pickle.dumps(np.random.get_bit_generator())
    first = importance_sampling(margin, point, 1000, seed=1)
    assert pickle.dumps(np.random.get_bit_generator()) == before
    assert importance_sampling(margin, point, 1000, seed=1) == first
    assert importance_sampling(margin, point, 1000, seed=2) != first


def test_all_three_methods_agree_with_openturns():
    def margin(u):
        return (
            6
            + u[:, 0]
            - np.exp(0.4 * u[:, 1]) * (2 + 0.5 * u[:, 2])
            + 0.1 * (u[:, 0] + u[:, 3]) ** 2
        )

    function = ot.PythonFunction(4, 1, func_sample=lambda u: margin(np.array(u))[:, None])
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(4)))
    search = ot.AbdoRackwitz()
    search.setStartingPoint([0.0] * 4)
    analysis = ot.SORM(search, ot.ThresholdEvent(output, ot.Less(), 0.0))
    analysis.run()
    peer = analysis.getResult()
    sampling = ot.PostAnalyticalControlledImportanceSampling(peer)
    sampling.setBlockSize(20_000)
    sampling.setMaximumOuterSampling(1)
    ot.RandomGenerator.SetSeed(0)
    sampling.run()
    sampled = stats.norm.isf(sampling.getResult().getProbabilityEstimate())

    point = form(margin, np.zeros(4))
    assert point.index == pytest.approx(peer.getHasoferReliabilityIndex(), abs=1e-5)
    assert point.importance == pytest.approx(np.array(peer.getImportanceFactors()), abs=1e-3)
    second_order = peer.getGeneralisedReliabilityIndexHohenbichler()
    assert abs(second_order - point.index) > 0.01
    assert sorm(margin, point) == pytest.approx(second_order, abs=1e-4)
    index, error = importance_sampling(margin, point, 20_000)
    assert index == pytest.approx(sampled, abs=4 * 2**0.5 * error)
    peer_error = sampling.getResult().getStandardDeviation() / stats.norm.pdf(sampled)
    assert error == pytest.approx(peer_error, rel=0.15)


def test_a_search_goes_on_where_plain_steps_swing_about():
    point = form(lambda u: 3 - u[:, 0] + (u[:, 1] - 1) ** 2, np.zeros(2))
    nearest = optimize.minimize_scalar(lambda v: np.hypot(3 + (v - 1) ** 2, v))
    assert point.index == pytest.approx(nearest.fun, abs=1e-3)


def test_a_curvature_beyond_the_formula_gives_no_second_order_index():
    def margin(u):
        return 3 - u[:, 0] - 0.16 * u[:, 1] ** 2

    assert np.isnan(sorm(margin, form(margin, np.zeros(2))))


@pytest.mark.parametrize(
    "margin",
    [
        lambda u: 1 + (u[:, 0] - 1) ** 2,
        lambda u: np.exp(u[:, 0]),
        lambda u: np.ones(len(u)),
        lambda u: np.where(u[:, 0] > 1, np.nan, 3 - u[:, 0]),
    ],
    ids=["never fails", "fails only at infinity", "constant", "undefined on the way"],
)
def test_a_search_that_does_not_converge_gives_no_index(margin, capfd):
    with pytest.raises(NoIndexError, match="did not converge"):
        form(margin, np.zeros(2))
    assert capfd.readouterr() == ("", "")
