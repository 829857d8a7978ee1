"""The wind descriptors of a campaign's runs: as they are made, or afterwards."""

import math
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.errors import InputError
from surrogate.io.solvers.bts import WindField, read_bts
from surrogate.loads.descriptors import COLUMNS, FIELD_COLUMN, Recipe, describe_field
from surrogate.simulation.cases import CONDITIONS, Case
from surrogate.simulation.process import RunError
from surrogate.simulation.solver import Solver
from surrogate.simulation.wind import BASE_INTENSITY

Descriptors = dict[str, float | str]

_SHORTEST = 60.0  # s
_SEED_IN_FILE = re.compile(r"(?im)^\s*(-?\d+)\s+(?:RandSeed1|Random seed #1)")


def descriptors_of(solver: Solver, case: Case, base: WindField | None) -> Descriptors:
    """Return the columns for a run's shared field; none where its distribution is not known."""
    if base is None:
        return {}
    return _columns(solver, case, base, _component(base, 0) / (BASE_INTENSITY * base.wind_speed))


def _component(field: WindField, index: int) -> np.ndarray:
    grid = field.counts[:, : field.rows * field.columns, index]
    return (grid - field.offsets[index]) / field.slopes[index]


def _columns(solver: Solver, case: Case, field: WindField, u: np.ndarray) -> Descriptors:
    radius, duration = solver.described_radius(case), len(u) * field.dt
    if radius is None or duration < _SHORTEST:
        return {}
    rotor = field.hub_height, radius, solver.settings.initial.rated_speed
    grid = field.rows, field.columns, field.dz, field.dy, field.bottom, duration, field.dt
    numbers = (*rotor, *grid)
    stamp = Recipe(*numbers).stamp(case.wind_speed, int(case.values["seed"]))
    values = describe_field(Recipe.of_stamp(stamp)[0], case.wind_speed, u)
    return {**dict(zip(COLUMNS, values.round(5).tolist(), strict=True)), FIELD_COLUMN: stamp}


def described_runs(
    solver: Solver,
    runs: pd.DataFrame,
    files: Mapping[str, Path] | None = None,
    on_done: Callable[[int], None] = lambda count: None,
) -> pd.DataFrame:
    """Return finished runs with descriptors: from their `files`, or from fields made again."""
    names = [name for name in CONDITIONS if name in runs]
    made: dict[object, Descriptors] = {}
    rows = []
    for row in runs.to_dict("records"):
        case = Case(row["run"], {name: row[name] for name in names} | {"seed": int(row["seed"])})
        if solver.described_radius(case) is None:
            raise InputError(
                "Descriptors need IEC Kaimal fields with TurbSim's default coherence, scaled at "
                "the hub (ScaleIEC 1), for a turbine in production."
            )
        if files is not None:
            rows.append(_from_file(solver, case, files[case.run]) if case.run in files else {})
        else:
            if (key := solver.wind_key(case)) not in made:
                made[key] = _from_seed(solver, case)
            rows.append(made[key])
        on_done(len(rows))
    found = pd.DataFrame(rows, index=runs.index)
    merged = runs.assign(
        **{name: found[name].combine_first(runs.get(name, found[name])) for name in found}
    )
    # A campaign tells a whole row by its last column.
    last = [name for name in ("status", "note", "controller", "deck") if name in runs]
    return merged[[*merged.columns.drop(last), *last]]


def _from_seed(solver: Solver, case: Case) -> Descriptors:
    with tempfile.TemporaryDirectory() as folder:
        try:
            return descriptors_of(solver, case, solver.make_wind(case, Path(folder)))
        except RunError as error:
            raise InputError(
                f"The field of run {case.run} cannot be made again: {error}."
            ) from None


def _from_file(solver: Solver, case: Case, path: Path) -> Descriptors:
    field, sigma = read_bts(path), case.sigma or math.nan
    angle = math.radians(case.number("inflow_angle", 0.0))
    u = _component(field, 0) * math.cos(angle) + _component(field, 2) * math.sin(angle)
    # A grid without a point at the hub knows the hub's sigma only roughly.
    at_hub = u[:, (field.rows // 2) * field.columns + field.columns // 2].std()
    tolerance = 0.02 if field.rows % 2 and field.columns % 2 else 0.25
    beside = [file for file in map(path.with_suffix, (".inp", ".sum")) if file.is_file()]
    seeds = {seed for file in beside for seed in _SEED_IN_FILE.findall(file.read_text("latin-1"))}
    for differs, what in (
        (abs(field.wind_speed / case.wind_speed - 1) > 0.005, f"{field.wind_speed:g} m/s"),
        (not abs(at_hub / sigma - 1) < tolerance, f"a sigma of {at_hub:.3g} m/s"),
        (seeds - {str(case.values["seed"])}, f"the seed {', '.join(seeds)}"),
    ):
        if differs:
            raise InputError(f"{path} is not the wind of run {case.run}: it has {what}.")
    return _columns(solver, case, field, u / sigma)
