"""The `[farm]` table of a study, and the positions that it makes of the site."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from surrogate.climate.site import SiteClimate
from surrogate.climate.stability import lumped_climate
from surrogate.errors import InputError
from surrogate.farm.layout import Layout
from surrogate.farm.thrust import ThrustCurve, generic_thrust
from surrogate.farm.wakes import WAKE_LENGTH, WAKE_WIDTH, Curtailment, Farm, LargeFarm
from surrogate.io.sites.layout import read_layout
from surrogate.io.sites.thrust import bundled_thrust, read_thrust
from surrogate.report.part import Part, joined
from surrogate.study.settings import Strict
from surrogate.study.site.climates import Ambient, SiteSettings, read_ambient
from surrogate.study.site.given import Given
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.coverage import unlike
from surrogate.verdict.farm_position import FarmPosition, climates_by_turbine, farm_positions
from surrogate.verdict.position import Position

_FARTHEST_MAST = 200_000  # m
#: A thrust curve may end this far inside the range of production without a warning [m/s].
_THRUST_GAP = 1.5
_Direction = Annotated[float, Field(ge=-360, le=360)]
# A form's turbines are often named by numbers.
_Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class CurtailmentSettings(Strict):
    """Turbines that stop in wind from the first direction clockwise to the second [deg]."""

    turbines: list[_Name] | None = Field(None, min_length=1)
    directions: tuple[_Direction, _Direction] = (0, 360)
    speeds: tuple[NonNegativeFloat, PositiveFloat] | None = None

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
        return Curtailment(tuple(self.turbines or ()), *self.directions, low, high)


class FarmSettings(Strict):
    """The layout and its wakes. See `Farm`."""

    layout: str | None = None
    #: A table or .wtg file, or the name of a bundled turbine.
    thrust: str | None = None
    rotor_diameter: Annotated[float, Field(ge=1, le=500)] | None = None
    wakes: bool = True
    large_farm: LargeFarm = "auto"
    spacing: tuple[Annotated[float, Field(ge=1)], Annotated[float, Field(ge=1)]] | None = None
    wake_width: Annotated[float, Field(gt=0, le=90)] = WAKE_WIDTH
    wake_length: Annotated[float, Field(gt=0, le=30)] = WAKE_LENGTH
    curtailment: list[CurtailmentSettings] = Field(default_factory=list, max_length=10_000)


def read_positions(
    site: SiteSettings, farm: FarmSettings | None, basis: DesignBasis, folder: Path, given: Given
) -> tuple[list[Position], Part]:
    """Return the positions, and what reading them has to report."""
    ambient, warnings = read_ambient(site, basis, folder, given.climate), []
    if farm is None and ambient.layout is None:
        positions = [Position(name, climate) for name, climate in ambient.climates.items()]
    else:
        settings = farm or FarmSettings()
        layout, climates = _layout(settings, ambient, basis, folder, given.layout)
        built = Farm(
            layout,
            given.thrust or _thrust(settings, basis, next(iter(climates.values())), folder),
            tuple(entry.rule() for entry in settings.curtailment),
            settings.large_farm if settings.wakes else "never",
            settings.spacing,
            settings.wake_width,
            settings.wake_length if settings.wakes else 0.0,
        )
        positions = list(farm_positions(built, climates))
        warnings = _farm_warnings(built, basis, climates)
    if classes := ambient.stability:
        # The classes hold at each hub, whatever height the wind speeds came from.
        positions = [
            replace(one, climate=lumped_climate(one.climate, classes), stability=classes)
            for one in positions
        ]
    positions = [
        replace(one, hub_height=one.hub_height or site.hub_height, mast_distance=distance)
        for one, distance in zip(positions, _mast_distances(site, positions), strict=True)
    ]
    return positions, joined([Part(warnings=warnings), ambient.found])


def _mast_distances(site: SiteSettings, positions: list[Position]) -> list[float | None]:
    if site.mast_position is None:
        return [site.mast_distance] * len(positions)
    if not isinstance(first := positions[0], FarmPosition):
        raise InputError("site.mast_position needs a layout. Without one, give mast_distance.")
    layout = first.farm.layout
    distances = layout.distances_from(*site.mast_position)[layout.assessed]
    if distances.min() > _FARTHEST_MAST:
        raise InputError(
            f"site.mast_position is {distances.min() / 1000:,.0f} km from the nearest turbine. "
            "Give east and north in the layout's own coordinates."
        )
    return distances.tolist()


def _layout(
    settings: FarmSettings, ambient: Ambient, basis: DesignBasis, folder: Path, given: Layout | None
) -> tuple[Layout, dict[str, SiteClimate]]:
    """Return the layout with every diameter that is known, and each turbine's climate."""
    if (ambient.layout is None) == (settings.layout is None):
        raise InputError(
            "farm.layout: the form has a layout of its own, so leave this out."
            if settings.layout
            else "farm.layout is missing. Only an IEC 61400-15-1 form brings its own."
        )
    if ambient.layout is not None:
        layout, climates = ambient.layout, ambient.climates
        if settings.rotor_diameter:
            diameter = np.where(layout.assessed, settings.rotor_diameter, layout.rotor_diameter)
            layout = replace(layout, rotor_diameter=diameter)
    else:
        layout = given or read_layout(folder / str(settings.layout))
        climates = climates_by_turbine(layout, *ambient.climates.values())
    turbine = basis.model.turbine
    usual = settings.rotor_diameter or (turbine.rotor_diameter if turbine else np.nan)
    return replace(layout, rotor_diameter=np.nan_to_num(layout.rotor_diameter, nan=usual)), climates


def _thrust(
    settings: FarmSettings, basis: DesignBasis, climate: SiteClimate, folder: Path
) -> ThrustCurve:
    if settings.thrust is None:
        return bundled_thrust(basis.model.name) or generic_thrust()
    path = folder / settings.thrust
    bundled = None if path.is_file() else bundled_thrust(settings.thrust)
    if climate.air_density is None:
        return bundled or read_thrust(path)
    return bundled or read_thrust(path, float(climate.air_density.mean()))


def _farm_warnings(farm: Farm, basis: DesignBasis, climates: dict[str, SiteClimate]) -> list[str]:
    warnings = list(farm.layout.notes)
    if not farm.wake_length:
        return [*warnings, "Wakes are switched off: every turbine stands in free wind."]
    edges, thrust, turbine = basis.edges, farm.thrust, basis.model.turbine
    if thrust.source == generic_thrust().source:
        warnings.append(
            f"No thrust curve was given, so wakes rest on {thrust.source}, which is low near "
            "rated speed."
        )
    if max(thrust.speeds[0] - edges[0], edges[-1] - thrust.speeds[-1]) > _THRUST_GAP:
        warnings.append(
            f"The thrust curve covers {thrust.speeds[0]:g} to {thrust.speeds[-1]:g} m/s only. It "
            "keeps its end values beyond."
        )
    diameters = farm.layout.rotor_diameter[farm.layout.assessed]
    if turbine and (other := unlike(diameters, turbine.rotor_diameter)):
        warnings.append(
            f"The wakes are those of rotors of {other} m, but the model's is "
            f"{turbine.rotor_diameter:g} m: it stands in for another turbine. For a farm of the "
            "model's own, give that as rotor_diameter."
        )
    if any(len(climate.sector_frequency) == 1 for climate in climates.values()):
        warnings.append("The site has no wind rose, so wakes come from all directions alike.")
    limits = {end for rule in farm.curtailments for end in (rule.lowest_speed, rule.highest_speed)}
    warnings += [
        f"A curtailment ends at {limit:g} m/s, inside a speed bin. That bin counts as running."
        for limit in sorted(limits)
        if edges[0] < limit < edges[-1] and not np.isclose(edges, limit).any()
    ]
    return warnings
