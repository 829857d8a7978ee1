"""What a verdict leaves out, and what its reader should know of its inputs."""

from collections.abc import Iterator, Sequence

import numpy as np

from surrogate.assessment.checks import CHECKS
from surrogate.climate.conditions import ASSUMED
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.result import PositionLoads

OTHER_CASES = "load cases other than production (faults, starts, stops, idling, storms)"
FAULTS_AND_STORMS = "load cases with faults, gusts or storms"
_UNITS = {"air_density": " kg/m³", "inflow_angle": "°"}
_NOTABLE_OUTSIDE_SHARE = 0.01
_NOTABLE_DIFFERENCE = 0.02


def not_assessed(basis: DesignBasis, positions: Sequence[PositionLoads]) -> list[str]:
    """Return every load, load case and check that the verdict leaves out at any position."""
    model = basis.model
    left_out = [_named(label, name) for name, label in model.left_out.items()]
    for case, covered in (("DLC 1.1", basis.tails), ("DLC 1.3", basis.extremes)):
        lacking = [_named(label, c) for c, label in basis.channels.items() if c not in covered]
        if model.family and covered and lacking:
            left_out.append(
                f"{case}, except of {' and '.join(map(basis.channels.__getitem__, covered))}"
            )
        else:
            left_out += [f"{case} of {name}" for name in lacking] if covered else [case]
    for at, name in enumerate(CHECKS):
        if any(loads.checks[at].status == "not assessed" for loads in positions):
            left_out.append(f"the check of {CHECKS[name].lower()}")
    left_out += [f"the effect of {_spoken(name)} on the loads" for name in basis.ignored_inputs]
    if basis.withheld_curves:
        left_out.append("the life on your S-N curves, which needs your turbine's own loads")
    places = [loads.position for loads in positions]
    if not basis.states and any(
        isinstance(p, FarmPosition) and p.farm.curtailments for p in places
    ):
        left_out.append("the damage of the starts, stops and idling that the curtailment adds")
    if any(isinstance(place, FarmPosition) and not place.farm.wake_length for place in places):
        left_out.append("wakes")
    return [*left_out, FAULTS_AND_STORMS if basis.states else OTHER_CASES]


def _named(label: str, name: str) -> str:
    return label if label == name else f"{label} ({name})"


def _spoken(name: str) -> str:
    return name.replace("_", " ").replace("sigma", "turbulence")


def warnings(basis: DesignBasis, positions: Sequence[PositionLoads]) -> list[str]:
    """Return what weakens the answer without deciding it."""
    of_climates = [text for loads in positions for text in loads.position.climate.warnings]
    found = [
        *basis.model.notes,
        *of_climates,
        *_of_height(basis, positions),
        *_of_model(basis, positions),
        *_of_assumptions(basis, positions),
    ]
    return list(dict.fromkeys(found))


def unlike(values: np.ndarray, usual: float) -> str:
    """Return the range of the values that differ notably from the usual one, or no text."""
    other = np.unique(values[np.abs(values / usual - 1) > _NOTABLE_DIFFERENCE])
    return " to ".join(f"{end:g}" for end in (other[[0, -1]] if len(other) > 1 else other))


def _of_height(basis: DesignBasis, positions: Sequence[PositionLoads]) -> Iterator[str]:
    heights = np.array([loads.position.climate.height for loads in positions], dtype=float)
    if (turbine := basis.model.turbine) and (other := unlike(heights, turbine.hub_height)):
        advice = "Give hub_height to move the climate there."
        if any(basis.sheet_at(loads.position).hub_height for loads in positions):
            advice = "Its loads are those of its own tower."
        yield (
            f"The wind is that at {other} m, but the model's hub is at {turbine.hub_height:g} m. "
            f"{advice}"
        )


def _of_model(basis: DesignBasis, positions: Sequence[PositionLoads]) -> Iterator[str]:
    model = basis.model
    fatigue = [found for loads in positions for found in loads.fatigue.values()]
    for whose, side in (("site", "site"), ("class", "design")):
        share, load = max((getattr(one, side).outside_share, one.load) for one in fatigue)
        if share > _NOTABLE_OUTSIDE_SHARE:
            yield (
                f"Up to {share:.0%} of the {whose}'s damage ({model.loads[load].label}) comes "
                "from conditions outside the model's runs, where it extrapolates."
            )
    if ignored := ", ".join(map(_spoken, basis.ignored_inputs)):
        yield f"The model does not take {ignored}: no effect is counted."
    if any(np.isnan(found.index_model_cov) for found in fatigue):
        yield (
            "The model has no runs to spare for validation, so intervals are undefined. "
            "Give its COV as 'model' under [uncertainty]."
        )
    if basis.del_frequency and basis.del_frequency != basis.cycle_rate:
        yield (
            f"The model's DELs are at {basis.cycle_rate:g} Hz, so the del_frequency of "
            f"{basis.del_frequency:g} Hz is not used."
        )
    elif basis.sn_curves and not (model.del_frequency or basis.del_frequency):
        yield (
            "The model does not know the cycle rate of its DELs, so the S-N curves take 1 Hz. "
            "Give --del-frequency to 'surrogate fit', or del_frequency under [fatigue]."
        )


def _of_assumptions(basis: DesignBasis, positions: Sequence[PositionLoads]) -> Iterator[str]:
    climates = [loads.position.climate for loads in positions]
    for name, value in ASSUMED.items():
        if name not in basis.ignored_inputs and any(getattr(c, name) is None for c in climates):
            taken = f"{value:g}{_UNITS.get(name, '')}"
            yield f"The site gives no {_spoken(name)}; the loads take it as {taken}."
