"""From a table of runs to a load model: which rows count, and what the user should know."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from surrogate.cores import one_thread
from surrogate.errors import InputError, suggest
from surrogate.surfaces.control_variates import control_variates_of
from surrogate.surfaces.domain import trained_domain
from surrogate.surfaces.layout import RunLayout, lay_out
from surrogate.surfaces.methods.by_name import methods_to_try
from surrogate.surfaces.model import DEL_COLUMN, LoadModel, Turbine, stated_frequency
from surrogate.surfaces.response import Load, Response, fit_response
from surrogate.surfaces.units import check_run_units

MOST_RUNS, MOST_INPUTS, MOST_RESPONSES = 50_000, 20, 500
_MOST_RUNS_NAMED = 10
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


def fit_model(
    frame: pd.DataFrame,
    *,
    wind_speed: str = "wind_speed",
    inputs: Sequence[str] = (),
    loads: Mapping[str, float] | Iterable[Load] = (),
    extremes: Iterable[str | Load] = (),
    method: str = "auto",
    name: str = "model",
    units: Mapping[str, str] | None = None,
    turbine: Turbine | None = None,
    provenance: str = "",
    on_fitted: Callable[[Response], None] | None = None,
    del_frequency: float | None = None,
) -> LoadModel:
    """Fit a load model to a table with a row per run.

    Parameters
    ----------
    frame
        The runs. The columns `run`, `seed` and `status`, and wind descriptors, are used where
        present.
    wind_speed, inputs
        The column of wind speed [m/s], and those of the other inputs.
    loads
        DEL columns with their Wöhler exponents, or `Load` values, which can pool and label them.
        Without loads and extremes, all are told from names such as `del_RootMyb1_m10`, and so
        are the inputs.
    extremes
        Columns of maxima and minima, or `Load` values without an exponent.
    method
        "auto" chooses for each load by cross-validation.
    units
        By column.
    on_fitted
        Called with each response as it is done.
    del_frequency
        The cycle rate of the DELs [Hz]. Columns named as in our load tables are at 1 Hz.
    """
    methods_to_try(method)
    loads, extremes = loads if isinstance(loads, Mapping) else list(loads), list(extremes)
    if not loads and not extremes:
        usual = usual_loads(list(frame))
        loads, extremes = [load for load in usual if load.m], [load for load in usual if not load.m]
        inputs = inputs or usual_inputs(frame)
    names = (wind_speed, *(column for column in inputs if column != wind_speed))
    wanted = _wanted(loads, extremes)
    runs, notes = _usable_runs(frame, names, wanted)
    x = runs[list(names)].to_numpy(float)
    for column, values in zip(names, x.T, strict=True):
        notes += check_run_units(column, values)
    variates, on_variates = control_variates_of(frame, runs, wind_speed)
    notes += on_variates
    layout = lay_out(trained_domain(names, x), x, runs.get("seed"), variates)
    if len(layout.x) < 2:
        raise InputError("The runs have only one distinct point; a surface needs at least two.")
    known_units = {
        column: unit for column, unit in (units or {}).items() if column in runs and unit
    }
    responses = []
    for load in wanted:
        found = {known_units[column] for column in load.columns if column in known_units}
        if len(found) > 1:
            raise InputError(
                f"The columns pooled in {load.name} differ in unit: {', '.join(sorted(found))}."
            )
        values = runs[list(load.columns)].to_numpy(float)
        with one_thread():  # On a busy machine, threads make a fit many times slower.
            responses.append(
                fit_response(layout, load, values, method, found.pop() if found else "")
            )
        if on_fitted:
            on_fitted(responses[-1])
    return LoadModel(
        name,
        layout,
        {response.name: response for response in responses if response.m is not None},
        {response.name: response for response in responses if response.m is None},
        runs.reset_index(drop=True),
        known_units,
        turbine,
        provenance,
        (*notes, *_design_notes(layout), *_response_notes(responses)),
        stated_frequency(responses) if del_frequency is None else del_frequency,
    )


def _wanted(
    loads: Mapping[str, float] | Iterable[Load], extremes: Iterable[str | Load]
) -> list[Load]:
    dels = [Load(*item) for item in loads.items()] if isinstance(loads, Mapping) else list(loads)
    for load in dels:
        if not isinstance(load, Load) or load.m is None or not 1 <= load.m <= 100:
            raise InputError(
                f"The load {getattr(load, 'name', load)!r} needs a Wöhler exponent from 1 to 100."
            )
    signed = [
        Load(e) if isinstance(e, str) else Load(e.name, None, e.columns, e.label) for e in extremes
    ]
    wanted = [
        Load(w.name, w.m and float(w.m), tuple(w.columns) or (w.name,), w.label)
        for w in dels + signed
    ]
    if not 0 < len(wanted) <= MOST_RESPONSES:
        raise InputError(f"A model takes 1 to {MOST_RESPONSES} loads, not {len(wanted)}.")
    if repeated := _repeated(load.name for load in wanted):
        raise InputError(f"Two loads are named {repeated!r}. Give each a name of its own.")
    return wanted


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def _usable_runs(
    frame: pd.DataFrame, inputs: tuple[str, ...], loads: list[Load]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the needed columns of the runs that did not fail, and a note on those that did."""
    if len(frame) > MOST_RUNS or len(inputs) > MOST_INPUTS:
        raise InputError(
            f"A model takes at most {MOST_RUNS:,} runs and {MOST_INPUTS} inputs, "
            f"not {len(frame):,} and {len(inputs)}."
        )
    outputs = list(dict.fromkeys(column for load in loads for column in load.columns))
    if repeated := _repeated([*inputs, *outputs]):
        raise InputError(f"The column {repeated!r} is given twice among the inputs and loads.")
    runs = pd.DataFrame({column: _numbers(frame, column) for column in (*inputs, *outputs)})
    labels = (
        frame["run"].astype(str).to_numpy()
        if "run" in frame
        else frame.index.astype(str).to_numpy()
    )
    kind = "run" if "run" in frame else frame.index.name or "row"
    dels = runs[list({column: 0 for load in loads if load.m for column in load.columns})]
    status = (
        frame["status"].fillna("").astype(str).str.strip().str.lower().to_numpy()
        if "status" in frame
        else np.full(len(frame), "ok")
    )
    reasons = {
        "the simulation failed": status == "failed",
        "the simulation's checks mark it as suspect": status == "suspect",
        "a load is missing": runs[outputs].isna().any(axis=1).to_numpy(),
        "a DEL is zero, as from a failed simulation": (dels == 0).any(axis=1).to_numpy(),
    }
    kept, notes = np.ones(len(runs), dtype=bool), []
    if unknown := sorted(set(status) - {"ok", "suspect", "failed", ""}):
        notes.append(
            f"Kept, since only 'failed' and 'suspect' mark a bad run: status {listing(unknown)}."
        )
    for reason, hit in reasons.items():
        if (hit & kept).any():
            notes.append(f"Left out because {reason}: {kind} {listing(labels[hit & kept])}.")
        kept &= ~hit
    for problem, hit in (
        ("missing", runs[list(inputs)].isna()),
        ("negative, which a DEL cannot be", dels < 0),
    ):
        rows, columns = np.nonzero(hit.to_numpy(bool) & kept[:, None])
        if len(rows):
            raise InputError(
                f"In {kind} {labels[rows[0]]}, {hit.columns[columns[0]]} is {problem}."
            )
    if not kept.any():
        raise InputError(" ".join(["The table has no run to fit.", *notes]))
    if "run" not in runs:
        runs.insert(0, "run", labels if kind == "run" else [f"{kind} {label}" for label in labels])
    if "seed" in frame and "seed" not in runs and frame["seed"].notna().to_numpy()[kept].all():
        runs["seed"] = frame["seed"].to_numpy()
    copies = runs.drop(columns="run").duplicated().to_numpy() & kept
    if "seed" in runs and copies.any():
        notes.append(
            f"Left out as a copy of an earlier run, seed and loads alike: "
            f"{kind} {listing(labels[copies])}."
        )
        kept &= ~copies
    return runs[kept], notes


def _numbers(frame: pd.DataFrame, column: str) -> np.ndarray:
    if column not in frame:
        raise InputError(f"The table has no column {column!r}. {suggest(column, frame.columns)}")
    try:
        values = frame[column].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The column {column!r} must hold numbers: {error}.") from None
    if values.ndim > 1:
        raise InputError(f"The name {column!r} is ambiguous: several columns have it.")
    return np.where(np.isfinite(values), values, np.nan)


def listing(items: Sequence[str] | np.ndarray) -> str:
    """Return the first few items as text, and how many more there are."""
    more = len(items) - _MOST_RUNS_NAMED
    return ", ".join(items[:_MOST_RUNS_NAMED]) + (f" and {more} more" if more > 0 else "")


def _design_notes(layout: RunLayout) -> list[str]:
    notes = []
    for (name, (low, high)), varies in zip(
        layout.domain.bounds.items(), layout.domain.varies, strict=True
    ):
        if not varies:
            how = (
                f"never varies (it is {low:g})"
                if np.isclose(low, high, atol=0)
                else "never varies at a given wind speed"
            )
            notes.append(
                f"{name} {how}, so its effect is unknown. "
                "Other values count as outside the trained domain."
            )
    if not (layout.repeated or layout.blocked) and np.mean(layout.common_seeds.any(axis=1)) > 0.5:
        notes.append(
            "The runs share their seeds and few points are repeated, so the seed scatter and the "
            "intervals may be far too small. Give each run its own seed, or repeat the points."
        )
    return notes


def _response_notes(responses: list[Response]) -> list[str]:
    notes = []
    if unknown := [response.name for response in responses if response.surface.scatter is None]:
        notes.append(
            f"As many terms as points: the seed scatter and the intervals of "
            f"{listing(unknown)} are undefined, and damage is computed without scatter."
        )
    for response in responses:
        stated = DEL_COLUMN.fullmatch(response.columns[0])
        if stated and response.m and stated[2] != f"{response.m:g}":
            notes.append(f"{response.columns[0]} is used with m = {response.m:g}, unlike its name.")
    return notes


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
