"""The `[turbine]`, `[farm]`, `[curtail]`, `[flow]` and `[terrain]` tables of a study."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from surrogate.farm.curtailment import Curtailment
from surrogate.farm.data_sheet import DataSheet
from surrogate.farm.farm import RESTART_WAIT, WAKE_DECAY, WAKE_LENGTH, WAKE_WIDTH, LargeFarm
from surrogate.farm.thrust import RATED
from surrogate.remedies.target import MOST_ADDED_STARTS
from surrogate.study.settings import Name, Names, Strict

_Direction = Annotated[float, Field(ge=-360, le=360)]
_Diameter = Annotated[float, Field(ge=1, le=500)]


class CurtailmentSettings(Strict):
    """Turbines that stop in wind from the first direction clockwise to the second [deg]."""

    turbines: list[Name] | None = Field(None, min_length=1)
    directions: tuple[_Direction, _Direction] = (0, 360)
    speeds: tuple[NonNegativeFloat, PositiveFloat] | None = None
    #: Run in this mode, and do not stop: one of `[farm.modes]`, or a bundled model.
    mode: str | None = None

    @model_validator(mode="after")
    def _has_width(self) -> "CurtailmentSettings":
        if self.directions[0] == self.directions[1]:
            raise ValueError("the two directions are the same. Write [0, 360] for all.")
        if self.speeds and self.speeds[0] >= self.speeds[1]:
            raise ValueError("give the lower of the two speeds first.")
        return self

    def rule(self) -> Curtailment:
        """Return the rule that these keys describe."""
        low, high = self.speeds or (0, np.inf)
        return Curtailment(tuple(self.turbines or ()), *self.directions, low, high, self.mode)


class DataSheetSettings(Strict):
    """A turbine's data sheet. Its curves fill in what the other keys leave out."""

    name: Annotated[Name, Field(max_length=80)] | None = None
    #: In kW.
    rated_power: float | None = None
    rotor_diameter: _Diameter | None = None
    hub_height: Annotated[float, Field(ge=5, le=500)] | None = None
    #: Of power and thrust: a table, a .wtg, .trbx or windIO file, or a bundled turbine.
    curves: str | None = None
    cut_in: Annotated[float, Field(ge=0, le=15)] | None = None
    rated_speed: Annotated[float, Field(ge=4, le=25)] | None = None
    cut_out: Annotated[float, Field(ge=10, le=50)] | None = None

    @field_validator("rated_power")
    @classmethod
    def _is_in_kilowatts(cls, power: float | None) -> float | None:
        if power is not None and not RATED[0] <= power <= RATED[1]:
            raise ValueError(f"{power:g} is no turbine's power in kW. Write 4500 for 4.5 MW.")
        return power

    def sheet(self) -> DataSheet:
        """Return what these keys state."""
        return DataSheet(**self.model_dump(include=set(vars(DataSheet()))))


class TypeSettings(DataSheetSettings):
    """One of the layout's types of turbine. What it leaves out is the study's own."""

    model: str | None = None
    design_class: str | None = Field(None, alias="class")
    margins: dict[str, float] = Field(default_factory=dict)
    thrust: str | None = None
    assess: bool = True

    @model_validator(mode="after")
    def _has_one_curve(self) -> "TypeSettings":
        if self.curves and self.thrust and self.curves != self.thrust:
            raise ValueError("curves and thrust name different files. Give only curves.")
        return self

    @property
    def is_data_sheet(self) -> bool:
        """Whether the type is a turbine in its own right, and more than a size for the wakes."""
        return bool(self.curves or self.rated_power)


class ModeSettings(Strict):
    """Another way to run the study's turbine: its load model, and its power and thrust."""

    model: str
    thrust: str | None = None


class FarmSettings(Strict):
    """The layout and its wakes. See `Farm`."""

    layout: str | None = None
    #: Layouts of other owners' turbines, which only cast their wakes.
    neighbours: Names = Field(default_factory=list)
    #: New places for turbines of the layout, as east and north in its own coordinates.
    moved: dict[str, tuple[float, float]] = Field(default_factory=dict)
    #: The coordinate system of layouts that state none, such as "EPSG:25832".
    crs: str | None = None
    #: Headings of the layout and the curves by quantity, where they are not found.
    columns: dict[str, str] = Field(default_factory=dict)
    types: dict[str, TypeSettings] = Field(default_factory=dict)
    #: A table or .wtg file, or the name of a bundled turbine.
    thrust: str | None = None
    rotor_diameter: _Diameter | None = None
    #: Whose rotor diameter and hub height hold, where both state one.
    sizes: Literal["layout", "study"] = "layout"
    wakes: bool = True
    large_farm: LargeFarm = "auto"
    spacing: tuple[Annotated[float, Field(ge=1)], Annotated[float, Field(ge=1)]] | None = None
    wake_width: Annotated[float, Field(gt=0, le=90)] = WAKE_WIDTH
    wake_length: Annotated[float, Field(gt=0, le=30)] = WAKE_LENGTH
    wake_decay: Annotated[float, Field(ge=0.01, le=0.3)] = WAKE_DECAY
    reduced_speed: bool = False
    modes: dict[str, ModeSettings] = Field(default_factory=dict)
    curtailment: list[CurtailmentSettings] = Field(default_factory=list, max_length=10_000)
    #: From the end of a rule's wind until the turbine produces again [minutes].
    restart_wait: Annotated[float, Field(ge=0, le=60)] = RESTART_WAIT


class CurtailSettings(Strict):
    """The target of a curtailment plan, and what the plan may do. See `Target`."""

    index: Annotated[float, Field(ge=0.3, le=3)] | None = None
    life: Annotated[float, Field(gt=0, le=200)] | None = None
    chance: Annotated[float, Field(gt=0, lt=1)] | None = None
    confirmed: bool = False
    modes: Names = Field(default_factory=list)
    most_rules: Annotated[int, Field(ge=1, le=20)] = 4
    #: For each turbine and year, the study's own rules included.
    most_added_starts: Annotated[float, Field(ge=0, le=100_000)] = MOST_ADDED_STARTS
    #: Turbines that get no rule, as those of another owner.
    fixed: list[Name] = Field(default_factory=list)
    protect_neighbours: bool = True

    @model_validator(mode="after")
    def _has_one_target(self) -> "CurtailSettings":
        if sum(value is not None for value in (self.index, self.life, self.chance)) > 1:
            raise ValueError("give one target: index, life or chance.")
        return self


class FlowSettings(Strict):
    """A .rsf or .wrg file, a folder of WAsP's grids by sector, or a table of speed-ups."""

    file: str
    columns: dict[str, str] = Field(default_factory=dict)


class TerrainSettings(Strict):
    """A grid or a WAsP map of elevations. See `read_ground`."""

    file: str
    crs: str | None = None
    blank: float | None = None
    height_unit: Literal["m", "ft"] | None = None
