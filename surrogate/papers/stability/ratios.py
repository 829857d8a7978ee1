"""DELs over those of neutral air: from a thesis's table, from runs, and from a load model."""

from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.assessment.lifetime import Z_95
from surrogate.climate.conditions import ASSUMED
from surrogate.errors import InputError
from surrogate.io.stored.load_table import read_load_table
from surrogate.io.tables.reader import Table
from surrogate.papers.stability.contrasts import ratios_to
from surrogate.surfaces.model import LoadModel

#: The theses' wind [m/s], and their names for the loads of an OpenFAST model.
WIND_SPEED = 11.4
PAPER_LOADS = {"RMy": "RootMyb1", "TBMy": "TwrBsMyt"}
# The columns of our runs that have the theses' exponents.
_OWN_COLUMNS = {
    "RootMyb1": [f"del_RootMyb{blade}_m12" for blade in (1, 2, 3)],
    "TwrBsMyt": ["del_TwrBsMyt_m5"],
}


def read_runs(path: Path) -> tuple[pd.DataFrame, list[str]]:
    """Return a table's sound runs with a column for each load, and a warning about the others."""
    runs = read_load_table(path).runs
    needed = ["run", "case", "seed", "status", "hub_u_std"]
    for column in needed + [name for names in _OWN_COLUMNS.values() for name in names]:
        if column not in runs:
            raise InputError(f"{path} has no column {column}.")
    is_sound = runs["status"] == "ok"
    left_out = ", ".join(runs["run"][~is_sound])
    warnings = [f"{path.name}: {left_out} failed or are suspect, and are left out."]
    loads = {load: runs[columns].mean(axis=1) for load, columns in _OWN_COLUMNS.items()}
    return runs.assign(**loads)[is_sound], warnings if left_out else []


def by_class(ratios: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the result of `ratios_to` as the columns NAME, NAME_p05 and NAME_p95."""
    names = {"ratio": name, "p05": f"{name}_p05", "p95": f"{name}_p95"}
    return ratios.set_index("group").rename_axis("class")[list(names)].rename(columns=names)


def published(table: Table, column: str, classes: pd.Series, name: str = "paper") -> pd.DataFrame:
    """Return the ratios of the rows that `classes` has."""
    dels = pd.Series(table.numbers(column), table.frame.index)[classes.index]
    return by_class(ratios_to(dels, classes, "neutral"), name)


def predicted(model: LoadModel, load: str, sigma: pd.Series, shear: pd.Series) -> pd.DataFrame:
    """Return the model's mean DEL by class over that of neutral air, with its 90 % interval."""
    x = model.points({**ASSUMED, "wind_speed": WIND_SPEED, "sigma": sigma, "shear": shear})
    response, neutral = model.load(load), sigma.index.get_loc("neutral")
    ratio = response.mean(x) / response.mean(x)[neutral]
    one_row = np.eye(len(x))
    spread = np.array(
        [np.linalg.norm(response.error(x, row - one_row[neutral])) for row in one_row]
    )
    factor = np.exp(Z_95 * spread)
    columns = {"model": ratio, "model_p05": ratio / factor, "model_p95": ratio * factor}
    return pd.DataFrame({**columns, "outside": model.domain.outside(x)}, index=sigma.index)
