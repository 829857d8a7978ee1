import numpy as np
import pandas as pd
import pytest

from surrogate.io.stored.model_file import load_model

FIT = ["--wind-speed", "U", "--input", "turb", "--load", "Flap DEL:4", "--method", "quadratic"]


@pytest.fixture
def runs():
    speed, turbulence = (grid.ravel() for grid in np.meshgrid([4.5, 10, 16, 24], [0.5, 1.5, 2.5]))
    return pd.DataFrame(
        {"U": speed, "turb": turbulence, "Flap DEL": 100 + 10.5 * speed * turbulence}
    )


@pytest.fixture
def model(cli, runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs.to_csv("runs.csv", index=False)
    assert cli("fit", "runs.csv", *FIT, "-o", "m.json").table.method.tolist() == ["quadratic"]
    return "m.json"


def write(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)
    return name


def test_predict_gives_the_points_and_their_means(cli, model):
    result = cli("predict", model, write("p.csv", turb=[2, 2], U=[12, 30]))
    assert result.table.columns.tolist() == ["turb", "U", "Flap DEL", "outside"]
    assert result.table["Flap DEL"].tolist() == pytest.approx([352, 730])
    assert "1 of 2 points lie outside" in result.err


def test_lifetime_uses_probabilities_as_given(cli, model):
    result = cli("lifetime", model, write("c.csv", U=[12], turb=[2], probability=[0.143]))
    assert result.out.startswith("load,m,del,del_p05,del_p95,outside_share\n")
    assert result.table["del"].item() == pytest.approx(352 * 0.143**0.25)
    assert "14.3 %" in result.err


def test_stated_units_are_converted(cli, model):
    path = write("c.csv", **{"U [km/h]": [43.2], "turb": [2], "probability [%]": [100]})
    assert cli("lifetime", model, path).table["del"].item() == pytest.approx(352)


def test_tables_as_people_save_them_give_the_same_model(cli, model, runs):
    runs = runs.rename(columns={"U": "u (m/s)", "Flap DEL": "Flap DEL [kNm]"})
    runs.to_csv("saved.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    with pd.ExcelWriter("saved.xlsx") as book:
        runs.iloc[:, :2].to_excel(book, sheet_name="in", index_label="No")
        runs.iloc[:, 2:].to_excel(book, sheet_name="out", index_label="Point")
    for source in (["saved.csv"], ["saved.xlsx", "--sheet", "in", "--sheet", "out"]):
        assert cli("fit", *source, *FIT, "-o", "n.json").status == 0
        response = load_model("n.json").loads["Flap DEL"]
        assert (response.unit, response.mean([[12, 2]])[0]) == ("kNm", pytest.approx(352))


def test_pooling_renaming_tables_and_like(cli, model, runs, tmp_path):
    runs.assign(second=runs["Flap DEL"] * 1.02).to_csv("two.csv", index=False)
    options = ["--wind-speed", "U", "--input", "sigma:=turb", "--load", "flap:=Flap DEL+second:10"]
    assert (
        cli("fit", "two.csv", *options, "--method", "chaos", "--tables", "t", "-o", "n.json").status
        == 0
    )
    assert pd.read_csv("t/sobol.csv").input.tolist() == ["U", "sigma"]
    assert load_model("n.json").loads["flap"].columns == ("Flap DEL", "second")
    assert cli("fit", "two.csv", "--like", model, "--method", "linear", "-o", "k.json").status == 0
    assert load_model("k.json").inputs == ("U", "turb")


def test_refine_writes_a_design(cli):
    result = cli("design", "refine", "nrel5mw", "--class", "IIB", "--load", "RootMyb1", "--runs", 5)
    assert result.table.columns.tolist() == ["run", *load_model("nrel5mw").inputs, "seed"]
    assert result.table.groupby(["seed", "wind_speed"], sort=False).size().tolist() == [4, 1]


def test_bad_input_names_the_file_and_the_cause(cli, model):
    negative = write("c.csv", U=[12, 13], turb=[2, 2], probability=[1, -1])
    for arguments, text in (
        (["lifetime", model, negative], "c.csv, line 3: the probability is negative"),
        (["lifetime", model, "runs.csv"], "no column 'probability'"),
        (["predict", "nrel5mw", negative], "c.csv has no column 'wind_speed'"),
        (["predict", "runs.csv", negative], "runs.csv is not a whole load model"),
        (["fit", "runs.csv", *FIT, "-o", "runs.csv"], "one of the inputs"),
        (["lifetime", model, negative, "-o", negative], "one of the inputs"),
        (["predict", model, negative, "-o", model], "one of the inputs"),
        (["design", "refine", model, negative, "-o", negative], "one of the inputs"),
        (["simulate", "runs.csv", "-o", "runs.csv"], "one of the inputs"),
        (["fit", "runs.csv", *FIT, "--load", "Flap DEL:10", "-o", model], "Two loads are named"),
    ):
        result = cli(*arguments)
        assert (result.status, result.out) == (2, "")
        assert text in result.err
