import shutil

import pytest

from surrogate.io.stored.load_table import read_load_table
from surrogate.simulation.deck import read_deck, read_input_file

DESIGN = "run,wind_speed,sigma,shear,air_density,inflow_angle,yaw,seed\na,15,3,0.3,1.1,4,-8,77\n"


@pytest.fixture
def simulate(cli, deck, tmp_path):
    def run(design, *options, settings=""):
        (tmp_path / "design.csv").write_text(design)
        (tmp_path / "campaign.toml").write_text(settings)
        files = ["-o", tmp_path / "loads.csv", "--settings", tmp_path / "campaign.toml"]
        load = ["--deck", deck, "--channel", "RootMyb1:4"]
        return cli("simulate", tmp_path / "design.csv", *files, *load, *options)

    return run


@pytest.fixture
def written(simulate, tmp_path):
    """Return the values of the case `a` of a dry run, by file and label."""

    def run(design=DESIGN, *options, settings=""):
        outcome = simulate(design, "--dry-run", *options, settings=settings)
        assert outcome.status == 0, outcome.err
        folder = tmp_path / "loads.work" / "cases" / "a"
        files = {
            **read_deck(folder / "a.fst").files,
            "wind.inp": read_input_file(folder / "wind.inp", "wind.inp"),
        }
        return lambda name, labels: " ".join(
            ",".join(files[name].values(label)) for label in labels.split()
        )

    return run


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_conditions_reach_their_entries_and_the_deck_is_untouched(written, tmp_path):
    before = contents(tmp_path / "my deck")
    case = written()
    assert case("wind.inp", "URef IECturbc PLExp VFlowAng RandSeed1") == "15 20 0.3 4 77"
    assert case("wind.inp", "RefHt WindProfileType IEC_WindType") == "90 PL NTM"
    assert case("wind.inp", "AnalysisTime UsableTime ScaleIEC WrADFF") == "600 ALL 1 True"
    assert case("a.fst", "AirDens TMax TStart") == "1.1 660 60"
    assert case("aero.dat", "AirDens") == "1.1"
    assert case("inflow.dat", "WindType VFlowAng PropagationDir WindVziList") == "3 0 0 90,60"
    assert case("elasto.dat", "NacYaw") == case("servo.dat", "YawNeut") == "-8"
    assert contents(tmp_path / "my deck") == before
    assert not (tmp_path / "loads.csv").exists()


@pytest.mark.parametrize(
    ("speed", "rpm", "pitch"), [(7, 8.47, 0), (15, 12.1, 10.45), (25, 12.1, 23.5)]
)
def test_the_default_start_is_near_the_5_mw_operating_point(written, speed, rpm, pitch):
    case = written(f"run,wind_speed,ti,seed\na,{speed},0.1,1\n")
    start = [float(value) for value in case("elasto.dat", "RotSpeed BlPitch3").split()]
    assert start == pytest.approx([rpm, pitch], abs=0.6)


def test_schedules_and_any_entry_can_be_set(written):
    design = "run,wind_speed,ti [%],seed,DT,NacMass,data.dat:AdjBlMs\na,15,10,1,0.02,3e5,1.1\n"
    settings = """entries = {"ServoDyn:DT" = 0.04, ScaleIEC = 0}
    initial = {pitch = [[10, 0], [20, 16]], entries = {TTDspSS = [[10, -0.1]]}}"""
    case = written(design, settings=settings)
    assert case("a.fst", "DT") == "0.02"
    assert case("elasto.dat", "DT NacMass BlPitch2 TTDspSS") == "default 300000 8 -0.1"
    assert case("servo.dat", "DT") + case("data.dat", "AdjBlMs") == "0.041.1"
    assert case("wind.inp", "ScaleIEC IECturbc PLExp") == "0 10 0.2"


@pytest.mark.parametrize("switches", ["WakeMod AFAeroMod", "Wake_Mod UA_Mod"])
def test_idling_in_old_and_new_decks(written, deck, switches):
    wake, unsteady = switches.split()
    aero = deck.parent / "aero.dat"
    aero.write_text(aero.read_text().replace("WakeMod", wake).replace("AFAeroMod", unsteady))
    case = written(DESIGN, "--state", "idling")
    assert case("aero.dat", switches) == ("0 0" if unsteady == "UA_Mod" else "0 1")
    assert case("elasto.dat", "RotSpeed BlPitch1") == "0 90"
    assert case("servo.dat", "PCMode TimGenOn") == "0 999999"


def test_start_up_and_shut_down(written):
    point = "initial = {pitch = [[15, 10]], rotor_speed = [[15, 10]]}"
    start = written(DESIGN, "--state", "startup", settings=point)
    assert start("elasto.dat", "RotSpeed BlPitch1") == "0 90"
    assert start("servo.dat", "TPitManS1 BlPitchF1 GenTiStr SpdGenOn") == "70 10 False 873"
    stop = written(DESIGN, "--state", "shutdown", settings="event = {time = 5, pitch_rate = 4}")
    assert stop("servo.dat", "TPitManS3 PitManRat3 BlPitchF3 GenTiStp") == "65 4 90 False"


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        (
            "wind_speed,ti,seed\n10,14,1",
            "line 2: ti (14.0) must be from 0 to 1.5. It is a fraction",
        ),
        ("wind_speed,sigma,seed\n10,1,1\n10,-1,1", "line 3: sigma (-1.0) must be from 0"),
        ("wind_speed,ti,seed,air_density\n10,0.1,1,1225", "Air is about 1.225"),
        ("wind_speed,ti,seed\n10,0.1,1.5", "must be a whole number"),
        ("wind_speed,ti,sigma,seed\n10,0.1,2,1", "is not sigma / wind_speed"),
        ("wind_speed,ti\n10,0.1", "a column seed"),
        ("run,wind_speed,ti,seed\n../up,10,0.1,1", "cannot name a folder"),
        ("run,wind_speed,ti,seed\na,10,0.1,1\nA,11,0.1,1", "line 3: run (A) is there twice"),
        ("wind_speed,ti,seed,sheer\n10,0.1,1,0.2", "Did you mean 'shear'?"),
        ("wind_speed,ti,seed,PLExp\n10,0.1,1,0.2", "use the column shear"),
        ("wind_speed,ti,seed,NumCoords\n10,0.1,1,2", "is in 2 files"),
        ("wind_speed,ti,seed,mann_length\n10,0.1,1,30", 'set inflow = "mann"'),
    ],
)
def test_a_bad_design_is_refused_before_any_run(simulate, design, cause):
    outcome = simulate(design + "\n")
    assert outcome.status == 2
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("wind.inp", "90 HubHt", "119 HubHt", "ElastoDyn puts the hub at 90.0 m"),
        ("wind.inp", "IECKAI", "NWTCUP", "must be IECKAI"),
        ("elasto.dat", "RootMyb1", "RootMxb1", "No OutList of the deck has the channel RootMyb1"),
        ("turbine.fst", "aero.dat", "gone.dat", "'gone.dat' that AeroFile names does not exist"),
        ("turbine.fst", "0.01 DT", "2 NRotors", "needs one rotor"),
        ("servo.dat", "control.so", "lib/gone.so", "Name it with --controller"),
    ],
)
def test_a_bad_deck_is_refused(simulate, fake_openfast, deck, name, old, new, cause):
    file = deck.parent / name
    file.write_text(file.read_text().replace(old, new))
    outcome = simulate(DESIGN)
    assert outcome.status == 2
    assert cause in outcome.err


def test_without_openfast_the_message_says_how_to_install_it(simulate, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = simulate(DESIGN)
    assert outcome.status == 2
    assert "conda install -c conda-forge openfast" in outcome.err


def test_runs_share_fields_and_each_gets_its_own_wind(simulate, fake_openfast, tmp_path):
    design = "wind_speed,sigma,shear,air_density,seed\n10,1,0,1,1\n10,2,0.4,1.2,1\n10,1,0,1,2\n"
    assert simulate(design, "--duration", 10, "--keep").status == 0
    assert sorted((tmp_path / "bin" / "fields.txt").read_text().split()) == ["10/1", "10/2"]
    runs = read_load_table(tmp_path / "loads.csv").runs
    swing = 2 * 0.5**0.25
    assert list(runs["del_RootMyb1_m4"]) == pytest.approx([swing, 2.4 * swing, swing], rel=1e-3)
    top = 10 * (130 / 90) ** 0.4
    assert list(runs["max_RootMyb1"]) == pytest.approx([11, 1.2 * (top + 2), 11], rel=1e-4)
    assert len(list(tmp_path.rglob("*.outb"))) == 3
    assert not list(tmp_path.rglob("*.bts"))


def test_a_turbsim_failure_fails_the_runs_of_its_field(simulate, fake_openfast, on_path):
    on_path(
        "turbsim", "print('The lowest grid point must be above the ground'); raise SystemExit(1)"
    )
    outcome = simulate(DESIGN)
    assert outcome.status == 1
    assert "a failed: turbsim ended with status 1\n    The lowest grid point" in outcome.err


def test_resumes_with_a_moved_deck_and_a_rebuilt_controller(
    simulate, fake_openfast, deck, tmp_path
):
    short = ["--duration", 10]
    assert simulate(DESIGN, *short).status == 0
    moved = shutil.move(tmp_path / "my deck", tmp_path / "other") / "turbine" / deck.name
    (tmp_path / "new.so").write_bytes(b"\0rebuilt")
    elsewhere = [*short, "--deck", moved, "--controller", tmp_path / "new.so"]
    longer = DESIGN + "b,16,3,0.3,1.1,4,-8,78\n"
    outcome = simulate(longer, *elsewhere)
    assert outcome.status == 0
    assert "1/2 runs are in the table already" in outcome.err
    assert "harmless if it was only rebuilt" in outcome.err

    blade = moved.parent / "blade" / "data.dat"
    blade.write_text(blade.read_text().replace("678.9", "700"))
    outcome = simulate(longer, *elsewhere)
    assert outcome.status == 2
    assert "have changed since they made 2 runs" in outcome.err
    assert simulate(longer, *elsewhere, "--accept-changed-deck").status == 0


@pytest.mark.parametrize(
    ("columns", "values", "cause"),
    [
        ("sigma,obukhov_length", "1,100", "needs a column roughness"),
        ("sigma,roughness,shear", "1,0.1,0.2", "Both roughness and shear"),
        ("sigma,roughness,obukhov_length", "1,0.1,0", "cannot be 0"),
        ("sigma,mann_energy", "1,0.1", "Both mann_energy and sigma"),
    ],
)
def test_the_wind_must_be_given_once(simulate, columns, values, cause):
    design = f"wind_speed,seed,{columns}\n10,1,{values}\n"
    assert cause in simulate(design, "--dry-run", "--inflow", "mann").err
