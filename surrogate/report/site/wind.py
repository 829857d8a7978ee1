"""The page of wind data: where the climate comes from, and how it lies against the class."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.assessment.checks import (
    distribution_speeds,
    production_density,
    turbulence_speeds,
)
from surrogate.climate import iec
from surrogate.climate.conditions import bin_centres, binned_wind
from surrogate.climate.figures import turbulence_rose, wind_rose
from surrogate.climate.iec import DesignClass, normal_turbulence
from surrogate.climate.mast.extreme_wind import v50_interval
from surrogate.climate.site import SiteClimate
from surrogate.errors import counted
from surrogate.plots import CLASS_LINE, COLOURS, MUTED, SITE, label, new_figure
from surrogate.report.blocks import Block, Figure, Section, TableBlock
from surrogate.report.part import Part
from surrogate.verdict.position import FarmPosition, Position
from surrogate.verdict.result import effective_sigma
from surrogate.verdict.suitability import Assessment

_ROSE_SPEED = 10.0


def part(assessment: Assessment) -> Part:
    """Return the limiting position's wind."""
    blocks = [_summary(assessment), *_figures(assessment)]
    return Part(sections=[Section("The wind data", blocks, for_client=True)])


def _source(assessment: Assessment) -> str:
    record = assessment.position.climate.measurement
    if record is None:
        return "The climate was given as numbers or tables, without the record behind it."
    count = f" ({counted(record.records, 'record')})" if record.records else ""
    period = (
        f", from {record.start[:10]} to {record.end[:10]}" if record.start and record.end else ""
    )
    height = f"at a height of {record.height:g} m" if record.height else "at an unknown height"
    distance = assessment.position.mast_distance
    place = "Its position is not given." if distance is None else f"It is {distance:,.0f} m away."
    text = (
        f"A mast measured {counted(record.years, 'year', '.2g')}{count} {height}{period}. {place}"
    )
    if record.reference_years:
        text += (
            f" The speeds are corrected to {counted(record.reference_years, 'year', '.0f')} of a "
            "reference."
        )
    if (climate := assessment.position.climate).v50 and climate.v50_error:
        low, high = v50_interval(climate.v50, climate.v50_error)
        text += f" The 50-year wind's 90 % interval is {low:.1f} to {high:.1f} m/s."
    return text


def _summary(assessment: Assessment) -> TableBlock:
    climate, design, edges = (
        assessment.position.climate,
        assessment.basis.design,
        assessment.basis.edges,
    )
    ambient = binned_wind(climate, edges).conditions(1.0).parameters
    given = {name: getattr(climate, name) is not None for name in ("shear", "inflow_angle")}
    columns = {
        "Climate": (f"{assessment.position.name}, without wakes", f"Class {design.name}"),
        "Height [m]": (climate.height, None),
        "Mean speed [m/s]": (climate.mean_speed, design.v_ave),
        "Weibull shape [-]": (ambient.weibull_shape, design.weibull_shape),
        "90 % turbulence at 15 m/s [%]": (
            100 * ambient.turbulence,
            100 * float(normal_turbulence(15, design.i_ref)) / 15,
        ),
        "Shear [-]": (ambient.shear if given["shear"] else None, design.shear),
        "Air density [kg/m³]": (production_density(climate, edges), design.air_density),
        "Inflow [deg]": (
            ambient.inflow_angle if given["inflow_angle"] else None,
            design.inflow_angle,
        ),
        "50-year wind [m/s]": (climate.v50, design.v_ref),
    }
    forms = ("", "g", ".2f", ".2f", ".1f", "z.3f", ".3f", "z.1f", ".1f")
    formats = dict(zip(columns, forms, strict=True))
    return TableBlock(pd.DataFrame(columns), _source(assessment), formats, title="The climate")


def _figures(assessment: Assessment) -> list[Block]:
    position, basis = assessment.position, assessment.basis
    design, edges, speeds = basis.design, basis.edges, bin_centres(basis.edges)
    site = assessment.limiting.loads.wind
    exponents = sorted({response.m or 1.0 for response in basis.model.loads.values()}, reverse=True)
    ambient = binned_wind(position.climate, edges).conditions(1.0).values["sigma"]
    curves = {"Ambient": ambient} | {
        f"Effective, m = {m:g}": effective_sigma(position, edges, m)
        for m in dict.fromkeys((exponents[0], exponents[-1]))
        if _has_directions(position)
    }
    results = assessment.alike.values()
    everywhere = np.array([found.loads.wind.effective_sigma for found in results])
    checked = turbulence_speeds(site, design, basis.limits)
    extreme = basis.extreme_conditions_at(position).values["sigma"]
    return [
        Figure(
            turbulence_against_class(speeds, curves, everywhere, design, checked),
            f"The 90 % turbulence at {position.name}. The check takes the shaded speeds"
            + (f" and m = {exponents[0]:g}." if _has_directions(position) else ".")
            + " The stability classes are lumped here." * bool(position.stability),
        ),
        *_roses(assessment),
        Figure(
            distribution_against_class(
                position.climate, design, distribution_speeds(design, basis.limits)
            ),
            f"Wind speed at {position.name}. The check takes the shaded speeds.",
            half=True,
        ),
        Figure(
            extreme_against_class(speeds, extreme, design),
            f"The turbulence of DLC 1.3 at {position.name}.",
            half=True,
        ),
    ]


def _has_directions(position: Position) -> bool:
    return isinstance(position, FarmPosition) or len(position.climate.sector_frequency) > 1


def _roses(assessment: Assessment) -> list[Block]:
    position, edges = assessment.position, assessment.basis.edges
    if not _has_directions(position):
        return []
    climate, speeds = position.climate, bin_centres(edges)
    at = int(np.abs(speeds - _ROSE_SPEED).argmin())
    half_sector = 180 / len(climate.directions)
    starts = (climate.directions - half_sector) % 360
    curves = {"Ambient": (starts, binned_wind(climate, edges).sigma[:, at, 0] / speeds[at])}
    if isinstance(position, FarmPosition):
        wakes, wind = position.wind(edges)
        sigma = np.where(wakes.stopped, np.nan, wind.sigma[..., 0])
        curves["With wakes"] = wakes.bounds[:-1], sigma[:, at] / speeds[at]
    allowed = float(normal_turbulence(speeds[at], assessment.basis.design.i_ref) / speeds[at])
    return [
        Figure(
            wind_rose(climate),
            f"Share of time by the direction that the wind comes from, at {position.name}.",
            half=True,
        ),
        Figure(
            turbulence_rose(curves, allowed),
            f"The 90 % turbulence intensity at {speeds[at]:.3g} m/s by direction."
            + " Gaps are curtailed." * any(np.isnan(ti).any() for _, ti in curves.values()),
            half=True,
        ),
    ]


def _mark_checked(figure: Any, span: tuple[float, float] | None) -> Any:
    if span is not None:
        figure.add_vrect(*span, fillcolor=MUTED, opacity=0.12, line_width=0, layer="below")
    return figure


def turbulence_against_class(
    speeds: Array,
    curves: Mapping[str, Array],
    farm: Array,
    design: DesignClass,
    checked: tuple[float, float] | None,
) -> Any:
    """Return 90 % turbulence as intensity. `farm` has a row of sigma [m/s] per position."""
    figure = new_figure("Wind speed [m/s]", "Turbulence intensity [%]", 340)
    if len(farm) > 1:
        low, high = (100 * bound.reduce(farm) / speeds for bound in (np.fmin, np.fmax))
        edge = {"mode": "lines", "line_width": 0, "hoverinfo": "skip"}
        figure.add_scatter(x=speeds, y=low, showlegend=False, **edge)
        band = {"fill": "tonexty", "fillcolor": "rgba(0, 114, 178, 0.15)"}
        figure.add_scatter(x=speeds, y=high, name="All positions", **band, **edge)
    colours = (MUTED, SITE, *COLOURS[2:])
    for (name, sigma), colour in zip(curves.items(), colours, strict=False):
        figure.add_scatter(x=speeds, y=100 * sigma / speeds, name=label(name), line_color=colour)
    allowed = 100 * iec.normal_turbulence(speeds, design.i_ref) / speeds
    figure.add_scatter(x=speeds, y=allowed, name=label(f"Class {design.name}"), line=CLASS_LINE)
    figure.update_layout(legend_traceorder="normal", yaxis_rangemode="tozero")
    return _mark_checked(figure, checked)


def distribution_against_class(
    climate: SiteClimate, design: DesignClass, checked: tuple[float, float]
) -> Any:
    """Return the density of wind speed at the site and in the class."""
    figure = new_figure("Wind speed [m/s]", "Probability density [s/m]", 330)
    edges = np.arange(0.5, 31)
    speeds, scale, shape = bin_centres(edges), design.weibull_scale, design.weibull_shape
    figure.add_bar(x=speeds, y=climate.probability(edges).sum(axis=0), name="Site")
    allowed = iec.weibull_probability(edges[:-1], edges[1:], scale, shape)
    figure.add_scatter(x=speeds, y=allowed, name=label(f"Class {design.name}"), line=CLASS_LINE)
    return _mark_checked(figure, checked)


def extreme_against_class(speeds: Array, sigma: Array, design: DesignClass) -> Any:
    """Return a site's extreme turbulence [m/s] beside the extreme turbulence model."""
    figure = new_figure("Wind speed [m/s]", "Extreme turbulence, sigma [m/s]", 330)
    figure.add_scatter(x=speeds, y=sigma, name="Site", mode="lines")
    allowed = iec.extreme_turbulence(speeds, design.i_ref, design.v_ave)
    figure.add_scatter(x=speeds, y=allowed, name=label(f"Class {design.name}"), line=CLASS_LINE)
    return figure.update_yaxes(rangemode="tozero")
