import numpy as np
import pandas as pd
import pytest

from surrogate.errors import InputError
from surrogate.io.masts.columns import describe_column, turbulence_column
from surrogate.io.masts.exclusions import read_exclusions
from surrogate.io.masts.one_file import MastColumns
from surrogate.io.masts.reader import read_mast


@pytest.fixture
def read(tmp_path):
    def read(*texts, **columns):
        paths = [tmp_path / f"mast{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return read_mast(paths, MastColumns(**columns))

    return read


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("Spd80mN", "", ("speed", "mean", 80)),
        ("SPD80MSSTD", "", ("speed", "std", 80)),
        ("Spd80mNMax", "", ("speed", "other", 80)),
        ("Ch2_Anem_85.00m_S_SD_m/s", "", ("speed", "std", 85)),
        ("Ch15_Vane_10.00m_SSE_GustDir_Deg", "", ("direction", "other", 10)),
        ("Ch13_Analog_40.00m_N_Avg_C", "", ("temperature", "mean", 40)),
        ("Speed 60 m C", "m/s", ("speed", "mean", 60)),
        ("Speed 60 m A TI", "", ("speed", "ti", 60)),
        ("Avg Wind Speed @ 100ft", "mph", ("speed", "mean", 30.48)),
        ("WS_100_avg", "", ("speed", "mean", 100)),
        ("ws_10min", "", ("speed", "mean", None)),
        ("WS_2", "", ("speed", "mean", None)),
        ("WindDir_SD1_WVT", "Deg", ("direction", "std", None)),
        ("wind_direction", "", ("direction", "mean", None)),
        ("Wind shear", "", ("shear", "mean", None)),
        ("Windgeschwindigkeit 99m", "", ("speed", "mean", 99)),
        ("Vertical wind speed", "m/s", ("speed", "other", None)),
        ("V", "Volts", (None, "mean", None)),
        ("Wind power density", "", (None, "mean", None)),
        ("PTemp_C", "", ("temperature", "other", None)),
    ],
)
def test_what_a_heading_tells(name, unit, expected):
    column = describe_column(name, unit)
    assert (column.kind, column.statistic, column.height) == expected


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (
            ["Average Speed", "Standard Deviation", "Direction", "Direction SD"],
            "Standard Deviation",
        ),
        (["wind_speed", "ti"], "ti"),
        (["WS_80m", "WS_60m", "SD_60m", "SD_80m"], "SD_80m"),
        (["WS_80m", "WS_60m", "SD"], None),
        (["Spd80mN", "Spd80mS", "Spd80mSStd"], None),
        (["speed", "dir", "dir_std"], None),
    ],
)
def test_turbulence_is_guessed_only_where_it_has_one_owner(names, expected):
    columns = [describe_column(name) for name in names]
    found = turbulence_column(columns[0], columns)
    assert (found and found.name) == expected


@pytest.mark.parametrize(
    "text",
    [
        "time,speed,std\n2020-01-13 00:00,8.9408,0.89408\n",
        "time,speed [mph],std\n2020-01-13 00:00,20,2\n",
        "Calm threshold = 1 mph\n\nDate/Time,Average Speed,Standard Deviation\n1/13/20 0:00,20,2\n",
        "Site,933\nUnits,English\nUnits,mph\nTime Stamp,Speed,SD\n1/13/20 0:00,20,2\n",
        "Date;Time;Speed (km/h);TI\n13.01.2020;00:00;32,18688;10\n",
        "Year,Month,Day,Hour,Minute,ws,ti\n2020,1,13,0,0,8.9408,0.1\n",
        "time,speed,ti\n2020-01-13 00:00,8.9408,10%\n",
        '"TOA5","s","CR1000"\n"TIMESTAMP","WS_Avg","WS_Std"\n"TS","knots","knots"\n"","Avg","Std"\n'
        '"2020-01-13 00:00:00",17.379525,1.7379525\n',
    ],
)
def test_one_record_in_many_spellings(read, text):
    mast = read(text)
    assert mast.time.tolist() == [pd.Timestamp("2020-01-13")]
    (cup,) = mast.sensors
    assert (*cup.values, *cup.sigma) == pytest.approx((8.9408, 0.89408))


def test_units_that_the_size_gives_away(read):
    _, temperature, pressure = read(
        "speed,temp,pressure\n5,288.15,101300\n6,288.15,101300\n"
    ).sensors
    assert (temperature.values[0], pressure.values[0]) == pytest.approx((15, 1013))


def test_directions_from_minus_180_are_wrapped_but_codes_are_not(read):
    def directions(*values):
        return read("speed,dir\n" + "".join(f"5,{v}\n" for v in values)).sensors[1].values.tolist()

    assert directions(-170, -90, -10, -5, 20, -999) == [190, 270, 350, 355, 20, -999]
    assert directions(-99, -99, 20) == [-99, -99, 20]


def test_files_may_differ_in_order_units_and_sensors(read):
    mast = read(
        "time,speed,dir\n2020-01-01 00:00,5,90\n", "SPEED [km/h],time\n36,2020-01-01 00:10\n"
    )
    np.testing.assert_allclose([s.values for s in mast.sensors], [[5, 10], [90, np.nan]])


def test_the_order_of_day_and_month_is_settled_by_all_files_or_refused(read):
    open_ = "time,speed\n01/02/2020 10:00,5\n01/02/2020 10:10,6\n"
    with pytest.raises(InputError, match=r"mast0.csv.*day or the month"):
        read(open_)
    assert str(read(open_, "time,speed\n13/02/2020 10:00,5\n").time[0]) == "2020-02-01T10:00:00"
    assert str(read(open_, day_first=False).time[0]) == "2020-01-02T10:00:00"


def test_named_columns_need_no_telling_names(read):
    mast = read("a,b,c\n10,1.5,90\n", named={"speed": ["a"], "direction": ["c"]}, std="b")
    assert [(s.name, s.kind) for s in mast.sensors] == [("a", "speed"), ("c", "direction")]
    assert mast.sensors[0].sigma.tolist() == [1.5]
    assert not mast.dated


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("a,b\n1,2\n", {}, "no column was recognised as wind speed"),
        ("speed,std\n1,2\n", {"named": {"speed": ["sped"]}}, "Did you mean 'speed'"),
        ("x [Bft],b\n1,2\n", {"named": {"speed": ["x"]}}, "'Bft' is not a unit of speed"),
        ("speed,b\n1,2\n", {"named": {"speed": ["speed"]}, "std": "speed"}, "named for two"),
        ("speed,b\n1,2\n2,2\n3,2\nfast,2\n", {}, "line 5: 'fast' is not a number"),
        ("time,speed\n", {}, "no record"),
    ],
)
def test_bad_input_names_its_cause(read, text, columns, message):
    with pytest.raises(InputError, match=message):
        read(text, **columns)


def test_exclusions(tmp_path):
    path = tmp_path / "flags.csv"
    path.write_text("Sensor,Start,Stop,Reason\nAll,2020-01-01 00:00:00,2020-01-02 06:20,Icing\n")
    (period,) = read_exclusions(path)
    assert (period.sensor, period.end, period.reason) == (
        "",
        np.datetime64("2020-01-02T06:20"),
        "Icing",
    )


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        ("Vitesse moyenne 80m", "mean"),
        ("Vitesse écart-type 80m", "std"),
        ("Rafale 80m", "other"),
        ("Velocidad 80m máx", "other"),
        ("Velocidad 80m desviación estándar", "std"),
        ("Böe 80m", "other"),
        ("Vindhastighed 80m spredning", "std"),
        ("Peak Wind Speed @ 80m", "other"),
        ("80m Wind Speed Dispersion", "std"),
        ("80m Z-wind", "other"),
    ],
)
def test_gusts_and_spreads_in_other_words_are_no_mean_speeds(name, statistic):
    column = describe_column(name, "m/s")
    assert (column.kind, column.statistic, column.height) == ("speed", statistic, 80)


@pytest.mark.parametrize("name", ["WS_mph_Avg", "Wind Speed (mph) at 80m"])
def test_a_unit_inside_a_name_counts(read, name):
    assert read(f"{name},wd\n10,5\n20,6\n").sensors[0].values == pytest.approx([4.4704, 8.9408])


def test_codes_that_would_pass_as_a_speed_or_an_intensity(read):
    cup = read("ws [mph],TI [%]\n10,10\n99.9,12\n20,99.99\n30,10\n").sensors[0]
    assert np.isnan(cup.values).tolist() == [False, True, False, False]
    assert np.isnan(cup.sigma).tolist() == [False, True, True, False]
    storm = read("ws [km/h],wd\n95.2,1\n99.9,2\n101.5,3\n").sensors[0]
    assert storm.values[1] == pytest.approx(27.75)


def test_a_lone_component_is_no_speed(read):
    text = "U_100m,W_100m\n" + "".join(f"{n - 8.5},{9.5 - n}\n" for n in range(20))
    with pytest.raises(InputError, match="U_100m is often negative"):
        read(text)
    with pytest.raises(InputError, match="horizontal speed"):
        read(text, named={"speed": ["U_100m"]})


@pytest.mark.parametrize(
    "text",
    [
        "#YY,MM,DD,hh,mm,WSPD\n2020,3,1,0,0,5\n2020,3,1,0,10,6\n",
        "timestamp,ws\n1583020800,5\n1583021400,6\n",
    ],
)
def test_stamps_in_short_parts_and_unix_seconds(read, text):
    mast = read(text)
    assert mast.time.astype(str).tolist() == ["2020-03-01T00:00:00", "2020-03-01T00:10:00"]
    assert [sensor.kind for sensor in mast.sensors] == ["speed"]


def test_an_exclusion_by_dates_holds_its_last_day(tmp_path):
    (tmp_path / "out.csv").write_text("Sensor,Start,Stop\nAll,2020-03-01,2020-03-02\n")
    assert read_exclusions(tmp_path / "out.csv")[0].end == np.datetime64("2020-03-02T23:59:59")


def test_a_year_of_two_digits_in_its_own_column_is_not_taken_for_the_day(read):
    mast = read("YY,MM,DD,hh,mm,WSPD\n16,1,19,0,0,5\n16,1,19,0,10,6\n")
    assert mast.time[0] == np.datetime64("2016-01-19T00:00")


def test_a_fraction_of_an_hour_is_not_cut_off(read):
    with pytest.raises(InputError, match="line 3: .* must be whole numbers"):
        read("Year,Month,Day,Hour,ws\n2020,1,13,0,5\n2020,1,13,0.5,6\n")
