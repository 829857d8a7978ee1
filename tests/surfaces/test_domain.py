import numpy as np
import pytest
from scipy.stats import qmc

from surrogate.surfaces.domain import trained_domain


def domain_of(*columns):
    return trained_domain(tuple("vabc"[: len(columns)]), np.column_stack(columns))


def outside(domain, *points):
    return domain.outside(np.array(points, dtype=float)).tolist()


@pytest.fixture
def unit():
    return qmc.Sobol(3, rng=0).random(256).T


def test_bounds_follow_wind_speed(nrel5mw):
    def at(speed, sigma):
        return [speed, sigma, 0.2, 1.225, 0]

    # The runs were drawn from 0.025 V to 4.1 m/s at 4 m/s and 7.05 at 25, at 3 to 25 m/s.
    inside = [at(3, 1.1), at(25, 3.9), at(25, 5.4), at(4, 3.1), at(4, 0.1)]
    beyond = [at(4, 4.6), at(24, 0.2), at(26, 3), at(2, 1), [12, 2, 0.6, 1.225, 0]]
    assert outside(nrel5mw.domain, *inside, *beyond) == [False] * 5 + [True] * 5


def test_a_curved_bound_is_followed(unit):
    speed = 4 + 21 * unit[0]
    domain = domain_of(speed, unit[1] * 8 / speed)
    assert outside(domain, [5, 1.3], [12, 0.6], [12, 1.0], [22, 0.7]) == [False, False, True, True]


def test_the_empty_corner_of_correlated_inputs_is_outside(unit):
    domain = domain_of(4 + 21 * unit[0], unit[1], unit[1] + 0.3 * unit[2])
    assert outside(domain, [12, 0.9, 1.05], [12, 0.9, 0.3]) == [False, True]


def test_a_gap_in_wind_speed_is_outside(unit):
    domain = domain_of(np.where(unit[0] < 0.5, 4 + 8 * unit[0], 16 + 8 * unit[0]), unit[1])
    assert outside(domain, [6, 0.5], [14, 0.5], [22, 0.5]) == [False, True, False]


def test_an_input_set_by_wind_speed_does_not_vary():
    speed = np.repeat(np.arange(4.0, 25, 2), 3)
    domain = domain_of(speed, np.sqrt(speed))
    assert domain.varies.tolist() == [True, False]
    assert outside(domain, [16, 4], [16, 3.5]) == [False, True]


def test_scattered_points_with_several_seeds_each_vary(unit):
    domain = domain_of(*np.repeat([4 + 21 * unit[0], unit[1]], 6, axis=1))
    assert domain.varies.all()
    assert outside(domain, [12, 0.5]) == [False]


def test_coding_is_reversible(nrel5mw):
    x = nrel5mw.layout.x
    assert nrel5mw.domain.decode(nrel5mw.domain.code(x)) == pytest.approx(x, abs=1e-9)
    assert not nrel5mw.domain.outside(x).any()


def test_a_few_rough_runs_among_many_give_a_bound_without_notches():
    random = np.random.default_rng(0)
    speed = random.uniform(3, 25, 800)
    sigma = random.uniform(0.05, 0.2, 800) * speed
    speed[:30] = np.linspace(3, 25, 30)
    sigma[:30] = 4 + 0.12 * speed[:30] - np.arange(30) % 2
    domain = trained_domain(("wind_speed", "sigma"), np.column_stack([speed, sigma]))
    between = np.linspace(4, 24, 200)
    assert domain.bounds_at(between)[1][:, 1] == pytest.approx(4 + 0.12 * between, abs=0.3)
