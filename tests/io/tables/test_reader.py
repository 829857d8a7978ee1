import datetime
import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surrogate.errors import InputError
from surrogate.io.tables import reader as tables
from surrogate.io.tables.reader import read_table
from surrogate.io.writing import csv_text

CLEAN = "run,wind_speed,load [kN-m]\nSøby,4,1725.5\nb,6.5,-0.125\nc,8,1234567\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "blanks": "# " + CLEAN.replace(",", "   "),
    "blanks and decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": "".join(f'"{row}"\n' for row in GERMAN.splitlines()).replace(
        ";", '","'
    ),
    "padding": CLEAN.replace(",", " , "),
    "thousands commas": CLEAN.replace("1725.5", '"1,725.5"').replace("1234567", '"1,234,567"'),
    "thousands points": GERMAN.replace("1725", "1.725").replace("1234567", "1.234.567"),
    "thousands spaces": GERMAN.replace("1725", "1\u00a0725").replace("1234567", "1 234 567"),
    "typographic minus and Fortran": CLEAN.replace("-0.125", "−1.25D-01"),
    "separator line": "sep=;\n" + GERMAN,
    "titles": "Loads; first try, 2024\n\nHeight,90\nSite,North,East\n" + CLEAN,
    "padded titles": "Loads;;\n;;\n" + GERMAN + ";;\n",
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "units row": "run,wind_speed,load\n-,m/s,kN-m\n" + BODY,
    "units row in brackets": "run,wind_speed,load\n,(m/s),(kN-m)\n" + BODY,
    "round brackets and case": "RUN,Wind Speed (M/S),Load (kN-m)\n" + BODY,
    "wrapped headings": 'run,"wind\nspeed","load\n[kN-m]"\n' + BODY,
    "closing separators": CLEAN.replace("\n", ",\n"),
    "closing separators on rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "comments": CLEAN.replace("\nb", "\n# rerun, later\n#old\nb"),
    "joined files": CLEAN.replace("\nb", f"\n\ufeff{HEADER}\nb"),
    "total and note": CLEAN + "Total,18.5,1236292.375\n\nSource: our runs\n",
    "logger": '"TOA5",a,b\nrun,wind_speed,load\nRN,Knots,kN-m\n,Avg,Smp\n' + BODY,
}


@pytest.mark.parametrize("expect", [(), ("wind_speed", "load")])
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_clean_table(read, way, expect):
    table = read(SAVED[way], expect=expect)
    assert table.frame.to_numpy().tolist() == [
        ["Søby", 4, 1725.5],
        ["b", 6.5, -0.125],
        ["c", 8, 1234567],
    ]
    assert table.numbers("wind_speed").tolist() == [4, 6.5, 8]
    assert table.units[table.find("load")] == "kN-m"


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("x\n1,5\n2,25\n", [1.5, 2.25]),
        ("x [m/s]\n1.5\n2\n", [1.5, 2]),
        ("x;y\n1,225;2\n", [1.225]),
        ("x;y\n1.225;2.5\n", [1.225]),
        ("x;y\n1.225;2,5\n", [1225]),
        ("x,y\n14%,1\n7.5 %,2\n", [0.14, 0.075]),
        ("x [%],y\n14%,1\n", [14]),
        (",x\n0,5\n1,6\n", [5, 6]),
        ("x,0,30,60\n4,1,2,3\n5,1,2,3\n", [4, 5]),
        ("case,x\nlow,4\nhigh,8\naverage,6\n", [4, 8, 6]),
        ("x,y,note\n1,2,a\n3,4\n5,6,b\n", [1, 3, 5]),
        ('x,note\n1,"two\nlines"\n2,5" cup\n3,\n', [1, 2, 3]),
        ("x,y\n1,ERR\n2,5\n3,6\n", [1, 2, 3]),
        ("x,y,z\n1,2,3\n4,5\n6,7\n8,9,1\n", [1, 4, 6, 8]),
        ("x,y\n", []),
    ],
)
def test_numbers(read, content, values):
    assert read(content).numbers("x").tolist() == values


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "no header row"),
        ("1.5\t2\n3\t4\n", "no header row"),
        (b"x,y\n1,\0\0\n2,3\n", "line 2: holds zero bytes"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut off"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04", "damaged"),
        ("Title\n\nx,y\n1,2\n\nabc,3\n", "column 'x', line 6: 'abc' is not a number"),
        ("x,y\n1,2\n,3\n", "line 3: the value is missing"),
        ("x,y\n1,2\ninf,3\n", "line 3: the value is infinite"),
        ("x,y\nTrue,2\nFalse,3\n", "'True' is not a number"),
        ("x;y\n1.225;2\n", "'1.225' may be 1.225 or 1225"),
        ("x\ty\n1,225\t2\n", "'1,225' may be 1.225 or 1225"),
        ("x;y;z\n1,225;2.5;3,5\n", "may be 1.225 or 1225"),
        ("x;y\n1.5;1\n2,5;1\n", "line 3: '2,5' has a decimal comma"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "line 2 has 4 cells where the header has 2"),
        ("x,y,note\n1,2,\n3,5,4,\n5,6,\n", "line 3 has 4 cells"),
        ("x,y,note\n1,2,a\n4,b\n5,6,c\n", "line 3 has 2 cells"),
        ("x,y,z\n1,2,3\n4,5,6\n7,8", "line 4 has 2 cells.*cut off"),
        ("y,x,note\n1,225,a\n4,225,b\n7,22", "cut off"),
        ("x y z\n1 2 3\n4 5\n6 7\n", "line 3 has 2 cells"),
        ('x,note\n1,"open\n2,b\n', "line 2: a quotation mark"),
        ('x,note\n1,"\n2,"\n3,a\n', "line 2: a quotation mark"),
        ("x,x\n1,2\n", "ambiguous.*'x #1' or 'x #2'"),
        ("x [m],x [ft]\n1,2\n", "ambiguous"),
        ("x (max),y\n1,2\n", "has no column 'x'"),
        ("xx,y\n1,2\n", "Did you mean 'xx'"),
    ],
)
def test_refusals(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content).numbers("x")


def test_a_name_proves_no_decimal_mark(read):
    assert read("name;x\n1.1;1,225\n1.2;1,180\n", text=["name"]).numbers("x")[0] == 1.225


@pytest.mark.parametrize(
    ("content", "warned"),
    [
        ("ветер,y\n1,2\n".encode("cp1251"), True),
        ("Søby,".encode() + "°\n1,2\n".encode("cp1252"), True),
        ("Jyväskylää [°C],y\n1,2\n".encode("cp1252"), False),
    ],
    ids=["Cyrillic", "mixed", "Western"],
)
def test_garbled_letters_are_warned_of(read, caplog, content, warned):
    assert read(content).frame.to_numpy().tolist() == [[1, 2]]
    assert ("read as Windows-1252" in caplog.text) == warned


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "value"),
    [
        ("X [M/S]", "5", "m/s", 5),
        ("x [km/h]", "36", "m/s", 10),
        ("x [-]", "1.2", "kg/m3", 1.2),
        ("x [kg/m³]", "1.2", "kg/m3", 1.2),
        ("x [percent]", "14%", "-", 0.14),
        ("x [-]", "0.14", "%", 14),
        ("x [K]", "283.15", "°C", 10),
        ("x (ms)", "500", "s", 0.5),
        ("x [hours]", "2", "min", 120),
        ("x [MNm]", "2", "kN-m", 2000),
        ("x", "2", "kN-m", 2),
    ],
)
def test_numbers_in_a_unit(read, heading, cell, unit, value):
    assert read(f"{heading},y\n{cell},1\n").numbers("x", unit=unit) == pytest.approx([value])


@pytest.mark.parametrize(("own", "unit"), [("kN", "kN-m"), ("-", "kW"), ("m/s", "-")])
def test_a_unit_of_another_quantity_is_refused(read, own, unit):
    with pytest.raises(InputError, match=f"column 'x' is in {own}. Give it"):
        read(f"x [{own}],y\n1,2\n").numbers("x", unit=unit)


def test_a_name_with_a_unit_finds_only_that_unit(read):
    table = read("x [m],x [ft],y [N]\n1,2,3\n")
    assert table.numbers("X (ft)").tolist() == [2]
    assert table.has("y [N]")
    assert not table.has("y [kN]")


def test_broken_lines_can_be_left_out_and_listed(read):
    table = read("x,y\n1,2\n3\n4,5\n6,7,8\n9,1\n", skip_broken=True)
    assert table.frame["x"].to_dict() == {2: 1, 4: 4, 6: 9}
    assert ["line 3 has 1" in table.skipped[0], "line 5 has 3" in table.skipped[1]] == [True] * 2


def test_missing_values_and_names_that_look_like_numbers(read):
    table = read("name,x\n007,NAN\nNA,#N/A\n1.10,2\n", text=["Name"])
    assert table.frame["name"].tolist() == ["007", "NA", "1.10"]
    np.testing.assert_equal(table.numbers("x", allow_missing=True), [np.nan, np.nan, 2])


def test_what_changes_far_below_the_head_is_still_noticed(read):
    table = read("x;y;z\n" + "1;1;1\n" * 300_000 + "2.5;1.225;oops\n")
    assert (table.numbers("x")[-1], table.numbers("y")[-1]) == (2.5, 1.225)
    with pytest.raises(InputError, match="line 300002: 'oops'"):
        table.numbers("z")


def test_chosen_columns_and_parsed_stamps(read):
    content = "max [m/s],time,flag,x [m/s]\n9,2024-01-31 10:00,True,1\n9,2024-01-31 {},False,2\n"
    for clock, last in (("10:10", "2024-01-31 10:10"), ("24:00", "2024-02-01")):
        table = read(content.format(clock), stamps=True, keep=lambda name, unit: name != "max")
        assert (list(table.headings), table.units) == (["time", "flag", "x"], {"x": "m/s"})
        assert table.dates("time")[1] == pd.Timestamp(last)
        assert table.frame["flag"].tolist() == ["True", "False"]
        with pytest.raises(InputError, match="not a number"):
            table.numbers("time")


LONG_ROW = '"2024-01-31 10:00",mast_1,1.5,"NAN"\r\n'


@pytest.mark.parametrize(
    "ending",
    [
        "",
        "\r\n\r\n",
        "2024-01",
        ",,,\r\n",
        "time,site,x [°],y\r\n",
        "Total,,1,\r\n",
        '"2024-01-31 10:10",mast_1,"2,5"\r\n',
        '"2024-01-31 10:10",mast_1,2.5,3',
        '"2024-01-31 10:10",mäst_1,2.5,3',
    ],
)
def test_the_short_cut_for_long_files_changes_nothing(read, monkeypatch, ending):
    content = ("Title\r\ntime,site,x [°],y\r\n" + 20 * LONG_ROW + ending).encode("cp1252")
    careful = read(content, skip_broken=True)
    monkeypatch.setattr(tables, "_HEAD_BYTES", 300)
    quick = read(content, skip_broken=True)
    pd.testing.assert_frame_equal(quick.frame, careful.frame)
    assert (quick.skipped, quick.preamble, quick.units) == (careful.skipped, ["Title"], {"x": "°"})


NAMES = st.text("ab=+-@',;\" é", min_size=1, max_size=6).map(str.strip).filter(bool)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=60, deadline=None)
@given(st.lists(st.tuples(NAMES, NUMBERS, NUMBERS), min_size=1, max_size=5))
def test_reads_back_exactly_what_the_product_writes(tmp_path_factory, rows):
    frame = pd.DataFrame(rows, columns=["name", "=x", "y"])
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_text(csv_text(frame, float_format=None), encoding="utf-8")
    assert read_table(path, text=["name"]).frame.to_dict("list") == frame.to_dict("list")


@pytest.fixture
def book(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these runs"])
    book.create_sheet("Other").append(["a", "b"])
    book["Other"].append([1, 2])
    sheet = book.create_sheet("Runs")
    sheet["B2"] = "Loads"
    sheet.append([None, "When", "Air\ndensity", "TI [%]", "ti2", "load"])
    sheet.append([None, datetime.datetime(2024, 2, 1, 12, 10), 1.225, 0.14, 0.14, "1,5"])
    sheet["D4"].number_format = sheet["E4"].number_format = "0%"
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_workbook(book):
    table = read_table(book, expect=["load"])
    assert table.frame.loc[4].tolist()[1:] == [1.225, 14, 0.14, 1.5]
    assert table.dates("when")[0] == pd.Timestamp("2024-02-01 12:10")
    assert table.has("air_density")
    assert list(read_table(book).frame) == ["a", "b"]
    assert read_table(book, sheet="runs").source.endswith("sheet 'Runs'")
    with pytest.raises(InputError, match="Did you mean 'Runs'"):
        read_table(book, sheet="Run")


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)


@pytest.mark.parametrize(
    ("name", "line", "columns", "first"),
    [
        ("004310_2022-03-17_00.00_000835_meas.txt", 242, 64, "2022-03-17"),
        ("671225_SunnyDog_Test_Dev_meas_2025.06.16-2025.06.16.txt", 555, 131, "2025-06-16"),
        ("USDOE_beresford_051201.csv", 57, 4, "2005-12-01 16:40"),
        ("USDOE_fergus_electric.csv", 11, 4, "2001-04-23 14:00"),
        ("campbell_scientific_demo_data1.csv", 5, 33, "2016-01-09 15:30"),
        ("windographer_demo_data1.txt", 14, 30, "2016-01-09 15:30"),
    ],
)
def test_files_of_real_loggers(shared, name, line, columns, first):
    table = read_table(shared / "public" / "masts" / name)
    assert (table.frame.index[0], table.frame.shape[1]) == (line, columns)
    assert table.dates(table.frame.columns[0])[0] == pd.Timestamp(first)


def test_a_dropped_row_is_told_whoever_reads(tmp_path, caplog):
    (tmp_path / "table.csv").write_text("a,b\n1,2\n3,4\n5,6\nTotal,12\n")
    read_table(tmp_path / "table.csv")
    assert "line 5 is a row of totals" in caplog.text
