"""What a site is held against: a turbine, its class, and the rules of the comparison."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import get_args

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.checks import CheckLimits
from surrogate.assessment.dlc11 import CharacteristicLoad, Method, Tail
from surrogate.assessment.dlc13 import Extreme
from surrogate.assessment.lifetime import LifetimeDEL, production_speeds, whole_life_dels
from surrogate.climate.conditions import (
    ASSUMED,
    CLIMATE_INPUTS,
    Conditions,
    OtherDamage,
    class_conditions,
    normal_turbulence_form,
    speed_bins,
)
from surrogate.climate.iec import DesignClass
from surrogate.climate.site import SiteClimate
from surrogate.climate.turbulence import TAIL, Distribution, Nodes, Treatment
from surrogate.errors import InputError, suggest
from surrogate.farm.data_sheet import DataSheet
from surrogate.keeping import kept
from surrogate.loads.sn_curve import SNCurve
from surrogate.loads.states import OtherStates
from surrogate.surfaces.model import LoadModel
from surrogate.uncertainty.climate import ClimateUncertainty
from surrogate.uncertainty.measured import Parts
from surrogate.verdict.class_extremes import ClassExtremes, class_extremes, tail_of
from surrogate.verdict.position import FarmPosition, Position
from surrogate.verdict.whole_life import class_wind, mode_conditions, other_damage, position_wind

#: Extremes come from the most turbulent directions, as damage does at a high exponent.
TAIL_EXPONENT = 10.0
_LEAST_MARGIN, _MOST_MARGIN = 0.5, 3.0
_SLIVER = 0.05  # m/s, too narrow for a bin


def turbine_of(model: LoadModel, rated_power: float | None) -> DataSheet:
    """Return the figures of a model's own turbine, with its power [kW] where that is known."""
    return DataSheet(model.name, rated_power, **(asdict(model.turbine) if model.turbine else {}))


@dataclass(frozen=True, eq=False)
class DesignBasis:
    """A load model and its design class. Site and class get the same bins and treatment.

    Attributes
    ----------
    life
        The design life [years].
    turbulence
        "quantile" for the 90 % value, or the distribution to integrate over.
    by_direction
        Sum damage over directions, in place of effective turbulence.
    cut_in, cut_out, bin_width
        Production and its bins [m/s]. By default the `sheet`'s, or else the model's turbine's, or
        the span of its runs.
    constants
        Values for the model's inputs that no climate sets, such as yaw.
    sn_curves
        Curves in each load's unit, for a life that does not rest on the class.
    del_frequency
        The cycle rate of the DELs [Hz], for a model that does not know its own.
    margins, extreme_margins
        By load, the load index that the design allows, and the ratio of its ultimate loads.
        Only a stated ratio can reject a position for an ultimate load.
    dlc11_channels
        By default, every channel that has extremes or stored peaks.
    whole_life
        Count idling, starts and stops, if the model has such runs.
    modes
        By name, the load model of each other mode that a curtailment may name.
    form
        That of `class_conditions`. See `like`.
    contour
        The distribution whose 50-year contour DLC 1.3 takes, in place of the peak factor.
    calmest_runs
        Raise a site's turbulence to that of the model's calmest runs, for an upper bound.
    sheet
        What the user has stated of the turbine.
    model_power
        The rated power of the model's own turbine [kW], where it is known.
    is_stand_in
        The model is of another turbine, so its absolute loads say nothing of this one.
    withheld_curves
        The loads whose S-N curves were set aside for that reason.
    """

    model: LoadModel
    design: DesignClass
    life: float = 20.0
    turbulence: Treatment = "quantile"
    by_direction: bool = True
    uncertainty: ClimateUncertainty = field(default_factory=ClimateUncertainty)
    cut_in: float | None = None
    cut_out: float | None = None
    bin_width: float = 1.0
    constants: Mapping[str, float] = field(default_factory=dict)
    sn_curves: Mapping[str, SNCurve] = field(default_factory=dict)
    del_frequency: float | None = None
    margins: Mapping[str, float] = field(default_factory=dict)
    extreme_margins: Mapping[str, float] = field(default_factory=dict)
    dlc11_channels: Sequence[str] | None = None
    limits: CheckLimits = field(default_factory=CheckLimits)
    parts: Parts = field(default_factory=Parts)
    form: float | None = None
    whole_life: bool = True
    modes: Mapping[str, LoadModel] = field(default_factory=dict)
    contour: Distribution | None = None
    calmest_runs: bool = False
    sheet: DataSheet = field(default_factory=DataSheet)
    model_power: float | None = None
    is_stand_in: bool = False
    withheld_curves: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in (self.life, self.del_frequency or 1)):
            raise InputError("The design life and the DELs' frequency must be positive.")
        if self.turbulence not in get_args(Treatment):
            known = suggest(self.turbulence, get_args(Treatment))
            raise InputError(f"{self.turbulence!r} is no turbulence treatment. {known}")
        if not self.model.loads:
            raise InputError(f"The model {self.model.name} has no DELs to assess.")
        for name in self.constants:
            if name in CLIMATE_INPUTS or name not in self.model.inputs[1:]:
                raise InputError(
                    f"{name!r} cannot be a constant: only inputs of the model that no climate "
                    f"sets can. The model takes {', '.join(self.model.inputs)}."
                )
        for name in self.model.inputs[1:]:
            if name not in (*CLIMATE_INPUTS, *self.constants):
                raise InputError(
                    f"The model's input {name!r} has no value. If it is one of "
                    f"{', '.join(CLIMATE_INPUTS[1:])}, say so under [model.rename] in a study "
                    "file; otherwise give it a value under [model.constants]."
                )
        for load in self.sn_curves:
            self.model.load(load)
        for name, mode in self.modes.items():
            for load, response in self.model.loads.items():
                own = mode.loads.get(load)
                if own is None or (own.m, own.unit) != (response.m, response.unit):
                    raise InputError(
                        f"The model of the mode {name!r} needs the load {load} with the exponent "
                        f"{response.m:g} and the unit of {self.model.name}'s."
                    )
        self._check_margins(self.margins, list(self.model.loads))
        self._check_margins(self.extreme_margins, list(self.channels))

    def _check_margins(self, margins: Mapping[str, float], known: list[str]) -> None:
        for load, margin in margins.items():
            if load not in (*known, *self.model.left_out):
                raise InputError(f"There is no load {load!r} for a margin. {suggest(load, known)}")
            if not _LEAST_MARGIN <= margin <= _MOST_MARGIN:
                raise InputError(
                    f"The margin of {load} is {margin:g}. Give the index that it allows, from "
                    f"{_LEAST_MARGIN:g} to {_MOST_MARGIN:g}: 1.08 for a reserve of 8 %."
                )

    def like(self, positions: Sequence[Position]) -> "DesignBasis":
        """Return this basis with the class in the site's own form of turbulence, if it has one."""
        climates = {position.climate for position in positions}
        forms = {normal_turbulence_form(one, self.edges, self.turbulence) for one in climates}
        return self._variant(self.design, forms.pop() if len(forms) == 1 else None)

    @cached_property
    def modelled(self) -> DataSheet:
        """The model's own turbine."""
        return turbine_of(self.model, self.model_power)

    @property
    def rated_speed(self) -> float | None:
        """That of the user's turbine [m/s], or else the model's."""
        return self.sheet.rated_speed or self.modelled.rated_speed

    def sheet_at(self, position: Position) -> DataSheet:
        """Return all that is stated of the turbine at a position."""
        return position.turbine.filled(DataSheet(hub_height=position.hub_height)).filled(self.sheet)

    def differences_at(self, position: Position) -> list[str]:
        """Return the figures in which the turbine at a position is far from the model's."""
        sheet, family = self.sheet_at(position), self.model.family
        return sheet.differences(sheet.within(family) if family else self.modelled)

    def serving(self, positions: Sequence[Position]) -> "DesignBasis":
        """Return this basis for these positions: as a stand-in, if it is one at any of them."""
        if self.is_stand_in or not (self.model.family or any(map(self.differences_at, positions))):
            return self
        withheld = (*self.withheld_curves, *self.sn_curves)
        return replace(self, is_stand_in=True, sn_curves={}, withheld_curves=withheld)

    def for_class(self, design: DesignClass) -> "DesignBasis":
        """Return this basis with another class."""
        return self._variant(design, self.form)

    def _variant(self, design: DesignClass, form: float | None) -> "DesignBasis":
        return self if (design, form) == (self.design, self.form) else self._other(design, form)

    @kept
    def _other(self, design: DesignClass, form: float | None) -> "DesignBasis":
        other = replace(self, design=design, form=form)
        vars(other)["with_calmest_runs"] = self.with_calmest_runs
        return other

    @cached_property
    def with_calmest_runs(self) -> "DesignBasis":
        """The basis that gives a site's loads with `calmest_runs`, whatever the class."""
        return replace(self, calmest_runs=True)

    @property
    def cycle_rate(self) -> float:
        """The cycle rate of the DELs [Hz]: the model's own, or else the given one, or else 1."""
        return self.model.del_frequency or self.del_frequency or 1.0

    @cached_property
    def channels(self) -> dict[str, str]:
        """The label of each channel that has a DEL or extremes."""
        keys = self.model.loads | self.model.extremes
        return {self.model.channel(key): self.model.label(key) for key in keys}

    @cached_property
    def tails(self) -> dict[str, Tail]:
        """The channels of DLC 1.1."""
        wanted = self.channels if self.dlc11_channels is None else self.dlc11_channels
        tails = {channel: tail_of(self.model, channel) for channel in wanted}
        for channel in self.dlc11_channels or ():
            if not tails[channel].methods:
                raise InputError(
                    f"extremes.channels: {channel!r} has neither stored peaks nor extremes with "
                    f"a known scatter. {suggest(channel, self.channels)}"
                )
        return {channel: tail for channel, tail in tails.items() if tail.methods}

    @cached_property
    def ultimate(self) -> ClassExtremes:
        """The class's ultimate loads."""
        constants, tails = tuple(self.constants.items()), tuple(self.tails.values())
        return class_extremes(self.model, self.design, self.edges, constants, tails)

    @cached_property
    def edges(self) -> Array:
        """The edges of the wind-speed bins [m/s]."""
        low, high = production_speeds(self.model)
        speeds = DataSheet(cut_in=self.cut_in, cut_out=self.cut_out).filled(self.sheet)
        edges = speed_bins(
            low if speeds.cut_in is None else speeds.cut_in,
            high if speeds.cut_out is None else speeds.cut_out,
            self.bin_width,
        )
        is_the_sheets = (
            (self.cut_in, self.cut_out) == (None, None) != (speeds.cut_in, speeds.cut_out)
        )
        if not (is_the_sheets and self.bin_width == 1):
            return edges
        # A model is tabulated for bins between whole speeds, so only the outer two differ.
        return np.r_[
            edges[0], np.arange(math.ceil(edges[0] + _SLIVER), edges[-1] - _SLIVER), edges[-1]
        ]

    @cached_property
    def ignored_inputs(self) -> list[str]:
        """The climate's inputs that the model does not take, and so cannot count."""
        taken = {"sigma" if name == "ti" else name for name in self.model.inputs}
        return [name for name in ("sigma", *ASSUMED) if name not in taken]

    @cached_property
    def conditions(self) -> Conditions:
        """The class's conditions in production."""
        return self.class_conditions(self.turbulence)

    def class_conditions(self, turbulence: Nodes) -> Conditions:
        """Return the class's conditions in production, at these values of turbulence."""
        form = None if turbulence == TAIL else self.form
        in_class = class_conditions(self.design, self.edges, turbulence, form)
        return replace(in_class.with_constants(self.constants), other=self._class_other)

    @property
    def states(self) -> OtherStates | None:
        """The runs of idling, starts and stops that count."""
        return self.model.states if self.whole_life else None

    @cached_property
    def _class_other(self) -> Callable[[str], OtherDamage] | None:
        wind = partial(class_wind, self.design, self.edges, self.form)
        return other_damage(self.model, self.states, wind, dict) if self.states else None

    def mode_model(self, name: str) -> LoadModel:
        """Return the load model of a mode."""
        if name not in self.modes:
            raise InputError(
                f"The mode {name!r} has no load model for {self.model.name}. "
                f"{suggest(name, self.modes)}"
            )
        return self.modes[name]

    @property
    def extreme_conditions(self) -> Conditions:
        """The class's conditions of DLC 1.3."""
        return self.ultimate.conditions

    @cached_property
    def lifetime(self) -> dict[str, LifetimeDEL]:
        """The class's lifetime DEL of each load."""
        return whole_life_dels(self.model, self.conditions)

    @property
    def extremes(self) -> dict[str, Extreme]:
        """The class's DLC 1.3 load of each channel."""
        return self.ultimate.dlc13

    def extreme_like(self, site: Extreme) -> Extreme:
        """Return the class's DLC 1.3 load on the side and at the speed of a site's."""
        return self.ultimate.dlc13_at(site.key, site.wind_speed)

    def fifty_year_loads(
        self, channel: str, method: Method, nodes: Nodes
    ) -> list[CharacteristicLoad]:
        """Return the class's DLC 1.1 load of each side, the larger magnitude first."""
        return self.tails[channel].loads(method, self.class_conditions(nodes))

    def conditions_at(
        self, position: Position, m: float | None, turbulence: Nodes | None = None
    ) -> Conditions:
        """Return a position's conditions for a load of exponent `m`; by direction if None."""
        return self.merged_at(position, None if self.by_direction else m, turbulence)

    def merged_at(
        self, position: Position, m: float | None, turbulence: Nodes | None = None
    ) -> Conditions:
        """Return them with the effective turbulence of `m`, however the basis sums directions."""
        found = position.conditions_by_class(self.edges, m, turbulence or self.turbulence)
        if isinstance(position, FarmPosition) and position.farm.curtailments_of(position.index):
            other = _other_at(self, position, turbulence or self.turbulence)
        else:
            other = _other_in(self, position.climate)
        return replace(self.model_conditions(found), other=other)

    def extreme_conditions_at(self, position: Position) -> Conditions:
        """Return a position's conditions of DLC 1.3."""
        return self.model_conditions(position.extreme_conditions(self.edges, self.contour))

    def model_conditions(self, site: Conditions) -> Conditions:
        """Return a site's conditions as the model takes them."""
        found = site.with_constants(self.constants)
        names = [name for name in ("sigma", "ti") if name in self.model.inputs]
        if not (self.calmest_runs and names):
            return found
        speed = site.values["wind_speed"]
        least = self.model.domain.bounds_at(speed)[0][:, self.model.inputs.index(names[0])]
        sigma = np.maximum(site.values["sigma"], least * speed if names == ["ti"] else least)
        return replace(found, values={**found.values, "sigma": sigma})

    def uncertainty_at(self, position: Position, m: float | None = None) -> ClimateUncertainty:
        """Return the uncertainty of a position's climate, for exponent `m` or an extreme."""
        wake_share = position.wake_share(self.edges, m or TAIL_EXPONENT)
        return self.parts.uncertainty(
            self.uncertainty, position.climate, self.life, position.mast_distance, wake_share
        )


@lru_cache(maxsize=10)  # A position is asked several times in a row.
def _other_at(
    basis: DesignBasis, position: FarmPosition, turbulence: Nodes
) -> Callable[[str], OtherDamage] | None:
    def modes() -> dict[LoadModel, Conditions]:
        found = mode_conditions(position, basis.edges, turbulence)
        return {basis.mode_model(k): v.with_constants(basis.constants) for k, v in found.items()}

    if not (basis.states or position.farm.modes):
        return None
    return other_damage(
        basis.model, basis.states, partial(position_wind, position, basis.edges), modes
    )


@lru_cache(maxsize=10)
def _other_in(basis: DesignBasis, climate: SiteClimate) -> Callable[[str], OtherDamage] | None:
    """Without rules of its own, a turbine idles and stops alike wherever it stands."""
    wind = partial(position_wind, Position("", climate), basis.edges)
    return other_damage(basis.model, basis.states, wind, dict) if basis.states else None
