"""A position's conditions as a rectangle, with a row for each speed bin."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.conditions import Conditions
from surrogate.surfaces.model import LoadModel

#: In single or double precision.
Floats = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Rows:
    """Sets of conditions side by side. Bins are filled up with conditions of no probability.

    Attributes
    ----------
    x
        The model's inputs, by input, bin and place in the bin.
    probability
        By set, bin and place.
    outside
        Where the conditions lie beyond the model's runs.
    places
        For each set, where its conditions stand among the bins' places laid end to end.
    """

    x: Floats
    probability: Floats
    outside: NDArray[np.bool_]
    places: list[NDArray[np.intp]]

    @classmethod
    def of(cls, model: LoadModel, sets: Sequence[Conditions], precision: type = float) -> "Rows":
        """Return the rows of sets that have the same bins, and every speed at a bin's centre."""
        values = {name: np.concatenate([s.values[name] for s in sets]) for name in sets[0].values}
        bins, speeds = np.concatenate([one.bin for one in sets]), sets[0].speeds
        order, counts = np.argsort(bins.astype(np.int16), kind="stable"), np.bincount(bins)
        steps = np.arange(counts.max())
        taken = order[(counts.cumsum() - counts)[:, None] + np.minimum(steps, counts[:, None] - 1)]
        place = np.empty_like(order)
        place[order] = np.flatnonzero(steps < counts[:, None])
        places = np.split(place, np.cumsum([len(one.bin) for one in sets[:-1]], dtype=int))
        probability: Array = np.zeros((len(sets), *taken.shape), precision)
        for own, one, at in zip(probability, sets, places, strict=True):
            own.reshape(-1)[at] = one.probability
        x: Floats = model.points(values).T.astype(precision).take(taken, axis=1)
        return cls(x, probability, model.domain.outside_at(speeds, x), places)
