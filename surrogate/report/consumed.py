"""The report's section on consumed life."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from surrogate.assessment.consumed import ConsumedLife
from surrogate.climate.iec import SECONDS_PER_YEAR
from surrogate.errors import counted
from surrogate.plots import MUTED, label, new_figure
from surrogate.report.blocks import Figure, KeyFigures, Notice, Section, TableBlock, Text

_AGAINST_THE_CLASS = (
    "Life is counted against the design class, whose design is taken to have no margin."
)
ASSUMPTIONS = f"{_AGAINST_THE_CLASS} The turbine runs from cut-in to cut-out, free of wakes."
SCADA_ASSUMPTIONS = f"{_AGAINST_THE_CLASS} Every stop is taken to be a normal one."
_COLUMNS = {
    "load": ("Load", ""),
    "m": ("m", "g"),
    "consumed": ("Consumed", ".2%"),
    "consumed_p05": ("5 %", ".2%"),
    "consumed_p95": ("95 %", ".2%"),
    "consumed_with_gaps": ("With gaps", ".2%"),
    "remaining_years": ("Remaining [years]", ".1f"),
    "starts_share": ("From starts and stops", ".1%"),
    "idling_share": ("From idling", ".1%"),
    "outside_share": ("From outside the domain", ".1%"),
}


def ranking_section(table: pd.DataFrame, warnings: Sequence[str]) -> Section:
    """Return a farm's turbines, each with the load that has used most of its life."""
    rows = table.loc[table.groupby("turbine", sort=False)["consumed_with_gaps"].idxmax()]
    columns = {"rank": ("Rank", "d"), "turbine": ("Turbine", "")}
    columns |= {key: _COLUMNS[key] for key in ("load", "consumed", "consumed_with_gaps")}
    columns["standstill_share"] = "Standing still in usable wind", ".1%"
    columns["starts"] = "Starts", ",.0f"
    shown = rows[list(columns)].rename(columns={key: text for key, (text, _) in columns.items()})
    caption = "Shares of the design life. The sections below are those of the first turbine."
    return Section(
        "The farm",
        [
            TableBlock(shown, caption, dict(columns.values()), title="Life used"),
            *map(Notice, warnings),
        ],
    )


def consumed_section(life: ConsumedLife, design_life: float, from_scada: bool = False) -> Section:
    table = life.table.sort_values("consumed", ascending=False)
    worst = table.iloc[0]
    history = life.history()
    days = (pd.to_datetime(history["time"]) + pd.Timedelta(days=1)).astype(str)  # each one's end
    figure = new_figure("Date", "Design life consumed [%]", height=420)
    for name in table["load"]:
        figure.add_scatter(x=days, y=100 * history[name], name=label(name), mode="lines")
    ends = life.time[[0, -1]]
    elapsed = (ends - ends[0]) / np.timedelta64(1, "s") / SECONDS_PER_YEAR
    figure.add_scatter(
        x=ends.astype(str),
        y=100 * elapsed / design_life,
        name="As designed",
        mode="lines",
        line={"color": MUTED, "dash": "dash"},
    )
    figures = [
        ("Most consumed", f"{worst['consumed_with_gaps']:.1%}", f"{worst['load']}, gaps included"),
        (
            "As designed",
            f"{life.span / design_life:.1%}",
            f"{life.span:.2f} of {counted(design_life, 'year')}",
        ),
        ("Remaining", f"{table['remaining_years'].min():.1f} years", "at the measured rate"),
    ]
    shown = table[list(_COLUMNS)].rename(columns={k: text for k, (text, _) in _COLUMNS.items()})
    return Section(
        "Consumed life",
        [
            KeyFigures(figures),
            Text(SCADA_ASSUMPTIONS if from_scada else ASSUMPTIONS),
            *(Notice(warning) for warning in life.warnings if not from_scada),
            Figure(figure, "Damage of the measured records; gaps add nothing here."),
            TableBlock(
                shown,
                "The interval holds the errors of the load model and of the measured wind. Gaps "
                "are filled at the mean rate of the year.",
                dict(_COLUMNS.values()),
            ),
        ],
    )
