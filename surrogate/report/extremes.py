"""Figures and sections on extreme loads and load spectra."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from surrogate.assessment.spectrum import Spectrum
from surrogate.climate.iec import FIFTY_YEAR_EXCEEDANCE
from surrogate.loads.extrapolation import Extrapolation
from surrogate.loads.long_term import LongTermExtreme, plausible_loads
from surrogate.plots import COLOURS, DESIGN, MUTED, SITE, label, new_figure, new_panels
from surrogate.report.blocks import Block, Figure, Notice, Section, TableBlock, Text

_EXCEEDANCE_TITLE = "Exceedance in 10 minutes [-]"
_LEAST_EXCEEDANCE = 1e-7
_DRAWN_TOLERANCE = 0.01  # of the exceedance: a tenth of a pixel
_DOTTED = {"color": MUTED, "dash": "dot", "width": 1}
_EXTREME = {"max": "maximum", "min": "minimum"}
_SUMMARY_HEADINGS = {
    "channel": "Channel",
    "side": "Side",
    "unit": "Unit",
    "ed3": "Ed. 3",
    "ed3_p05": "5 %",
    "ed3_p95": "95 %",
    "ed4_mean": "Ed. 4 a",
    "ed4_percentile": "Ed. 4 b",
    "ratio_mean": "a / ed. 3",
    "ratio_percentile": "b / ed. 3",
    "gumbel": "Gumbel",
    "simulated": "Simulated",
}
_BIN_HEADINGS = {
    "wind_speed": "Wind speed [m/s]",
    "probability": "Share of time",
    "runs": "Runs",
    "peaks": "Peaks",
    "threshold": "Threshold [{}]",
    "scale": "Weibull scale [{}]",
    "shape": "Weibull shape",
    "mean_extreme": "Mean extreme [{}]",
    "exceedance_share": "Share of 50-year exceedance",
}


def extreme_name(channel: str, side: str) -> str:
    """Return a name such as "RootMyb1, maximum"."""
    return f"{channel}, {_EXTREME[side]}"


def extrapolation_sections(
    results: Sequence[Extrapolation], summary: pd.DataFrame
) -> list[Section]:
    """Return the page of a direct extrapolation. `summary` has a row per result."""
    ratios = dict.fromkeys(("a / ed. 3", "b / ed. 3"), ".2f")
    overview: list[Block] = [
        TableBlock(
            summary[list(_SUMMARY_HEADINGS)].rename(columns=_SUMMARY_HEADINGS), formats=ratios
        ),
        Text(
            "Ed. 3 is the 50-year load from a Weibull fit to the peaks beyond the mean ± 1.4 "
            "standard deviations in each wind-speed bin, with its 90 % bootstrap interval. The "
            "interval covers the number of seeds, not the choice of distribution: the Gumbel "
            "column, from the 10-minute extremes alone, shows how much that choice matters. Ed. 4 "
            "takes (a) 1.35 times the largest mean 10-minute extreme (for blade root moments and "
            "tip deflection only), or (b) 1.2 times the largest 99th percentile. Simulated is the "
            "most extreme load of any run. No partial safety factor is included."
        ),
    ]
    sections = [Section("Characteristic loads", overview)]
    for result, unit in zip(results, summary["unit"].replace("", "-"), strict=True):
        headings = {name: heading.format(unit) for name, heading in _BIN_HEADINGS.items()}
        shares = dict.fromkeys((headings["probability"], headings["exceedance_share"]), ".1%")
        formats = shares | {headings["wind_speed"]: ".1f", headings["shape"]: ".2f"}
        blocks: list[Block] = [Notice(f"{note[0].upper()}{note[1:]}.") for note in result.notes]
        blocks += [
            Figure(
                _direct_figure(result, unit),
                "A good fit follows the runs. The dotted line is 50 years.",
            ),
            TableBlock(result.bins[list(headings)].rename(columns=headings), formats=formats),
        ]
        sections.append(Section(extreme_name(result.channel, result.side), blocks))
    return sections


def exceedance_grid(
    panels: Mapping[tuple[str, str], Mapping[str, LongTermExtreme]],
) -> Any:
    """Return a panel per (title, unit), each with the site's curve and then the class's."""
    figure, places = new_panels([title for title, _ in panels], 3)
    for index, ((_, unit), curves) in enumerate(panels.items()):
        place = places[index]
        for (name, distribution), colour in zip(curves.items(), (SITE, DESIGN), strict=True):
            first, last = distribution.solved(_levels(distribution, 2), _DRAWN_TOLERANCE)[0]
            loads = first + (last - first) * np.linspace(0, 1, 30) ** 1.5
            line = _line(name, colour, index == 0)
            figure.add_scatter(x=loads, y=distribution.exceedance(loads), **line, **place)
        figure.update_xaxes(title=label(f"10-minute extreme [{unit}]"), **place)
        _mark_fifty_years(figure, **place)
    return figure.update_yaxes(title=_EXCEEDANCE_TITLE, col=1)


def spectrum_grid(panels: Mapping[tuple[str, str], tuple[Mapping[str, Spectrum], float]]) -> Any:
    """Return a panel per (title, unit): the spectra of site and class, and the knee's range."""
    figure, places = new_panels([title for title, _ in panels], 3)
    for index, ((_, unit), (spectra, knee)) in enumerate(panels.items()):
        place = places[index]
        for (name, spectrum), colour in zip(spectra.items(), (SITE, DESIGN), strict=True):
            ranges = np.linspace(0, spectrum.ranges.max(), 80, endpoint=False)
            line = _line(name, colour, index == 0)
            figure.add_scatter(x=spectrum.cycles_above(ranges), y=ranges, **line, **place)
        if knee:
            figure.add_hline(knee, line=_DOTTED, **place)
        figure.update_yaxes(title=label(f"Range [{unit}]"), rangemode="tozero", **place)
    return figure.update_xaxes(
        title="Cycles of this range or more in the life [-]",
        type="log",
        range=[3, 9.5],
        dtick=2,
        minexponent=0,
    )


def _direct_figure(result: Extrapolation, unit: str) -> Any:
    figure = new_figure(f"{result.channel} [{unit}]", _EXCEEDANCE_TITLE)
    levels = _levels(result.distribution, 16)
    draws = [plausible_loads(result.distribution, result.draws, level) for level in levels]
    low, high = np.percentile(draws, [5, 95], axis=1)
    figure.add_scatter(
        x=np.append(low, high[::-1]),
        y=np.append(levels, levels[::-1]),
        name="90 % interval",
        mode="none",
        fill="toself",
        fillcolor="rgba(0, 114, 178, 0.15)",
    )
    levels = _levels(result.distribution, 60)
    fit = _line("Peaks over threshold", SITE, True)
    figure.add_scatter(x=result.distribution.load_at(levels), y=levels, **fit)
    runs = {"name": "Simulated runs", "mode": "markers", "marker": {"color": DESIGN, "size": 5}}
    figure.add_scatter(x=result.observed["load"], y=result.observed["exceedance"], **runs)
    rules = {"Ed. 4 a": result.mean_rule, "Ed. 4 b": result.percentile_rule}
    for (name, load), colour in zip(rules.items(), COLOURS[2:], strict=False):
        if np.isfinite(load):
            marker = {"color": colour, "symbol": "diamond", "size": 9}
            figure.add_scatter(
                x=[load], y=[FIFTY_YEAR_EXCEEDANCE], name=name, mode="markers", marker=marker
            )
    _mark_fifty_years(figure)
    return figure


def _levels(distribution: LongTermExtreme, count: int) -> np.ndarray:
    """Return exceedances to plot, closest together where the curve bends most."""
    highest = 0.9 * distribution.probability.sum()
    return highest * (_LEAST_EXCEEDANCE / highest) ** (np.linspace(0, 1, count) ** 2)


def _line(name: str, colour: str, in_legend: bool) -> dict[str, Any]:
    named = {"name": label(name), "legendgroup": name, "showlegend": in_legend}
    return named | {"mode": "lines", "line": {"color": colour}}


def _mark_fifty_years(figure: Any, **place: int) -> None:
    exceedances = {"type": "log", "range": [np.log10(_LEAST_EXCEEDANCE), 0], "dtick": 2}
    figure.update_yaxes(minexponent=0, **exceedances, **place)
    figure.add_hline(FIFTY_YEAR_EXCEEDANCE, line=_DOTTED, **place)
