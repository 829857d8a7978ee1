"""From a mast's sensors to a site climate, with everything that was learnt on the way."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Literal

import numpy as np
from scipy import special

from surrogate.arrays import Array
from surrogate.climate.crossings import LARGEST_TURN, STEP_SPEEDS
from surrogate.climate.mast.binning import Bins, Moments, fill_sectors, fill_speeds, sums_by
from surrogate.climate.mast.bootstrap import sampling_uncertainty
from surrogate.climate.mast.cleaning import clean
from surrogate.climate.mast.extreme_wind import ExtremeWind, extreme_wind, storms_of
from surrogate.climate.mast.hub_series import HubOptions, HubWind, hub_wind
from surrogate.climate.mast.long_term import LongTerm, corrected, long_term
from surrogate.climate.mast.records import (
    CALM,
    DAY,
    FEWEST_RECORDS,
    TEN_MINUTES,
    Exclusion,
    Mast,
    WindSeries,
    seconds,
    stamp,
)
from surrogate.climate.mast.seasons import Seasons, seasons
from surrogate.climate.mast.turbulence_fit import (
    TurbulenceStudy,
    detrended,
    roughest_records,
    study_turbulence,
)
from surrogate.climate.site import Measurement, SiteClimate, SpeedHistogram
from surrogate.climate.turbulence import Distribution
from surrogate.errors import InputError, counted

_SHAPES = (0.5, 20.0)  # A handful of records may fit a shape that no wind has.
_YEARS_FOR_EXTREMES = 10
_MOST_LOST, _MOST_LACKING = 0.05, 0.25  # shares of the records: speeds, and what goes with them
_LEAST_WITH_TURBULENCE = 0.25
_WINDIEST_SITE = 13.0  # [m/s]
_MOST_ENERGY_MISFIT = 0.1
#: Real wind steps by about a fifth of its spread. Records that step this far were drawn at random
#: or sorted, and do not tell how often a turbine stops.
_SHUFFLED = 0.6


@dataclass(frozen=True)
class ClimateOptions:
    """How to reduce a record.

    `probabilities` says whether the speeds of the climate follow each sector's Weibull fit or the
    measured histogram. With `contour`, DLC 1.3 takes the 50-year contour of that distribution.
    `contour_sectors` are ranges of directions, clockwise [deg].
    `reference` is a long record from nearby, with its name, to correct the speeds by.
    """

    hub: HubOptions = field(default_factory=HubOptions)
    exclusions: Sequence[Exclusion] = ()
    clean: bool = True
    balance_seasons: bool = True
    probabilities: Literal["weibull", "histogram"] = "weibull"
    contour: Distribution | None = None
    contour_sectors: Sequence[tuple[float, float]] = ()
    detrend: bool = False
    reference: tuple[str, WindSeries] | None = None


@dataclass(frozen=True, eq=False)
class MastAnalysis:
    """A climate and its evidence. `mast` is the cleaned record, and `weibull` of all directions.

    `turbulence` starts with all directions, if enough records have turbulence.
    """

    climate: SiteClimate
    records_read: int
    mast: Mast
    wind: HubWind
    seasons: Seasons
    bins: Bins
    weibull: tuple[float, float]
    #: Sigma as measured, and with sparse bins filled, by speed over all directions.
    sigma: Moments
    usual_sigma: tuple[Array, Array]
    turbulence: list[TurbulenceStudy]
    contour: Distribution | None
    extreme_wind: ExtremeWind | None
    notes: list[str]
    warnings: list[str]
    long_term: LongTerm | None = None
    #: The relative change of the mean sigma, where trends were taken out.
    detrending: float | None = None

    @property
    def series(self) -> WindSeries:
        return self.wind.series

    def mean(self, values: Array) -> float | None:
        """Return the seasonally weighted mean of a value per record, or None if none has it."""
        known = np.isfinite(values)
        weight = self.seasons.weight[known]
        return float(weight @ values[known] / weight.sum()) if known.any() else None


def analyse_mast(raw: Mast, options: ClimateOptions | None = None) -> MastAnalysis:
    """Clean a mast's record, take it to hub height and reduce it by sector and speed."""
    options = options or ClimateOptions()
    mast = clean(raw, options.exclusions, options.clean)
    wind = hub_wind(mast, options.hub)
    series, detrending = wind.series, None
    if options.detrend:
        series, detrending = detrended(series)
        note = f"Trends were taken out of the turbulence, which changes sigma by {detrending:+.1%}."
        wind = replace(wind, series=series, notes=[*wind.notes, note])
    year = seasons(series.time, options.balance_seasons and mast.dated)
    bins = Bins(series, year.weight, options.hub.sectors)
    scale, shape = bins.weibull()
    notes, warnings = [*mast.notes, *wind.notes], [*mast.warnings, *wind.warnings]

    by_sector, sigma = bins.moments(series.sigma)
    mean, std = (fill_speeds(bins.speeds, v, sigma.count, True) for v in (sigma.mean, sigma.std))
    tables = {
        "sigma_mean": fill_sectors(bins.speeds, by_sector.mean, by_sector.count, mean, True),
        "sigma_std": fill_sectors(bins.speeds, by_sector.std, by_sector.count, std, True),
    } | {
        name: _table(bins, getattr(series, name))
        for name in ("shear", "air_density", "inflow_angle")
    }
    known = {name: table[:, 1:] for name, table in tables.items() if np.isfinite(table).all()}

    overall = study_turbulence(series, year.weight)
    contour = (options.contour or overall.better) if overall else None
    studies = [overall] if overall else []
    studies += _sector_studies(series, year.weight, options.contour_sectors, warnings)
    storms = extreme_wind(series)
    # Part of a year and hourly means both miss peaks, and must not pass the 50-year wind's check.
    sees_storms = not year.thin_months and series.step <= TEN_MINUTES
    usual = mean[bins.bin]
    fitted = _extreme_sigma(overall, contour) if overall and contour else None
    edges = np.append(0, bins.speeds + 0.5)
    measured = options.probabilities == "histogram"
    climate = SiteClimate(
        name=mast.source,
        speeds=bins.speeds[1:],
        sector_frequency=bins.probability.sum(axis=1),
        weibull_scale=scale[:-1],
        weibull_shape=np.clip(shape[:-1], *_SHAPES),
        sigma_mean=known.get("sigma_mean"),
        sigma_std=known.get("sigma_std"),
        shear=known.get("shear"),
        air_density=known.get("air_density"),
        inflow_angle=known.get("inflow_angle"),
        histogram=SpeedHistogram(edges, bins.probability) if measured else None,
        extreme_sigma=fitted,
        contour_sigma=None if options.contour else fitted,
        v50=storms.v50 if storms and sees_storms else None,
        v50_error=storms.standard_error if storms and sees_storms else None,
        storms=storms_of(series, storms) if storms and sees_storms else None,
        height=series.height,
        sampling=sampling_uncertainty(series, year, usual),
        measurement=_measurement(wind, year, mast.dated),
    )
    analysis = MastAnalysis(
        climate=climate,
        records_read=len(raw.time),
        mast=mast,
        wind=wind,
        seasons=year,
        bins=bins,
        weibull=(float(scale[-1]), float(shape[-1])),
        sigma=sigma,
        usual_sigma=(mean, std),
        turbulence=studies,
        contour=contour,
        extreme_wind=storms,
        notes=notes,
        warnings=warnings,
        detrending=detrending,
    )
    warnings += [*_short_record_warnings(analysis), *_weak_part_warnings(analysis)]
    if options.reference:
        analysis = _in_long_term(analysis, *options.reference)
    climate = replace(analysis.climate, notes=(*notes, *warnings), warnings=tuple(warnings))
    return replace(analysis, climate=climate)


def _in_long_term(analysis: MastAnalysis, source: str, reference: WindSeries) -> MastAnalysis:
    """Correct the climate, and add what there is to say to the analysis's notes and warnings."""
    if not analysis.mast.dated:
        raise InputError(f"{analysis.mast.source} needs time stamps to be compared with {source}.")
    bins, weight, speed = analysis.bins, analysis.seasons.weight, analysis.series.wind_speed
    found = long_term(analysis.series, reference, source, bins.sectors)
    run, time = (sums_by(bins.sector, w, bins.sectors + 1)[:-1] for w in (weight * speed, weight))
    # Records without a direction count in the mean too.
    means = run / np.maximum(time, 1e-30)
    means *= (weight @ speed) / (analysis.climate.sector_frequency @ means)
    analysis.notes.append(found.note(float(weight @ speed)))
    analysis.warnings.extend(found.warnings)
    scale, shape = analysis.weibull
    return replace(
        analysis,
        climate=corrected(analysis.climate, means, found),
        weibull=(scale * found.mean_speed / float(weight @ speed), shape),
        long_term=found,
    )


def _measurement(wind: HubWind, year: Seasons, dated: bool) -> Measurement:
    series = wind.series
    with_sigma = series.time[np.isfinite(series.sigma)]
    turns = (np.diff(series.direction) + 180) % 360 - 180
    return Measurement(
        years=series.years,
        height=wind.cup.height,
        all_seasons=dated and not year.thin_months,
        turbulence_in_all_seasons=len(with_sigma) > _LEAST_WITH_TURBULENCE * len(series.time)
        and not seasons(with_sigma).thin_months,
        records=len(series.time),
        start=stamp(series.time[0]) if dated else None,
        end=stamp(series.time[-1]) if dated else None,
        speed_steps=_mean_steps(series, np.abs(np.diff(series.wind_speed))),
        direction_steps=_mean_steps(series, np.minimum(np.abs(turns), LARGEST_TURN)),
        roughest=roughest_records(series),
    )


def _mean_steps(series: WindSeries, steps: Array) -> tuple[float, ...] | None:
    """Return the mean step between neighbouring 10-minute records at each of `STEP_SPEEDS`."""
    known = np.isfinite(steps) & (np.diff(seconds(series.time)) == TEN_MINUTES)
    spread = np.abs(series.wind_speed - series.wind_speed.mean()).mean()
    if not known.any() or np.abs(np.diff(series.wind_speed))[known].mean() > _SHUFFLED * spread:
        return None
    bins = ((series.wind_speed[1:] + series.wind_speed[:-1] + 1) / 2).astype(np.intp)[known]
    counts, sums = np.bincount(bins), np.bincount(bins, steps[known])
    full = np.flatnonzero(counts >= FEWEST_RECORDS)
    return (
        tuple(np.interp(STEP_SPEEDS, full, sums[full] / counts[full]).tolist())
        if len(full)
        else None
    )


def _table(bins: Bins, values: Array) -> Array:
    if not np.isfinite(values).any():
        return np.full((bins.sectors, len(bins.speeds)), np.nan)
    by_sector, overall = bins.moments(values)
    usual = fill_speeds(bins.speeds, overall.mean, overall.count, proportional=False)
    return fill_sectors(bins.speeds, by_sector.mean, by_sector.count, usual, proportional=False)


def _extreme_sigma(study: TurbulenceStudy, distribution: Distribution) -> Array:
    """Return the contour from 1 m/s up. Speeds beyond its tip keep its last value."""
    speeds, sigma = study.contour.speeds, study.contour.extreme_sigma[distribution]
    inside = np.isfinite(sigma)
    return np.interp(speeds[1:], speeds[inside], sigma[inside])


def _sector_studies(
    series: WindSeries, weight: Array, ranges: Sequence[tuple[float, float]], warnings: list[str]
) -> list[TurbulenceStudy]:
    studies = []
    for start, end in ranges:
        label = f"{start:g}° to {end:g}°"
        inside = (series.direction - start) % 360 < ((end - start) % 360 or 360)
        study = None
        if inside.any():
            columns = {item.name: getattr(series, item.name) for item in fields(series)}
            chosen = {name: v[inside] for name, v in columns.items() if isinstance(v, np.ndarray)}
            share = weight[inside].sum() / weight[np.isfinite(series.direction)].sum()
            study = study_turbulence(WindSeries(**columns | chosen), weight[inside], label, share)
        if study:
            studies.append(study)
        else:
            warnings.append(f"Too few records come from {label} for a contour.")
    return studies


def _short_record_warnings(analysis: MastAnalysis) -> list[str]:
    series, storms, thin = analysis.series, analysis.extreme_wind, analysis.seasons.thin_months
    warnings = []
    if thin:
        months = ", ".join(calendar.month_abbr[month + 1] for month in thin)
        warnings.append(
            f"The record holds {counted(len(series.time) * series.step / DAY, 'day', '.3g')}"
            + (f", with few or none in {months}" if analysis.mast.dated else "")
            + ". Its climate is that of the measured seasons, not of the year, and the 50-year "
            "wind is not assessed."
        )
    elif storms and analysis.climate.v50 and series.years < _YEARS_FOR_EXTREMES:
        warnings.append(
            f"The 50-year wind of {storms.v50:.1f} ± {storms.standard_error:.1f} m/s rests on "
            f"{series.years:.1f} years of records, fewer than {_YEARS_FOR_EXTREMES}. Confirm it "
            "with a long-term source."
        )
    if analysis.climate.sampling is None:
        warnings.append("The record is too short to tell its own sampling uncertainty.")
    return warnings


def _weak_part_warnings(analysis: MastAnalysis) -> list[str]:
    series, climate, cup = analysis.series, analysis.climate, analysis.wind.cup
    warnings = []
    if (lost := 1 - len(series.time) / len(analysis.mast.time)) > _MOST_LOST:
        warnings.append(f"{lost:.0%} of the records have no usable speed from {cup.name}.")
    if (mean := series.wind_speed.mean()) > _WINDIEST_SITE and series.years > 1 / 12:
        warnings.append(
            f"A mean of {mean:.1f} m/s is more than nearly any site has. If {cup.name} is in "
            "another unit, give speed_unit (--speed-unit)."
        )
    if cup.sigma is None:
        warnings.append(
            f"No turbulence was found for {cup.name}. Name it with std or ti (--std, --ti)."
        )
    windy = series.wind_speed > CALM
    for name, values in [("turbulence", series.sigma), ("direction", series.direction)]:
        lacking = np.isnan(values[windy]).mean() if windy.any() else 0
        was_read = (
            cup.sigma is not None if name == "turbulence" else analysis.mast.of_kind("direction")
        )
        if was_read and lacking > _MOST_LACKING:
            warnings.append(
                f"{lacking:.0%} of the records in wind have no {name}. They are taken to be like "
                "the others of their speed."
            )
    cubes = climate.weibull_scale**3 * special.gamma(1 + 3 / climate.weibull_shape)
    measured = (analysis.seasons.weight * series.wind_speed) @ series.wind_speed**2
    misfit = climate.sector_frequency @ cubes / measured - 1
    if climate.histogram is None and abs(misfit) > _MOST_ENERGY_MISFIT:
        warnings.append(
            f"The Weibull fits miss the wind's mean cube by {misfit:+.0%}. Consider "
            'probabilities = "histogram" (--probabilities histogram).'
        )
    return warnings
