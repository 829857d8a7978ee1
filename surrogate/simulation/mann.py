"""Mann turbulence boxes, as base fields for `wind.shaped`."""

from functools import lru_cache
from typing import Any

import numpy as np

from surrogate.errors import InputError, import_extra
from surrogate.io.solvers.bts import WindField
from surrogate.simulation.settings import Mann
from surrogate.simulation.wind import BASE_INTENSITY, packed

MOST_BOX_POINTS = 100_000_000

# Room for the blade tips as the tower and the blades bend.
_MARGIN = 1.15


def check_box(box: Mann) -> None:
    if box.points % 2 == 0:
        raise InputError("mann.points must be odd, so that the hub is a point of the grid.")
    if box.steps * box.points**2 > MOST_BOX_POINTS:
        raise InputError(f"A Mann box may have {MOST_BOX_POINTS:,} points: lower mann.steps.")


@lru_cache(maxsize=1)  # It is most of the work, and the seeds of one case share it.
def _stencil(box: Mann, length: float, side: float) -> Any:
    stencil = import_extra("mannrs", "mann").Stencil(
        L=box.length,
        gamma=box.gamma,
        # mannrs puts the first and last points at the ends of each length.
        Lx=length,
        Ly=side,
        Lz=side,
        Nx=box.steps,
        Ny=box.points,
        Nz=box.points,
    )
    return stencil.build(parallel=False)


def mann_field(
    box: Mann,
    wind_speed: float,
    seed: int,
    duration: float,
    hub_height: float,
    radius: float,
    energy: float | None = None,
) -> WindField:
    """Return a box that repeats after `duration`.

    It has the `energy` αε^(2/3) [m^(4/3)/s²], or else is scaled to the base intensity at the hub.
    """
    side = 2 * min(_MARGIN * radius, 0.99 * hub_height)
    spacing = side / (box.points - 1)
    stencil = _stencil(box, wind_speed * duration, side)
    made = stencil.turbulence(energy or 1.0, seed % 2**32, parallel=False)
    centre = box.points // 2
    gain = 1.0 if energy else BASE_INTENSITY * wind_speed / made.U[:, centre, centre].std()
    bottom = hub_height - side / 2
    tower_points = int(np.ceil(bottom / spacing))

    def at_points(values: np.ndarray, mean: float) -> np.ndarray:
        # The box drifts downwind, so its far end reaches the rotor first.
        grid = values[::-1].transpose(0, 2, 1).reshape(box.steps, -1)
        # Below the box the tower feels the turbulence of its lowest row.
        points = np.hstack([grid, np.repeat(grid[:, [centre]], tower_points, axis=1)])
        return (gain * (points - points.mean(axis=0)) + mean).astype(np.float32)

    components = (at_points(*pair) for pair in ((made.U, wind_speed), (made.V, 0), (made.W, 0)))
    return WindField(
        *packed(components, (box.steps, box.points**2 + tower_points)),
        rows=box.points,
        columns=box.points,
        dz=spacing,
        dy=spacing,
        dt=duration / box.steps,
        wind_speed=wind_speed,
        hub_height=hub_height,
        bottom=bottom,
        periodic=True,
    )
