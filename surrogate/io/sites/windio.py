"""windIO plant files: a site's wind, a layout and its turbine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from surrogate.arrays import Array
from surrogate.climate.histogram import histogram_climate
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError
from surrogate.farm.layout import Layout, check_farm_size, make_layout
from surrogate.farm.thrust import ThrustCurve
from surrogate.io.text import read_text

ENDINGS = (".yaml", ".yml")
_MOST_BYTES, _MOST_VALUES = 20_000_000, 1_000_000
_SPEEDS = np.arange(1.0, 41.0)


@dataclass(frozen=True, eq=False)
class Plant:
    """What a file gives of these. `curves` are by the layout's turbine types."""

    climate: SiteClimate | None
    layout: Layout | None
    curves: dict[str, ThrustCurve]


class _Include(str):
    """The name of a file, which is read only if it is needed."""


class _Loader(yaml.SafeLoader):
    pass


_Loader.add_constructor("!include", lambda _, node: _Include(node.value))


@dataclass(frozen=True)
class _Node:
    """A mapping or list of a file, which knows where it stands."""

    content: Any
    path: Path
    keys: str = ""

    @classmethod
    def of(cls, path: Path) -> "_Node":
        try:
            return cls(yaml.load(read_text(path, _MOST_BYTES), _Loader), path)
        except (yaml.YAMLError, RecursionError) as error:
            raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None

    def __contains__(self, key: object) -> bool:
        return isinstance(self.content, Mapping) and self.content.get(key) is not None

    def __getitem__(self, key: Any) -> "_Node":
        keys = f"{self.keys}.{key}".lstrip(".")
        if key not in self and not (isinstance(self.content, list) and key == 0 and self.content):
            raise InputError(f"{self.path} lacks {keys}.")
        value = self.content[key]
        if isinstance(value, _Include):
            return _Node.of(self.path.parent / value)
        return _Node(value, self.path, keys)

    def inner(self, key: str) -> "_Node":
        """Return the entry of this key, or else this node, which may be that entry's own file."""
        if key in self:
            return self[key]
        return self

    def numbers(self) -> Array:
        content = self.content["data"] if "data" in self else self.content
        try:
            rows = content if isinstance(content, list) else []
            size = sum(len(row) if isinstance(row, list) else 1 for row in rows)
            is_deep = any(
                isinstance(v, list) for row in rows if isinstance(row, list) for v in row[:1]
            )
            if size > _MOST_VALUES or is_deep:
                raise ValueError
            return np.asarray(content, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{self.path}: {self.keys} must be a table of numbers.") from None


def read_plant(path: Path) -> Plant:
    """Read a wind energy system, or its site, energy resource or wind farm alone."""
    root = resource = farm = _Node.of(path)
    for key in ("site", "energy_resource", "wind_resource"):
        resource = resource.inner(key)
    farm = root.inner("wind_farm")
    has_wind = "wind_direction" in resource or resource is not root
    if not has_wind and "layouts" not in farm:
        raise InputError(f"{path} is no windIO plant file: it has no wind_resource and no layouts.")
    layout, curves = _farm(farm) if "layouts" in farm else (None, {})
    return Plant(_climate(resource, path.stem) if has_wind else None, layout, curves)


def _climate(wind: _Node, name: str) -> SiteClimate:
    if "time" in wind:
        raise InputError(f"{wind.path} holds a time series. Give it as a mast's table.")
    directions = np.atleast_1d(wind["wind_direction"].numbers())
    if not np.allclose(np.diff(directions), 360 / len(directions), atol=0.1):
        raise InputError(f"{wind.path}: wind_direction must be equal sectors all round, in order.")
    speeds = np.atleast_1d(wind["wind_speed"].numbers()) if "wind_speed" in wind else _SPEEDS

    def table(node: _Node) -> Array:
        """Return an entry by direction and by the file's speeds."""
        values, dims = (
            node.numbers(),
            list(node.content.get("dims") or ()) if "data" in node else [],
        )
        sizes = {"wind_direction": len(directions), "wind_speed": len(speeds)}
        if [sizes.get(str(dim)) for dim in dims] != list(values.shape):
            raise InputError(
                f"{node.path}: {node.keys} must vary by wind_direction and wind_speed at most, and "
                "fit their lengths. Give the wind of each position under [flow]."
            )
        values = values.T if dims[:1] == ["wind_speed"] else values
        values = values[:, None] if dims == ["wind_direction"] else values
        return np.broadcast_to(values, tuple(sizes.values()))

    def by_speed(node: _Node) -> Array:
        return np.array([np.interp(_SPEEDS, speeds, row) for row in table(node)])

    parts: dict[str, Any] = {"speeds": _SPEEDS, "first_direction": float(directions[0]) % 360}
    if "turbulence_intensity" in wind:
        parts["sigma_mean"] = by_speed(wind["turbulence_intensity"]) * _SPEEDS
    if "density" in wind:
        parts["air_density"] = by_speed(wind["density"])
    if "shear" in wind:
        parts["shear"] = by_speed(wind["shear"]["alpha"])
        parts["height"] = float(wind["shear"]["h_ref"].numbers())
    if "reference_height" in wind:
        parts["height"] = float(wind["reference_height"].numbers())
    if "probability" not in wind:
        keys = ("sector_probability", "weibull_a", "weibull_k")
        frequency, scale, shape = (table(wind[key])[:, 0] for key in keys)
        rose = {"weibull_scale": scale, "weibull_shape": shape}
        return SiteClimate(name, sector_frequency=frequency / frequency.sum(), **rose | parts)
    if len(speeds) < 3 or "wind_speed" not in wind:
        raise InputError(f"{wind.path}: loads need a distribution over wind_speed, not one speed.")
    joint = table(wind["probability"])
    if "sector_probability" in wind:
        within = joint / np.maximum(joint.sum(axis=1, keepdims=True), 1e-30)
        joint = within * table(wind["sector_probability"])
    middles = (speeds[1:] + speeds[:-1]) / 2
    edges = np.r_[max(2 * speeds[0] - middles[0], 0), middles, 2 * speeds[-1] - middles[-1]]
    return histogram_climate(name, edges, joint, **parts)


def _farm(farm: _Node) -> tuple[Layout, dict[str, ThrustCurve]]:
    chosen = farm["layouts"]
    if "coordinates" not in chosen:  # the first of a list, or of several by name
        chosen = chosen[next(iter(chosen.content), "") if isinstance(chosen.content, dict) else 0]
    x, y = (np.atleast_1d(chosen["coordinates"][axis].numbers()) for axis in "xy")
    check_farm_size(len(x), str(farm.path))
    keys = chosen["turbine_types"].content if "turbine_types" in chosen else [None] * len(x)
    names = chosen["turbine_identifiers"].content if "turbine_identifiers" in chosen else []
    if {len(y), len(keys), len(names) or len(x)} != {len(x)}:
        raise InputError(f"{farm.path}: the lists of {chosen.keys} differ in length.")
    turbines = {k: farm["turbines"] if k is None else farm["turbine_types"][k] for k in set(keys)}
    types = {key: str(turbine["name"].content) for key, turbine in turbines.items()}
    diameter, height = (
        np.array([turbines[key][size].numbers() for key in keys])
        for size in ("rotor_diameter", "hub_height")
    )
    layout = replace(
        make_layout(x, y, diameter, tuple(map(str, names))),
        source=str(farm.path),
        hub_height=height,
        types=tuple(types[key] for key in keys),
    )
    return layout, {types[key]: _curve(turbine) for key, turbine in turbines.items()}


def _curve(turbine: _Node) -> ThrustCurve:
    performance = turbine["performance"]
    speeds, thrust = (
        performance["Ct_curve"][f"Ct_{k}"].numbers() for k in ("wind_speeds", "values")
    )
    if speeds.shape != thrust.shape:
        raise InputError(f"{turbine.path}: Ct_values and Ct_wind_speeds differ in length.")
    curve = ThrustCurve(turbine.path.name, speeds, thrust)
    if "power_curve" not in performance:
        return curve
    at, watts = (
        performance["power_curve"][f"power_{k}"].numbers() for k in ("wind_speeds", "values")
    )
    if at.shape != watts.shape:
        raise InputError(f"{turbine.path}: power_values and power_wind_speeds differ in length.")
    both = np.union1d(speeds, at)
    return ThrustCurve(curve.source, both, curve.at(both), np.interp(both, at, watts / 1000, 0, 0))
