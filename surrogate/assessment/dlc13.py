"""DLC 1.3: the largest mean 10-minute extreme over wind speed, in extreme turbulence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.errors import Centres
from surrogate.assessment.lifetime import LoadIndex
from surrogate.assessment.rows import Rows, clipped
from surrogate.climate.conditions import Conditions
from surrogate.surfaces.model import LoadModel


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


def governing_extremes(model: LoadModel, x: Array) -> dict[str, Extreme]:
    """Return each channel's extreme over the conditions `x`. Minima count as well as maxima."""
    return _governing(Rows(model, x, np.ones(len(x))), False)[0]


def extremes_in(
    model: LoadModel, sets: Sequence[Conditions], at_least: bool = False
) -> list[dict[str, Extreme]]:
    """Return `governing_extremes` for each set of conditions.

    With `at_least`, conditions beyond the runs are brought back to them, for a lower bound.
    """
    return _governing(Rows.of(model, sets), at_least) if sets else []


def _governing(rows: Rows, at_least: bool) -> list[dict[str, Extreme]]:
    model, keys = rows.model, list(rows.model.extremes)
    responses = list(model.extremes.values())
    points = [clipped(model, rows.x, response) if at_least else rows.x for response in responses]
    if at_least:
        means = np.array(
            [replace(rows, x=x).values([r])[0] for x, r in zip(points, responses, strict=True)]
        )
    else:
        means = rows.values(responses)
    found: list[dict[str, Extreme]] = [{} for _ in rows.sets]
    channels = np.array([model.channel(key) for key in keys])
    for channel in dict.fromkeys(channels.tolist()):
        sides = np.flatnonzero(channels == channel)
        sizes = np.abs(means[sides])
        largest = sizes.max(axis=0)
        row = np.array([own.start + largest[own].argmax() for own in rows.sets])
        governing = sides[sizes[:, row].argmax(axis=0)]
        for side in np.unique(governing):
            sets = np.flatnonzero(governing == side)
            extremes = _extremes(model, keys[side], points[side][row[sets]], means[side, row[sets]])
            for at, extreme in zip(sets, extremes, strict=True):
                found[at][channel] = extreme
    return found


def extreme_ratio(site: Extreme, design: Extreme) -> LoadIndex:
    """Return the ratio of two magnitudes. Errors cancel only where one surface gives both."""
    errors = [site.error - design.error] if site.key == design.key else [site.error, design.error]
    ratio = abs(site.value / design.value) if design.value else math.nan
    return LoadIndex.of(ratio, *errors, noise=site.noise)


def load_like(model: LoadModel, x: Array, key: str, wind_speed: float) -> Extreme:
    """Return one of the model's extremes in that of the conditions `x` which has this speed."""
    point = x[[np.abs(x[:, 0] - wind_speed).argmin()]]
    (mean,) = Rows(model, point, np.ones(1)).values([model.extremes[key]])
    return _extremes(model, key, point, mean)[0]


def _extremes(model: LoadModel, key: str, points: Array, means: Array) -> list[Extreme]:
    each = Centres(points, np.ones((1, len(points))), np.arange(len(points)), len(points))
    errors = each.errors(model.extremes[key], each.weights[0])
    errors /= np.where(means, means, math.nan)[:, None]
    columns = means.tolist(), points[:, 0].tolist(), model.domain.outside(points).tolist(), errors
    return [Extreme(key, *row) for row in zip(*columns, strict=True)]
