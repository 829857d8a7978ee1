"""The figures that climates, models and results return of themselves."""

from functools import singledispatch
from typing import Any

from surrogate.climate.site import SiteClimate
from surrogate.report.load_model import parity_figure
from surrogate.report.plots import new_figure
from surrogate.report.roses import wind_rose
from surrogate.report.site.farm import map_figure
from surrogate.report.site.load_figures import load_index_figure
from surrogate.surfaces.model import LoadModel
from surrogate.verdict.farm_position import FarmPosition
from surrogate.verdict.suitability import Assessment


@singledispatch
def figures_of(value: object) -> dict[str, Any]:
    """Return a value's plotly figures by name."""
    return {}


@figures_of.register
def _climate(climate: SiteClimate) -> dict[str, Any]:
    figures = {"rose": wind_rose(climate)}
    if climate.sigma_mean is not None:
        figure = new_figure("Wind speed [m/s]", "Mean sigma over all sectors [m/s]")
        figure.add_scatter(x=climate.speeds, y=climate.sector_frequency @ climate.sigma_mean)
        figures["turbulence"] = figure
    return figures


@figures_of.register
def _model(model: LoadModel) -> dict[str, Any]:
    return {"parity": parity_figure(model, None)}


@figures_of.register
def _assessment(assessment: Assessment) -> dict[str, Any]:
    position, table = assessment.limiting.position, assessment.fatigue_table()
    figures = {"load_index": load_index_figure(table[table["position"] == position.name])}
    if isinstance(position, FarmPosition):
        figures["map"] = map_figure(assessment, position.farm)
    return figures | _climate(position.climate)
