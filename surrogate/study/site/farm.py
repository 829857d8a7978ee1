"""A verdict for every position: the farm's map and table."""

from typing import Any

import numpy as np
import pandas as pd

from surrogate.climate.conditions import bin_centres
from surrogate.climate.wakes import Farm
from surrogate.report.blocks import Block, Figure, Section, Table, Text
from surrogate.report.farm import farm_map
from surrogate.report.page import interval_text, years_text
from surrogate.study.result import Part, joined
from surrogate.study.site import classes
from surrogate.study.site.answer import LEVELS
from surrogate.study.site.case import SiteCase
from surrogate.verdict.classes import class_comparison
from surrogate.verdict.farm_position import FarmPosition
from surrogate.verdict.suitability import VERDICTS, PositionResult

_MOST_NOTES, _MOST_POSITIONS = 12, 20


def part(case: SiteCase) -> Part:
    """Return the farm's positions, if there is a farm, and the classes side by side."""
    comparison = class_comparison(case.assessment)
    parts = [classes.part(case, comparison)]
    if isinstance(case.position, FarmPosition):
        parts.insert(0, _farm(case, case.position.farm, comparison))
    return joined(parts)


def _position_row(case: SiteCase, found: PositionResult) -> dict[str, Any]:
    position, edges, limiting = found.position, case.basis.edges, found.limiting
    assert isinstance(position, FarmPosition)
    layout, wakes = position.farm.layout, position.wind(edges)[0]
    conditions = position.conditions(edges, limiting.m, "quantile")
    intensity = conditions.values["sigma"] / bin_centres(edges)
    low, high = limiting.index_distribution.quantile([0.05, 0.95])
    running = conditions.bin_probability.sum() / position.climate.probability(edges).sum()
    return {
        "position": position.name,
        "verdict": found.verdict,
        "limiting_load": limiting.load,
        "load_index": limiting.index.value,
        "load_index_p05": low,
        "load_index_p95": high,
        "probability_above_1": limiting.index_distribution.exceedance(1),
        "life": limiting.life,
        "dlc13_ratio": max(
            (ratio.value for ratio in found.extreme_ratios.values()), default=np.nan
        ),
        "x": layout.x[position.index],
        "y": layout.y[position.index],
        "nearest_diameters": wakes.nearest,
        "mean_speed": position.climate.mean_speed,
        "effective_ti15": np.interp(15, bin_centres(edges), intensity),
        "large_farm": bool(wakes.farm_sigma.any()),
        "curtailed_share": round(1 - running, 9) + 0.0,
    }


def _farm(case: SiteCase, farm: Farm, comparison: pd.DataFrame) -> Part:
    results, loads = case.assessment.positions.values(), case.model.loads
    table = pd.DataFrame(_position_row(case, found) for found in results)
    for criterion, column in (("overall", "lowest_class"), ("fatigue", "lowest_fatigue_class")):
        first = comparison[comparison[criterion]].groupby("position")["class"].first()
        table[column] = [first.get(name, "none") for name in table["position"]]
    values = np.array([[found.fatigue[load].index.value for found in results] for load in loads])
    labels = {load: response.label for load, response in loads.items()}
    indices = {"Highest of all loads": values.max(axis=0)}
    indices |= zip(labels.values(), values, strict=True)
    blocks: list[Block] = [
        Figure(
            farm_map(farm.layout, indices),
            "The load index of each position; a diamond is above 1. The table gives the component "
            "with the shortest life. Since exponents differ, another can have a higher index.",
        ),
        _position_table(table, labels),
        Text(_method(farm, table)),
    ]
    # The method section has the limiting position's own notes.
    notes = dict.fromkeys(note for found in results for note in found.position.climate.notes)
    others = [note for note in notes if note not in case.position.climate.notes]
    if others:
        more = f" There are {len(others) - _MOST_NOTES} more in results.json."
        blocks.append(Text(" ".join(others[:_MOST_NOTES]) + more * (len(others) > _MOST_NOTES)))
    return Part(
        results={"positions": table, "climate_notes": list(notes)},
        tables={"positions": table},
        sections=[Section("The farm", blocks)],
    )


def _position_table(table: pd.DataFrame, labels: dict[str, str]) -> Table:
    ranked = table.assign(rank=-table["verdict"].map(VERDICTS.index)).sort_values(["rank", "life"])
    shown = {
        "Position": ranked["position"],
        "Verdict": ranked["verdict"],
        "Limiting in fatigue": ranked["limiting_load"].map(labels),
        "Load index": ranked["load_index"],
        "90 % interval": list(
            map(interval_text, ranked["load_index_p05"], ranked["load_index_p95"])
        ),
        "P(index > 1)": ranked["probability_above_1"],
        "Life [years]": ranked["life"].map(years_text),
        "DLC 1.3 ratio": ranked["dlc13_ratio"],
        "Lowest class": ranked["lowest_class"] + " (" + ranked["lowest_fatigue_class"] + ")",
    }
    return Table(
        pd.DataFrame(shown).head(_MOST_POSITIONS),
        "The worst positions first, each with the component whose life is shortest, and the "
        "lowest class that would do overall (in brackets, for fatigue alone)."
        + f" tables/positions.csv has all {len(table)}."
        * (len(table) > _MOST_POSITIONS),
        {"Load index": ".3f", "P(index > 1)": ".0%", "DLC 1.3 ratio": ".3f"},
        LEVELS,
    )


def _method(farm: Farm, table: pd.DataFrame) -> str:
    lines = ["Wakes are switched off."]
    if farm.wake_length:
        lines = [
            f"Wakes follow Frandsen: each spans {farm.wake_width:g}° and reaches "
            f"{farm.wake_length:g} diameters, with thrust from {farm.thrust.source}. They add "
            "turbulence and leave the wind speed as it is.",
            f"The large-farm correction applies at {table['large_farm'].sum()} of {len(table)} "
            "positions.",
        ]
    if np.isfinite(closest := table["nearest_diameters"].min()):
        lines.append(f"The closest turbines stand {closest:.1f} diameters apart.")
    if farm.curtailments:
        lines.append(
            f"Curtailment stops a turbine for up to {table['curtailed_share'].max():.1%} of its "
            "production time. Idling and the added starts and stops are not counted."
        )
    return " ".join(lines)
