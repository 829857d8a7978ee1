import numpy as np
import pytest
from scipy.signal import periodogram

from surrogate.climate.spectra import MannParameters, mann
from surrogate.errors import InputError
from surrogate.io.solvers.bts import WindField, read_bts, write_bts
from surrogate.simulation.mann import mann_field
from surrogate.simulation.settings import Mann
from surrogate.simulation.wind import Stability, shaped

GUSTS = np.array([[1.0, 0.8, -0.5], [-1.0, -0.8, 0.5]])


@pytest.fixture
def base():
    """10 m/s at 10 %: three rows at 50, 90 and 130 m, one column, and the tower at 50 and 10 m."""
    counts = np.repeat((1000 * (GUSTS + np.array([10, 0, 0])))[:, None], 5, axis=1)
    scaling = np.full(3, 1000.0), np.zeros(3)
    return WindField(counts.astype(np.int16), *scaling, 3, 1, 40, 40, 1, 10, 90, 50, periodic=True)


def test_turbulence_profile_and_tilt_follow_their_formulas(base, tmp_path):
    write_bts(tmp_path / "a.bts", shaped(base, sigma=2.5, shear=0.3, inflow_angle=30))
    along = 10 * (np.array([50, 90, 130, 50, 10]) / 90) ** 0.3 + 2.5 * GUSTS[:, :1]
    across, normal = (2.5 * GUSTS[:, [axis]] * np.ones(5) for axis in (1, 2))
    cos, sin = 3**0.5 / 2, 0.5
    expected = np.dstack([along * cos - normal * sin, across, along * sin + normal * cos])
    assert read_bts(tmp_path / "a.bts").velocity() == pytest.approx(expected, abs=3e-4)


def test_no_turbulence_gives_steady_wind(base):
    assert shaped(base, 0, 0, 0).velocity()[:, 0] == pytest.approx(np.array([[10, 0, 0]] * 2))


def test_a_cut_off_file_is_refused(base, tmp_path):
    write_bts(tmp_path / "a.bts", base)
    (tmp_path / "a.bts").write_bytes((tmp_path / "a.bts").read_bytes()[:-2])
    with pytest.raises(InputError, match="cut off"):
        read_bts(tmp_path / "a.bts")


def test_a_mann_box_has_the_structure_of_sheared_turbulence():
    pytest.importorskip("mannrs")
    box = Mann(points=9, steps=512)
    field = mann_field(box, wind_speed=10, seed=-7, duration=300, hub_height=90, radius=40)
    wind = shaped(field, sigma=2, shear=0, inflow_angle=0).velocity()[:, :81].reshape(512, 9, 9, 3)
    u, v, w = np.moveaxis(wind - wind.mean(axis=0), -1, 0)
    assert (wind[:, 4, 4, 0].mean(), u[:, 4, 4].std()) == pytest.approx((10, 2), abs=1e-3)
    assert u.std() > v.std() > w.std()
    assert (u * w).mean() < -0.2 * u.std() * w.std()
    # Shear leans eddies forward, so a gust reaches an upper point before the one below it.
    upper_first, lower_first = ((np.roll(v[:, 2:], lag, 0) * v[:, :-2]).mean() for lag in (4, -4))
    assert upper_first > 1.5 * lower_first
    assert field.heights.min() > 0
    assert field.heights.min() <= field.dz


def test_a_stability_corrected_profile(base):
    heights = np.array([50, 90, 130, 50, 10])
    stable = np.log(heights / 0.01) + 4.8 * heights / 100
    wind = shaped(base, 0, Stability(0.01, 100), 0).velocity()[0, :, 0]
    assert wind == pytest.approx(10 * stable / stable[1], abs=3e-4)


def test_a_box_of_given_energy_has_manns_spectrum():
    pytest.importorskip("mannrs")
    box = Mann(length=15, gamma=2.5, points=33, steps=512)
    field = mann_field(
        box, wind_speed=10, seed=1, duration=200, hub_height=90, radius=35, energy=0.1
    )
    u = shaped(field, None, 0, 0).velocity()[:, : 33**2, 0]
    frequency, density = periodogram(u, 1 / field.dt, axis=0)
    # Eddies that are small beside the box and large beside its grid.
    band = (frequency > 0.04) & (frequency < 0.25)
    expected = mann(frequency[band], 10, MannParameters(0.1, 15, 2.5))[0]
    assert density[band].mean() == pytest.approx(expected.mean(), rel=0.15)
