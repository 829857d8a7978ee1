"""Tables of records for a load spectrum: a row per time series, with its turning points."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.errors import InputError
from surrogate.io.tables.cells import number_list
from surrogate.io.tables.reader import read_table
from surrogate.loads.wisper.records import Record

FORMAT_VERSION = 1

_UNITS = {"duration": "s", "wind_speed": "m/s", "ti": "-", "power": "kW", "rotor_speed": "rpm"}
_LOADS = ("mean_load", "gate")
_DIGITS = 5


def records_table(records: Sequence[Record], unit: str) -> pd.DataFrame:
    """Return records as a table, with turning points to five digits of the largest."""
    largest = max(float(np.abs(record.points).max()) for record in records) or 1.0
    decimals = _DIGITS - 1 - int(np.floor(np.log10(largest)))
    units = _UNITS | dict.fromkeys(_LOADS, unit)
    return pd.DataFrame(
        {
            "format": FORMAT_VERSION,
            "run": record.name,
            "event": record.event,
            **{f"{name} [{units[name]}]": float(f"{getattr(record, name):.6g}") for name in units},
            "points": " ".join(f"{point:.12g}" for point in record.points.round(decimals)),
        }
        for record in records
    )


def read_records(paths: Sequence[Path]) -> tuple[list[Record], str]:
    """Return the records of one turbine, in the load unit of the first file, and that unit."""
    records, unit = [], None
    for path in paths:
        table = read_table(path, expect=["run", "points"], text=["run", "event", "points"])
        if (
            table.has("format")
            and (version := table.numbers("format").max(initial=1)) > FORMAT_VERSION
        ):
            raise InputError(
                f"{path} has format {version:g}, and this version reads up to {FORMAT_VERSION}. "
                "Upgrade wind-surrogate."
            )
        if unit is None:
            unit = table.units.get(table.find("mean_load"), "")
        units = _UNITS | dict.fromkeys(_LOADS, unit)
        columns = {name: table.numbers(name, unit=units[name]) for name in units}
        to_unit = table.factor("mean_load", unit)
        texts = table.frame[[table.find(name) for name in ("run", "event", "points")]].fillna("")
        for row, (line, name, event, points) in enumerate(texts.itertuples()):
            values = {key: float(column[row]) for key, column in columns.items()}
            loads = number_list(points, f"{path}, line {line}") * to_unit
            if not loads.size:
                raise InputError(f"{path}, line {line}: 'points' is empty.")
            records.append(Record(name=name, event=event.casefold(), points=loads, **values))
    return records, unit or ""
