"""The cases that the load-model benchmarks share. Not a benchmark itself.

The test function is a formula with the features of real loads (a kink at rated wind speed, skewed
and uneven scatter). It stands for no turbine.
"""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import gammaln
from scipy.stats import qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from surrogate.arrays import Array

MEAN_SPEED = 8.5
INPUTS = ("wind_speed", "sigma", "shear", "air_density")


def rayleigh_density(speed: Array) -> Array:
    return np.pi / 2 * speed / MEAN_SPEED**2 * np.exp(-np.pi / 4 * (speed / MEAN_SPEED) ** 2)


def sobol_points(count: int, random: np.random.Generator) -> Array:
    """Return scrambled Sobol points in the test function's domain."""
    u = qmc.Sobol(4, rng=random).random_base2(int(np.ceil(np.log2(count))))[:count]
    speed = 4 + 21 * u[:, 0]
    low, high = 0.025 * speed, 2.7 + 0.11 * speed
    return np.column_stack(
        [speed, low + (high - low) * u[:, 1], 0.5 * u[:, 2] - 0.1, 1.05 + 0.3 * u[:, 3]]
    )


def test_site() -> tuple[Array, Array]:
    """Return conditions and probabilities: Rayleigh wind with class B's 90 % turbulence."""
    speed = np.arange(4.5, 25)
    x = np.column_stack(np.broadcast_arrays(speed, 0.14 * (0.75 * speed + 5.6), 0.2, 1.225))
    return x, rayleigh_density(speed)


@dataclass(frozen=True)
class Formula:
    """A load with a known mean, and gamma-distributed scatter."""

    name: str
    m: float
    coefficients: tuple[float, ...]
    least_scatter: float
    added_scatter: float

    def mean(self, x: Array, coefficients: Array | None = None) -> Array:
        base, below, above, peak, sheared, power = (
            self.coefficients if coefficients is None else coefficients
        )
        speed, sigma, shear, density = x.T
        gain = 1 + below * np.minimum(speed - 11.4, 0) + above * np.maximum(speed - 11.4, 0)
        gain = gain + peak * np.exp(-(((speed - 6) / 2.5) ** 2))
        periodic = sheared * speed * (shear + 0.15)
        return base * np.hypot(gain * sigma + 0.3, periodic) * (density / 1.225) ** power

    def scatter(self, x: Array) -> Array:
        """Return the coefficient of variation: most near rated speed and in high turbulence."""
        near_rated = np.exp(-(((x[:, 0] - 11.4) / 4) ** 2))
        return self.least_scatter + self.added_scatter * (near_rated + x[:, 1] / 5.45) / 2

    def simulate(self, x: Array, random: np.random.Generator) -> Array:
        shape = self.scatter(x) ** -2
        return self.mean(x) * random.gamma(shape) / shape

    def damage(self, x: Array, coefficients: Array | None = None) -> Array:
        """Return E[DEL^m] in closed form."""
        shape = self.scatter(x) ** -2
        moment = np.exp(gammaln(shape + self.m) - gammaln(shape)) / shape**self.m
        return self.mean(x, coefficients) ** self.m * moment

    def lifetime(self, x: Array, probability: Array, coefficients: Array | None = None) -> float:
        return float((probability @ self.damage(x, coefficients)) ** (1 / self.m))


FORMULAS = (
    Formula("Test function, blade", 10, (3000, 0.05, -0.02, 0.0, 0.22, 0.8), 0.04, 0.08),
    Formula("Test function, tower", 4, (8000, 0.02, -0.015, 0.5, 0.02, 0.6), 0.03, 0.05),
)
PUBLIC_LOADS = {
    "Public table, blade flapwise": ("Blade_root_flapwise_M_x", 10),
    "Public table, blade edgewise": ("Blade_root_edgewise_M_y", 10),
    "Public table, tower fore-aft": ("Tower_base_fore_aft_M_x", 4),
}


def public_table(path: Path) -> tuple[Array, pd.DataFrame, Array]:
    """Return the inputs, the loads and each row's probability in the Rayleigh climate."""
    sheets = pd.read_excel(path, sheet_name=["InputVariables", "LoadResults"], index_col=0)
    x = sheets["InputVariables"].to_numpy()
    counts, edges = np.histogram(x[:, 0], 21)
    crowding = counts[np.digitize(x[:, 0], edges[1:-1])] / np.diff(edges)[0]
    return x, sheets["LoadResults"], rayleigh_density(x[:, 0]) / crowding


def stock_gaussian_process(x: Array, y: Array) -> Pipeline:
    kernel = ConstantKernel() * RBF(np.ones(x.shape[1])) + WhiteKernel(0.1)
    with warnings.catch_warnings(action="ignore"):  # A length at its bound is no fault here.
        return make_pipeline(
            StandardScaler(), GaussianProcessRegressor(kernel, normalize_y=True)
        ).fit(x, y)
