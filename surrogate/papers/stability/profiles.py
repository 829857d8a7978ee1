"""Does the profile of a class matter under turbulence? Our runs, and Stava's."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.climate.stability import CLASSES
from surrogate.io.tables.reader import Table, read_table
from surrogate.papers.stability import report
from surrogate.papers.stability.contrasts import (
    effect_of,
    paired_ratios_to,
    ratios_to,
    seeds_to_detect,
)
from surrogate.papers.stability.ratios import (
    PAPER_LOADS,
    WIND_SPEED,
    by_class,
    predicted,
    published,
    read_runs,
)
from surrogate.report.part import Part
from surrogate.surfaces.model import LoadModel

_STAVA_PROFILES = dict(zip(("VU", "U", "NU", "NEU", "NS", "S", "VS"), CLASSES, strict=True))


def part(
    paper: Path, runs_file: Path, remarks: Sequence[str], model: LoadModel, shear: pd.Series
) -> Part:
    """Return the DELs over neutral in steady and turbulent wind. `shear` is each class's own."""
    runs, warnings = read_runs(runs_file)
    table = read_table(paper, expect=["profile"])
    classes = table.frame[table.find("profile")].map(_STAVA_PROFILES)
    steady, turbulent = runs[runs["sigma"] == 0], runs[runs["sigma"] > 0]
    sigma, intensity = turbulent["sigma"].mean(), table.numbers("ti")
    nearest = min(set(intensity) - {0}, key=lambda ti: abs(ti - sigma / WIND_SPEED))
    ratios, effects = [], []
    for column, load in PAPER_LOADS.items():
        paired = paired_ratios_to(turbulent[load], turbulent["case"], turbulent["seed"], "neutral")
        effects.append(_seeds_needed(paired, turbulent, load))
        in_steady_wind = (
            by_class(ratios_to(steady[load], steady["case"], "neutral"), "own"),
            published(table, column, classes[intensity == 0]),
        )
        in_turbulence = (
            by_class(paired, "own"),
            published(table, column, classes[intensity == nearest]),
            predicted(model, load, pd.Series(sigma, shear.index), shear),
        )
        for ti, columns in ((0.0, in_steady_wind), (sigma / WIND_SPEED, in_turbulence)):
            joined = shear.to_frame().join(list(columns))
            ratios.append(joined.reset_index().assign(load=load, ti=ti))
    tables = {
        "profile_ratios": pd.concat(ratios),
        "profile_effects": pd.concat(effects),
        "stava_effects": _stava_effects(table, classes),
    }
    by_profile, own, stava = tables.values()
    used = table.numbers("shear")
    sections = [
        report.profiles(by_profile, own, len(runs), remarks, warnings),
        report.stava(stava, (used.min(), used.max()), shear),
    ]
    return Part(tables, tables, sections, [report.profile_verdict(own)], warnings)


def _seeds_needed(paired: pd.DataFrame, runs: pd.DataFrame, load: str) -> pd.DataFrame:
    """Return each profile's effect, and the seeds that show it: own ones, or common ones."""
    scatter = np.sqrt(np.log(runs[load]).groupby(runs["case"]).var().mean())
    others = paired[paired["group"] != "neutral"].rename(columns={"group": "class"})
    changes = list(zip(others["ratio"] - 1, others["scatter"], strict=True))
    return others.assign(
        load=load,
        seed_scatter=scatter,
        own_seeds=[seeds_to_detect(change, scatter) for change, _ in changes],
        common_seeds=[seeds_to_detect(*change, paired=True) for change in changes],
    )


def _stava_effects(table: Table, classes: pd.Series) -> pd.DataFrame:
    intensity, exponent = table.numbers("ti"), table.numbers("shear")
    effects = []
    for column, load in PAPER_LOADS.items():
        steady = published(table, column, classes[intensity == 0]).loc["very_stable", "paper"] - 1
        for ti in np.unique(intensity[intensity > 0]):
            effect = effect_of(table.numbers(column)[intensity == ti], exponent[intensity == ti])
            effects.append(
                {"load": load, "ti": ti, **asdict(effect), "steady": steady}
                | {"seeds_for_steady": seeds_to_detect(steady, effect.scatter)}
                | {"seeds_for_one_per_cent": seeds_to_detect(0.01, effect.scatter)}
            )
    return pd.DataFrame(effects)
