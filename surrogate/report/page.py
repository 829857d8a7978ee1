"""Sections to one self-contained HTML page."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from surrogate.report.blocks import Section, Table

_MOST_ROWS = 120


def format_number(value: float) -> str:
    """Return a number with about four significant digits, and none cut before the point."""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.4g}"


def years_text(years: float) -> str:
    """Return a life in years, no finer than it can be known."""
    if math.isnan(years):
        return "undefined"
    return "over 1,000" if years > 1000 else f"{years:.1f}" if years < 100 else f"{years:.0f}"


def interval_text(low: float, high: float, form: Callable[[float], str] = "{:.3f}".format) -> str:
    """Return an interval in words."""
    if math.isnan(low) or math.isnan(high):
        return "undefined"
    return " to ".join(dict.fromkeys((form(low), form(high))))


def with_interval(
    values: Iterable[float], lows: Iterable[float], highs: Iterable[float], form: str = ".2f"
) -> list[str]:
    """Return each value with its interval, where it has one."""
    return [
        _cell(value, form) + (f" ({low:{form}} to {high:{form}})" if low < high else "")
        for value, low, high in zip(values, lows, highs, strict=True)
    ]


def _cell(value: Any, specification: str | None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if not isinstance(value, Real):
        return str(value)
    if specification and math.isfinite(value):
        return format(value, specification)
    return str(value) if isinstance(value, Integral) else format_number(float(value))


def _layout(table: Table) -> dict[str, Any]:
    frame = table.frame
    formats = [table.formats.get(name) for name in frame.columns]
    return {
        "headings": [str(name) for name in frame.columns],
        "numeric": [dtype.kind in "iuf" for dtype in frame.dtypes],
        "rows": [
            [_cell(value, form) for value, form in zip(row, formats, strict=True)]
            for row in frame.head(_MOST_ROWS).itertuples(index=False)
        ],
        "left_out": max(len(frame) - _MOST_ROWS, 0),
    }


def render_page(title: str, sections: Sequence[Section], subtitle: str = "") -> str:
    """Return a page that needs no other file and no network."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("surrogate.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "layout": _layout,
        "plot_data": lambda figure: json.loads(figure.to_json()),
    }
    return environment.get_template("page.html").render(
        title=title, subtitle=subtitle, sections=sections, plotly=get_plotlyjs()
    )
