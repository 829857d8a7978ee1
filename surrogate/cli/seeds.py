"""`surrogate seeds`: seed scatter, differences between cases, and the seeds still needed."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from surrogate.cli.console import emit_table, message, warn
from surrogate.cli.options import Out, protect_inputs
from surrogate.errors import InputError, suggest
from surrogate.io.tables.reader import Table, read_table
from surrogate.loads.seeds import seed_difference, seed_scatter, seeds_needed

MAX_RESULTS = 20_000


def command(
    table: Annotated[Path, typer.Argument(help="A table with a row per run.")],
    load: Annotated[
        list[str] | None, typer.Option(help="A load's column. Default: every del_ column.")
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(help="A column that tells cases apart. Default: the conditions, if known."),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            help="COLUMN=VALUE: compare each case with the one that differs in only that."
        ),
    ] = None,
    paired: Annotated[
        bool, typer.Option("--paired", help="Cases share their seeds: compare seed by seed.")
    ] = False,
    precision: Annotated[
        float, typer.Option(help="The wanted half-width of an interval, as a fraction of the mean.")
    ] = 0.02,
    confidence: Annotated[float, typer.Option(help="Of the intervals.")] = 0.95,
    out: Out = None,
) -> None:
    """The scatter of loads over seeds in each case, and how many seeds a precision needs."""
    protect_inputs(out, [table])
    read = read_table(table, expect=[*(load or ()), *(by or ())])
    loads = [read.find(name) for name in load or ()] or [
        name for name in read.frame if name.lower().startswith("del_")
    ]
    if not loads:
        raise InputError(f"{table} has no del_ columns. Name each load with --load.")
    if paired and reference is None:
        raise InputError("--paired compares cases, so it needs --reference COLUMN=VALUE.")
    column, value = _reference(read, reference) if reference else (None, None)
    conditions = ("wind_speed", "sigma", "ti", "shear", "air_density", "inflow_angle")
    named = [*(by or filter(read.has, conditions)), *([column] if column else [])]
    keys = list(dict.fromkeys(map(read.find, named)))
    cases = _cases(read, keys, loads, paired)
    message(f"{len(cases)} cases, by {', '.join(keys) or 'no column'}.")
    rows = []
    for key, runs in cases.items():
        wanted = tuple(value if k == column else v for k, v in zip(keys, key, strict=True))
        other = cases.get(wanted) if wanted != key else None
        for name in loads:
            scatter = seed_scatter(runs[name], confidence)
            row = {"load": name, **asdict(scatter)}
            if np.isfinite(scatter.cov):
                row["seeds_needed"] = seeds_needed(scatter.cov, precision, confidence)
            if other is not None:
                row |= _compared(runs[name], other[name], confidence, paired)
            rows.append(row)
    results = pd.DataFrame(rows)
    if reference and "difference" not in results:
        raise InputError(f"No case differs from another only by {reference}. Check --by.")
    labels = pd.DataFrame([key for key in cases for _ in loads], columns=keys)
    emit_table(pd.concat([labels, results], axis=1), out)


def _reference(table: Table, text: str) -> tuple[str, object]:
    name, separator, wanted = text.partition("=")
    if not separator:
        raise InputError(f"--reference {text!r} is not COLUMN=VALUE, such as shear=0.2.")
    column = table.find(name)
    known = table.frame[column].dropna().unique()
    for value in known:
        if str(value) == wanted.strip() or value == pd.to_numeric(wanted, errors="coerce"):
            return column, value
    raise InputError(f"{table.source}: no {column} is {wanted!r}. {suggest(wanted, known)}")


def _cases(
    table: Table, keys: list[str], loads: list[str], paired: bool
) -> dict[tuple[object, ...], pd.DataFrame]:
    """Return the loads of each case that has two seeds or more; for pairs, indexed by seed."""
    frame = table.frame
    values = pd.DataFrame({n: table.run_values(n) for n in loads}, frame.index)
    usable = values.notna().all(axis=1) & frame[keys].notna().all(axis=1)
    if table.has("status"):
        status = frame[table.find("status")].astype("str").str.strip().str.lower()
        usable &= ~status.isin(["failed", "suspect"])
    if not usable.all():
        warn(
            f"{(~usable).sum()} failed, suspect or incomplete runs are left out, the first on "
            f"line {usable.idxmin()}."
        )
    values = values[usable]
    groups = values.groupby([frame[key] for key in keys], sort=False) if keys else [((), values)]
    cases, single = {}, 0
    for key, runs in groups:
        if len(runs) < 2:
            single += 1
            continue
        seeds = frame.loc[runs.index, table.find("seed")] if paired or table.has("seed") else None
        if seeds is not None and seeds.duplicated().any():
            raise InputError(
                f"{table.source}, line {seeds.duplicated().idxmax()}: a seed occurs twice in one "
                "case. Name every column that tells cases apart with --by."
            )
        cases[tuple(key)] = runs.set_axis(seeds) if paired else runs
    if not cases:
        raise InputError(f"{table.source}: no case, by {', '.join(keys)}, has two seeds or more.")
    if len(cases) * len(loads) > MAX_RESULTS:
        raise InputError(f"Cases times loads may number {MAX_RESULTS:,}. Name fewer with --load.")
    if single:
        warn(f"{single} cases have one seed only, and are left out.")
    return cases


def _compared(
    case: pd.Series, reference: pd.Series, confidence: float, paired: bool
) -> dict[str, object]:
    if paired:
        if set(case.index) != set(reference.index):
            raise InputError("--paired needs the same seeds in each case as in its reference.")
        reference = reference[case.index]
    difference = seed_difference(case, reference, confidence, paired=paired)
    return {
        "difference": difference.value,
        "difference_low": difference.low,
        "difference_high": difference.high,
        "relative_difference": difference.value / (abs(reference.mean()) or np.nan),
        "significant": difference.significant,
    }
