"""A table of the periods in which a mast's sensors are not to be trusted."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.climate.mast.records import DAY, Exclusion
from surrogate.errors import InputError
from surrogate.io.tables.cells import fold, split_unit
from surrogate.io.tables.dates import parse_dates
from surrogate.io.tables.reader import Table, read_table


def _spellings(*words: str) -> list[str]:
    forms = ("{}", "{} time", "{} date", "{} datetime", "{} timestamp", "date {}", "time {}")
    return [form.format(word) for form, word in product(forms, words)]


_SENSOR = ("sensor", "sensors", "sensor name", "data column", "column", "column name", "channel")
_SENSOR_TOO = ("signal", "instrument", "variable", "parameter", "measurement point", "name")
_START, _STOP = _spellings("start", "from", "begin"), _spellings("stop", "end", "to", "until")
_REASON = ("reason", "flag name", "flag", "cause", "comment", "description", "note", "notes")
_OPEN = ("open", "ongoing", "now", "present", "end", "start", "none", "nat")
_FIRST, _LAST = np.datetime64("1800-01-01", "s"), np.datetime64("2200-01-01", "s")


def read_exclusions(path: Path, day_first: bool | None = None) -> list[Exclusion]:
    """Read periods to leave out: columns Sensor, Start, Stop (inclusive) and, optionally, Reason.

    A sensor's name may be cut short to mean several. "All" means every one, as does a table
    without that column. An empty start or stop is an open end. Where no stamp has a time of day,
    the periods are whole days. Windographer's flag log names whole columns, and its End Time is
    the first record that counts again.
    """
    named = (*_SENSOR, *_SENSOR_TOO)
    table = read_table(path, expect=(*named, *_START, *_STOP), text=(*named, *_REASON))
    frame = table.frame
    sensor, reason = table.first(named), table.first(_REASON)
    sensors = frame[sensor].fillna("") if sensor else pd.Series("all", frame.index)
    reasons = frame[reason].fillna("") if reason else [""] * len(frame)
    is_flag_log = table.has("data column") and table.has("flag name")
    starts, stops = _ends(table, day_first)
    if is_flag_log:
        stops = stops - np.timedelta64(1, "s")
    elif all((ends == ends.astype("datetime64[D]")).all() for ends in (starts, stops)):
        stops = stops + np.timedelta64(round(DAY) - 1, "s")
    if (backwards := stops < starts).any():
        line = frame.index[backwards][0]
        raise InputError(f"{table.source}, line {line}: the period stops before it starts.")
    if (unnamed := sensors == "").any():
        raise InputError(f"{table.source}, line {unnamed.idxmax()}: name a sensor, or write All.")
    return [
        Exclusion("" if fold(name) == "all" else split_unit(name)[0], start, stop, why, is_flag_log)
        for name, start, stop, why in zip(sensors, starts, stops, reasons, strict=True)
    ]


def _ends(table: Table, day_first: bool | None) -> list[np.ndarray]:
    """Return the starts and the stops. They are read together, as either may settle the order."""
    columns = [table.frame[table.first(names) or table.find(names[0])] for names in (_START, _STOP)]
    given = [c.notna() & ~c.astype("str").str.casefold().isin(_OPEN) for c in columns]
    if (neither := ~(given[0] | given[1])).any():
        raise InputError(f"{table.source}, line {neither.idxmax()}: give a start, a stop or both.")
    ends = np.repeat([_FIRST, _LAST], len(table.frame))
    cells = [column[mask] for column, mask in zip(columns, given, strict=True) if mask.any()]
    if cells:
        stamps = parse_dates(pd.concat(cells), table.source, day_first)
        ends[np.concatenate(given)] = stamps.to_numpy().astype("datetime64[s]")
    return np.split(ends, 2)
