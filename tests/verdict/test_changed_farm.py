from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from surrogate.climate.iec import design_class
from surrogate.climate.site import uniform_climate
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.farm import Farm
from surrogate.farm.layout import make_layout
from surrogate.farm.thrust import ThrustCurve
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import farm_positions
from surrogate.verdict.result import loads_at
from surrogate.verdict.suitability import assess_positions
from surrogate.verdict.trial import Trial

SITE = uniform_climate(8.5, 2, (0.1, 0.3), (0.01, 0.1), 0.16, 1.2, 2, v50=38)
SPEEDS = np.array([3.0, 11, 25])
CURVE = ThrustCurve("curve", SPEEDS, np.array([0.85, 0.75, 0.06]), np.array([0, 5000.0, 5000]))
# Two rows of eight. The last in a row is deep in a large farm, and far from the first.
X, Y = np.tile(np.arange(8) * 5 * 126.0, 2), np.repeat([0, 7 * 126.0], 8)
NAMES = tuple(f"T{at}" for at in range(16))
FARM = Farm(make_layout(X, Y, 126, NAMES), CURVE)


def moved(turbine, east, north):
    is_moved = np.arange(len(X)) == turbine
    layout = replace(FARM.layout, x=X + east * is_moved, y=Y + north * is_moved)
    return farm_positions(replace(FARM, layout=layout), SITE)


CHANGES = {
    "a small move": lambda: moved(0, -100, 40),
    "out of the row": lambda: moved(1, 0, -700),
    "one fewer": lambda: farm_positions(
        Farm(make_layout(X[1:], Y[1:], 126, NAMES[1:]), CURVE), SITE
    ),
    "one more": lambda: farm_positions(
        Farm(make_layout([*X, -600], [*Y, 0], 126, (*NAMES, "new")), CURVE), SITE
    ),
    "a rule": lambda: farm_positions(
        replace(FARM, curtailments=(Curtailment(("T0",), 250, 290, 5, 12),)), SITE
    ),
    "a climate": lambda: farm_positions(
        FARM, dict.fromkeys(NAMES, SITE) | {"T3": replace(SITE, terrain_factor=1.1)}
    ),
}


@pytest.fixture(scope="module")
def before(nrel5mw):
    return assess_positions(DesignBasis(nrel5mw, design_class("IIB")), farm_positions(FARM, SITE))


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_farm_gets_the_figures_of_a_full_assessment(before, change):
    positions = CHANGES[change]()
    found, full = before.with_positions(positions), assess_positions(before.basis, positions)
    assert found.headline == full.headline
    for table in ("fatigue_table", "envelope_table", "check_table"):
        pd.testing.assert_frame_equal(getattr(found, table)(), getattr(full, table)(), rtol=1e-4)
    pd.testing.assert_frame_equal(found.energy_table, full.energy_table)
    assert [one.position for one in found.positions.values()] == positions
    kept = [
        name
        for name, one in before.positions.items()
        if name in found.positions and found.positions[name].fatigue is one.fatigue
    ]
    assert 4 < len(kept) < 16

    start = Trial.of(before)
    assert start.energy == pytest.approx(before.energy_table["net"].to_numpy())
    assert start.indices.keys() == before.positions.keys()
    trial = start.with_positions(positions)
    indices = np.concatenate(list(trial.indices.values()))
    assert indices == pytest.approx(full.fatigue_table()["load_index"].to_numpy(), 1e-5)
    assert trial.energy == pytest.approx(full.energy_table["net"].to_numpy(), 1e-6)


def test_turbines_that_meet_the_same_wind_share_their_loads(before):
    row = Farm(make_layout(np.arange(8) * 882.0, np.zeros(8), 126), CURVE)
    found = list(assess_positions(before.basis, farm_positions(row, SITE)).positions.values())
    # The two at the ends have one neighbour each, on opposite sides.
    assert len({id(one.fatigue) for one in found}) == 3
    for one in found[3:5]:
        alone = loads_at(before.basis, one.position)
        assert one.limiting.index.value == pytest.approx(alone.limiting.index.value, 1e-9)
    assert [one.position.index for one in found] == list(range(8))


def test_a_chain_of_moves_keeps_the_energy_of_a_whole_calculation(before):
    trial, farm, random = Trial.of(before), FARM, np.random.default_rng(0)
    for turbine in (3, 12, 3, 7):
        assert trial.energy is not None
        place = np.array([X[turbine], Y[turbine]]) + random.uniform(-200, 200, 2)
        farm = replace(farm, layout=farm.layout.moved({NAMES[turbine]: tuple(place)}))
        trial = trial.with_positions(farm_positions(farm, SITE))
    assert trial.energy == pytest.approx(Trial(before, trial.positions).energy, 1e-7)


def test_the_class_s_fifty_year_loads_are_reached_as_in_the_last_release(before):
    found = before.basis.fifty_year_loads("RootMyb1", "peaks", "weibull tail")
    table = before.dlc11_table().query("position == 'T0' and load == 'RootMyb1'")
    assert [one.value for one in found] == pytest.approx(list(table["class_ed3"]), 1e-4)
