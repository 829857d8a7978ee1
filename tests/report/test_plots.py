"""A plot holds what plotly's own figure would, after the same calls."""

import json

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from plotly.subplots import make_subplots

from surrogate.io.writing import plain
from surrogate.plots import as_plotly, new_panels


def drawn(figure):
    x = pd.Series([1.5, 2.5], index=[7, 3])
    figure.add_scatter(x=x, y=[3, 4], line_color="red", error_x={"array": x}, row=2, col=1)
    figure.add_heatmap(z=np.ones((2, 3), np.float32), colorbar={"title": "n"}, row=1, col=2)
    figure.add_hline(3.5, line_width=1, row=2, col=1)
    figure.add_vline(1, row=1, col=2)
    figure.update_yaxes(title="Load [kN]", col=1).update_yaxes(title_font_size=9, row=2, col=1)
    return figure.update_xaxes(type="log").update_traces({"hoverlabel.bgcolor": "white"})


def rounded(content):
    return json.loads(json.dumps(plain(content)), parse_float=lambda text: round(float(text), 9))


def test_panels_traces_and_lines_are_plotlys():
    titles = ["a", "b", "c", "d"]
    own = drawn(new_panels(titles, 2, 450)[0])
    peer = make_subplots(2, 2, subplot_titles=titles, vertical_spacing=0.1, horizontal_spacing=0.12)
    peer.update_annotations(font_size=13).layout.template = own.layout["template"]
    drawn(peer).update_layout(height=950, margin_t=65, legend_y=1 + 28 / 950)
    assert rounded(own.to_dict()) == rounded(peer.to_dict())
    figure = as_plotly({"own": own})["own"]
    assert isinstance(figure, go.Figure)
    assert list(figure.data[0].x) == [1.5, 2.5]


def test_a_misspelt_property_fails_the_test_that_draws_it():
    with pytest.raises(ValueError, match="colour"):
        new_panels(["a"], 1)[0].add_scatter(line_colour="red").to_dict()
