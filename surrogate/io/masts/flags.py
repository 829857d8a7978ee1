"""What a mast's file says of its own validity: status, flag and availability columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogate.io.masts.columns import Column, describe_column
from surrogate.io.masts.time import holds_dates
from surrogate.io.tables.cells import fold
from surrogate.io.tables.reader import Table

Mask = NDArray[np.bool_]

#: A lidar's record from less of its period than this [%] gives no turbulence.
USUAL_AVAILABILITY = 80.0

_FLAG_WORDS = re.compile(
    r"(data|sample|time[ _]?stamp|record)?[ _]?"
    r"(status|flag(ged|s)?|disabled|excluded?|(is[ _]?)?(in)?valid(ity)?|enabled|quality"
    r"|avail(ability|able)?|(?<![a-z])q[cf](?![a-z]))([ _]?(flags?|code|control))?",
    re.IGNORECASE,
)
# Reanalyses and weather services call their time stamps so.
_VALID_AT = re.compile(r"valid[ _]?(time|date|at|from|to)|(time|date)[ _]?valid", re.IGNORECASE)
_TRUE_IS_GOOD = re.compile(r"(?<!in)valid|enabled", re.IGNORECASE)
# windPRO's three statuses, and every flag, are 0 when all is well. A bare status may be 1.
_ZERO_IS_GOOD = re.compile(r"(data|sample|stamp)status|flag|disabled|exclude|invalid", re.I)
_GOOD = {"", "ok", "okay", "good", "valid", "pass", "passed", "normal", "none", "enabled"}
_GOOD |= {"fullyoperational", "unflagged", "<unflaggeddata>"}
_TRUTH = {"true": 1.0, "yes": 1.0, "y": 1.0, "wahr": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}
_TRUTH |= {"falsch": 0.0}


@dataclass(frozen=True)
class Flag:
    """The records that one column marks, and what its name says of the sensors that it is for.

    `share` is each record's availability [%], where the column gives that and not a code.
    """

    name: str
    subject: Column
    bad: Mask
    share: NDArray[np.float64] | None = None
    note: str = ""

    def covers(self, column: Column, columns: Sequence[Column]) -> bool:
        """Tell whether this flag is for a column: by name, or else by height and kind."""
        subject = self.subject
        own = (subject.sensor, subject.statistic)
        if subject.sensor and any(c.kind and (c.sensor, c.statistic) == own for c in columns):
            return column.sensor == subject.sensor and subject.statistic in (
                "mean",
                column.statistic,
            )
        if subject.statistic != "mean":
            return (column.sensor, column.statistic) == own
        if subject.kind is None and subject.boom:  # a battery, say, or one boom of a height
            return subject.height is not None and column.sensor.endswith(subject.sensor)
        return subject.height in (None, column.height) and subject.kind in (None, column.kind)


def is_flag(name: str) -> bool:
    """Tell a column of validity by its name."""
    heading = name.partition("|")[0]
    return bool(_FLAG_WORDS.search(heading)) and not _VALID_AT.search(heading)


def read_flags(table: Table) -> list[Flag]:
    """Return the columns of validity in a file."""
    return [
        _flag(table, name)
        for name, cells in table.frame.items()
        if is_flag(name) and not holds_dates(cells)
    ]


def _flag(table: Table, name: str) -> Flag:
    heading = name.partition("|")[0]
    words = " ".join(match[0] for match in _FLAG_WORDS.finditer(heading))
    rest = re.sub(r"\(\W*\)|%", "", _FLAG_WORDS.sub("", heading)).strip(" _-")
    subject = describe_column(f"{rest} {table.details.get(name, '')}".strip())
    codes = _codes(table.frame[name], bool(_TRUE_IS_GOOD.search(words)))
    known, highest = np.isfinite(codes), np.nanmax(codes, initial=0)
    flag = Flag(name, subject, np.zeros(len(codes), dtype=bool))
    if "avail" in words.casefold() or ("quality" in words.casefold() and 50 < highest <= 100):
        is_fraction = highest <= 1 and "%" not in table.units.get(name, "") + name
        share = codes * (100 if is_fraction else 1)
        return replace(flag, bad=share <= 0, share=share)
    if _TRUE_IS_GOOD.search(words):
        return replace(flag, bad=codes <= 0)
    if _ZERO_IS_GOOD.search(fold(words)) or not pd.api.types.is_numeric_dtype(table.frame[name]):
        return replace(flag, bad=known & (codes != 0))
    # Loggers disagree on whether 0 or 1 passes, and most records do.
    if not np.isin(codes, (0, 1)).any():
        return replace(flag, note=f"{name} is never 0 or 1, so it was not used.")
    good = int((codes == 1).sum() > (codes == 0).sum())
    bad = known & (codes != good)
    return replace(flag, bad=bad, note=f"In {name}, {good} was taken as sound." * bool(bad.any()))


def _codes(cells: pd.Series, true_is_good: bool) -> NDArray[np.float64]:
    """Return a column as numbers. Any word but one such as OK marks a fault."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(dtype=float)

    def code(cell: str) -> float:
        if fold(cell) in _TRUTH:
            return _TRUTH[fold(cell)]
        number = pd.to_numeric(cell, errors="coerce")
        return float((fold(cell) in _GOOD) == true_is_good) if pd.isna(number) else float(number)

    return cells.map({cell: code(cell) for cell in cells.dropna().unique()}).to_numpy(dtype=float)
