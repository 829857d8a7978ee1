"""Conditions brought back to the model's runs, so that their load is a lower bound."""

from collections.abc import Callable

import numpy as np

from surrogate.arrays import Array
from surrogate.surfaces.model import LoadModel

_RAISING_LOADS = ("sigma", "ti", "air_density")


def clipped(model: LoadModel, x: Array, load: Callable[[Array], Array]) -> Array:
    """Return `x` within the runs, wherever that cannot overstate a row's `load`.

    More turbulence or density never lowers a load, so their excess is cut off. The other
    inputs can act either way, and a row keeps whichever value gives it the lower load.
    """
    low, high = model.domain.reach(x[:, 0])
    inside = np.clip(x, low, high)
    capped = np.where(np.isin(model.inputs, _RAISING_LOADS), np.minimum(x, high), x)
    rows = np.flatnonzero((inside != capped).any(axis=1))
    if len(rows):
        lower = rows[load(inside[rows]) < load(capped[rows])]
        capped[lower] = inside[lower]
    return capped
