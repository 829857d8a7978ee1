"""A straight line in wind speed, as study files give turbulence."""

import numpy as np

from surrogate.arrays import Array
from surrogate.study.settings import Strict


class Line(Strict):
    """A value in m/s that is linear in wind speed."""

    slope: float
    intercept: float

    def at(self, speeds: Array) -> Array:
        """Return the value at these speeds, and never less than 0."""
        return np.maximum(self.slope * speeds + self.intercept, 0)
