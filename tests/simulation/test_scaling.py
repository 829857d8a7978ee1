import math
import re

import pytest

from surrogate.simulation import scale_turbine
from surrogate.simulation.deck import read_deck, read_input_file

ADDED = {
    "turbine.fst": "0.05 DT_Out\n0 CompHydro",
    "elasto.dat": '1 NumBl\n"tower.dat" TwrFile\n500 GenIner\n8e8 DTTorSpr\n6e6 DTTorDmp',
    "blade/data.dat": "2 NBlInpSt\nBlFract BMassDen FlpStff EdgStff\n- - - -\n0 7 8 9\n1 2 3 4",
    "tower.dat": "1 NTwInpSt\nHtFract TMassDen TwFAStif TwSSStif\n- - - -\n0 5000 6e11 5e11",
    "aero.dat": '"shape.dat" ADBlFile(1)\n1 NumTwrNds\nTwrElev TwrDiam TwrCd\n- - -\n80 4 1',
    "shape.dat": "1 NumBlNds\nBlSpn BlCrvAC BlSwpAC BlTwist BlChord\n- - - - -\n61 0 0 13 3",
    "servo.dat": '"DISCON.IN" DLL_InFile',
    "DISCON.IN": """2 ! WE_Mode\n0 ! Fl_Mode\n-0.02 -0.01 ! PC_GS_KP\n-0.008 -0.004 ! PC_GS_KI
122.9 ! PC_RefSpd\n43093 ! VS_RtTq\n5e6 ! VS_RtPwr\n2.3 ! VS_Rgn2K\n-657 ! VS_KP\n-104 ! VS_KI""",
}
# The power of the size that goes with each unit, where time grows as length and density stays.
UNITS = {"meters": 1, "m": 1, "kg": 3, "kg m^2": 5, "rpm": -1, "deg/s": -1, "N-m/rad": 3}
UNITS |= {"N-m/(rad/s)": 4, "degrees": 0, "deg": 0, "%": 0, "-": 0, "W": 2, "Nm": 3, "m^3": 3}


@pytest.fixture
def whole(deck):
    for name, text in ADDED.items():
        with (deck.parent / name).open("a") as file:
            file.write(text + "\n")
    return deck


def edit(deck, name, old, new):
    path = deck.parent / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def row(file, heading):
    at = next(n for n, line in enumerate(file.lines) if heading in line.split())
    return dict(zip(file.lines[at].split(), map(float, file.lines[at + 2].split()), strict=True))


def groups(deck):
    """Quantities that similar turbines have in common, whatever their size."""
    files = read_deck(deck).files
    elasto, rosco = files["elasto.dat"].number, files["DISCON.IN"].number
    radius, speed, inertia = elasto("TipRad"), rosco("PC_RefSpd"), elasto("GenIner")
    blade, tower = row(files["data.dat"], "BlFract"), row(files["tower.dat"], "HtFract")
    shape = row(files["shape.dat"], "BlSpn")
    return {
        "tip speed": speed * radius,
        "initial tip speed": elasto("RotSpeed") * radius,
        "solidity": shape["BlChord"] / shape["BlSpn"],
        "span": shape["BlSpn"] / radius,
        "twist": shape["BlTwist"],
        "Lock number": shape["BlChord"] * radius / blade["BMassDen"],
        "flap frequency": math.sqrt(blade["FlpStff"] / blade["BMassDen"]) / radius**2 / speed,
        "edge frequency": math.sqrt(blade["EdgStff"] / blade["BMassDen"]) / radius**2 / speed,
        "tower frequency": tower["TwSSStif"]
        / elasto("NacMass")
        / elasto("TowerHt") ** 3
        / speed**2,
        "tower mass": tower["TMassDen"] * elasto("TowerHt") / elasto("NacMass"),
        "tower shadow": row(files["aero.dat"], "TwrElev")["TwrDiam"] / elasto("OverHang"),
        "shaft frequency": elasto("DTTorSpr") / inertia / speed**2,
        "shaft damping": elasto("DTTorDmp") / math.sqrt(elasto("DTTorSpr") * inertia),
        "power density": rosco("VS_RtPwr") / radius**2,
        "efficiency": rosco("VS_RtPwr") / rosco("VS_RtTq") / speed,
        "torque curve": rosco("VS_Rgn2K") * speed**2 / rosco("VS_RtTq"),
        "torque loop": rosco("VS_KI") / inertia / speed**2,
        "its damping": rosco("VS_KP") / inertia / speed,
        "pitch loop": rosco("PC_GS_KI") * rosco("VS_RtTq") / inertia / speed**2,
        "last pitch gain": float(files["DISCON.IN"].values("PC_GS_KP")[-1]) * speed,
        "steps a turn": files[deck.name].number("DT") * speed,
    }


def test_a_scaled_turbine_is_similar(cli, whole, tmp_path):
    assert cli("scale", whole, "--factor", 1.5, "-o", tmp_path / "big").status == 0
    big = tmp_path / "big" / whole.name
    assert groups(big) == pytest.approx(groups(whole), rel=1e-9)
    assert read_deck(big).files["elasto.dat"].number("TipRad") == 94.5
    assert read_input_file(big.with_name("wind.inp"), "wind").number("HubHt") == 135


def test_the_output_step_stays_a_multiple_of_the_time_step(whole, tmp_path):
    main = read_deck(scale_turbine(whole, math.sqrt(0.6), tmp_path / "small")).files[whole.name]
    assert main.number("DT_Out") / main.number("DT") == pytest.approx(5, abs=1e-14)


def test_every_entry_of_a_real_deck_grows_as_its_unit_says(shared, tmp_path):
    deck = read_deck(shared / "nrel5mw" / "deck" / "run.fst")
    deck = deck.with_values("ServoDyn.dat", {"PCMode": 0, "VSContrl": 1})
    deck.write(tmp_path)
    big, compared = read_deck(scale_turbine(tmp_path / "run.fst", 2, tmp_path / "big")), 0
    for name in ("ElastoDyn.dat", "ServoDyn.dat"):
        file = deck.files[name]
        for label, number in file.labels.values():
            unit = re.search(r"\(((?:[^()]|\([^()]*\))*)\)\s*(\[[^\]]*\]\s*)?$", file.lines[number])
            if unit and unit[1] in UNITS and not label.startswith(("SIG_", "TEC_", "DLL_")):
                expected = file.number(label) * 2.0 ** UNITS[unit[1]]
                assert big.files[name].number(label) == pytest.approx(expected), label
                compared += expected != 0
    assert compared > 40


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("turbine.fst", "0 CompHydro", "1 CompHydro", "CompHydro is 1, and scaling does not cover"),
        ("DISCON.IN", "0 ! Fl_Mode", "1 ! Future_Mode", "Future_Mode is 1"),
        ("servo.dat", "DISCON.IN", "none", "Only ROSCO can be scaled"),
        ("tower.dat", "TwFAStif", "EI", "no table with the columns"),
        ("tower.dat", "1 NTwInpSt", "2 NTwInpSt", "line 5: a number is missing"),
    ],
)
def test_what_cannot_be_scaled_is_refused(cli, whole, tmp_path, name, old, new, cause):
    edit(whole, name, old, new)
    outcome = cli("scale", whole, "--factor", 2, "-o", tmp_path / "big")
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "big").exists()


def test_no_deck_is_overwritten(cli, whole):
    outcome = cli("scale", whole, "--factor", 2, "-o", whole.parent)
    assert "is not an empty folder" in outcome.err
    assert read_deck(whole).files["elasto.dat"].number("TipRad") == 63


@pytest.mark.parametrize(("state", "end"), [("production", 660), ("shutdown", 1320)])
def test_a_campaign_scales_each_case(cli, whole, tmp_path, state, end):
    (tmp_path / "design.csv").write_text("run,wind_speed,ti,seed,scale\na,15,0.1,1,2\n")
    options = ["--deck", whole, "--channel", "RootMyb1:4", "--state", state, "--dry-run"]
    assert cli("simulate", tmp_path / "design.csv", "-o", tmp_path / "a.csv", *options).status == 0
    folder = tmp_path / "a.work" / "cases" / "a"
    files = read_deck(folder / "a.fst").files
    assert files["a.fst"].number("TMax") == end
    assert files["elasto.dat"].number("RotSpeed") == pytest.approx(12.1 / 2, abs=0.3)
    assert files["inflow.dat"].number("WindVziList") == 180
    assert read_input_file(folder / "wind.inp", "wind").number("RefHt") == 180
    if state == "shutdown":
        assert [files["servo.dat"].number(f"{key}(1)") for key in ("TPitManS", "PitManRat")] == [
            140,
            1,
        ]
