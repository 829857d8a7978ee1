"""The twelve sets of climate COVs in chapter 8 of the Aalborg thesis."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.assessment.dlc13 import governing_extremes
from surrogate.climate.conditions import class_conditions, class_extreme_conditions
from surrogate.climate.iec import design_class
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Response
from surrogate.uncertainty.climate import ClimateUncertainty, normal_scores
from surrogate.uncertainty.first_order import first_order
from surrogate.uncertainty.lifetime_load import ClimateLoad, ExtremeLoad, LifetimeLoad
from surrogate.uncertainty.sampling import SOURCES, load_at_scores

# Tables 8.4 and 8.5: each case moves one value away from these.
_MIDDLE = ClimateUncertainty(
    turbulence=0.2, shear=0.2, air_density=0.075, weibull_scale=0.075, weibull_shape=0.025
)
_LOW_AND_HIGH = {
    "turbulence": (0.1, 0.3),
    "shear": (0.1, 0.3),
    "air_density": (0.05, 0.1),
    "weibull_scale": (0.05, 0.1),
    "weibull_shape": (0.01, 0.05),
    "weibull_correlation": (0.5, 1.0),
}
CASES = tuple(
    replace(_MIDDLE, **{name: value})  # type: ignore[arg-type]
    for name, values in _LOW_AND_HIGH.items()
    for value in values
)
#: The means of Table 8.2. A Weibull scale of 8.5 m/s with shape 3 has this mean speed.
THESIS_CLIMATE = design_class(
    "S",
    3,
    v_ref=50.0,
    v_ave=8.5 * math.gamma(4 / 3),
    weibull_shape=3.0,
    i_ref=0.16,
    air_density=1.15,
)


def twelve_cases(load: ClimateLoad, model_cov: float, samples: int, seed: int = 0) -> pd.DataFrame:
    """Return a load's COV in each case, to first order and by Monte Carlo."""
    gradient, scores = load.gradient(), normal_scores(samples, len(SOURCES), seed)
    rows = []
    for number, case in enumerate(CASES, start=1):
        budget = first_order(load.value, gradient, case.covariance(load.parameters))
        sampled = load_at_scores(load, scores, model_cov, case)
        rows.append(
            {
                "case": number,
                **{name: getattr(case, name) for name in _LOW_AND_HIGH},
                "model": model_cov,
                "cov": budget.with_model(model_cov).cov,
                "cov_monte_carlo": np.std(sampled, ddof=1) / np.mean(sampled),
                "turbulence_share": budget.with_model(model_cov).shares["turbulence"],
            }
        )
    return pd.DataFrame(rows)


def thesis_cases(
    model: LoadModel,
    load: str,
    edges: Array,
    model_cov: Callable[[Response], float],
    constants: Mapping[str, float],
    samples: int,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the twelve cases in the thesis's climate, for DLC 1.2 and, if possible, DLC 1.3."""
    normal = class_conditions(THESIS_CLIMATE, edges).with_constants(constants)
    extreme = class_extreme_conditions(THESIS_CLIMATE, edges).with_constants(constants)
    functions: dict[str, LifetimeLoad | ExtremeLoad] = {
        "1.2": LifetimeLoad(model, load, normal, _MIDDLE)
    }
    if governing := governing_extremes(model, model.points(extreme.values)).get(load):
        functions["1.3"] = ExtremeLoad(model, governing.key, extreme, _MIDDLE)
    tables = {
        dlc: twelve_cases(function, model_cov(function.response), samples, seed)
        for dlc, function in functions.items()
    }
    return pd.concat(tables, names=["dlc"]).reset_index("dlc").reset_index(drop=True)
