"""Sections to one self-contained HTML page."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from surrogate.io.writing import plain
from surrogate.report.blocks import Section, TableBlock

_MOST_ROWS = 120
#: A table of no more characters than this across, margins included, fits without breaking a cell.
_PAGE_CHARACTERS = 132
#: Numbers that come as text: lives, intervals and bounds.
_FIGURES = re.compile(r"(?:[-+\d.,%()≥>– ]|to|over|undefined)+")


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


def position_text(values: pd.Series) -> str:
    """Return the position, of those in the index, whose value is highest, unless all are alike."""
    if values.isna().all():
        return "–"
    alike = len(values) > 1 and np.allclose(values, values.max(), rtol=1e-6, atol=0)
    return "every position" if alike else str(values.idxmax())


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


def _layout(table: TableBlock) -> dict[str, Any]:
    frame = table.frame
    formats = [table.formats.get(name) for name in frame.columns]
    headings = [str(name) for name in frame.columns]
    rows = [
        [_cell(value, form) for value, form in zip(row, formats, strict=True)]
        for row in frame.head(_MOST_ROWS).itertuples(index=False)
    ]
    columns = [[row[at] for row in rows] for at in range(len(headings))]
    width = sum(
        2 + max(map(len, [*cells, *heading.split(" ")]))
        for heading, cells in zip(headings, columns, strict=True)
    )
    return {
        "headings": headings,
        # The first column names its row, even where the name is a number.
        "numeric": [
            dtype.kind in "iuf" or (at > 0 and all(map(_FIGURES.fullmatch, columns[at])))
            for at, dtype in enumerate(frame.dtypes)
        ],
        "rows": rows,
        "fits": width <= _PAGE_CHARACTERS,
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
        "plot_data": lambda figure: plain(figure.to_dict()),
    }
    return environment.get_template("page.html").render(
        title=title, subtitle=subtitle, sections=sections, plotly=get_plotlyjs()
    )
