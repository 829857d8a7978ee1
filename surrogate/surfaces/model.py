"""The load model: a turbine's loads as functions of the conditions."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.display import Shown
from surrogate.errors import InputError, counted, suggest
from surrogate.farm.data_sheet import DataSheet
from surrogate.loads.peaks import SIDES
from surrogate.loads.states import OtherStates
from surrogate.loads.table import LoadTable
from surrogate.surfaces.domain import Domain
from surrogate.surfaces.layout import RunLayout
from surrogate.surfaces.peaks import PeakModel, fit_peak_model
from surrogate.surfaces.response import Load, Response, fit_response, known_noise
from surrogate.surfaces.units import check_point_units, check_run_units

#: The name of a DEL in our own load tables, with its channel and exponent. It is at 1 Hz.
DEL_COLUMN = re.compile(r"del_(.+)_m([\d.]+\d|\d)")


@dataclass(frozen=True)
class Turbine:
    """The size and operating range of a model's turbine.

    Parameters
    ----------
    cut_in, rated_speed, cut_out
        In m/s.
    hub_height, rotor_diameter
        In m.
    """

    cut_in: float
    rated_speed: float
    cut_out: float
    hub_height: float
    rotor_diameter: float

    def __post_init__(self) -> None:
        if not 0 <= self.cut_in < self.rated_speed < self.cut_out < np.inf:
            raise InputError("A turbine needs cut-in < rated < cut-out wind speed.")
        if not (0 < self.hub_height < np.inf and 0 < self.rotor_diameter < np.inf):
            raise InputError("A turbine needs a positive hub height and rotor diameter.")


@dataclass(frozen=True, eq=False, repr=False)
class LoadModel(Shown):
    """Surfaces of DELs and extremes, with their scatter, errors, units and trained domain.

    Attributes
    ----------
    loads, extremes
        The DELs, and the maxima and minima, by name.
    runs
        The fitted rows: inputs, load columns, and `run` and `seed` where the table had them.
    units
        Of inputs and columns, where known.
    notes
        What the user of this model should know, such as runs that were left out.
    del_frequency
        The cycle rate of the DELs [Hz], where it is known.
    left_out
        The labels of the loads that `only` has dropped, by name.
    read_table
        Gives the load table of the runs, with their peaks and range histograms.
    read_states
        Gives the runs of idling, starts and stops.
    stored_peaks
        A model file's fits of the peaks, by channel and side. They stand under the `read_table`
        that they belong to, so that another table is fitted anew.
    stored_quadratic
        A model file's loads of `quadratic`.
    family
        The weight of each turbine, if this is a blend of other turbines' models. Its loads then
        have no unit, and only their ratios count.
    """

    name: str
    layout: RunLayout = field(repr=False)
    loads: dict[str, Response] = field(repr=False)
    extremes: dict[str, Response] = field(repr=False)
    runs: pd.DataFrame = field(repr=False)
    units: dict[str, str] = field(default_factory=dict, repr=False)
    turbine: Turbine | None = None
    provenance: str = ""
    notes: tuple[str, ...] = ()
    del_frequency: float | None = None
    left_out: Mapping[str, str] = field(default_factory=dict, repr=False)
    read_table: Callable[[], LoadTable] | None = field(default=None, repr=False)
    read_states: Callable[[], OtherStates] | None = field(default=None, repr=False)
    stored_peaks: Mapping[object, Mapping[str, Mapping[str, PeakModel]]] = field(
        default_factory=dict, repr=False
    )
    stored_quadratic: Mapping[str, Response] | None = field(default=None, repr=False)
    family: Mapping[DataSheet, float] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.del_frequency is not None and not 0 < self.del_frequency < np.inf:
            raise InputError(f"The DELs' cycle rate must be above 0 Hz, not {self.del_frequency}.")

    @cached_property
    def table(self) -> LoadTable | None:
        """The load table of the runs, where the model has one."""
        return self.read_table() if self.read_table else None

    @cached_property
    def states(self) -> OtherStates | None:
        """The runs of idling, starts and stops, where the model has them."""
        states = self.read_states() if self.read_states else None
        if states:
            states.check([column for load in self.loads.values() for column in load.columns])
        return states

    @cached_property
    def quadratic(self) -> "LoadModel | None":
        """A plain quadratic of the same runs, to compare with; None if they are too few for it."""
        if self.family:
            return None
        if (stored := self.stored_quadratic) and stored.keys() >= self.loads.keys():
            return replace(self, loads={name: stored[name] for name in self.loads}, extremes={})
        try:
            return self.refit("quadratic")
        except InputError:
            return None

    def peaks(self, channel: str) -> Mapping[str, PeakModel]:
        """Return the fit of a channel's peaks on each side; none unless both sides have one."""
        if (stored := self.stored_peaks.get(self.read_table)) is not None:
            return stored.get(channel, {})
        with suppress(InputError):
            if (table := self.table) is not None:
                return {s: fit_peak_model(table, channel, s, inputs=self.inputs) for s in SIDES}
        return {}

    @property
    def domain(self) -> Domain:
        """The region that the runs cover."""
        return self.layout.domain

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs, wind speed first."""
        return self.domain.inputs

    def summary(self) -> str:
        """Return the model's name, loads and the range of each input."""
        ranges = (
            f"{name} {low:.3g} to {high:.3g} {self.units.get(name, '')}".rstrip(" -")
            for name, (low, high) in self.domain.bounds.items()
        )
        loads = [f"{name} (m {load.m:g})" for name, load in self.loads.items()]
        more = f" and {len(loads) - 12} more" * (len(loads) > 12)
        return (
            f"Load model {self.name}, from {len(self.runs):,} runs.\n"
            f"Inputs: {', '.join(ranges)}.\n"
            f"Loads: {', '.join(loads[:12]) or 'none'}{more}; "
            f"{counted(len(self.extremes), 'extreme')}."
        )

    def overview(self) -> pd.DataFrame:
        """Return a row per load and extreme, with its errors on runs that it was not fitted to."""
        return pd.DataFrame(
            {
                "load": name,
                "label": one.label,
                "m": one.m,
                "unit": one.unit,
                "method": one.method,
                "damage_error": one.ranking.get(one.method),
                **{key: getattr(one.validation, key) for key in ("rmse", "r2", "bias", "cov")},
            }
            for name, one in (self.loads | self.extremes).items()
        )

    def figures(self) -> dict[str, Any]:
        """Return plotly figures by name: each run against its prediction from the others."""
        from surrogate.plots import as_plotly
        from surrogate.surfaces.figures import parity_figure

        return as_plotly({"parity": parity_figure(self, None)})

    def load(self, name: str) -> Response:
        """Return a DEL's response, or say which there are."""
        if self.family and name in self.left_out:
            raise InputError(
                f"The model {self.name} leaves out {self.left_out[name]} ({name}). It gives only "
                f"the loads that carry over from other turbines: {', '.join(self.loads)}."
            )
        if name not in self.loads:
            raise InputError(
                f"The model {self.name} has no load {name!r}. {suggest(name, self.loads)}"
            )
        return self.loads[name]

    def check_simulated(self, purpose: str) -> None:
        """Refuse a blend of other turbines' models, for a `purpose` such as "be saved"."""
        if self.family:
            raise InputError(
                f"The model {self.name} is a blend of other turbines, so it cannot {purpose}. "
                "That needs a model that is fitted to your own turbine's runs."
            )

    def only(self, loads: Iterable[str]) -> "LoadModel":
        """Return the model with these loads and their extremes. A verdict names the others."""
        kept = {name: self.load(name) for name in loads}
        channels = {name: self.channel(name) for name in self.loads | self.extremes}
        wanted = {channels[name] for name in kept}
        dropped = {name: one.label for name, one in self.loads.items() if name not in kept}
        dropped |= {
            channels[key]: self.label(key)
            for key in self.extremes
            if channels[key] not in map(channels.get, self.loads)
        }
        extremes = {key: one for key, one in self.extremes.items() if channels[key] in wanted}
        return replace(self, loads=kept, extremes=extremes, left_out={**self.left_out, **dropped})

    def channel(self, key: str) -> str:
        """Return the channel of a load or an extreme: its name without `max_`, `del_` or such."""
        if key in self.loads:
            stated = re.fullmatch(DEL_COLUMN, key)
            return stated[1] if stated else key
        return key[4:] if key.startswith(("max_", "min_")) else key

    def label(self, key: str) -> str:
        """Return what reports call a load, or the channel of an extreme whichever side it is."""
        if response := self.loads.get(key) or self.loads.get(self.channel(key)):
            return response.label
        return re.sub(r"^m(ax|in)_|, m(ax|in)imum$", "", self.extremes[key].label)

    def points(self, conditions: Mapping[str, Any] | pd.DataFrame) -> Array:
        """Return conditions by name as an array (points, inputs). Single numbers are repeated.

        `ti` may stand in for `sigma` and the reverse, and `wind_speed` for the first input.
        """
        columns: list[Array] = []
        for name, bounds in self.domain.bounds.items():
            given = next((key for key in self.spellings(name) if key in conditions), None)
            if given is None:
                raise InputError(
                    f"The model {self.name} needs the input {name!r}. "
                    f"It takes: {', '.join(self.inputs)}."
                )
            values = _numbers(given, conditions[given])
            if any(
                len(column) != len(values) and 1 not in (len(column), len(values))
                for column in columns
            ):
                raise InputError(
                    f"{given} has {counted(len(values), 'value')}, unlike the inputs before it."
                )
            if (given, name) == ("ti", "sigma"):
                check_run_units(given, values)
                values = values * columns[0]
            elif (given, name) == ("sigma", "ti"):
                values = values / np.maximum(columns[0], 1e-9)
            else:
                check_point_units(name, values, *bounds)
            columns.append(values)
        return np.array(np.broadcast_arrays(*columns)).T

    def spellings(self, name: str) -> tuple[str, ...]:
        """Return the names under which `points` looks for an input, in order."""
        if name == self.inputs[0]:
            return name, "wind_speed"
        return {"sigma": ("sigma", "ti"), "ti": ("ti", "sigma")}.get(name, (name,))

    def predict(self, conditions: Mapping[str, Any] | pd.DataFrame) -> pd.DataFrame:
        """Return the mean of each load and extreme, and whether each point is `outside`."""
        x = self.points(conditions)
        means = {name: response.mean(x) for name, response in (self.loads | self.extremes).items()}
        index = conditions.index if isinstance(conditions, pd.DataFrame) else None
        return pd.DataFrame(means | {"outside": self.domain.outside(x)}, index=index)

    def refit(self, method: str, names: Iterable[str] | None = None) -> "LoadModel":
        """Return the model with another method on the same runs; by default its DELs only."""
        self.check_simulated("be fitted again")
        known = self.loads | self.extremes
        fitted = {}
        for name in self.loads if names is None else names:
            old = known.get(name) or self.load(name)
            load, values = (
                Load(name, old.m, old.columns, old.label),
                self.runs[list(old.columns)].to_numpy(float),
            )
            fitted[name] = fit_response(
                self.layout, load, values, method, old.unit, known_noise(old)
            )
        return replace(
            self,
            loads={name: new for name, new in fitted.items() if new.m is not None},
            extremes={name: new for name, new in fitted.items() if new.m is None},
        )


def stated_frequency(responses: Iterable[Response]) -> float | None:
    """Return the cycle rate [Hz] that the names of the DELs' columns tell, if they do."""
    columns = [column for one in responses if one.m is not None for column in one.columns]
    return 1.0 if columns and all(re.fullmatch(DEL_COLUMN, name) for name in columns) else None


def _numbers(name: str, given: Any) -> Array:
    try:
        values = np.asarray(given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers.") from None
    if not np.isfinite(values).all():
        raise InputError(
            f"{name} is missing or infinite at point {np.isfinite(values).argmin() + 1}."
        )
    return values
