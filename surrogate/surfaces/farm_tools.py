"""A load model in the form that PyWake and wind-farm-loads take."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.climate.conditions import ASSUMED
from surrogate.errors import InputError, counted, suggest
from surrogate.surfaces.model import LoadModel


@dataclass(frozen=True, eq=False)
class FarmSurrogate:
    """One load of a model, as a function of the columns that a farm tool passes."""

    model: LoadModel = field(repr=False)
    load: str
    input_names: tuple[str, ...]
    constants: Mapping[str, float]
    ti_in_percent: bool
    n_outputs = 1

    @property
    def output_names(self) -> list[str]:
        """The load's name."""
        return [self.load]

    @property
    def metadata(self) -> dict[str, float]:
        """The Wöhler exponent, and the wind speeds [m/s] between which the turbine produces."""
        turbine = self.model.turbine
        low, high = (
            (turbine.cut_in, turbine.cut_out) if turbine else self.model.domain.wind_speed_range
        )
        return {
            "wohler_exponent": float(self.model.load(self.load).m or 0),
            "wind_speed_cut_in": low,
            "wind_speed_cut_out": high,
        }

    def predict_output(self, x: ArrayLike) -> Array:
        """Return a column of the DELs that do the mean damage. Outside production they are 0."""
        rows = np.atleast_2d(np.asarray(x, dtype=float))
        if rows.shape[1:] != (len(self.input_names),):
            raise InputError(
                f"x has {counted(rows.shape[-1], 'column')}, but the surrogate takes "
                f"{', '.join(self.input_names)}. Name the columns with `inputs`."
            )
        limits = self.metadata["wind_speed_cut_in"], self.metadata["wind_speed_cut_out"]
        speed = rows[:, self.input_names.index("wind_speed")]
        producing = ~((speed < limits[0]) | (speed > limits[1]))
        loads = np.zeros((len(rows), 1))
        if producing.any():
            points = self._points(dict(zip(self.input_names, rows[producing].T, strict=True)))
            loads[producing, 0] = self.model.load(self.load).effective(points)
        return loads

    def _points(self, columns: dict[str, Array]) -> Array:
        if "ti" in columns:
            highest = columns["ti"].max()
            if 0 < highest < 1 if self.ti_in_percent else highest > 1.5:
                raise InputError(
                    f"The turbulence intensity reaches {highest:g}. "
                    f"Set ti_in_percent={not self.ti_in_percent} if that is its unit."
                )
            columns["ti"] = columns["ti"] / (100 if self.ti_in_percent else 1)
        points = self.model.points({**self.constants, **columns})
        if (outside := self.model.domain.outside(points)).any():
            warnings.warn(
                f"{outside.mean():.1%} of the points lie outside the runs of {self.model.name}.",
                stacklevel=3,
            )
        return points


def farm_surrogates(
    model: LoadModel,
    inputs: Sequence[str] = ("wind_speed", "ti"),
    *,
    ti_in_percent: bool = False,
    constants: Mapping[str, float] | None = None,
) -> dict[str, FarmSurrogate]:
    """Return each load, by name, as a surrogate for PyWake or wind-farm-loads.

    Parameters
    ----------
    inputs
        What the columns are that the tool passes, in their order.
    ti_in_percent
        PyWake passes a fraction, and wind-farm-loads by default per cent.
    constants
        The model's other inputs. Shear, air density and inflow default to the standard's.
    """
    known = [spelling for name in model.inputs for spelling in model.spellings(name)]
    for name in (*inputs, *(constants or {})):
        if name not in known:
            raise InputError(f"The model has no input {name!r}. {suggest(name, known)}")
    if "wind_speed" not in inputs:
        raise InputError("One of the inputs must be wind_speed.")
    fixed = {**ASSUMED, **(constants or {})}
    return {
        load: FarmSurrogate(model, load, tuple(inputs), fixed, ti_in_percent)
        for load in model.loads
    }
