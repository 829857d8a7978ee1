"""A load model as one JSON file: the runs, the fit and its solution, and no code."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.cores import one_thread
from surrogate.errors import InputError, suggest
from surrogate.io.inputs import note_input
from surrogate.io.stored.cache import cached
from surrogate.io.stored.load_table import read_bundled, read_states
from surrogate.io.stored.packed import pack, pack_root, unpack
from surrogate.io.text import read_text
from surrogate.io.writing import json_text, write_atomic
from surrogate.loads.peaks import SIDES
from surrogate.loads.states import OtherStates
from surrogate.loads.table import LoadTable
from surrogate.surfaces.basis import Basis, Kind, Terms
from surrogate.surfaces.domain import Domain
from surrogate.surfaces.fitting import MOST_INPUTS, MOST_RESPONSES, MOST_RUNS
from surrogate.surfaces.layout import RunLayout, lay_out
from surrogate.surfaces.methods.joined import Joined, JoinedParts
from surrogate.surfaces.methods.kriging import Kriging, kernel_centres
from surrogate.surfaces.methods.polynomial import MOST_DEGREE, MOST_TERMS
from surrogate.surfaces.model import LoadModel, Turbine, stated_frequency
from surrogate.surfaces.peaks import MOST_INTERVALS, PeakModel, SplineTerms
from surrogate.surfaces.response import FEW_POINTS, Response
from surrogate.surfaces.scatter import RunScatter
from surrogate.surfaces.seed_effects import size_count
from surrogate.surfaces.surface import Solution, Surface, Transform
from surrogate.surfaces.table import Tabulation, grid_of
from surrogate.surfaces.validation import Validation

FORMAT, FORMAT_VERSION = "wind-surrogate load model", 4
#: The name of the model that a data sheet gets. No file holds it.
GENERIC = "generic"
MOST_BYTES = 200_000_000
_BUNDLED = Path(__file__).parents[2] / "data"
_KERNEL_KEYS = ("amplitude", "lengths", "warps")
# Raise this when the record of a solution changes, so that caches are made anew.
_CACHE_VERSION = 2
#: A table's coefficients are rounded to this share of the load in their cell.
_TABLE_STEP = 2e-5

Record = dict[str, Any]


def bundled_models() -> list[str]:
    """Return the names of the models that come with the package."""
    return sorted(path.parent.name for path in _BUNDLED.glob("*/model.json"))


def bundled_table(name: str) -> Path:
    """Return the load table that a bundled model was fitted to."""
    if name not in bundled_models():
        raise InputError(f"No bundled model is named {name!r}. {suggest(name, bundled_models())}")
    return _BUNDLED / name / "loads.csv"


def load_model(path_or_name: str | Path, folder: Path = Path()) -> LoadModel:
    """Open a model file, which may be named from `folder`, or a bundled model by its name."""
    if (path := folder / path_or_name).is_file():
        return _opened(path)
    name = str(Path(path_or_name))
    if name == GENERIC:
        raise InputError(
            f"{GENERIC} has no loads of its own. It gives a site's load indices for a data "
            "sheet: in a study with [turbine], or in 'surrogate assess' with --rated-power."
        )
    if name not in bundled_models():
        raise InputError(
            f"{name} is neither a model file nor a bundled model. {suggest(name, bundled_models())}"
        )
    note_input(_BUNDLED / name / "model.json")
    model = _bundled(name)
    # The surfaces are shared, with all that they have worked out. What can be changed is not.
    own = {key: copy(getattr(model, key)) for key in ("loads", "extremes", "runs", "units")}
    return replace(model, **own)


@cache
def _bundled(name: str) -> LoadModel:
    tables = [_BUNDLED / name / f"{state}.csv" for state in ("idling", "startup", "shutdown")]
    return _opened(
        _BUNDLED / name / "model.json",
        cache(partial(read_bundled, bundled_table(name))),
        cache(partial(read_states, *tables, read=read_bundled)) if tables[0].exists() else None,
    )


def _opened(
    path: Path,
    read_table: Callable[[], LoadTable] | None = None,
    states: Callable[[], OtherStates] | None = None,
) -> LoadModel:
    text = read_text(path, MOST_BYTES)
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not a whole load model ({error}). 'surrogate fit' makes one."
        ) from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{path} is not a load model. 'surrogate fit' makes one.")
    if record.get("version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} is a load model of format version {record.get('version')!r}, but this "
            f"release reads up to version {FORMAT_VERSION}. Upgrade wind-surrogate."
        )
    with _reading(path):
        model = replace(_read_model(record), read_table=read_table, read_states=states)
        if solved := record.get("solved"):
            return _with_solution(model, solved, path)
    if len(model.layout.x) <= FEW_POINTS and read_table is None:
        return model
    # Before version 4 a file held no solution. A bundled model's peaks are in its table.
    key = f"{_CACHE_VERSION} {read_table is None} {text}"
    with suppress(np.linalg.LinAlgError):  # It comes again when that load is asked for.
        if kept := cached(key, lambda: _line(_solved_record(model))):
            return _with_solution(model, json.loads(kept), path)
    return model


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is a damaged load model: {cause}. Fit it again.") from None


def save_model(model: LoadModel, path: str | Path) -> None:
    """Write a model file, whole or not at all."""
    model.check_simulated("be saved")
    record = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "name": model.name,
        "provenance": model.provenance,
        "notes": model.notes,
        "turbine": model.turbine,
        "del_frequency": model.del_frequency,
        "left_out": dict(model.left_out),
        "units": model.units,
        "domain": asdict(model.domain),
        "runs": {column: values.tolist() for column, values in model.runs.items()},
        "luck": model.layout.control_variates,  # The key is that of the released versions.
    }
    responses = [_response_record(item) for item in (model.loads | model.extremes).values()]
    # A line for each entry and each response keeps the file small and its head readable.
    lines = [f"{json.dumps(key)}: {_line(value)}" for key, value in record.items()]
    lines.append('"responses": [\n' + ",\n".join(map(_line, responses)) + "\n]")
    solved = f'"solved": {_line(_solved_record(model))}'
    texts = ("{\n" + ",\n".join(own) + "\n}\n" for own in ([*lines, solved], lines))
    # A model of very many loads goes without its solution, which the cache then keeps.
    if (text := next((text for text in texts if len(text) <= MOST_BYTES), None)) is None:
        raise InputError(
            f"{path} would exceed {MOST_BYTES // 10**6} MB. Fit fewer loads in one model."
        )
    write_atomic(path, text)


def _line(value: Any) -> str:
    return json_text(value, indent=None).strip()


def _response_record(response: Response) -> Record:
    surface, validation, basis = response.surface, response.validation, response.surface.basis
    scatter = surface.scatter
    joined = basis if isinstance(basis, Joined) else None
    basis = joined.rest if joined else basis
    kriging = basis if isinstance(basis, Kriging) else None
    return {
        **{
            key: getattr(response, key)
            for key in ("name", "label", "unit", "m", "columns", "method", "ranking")
        },
        "validation": {
            key: getattr(validation, key) for key in ("damage_error", "bias", "cov", "predicted")
        },
        "transform": surface.transform,
        "terms": _terms_record(kriging.trend if kriging else basis),
        "kernel": kriging and {key: getattr(kriging, key) for key in _KERNEL_KEYS},
        "joined": joined
        and {key: getattr(joined.parts, key) for key in ("turbulence", "parameters")},
        "scatter": scatter and vars(scatter) | {"terms": _terms_record(scatter.terms)},
        "variance": surface.variance,
        "seed_effect": surface.seed_effect if surface.seed_effect.any() else None,
        "seed_sizes": surface.seed_sizes,
        "run_share": surface.run_share,
        "widening": surface.widening,
    }


def _solved_record(model: LoadModel) -> Record:
    """Return all that an assessment would otherwise have to solve or fit."""
    record: Record = {"solutions": {}, "quadratic": [], "peaks": None}
    with one_thread():
        if len(model.layout.x) > FEW_POINTS:
            quadratic = model.quadratic.loads.values() if model.quadratic else ()
            record["quadratic"] = [
                _response_record(one) | _solution_record(one) for one in quadratic
            ]
            responses = model.loads | model.extremes
            record["solutions"] = {name: _solution_record(one) for name, one in responses.items()}
        channels = (
            model.table.peaks["channel"].unique() if model.table else model.stored_peaks.get(None)
        )
        if channels is not None:
            fits = [fit for channel in channels for fit in model.peaks(channel).values()]
            record["peaks"] = [_peaks_record(fit, model.layout.x) for fit in fits]
    return record


def _solution_record(response: Response) -> Record:
    # Solved anew and let go, so that nothing is rounded twice and memory holds one at a time.
    surface = response.surface
    posterior, x = surface.posterior, surface.layout.domain.spread(500)
    features = surface.basis.whitened(surface.basis.features(x))
    record = {"weights": posterior.weights, "root": pack_root(posterior.whitened_root, features)}
    if table := response.table:
        steps = _TABLE_STEP * np.abs(table.coefficients).max(axis=1)
        record["table"] = pack(table.coefficients, steps)
    return record


def _peaks_record(fit: PeakModel, x: Array) -> Record:
    keys = "channel", "side", "coefficients", "expected_beyond", "record"
    return {
        **{key: getattr(fit, key) for key in keys},
        **{key: getattr(fit.basis, key) for key in ("low", "span", "intervals")},
        "roots": [pack_root(root, fit.basis.terms(x)) for root in fit.roots],
    }


def _terms_record(terms: Basis) -> Record:
    return {key: getattr(terms, key) for key in ("kind", "exponents", "knots", "scales")}


def _array(record: Record, key: str, *shape: int, null: float | None = None) -> Array:
    """Return an entry as numbers of a shape in which -1 is any length; `null` stands for null."""
    values = np.array(record[key], dtype=float)
    if not values.size and -1 in shape:
        values = values.reshape([max(length, 0) for length in shape])
    if values.ndim != len(shape) or any(
        n not in (-1, size) for n, size in zip(shape, values.shape, strict=True)
    ):
        raise ValueError(f"{key!r} has the wrong size")
    if null is None and not np.isfinite(values).all():
        raise ValueError(f"{key!r} lacks a number")
    return values if null is None else np.where(np.isnan(values), null, values)


def _number(record: Record, key: str, null: float | None = None) -> float:
    return float(_array(record, key, null=null))


def _read_model(record: Record) -> LoadModel:
    domain, runs = _read_domain(record["domain"]), pd.DataFrame(record["runs"])
    if (
        len(runs) > MOST_RUNS
        or len(domain.inputs) > MOST_INPUTS
        or len(record["responses"]) > MOST_RESPONSES
    ):
        raise ValueError("it has more runs, inputs or loads than a model may have")
    x = np.column_stack([_array(record["runs"], name, -1) for name in domain.inputs])
    variates = _array(record, "luck", len(x), -1, null=np.nan) if record.get("luck") else None
    layout = lay_out(domain, x, runs.get("seed"), variates)
    responses = [_read_response(item, layout, record["runs"]) for item in record["responses"]]
    return LoadModel(
        str(record["name"]),
        layout,
        {response.name: response for response in responses if response.m is not None},
        {response.name: response for response in responses if response.m is None},
        runs,
        {column: str(unit) for column, unit in record["units"].items()},
        Turbine(**record["turbine"]) if record["turbine"] else None,
        str(record["provenance"]),
        tuple(map(str, record["notes"])),
        # Versions 1 and 2 have neither.
        record.get("del_frequency", stated_frequency(responses)),
        {str(name): str(label) for name, label in record.get("left_out", {}).items()},
    )


def _with_solution(model: LoadModel, record: Record, path: Path) -> LoadModel:
    def solved(response: Response, own: Record | None) -> Response:
        if own is None:
            return response
        surface = response.surface
        count = surface.basis.features(model.layout.x[:1]).shape[1]

        @cache
        def root() -> Array:  # Most extremes never govern, and so need none.
            with _reading(path):
                return unpack(own["root"], count, count)

        def table() -> Tabulation | None:
            grid = grid_of(surface.layout.domain)
            with _reading(path):
                return (
                    Tabulation(grid, unpack(own["table"], *grid.shape)) if "table" in own else None
                )

        whole = replace(surface, stored=Solution(_array(own, "weights", count), root))
        return replace(response, surface=whole, stored_table={(whole, response.m): table})

    peaks: dict[str, dict[str, PeakModel]] = {}
    for item in record["peaks"] or ():
        fit = _read_peaks(item, len(model.inputs))
        peaks.setdefault(fit.channel, {})[fit.side] = fit
    quadratic = [
        solved(_read_response(item, model.layout, model.runs), item) for item in record["quadratic"]
    ]
    loads, extremes = (
        {name: solved(one, record["solutions"].get(name)) for name, one in responses.items()}
        for responses in (model.loads, model.extremes)
    )
    return replace(
        model,
        loads=loads,
        extremes=extremes,
        stored_peaks={} if record["peaks"] is None else {model.read_table: peaks},
        stored_quadratic={one.name: one for one in quadratic},
    )


def _read_peaks(record: Record, inputs: int) -> PeakModel:
    if record["side"] not in SIDES or record["intervals"] not in range(1, MOST_INTERVALS + 1):
        raise ValueError("it has peaks of an unknown kind")
    low, span = (_array(record, key, inputs) for key in ("low", "span"))
    basis = SplineTerms(low, span, record["intervals"])
    count = len(basis.group)
    return PeakModel(
        str(record["channel"]),
        record["side"],
        basis,
        _array(record, "coefficients", 4, count),
        np.array([unpack(record["roots"][at], count, count) for at in range(4)], float),
        _number(record, "expected_beyond", np.nan),
        _number(record, "record"),
    )


def _read_domain(record: Record) -> Domain:
    inputs, speeds = tuple(map(str, record["inputs"])), _array(record, "speeds", -1)
    corners = _array(record, "corners", -1, len(inputs))
    return Domain(
        inputs,
        speeds,
        _array(record, "low", len(speeds), len(inputs)),
        _array(record, "high", len(speeds), len(inputs)),
        _array(record, "margins", len(inputs)),
        corners,
        _array(record, "corner_limits", len(corners)),
        _array(record, "gaps", -1, 2),
    )


def _read_response(record: Record, layout: RunLayout, runs: Record) -> Response:
    columns, points = tuple(map(str, record["columns"])), len(layout.x)
    values = np.column_stack([_array(runs, column, -1) for column in columns])
    m = None if record["m"] is None else _number(record, "m")
    power, offset, size, floor = (
        _number(record["transform"], key) for key in ("power", "offset", "size", "floor")
    )
    transform = Transform(power, offset, size, m is not None, floor)
    variance = _array(record, "variance", points, null=np.inf)
    if variance.min() <= 0 or size <= 0 or (m is not None and min(m, values.min()) <= 0):
        raise ValueError(f"a variance, an exponent or a DEL of {record['name']!r} is not positive")
    terms = _read_terms(record["terms"], layout.domain)
    basis: Basis = terms
    if kernel := record["kernel"]:
        lengths = _array(kernel, "lengths", int(layout.domain.varies.sum()))
        if not (lengths > 0).all():
            raise ValueError("a kernel length is not positive")
        # Version 1 has no warps.
        warps = _array({"warps": [0.0] * len(lengths)} | kernel, "warps", len(lengths))
        centres = kernel_centres(layout.domain, layout.x)
        basis = Kriging(terms, centres, _number(kernel, "amplitude"), lengths, warps)
        if joined := record.get("joined"):
            parts = JoinedParts(
                layout.domain, range(len(layout.domain.inputs))[joined["turbulence"]], np.empty(0)
            )
            parameters = _array(joined, "parameters", len(parts.priors[0]))
            basis = Joined(replace(parts, parameters=parameters), size, basis)
    surface = Surface(
        layout,
        transform,
        basis,
        _read_scatter(record["scatter"], layout.domain) if record["scatter"] else None,
        layout.average(transform.forward(values).mean(axis=1)),
        variance,
        _array(record, "seed_effect", points) if record["seed_effect"] else np.zeros(points),
        _number(record, "run_share"),
        _number(record, "widening"),
        _array(record, "seed_sizes", size_count(layout.domain))
        if record.get("seed_sizes")
        else None,
    )
    validation = Validation(
        values.mean(axis=1),
        _array(record["validation"], "predicted", len(values), null=np.nan),
        *(_number(record["validation"], key, np.nan) for key in ("damage_error", "bias", "cov")),
    )
    ranking = {method: _number(record["ranking"], method, np.nan) for method in record["ranking"]}
    name, label, unit, method = (str(record[key]) for key in ("name", "label", "unit", "method"))
    return Response(name, label, unit, m, columns, method, ranking, validation, surface)


def _read_terms(record: Record, domain: Domain) -> Terms:
    exponents, knots = (
        _array(record, "exponents", -1, len(domain.inputs)),
        _array(record, "knots", -1),
    )
    scales = _array(record, "scales", len(knots) + (record["kind"] != "bins"), len(exponents))
    if record["kind"] not in get_args(Kind) or exponents.min() < 0 or exponents.max() > MOST_DEGREE:
        raise ValueError("it has terms of an unknown kind")
    if max(np.count_nonzero(scales), *scales.shape) > MOST_TERMS:
        raise ValueError(f"a surface has more than {MOST_TERMS} terms")
    return Terms(domain, exponents.astype(np.int64), knots, scales, record["kind"])


def _read_scatter(record: Record, domain: Domain) -> RunScatter:
    terms = _read_terms(record["terms"], domain)
    count = int(np.count_nonzero(terms.scales))
    return RunScatter(
        terms,
        _array(record, "weights", count),
        _array(record, "root", count, count),
        _array(record, "limits", 2),
        _number(record, "skew"),
        _number(record, "skew_error"),
    )
