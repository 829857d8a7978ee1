"""Mostly on a made-up turbine: the 5 MW's own runs, with every load eight times as large."""

from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from surrogate.io.stored.load_table import read_bundled, read_load_table, write_load_table
from surrogate.io.stored.model_file import bundled_table
from surrogate.loads.table import LoadTable
from surrogate.study.runner import run_study

SETTINGS = """kind = "turbine_comparison"
name = "double"
loads = ["TwrBsMyt"]
turbine = {cut_in = 4, rated_speed = 11, cut_out = 25, hub_height = 180, rotor_diameter = 252}
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study.toml").write_text(SETTINGS)
    table = read_bundled(bundled_table("nrel5mw"))
    runs = table.runs.assign(status="ok", note="")
    runs[["del_TwrBsMyt_m4", "max_TwrBsMyt"]] *= 8
    runs[["run", "wind_speed"]].to_csv(tmp_path / "design.csv", index=False)
    write_load_table(tmp_path / "loads.csv", LoadTable(runs, table.units))
    return tmp_path


def test_twice_the_size_and_eight_times_the_load_is_the_third_power(folder):
    found = run_study(folder).found
    row = found.tables["loads"].iloc[0]
    assert list(row[["ratio", "size_exponent", "dlc13_ratio"]]) == pytest.approx([8, 3, 8], 2e-3)
    assert row["ratio_p05"] < 8 < row["ratio_p95"]
    known, new = found.tables["effects"]["sigma"]
    assert new == pytest.approx(known, abs=1e-3)
    assert 0.05 < new < 0.12


def test_the_committed_study_gives_the_edgewise_del_of_its_runs():
    folder = Path(__file__).parents[2] / "studies" / "turbine_comparison"
    found = run_study(folder).found
    assert found.results["runs"] == {"planned": 128, "simulated": 128, "used": 128}
    # Weight drives the edgewise DEL, so the runs give it when weighted by wind speed alone.
    runs = read_load_table(folder / "loads.csv").runs.query("status == 'ok'")
    weight = (25 - 4) * stats.weibull_min(2, scale=11.284).pdf(runs["wind_speed"])
    direct = (weight * runs["del_RootMxb1_m10"] ** 10).mean() ** 0.1
    edgewise = found.tables["loads"].set_index("load").loc["Blade root edgewise", "new_del"]
    assert edgewise == pytest.approx(direct, rel=0.05)


def test_without_runs_it_says_so_and_shows_the_convergence_check(folder):
    (folder / "loads.csv").unlink()
    check = {"DT": [0.01, 0.025, 0.05], "del_TwrBsMyt_m4": [100, 98, None]}
    pd.DataFrame(check).to_csv(folder / "convergence.csv", index=False)
    found = run_study(folder).found
    assert found.summary[0].startswith("0 of the ")
    assert "loads" not in found.tables
    changes = list(found.tables["convergence"].iloc[:, -1])
    assert changes == pytest.approx([0, -0.02, float("nan")], nan_ok=True)
