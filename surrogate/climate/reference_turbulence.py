"""Turbulence that is known at 15 m/s only."""

from surrogate.arrays import Array
from surrogate.climate.iec import normal_turbulence_moments


def sigma_per_ti15(speeds: Array) -> Array:
    """Return the sigma [m/s] per unit of intensity at 15 m/s, in the shape of a class's mean.

    It serves the standard deviation too. The class's own is constant, which at a real site's
    spread would give absurd extremes in light wind.
    """
    mean, at_15 = (normal_turbulence_moments(speed, 1.0, edition=3)[0] for speed in (speeds, 15))
    return 15 * mean / at_15
