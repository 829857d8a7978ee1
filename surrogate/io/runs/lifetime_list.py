"""A table that lists the runs of a lifetime: `file`, and `state, wind_speed, count, hours`."""

import math
from dataclasses import dataclass
from pathlib import Path

from surrogate.errors import InputError, suggest
from surrogate.io.tables.reader import read_table
from surrogate.loads.lifetime import STATES, State

_UNITS = {"wind_speed": "m/s", "count": "", "hours": "h"}


@dataclass(frozen=True)
class ListedRun:
    """A file and what it stands for. Without a wind speed, that is the mean of a channel."""

    path: Path
    state: State = "production"
    wind_speed: float | None = None
    count: float | None = None
    hours: float | None = None

    @property
    def follows_wind(self) -> bool:
        """Whether the wind distribution sets this run's weight."""
        return self.state != "event" and self.hours is None


def read_run_list(path: Path) -> list[ListedRun]:
    """Read the list. File names count from its own folder."""
    table = read_table(path, expect=["file", "state", *_UNITS], text=["file", "state"])
    frame = table.frame
    if frame.empty:
        raise InputError(f"{table.source} lists no runs.")
    files = frame[table.find("file")].fillna("")
    states = frame[table.find("state")].fillna("").astype("str").str.strip().str.lower()
    numbers = {
        name: table.numbers(name, allow_missing=True, unit=_UNITS[name])
        for name in filter(table.has, _UNITS)
    }
    runs = []
    for row, (line, file, state) in enumerate(zip(frame.index, files, states, strict=True)):
        place = f"{table.source}, line {line}"
        given = {name: float(v[row]) for name, v in numbers.items() if not math.isnan(v[row])}
        if not file.strip():
            raise InputError(f"{place}: the file name is missing.")
        if state not in STATES:
            raise InputError(f"{place}: {state!r} is not a state. {suggest(state, STATES)}")
        if min(given.values(), default=0) < 0:
            raise InputError(f"{place}: wind speed, count and hours cannot be negative.")
        if (state == "event") != ("count" in given) or {"count", "hours"} <= given.keys():
            raise InputError(f"{place}: an event needs a count and no hours; no other has a count.")
        runs.append(ListedRun(path.parent / file.strip().replace("\\", "/"), state, **given))
    return runs
