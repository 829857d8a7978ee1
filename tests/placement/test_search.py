"""The search, on problems of geometry whose answers are known."""

import numpy as np
import pytest
import shapely

from surrogate.placement.area import Area, covered
from surrogate.placement.search import Search
from surrogate.placement.wind_map import wind_map

SQUARE = shapely.box(0, 0, 1000, 1000)


def area_of(first, region=SQUARE, spacing=3, within=np.inf, movable=None):
    movable = np.ones(len(first), bool) if movable is None else np.array(movable)
    return Area(np.array(first, complex), movable, region, 100 + 0.0 * movable, spacing, within)


def eastwards(places):
    return places.real.sum() / 100, np.full(len(places), 0.01 + 0j)


def best(search, starts=3):
    found = search.best(starts, np.random.default_rng(0), lambda share: None)
    return max(map(search.settled, found), key=lambda places: search.energy(places)[0])


def test_four_turbines_line_the_best_edge_and_a_fifth_fits_between():
    area = area_of([100 + 100j, 100 + 500j, 100 + 900j, 500 + 200j, 500 + 800j])
    places = best(Search(area, eastwards), 6)
    # The widest gap on the edge is 400 m. Or the fifth takes a corner's place, and so on.
    assert places.real.sum() >= 5000 - np.sqrt(300**2 - 200**2) - 2
    assert area.allows(places) and places.real.max() <= 1000


def test_a_turbine_leaps_a_zone_and_keeps_its_reach_and_its_distance():
    parted = SQUARE.difference(shapely.box(300, 0, 600, 1000))
    assert best(Search(area_of([100 + 500j], parted), eastwards)).real == pytest.approx(1000, abs=1)
    near = best(Search(area_of([100 + 500j], parted, within=150), eastwards))
    assert near == pytest.approx([250 + 500j], abs=1) and abs(near - 100 - 500j) <= 150
    lane = area_of([100 + 5j, 900 + 5j], shapely.box(0, 0, 1000, 10), movable=[True, False])
    assert best(Search(lane, eastwards)).real == pytest.approx([600, 900], abs=0.5)


def test_five_turbines_pack_into_a_square_as_on_a_die():
    area = area_of([100, 200, 300, 400, 500], spacing=7.06)  # of 7.071 at most
    places = best(Search(area, lambda places: (0.0, 0 * places)), 6)
    assert area.holds(places) and np.abs(places - 500 - 500j).min() < 5
    assert area.most_turbines() >= 5


@pytest.mark.parametrize(("limits", "east"), [((700, 200), 700), ((300, 700), 500)])
def test_load_limits_hold_or_else_the_highest_excess_is_least(limits, east):
    def excess(places):
        over = np.array([places.real[0] - limits[0], limits[1] - places.real[0]]) / 100
        return over, lambda weights: np.array([weights @ [0.01, -0.01]], complex)

    found = best(Search(area_of([100 + 500j]), eastwards, excess))
    assert found.real == pytest.approx([east], abs=1)


def test_the_traced_part_of_a_map_lies_within_it():
    traced = covered(SQUARE, lambda x, y: np.hypot(x - 400, y - 400) < 450, margin=100)
    whole = shapely.Point(400, 400).buffer(350, quad_segs=64)
    assert whole.contains(traced) and traced.area > 0.9 * whole.area


def test_the_wind_map_is_exact_for_a_bilinear_field():
    def figures(turbine, places):
        return (places.real * places.imag)[:, None]

    values, slopes = wind_map(area_of([0]), figures, 1)(np.array([123 + 456j]))
    assert (values[0, 0], slopes[0, 0]) == pytest.approx((123 * 456, 456 + 123j))
