"""Wind descriptors: statistics of a run's wind field that explain most of its seed's effect.

They describe the field at a standard deviation of 1 m/s and without its mean profile, so all runs
of one speed and seed have the same ones. A simple rotor turns them into something like loads.
"""

import math
from dataclasses import astuple, dataclass, fields

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.loads.fatigue import damage_equivalent_load

NAMES = ("disc", "blade", "blade_fast", "tilt", "yaw", "rotor", "torque", "thrust", "tower", "3p")
#: The columns of a load table. Each holds a logarithm.
COLUMNS = tuple(f"wind_{name}" for name in NAMES)
#: The column that says which field they describe.
FIELD_COLUMN = "wind_field"
HIGHEST_FREQUENCY = 2.0  # Hz

# Stored tables depend on all of these, so a change needs another version.
_VERSION = "kaimal1"
_HARMONICS, _AZIMUTHS, _RADII = 4, 24, np.linspace(0.15, 0.95, 9)
_TIP_SPEED_RATIO, _SHEAR = 7.0, 0.2
_SLOW = 0.04  # Hz: what the controller follows
_TOWER_DAMPING = 0.07
# The frequency of a usual tower times its hub height [Hz m].
_TOWER_FREQUENCY_BY_HEIGHT = 29.0


@dataclass(frozen=True)
class Recipe:
    """A turbine and the grid of its wind fields. Lengths are in m, and speeds in m/s."""

    hub_height: float
    radius: float
    rated_speed: float
    rows: int
    columns: int
    dz: float
    dy: float
    bottom: float
    duration: float
    dt: float

    def stamp(self, wind_speed: float, seed: int) -> str:
        """Return the text that names one field of this recipe."""
        numbers = (f"{value:.6g}" for value in (*astuple(self), wind_speed))
        return " ".join([_VERSION, *numbers, str(seed)])

    @classmethod
    def of_stamp(cls, stamp: str) -> tuple["Recipe", float, int]:
        """Return the recipe, wind speed and seed that a stamp names."""
        version, *words = stamp.split() or [""]
        try:
            *values, speed = map(float, words[:-1])
            recipe = cls(*(kind.type(v) for kind, v in zip(fields(cls), values, strict=True)))  # type: ignore[operator]
            size = recipe.rows * recipe.columns * recipe.duration
            if version == _VERSION and min(values) > 0 and size < 1e7 and min(values[3:5]) > 1:
                return recipe, speed, int(words[-1])
        except (ValueError, OverflowError):
            pass
        raise InputError(f"{stamp!r} does not name a wind field that this release describes.")

    @property
    def frequencies(self) -> Array:
        """Those of the periodic field that the descriptors take [Hz], from the lowest up."""
        highest = min(HIGHEST_FREQUENCY, 0.5 / self.dt)
        return np.arange(1, math.floor(highest * self.duration)) / self.duration

    def points(self) -> tuple[Array, Array]:
        """Return y and z from the hub of each point, across the grid and then up it."""
        y = (np.arange(self.columns) - (self.columns - 1) / 2) * self.dy
        z = self.bottom + np.arange(self.rows) * self.dz - self.hub_height
        return np.tile(y, self.rows), np.repeat(z, self.columns)

    def harmonic_weights(self) -> Array:
        """Return the weights (series, points) of the wind that a blade meets around its turn.

        The series are its mean, and then the cosine and the sine part of each harmonic.
        """
        azimuth = 2 * np.pi * np.arange(_AZIMUTHS) / _AZIMUTHS
        y, z = (self.radius * np.outer(part(azimuth), _RADII) for part in (np.sin, np.cos))
        grid_y, grid_z = self.points()
        across = np.clip(y, grid_y.min(), grid_y.max())[..., None] - grid_y
        up = np.clip(z, grid_z.min(), grid_z.max())[..., None] - grid_z
        bilinear = np.maximum(1 - abs(across) / self.dy, 0) * np.maximum(1 - abs(up) / self.dz, 0)
        on_blade = np.average(bilinear, axis=1, weights=_RADII**2)
        return _harmonics(azimuth) * np.r_[1, [2] * 2 * _HARMONICS][:, None] @ on_blade / _AZIMUTHS


def _harmonics(azimuth: Array) -> Array:
    angles = np.arange(1, _HARMONICS + 1)[:, None] * azimuth
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(azimuth))
    return np.vstack([np.ones(len(azimuth)), waves])


def describe_field(recipe: Recipe, wind_speed: float, u: Array) -> Array:
    """Return the descriptors of longitudinal wind (time, points) with a sigma of 1 at the hub."""
    amplitudes = np.fft.rfft(recipe.harmonic_weights() @ u.T) * 2 / len(u)
    return describe(recipe, wind_speed, amplitudes[None, :, 1 : len(recipe.frequencies) + 1])[0]


def describe(recipe: Recipe, wind_speed: float, amplitudes: NDArray[np.complexfloating]) -> Array:
    """Return a row of descriptors per field, from amplitudes (fields, series, frequencies).

    The series take the precision of the amplitudes.
    """
    frequency = recipe.frequencies
    steps = 2 * (len(frequency) + 1)

    def in_time(part: NDArray[np.complexfloating]) -> Array:
        halves = np.zeros((*part.shape[:-1], steps // 2 + 1), amplitudes.dtype)
        np.multiply(part, 0.5, out=halves[..., 1:-1])
        return np.fft.irfft(halves, steps, norm="forward")

    # In the turbulence of class B, as shares of the rated speed.
    amplitudes = amplitudes * (0.14 * (0.75 * wind_speed + 5.6) / recipe.rated_speed)
    mean = wind_speed / recipe.rated_speed
    series = in_time(amplitudes)
    followed = in_time(amplitudes[:, 0] / np.hypot(1, (frequency / _SLOW) ** 2))
    slow, fast = np.maximum(mean + followed, 0.05), series[:, 0] - followed
    steady, gain = np.minimum(slow**1.7, slow**-1.1), 0.9 * np.minimum(slow, 1)

    turned = _TIP_SPEED_RATIO * min(wind_speed, recipe.rated_speed) / recipe.radius
    azimuth = turned * np.arange(steps) * recipe.duration / steps
    sheared = _SHEAR * mean * 0.75 * recipe.radius / recipe.hub_height
    blades = []
    for start in 2 * np.pi * np.arange(3) / 3:
        waves = _harmonics(azimuth + start)[1:].astype(series.dtype)
        blades.append(np.einsum("fst,st->ft", series[:, 1:], waves) + sheared * waves[0])
    thrust = steady + 1.5 * gain * fast
    detuned = frequency * recipe.hub_height / _TOWER_FREQUENCY_BY_HEIGHT
    ringing = in_time(amplitudes[:, 0] / (1 - detuned**2 + 2j * _TOWER_DAMPING * detuned))

    def dels(signals: Array, m: float) -> Array:
        return np.array([damage_equivalent_load(row, m, 1) for row in signals])

    def over_blades(added: Array | float) -> Array:
        each = [dels(added + gain * (fast + blade), 10) ** 10 for blade in blades]
        return np.mean(each, axis=0) ** 0.1

    found = [
        np.sqrt(np.mean(series[:, 1:] ** 2, axis=(1, 2))),
        over_blades(steady),
        over_blades(0.0),
        dels(series[:, 1], 4),
        dels(series[:, 2], 4),
        dels(series[:, 0], 4),
        dels(np.minimum(slow, 1) ** 2 + 0.15 * fast, 6),
        dels(thrust, 4),
        dels(ringing - followed, 4),
        np.sqrt(np.mean(series[:, 3:7] ** 2, axis=(1, 2))),
    ]
    return np.log(np.maximum(np.column_stack(found), 1e-12))
