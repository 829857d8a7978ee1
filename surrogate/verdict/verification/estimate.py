"""A position's loads from its direct runs.

Each pair measures how far the model's ratio of site to class is off. The model only weighs the
pairs, and carries their result to the conditions between them.
"""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from surrogate.arrays import Array
from surrogate.assessment.dlc13 import Extreme
from surrogate.assessment.lifetime import Z_95, lifetime_del, with_other
from surrogate.climate.conditions import Conditions
from surrogate.errors import InputError
from surrogate.loads.extrapolation import run_numbers
from surrogate.loads.table import LoadTable
from surrogate.surfaces.response import Response
from surrogate.verdict.component import Fatigue
from surrogate.verdict.result import PositionLoads
from surrogate.verdict.verification.design import NEAR

_NAME = re.compile(r"(fatigue|extreme)(\d+)of(\d{1,4})_(site|class)")
_FEWEST_PAIRS = 5
# How far apart two conditions count as, by input, when each is given to its nearest pair.
_SPEED_STEP, _OTHER_STEP = 2.0, 0.25
_MOST_OFF = 2.0


@dataclass(frozen=True, eq=False)
class Pairs:
    """The sound runs of the site and of the class, with the rows of a pair in the same place.

    `outdated` counts the pairs in another extreme turbulence than the position's.
    """

    site: pd.DataFrame
    design: pd.DataFrame
    left_out: list[str]
    outdated: int


def pairs_of(loads: PositionLoads, table: LoadTable) -> dict[str, Pairs]:
    """Return the pairs for "fatigue" and "extreme". A table of another design is refused."""
    basis, runs = loads.basis, table.runs
    for column in ("run", "seed", *basis.conditions.values):
        if column not in runs:
            raise InputError(f"The table has no column {column}, so it is no verification's.")
    counts = {"fatigue": 0, "extreme": 0}
    for run in runs["run"]:
        if not (match := _NAME.fullmatch(run)):
            raise InputError(f"The run {run} is not from a design of 'surrogate verify'.")
        counts[match[1]] = max(counts[match[1]], int(match[3]))
    for run in runs["run"][runs["run"].duplicated()]:
        raise InputError(f"The table has the run {run} twice.")
    sides = {
        "fatigue": (basis.conditions_at(loads.position, None), basis.conditions),
        "extreme": (basis.extreme_conditions_at(loads.position), basis.extreme_conditions),
    }
    whose = f"position {loads.position.name}", f"class {basis.design.name}"
    by_name, sound, found = runs.set_index("run"), set(table.sound().runs["run"]), {}
    for part, count in counts.items():
        names = [f"{part}{number:02d}of{count:02d}" for number in range(1, count + 1)]
        site, design = (_runs(by_name, names, side) for side in ("site", "class"))
        # Such runs may rest on another rule for the extreme, and the others still hold then.
        ignored = ["sigma"] * (part == "extreme")
        for own, conditions, owner in zip((site, design), sides[part], whose, strict=True):
            for name in own.index[~_are_in(own, conditions, ignored if own is site else [])]:
                raise InputError(f"The run {name} was not made in the wind of {owner}.")
        current = _are_in(site, sides[part][0], [])
        shared = ["wind_speed", "seed"]
        for run in site.index[(site[shared].to_numpy() != design[shared].to_numpy()).any(axis=1)]:
            raise InputError(f"The run {run} does not share its speed and seed with the class's.")
        kept = site.index.isin(sound) & design.index.isin(sound)
        unsound, kept = [*np.array(names)[~kept & current]], kept & current
        found[part] = Pairs(site[kept], design[kept], unsound, int(np.sum(~current)))
    if len(found["fatigue"].site) < _FEWEST_PAIRS:
        raise InputError(f"A verification needs at least {_FEWEST_PAIRS} sound pairs in fatigue.")
    return found


def _runs(runs: pd.DataFrame, pairs: list[str], side: str) -> pd.DataFrame:
    names = [f"{pair}_{side}" for pair in pairs]
    for name in names:
        if name not in runs.index:
            raise InputError(f"The table lacks the run {name}. Finish the campaign first.")
    return runs.loc[names]


def _are_in(runs: pd.DataFrame, conditions: Conditions, ignored: list[str]) -> np.ndarray:
    inputs = [name for name in conditions.values if name not in ignored]
    known = np.column_stack([conditions.values[name] for name in inputs])
    own = runs[inputs].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    return np.isclose(known, own[:, None], rtol=2e-3, atol=1e-3).all(axis=2).any(axis=1)


@dataclass(frozen=True, eq=False)
class Verification:
    """A position's loads by the model and by direct runs, and the pairs that were not sound."""

    modelled: PositionLoads
    direct: PositionLoads
    runs: int
    left_out: list[str]
    outdated: int = 0

    @property
    def warnings(self) -> list[str]:
        """The pairs that do not count."""
        unsound = (
            f"The verification leaves out pairs that are not sound: {', '.join(self.left_out)}."
        )
        outdated = (
            f"{self.outdated} direct pairs at {self.direct.position.name} have another extreme "
            "turbulence than the position, so its DLC 1.3 loads are the model's."
        )
        return [unsound] * bool(self.left_out) + [outdated] * bool(self.outdated)

    def table(self) -> pd.DataFrame:
        """Return a row per load case and load. A load that no pair stands for has no `ratio`."""
        rows = []
        for case, before, after, simulated in (
            ("DLC 1.2", self.modelled.dlc12, self.direct.dlc12, self.direct.fatigue),
            ("DLC 1.3", self.modelled.dlc13, self.direct.dlc13, self._simulated_extremes),
        ):
            for model, direct in zip(before, after, strict=True):
                known = 1 if direct.load in simulated else math.nan
                row = {"position": self.direct.position.name, "load_case": case}
                row |= {"load": direct.load, "component": direct.label}
                figures: dict[str, float] = {}
                for name, ratio, factor in (
                    ("ratio", direct.ratio, known),
                    ("model", model.ratio, 1),
                ):
                    values = factor * np.array([ratio.value, ratio.p05, ratio.p95])
                    figures |= dict(zip((name, f"{name}_p05", f"{name}_p95"), values, strict=True))
                rows.append(row | figures | {"standing": direct.status})
        return pd.DataFrame(rows)

    @property
    def _simulated_extremes(self) -> set[str]:
        before = self.modelled.extremes
        return {name for name, found in self.direct.extremes.items() if found is not before[name]}


def verify(loads: PositionLoads, table: LoadTable) -> Verification:
    """Return the position's loads as the runs of a `verification_design` give them."""
    loads.basis.model.check_simulated("be verified")
    pairs = pairs_of(loads, table)
    fatigue = {
        load: _fatigue(loads, found, pairs["fatigue"]) for load, found in loads.fatigue.items()
    }
    simulated = {
        channel: direct
        for channel, found in loads.extremes.items()
        if (direct := _extreme(loads, found, pairs["extreme"]))
    }
    direct_loads = replace(
        loads,
        fatigue=fatigue,
        extremes={**loads.extremes, **simulated},
        inside={**loads.inside, **simulated},
    )
    runs = sum(2 * len(part.site) for part in pairs.values())
    left_out = [name for part in pairs.values() for name in part.left_out]
    return Verification(loads, direct_loads, runs, left_out, pairs["extreme"].outdated)


def _simulated(response: Response, runs: pd.DataFrame) -> Array:
    return np.column_stack([run_numbers(runs.reset_index(), name) for name in response.columns])


def _noise(standard_error: float, freedom: float) -> float:
    """Return the deviation of a normal variable with the 90 % interval of Student's."""
    return float(standard_error * special.stdtrit(max(freedom, 1), 0.95) / Z_95)


def _fatigue(loads: PositionLoads, found: Fatigue, pairs: Pairs) -> Fatigue:
    basis, model, m = loads.basis, loads.basis.model, found.m
    response, site = model.loads[found.load], basis.conditions_at(loads.position, None)
    x = model.points(site.values)
    modelled = lifetime_del(model, found.load, x, site.probability)
    steps = np.r_[_SPEED_STEP, _OTHER_STEP * np.ptp([*model.domain.bounds.values()], axis=1)[1:]]
    apart = np.sum(((x[:, None] - model.points(pairs.site)) / (steps + 1e-12)) ** 2, axis=2)
    nearest = apart <= apart.min(axis=1, keepdims=True) + 1e-6
    weights = modelled.damage_shares @ (nearest / nearest.sum(axis=1, keepdims=True))

    def damage(runs: pd.DataFrame) -> Array:
        """Return each run's weighted damage over what the model expects of it."""
        relative = _simulated(response, runs) / response.effective(model.points(runs))[:, None]
        if not 1 / _MOST_OFF < np.median(relative) < _MOST_OFF:
            raise InputError(
                f"The runs' {found.load} is {np.median(relative):.3g} times the model's. They are "
                "of another turbine, unit or cycle rate."
            )
        return weights * np.mean(relative**m, axis=1)

    at_site, in_class = damage(pairs.site), damage(pairs.design)
    value = modelled.value * (at_site.sum() / in_class.sum()) ** (1 / m)
    # The jackknife: how the ratio moves when each pair is left out.
    without = np.log((at_site.sum() - at_site) / (in_class.sum() - in_class)) / m
    error = math.sqrt((len(without) - 1) * without.var())
    noise = _noise(error, weights.sum() ** 2 / (weights @ weights) - 1)
    # What is left of the model's error is the class's own, weighted by speed as the site is.
    design = basis.conditions
    by_bin = np.bincount(site.bin, modelled.damage_shares, len(design.speeds))
    within_bin = (
        found.design.damage_shares / np.bincount(design.bin, found.design.damage_shares)[design.bin]
    )
    shape_error = response.error(model.points(design.values), by_bin[design.bin] * within_bin)
    direct = replace(found.site, value=value, outside_share=0.0, error=shape_error, noise=noise)
    direct = with_other(direct, model, found.load, site)
    value = direct.value
    factor = value / found.site.value
    return replace(
        found,
        site=direct,
        inside=direct,
        by_direction=value,
        correction=factor,
        curve_damage=found.curve_damage and found.curve_damage * factor**m,
    )


def _extreme(loads: PositionLoads, found: Extreme, pairs: Pairs) -> Extreme | None:
    model, speeds = loads.basis.model, pairs.site["wind_speed"].to_numpy(float)
    near = np.abs(speeds - found.wind_speed) <= NEAR
    if near.sum() < 2:
        return None
    response = model.extremes[found.key]
    at_site, in_class = (
        _simulated(response, runs[near]).mean(axis=1) / response.mean(model.points(runs[near]))
        for runs in (pairs.site, pairs.design)
    )
    factor = at_site.mean() / in_class.mean()
    misses = at_site / at_site.mean() - in_class / in_class.mean()
    noise = _noise(misses.std(ddof=1) / math.sqrt(near.sum()), near.sum() - 1)
    error = loads.basis.extreme_like(found).error
    return replace(found, value=found.value * factor, outside=False, error=error, noise=noise)
