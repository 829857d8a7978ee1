"""A farm's energy with Gaussian wakes, which has slopes by every turbine's place."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from surrogate.arrays import Array
from surrogate.compiling import compiled
from surrogate.placement.area import Places

#: The deficits at which a turbine's energy is asked for. Beyond the last, it falls in a line.
_DEFICITS = 0.55 * (1 - np.cos(np.linspace(0, np.pi, 16))) / 2
_FIT = np.linalg.pinv(np.vander(_DEFICITS, 6, increasing=True))
_DEEPEST = float(_DEFICITS[-1])
_WIDTHS = 4.0  # standard deviations, beyond which a wake is left out


@dataclass(frozen=True, eq=False)
class SmoothEnergy:
    """Turbines in equally spaced wind directions, of which the first is north.

    Parameters
    ----------
    radius, height
        Of each rotor and hub [m].
    thrust
        Each turbine's thrust coefficient [-].
    growth
        Of a wake's standard deviation [m/m]. It starts at the diameter over the root of 8.
    polynomials
        The energy as a function of the deficit, by turbine, direction and power. See `energy_fit`.

    References
    ----------
    Bastankhah and Porté-Agel (2014), A new analytical model for wind-turbine wakes, Renewable
    Energy 70, in the simplified form of IEA Wind Task 37's case studies.
    """

    radius: Array
    height: Array
    thrust: Array
    growth: float
    polynomials: Array

    def __call__(self, places: Places, weights: Array) -> tuple[Array, Places]:
        """Return each turbine's energy, and the slopes of their weighted sum."""
        return _energy(
            places, weights, self.radius, self.height, self.thrust, self.growth, self.polynomials
        )


def energy_fit(energy: Callable[[Array], Array]) -> Array:
    """Return a turbine's `polynomials`, given its energy by direction and each of some deficits."""
    return energy(_DEFICITS) @ _FIT.T


@compiled(fastmath=True, error_model="numpy")
def _energy(
    places: Places,
    weights: Array,
    radius: Array,
    height: Array,
    thrust: Array,
    growth: float,
    polynomials: Array,
) -> tuple[Array, Places]:
    count, directions, terms = polynomials.shape
    step = 2 * math.pi / directions
    # Unit vectors that point into the wind.
    upwind = np.sin(step * np.arange(directions)) + 1j * np.cos(step * np.arange(directions))
    energy, slopes = np.zeros(count), np.zeros(count, np.complex128)
    squares, by_square = np.empty(directions), np.empty(directions)
    most = count * (directions // 2 + 2)
    sources, cases = np.empty(most, np.intp), np.empty(most, np.intp)
    pulls = np.empty(most, np.complex128)
    for own in range(count):
        if weights[own] == 0:
            continue
        squares[:], wakes = 0.0, 0
        for other in range(count):
            offset = places[other] - places[own]
            distance = math.sqrt(offset.real**2 + offset.imag**2)
            if distance == 0:
                continue
            first, above = radius[other] / math.sqrt(2), (height[other] - height[own]) ** 2
            half = math.asin(min(_WIDTHS * (first / distance + growth), 1.0)) / step
            bearing = math.atan2(offset.real, offset.imag) / step + directions
            for turn in range(math.ceil(bearing - half), math.floor(bearing + half) + 1):
                case = turn - directions if turn >= directions else turn
                turned = offset * upwind[case].conjugate()
                if turned.real <= 0:
                    continue
                narrow = 1 / (first + growth * turned.real)
                load = thrust[other] * (first * narrow) ** 2
                root, aside = math.sqrt(1 - load), (turned.imag**2 + above) * narrow**2
                square = (1 - root) ** 2 * math.exp(-aside)
                squares[case] += square
                along = growth * narrow * (aside - (1 + root) / root)
                pulls[wakes] = 2 * square * complex(along, -turned.imag * narrow**2) * upwind[case]
                sources[wakes], cases[wakes] = other, case
                wakes += 1
        for case in range(directions):
            deficit = math.sqrt(squares[case])
            inside, value, slope = min(deficit, _DEEPEST), 0.0, 0.0
            for term in range(terms - 1, -1, -1):
                slope = slope * inside + value
                value = value * inside + polynomials[own, case, term]
            energy[own] += value + slope * (deficit - inside)
            by_square[case] = weights[own] * slope / (2 * deficit + 1e-12)
        for wake in range(wakes):
            pull = by_square[cases[wake]] * pulls[wake]
            slopes[sources[wake]] += pull
            slopes[own] -= pull
    return energy, slopes
