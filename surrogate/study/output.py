"""A study's results as files."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate.io.writing import csv_text, json_text, workbook_bytes, write_together
from surrogate.report.blocks import Section, Table, Text
from surrogate.report.page import render_page
from surrogate.study.runner import Study

RESULTS_VERSION = 1
_MOST_ROWS_IN_WORKBOOK = 50_000
_MOST_KEYS_INLINE = 2


def write_study(study: Study, folder: str | Path) -> Path:
    """Write report.html, results.json, tables.xlsx and tables/*.csv, and return the report's path.

    If anything fails, the files of an earlier run stay as they were.
    """
    folder, tables = Path(folder), study.found.tables
    results = {
        "format": RESULTS_VERSION,
        "name": study.name,
        **study.found.results,
        "warnings": study.found.warnings,
        "tables": list(tables),
        "settings": study.settings,
        "versions": study.versions,
    }
    files: dict[Path, str | bytes] = {
        folder / "tables" / f"{name}.csv": csv_text(table) for name, table in tables.items()
    }
    files[folder / "tables.xlsx"] = workbook_bytes(
        {name: table for name, table in tables.items() if len(table) <= _MOST_ROWS_IN_WORKBOOK}
    )
    files[folder / "report.html"] = report_page(study)
    files[folder / "results.json"] = json_text(results)
    outdated = [path for path in _earlier_tables(folder) if path not in files]
    write_together(files)
    for path in outdated:
        path.unlink(missing_ok=True)
    return folder / "report.html"


def report_page(study: Study) -> str:
    """Return the report as one page of HTML."""
    return render_page(study.title, [*study.found.sections, _inputs(study)], study.description)


def _earlier_tables(folder: Path) -> list[Path]:
    """Return the tables that an earlier run wrote. Any other file there is the user's."""
    try:
        names = set(json.loads((folder / "results.json").read_bytes())["tables"])
    except (OSError, ValueError, LookupError, TypeError):
        return []
    return [path for path in (folder / "tables").glob("*.csv") if path.stem in names]


def _keys(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _keys(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {json.dumps(value, ensure_ascii=False)}"


def _rows(name: str, table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield a table's keys, and then each of its larger tables in a row of its own."""
    inner = {
        key: value
        for key, value in table.items()
        if isinstance(value, Mapping) and (not name or len(list(_keys(value))) > _MOST_KEYS_INLINE)
    }
    if keys := "; ".join(_keys({key: value for key, value in table.items() if key not in inner})):
        yield (f"[{name}]" if name else "Top level"), keys
    for key, value in inner.items():
        yield from _rows(f"{name}.{key}" if name else key, value)


def _inputs(study: Study) -> Section:
    heading = ("title", "description")
    rows = list(_rows("", {key: at for key, at in study.settings.items() if key not in heading}))
    versions = ", ".join(f"{library} {number}" for library, number in study.versions.items())
    return Section(
        "Inputs and versions",
        [
            Table(
                pd.DataFrame(rows, columns=["Table", "Keys"]),
                "With defaults.",
                title="The study file",
            ),
            Text(f"Computed with {versions}."),
        ],
    )
