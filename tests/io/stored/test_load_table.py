import numpy as np
import pytest

from surrogate.errors import InputError
from surrogate.io.stored.load_table import read_load_table, write_load_table
from surrogate.loads.series import TimeSeries
from surrogate.loads.summary import summarise_run
from surrogate.loads.table import LoadTable

# Format 1, as first released. These texts must open with the same results for ever.
FORMAT_1 = {
    "x.csv": "run,wind_speed [m/s],del_M_m4 [kN-m],status,note\n007,8,12.5,ok,\nb,9,,failed,Why\n",
    "x.peaks.csv": "run,channel,side,threshold,peaks\n007,M,max,3,\n007,M,min,-3,'-4 -5.5\n",
    "x.ranges.csv": "run,channel,largest_range,counts\n007,M,10,3 0.5\n",
}


@pytest.fixture
def stored(tmp_path):
    for name, text in FORMAT_1.items():
        (tmp_path / name).write_text(text)
    return tmp_path / "x.csv"


def table_of(*runs):
    samples = np.random.default_rng(0).normal(size=500)
    series = TimeSeries("", np.arange(500.0), {"My (root)": samples}, {"My (root)": "kN-m"})
    summary = summarise_run(series, {"My (root)": [4, 3.5]})
    return LoadTable.from_runs([({"run": run, "shear": -0.1}, summary) for run in runs])


def test_format_1_opens(stored):
    table = read_load_table(stored)
    assert table.units == {"wind_speed": "m/s", "del_M_m4": "kN-m"}
    assert table.without_failed().runs.to_dict("records") == [
        {"run": "007", "wind_speed": 8, "del_M_m4": 12.5, "status": "ok", "note": ""}
    ]
    assert [list(peaks) for peaks in table.peaks["peaks"]] == [[], [-4, -5.5]]
    assert table.ranges["counts"][0].tolist() == [3, 0.5]


def test_a_table_without_rows_opens(stored):
    for name, text in FORMAT_1.items():
        stored.with_name(name).write_text(text.splitlines()[0])
    table = read_load_table(stored)
    assert table.runs.empty and table.peaks.empty and table.ranges.empty


def test_parts_come_back_as_one_table(tmp_path):
    whole = table_of("001", "=1+1", "å,b")
    write_load_table(tmp_path / "x.csv", [table_of("001"), table_of("=1+1", "å,b")])
    back = read_load_table(tmp_path / "x.csv")
    assert "\n'=1+1" in (tmp_path / "x.csv").read_text("utf-8")
    assert back.units == whole.units
    assert back.runs["run"].tolist() == whole.runs["run"].tolist()
    np.testing.assert_allclose(back.runs.iloc[:, 1:], whole.runs.iloc[:, 1:], rtol=1e-9)
    assert back.peaks["run"].tolist() == whole.peaks["run"].tolist()
    np.testing.assert_allclose(*(np.hstack(t.peaks["peaks"]) for t in (back, whole)), rtol=1e-6)
    assert np.array_equal(*(np.hstack(t.ranges["counts"]) for t in (back, whole)))


def test_an_interrupted_write_loses_nothing(stored):
    def parts():
        yield table_of("a")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_load_table(stored, parts())
    assert {file.name: file.read_text() for file in stored.parent.iterdir()} == FORMAT_1


def test_a_new_table_does_not_inherit_old_peaks(stored):
    write_load_table(stored, LoadTable(read_load_table(stored).runs))
    assert list(stored.parent.iterdir()) == [stored]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("x.csv", "wind_speed [m/s]", "format", "format 9, but this version reads up to format 1"),
        ("x.csv", "failed", "fail", "line 3: 'fail' is not a status"),
        ("x.csv", "\nb,", "\n007,", "line 3: the run '007' is listed twice"),
        ("x.peaks.csv", "-5.5", "x", "line 3: expected numbers"),
        ("x.peaks.csv", "min", "max", "line 3: repeats"),
        ("x.ranges.csv", "0.5", "-1", "line 2: the cycle counts"),
    ],
)
def test_bad_tables_are_refused(stored, name, old, new, message):
    stored.with_name(name).write_text(FORMAT_1[name].replace(old, new))
    with pytest.raises(InputError, match=message):
        read_load_table(stored)


def test_the_shared_table_opens_with_its_peaks_and_ranges(shared):
    table = read_load_table(shared / "nrel5mw/loads.csv")
    assert (len(table.runs), len(table.peaks), len(table.ranges)) == (208, 208 * 12, 208 * 5)


def test_usual_inputs_get_their_usual_names_and_units(tmp_path):
    (tmp_path / "x.csv").write_text("Run,Wind Speed [km/h],TI [%],Shear\na,36,14,0.2\n")
    table = read_load_table(tmp_path / "x.csv")
    assert table.units == {"wind_speed": "m/s", "ti": "-"}
    assert list(table.runs) == ["run", "wind_speed", "ti", "shear"]
    assert table.runs.iloc[0, 1:].tolist() == pytest.approx([10, 0.14, 0.2])
