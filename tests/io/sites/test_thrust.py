import numpy as np
import pytest

from surrogate.errors import InputError
from surrogate.io.sites.thrust import bundled_thrust, read_thrust
from surrogate.io.solvers.reader import read_output


def wtg(*tables):
    body = "".join(
        f'<PerformanceTable AirDensity="{density}"><DataTable>'
        f'<DataPoint WindSpeed="4" PowerOutput="1" ThrustCoEfficient="{ct}"/>'
        '<DataPoint WindSpeed="24" PowerOutput="2" ThrustCoEfficient="0.1"/>'
        "</DataTable></PerformanceTable>"
        for density, ct in tables
    )
    declaration = '<?xml version="1.0" encoding="UTF-16"?>'
    return f"{declaration}<WindTurbineGenerator>{body}</WindTurbineGenerator>"


def test_a_table_is_interpolated_and_keeps_its_end_values(tmp_path):
    (tmp_path / "ct.csv").write_text("Wind speed (m/s);Power;Ct\n14;2;0,4\n4;1;0,8\n")
    assert read_thrust(tmp_path / "ct.csv").at([3, 9, 25]) == pytest.approx([0.8, 0.6, 0.4])


def test_a_wtg_gives_the_curve_of_the_nearest_density(tmp_path):
    path = tmp_path / "turbine.WTG"
    path.write_text(wtg((1.0, 0.7), (1.225, 0.9)), encoding="utf-16")
    assert read_thrust(path).at(4) == 0.9
    assert read_thrust(path, air_density=1.05).at(4) == 0.7


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "wind_speed,ct\n4,80\n5,75\n", "not a force or a per cent"),
        ("a.csv", "wind_speed,thrust [kN]\n4,1\n5,1.5\n", "not kN"),
        ("a.csv", "wind_speed,ct\n4,0.8\n4,0.7\n", "each wind speed once"),
        ("a.csv", "wind_speed,power\n4,1\n5,2\n", "needs the columns"),
        ("a.wtg", wtg((1.225, 0.8))[:-30], "not the XML"),
        ("a.wtg", wtg((1.225, "high")), "no number"),
        ("a.wtg", "<!DOCTYPE a><a/>", "DOCTYPE"),
    ],
)
def test_bad_curves_are_refused_with_the_cause(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_thrust(tmp_path / name)


def test_a_wtg_written_by_wasp(shared):
    curve = read_thrust(shared / "public/sites/Vestas-V80.wtg")
    assert (len(curve.speeds), curve.at(10)) == (22, 0.793)


def test_the_bundled_curve_is_that_of_the_class_runs(shared):
    channels = ["RtVAvgxh", "YawBrFxp"]
    runs = [read_output(path, channels) for path in shared.glob("nrel5mw/timeseries/*.outb")]
    speed, force = (
        np.concatenate([run.values(name)[:12000].reshape(-1, 600).mean(axis=1) for run in runs])
        for name in channels
    )
    speed /= np.cos(np.radians(5))  # the shaft's tilt
    ct = 1000 * force / (0.5 * 1.225 * np.pi * 63**2 * speed**2)
    expected = [ct[np.round(speed) == centre].mean() for centre in range(3, 26)]
    assert bundled_thrust("nrel5mw").coefficients == pytest.approx(expected, abs=6e-4)
