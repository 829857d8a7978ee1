"""Bladed results: groups of a header `.%NN` and data `.$NN`, under a project file `.$PJ`."""

import glob
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.io.solvers.number_rows import read_narrow_text, read_number_rows
from surrogate.io.solvers.opened import BinaryReader, OutputFile, check_decoded_size, check_shape
from surrogate.io.text import read_text

# A keyword starts its line; values run on over lines that start with a blank or a quote.
_ENTRY = re.compile(r"^([A-Z]+)\b(.*(?:\n[ \t'].*)*)", re.MULTILINE)
_WORD = re.compile(r"'([^']*)'|(\S+)")
_NUMBER_TYPES = {"R*4": "f4", "R*8": "f8", "I*4": "i4"}
# Bladed states dimensions, and writes every value in SI units.
_UNITS = {"F": "N", "L": "m", "T": "s", "A": "rad", "M": "kg", "P": "W", "Q": "var", "I": "A"}


@dataclass(frozen=True)
class _Group:
    data: Path
    names: list[str]
    units: list[str]
    variables: int
    number_type: str | None  # None for text.
    clock: tuple[float, float, int]  # Start, step and number of steps.

    def read(self, columns: list[int]) -> Array:
        steps, channels = self.clock[2], len(self.names)
        if self.number_type is None:
            # Text has a line for each station at each time.
            stations = channels // self.variables
            station, variable = np.divmod(columns, self.variables)
            content = read_narrow_text(self.data)
            lines = read_number_rows(
                self.data, content, self.variables, variable.tolist(), expected=steps * stations
            )
            return lines.reshape(-1, steps, stations)[np.arange(len(columns)), :, station]
        file = BinaryReader(self.data)
        rows = file.array(self.number_type, steps * channels).reshape(steps, channels)
        file.finish()
        return rows.T[columns].astype(float, order="C")


def open_bladed(path: Path) -> OutputFile:
    """Read the headers of all time series of a project file, or of the one group named."""
    if path.suffix.lower() == ".$pj":
        headers = sorted(path.parent.glob(glob.escape(path.stem) + ".%[0-9]*"))
    else:
        headers = [path.with_suffix(".%" + path.suffix[2:])]
    groups = [group for header in headers if (group := _read_header(header))]
    if not groups:
        raise InputError(f"{path}: found no Bladed header (.%NN) of variables against time.")
    places = [(group, column) for group in groups for column in range(len(group.names))]

    def decode(columns: Sequence[int]) -> tuple[Array, list[Array]]:
        chosen = [places[column] for column in columns]
        used = {group.data: group for group, _ in chosen or places[:1]}
        clocks = {group.clock for group in used.values()}
        if len(clocks) > 1:
            raise InputError(
                f"{path}: these channels are not sampled at the same times. Read the groups "
                f"{', '.join(data.suffix for data in used)} one by one."
            )
        start, step, steps = clocks.pop()
        check_decoded_size(path, steps, len(columns))
        rows = {
            data: iter(group.read([column for owner, column in chosen if owner is group]))
            for data, group in used.items()
        }
        time = start + step * np.arange(steps, dtype=float)
        return time, [next(rows[group.data]) for group, _ in chosen]

    names = [name for group in groups for name in group.names]
    return OutputFile(names, [unit for group in groups for unit in group.units], decode)


def _read_header(path: Path) -> _Group | None:
    """Return the group that a header describes, or None if its last axis is not time."""
    text = read_text(path).partition("\nULOADS")[0]
    # Each axis repeats the keywords, and the last one wins: that is time, if there is any.
    entries = {
        keyword: [quoted or word for quoted, word in _WORD.findall(values)]
        for keyword, values in _ENTRY.findall(text)
    }
    try:
        if entries["AXISLAB"][0].strip().lower() != "time":
            return None
        return _group(path, entries)
    except InputError:
        raise
    except (LookupError, ValueError) as error:
        raise InputError(f"{path}: the Bladed header lacks or garbles an entry: {error}.") from None


def _group(path: Path, entries: dict[str, list[str]]) -> _Group:
    variables, *stations, steps = map(int, entries["DIMENS"])
    check_shape(path, steps, variables * math.prod(stations))
    for keyword, neutral in (("VARSCALE", 1), ("VAROFFSET", 0)):
        if any(float(value) != neutral for value in entries.get(keyword, ())):
            raise InputError(f"{path}: a {keyword} other than {neutral} is not supported.")
    names, units = [name.strip() for name in entries["VARIAB"]], entries["VARUNIT"]
    labels = [""]
    if stations:
        ticks = entries.get("AXITICK") or [f"{float(value):g}" for value in entries["AXIVAL"]]
        labels = [f" @ {tick.strip()}" for tick in ticks]
    if not (len(names) == len(units) == variables and [len(labels)] == (stations or [1])):
        raise InputError(f"{path}: the names, units and stations do not agree with DIMENS.")
    return _Group(
        data=path.with_suffix(".$" + path.suffix[2:]),
        names=[name + label for label in labels for name in names],
        units=[_unit(dimension) for dimension in units] * len(labels),
        variables=variables,
        number_type=None if entries["ACCESS"] == ["S"] else _NUMBER_TYPES[entries["FORMAT"][0]],
        clock=(float(entries["MIN"][0]), float(entries["STEP"][0]), steps),
    )


def _unit(dimension: str) -> str:
    """Spell a dimension such as `FL` or `L/TT` as a unit: `N-m`, `m/s^2`."""
    if dimension == "N":
        return "-"

    def product(letters: str) -> str:
        powers = [(letter, len(list(run))) for letter, run in itertools.groupby(letters)]
        return "-".join(
            _UNITS.get(base, base) + f"^{power}" * (power > 1) for base, power in powers
        )

    return "/".join(map(product, dimension.split("/")))
