"""The inputs and loads of one of our own load tables, told from the names of its columns."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from surrogate.surfaces.model import DEL_COLUMN
from surrogate.surfaces.response import Load

_INPUTS = (
    "sigma",
    "ti",
    "shear",
    "air_density",
    "inflow_angle",
    "yaw",
    "wave_height",
    "wave_period",
)
_BLADE = re.compile(r"(Root[FM][xyz][bc])[123]")
# The usual exponents of composites and of welded steel.
_BLADE_M, _STEEL_M = 10.0, 4.0


def usual_inputs(runs: pd.DataFrame) -> list[str]:
    """Return the conditions beside wind speed that vary between the runs."""
    varied = [name for name in _INPUTS if name in runs and runs[name].nunique() > 1]
    return [name for name in varied if not (name == "ti" and "sigma" in varied)]


def usual_loads(columns: Sequence[str]) -> list[Load]:
    """Return a DEL for each channel, and its extremes. The three blades are pooled.

    Of a channel's several exponents, the one nearest the usual for its material is taken.
    """
    exponents: dict[str, list[float]] = {}
    for match in filter(None, map(DEL_COLUMN.fullmatch, map(str, columns))):
        exponents.setdefault(match[1], []).append(float(match[2]))
    loads, pooled = [], Counter[str]()
    for channel, known in exponents.items():
        blade = _BLADE.fullmatch(channel)
        if blade and pooled[blade[1]]:
            continue
        usual = _BLADE_M if blade else _STEEL_M
        m = min(known, key=lambda value: abs(value - usual))
        family = [f"{blade[1]}{number}" for number in "123"] if blade else [channel]
        pooled[blade[1] if blade else channel] += 1
        for name, pattern in (
            (channel, f"del_{{}}_m{m:g}"),
            (f"max_{channel}", "max_{}"),
            (f"min_{channel}", "min_{}"),
        ):
            if found := tuple(c for c in map(pattern.format, family) if c in columns):
                loads.append(Load(name, m if name == channel else None, found))
    return loads
