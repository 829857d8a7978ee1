"""The `[site]` table of a study: ambient climates from numbers, a file or a mast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from surrogate.climate.conditions import ASSUMED
from surrogate.climate.height import at_height
from surrogate.climate.iec import sigma_per_ti15
from surrogate.climate.mast.summary import notes_in_short
from surrogate.climate.site import CURVES, SiteClimate
from surrogate.climate.stability import StabilityWind, lumped_climate
from surrogate.errors import InputError
from surrogate.farm.layout import Layout
from surrogate.farm.thrust import ThrustCurve
from surrogate.io.content import Format, identify_file
from surrogate.io.sites.iec_form import is_form, read_form
from surrogate.io.sites.rose_table import is_rose_table, read_rose_table
from surrogate.io.sites.wasp import MAX_SECTORS, read_tab
from surrogate.io.sites.windio import ENDINGS, read_plant
from surrogate.io.sites.wti import with_wti
from surrogate.io.stored.climate_file import read_climate
from surrogate.io.tables.frames import NamedFrame
from surrogate.io.unread import collected
from surrogate.report.part import Part, alerting, joined
from surrogate.study.settings import Line, Name, Strict, checked
from surrogate.study.site import overrides
from surrogate.study.site.mast import MastSettings, mast_analysis, mast_part
from surrogate.study.site.stability_settings import MOST_CLASSES, ClassSettings, class_winds
from surrogate.verdict.basis import DesignBasis

_BySector = Annotated[list[NonNegativeFloat], Field(min_length=1, max_length=MAX_SECTORS)]
_ANY_WIND = [[1.0], [8.0], [2.0]]  # which the flow model's replaces
SOURCES = {"file", "mast", "rose", "weibull_scale"}
ONE_SOURCE = (
    "give exactly one of file, [site.mast], [site.rose], or weibull_scale and weibull_shape."
)


class Rose(Strict):
    """Wind speeds by sector, clockwise from north. Frequencies are fractions or per cent."""

    frequency: _BySector
    weibull_scale: _BySector
    weibull_shape: _BySector

    @model_validator(mode="after")
    def _is_whole(self) -> "Rose":
        if not len(self.frequency) == len(self.weibull_scale) == len(self.weibull_shape):
            raise ValueError("frequency, weibull_scale and weibull_shape differ in length.")
        if not np.isclose(sum(self.frequency), [1, 100], rtol=0.01).any():
            raise ValueError(f"the frequencies sum to {sum(self.frequency):g}, not 1 or 100.")
        return self


class SiteSettings(Strict):
    """One source of wind speeds. The keys below those replace what it gives, or fill its gaps."""

    name: str | None = None
    #: An IEC 61400-15-1 form, a climate file, a WAsP .tab, a rose table or a windIO file.
    file: str | None = None
    mast: MastSettings | None = None
    rose: Rose | None = None
    weibull_scale: float | None = None
    weibull_shape: float | None = None

    #: Several sources by name, each with the keys of this table. Those given here hold for all.
    masts: dict[str, dict[str, Any]] = Field(default_factory=dict, max_length=100)
    serves: list[Name] = Field([])

    #: A WindFarmer .wti file.
    turbulence: str | None = None
    sigma_mean: Line | None = None
    sigma_std: Line | None = None
    extreme_sigma: Line | None = None
    ti15: Annotated[float, Field(gt=0, lt=1)] | None = None
    ti15_std: Annotated[float, Field(ge=0, lt=0.25)] | None = None
    shear: float | None = None
    air_density: float | None = None
    inflow_angle: float | None = None
    v50: Annotated[float, Field(gt=0, lt=150)] | None = None
    terrain_factor: Annotated[float, Field(ge=0.8, le=2)] | None = None
    #: On the ambient turbulence, to try what more or less of it would do.
    turbulence_factor: Annotated[float, Field(ge=0.5, le=2)] | None = None
    hub_height: Annotated[float, Field(ge=5, le=500)] | None = None
    #: At which this table's numbers hold, if that is not the hub [m].
    height: Annotated[float, Field(ge=5, le=500)] | None = None
    #: East and north in the layout's coordinates; or one distance for all turbines [m].
    mast_position: tuple[float, float] | None = None
    mast_distance: NonNegativeFloat | None = None
    stability: dict[str, ClassSettings] | None = Field(None, min_length=1, max_length=MOST_CLASSES)
    #: For the shear of a class that gives none [m].
    roughness: Annotated[float, Field(gt=0, le=3)] | None = None

    @model_validator(mode="after")
    def _is_one_site(self) -> "SiteSettings":
        given = {name for name, value in self if value is not None}
        if self.masts:
            return self
        pairs = {
            "weibull_scale": "weibull_shape",
            "weibull_shape": "weibull_scale",
            "ti15": "ti15_std",
        }
        for key, needed in pairs.items():
            if key in given and needed not in given:
                raise ValueError(f"the key {needed!r} is missing: {key} and {needed} go together.")
        if len(given & SOURCES) > 1:
            raise ValueError(ONE_SOURCE)
        if "ti15_std" in given and "sigma_std" in given:
            raise ValueError("give the spread of turbulence as ti15_std or as sigma_std, not both.")
        if "ti15" in given and given & {"sigma_mean", "sigma_std"}:
            raise ValueError("give turbulence as ti15 or as sigma_mean and sigma_std, not both.")
        of_a_class = {"ti15", "sigma_mean", "sigma_std", "shear", "turbulence_factor"}
        for key in given & of_a_class if self.stability else ():
            raise ValueError(f"leave out {key}: each class of [site.stability] gives its own.")
        if {"mast_position", "mast_distance"} <= given:
            raise ValueError("give mast_position or mast_distance, not both.")
        if self.roughness and not self.stability:
            raise ValueError("roughness is only for the classes of [site.stability].")
        return self

    @property
    def has_wind(self) -> bool:
        """Whether the table names a source of wind speeds."""
        return any(getattr(self, key) is not None for key in SOURCES)

    def by_mast(self) -> dict[str, "SiteSettings"]:
        """Return the table of each of `masts`, or else this one."""
        shared = self.model_dump(exclude={"masts"}, exclude_unset=True)
        tables = {
            name: checked(SiteSettings, {**shared, "name": name, **own}, f"site.masts.{name}")
            for name, own in self.masts.items()
        }
        return tables or {"": self}


@dataclass(frozen=True, eq=False)
class Ambient:
    """One climate for the whole site, or a form's layout with a climate for each turbine."""

    climates: dict[str, SiteClimate]
    layout: Layout | None = None
    found: Part = field(default_factory=Part)
    stability: tuple[StabilityWind, ...] = ()
    is_by_turbine: bool = False
    #: By the layout's types of turbine.
    curves: Mapping[str, ThrustCurve] = field(default_factory=dict)
    #: By a form's turbines [kW].
    rated_powers: Mapping[str, float] = field(default_factory=dict)
    #: Without it, the climate only holds what a flow model's wind speeds lack.
    has_wind: bool = True
    #: The keys whose numbers took the place of a mast's measurements.
    overriding: Sequence[str] = ()


def is_site_file(path: Path) -> bool:
    """Tell what `file` takes from a mast's records."""
    found = _format(path)
    if found in (Format.JSON, Format.WASP_TAB) or path.suffix.lower() in ENDINGS:
        return True
    return (found is Format.WORKBOOK and is_form(path)) or is_rose_table(path)


def _format(path: Path) -> Format | None:
    """A damaged file is known by its name, so that its own reader says what is wrong with it."""
    by_name = {".json": Format.JSON, ".tab": Format.WASP_TAB}
    return identify_file(path) or by_name.get(path.suffix.lower())


def _one_climate(path: Path) -> SiteClimate:
    found = _format(path)
    if found is Format.WASP_TAB:
        return read_tab(path)
    if found is Format.JSON:
        return read_climate(path)
    if is_rose_table(path):
        return read_rose_table(path)
    if found and found not in (Format.WORKBOOK, Format.PARQUET):
        raise found.refusal(str(path))
    raise InputError(
        f"{path} is no IEC 61400-15-1 form, climate file (.json), WAsP .tab, table of frequencies "
        "or windIO file. Records of a mast go under [site.mast]."
    )


def climates_of_file(path: Path, turbines: Sequence[str]) -> dict[str, SiteClimate]:
    """Return each turbine's wind from a site's file or a mast's records, as they stand."""
    keys: dict[str, Any] = (
        {"file": str(path)} if is_site_file(path) else {"mast": {"files": str(path)}}
    )
    source = _source(SiteSettings(**keys), None, Path())
    if not source.is_by_turbine:
        return dict.fromkeys(turbines, *source.climates.values())
    for name in [name for name in turbines if name not in source.climates]:
        raise InputError(f"{path} has no wind for turbine {name!r}.")
    return source.climates


def wind_of_table(site: SiteSettings, folder: Path) -> list[SiteClimate]:
    """Return the climates of a table's file or numbers as they stand, before its other keys."""
    with collected():  # told when the study was read
        return list(_source(site, None, folder).climates.values())


def read_ambient(
    site: SiteSettings,
    basis: DesignBasis,
    folder: Path,
    given: SiteClimate | NamedFrame | None = None,
    hub_height: float | None = None,
) -> Ambient:
    """Return the climates at hub height that the table describes, or that are `given`.

    `hub_height` is that of a data sheet [m]. A climate that states no height is taken to be there.
    """
    hub, stated_at = hub_height or site.hub_height, site.height or hub_height
    site = site.model_copy(update={"hub_height": stated_at}) if stated_at else site
    keys = site.model_dump(exclude_none=True)
    examples = overrides.example_keys(keys)
    own = {key: value for key, value in keys.items() if key not in examples}
    if isinstance(given, SiteClimate):
        source = Ambient({given.name: given})
    else:
        source = _source(_without(site, examples), basis, folder, given)
    # A mast has been given the constants already.
    later = {key: value for key, value in own.items() if not (site.mast and key in ASSUMED)}
    overriding = [*source.overriding]
    classes = class_winds(site.stability or {}, site.roughness, basis.sheet.filled(basis.modelled))
    climates, used, factor = {}, set(), site.turbulence_factor or 1
    for name, climate in source.climates.items():
        overriding += overrides.overriding_keys(later, climate)
        if stated_at and climate.height is None:
            climate = replace(climate, height=stated_at)
        if site.turbulence:
            climate = with_wti(climate, folder / site.turbulence)
            overriding += {"ti15", "sigma_mean"} & own.keys()
        unused = [key for key in examples if getattr(climate, key) is not None]
        used |= set(examples) - set(unused)
        climate = _completed(climate, _without(site, unused), classes)
        climate = at_height(climate, hub) if hub else climate
        climates[name] = _rougher(climate, factor) if factor != 1 else climate
    told = overrides.alerts(
        Path(site.file).name if site.file else next(iter(climates)),
        list(dict.fromkeys(overriding)),
        [key for key in examples if key not in used],
        [key for key in examples if key in used],
    )
    scaled = [f"The ambient turbulence is multiplied by {factor:g} (turbulence_factor)."]
    found = joined([alerting([*told, *scaled * (factor != 1)]), source.found])
    return replace(source, climates=climates, stability=classes, found=found)


def _rougher(climate: SiteClimate, factor: float) -> SiteClimate:
    """Return a climate with every period's sigma times a factor."""
    known = {name: getattr(climate, name) for name in ("sigma_mean", "sigma_std", *CURVES)}
    changes = {name: factor * sigma for name, sigma in known.items() if sigma is not None}
    if (record := climate.measurement) and record.roughest:
        speeds, sigmas = record.roughest
        roughest = speeds, tuple(factor * sigma for sigma in sigmas)
        changes["measurement"] = replace(record, roughest=roughest)
    return replace(climate, **changes)


def _without(site: SiteSettings, keys: Sequence[str]) -> SiteSettings:
    return site.model_copy(update=dict.fromkeys(keys))


def _source(
    site: SiteSettings, basis: DesignBasis | None, folder: Path, records: NamedFrame | None = None
) -> Ambient:
    found, overriding = Part(), []
    if site.file is not None:
        path = folder / site.file
        if is_form(path):
            form = read_form(path)
            powers = form.rated_powers
            return Ambient(form.climates, form.layout, is_by_turbine=True, rated_powers=powers)
        if path.suffix.lower() in ENDINGS:
            plant = read_plant(path)
            if plant.climate is None:
                raise InputError(f"{path} lacks site.energy_resource.wind_resource.")
            return Ambient({plant.climate.name: plant.climate}, plant.layout, curves=plant.curves)
        climate = _one_climate(path)
    elif site.mast is not None:
        turbine = basis.model.turbine if basis else None
        # The mast needs the shear itself, to reach the hub.
        constants = site.model_dump(include=set(ASSUMED), exclude_none=True)
        mast = site.mast.model_copy(update=constants)
        hub_height = site.hub_height or (turbine.hub_height if turbine else None)
        analysis = mast_analysis(mast, folder, hub_height, records)
        overriding = overrides.overriding_constants(dict(mast), analysis.mast)
        climate = analysis.climate
        found = joined(
            [
                mast_part(analysis, basis.design if basis else None),
                Part(summary=notes_in_short(analysis)),
            ]
        )
    else:
        rose = site.rose.model_dump().values() if site.rose else None
        frequency, scale, shape = np.array(
            list(rose or [[1.0], [site.weibull_scale], [site.weibull_shape]])
            if site.has_wind
            else _ANY_WIND
        )
        speeds = np.arange(1.0, 41.0)
        climate = SiteClimate(
            "site", speeds, frequency / frequency.sum(), scale, shape, height=site.hub_height
        )
    name = site.name or climate.name
    climates = {name: replace(climate, name=name)}
    return Ambient(climates, found=found, has_wind=site.has_wind, overriding=overriding)


def _completed(
    climate: SiteClimate, site: SiteSettings, classes: tuple[StabilityWind, ...]
) -> SiteClimate:
    """Put in what the table gives. Shear comes first, since the move to the hub needs it."""
    shape = len(climate.sector_frequency), len(climate.speeds)
    constants = site.model_dump(include=set(ASSUMED), exclude_none=True)
    changes: dict[str, Any] = {name: np.full(shape, value) for name, value in constants.items()}
    climate = replace(climate, **changes)
    if classes:
        climate = lumped_climate(climate, classes)
    if site.hub_height is not None:
        climate = at_height(climate, site.hub_height)

    curves = {
        name: line.at(climate.speeds)
        for name, line in (("sigma_mean", site.sigma_mean), ("sigma_std", site.sigma_std))
        if line is not None
    }
    for name, intensity in (("sigma_mean", site.ti15), ("sigma_std", site.ti15_std)):
        if intensity is not None:
            curves[name] = intensity * sigma_per_ti15(climate.speeds)
    changes = {name: np.tile(curve, (shape[0], 1)) for name, curve in curves.items()}
    if site.extreme_sigma is not None:
        changes["extreme_sigma"] = site.extreme_sigma.at(climate.speeds)
    elif curves or classes:
        changes["extreme_sigma"] = None  # it belonged to the turbulence that was replaced
    if climate.measurement and (len(curves) == 2 or classes):
        changes["measurement"] = replace(climate.measurement, turbulence_in_all_seasons=True)
    changes |= site.model_dump(include={"v50", "terrain_factor"}, exclude_none=True)
    changes["v50_error"] = None if site.v50 else climate.v50_error
    climate = replace(climate, **changes)
    if climate.sigma_mean is None:
        raise InputError(
            f"{climate.name} gives no turbulence (sigma_mean), so its loads cannot be assessed. "
            "Give ti15 and ti15_std (--ti15, --ti15-std), sigma_mean and sigma_std, or a .wti file "
            "as turbulence (--wti)."
        )
    if climate.sigma_std is None:
        raise InputError(
            f"{climate.name} gives the mean turbulence, but not its spread (sigma_std). Give "
            "ti15_std (--ti15-std), the standard deviation of the intensity at 15 m/s, or "
            "sigma_std. Write 0 if the turbulence is the 90 % value already."
        )
    return climate
