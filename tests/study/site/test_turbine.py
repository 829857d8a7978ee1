"""The user's turbine is taken everywhere, and another turbine's loads confirm nothing."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import surrogate
from surrogate.errors import InputError
from surrogate.farm.data_sheet import DataSheet
from surrogate.report.part import Part
from surrogate.report.site import answer, turbine
from surrogate.report.site.advice import next_steps
from surrogate.study.settings import checked
from surrogate.study.site.positions import open_positions
from surrogate.study.site.result import assess_site
from surrogate.study.site.settings import Settings

SHEET = {"rated_power": 4500, "rotor_diameter": 150, "hub_height": 120, "curves": "curves.csv"}
MODEL = {"name": "nrel5mw", "loads": ["RootMyb1", "TwrBsMyt"]}
CURVES = "wind_speed,power,ct\n3,0,0.8\n4,300,0.8\n9,4000,0.8\n10,4500,0.6\n22,4500,0.1\n"
WTG = """<WindTurbineGenerator RotorDiameter="170"><SuggestedHeights><Height>115</Height>
</SuggestedHeights><PerformanceTable AirDensity="1.225">
<StartStopStrategy LowSpeedCutIn="4" HighSpeedCutOut="20"/><DataTable>
<DataPoint WindSpeed="3" PowerOutput="100000" ThrustCoEfficient="0.8"/>
<DataPoint WindSpeed="11" PowerOutput="6000000" ThrustCoEfficient="0.6"/>
<DataPoint WindSpeed="25" PowerOutput="6000000" ThrustCoEfficient="0.1"/>
</DataTable></PerformanceTable></WindTurbineGenerator>"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("curves.csv").write_text(CURVES)
    Path("maker.wtg").write_text(WTG)
    Path("layout.csv").write_text("name,x,y\nA,0,0\nB,0,1400\n")


def study(roughness=0.85, site=(), **tables):
    """Return class IIB's turbulence times `roughness`, in a lighter wind, against IIB."""
    i_ref = 0.14 * roughness
    keys = {
        "weibull_scale": 8.5,
        "weibull_shape": 2,
        "sigma_mean": {"slope": 0.75 * i_ref, "intercept": 3.8 * i_ref},
        "sigma_std": {"slope": 0.0, "intercept": 1.4 * i_ref},
        "shear": 0.2,
        "air_density": 1.225,
        "inflow_angle": 0,
        "v50": 35,
    }
    content = {"model": MODEL, "design": {"class": "IIB"}, "site": keys | dict(site)}
    return checked(Settings, content | tables, "study.toml")


def assessed(*arguments, **tables):
    return assess_site(study(*arguments, **tables), Path())


def test_the_data_sheet_sets_the_size_the_speeds_and_the_energy():
    found = assessed(turbine=SHEET, farm={"layout": "layout.csv", "wakes": False})
    layout = found.position.farm.layout
    assert (*layout.rotor_diameter, *layout.hub_height) == (150, 150, 120, 120)
    assert (found.position.climate.height, *found.basis.edges[[0, -1]]) == (120, 4, 22)
    assert found.basis.rated_speed == pytest.approx(9.55, abs=0.051)  # 95 % of 4500 kW
    speeds = np.arange(4.005, 22, 0.01)
    density = 2 * speeds / 8.5**2 * np.exp(-((speeds / 8.5) ** 2))
    energy = 8.766 * 0.01 * density @ np.interp(speeds, [4, 9, 10], [300, 4000, 4500])
    for one in (found, assessed(turbine=SHEET)):
        assert one.energy_table["gross"][0] == pytest.approx(energy, rel=0.005)
    stated = "Turbine: 4,500 kW, rotor 150 m, hub 120 m, running from 4 to 22 m/s."
    assert stated in str(answer.part(found, "", Part()).sections[0].blocks)


def test_without_a_data_sheet_the_model_s_own_size_is_named():
    found = assessed()
    assert found.verdict == "suitable"
    assert "the model's own rotor (126 m) and hub (90 m) were taken" in turbine.statement(found)
    assert turbine.alerts(found) == []


@pytest.mark.parametrize(
    ("tables", "layout", "named"),
    [
        ({"turbine": SHEET}, "", "specific power (255 against 401 W/m²)"),
        ({"turbine": {"rated_power": 3000, "rotor_diameter": 126}}, "", "specific power (241"),
        (
            {"farm": {"layout": "l.csv", "rotor_diameter": 170}},
            "x,y\n0,0",
            "rotor (170 against 126",
        ),
        (
            {"farm": {"layout": "l.csv", "thrust": "maker.wtg"}},
            "x,y\n0,0",
            "rotor (170 against 126",
        ),
        ({"farm": {"layout": "l.csv"}}, "x,y,rotor_diameter\n0,0,170", "rotor (170 against 126"),
        ({"farm": {"layout": "l.csv"}}, "x,y,hub_height\n0,0,140", "hub (140 against 90 m)"),
        ({"site": {"hub_height": 140}}, "", "hub (140 against 90 m)"),
    ],
)
def test_a_model_of_another_turbine_confirms_nothing_however_it_is_stated(tables, layout, named):
    Path("l.csv").write_text(layout)
    found = assessed(**tables)
    assert (found.verdict, named in found.ruling) == ("not confirmed", True)
    assert turbine.alerts(found)[0].startswith("This is a screening")


def test_a_turbine_near_the_model_s_keeps_its_verdict_and_gets_no_other_s_energy():
    found = assessed(turbine={"rated_power": 5300, "rotor_diameter": 132, "hub_height": 110})
    assert (found.verdict, found.energy_table) == ("suitable", None)


def test_a_stand_in_names_a_class_as_a_screening_and_gives_no_life_on_a_curve():
    curves = {"sn_curves": {"TwrBsMyt": {"reference_range": 6e4, "reference_cycles": 2e6}}}
    assert "sn_life" in assessed(fatigue=curves).fatigue_table()
    found = assessed(fatigue=curves, turbine=SHEET)
    assert "sn_life" not in found.fatigue_table()
    assert "S-N curves" in found.headline
    assert found.lowest_class == {"fatigue": None, "overall": None}
    assert "On the stand-in's loads, the lowest class" in " ".join(next_steps(found))


@pytest.mark.parametrize(
    ("roughness", "v50", "verdict"),
    [(1.15, 35, "not confirmed"), (1.6, 35, "not suitable"), (0.85, 50, "not suitable")],
)
def test_a_stand_in_rejects_only_a_hopeless_site(roughness, v50, verdict):
    assert assessed(roughness, {"v50": v50}).verdict == "not suitable"
    assert assessed(roughness, {"v50": v50}, turbine=SHEET).verdict == verdict


def test_a_data_sheet_s_bins_lie_between_whole_speeds_and_those_of_fatigue_stay():
    speeds = {"cut_in": 3.5, "cut_out": 22.5}
    own, released = assessed(turbine=speeds), assessed(fatigue=speeds)
    assert own.basis.edges.tolist() == [3.5, *range(4, 23), 22.5]
    assert released.basis.edges.tolist() == [speed + 0.5 for speed in range(3, 23)]
    indices = [one.fatigue_table()["load_index"].tolist() for one in (own, released)]
    assert indices[0] == pytest.approx(indices[1], rel=0.002)


def test_a_windio_site_gives_way_to_the_data_sheet_and_lends_it_no_power(shared):
    site = {"file": str(shared / "public/sites/iea740/ROWP_Regular_System.yaml"), "ti15_std": 0.01}
    content = {"turbine": {"rated_power": 8000, "rotor_diameter": 170, "hub_height": 119}}
    settings = checked(Settings, content | {"design": {"class": "IC"}, "site": site}, "study.toml")
    _, (position, *_), notes = open_positions(settings, Path())
    assert (position.farm.layout.rotor_diameter[0], position.farm.curve_of(0).power) == (170, None)
    assert "has 198 m" in notes.alerts[0]


def test_a_wtg_file_fills_the_data_sheet_in():
    sheet = open_positions(study(turbine={"curves": "maker.wtg"}), Path())[0][""].sheet
    assert sheet == DataSheet(None, 6000, 170, 115, 4, 10.6, 20)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"turbine": SHEET | {"hub_height": 75}}, "too low for blades of 75 m"),
        ({"turbine": SHEET, "farm": {"layout": "low.csv"}}, "Turbine 'A': a hub_height of 60"),
        ({"turbine": SHEET | {"rated_power": 4.5}}, "Write 4500 for 4.5 MW"),
        ({"turbine": SHEET | {"rotor_diameter": 15}}, "which no turbine has"),
        ({"turbine": SHEET | {"cut_in": 12}}, "must rise"),
        ({"turbine": SHEET | {"curves": "short.csv"}}, "ends at 10 m/s. Give cut_out"),
        ({"turbine": SHEET, "site": {"hub_height": 100}}, "but site.hub_height is 100"),
        ({"turbine": SHEET, "farm": {"thrust": "maker.wtg"}}, "but farm.thrust is 'maker.wtg'"),
        ({"turbine": {"curves": "curves.csv"}, "model": {}}, "lacks rotor_diameter and hub_height"),
        ({"model": {}}, "the key 'model' is missing"),
    ],
)
def test_an_impossible_turbine_is_refused(tables, cause):
    Path("low.csv").write_text("name,x,y,hub_height\nA,0,0,60\n")
    Path("short.csv").write_text(CURVES.partition("22,")[0])
    with pytest.raises(InputError, match=cause):
        open_positions(study(**tables), Path())


def test_a_contradiction_with_the_layout_or_the_curves_is_named():
    Path("l.csv").write_text("name,x,y,rotor_diameter\nA,0,0,130\n")
    farm = {"layout": "l.csv", "rotor_diameter": 126}
    _, (position,), notes = open_positions(study(farm=farm), Path())
    assert position.turbine.rotor_diameter == position.farm.layout.rotor_diameter[0] == 130
    assert "rotor_diameter is 126 m, but l.csv has 130 m for A" in notes.alerts[0]
    notes = open_positions(study(turbine=SHEET | {"curves": "maker.wtg"}), Path())[2]
    assert "rotor_diameter is 150 m, but maker.wtg is of 170 m" in " ".join(notes.alerts)
    assert "4,500 kW, but maker.wtg reaches 6,000 kW" in " ".join(notes.alerts)


def test_each_type_of_a_mixed_farm_has_its_own_sheet_and_model():
    Path("l.csv").write_text("name,x,y,type\nA,0,0,small\nB,0,2500,large\n")
    types = {
        "small": {"rated_power": 5000, "rotor_diameter": 126, "hub_height": 100, "cut_out": 23},
        "large": {"rated_power": 10_000, "rotor_diameter": 200, "hub_height": 125},
    }
    farm = {"layout": "l.csv", "types": types}
    found = assessed(model={"loads": ["TwrBsMyt"]}, farm=farm, site={"hub_height": 100})
    rows = turbine.data_sheets(found)
    assert [(row["model"], row["hub_height"], row["cut_out"]) for row in rows] == [
        ("generic", 100, 23),
        ("generic", 125, 25),
    ]
    assert [max(row["family"], key=row["family"].get) for row in rows] == ["nrel5mw", "iea10mw"]
    scale = found.positions["B"].position.climate.weibull_scale
    assert scale == pytest.approx(8.5 * 1.25**0.2)


def test_init_writes_only_what_was_given_and_the_form_has_the_turbine(cli):
    options = [f"--{key.replace('_', '-')}={value}" for key, value in SHEET.items()]
    options += ["--mast", "synthetic", "--layout", "layout.csv", "--name", "X-150"]
    assert "--class" in cli("init", "farm", *options).err
    assert cli("init", "farm", *options, "--class", "IIA").status == 0
    assert tomllib.loads(Path("farm/study.toml").read_text()) == {
        "format": 1,
        "folder": "..",
        "title": "X-150 at synthetic",
        "turbine": SHEET | {"name": "X-150"},
        "design": {"class": "IIA"},
        "site": {"mast": {"files": ["synthetic"]}},
        "farm": {"layout": "layout.csv"},
    }
    assert cli("form", "farm", "-o", "form.json").status == 0
    row = json.loads(Path("form.json").read_text())["Turbine Layout Summary"]["A"]
    keys = "Model", "Rated Power", "Rotor Diameter", "Hub Height"
    assert [row[key] for key in keys] == ["X-150", 4.5, 150, 120]
    again = surrogate.assess("nrel5mw", "form.json", "IIA", settings={"model": MODEL})
    assert "specific power (255 against 401" in again.ruling


def test_the_options_and_python_agree_and_the_summary_stays_short(cli):
    options = ["--curves", "maker.wtg", "--hub-height", 100, "--load", "TwrBsMyt"]
    outcome = cli("assess", "synthetic", *options, "--out", "out")
    text = " ".join((outcome.out + outcome.err).split())
    assert len(text.split()) <= 200
    assert "Turbine: 6,000 kW, rotor 170 m, hub 100 m." in text
    assert "This is a screening" in text
    found = surrogate.assess(
        site="synthetic",
        design_class="IIB",
        turbine={"curves": Path("maker.wtg"), "hub_height": 100},
        settings={"model": {"loads": ["TwrBsMyt"]}},
    )
    index = json.loads(Path("out/results.json").read_text())["limiting"]["load_index"]
    assert math.isclose(found.fatigue_table()["load_index"][0], index, rel_tol=1e-6)


def test_consumed_takes_the_turbine_s_speeds_and_says_whose_loads_they_are(cli):
    own = cli("consumed", "nrel5mw", "synthetic", "--hub-height", 90)
    early = cli(
        "consumed",
        "nrel5mw",
        "synthetic",
        "--rated-power",
        3000,
        "--rotor-diameter",
        126,
        "--cut-out",
        14,
    )
    assert ("screening" in own.err, "screening" in early.err) == (False, True)
    assert not np.allclose(own.table["del"], early.table["del"], rtol=0.01)
