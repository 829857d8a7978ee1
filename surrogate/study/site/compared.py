"""Site studies and their variants, side by side."""

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from surrogate.cores import one_thread
from surrogate.display import Shown
from surrogate.errors import InputError, counted, suggest
from surrogate.io.documents import read_toml
from surrogate.io.unread import listed
from surrogate.plots import as_plotly
from surrogate.report.site import options as page
from surrogate.report.site.turbine import alerts
from surrogate.study.runner import Study, find_study, study_name, study_of, study_settings
from surrogate.study.settings import StudySettings
from surrogate.study.site.differences import (
    ambient_wind,
    input_differences,
    wind_records,
)
from surrogate.study.site.result import SiteAssessment, assess_site
from surrogate.study.site.settings import Settings
from surrogate.study.site.variants import Keys, hub_heights, variant_of
from surrogate.verdict.difference import Change, Changes, Estimate, changes

_NO_CHANGE = Change(math.nan, math.nan, math.nan)
_MOST_NAMED = 4
#: Keys that change how a site is judged, and not the site or its turbines.
_METHOD = ("design.edition", "fatigue.", "extremes.", "checks.", "farm.wake", "farm.reduced_speed")


def _columns(name: str, change: Change | None) -> dict[str, float]:
    keys = f"{name}_change", f"{name}_change_p05", f"{name}_change_p95"
    return dict(zip(keys, change or _NO_CHANGE, strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class Compared(Shown):
    """Options by name. A change is an option's figure less the first's, from 5 to 95 %."""

    options: Mapping[str, SiteAssessment]
    #: What making the options has to report.
    notes: Sequence[str] = field(default=(), repr=False)
    #: The wind records that were read, which comparisons of one study's states can share.
    records: dict[Hashable, Hashable] = field(default_factory=dict, repr=False)

    @cached_property
    def _estimates(self) -> dict[str, Estimate]:
        found: dict[str, Estimate] = {}
        for name, one in self.options.items():
            first = next(iter(found.values()), None)
            found[name] = Estimate(one, wind_records(one, self.records), first)
        return found

    @cached_property
    def _changes(self) -> dict[str, Changes]:
        (reference, first), *others = self._estimates.items()
        with one_thread():
            found = {name: changes(first, one) for name, one in others}
        return {reference: Changes(_NO_CHANGE, _NO_CHANGE, None, {}), **found}

    def to_frame(self) -> pd.DataFrame:
        """Return a row per option: verdict, limiting load, life [years] and energy [MWh a year]."""
        rows = []
        for name, one in self.options.items():
            at, change, results = one.limiting, self._changes[name], one.positions.values()
            life, energy = one.lives[at.position.name], one.energy_table
            rows.append(
                {
                    "study": name,
                    "verdict": one.verdict,
                    "load_index": at.limiting.index.value,
                    "life": life.life,
                    "energy": math.nan if energy is None else energy["net"].sum(),
                    "position": at.position.name,
                    "load": at.limiting.load,
                    "component": one.basis.model.loads[at.limiting.load].label,
                    "highest_index": max(
                        f.index.value for r in results for f in r.fatigue.values()
                    ),
                    "suitable_positions": sum(found.verdict == "suitable" for found in results),
                    "positions": len(results),
                    "design_life": one.basis.life,
                    "life_p05": life.life_p05,
                    "life_p95": life.life_p95,
                    **_columns("load_index", change.load_index),
                    **_columns("life", change.life),
                    **_columns("energy", change.energy),
                }
            )
        return pd.DataFrame(rows)

    def load_table(self) -> pd.DataFrame:
        """Return a row per option and load, at the position where its index is highest."""
        rows = []
        for name, one in self.options.items():
            table = one.fatigue_table()
            worst = table.loc[table.groupby("load", sort=False)["load_index"].idxmax()]
            changed = self._changes[name].loads
            shown = worst[["load", "component", "position", "load_index"]].to_dict("records")
            rows += [
                {"study": name, **row, **_columns("load_index", changed.get(row["load"]))}
                for row in shown
            ]
        return pd.DataFrame(rows)

    @cached_property
    def differences(self) -> pd.DataFrame:
        """A row for each input that is not the same in all options, and a column for each."""
        return input_differences(self.options)

    @cached_property
    def warnings(self) -> list[str]:
        """What makes a difference mean less than it seems to, and each option's own alerts."""
        whose: dict[str, list[str]] = {}
        for at, (name, one) in enumerate(self.options.items()):
            for text in (*(self._doubts(name) if at else ()), *alerts(one), *one.reading.alerts):
                whose.setdefault(text, []).append(name)
        return [*self.notes, *(f"{listed(v, _MOST_NAMED)}: {text}" for text, v in whose.items())]

    def _doubts(self, name: str) -> Iterator[str]:
        (reference, first), one = next(iter(self.options.items())), self.options[name]
        table = self.differences
        differing = table.index[table[name] != table[reference]]
        winds = (set(self._estimates[own].winds.values()) for own in (reference, name))
        if not set.intersection(*winds):
            yield f"The wind has another source than in {reference}, so its errors do not cancel."
        elif hub_heights(one) != hub_heights(first) and math.isclose(
            ambient_wind(one)["mean_speed"], ambient_wind(first)["mean_speed"]
        ):
            yield (
                f"The hub is not that of {reference}, but the wind speed is. Under [site], give "
                "hub_height, and as height that at which the wind was given."
            )
        loads = [{load for at in r.positions.values() for load in at.fatigue} for r in (first, one)]
        if unshared := sorted(loads[0] ^ loads[1]):
            yield (
                f"The lives rest on other components than in {reference}: only one of the two has "
                f"{listed(unshared, _MOST_NAMED)}."
            )
        if keys := [k for k in differing if k.startswith(_METHOD) and "sn_curves" not in k]:
            yield f"The method is not that of {reference}, by {listed(keys, _MOST_NAMED)}."
        if len(one.positions) != len(first.positions):
            yield (
                f"The energy is of {counted(len(one.positions), 'turbine')}, not "
                f"{len(first.positions)}."
            )
        if not len(differing):
            yield f"No input differs from {reference}."

    def difference_lines(self) -> list[str]:
        """Return, for each option after the first, the inputs in which it differs from that."""
        lines = []
        for name, own in page.changed_inputs(self.differences).groupby("option", sort=False):
            lines += [
                f"{name} differs in:",
                *(f"  {page.input_text(*row)}" for row in own.values[:, 1:]),
            ]
        return lines

    def summary(self) -> str:
        """Return the main table in short, what differs between the inputs, and the warnings."""
        table = page.terminal_table(self.to_frame())
        warnings = (f"Warning: {text}" for text in self.warnings)
        return "\n".join([table, *self.difference_lines(), *warnings])

    def overview(self) -> pd.DataFrame:
        """Return the table that a notebook shows."""
        return self.to_frame()

    def figures(self) -> dict[str, Any]:
        """Return the change of each load's highest index, with its interval."""
        return as_plotly({"changes": page.change_figure(self.load_table())})

    def as_study(self) -> Study:
        """Return the page, the tables and the results, as those of a study."""
        names = list(self.options)
        found = page.part(
            self.options, self.to_frame(), self.load_table(), self.differences, self.warnings
        )
        others = ", ".join(names[1:]) if len(names) <= _MOST_NAMED else f"{len(names) - 1} others"
        title = f"{names[0]} against {others}"
        study = study_of(StudySettings(kind="comparison", title=title), file_name(names[0]), found)
        return replace(study, name=f"{study.name}_compared", settings={"options": names})

    def write_report(self, path: str | PathLike[str]) -> Path:
        """Write the page to a file that ends in .html, or else all results to a folder."""
        from surrogate.study.output import write_report

        return write_report(self.as_study(), Path(path))


def file_name(name: str) -> str:
    """Return a name as that of one folder, on any system."""
    return re.sub(r"[^\w-]+", "_", name).strip("_-")[:60] or "study"


def site_study(name_or_path: str | PathLike[str], task: str) -> tuple[Path, Settings]:
    """Return a site study's file and settings. `task` is what no other kind is good for."""
    path = find_study(str(name_or_path))
    content = read_toml(path)
    if (kind := content.get("kind", "site")) != "site":
        raise InputError(
            f"{path} cannot be {task}: it is a study of kind {kind!r}, which has no verdict. Only "
            "a site study has one."
        )
    settings = study_settings(content, str(path))
    assert isinstance(settings, Settings)
    return path, settings


def assessed(path: Path, settings: Settings) -> SiteAssessment:
    """Assess a study file's site."""
    try:
        with one_thread():
            return assess_site(settings, settings.inputs(path.parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def compare_studies(
    studies: Sequence[tuple[str | None, SiteAssessment | str | PathLike[str]]],
    variants: Mapping[str, Keys] | None = None,
) -> Compared:
    """Assess studies, each with its name or None, and `variants` of each or else its own."""
    for _, one in studies:
        if not isinstance(one, SiteAssessment | str | PathLike):
            raise InputError(f"A study cannot be given as {type(one).__name__}.")
    # Every file is checked before the first is assessed.
    opened = [
        (None, one.settings) if isinstance(one, SiteAssessment) else site_study(one, "compared")
        for _, one in studies
    ]
    wanted = [settings.variants if variants is None else variants for _, settings in opened]
    if len(studies) + sum(map(len, wanted)) < 2:
        raise InputError(
            "A comparison needs two options. Give another study, or list variants in this one, "
            'such as [variants."110 m"] with site.hub_height = 110.'
        )
    plain = [study_name(path) if path else settings.title for path, settings in opened]
    options: dict[str, SiteAssessment] = {}
    notes = []
    for (given, one), (path, settings), name, own in zip(
        studies, opened, plain, wanted, strict=True
    ):
        name = str(given or (one if path and plain.count(name) > 1 else name or "option"))
        base = one if isinstance(one, SiteAssessment) else assessed(Path(path or ""), settings)
        name = _unused(name, options)
        options[name] = base
        for label, keys in own.items():
            if not isinstance(keys, Mapping):
                raise InputError(f"The variant {label!r} must be a table of a study's keys.")
            found = variant_of(base, keys, f"{path or name}, variant {label!r}")
            options[_unused(f"{name}: {label}" if len(studies) > 1 else str(label), options)] = (
                found
            )
        if own and settings.verify:
            notes.append(f"{name} rests on direct runs, and its variants on the model alone.")
    return Compared(options, notes)


def _unused(name: str, taken: Mapping[str, object]) -> str:
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 2))
    return next(one for one in (name, *numbered) if one not in taken)


def run_variant(name_or_path: str, variant: str) -> Study:
    """Run one of a study's variants as a study of its own."""
    from surrogate.study.site.run import report

    path, settings = site_study(name_or_path, "varied")
    if variant not in settings.variants:
        raise InputError(
            f"{path} has no variant {variant!r}. {suggest(variant, settings.variants)}"
        )
    keys = {"title": f"{settings.title or study_name(path)}: {variant}"} | settings.variants[
        variant
    ]
    found = variant_of(assessed(path, settings), keys, f"{path}, variant {variant!r}")
    with one_thread():
        return study_of(found.settings, f"{study_name(path)}_{file_name(variant)}", report(found))
