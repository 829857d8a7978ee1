"""Reasons to distrust a run that the solver finished without complaint."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from surrogate.loads.series import TimeSeries
from surrogate.simulation.cases import Case
from surrogate.simulation.settings import CampaignSettings, Checks

_TRANSIENT = "start-up transient in "
_WINDOW = 30.0  # s: some turns of the slowest rotor
_LEAST_WINDOWS = 6
_FEATHERED = 60.0  # deg: no turbine produces at this pitch
_PITCH_TOLERANCE = 5.0  # deg
_PRODUCING_WIND = 7.0  # m/s: every turbine produces in this wind
_LULL = 0.85  # of the mean wind
_NO_POWER = 1e-3  # of the most in the record
_SIGMA_RESOLUTION = 0.01  # m/s


def doubts(
    series: TimeSeries, case: Case, settings: CampaignSettings, hub_sigma: float | None = None
) -> list[str]:
    """Return what is wrong with a record, which is nothing for a sound one.

    `hub_sigma` is what the wind channel should show, where that is not the case's sigma.
    """
    found = []
    wind = _watched(series, settings.channels.wind)
    if wind is not None:
        found += _wind_doubts(wind, case, settings.checks, hub_sigma)
    # Starting and stopping are transients by design.
    if settings.state in ("production", "idling") and series.duration >= _LEAST_WINDOWS * _WINDOW:
        found += _unsteadiness(series, settings)
    if settings.state == "production":
        found += _shutdown(series, settings)
    if settings.state == "startup":
        found += _failed_start(series, settings)
    if settings.state != "production":
        found += _not_feathered(series, settings)
    return found


def spares(note: str, channels: Collection[str]) -> bool:
    """Say whether a suspect run's only fault is a start-up transient in other channels."""
    names = note.removeprefix(_TRANSIENT).split(", ")
    return note.startswith(_TRANSIENT) and ";" not in note and not set(names) & set(channels)


def _watched(series: TimeSeries, name: str) -> NDArray[np.float64] | None:
    return series.values(name) if name else None


def _wind_doubts(
    wind: NDArray[np.float64], case: Case, checks: Checks, hub_sigma: float | None
) -> list[str]:
    found = []
    # The channel is horizontal, and the requested speed is along the inclined flow.
    expected = case.wind_speed * math.cos(math.radians(case.number("inflow_angle", 0.0)))
    if abs(wind.mean() - expected) > checks.mean * expected:
        found.append(f"mean wind {wind.mean():.2f} m/s where {expected:.2f} was requested")
    if (sigma := case.sigma) is not None:
        # Tilting mixes in the vertical component, whose deviation is half as large.
        sigma *= math.sqrt(1 - 0.75 * (1 - (expected / case.wind_speed) ** 2))
        sigma = sigma if hub_sigma is None else hub_sigma
        if abs(wind.std() - sigma) > checks.sigma * sigma + _SIGMA_RESOLUTION:
            found.append(f"sigma {wind.std():.2f} m/s where {sigma:.2f} was requested")
    return found


def _windows(series: TimeSeries, samples: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    return np.array_split(samples, max(1, min(round(series.duration / _WINDOW), len(samples))))


def _without_trend(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    steps = np.arange(len(samples))
    return samples - np.polyval(np.polyfit(steps, samples, 1), steps)


def _starts_in_a_lull(series: TimeSeries, settings: CampaignSettings) -> bool:
    """A record's deepest lull swings the loads by itself, and leaving it out would lose damage."""
    wind = _watched(series, settings.channels.wind)
    if wind is None:
        return False
    means = np.array([window.mean() for window in _windows(series, wind)])
    return bool(means.argmin() == 0 and means[0] < _LULL * means.mean())


def _unsteadiness(series: TimeSeries, settings: CampaignSettings) -> list[str]:
    """Compare the range of the first and last window with the largest in the other half."""
    transient, growing = [], []
    for name in settings.loads:
        windows = _windows(series, series.values(name))
        if settings.state == "idling":
            # A rotor that turns now and then shifts the blades' weight, which is no transient.
            windows = [_without_trend(window) for window in windows]
        ranges = np.array([np.ptp(window) for window in windows])
        half = len(ranges) // 2
        if ranges[0] > settings.checks.transient * ranges[half:].max() and ranges.argmax() == 0:
            transient.append(name)
        if ranges[-1] > settings.checks.growth * ranges[:half].max():
            growing.append(name)
    if _starts_in_a_lull(series, settings):
        transient = []
    kinds = {_TRANSIENT: transient, "divergence in ": growing}
    return [kind + ", ".join(names) for kind, names in kinds.items() if names]


def _failed_start(series: TimeSeries, settings: CampaignSettings) -> list[str]:
    """Look at the last tenth of the record, where the turbine must be up and running."""
    names, end = settings.channels, -max(1, len(series.time) // 10)
    power, speed = _watched(series, names.power), _watched(series, names.rotor_speed)
    if power is not None and not power[end:].mean() > _NO_POWER * np.abs(power).max():
        return ["the start-up ends without power"]
    if power is not None and power.min() < -power.max() / 2:
        return ["the generator drives the rotor"]
    if speed is not None and speed[end:].mean() < speed.max() / 2:
        return ["the rotor stalls after the start-up"]
    return []


def _pitch(series: TimeSeries, settings: CampaignSettings) -> NDArray[np.float64] | None:
    name = settings.channels.pitch
    pitch = _watched(series, name)
    return np.degrees(pitch) if pitch is not None and series.unit(name).startswith("rad") else pitch


def _not_feathered(series: TimeSeries, settings: CampaignSettings) -> list[str]:
    """Read the pitch while idling, before a start-up, and once a shut-down should have ended."""
    pitch, event, time = _pitch(series, settings), settings.event, series.time - series.time[0]
    if pitch is None:
        return []
    at_rest = {
        "idling": time >= 0,
        "startup": time < event.time,
        "shutdown": time > event.time + (abs(event.feathered_pitch) + 10) / event.pitch_rate,
    }[settings.state]
    away = at_rest & (np.abs(pitch - event.feathered_pitch) > _PITCH_TOLERANCE)
    if not away.any():
        return []
    first = int(away.argmax())
    return [f"blades not feathered: pitch {pitch[first]:.0f} deg at {series.time[first]:.0f} s"]


def _shutdown(series: TimeSeries, settings: CampaignSettings) -> list[str]:
    names = settings.channels
    power, wind = (_watched(series, name) for name in (names.power, names.wind))
    pitch = _pitch(series, settings)
    if pitch is not None and (feathered := np.abs(pitch) > _FEATHERED).any():
        return [f"unintended shutdown: feathered at {series.time[feathered.argmax()]:.0f} s"]
    if power is not None and wind is not None:
        none = _NO_POWER * np.abs(power).max()
        windows = (_windows(series, samples) for samples in (series.time, power, wind))
        for time, produced, speed in zip(*windows, strict=True):
            if np.abs(produced).max() <= none and speed.mean() > _PRODUCING_WIND:
                return [f"unintended shutdown: no power from {time[0]:.0f} s"]
    return []
