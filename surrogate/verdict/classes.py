"""The lowest design class that would do."""

from dataclasses import replace

import numpy as np
import pandas as pd

from surrogate.assessment.checks import extreme_wind_check, production_density
from surrogate.climate.conditions import ASSUMED
from surrogate.climate.iec import (
    REFERENCE_INTENSITIES,
    REFERENCE_SPEEDS,
    DesignClass,
    design_class,
)
from surrogate.verdict.suitability import MOST_OUTSIDE_SHARE, RATIO_LIMIT, Assessment


def standard_classes(like: DesignClass, tropical: bool = False) -> list[DesignClass]:
    """Return an edition's classes from the lowest up: by wind speed, then by turbulence.

    They keep the edition, shear, density and inflow of `like`.
    """
    fourth = like.edition == 4
    kept = {name: getattr(like, name) for name in ASSUMED}
    return [
        design_class(speed + turbulence + storm, like.edition, **kept)
        for storm in (("", "T") if tropical and fourth else ("",))
        for speed in reversed(REFERENCE_SPEEDS)
        for turbulence in reversed(REFERENCE_INTENSITIES)
        if fourth or turbulence != "A+"
    ]


def class_comparison(assessment: Assessment) -> pd.DataFrame:
    """Return a row per standard class and position, the lowest class first.

    A class does for `fatigue` when no load index exceeds 1. It does `overall` when no DLC 1.3
    ratio does either and the 50-year wind, if it is known, passes. Two more columns say
    whether fatigue and DLC 1.3, of site or class, reach beyond the model's runs.
    """
    basis, results = assessment.basis, assessment.positions.values()
    dels = np.array([[load.site.value for load in found.fatigue.values()] for found in results])
    extremes = np.array([[load.value for load in found.extremes.values()] for found in results])
    outside_share = [max(load.site.outside_share for load in at.fatigue.values()) for at in results]
    outside = [any(load.outside for load in found.extremes.values()) for found in results]
    climates = [found.position.climate for found in results]
    storms = [(climate.v50, production_density(climate, basis.edges)) for climate in climates]
    tropical = any((v50 or 0) > REFERENCE_SPEEDS["I"] for v50, _ in storms)
    frames = []
    for design in standard_classes(basis.design, tropical):
        other = replace(basis, design=design)
        index = dels / [load.value for load in other.lifetime.values()]
        ratio = np.abs(extremes / [load.value for load in other.extremes.values()])
        class_share = max(load.outside_share for load in other.lifetime.values())
        class_outside = any(load.outside for load in other.extremes.values())
        columns = {
            "class": design.name,
            "position": list(assessment.positions),
            "load_index": index.max(axis=1),
            "dlc13_ratio": np.fmax.reduce(ratio, axis=1, initial=np.nan),
            "extreme_wind": [extreme_wind_check(*storm, design).status for storm in storms],
            "fatigue_extrapolated": np.maximum(outside_share, class_share) > MOST_OUTSIDE_SHARE,
            "dlc13_extrapolated": np.logical_or(outside, class_outside),
        }
        frames.append(pd.DataFrame(columns))
    table = pd.concat(frames, ignore_index=True)
    table["fatigue"] = table["load_index"] <= RATIO_LIMIT
    table["overall"] = (
        table["fatigue"]
        & ~(table["dlc13_ratio"] > RATIO_LIMIT)
        & (table["extreme_wind"] != "failed")
    )
    return table


def lowest_class(comparison: pd.DataFrame, criterion: str) -> str | None:
    """Return the lowest class that does, for "fatigue" or "overall", at every position given."""
    does = comparison.groupby("class", sort=False)[criterion].all()
    return str(does.idxmax()) if does.any() else None
