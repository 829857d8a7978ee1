"""Terrain, flow, several masts and types of turbine, windIO and the written form."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import surrogate
from surrogate import InputError
from surrogate.climate import make_layout, uniform_climate
from surrogate.io import read_form, read_layout, write_climate
from surrogate.io.sites.flow import read_flow
from surrogate.io.sites.windio import read_plant
from surrogate.study.site.export import site_settings
from surrogate.study.site.positions import open_positions

ROOT = Path(__file__).parents[3]
SITE = uniform_climate(8, 2, (0.1, 0.4), (0.02, 0.2), shear=0.15, air_density=1.2, v50=35)
SITE = replace(SITE, height=90.0)
PAIR = make_layout([0, 5000], [0, 0], 126)


def flow_at(path, layout, hubs):
    return read_flow(path, layout).at(layout, hubs)


def assessed(model, layout=PAIR, **settings):
    return surrogate.assess(model, SITE, "IIA", layout, settings=settings)


def grid(path, slope, half_side=9000):
    pytest.importorskip("rasterio")
    axis = np.arange(-half_side, half_side + 1, 500)
    size, low = len(axis), axis[0]
    header = f"ncols {size}\nnrows {size}\nxllcenter {low}\nyllcenter {low}\ncellsize 500"
    np.savetxt(path, np.tile(3000 + slope * axis, (len(axis), 1)), header=header, comments="")
    return {"file": str(path)}


def test_flat_terrain_changes_no_index_and_a_slope_raises_the_turbulence(
    nrel5mw, product_model, tmp_path
):
    flat = assessed(nrel5mw, terrain=grid(tmp_path / "flat.asc", 0)).fatigue_table()
    without = assessed(nrel5mw).fatigue_table()
    assert flat["load_index"].tolist() == pytest.approx(without["load_index"].tolist(), rel=1e-14)
    level, steep = (
        assessed(
            product_model, site={"hub_height": 90}, terrain=grid(tmp_path / "a.asc", slope)
        ).limiting
        for slope in (0, 0.13)
    )
    assert steep.fatigue["tower"].index.value == pytest.approx(
        1.05 * level.fatigue["tower"].index.value, rel=1e-4
    )
    assert steep.position.climate.inflow_angle[9, 0] == pytest.approx(np.degrees(np.arctan(0.13)))


def test_a_map_that_ends_too_soon_never_gives_suitable(nrel5mw, tmp_path):
    lone = make_layout([0], [0], 126)
    gentle = {
        "site": {
            "sigma_mean": {"slope": 0.07, "intercept": 0.3},
            "sigma_std": {"slope": 0.01, "intercept": 0.1},
        }
    }
    found = assessed(nrel5mw, lone, terrain=grid(tmp_path / "a.asc", 0, 1000), **gentle)
    assert (assessed(nrel5mw, lone, **gentle).verdict, found.verdict) == (
        "suitable",
        "not confirmed",
    )
    assert "blank or beyond the map" in found.headline


def test_a_speed_up_keeps_each_periods_sigma(nrel5mw, tmp_path):
    (tmp_path / "s.csv").write_text("position,speed_up\nT1,1.25\nT2,1\n")
    found = assessed(nrel5mw, flow={"file": str(tmp_path / "s.csv")}).positions
    fast, same = (found[name].position.climate for name in ("T1", "T2"))
    assert (fast.weibull_scale[0], fast.v50, same.weibull_scale[0]) == (10, 43.75, 8)
    assert fast.at("sigma_mean", [12.5])[0, 0] == pytest.approx(0.1 * 10 + 0.4)
    for text, cause in (("T1,8\nT2,1", "Write 1.08"), ("T1,1.1", "no position 'T2'")):
        (tmp_path / "s.csv").write_text(f"position,speed_up\n{text}\n")
        with pytest.raises(InputError, match=cause):
            assessed(nrel5mw, flow={"file": str(tmp_path / "s.csv")})


def study(folder, text):
    (folder / "study.toml").write_text(
        f'[model]\nname = "nrel5mw"\n[design]\nclass = "IIA"\n{text}'
    )
    return folder / "study.toml"


def positions_of(path):
    return {one.name: one for one in open_positions(site_settings(path), path.parent)[1]}


def test_each_mast_serves_the_nearest_or_the_named_positions(tmp_path):
    (tmp_path / "l.csv").write_text("name,x,y\nA,0,0\nB,3000,0\nC,6000,0\n")
    text = '[farm]\nlayout = "l.csv"\n[site]\nweibull_shape = 2\nti15 = 0.1\nti15_std = 0.02\n'
    for name, scale, x in (("west", 7, 0), ("east", 9, 5000)):
        text += f"[site.masts.{name}]\nweibull_scale = {scale}\nmast_position = [{x}, 0]\n"
    for more, scales, distances in (
        ("", [7, 9, 9], [0, 2000, 1000]),
        ('serves = ["A"]', [9, 7, 7], [5000, 3000, 6000]),
    ):
        found = positions_of(study(tmp_path, text + more)).values()
        assert [one.climate.weibull_scale[0] for one in found] == scales
        assert [one.mast_distance for one in found] == distances
    with pytest.raises(InputError, match="serves 'D', which is not in the layout"):
        positions_of(study(tmp_path, text + 'serves = ["D"]'))


def test_each_type_has_its_own_model_class_and_thrust(tmp_path):
    (tmp_path / "l.csv").write_text("name,x,y,type\nA,0,0,small\nB,9000,0,large\nC,9000,990,old\n")
    (tmp_path / "ct.csv").write_text("wind_speed,ct\n3,0.25\n25,0.25\n")
    types = {
        "large": {"model": "iea10mw", "class": "IA"},
        "old": {"thrust": str(tmp_path / "ct.csv"), "rotor_diameter": 110, "assess": False},
    }
    mixed = assessed("nrel5mw", tmp_path / "l.csv", farm={"types": types})
    alone = assessed("nrel5mw", make_layout([0], [0], 126)).limiting
    small, large = mixed.positions.values()
    assert small.fatigue["RootMyb1"].index == alone.fatigue["RootMyb1"].index
    assert (large.loads.basis.model.name, large.position.climate.height) == ("iea10mw", 119)
    wakes, _ = large.position.wind(np.array([9.5, 10.5]))
    assert wakes.added.max() == pytest.approx(10 / (1.5 + 0.8 * 9 / 0.5))
    assert "classes IIA, IA" in mixed.headline
    assert "iea10mw" in mixed.write_report(tmp_path / "r.html").read_text("utf-8")


def test_the_hawaii_project_is_read_as_it_is(shared, tmp_path):
    pytest.importorskip("windkit")
    folder = tmp_path / "hawaii"
    shutil.copytree(shared / "public/sites/hawaii", folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    found = positions_of(Path(shutil.copy(ROOT / "examples/hawaii.toml", folder)))
    assert len(found) == 14 and len(found["T01"].farm.layout.names) == 26
    for line in (folder / "M3_100m_My Turbines.rsf").read_text().splitlines():
        name, *numbers = line.split()
        frequency, scale, shape = np.array(numbers[8:], dtype=float).reshape(12, 3).T
        climate = found[name].climate
        assert climate.sector_frequency == pytest.approx(frequency / frequency.sum())
        assert (climate.weibull_scale, climate.weibull_shape) == (
            pytest.approx(scale / 10),
            pytest.approx(shape / 100),
        )


def test_wasps_grids_and_a_resource_grid_equal_windkits_reading(shared, tmp_path):
    windkit = pytest.importorskip("windkit")
    folder, place = shared / "public/sites/parque_ficticio", (263_678, 6_505_514)
    names = ("Weibull-A", "Weibull-k", "Sector frequency")
    files = [file for name in names for file in folder.glob(f"*Height 30m*{name}.grd")]
    layout = make_layout(*zip(place), 40)
    rose = np.array(flow_at(folder, layout, {"T1": 30})["T1"].rose)
    for file in files:
        cell = windkit.read_elevation_map(file, crs="EPSG:32629").sel(
            west_east=place[0], south_north=place[1]
        )
        row = next(at for at, name in enumerate((names[2], *names[:2])) if name in file.name)
        assert rose[row, int(file.name.split()[3]) - 1] == pytest.approx(float(cell), rel=1e-5)
    with pytest.raises(InputError, match="no wind at turbine 'T1'"):
        flow_at(folder, make_layout([265_000], [6_507_400], 40), {"T1": 30})

    lines = [
        f"{'':10}{x:10.1f}{y:10.1f}{0:8}{90:5.1f}{8:5.2f}{2:6.3f}{0:15}{1:3}"
        f"{1000:4}{70 + x // 10:4}{200:5}"
        for y in (0, 100)
        for x in (0, 100)
    ]
    (tmp_path / "a.wrg").write_text("\n".join(["2 2 0 0 100", *lines, ""]))
    found = flow_at(tmp_path / "a.wrg", make_layout([25], [60], 40), {"T1": 90})["T1"]
    theirs = windkit.read_wwc(tmp_path / "a.wrg", crs="EPSG:32632").interp(
        west_east=25, south_north=60
    )
    assert found.rose[1] == pytest.approx(theirs["A"].values.ravel()) == [7.25]


def test_windio_files_give_site_layout_and_turbine_and_ask_for_the_rest(shared, cli):
    system = shared / "public/sites/iea740/ROWP_Regular_System.yaml"
    plant = read_plant(system)
    assert (len(plant.layout.names), plant.layout.rotor_diameter[0]) == (74, 198)
    assert plant.climate.at("sigma_mean", [4.0, 25.0])[3] == pytest.approx([0.576, 1.2])
    assert (plant.climate.height, plant.climate.shear[0, 0]) == (119, 0.08)
    assert next(iter(plant.curves.values())).power.max() == pytest.approx(10_000, rel=1e-3)
    assert "ti15_std (--ti15-std)" in cli("assess", "iea10mw", system, "--class", "IC").err
    binned = read_plant(next((shared / "public/sites/windio/wind_energy_system").iterdir()))
    assert binned.climate.sector_frequency[:2] == pytest.approx([0.0312, 0.0260], rel=1e-3)
    assert len(read_layout(system).names) == 74


def test_the_written_form_is_whole_and_gives_the_same_loads(cli, tmp_path):
    shutil.copytree(ROOT / "studies/site_a", tmp_path, dirs_exist_ok=True)
    assert cli("form", tmp_path / "study.toml", "-o", tmp_path / "form.json").status == 0
    content = json.loads((tmp_path / "form.json").read_text("utf-8"))
    assert len(content) == 14 and "null" not in json.dumps(content)
    assert read_form(tmp_path / "form.json").layout.names == ("A1", "A2", "A3", "B1", "B2", "B3")
    direct = surrogate.assess("nrel5mw", "site_a", "IIB", tmp_path / "layout.csv").fatigue_table()
    by_form = surrogate.assess("nrel5mw", tmp_path / "form.json", "IIB").fatigue_table()
    # The form has one shear for each sector, and one density.
    assert by_form["load_index"].tolist() == pytest.approx(direct["load_index"].tolist(), rel=0.02)
    write_climate(SITE, tmp_path / "climate.json")
    assert cli("form", tmp_path / "study.toml", "-o", tmp_path / "form.json").status == 0
    climate = read_form(tmp_path / "form.json").climates["A1"]
    assert (len(climate.directions), climate.mean_speed) == (12, pytest.approx(7.09, abs=0.01))
