import numpy as np
import pytest

from surrogate.climate.mast.cleaning import clean
from surrogate.climate.mast.records import Exclusion, Mast, Sensor
from surrogate.errors import InputError

START = np.datetime64("2020-03-01T00:00:00")


def stamps(count, step=600):
    return START + np.arange(count) * np.timedelta64(step, "s")


def wind(count=1000):
    return 8 + 3 * np.sin(np.arange(count) / 17)


def cleaned(*sensors, time=None, **options):
    time = stamps(len(sensors[0].values)) if time is None else time
    return clean(Mast("mast", time, list(sensors)), **options)


def found(mast):
    return [(f.sensor, f.problem, f.start, f.records) for f in mast.findings]


def test_a_sound_record_loses_nothing():
    mast = cleaned(Sensor("cup", "speed", wind(), sigma=wind() / 9, sigma_name="sd"))
    assert mast.findings == []
    np.testing.assert_array_equal(mast.sensors[0].values, wind())


@pytest.mark.parametrize(
    ("value", "length", "problem"),
    [
        (0.0, 144, "dead"),
        (0.3, 143, None),  # a long calm
        (7.7, 18, "stuck"),
        (7.7, 17, None),
        (-999, 2, "out of range"),
        (9999, 1, "out of range"),
        (40, 1, "spike"),
        (40, 4, "spike"),
        (np.nan, 3, "missing"),
    ],
)
def test_faults_of_a_cup(value, length, problem):
    speeds = wind()
    speeds[144 : 144 + length] = value
    given = speeds.copy()
    mast = cleaned(Sensor("cup", "speed", given))
    assert found(mast) == ([("cup", problem, "2020-03-02 00:00", length)] if problem else [])
    assert mast.sensors[0].count == 1000 - (length if problem else 0)
    np.testing.assert_array_equal(given, speeds)


def test_the_records_between_two_spikes_stay():
    speeds = wind()
    speeds[[10, 13]] = 45
    assert np.flatnonzero(
        np.isnan(cleaned(Sensor("cup", "speed", speeds)).sensors[0].values)
    ).tolist() == [10, 13]


def test_without_detection_only_the_impossible_goes():
    speeds = wind()
    speeds[:200], speeds[500] = 7.0, -1
    assert cleaned(Sensor("cup", "speed", speeds), detect=False).sensors[0].count == 999


def test_a_cup_at_rest_beside_a_turning_one_is_frozen():
    frozen = wind()
    frozen[6:12] = 0.2
    beside = cleaned(Sensor("a", "speed", frozen, 80), Sensor("b", "speed", wind(), 80))
    assert found(beside) == [("a", "dead", "2020-03-01 01:00", 6)]
    assert not found(cleaned(Sensor("a", "speed", frozen, 10), Sensor("b", "speed", wind(), 80)))


def test_a_coarse_vane_may_rest_longer_than_a_fine_one():
    fine = np.arange(1000) * 7.31 % 360
    fine[100:160] = 90
    assert found(cleaned(Sensor("vane", "direction", fine)))[0][1] == "stuck"
    assert not found(cleaned(Sensor("vane", "direction", np.round(fine / 22.5) * 22.5)))


def test_a_faulty_sigma_does_not_cost_the_speed():
    sigma = wind() / 9
    sigma[[6, 12, 18, 24]] = 0, -1, 6.1, 6.1
    mast = cleaned(Sensor("cup", "speed", wind(), sigma=sigma, sigma_name="sd"))
    assert np.flatnonzero(np.isnan(mast.sensors[0].sigma)).tolist() == [6, 12, 18, 24]
    assert mast.sensors[0].count == 1000
    assert {f.sensor for f in mast.findings} == {"sd"}


def test_records_are_sorted_counted_once_and_gaps_named():
    rows = np.r_[500:1000, 0:100, 90:356]
    mast = cleaned(Sensor("cup", "speed", wind()[rows]), time=stamps(1000)[rows])
    assert found(mast) == [
        ("all", "duplicate", "2020-03-01 15:00", 10),
        ("all", "gap", "2020-03-03 11:20", 144),
    ]
    np.testing.assert_array_equal(mast.sensors[0].values, wind()[np.r_[0:356, 500:1000]])


def test_two_masts_in_one_record_are_refused():
    with pytest.raises(InputError, match="one mast only"):
        cleaned(Sensor("cup", "speed", np.r_[wind(), wind() + 1]), time=np.tile(stamps(1000), 2))


def test_excluded_periods_apply_by_the_start_of_a_name():
    period = Exclusion("spd", START, START + np.timedelta64(1, "h"), "Icing {x}")
    sensors = Sensor("Spd80", "speed", wind()), Sensor("Dir", "direction", 20 * wind())
    mast = cleaned(*sensors, exclusions=[period])
    assert found(mast) == [("Spd80", "excluded", "2020-03-01 00:00", 7)]
    assert mast.findings[0].detail == "Icing {x}"
    assert "No sensor starts with 'spd'" in cleaned(sensors[1], exclusions=[period]).warnings[0]


def test_minute_records_give_the_statistics_of_their_ten_minutes():
    raw = 10 + np.cumsum(np.random.default_rng(1).normal(0, 0.05, 25 * 60))
    minutes = raw.reshape(25, 60)
    mast = cleaned(
        Sensor("cup", "speed", minutes.mean(axis=1), sigma=minutes.std(axis=1), sigma_name="sd"),
        Sensor("vane", "direction", np.resize([350.0, 20.0], 25)),
        time=stamps(25, step=60),
    )
    cup, vane = mast.sensors
    whole = raw[:1200].reshape(2, 600)
    np.testing.assert_allclose(cup.values, [*whole.mean(axis=1), np.nan])
    np.testing.assert_allclose(cup.sigma, [*whole.std(axis=1), np.nan])
    np.testing.assert_allclose(vane.values[:2], 5)
    assert found(mast) == [("all", "incomplete", "2020-03-01 00:20", 5)]


def test_hourly_records_are_warned_of():
    mast = cleaned(Sensor("cup", "speed", wind()), time=stamps(1000, step=3600))
    assert "60 minutes apart" in mast.warnings[0]
