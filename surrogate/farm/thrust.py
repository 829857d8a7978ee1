"""A rotor's thrust coefficient and power against wind speed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surrogate.arrays import Array
from surrogate.errors import InputError

_LARGEST_COEFFICIENT = 2.0
_HIGHEST_SPEED = 100.0
_RATED = (30.0, 60_000.0)  # kW


@dataclass(frozen=True, eq=False)
class ThrustCurve:
    """Thrust coefficients [-] at rising wind speeds [m/s].

    A turbine's file may also give the `power` [kW] at those speeds, the air density [kg/m3] that
    it holds for, and the turbine's size [m].
    """

    source: str
    speeds: Array
    coefficients: Array
    power: Array | None = None
    air_density: float = 1.225
    rotor_diameter: float | None = None
    hub_height: float | None = None

    def __post_init__(self) -> None:
        speeds, coefficients = self.speeds, self.coefficients
        if len(speeds) < 2:
            raise InputError(f"{self.source}: a thrust curve needs at least two wind speeds.")
        for index in np.flatnonzero(~(np.diff(speeds) > 0)):
            raise InputError(
                f"{self.source}: {speeds[index + 1]:g} m/s follows {speeds[index]:g} m/s. "
                "Give one curve, with each wind speed once."
            )
        if not 0 <= speeds[0] < speeds[-1] <= _HIGHEST_SPEED:
            raise InputError(f"{self.source}: wind speeds must be 0 to {_HIGHEST_SPEED:g} m/s.")
        plausible = (coefficients >= 0) & (coefficients <= _LARGEST_COEFFICIENT)
        for index in np.flatnonzero(~plausible):
            raise InputError(
                f"{self.source}: the thrust coefficient at {speeds[index]:g} m/s is "
                f"{coefficients[index]:g}. It is a number such as 0.8, not a force or a per cent."
            )
        if not coefficients.any():
            raise InputError(f"{self.source}: every thrust coefficient is zero.")
        if self.power is not None and not _RATED[0] <= self.power.max() <= _RATED[1]:
            raise InputError(
                f"{self.source}: the power reaches {self.power.max():g} kW, which no turbine has. "
                "State its unit, as in 'power [MW]'."
            )

    def at(self, wind_speed: ArrayLike) -> Array:
        """Return the coefficient at these speeds. Beyond its ends the curve keeps their values."""
        return np.interp(np.asarray(wind_speed, dtype=float), self.speeds, self.coefficients)

    def running(self, wind_speed: Array) -> Array:
        """Return `at`, but no thrust in wind that is too light for any power."""
        if self.power is None:
            return self.at(wind_speed)
        return self.at(wind_speed) * (np.interp(wind_speed, self.speeds, self.power, left=0) > 0)


def generic_thrust() -> ThrustCurve:
    """Return 7 m/s over the wind speed, at most 1: the usual stand-in for an unknown rotor."""
    speeds = np.linspace(0.25, 50, 200)
    return ThrustCurve("the generic curve 7 m/s / V", speeds, np.minimum(7 / speeds, 1))
