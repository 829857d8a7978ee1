"""Does the turbulence of a class matter? Our runs beside Mirza's."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from surrogate.io.tables.reader import read_table
from surrogate.papers.stability import report
from surrogate.papers.stability.contrasts import ratios_to
from surrogate.papers.stability.ratios import PAPER_LOADS, by_class, predicted, published, read_runs
from surrogate.report.part import Part
from surrogate.surfaces.model import LoadModel

_MIRZA_SHEAR = 0.14


def part(paper: Path, tables: Sequence[Path], remarks: Sequence[str], model: LoadModel) -> Part:
    """Return each case's DELs over neutral. The model knows only the runs' standard deviation."""
    read = [read_runs(path) for path in tables]
    runs = pd.concat([runs for runs, _ in read], ignore_index=True)
    table = read_table(paper, expect=["case"])
    cases = table.frame[table.find("case")].replace("kaimal_ti10", "kaimal")
    sigmas = pd.DataFrame(
        {
            "own_sigma": runs.groupby("case", sort=False)["hub_u_std"].mean(),
            "paper_sigma": pd.Series(table.numbers("sigma"), cases).groupby(level=0).first(),
        },
        index=pd.Index(runs["case"].unique(), name="class"),
    )
    shear = pd.Series(_MIRZA_SHEAR, sigmas.index)
    ratios = pd.concat(
        sigmas.join(by_class(ratios_to(runs[load], runs["case"], "neutral"), "own"))
        .join(published(table, column, cases))
        .join(predicted(model, load, sigmas["own_sigma"], shear))
        .reset_index()
        .assign(load=load)
        for column, load in PAPER_LOADS.items()
    )
    found = {"turbulence_ratios": ratios}
    warnings = [warning for _, some in read for warning in some]
    section = report.turbulence(ratios, len(runs), remarks, warnings)
    return Part(found, found, [section], [report.turbulence_verdict(ratios)], warnings)
