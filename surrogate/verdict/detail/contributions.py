"""What each climate parameter adds to the load index, on the way from class to site."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.climate.conditions import ASSUMED, Conditions
from surrogate.surfaces.model import LoadModel
from surrogate.uncertainty.climate import GROUPS
from surrogate.uncertainty.lifetime_load import LifetimeLoad
from surrogate.verdict.detail.case import SiteCase

_INPUT_OF = {"turbulence": "sigma"} | {name: name for name in ASSUMED}


def contributions(
    model: LoadModel, load: str, site: Conditions, design: Conditions
) -> dict[str, float]:
    """Return each parameter's share of (load index - 1).

    A parameter's effect depends on which others have the site's value already, so it is averaged
    over all orders (the Shapley value). The shares add up exactly.
    """
    response = model.load(load)
    m = response.m or 1.0
    # Idling, stops and other modes go with the distribution of the speeds.
    whole = {c: LifetimeLoad(model, load, c).whole_over_production for c in (site, design)}
    lifetime = {}
    for count in range(len(_INPUT_OF) + 1):
        for from_site in combinations(_INPUT_OF, count):
            rows, bins, weight = _mixed(site, design, tuple(map(_INPUT_OF.get, from_site)))
            damage = weight * response.effective(model.points(rows)) ** m
            for speeds, conditions in (((), design), (("wind_speed",), site)):
                total = conditions.bin_probability[bins] @ damage
                lifetime[frozenset((*from_site, *speeds))] = whole[conditions] * total ** (1 / m)

    def share(parameter: str) -> float:
        gains = (
            (lifetime[others | {parameter}] - value) / math.comb(len(GROUPS) - 1, len(others))
            for others, value in lifetime.items()
            if parameter not in others
        )
        return float(sum(gains) / len(GROUPS) / lifetime[frozenset()])

    return {parameter: share(parameter) for parameter in GROUPS}


@lru_cache(maxsize=2 ** len(_INPUT_OF))  # Loads that are summed by direction share their rows.
def _mixed(
    site: Conditions, design: Conditions, from_site: tuple[str, ...]
) -> tuple[dict[str, Array], np.ndarray, Array]:
    """Return rows with these inputs from the site and the others from the class, by bin."""

    def distinct(conditions: Conditions, names: list[str]) -> pd.DataFrame:
        rows = pd.DataFrame({name: conditions.values[name] for name in names})
        weights = pd.Series(conditions.weight, name="(weight)")
        keys = [pd.Series(conditions.bin, name="(bin)"), *(rows[name] for name in names)]
        return weights.groupby(keys, sort=False).sum().reset_index()

    others = [name for name in design.values if name not in from_site]
    rows = distinct(site, [*from_site]).merge(distinct(design, others), on="(bin)")
    values = {name: rows[name].to_numpy() for name in design.values}
    return values, rows["(bin)"].to_numpy(), (rows["(weight)_x"] * rows["(weight)_y"]).to_numpy()


def contribution_table(case: SiteCase) -> pd.DataFrame:
    """Return a row per load of the limiting position."""
    return pd.DataFrame(
        {
            "load": load,
            "component": case.model.loads[load].label,
            **contributions(case.model, load, case.conditions(load), case.basis.conditions),
            "load_index": fatigue.index.value / fatigue.correction,
        }
        for load, fatigue in case.assessment.limiting.fatigue.items()
    )


def damage_by_speed(case: SiteCase) -> pd.DataFrame:
    """Return a row per load and speed bin of the limiting position."""
    design, tables = case.basis.conditions, []
    for load, fatigue in case.assessment.limiting.fatigue.items():
        site = case.lifetime_loads[load].conditions
        shares = np.bincount(site.bin, fatigue.site.damage_shares, len(site.speeds))
        columns = {
            "load": load,
            "component": case.model.loads[load].label,
            "wind_speed": site.speeds,
            "probability": site.bin_probability,
            "class_probability": design.bin_probability,
            "damage": fatigue.index.value**fatigue.m * shares,
            "class_damage": np.bincount(design.bin, fatigue.design.damage_shares),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
