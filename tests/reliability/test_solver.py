import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats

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
    ot.RandomGenerator.SetSeed(7)
    expected = ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(7)
    first = importance_sampling(margin, point, 1000, seed=1)
    assert ot.RandomGenerator.Generate() == expected
    assert importance_sampling(margin, point, 1000, seed=1) == first
    assert importance_sampling(margin, point, 1000, seed=2) != first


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
