"""The `[layout]` table of a study: where turbines may go, and what they have to reach there."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator, model_validator

from surrogate.study.settings import Name, Strict

TARGETS = {"index", "life", "chance"}
_WIDEST_SPACING = 30.0

_Distance = Annotated[float, Field(ge=0, le=20_000)]


def _with_distances(files: Any) -> Any:
    files = [files] if isinstance(files, str) else files
    return dict.fromkeys(map(str, files), 0.0) if isinstance(files, list | tuple) else files


class LayoutSettings(Strict):
    """The limits and the target of `surrogate layout`. Distances are in m."""

    boundary: str | None = None
    #: The distance that the towers keep from the boundary.
    setback: _Distance = 0.0
    #: Files of zones, each with the distance to keep from them.
    exclusions: Annotated[dict[str, _Distance], BeforeValidator(_with_distances)] = Field(
        default={}
    )
    #: The greatest move.
    within: Annotated[float, Field(ge=1, le=50_000)] | None = None
    #: The least, in diameters of the larger rotor.
    spacing: Annotated[float, Field(ge=1)] | None = None
    fixed: list[Name] = Field(default=[])

    #: The target, as in `[curtail]`, whose own is the default.
    index: Annotated[float, Field(ge=0.3, le=3)] | None = None
    life: Annotated[float, Field(gt=0, le=200)] | None = None
    chance: Annotated[float, Field(gt=0, lt=1)] | None = None
    confirmed: bool | None = None
    load_limits: bool = True
    protect_neighbours: bool = True

    starts: Annotated[int, Field(ge=1, le=10_000)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0

    @field_validator("spacing")
    @classmethod
    def _is_in_diameters(cls, spacing: float | None) -> float | None:
        if spacing and spacing > _WIDEST_SPACING:
            raise ValueError(f"give it in rotor diameters, such as 4, and not {spacing:g}.")
        return spacing

    @model_validator(mode="after")
    def _has_one_target(self) -> "LayoutSettings":
        targets = [key for key in TARGETS if getattr(self, key) is not None]
        if len(targets) > 1:
            raise ValueError("give one target: index, life or chance.")
        return self
