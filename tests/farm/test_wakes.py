from dataclasses import replace

import numpy as np
import pytest

from surrogate.climate.conditions import site_extreme_conditions
from surrogate.climate.site import TABLES, uniform_climate
from surrogate.errors import InputError
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.farm import Farm
from surrogate.farm.layout import make_layout
from surrogate.farm.thrust import ThrustCurve
from surrogate.farm.wakes import waked_wind, wakes_at, with_wake_extremes

AT_10 = np.array([9.5, 10.5])
THRUST = ThrustCurve("level", np.array([3.0, 25.0]), np.array([0.8, 0.8]))
# Its 90 % turbulence is 1.8 m/s.
CLIMATE = uniform_climate(9, 2, (0, 1.416), (0, 0.3))


def farm_of(*spots, diameter=100, **options):
    x, y = 100 * np.transpose([(0, 0), *spots])
    return Farm(make_layout(x, y, diameter), THRUST, **options)


def wind_in(farm, climate=CLIMATE, edges=AT_10, turbine=0, **options):
    return waked_wind(climate, wakes_at(farm, turbine, climate, edges), **options)


def effective(farm, m, climate=CLIMATE):
    return wind_in(farm, climate).conditions(m).values["sigma"].item()


def with_rose(frequency, **changes):
    sectors = len(frequency)
    fields = ("weibull_scale", "weibull_shape", *TABLES[:2])
    repeated = {name: np.repeat(getattr(CLIMATE, name), sectors, axis=0) for name in fields}
    return replace(CLIMATE, sector_frequency=np.array(frequency, float), **repeated | changes)


def in_wake(distance, ambient=1.8):
    return np.hypot(10 / (1.5 + 0.8 * distance / np.sqrt(0.8)), ambient)


@pytest.mark.parametrize("spot", [(0, 5), (5, 0), (-3, -4)])
@pytest.mark.parametrize("sectors", [1, 12, 16])
def test_one_neighbour_at_five_diameters(spot, sectors):
    farm, climate = farm_of(spot), with_rose([1 / sectors] * sectors)
    assert wind_in(farm, climate).sigma.max() == pytest.approx(2.4584, abs=5e-5)
    assert effective(farm, 4, climate) == pytest.approx(1.8635, abs=5e-5)
    assert effective(farm, 10, climate) == pytest.approx(1.9559, abs=5e-5)


def test_the_wake_comes_from_where_the_wind_comes():
    westerly = with_rose(np.eye(12)[9])
    expected = (0.72 * in_wake(5) ** 4 + 0.28 * 1.8**4) ** 0.25
    assert effective(farm_of((-5, 0)), 4, westerly) == pytest.approx(expected)
    for elsewhere in [(5, 0), (0, 5), (0, -5)]:
        assert effective(farm_of(elsewhere), 4, westerly) == pytest.approx(1.8)


def test_turned_sectors_turn_the_rose():
    climate = with_rose(np.eye(12)[0], first_direction=90.0)
    assert effective(farm_of((5, 0)), 4, climate) > 2.3
    assert effective(farm_of((0, 5)), 4, climate) == pytest.approx(1.8)


def test_hidden_and_distant_turbines_add_nothing():
    assert effective(farm_of((0, 5), (0, 9)), 4) == pytest.approx(1.8635, abs=5e-5)
    assert effective(farm_of((0, 10.01)), 4) == pytest.approx(1.8)
    assert effective(farm_of((0, 10)), 4) > 1.81


def test_distance_counts_in_the_diameters_of_the_turbine_upwind():
    assert wind_in(farm_of((0, 5), diameter=[100, 125])).sigma.max() == pytest.approx(in_wake(4))


def test_an_irregular_farm_agrees_with_a_sum_over_fine_directions():
    spots = np.array([(3, 1), (4, 3), (-2, 6), (-1, -3), (0.4, 7), (-8, -2), (9, 9)])
    rose = np.arange(1, 13) / 78
    directions = np.arange(0.005, 360, 0.01)
    sigma = np.full(len(directions), 1.8)
    for east, north in spots[np.hypot(*spots.T) <= 10]:
        off = (directions - np.degrees(np.arctan2(east, north)) + 180) % 360 - 180
        sigma = np.maximum(sigma, (abs(off) < 10.8) * in_wake(np.hypot(east, north)))
    weights = rose[((directions + 15) // 30).astype(int) % 12]
    found = effective(farm_of(*spots, large_farm="never"), 10, with_rose(rose))
    assert found == pytest.approx(np.average(sigma**10, weights=weights) ** 0.1, rel=1e-4)


def test_direction_by_direction_keeps_the_wake_apart():
    rows = wind_in(farm_of((0, 5))).conditions(None)
    waked = rows.values["sigma"] > 2
    assert rows.weight[waked].sum() == pytest.approx(0.06)
    assert rows.values["sigma"][~waked] == pytest.approx(1.8)
    assert rows.probability.sum() == pytest.approx(CLIMATE.probability(AT_10).sum())


def test_a_distribution_of_turbulence_gains_the_wake_in_quadrature():
    rows = wind_in(farm_of((0, 5)), turbulence="lognormal").conditions(None)
    expected = 1.416**2 + 0.3**2 + 0.06 * in_wake(5, 0) ** 2
    assert rows.weight @ rows.values["sigma"] ** 2 == pytest.approx(expected)


def test_the_terrain_factor_raises_the_ambient_part_only():
    wind = wind_in(farm_of((0, 5)), replace(CLIMATE, terrain_factor=1.15))
    assert [wind.sigma.min(), wind.sigma.max()] == pytest.approx([2.07, in_wake(5, 2.07)])


def test_a_stopped_turbine_loses_that_time_and_casts_no_wake():
    own = farm_of((0, 5), curtailments=(Curtailment(("T1",), 345, 15),))
    assert effective(own, 10) == pytest.approx(1.8)
    running = wind_in(own).probability.sum() / CLIMATE.probability(AT_10).sum()
    assert running == pytest.approx(11 / 12)
    upwind = farm_of((0, 5), (0, 9), curtailments=(Curtailment(("T2",), 345, 15),))
    assert wind_in(upwind).sigma.max() == pytest.approx(in_wake(9))


def test_a_curtailment_stops_whole_speed_bins_only():
    farm = farm_of((0, 5), curtailments=(Curtailment((), 0, 360, 8.5, 11),))
    stopped = wakes_at(farm, 0, CLIMATE, np.arange(7.0, 13.0)).stopped
    assert (stopped == [False, False, True, True, False]).all()


def test_a_curtailment_of_an_unknown_turbine_is_refused():
    with pytest.raises(InputError, match="'T22'.*Did you mean 'T2'"):
        farm_of((0, 5), curtailments=(Curtailment(("T22",), 0, 30),))


def grid(columns, rows, east, north, **options):
    x, y = np.meshgrid(np.arange(columns) * east * 100, np.arange(rows) * north * 100)
    return Farm(make_layout(x.ravel(), y.ravel(), 100), THRUST, **options)


def farm_sigma_from(direction, farm, turbine):
    wakes = wakes_at(farm, turbine, CLIMATE, AT_10)
    return wakes.farm_sigma[np.searchsorted(wakes.bounds, direction) - 1].item()


def test_large_farm_turbulence_starts_behind_the_sixth_row():
    farm = grid(8, 3, 7, 5)
    sigma_w = 3.6 / (1 + 0.2 * np.sqrt(35 / 0.8))
    assert farm_sigma_from(270, farm, 8 + 6) == pytest.approx(sigma_w)
    assert farm_sigma_from(270, farm, 8 + 5) == 0
    assert farm_sigma_from(90, farm, 8 + 6) == 0
    everywhere = wind_in(replace(farm, large_farm="always"))
    ambient = (np.hypot(sigma_w, 1.416) + 1.416) / 2 + 1.28 * 0.3
    assert everywhere.sigma.min() == pytest.approx(ambient)
    assert everywhere.sigma.max() == pytest.approx(in_wake(5, ambient))


def test_a_close_row_upwind_makes_a_farm_large_but_a_single_row_does_not():
    farm = grid(5, 2, 2.5, 8)
    assert farm_sigma_from(180, farm, 7) == pytest.approx(3.6 / (1 + 0.2 * np.sqrt(20 / 0.8)))
    assert farm_sigma_from(180, farm, 2) == 0
    assert not wakes_at(grid(9, 1, 2.5, 8), 8, CLIMATE, AT_10).farm_sigma.any()


def test_extreme_turbulence_is_the_higher_of_ambient_and_wake():
    for ambient, expected in [(2.0, in_wake(5)), (3.0, 3.0)]:
        climate = replace(CLIMATE, extreme_sigma=np.full(40, ambient))
        wakes = wakes_at(farm_of((0, 5)), 0, climate, AT_10)
        free = site_extreme_conditions(climate, AT_10)
        extreme = with_wake_extremes(free, wakes, waked_wind(climate, wakes))
        assert extreme.values["sigma"] == pytest.approx([expected])
