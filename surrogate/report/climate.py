"""The report's sections on a mast: its climate, data quality, turbulence and extremes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from surrogate.climate.figures import wind_rose
from surrogate.climate.iec import DesignClass
from surrogate.climate.mast.analysis import MastAnalysis
from surrogate.climate.mast.records import FEWEST_RECORDS
from surrogate.climate.mast.turbulence_fit import EXTREMES, LOWEST_SPEED
from surrogate.errors import counted
from surrogate.report import climate_figures as plots
from surrogate.report.blocks import (
    Block,
    Bullets,
    Figure,
    KeyFigures,
    Notice,
    Section,
    TableBlock,
    Text,
)

_HEADINGS = {
    "direction": "Sector [deg]",
    "weibull_scale": "Weibull scale [m/s]",
    "weibull_shape": "Weibull shape",
    "ti15": "Mean TI at 15 m/s",
    "air_density": "Air density [kg/m³]",
    "error_lognormal": "Error, lognormal",
    "error_weibull": "Error, Weibull",
}
_FORMATS = {
    "direction": "g",
    "records": ",d",
    "frequency": ".1%",
    "weibull_scale": ".2f",
    "weibull_shape": ".2f",
    "ti15": ".3f",
    "shear": ".3f",
    "air_density": ".3f",
    "error_lognormal": ".1%",
    "error_weibull": ".1%",
}


def climate_sections(
    analysis: MastAnalysis,
    figures: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    design: DesignClass | None = None,
) -> list[Section]:
    """Return the sections for an analysis, its `key_figures` and its `tables`."""
    sections = [
        Section("Measured climate", _climate(analysis, figures, tables["sectors"])),
        Section("Data quality", _quality(analysis, figures, tables)),
        Section(
            "Turbulence distribution", _turbulence(analysis, tables["turbulence_fits"], design)
        ),
        Section("Fifty-year conditions", _extremes(analysis, design)),
    ]
    return [section for section in sections if section.blocks]


def _table(frame: pd.DataFrame, title: str, caption: str) -> TableBlock:
    frame = frame.dropna(axis="columns", how="all")
    headings = {name: _HEADINGS.get(name, name.capitalize()) for name in frame.columns}
    formats = {headings[name]: form for name, form in _FORMATS.items() if name in headings}
    return TableBlock(frame.rename(columns=headings), caption, formats, title=title)


def _climate(
    analysis: MastAnalysis, figures: Mapping[str, Any], sectors: pd.DataFrame
) -> list[Block]:
    def shown(key: str, form: str) -> str:
        return "" if figures[key] is None else form.format(figures[key])

    height = f"at {figures['height']:g} m" if figures["height"] else "at the cup"
    balanced = ", seasons balanced" * figures["seasonally_balanced"]
    balanced = ", long term" if figures["long_term"] else balanced
    scale, shape = analysis.weibull
    headline = [
        ("Mean wind speed", shown("mean_speed", "{:.2f} m/s"), height + balanced),
        ("Weibull scale", f"{scale:.2f} m/s", f"shape {shape:.2f}"),
        (
            "TI at 15 m/s",
            shown("ti15", "{:.3f}"),
            f"mean of {figures['ti15_records']:,} records",
        ),
        ("Shear", shown("shear", "{:.3f}"), "of the mean profile"),
        ("Air density", shown("air_density", "{:.3f}"), "kg/m³"),
    ]
    blocks: list[Block] = [
        KeyFigures([figure for figure in headline if figure[1]]),
        *(Notice(warning) for warning in analysis.warnings),
    ]
    has_rose = len(sectors) > 1
    blocks.append(Figure(plots.speeds(analysis), "Wind speeds and their fit.", half=has_rose))
    if has_rose:
        blocks += [
            Figure(
                wind_rose(analysis.climate),
                "Where the wind comes from, in the derived climate.",
                half=True,
            ),
            _table(
                sectors,
                "By sector",
                f"A sector or bin with fewer than {FEWEST_RECORDS} records follows all "
                "directions. Shear and density are means over the records above 3 m/s.",
            ),
        ]
    if sampling := analysis.climate.sampling:
        parts = [
            f"{sampling.weibull_scale:.1%} in Weibull scale and "
            f"{sampling.weibull_shape:.1%} in shape "
            f"(correlation {sampling.weibull_correlation:.2f})"
        ]
        if sampling.turbulence:
            parts.append(f"{sampling.turbulence:.1%} in turbulence")
        if sampling.shear_std > 1e-9:
            parts.append(f"{sampling.shear_std:.4f} in shear")
        if sampling.air_density > 1e-9:
            parts.append(f"{sampling.air_density:.2%} in density")
        blocks.append(
            Text(
                f"Resampling the record in blocks of about a week leaves standard errors of "
                f"{', '.join(parts)}. They do not cover differences between years, calibration, "
                "or the way from mast to turbine."
            )
        )
    return blocks


def _quality(
    analysis: MastAnalysis, figures: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> list[Block]:
    period = f", from {figures['start']} to {figures['end']}" if analysis.mast.dated else ""
    findings = tables["findings"].sort_values("records", ascending=False, kind="stable")
    return [
        Text(
            f"{figures['records_read']:,} records were read from {figures['source']}. The climate "
            f"rests on {figures['records']:,} periods of "
            f"{counted(analysis.series.step / 60, 'minute')}{period}."
        ),
        *([Bullets("How the records were read", analysis.notes)] if analysis.notes else []),
        Figure(plots.coverage(analysis), "The share of each day for which a sensor is usable."),
        _table(
            findings,
            "Gaps and faults",
            "What is absent or was left out, and why. The longest come first.",
        )
        if len(findings)
        else Notice("No gap, duplicate or faulty value was found.", "good"),
    ]


def _turbulence(
    analysis: MastAnalysis, fits: pd.DataFrame, design: DesignClass | None
) -> list[Block]:
    if not analysis.turbulence:
        return []
    study = analysis.turbulence[0]
    errors = study.errors
    blocks: list[Block] = [
        Text(
            f"Fitted speed by speed, the lognormal distribution misses the measured quantiles of "
            f"sigma by {errors['lognormal']:.1%} on average and the Weibull by "
            f"{errors['weibull']:.1%}. The {plots.NAMES[study.better]} fits better."
        ),
        Figure(
            plots.turbulence(analysis, design), "Ambient turbulence over all directions.", half=True
        ),
    ]
    if study.by_speed:
        blocks.append(Figure(plots.fit_errors(study), "The error of each fit by speed.", half=True))
    pooled = fits[fits["sample"].str.startswith("intensity")]
    return [
        *blocks,
        Figure(
            plots.quantiles(study),
            f"Fitted against measured quantiles, from {LOWEST_SPEED:g} m/s up. A perfect fit "
            f"lies on the diagonal. The extremes are the {EXTREMES} highest peaks at least ten "
            "records apart. Their Weibull fit starts at the next peak: one parameter more.",
        ),
        _table(
            pooled[["directions", "sample", "records", "error_lognormal", "error_weibull"]],
            "The fits",
            "Mean relative error of the quantiles (Aalborg thesis, eq. 3.20).",
        ),
    ]


def _extremes(analysis: MastAnalysis, design: DesignClass | None) -> list[Block]:
    blocks: list[Block] = []
    if analysis.contour:
        blocks.append(
            Text(
                "The contour joins the pairs of wind speed and turbulence that return once in 50 "
                "years. It shows the measured tail, and a verdict does not rest on it unless the "
                "study asks for that. "
                "A contour that many records exceed has too thin a tail. Its tip takes all records "
                "as independent, so it is no estimate of the 50-year wind."
            )
        )
    for study in analysis.turbulence:
        above = study.contour.above
        caption = (
            f"{study.label.capitalize()}, {study.share:.0%} of the time. Of {len(study.sigma):,} "
            f"records, {above['lognormal']:,} lie above the lognormal contour and "
            f"{above['weibull']:,} above the Weibull."
        )
        blocks.append(Figure(plots.contour(study, design), caption, half=True))
    # Part of a year, or hourly means, give a fit that is no 50-year wind.
    if (storms := analysis.extreme_wind) and analysis.climate.v50 is not None:
        caption = (
            f"The 50-year 10-minute wind is {storms.v50:.1f} m/s, with a standard error of "
            f"{storms.standard_error:.1f} m/s, from {len(storms.storms)} storms in "
            f"{storms.years:.1f} years."
        )
        blocks.append(Figure(plots.storms(storms), caption, half=True))
    return blocks
