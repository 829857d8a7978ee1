"""What lies beyond docs/reference/limits.md is refused, and before the work that it would cause."""

import gzip
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import Font

from designs import DesignError, Factor, sobol
from surrogate.errors import InputError
from surrogate.io import (
    load_model,
    read_climate,
    read_form,
    read_output,
    read_thrust,
    text,
)
from surrogate.io.solvers import opened
from surrogate.io.solvers.mlife_settings import read_mlife_settings
from surrogate.io.tables import reader as tables
from surrogate.io.tables import workbook
from surrogate.io.tables.reader import read_table
from surrogate.simulation.cases import design_cases
from surrogate.uncertainty import load_sensitivity, monte_carlo


def never(*arguments, **options):
    pytest.fail("The work began before the limit was checked.")


def test_design():
    with pytest.raises(DesignError, match="200,001 runs, and the most is 200,000"):
        sobol([Factor("a", 0, 1)], 200_001)
    with pytest.raises(DesignError, match="1 to 50 factors"):
        sobol([Factor(f"x{i}", 0, 1) for i in range(51)], 8)
    with pytest.raises(InputError, match="1 to 200,000"):
        design_cases(pd.DataFrame(index=range(200_001)), "design.csv")


@pytest.mark.parametrize(
    ("read", "name", "megabytes", "words"),
    [
        (read_table, "table.csv", 1000, "1,000 MB"),
        (read_output, "run.out", 1000, "1,000 MB"),
        (read_output, "run.outb", 4000, "limit of 4,000,000,000"),
        (load_model, "model.json", 200, "200 MB"),
        (read_form, "form.json", 300, "300 MB"),
        (read_climate, "climate.json", 20, "20 MB"),
        (read_thrust, "curve.wtg", 20, "20 MB"),
        (read_mlife_settings, "job.mlif", 20, "20 MB"),
    ],
)
def test_a_file_is_refused_unread(tmp_path, monkeypatch, read, name, megabytes, words):
    path = tmp_path / name
    path.touch()
    # A real file of this size would fill the disk where files cannot be sparse.
    stat, size = type(path).stat, megabytes * 10**6 + 1
    swollen = type(path.stat())((*path.stat()[:6], size, *path.stat()[7:]))
    monkeypatch.setattr(
        type(path),
        "stat",
        lambda self, **options: swollen if self == path else stat(self, **options),
    )
    with pytest.raises(InputError, match=words):
        read(path)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (text, "MAX_FILE_BYTES", 200),
        (tables, "MAX_ROWS", 50),
        (tables, "MAX_COLUMNS", 1),
        (tables, "MAX_CELLS", 100),
    ],
)
def test_table(tmp_path, monkeypatch, module, limit, value, packed):
    content = b"x,y\n" + b"1,2\n" * 100
    (tmp_path / "table.csv").write_bytes(gzip.compress(content) if packed else content)
    monkeypatch.setattr(module, limit, value)
    monkeypatch.setattr(tables, "read_body", never)
    if not packed:  # The short cut for long files.
        monkeypatch.setattr(tables, "_HEAD_BYTES", 100)
    with pytest.raises(InputError, match="more than"):
        read_table(tmp_path / "table.csv")


def test_series(tmp_path, monkeypatch):
    (tmp_path / "run.outb").write_bytes(struct.pack("<hiidd", 2, 100_001, 10, 0, 0.1))
    with pytest.raises(InputError, match="limit is 100,000 channels"):
        read_output(tmp_path / "run.outb")
    # The word would be the cause if any value were parsed.
    (tmp_path / "run.out").write_text("Time Flap\n(s) (kN)\n" + "0 word\n" * 20)
    monkeypatch.setattr(opened, "MAX_DECODED_VALUES", 30)
    with pytest.raises(InputError, match="limit of 30 values"):
        read_output(tmp_path / "run.out")


def test_a_workbook_is_refused_unopened(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2000)
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 1999)
    monkeypatch.setattr(openpyxl, "load_workbook", never)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(tmp_path / "book.xlsx")


def test_a_stray_cell_counts_for_the_whole_sheet_but_a_format_does_not(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_SHEET_CELLS", 2000)
    book = openpyxl.Workbook()
    for row in (("x", "y"), *[(1, 2)] * 10):
        book.active.append(row)
    book.active.cell(1, 1000).font = Font(bold=True)
    book.save(tmp_path / "book.xlsx")
    assert read_table(tmp_path / "book.xlsx").frame.shape == (10, 2)
    book.active.cell(1, 1000).value = "stray"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="more than 2,000 cells"):
        read_table(tmp_path / "book.xlsx")


def test_samples():
    with pytest.raises(InputError, match="not 2 to 4,194,304"):
        monte_carlo(never, samples=4_194_305)
    with pytest.raises(InputError, match="up to 131,072 samples"):
        load_sensitivity(never, samples=262_144)
