"""Load surfaces side by side, as contour maps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate.arrays import Array
from surrogate.plots import label, new_panels


@dataclass(frozen=True, eq=False)
class Map:
    """Values by y and x, and the runs to mark on them."""

    title: str
    x: Array
    y: Array
    values: Array
    marks: tuple[Array, Array] | None = None


def contour_rows(
    rows: Sequence[Sequence[Map]], x_title: str, y_title: str, scale_titles: Sequence[str]
) -> Any:
    """Return a grid of maps. The maps of a row share one colour scale, which has a title."""
    columns = len(rows[0])
    figure, _ = new_panels([one.title for row in rows for one in row], columns, row_height=250)
    for number, (row, scale_title) in enumerate(zip(rows, scale_titles, strict=True), start=1):
        every = np.concatenate([one.values.ravel() for one in row])
        low, high = float(np.nanmin(every)), float(np.nanmax(every))
        bottom, top = figure.panel("yaxis", number, 1)["domain"]
        bar = {"y": (bottom + top) / 2, "len": top - bottom, "thickness": 12, "ypad": 0}
        for column, one in enumerate(row, start=1):
            place = {"row": number, "col": column}
            figure.add_contour(
                x=one.x.round(4),
                y=one.y.round(4),
                z=one.values.astype(np.float32),
                zmin=low,
                zmax=high,
                ncontours=14,
                colorscale="Viridis",
                line={"width": 0.3},
                showscale=column == 1,
                colorbar=bar | {"title": {"text": label(scale_title), "side": "right"}},
                name=label(one.title),
                **place,
            )
            if one.marks is not None:
                marker = {"color": "white", "size": 6, "line": {"color": "black", "width": 1}}
                x, y = one.marks
                runs = {"name": "Run", "showlegend": False, "cliponaxis": False}
                figure.add_scatter(x=x, y=y, mode="markers", marker=marker, **runs, **place)
            figure.update_xaxes(range=[one.x[0], one.x[-1]], **place)
            figure.update_yaxes(range=[one.y[0], one.y[-1]], **place)
    return figure.update_xaxes(title=label(x_title)).update_yaxes(title=label(y_title), col=1)
