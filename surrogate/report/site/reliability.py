"""The reliability of each component over the years."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from surrogate.errors import counted
from surrogate.plots import COLOURS, DESIGN, SITE, label, new_figure
from surrogate.reliability.tables import Reliability
from surrogate.report.blocks import Block, Figure, KeyFigures, Notice, Section, TableBlock, Text
from surrogate.report.page import interval_text
from surrogate.report.part import Part
from surrogate.report.site.reliability_findings import (
    AGREEMENT,
    LABELS,
    Findings,
    capped_years,
    place_of,
)

_HIGHEST_INDEX_SHOWN = 3.0  # above the target


def part(found: Reliability) -> Part:
    """Return the results, tables and section of a reliability study."""
    findings = Findings(**vars(found))
    results = {
        "target": found.target,
        "design_life": found.life,
        "horizon": found.horizon,
        "shortfall": findings.shortfall(found.worst),
        **findings.answers,
        **found.tables,
    }
    return Part(
        {"reliability": results},
        {f"reliability_{name}": table for name, table in found.tables.items() if len(table)},
        [reliability_section(findings)],
        findings.summary,
        findings.warnings,
    )


def reliability_section(findings: Findings) -> Section:
    """Return the section: the answers first, then fatigue, extremes, checks and assumptions."""
    blocks: list[Block] = [
        *_key_figures(findings),
        *([Text(" ".join(findings.sentences))] if findings.sentences else []),
        *map(Notice, findings.warnings),
    ]
    if len(findings.worst):
        blocks.append(Text(_method(findings)))
        blocks += _fatigue_blocks(findings) if len(findings.fatigue) else []
        blocks += _extreme_blocks(findings) if len(findings.extremes) else []
        blocks += [*_position_table(findings), _variable_table(findings)]
    return Section("Appendix: reliability", blocks)


def _method(findings: Findings) -> str:
    ways = {"target": "to just meet the target", "partial factors": "with the given safety factors"}
    used = " or ".join(ways[way] for way in findings.worst["calibration"].unique())
    return (
        f"The real margins of the turbine are not known here. Each component is taken as designed "
        f"for class {findings.design_class} {used}, under a generic uncertainty of exposure. The "
        "site changes the load, and keeps that uncertainty unless a larger one was measured or "
        "stated. The index "
        "with credit puts the site's own variables in its place, and so rests on their COVs. Only "
        "power production counts, and the indices are nominal: they compare designs and sites, "
        "and do not forecast failures."
    )


def _key_figures(findings: Findings) -> list[Block]:
    figures = []
    if findings.answers["load"] is not None:
        first = findings.fatigue.iloc[0]
        lowest = findings.fatigue.sort_values("annual_index").iloc[0]
        year, extension = findings.answers["first_year_below_target"], first["life_extension"]
        allowed = "none" if extension < 0 else f"{'' if year else '≥ '}{counted(extension, 'year')}"
        below = ("Below target in year", str(year or f"> {findings.horizon}"), place_of(first))
        if 0 < (short := findings.shortfall(findings.fatigue)) <= AGREEMENT:
            below = ("Shortfall", f"{short:.2f}", "within the method's error")
        figures += [
            ("Annual index, fatigue", f"{lowest['annual_index']:.2f}", place_of(lowest)),
            below,
            ("Life extension", allowed, f"beyond {counted(findings.life, 'year')}, by fatigue"),
        ]
    if len(findings.extremes):
        lowest = findings.extremes.iloc[0]
        remark = f"{place_of(lowest)}, {lowest['limit_state']}"
        figures.append(("Annual index, extremes", f"{lowest['annual_index']:.2f}", remark))
    return [KeyFigures(figures)] if figures else []


def _index_figure(findings: Findings, kind: str) -> Any:
    figure = new_figure(
        "Time in operation [years]", f"{kind.capitalize()} reliability index [-]", height=430
    )
    lowest = findings.target
    for number, (_, row) in enumerate(findings.fatigue.iterrows()):
        years = findings.rows_of("years", row)
        lowest = min(lowest, years[f"{kind}_index"].min())
        line = {"color": COLOURS[number % len(COLOURS)], "width": 1.5 if number else 3}
        figure.add_scatter(
            x=years["year"], y=years[f"{kind}_index"], name=label(row["component"]), line=line
        )
        if not number:
            figure.add_scatter(
                x=years["year"],
                y=years[f"class_{kind}_index"],
                name=label(f"{row['component']} in the class"),
                line=line | {"dash": "dot", "width": 1.5},
            )
    figure.add_vline(findings.life, line={"color": "#555555", "width": 1})
    if kind == "annual":
        figure.add_hline(findings.target, line={"color": "black", "dash": "dash", "width": 1})
    highest = max(findings.target, findings.fatigue["annual_index"].min()) + _HIGHEST_INDEX_SHOWN
    figure.update_yaxes(range=[lowest - 0.2, highest])
    return figure.update_xaxes(range=[0, findings.horizon])


def _bars(values: pd.Series, title: str, colour: str, form: str) -> Any:
    figure = new_figure(title, height=90 + 24 * len(values))
    figure.add_bar(
        x=values,
        y=[LABELS[source] for source in values.index],
        orientation="h",
        marker_color=colour,
        texttemplate=f"%{{x:{form}}}",
        textposition="outside",
        cliponaxis=False,
    )
    figure.update_layout(margin={"r": 45})
    return figure.update_yaxes(autorange="reversed").update_xaxes(tickformat=form)


def _source_figures(findings: Findings, row: pd.Series) -> list[Block]:
    name = f"{place_of(row)}, {row['limit_state']}"
    shares = findings.rows_of("importance", row).set_index("source")["importance"]
    shares = shares[shares > 0].sort_values(ascending=False)
    figure = _bars(shares, "Importance factor [%]", SITE, ".0%")
    blocks: list[Block] = [Figure(figure, f"{name}: each source's share of the variance.", True)]
    if len(gains := findings.rows_of("gains", row)):
        figure = _bars(
            gains.set_index("source")["index_gain"].round(2) + 0.0,
            "Gain of index [-]",
            DESIGN,
            ".2f",
        )
        caption = (
            "The gain of the annual index from halving one COV, if the measurement confirms the "
            "mean. The design stays as it is."
        )
        if gains["years_gained"].notna().any():
            reach = findings.years_left(row)
            gained = [
                f"{LABELS[gain.source]} {capped_years(gain.years_gained, reach)}"
                for gain in gains.itertuples()
                if gain.years_gained > 0
            ]
            caption += f" Years gained: {'; '.join(gained) or 'none'}."
        blocks.append(Figure(figure, caption, half=True))
    return blocks


def _with_checks(findings: Findings, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.merge(
        findings.tables["checks"], on=["limit_state", "position", "load", "component"]
    )


def _table(rows: pd.DataFrame, headings: Mapping[str, str], caption: str, title: str) -> TableBlock:
    shown = rows[list(headings)].rename(columns=headings)
    return TableBlock(shown, caption, dict.fromkeys(shown.columns, ".2f"), title=title)


def _fatigue_blocks(findings: Findings) -> list[Block]:
    rows = _with_checks(findings, findings.fatigue)
    rows["year"] = [
        f"> {findings.horizon}" if pd.isna(year) else f"{year:.0f}"
        for year in rows["first_year_below_target"]
    ]
    rows["material"] += ", " + rows["method"]
    headings = {
        "component": "Component",
        "position": "Position",
        "material": "S-N curve",
        "safety_factor": "Safety factor",
        "load_ratio": "Load over class's",
        "annual_index": "Annual index",
        "credited_annual_index": "With credit",
        "year": "Below target in year",
        "form": "Cumulative, with credit: FORM",
        "sorm": "SORM",
        "simulation": "Simulation",
    }
    caption = (
        "Each component at its worst position, loaded by the whole distribution of turbulence; so "
        "the ratio is not quite the load index. The annual index is the lowest of the "
        f"design life, and the cumulative one that of year {math.ceil(findings.life)}. Simulation "
        f"is importance sampling with {findings.samples:,} samples, of which the load model "
        "decides those near the limit state, and its quadratic the rest. Where the "
        "curve is flat, as for composites, a small change of the index moves the year a long way."
    )
    return [
        Figure(
            _index_figure(findings, "annual"),
            "The index of failure in a year, given survival until then. The dashed line is the "
            "target, and the upright one the design life.",
            half=True,
        ),
        Figure(
            _index_figure(findings, "cumulative"),
            "The index of failure at any time up to that year. The target does not apply to it.",
            half=True,
        ),
        _table(rows, headings, caption, "Fatigue"),
        *_source_figures(findings, findings.fatigue.iloc[0]),
    ]


def _extreme_blocks(findings: Findings) -> list[Block]:
    rows = _with_checks(findings, findings.extremes)
    rows["limit_state"] += rows["method"].map(lambda method: method and f", {method}")
    headings = {
        "component": "Component",
        "position": "Position",
        "limit_state": "Load case",
        "safety_factor": "Safety factor",
        "load_ratio": "Load over class's",
        "annual_index": "Annual index",
        "form": "With credit: FORM",
        "sorm": "SORM",
        "simulation": "Simulation",
        "outside": "Outside the runs",
    }
    caption = (
        "Extreme loads of each component at its worst position; others can be as bad. Each load "
        "case is taken to size the component by itself, and without safety factors DLC 1.3 gives "
        "the same design as DLC 1.1. The index is that of the first year, and "
        "does not fall with age. Gumbel marks a year's largest load from the model's 10-minute "
        "extremes, whose ratio differs from that of a fit to the peaks."
    )
    table = _table(rows, headings, caption, "Extreme loads")
    return [table, *_source_figures(findings, findings.extremes.iloc[0])]


def _position_table(findings: Findings) -> list[Block]:
    summary = findings.tables["summary"]
    if not summary.duplicated(["limit_state", "load"]).any():
        return []
    grouped = summary.groupby(["position", "limit_state"], sort=False)["annual_index"]
    shown = grouped.agg(lambda indices: indices.min(skipna=False)).unstack()
    shown = shown.loc[shown.min(axis=1).sort_values().index]
    shown.columns = [f"Annual index, {name}" for name in shown.columns]
    formats = dict.fromkeys(shown.columns, ".2f")
    if len(findings.fatigue):
        extensions = summary[summary["limit_state"] == "fatigue"].groupby("position")
        longest = findings.horizon - findings.life
        shown["Life extension [years]"] = (
            extensions["life_extension"]
            .agg(lambda years: years.min(skipna=False))
            .map(lambda years: capped_years(years, longest), na_action="ignore")
        )
    caption = "The lowest of any component at each position. A negative extension is a shortfall."
    return [
        TableBlock(shown.reset_index(names="Position"), caption, formats, title="Every position")
    ]


def _variable_table(findings: Findings) -> TableBlock:
    variables, rows = findings.tables["variables"], []
    variables = variables.sort_values(
        "limit_state", key=lambda name: name != "fatigue", kind="stable"
    )
    for name, every in variables.groupby("variable", sort=False):
        # A site's own variables differ a little from load to load, and are given as a range.
        by_value = [] if every["used_for"].iloc[0] == "site" else ["mean", "std"]
        for _, same in every.groupby(["distribution", "origin", *by_value]):
            first, spread = same.iloc[0], "cov" if same["cov"].notna().all() else "std"
            rows.append(
                {
                    "Variable": LABELS[str(name)],
                    "Key": name,
                    "For": _holds_for(same, every),
                    "Class or site": first["used_for"],
                    "Distribution": first["distribution"],
                    "Mean": _span(same["mean"]),
                    "COV": ("std " if spread == "std" else "") + _span(same[spread]),
                    "Source": first["origin"],
                }
            )
    caption = (
        "The random variables; the Weibull scale is in m/s, density in kg/m³ and inflow in "
        "degrees. † marks a default that is commonly quoted but was not confirmed against "
        "IEC 61400-1, or that is assumed for want of a source. Set each by its key under "
        "[reliability]; the climate's COVs are under [uncertainty]. The year's largest load comes "
        "from the load model."
    )
    return TableBlock(pd.DataFrame(rows), caption, title="Random variables")


def _holds_for(some: pd.DataFrame, every: pd.DataFrame) -> str:
    if len(some) == len(every):
        return "all"
    for column in ("material", "limit_state"):
        if every[column].isin(some[column]).sum() == len(some):
            return ", ".join(some[column].unique())
    if every["load"].isin(some["load"]).sum() == len(some):
        return "; ".join(some["component"].unique())
    return "; ".join(
        f"{state}: {', '.join(rows['load'])}" for state, rows in some.groupby("limit_state")
    )


def _span(values: pd.Series) -> str:
    return interval_text(values.min(), values.max(), "{:.3g}".format)
