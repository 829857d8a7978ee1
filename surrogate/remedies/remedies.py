"""A farm's plan beside the other remedy: moving the limiting turbine."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.remedies.plan import Plan, Planner, UnreachableError, indices_in
from surrogate.remedies.target import Target
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.result import PositionLoads
from surrogate.verdict.rules import VERDICTS
from surrogate.verdict.suitability import Assessment

#: The search goes this far, in diameters.
FARTHEST = 8.0
_STEP, _BEARINGS = 0.25, np.arange(0.0, 360.0, 45.0)


@dataclass(frozen=True)
class Move:
    """A distance [m], and the compass bearing [deg] to go in."""

    distance: float
    bearing: float


def helps_alone(loads: PositionLoads, limits: Array) -> bool:
    """Tell whether the position would reach its limits without any wake."""
    assert isinstance(loads.position, FarmPosition)
    free = replace(loads.position.farm, wake_length=0.0, large_farm="never")
    return bool(np.all(indices_in(loads, free) <= limits))


def shortest_move(loads: PositionLoads, limits: Array) -> Move | None:
    """Return the shortest move in eight bearings. The climate stays, and so do the others."""
    assert isinstance(loads.position, FarmPosition)
    farm, own = loads.position.farm, loads.position.index
    layout = farm.layout
    is_moved = np.arange(len(layout.names)) == own

    def does(distance: float, bearing: float) -> bool:
        step, angle = distance * is_moved, np.radians(bearing)
        try:
            moved = replace(
                layout, x=layout.x + step * np.sin(angle), y=layout.y + step * np.cos(angle)
            )
        except InputError:  # into another turbine
            return False
        return bool(np.all(indices_in(loads, replace(farm, layout=moved)) <= limits))

    steps = np.r_[np.arange(_STEP, 2, _STEP), np.arange(2, FARTHEST + _STEP, 2 * _STEP)]
    moves = (
        Move(float(d * layout.rotor_diameter[own]), float(b)) for d in steps for b in _BEARINGS
    )
    return next((move for move in moves if does(move.distance, move.bearing)), None)


@dataclass(frozen=True, eq=False)
class Remedies:
    """What would bring the positions of `before` to the target.

    Without a `plan`, `refusal` says why. `move` is that of the limiting turbine, and
    `wakes_decide` whether it would reach the target in free wind; None if it does already.
    """

    before: Assessment = field(repr=False)
    target: Target
    plan: Plan | None
    refusal: str
    curve: pd.DataFrame = field(repr=False)
    wakes_decide: bool | None
    move: Move | None
    warnings: Sequence[str] = ()

    @cached_property
    def after(self) -> Assessment | None:
        """The farm under the plan, judged as any other."""
        if self.plan is None or not self.plan.rules:
            return self.before if self.plan else None
        places = (one.position for one in self.before.positions.values())
        return self.before.with_positions(
            [replace(one, farm=self.plan.farm) for one in places if isinstance(one, FarmPosition)]
        )

    @property
    def changes_verdict(self) -> bool:
        """Whether the farm's verdict is a better one under the plan."""
        return is_better(self.after or self.before, self.before)


def is_better(after: Assessment, before: Assessment) -> bool:
    """Tell whether the first assessment has the better verdict."""
    return VERDICTS.index(after.verdict) < VERDICTS.index(before.verdict)


def remedies_of(assessment: Assessment, planner: Planner, target: Target) -> Remedies:
    """Return the plan, the price of a longer life, and how far the limiting turbine would move."""
    try:
        plan, refusal = planner.plan(target), ""
    except UnreachableError as error:
        plan, refusal = None, str(error)
    loads = assessment.limiting.loads
    limits = target.limits(loads)
    exceeds = np.any([found.index.value for found in loads.fatigue.values()] > limits)
    wakes_decide = helps_alone(loads, limits) if exceeds else None
    move = shortest_move(loads, limits) if wakes_decide else None
    return Remedies(assessment, target, plan, refusal, planner.life_curve(), wakes_decide, move)
