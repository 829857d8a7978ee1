"""A farm: its layout, its turbines' curves, and the rules by which they run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.conditions import bin_centres
from surrogate.errors import InputError, suggest
from surrogate.farm.curtailment import Curtailment, overlapping
from surrogate.farm.deficits import DIRECTIONS, TABLE_SPEEDS, Rotors
from surrogate.farm.layout import Layout
from surrogate.farm.terrain import Ground
from surrogate.farm.thrust import ThrustCurve
from surrogate.keeping import kept

LargeFarm = Literal["auto", "always", "never"]

WAKE_WIDTH = 21.6  # deg
WAKE_LENGTH = 10.0  # rotor diameters
WAKE_DECAY = 0.075  # WAsP's usual value on land; at sea it is 0.05
RESTART_WAIT = 10.0  # minutes
#: In one turbine's rules. Each cuts the compass, for it and for its neighbours.
MOST_DIRECTIONS = 1000


@dataclass(frozen=True, eq=False)
class Farm:
    """A layout and all else that sets its wakes.

    Parameters
    ----------
    layout
        Where the turbines stand.
    thrust, curves
        The turbines' thrust and power. `curves` replace `thrust` for the layout's turbines of those
        types.
    curtailments, modes
        The rules by which turbines stop or change mode, and the curves of the modes that they name.
    large_farm
        When the large-farm correction applies: "auto", "always" or "never".
    spacing
        Within and between rows, for that correction [rotor diameters]. Without it, each turbine's
        is taken from its neighbours.
    wake_width
        In deg.
    wake_length
        In rotor diameters.
    ground
        The terrain, for maps.
    wake_decay
        How fast a wake widens on each side, in Jensen's model of the speed [m/m].
    reduced_speed
        A waked turbine's loads and thrust take the speed that is left of the wind, and not the free
        speed as in the standard.
    restart_wait
        How long a turbine still makes nothing after a rule has stopped it [minutes].

    References
    ----------
    Frandsen (2007), Turbulence and turbulence-generated structural loading in wind turbine
    clusters, Risø-R-1188(EN).
    """

    layout: Layout
    thrust: ThrustCurve
    curtailments: tuple[Curtailment, ...] = ()
    large_farm: LargeFarm = "auto"
    spacing: tuple[float, float] | None = None
    wake_width: float = WAKE_WIDTH
    wake_length: float = WAKE_LENGTH
    curves: Mapping[str, ThrustCurve] = field(default_factory=dict)
    ground: Ground | None = None
    modes: Mapping[str, ThrustCurve] = field(default_factory=dict)
    wake_decay: float = WAKE_DECAY
    reduced_speed: bool = False
    restart_wait: float = RESTART_WAIT

    def __post_init__(self) -> None:
        if self.large_farm not in get_args(LargeFarm):
            known = suggest(self.large_farm, get_args(LargeFarm))
            raise InputError(f"large_farm cannot be {self.large_farm!r}. {known}")
        names = self.layout.names
        for index in np.flatnonzero(np.isnan(self.layout.rotor_diameter)):
            raise InputError(
                f"{self.layout.source} gives no rotor diameter for turbine {names[index]!r}, and "
                "the load model has none. Give rotor_diameter."
            )
        for name in sorted(self._rules.keys() - set(names)):
            raise InputError(
                f"A curtailment names turbine {name!r}, which is not in {self.layout.source}. "
                f"{suggest(name, names)}"
            )
        for mode in sorted(
            {rule.mode for rule in self.curtailments if rule.mode} - set(self.modes)
        ):
            raise InputError(f"The mode {mode!r} has no thrust curve. {suggest(mode, self.modes)}")
        # A rule for every turbine would else be checked as many times.
        for rules, name in {
            tuple(own): name for name, own in reversed(self._rules.items())
        }.items():
            ends = {end % 360 for rule in rules for end in (rule.start, rule.end)}
            if len(ends) > MOST_DIRECTIONS:
                raise InputError(
                    f"The rules of turbine {name!r} begin or end at {len(ends):,} different "
                    f"directions, and the most is {MOST_DIRECTIONS:,}. Round them to half degrees."
                )
            for first, second in overlapping(rules, in_conflict=True) if self.modes else ():
                raise InputError(f"Two rules of turbine {name!r} overlap: {first}, and {second}.")

    @cached_property
    def _rules(self) -> dict[str, list[Curtailment]]:
        rules: dict[str, list[Curtailment]] = {}
        for rule in self.curtailments:
            for name in rule.turbines or self.layout.names:
                rules.setdefault(name, []).append(rule)
        return rules

    def curve_of(self, turbine: int) -> ThrustCurve:
        """Return a turbine's thrust and power in normal operation."""
        return self.curves.get(self.layout.type_of(turbine), self.thrust)

    def curtailments_of(self, turbine: int) -> list[Curtailment]:
        """Return the rules that stop a turbine."""
        return self._rules.get(self.layout.names[turbine], [])

    def rotors(self, edges: Array) -> Rotors:
        """Return the turbines as they run in each of `DIRECTIONS` and speed bin."""
        layout, places = self.layout, range(len(self.layout.names))
        curves = [self.curve_of(at) for at in places]
        # Row 0 is a turbine that stands still.
        rows = {
            one: 1 + at for at, one in enumerate(dict.fromkeys([*curves, *self.modes.values()]))
        }
        thrust = np.array([0 * TABLE_SPEEDS, *(curve.running(TABLE_SPEEDS) for curve in rows)])
        curve = np.empty((len(DIRECTIONS), len(places), len(edges) - 1), dtype=np.int16)
        curve[:] = np.array([rows[one] for one in curves], np.int16)[:, None].repeat(
            len(edges) - 1, 1
        )
        for at in places:
            for rule in self.curtailments_of(at):
                curve[:, at][rule.stops(DIRECTIONS, edges)] = (
                    rows[self.modes[rule.mode]] if rule.mode else 0
                )
        known = layout.hub_height[np.isfinite(layout.hub_height)]
        height = np.nan_to_num(layout.hub_height, nan=np.median(known) if len(known) else 0)
        places_and_sizes = layout.x, layout.y, height, layout.rotor_diameter / 2
        thrust *= bool(self.wake_length)
        return Rotors(*places_and_sizes, thrust, curve, bin_centres(edges), self.wake_decay)

    @kept
    def wind_speeds(self, edges: Array) -> NDArray[np.float32]:
        """Return the speed in the wakes [m/s], by direction, turbine and bin of the free speed."""
        return self.rotors(edges).flow().speeds
