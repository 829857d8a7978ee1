"""DLC 1.3: the largest mean 10-minute extreme over wind speed, in extreme turbulence."""

import math
from dataclasses import dataclass, field

import numpy as np

from surrogate.assessment.lifetime import LoadIndex
from surrogate.surfaces.arrays import Array
from surrogate.surfaces.model import LoadModel


@dataclass(frozen=True, eq=False)
class Extreme:
    """A channel's load of the largest magnitude, with its sign, and where it occurs.

    `key` names its surface in `model.extremes`. `outside` says that it lies beyond the trained
    domain. The relative error that the finite number of runs leaves is `error . z`.
    """

    key: str
    value: float
    wind_speed: float
    outside: bool
    error: Array = field(repr=False)


def channel_of(key: str) -> str:
    """Return the channel whose maximum or minimum a key of `model.extremes` is."""
    return key[4:] if key.startswith(("max_", "min_")) else key


def side_of(model: LoadModel, key: str) -> str:
    """Return "max" or "min": by an extreme's name, or else by the sign of its largest load."""
    if key != channel_of(key):
        return key[:3]
    means = model.extremes[key].mean(model.layout.x)
    return "min" if means[np.abs(means).argmax()] < 0 else "max"


def channel_label(model: LoadModel, key: str) -> str:
    """Return what reports call the channel of a load or an extreme, whichever side it is."""
    response = model.loads.get(channel_of(key)) or (model.extremes | model.loads)[key]
    return channel_of(response.label).removesuffix(", maximum").removesuffix(", minimum")


def governing_extremes(model: LoadModel, x: Array) -> dict[str, Extreme]:
    """Return each channel's extreme over the conditions `x`. Minima count as well as maxima."""
    largest: dict[str, tuple[float, int, str]] = {}
    for key, response in model.extremes.items():
        means = response.mean(x)
        row = int(np.abs(means).argmax())
        channel = channel_of(key)
        if channel not in largest or abs(means[row]) > abs(largest[channel][0]):
            largest[channel] = float(means[row]), row, key
    outside = model.domain.outside(x)
    return {
        channel: Extreme(
            key,
            value,
            float(x[row, 0]),
            bool(outside[row]),
            model.extremes[key].error(x[[row]], [1 / value if value else math.nan]),
        )
        for channel, (value, row, key) in largest.items()
    }


def extreme_ratio(site: Extreme, design: Extreme) -> LoadIndex:
    """Return the ratio of two magnitudes. Errors cancel only where one surface gives both."""
    same_surface = site.key == design.key
    errors = site.error - design.error if same_surface else np.append(site.error, design.error)
    return LoadIndex.of(abs(site.value / design.value) if design.value else math.nan, errors)
