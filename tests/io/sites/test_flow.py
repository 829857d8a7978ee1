from dataclasses import replace

import pandas as pd
import pytest

from surrogate.climate import make_layout, uniform_climate
from surrogate.errors import InputError
from surrogate.io import read_layout, write_climate
from surrogate.io.sites.flow import read_flow
from surrogate.io.sites.wti import with_wti
from surrogate.io.unread import collected

THREE = make_layout([0, 500, 1000], [0, 0, 0], 90)


@pytest.fixture
def read(tmp_path):
    """Return a file's flows, and what reading it told."""

    def read(text, layout=THREE, **options):
        (tmp_path / "flow.txt").write_text(text)
        hubs = dict.fromkeys(layout.names, 90)
        with collected() as told:
            flows = read_flow(tmp_path / "flow.txt", layout, **options).at(layout, hubs)
        return list(flows.values()), " ".join(told)

    return read


def table(heading, *values):
    return f"Turbine,{heading}\n" + "".join(f"T{n},{v}\n" for n, v in enumerate(values, start=1))


def test_inflow_is_read_and_other_columns_and_positions_are_named(read):
    rows = ["1.1,4,0.1"] * 4
    flows, told = read(table("Speed-up,Flow inclination [deg],TI", *rows))
    assert (flows[0].speed_up, flows[0].inflow_angle) == ([1.1], [4])
    assert "not used: TI." in told and "not used: T4." in told


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Speed-up [%]", (-2, 1.5, 8)),
        ("speed_up_pct", (-2, 1.5, 8)),
        ("Speed-up (%)", (98, 101.5, 108)),
        ("Speed ratio", (0.98, 1.015, 1.08)),
        ("Speed-up", ("98%", "101.5%", "108%")),
    ],
)
def test_speed_ups_as_ratios_or_in_per_cent(read, heading, values):
    flows, _ = read(table(heading, *values))
    assert [flow.speed_up[0] for flow in flows] == pytest.approx([0.98, 1.015, 1.08])


@pytest.mark.parametrize("values", [(0.8, 1.5, 2.9), (0.4, 1.2, 1.9)])
def test_speed_ups_that_may_be_per_cent_need_a_unit(read, values):
    with pytest.raises(InputError, match="ambiguous"):
        read(table("speed_up", *values))
    assert read(table("speed_up [-]", *values))[0][2].speed_up == [values[2]]


def test_a_resource_grid_serves_a_layout_in_degrees(read, tmp_path):
    pytest.importorskip("windkit")
    text = "".join(
        f"{'':10}{500_000 + x:10.1f}{5_983_522 + y:10.1f}{0:8}{90:5.1f}{8:5.2f}{2:6.3f}{0:15}{1:3}"
        f"{1000:4}{70 + x // 100:4}{200:5}\n"
        for y in (-500, 500)
        for x in (0, 1000)
    )
    (tmp_path / "l.csv").write_text("lon,lat\n9.01,54\n")  # 655.5 m east of 500,000
    layout = read_layout(tmp_path / "l.csv")
    assert read(text, layout, crs="EPSG:32632")[0][0].rose[1] == pytest.approx([7.6555], abs=1e-3)
    with pytest.raises(InputError, match="does not state its coordinate system"):
        read(text, layout)


@pytest.mark.parametrize(("name", "most"), [("a.rsf", 100), ("a.wrg", 100), ("a.wti", 5)])
def test_a_file_past_its_limit_is_refused_unread(tmp_path, name, most):
    with (tmp_path / name).open("wb") as file:
        file.truncate(most * 1_000_000 + 1)
    with pytest.raises(InputError, match=f"more than {most} MB"):
        if name == "a.wti":
            with_wti(uniform_climate(8, 2, (0.1, 0.4), (0.02, 0.2)), tmp_path / name)
        read_flow(tmp_path / name, THREE).at(THREE, {"T1": 90})


@pytest.mark.parametrize("sectors", ["0", "1.5", "100000"])
def test_a_wti_file_has_a_stated_number_of_sectors(tmp_path, sectors):
    (tmp_path / "a.wti").write_text(f"{sectors}\n4 10\n5 10\n")
    with pytest.raises(InputError, match="needs 1 to 360 sectors"):
        with_wti(uniform_climate(8, 2, (0.1, 0.4), (0.02, 0.2)), tmp_path / "a.wti")


def test_options_settle_headings_and_the_system_and_the_report_has_the_warnings(cli, tmp_path):
    files = {
        "layout": "name,X old,X new,y\nT1,0,1640417,1564481\nT2,0,1642417,1564481\n",
        "thrust": "ws,ct,P quiet,Noise\n3,0.8,40,95\n25,0.1,5000,105\n",
        "flow": "name,gain\nT1,1.05\nT2,1\n",
    }
    options = ["--crs", "EPSG:6529", "--class", "IA", "--load", "TwrBsMyt", "--out", tmp_path / "o"]
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
        options += [f"--{name}", tmp_path / f"{name}.csv"]
    for column in ("x=X new", "power=P quiet", "speed_up=gain"):
        options += ["--column", column]
    site = uniform_climate(8, 2, (0.1, 0.4), (0.02, 0.2), shear=0.15)
    write_climate(replace(site, height=90.0), tmp_path / "site.json")
    assert (found := cli("assess", "nrel5mw", tmp_path / "site.json", *options)).status == 0, (
        found.err
    )
    positions = pd.read_csv(tmp_path / "o/tables/positions.csv")
    assert positions["nearest_diameters"].tolist() == pytest.approx([609.6 / 126] * 2, rel=1e-3)
    assert positions["mean_speed"][0] == pytest.approx(1.05 * positions["mean_speed"][1])
    page = (tmp_path / "o/report.html").read_text("utf-8")
    assert "not used: Noise" in page and (tmp_path / "o/tables/energy.csv").exists()


def test_per_cent_that_may_be_added_or_not_are_refused(read):
    with pytest.raises(InputError, match="ambiguous.*1.60 or 0.60"):
        read("name,speed-up [%]\nT1,55\nT2,60\nT3,62\n")
