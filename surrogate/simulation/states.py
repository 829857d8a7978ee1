"""How a run starts, and the entries that make a turbine idle, start up or shut down."""

import math

import numpy as np

from surrogate.simulation.input_file import InputFile, Value
from surrogate.simulation.settings import CampaignSettings, Initial, Schedule

_TIP_SPEED_RATIO = 7.5
# Above rated, pitch grows as the root of V² - Vr². This gain follows the NREL 5 MW within 0.3 deg.
_PITCH_GAIN = 1.06
_NEVER = 999_999.0
# In a start-up the generator connects at this share of the operating speed.
_CONNECTION_SPEED = 0.9


def _each_blade(label: str, value: Value) -> dict[str, Value]:
    return {f"{label}({blade})": value for blade in (1, 2, 3)}


def _scheduled(pairs: Schedule, wind_speed: float, otherwise: float = 0.0) -> float:
    return (
        float(np.interp(wind_speed, np.array(pairs)[:, 0], np.array(pairs)[:, 1]))
        if pairs
        else otherwise
    )


def _operating_point(initial: Initial, wind_speed: float, radius: float) -> tuple[float, float]:
    """Return the rotor speed [rpm] and the pitch [deg] in steady production."""
    rated = initial.rated_speed
    rotor_speed = _TIP_SPEED_RATIO * min(wind_speed, rated) / radius * 30 / math.pi
    pitch = _PITCH_GAIN * math.sqrt(max(wind_speed**2 - rated**2, 0.0))
    return (
        round(_scheduled(initial.rotor_speed, wind_speed, rotor_speed), 2),
        round(_scheduled(initial.pitch, wind_speed, pitch), 2),
    )


def initial_entries(
    settings: CampaignSettings, wind_speed: float, elastodyn: InputFile
) -> dict[str, Value]:
    """Return ElastoDyn's initial conditions."""
    if settings.state in ("idling", "startup"):
        return {"RotSpeed": 0.0, **_each_blade("BlPitch", settings.event.feathered_pitch)}
    rotor_speed, pitch = _operating_point(settings.initial, wind_speed, elastodyn.number("TipRad"))
    others = settings.initial.entries
    return {
        "RotSpeed": rotor_speed,
        **_each_blade("BlPitch", pitch),
        **{label: _scheduled(pairs, wind_speed) for label, pairs in others.items()},
    }


def control_entries(
    settings: CampaignSettings, wind_speed: float, elastodyn: InputFile
) -> dict[str, Value]:
    """Return ServoDyn's entries for the campaign's state.

    Pitch moves at a set rate, since the public controllers have no start or stop sequence.
    """
    if settings.state == "production":
        return {}
    if settings.state == "idling":
        return {"PCMode": 0, "GenTiStr": True, "TimGenOn": _NEVER}
    event = settings.event
    manoeuvre = _each_blade("TPitManS", settings.skip + event.time)
    manoeuvre |= _each_blade("PitManRat", event.pitch_rate)
    if settings.state == "shutdown":
        # The generator brakes the rotor until its power is zero.
        return manoeuvre | _each_blade("BlPitchF", event.feathered_pitch) | {"GenTiStp": False}
    rotor_speed, pitch = _operating_point(settings.initial, wind_speed, elastodyn.number("TipRad"))
    connection = _CONNECTION_SPEED * rotor_speed * elastodyn.number("GBRatio")
    generator: dict[str, Value] = {"GenTiStr": False, "SpdGenOn": connection}
    return manoeuvre | _each_blade("BlPitchF", pitch) | generator | {"PCMode": 0}


def neutral_pitch_entries(settings: CampaignSettings, servodyn: InputFile) -> dict[str, Value]:
    """Keep the blades feathered: without a pitch controller, OpenFAST 5 commands `PitNeut`."""
    if settings.state not in ("idling", "startup"):
        return {}
    entries = _each_blade("PitNeut", settings.event.feathered_pitch)
    return {label: value for label, value in entries.items() if label in servodyn}


def aerodynamic_entries(settings: CampaignSettings, aerodyn: InputFile) -> dict[str, Value]:
    """Switch off the AeroDyn models that do not hold for a feathered rotor at rest.

    OpenFAST 4 renamed these switches, and still reads the old names.
    """
    if settings.state == "production":
        return {}
    entries: dict[str, Value] = {"AFAeroMod": 1, "UA_Mod": 0, "AoA34": False}
    if settings.state == "idling":
        entries |= {"WakeMod": 0, "Wake_Mod": 0}
    return {label: value for label, value in entries.items() if label in aerodyn}
