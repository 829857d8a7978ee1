"""The [site], [farm] and [checks] tables, through to each position's verdict."""

from pathlib import Path

import numpy as np
import pytest

from surrogate.climate.iec import design_class
from surrogate.errors import InputError
from surrogate.report.site import farm
from surrogate.report.site.advice import class_advice
from surrogate.report.site.checks import check_summary
from surrogate.study.settings import checked
from surrogate.study.site.inputs import FROM_FILES
from surrogate.study.site.positions import read_positions
from surrogate.study.site.settings import Settings
from surrogate.verdict.suitability import assess_positions

PAIR = "name,x,y\nA,0,0\n<b>B,0,630\n"
AT_10 = np.array([9.5, 10.5])


def class_site(name, factor=1.0, **keys):
    """Return the [site] that has a class's own wind, with its turbulence times a factor."""
    design = design_class(name)
    i_ref, slope = factor * design.i_ref, 0.072 * (design.v_ave / 2 + 3)
    return {
        "weibull_scale": design.weibull_scale,
        "weibull_shape": 2,
        "sigma_mean": {"slope": 0.75 * i_ref, "intercept": 5.6 * i_ref},
        "sigma_std": {"slope": 0, "intercept": 0},
        "extreme_sigma": {"slope": i_ref * slope, "intercept": i_ref * (20 - 8 * slope)},
        "v50": design.v_ref,
    } | keys


@pytest.fixture
def read(nrel5mw, tmp_path):
    def positions_of(site, layout=None, **tables):
        if layout:
            (tmp_path / "layout.csv").write_text(layout)
            tables["farm"] = {"layout": "layout.csv"} | tables.get("farm", {})
        content = {"model": {"name": "nrel5mw"}, "design": {"class": "IIB"}, "site": site}
        settings = checked(Settings, content | tables, "study.toml")
        basis = settings.basis(nrel5mw)
        return basis, *read_positions(settings, {"": basis}, tmp_path, FROM_FILES)[:2]

    return positions_of


@pytest.fixture
def case(read):
    return lambda *site, **tables: assess_positions(*read(*site, **tables)[:2])


def indices(case):
    return case.fatigue_table().set_index(["position", "load"])["load_index"]


def test_a_pair_at_five_diameters_through_files(read, tmp_path):
    (tmp_path / "ct.csv").write_text("wind_speed,ct\n3,0.8\n25,0.8\n")
    site = class_site("IIB", sigma_mean={"slope": 0, "intercept": 1.8})
    _, positions, found = read(site, PAIR, farm={"thrust": "ct.csv"})
    for position in positions:
        sigma = [position.conditions(AT_10, m, "quantile").values["sigma"][0] for m in (4, 10)]
        assert sigma == pytest.approx([1.8635, 1.9559], abs=5e-5)
    assert any("no wind rose" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("site", "fatigue", "overall"),
    [
        (class_site("IIIB"), "IIIB", "IIIB"),
        (class_site("IIIB", 1.02), "IIIA", "IIIA"),
        (class_site("IIIB", v50=45.0), "IIIB", "IB"),
        (class_site("IIIB", v50=60.0), "IIIB", None),
    ],
)
def test_the_lowest_class(case, site, fatigue, overall):
    assert case(site).lowest_class == {"fatigue": fatigue, "overall": overall}


def test_no_higher_class_is_held_out_where_none_does(case):
    assert class_advice(case(class_site("IA+", 1.1))).startswith("No standard class would do. At")


def test_the_headline_counts_positions_and_equal_ones_are_not_ranked(case):
    layout = "name,x,y,terrain_factor\nA,0,0,0.8\nB,9000,0,1.1\n"
    found = case(class_site("IIB"), layout)
    headline = found.headline
    assert "at 1 of 2 positions (1 suitable). At B, the load index exceeds 1" in headline
    shown = check_summary(found.check_table()).frame
    worst = shown.set_index("Check")["Worst at"]
    assert (worst["50-year wind"], worst["Effective turbulence"]) == ("every position", "B")


def test_another_hub_height_and_replaced_values_are_named(read):
    source = str(Path(__file__).parents[3] / "studies" / "site_a" / "climate.json")
    basis, (position,), told = read({"file": source, "hub_height": 140, "shear": 0.0, "v50": 40})
    warnings = assess_positions(basis, [position]).warnings
    assert any("at 140 m, but the model's hub is at 90 m" in warning for warning in warnings)
    assert told.alerts == ["The study overrides the data of climate.json with its own shear, v50."]


def test_wakes_raise_loads_and_fail_the_check_that_free_wind_passes(case):
    site = class_site("IIB")
    free, waked = case(site, PAIR, farm={"wakes": False}), case(site, PAIR)
    assert indices(free).to_numpy() == pytest.approx(1)
    assert indices(waked)["A", "RootMyb1"] > 1.01
    for assessed, status in ((free, "passed"), (waked, "failed")):
        table = assessed.check_table().set_index("check")
        assert set(table.loc["effective_turbulence", "status"]) == {status}
        assert set(table.loc["shear", "status"]) == {"not assessed"}
    found = farm.part(waked)
    assert found.tables["positions"]["nearest_diameters"].tolist() == [5, 5]
    assert "<b>" not in "".join(found.sections[0].blocks[0].figure.data[0]["text"])


def test_damage_by_direction_is_the_sum_of_free_and_waked_time(case, nrel5mw, tmp_path):
    (tmp_path / "ct.csv").write_text("wind_speed,ct\n3,0.8\n25,0.8\n")
    tables = {"farm": {"thrust": "ct.csv"}, "fatigue": {"whole_life": False}}
    found = case(class_site("IIB"), PAIR, **tables)
    speeds, free = found.basis.conditions.speeds, found.basis.conditions
    sigma = np.hypot(free.values["sigma"], speeds / (1.5 + 4 / np.sqrt(0.8)))
    in_wake = nrel5mw.loads["TwrBsMyt"].effective(nrel5mw.points({**free.values, "sigma": sigma}))
    relative = free.probability @ in_wake**4 / found.basis.lifetime["TwrBsMyt"].value ** 4
    # The study reads the model's table, and this sum its surface.
    assert indices(found)["A", "TwrBsMyt"] == pytest.approx((0.94 + 0.06 * relative) ** 0.25, 1e-5)


def test_stopping_in_the_wake_leaves_the_damage_of_the_other_directions(case):
    rules = [{"turbines": ["A"], "directions": [345, 15]}]
    found = case(
        class_site("IIB"), PAIR, farm={"curtailment": rules}, fatigue={"whole_life": False}
    )
    assert indices(found)["A", "TwrBsMyt"] == pytest.approx((11 / 12) ** 0.25)
    shares = farm.part(found).tables["positions"]["curtailed_share"]
    assert shares.tolist() == pytest.approx([1 / 12, 0])
    with_stops = case(class_site("IIB"), PAIR, farm={"curtailment": rules})
    assert 1.0001 < indices(with_stops)["A", "TwrBsMyt"] / (11 / 12) ** 0.25 < 1.01


def test_a_layout_sets_height_terrain_and_neighbours(read):
    layout = "name,x,y,hub_height,terrain_factor,assess\nA,0,0,,1.1,yes\nB,900,0,120,,yes\n"
    site = class_site("IIB", shear=0.2, hub_height=90)
    _, (first, second), _ = read(site, layout + "old,0,500,,,no\n")
    assert (first.climate.terrain_factor, second.climate.terrain_factor) == (1.1, 1)
    assert second.climate.mean_speed == pytest.approx(8.5 * (120 / 90) ** 0.2)
    assert first.wind(AT_10)[0].nearest == pytest.approx(500 / 126)


def test_a_tab_takes_its_turbulence_from_the_study(read, tmp_path):
    (tmp_path / "site.tab").write_text("x\n55 8 60\n2 1 0\n40 60\n8 500 400\n16 500 600\n")
    with pytest.raises(InputError, match="gives no turbulence.*ti15"):
        read({"file": "site.tab"})
    basis, (position,), _ = read({"file": "site.tab", "ti15": 0.12, "ti15_std": 0.02})
    assert position.climate.at("sigma_mean", [15]) == pytest.approx(1.8)
    assert position.climate.at("sigma_std", [15]) == pytest.approx(0.3)
    found = assess_positions(basis, [position])
    assert "at 60 m, but the model's hub is at 90 m" in found.warnings[0]
    assert "The wind is that at a height of 60 m, below the hub at 90 m." in found.limiting.doubts


def test_the_masts_position_gives_each_turbine_its_distance(read):
    site = class_site("IIB", mast_position=[300, 400])
    assert [one.mast_distance for one in read(site, PAIR)[1]] == pytest.approx(
        [500, 378.0], abs=0.1
    )
    in_degrees = "name,longitude,latitude\nA,8.0,55.0\nB,8.0,55.01\n"
    _, (first, _), _ = read(class_site("IIB", mast_position=[8.0, 54.99]), in_degrees)
    assert first.mast_distance == pytest.approx(1113, abs=1)
    with pytest.raises(InputError, match="km from the nearest turbine"):
        read(class_site("IIB", mast_position=[512_000, 6_123_000]), PAIR)


@pytest.mark.parametrize(
    ("site", "tables", "cause"),
    [
        ({"file": "a.json"}, {}, "exactly one of"),
        ({"ti15": 0.12}, {}, "'ti15_std' is missing"),
        ({"ti15": 12, "ti15_std": 0.02}, {}, "site.ti15 is 12"),
        ({}, {"farm": {}}, "farm.layout is missing"),
        ({}, {"farm": {"curtailment": [{"directions": [30, 30]}]}}, "directions are the same"),
        ({}, {"checks": {"shear": [0.3, 0.1]}}, "lower limit first"),
    ],
)
def test_mistakes_are_named(read, site, tables, cause):
    with pytest.raises(InputError, match=cause):
        read(class_site("IIB") | site, **tables)
