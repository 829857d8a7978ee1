"""The rows of a design, checked before any run."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surrogate.errors import InputError
from surrogate.simulation.input_file import Value

MOST_RUNS = 200_000

# Lowest and highest value, and unit, of the columns that every solver understands alike.
CONDITIONS = {
    "wind_speed": (0.1, 100.0, "m/s"),
    "sigma": (0.0, 20.0, "m/s"),
    "ti": (0.0, 1.5, "-"),
    "shear": (-1.5, 1.5, "-"),
    "air_density": (0.3, 2.0, "kg/m3"),
    "inflow_angle": (-45.0, 45.0, "deg"),
    "yaw": (-180.0, 180.0, "deg"),
    "obukhov_length": (-1e9, 1e9, "m"),
    "roughness": (1e-6, 3.0, "m"),
    "scale": (0.1, 10.0, "-"),
    "mann_energy": (1e-6, 10.0, ""),
    "mann_length": (0.1, 10_000.0, "m"),
    "mann_gamma": (0.0, 10.0, "-"),
    "wave_height": (0.0, 40.0, "m"),
    "wave_period": (0.1, 60.0, "s"),
    "seed": (-(2**31), 2**31 - 1, ""),
}
MANN_COLUMNS = ("mann_energy", "mann_length", "mann_gamma")
_LIKELY_CAUSES = {"ti": " It is a fraction: 0.14, not 14.", "air_density": " Air is about 1.225."}
_RESERVED = ("status", "note", "format", "deck", "controller", "solver", "duration")
_RUN_NAME = re.compile(r"[A-Za-z0-9_]([\w.+-]{0,98}[\w+-])?", re.ASCII)


@dataclass(frozen=True)
class Case:
    """One run: its name and the design's other columns."""

    run: str
    values: Mapping[str, Value]

    @property
    def wind_speed(self) -> float:
        return float(self.values["wind_speed"])

    @property
    def sigma(self) -> float | None:
        if "sigma" in self.values:
            return float(self.values["sigma"])
        return float(self.values["ti"]) * self.wind_speed if "ti" in self.values else None

    @property
    def scale(self) -> float:
        return self.number("scale", 1.0)

    def number(self, name: str, default: float) -> float:
        return float(self.values.get(name, default))


def design_cases(design: pd.DataFrame, source: str) -> list[Case]:
    """Return a case for each row. Errors cite the frame's index as the line of `source`."""
    known = {name.casefold(): name for name in ("run", *CONDITIONS)}
    design = design.rename(columns=lambda name: known.get(str(name).casefold(), name))
    if not 0 < len(design) <= MOST_RUNS:
        raise InputError(f"{source} has {len(design):,} runs; a campaign takes 1 to {MOST_RUNS:,}.")
    if design.columns.has_duplicates:
        raise InputError(
            f"{source} has two columns {design.columns[design.columns.duplicated()][0]}."
        )
    if "wind_speed" not in design:
        raise InputError(f"{source} has no column wind_speed.")
    for name in design:
        if name in _RESERVED:
            raise InputError(f"{source}: rename the column {name}; the load table has its own.")
        _refuse(design[name].isna() | (design[name] == ""), design[name], source, "is empty.")
        if name in CONDITIONS:
            design[name] = _condition(design[name], source)
    if "sigma" in design and "ti" in design:
        differ = ~np.isclose(design["ti"] * design["wind_speed"], design["sigma"], rtol=1e-2)
        _refuse(pd.Series(differ, design.index), design["ti"], source, "is not sigma / wind_speed.")
    names = _run_names(design, source)
    rows = design.drop(columns="run", errors="ignore").to_dict("records")
    return [Case(name, row) for name, row in zip(names, rows, strict=True)]


def check_wind_columns(cases: Sequence[Case], inflow: str) -> None:
    """Raise InputError unless the design sets the turbulence and the profile once each."""
    columns = cases[0].values
    if inflow != "mann" and set(MANN_COLUMNS) & set(columns):
        raise InputError('The design has Mann parameters: set inflow = "mann".')
    if "mann_energy" in columns and cases[0].sigma is not None:
        raise InputError("Both mann_energy and sigma or ti set the turbulence. Keep one.")
    if (cases[0].sigma is None and "mann_energy" not in columns) or "seed" not in columns:
        raise InputError("The design needs a column sigma or ti, and a column seed.")
    if "obukhov_length" in columns and "roughness" not in columns:
        raise InputError("A design with an obukhov_length needs a column roughness too.")
    if "roughness" in columns and "shear" in columns:
        raise InputError("Both roughness and shear set the wind profile. Keep one.")
    if any(case.values.get("obukhov_length") == 0 for case in cases):
        raise InputError("An obukhov_length cannot be 0. Neutral air has a very large one.")


def _condition(column: pd.Series, source: str) -> pd.Series:
    low, high, unit = CONDITIONS[column.name]
    numbers = pd.to_numeric(column, errors="coerce")
    span = f"{low:.10g} to {high:.10g} {unit}".rstrip(" -")
    hint = _LIKELY_CAUSES.get(column.name, "")
    _refuse(~numbers.between(low, high), column, source, f"must be from {span}.{hint}")
    if column.name != "seed":
        return numbers.astype(float)
    _refuse(numbers % 1 != 0, column, source, "must be a whole number.")
    return numbers.astype(np.int64)


def run_name(cell: object) -> str:
    """Return a cell of the column `run` as text, also where a reader took it for a number."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _run_names(design: pd.DataFrame, source: str) -> list[str]:
    if "run" not in design:
        return [f"run_{number:04d}" for number in range(1, len(design) + 1)]
    names = design["run"].map(run_name)
    unsafe = names.map(lambda name: _RUN_NAME.fullmatch(name) is None)
    _refuse(unsafe, names, source, "cannot name a folder. Use letters, digits and _ . + -")
    _refuse(names.str.casefold().duplicated(), names, source, "is there twice.")
    return list(names)


def _refuse(bad: pd.Series, column: pd.Series, source: str, cause: str) -> None:
    if bad.any():
        first = int(bad.to_numpy().argmax())
        value = column.iloc[first]
        shown = "" if pd.isna(value) or value == "" else f" ({value})"
        raise InputError(f"{source}, line {column.index[first]}: {column.name}{shown} {cause}")
