"""What the search for a layout came to, beside the other ways to meet its target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from surrogate.farm.layout import Layout
from surrogate.remedies.plan import Plan
from surrogate.remedies.target import Target
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.suitability import Assessment


class Limits(NamedTuple):
    """Where the turbines could go: shapely areas, the greatest move [m], and the least spacing."""

    boundary: Any
    exclusions: Any
    region: Any
    within: float | None
    spacing: float


class Highest(NamedTuple):
    """The load index that is highest against its limit."""

    position: str
    component: str
    load_index: float
    limit: float


def highest(assessment: Assessment, target: Target) -> Highest:
    """Return the load that is furthest above the target, or else nearest to it."""
    rows = (
        Highest(name, row.label, one.fatigue[row.load].index.value, float(limit))
        for name, one in assessment.positions.items()
        for row, limit in zip(one.loads.dlc12, target.limits(one.loads), strict=True)
    )
    return max(rows, key=lambda row: row.load_index / row.limit)


def layout_of(assessment: Assessment) -> Layout:
    """Return a farm's layout."""
    assert isinstance(assessment.position, FarmPosition)
    return assessment.position.farm.layout


def net_energy(assessment: Assessment) -> float:
    """Return a farm's energy [MWh a year]."""
    assert assessment.energy_table is not None
    return float(assessment.energy_table["net"].sum())


@dataclass(frozen=True, eq=False, repr=False)
class Moves:
    """A farm `before` and `after` its turbines moved, and as it would be `free` of load limits.

    `plans` has, for each of those three that misses the target, the curtailment that would meet
    it, or None if there is none.
    """

    before: Assessment
    after: Assessment
    free: Assessment
    target: Target
    limits: Limits
    load_limits: bool
    plans: Mapping[str, Plan | None]
    #: Whether the limiting turbine would miss the target even without wakes.
    is_hopeless: bool = False
    warnings: Sequence[str] = field(default=())

    @cached_property
    def highest(self) -> Highest:
        """The new layout's highest load index against its limit."""
        return highest(self.after, self.target)

    @property
    def meets_target(self) -> bool:
        """Whether every position of the new layout meets the target."""
        return self.highest.load_index <= self.highest.limit

    @property
    def gain(self) -> float:
        """The energy that the new layout adds, as a share of the first one's."""
        return net_energy(self.after) / net_energy(self.before) - 1

    @property
    def cost(self) -> float:
        """The energy that the load limits cost [MWh a year]."""
        return max(net_energy(self.free) - net_energy(self.after), 0.0)

    @cached_property
    def moves(self) -> pd.DataFrame:
        """A row per turbine: its new x and y, its move [m, deg], and its index and energy."""
        old, new = layout_of(self.before), layout_of(self.after)
        step = (new.y - old.y + 1j * (new.x - old.x))[new.assessed]
        table = {
            "position": list(self.after.positions),
            "x": new.x[new.assessed],
            "y": new.y[new.assessed],
            "distance": np.abs(step),
            "bearing": np.where(step, np.angle(step, deg=True) % 360, np.nan),
        }
        for ending, found in (("_before", self.before), ("", self.after)):
            assert found.energy_table is not None
            table[f"load_index{ending}"] = [
                max(load.index.value for load in one.fatigue.values())
                for one in found.positions.values()
            ]
            table[f"energy{ending}"] = found.energy_table["net"].to_numpy()
        return pd.DataFrame(table)

    @cached_property
    def options(self) -> pd.DataFrame:
        """A row per layout, as it is and with its plan: its energy and its limiting index."""
        rows = []
        for name in ("before", "free", "after"):
            found = getattr(self, name)
            if name == "free" and found is self.after:
                continue
            energy, top = net_energy(found), highest(found, self.target)
            rows.append((name, False, energy, top.load_index, top.load_index <= top.limit))
            if plan := self.plans.get(name):
                own = plan.indices[plan.indices["is_own"]]
                index = own["load_index"][(own["load_index"] / own["limit"]).idxmax()]
                rows.append((name, True, energy - plan.energy_lost, index, True))
        columns = ["layout", "curtailed", "energy", "load_index", "meets_target"]
        table = pd.DataFrame(rows, columns=columns)
        return table.assign(gain=table["energy"] / table["energy"][0] - 1)
