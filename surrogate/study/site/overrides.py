"""Keys of `[site]` that stand against what a mast or a file gives, and the starter's examples."""

from collections.abc import Iterator, Mapping
from typing import Any

from surrogate.climate.conditions import ASSUMED
from surrogate.climate.mast.records import Mast
from surrogate.climate.site import SiteClimate

#: What `surrogate init` writes, or wrote in an earlier release.
_EXAMPLES: dict[str, Any] = {
    "sigma_mean": {"slope": 0.110, "intercept": 0.173},
    "sigma_std": {"slope": 0.0194, "intercept": 0.176},
    "shear": 0.143,
    "air_density": 1.185,
    "inflow_angle": 0.0,
}
#: The field of a climate that each key replaces, where the two differ in name.
_FIELDS = {
    "ti15": ("sigma_mean",),
    "ti15_std": ("sigma_std",),
    "turbulence": ("sigma_mean",),
    "stability": ("sigma_mean", "shear"),
    "extreme_sigma": ("stated_extreme_sigma",),
}
_KEYS = (*_EXAMPLES, *_FIELDS, "v50")


def example_keys(given: Mapping[str, Any]) -> list[str]:
    """Return the keys that still hold the starter's example values.

    A shear of 1/7 and level inflow are also what many users mean, so those alone do not count.
    """
    same = [key for key, value in _EXAMPLES.items() if given.get(key) == value]
    is_starter = {"sigma_mean", "sigma_std"} & set(same) or (
        len(same) > 1 and "air_density" in same
    )
    return same if is_starter else []


def overriding_keys(given: Mapping[str, Any], climate: SiteClimate) -> list[str]:
    """Return the keys that replace something that the climate has."""
    keys = [
        key
        for key in _KEYS
        if key in given and any(getattr(climate, f) is not None for f in _FIELDS.get(key, (key,)))
    ]
    has_factor = climate.terrain_factor not in (1, given.get("terrain_factor"))
    return keys + ["terrain_factor"] * (has_factor and "terrain_factor" in given)


def overriding_constants(given: Mapping[str, Any], mast: Mast) -> list[str]:
    """Return the keys that give a number for something that the mast measures."""
    derived = {
        "shear": len({cup.height for cup in mast.of_kind("speed") if cup.height}) > 1,
        "air_density": mast.of_kind("temperature") and mast.of_kind("pressure"),
    }
    return [
        key
        for key in ASSUMED
        if isinstance(given.get(key), float)
        and (derived.get(key) or any(sensor.kind == key for sensor in mast.sensors))
    ]


def alerts(
    source: str, overriding: list[str], unused: list[str], standing_in: list[str]
) -> Iterator[str]:
    """Yield what the reader of a verdict must know of these keys."""
    if overriding:
        yield f"The study overrides the data of {source} with its own {', '.join(overriding)}."
    if standing_in:
        yield f"The starter's example values stand in for the site's {', '.join(standing_in)}."
    if unused:
        yield f"The starter's example {', '.join(unused)}: not used, as the site has its own."
