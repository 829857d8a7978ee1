"""DLC 1.3: the largest mean 10-minute extreme over wind speed, in extreme turbulence."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.clipping import clipped
from surrogate.assessment.lifetime import LoadIndex
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Response


@dataclass(frozen=True, eq=False)
class Extreme:
    """A channel's load of the largest magnitude, with its sign, and where it occurs.

    `key` names its surface in `model.extremes`. `outside` says that it lies beyond the trained
    domain. The relative error that the finite number of runs leaves is `error . z`.
    `noise` is a further relative error, which no other load shares.
    """

    key: str
    value: float
    wind_speed: float
    outside: bool
    error: Array = field(repr=False)
    noise: float = field(default=0.0, repr=False, kw_only=True)


def side_of(model: LoadModel, key: str) -> str:
    """Return "max" or "min": by an extreme's name, or else by the sign of its largest load."""
    if key != model.channel(key):
        return key[:3]
    means = model.extremes[key].mean(model.layout.x)
    return "min" if means[np.abs(means).argmax()] < 0 else "max"


def governing_extremes(model: LoadModel, x: Array, at_least: bool = False) -> dict[str, Extreme]:
    """Return each channel's extreme over the conditions `x`. Minima count as well as maxima.

    With `at_least`, conditions beyond the runs are brought back to them, for a lower bound.
    """
    return extremes_of_each(model, x[None], at_least)[0]


def extremes_of_each(
    model: LoadModel, x: Array, at_least: bool = False
) -> list[dict[str, Extreme]]:
    """Return `governing_extremes` for each set of conditions on the first axis of `x`."""
    # Most positions of a farm have their ambient extreme at most speeds.
    flat, row_of = np.unique(x.reshape(-1, x.shape[-1]), axis=0, return_inverse=True)
    sets, row_of = np.arange(len(x)), row_of.reshape(x.shape[:2])
    sides: dict[str, list[tuple[str, Array, Array]]] = {}
    for key, response in model.extremes.items():
        rows = clipped(model, flat, partial(_magnitude, response)) if at_least else flat
        means = response.mean(rows)
        largest = row_of[sets, np.abs(means)[row_of].argmax(axis=1)]
        sides.setdefault(model.channel(key), []).append((key, means[largest], rows[largest]))
    found: list[dict[str, Extreme]] = [{} for _ in sets]
    for channel, own in sides.items():
        governing = np.abs([means for _, means, _ in own]).argmax(axis=0)
        for side in np.unique(governing):
            (key, means, points), places = own[side], sets[governing == side]
            extremes = _extremes(model, key, points[places], means[places])
            for place, extreme in zip(places, extremes, strict=True):
                found[place][channel] = extreme
    return found


def _magnitude(response: Response, x: Array) -> Array:
    return np.abs(response.mean(x))


def extreme_ratio(site: Extreme, design: Extreme) -> LoadIndex:
    """Return the ratio of two magnitudes. Errors cancel only where one surface gives both."""
    errors = [site.error - design.error] if site.key == design.key else [site.error, design.error]
    ratio = abs(site.value / design.value) if design.value else math.nan
    return LoadIndex.of(ratio, *errors, noise=site.noise)


def load_like(model: LoadModel, x: Array, like: Extreme) -> Extreme:
    """Return the load among the conditions `x` on the side and at the speed of another one."""
    point = x[[np.abs(x[:, 0] - like.wind_speed).argmin()]]
    return _extremes(model, like.key, point, model.extremes[like.key].mean(point))[0]


def _extremes(model: LoadModel, key: str, points: Array, means: Array) -> list[Extreme]:
    errors = model.extremes[key].error(points, np.diag(1 / np.where(means, means, math.nan)))
    columns = means.tolist(), points[:, 0].tolist(), model.domain.outside(points).tolist(), errors
    return [Extreme(key, *row) for row in zip(*columns, strict=True)]
