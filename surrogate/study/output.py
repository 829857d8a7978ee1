"""A study's results as files."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate.io.own_files import write_folder
from surrogate.io.writing import csv_text, json_text, workbook_bytes, write_atomic
from surrogate.report.blocks import Section, TableBlock, Text
from surrogate.report.page import render_page
from surrogate.study.runner import Study

RESULTS_VERSION = 1
#: What every study writes.
MAIN_FILES = ("report.html", "results.json", "tables.xlsx")
_MOST_ROWS_IN_WORKBOOK = 50_000
_MOST_KEYS_INLINE = 2


def write_study(study: Study, folder: str | Path, beside: Mapping[str, str] | None = None) -> Path:
    """Write report.html, results.json, tables.xlsx and tables/*.csv, and return the report's path.

    If anything fails, the files of an earlier run stay as they were. A file that is not ours, or
    was changed since, is never replaced. `beside` are further files of the same set, by name.
    """
    write_folder(Path(folder), {**result_files(study), **(beside or {})}, sweep="tables")
    return Path(folder) / "report.html"


def write_report(study: Study, path: Path) -> Path:
    """Write the report to a file that ends in .html, or else all results to a folder."""
    if path.suffix.lower() != ".html":
        return write_study(study, path)
    write_atomic(path, report_page(study))
    return path


def result_files(study: Study) -> dict[str, str | bytes]:
    """Return the content of each file of the results, by its name."""
    tables = study.found.tables
    results = {
        "format": RESULTS_VERSION,
        "name": study.name,
        **study.found.results,
        "warnings": study.found.warnings,
        "tables": list(tables),
        "settings": study.settings,
        "versions": study.versions,
    }
    files: dict[str, str | bytes] = {
        f"tables/{name}.csv": csv_text(table) for name, table in tables.items()
    }
    files["tables.xlsx"] = workbook_bytes(
        {name: table for name, table in tables.items() if len(table) <= _MOST_ROWS_IN_WORKBOOK}
    )
    return files | {"report.html": report_page(study), "results.json": json_text(results)}


def report_page(study: Study) -> str:
    """Return the report as one page of HTML."""
    return render_page(study.title, [*study.found.sections, _inputs(study)], study.description)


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
    heading = ("title", "description", "variants")
    rows = list(_rows("", {key: at for key, at in study.settings.items() if key not in heading}))
    versions = ", ".join(f"{library} {number}" for library, number in study.versions.items())
    return Section(
        "Inputs and versions",
        [
            TableBlock(
                pd.DataFrame(rows, columns=["Table", "Keys"]),
                "With defaults.",
                title="The study file",
            ),
            Text(f"Computed with {versions}."),
        ],
    )
