"""Wind fields of one speed and seed, given any turbulence, shear and inflow angle.

TurbSim's IEC spectra are proportional to sigma squared, and their coherence depends on the hub
speed alone. It adds the mean profile and tilts the flow last. So one field serves all the runs
of a speed and seed, exactly but for the file's 16 bits.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from surrogate.climate.profiles import log_profile
from surrogate.io.solvers.bts import WindField

# Shared fields are made at this intensity, level and without shear. A run's wind then does not
# depend on which other runs the design holds, or on where a campaign was resumed.
BASE_INTENSITY = 0.1

_HALF_RANGE = 32_767
# The logarithmic law fails near the ground. The tower's foot gets the wind of this height.
_LOWEST_ROUGHNESSES = 10


def packed(
    components: Iterable[NDArray[np.float32]], shape: tuple[int, ...]
) -> tuple[NDArray[np.int16], NDArray[np.float64], NDArray[np.float64]]:
    """Return counts, slopes and offsets that hold u, v and w, each by time and point."""
    counts = np.empty((*shape, 3), np.int16)
    slopes, offsets = np.empty(3), np.empty(3)
    for index, values in enumerate(components):
        low, high = float(values.min()), float(values.max())
        # The least span keeps the offset of a steady wind within the precision of the file.
        slope = np.float32(2 * _HALF_RANGE / max(1.001 * (high - low), 1.0))
        offset = np.float32(-slope * (high + low) / 2)
        values *= slope
        values += offset
        np.rint(values, out=counts[..., index], casting="unsafe")
        slopes[index], offsets[index] = slope, offset
    return counts, slopes, offsets


@dataclass(frozen=True)
class Stability:
    """A logarithmic profile, by its roughness and Obukhov length [m]."""

    roughness: float
    obukhov_length: float


def shaped(
    base: WindField, sigma: float | None, shear: float | Stability, inflow_angle: float
) -> WindField:
    """Return a base field with this turbulence [m/s], profile and upflow [deg].

    Without `sigma` the turbulence stays as it is. A number for `shear` is a power law's exponent.
    """
    gain = 1.0 if sigma is None else sigma / (BASE_INTENSITY * base.wind_speed)
    if isinstance(shear, Stability):
        heights = np.maximum(base.heights, _LOWEST_ROUGHNESSES * shear.roughness)
        relative = log_profile(heights, base.hub_height, shear.roughness, shear.obukhov_length)
    else:
        relative = (base.heights / base.hub_height) ** shear
    profile = base.wind_speed * relative

    def component(index: int, added: NDArray[np.float64] | float) -> NDArray[np.float32]:
        factor = gain / base.slopes[index]
        values = np.multiply(base.counts[..., index], np.float32(factor), dtype=np.float32)
        values += np.asarray(added - factor * base.offsets[index], np.float32)
        return values

    u = component(0, profile - gain * base.wind_speed)
    v, w = component(1, 0.0), component(2, 0.0)
    if inflow_angle:
        angle = np.radians(inflow_angle)
        cos, sin = np.float32(np.cos(angle)), np.float32(np.sin(angle))
        u, w = u * cos - w * sin, u * sin + w * cos
    counts, slopes, offsets = packed((u, v, w), u.shape)
    return replace(base, counts=counts, slopes=slopes, offsets=offsets)


def hub_weights(field: WindField) -> NDArray[np.float64]:
    """Return each grid point's weight in the wind at the hub, as InflowWind interpolates it."""

    def along(position: float, count: int) -> NDArray[np.float64]:
        return np.maximum(1 - np.abs(np.arange(count) - round(position, 3)), 0)

    up = along((field.hub_height - field.bottom) / field.dz, field.rows)
    return np.outer(up, along((field.columns - 1) / 2, field.columns)).ravel()
