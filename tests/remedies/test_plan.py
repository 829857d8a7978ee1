"""Plans for a known load: the tower's DEL is 1000 sigma rho, and m is 4."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from surrogate.climate.iec import design_class
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError
from surrogate.farm.curtailment import Curtailment, overlapping
from surrogate.farm.energy import energy_table
from surrogate.farm.farm import Farm
from surrogate.farm.layout import make_layout
from surrogate.farm.thrust import ThrustCurve
from surrogate.remedies.plan import Planner, UnreachableError, indices_in
from surrogate.remedies.remedies import shortest_move
from surrogate.remedies.target import Target
from surrogate.surfaces.fitting import fit_model
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import farm_positions
from surrogate.verdict.result import loads_at
from surrogate.verdict.uncertainty import model_correlation, turbine_life
from surrogate.verdict.whole_life import position_wind

SPEEDS = np.array([3.0, 11.0, 25.0])
CURVE = ThrustCurve("test", SPEEDS, np.array([0.8, 0.8, 0.3]), np.array([1.0, 3000, 3000]))


def row_of(model, count, spacing=3.2, bin_width=5.5, **keys):
    """Return the loads of a row from west to east, in wind mostly from the west."""
    sigma = np.tile(0.125 * (0.75 * SPEEDS + 5.6), (12, 1))
    rose, level = np.where(np.arange(12) == 9, 0.45, 0.05), np.ones(12)
    site = SiteClimate("test", SPEEDS, rose, 9 * level, 2 * level, sigma, 0 * sigma)
    layout = make_layout(
        100 * spacing * np.arange(count), np.zeros(count), 100, tuple("ABCDE"[:count])
    )
    basis = DesignBasis(model, design_class("IIB"), cut_in=3, cut_out=25, bin_width=bin_width)
    return [loads_at(basis, one) for one in farm_positions(Farm(layout, CURVE, **keys), site)]


def under(row, rules):
    """Assess the row afresh with these rules."""
    farm = replace(row[0].position.farm, curtailments=tuple(rules))
    return [loads_at(row[0].basis, one) for one in farm_positions(farm, row[0].position.climate)]


def tower(row):
    return [loads.fatigue["tower"] for loads in row]


@pytest.fixture(scope="module")
def row(product_model):
    return row_of(product_model, 5)


def test_a_plan_reaches_its_target_and_little_more(row):
    assert max(found.index.value for found in tower(row)) > 1.1
    plan = Planner(row, most_rules=3).plan(Target(life=18))
    assert 18 <= min(found.life for found in tower(under(row, plan.rules))) < 18.5
    for name in "ABCDE":
        own = [rule for rule in plan.rules if rule.turbines == (name,)]
        assert len(own) <= 3 and not list(overlapping(own))
    assert 0 <= plan.gap < 1


def test_a_plan_loses_within_5_percent_of_an_exhaustive_search(row):
    """Every turbine has no rule, or one around west between any two edges of the bins."""
    farm, edges, site = row[0].position.farm, row[0].basis.edges, row[0].position.climate

    def ruled(ranges):
        rules = [
            Curtailment((n,), 259.2, 280.8, *r) for n, r in zip("ABCDE", ranges, strict=False) if r
        ]
        return replace(farm, curtailments=tuple(rules))

    options, partial = [None, *combinations(edges, 2)], [()]
    # Wind from the west makes a turbine's index depend on those before it, the nearest above all.
    for at in range(5):
        holds = {
            last: indices_in(row[at], ruled([None] * max(at - 1, 0) + list(last)))[0] <= 1.02
            for last in product(options, repeat=min(at + 1, 2))
        }
        partial = [(*p, o) for p in partial for o in options if holds[(*p, o)[-2:]]]

    def net(ranges):
        places = range(5)
        return energy_table(
            ruled(ranges), dict.fromkeys(places, site), dict.fromkeys(places, edges)
        )["net"].sum()

    alone = {(at, o): net([None] * at + [o]) for at in range(5) for o in options}
    partial.sort(key=lambda p: -sum(alone[pair] for pair in enumerate(p)))
    least = net([]) - max(map(net, partial[:100]))
    plan = Planner(row, most_rules=1, most_added_starts=1e5).plan(Target(index=1.02))
    assert 0 < plan.energy_lost <= 1.05 * least


def test_added_starts_keep_their_limit_at_a_price(row):
    free, held = (Planner(row, most_added_starts=n).plan(Target(index=1.05)) for n in (1e5, 300))
    assert held.operation["added_starts"].max() <= 300 < free.operation["added_starts"].max()
    assert held.energy_lost > free.energy_lost
    # The fatigue counts its stops on arcs of its own.
    before, after = (
        [52_596 * position_wind(one.position, one.basis.edges).stops[1].sum() for one in farm]
        for farm in (row, under(row, held.rules))
    )
    assert np.subtract(after, before) == pytest.approx(held.operation["added_starts"], abs=10)


def test_a_limit_on_starts_that_no_plan_keeps_is_named(product_model):
    """A rule of the study's own leaves no way to spare the starts at cut-in."""
    pair = row_of(product_model, 2, curtailments=(Curtailment(("A",), 0, 360, 3, 8.5),))
    with pytest.raises(UnreachableError, match=r"at most 0 added starts .* One that adds \d"):
        Planner(pair, fixed=["B"], most_added_starts=0).plan(Target())


def test_a_fixed_turbine_is_helped_by_stopping_the_one_that_wakes_it(product_model):
    pair = row_of(product_model, 2)
    plan = Planner(pair, fixed=["B"]).plan(Target())
    assert {rule.turbines for rule in plan.rules} == {("A",)}
    assert max(found.index.value for found in tower(under(pair, plan.rules))) <= 1


def test_another_owners_turbine_is_protected_and_gets_no_rule(product_model):
    pair = row_of(product_model, 2)
    plan = Planner(pair[:1], pair[1:]).plan(Target())
    assert {rule.turbines for rule in plan.rules} == {("A",)}
    assert tower(under(pair, plan.rules))[1].index.value <= 1 < tower(pair)[1].index.value


def test_a_longer_life_costs_more_and_a_gentle_farm_needs_no_rule(product_model, row):
    curve = Planner(row).life_curve()
    assert len(curve) > 3 and curve["loss"].is_monotonic_increasing and curve["loss"][0] == 0
    assert Planner(row_of(product_model, 2, 12)).plan(Target()).rules == []


def test_the_move_of_the_limiting_turbine_is_enough(product_model):
    last = row_of(product_model, 2)[1]
    move, farm = shortest_move(last, np.ones(2)), last.position.farm
    step = move.distance * np.array(
        [np.sin(np.radians(move.bearing)), np.cos(np.radians(move.bearing))]
    )
    layout = make_layout([0, 320 + step[0]], [0, step[1]], 100, ("A", "B"))
    assert move.distance <= 200
    assert indices_in(last, replace(farm, layout=layout)).max() <= 1


def test_what_cannot_be_done_is_named(product_model, row):
    with pytest.raises(UnreachableError, match=r"No plan .* tower at [B-E]"):
        Planner(row, fixed="ABCDE").plan(Target())
    with pytest.raises(InputError, match="no turbine 'F'"):
        Planner(row, fixed=["F"])
    with pytest.raises(InputError, match="The mode 'quiet' has no thrust curve"):
        row_of(product_model, 2, curtailments=(Curtailment(("A",), 0, 90, mode="quiet"),))
    rules = Curtailment(("A",), 0, 90, mode="quiet"), Curtailment(("A",), 80, 120)
    with pytest.raises(InputError, match="Two rules of turbine 'A' overlap"):
        row_of(product_model, 2, curtailments=rules, modes={"quiet": CURVE})


def test_a_chance_or_a_confirmed_target_holds_afterwards(product_model):
    runs = product_model.runs.copy()
    runs["tower"] *= np.random.default_rng(0).lognormal(0, 0.05, len(runs))
    noisy_model = fit_model(runs, inputs=product_model.inputs, loads={"tower": 4}, method="spline")
    pair, alike = row_of(noisy_model, 2, bin_width=2), model_correlation(noisy_model)
    planner = Planner(pair)

    def chance(row):
        return max(turbine_life(tower([loads]), alike).probability_short for loads in row)

    plain, safe = (under(pair, planner.plan(t).rules) for t in (Target(), Target(chance=0.2)))
    assert 0.15 < chance(safe) <= 0.2 < chance(plain)
    # A target that the plain plan meets only without the model's error.
    index = max(found.index.value for found in tower(plain)) + 1e-4
    assert max(found.index.p95 for found in tower(plain)) > index
    confirmed = under(pair, planner.plan(Target(index=index, confirmed=True)).rules)
    assert max(found.index.p95 for found in tower(confirmed)) <= index


def gentle_pair(model, **keys):
    """Return two turbines with a mode that has 70 % of the tower's load at 95 % of the power."""
    runs = model.runs.assign(tower=0.7 * model.runs["tower"])
    mode = fit_model(
        runs, inputs=model.inputs, loads={"tower": 4, "gravity": 10}, method="quadratic"
    )
    pair = row_of(model, 2)
    farm = replace(
        pair[0].position.farm, modes={"gentle": replace(CURVE, power=0.95 * CURVE.power)}, **keys
    )
    basis = replace(pair[0].basis, modes={"gentle": mode})
    return [loads_at(basis, one) for one in farm_positions(farm, pair[0].position.climate)]


def test_a_plan_takes_a_mode_where_that_is_cheaper_than_a_stop(product_model):
    pair = gentle_pair(product_model)
    stopping, derating = (Planner(pair, modes=modes).plan(Target()) for modes in ([], ["gentle"]))
    assert {rule.mode for rule in derating.rules} == {"gentle"}
    assert derating.energy_lost < stopping.energy_lost / 3
    assert 0.98 < max(found.index.value for found in tower(under(pair, derating.rules))) <= 1
    always = under(pair, [Curtailment(("B",), 0, 360, mode="gentle")])
    assert tower(always)[1].index.value == pytest.approx(0.7 * tower(pair)[1].index.value)


def test_a_neighbour_without_us_keeps_its_own_mode(product_model):
    """So it is judged by that gentler life, and not allowed what its normal mode would have."""
    pair = gentle_pair(product_model, curtailments=(Curtailment(("B",), 0, 360, mode="gentle"),))
    alone = 0.7 * tower(row_of(product_model, 1))[0].index.value
    # Our own turbine has room for this target by its margins.
    ours = loads_at(replace(pair[0].basis, margins={"tower": 3, "gravity": 3}), pair[0].position)
    with pytest.raises(UnreachableError, match=f"tower at B, .* against {1.01 * alone:.3f}"):
        Planner([ours], pair[1:], fixed=["A"]).plan(Target(index=0.5))
