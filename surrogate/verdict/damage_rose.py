"""From which directions and wind speeds a load's damage comes."""

from typing import NamedTuple

import numpy as np

from surrogate.arrays import Array
from surrogate.assessment.lifetime import Damage
from surrogate.assessment.rows import Rows
from surrogate.climate.conditions import ASSUMED, bin_centres, binned_wind
from surrogate.climate.sectors import common_arc
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import FarmPosition, Position
from surrogate.verdict.result import PositionLoads


class DamageRose(NamedTuple):
    """Shares of the damage and of the time in production, by sector from north and speed bin."""

    damage: Array
    time: Array


def damage_rose(at: PositionLoads, load: str, sectors: int = 36) -> DamageRose:
    """Return a load's damage by direction. Time in another mode counts as normal production."""
    basis, position = at.basis, at.position
    speeds = bin_centres(basis.edges)
    shares = np.array([one.at("frequency", speeds) for one in position.stability] or [speeds])
    found = sum(
        _by_sector(basis, alone, load, sectors) * share
        for alone, share in zip(position.classes or [position], shares / shares.sum(0), strict=True)
    )
    return DamageRose(*(table / table.sum() for table in np.asarray(found)))


def _by_sector(basis: DesignBasis, position: Position, load: str, sectors: int) -> Array:
    if isinstance(position, FarmPosition):
        wakes, wind = position.wind(basis.edges, basis.turbulence)
        starts, widths = wakes.bounds[:-1], np.diff(wakes.bounds)
    else:
        wind = binned_wind(position.climate, basis.edges, basis.turbulence)
        widths = np.full(len(wind.probability), 360 / len(wind.probability))
        starts = position.climate.directions - widths / 2
    speed = bin_centres(basis.edges) if wind.speed is None else wind.speed
    tables = {"wind_speed": speed} | {name: getattr(wind, name) for name in ASSUMED}
    columns = {
        k: np.broadcast_to(v[..., None], wind.sigma.shape).ravel() for k, v in tables.items()
    }
    x = basis.model.points({**columns, "sigma": wind.sigma.ravel(), **basis.constants})
    probability = wind.probability[..., None] * wind.node_weights
    damage = Damage(Rows(basis.model, x, probability.ravel()), [load]).by_row
    width = 360 / sectors
    within = (
        common_arc(starts, widths, np.linspace(0, 360 - width, sectors)[:, None] - width / 2, width)
        / widths
    )
    return within @ np.array([damage.reshape(probability.shape).sum(axis=2), wind.probability])
