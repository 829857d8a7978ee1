"""The keys of a site study."""

import datetime
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from surrogate.assessment.checks import CheckLimits
from surrogate.climate.iec import DesignClass, design_class
from surrogate.climate.turbulence import Distribution, Treatment
from surrogate.farm.data_sheet import DataSheet
from surrogate.loads.sn_curve import SNCurve
from surrogate.study.settings import Strict, StudySettings, checked
from surrogate.study.site.climates import ONE_SOURCE, SiteSettings
from surrogate.study.site.farm_settings import (
    CurtailSettings,
    DataSheetSettings,
    FarmSettings,
    FlowSettings,
    ModeSettings,
    TerrainSettings,
    TypeSettings,
)
from surrogate.study.site.layout_settings import LayoutSettings
from surrogate.study.site.model import ModelSettings
from surrogate.study.site.reliability_settings import ReliabilitySettings
from surrogate.surfaces.model import LoadModel
from surrogate.uncertainty.climate import ClimateUncertainty
from surrogate.uncertainty.measured import PARTS, Parts
from surrogate.uncertainty.sampling import MOST_SOBOL_SAMPLES
from surrogate.verdict.basis import DesignBasis

_DEFAULT = ClimateUncertainty()
_COVS = vars(_DEFAULT).keys() - {"sampling", "parts"}


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("give the lower limit first.")
    return span


_Speed = Annotated[float, Field(ge=0, le=50)]
_Speeds = Annotated[tuple[_Speed, _Speed], AfterValidator(_rising)]


class CheckSettings(Strict):
    """The `[checks]` table: the keys of `CheckLimits`."""

    distribution_speeds: _Speeds | None = None
    turbulence_speeds: _Speeds | None = None
    shear: Annotated[tuple[float, float], AfterValidator(_rising)] | None = None
    inflow_angle: Annotated[float, Field(gt=0, le=45)] = CheckLimits.inflow_angle


class DesignSettings(Strict):
    """The class that the turbine was designed for. The other keys replace the class's values."""

    name: str = Field(alias="class")
    edition: Literal[3, 4] = 4
    life: Annotated[float, Field(gt=0, le=200)] = 20.0
    v_ref: PositiveFloat | None = None
    v_ave: PositiveFloat | None = None
    i_ref: PositiveFloat | None = None
    weibull_shape: Annotated[float, Field(ge=0.3, le=20)] | None = None
    shear: Annotated[float, Field(ge=-1, le=2)] | None = None
    air_density: Annotated[float, Field(ge=0.5, le=2)] | None = None
    inflow_angle: Annotated[float, Field(ge=-45, le=45)] | None = None
    margins: dict[str, float] = Field(default_factory=dict)
    extreme_margins: dict[str, float] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_a_class(self) -> "DesignSettings":
        self.design_class()
        return self

    def design_class(self) -> DesignClass:
        """Return the class that these keys describe."""
        others = {"life", "margins", "extreme_margins"}
        return design_class(**self.model_dump(exclude=others, exclude_none=True))


class CurveSettings(Strict):
    """An S-N curve in the load's own unit. `m` is the load's exponent unless it is given."""

    reference_range: PositiveFloat
    reference_cycles: PositiveFloat
    m: PositiveFloat | None = None
    m2: PositiveFloat | None = None
    knee_cycles: PositiveFloat | None = None


class FatigueSettings(Strict):
    """How DLC 1.2 is summed. See `DesignBasis`."""

    turbulence: Treatment = "quantile"
    by_direction: bool = True
    whole_life: bool = True
    cut_in: float | None = None
    cut_out: float | None = None
    bin_width: PositiveFloat = 1.0
    del_frequency: PositiveFloat = 1.0
    sn_curves: dict[str, CurveSettings] = Field(default_factory=dict)


class ExtremesSettings(Strict):
    """How DLC 1.1 and 1.3 are assessed. See `DesignBasis`."""

    channels: list[str] | None = None
    contour: Distribution | None = None


class PartSettings(Strict):
    """The errors of one part of a measured climate: COVs, and for shear a standard deviation."""

    wind_speed: float | None = None
    turbulence: float | None = None
    shear: float | None = None
    air_density: float | None = None


class UncertaintySettings(Strict):
    """The keys of `ClimateUncertainty` and `Parts`, and the sampling that checks the result."""

    weibull_scale: float = _DEFAULT.weibull_scale
    weibull_shape: float = _DEFAULT.weibull_shape
    weibull_correlation: float = _DEFAULT.weibull_correlation
    turbulence: float = _DEFAULT.turbulence
    shear: float = _DEFAULT.shear
    air_density: float = _DEFAULT.air_density
    inflow_angle: float = _DEFAULT.inflow_angle
    shear_std: float | None = None
    inflow_angle_std: float | None = None
    model: float | None = None
    sampling: PartSettings | None = None
    long_term: PartSettings | None = None
    year_to_year: PartSettings | None = None
    sensor: PartSettings | None = None
    height: PartSettings | None = None
    distance: PartSettings | None = None
    wake_model: float | None = None
    samples: Annotated[int, Field(ge=64, le=MOST_SOBOL_SAMPLES)] = 1024
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    #: Also work out the twelve cases of the Aalborg thesis, for this load.
    thesis_cases: str | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> "UncertaintySettings":
        self.climate()
        self.parts()
        if self.samples & (self.samples - 1):
            raise ValueError(
                f"samples is {self.samples}, but must be a power of two, such as 1024."
            )
        return self

    def climate(self) -> ClimateUncertainty:
        """Return the uncertainty that these keys describe."""
        return ClimateUncertainty(**self.model_dump(include=_COVS))

    def parts(self) -> Parts:
        """Return what these keys say of a measured climate."""
        given = self.model_dump(include=set(PARTS), exclude_none=True)
        return Parts(given, self.wake_model, frozenset(self.model_fields_set & _COVS - {"model"}))


class Settings(StudySettings):
    """A study of kind "site"."""

    author: str = ""
    #: Of the report. By default, the day of the run.
    date: datetime.date | None = None
    turbine: DataSheetSettings | None = None
    model: ModelSettings = ModelSettings(loads=None)
    design: DesignSettings
    site: SiteSettings
    farm: FarmSettings | None = None
    curtail: CurtailSettings | None = None
    layout: LayoutSettings | None = None
    flow: FlowSettings | None = None
    terrain: TerrainSettings | None = None
    checks: CheckSettings = CheckSettings()
    fatigue: FatigueSettings = FatigueSettings()
    extremes: ExtremesSettings = ExtremesSettings()
    uncertainty: UncertaintySettings = UncertaintySettings()
    #: By position, the load table of its runs from `surrogate verify`.
    verify: dict[str, str] = Field(default_factory=dict)
    reliability: ReliabilitySettings | None = None
    #: By name, the keys in which each variant differs. They are checked when it is assessed.
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict, max_length=100)

    @model_validator(mode="before")
    @classmethod
    def _integrate_over_classes(cls, content: Any) -> Any:
        """The classes' own 90 % values would add up to less than the site's 90 % value."""
        with suppress(KeyError, TypeError):
            if content["site"]["stability"]:
                fatigue = {"turbulence": "lognormal", **content.get("fatigue", {})}
                return {**content, "fatigue": fatigue}
        return content

    @model_validator(mode="after")
    def _has_wind(self) -> "Settings":
        if not self.flow and not all(site.has_wind for site in self.site.by_mast().values()):
            raise ValueError(f"site: {ONE_SOURCE}")
        return self

    @model_validator(mode="after")
    def _has_one_turbine(self) -> "Settings":
        farm, turbine = self.farm or FarmSettings(), self.turbine or DataSheetSettings()
        sheets = self.turbine or any(kind.is_data_sheet for kind in farm.types.values())
        if not (self.model.name or sheets):
            raise ValueError(
                "the key 'model' is missing. Name a load model under [model] (--model), or give "
                "the turbine's data sheet under [turbine] (--rated-power, --rotor-diameter, "
                "--hub-height and --curves)."
            )
        for key in ("table", "idling", "rename", "constants") if not self.model.name else ():
            if getattr(self.model, key):
                raise ValueError(f"model.{key} belongs to a model, so give model.name too.")
        others = {
            "site.hub_height": ("hub_height", self.site.hub_height),
            **{
                f"site.masts.{name}.hub_height": ("hub_height", own.get("hub_height"))
                for name, own in self.site.masts.items()
            },
            "farm.rotor_diameter": ("rotor_diameter", farm.rotor_diameter),
            "farm.thrust": ("curves", farm.thrust),
            "fatigue.cut_in": ("cut_in", self.fatigue.cut_in),
            "fatigue.cut_out": ("cut_out", self.fatigue.cut_out),
        }
        for other, (key, value) in others.items():
            if None not in (value, own := getattr(turbine, key)) and value != own:
                raise ValueError(
                    f"turbine.{key} is {own!r}, but {other} is {value!r}. They mean the same, so "
                    f"keep only turbine.{key}."
                )
        return self

    @property
    def sheet(self) -> DataSheet:
        """What `[turbine]` states, and the keys of other tables that mean the same."""
        others = DataSheet(
            rotor_diameter=self.farm.rotor_diameter if self.farm else None,
            hub_height=self.site.hub_height,
            cut_in=self.fatigue.cut_in,
            cut_out=self.fatigue.cut_out,
        )
        return self.turbine.sheet().filled(others) if self.turbine else others

    @property
    def farm_keys(self) -> FarmSettings:
        """`[farm]` or its defaults, with the curves and the rotor of `[turbine]`."""
        turbine = self.turbine or DataSheetSettings()
        keys = {"thrust": turbine.curves, "rotor_diameter": turbine.rotor_diameter}
        stated = {key: value for key, value in keys.items() if value}
        return (self.farm or FarmSettings()).model_copy(update=stated)

    @property
    def modes(self) -> dict[str, ModeSettings]:
        """The modes that a rule or the plan names. One without a table is a bundled model."""
        farm = self.farm or FarmSettings()
        named = [rule.mode for rule in farm.curtailment] + [
            *(self.curtail.modes if self.curtail else ())
        ]
        return {name: farm.modes.get(name) or ModeSettings(model=name) for name in named if name}

    def of_type(self, kind: TypeSettings) -> "Settings":
        """Return these settings for another type of turbine."""
        changes: dict[str, Any] = {}
        if kind.model:  # What names the loads of the study's model does not hold for it.
            changes["model"] = ModelSettings(name=kind.model, loads=None)
            changes["fatigue"] = self.fatigue.model_copy(update={"sn_curves": {}})
            changes["extremes"] = ExtremesSettings(contour=self.extremes.contour)
        design = self.design.model_dump(by_alias=True, exclude_unset=True)
        if kind.design_class:
            design = {"class": kind.design_class} | self.design.model_dump(
                include={"edition", "life"}
            )
        if kind.model or kind.margins:
            design |= {"margins": kind.margins, "extreme_margins": {}}
        return self.model_copy(
            update=changes | {"design": checked(DesignSettings, design, "farm.types")}
        )

    def basis(self, model: LoadModel, sheet: DataSheet | None = None) -> DesignBasis:
        """Return what the site is held against. `sheet` adds what the turbine's curves say."""
        fatigue, given, sheet = self.fatigue, self.fatigue.model_fields_set, sheet or self.sheet
        curves = {
            load: SNCurve(**(curve.model_dump() | {"m": curve.m or model.load(load).m}))
            for load, curve in fatigue.sn_curves.items()
        }
        return DesignBasis(
            model,
            self.design.design_class(),
            self.design.life,
            uncertainty=self.uncertainty.climate(),
            constants=self.model.constants,
            sn_curves=curves,
            del_frequency=fatigue.del_frequency if "del_frequency" in given else None,
            margins=self.design.margins,
            extreme_margins=self.design.extreme_margins,
            dlc11_channels=self.extremes.channels,
            contour=self.extremes.contour,
            limits=CheckLimits(**dict(self.checks)),
            parts=self.uncertainty.parts(),
            sheet=sheet,
            # Speeds under [fatigue] also set where the bins lie. A type's own still come first.
            cut_in=None if fatigue.cut_in is None else sheet.cut_in,
            cut_out=None if fatigue.cut_out is None else sheet.cut_out,
            **fatigue.model_dump(exclude={"sn_curves", "del_frequency", "cut_in", "cut_out"}),
        )
