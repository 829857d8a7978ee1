"""A position's climate, from a mast's and the results of the user's flow model."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from surrogate.arrays import Array
from surrogate.climate.height import sped_up
from surrogate.climate.sectors import in_sectors
from surrogate.climate.site import SiteClimate


@dataclass(frozen=True, eq=False)
class Flow:
    """What a flow model gives at one position, by sector from north.

    That is either the whole `rose` (frequency, Weibull scale and shape) at `height` [m], or the
    `speed_up` over the mast's climate at the hub.
    """

    source: str
    rose: tuple[Array, Array, Array] | None = None
    height: float | None = None
    speed_up: Array | None = None
    inflow_angle: Array | None = None
    shear: Array | None = None


def carried(mast: SiteClimate, flow: Flow, is_mast: bool = True) -> SiteClimate:
    """Return the climate at a position. Each period keeps its sigma at its new speed.

    Without `is_mast`, the turbulence is meant for the position as it stands.
    """
    if flow.rose is None:
        assert flow.speed_up is not None
        # One value for all directions needs no sectors.
        climate = mast if len(flow.speed_up) == 1 else in_sectors(mast, len(flow.speed_up))
        climate = sped_up(climate, np.broadcast_to(flow.speed_up, climate.directions.shape))
    else:
        frequency, scale, shape = flow.rose
        climate = in_sectors(mast, len(frequency))
        at_mast = climate.weibull_scale * special.gamma(1 + 1 / climate.weibull_shape)
        ratio = scale * special.gamma(1 + 1 / shape) / at_mast
        if len(mast.directions) == 1:  # then the sectors' speeds differ by more than the terrain
            ratio = np.full_like(ratio, frequency @ ratio / frequency.sum())
        climate = replace(
            sped_up(climate, ratio) if is_mast else climate,
            sector_frequency=frequency / frequency.sum(),
            weibull_scale=scale,
            weibull_shape=shape,
            histogram=None,
            height=flow.height,
        )
    size = len(climate.directions), len(climate.speeds)
    given = {"inflow_angle": flow.inflow_angle, "shear": flow.shear}
    tables = {k: np.broadcast_to(v[:, None], size) for k, v in given.items() if v is not None}
    note = f"The wind at each position is from {flow.source}." + is_mast * (
        " Turbulence is carried from the mast at constant sigma."
    )
    return replace(climate, **tables, notes=(*climate.notes, note))  # type: ignore[arg-type]
