import numpy as np
import pytest

from surrogate.io.solvers.reader import read_output
from surrogate.loads.series import TimeSeries
from surrogate.simulation.cases import Case
from surrogate.simulation.checks import doubts, spares
from surrogate.simulation.settings import CampaignSettings

TIME = np.arange(60, 660, 0.25)
WAVE = np.sin(2 * np.pi * TIME / 5)
SOUND = {
    "Wind1VelX": 12 + 2 * 2**0.5 * WAVE,
    "Load": WAVE,
    "GenPwr": 5000 + 0 * TIME,
    "BldPitch1": 4 + WAVE,
    "RotSpeed": 12 + 0 * TIME,
}


def found(changed, state="production", **conditions):
    settings = CampaignSettings(deck="a.fst", loads={"Load": [4]}, state=state)
    case = Case("a", {"wind_speed": 12, "sigma": 2} | conditions)
    return "; ".join(doubts(TimeSeries("a", TIME, SOUND | changed, {}), case, settings))


@pytest.mark.parametrize(
    ("changed", "doubt"),
    [
        ({}, ""),
        ({"Wind1VelX": SOUND["Wind1VelX"] - 1}, "mean wind 11.00 m/s where 12.00 was requested"),
        # The thesis asked for 25 % and got 21 %.
        ({"Wind1VelX": 12 + 0.84 * 8**0.5 * WAVE}, "sigma 1.68 m/s where 2.00 was requested"),
        ({"Load": WAVE * (1 + 3 * np.exp((60 - TIME) / 20))}, "start-up transient in Load"),
        ({"Load": WAVE * (1 + 9 * np.exp((TIME - 660) / 40))}, "divergence in Load"),
        ({"BldPitch1": np.where(TIME >= 300, 90, 4.0)}, "unintended shutdown: feathered at 300 s"),
        ({"GenPwr": 5000.0 * (TIME < 300)}, "unintended shutdown: no power from 300 s"),
        ({"GenPwr": 0 * TIME}, "unintended shutdown: no power from 60 s"),
    ],
)
def test_each_fault_is_named(changed, doubt):
    assert found(changed) == doubt


def test_what_was_asked_for_is_no_fault():
    still = {"GenPwr": 0 * TIME}
    assert found(still | {"Wind1VelX": SOUND["Wind1VelX"] - 8}, wind_speed=4) == ""
    assert found(still | {"BldPitch1": 90 + 0 * TIME}, "idling") == ""
    assert (
        found(still | {"Load": WAVE + np.minimum(TIME, 90), "BldPitch1": 90 + 0 * TIME}, "idling")
        == ""
    )
    assert found(still | {"Load": WAVE * (TIME < 80), "BldPitch1": 90 + 0 * TIME}, "shutdown") == ""
    assert found({"Wind1VelX": SOUND["Wind1VelX"] * np.cos(0.35)}, inflow_angle=20) == ""


def test_a_lull_at_the_start_is_no_transient():
    lull = {"Wind1VelX": SOUND["Wind1VelX"] - 3 * (TIME < 90), "Load": WAVE * (1 + 3 * (TIME < 70))}
    assert found(lull) == ""


def test_a_transient_spares_the_other_channels():
    note = found({"Load": WAVE * (1 + 3 * (TIME < 70))})
    assert spares(note, ["Other"])
    assert not spares(note, ["Other", "Load"])
    assert not spares(note + "; unintended shutdown: feathered at 300 s", ["Other"])


def test_sound_real_runs_pass(shared):
    loads = {name: [4] for name in ("RootMyb1", "TwrBsMyt", "TwrBsMxt", "LSSGagMxa")}
    settings = CampaignSettings(deck="a.fst", loads=loads)
    paths = sorted((shared / "nrel5mw" / "timeseries").glob("*.outb"))
    assert len(paths) == 66
    for path in paths:
        speed = int(path.stem[9:11])
        case = Case("a", {"wind_speed": speed, "sigma": 0.16 * (0.75 * speed + 5.6)})
        series = read_output(path, [*loads, "Wind1VelX", "GenPwr", "BldPitch1"])
        assert doubts(series, case, settings) == [], path.name


def test_a_start_up_must_end_in_production():
    speed = np.minimum(TIME - 60, 100) / 10
    assert found({"RotSpeed": speed, "BldPitch1": 90.0 * (TIME < 75)}, "startup") == ""
    assert "stalls" in found({"RotSpeed": np.where(TIME < 400, speed, 2)}, "startup")
    assert "drives" in found({"GenPwr": np.where(TIME < 99, -9e4, 5e3)}, "startup")
    assert "without power" in found({"RotSpeed": speed, "GenPwr": 0 * TIME}, "startup")
