"""The `[checks]` table of a study."""

from typing import Annotated

from pydantic import AfterValidator, Field

from surrogate.assessment.checks import CheckLimits
from surrogate.study.settings import Strict


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("give the lower limit first.")
    return span


_Speed = Annotated[float, Field(ge=0, le=50)]
_Speeds = Annotated[tuple[_Speed, _Speed], AfterValidator(_rising)]


class CheckSettings(Strict):
    """The `[checks]` table: the keys of `CheckLimits`."""

    distribution_speeds: _Speeds | None = None
    turbulence_speeds: _Speeds | None = None
    shear: Annotated[tuple[float, float], AfterValidator(_rising)] | None = None
    inflow_angle: Annotated[float, Field(gt=0, le=45)] = CheckLimits.inflow_angle
