"""The channels of one run, and how they are named."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from surrogate.errors import InputError, counted, suggest
from surrogate.loads.rainflow import first_not_finite
from surrogate.loads.units import conversion_factor

INVALID_UNIT = "INVALID"


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Channels sampled at the same times.

    Parameters
    ----------
    source
        Where they came from, for messages.
    time
        Time stamps [s]. They may be rounded or repeated, but never run backwards.
    channels, units
        Samples and unit by channel name. Take samples with `values`, which checks them.
    notes
        What was mended on reading.
    """

    source: str
    time: NDArray[np.float64]
    channels: Mapping[str, NDArray[np.float64]]
    units: Mapping[str, str]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        time = self.time
        if len(time) < 2:
            raise InputError(
                f"{self.source}: {counted(len(time), 'time step')}; at least 2 are needed."
            )
        if not ((time[1:] >= time[:-1]).all() and np.isfinite(self.duration)):
            step = int(np.argmin(np.isfinite(time[1:] - time[:-1]) & (time[1:] >= time[:-1])))
            raise InputError(
                f"{self.source}: time goes from {time[step]:g} to {time[step + 1]:g} s at sample "
                f"{step + 2}. Time stamps must be numbers that never decrease."
            )
        if self.duration == 0:
            raise InputError(f"{self.source}: time stands still at {time[0]:g} s.")
        for name, samples in self.channels.items():
            if len(samples) != len(time):
                raise InputError(
                    f"{self.source}: channel {name!r} has {counted(len(samples), 'sample')} "
                    f"for {len(time)} time stamps."
                )

    @property
    def duration(self) -> float:
        """Time from the first stamp to the last [s]."""
        return float(self.time[-1] - self.time[0])

    def values(self, name: str) -> NDArray[np.float64]:
        """Return a channel's samples, unless the solver marked it invalid or one is not finite."""
        name = find_channel(name, self.channels, self.source)
        samples = np.ascontiguousarray(self.channels[name], dtype=float)
        if self.units.get(name, "").upper() == INVALID_UNIT:
            raise InputError(
                f"{self.source}: channel {name!r} has the unit {INVALID_UNIT}: the solver did not "
                f"compute it at any time from {self.time[0]:g} to {self.time[-1]:g} s."
            )
        first = first_not_finite(samples)
        if first >= 0:
            raise InputError(
                f"{self.source}: channel {name!r} is {samples[first]} at time "
                f"{self.time[first]:.10g} s. The run may have diverged."
            )
        return samples

    def unit(self, name: str) -> str:
        """Return a channel's unit, which is empty if the file gives none."""
        return self.units.get(find_channel(name, self.channels, self.source), "")

    def skip(self, seconds: float) -> "TimeSeries":
        """Leave out the first `seconds`, counted from the first time stamp."""
        if seconds == 0:
            return self
        if not seconds > 0:
            raise InputError(f"The time to skip must be zero or more, not {seconds:g} s.")
        rounding = 0.01 * self.duration / (len(self.time) - 1)
        first = int(np.searchsorted(self.time, self.time[0] + seconds - rounding))
        if first > len(self.time) - 2:
            raise InputError(
                f"{self.source}: skipping {seconds:g} s leaves nothing of a record that runs "
                f"from {self.time[0]:g} to {self.time[-1]:g} s."
            )
        channels = {name: samples[first:] for name, samples in self.channels.items()}
        return replace(self, time=self.time[first:], channels=channels)

    def in_units(self, units: Mapping[str, str]) -> "TimeSeries":
        """Convert the named channels. One whose unit is not stated on both sides stays as it is."""
        changed = {name: unit for name, unit in units.items() if self.unit(name) not in ("", unit)}
        if not changed:
            return self
        channels, new_units = dict(self.channels), dict(self.units)
        for asked, unit in changed.items():
            if not unit:
                continue
            name = find_channel(asked, self.channels, self.source)
            factor = conversion_factor(self.units[name], unit)
            if factor is None:
                raise InputError(
                    f"{self.source}: channel {name!r} is in {self.units[name]}, which cannot be "
                    f"converted to the {unit} of the other runs."
                )
            channels[name], new_units[name] = channels[name] * factor, unit
        return replace(self, channels=channels, units=new_units)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Tell channels of one name apart by their column number, counted from 1: `Mx#5`, `Mx#9`."""
    uses = Counter(names)
    return [
        name if name and uses[name] == 1 else f"{name}#{column}"
        for column, name in enumerate(names, start=1)
    ]


def find_channel(name: str, names: Collection[str], source: str) -> str:
    """Return the one of `names` that `name` means, in any letter case."""
    if name in names:
        return name
    wanted = name.strip().casefold()
    matches = [
        known for known in names if wanted in (known.casefold(), known.casefold().rsplit("#", 1)[0])
    ]
    if len(matches) == 1:
        return matches[0]
    if matches:
        listed = ", ".join(map(repr, matches[:6])) + (", ..." if len(matches) > 6 else "")
        raise InputError(
            f"{source}: the name {name!r} is ambiguous: {len(matches)} channels have it. "
            f"Ask for one of {listed}."
        )
    raise InputError(f"{source}: there is no channel {name!r}. {suggest(name, names)}")
