"""With OpenFAST 3.5 and TurbSim on PATH, and the baseline controller DISCON.* beside OpenFAST."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from surrogate.io.solvers.bts import read_bts
from surrogate.io.solvers.reader import read_output
from surrogate.simulation.campaign import open_solver
from surrogate.simulation.cases import Case
from surrogate.simulation.settings import CampaignSettings
from surrogate.simulation.wind import shaped

pytestmark = pytest.mark.skipif(
    not (shutil.which("openfast") and shutil.which("turbsim")), reason="needs OpenFAST on PATH"
)
WIND = {"wind_speed": 14.0, "sigma": 2.5, "shear": 0.35, "inflow_angle": 7.0, "seed": -5}


@pytest.fixture
def solver(shared):
    controller = next(Path(shutil.which("openfast")).parent.glob("DISCON.*"), None)
    deck = shared / "nrel5mw" / "deck" / "run.fst"

    def make(**settings):
        if controller is None:
            pytest.skip("needs the controller beside OpenFAST")
        given = {"deck": deck, "controller": controller, "loads": {"RootMyb1": [4]}, "skip": 0}
        return open_solver(CampaignSettings(**given | settings))

    return make


@pytest.mark.parametrize(("points", "scaling"), [(15, 1), (14, 0), (13, 2)])
def test_a_shaped_field_is_the_field_that_turbsim_makes(solver, tmp_path, points, scaling):
    entries = {"NumGrid_Y": points, "NumGrid_Z": points, "ScaleIEC": scaling, "TimeStep": 0.5}
    openfast, case = solver(duration=30, entries=entries), Case("a", WIND)
    ours = shaped(openfast.make_wind(case, tmp_path), 2.5, 0.35, 7.0)
    openfast.write_case(case, tmp_path)
    subprocess.run(["turbsim", "wind.inp"], cwd=tmp_path, check=True, capture_output=True)
    theirs = read_bts(tmp_path / "wind.bts")
    assert theirs.counts.shape[1] > points**2, "the tower's points are to be compared too"
    assert ours.velocity() == pytest.approx(theirs.velocity(), abs=1e-3)


def simulated(openfast, folder, **conditions):
    case = Case("a", WIND | conditions)
    return read_output(openfast.run(case, openfast.make_wind(case, folder), folder)).values


def test_shut_down_feathers_the_blades_and_stops_the_power(solver, tmp_path):
    event = {"time": 2, "pitch_rate": 8}
    values = simulated(solver(state="shutdown", duration=20, event=event), tmp_path)
    assert values("GenPwr")[20] > 3000
    assert values("BldPitch1")[-1] == pytest.approx(90, abs=0.1)
    assert values("GenPwr")[-1] == pytest.approx(0, abs=1)
    assert abs(values("RotSpeed")[-1]) < 2


def test_start_up_spins_the_rotor_up_and_then_connects(solver, tmp_path):
    event = {"time": 2, "pitch_rate": 4}
    values = simulated(solver(state="startup", duration=60, event=event), tmp_path)
    assert values("BldPitch1")[:40] == pytest.approx(90, abs=0.1)
    producing = values("GenPwr") > 1
    assert values("RotSpeed")[producing.argmax()] == pytest.approx(11.3, abs=0.5)
    assert values("GenPwr")[-100:].mean() > 3000


def test_idling_in_a_mann_box(solver, tmp_path):
    pytest.importorskip("mannrs")
    box = {"inflow": "mann", "mann": {"points": 9, "steps": 200}}
    values = simulated(solver(state="idling", duration=10, **box), tmp_path, inflow_angle=0, yaw=8)
    wind = values("Wind1VelX")[:-1]
    assert (wind.mean(), wind.std()) == pytest.approx((14, 2.5), abs=0.01)
    assert np.abs(values("GenPwr")).max() < 1
    assert np.abs(values("RotSpeed")).max() < 2


def test_without_gravity_a_turbine_twice_as_large_has_eight_times_the_moments(solver, tmp_path):
    control = {"PCMode": 0, "VSContrl": 1, "VS_RtGnSp": 1173.7, "VS_RtTq": 43093, "VS_SlPc": 10}
    entries = control | {"VS_Rgn2K": 0.0256, "Gravity": 0, "TimeStep": 1}
    small, large = (
        simulated(
            solver(duration=10 * s, entries=entries), tmp_path, sigma=0, wind_speed=9, scale=s
        )
        for s in (1, 2)
    )
    for channel in ("RootMyb1", "RootMxb1", "TwrBsMyt", "TwrBsMxt", "LSSGagMxa"):
        assert large(channel) / 8 == pytest.approx(
            small(channel), abs=2e-3 * np.ptp(small(channel))
        )
    assert 2 * large("RotSpeed") == pytest.approx(small("RotSpeed"), rel=1e-4)
