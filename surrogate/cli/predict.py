"""`surrogate predict`: mean loads at given conditions."""

from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from surrogate.cli.console import emit_table, warn
from surrogate.cli.model_options import Model, Sheet, open_model
from surrogate.cli.options import Out, protect_inputs
from surrogate.io.runs.points import read_points


def command(
    model_name: Model,
    points: Annotated[Path, typer.Argument(help="A table with a column for each input.")],
    scatter: Annotated[
        bool, typer.Option("--scatter", help="Add each load's standard deviation over seeds.")
    ] = False,
    sheet: Sheet = None,
    out: Out = None,
) -> None:
    """Print the points with each load's mean over seeds, and whether the runs cover the point."""
    protect_inputs(out, [Path(model_name), points])
    model = open_model(model_name)
    table, x = read_points(points, model, sheet)
    added = {}
    for name, response in (model.loads | model.extremes).items():
        added[name] = response.mean(x)
        if scatter:
            added[f"{name}_std"] = response.std(x)
    outside = model.domain.outside(x)
    if outside.any():
        warn(
            f"{outside.sum()} of {len(x)} points lie outside the trained domain, the first on line "
            f"{table.frame.index[outside.argmax()]}. Their loads are extrapolated."
        )
    added.setdefault("outside", outside.astype(int))
    headings = {
        column: f"given {heading}" if column in added else heading
        for column, heading in table.headings.items()
    }
    given = table.frame.rename(columns=headings)
    emit_table(pd.concat([given, pd.DataFrame(added, index=given.index)], axis=1), out)
