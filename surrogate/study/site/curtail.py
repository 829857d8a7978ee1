"""A study's remedies, and the study that holds its plan."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from surrogate.errors import InputError
from surrogate.io.documents import read_toml
from surrogate.remedies.plan import Plan, Planner, fatigue_only
from surrogate.remedies.remedies import Remedies, remedies_of
from surrogate.remedies.target import Target
from surrogate.study.site.export import site_settings
from surrogate.study.site.farm_settings import CurtailSettings
from surrogate.study.site.inputs import Inputs
from surrogate.study.site.positions import open_positions
from surrogate.study.site.settings import Settings
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.result import PositionLoads
from surrogate.verdict.rules import judge
from surrogate.verdict.suitability import Assessment

_TARGETS = {"index", "life", "chance"}


def find_remedies(
    settings: Settings, assessment: Assessment, folder: Path, inputs: Inputs
) -> Remedies:
    """Return the remedies for the target of `[curtail]`."""
    wanted = settings.curtail or CurtailSettings()
    assessment, planner, warnings = planner_of(settings, assessment, folder, inputs)
    target = Target(wanted.index, wanted.life, wanted.chance, wanted.confirmed)
    return replace(remedies_of(assessment, planner, target), warnings=warnings)


def planner_of(
    settings: Settings, assessment: Assessment, folder: Path, inputs: Inputs
) -> tuple[Assessment, Planner, list[str]]:
    """Return the assessment without direct runs, the search for its plans, and warnings."""
    wanted, warnings = settings.curtail or CurtailSettings(), []
    if assessment.verifications:
        modelled = {v.modelled.position.name: judge(v.modelled) for v in assessment.verifications}
        assessment = replace(
            assessment, positions={**assessment.positions, **modelled}, verifications=()
        )
        warnings.append(
            "The plan rests on the load model alone: the direct runs had no such rules."
        )
    others = (
        _neighbours(settings, assessment, folder, inputs, warnings)
        if wanted.protect_neighbours
        else []
    )
    own = [found.loads for found in assessment.positions.values()]
    planner = Planner(
        own, others, wanted.modes, wanted.most_rules, wanted.fixed, wanted.most_added_starts
    )
    return assessment, planner, warnings


def _neighbours(
    settings: Settings, assessment: Assessment, folder: Path, inputs: Inputs, warnings: list[str]
) -> list[PositionLoads]:
    """Return the other owners' turbines that ours wake, each with the model of its type."""
    like = assessment.limiting.loads
    if not isinstance(like.position, FarmPosition) or like.position.farm.layout.assessed.all():
        return []
    try:
        bases, positions, _ = open_positions(settings, folder, replace(inputs, assess_all=True))
    except InputError as error:
        warnings.append(f"The plan cannot protect the neighbours: {error}")
        return []
    ours, found = like.position.farm.layout.assessed, []
    for one in positions:
        assert isinstance(one, FarmPosition)
        basis = bases.get(one.farm.layout.type_of(one.index), bases[""])
        if not ours[one.index] and ours[one.wind(basis.edges)[0].sources].any():
            found.append(fatigue_only(basis.like([one]), one, like))
    return found


def with_options(path: Path, keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return a study's content with these keys of `[curtail]`, and `restart_wait` of `[farm]`."""
    content, own, keys = read_toml(path), site_settings(path).curtail, dict(keys)
    if "restart_wait" in keys:
        content["farm"] = content.get("farm", {}) | {"restart_wait": keys.pop("restart_wait")}
    replaced = _TARGETS if _TARGETS & keys.keys() else None
    kept = own.model_dump(exclude_unset=True, exclude=replaced) if own else {}
    return content | {"curtail": kept | keys}


def with_plan(content: Mapping[str, Any], plan: Plan) -> dict[str, Any]:
    """Return a study's content with the plan's rules."""
    rules = [
        {
            "turbines": list(rule.turbines),
            "directions": [rule.start, rule.end],
            "speeds": [rule.lowest_speed, rule.highest_speed],
            **({"mode": rule.mode} if rule.mode else {}),
        }
        for rule in plan.rules
    ]
    farm = dict(content.get("farm", {}))
    farm["curtailment"] = [*farm.get("curtailment", []), *rules]
    title = f"{content.get('title') or 'The site'}, curtailed"
    # Direct runs were made for the farm without these rules.
    kept = {key: value for key, value in content.items() if key not in ("curtail", "verify")}
    return kept | {"title": title, "farm": farm}


def folder_from(target: Path, source: Path) -> str:
    """Return `source` as a study in `target` names it: relative, if both lie in this project."""
    target, source = target.resolve(), source.resolve()
    if all(path.is_relative_to(Path.cwd().resolve()) for path in (target, source)):
        return Path(os.path.relpath(source, target)).as_posix()
    return source.as_posix()
