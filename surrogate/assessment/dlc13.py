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
    largest: dict[str, tuple[float, Array, str]] = {}
    for key, response in model.extremes.items():
        rows = clipped(model, x, partial(_magnitude, response)) if at_least else x
        means = response.mean(rows)
        row, channel = int(np.abs(means).argmax()), model.channel(key)
        if channel not in largest or abs(means[row]) > abs(largest[channel][0]):
            largest[channel] = float(means[row]), rows[[row]], key
    return {channel: _extreme(model, key, point) for channel, (_, point, key) in largest.items()}


def _magnitude(response: Response, x: Array) -> Array:
    return np.abs(response.mean(x))


def extreme_ratio(site: Extreme, design: Extreme) -> LoadIndex:
    """Return the ratio of two magnitudes. Errors cancel only where one surface gives both."""
    same_surface = site.key == design.key
    errors = site.error - design.error if same_surface else np.append(site.error, design.error)
    ratio = abs(site.value / design.value) if design.value else math.nan
    return LoadIndex.of(ratio, np.append(errors, site.noise))


def load_like(model: LoadModel, x: Array, like: Extreme) -> Extreme:
    """Return the load among the conditions `x` on the side and at the speed of another one."""
    point = x[[np.abs(x[:, 0] - like.wind_speed).argmin()]]
    return _extreme(model, like.key, point)


def _extreme(model: LoadModel, key: str, point: Array) -> Extreme:
    value = float(model.extremes[key].mean(point)[0])
    error = model.extremes[key].error(point, [1 / value if value else math.nan])
    return Extreme(key, value, float(point[0, 0]), bool(model.domain.outside(point)[0]), error)
