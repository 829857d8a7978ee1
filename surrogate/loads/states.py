"""The fatigue loads of a turbine that does not produce: idling, starts and stops."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.errors import InputError

PERIOD = 600.0  # s
_FEWEST_IDLING = 5


@dataclass(frozen=True, eq=False)
class OtherStates:
    """Tables of sound runs, with the DEL columns of the load model at 1 Hz.

    Idling runs have `wind_speed` and `sigma`, and starts and stops `wind_speed` and `duration`.
    """

    idling: pd.DataFrame = field(repr=False)
    startup: pd.DataFrame = field(repr=False)
    shutdown: pd.DataFrame = field(repr=False)
    _fits: dict[tuple[object, ...], Array] = field(default_factory=dict, repr=False)

    def check(self, columns: Sequence[str]) -> None:
        """Refuse tables that cannot give these DELs."""
        needs = {"idling": "sigma", "startup": "duration", "shutdown": "duration"}
        for state, own in needs.items():
            runs, least = getattr(self, state), _FEWEST_IDLING if state == "idling" else 1
            for column in ("wind_speed", own, *columns):
                if column not in runs or not (pd.to_numeric(runs[column], "coerce") > 0).all():
                    raise InputError(f"The {state} runs need a column {column}, above 0 in each.")
            if len(runs) < least:
                raise InputError(
                    f"The sound {state} runs number {len(runs)}, and must be at least {least}."
                )

    def idling_damage(
        self, columns: tuple[str, ...], m: float, speed: Array, sigma: Array
    ) -> Array:
        """Return DEL^m while idling [m/s], by a power law in speed and sigma through the runs."""
        if (key := ("idling", columns, m)) not in self._fits:
            logs = np.log(self.idling[["wind_speed", "sigma"]].to_numpy(float))
            terms = np.column_stack([np.ones(len(logs)), logs])
            damage = _damage(self.idling, columns, m)
            # The runs that do most damage count most, and the sum over them all is kept.
            weight = damage ** (0.5 / m)
            law = np.linalg.lstsq(terms * weight[:, None], np.log(damage) * weight)[0]
            law[0] += np.log(damage.sum() / np.exp(terms @ law).sum())
            self._fits[key] = law.astype(float)
        level, by_speed, by_sigma = self._fits[key].tolist()
        return np.exp(level + by_speed * np.log(speed) + by_sigma * np.log(np.maximum(sigma, 0.05)))

    def event_damage(self, columns: tuple[str, ...], m: float, speed: Array) -> Array:
        """Return the DEL^m of a 10-minute period that has the cycles of one stop and one start."""
        total = np.zeros(len(speed))
        for state in ("startup", "shutdown"):
            if (key := (state, columns, m)) not in self._fits:
                runs = getattr(self, state)
                damage = _damage(runs, columns, m) * runs["duration"].to_numpy(float) / PERIOD
                speeds, at = np.unique(runs["wind_speed"].to_numpy(float), return_inverse=True)
                by_speed = np.bincount(at, damage) / np.bincount(at)
                self._fits[key] = np.array([speeds, by_speed ** (1 / m)])
            total += np.interp(speed, *self._fits[key]) ** m
        return total


def _damage(runs: pd.DataFrame, columns: Sequence[str], m: float) -> Array:
    return np.mean([runs[column].to_numpy(float) ** m for column in columns], axis=0)
