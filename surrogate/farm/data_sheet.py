"""What is stated of a turbine, and how far a load model's turbine may be from it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from surrogate.errors import InputError
from surrogate.farm.thrust import ThrustCurve

#: How far the user's turbine may be from the model's, as a share of the model's figure.
LIKENESS = {"rotor_diameter": 0.10, "hub_height": 0.25, "specific_power": 0.15}
_WORDS = {
    "rotor_diameter": ("rotor", "m"),
    "hub_height": ("hub", "m"),
    "specific_power": ("specific power", "W/m²"),
}
#: Turbulence rounds a power curve's knee, so it reaches full power well after rated speed.
_NEARLY_RATED = 0.95


@dataclass(frozen=True)
class DataSheet:
    """A turbine's power [kW], size [m] and wind speeds [m/s]. None is "not stated"."""

    name: str | None = None
    rated_power: float | None = None
    rotor_diameter: float | None = None
    hub_height: float | None = None
    cut_in: float | None = None
    rated_speed: float | None = None
    cut_out: float | None = None

    @property
    def specific_power(self) -> float | None:
        """The rated power over the swept area [W/m2]."""
        if not (self.rated_power and self.rotor_diameter):
            return None
        return 1000 * self.rated_power / (math.pi / 4 * self.rotor_diameter**2)

    def filled(self, other: "DataSheet") -> "DataSheet":
        """Return this sheet with its gaps filled from another."""
        return replace(other, **{key: one for key, one in vars(self).items() if one is not None})

    def check_clearance(self, whose: str) -> None:
        """Refuse a blade that would reach the ground."""
        if self.hub_height and self.hub_height <= (blade := (self.rotor_diameter or 0) / 2):
            raise InputError(
                f"{whose}: a hub_height of {self.hub_height:g} m is too low for blades of "
                f"{blade:g} m, which is half the rotor_diameter. They would reach the ground."
            )

    def _ratios(self, model: "DataSheet") -> dict[str, float]:
        own = self.filled(model)
        if self.rated_power is None:  # The model's power on another rotor would mean nothing.
            own = replace(own, rated_power=None)
        pairs = {key: (getattr(own, key), getattr(model, key)) for key in LIKENESS}
        return {key: ours / theirs for key, (ours, theirs) in pairs.items() if ours and theirs}

    def within(self, family: Collection["DataSheet"]) -> "DataSheet":
        """Return the turbine that is most like this one, of those within a family's ranges."""
        figures = {}
        for key in LIKENESS:
            known = [getattr(member, key) for member in family]
            figures[key] = min(max(getattr(self, key) or 0, min(known)), max(known))
        swept = math.pi / 4 * figures["rotor_diameter"] ** 2
        return DataSheet(None, figures.pop("specific_power") * swept / 1000, **figures)

    def differences(self, model: "DataSheet") -> list[str]:
        """Return, in words, each figure in which a model's turbine is too far from this one."""
        return [
            f"{_WORDS[key][0]} ({ratio * getattr(model, key):.0f} against "
            f"{getattr(model, key):.0f} {_WORDS[key][1]})"
            for key, ratio in self._ratios(model).items()
            if round(abs(ratio - 1), 9) > LIKENESS[key]
        ]


def unlike_text(model: str, differences: Sequence[str], is_blend: bool) -> str:
    """Return a turbine's `differences` from a model's as a sentence."""
    figures = " and ".join(filter(None, [", ".join(differences[:-1]), differences[-1]]))
    relation = f"lies outside the range of {model}" if is_blend else f"differs much from {model}"
    return f"The turbine {relation} in {figures}."


def screening(models: Sequence[str], is_blend: bool) -> str:
    """Return the warning that the loads are those of other turbines."""
    whose = "public reference turbines" if is_blend else " and ".join(dict.fromkeys(models))
    return (
        f"This is a screening: the loads are those of {whose}, standing in for your turbine. "
        "The maker's own model decides."
    )


def sheet_of(curve: ThrustCurve | None) -> DataSheet:
    """Return what a turbine's curves say of it. It runs where it makes power."""
    if curve is None:
        return DataSheet()
    size = DataSheet(rotor_diameter=curve.rotor_diameter, hub_height=curve.hub_height)
    if curve.power is None:
        return size
    speeds, power = curve.speeds, curve.power
    running = speeds[power > 0].round(2)
    full = _NEARLY_RATED * power.max()
    knee = slice(max((first := int(np.argmax(power >= full))) - 1, 0), first + 1)
    return replace(
        size,
        rated_power=float(power.max()),
        cut_in=float(running[0]),
        rated_speed=round(float(np.interp(full, power[knee], speeds[knee])), 1),
        cut_out=float(running[-1]),
    )
