"""The columns that a fit needs, from any table of runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from surrogate.errors import InputError
from surrogate.io.stored.load_table import check_format
from surrogate.io.tables.reader import Table, read_table
from surrogate.io.tables.units import INPUT_UNITS
from surrogate.loads.descriptors import COLUMNS, FIELD_COLUMN


def read_run_tables(
    path: str | Path, expect: Sequence[str], sheets: Sequence[str] = ()
) -> list[Table]:
    """Read a table of runs, or several sheets that stand side by side.

    The first columns of the sheets must name the same runs in the same order.
    """
    tables = [
        read_table(path, sheet=sheet, expect=expect, text=["run", "status"])
        for sheet in (*sheets, None)[: max(len(sheets), 1)]
    ]
    first = tables[0]
    for table in tables:
        check_format(table)
        if (
            table.frame.iloc[:, 0].tolist() != first.frame.iloc[:, 0].tolist()
            and table is not first
        ):
            raise InputError(
                f"{table.source} and {first.source} differ in their first columns, so their rows "
                "cannot be matched."
            )
    return tables


def run_columns(
    tables: Sequence[Table], inputs: Mapping[str, str], outputs: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the runs and the units of their columns.

    `inputs` gives each input's column by its name in the model, wind speed first.
    """
    first = tables[0]

    def holder(column: str) -> Table:
        return next((table for table in tables if table.has(column)), first)

    runs = pd.DataFrame(index=first.frame.index.rename("line"))
    units, used = {}, set()
    for name, column in (*inputs.items(), *zip(outputs, outputs, strict=True)):
        table = holder(column)
        found = table.find(column)
        if name in runs or (table.source, found) in used:
            raise InputError(f"The column {column!r} is given twice among the inputs and loads.")
        used.add((table.source, found))
        standard = INPUT_UNITS.get(name, "") if len(runs.columns) else "m/s"
        units[name] = standard or table.units.get(found, "")
        runs[name] = table.run_values(column, units[name])
    for name in ("run", "seed", "status", FIELD_COLUMN, *COLUMNS):
        if name not in runs and (table := holder(name)).has(name):
            runs[name] = table.frame[table.find(name)].to_numpy()
    return runs, units
