"""A turbine's whole time, and the damage of what is not production: idling, starts and stops."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.conditions import bin_centres, class_conditions
from surrogate.climate.crossings import stops_per_period, with_idling
from surrogate.climate.iec import DesignClass
from surrogate.climate.site import Measurement
from surrogate.loads.states import OtherStates
from surrogate.surfaces.response import Response


@dataclass(frozen=True, eq=False)
class WholeWind:
    """All of a turbine's time, by arc of direction (rows) and speed bin, with the 90 % sigma."""

    edges: Array
    widths: Array
    probability: Array
    sigma: Array
    running: NDArray[np.bool_]
    record: Measurement | None

    @cached_property
    def stops(self) -> tuple[Array, Array]:
        """Wind speeds [m/s], and the chance that a 10-minute period has a stop at each."""
        return stops_per_period(
            self.probability, self.running, self.widths, self.edges, self.record
        )

    @cached_property
    def _idling(self) -> tuple[Array, Array, Array]:
        idle = _, bins = np.nonzero(~self.running)
        return self.probability[idle], bin_centres(self.edges)[bins], self.sigma[idle]

    def damage(self, states: OtherStates, response: Response) -> float:
        """Return the share of time times DEL^m, summed over idling, starts and stops."""
        m, (speeds, chance), (time, *wind) = response.m or 1.0, self.stops, self._idling
        idling = states.idling_damage(response.columns, m, *wind)
        return float(time @ idling + chance @ states.event_damage(response.columns, m, speeds))


def class_wind(design: DesignClass, edges: Array, form: float | None) -> WholeWind:
    """Return a class's whole time. `edges` are those of production."""
    wide, inner = with_idling(edges)
    conditions, running = (
        class_conditions(design, wide, form=form),
        np.zeros((1, len(wide) - 1), bool),
    )
    running[:, inner] = True
    tables = conditions.bin_probability[None], conditions.values["sigma"][None]
    return WholeWind(wide, np.array([360.0]), *tables, running, None)
