"""A study's best layout, and the study that holds it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from surrogate.display import Shown
from surrogate.errors import InputError
from surrogate.io.unread import collected
from surrogate.placement.area import Places
from surrogate.placement.new_layout import Moves, highest, layout_of
from surrogate.placement.optimum import Optimiser, Progress
from surrogate.remedies.plan import Plan, UnreachableError
from surrogate.remedies.remedies import helps_alone
from surrogate.remedies.target import Target
from surrogate.report.site import layout as section
from surrogate.study.output import write_study
from surrogate.study.runner import Study, study_name, study_of
from surrogate.study.settings import checked
from surrogate.study.site.compared import assessed, site_study
from surrogate.study.site.curtail import planner_of
from surrogate.study.site.farm_settings import CurtailSettings
from surrogate.study.site.inputs import IN_MEMORY
from surrogate.study.site.layout_area import open_area, wind_at
from surrogate.study.site.layout_settings import TARGETS, LayoutSettings
from surrogate.study.site.moves import study_files
from surrogate.study.site.result import SiteAssessment, assess_site
from surrogate.study.site.run import report
from surrogate.study.site.variants import content_of
from surrogate.verdict.position import FarmPosition

_STARTS, _FEWEST_STARTS = 12, 3
#: Beyond this many turbines, the default has fewer starts.
_SMALL_FARM = 40


@dataclass(frozen=True, eq=False, repr=False)
class NewLayout(Moves, Shown):
    """A farm's best layout. `before` and `after` are the study's own assessments."""

    before: SiteAssessment
    after: SiteAssessment
    name: str = field(kw_only=True)

    def summary(self) -> str:
        """Return what the moves gain, what the load limits cost, and the new verdict."""
        return "\n".join([*section.sentences(self), self.after.ruling])

    def overview(self) -> pd.DataFrame:
        """Return the moves."""
        return self.moves

    def figures(self) -> dict[str, Any]:
        """Return the map of the moves."""
        return {"moves": section.map_figure(self)}

    def study(self) -> Study:
        """Return the results of the new layout, with a section on the moves."""
        with threadpool_limits(1):
            found = report(self.after, moves=[section.part(self)])
        # What was asked for comes first, however little room the site's own summary has.
        told = [text for text in found.told or () if text not in self.warnings]
        summary = [*section.sentences(self), *found.summary]
        found = replace(found, summary=summary, told=[*self.warnings, *told])
        return study_of(self.after.settings, f"{self.name}_layout", found)

    def files(self, folder: Path) -> dict[str, str]:
        """Return layout.csv and study.toml. A study of values in memory cannot be a file."""
        files = study_files(content_of(self.after.settings), self.after, folder)
        if IN_MEMORY in files["study.toml"]:
            del files["study.toml"]
        return files

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the results, layout.csv and study.toml, and return the report's path."""
        return write_study(self.study(), Path(folder), self.files(Path(folder)))


def optimise_layout(
    study: SiteAssessment | str | PathLike[str], *, progress: Progress | None = None, **keys: Any
) -> NewLayout:
    """Move a farm's turbines for most energy, while every position meets a target for its loads.

    Parameters
    ----------
    study
        A site study's name, folder or file, or a result of `assess`.
    progress
        Is called with what is being done, and the share of that which was just finished.
    keys
        Any key of a study's `[layout]`, such as `within=300`, `boundary="lease.geojson"` or
        `life=25`. They replace the study's own.
    """
    if isinstance(study, SiteAssessment):
        return _optimised(study, "site", keys, progress)
    path, settings = site_study(study, "given a new layout")
    result = assessed(path, settings)
    try:
        return _optimised(result, study_name(path), keys, progress)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _optimised(
    before: SiteAssessment,
    name: str,
    given: Mapping[str, Any],
    progress: Progress | None,
) -> NewLayout:
    if (siting := before.siting) is None:
        raise InputError("There is no layout to improve. Give one under [farm].")
    if before.energy_table is None:
        raise InputError(
            "The energy needs a power curve for every turbine. Give it as curves under [turbine], "
            "or as thrust under [farm]."
        )
    keys, layout = _keys(before, given), layout_of(before)
    progress = progress or (lambda doing, share: None)
    title = f"{before.settings.title or 'The site'}, new layout"
    changes = {"title": title, "layout": keys if keys.model_fields_set else None}
    with collected() as warnings, threadpool_limits(1):
        area, limits = open_area(before, siting, layout, keys)
        start, (target, keeps_verdict) = _start(before, keys, warnings), _target(before, keys)
        assert start.siting

        def moves_to(places: Places) -> dict[str, tuple[float, float]]:
            rounded = places.round(2)
            moved = np.flatnonzero(np.abs(places - area.first) > 0.01)
            return {layout.names[at]: (rounded[at].real, rounded[at].imag) for at in moved}

        def positions(places: Places) -> list[FarmPosition]:
            assert start.siting
            written = siting.written(before.settings.farm_keys.moved, moves_to(places))
            earlier = [one.position for one in start.positions.values()]
            return start.siting.positions(start.siting.layout(written), earlier)

        winds = partial(wind_at, siting) if siting.varies else None
        optimiser = Optimiser(
            start, layout.assessed, area, positions, target, winds, keeps_verdict, progress
        )
        usual = round(_STARTS * min(1, _SMALL_FARM / len(layout.names)))
        best, most = optimiser.run(
            keys.starts or max(usual, _FEWEST_STARTS), keys.seed, keys.load_limits
        )
        after = before.moved(moves_to(best.places))
        after = replace(after, settings=after.settings.model_copy(update=changes))
        free = after if most is best else before.moved(moves_to(most.places))
        plans = _plans({"before": before, "free": free, "after": after}, target, progress)
        top = after.positions[highest(after, target).position].loads
        is_hopeless = not siting.varies and not helps_alone(top, target.limits(top))
    if keys.load_limits and (best.ratios[~layout.assessed] > 1).any():
        warnings.append("The new layout takes a neighbour's turbine further beyond the target.")
    if siting.farm.curtailments and best is not optimiser.first:
        warnings.append(
            "The study's curtailments were made for the first layout, and still apply. Take them "
            "out to see whether the new one needs them."
        )
    return NewLayout(
        before,
        after,
        free,
        target,
        limits,
        keys.load_limits,
        plans,
        is_hopeless,
        warnings,
        name=name,
    )


def _keys(result: SiteAssessment, given: Mapping[str, Any]) -> LayoutSettings:
    """Return the study's keys with those that are given, whose files lie where the caller is."""
    files = {"boundary", "exclusions"}
    given = {k: str(v) if k in files and isinstance(v, PathLike) else v for k, v in given.items()}
    if isinstance(zones := given.get("exclusions"), Mapping):
        given["exclusions"] = {str(file): distance for file, distance in zones.items()}
    new = checked(LayoutSettings, given, "layout").model_dump(exclude_unset=True, exclude_none=True)
    if "boundary" in new:
        new["boundary"] = Path(new["boundary"]).absolute().as_posix()
    own = result.settings.layout or LayoutSettings()
    kept = own.model_dump(exclude_unset=True, exclude=TARGETS if TARGETS & new.keys() else None)
    # One more zone or fixed turbine does not free those of the study.
    if "exclusions" in new:
        zones = {Path(file).absolute().as_posix(): far for file, far in new["exclusions"].items()}
        new["exclusions"] = own.exclusions | zones
    if "fixed" in new:
        new["fixed"] = list(dict.fromkeys(own.fixed + new["fixed"]))
    return checked(LayoutSettings, kept | new, "layout")


def _target(result: SiteAssessment, keys: LayoutSettings) -> tuple[Target, bool]:
    """Return the target, and whether to keep the verdict, as any target but a laxer one does."""
    usual = result.settings.curtail or CurtailSettings()
    own = keys if any(getattr(keys, key) for key in TARGETS) else usual
    target = Target(own.index, own.life, own.chance)
    is_lax = (own.index or 1) > 1 or (own.life or np.inf) < result.basis.life or bool(own.chance)
    keeps = not is_lax and keys.confirmed is not False
    stays_suitable = keeps and target.is_the_verdicts and result.verdict == "suitable"
    confirmed = usual.confirmed or stays_suitable if keys.confirmed is None else keys.confirmed
    return replace(target, confirmed=confirmed), keeps


def _start(result: SiteAssessment, keys: LayoutSettings, warnings: list[str]) -> SiteAssessment:
    """Return the farm by the load model alone, with the neighbours that are to be protected."""
    settings = result.settings.model_copy(update={"verify": {}})
    if keys.protect_neighbours and keys.load_limits and not layout_of(result).assessed.all():
        try:
            found = assess_site(settings, result.folder, replace(result.given, assess_all=True))
        except InputError as error:
            warnings.append(f"The layout cannot protect the neighbours: {error}")
        else:
            return found
    return assess_site(settings, result.folder, result.given) if result.verifications else result


def _plans(
    layouts: Mapping[str, SiteAssessment], target: Target, progress: Progress
) -> dict[str, Plan | None]:
    """Return the plan of each layout that misses the target."""
    plans: dict[SiteAssessment, Plan | None] = {}
    for found in (distinct := dict.fromkeys(layouts.values())):
        if (top := highest(found, target)).load_index > top.limit:
            plans[found] = _plan(found, target, is_reported=found is layouts["after"])
        progress("Comparing with curtailment", 1 / len(distinct))
    return {name: plans[found] for name, found in layouts.items() if found in plans}


def _plan(result: SiteAssessment, target: Target, is_reported: bool) -> Plan | None:
    if is_reported and result.settings.curtail and result.remedies.target == target:
        return result.plan
    try:
        return planner_of(result.settings, result, result.folder, result.given)[1].plan(target)
    except UnreachableError:
        return None
