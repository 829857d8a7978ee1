"""The page of loads: each component against the class, in fatigue and in extremes."""

import pandas as pd

from surrogate.errors import counted
from surrogate.report.blocks import Block, Figure, Level, Section, TableBlock, Text
from surrogate.report.page import interval_text, years_text
from surrogate.report.part import Part
from surrogate.report.site.answer import index_interval
from surrogate.report.site.checks import check_summary
from surrogate.verdict.figures import load_index_figure
from surrogate.verdict.suitability import Assessment

STANDINGS = {
    "passes": "within",
    "accepted": "by its wind",
    "close": "not confirmed",
    "exceeds": "exceeds",
    "outside": "beyond the runs",
    "undefined": "not confirmed",
    "wild": "no fit",
}
STANDING_LEVELS: dict[str, Level] = dict.fromkeys(STANDINGS.values(), "warning")
STANDING_LEVELS |= {"within": "good", "by its wind": "good", "exceeds": "bad"}
_NOTABLE_DIFFERENCE = 0.005
_EXTRAPOLATED = {True: ", extrapolated", False: ""}
_BY_ITS_WIND = (
    ' A load passes "by its wind" where every site check passes, and the class would have the same '
    "excess at the site's shear and inflow."
)


def part(assessment: Assessment) -> Part:
    """Return the limiting position's loads, and the checks of all positions."""
    name, design = assessment.limiting.position.name, assessment.basis.design
    envelope, tail = assessment.envelope_table(), assessment.tail_table()
    fatigue, own_tail = (_at(name, table) for table in (assessment.fatigue_table(), tail))
    checks = assessment.check_table()
    blocks: list[Block] = [
        Figure(
            load_index_figure(fatigue),
            f"The load index is the lifetime fatigue load at {name} over that of class "
            f"{design.name}. The thin bar is its 90 % interval, the thick bar the model's part.",
        ),
        _fatigue_table(assessment, fatigue),
        *_envelope_table(assessment, envelope),
        *(Text(_tail_text(row, design.name)) for _, row in own_tail.iterrows()),
        check_summary(checks),
    ]
    section = Section("Loads and checks against the class", blocks, for_client=True)
    results = {"checks": checks, "envelope": envelope, "tail": tail}
    return Part(results, {key: table for key, table in results.items() if len(table)}, [section])


def _at(position: str, table: pd.DataFrame) -> pd.DataFrame:
    return table[table["position"] == position] if len(table) else table


def _fatigue_table(assessment: Assessment, rows: pd.DataFrame) -> TableBlock:
    basis = assessment.basis
    other, heading = "load_index_by_direction", "Index by direction"
    if basis.by_direction:
        other, heading = "load_index_effective", "By effective turbulence"
    differs = ((rows[other] / rows["load_index"] - 1).abs() > _NOTABLE_DIFFERENCE).any()
    limits = zip(rows["life_p05"], rows["life_p95"], strict=True)
    shown = {
        "Component": rows["component"],
        "Result": rows["standing"].map(STANDINGS),
        "Load index": rows["load_index"],
        "90 % interval": rows.apply(index_interval, axis=1),
        **({"Allowed": rows["allowed_index"]} if basis.margins else {}),
        **({heading: rows[other]} if differs else {}),
        "Life [years]": rows["life"].map(years_text),
        "90 % interval [years]": [interval_text(low, high, years_text) for low, high in limits],
        "m": rows["m"],
    }
    states = "Only production counts."
    if basis.states:
        states = "Production, idling, starts and stops count."
    caption = (
        f"Life is {counted(basis.life, 'year')} / index^m, with the Wöhler exponent m. It assumes "
        f"that the design has no margin in its class. {states}"
    )
    if basis.margins:
        caption = (
            f"Life is {counted(basis.life, 'year')} × (allowed / index)^m, with the Wöhler "
            f"exponent m. {states}"
        )
    caption += _BY_ITS_WIND * bool((rows["standing"] == "accepted").any())
    if differs:
        caption += (
            " The standard's effective turbulence is a shortcut for the sum over directions. It "
            "takes loads as proportional to turbulence, and averages the shear."
        )
    formats = dict.fromkeys(("Load index", "Allowed", heading), ".3f")
    title = f"Fatigue at {rows['position'].iloc[0]} (DLC 1.2)"
    return TableBlock(pd.DataFrame(shown), caption, formats, STANDING_LEVELS, title)


def _envelope_table(assessment: Assessment, table: pd.DataFrame) -> list[Block]:
    """Return the position with the highest ratio, which need not have the shortest life."""
    if table.empty:
        return []
    rows = _at(table["position"][(table["ratio"] / table["allowed_ratio"]).idxmax()], table)
    stated = assessment.basis.extreme_margins
    unstated = (rows["standing"] == "exceeds") & ~rows["load"].isin(list(stated))
    shown = {
        "Component": rows["component"],
        "Result": rows["standing"].mask(unstated, "close").map(STANDINGS),
        "Site / class": rows["ratio"],
        "90 % interval": list(map(interval_text, rows["ratio_p05"], rows["ratio_p95"])),
        **({"Allowed": rows["allowed_ratio"]} if stated else {}),
        "Largest at the site": rows["load_case"] + rows["outside"].map(_EXTRAPOLATED),
        "Largest in the class": rows["class_load_case"],
    }
    caption = (
        "The largest design load of DLC 1.1 and 1.3, each with its safety factor. Other load cases "
        "may have made a component stronger, so only a margin that the maker has stated can reject "
        "a position. The interval is the model's alone."
    ) + _BY_ITS_WIND * bool((rows["standing"] == "accepted").any())
    formats = dict.fromkeys(("Site / class", "Allowed"), ".3f")
    title = f"Ultimate loads at {rows['position'].iloc[0]}"
    return [TableBlock(pd.DataFrame(shown), caption, formats, STANDING_LEVELS, title)]


def _tail_text(row: pd.Series, design_class: str) -> str:
    """Return a row of the tail table in words."""
    text = "The measured tail of turbulence does not judge."
    if pd.notna(row["records_above"]):
        count = f"{'At least ' * bool(row['at_least'])}{row['records_above']:,.0f}"
        text += (
            f" {count} of the mast's {row['records']:,.0f} records exceed the extreme turbulence "
            f"of class {design_class}."
        )
    text += (
        f" The lognormal 50-year contour reaches {row['contour_ratio']:.2f} times the class's "
        "extreme turbulence"
    )
    if pd.notna(row["load_ratio"]):
        text += (
            f", where the DLC 1.3 load would be {row['load_ratio']:.2f} times the class's "
            f"({row['component']}{_EXTRAPOLATED[bool(row['outside'])]})"
        )
    return f"{text}."
