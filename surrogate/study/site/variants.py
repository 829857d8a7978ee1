"""A variant of a site study: the same study with some of its keys changed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from surrogate.cores import one_thread
from surrogate.errors import InputError, suggest
from surrogate.study.settings import checked
from surrogate.study.site.climates import SOURCES
from surrogate.study.site.inputs import IN_MEMORY
from surrogate.study.site.result import SiteAssessment, assess_site
from surrogate.study.site.settings import Settings
from surrogate.verdict.position import FarmPosition

Keys = Mapping[str, Any]

_NOT_VARIED = ("variants", "folder", "format", "kind")
#: What names a model's loads, or was made for its turbine, and so does not hold for another.
_OF_A_MODEL = (
    "model",
    "design.margins",
    "design.extreme_margins",
    "fatigue.sn_curves",
    "extremes.channels",
    "uncertainty.thesis_cases",
    "reliability",
)
_OF_A_DATA_SHEET = (
    *(f"turbine.{key}" for key in ("name", "rated_power", "rotor_diameter", "rated_speed")),
    *(f"{table}.{key}" for table in ("turbine", "fatigue") for key in ("cut_in", "cut_out")),
    "farm.thrust",
    "farm.rotor_diameter",
    "design.margins",
    "design.extreme_margins",
)
_OF_A_CLASS = tuple(f"design.{key}" for key in ("v_ref", "v_ave", "i_ref"))
#: The keys of `[site]` that change with the height.
_AT_A_HEIGHT = {"v50", "ti15", "ti15_std", "sigma_mean", "sigma_std", "extreme_sigma", "turbulence"}


def content_of(settings: Settings) -> dict[str, Any]:
    """Return the keys that a study states, as its file has them."""
    return settings.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)


def merged(first: Keys, second: Keys) -> dict[str, Any]:
    """Return the keys of both, table by table. The second's values win."""
    both = dict(first)
    for key, value in second.items():
        are_tables = isinstance(value, Mapping) and isinstance(both.get(key), Mapping)
        both[key] = merged(both[key], value) if are_tables else value
    return both


def _value(content: Any, key: str) -> Any:
    for step in key.split("."):
        content = content.get(step) if isinstance(content, Mapping) else None
    return content


def _remove(content: dict[str, Any], *keys: str) -> None:
    for key in keys:
        table, _, last = key.rpartition(".")
        with suppress(AttributeError, KeyError):
            (_value(content, table) if table else content).pop(last)


def hub_heights(result: SiteAssessment) -> list[float]:
    """Return the heights [m] that a study's hubs have, stated or its model's, the lowest first."""
    heights = (
        at.loads.basis.sheet_at(at.position).filled(at.loads.basis.modelled).hub_height
        for at in result.positions.values()
    )
    return sorted({height for height in heights if height})


def varied_content(base: SiteAssessment, changes: Keys) -> dict[str, Any]:
    """Return the content of a study with these keys, and without those that `without` lists.

    What belonged to a model, turbine, class or layout that is replaced goes with it.
    """
    content, keys = content_of(base.settings), dict(changes)
    for key in keys.keys() & _NOT_VARIED:
        raise InputError(f"a variant cannot have the key {key!r}.")
    without = keys.pop("without", [])
    for key in without if isinstance(without, list) else [without]:
        if not isinstance(key, str) or _value(content, key) is None:
            known = [
                *content,
                *(f"{t}.{k}" for t, v in content.items() if type(v) is dict for k in v),
            ]
            raise InputError(f"without: the study has no key {key!r}. {suggest(key, known)}")
        _remove(content, key)

    def replaces(key: str) -> bool:
        return _value(keys, key) not in (None, _value(content, key))

    # Direct runs were made for the study as it stands.
    _remove(content, "variants", "verify")
    if is_other_model := replaces("model.name"):
        if _value(content, "farm.thrust") == base.basis.model.name and "turbine" not in content:
            _remove(content, "farm.thrust")
        _remove(content, *_OF_A_MODEL)
        has_modes = any(rule.get("mode") for rule in _value(content, "farm.curtailment") or ())
        if has_modes and not {"modes", "curtailment"} & set(keys.get("farm") or ()):
            raise InputError(
                f"the study's rules use modes of {base.basis.model.name}. Give farm.modes for the "
                'other model, or leave the rules out: without = ["farm.curtailment"].'
            )
    if is_other_turbine := replaces("turbine.curves"):
        _remove(content, *_OF_A_DATA_SHEET)
    if replaces("design.class"):
        _remove(content, *_OF_A_CLASS)
    if replaces("farm.layout") or (replaces("site.file") and not _value(content, "farm.layout")):
        _remove(content, "farm.moved")
    hubs = [_value(keys, f"{table}.hub_height") for table in ("turbine", "site")]
    has_hub = hubs != [None, None]
    if (has_hub or is_other_model or is_other_turbine) and not any(
        _value(keys, f"site.{key}") for key in (*SOURCES, "masts")
    ):
        _keep_wind_height(content, base)
    if has_hub:
        masts = _value(content, "site.masts") or {}
        for table in (content.get("turbine", {}), content.get("site", {}), *masts.values()):
            table.pop("hub_height", None)
    has_sizes = has_hub or is_other_turbine or _value(keys, "turbine.rotor_diameter")
    if has_sizes and isinstance(base.position, FarmPosition) and "farm" not in without:
        content.setdefault("farm", {})["sizes"] = "study"
    return merged(content, keys)


def _keep_wind_height(content: dict[str, Any], base: SiteAssessment) -> None:
    """Numbers that were given for the old hub must not pass for those at the new one."""
    site, hubs = content.get("site", {}), hub_heights(base)
    for own in site.get("masts", {}).values() or [site]:
        table = site | own
        is_measured = "mast" in table and not _AT_A_HEIGHT & table.keys()
        height = table.get("hub_height") or (hubs[0] if len(hubs) == 1 else None)
        if height and not is_measured and "height" not in table:
            own["height"] = height


def variant_of(base: SiteAssessment, keys: Keys, name: str = "variant") -> SiteAssessment:
    """Assess a study with other keys. Errors start with `name`."""
    try:
        content = varied_content(base, keys)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    settings = checked(Settings, content, name)
    names = {
        "model": [settings.model.name],
        "layout": [settings.farm_keys.layout],
        "thrust": [settings.farm_keys.thrust],
        "climate": settings.site.mast.files if settings.site.mast else [settings.site.file],
    }
    # A value from Python holds only as long as no key names a file in its place.
    replaced: dict[str, Any] = {key: None for key, own in names.items() if own != [IN_MEMORY]}
    model, named = base.basis.model, settings.model
    is_as_opened = not (named.rename or model.family or base.settings.farm_keys.types)
    if named.name and named == base.settings.model and is_as_opened:
        replaced["model"] = model  # Opening it again would take longer than the assessment.
    try:
        with one_thread():
            return assess_site(settings, base.folder, replace(base.given, **replaced))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
