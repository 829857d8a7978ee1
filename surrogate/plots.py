"""The look that all figures share."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

# The Okabe-Ito colours, which stay apart for colour-blind readers and in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#B8A900")
SITE, DESIGN, MUTED = COLOURS[0], COLOURS[1], "#8A939C"
CLASS_LINE = {"color": DESIGN, "dash": "dash"}

_AXIS = {
    "gridcolor": "#E6E9EC",
    "linecolor": MUTED,
    "zerolinecolor": "#C5CBD1",
    "showline": True,
    "automargin": True,
    "exponentformat": "power",
    "minexponent": 6,
    "separatethousands": True,
    "title": {"standoff": 8},
}
_TEMPLATE = {
    "layout": {
        "colorway": COLOURS,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1D2733"},
        "plot_bgcolor": "white",
        "margin": {"l": 60, "r": 20, "t": 30, "b": 45},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


def label(text: object) -> str:
    """Return users' text for a figure. Plotly reads tags in every name, title and tick."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def as_plotly(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Return figures as plotly's own objects, for a user to show or change."""
    return {name: go.Figure(figure) for name, figure in figures.items()}


def new_figure(x_title: str = "", y_title: str = "", height: int = 360) -> Any:
    """Return an empty figure. Each title ends with its unit, as in "Wind speed [m/s]"."""
    titles = {"xaxis": {"title": label(x_title)}, "yaxis": {"title": label(y_title)}}
    return go.Figure(layout={"template": _TEMPLATE, "height": height, **titles})


def new_grid(titles: Sequence[str], columns: int = 2, row_height: int = 290, **options: Any) -> Any:
    """Return a figure with a titled panel for each title. `options` go to `make_subplots`."""
    rows = -(-len(titles) // columns)
    height = rows * row_height + 50
    layout = {"template": _TEMPLATE, "height": height, "margin": {"t": 65}}
    spacing = {"vertical_spacing": 95 / height, "horizontal_spacing": 0.24 / columns}
    figure = make_subplots(
        rows,
        columns,
        subplot_titles=[label(title) for title in titles],
        figure=go.Figure(layout=layout | {"legend": {"y": 1 + 28 / height}}),
        **(spacing | options),
    )
    for heading in figure.layout.annotations:
        heading.font.size = 13
    return figure


def new_panels(
    titles: Sequence[str], most_columns: int, row_height: int = 290, **options: Any
) -> tuple[Any, list[dict[str, int]]]:
    """Return a grid, and the `row` and `col` arguments of each of its panels."""
    columns = min(most_columns, len(titles))
    places = (divmod(panel, columns) for panel in range(len(titles)))
    panels = [{"row": row + 1, "col": column + 1} for row, column in places]
    return new_grid(titles, columns, row_height, **options), panels
