"""`surrogate design`: the points to simulate, as CSV."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

import typer

import designs
from designs.design import check_run_count
from designs.factors import Bound
from surrogate.cli.console import emit_table, message
from surrogate.cli.options import Out
from surrogate.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Choose the points to simulate. The result is CSV with a row per run.",
)

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_TERM = rf"(?:{_NUMBER}\*?v|{_NUMBER}|v)"

Factors = Annotated[
    list[str],
    typer.Option(
        "--factor",
        metavar="NAME=LOW:HIGH",
        help="An input to vary; or NAME=LOW:CENTRE:HIGH, or for sweeps NAME=A,B,C. "
        "A bound may follow the wind speed V, as in sigma=0.025V:2.7+0.11V.",
    ),
]
Fixed = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="An input that is not varied.")
]
Speeds = Annotated[
    str | None,
    typer.Option(metavar="FIRST:LAST:STEP|A,B,C", help="Repeat the design at these speeds [m/s]."),
]
Seeds = Annotated[int, typer.Option(help="Runs at each point, each with another seed.")]
MasterSeed = Annotated[int, typer.Option(help="Decides all seeds and random points.")]
Common = Annotated[
    bool, typer.Option("--common-seeds", help="Give all points of a wind speed the same seeds.")
]
Coded = Annotated[bool, typer.Option("--coded", help="Add each factor in coded units, -1 to 1.")]
Levels = Annotated[int, typer.Option(help="Values of each factor that has no list of its own.")]
Points = Annotated[int, typer.Option(help="Number of points (at each of --wind-speeds).")]


@app.command()
def blocks(
    factors: Factors,
    count: Annotated[int, typer.Option("--blocks", help="Number of blocks.")] = 32,
    size: Annotated[int, typer.Option(help="Climates in each block.")] = 4,
    fixed: Fixed = None,
    master_seed: MasterSeed = 0,
    coded: Coded = False,
    out: Out = None,
) -> None:
    """Blocks of climates that share a speed and a seed. Recommended for a load model."""
    space = _space(factors, None, fixed)
    design = designs.blocks(space["factors"], count, size, seed=master_seed, fixed=space["fixed"])
    _emit(design, 1, master_seed, True, coded, out)


@app.command()
def ccd(
    factors: Factors,
    kind: Annotated[str, typer.Option(metavar="face|inscribed|circumscribed")] = "face",
    centre_points: Annotated[int, typer.Option(help="Times that the centre is run.")] = 1,
    half_fraction: Annotated[
        bool, typer.Option("--half-fraction", help="Half the corners, from five factors on.")
    ] = False,
    wind_speeds: Speeds = None,
    fixed: Fixed = None,
    seeds: Seeds = 1,
    master_seed: MasterSeed = 0,
    common_seeds: Common = False,
    coded: Coded = False,
    out: Out = None,
) -> None:
    """Central composite design, for a quadratic surface."""
    design = designs.central_composite(
        kind=kind,
        centre_points=centre_points,
        half_fraction=half_fraction,
        **_space(factors, wind_speeds, fixed),
    )
    _emit(design, seeds, master_seed, common_seeds, coded, out)


@app.command()
def taylor(
    factors: Factors,
    scheme: Annotated[str, typer.Option(metavar="central|forward")] = "central",
    interactions: Annotated[
        bool, typer.Option("--interactions", help="Add points for the mixed derivatives.")
    ] = False,
    wind_speeds: Speeds = None,
    fixed: Fixed = None,
    seeds: Seeds = 1,
    master_seed: MasterSeed = 0,
    common_seeds: Common = False,
    coded: Coded = False,
    out: Out = None,
) -> None:
    """Finite differences about the centre, for a Taylor surface."""
    space = _space(factors, wind_speeds, fixed)
    design = designs.taylor(scheme=scheme, interactions=interactions, **space)
    _emit(design, seeds, master_seed, common_seeds, coded, out)


@app.command()
def sweep(
    factors: Factors,
    levels: Levels = 5,
    factorial: Annotated[
        bool, typer.Option("--factorial", help="Every combination, not one factor at a time.")
    ] = False,
    wind_speeds: Speeds = None,
    fixed: Fixed = None,
    seeds: Seeds = 1,
    master_seed: MasterSeed = 0,
    common_seeds: Common = False,
    coded: Coded = False,
    out: Out = None,
) -> None:
    """Load sweeps: one factor at a time, or factorial."""
    plan = designs.factorial if factorial else designs.one_at_a_time
    design = plan(levels=levels, **_space(factors, wind_speeds, fixed, allow_levels=True))
    _emit(design, seeds, master_seed, common_seeds, coded, out)


@app.command("lhs", help="Latin hypercube: random points, spread evenly along each factor.")
@app.command("sobol", help="Sobol points, which fill the space evenly and can be extended.")
def space_filling(
    context: typer.Context,
    factors: Factors,
    points: Points = 128,
    wind_speeds: Speeds = None,
    fixed: Fixed = None,
    seeds: Seeds = 1,
    master_seed: MasterSeed = 0,
    common_seeds: Common = False,
    coded: Coded = False,
    out: Out = None,
) -> None:
    plan = designs.sobol if context.info_name == "sobol" else designs.latin_hypercube
    design = plan(points=points, seed=master_seed, **_space(factors, wind_speeds, fixed))
    _emit(design, seeds, master_seed, common_seeds, coded, out)


@app.command(
    add_help_option=False,
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)
def refine(context: typer.Context) -> None:
    """The next runs that make a load model most precise for given sites."""
    # Passed on whole, so that the other designs need not import the surfaces.
    from surrogate.cli.refine import command

    inner = typer.Typer(add_completion=False, rich_markup_mode=None)
    inner.command()(command)
    typer.main.get_command(inner).main(context.args, prog_name=context.command_path)


def _emit(
    design: designs.Design,
    seeds: int,
    master_seed: int,
    common: bool,
    coded: bool,
    out: Path | None,
) -> None:
    runs = design.runs(seeds, master_seed=master_seed, common_seeds=common)
    if coded:
        points = design.coded
        for factor in design.factors:
            runs[f"coded_{factor.name}"] = points[factor.name].to_numpy().repeat(seeds)
    emit_table(runs, out)
    message(f"Runs: {len(runs):,} (points: {len(design.points):,}, seeds at each: {seeds}).")


def _space(
    factors: list[str], wind_speeds: str | None, fixed: list[str] | None, allow_levels: bool = False
) -> dict[str, Any]:
    """Return the arguments that all designs share."""
    constants = {}
    for text in fixed or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or name in constants:
            raise InputError(f"--fixed {text!r}: give each input once, as NAME=VALUE.")
        constants[name] = _bound(value, f"--fixed {text!r}")
    return {
        "factors": [_factor(text, allow_levels) for text in factors],
        "wind_speeds": None if wind_speeds is None else _speeds(wind_speeds),
        "fixed": constants,
    }


def _factor(text: str, allow_levels: bool) -> designs.Factor:
    place = f"--factor {text!r}"
    name, _, values = (part.strip() for part in text.rpartition("="))
    if name and allow_levels and ":" not in values:
        return designs.Factor.from_levels(name, [_number(v, place) for v in values.split(",")])
    if not name or values.count(":") not in (1, 2):
        raise InputError(
            f"{place} is not NAME=LOW:HIGH or NAME=LOW:CENTRE:HIGH, as in shear=0:0.3."
        )
    low, *centre, high = (_bound(value, place) for value in values.split(":"))
    return designs.Factor(name, low, high, centre[0] if centre else None)


def _bound(text: str, place: str) -> Bound:
    compact = text.casefold().replace(" ", "")
    if "v" not in compact:
        return _number(text, place)
    if not re.fullmatch(rf"[+-]?{_TERM}(?:[+-]{_TERM})?", compact):
        raise InputError(f"{place}: {text!r} is not a line in the wind speed, such as 2.7+0.11V.")
    intercept = slope = 0.0
    for sign, term in re.findall(rf"([+-]?)({_TERM})", compact):
        value = float(sign + (term.rstrip("*v") or "1"))
        intercept, slope = (intercept, slope + value) if "v" in term else (value, slope)
    return designs.Linear(intercept, slope)


def _number(text: str, place: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        hint = " Write decimals with a point." if "," in text else ""
        raise InputError(f"{place}: {text!r} is not a number.{hint}")
    return value


def _speeds(text: str) -> list[float]:
    place = f"--wind-speeds {text!r}"
    if ":" not in text:
        return [_number(speed, place) for speed in text.split(",")]
    numbers = [_number(part, place) for part in text.split(":")]
    if len(numbers) != 3 or numbers[2] <= 0 or numbers[1] < numbers[0]:
        raise InputError(f"{place} is not FIRST:LAST:STEP in rising order, as in 4:24:2.")
    first, last, step = numbers
    count = int(min((last - first) / step + 1e-9, 1e18)) + 1
    check_run_count(count)
    return [round(first + i * step, 9) for i in range(count)]
