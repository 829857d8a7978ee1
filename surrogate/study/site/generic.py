"""The model `generic`: the bundled turbines, weighted by their likeness to a data sheet."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from surrogate.assessment.family import Family
from surrogate.errors import InputError
from surrogate.farm.data_sheet import DataSheet
from surrogate.io.stored.model_file import GENERIC, bundled_table, load_model
from surrogate.loads.peaks import SIDES
from surrogate.study.site.turbine import model_sheet, with_rated_speed
from surrogate.surfaces.model import LoadModel, Turbine

MEMBERS = ("nrel2.8mw", "iea3.4mw", "nrel5mw", "iea10mw")
#: A load carries over if the other turbines give each one's index within this, on the whole.
MOST_ERROR = 0.08
#: Extreme loads hardly follow the climate, so their ratios lie nearer to 1 and must be more exact.
MOST_EXTREME_ERROR = 0.05
#: The members' towers are alike by chance. Direct runs of a fifth turbine put its index 8 % from
#: theirs, and most in light, rough wind.
SPEED_EXPONENTS = {"TwrBsMyt": 0.2}
#: A member counts half if the logarithm of its rotor's diameter is this far from the turbine's.
_HALF_WEIGHT = 0.4
_NEEDED = ("rated_power", "rotor_diameter", "hub_height")


@cache
def members() -> dict[DataSheet, LoadModel]:
    """Return the family's models, by the figures of their turbines."""
    return {model_sheet(model): model for model in map(load_model, MEMBERS)}


@cache
def stand_in_errors() -> pd.DataFrame:
    """Return, by load, the root-mean-square errors from leaving each turbine out in turn."""
    return pd.read_csv(bundled_table(MEMBERS[0]).parents[1] / GENERIC / "errors.csv", index_col=0)


@cache
def _family() -> Family:
    errors = stand_in_errors()
    errors = errors[errors["index_error"] <= MOST_ERROR]
    carried = errors["index_error"].to_dict() | {
        f"{side}_{load}": error
        for load, error in errors["dlc13_error"].items()
        for side in SIDES
        if error <= MOST_EXTREME_ERROR
    }
    return Family(tuple(members().values()), carried, SPEED_EXPONENTS)


def likeness(rotor_diameter: float, family: Collection[DataSheet]) -> dict[DataSheet, float]:
    """Return each member's weight for a rotor [m]. Weighing power or hub too predicts no better."""
    apart = np.log([(member.rotor_diameter or 0) / rotor_diameter for member in family])
    weights = 1 / (_HALF_WEIGHT**2 + apart**2)
    return dict(zip(family, (weights / weights.sum()).tolist(), strict=True))


def generic_model(sheet: DataSheet, table: str) -> LoadModel:
    """Return the model for a turbine that has none, or say what its data sheet lacks for that."""
    if keys := [key for key in _NEEDED if not getattr(sheet, key)]:
        options = ", ".join(f"--{key.replace('_', '-')}" for key in keys)
        raise InputError(
            f"{table} lacks {' and '.join(keys)} ({options}). Without a load model of its own, "
            "the data sheet must be whole."
        )
    return _for_sheet(DataSheet(**{key: getattr(sheet, key) for key in _NEEDED}))


@lru_cache(maxsize=8)
def _for_sheet(sheet: DataSheet) -> LoadModel:
    assert sheet.hub_height and sheet.rotor_diameter
    blend = _for_rotor(sheet.rotor_diameter)
    low, high = blend.domain.wind_speed_range
    # The checks ask for a rated speed, which a data sheet without curves may lack.
    speeds = [with_rated_speed(sheet, one).rated_speed or one.rated_speed for one in members()]
    rated = round(float(np.array(speeds, float).mean()), 1)
    turbine = Turbine(low, rated, high, sheet.hub_height, sheet.rotor_diameter)
    return replace(blend, name=GENERIC, turbine=turbine)


@lru_cache(maxsize=4)
def _for_rotor(diameter: float) -> LoadModel:
    return _family().blend(likeness(diameter, members()))
