"""How a lone turbine's energy and damage change from place to place, on a raster."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from surrogate.arrays import Array
from surrogate.placement.area import Area, Places, inside

#: For a turbine and some places, its figures there by place. They are NaN where it cannot stand.
Figures = Callable[[int, Places], Array]

_POINTS, _LEAST_PER_TURBINE, _MOST_PER_SIDE = 800, 12, 200
_FINEST = 2 / 3  # diameters


@dataclass(frozen=True, eq=False)
class WindMap:
    """Figures by raster, column, row and figure. Each turbine has one of the rasters."""

    values: Array
    corners: Places
    step: float
    raster_of: NDArray[np.intp]

    def __call__(self, places: Places) -> tuple[Array, Places]:
        """Return the figures by turbine, and their slopes."""
        cells = (places - self.corners[self.raster_of]) / self.step
        east, north = (
            np.clip(along, 0, size - 1.000001)
            for along, size in zip((cells.real, cells.imag), self.values.shape[1:3], strict=True)
        )
        column, row = east.astype(int), north.astype(int)
        east, north = (east - column)[:, None], (north - row)[:, None]
        first, right, up, both = (
            self.values[self.raster_of, column + across, row + above]
            for across, above in ((0, 0), (1, 0), (0, 1), (1, 1))
        )
        twist = both - right - up + first
        eastward, northward = right - first + north * twist, up - first + east * twist
        values = first + east * (right - first) + north * northward
        return values, (eastward + 1j * northward) / self.step


def wind_map(area: Area, figures: Figures, count: int) -> WindMap:
    """Return `count` figures wherever turbines may go."""
    groups = area.groups
    points = max(_POINTS, _LEAST_PER_TURBINE * area.movable.sum())
    regions = [area.reach_of(group) for group in groups]
    bounds = np.array([region.bounds for region in regions])
    sides = (bounds[:, 2:] - bounds[:, :2]).max(axis=0)
    step = max(np.sqrt(sum(one.area for one in regions) / points), sides.max() / _MOST_PER_SIDE)
    step = max(step, _FINEST * area.diameters[area.movable].min())
    columns, rows = (sides / step).astype(int) + 2
    corners = bounds[:, :2] @ [1, 1j]
    # The last raster is that of the turbines which stay.
    values = np.ones((len(groups) + 1, columns, rows, count))
    raster_of = np.full(len(area.first), len(groups))
    for at, (group, region) in enumerate(zip(groups, regions, strict=True)):
        raster = corners[at] + step * np.add.outer(np.arange(columns), 1j * np.arange(rows))
        known = inside(region.buffer(0.75 * step), raster)
        found = figures(group[0], raster[known])
        # Beyond the data, a point takes the figures at their edge, so that a slope leads up to it.
        if (beyond := np.isnan(found).any(axis=1)).any():
            found[beyond] = figures(group[0], area.on_edge(raster[known][beyond]))
        values[at][known, : found.shape[1]] = found
        known &= np.isfinite(values[at]).all(axis=-1)
        if known.any():
            nearest = distance_transform_edt(~known, return_distances=False, return_indices=True)
            values[at], raster_of[list(group)] = values[at][tuple(nearest)], at
    return WindMap(values, np.append(corners, 0), step, raster_of)
