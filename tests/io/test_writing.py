import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from surrogate.errors import InputError
from surrogate.io.writing import csv_text, json_text, workbook_bytes, write_together

RISKY = pd.DataFrame({"=name": ["=1+1", " @x", "-T1", "plain"], "value": [-1.5, np.nan, 2, 3]})


def test_csv_keeps_text_from_running_and_numbers_as_they_are():
    assert csv_text(RISKY) == "'=name,value\n'=1+1,-1.5\n' @x,\n'-T1,2\nplain,3\n"


def test_a_workbook_holds_no_formula():
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"a/b": RISKY})))["a_b"]
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [("=1+1", "s"), (-1.5, "n")]
    assert sheet["A1"].data_type == "s"


def test_a_workbook_keeps_each_kind_of_cell_and_sheets_of_one_name():
    texts = ["<r><t>T1</t></r>", "{=1+1}", "http://a.b", "Süd & ∞"]
    cells = [*texts, 7, 0.25, True, np.inf, pd.NaT, 1]
    frame = pd.DataFrame([cells]).rename(columns=str)
    tables = dict.fromkeys(["a" * 40, "A" * 41, "'b'"], frame)
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(tables)))
    assert book.sheetnames == ["a" * 30, "A" * 30 + "1", "_b_"]
    assert [cell.value for cell in book["_b_"][2]] == [*cells[:7], None, None, 1]
    assert "".join(cell.data_type for cell in book["_b_"][2][:7]) == "ssssnnb"


def test_json_is_strict():
    assert json.loads(json_text({"a": np.array([1, np.nan, np.inf])})) == {"a": [1, None, None]}


def test_one_failure_leaves_every_earlier_file(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.write_text("earlier")
    second.mkdir()
    with pytest.raises(InputError, match="second: cannot be written"):
        write_together({first: "later", second: "later"})
    assert first.read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["first", "second"]
