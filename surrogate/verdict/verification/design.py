"""The runs that compare a position with its class: pairs that share a speed and a seed."""

import math

import numpy as np
import pandas as pd

from designs import Design
from surrogate.assessment.lifetime import Z_95, lifetime_del
from surrogate.climate.conditions import Conditions
from surrogate.errors import InputError
from surrogate.verdict.result import PositionLoads

USUAL_RUNS, FEWEST_RUNS, MOST_RUNS = 44, 20, 2000
_MOST_ADVISED = 200
#: A pair in extreme turbulence stands for the loads that peak within this of its speed [m/s].
NEAR = 3.0
_PAIRS_AT_A_SPEED = 3
_EXTREME_SHARE = 0.28
# The scatter of a pair's ratio, for a blade at a site near its class.
_PAIR_SCATTER = 0.025


def runs_needed(loads: PositionLoads) -> int:
    """Return about how many runs tell the position's open load indices from their limits."""
    gaps = [abs(row.ratio.value / row.allowed - 1) for row in loads.dlc12 if row.status == "close"]
    pairs = (Z_95 * _PAIR_SCATTER / max(min(gaps, default=1), 1e-3)) ** 2 / (1 - _EXTREME_SHARE)
    return int(np.clip(2 * math.ceil(pairs), USUAL_RUNS, _MOST_ADVISED))


def verification_design(loads: PositionLoads, runs: int, seed: int = 0) -> pd.DataFrame:
    """Return a design for `surrogate simulate`, with a site's and a class's run on each seed."""
    if not FEWEST_RUNS <= runs <= MOST_RUNS:
        raise InputError(f"A verification takes {FEWEST_RUNS} to {MOST_RUNS:,} runs, not {runs}.")
    basis, position = loads.basis, loads.position
    basis.model.check_simulated("be verified")
    extreme = basis.extreme_conditions_at(position)
    extreme_rows = _extreme_rows(loads, extreme, round(_EXTREME_SHARE * runs / 2))
    site = basis.conditions_at(position, None)
    parts = {
        "fatigue": (
            site,
            basis.conditions,
            _fatigue_rows(loads, site, runs // 2 - len(extreme_rows)),
        ),
        "extreme": (extreme, basis.extreme_conditions, extreme_rows),
    }
    names, points = [], []
    for part, (at_site, in_class, rows) in parts.items():
        for number, row in enumerate(rows, start=1):
            name = f"{part}{number:02d}of{len(rows):02d}"
            names += [f"{name}_site", f"{name}_class"]
            own = {key: values[row] for key, values in at_site.values.items()}
            points += [own, _nearest(in_class, own)]
    design = pd.DataFrame(points).round(6)
    seeds = Design((), design[::2].reset_index(drop=True)).runs(master_seed=seed)["seed"]
    return pd.concat([pd.Series(names, name="run"), design], axis=1).assign(
        seed=seeds.repeat(2).values
    )


def _nearest(conditions: Conditions, site: dict[str, float]) -> dict[str, float]:
    """Return the class's row at the site's speed, and of several the nearest in turbulence."""
    speed, sigma = (np.abs(conditions.values[key] - site[key]) for key in ("wind_speed", "sigma"))
    return {key: values[np.lexsort([sigma, speed])[0]] for key, values in conditions.values.items()}


def _fatigue_rows(loads: PositionLoads, site: Conditions, pairs: int) -> np.ndarray:
    """Return rows spread over the damage. A load counts by its exponent, as its life does."""
    model, shares = loads.basis.model, np.zeros(len(site.bin))
    for load, fatigue in loads.fatigue.items():
        found = lifetime_del(model, load, model.points(site.values), site.probability)
        shares += (
            found.damage_shares * fatigue.m * min(fatigue.index.value / fatigue.allowed, 1) ** 20
        )
    # Evenly over speed, and at each speed by the golden ratio over direction and turbulence.
    by_bin = np.cumsum(np.bincount(site.bin, shares))
    bins = np.searchsorted(by_bin, (np.arange(pairs) + 0.5) / pairs * by_bin[-1])
    rows = []
    for number, chosen in enumerate(bins):
        members = np.flatnonzero(site.bin == chosen)
        members = members[np.argsort(site.values["sigma"][members], kind="stable")]
        reach = np.cumsum(shares[members])
        rows.append(members[np.searchsorted(reach, (0.5 + 0.618034 * number) % 1 * reach[-1])])
    return np.array(rows)


def _extreme_rows(loads: PositionLoads, conditions: Conditions, pairs: int) -> np.ndarray:
    """Return rows at the few speeds near which most channels have their largest load."""
    peaks = np.array([found.wind_speed for found in loads.extremes.values()])
    speeds: list[float] = []
    while len(peaks) and len(speeds) < pairs // _PAIRS_AT_A_SPEED:
        near = np.abs(peaks[:, None] - peaks) <= NEAR
        best = near.sum(axis=1).argmax()
        speeds.append(peaks[best])
        peaks = peaks[~near[best]]
    rows = np.searchsorted(conditions.values["wind_speed"], speeds)
    return np.sort(np.resize(rows, pairs)) if speeds else rows
