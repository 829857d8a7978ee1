"""The study on made-up loads whose surfaces are known, in the committed design."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surrogate.study.runner import run_study

STUDY = Path(__file__).parents[2] / "studies" / "response_surfaces"
MIXED = 3000.0


def load(runs):
    """A quadratic with one mixed term, which is zero along the axes through the centre."""
    sigma = runs["sigma"] - 0.14 * (0.75 * runs["wind_speed"] + 5.6)
    shear = runs["shear"] - 0.2
    mixed = MIXED * sigma * shear
    return 8000 * runs["air_density"] + 1500 * sigma + 9000 * shear**2 + mixed, mixed


@pytest.fixture
def folder(tmp_path):
    shutil.copy(STUDY / "design.csv", tmp_path)
    text = 'kind = "response_surfaces"\nloads = ["TwrBsMyt"]\ndirect = "direct.csv"\n'
    (tmp_path / "study.toml").write_text(text)
    design = pd.read_csv(STUDY / "design.csv")
    runs = design.assign(del_TwrBsMyt_m4=load(design)[0], status="ok", note="")
    runs = runs.assign(max_TwrBsMyt=5 * runs["del_TwrBsMyt_m4"])
    direct = runs[runs["part"] == "ccd"].drop_duplicates(["wind_speed", "seed"])
    direct.assign(del_TwrBsMyt_m4=direct["del_TwrBsMyt_m4"] / 1.05).to_csv(
        tmp_path / "direct.csv", index=False
    )
    return tmp_path, runs


def test_the_design_is_centred_on_class_ib_and_reaches_its_extreme_turbulence():
    design = pd.read_csv(STUDY / "design.csv")
    assert design["part"].value_counts().to_dict() == {"ccd": 330, "sweep": 39}
    for speed, runs in design[design["part"] == "ccd"].groupby("wind_speed"):
        assert list(runs["seed"].value_counts()) == [15, 15]
        assert runs["sigma"].median() == pytest.approx(0.14 * (0.75 * speed + 5.6))
        assert runs["sigma"].max() >= 0.28 * (0.072 * 8 * (speed / 2 - 4) + 10)


def test_a_ccd_finds_the_mixed_term_that_taylor_misses(folder):
    path, runs = folder
    runs = runs[runs["wind_speed"].isin([10, 12])].copy()
    # One seed at 10 m/s is spoilt; a transient in another channel spoils nothing.
    runs.loc[runs.index[runs["wind_speed"] == 10][-1], ["status", "note"]] = "failed", "crashed"
    runs.loc[runs.index[0], ["status", "note"]] = "suspect", "start-up transient in TwrBsMxt"
    runs.to_csv(path / "loads.csv", index=False)
    found = run_study(path).found
    assert found.results["runs"] == {"planned": 369, "simulated": 73, "used": 72}
    assert "73 of the 369 planned runs" in found.summary[1]
    errors = found.tables["errors"].set_index("method")
    assert list(errors["runs"]) == [45, 21, 12, 45]
    whole, mixed = load(runs[runs["part"] == "sweep"])
    missed = np.sqrt((mixed**2).mean()) / whole.mean()
    for column in ("sweeps_dlc12", "sweeps_dlc13"):
        assert list(errors[column][["CCD", "Taylor"]]) == pytest.approx([0, missed], abs=1e-6)
    assert errors["lifetime_del"]["CCD"] == pytest.approx(0.05, abs=1e-4)
    assert [section.title[:7] for section in found.sections[1:3]] == ["DLC 1.2", "DLC 1.3"]


def test_the_study_runs_from_its_committed_table():
    found = run_study(STUDY).found
    assert found.results["runs"] == {"planned": 369, "simulated": 369, "used": 369}
    # The thesis's finding, for the blade whose load mixes turbulence and shear most.
    flapwise = found.tables["errors"].query("load == 'Blade root flapwise'").set_index("method")
    assert flapwise["sweeps_dlc12"]["CCD"] < flapwise["sweeps_dlc12"]["Taylor"]


def test_without_a_whole_ccd_it_claims_nothing(folder):
    path, runs = folder
    runs.head(14).to_csv(path / "loads.csv", index=False)
    found = run_study(path).found
    assert "errors" not in found.results
    assert "nothing to compare" in found.warnings[0]
