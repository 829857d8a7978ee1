"""Options side by side: their verdicts, and how far each differs from the first."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from surrogate.plots import COLOURS, MUTED, label, new_figure
from surrogate.report.blocks import Block, Bullets, Figure, Notice, Section, TableBlock, Text
from surrogate.report.page import years_text
from surrogate.report.part import Part
from surrogate.report.site.answer import LEVELS
from surrogate.verdict.difference import WAKE_LOSS_COV
from surrogate.verdict.suitability import Assessment

NOT_GIVEN = "–"
#: More options than this stand in rows, and not in columns.
_MOST_COLUMNS = 5
_FORMATS = {"load_index": "+.3f", "life": "+,.1f", "energy": "+,.0f"}
_INTERVALS = (
    "In brackets is the 90 % interval of the change itself. Options that rest on one load model "
    "and one wind record share their errors, and most of those cancel. So a change can be sure "
    "where each option's own figure is not. The energy's interval holds the wind speed, the air "
    f"density, and an assumed {WAKE_LOSS_COV:.0%} of the wake loss. Where another load limits, "
    "the life tells more than the index."
)


def change_text(row: Mapping[str, Any], figure: str) -> str:
    """Return the change of "load_index", "life" or "energy" in a row, with its interval."""
    form = _FORMATS[figure].replace("+", "+z")
    value, low, high = (row[f"{figure}_change{end}"] for end in ("", "_p05", "_p95"))
    if math.isnan(value):
        return "–"
    texts = [format(number, form) for number in (value, low, high)]
    if not math.isfinite(low + high):
        return f"{texts[0]} (undefined)"
    if len(set(texts)) == 1:
        return texts[0] if round(value, 6) else "0"
    return "{} ({} to {})".format(*texts)


def _limiting(row: Mapping[str, Any]) -> str:
    return str(row["component"]) + f" at {row['position']}" * (row["positions"] > 1)


def _energy(row: Mapping[str, Any]) -> str:
    return "–" if math.isnan(row["energy"]) else f"{row['energy']:,.0f}"


def terminal_table(table: pd.DataFrame) -> str:
    """Return the options' figures, and below them their changes, for 100 columns of text."""
    rows = table.to_dict("records")
    figures = [
        ["Option", "Verdict", "Limiting load", "Index", "Life [years]", "MWh a year"],
        *(
            [
                *(row["study"], row["verdict"], _limiting(row), f"{row['load_index']:.3f}"),
                *(years_text(row["life"]), _energy(row)),
            ]
            for row in rows
        ),
    ]
    changed = [
        ["Change (90 %)", "Index", "Life [years]", "MWh a year"],
        *([row["study"], *(change_text(row, one) for one in _FORMATS)] for row in rows[1:]),
    ]
    return f"{_aligned(figures)}\n\n{_aligned(changed)}\n"


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def change_figure(loads: pd.DataFrame) -> Any:
    """Return the change of each load's highest index, an option to a colour."""
    changed = loads.dropna(subset="load_index_change")
    labels = dict(zip(changed["load"], changed["component"], strict=True))
    groups = list(changed.groupby("study", sort=False))
    height = 110 + len(labels) * min(14 + 12 * len(groups), 90)
    figure = new_figure("Change of the highest load index [-]", height=height)
    for at, (name, own) in enumerate(groups):
        change, colour = own["load_index_change"], COLOURS[at % len(COLOURS)]
        rows = np.array([list(labels).index(load) for load in own["load"]])
        figure.add_scatter(
            x=change,
            y=rows + 0.7 * ((at + 0.5) / len(groups) - 0.5),
            name=label(name),
            mode="markers",
            marker={"size": 9, "color": colour, "symbol": at % 5},
            error_x={
                "array": own["load_index_change_p95"] - change,
                "arrayminus": change - own["load_index_change_p05"],
                "width": 0,
                "color": colour,
            },
            hovertemplate="%{x:+.3f}",
        )
    figure.add_vline(0, line={"color": MUTED})
    return figure.update_layout(showlegend=True).update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=[label(name) for name in labels.values()],
        range=[len(labels) - 0.5, -0.5],
        zeroline=False,
    )


def changed_inputs(differences: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each option and input in which it differs from the first option."""
    rows = [
        (name, key, old, new)
        for name in differences.columns[1:]
        for key, old, new in zip(
            differences.index, differences.iloc[:, 0], differences[name], strict=True
        )
        if old != new
    ]
    return pd.DataFrame(rows, columns=["option", "input", "first", "value"])


def input_text(key: str, old: str, new: str) -> str:
    """Return a row of `changed_inputs` in words."""
    was = f" (was {old})" * (NOT_GIVEN not in (old, new))
    return f"{key}: {'none' if new == NOT_GIVEN else new}{was}"


def _main_tables(table: pd.DataFrame) -> list[Block]:
    rows, first = table.to_dict("records"), table["study"][0]
    figures = pd.DataFrame(
        {
            "Option": row["study"],
            "Verdict": row["verdict"],
            "Suitable": f"{row['suitable_positions']} of {row['positions']}",
            "Limiting load": _limiting(row),
            "Its index": f"{row['load_index']:.3f}",
            "Highest index": f"{row['highest_index']:.3f}",
            "Life [years]": f"{years_text(row['life'])} ({years_text(row['life_p05'])} to "
            f"{years_text(row['life_p95'])})",
            "Energy [MWh a year]": _energy(row),
        }
        for row in rows
    )
    headings = "Limiting index", "Life [years]", "Energy [MWh a year]"
    changed = pd.DataFrame(
        {"Option": row["study"]}
        | {text: change_text(row, one) for text, one in zip(headings, _FORMATS, strict=True)}
        | {"Energy": row["energy_change"] / rows[0]["energy"]}
        for row in rows[1:]
    )
    caption = "The limiting load has the shortest life. In brackets is that life's 90 % interval."
    return [
        TableBlock(figures, caption, levels=LEVELS, title="Each option"),
        TableBlock(changed, _INTERVALS, {"Energy": "+z.2%"}, title=f"The change from {first}"),
    ]


def _load_blocks(loads: pd.DataFrame) -> list[Block]:
    indices = loads.pivot(index="load", columns="study", values="load_index")
    indices = indices.loc[loads["load"].unique(), loads["study"].unique()]
    labels = dict(zip(loads["load"], loads["component"], strict=True))
    indices = indices.rename(index=labels).rename_axis(index="Component", columns="Option")
    indices = indices.T if len(indices.columns) > _MOST_COLUMNS else indices
    shown = indices.reset_index(allow_duplicates=True)
    formats = dict.fromkeys(shown.columns, ".3f")
    table = TableBlock(shown, "Over all positions.", formats, title="Highest load index [-]")
    if loads["load_index_change"].isna().all():
        return [table]
    caption = f"The change from {loads['study'][0]}, with its 90 % interval."
    return [Figure(change_figure(loads), caption), table]


def part(
    options: Mapping[str, Assessment],
    table: pd.DataFrame,
    loads: pd.DataFrame,
    differences: pd.DataFrame,
    warnings: Sequence[str],
) -> Part:
    """Return the page of a comparison, from its tables by option, by load and by input."""
    inputs: Block = Text("The options have the same inputs.")
    if len(changed := changed_inputs(differences)):
        shown = changed.assign(option=changed["option"].mask(changed["option"].duplicated(), ""))
        shown.columns = pd.Index(["Option", "Input", f"In {table['study'][0]}", "In this option"])
        caption = "All other inputs are the same. Files are compared by their content."
        inputs = TableBlock(shown, caption, title="Inputs")
    whose: dict[str, list[str]] = {}
    for name, one in options.items():
        for text in (*(f"Not assessed: {text}." for text in one.not_assessed), *one.warnings):
            whose.setdefault(text, []).append(name)
    caveats = [
        text if len(names) == len(options) else f"{', '.join(names)}: {text}"
        for text, names in whose.items()
        if not any(text in warning for warning in warnings)
    ]
    reasons = [
        Notice(f"{name}: {one.ruling}", LEVELS[one.verdict]) for name, one in options.items()
    ]
    return Part(
        results={
            "options": table,
            "headlines": {name: one.headline for name, one in options.items()},
            "differences": changed,
        },
        tables={"options": table, "loads": loads, "differences": changed},
        sections=[
            Section("Side by side", [*_main_tables(table), *map(Notice, warnings)]),
            Section("What differs", [inputs]),
            Section("Each load", _load_blocks(loads)),
            Section("Why", [*reasons, Bullets("Keep in mind", caveats)]),
        ],
        warnings=warnings,
    )
