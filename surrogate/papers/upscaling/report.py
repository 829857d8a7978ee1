"""The sections of a report on fatigue loads against turbine size."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from surrogate.plots import COLOURS, Plot, label, new_panels
from surrogate.report.blocks import Block, Figure, Notice, Section, TableBlock, Text
from surrogate.report.page import with_interval

SPECTRA = {
    "flapwise": "Blade root flapwise",
    "edgewise": "Blade root edgewise",
    "side_side": "Tower base side-side",
}
_CASES = {
    "1.2": "1.2, production",
    "3.1 and 4.1": "3.1 and 4.1, starts and stops",
    "6.4": "6.4, idling",
    "all": "All together",
}


def _exponents(laws: pd.DataFrame) -> list[str]:
    return with_interval(laws["exponent"], laws["p05"], laws["p95"])


def answer(laws: pd.DataFrame, lifetime: pd.DataFrame) -> str:
    """Return the main finding in two sentences."""
    main = laws[(laws["case"] == "all") & (laws["m"] == laws["m"].max())]
    found = " and ".join(
        f"{text} {load}" for load, text in zip(main["load"], _exponents(main), strict=True)
    )
    power, production = lifetime["rated_power"], lifetime[lifetime["case"] == "1.2"]
    return (
        f"From {power.min():.3g} to {power.max():.3g} MW, the lifetime DEL for m = "
        f"{laws['m'].max():g} grows as the diameter to the power {found}. Production does at "
        f"least {production['damage_share'].min():.1%} of the damage."
    )


def result(
    laws: pd.DataFrame,
    lifetime: pd.DataFrame,
    finding: str,
    paper: Mapping[str, tuple[Mapping[str, str], str]],
    unit: str,
    runs: int,
) -> Section:
    """Return the exponents beside a paper's findings, and the DELs against size."""
    cells = laws.assign(text=_exponents(laws), m=laws["m"].map("Exponent, m = {:g}".format))
    table = cells.pivot_table("text", ["case", "load"], "m", aggfunc="first", sort=False)
    table = table.reset_index().sort_values("case", kind="stable")
    if paper:
        table["The paper"] = [
            paper[case][0].get(load, "") if case in paper else ""
            for case, load in zip(table["case"], table["load"], strict=True)
        ]
    table = table.assign(case=table["case"].map(_CASES))
    blocks: list[Block] = [
        Notice(finding, "info"),
        TableBlock(
            table.rename(columns={"case": "DLC", "load": "Load"}),
            f"From {runs} simulated runs. Intervals are 90 %, for the seeds and the fit.",
        ),
        *(Text(f"DLC {_CASES[case]}: {remark}") for case, (_, remark) in paper.items() if remark),
        Figure(
            _against_size(laws, lifetime, unit),
            "Lifetime DELs as ranges at 1 Hz over the whole life, and their power laws.",
        ),
    ]
    return Section("Result", blocks)


def _against_size(laws: pd.DataFrame, lifetime: pd.DataFrame, unit: str) -> Plot:
    groups = lifetime[lifetime["case"] != "all"].groupby(["load", "m"], sort=False)
    figure, panels = new_panels(
        [f"{load.capitalize()}, m = {m:g}" for (load, m), _ in groups], 2, 320
    )
    fitted = laws.set_index(["load", "m", "case"])
    for panel, ((load, m), rows) in zip(panels, groups, strict=True):
        for (case, own), colour in zip(rows.groupby("case"), COLOURS, strict=False):
            law, size = fitted.loc[(load, m, case)], own["diameter"]
            style = {"name": _CASES[case], "marker_color": colour, "legendgroup": case, **panel}
            first = panel is panels[0]
            figure.add_scatter(x=size, y=own["del"], mode="markers", showlegend=first, **style)
            line = law["coefficient"] * size ** law["exponent"]
            figure.add_scatter(x=size, y=line, mode="lines", showlegend=False, **style)
    ticks = np.unique(lifetime["diameter"].round())
    figure.update_xaxes(title="Rotor diameter [m]", type="log", tickvals=ticks)
    return figure.update_yaxes(
        title=label(f"DEL [{unit}]"), type="log", dtick="D2", tickformat=",.0f"
    )


def shares(lifetime: pd.DataFrame) -> Section:
    """Return each load case's share of the damage."""
    rows = lifetime[lifetime["case"] != "all"]
    rows = rows.assign(size=rows["rated_power"].map("{:.3g} MW".format))
    table = rows.pivot_table("damage_share", ["load", "m", "case"], "size", sort=False)
    sizes = list(table.columns)
    table = (100 * table).reset_index()
    table = table.assign(case=table["case"].map(_CASES))
    shown = table.rename(columns={"load": "Load", "case": "DLC"})
    caption = "Shares of the lifetime damage in per cent."
    return Section("Each case's damage", [TableBlock(shown, caption, dict.fromkeys(sizes, ".3f"))])


def similarity(table: pd.DataFrame, spectra: pd.DataFrame | None, diameter: float) -> Section:
    """Return the checks that the scaled turbines are similar."""
    shown = table.drop(columns=["exponent", "p05", "p95", "similarity"]).assign(
        Exponent=with_interval(table["exponent"], table["p05"], table["p95"], "z.2f"),
        Similarity=table["similarity"],
    )
    blocks: list[Block] = [
        TableBlock(
            shown.rename(columns={"quantity": "Quantity, by rotor diameter"}),
            "Each quantity's exponent against the diameter, and what similarity asks. Gravity "
            "does not scale with the rest, which leaves small differences.",
        )
    ]
    if spectra is not None:
        figure, panels = new_panels(list(SPECTRA.values()), 1, 250)
        for panel, column in zip(panels, SPECTRA, strict=True):
            for (scale, own), colour in zip(spectra.groupby("scale"), cycle(COLOURS)):
                figure.add_scatter(
                    x=own["frequency"],
                    y=own[column],
                    name=f"{scale * diameter:.0f} m",
                    line={"color": colour, "width": 1.3},
                    showlegend=panel is panels[0],
                    **panel,
                )
        figure.update_xaxes(title="Frequency [Hz]")
        figure.update_yaxes(title="Density [(kN-m)²/Hz]", type="log", dtick=2)
        blocks.append(Figure(figure, "Spectra in turbulent production, by rotor diameter."))
    return Section("Are the turbines similar?", blocks)


def method(
    conditions: pd.DataFrame, design_class: str, events: Sequence[tuple[float, float]]
) -> Section:
    """Return the runs of one size, and what each stands for."""
    counts = ", ".join(f"{count:g} at {speed:g} m/s" for speed, count in events)
    headings = {
        "case": "DLC",
        "state": "State",
        "wind_speed": "Wind speed [m/s]",
        "sigma": "Sigma [m/s]",
        "seeds": "Runs",
        "share_of_life": "Share of the life",
    }
    blocks: list[Block] = [
        Text(
            "Every length of the turbine is scaled, and materials, tip speed and wind stay. The "
            "controller, and the length of a start or stop, are scaled with it. Wind speeds have "
            f"the probabilities of class {design_class}. A year has these start-ups, and as many "
            f"shut-downs: {counts}. All sizes share their seeds, and the blades of a run are "
            "pooled. A condition with one run adds no seed scatter to an interval."
        ),
        TableBlock(
            conditions.rename(columns=headings),
            "The runs of each size. A run that stands for no time only verifies the scaling.",
            {"Share of the life": ".3%"},
        ),
    ]
    return Section("The runs", blocks)
