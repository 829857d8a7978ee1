"""What the page can change, as keys of a study, and the assessment of each such state."""

import json
import math
from functools import cached_property, lru_cache
from itertools import count
from os.path import lexists
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from surrogate.errors import InputError, suggest
from surrogate.farm.data_sheet import DataSheet
from surrogate.io.own_files import write_folder
from surrogate.io.sites.thrust import bundled_thrust
from surrogate.io.stored.model_file import bundled_models, load_model
from surrogate.study.runner import study_name
from surrogate.study.settings import Strict
from surrogate.study.site.compared import Compared, assessed, file_name, site_study
from surrogate.study.site.moves import study_files
from surrogate.study.site.result import SiteAssessment
from surrogate.study.site.variants import content_of, merged, variant_of
from surrogate.verdict.position import FarmPosition

_SAME_PLACE = 0.002  # m; a study holds places to a millimetre
_KEPT_ASSESSMENTS = 8


class PageState(Strict):
    """The page's controls. None leaves a thing as the study has it, and no control names a file."""

    variant: str | None = None
    design_class: Annotated[str, Field(max_length=20)] | None = None
    turbine: str | None = None
    hub_height: float | None = None
    turbulence_factor: float | None = None
    shear: float | None = None
    life: float | None = None
    #: By turbine, x and y [m].
    places: dict[str, tuple[float, float]] = Field(default_factory=dict)

    def study_keys(self) -> dict[str, Any]:
        """Return the keys of a variant that makes these changes, other than the moves."""
        tables: dict[str, dict[str, Any]] = {
            "design": {"class": self.design_class, "life": self.life},
            "site": self.model_dump(include={"turbulence_factor", "shear", "hub_height"}),
        }
        if self.turbine is not None:
            if self.turbine not in (known := bundled_turbines()):
                raise InputError(
                    f"No turbine is named {self.turbine!r}. {suggest(self.turbine, known)}"
                )
            size = known[self.turbine]
            tables["model"] = {"name": self.turbine}
            tables["turbine"] = {
                "curves": self.turbine,
                "rotor_diameter": size.rotor_diameter,
                "hub_height": tables["site"].pop("hub_height") or size.hub_height,
            }
        given = {t: {k: v for k, v in keys.items() if v is not None} for t, keys in tables.items()}
        return {table: keys for table, keys in given.items() if keys}


@lru_cache(maxsize=1)
def bundled_turbines() -> dict[str, DataSheet]:
    """Return the size of each bundled model's turbine, for those that come with their curves."""
    turbines = {name: load_model(name).turbine for name in bundled_models() if bundled_thrust(name)}
    return {
        name: DataSheet(name, rotor_diameter=own.rotor_diameter, hub_height=own.hub_height)
        for name, own in turbines.items()
        if own
    }


def places_of(result: SiteAssessment) -> dict[str, tuple[float, float]]:
    """Return x and y [m] of each turbine of a layout, other owners' included."""
    if not isinstance(result.position, FarmPosition):
        return {}
    layout = result.position.farm.layout
    return dict(
        zip(layout.names, zip(layout.x.tolist(), layout.y.tolist(), strict=True), strict=True)
    )


class Explorer:
    """A site study, and what it comes to in any state. One thread at a time may ask."""

    def __init__(self, study: str | Path, out: Path | None = None) -> None:
        path, settings = site_study(study, "explored")
        self.name, self.study = study_name(path), assessed(path, settings)
        self.out = out or Path("results") / f"{self.name}_explored"
        self._with_keys = lru_cache(_KEPT_ASSESSMENTS)(self._assess)
        #: The last state's assessment before and after its moves.
        self._last = self.study, self.study
        self._kept = PageState(), self.study
        self._records: dict[Any, Any] = {}

    @cached_property
    def title(self) -> str:
        """The study's title, or else its name."""
        return self.study.settings.title or self.name

    def _assess(self, variant: str | None, keys: str) -> SiteAssessment:
        if changes := json.loads(keys):
            return variant_of(self._with_keys(variant, "{}"), changes, "This change")
        if variant is None:
            return self.study
        if variant not in (known := self.study.settings.variants):
            raise InputError(f"The study has no variant {variant!r}. {suggest(variant, known)}")
        return variant_of(self.study, known[variant], f"The variant {variant!r}")

    def start(self, state: PageState) -> SiteAssessment:
        """Return what a state starts from: the study, or one of its variants."""
        return self._with_keys(state.variant, "{}")

    def result(self, state: PageState) -> SiteAssessment:
        """Return a state's assessment. It costs the less, the less it differs from the last."""
        unmoved = self._with_keys(state.variant, json.dumps(state.study_keys()))
        # Direct runs that a move has voided count again when the turbine comes back.
        near = self._last[1] if self._last[0] is unmoved and not unmoved.verifications else unmoved
        now, wanted = places_of(near), places_of(unmoved) | state.places
        moves = {
            name: place
            for name, place in wanted.items()
            if name not in now or math.dist(place, now[name]) > _SAME_PLACE
        }
        self._last = unmoved, near.moved(moves) if moves else near
        return self._last[1]

    def compared(self, kept: PageState, state: PageState) -> Compared:
        """Return a state beside one that was kept."""
        if self._kept[0] != kept:
            self._kept = kept, self.result(kept)
        options = {"the kept state": self._kept[1], "now": self.result(state)}
        return Compared(options, records=self._records)

    def save(self, state: PageState, name: str) -> Path:
        """Write a state as a study, into a new folder within `out`, and return its file."""
        result, stem = self.result(state), file_name(name)
        names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        folder = self.out / next(own for own in names if not lexists(self.out / own))
        content = merged(content_of(result.settings), {"title": f"{self.title}: {name}"})
        content.pop("variants", None)
        write_folder(folder, study_files(content, result, folder))
        return folder / "study.toml"
