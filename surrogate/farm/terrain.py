"""The complexity of the terrain around a turbine, by editions 3 and 4 of IEC 61400-1.

The rules follow an open implementation of edition 4 and our recollection of edition 3. They
were not checked against the standard's text.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError

#: The centres of the sectors [deg], and the radii of the fits in hub heights.
DIRECTIONS, RADII = np.arange(0.0, 360.0, 30.0), (5, 10, 20)
COMPLEXITIES = ("none", "low", "medium", "high")
# Edition 4: the slope [deg] and the variation from which each complexity holds, and its C_CT.
_SLOPES, _VARIATIONS, _FACTORS = (10, 15, 20), (0.02, 0.04, 0.06), (1.0, 1.05, 1.10, 1.15)
HIGHEST_FACTOR = _FACTORS[-1]
# Edition 3: a sector's largest slope [deg] and deviation over the radius, and the shares of
# energy from failing sectors between which C_CT rises.
_STEEPEST, _ROUGHEST, _FAILING_ENERGY = 10.0, 0.06, (0.05, 0.15)
_ROUGH_AREA = 5.0  # hub heights squared, over which a deviation must exceed its limit
_RINGS_PER_HEIGHT, _RAYS_PER_SECTOR = 10, 30
_LEAST_KNOWN = 0.5  # of a sector's area, for its plane to count
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Ground:
    """Elevations [m] as a function of east and north in a layout's metres; NaN where unknown."""

    source: str
    elevation: Callable[[Array, Array], Array] = field(repr=False)
    #: Where only a part of a map was read: the ground that reaches so many metres further.
    wider: Callable[[float], "Ground"] | None = field(default=None, repr=False)
    #: Contours become a grid that fits the part, so a wider one has slightly other elevations.
    is_resampled: bool = False


@dataclass(frozen=True, eq=False)
class Terrain:
    """The terrain at one position.

    Attributes
    ----------
    slope_indices, variation_indices
        Edition 4's, in degrees and as fractions: of the circle, then of the sectors at each of
        `RADII`. NaN where too little is known.
    failing_energy
        The share of the wind's energy from sectors that fail edition 3's test.
    inflow_angles
        By sector [deg], for a flow along the plane of the inner circle.
    unknown_share
        Of the area within the largest radius. With any, the complexity may be higher.
    """

    elevation: float
    complexity: str
    factor: float
    slope_indices: Array
    variation_indices: Array
    failing_energy: float
    inflow_angles: Array
    unknown_share: float

    def row(self) -> dict[str, object]:
        """Return the figures by the names of their columns."""
        fits = ("circle", *(f"{radius}h" for radius in RADII))
        return {
            "complexity": self.complexity,
            "terrain_factor": self.factor,
            "elevation": self.elevation,
            **{f"slope_{fit}": v for fit, v in zip(fits, self.slope_indices, strict=True)},
            **{f"variation_{fit}": v for fit, v in zip(fits, self.variation_indices, strict=True)},
            "failing_energy": self.failing_energy,
            "unknown_share": self.unknown_share,
            **{f"inflow_{d:.0f}": v for d, v in zip(DIRECTIONS, self.inflow_angles, strict=True)},
        }


class _Plane(NamedTuple):
    """A fit in hub heights: its gradient to east and north, and the terrain's distances from it."""

    gradient: Array
    deviation: float
    #: The area [hub heights squared] that lies further from it than edition 3 allows.
    rough_area: float


def _samples() -> tuple[Array, Array, Array]:
    """Return east and north [hub heights] and the area of points, by sector, ring and ray."""
    radius = (np.arange(RADII[-1] * _RINGS_PER_HEIGHT) + 0.5)[:, None] / _RINGS_PER_HEIGHT
    within = 30 * ((np.arange(_RAYS_PER_SECTOR) + 0.5) / _RAYS_PER_SECTOR - 0.5)
    angle = np.radians(DIRECTIONS[:, None, None] + within)
    east, north = radius * np.sin(angle), radius * np.cos(angle)
    area = radius * np.radians(30 / _RAYS_PER_SECTOR) / _RINGS_PER_HEIGHT
    return east, north, np.broadcast_to(area, east.shape)


_EAST, _NORTH, _AREA = _samples()
_TOWARDS = np.column_stack([np.sin(np.radians(DIRECTIONS)), np.cos(np.radians(DIRECTIONS))])


def terrain_at(
    ground: Ground, x: float, y: float, hub_height: float, energy: Array, edition: int = 4
) -> Terrain:
    """Return the complexity of the terrain at a turbine.

    Parameters
    ----------
    ground
        The elevation [m].
    x, y, hub_height
        In m.
    energy
        The share of the wind's energy from each of `DIRECTIONS` [-].
    edition
        3 or 4.

    References
    ----------
    IEC 61400-1, editions 3 and 4. The method was not checked against its text. That of edition 4 is
    the one of the open program Continuum (oneenergy-software/Continuum).
    """
    base = float(ground.elevation(np.array([x]), np.array([y]))[0])
    if np.isnan(base):
        raise InputError(f"{ground.source} has no elevation at ({x:.0f}, {y:.0f}).")
    around = ground.elevation(x + hub_height * _EAST, y + hub_height * _NORTH)
    rise = (around - base) / hub_height
    disc = np.s_[:, : RADII[0] * _RINGS_PER_HEIGHT]
    circle = _fitted(rise, disc, through_base=False)
    slopes = [5 / 3 * np.degrees(np.arctan(np.hypot(*circle.gradient)))]
    variations, fails = [circle.deviation / RADII[0] / 3], np.zeros(len(DIRECTIONS), dtype=bool)
    for radius in RADII:
        parts = [np.s_[at, : radius * _RINGS_PER_HEIGHT] for at in range(len(DIRECTIONS))]
        free = [_fitted(rise, part, through_base=False) for part in parts]
        slopes.append(_weighted(_along_centres(free), energy))
        variations.append(_weighted(np.array([p.deviation for p in free]), energy) / radius)
        if radius == RADII[0]:  # edition 3 takes this zone whole, so all its sectors fail alike
            pinned = [_fitted(rise, disc, through_base=True)]
            steepness = np.degrees(np.arctan(np.hypot(*pinned[0].gradient)))
        else:
            pinned = [_fitted(rise, part, through_base=True) for part in parts]
            steepness = _along_centres(pinned)
        fails |= steepness > _STEEPEST + _ROUNDING
        fails |= np.array([plane.rough_area for plane in pinned]) > _ROUGH_AREA
    if np.isnan(slopes).all():
        raise InputError(f"{ground.source} has too few elevations around ({x:.0f}, {y:.0f}).")
    failing = float(energy[fails].sum() / energy.sum())
    level = max(
        int(np.sum(np.nanmax(indices) * (1 + _ROUNDING) >= np.array(limits)))
        for indices, limits in ((slopes, _SLOPES), (variations, _VARIATIONS))
    )
    complexity, factor = COMPLEXITIES[level], _FACTORS[level]
    if edition == 3:
        factor = float(np.interp(failing, _FAILING_ENERGY, (1.0, _FACTORS[-1])))
        complexity = "complex" if factor > 1 else "none"
    return Terrain(
        base,
        complexity,
        factor,
        np.round(slopes, 6),
        np.round(variations, 8),
        failing,
        # The wind blows away from its direction, and flows up where the ground rises that way.
        np.degrees(np.arctan(-_TOWARDS @ circle.gradient), dtype=float).round(6) + 0.0,
        float(np.average(np.isnan(rise), weights=_AREA)),
    )


def _fitted(rise: Array, part: tuple[int | slice, slice], through_base: bool) -> _Plane:
    known = np.isfinite(rise[part])
    area = _AREA[part][known]
    if area.sum() < _LEAST_KNOWN * _AREA[part].sum():
        return _Plane(np.full(2, np.nan), np.nan, np.nan)
    points = np.array([_EAST[part][known], _NORTH[part][known], rise[part][known]])
    if not through_base:
        points -= (points @ area / area.sum())[:, None]
    moments = (points[:2] * area) @ points.T
    gradient = np.linalg.solve(moments[:, :2], moments[:, 2])
    distance = points[2] - gradient @ points[:2]
    is_rough = np.abs(distance) > _ROUGHEST * part[1].stop / _RINGS_PER_HEIGHT
    return _Plane(gradient, np.sqrt(area @ distance**2 / area.sum()), area @ is_rough)


def _along_centres(planes: list[_Plane]) -> Array:
    gradients = np.array([plane.gradient for plane in planes])
    return np.degrees(np.arctan(np.abs(np.sum(gradients * _TOWARDS, axis=1))))


def _weighted(by_sector: Array, energy: Array) -> float:
    """Return the mean over the sectors that are known: the others are not taken to be flat."""
    known = np.isfinite(by_sector) & (energy > 0)
    return float(np.average(by_sector[known], weights=energy[known])) if known.any() else np.nan
