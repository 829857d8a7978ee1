"""The verdict on one position. A new rule is a function, and a line in `RULES`."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from surrogate.assessment.checks import CHECKS, RATIO_LIMIT, extreme_wind_check, production_density
from surrogate.assessment.dlc13 import Extreme
from surrogate.assessment.lifetime import LoadIndex
from surrogate.climate.site import SiteClimate
from surrogate.errors import counted
from surrogate.farm.data_sheet import unlike_text
from surrogate.farm.terrain import HIGHEST_FACTOR
from surrogate.verdict.comparison import Comparison, RatioStatus
from surrogate.verdict.component import Fatigue
from surrogate.verdict.position import FarmPosition, Position
from surrogate.verdict.result import PositionLoads

_STORM_OVER_MEAN = 5.0
#: The model input whose loads can overrule each check.
_INPUT_OF = {"effective_turbulence": "sigma"} | {
    name: name for name in ("shear", "inflow_angle", "air_density")
}
_LEAST_YEARS = 0.5
_FARTHEST_EXTRAPOLATION = 1.5  # hub height over measuring height
_NOTABLY_LOWER = 0.98
#: A stand-in's index may be off by this factor, and by more for a single load.
_STAND_IN_ERROR = 1.15
#: The wind at a hub holds for this many rotor diameters around it, as it does for the rotor.
_SAME_WIND = 0.5
STAND_IN, CARRIED = "stand-in", "carried"
Verdict = Literal["suitable", "not confirmed", "not suitable"]
VERDICTS: tuple[Verdict, ...] = ("suitable", "not confirmed", "not suitable")


@dataclass(frozen=True)
class Finding:
    """A limit that is exceeded (a failure), or an open question (a doubt).

    `topic` is "DLC 1.2", "ultimate", "storm", "check", "curve" or "data". `cause` says more, such
    as a comparison's status.
    """

    topic: str
    cause: str
    text: str
    is_failure: bool = False


def _listed(rows: Sequence[Comparison], figure: Callable[[Comparison], str]) -> str:
    return f"{rows[0].label}{figure(rows[0])}" + f" and {len(rows) - 1} more" * (len(rows) > 1)


def _figure(row: Comparison) -> str:
    if row.in_profile and row.in_profile.ratio.value < row.ratio.value:
        return f"{_figure(row.in_profile)[:-1]} of the class at the site's shear and inflow)"
    allowed = f" against an allowed {row.allowed:.3f}" * (row.allowed != 1)
    if row.outside and row.inside:
        return f" (at least {row.inside.value:.3f}{allowed})"
    return f" ({row.ratio.value:.3f}{allowed})"


def _ratios(
    topic: str, subject: str, rows: Sequence[Comparison], can_reject: Container[str]
) -> Iterator[Finding]:
    """Yield a finding for each status. `rows` come in the order in which to name them.

    Only the loads in `can_reject` give a failure.
    """

    def status(name: RatioStatus) -> list[Comparison]:
        return [row for row in rows if row.status == name]

    limit = "its limit" if any(row.allowed != 1 for row in rows) else "1"
    exceeding = status("exceeds")
    for cause, rejects in (("exceeds", True), ("above", False)):
        if found := [row for row in exceeding if (row.load in can_reject) == rejects]:
            text = f"The {subject} exceeds {limit} for {_listed(found, _figure)}."
            yield Finding(topic, cause, text, rejects)
    if found := status("close"):
        text = (
            f"The {subject} is within the model's error of {limit} for {_listed(found, _figure)}."
        )
        yield Finding(topic, "close", text)
    if found := status("outside"):
        names = _listed(found, lambda _: "")
        text = f"The {subject} rests on conditions outside the model's runs for {names}."
        yield Finding(topic, "outside", text)
    if found := status("undefined"):
        text = f"The model's error in the {subject} is unknown for {_listed(found, lambda _: '')}."
        yield Finding(topic, "undefined", text)


def _highest_first(rows: Sequence[Comparison]) -> list[Comparison]:
    return sorted(rows, key=lambda row: -row.ratio.value / row.allowed)


def fatigue(loads: PositionLoads) -> Iterator[Finding]:
    """DLC 1.2, the shortest life first."""
    rows = sorted(loads.dlc12, key=lambda row: loads.fatigue[row.load].life)
    yield from _ratios("DLC 1.2", "load index", rows, loads.fatigue)
    hidden = [
        row.label
        for row in rows
        if row.is_within
        and (found := loads.fatigue[row.load]).by_direction / found.site.value
        > row.allowed * RATIO_LIMIT / (row.in_profile or row).ratio.value
    ]
    if hidden:
        text = (
            f"Effective turbulence hides an exceedance for {', '.join(hidden)}: summed over "
            "directions, the load index is above its limit."
        )
        yield Finding("DLC 1.2", "hidden", text)
    if "sigma" in loads.basis.ignored_inputs:
        yield Finding("DLC 1.2", "model", "The model does not take turbulence as an input.")


def storm(loads: PositionLoads) -> Iterator[Finding]:
    """No load of the model covers the parked turbine in a storm."""
    climate, design = loads.position.climate, loads.basis.design
    density = production_density(climate, loads.basis.edges)
    speed = storm_speed(climate)
    if climate.v50 is None:
        # Thin air does not excuse a guess.
        density = max(density or 0, design.air_density)
    if extreme_wind_check(speed, density, design).status != "failed":
        return
    dense = f" at a density of {density or 0:.3g} kg/m³" * (speed <= design.v_ref * RATIO_LIMIT)
    if climate.v50 is None:
        text = (
            f"No 50-year wind is given, and the mean of {climate.mean_speed:.1f} m/s{dense} "
            "suggests one above the class's."
        )
        yield Finding("storm", "no v50", text)
    else:
        text = f"The 50-year wind of {speed:.1f} m/s{dense} exceeds the class's."
        yield Finding("storm", "exceeds", text, is_failure=True)


def storm_speed(climate: SiteClimate) -> float:
    """Return the 50-year wind [m/s], or else the one that a class of this mean speed has."""
    return climate.v50 or _STORM_OVER_MEAN * climate.mean_speed


def ultimate_loads(loads: PositionLoads) -> Iterator[Finding]:
    """DLC 1.1 and 1.3. Faults, gusts and storms may have made a component stronger still.

    So only a margin that the maker has stated can reject a position.
    """
    rows = _highest_first(loads.ultimate)
    yield from _ratios("ultimate", "ultimate load ratio", rows, loads.basis.extreme_margins)
    if failed := [loads.basis.channels.get(channel, channel) for channel in loads.failed_channels]:
        text = f"No fit of the extremes can be trusted for DLC 1.1 of {', '.join(failed)}."
        yield Finding("ultimate", "outside", text)


def checks(loads: PositionLoads) -> Iterator[Finding]:
    """A failed check counts only where no load of the model can overrule it."""
    basis = loads.basis
    # A blend has the extremes of too few components.
    cause, has_extremes = (
        ("blend", False) if basis.model.family else ("model", basis.model.extremes)
    )
    for check in loads.checks:
        unanswered = _INPUT_OF.get(check.name) in basis.ignored_inputs or (
            check.name == "extreme_turbulence" and not has_extremes
        )
        if check.status == "failed" and unanswered:
            text = f"The check of {CHECKS[check.name].lower()} fails, and no load can overrule it."
            yield Finding("check", cause, text)


def sn_curves(loads: PositionLoads) -> Iterator[Finding]:
    """A component that breaks on the user's own curve is not confirmed by being in its class."""
    for load, found in loads.fatigue.items():
        if (found.curve_damage or 0) > 1:
            label, damage = loads.basis.model.loads[load].label, found.curve_damage
            text = f"The damage on its own S-N curve is {damage:.2f} for {label}."
            yield Finding("curve", "above", text)


def enough_data(loads: PositionLoads) -> Iterator[Finding]:
    """A climate must hold a year of seasons, with turbulence, at the height of the hub."""
    position, basis = loads.position, loads.basis
    record, height = position.climate.measurement, position.climate.height
    hub = basis.sheet_at(position).hub_height or basis.modelled.hub_height
    if record is not None:
        if not record.all_seasons or record.years < _LEAST_YEARS:
            days = counted(record.years * 365.25, "day", ".0f")
            yield Finding("data", "seasons", f"The record ({days}) lacks a year of seasons.")
        elif not record.turbulence_in_all_seasons:
            text = "Turbulence was not measured through a year of seasons."
            yield Finding("data", "seasons", text)
        if record.height is None:
            yield Finding("data", "height", "The height of the mast's cup is not known.")
        elif height and height > _FARTHEST_EXTRAPOLATION * record.height:
            text = f"The wind was taken from {record.height:g} m to {height:g} m, too far to trust."
            yield Finding("data", "low mast", text)
    if height and hub and height < _NOTABLY_LOWER * hub:
        text = f"The wind is that at a height of {height:g} m, below the hub at {hub:g} m."
        yield Finding("data", "hub", text)


def known_terrain(loads: PositionLoads) -> Iterator[Finding]:
    """Ground that is not known may be steeper than the rest."""
    terrain = loads.position.terrain
    if terrain and terrain.unknown_share and loads.position.climate.terrain_factor < HIGHEST_FACTOR:
        share = f"{max(terrain.unknown_share, 0.01):.0%}"
        text = f"{share} of the ground within 20 hub heights is blank or beyond the map."
        yield Finding("data", "terrain", text)


def known_place(loads: PositionLoads) -> Iterator[Finding]:
    """On a hill, the wind of one place says little of the next."""
    position = loads.position
    if not (position.carried and isinstance(position, FarmPosition)):
        return
    if (far := position.carried) > _SAME_WIND * position.farm.layout.rotor_diameter[position.index]:
        text = f"The wind of {position.name} is that of its first place, {far:,.0f} m away."
        yield Finding("data", CARRIED, text)


def like_turbine(loads: PositionLoads) -> Iterator[Finding]:
    """No interval holds the error of taking one turbine's loads for another's."""
    if found := loads.basis.differences_at(loads.position):
        model = loads.basis.model
        yield Finding("data", STAND_IN, unlike_text(model.name, found, bool(model.family)))


def _as_stand_in(loads: PositionLoads, found: list[Finding]) -> list[Finding]:
    """Another turbine's loads reject a position only if several are far above their limits."""
    far = [
        row
        for row in loads.dlc12
        if row.status == "exceeds"
        and (row.inside if row.outside and row.inside else row.ratio).value
        > row.allowed * _STAND_IN_ERROR
    ]
    firm = ("storm", "DLC 1.2") if len(far) > 1 else ("storm",)
    return [one if one.topic in firm else replace(one, is_failure=False) for one in found]


#: In the order in which their findings are told.
RULES = (
    enough_data,
    known_terrain,
    known_place,
    fatigue,
    storm,
    ultimate_loads,
    checks,
    sn_curves,
    like_turbine,
)


def findings_of(loads: PositionLoads) -> list[Finding]:
    """Return all findings, the failures first."""
    found = [finding for rule in RULES for finding in rule(loads)]
    if any(finding.cause == STAND_IN for finding in found):
        found = _as_stand_in(loads, found)
    return sorted(found, key=lambda finding: not finding.is_failure)


@dataclass(frozen=True, eq=False)
class PositionResult:
    """The loads at one position, and what the rules find in them."""

    loads: PositionLoads = field(repr=False)
    findings: Sequence[Finding]

    @property
    def failures(self) -> list[str]:
        """The limits that the position exceeds."""
        return [finding.text for finding in self.findings if finding.is_failure]

    @property
    def doubts(self) -> list[str]:
        """The open questions."""
        return [finding.text for finding in self.findings if not finding.is_failure]

    @property
    def verdict(self) -> Verdict:
        """What the failures and doubts come to."""
        return "not suitable" if self.failures else "not confirmed" if self.doubts else "suitable"

    @property
    def position(self) -> Position:
        """Where the turbine stands, and its climate."""
        return self.loads.position

    @property
    def fatigue(self) -> Mapping[str, Fatigue]:
        """The fatigue of each load."""
        return self.loads.fatigue

    @property
    def limiting(self) -> Fatigue:
        """The component with the shortest life."""
        return self.loads.limiting

    @property
    def extremes(self) -> Mapping[str, Extreme]:
        """The DLC 1.3 load of each channel."""
        return self.loads.extremes

    @property
    def extreme_ratios(self) -> Mapping[str, LoadIndex]:
        """Each of those over the class's."""
        return self.loads.extreme_ratios


def judge(loads: PositionLoads) -> PositionResult:
    """Return the verdict on a position's loads. Every verdict comes from here."""
    return PositionResult(loads, findings_of(loads))
