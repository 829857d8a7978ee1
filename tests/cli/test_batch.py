"""The commands that work through output files: del, table and convergence."""

import io

import numpy as np
import pandas as pd
import pytest

from surrogate.io.stored.load_table import read_load_table

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
ALTERNATING = (-1) ** np.arange(601)
ALTERNATING_DEL = 2 * 0.5**0.25


@pytest.fixture
def run(tmp_path):
    def write(name, loads, unit="kN-m", wind=8, channel="M"):
        path = tmp_path / "runs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        rows = "".join(f"{time}\t{wind}\t{load}\n" for time, load in enumerate(loads))
        path.write_text(f"Time\tWind1VelX\t{channel}\n(s)\t(m/s)\t({unit})\n{rows}")
        return path

    return write


@pytest.mark.parametrize(
    ("loads", "options", "expected"),
    [
        (ALTERNATING, [], 1.68179),
        (ALTERNATING, ["--neq", 1e7], 0.148017),
        (ALTERNATING, ["--frequency", 0.5], 2),
        ([99, 99, *ALTERNATING], ["--skip", 2], 1.68179),
        (ASTM, ["--neq", 1], 9.58741),
        ([0, 4, -4, 0], ["--neq", 1, "--residue", "closed"], 8),
        ([0, 10, 4, 8, 0], ["--neq", 1, "--racetrack", 5], 10),
        ([10, 30, 10], ["--neq", 1, "--ultimate", "M=100"], 25),
        ([10, 30, 10], ["--neq", 1, "--ultimate", "M=100", "--fixed-mean", "M=60"], 10),
        ([0, 10, 0], ["--neq", 1, "--bins", 5], 9),
        ([0, 10, 0], ["--neq", 1, "--bin-width", "M=3"], 10.5),
    ],
)
def test_del(cli, run, loads, options, expected):
    table = cli("del", run("a.out", loads), "--channel", "M:4", *options).table
    assert list(table)[:4] == ["file", "channel", "m", "del"]
    assert table["del"].item() == pytest.approx(expected, rel=5e-6)
    assert table["residue"].item() == ("closed" if "closed" in options else "half")


def test_del_keeps_the_order_of_the_options(cli, run):
    path = run("a.out", ALTERNATING)
    table = cli("del", path, "--channel=M:10", "--channel=wind1velx:4", "--channel=M:4").table
    assert table["file"].tolist() == [str(path)] * 3
    assert table["del"].tolist() == pytest.approx([2 * 0.5**0.1, 0, ALTERNATING_DEL])


def test_del_converts_units_and_goes_on_past_broken_files(cli, run):
    paths = [
        run("a.out", [0, 1, ""]),
        run("b.out", ALTERNATING),
        run("c.out", 1000 * ALTERNATING, "N-m"),
        run("d.out", ALTERNATING, "kN"),
        run("e.out", [0, "NaN", 1]),
    ]
    outcome = cli("del", *paths, "--channel", "M:4")
    table = pd.read_csv(io.StringIO(outcome.out))
    assert outcome.status == 2
    assert table["del"].tolist() == pytest.approx([ALTERNATING_DEL] * 2)
    assert table["unit"].tolist() == ["kN-m"] * 2
    for text in ("a.out, line 5", "d.out: channel 'M' is in kN", "nan at time 1 s", "3 of 5"):
        assert text in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--channel", "Wind1Vel:4"], "Did you mean 'Wind1VelX'"),
        (["--neq", 0], "--neq must be"),
        (["--neq", 1, "--frequency", 1], "not both"),
        (["--fixed-mean", 1], "needs the ultimate load"),
        (["--ultimate", "N=1"], "not NAME=LOAD"),
        (["--ultimate", 0.1], "a.out: channel 'M': A mean load"),
        (["--skip", 100], "leaves nothing"),
    ],
)
def test_del_refuses_bad_options(cli, run, options, message):
    outcome = cli("del", run("a.out", ASTM), "--channel", "M:4", *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_no_input_is_overwritten(cli, run):
    path = run("a.out", ASTM)
    for command in ("del", "table", "convergence"):
        assert "is one of the inputs" in cli(command, path, "--channel=M:4", "-o", path).err


def test_table_needs_only_a_folder(cli, run, tmp_path):
    for wind in (8, 12):
        run(f"v{wind}/run.out", wind * ALTERNATING, wind=wind, channel="TwrBsMyt")
    table = cli("table", tmp_path / "runs").table
    assert table["run"].tolist() == ["v8/run", "v12/run"]
    assert table["wind_speed [m/s]"].tolist() == [8, 12]
    assert table["del_TwrBsMyt_m4 [kN-m]"].tolist() == pytest.approx(np.array([8, 12]) * 1.681793)


def test_table_joins_conditions_and_accounts_for_every_row(cli, run, tmp_path):
    run("001.out", ALTERNATING)
    run("B/run.out", 2000 * ALTERNATING, "N-m")
    run("short.out", ALTERNATING[:300])
    run("bare.out", ALTERNATING, "")
    run("broken.out", [0, "NaN"])
    run("stray.out", ASTM)
    names = ["b", "001", "short", "bare", "broken", "absent"]
    design = tmp_path / "design.csv"
    design.write_text("run;U [m/s]\n" + "".join(f"{n};{i},5\n" for i, n in enumerate(names)))
    out = tmp_path / "loads.csv"
    outcome = cli("table", tmp_path / "runs", "--channel=M:4", "--conditions", design, "-o", out)
    table = read_load_table(out)
    assert outcome.status == 2
    assert "stray.out has no row" in outcome.err
    assert table.runs["run"].tolist() == names
    assert table.runs["U"].tolist() == [0.5, 1.5, 2.5, 3.5, 4.5, 5.5]
    assert table.runs["status"].tolist() == ["ok"] * 2 + ["suspect"] * 2 + ["failed"] * 2
    assert (table.units["U"], table.units["del_M_m4"]) == ("m/s", "N-m")
    assert table.runs["del_M_m4"].tolist()[:2] == pytest.approx(np.array([2, 1]) * 1681.793)
    assert table.ranges["largest_range"].tolist()[:2] == [4000, 2000]
    assert len(table.peaks) == 8


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ("name,U\na,1\n", "needs a column 'run' or 'file'"),
        ("run,U\nx,1\nx,2\n", "line 3: run is empty or repeated"),
        ("run,U\nz,1\n", "no run names an output"),
        ("run,U\na,1\n", "fits both"),
        ("file,U\nx\\a.out,1\nx/a,2\n", "belongs to an earlier row"),
    ],
)
def test_table_refuses_a_join_in_doubt(cli, run, tmp_path, conditions, message):
    paths = run("x/a.out", ASTM), run("y/a.out", ASTM)
    (design := tmp_path / "design.csv").write_text(conditions)
    outcome = cli("table", *paths, "--channel=M:4", "--conditions", design)
    assert outcome.status == 2
    assert message in outcome.err


def test_table_feeds_fit(cli, run, tmp_path):
    for wind in range(4, 25):
        run(f"{wind}.out", wind * ALTERNATING, wind=wind)
    table, model, points = (tmp_path / name for name in ("loads.csv", "model.json", "points.csv"))
    assert cli("table", tmp_path / "runs", "--channel=M:4", "-o", table).status == 0
    fit = cli("fit", table, "--wind-speed=wind_speed", "--load=del_M_m4:4", "-o", model)
    assert fit.status == 0, fit.err
    points.write_text("wind_speed\n10.5\n")
    predicted = cli("predict", model, points).table["del_M_m4"].item()
    assert predicted == pytest.approx(10.5 * ALTERNATING_DEL, rel=0.01)


def test_convergence_of_a_constant_amplitude(cli, run):
    narrow, wide = run("a.out", ALTERNATING), run("b.out", 1.2 * ALTERNATING)
    options = ["--channel=M:4", "--bins=1", "--bins=2", "--bins=50", "--reference", narrow]
    own = cli("convergence", narrow, wide, *options).table
    assert own["error"].tolist() == pytest.approx([-0.5, -0.25, -0.01] * 2)
    assert own["relative"].tolist() == pytest.approx([1] * 3 + [1.2] * 3)
    common = cli("convergence", narrow, wide, *options, "--common-width").table
    assert common["bin_width"].tolist() == pytest.approx([2, 1, 0.04] * 2)
    assert common["relative"].tolist()[3:5] == pytest.approx([3 / 1, 2.5 / 1.5])


def test_convergence_alternates_as_in_stava(cli, shared):
    path = shared / "nrel5mw/timeseries/classIA_v12_s1.outb"
    error = cli("convergence", path, "--channel", "RootMyb1:12").table.set_index("bins")["error"]
    assert abs(error[1]) > 0.05
    assert error.loc[35:].abs().max() < 0.015
    assert set(np.sign(np.diff(error.loc[35:]))) == {-1, 1}
