import io

import numpy as np
import pandas as pd
import pytest

YEARS_OF_1000_HOURS = 1000 / (365.25 * 24)


def write_run(path, cycles, load_range, duration=3600.0, speed=10.0, mean=0.0, unit="kN-m"):
    load = mean + load_range / 2 * (-1.0) ** np.arange(2 * cycles + 1)
    time = np.linspace(0, duration, len(load))
    pd.DataFrame({"Time": time, "Wind1VelX": speed, f"M [{unit}]": load}).to_csv(path, index=False)
    return path


def test_production_idling_and_events_add_up(cli, tmp_path):
    """On this curve a cycle of range 100 does damage 1e-7."""
    write_run(tmp_path / "production.csv", 10, 100)
    write_run(tmp_path / "idling.csv", 1, 100_000, unit="N-m")
    write_run(tmp_path / "stop.csv", 100, 100, duration=30)
    runs = tmp_path / "runs.csv"
    runs.write_text(
        "File;State;Hours;Count\nproduction.csv;production;900;\nidling.csv;Idling;100;\n"
        "stop.csv;event;;5\n"
    )
    common = ["--channel", "M:3", "--sn", "M=100,1e7", "--life", YEARS_OF_1000_HOURS]
    by_wind = [
        *(tmp_path / "production.csv", "--idling", tmp_path / "idling.csv"),
        *("--event", f"{tmp_path / 'stop.csv'}:5", "--availability", 0.9),
        *("--weibull-scale", 10, "--weibull-shape", 100, "--bin-width", 10),
    ]
    for given in (["--runs", runs], by_wind):
        row = cli("damage", *given, *common).table.iloc[0]
        assert row.damage == pytest.approx(9.6e-4)
        assert row["del"] == pytest.approx(100 * (9600 / 3.6e6) ** (1 / 3))
        assert row.event_share == pytest.approx(5 / 96)
        assert row.life_years == pytest.approx(YEARS_OF_1000_HOURS / 9.6e-4)
        assert row.coverage == pytest.approx(1)


def test_runs_in_one_bin_cover_that_bin_alone(cli, tmp_path):
    run = write_run(tmp_path / "run.csv", 3600, 100)
    outcome = cli("damage", run, "--channel", "M:4", "--mean-speed", 10)
    assert "14.3%" in outcome.err
    assert outcome.table["del"][0] == pytest.approx(100 * 0.142702**0.25, rel=1e-6)
    assert outcome.table.damage.isna().all()


def test_runs_further_apart_than_their_bins_are_warned_of(cli, tmp_path):
    runs = [write_run(tmp_path / f"{speed}.csv", 10, 100, speed=speed) for speed in (5, 9, 13)]
    options = ["--channel", "M:4", "--mean-speed", 10, "--cut-out", 15]
    assert "the results are too low" in cli("damage", *runs, *options).err
    assert "Warning" not in cli("damage", *runs, *options, "--bin-width", 4).err


def test_an_idling_run_off_the_grid_takes_no_time_from_production(cli, tmp_path):
    run = write_run(tmp_path / "run.csv", 3600, 100)
    storm = write_run(tmp_path / "storm.csv", 1, 1, speed=35)
    outcome = cli("damage", run, "--idling", storm, "--channel", "M:4", "--mean-speed", 10)
    assert outcome.table["del"][0] == pytest.approx(100 * 0.142702**0.25, rel=1e-6)


def test_goodman_and_the_second_slope(cli, tmp_path):
    run = write_run(tmp_path / "run.csv", 10, 25, mean=500)
    options = ["--sn", "M=100,1e6,5,1e6", "--ultimate", "M=1000", "--neq", 10]
    details = tmp_path / "details.csv"
    event = ["--event", f"{run}:1", "--per-run", details]
    row = cli("damage", *event, "--channel", "M:3", *options).table.iloc[0]
    assert (row["del"], row.damage) == pytest.approx((50, 10 * 0.5**5 / 1e6))
    assert list(pd.read_csv(details).damage_share) == [1]


def test_a_broken_file_marks_the_result(cli, tmp_path):
    run = write_run(tmp_path / "run.csv", 10, 100)
    outcome = cli("damage", run, tmp_path / "lost.outb", "--channel", "M:4", "--mean-speed", 10)
    assert outcome.status == 2
    assert "lost.outb" in outcome.err
    assert pd.read_csv(io.StringIO(outcome.out)).note[0] == "incomplete: 1 of 2 files left out"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "either --mean-speed or --weibull-scale"),
        (["--mean-speed", 10, "--sn", "M=100"], "--sn takes"),
        (["--mean-speed", 10, "--sn", "N=100,1e6"], "names no --channel"),
        (["--mean-speed", 10, "--event", "stop.csv"], "FILE:COUNT"),
        (["--mean-speed", 10, "--availability", 95], "fraction"),
        (["--mean-speed", 10, "--cut-in", 12], "No run has any weight"),
    ],
)
def test_mistakes_are_named(cli, tmp_path, options, cause):
    outcome = cli("damage", write_run(tmp_path / "run.csv", 10, 100), "--channel", "M:4", *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a.csv,event,", "needs a count"),
        ("a.csv,idle,", "'idling'"),
        ("a.csv,event,-1", "negative"),
    ],
)
def test_mistakes_in_a_run_list_are_named(cli, tmp_path, row, cause):
    (tmp_path / "runs.csv").write_text(f"file,state,count\n{row}\n")
    outcome = cli("damage", "--runs", tmp_path / "runs.csv", "--channel", "M:4")
    assert "line 2" in outcome.err
    assert cause in outcome.err
