"""A table of the periods in which a mast's sensors are not to be trusted."""

from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.climate.records import DAY, Exclusion
from surrogate.errors import InputError
from surrogate.io.cells import fold
from surrogate.io.dates import parse_dates
from surrogate.io.tables import read_table


def read_exclusions(path: Path, day_first: bool | None = None) -> list[Exclusion]:
    """Read periods to leave out: columns Sensor, Start, Stop (inclusive) and, optionally, Reason.

    A sensor's name may be cut short to mean several. "All" means every one. Where no stamp has a
    time of day, the periods are whole days.
    """
    table = read_table(path, expect=("sensor", "start", "stop"), text=("sensor", "reason"))
    frame = table.frame
    sensors = frame[table.find("sensor")].fillna("")
    reasons = frame[table.find("reason")].fillna("") if table.has("reason") else [""] * len(frame)
    both = pd.concat([frame[table.find("start")], frame[table.find("stop")]])
    starts, stops = np.split(parse_dates(both, table.source, day_first).to_numpy(), 2)
    if all((ends == ends.astype("datetime64[D]")).all() for ends in (starts, stops)):
        stops = stops + np.timedelta64(round(DAY) - 1, "s")
    if (backwards := stops < starts).any():
        line = frame.index[backwards][0]
        raise InputError(f"{table.source}, line {line}: the period stops before it starts.")
    if (unnamed := sensors == "").any():
        raise InputError(f"{table.source}, line {unnamed.idxmax()}: name a sensor, or write All.")
    return [
        Exclusion("" if fold(sensor) == "all" else sensor, start, stop, reason)
        for sensor, start, stop, reason in zip(sensors, starts, stops, reasons, strict=True)
    ]
