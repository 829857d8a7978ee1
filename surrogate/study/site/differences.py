"""What differs between the inputs of assessed studies, and which wind they have in common."""

import hashlib
import json
import textwrap
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from surrogate.climate.conditions import ASSUMED, turbulence_moments
from surrogate.climate.site import SiteClimate
from surrogate.farm.layout import Layout
from surrogate.io.unread import listed
from surrogate.report.site.options import NOT_GIVEN
from surrogate.study.site.climates import SOURCES, SiteSettings, wind_of_table
from surrogate.study.site.farm_settings import FarmSettings
from surrogate.study.site.mast import record_files
from surrogate.study.site.result import SiteAssessment
from surrogate.study.site.variants import hub_heights
from surrogate.verdict.position import FarmPosition

#: These keys change no figure of a comparison, or show better in what they lead to.
_NOT_LISTED = (
    *("title", "description", "author", "date", "folder", "variants", "curtail", "layout"),
    "reliability",
    *("uncertainty.samples", "uncertainty.seed", "uncertainty.thesis_cases"),
    *("model.name", "turbine.hub_height", "site.hub_height", "site.height", "site.name"),
    *("farm.sizes", "farm.moved"),
)
_MOST_NAMED, _LONGEST_VALUE = 3, 120
_SAME_SPOT = 0.5  # m
_METRES_A_DEGREE = 111_200


def _digest(path: Path) -> str | None:
    with suppress(OSError, ValueError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _record_of(result: SiteAssessment, site: SiteSettings) -> Hashable:
    """Return what is equal for two tables of one wind, whatever its file is called."""
    given, flow = result.given.climate, result.settings.flow
    if given is not None and not isinstance(given, SiteClimate):
        return pd.util.hash_pandas_object(given.frame).to_numpy().tobytes()
    if site.mast:
        paths = [path for name in site.mast.files for path in record_files(result.folder, name)]
        return tuple(_digest(path) or path.name for path in paths)
    if flow and not site.has_wind:
        return _digest(result.folder / flow.file) or (result.folder / flow.file).resolve()
    return tuple(
        np.array([one.sector_frequency, one.weibull_scale, one.weibull_shape]).round(6).tobytes()
        for one in ([given] if given else wind_of_table(site, result.folder))
    )


def wind_records(result: SiteAssessment, known: dict[Hashable, Hashable]) -> dict[str, Hashable]:
    """Return, by position, what stands for the measurement or the numbers behind its wind.

    `known` keeps those that were read, for the next result.
    """
    records = {}
    for site in result.settings.site.by_mast().values():
        source = site.model_dump_json(include={*SOURCES, "weibull_shape"})
        key = result.folder, id(result.given.climate), source, repr(result.settings.flow)
        if key not in known:
            known[key] = _record_of(result, site)
        records[site.name] = known[key]
    return {
        name: records.get(at.position.climate.name, next(iter(records.values())))
        for name, at in result.positions.items()
    }


def _listed_keys(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return a table without the keys that are empty or not listed."""
    inner = {
        key: _listed_keys(value, f"{prefix}{key}.") if isinstance(value, Mapping) else value
        for key, value in table.items()
        if f"{prefix}{key}" not in _NOT_LISTED
    }
    return {key: value for key, value in inner.items() if value not in (None, [], {})}


def _text(value: Any, folder: Path) -> str:
    if isinstance(value, Mapping):
        return ", ".join(
            key if isinstance(own, Mapping) else f"{key} = {_text(own, folder)}"
            for key, own in value.items()
        )
    if isinstance(value, list):
        is_tables = isinstance(value[0], Mapping)
        return f"{len(value)} given" if is_tables else ", ".join(_text(v, folder) for v in value)
    if isinstance(value, str):
        return Path(value).name if _digest(folder / value) else value
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)


def _content(value: Any, folder: Path) -> Any:
    """Return a value with the content of each file in place of its name."""
    if isinstance(value, Mapping):
        return {key: _content(own, folder) for key, own in value.items()}
    if isinstance(value, list):
        return [_content(entry, folder) for entry in value]
    return (isinstance(value, str) and _digest(folder / value)) or value


def _differing(
    values: Sequence[Any], folders: Sequence[Path], name: str = ""
) -> Iterator[tuple[str, list[str]]]:
    """Yield each key that differs, with its texts. A table that some lack counts as one key."""
    if len(set(folders)) == 1 and all(value == values[0] for value in values):
        return
    if all(isinstance(value, Mapping) for value in values):
        for key in dict.fromkeys(key for table in values for key in table):
            inner = [table.get(key) for table in values]
            yield from _differing(inner, folders, f"{name}.{key}" if name else key)
        return
    contents = list(map(_content, values, folders))
    if all(content == contents[0] for content in contents):
        return
    texts = [
        NOT_GIVEN if value is None else textwrap.shorten(_text(value, folder), _LONGEST_VALUE)
        for value, folder in zip(values, folders, strict=True)
    ]
    versions: dict[str, list[Any]] = {text: [] for text in texts}
    for text, content in zip(texts, contents, strict=True):
        versions[text] += [content] * (content not in versions[text])
    numbered = [
        text + f" (version {versions[text].index(content) + 1})" * (len(versions[text]) > 1)
        for text, content in zip(texts, contents, strict=True)
    ]
    yield name, numbered


def _stated(result: SiteAssessment) -> dict[str, Any]:
    """Return a study's keys with their defaults, those of a `[farm]` that it lacks too."""
    settings = result.settings.model_copy(update={"farm": result.settings.farm or FarmSettings()})
    return _listed_keys(settings.model_dump(mode="json", by_alias=True))


def ambient_wind(result: SiteAssessment) -> dict[str, float]:
    """Return the means over the hubs of speed [m/s], and of intensity and shear at 15 m/s."""
    rows, speed = [], np.array([15.0])
    for at in result.positions.values():
        climate = at.position.climate
        sigma, shear = turbulence_moments(climate, speed)[0], climate.at("shear", speed)
        weights = climate.probability([14.5, 15.5])[:, 0] + 1e-12
        rows.append(
            (
                climate.mean_speed,
                np.average(sigma[:, 0], weights=weights) / 15,
                ASSUMED["shear"] if shear is None else np.average(shear[:, 0], weights=weights),
            )
        )
    return dict(zip(("mean_speed", "ti15", "shear"), np.mean(rows, axis=0).tolist(), strict=True))


def _facts(result: SiteAssessment) -> dict[str, str]:
    """Return what the keys and the files come to."""
    wind, bases = ambient_wind(result), [at.loads.basis for at in result.positions.values()]
    rotors = (
        at.loads.basis.sheet_at(at.position).filled(at.loads.basis.modelled).rotor_diameter
        for at in result.positions.values()
    )
    return {
        "Load model": listed((basis.model.name for basis in bases), _MOST_NAMED),
        "Turbines": str(len(result.positions)),
        "Rotor diameter [m]": listed((f"{one:g}" for one in rotors if one), _MOST_NAMED),
        "Hub height [m]": listed((f"{one:g}" for one in hub_heights(result)), _MOST_NAMED),
        "Mean wind speed [m/s]": f"{wind['mean_speed']:.2f}",
        "Ambient turbulence at 15 m/s": f"{wind['ti15']:.1%}",
        "Shear at 15 m/s": f"{wind['shear']:.3f}",
    }


def _places(layout: Layout) -> dict[str, complex]:
    """Return east + i north [m]. Each layout in degrees has a plane of its own."""
    x, y = layout.x, layout.y
    if layout.degrees is not None:
        x, y = _METRES_A_DEGREE * np.array(layout.degrees)
    return dict(zip(layout.names, (x + 1j * y).tolist(), strict=True))


def _moves(before: SiteAssessment, after: SiteAssessment) -> str:
    if not (isinstance(before.position, FarmPosition) and isinstance(after.position, FarmPosition)):
        return NOT_GIVEN
    first, second = before.position.farm.layout, after.position.farm.layout
    if (first.degrees is None) != (second.degrees is None):
        return "in other coordinates"
    old, new = _places(first), _places(second)
    narrowing = 1 if first.degrees is None else np.cos(np.radians(first.degrees[1].mean()))
    steps = {name: new[name] - old[name] for name in new if name in old}
    lengths = {name: np.hypot(step.real * narrowing, step.imag) for name, step in steps.items()}
    moved = [name for name in lengths if lengths[name] > _SAME_SPOT]
    longest = f" {'up to ' * (len(moved) > 1)}{max(lengths.values(), default=0):,.0f} m"
    groups = {
        f"moved{longest}": moved,
        "added": [name for name in new if name not in old],
        "removed": [name for name in old if name not in new],
    }
    told = [f"{listed(names, _MOST_NAMED)} {what}" for what, names in groups.items() if names]
    return "; ".join(told) or NOT_GIVEN


def input_differences(options: Mapping[str, SiteAssessment]) -> pd.DataFrame:
    """Return a row for each input that is not the same in all options, and a column for each."""
    results = list(options.values())
    facts = [_facts(one) for one in results]
    rows = {name: [own[name] or NOT_GIVEN for own in facts] for name in facts[0]}
    rows["Layout"] = [NOT_GIVEN, *(_moves(results[0], one) for one in results[1:])]
    differing = dict(_differing(list(map(_stated, results)), [one.folder for one in results]))
    differing |= {name: row for name, row in rows.items() if len(set(row)) > 1}
    return pd.DataFrame(
        list(differing.values()), pd.Index(list(differing), name="input"), list(options)
    )
