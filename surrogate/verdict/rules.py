"""What keeps a position from being suitable. A new rule is a function, and a line in `RULES`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from surrogate.assessment.checks import CHECKS, RATIO_LIMIT
from surrogate.farm.terrain import HIGHEST_FACTOR
from surrogate.verdict.comparison import Comparison, Standing
from surrogate.verdict.result import PositionLoads

_MOST_NAMED = 3
#: The model input whose loads can overrule each check.
_INPUT_OF = {"effective_turbulence": "sigma"} | {
    name: name for name in ("shear", "inflow_angle", "air_density")
}
_LEAST_YEARS = 0.5
_FARTHEST_EXTRAPOLATION = 1.5  # hub height over measuring height
_NOTABLY_LOWER = 0.98


@dataclass(frozen=True)
class Finding:
    """A limit that is exceeded (a failure), or an open question (a doubt).

    `topic` is a load case, "storm", "check", "curve" or "data". `cause` says more, such as a
    comparison's standing.
    """

    topic: str
    cause: str
    text: str
    is_failure: bool = False


def _listed(rows: Sequence[Comparison], figure: Callable[[Comparison], str]) -> str:
    shown = [f"{row.label}{figure(row)}" for row in rows[:_MOST_NAMED]]
    if more := len(rows[_MOST_NAMED:]):
        shown.append(f"{more} more")
    return ", ".join(shown[:-1]) + " and " * (len(shown) > 1) + shown[-1]


def _figure(row: Comparison) -> str:
    allowed = f" against an allowed {row.allowed:.3f}" * (row.allowed != 1)
    if row.outside and row.inside:
        return f" (at least {row.inside.value:.3f}{allowed})"
    return f" ({row.ratio.value:.3f}{allowed})"


def _ratios(topic: str, subject: str, rows: Sequence[Comparison]) -> Iterator[Finding]:
    """Yield a finding for each standing. `rows` come in the order in which to name them."""

    def standing(name: Standing) -> list[Comparison]:
        return [row for row in rows if row.standing == name]

    limit = "its limit" if any(row.allowed != 1 for row in rows) else "1"
    if found := standing("exceeds"):
        text = f"The {subject} exceeds {limit} for {_listed(found, _figure)}."
        yield Finding(topic, "exceeds", text, is_failure=True)
    close = standing("close")
    if found := [row for row in close if row.ratio.p05 > row.allowed * RATIO_LIMIT]:
        text = f"The {subject} exceeds {limit} for {_listed(found, _figure)}."
        yield Finding(topic, "above", text)
    if found := [row for row in close if row not in found]:
        text = (
            f"The {subject} is within the model's error of {limit} for {_listed(found, _figure)}."
        )
        yield Finding(topic, "close", text)
    if found := standing("outside"):
        names = _listed(found, lambda _: "")
        text = f"The {subject} rests on conditions outside the model's runs for {names}."
        yield Finding(topic, "outside", text)
    if found := standing("undefined"):
        text = f"The model's error in the {subject} is unknown for {_listed(found, lambda _: '')}."
        yield Finding(topic, "undefined", text)


def _highest_first(rows: Sequence[Comparison]) -> list[Comparison]:
    return sorted(rows, key=lambda row: -row.ratio.value / row.allowed)


def fatigue(loads: PositionLoads) -> Iterator[Finding]:
    """DLC 1.2, the shortest life first."""
    rows = sorted(loads.dlc12, key=lambda row: loads.fatigue[row.load].life)
    yield from _ratios("DLC 1.2", "load index", rows)
    hidden = [
        row.label
        for row in rows
        if (found := loads.fatigue[row.load]).by_direction / found.design.value
        > row.allowed * RATIO_LIMIT
        and row.standing == "passes"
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
    if any(check.name == "extreme_wind" and check.status == "failed" for check in loads.checks):
        text = f"The 50-year wind of {loads.position.climate.v50:.1f} m/s exceeds the class's."
        yield Finding("storm", "exceeds", text, is_failure=True)


def extreme_turbulence(loads: PositionLoads) -> Iterator[Finding]:
    """DLC 1.3."""
    return _ratios("DLC 1.3", "DLC 1.3 load ratio", _highest_first(loads.dlc13))


def production_extremes(loads: PositionLoads) -> Iterator[Finding]:
    """DLC 1.1."""
    yield from _ratios("DLC 1.1", "DLC 1.1 load ratio", _highest_first(loads.dlc11))
    if wild := [loads.basis.channels.get(channel, channel) for channel in loads.wild_channels]:
        text = f"No fit of the extremes can be trusted for DLC 1.1 of {', '.join(wild)}."
        yield Finding("DLC 1.1", "outside", text)


def checks(loads: PositionLoads) -> Iterator[Finding]:
    """A failed check counts only where no load of the model can overrule it."""
    basis = loads.basis
    for check in loads.checks:
        unanswered = _INPUT_OF.get(check.name) in basis.ignored_inputs or (
            check.name == "extreme_turbulence" and not basis.model.extremes
        )
        if check.status == "failed" and unanswered:
            text = f"The check of {CHECKS[check.name].lower()} fails, and no load can overrule it."
            yield Finding("check", "model", text)


def sn_curves(loads: PositionLoads) -> Iterator[Finding]:
    """A component that breaks on the user's own curve is not confirmed by being in its class."""
    for load, found in loads.fatigue.items():
        if (found.curve_damage or 0) > 1:
            label, damage = loads.basis.model.loads[load].label, found.curve_damage
            text = f"The damage on its own S-N curve is {damage:.2f} for {label}."
            yield Finding("curve", "above", text)


def enough_data(loads: PositionLoads) -> Iterator[Finding]:
    """A climate must hold a year of seasons, with turbulence, at the height of the hub."""
    position, turbine = loads.position, loads.basis.model.turbine
    record, height = position.climate.measurement, position.climate.height
    hub = position.hub_height or (turbine.hub_height if turbine else None)
    if record is not None:
        if not record.all_seasons or record.years < _LEAST_YEARS:
            days = f"{record.years * 365.25:.0f} days"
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


#: In the order in which their findings are told.
RULES = (
    enough_data,
    known_terrain,
    fatigue,
    storm,
    extreme_turbulence,
    production_extremes,
    checks,
    sn_curves,
)


def findings_of(loads: PositionLoads) -> list[Finding]:
    """Return all findings, the failures first."""
    found = [finding for rule in RULES for finding in rule(loads)]
    return sorted(found, key=lambda finding: not finding.is_failure)
