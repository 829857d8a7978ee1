import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogate
from surrogate.climate.site import uniform_climate
from surrogate.errors import InputError
from surrogate.io.stored.model_file import save_model
from surrogate.surfaces.fitting import fit_model

STUDIES = Path(__file__).resolve().parents[3] / "studies"
Z = 1.6448536
ONLY_TURBULENCE = {"weibull_scale": 0, "weibull_shape": 0, "shear": 0, "air_density": 0}
STUDY = """
uncertainty.samples = 64
[model]
name = "model.json"
[design]
class = "IIB"
[site]
weibull_scale = 8.0
weibull_shape = 2.0
ti15 = 0.15
ti15_std = 0.02
shear = 0.2
v50 = 38.0
hub_height = 100
[farm]
layout = "layout.csv"
thrust = "nrel5mw"
rotor_diameter = 126
"""


def site(scale=8.5):
    return uniform_climate(scale, 2, (0.12, 0.4), (0.01, 0.1), 0.14, 1.225, 0, v50=38)


def lone(model, climate, **uncertainty):
    settings = {"uncertainty": ONLY_TURBULENCE | uncertainty, "model": {"loads": ["tower"]}}
    return surrogate.assess(model, climate, "IIB", settings=settings)


def half_width(row, figure):
    return (row[f"{figure}_change_p95"] - row[f"{figure}_change_p05"]) / 2


@pytest.fixture
def farm(tmp_path, product_model, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := Path("one", "farm")).mkdir(parents=True)
    save_model(product_model, folder / "model.json")
    (folder / "layout.csv").write_text("name,x,y,hub_height\nA,0,0,100\nB,500,0,100\n")
    (folder / "study.toml").write_text(STUDY)
    return folder


def test_the_error_of_one_wind_cancels_and_that_of_two_does_not(product_model):
    """The tower's DEL goes with sigma, which is known to 10 %."""
    base = lone(product_model, site())
    rougher = {"rough": {"site": {"turbulence_factor": 1.1}}}
    first, rough = surrogate.compare(base, variants=rougher).to_frame().to_dict("records")
    index, life = first["load_index"], first["life"]
    assert rough["load_index_change"] == pytest.approx(0.1 * index, rel=1e-4)
    assert half_width(rough, "load_index") == pytest.approx(Z * 0.1 * 0.1 * index, rel=1e-3)
    lost = life * (1.1**-4 - 1) * np.exp([0, 4 * Z * 0.1, -4 * Z * 0.1])
    found = [rough[f"life_change{end}"] for end in ("", "_p05", "_p95")]
    assert found == pytest.approx(lost, rel=0.02)

    two = surrogate.compare({"here": base, "there": lone(product_model, site(8.6))})
    other = two.to_frame().iloc[1]
    apart = Z * 0.1 * math.hypot(index, other["load_index"])
    assert half_width(other, "load_index") == pytest.approx(apart, rel=1e-3)
    assert "there: The wind has another source than in here" in two.warnings[0]


def test_the_model_error_of_a_change_is_the_scatter_of_models_from_other_seeds():
    rng, found, stated, alone = np.random.default_rng(0), [], [], []
    runs = pd.DataFrame(rng.uniform((3, 0.3), (25, 5), (90, 2)), columns=["wind_speed", "sigma"])
    for _ in range(40):
        runs["tower"] = (300 + 1000 * runs["sigma"]) * rng.lognormal(0, 0.08, len(runs))
        model = fit_model(runs, inputs=["sigma"], loads={"tower": 4}, method="quadratic")
        variants = {"rough": {"site": {"turbulence_factor": 1.05}}}
        compared = surrogate.compare(lone(model, site(7), turbulence=0), variants=variants)
        row = compared.to_frame().iloc[1]
        found.append(row["load_index_change"])
        stated.append(half_width(row, "load_index") / Z)
        alone.append(compared.options["rough"].limiting.limiting.index.log_std * row["load_index"])
    # Forty models tell a standard deviation to 11 %.
    assert np.mean(stated) == pytest.approx(np.std(found, ddof=1), rel=0.3)
    assert np.mean(stated) < np.mean(alone) / 2


def test_a_higher_hub_meets_the_wind_of_the_power_law(farm):
    compared = surrogate.compare(farm, variants={"high": {"turbine": {"hub_height": 130}}})
    climate, factor = compared.options["high"].position.climate, 1.3**0.2
    assert (climate.weibull_scale[0], climate.v50) == pytest.approx((8 * factor, 38 * factor))
    assert compared.differences.loc["Hub height [m]"].tolist() == ["100", "130"]


@pytest.mark.parametrize(("key", "mean"), [("weibull_scale", 8.0), ("shear", 0.2)])
def test_a_higher_hub_s_interval_is_its_gain_in_other_winds(farm, key, mean):
    covs = "".join(f"uncertainty.{k} = {v}\n" for k, v in (ONLY_TURBULENCE | {key: 0.02}).items())

    def gain(factor):
        text = STUDY.replace(f"{key} = {mean}", f"{key} = {mean * factor}")
        (farm / "study.toml").write_text(f"{covs}{text}wakes = false")
        variants = {"high": {"site": {"hub_height": 130}}}
        return surrogate.compare(farm, variants=variants).to_frame().iloc[1]

    spread = abs(gain(1.02)["energy_change"] - gain(0.98)["energy_change"]) / 2
    assert half_width(gain(1), "energy") == pytest.approx(Z * spread, rel=0.15)


def test_variants_give_the_figures_of_their_own_studies(cli, farm):
    name = "=<b>far</b>"
    variants = f'[variants.IA]\ndesign.class = "IA"\n[variants."{name}"]\nfarm.moved.B = [900, 0]\n'
    (farm / "study.toml").write_text(STUDY + variants)
    copy = shutil.copytree(farm, Path("two", "farm"))
    (copy / "study.toml").write_text(STUDY)
    (copy / "layout.csv").write_text("name,x,y,hub_height\nA,0,0,100\nB,900,0,100\n")
    outcome = cli("compare", farm, copy, "--out", "both")
    table = outcome.table.set_index("study")
    assert list(table.index) == [str(farm), f"{farm}: IA", f"{farm}: {name}", str(copy)]
    pd.testing.assert_series_equal(table.iloc[2], table.iloc[3], check_names=False)
    assert "farm.layout: layout.csv (version 2)" in outcome.err and "B moved 400 m" in outcome.err
    assert "design.class: IA (was IIB)" in outcome.err and "model.name" not in outcome.err
    assert name not in Path("both/report.html").read_text("utf-8")

    assert cli("study", farm, "--variant", "IA").status == 0
    results, row = json.loads(Path("results/farm_IA/results.json").read_text()), table.iloc[1]
    assert (row["verdict"], results["design_class"]["name"]) == (results["verdict"], "IA")
    figures = [results["limiting"]["load_index"], results["turbine"]["life"]]
    assert [*figures, results["energy"]["net"]] == pytest.approx(
        row[["load_index", "life", "energy"]].tolist()
    )
    assert len(cli("compare", farm, copy, "--no-variants").table) == 2
    assert cli("compare", farm).table["study"].tolist() == ["farm", "IA", f"'{name}"]


def test_margins_and_moves_go_with_the_turbine_and_the_layout_that_they_were_for(farm):
    text = STUDY.replace('"IIB"', '"IIB"\nmargins.tower = 1.2') + "moved.B = [900, 0]"
    (farm / "study.toml").write_text(text)
    (farm / "other.csv").write_text("name,x,y\nA,0,0\nB,0,700\n")
    keys = {
        "turbine": {"curves": "nrel5mw", "rotor_diameter": 126},
        "farm": {"layout": "other.csv"},
    }
    other = surrogate.compare(farm, variants={"other": keys}).options["other"]
    assert (other.basis.margins, other.position.farm.layout.y.tolist()) == ({}, [0, 700])


def test_a_study_against_itself_differs_in_nothing(cli, farm):
    outcome = cli("compare", farm, farm)
    assert outcome.table.filter(like="change").iloc[1].abs().max() < 1e-6
    assert "No input differs" in outcome.err


def test_a_copy_with_another_hub_is_told_that_its_wind_stayed(farm):
    (farm / "layout.csv").write_text("name,x,y\nA,0,0\nB,500,0\n")
    (farm / "high.toml").write_text(STUDY.replace("hub_height = 100", "hub_height = 130"))
    assert "but the wind speed is" in surrogate.compare(farm, farm / "high.toml").warnings[0]


def test_another_model_leaves_behind_what_belonged_to_the_first():
    keys = {"model": {"name": "iea10mw"}, "site": {"hub_height": 119}}
    compared = surrogate.compare("site_a", variants={"large": keys})
    direct = surrogate.assess(
        "iea10mw", "site_a", "IIB", STUDIES / "site_a/layout.csv", settings={"site": keys["site"]}
    )
    assert compared.options["large"].headline == direct.headline
    row = compared.to_frame().iloc[1]
    assert row["energy"] == pytest.approx(direct.energy_table["net"].sum())
    assert compared.differences.loc["farm.thrust"].tolist() == ["nrel5mw", "–"]


@pytest.mark.parametrize(
    ("more", "other", "cause"),
    [
        ("", None, "needs two options"),
        ("", "upscaling", "kind 'upscaling', which has no verdict"),
        ("", "nowhere", "not a study file"),
        ("[variants.a]\nsite.hub_hieght = 1", None, "variant 'a': unknown key 'site.hub_hieght'"),
        ("[variants.a]\nsite.hub_height = 20", None, "variant 'a': turbine: a hub_height of 20"),
        ("[variants.a]\nwithout = ['farm.thrst']", None, "Did you mean 'farm.thrust'?"),
        ("[variants.a]\nfolder = '..'", None, "cannot have the key 'folder'"),
        ("[variants.a]\nfarm = 3\nsite = 2\nmodel.name = 'x'", None, "should be a table"),
        ("[variants]\na = 3", None, "variants.a"),
    ],
)
def test_what_cannot_be_compared_is_named(cli, farm, more, other, cause):
    (farm / "study.toml").write_text(STUDY + more)
    outcome = cli("compare", farm, *filter(None, [other]))
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.err
    assert not Path("results").exists()
    with pytest.raises(InputError, match="given as int"):
        surrogate.compare(farm, 3)


def test_other_results_under_the_same_name_are_kept(cli, farm):
    def class_in(folder):
        return json.loads(Path(folder, "results.json").read_text())["design_class"]["name"]

    assert [cli("study", farm).status for _ in range(2)] == [0, 0]
    assert not Path("results/farm/earlier").exists()
    first = Path("results/farm/report.html").read_bytes()
    (farm / "study.toml").write_text(STUDY.replace("IIB", "IA"))
    assert str(Path("results/farm/earlier/1")) in cli("study", farm).err
    assert (class_in("results/farm"), class_in("results/farm/earlier/1")) == ("IA", "IIB")
    assert Path("results/farm/earlier/1/report.html").read_bytes() == first
    assert Path("results/farm/earlier/1/tables/fatigue.csv").is_file()
