"""Many positions through the tables give what the surfaces give, condition by condition."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from surrogate.assessment.errors import Centres
from surrogate.assessment.lifetime import Damage
from surrogate.assessment.rows import Rows
from surrogate.climate.height import sped_up
from surrogate.climate.iec import FIFTY_YEAR_EXCEEDANCE, design_class
from surrogate.climate.site import uniform_climate
from surrogate.climate.turbulence import TAIL
from surrogate.farm.curtailment import Curtailment
from surrogate.farm.farm import Farm
from surrogate.farm.layout import make_layout
from surrogate.farm.thrust import generic_thrust
from surrogate.io import read_climate
from surrogate.surfaces.fitting import fit_model
from surrogate.surfaces.table import tabulate
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import farm_positions
from surrogate.verdict.result import loads_at, loads_at_each

SITE_A = Path(__file__).resolve().parents[2] / "studies" / "site_a" / "climate.json"
LAYOUT = make_layout([0, 410, 950, 300], [0, 60, -90, 700], 126, tuple("ABCD"))


def in_terrain(**keys):
    """Each turbine has a climate of its own, and one has a rule."""
    mast, random = read_climate(SITE_A), np.random.default_rng(0)
    climates = {
        name: replace(
            sped_up(mast, random.uniform(0.88, 1.12, 12)),
            inflow_angle=np.outer(random.uniform(-3, 8, 12), np.ones(len(mast.speeds))),
        )
        for name in LAYOUT.names
    }
    rule = Curtailment(("B",), 250, 280, 5, 12)
    return farm_positions(Farm(LAYOUT, generic_thrust(), (rule,), **keys), climates)


def in_climate(*sigma, **keys):
    return farm_positions(Farm(LAYOUT, generic_thrust()), uniform_climate(8, 2, *sigma, **keys))


FARMS = {
    "terrain": in_terrain,
    "gentle": lambda: in_climate((0.06, 0.2), (0.005, 0.1), shear=0.1),
    "no spread": lambda: in_climate((0.12, 0.6), (0, 0)),
    "hopeless": lambda: in_climate((0.25, 1.5), (0.05, 0.5), shear=0.6),
}


@pytest.fixture(scope="module")
def basis(nrel5mw):
    return DesignBasis(nrel5mw, design_class("IA"))


def summed(basis, load, conditions):
    """Return a lifetime DEL, its error and its share from outside, from the surface alone."""
    response, x = basis.model.loads[load], basis.model.points(conditions.values)
    damage = conditions.probability * response.effective(x) ** response.m
    whole = conditions.whole_damage(load, damage.sum())
    outside = damage @ basis.model.domain.outside(x) / whole
    return whole ** (1 / response.m), response.error(x, damage / whole), outside


def assert_fatigue(loads):
    basis = loads.basis
    for load, found in loads.fatigue.items():
        site, error, outside = summed(basis, load, basis.conditions_at(loads.position, found.m))
        design, class_error, _ = summed(basis, load, basis.like([loads.position]).conditions)
        assert [found.site.value, found.index.value] == pytest.approx([site, site / design], 1e-3)
        assert found.site.outside_share == pytest.approx(outside, abs=1e-3)
        effective = summed(basis, load, basis.merged_at(loads.position, found.m))[0]
        assert found.effective == pytest.approx(effective, rel=1e-3)
        spread = np.linalg.norm(error - class_error)
        if spread > 1e-5:
            assert 0.9 * spread < found.index.log_std < max(1.15 * spread, spread + 1e-3)


def assert_ultimate(loads):
    basis, model = loads.basis, loads.basis.model
    x = model.points(basis.extreme_conditions_at(loads.position).values)
    for channel, found in loads.extremes.items():
        sides = [one.mean(x) for key, one in model.extremes.items() if key.endswith(channel)]
        assert abs(found.value) == pytest.approx(np.abs(sides).max(), rel=1e-3)
    tail = basis.conditions_at(loads.position, None, TAIL)
    x = model.points(tail.values)
    for channel, found in loads.fifty_year.items():
        if not found.failed:
            load, own = found.largest, basis.tails[channel]
            sizes = [abs(one.value) for one in found.sides]
            assert len(sizes) == len(own.sides(found.method)) and max(sizes) == abs(load.value)
            periods = own.distribution(found.method, load.side, x, tail.probability)
            value = brentq(
                lambda at, of=periods: of.exceedance(at) - FIFTY_YEAR_EXCEEDANCE,
                *sorted([0.9 * load.value, 1.1 * load.value]),
            )
            assert load.value == pytest.approx(value, rel=1e-3)
            slopes = periods.slopes(value)[1:]
            rows = slopes[0] > 1e-6 * slopes[0].sum()
            if rows.any():
                every = Centres(x[rows], slopes[:, rows], np.zeros(rows.sum(), int), 1, exact=True)
                error = own.errors(found.method, load.side, every)
                spread = np.linalg.norm(error) / slopes[0].sum() / abs(value)
                assert np.linalg.norm(load.error) == pytest.approx(spread, rel=0.08, abs=1e-5)


@pytest.mark.parametrize("farm", FARMS)
def test_a_farm_has_the_loads_of_the_surfaces(basis, farm):
    loads = loads_at_each(basis, FARMS[farm]())[1]
    assert_fatigue(loads)
    assert_ultimate(loads)


@pytest.mark.parametrize(
    "keys", [{"by_direction": False}, {"turbulence": "lognormal"}, {"bin_width": 2.0}], ids=str
)
def test_so_it_has_in_other_treatments(basis, keys):
    assert_fatigue(loads_at_each(replace(basis, dlc11_channels=[], **keys), in_terrain()[:2])[1])


def test_so_it_has_at_the_speeds_that_wakes_leave(basis):
    assert_fatigue(loads_at(replace(basis, dlc11_channels=[]), in_terrain(reduced_speed=True)[1]))


def narrow(runs):
    """Every input of the farm lies far beyond these runs."""
    others = ["sigma", "shear", "air_density", "inflow_angle"]
    return runs.assign(**(runs[others].mean() + (runs[others] - runs[others].mean()) / 50))


@pytest.mark.parametrize(
    ("inputs", "change"),
    [
        (["wind_speed"], lambda runs: runs),
        (["wind_speed", "ti"], lambda runs: runs.assign(ti=runs["sigma"] / runs["wind_speed"])),
        (["wind_speed", "sigma"], lambda runs: runs.iloc[[0, 1, 2]]),
        (["wind_speed", "sigma", "shear", "air_density", "inflow_angle"], narrow),
    ],
    ids=["speed alone", "intensity", "no run to spare", "narrow"],
)
def test_so_it_has_with_other_models(product_model, inputs, change):
    keys = {"loads": {"tower": 4}, "extremes": ["max_tower"], "method": "linear"}
    model = fit_model(change(product_model.runs), inputs=inputs, **keys)
    other = DesignBasis(model, design_class("IA"), cut_in=3, cut_out=25)
    loads = loads_at_each(other, in_terrain())[1]
    assert_fatigue(loads)
    assert_ultimate(loads)


def test_a_position_has_the_same_figures_among_others_as_alone(basis):
    def figures(loads):
        rows = (*loads.dlc12, *loads.dlc13, *loads.dlc11)
        return [end for row in rows for end in (row.ratio.value, row.ratio.p95)]

    together = loads_at_each(basis, in_terrain())[2]
    assert figures(together) == pytest.approx(figures(loads_at(basis, together.position)), 1e-6)


def test_the_bundled_model_answers_a_usual_site_from_its_tables(basis, monkeypatch):
    rows = Rows.of(basis.model, [basis.conditions_at(one, None) for one in in_terrain()[:1]])
    responses = list((basis.model.loads | basis.model.extremes).values())
    asked, effective = [], type(responses[0]).effective
    spy = lambda self, x: asked.append(len(x)) or effective(self, x)  # noqa: E731
    monkeypatch.setattr(type(responses[0]), "effective", spy)
    rows.values(responses)
    assert max(asked, default=0) < 0.05 * len(rows.x)


def test_the_slopes_of_the_tables_are_those_of_the_surfaces(basis):
    rows = Rows.of(basis.model, [basis.conditions_at(in_terrain()[0], None)])
    ranges = np.ptp(list(basis.model.domain.bounds.values()), axis=1)[1:]
    found, exact = (
        Damage(replace(rows, exact=exact)).slopes.sum(axis=2) * ranges for exact in (False, True)
    )
    assert found == pytest.approx(exact, rel=0.01, abs=0.003)


def test_the_lattice_gives_the_errors_of_the_surface_on_the_grid_and_off_it(nrel5mw):
    response, x = nrel5mw.loads["RootMyb1"], nrel5mw.domain.spread(40)
    x[:30, 0] = np.floor(x[:30, 0]) + 0.5
    centres = Centres(x, np.ones((1, 40)), np.arange(40), 40)
    found, exact = centres.errors(response, np.ones(40)), response.error(x, np.eye(40))
    sizes = np.linalg.norm(found, axis=1) / np.linalg.norm(exact, axis=1)
    assert sizes[:30] == pytest.approx(1, abs=0.1) and not np.allclose(sizes[:30], 1)
    assert found[30:] == pytest.approx(exact[30:], abs=1e-7)


def test_a_load_with_a_step_gets_no_table(nrel5mw):
    smooth, stepped = (lambda x: 1 + x[:, 1] * x[:, 3]), (lambda x: 1.0 + (x[:, 4] > 2))
    assert tabulate(nrel5mw.domain, smooth, 4) is not None
    assert tabulate(nrel5mw.domain, stepped, 4) is None
    assert tabulate(nrel5mw.domain, stepped, None) is None


def test_a_load_with_another_exponent_does_not_keep_the_stored_table(nrel5mw):
    other = replace(nrel5mw.loads["TwrBsMxt"], m=12.0)
    x = np.array([[10.5, 1.8, 0.2, 1.2, 0.0]])
    assert Rows(nrel5mw, x, np.ones(1)).values([other])[0] == pytest.approx(
        other.effective(x), 1e-3
    )
