"""Figures as the plain data that plotly.js draws, and the look that they all share."""

import base64
import html
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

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
_HEADING = {
    "font": {"size": 13},
    "showarrow": False,
    **{"xref": "paper", "xanchor": "center", "yref": "paper", "yanchor": "bottom"},
}
#: Properties whose underscore does not part a path.
_WHOLE_NAMES = ("error_x", "error_y", "plot_bgcolor", "paper_bgcolor")
_ARRAYS = (np.ndarray, pd.Series, pd.Index, pd.DataFrame, range)


def label(text: object) -> str:
    """Return users' text for a figure. Plotly reads tags in every name, title and tick."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


class Plot:
    """A figure, with those calls of `plotly.graph_objects.Figure` that we use.

    That class checks each property as it is set, which would take a tenth of a site study.
    The tests have it check whole figures instead.
    """

    def __init__(self, height: int, columns: int = 1) -> None:
        self.data: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = {"template": _TEMPLATE, "height": height}
        self._columns = columns

    def __getattr__(self, name: str) -> Callable[..., "Plot"]:
        """Return `add_scatter`, `add_bar` and so on, for each of plotly's types of trace."""
        if not name.startswith("add_"):
            raise AttributeError(name)
        return partial(self._add_trace, name.removeprefix("add_"))

    def _add_trace(self, kind: str, row: int = 0, col: int = 0, **properties: Any) -> Self:
        trace = {"type": kind}
        if row:
            own = self._suffix(row, col)
            axes = {"xaxis": f"x{own}", "yaxis": f"y{own}"}
            trace |= {"subplot": f"polar{own}"} if kind.endswith("polar") else axes
        self.data.append(_merged(trace, properties))
        return self

    def add_hline(self, y: float, row: int = 1, col: int = 1, **style: Any) -> Self:
        return self._add_shape("line", "y", y, y, self._suffix(row, col), style)

    def add_vline(self, x: float, row: int = 1, col: int = 1, **style: Any) -> Self:
        return self._add_shape("line", "x", x, x, self._suffix(row, col), style)

    def add_hrect(self, low: float, high: float, **style: Any) -> Self:
        return self._add_shape("rect", "y", low, high, "", style)

    def add_vrect(self, low: float, high: float, **style: Any) -> Self:
        return self._add_shape("rect", "x", low, high, "", style)

    def _add_shape(
        self, kind: str, axis: str, low: float, high: float, own: str, style: Mapping[str, Any]
    ) -> Self:
        across = "y" if axis == "x" else "x"
        place = {f"{axis}0": low, f"{axis}1": high, f"{axis}ref": f"{axis}{own}"}
        span = {f"{across}0": 0, f"{across}1": 1, f"{across}ref": f"{across}{own} domain"}
        self.layout.setdefault("shapes", []).append(
            _merged({"type": kind}, place | span | {**style})
        )
        return self

    def update_layout(self, **properties: Any) -> Self:
        _merged(self.layout, properties)
        return self

    def update_traces(self, properties: Mapping[str, Any] | None = None, **more: Any) -> Self:
        for trace in self.data:
            _merged(trace, {**(properties or {}), **more})
        return self

    def update_xaxes(self, **properties: Any) -> Self:
        return self._update_panels("xaxis", **properties)

    def update_yaxes(self, **properties: Any) -> Self:
        return self._update_panels("yaxis", **properties)

    def update_polars(self, **properties: Any) -> Self:
        return self._update_panels("polar", **properties)

    def _update_panels(self, part: str, /, row: int = 0, col: int = 0, **properties: Any) -> Self:
        for own_row, own_col in self._places(part):
            if row in (0, own_row) and col in (0, own_col):
                _merged(self.panel(part, own_row, own_col), properties)
        return self

    def _places(self, part: str) -> Iterator[tuple[int, int]]:
        for number in range(sum(key.startswith(part) for key in self.layout)):
            yield number // self._columns + 1, number % self._columns + 1

    def _suffix(self, row: int, col: int) -> str:
        number = (row - 1) * self._columns + col
        return "" if number == 1 else str(number)

    def panel(self, part: str, row: int, col: int) -> dict[str, Any]:
        """Return the "xaxis", "yaxis" or "polar" of a panel. Rows and columns count from 1."""
        return self.layout[part + self._suffix(row, col)]

    def to_dict(self) -> dict[str, Any]:
        """Return what plotly.js takes, with the traces' arrays of floats in base 64."""
        return {"data": list(map(_packed, self.data)), "layout": self.layout}


def _merged(target: dict[str, Any], properties: Mapping[str, Any]) -> dict[str, Any]:
    """Set properties as plotly does: `line_color` is a path, and a title may be just its text."""
    for name, value in properties.items():
        *path, key = [name] if name in _WHOLE_NAMES else name.replace(".", "_").split("_")
        inner = target
        for step in path:
            inner = inner.setdefault(step, {})
        if key == "title" and isinstance(value, str):
            value = {"text": value}
        if isinstance(value, Mapping):
            _merged(inner.setdefault(key, {}), value)
        elif value is not None:
            inner[key] = np.array(value) if isinstance(value, _ARRAYS) else value
    return target


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _packed(own) for key, own in value.items()}
    if not (isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size):
        return value
    kind = "f4" if value.itemsize == 4 else "f8"
    packed = {"dtype": kind, "bdata": base64.b64encode(value.astype(f"<{kind}").tobytes()).decode()}
    return packed | ({"shape": ", ".join(map(str, value.shape))} if value.ndim > 1 else {})


def as_plotly(figures: Mapping[str, Plot]) -> dict[str, Any]:
    """Return figures as plotly's own objects, for a user to show or change."""
    from plotly.graph_objects import Figure

    return {name: Figure(plot.data, plot.layout) for name, plot in figures.items()}


def new_figure(x_title: str = "", y_title: str = "", height: int = 360) -> Plot:
    """Return an empty figure. Each title ends with its unit, as in "Wind speed [m/s]"."""
    return Plot(height).update_layout(xaxis_title=label(x_title), yaxis_title=label(y_title))


def new_panels(
    titles: Sequence[str],
    most_columns: int,
    row_height: int = 290,
    horizontal_spacing: float | None = None,
    polar: bool = False,
) -> tuple[Plot, list[dict[str, int]]]:
    """Return a figure with a titled panel for each title, and each panel's `row` and `col`."""
    columns = min(most_columns, len(titles))
    rows = -(-len(titles) // columns)
    height = rows * row_height + 50
    across = _domains(columns, horizontal_spacing or 0.24 / columns)
    down = _domains(rows, 95 / height)[::-1]
    figure, panels, headings = Plot(height, columns), [], []
    for at, title in enumerate(titles):
        row, column = divmod(at, columns)
        x, y, own = across[column], down[row], str(at + 1) if at else ""
        if polar:
            figure.layout[f"polar{own}"] = {"domain": {"x": x, "y": y}}
        else:
            figure.layout[f"xaxis{own}"] = {"anchor": f"y{own}", "domain": x}
            figure.layout[f"yaxis{own}"] = {"anchor": f"x{own}", "domain": y}
        panels.append({"row": row + 1, "col": column + 1})
        headings.append(_HEADING | {"text": label(title), "x": sum(x) / 2, "y": y[1]})
    return figure.update_layout(annotations=headings, margin_t=65, legend_y=1 + 28 / height), panels


def _domains(count: int, spacing: float) -> list[list[float]]:
    step = (1 + spacing) / count
    return [[at * step, min((at + 1) * step - spacing, 1.0)] for at in range(count)]
