"""The uncertainty of a measured climate, built from named parts that a user can reduce."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from surrogate.climate.site import Measurement, SamplingUncertainty, SiteClimate
from surrogate.errors import InputError, suggest
from surrogate.uncertainty.climate import ClimateUncertainty

#: What a part can move, and its field of `SamplingUncertainty`.
QUANTITIES = {
    "wind_speed": "weibull_scale",
    "turbulence": "turbulence",
    "shear": "shear_std",
    "air_density": "air_density",
}
#: Each part's errors for one unit of its size: COVs, and for shear a standard deviation.
#: All are assumed. The units are in `Parts.uncertainty`.
_PER_UNIT = {
    "year_to_year": {"wind_speed": 0.04, "turbulence": 0.02, "shear": 0.01, "air_density": 0.005},
    "sensor": {"wind_speed": 0.02, "turbulence": 0.03, "shear": 0.02, "air_density": 0.01},
    "height": {"wind_speed": 0.10, "turbulence": 0.10, "shear": 0.10},
    "distance": {"wind_speed": 0.015, "turbulence": 0.03, "shear": 0.02},
}
PARTS = ("sampling", "long_term", *_PER_UNIT)
ASSUMED_WAKE_COV = 0.2
_UNKNOWN_HEIGHT_RATIO = 2.0
UNKNOWN_DISTANCE, _FARTHEST = 1000.0, 10_000.0  # m
#: A record shorter than this [years] has no more error from year to year; it lacks seasons.
_SHORTEST = 0.1
_STATED_AS = {
    "weibull_scale": ("weibull_scale",),
    "weibull_shape": ("weibull_shape",),
    "turbulence": ("turbulence",),
    "shear": ("shear", "shear_std"),
    "air_density": ("air_density",),
}


@dataclass(frozen=True)
class Parts:
    """What a user says of a measured climate's errors.

    Attributes
    ----------
    given
        By part, the errors that replace its own, by the keys of `QUANTITIES`.
    wake_model
        The COV of the turbulence that wakes add.
    stated
        The fields of `ClimateUncertainty` that hold as they are, in place of the assumed parts.
    """

    given: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    wake_model: float | None = None
    stated: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        for part, errors in self.given.items():
            if part not in PARTS:
                raise InputError(f"The budget has no part {part!r}. {suggest(part, PARTS)}")
            for name, value in errors.items():
                if name not in QUANTITIES:
                    raise InputError(f"{part} has no error {name!r}. {suggest(name, QUANTITIES)}")
                _check_fraction(f"{part}.{name}", value)
        _check_fraction("wake_model", self.wake_model or 0)

    def uncertainty(
        self,
        stated: ClimateUncertainty,
        climate: SiteClimate,
        life: float,
        distance: float | None,
        wake_share: float,
    ) -> ClimateUncertainty:
        """Return a climate's uncertainty: `stated` for bare numbers, and else that of its parts.

        Parameters
        ----------
        life
            The design life [years], whose own years vary too.
        distance
            From the mast [m], if known.
        wake_share
            The share of the turbulence's variance that wakes add.
        """
        sampling, record = climate.sampling or stated.sampling, climate.measurement
        if record is None:
            return replace(stated, sampling=sampling)
        ratio = climate.height / record.height if climate.height and record.height else None
        sizes = {
            "year_to_year": math.sqrt(1 / max(record.years, _SHORTEST) + 1 / life),
            "sensor": 1.0,
            "height": abs(math.log(ratio or _UNKNOWN_HEIGHT_RATIO)),
            "distance": min(UNKNOWN_DISTANCE if distance is None else distance, _FARTHEST) / 1000,
        }
        replaced = {name for name, keys in _STATED_AS.items() if self.stated & set(keys)}
        parts = {}
        for part, size in sizes.items():
            errors = {
                QUANTITIES[name]: size * error
                for name, error in _PER_UNIT[part].items()
                if name.replace("wind_speed", "weibull_scale") not in replaced
            }
            parts[part] = self._with_given(part, SamplingUncertainty(**errors))
        if record.reference_years and "weibull_scale" not in replaced:
            usual = record.year_to_year or _PER_UNIT["year_to_year"]["wind_speed"]
            years = usual * math.sqrt(1 / record.reference_years + 1 / life)
            known = replace(parts["year_to_year"], weibull_scale=years)
            parts["year_to_year"] = self._with_given("year_to_year", known)
        if record.reference_years or "long_term" in self.given:
            correction = SamplingUncertainty(weibull_scale=record.correction_error or 0.0)
            parts["long_term"] = self._with_given("long_term", correction)
        assumed = 0.0 if "turbulence" in replaced else ASSUMED_WAKE_COV
        wakes = assumed if self.wake_model is None else self.wake_model
        parts["wake_model"] = SamplingUncertainty(turbulence=wakes * wake_share)
        return replace(
            stated,
            **dict.fromkeys(_STATED_AS.keys() - replaced, 0.0),
            sampling=self._with_given("sampling", sampling or SamplingUncertainty()),
            parts={**stated.parts, **parts},
        )

    def _with_given(self, part: str, errors: SamplingUncertainty) -> SamplingUncertainty:
        if not (given := self.given.get(part)):
            return errors
        return replace(errors, **{QUANTITIES[name]: value for name, value in given.items()})

    def origin(self, part: str, record: Measurement | None = None) -> str:
        """Return where a part's errors come from: measured, given or assumed."""
        if part in self.given or (part == "wake_model" and self.wake_model is not None):
            return "given"
        if part == "stated":
            return "given" if self.stated else "assumed"
        if part == "year_to_year" and record and record.year_to_year:
            return "measured"
        return "measured" if part in ("sampling", "long_term", "model") else "assumed"


def _check_fraction(name: str, value: float) -> None:
    if not 0 <= value < 1:
        raise InputError(
            f"{name} is {value:g}. It is a fraction from 0 to below 1: write 0.02 for 2 %."
        )
