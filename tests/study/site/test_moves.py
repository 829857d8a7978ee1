"""Moved turbines. The expected values are those of a study whose own layout has them there."""

import shutil

import numpy as np
import pandas as pd
import pyproj
import pytest

from surrogate.errors import InputError
from surrogate.io import read_layout
from surrogate.io.documents import read_toml
from surrogate.study.runner import find_study
from surrogate.study.settings import checked
from surrogate.study.site.moves import study_files
from surrogate.study.site.result import assess_site
from surrogate.study.site.settings import Settings

SITE = {"weibull_scale": 8, "weibull_shape": 2, "ti15": 0.11, "ti15_std": 0.02, "hub_height": 90}
CONTENT = {
    "model": {"name": "nrel5mw"},
    "design": {"class": "IIB"},
    "site": SITE,
    "farm": {"layout": "layout.csv"},
}


def opened(folder, content=CONTENT, layout=None):
    if layout:
        (folder / "layout.csv").write_text(layout)
    settings = checked(Settings, content, "study.toml")
    return assess_site(settings, settings.inputs(folder))


def saved(result, content, out):
    out.mkdir()
    for name, text in study_files(content, result, out).items():
        (out / name).write_text(text)
    return opened(out, read_toml(out / "study.toml"))


def assert_same(found, expected, tolerance=1e-6):
    for table in (lambda r: r.fatigue_table()["load_index"], lambda r: r.energy_table["net"]):
        assert table(found).to_numpy() == pytest.approx(table(expected).to_numpy(), rel=tolerance)
    assert found.verdict == expected.verdict


def test_a_move_on_the_ridge_follows_the_terrain_and_reads_no_file(tmp_path):
    folder = shutil.copytree(find_study("ridge").parent, tmp_path / "ridge")
    content = read_toml(folder / "study.toml")
    before = opened(folder, content)
    folder.rename(away := tmp_path / "away")
    moved = before.moved({"R3": (300, 50)}).moved({"V1": (1900, 300)})
    away.rename(folder)
    again = saved(moved, content, tmp_path / "out")
    assert_same(moved, again)
    assert moved.warnings == again.warnings
    assert any("R3, V1 took theirs along, by up to 400 m" in one for one in moved.reading.alerts)

    expected = opened(folder, content, (tmp_path / "out" / "layout.csv").read_text())
    assert_same(moved, expected)
    heights = [one.positions["R3"].position.terrain.elevation for one in (before, moved)]
    assert heights == pytest.approx([554, 500], abs=3)  # by the formula of make_site.py
    with pytest.raises(InputError, match="'V1'.*no elevation"):
        before.moved({"V1": (4000, 0)})


def test_a_turbine_that_leaves_its_known_wind_behind_is_not_confirmed():
    folder = find_study("ridge").parent
    before = opened(folder, read_toml(folder / "study.toml"))
    x, y = before.position_table.set_index("position").loc["V1", ["x", "y"]]
    near, far = (before.moved({"V1": (x + metres, y)}) for metres in (60, 70))  # of a 126 m rotor
    assert (near.verdict, far.verdict) == ("suitable", "not confirmed")
    assert "The wind of V1 is that of its first place, 70 m away." in far.ruling
    assert far.moved({"V1": (x, y)}).verdict == "suitable"


def test_a_move_follows_the_flow_grid_and_does_not_leave_it(tmp_path):
    for quantity, (west, east) in {
        "Sector frequency": (1, 1),
        "Weibull-A": (6, 10),
        "Weibull-k": (2, 2),
    }.items():
        rows = f"{west} {(west + east) / 2} {east}\n" * 2
        (tmp_path / f"Sector 1 Height 90m {quantity}.grd").write_text(
            f"DSAA\n3 2\n0 2000\n0 1000\n0 10\n{rows}"
        )
    before = opened(tmp_path, CONTENT | {"flow": {"file": "."}}, "x,y\n0,0\n500,500\n")
    moved = before.moved({"T2": (1500, 500)})
    assert moved.positions["T2"].position.climate.weibull_scale == pytest.approx([9])
    assert moved.positions["T1"].position.climate is before.positions["T1"].position.climate
    assert not any("along" in one for one in moved.warnings)
    with pytest.raises(InputError, match=r"'T2' \(2600, 500\).*off its grid"):
        before.moved({"T2": (2600, 500)})


@pytest.mark.parametrize(
    ("layout", "crs", "step"),
    [
        ("name,longitude,latitude\nA,8.10011,55.20011\nB,8.10811,55.20011\n", "EPSG:4326", None),
        ("name,x,y,crs\nA,2300000,7000000,EPSG:2276\nB,2301700,7000000,EPSG:2276\n", 2276, None),
        ("name,x [km],y [km],hub_height\nA,0,0,90\nB,0.5,0,\n", None, 0.2),
        ("name,x [ft],y [ft],type\nA,0,0,=a\nB,1700,0,=a\n", None, 200 / 0.3048),
    ],
)
def test_the_files_are_in_the_users_coordinates(tmp_path, layout, crs, step):
    before = opened(tmp_path, layout=layout)
    first = before.position.farm.layout
    moved = before.moved({"B": (first.x[1], first.y[1] + 200)})
    assert_same(moved, saved(moved, CONTENT, tmp_path / "out"))
    old, new = (pd.read_csv(folder / "layout.csv") for folder in (tmp_path, tmp_path / "out"))
    assert list(new) == list(old)
    (kept, was), (still, now) = (table.iloc[:, 1:3].to_numpy(float) for table in (old, new))
    assert still == pytest.approx(kept, abs=1e-8)
    if crs:
        to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
        bearing, _, distance = pyproj.Geod(ellps="WGS84").inv(*to_degrees(*was), *to_degrees(*now))
        assert (bearing, distance) == pytest.approx((0, 200), abs=0.01)
    else:
        assert now - was == pytest.approx([0, step], abs=1e-3)
    read = read_layout(tmp_path / "out" / "layout.csv")
    assert np.diff(read.y) == pytest.approx(np.diff(first.y) + 200, abs=0.05)


def test_bad_moves_are_named(tmp_path):
    before = opened(tmp_path, layout="name,x,y\nA1,0,0\nA2,500,0\n")
    for places, cause in [
        ({"A3": (0, 0)}, "no turbine 'A3'"),
        ({"A2": (50, 0)}, "rotors of 126 m would touch"),
        ({"A2": (np.nan, 0)}, "two numbers"),
        ({"A2": "north"}, "two numbers"),
        ({"A2": (500_000, 0)}, "other coordinates"),
    ]:
        with pytest.raises(InputError, match=cause):
            before.moved(places)
    assert not before.moved({"A2": (600, 0)}).moved({"A2": (500, 0)}).settings.farm.moved
    with pytest.raises(InputError, match="farm.moved.*no turbine 'B'"):
        opened(tmp_path, CONTENT | {"farm": {"layout": "layout.csv", "moved": {"B": [0, 0]}}})
    with pytest.raises(InputError, match="the study has none"):
        opened(tmp_path, {key: CONTENT[key] for key in ("model", "design", "site")}).moved({})


def test_direct_runs_no_longer_count_where_the_wakes_change():
    path = find_study("site_a").with_name("verified.toml")
    before = opened(path.parent, read_toml(path))
    (name,) = before.settings.verify
    at = before.positions[name].position
    moved = before.moved({name: (at.farm.layout.x[at.index] + 100, at.farm.layout.y[at.index])})
    assert not moved.verifications and not moved.settings.verify
    assert any("no longer count" in one for one in moved.reading.alerts)
    assert "[verify]" not in study_files(read_toml(path), moved, path.parent)["study.toml"]
