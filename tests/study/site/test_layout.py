"""`surrogate layout`. What it finds is held against plain scans of the study's own assessment."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest

import surrogate
from surrogate.errors import InputError
from surrogate.io.documents import read_toml, toml_text
from surrogate.study.site.export import open_position

WEST = {"frequency": [1] * 9 + [89, 1, 1], "weibull_scale": [8] * 12, "weibull_shape": [2] * 12}
SITE = {"rose": WEST, "ti15": 0.11, "ti15_std": 0.02, "hub_height": 90, "v50": 35, "shear": 0.15}
PAIR = "name,x,y\nA,0,0\nB,500,0\n"


@pytest.fixture
def study(tmp_path):
    def written(layout=PAIR, site=SITE, farm=(), **tables):
        (tmp_path / "layout.csv").write_text(layout)
        content = {"model": {"name": "nrel5mw"}, "design": {"class": "IIB"}, "site": site}
        content |= {"farm": {"layout": "layout.csv", **dict(farm)}} | tables
        content = {key: table for key, table in content.items() if table is not None}
        (tmp_path / "study.toml").write_text(toml_text(content))
        return tmp_path / "study.toml"

    return written


def box(path, west, south, east, north):
    path.write_text(f"x,y\n{west},{south}\n{east},{south}\n{east},{north}\n{west},{north}\n")
    return path


def assessed(path):
    return open_position(path, None)[0]


def top_index(result):
    return result.fatigue_table()["load_index"].max()


def sloping_wind(folder, west, east):
    """Write a flow grid from -100 to 1100 m east, whose Weibull scale changes evenly."""
    for quantity, ends in {
        "Sector frequency": (1, 1),
        "Weibull-A": (west, east),
        "Weibull-k": (2, 2),
    }.items():
        row = " ".join(map(str, np.linspace(*ends, 13)))
        (folder / f"Sector 1 Height 90m {quantity}.grd").write_text(
            "DSAA\n13 3\n-100 1100\n-100 100\n0 10\n" + f"{row}\n" * 3
        )
    return {"file": "."}


def test_it_gains_what_a_scan_of_every_place_gains(study):
    found = surrogate.optimise_layout(study(), fixed=["A"], within=250, starts=2)
    ring = 500 + 250 * np.exp(1j * np.radians(np.arange(0, 181, 10)))
    scan = [found.before.moved({"B": (z.real, z.imag)}) for z in ring if abs(z) > 3 * 126]
    most = max(one.energy_table["net"].sum() for one in scan)
    assert found.after.energy_table["net"].sum() == pytest.approx(most, rel=3e-4)
    assert found.gain > 0.01 and found.cost == 0
    assert found.moves["distance"].tolist() == pytest.approx([0, 249.9], abs=0.1)


def test_it_climbs_the_flow_grid_as_far_as_the_load_limit_allows(study, tmp_path):
    path = study("name,x,y\nA,0,0\n", flow=sloping_wind(tmp_path, 7, 12))
    limit = top_index(assessed(path).moved({"A": (400, 0)}))
    found = surrogate.optimise_layout(path, within=5000, index=limit, confirmed=False, starts=2)
    assert found.meets_target and 390 < found.moves["x"][0] <= 400
    # Without the limit it would go to the grid's edge, and not beyond.
    free = found.free.position_table["x"][0]
    assert 1080 < free <= 1150
    there = found.before.moved({"A": (free, 0)}).energy_table["net"].sum()
    assert found.cost == pytest.approx(there - found.after.energy_table["net"].sum())
    assert f"The load limits cost {found.cost:,.0f} MWh" in found.summary()


@pytest.mark.parametrize("is_neighbour", [False, True])
def test_it_keeps_a_wake_just_far_enough_from_a_turbine(study, tmp_path, is_neighbour):
    """The wind rises towards B, so A would stand as near to it as it may."""
    layout = f"name,x,y,assess\nA,-50,0,yes\nB,1000,0,{'no' if is_neighbour else 'yes'}\n"
    flow = sloping_wind(tmp_path, 5, 8.5)
    both = assessed(study(layout.replace("no", "yes"), flow=flow))
    limit = top_index(both.moved({"A": (500, 0)}))
    keys = {"boundary": box(tmp_path / "lane.csv", -60, -1, 900, 1), "fixed": ["B"], "starts": 2}
    found = surrogate.optimise_layout(
        study(layout, flow=flow), index=limit, confirmed=False, **keys
    )
    assert found.moves["x"][0] == pytest.approx(490, abs=10)  # the search keeps a reserve
    assert top_index(both.moved({"A": tuple(found.moves.loc[0, ["x", "y"]])})) <= limit
    assert found.free.position_table["x"][0] == pytest.approx(1000 - 3 * 126, abs=1)


def test_where_no_layout_meets_the_target_it_gives_the_nearest(study, tmp_path):
    lane = box(tmp_path / "lane.csv", -100, -1, 700, 1)
    found = surrogate.optimise_layout(study(site=SITE | {"ti15": 0.14}), boundary=lane, starts=2)
    assert not found.meets_target
    assert found.summary().startswith("No layout was found that meets a load index of 1.")
    assert found.moves["x"].tolist() == pytest.approx([-100, 700], abs=1)


def test_a_mixed_farm_in_degrees_keeps_every_limit_and_its_study_runs(study, tmp_path, cli):
    to_degrees = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform
    east, north = 500_000 + np.array([0, 500, 1000, 1500]), np.full(4, 6_100_000)
    table = pd.DataFrame({"name": ["<b>A", "B", "C", "N"], "type": ["", "big", "", ""]})
    table["longitude"], table["latitude"] = to_degrees(east, north)
    (tmp_path / "curves.csv").write_text(
        "wind_speed,power [kW],ct\n3,0,0.8\n6,700,0.8\n9,2500,0.8\n12,4200,0.5\n25,4200,0.05\n"
    )
    sheet = {"rated_power": 4200, "rotor_diameter": 130, "hub_height": 90, "curves": "curves.csv"}
    farm = {
        "crs": "EPSG:32632",
        "types": {"big": {"model": "iea10mw"}},
        "curtailment": [{"turbines": ["C"], "directions": [80, 100]}],
    }
    layout = table.assign(assess=["yes"] * 3 + ["no"]).to_csv(index=False)
    path = study(layout, SITE | {"ti15": 0.07}, farm, model=None, turbine=sheet)
    lease = box(tmp_path / "lease.csv", 499_900, 6_099_700, 501_200, 6_100_300)
    zone = box(tmp_path / "zone.csv", 499_000, 6_100_150, 502_000, 6_101_000)
    limits = ["--boundary", lease, "--exclude", f"{zone}:50", "--setback", 20, "--within", 400]
    out = tmp_path / "out"
    done = cli("layout", path, *limits, "--spacing", 3, "--fixed", "C", "--starts", 1, "--out", out)
    assert done.status == 0, done.err
    assert "The new layout moves 2 turbines" in done.out and "made for the first" in done.err

    new = pd.read_csv(out / "layout.csv")
    x, y = to_degrees(new["longitude"], new["latitude"], direction="INVERSE")
    places = x + 1j * y
    moves = np.abs(places - east - 1j * north)
    assert moves[:2].max() <= 400 and moves[2:].max() < 0.001
    assert x.min() >= 499_920 and y.min() >= 6_099_720 and y.max() <= 6_100_100.05
    assert np.delete(np.abs(places - places[1]), 1).min() >= 3 * 198 * 0.9996
    assert "<b>A" not in (out / "report.html").read_text()

    assert read_toml(out / "study.toml")["layout"]["fixed"] == ["C"]
    moved = out.rename(tmp_path / "elsewhere")
    assert cli("study", moved, "--out", tmp_path / "again").status == 0
    first, again = (
        json.loads((one / "results.json").read_text()) for one in (moved, tmp_path / "again")
    )
    assert first["energy"]["net"] == pytest.approx(again["energy"]["net"], rel=1e-7)
    assert first["layout"]["energy"] == pytest.approx(again["energy"]["net"], rel=1e-7)
    indices = [pd.DataFrame(one["fatigue"])["load_index"].to_numpy() for one in (first, again)]
    assert indices[0] == pytest.approx(indices[1], rel=1e-6)
    assert first["verdict"] == again["verdict"]


def test_a_farm_on_the_ridge_stays_within_its_class_and_on_its_map():
    found = surrogate.optimise_layout("ridge", within=400, fixed=["R1", "R2", "R3", "R4"], starts=1)
    assert found.before.verdict == "suitable" and found.gain > 0
    # Nothing gives the wind at the new place, and nothing else is in doubt.
    assert found.after.verdict == "not confirmed"
    assert found.after.ruling.endswith("In that wind, every load is within the class.")
    # The map ends at 3,630 m, and the terrain counts up to 20 hub heights.
    assert found.moves["x"].max() <= 3630 - 20 * 90


def test_a_windio_site_brings_its_boundary(shared, study):
    site = {"file": str(shared / "public/sites/iea740/ROWP_Regular_System.yaml"), "ti15_std": 0.01}
    path = study(site=site, model={"name": "iea10mw"}, design={"class": "IB"})
    path.write_text(path.read_text().replace('layout = "layout.csv"', ""))
    found = surrogate.optimise_layout(path, fixed=[f"T{n}" for n in range(4, 75)], starts=1)
    assert found.limits.boundary.area == pytest.approx(181e6, rel=0.01)
    assert found.gain > 0 and found.limits.within is None


def test_values_in_memory_give_a_layout_and_no_study(tmp_path):
    layout = pd.DataFrame({"x": [0, 500], "y": [0, 0]})
    found = surrogate.optimise_layout(surrogate.assess("nrel5mw", "site_a", "IA", layout), starts=1)
    assert list(found.files(tmp_path)) == ["layout.csv"]


def test_bad_input_names_its_cause(study, tmp_path, cli):
    def boxed(*sides):
        return box(tmp_path / f"box{sides[2]}.csv", *sides)

    (tmp_path / "bow.csv").write_text("x,y\n-100,-400\n900,400\n900,-400\n-100,400\n")
    path = study()
    for options, cause in [
        (["--boundary", tmp_path / "bow.csv"], "crosses itself at (400, 0)"),
        (["--boundary", boxed(-10, -10, 10, 10)], "cannot hold 2 turbines"),
        (["--boundary", boxed(-1, -1, 501, 1), "--spacing", 4.1], "cannot hold 2 turbines"),
        (["--boundary", boxed(-900, -900, 400, 900)], "B stands outside the boundary"),
        (["--boundary", boxed(5e5, 0, 6e5, 900)], "other coordinates"),
        (["--boundary", tmp_path / "none.csv"], "none.csv"),
        (["--exclude", boxed(200, -900, 900, 900)], "B stands in the zones of"),
        (["--fixed", "C"], "no turbine 'C' to keep fixed"),
        (["--fixed", "A", "--fixed", "B"], "Every turbine is fixed"),
        (["--spacing", 400], "in rotor diameters"),
        (["--within", -5], "within is -5"),
        (["--setback", 50], "from a boundary"),
        (["--index", 1, "--life", 25], "one target"),
        (["--out", tmp_path], "holds the study itself"),
    ]:
        done = cli("layout", path, "--out", tmp_path / "out", "--starts", 1, *options)
        assert (done.status, cause in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()
    with pytest.raises(InputError, match="no layout"):
        surrogate.optimise_layout("site_a_uniform")
    with pytest.raises(InputError, match="needs a power curve"):
        surrogate.optimise_layout(study(turbine={"rated_power": 4000, "rotor_diameter": 140}))
