"""Tables of conditions for a load model: a column per input, and perhaps a probability."""

from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.io.tables.reader import Table, read_table
from surrogate.io.tables.units import INPUT_UNITS
from surrogate.surfaces.model import LoadModel


def read_points(
    path: str | Path, model: LoadModel, sheet: str | None = None
) -> tuple[Table, Array]:
    """Return a table, and its rows as the model's inputs."""
    table = read_table(
        path, sheet=sheet, expect=[*model.inputs, "probability"], text=["run", "site"]
    )
    if table.frame.empty:
        raise InputError(f"{table.source} has a header, but no row of values.")
    columns = {}
    for name in model.inputs:
        given = next(filter(table.has, model.spellings(name)), name)
        unit = "m/s" if name == model.inputs[0] else INPUT_UNITS.get(given)
        columns[given] = table.numbers(given, unit=unit or model.units.get(name, ""))
    try:
        return table, model.points(columns)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None


def read_conditions(
    path: str | Path, model: LoadModel, sheet: str | None = None
) -> tuple[Table, Array, Array]:
    """Return a table, its rows as the model's inputs, and its column `probability`."""
    table, x = read_points(path, model, sheet)
    probability = table.numbers("probability", unit="-")
    if (probability < 0).any():
        line = table.frame.index[np.argmax(probability < 0)]
        raise InputError(f"{table.source}, line {line}: the probability is negative.")
    if not probability.any():
        raise InputError(f"{table.source} has no row with a probability above 0.")
    return table, x, probability
