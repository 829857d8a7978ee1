import re
import sys
import tomllib
from pathlib import Path

import pytest

from surrogate.errors import EXTRAS, InputError, counted, import_extra

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))


@pytest.mark.parametrize("extra", EXTRAS)
def test_a_missing_extra_names_its_own_packages_in_one_line(extra, monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\My Tools\python.exe")
    required = PROJECT["project"]["optional-dependencies"][extra]
    packages = " ".join(re.match(r"[\w-]+", text)[0] for text in required)
    with pytest.raises(InputError) as error:
        import_extra("not_installed", extra)
    assert str(error.value) == (
        f'This needs not_installed. In a clone of the project, `pip install ".[{extra}]"` '
        "installs it. So does, from anywhere: "
        rf'"C:\My Tools\python.exe" -m pip install {packages}'
    )


def test_a_broken_extra_says_why(tmp_path, monkeypatch):
    (tmp_path / "broken.py").write_text("raise ImportError('DLL load\\nfailed')", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"fails to load \(DLL load failed\)"):
        import_extra("broken", "mann")


def test_a_noun_agrees_with_the_number_as_it_is_shown():
    told = [counted(count, "day") for count in (0, 1, 1.0, 2.5, 1_234_567)]
    assert told == ["0 days", "1 day", "1 day", "2.5 days", "1,234,567 days"]
    assert counted(0.997, "day", ".0f") == "1 day"
