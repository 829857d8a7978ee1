"""The smooth wakes, against closed forms, PyWake and finite differences."""

import numpy as np
import pytest

from surrogate.placement.smooth_damage import DISTANCES, SmoothDamage
from surrogate.placement.smooth_energy import SmoothEnergy, energy_fit


def test_the_energy_of_task_37s_example_is_the_published_one():
    case = pytest.importorskip("py_wake.literature.iea37_case_study1").IEA37CaseStudy1(16)
    shares = case.site.local_wind(0, 0, wd=np.arange(16) * 22.5, ws=[9.8]).P_ilk.ravel()
    fit = energy_fit(lambda deficit: np.outer(shares, 3.35 * (1 - 9.8 * deficit / 5.8) ** 3))
    ones = np.ones(16)
    wakes = SmoothEnergy(65 * ones, ones, 8 / 9 * ones, 0.0324555, np.tile(fit, (16, 1, 1)))
    energy = wakes(case.site.initial_position @ [1, 1j], ones)[0]
    assert 8760 * energy.sum() == pytest.approx(366_941.57, rel=1e-5)


def test_a_wake_from_the_east_has_bastankhahs_deficit():
    speed = np.zeros((2, 4, 6))
    speed[:, 1, :2] = 1, -1  # wind from the east alone, and an "energy" of 1 - deficit
    wakes = SmoothEnergy(np.full(2, 50.0), np.array([90.0, 120]), np.full(2, 0.75), 0.04, speed)
    sigma = 0.04 * 500 + 100 / np.sqrt(8)
    centre = 1 - np.sqrt(1 - 0.75 / (8 * (sigma / 100) ** 2))
    deficit = centre * np.exp(-(40**2 + 30**2) / (2 * sigma**2))
    assert wakes(np.array([0, 500 + 40j]), np.ones(2))[0] == pytest.approx([1 - deficit, 1])


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([400 * np.exp(0.3j)], 21.6 / 4),
        ([400j, -500j], 21.6 / 4 + 21.6 / 5),
        ([400j, 800 * np.exp(1j * np.radians(80))], 21.6 / 4 + 10 / 8),  # partly hidden
        ([1011], 0),
    ],
)
def test_a_wake_has_its_width_and_length_and_hides_those_behind(others, expected):
    count = 1 + len(others)
    table = np.tile(3 / DISTANCES[:, None], (count, 120, 1, 1))  # per degree, 1 over the distance
    damage = SmoothDamage(table, np.full(count, 100.0), 21.6, 10.0, 0.1)
    assert damage(np.array([0j, *others]))[0, 0] == pytest.approx(expected)


def test_the_slopes_are_those_of_the_values():
    random = np.random.default_rng(0)
    places, step = random.random((2, 12, 2)) @ [1, 1j] * [[2000], [1e-4]]
    sizes, weights = random.uniform(50, 70, 12), random.random((12, 3))
    energy = SmoothEnergy(sizes, sizes, sizes / 80, 0.05, random.random((12, 120, 6)))
    damage = SmoothDamage(random.random((12, 120, len(DISTANCES), 3)), 2 * sizes, 21.6, 10.0)
    first = weights[:, 0].copy()
    for value, slopes in (
        (lambda at: energy(at, first)[0] @ first, energy(places, first)[1]),
        (lambda at: np.sum(damage(at) * weights), damage.slopes(places, weights)),
    ):
        change = (value(places + step) - value(places - step)) / 2
        assert np.vdot(slopes, step).real == pytest.approx(change, rel=1e-5)
