"""windIO plant files: a site's wind, its farms' layouts and their turbines."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.iec import STANDARD_AIR_DENSITY
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError, counted
from surrogate.farm.coordinates import in_systems, on_ground
from surrogate.farm.layout import Layout, at_places, check_farm_size
from surrogate.farm.thrust import ThrustCurve, stepped
from surrogate.io.sites.thrust import in_kilowatts, with_cuts
from surrogate.io.sites.windio_file import Node
from surrogate.io.sites.windio_wind import read_climate
from surrogate.io.unread import collected, tell, unread

ENDINGS = (".yaml", ".yml")
MOST_TYPES = 200
_STEP = 0.25  # m/s, of a power curve that a formula gives
_BETZ = 16 / 27


@dataclass(frozen=True, eq=False)
class Plant:
    """What a file gives of these. `curves` are by the layout's turbine types."""

    climate: SiteClimate | None
    layout: Layout | None
    curves: dict[str, ThrustCurve]


@dataclass(frozen=True)
class _Turbine:
    farm: str
    name: str
    x: float
    y: float
    crs: str
    kind: str


def read_plant(path: Path, wind: bool = True) -> Plant:
    """Read a wind energy system, or its site, energy resource or wind farms alone."""
    root = resource = Node.of(path)
    for key in ("site", "energy_resource", "wind_resource") if wind else ():
        resource = resource.inner(key)
    has_wind = wind and ("wind_direction" in resource or resource is not root)
    farms = root.inner("wind_farm").entries()
    has_farm = "wind_farm" in root or any("layouts" in farm for farm in farms)
    if wind and not (has_wind or has_farm):
        raise InputError(f"{path} is no windIO plant file: it has no wind_resource and no layouts.")
    with collected() as told:  # farms may share a turbine, and one warning of it will do
        layout, curves = _farms(farms, path) if has_farm else (None, {})
    climate = read_climate(resource, path.stem) if has_wind else None
    tell(*told, *root.unread())
    return Plant(climate, layout, curves)


def read_turbine(path: Path) -> ThrustCurve:
    """Read the file of a plant's turbine."""
    root = Node.of(path)
    curve = _curve(root)
    tell(*root.unread())
    return curve


def _farms(farms: list[Node], path: Path) -> tuple[Layout, dict[str, ThrustCurve]]:
    turbines: list[_Turbine] = []
    curves: dict[str, ThrustCurve] = {}
    for number, farm in enumerate(farms, start=1):
        title = farm["name"].text() if "name" in farm else f"Farm {number}"
        turbines += _turbines(farm, title, curves)
        check_farm_size(len(turbines), str(path))
    if not turbines:
        raise InputError(f"{path}: wind_farm has no turbine.")
    source = str(farms[0].path if len(farms) == 1 else path)
    x, y = np.array([(one.x, one.y) for one in turbines]).T
    stated = [one.crs for one in turbines if one.crs]
    if len(set(stated)) > 1 and len(stated) < len(turbines):
        raise InputError(f"{source}: the farms state several systems, so each needs its crs.")
    systems = [one.crs or stated[0] for one in turbines] if stated else []
    try:
        places = in_systems(x, y, source, systems) if stated else on_ground(x, y, source)
    except InputError as error:
        raise InputError(f"{source}, coordinates and crs: {error}") from None
    names = [one.name or f"T{at + 1}" for at, one in enumerate(turbines)]
    if len(farms) > 1 and len(set(names)) < len(names):
        names = [f"{one.farm} {name}" for one, name in zip(turbines, names, strict=True)]
    own = [curves[one.kind] for one in turbines]
    layout = replace(
        at_places(places, source, tuple(names)),
        rotor_diameter=np.array([curve.rotor_diameter for curve in own], dtype=float),
        hub_height=np.array([curve.hub_height for curve in own], dtype=float),
        types=tuple(one.kind for one in turbines),
    )
    return layout, curves


def _turbines(farm: Node, title: str, curves: dict[str, ThrustCurve]) -> list[_Turbine]:
    """Return a farm's turbines, and add their curves by the name of their type."""
    chosen = _first_layout(farm["layouts"])
    place = chosen["coordinates"]
    x, y = place["x"].row(), place["y"].row()
    check_farm_size(len(x), str(farm.path))
    if "z" in place and np.ptp(place["z"].row()):
        tell(*unread(place.path, "Keys", [f"{place.keys}.z"], "Give elevations under [terrain]."))
    keys, names = (
        chosen[key].texts() if key in chosen else [""] * len(x)
        for key in ("turbine_types", "turbine_identifiers")
    )
    if {len(y), len(keys), len(names)} != {len(x)}:
        raise chosen.error("has lists that differ in length")
    kinds = {}
    for key in dict.fromkeys(keys):
        turbine = farm["turbine_types"][key] if key else farm["turbines"]
        if len(curves) >= MOST_TYPES:
            raise farm.error(f"has more than {MOST_TYPES} types of turbine")
        curve, name = _curve(turbine), turbine["name"].text()
        kinds[key], count = name, 1
        while not curves.setdefault(kinds[key], curve).is_like(curve):
            kinds[key] = f"{name} ({(count := count + 1)})"
    crs = place["crs"].text() if "crs" in place else ""
    return [
        _Turbine(title, name, east, north, crs, kinds[key])
        for name, east, north, key in zip(names, x, y, keys, strict=True)
    ]


def _first_layout(layouts: Node) -> Node:
    """Return the first of a list of layouts, or of several by name."""
    if "coordinates" in layouts:
        return layouts
    if not (isinstance(layouts.content, dict | list) and layouts.content):
        raise layouts.error("must hold coordinates")
    if isinstance(layouts.content, dict):
        return layouts[next(iter(layouts.content))]
    further = (f"number {at + 1}" for at in range(1, len(layouts.content)))
    advice = "Turbines that stand beside the first layout's belong in a list of farms."
    tell(*unread(layouts.path, "Layouts", further, advice))
    del layouts.content[1:]  # or else their keys would be named too
    return layouts.entries()[0]


def _curve(turbine: Node) -> ThrustCurve:
    performance, source = turbine["performance"], turbine.path.name
    diameter, height = (turbine[key].number() for key in ("rotor_diameter", "hub_height"))
    if min(diameter, height) <= 0:
        raise turbine.error("needs a positive rotor_diameter and hub_height")
    curve = stepped(source, *_pairs(performance, "Ct"))
    cut_in, cut_out = (
        performance[key].number() if key in performance else default
        for key, default in (("cutin_wind_speed", 0.0), ("cutout_wind_speed", np.inf))
    )
    if found := _power(performance, diameter, cut_in, cut_out):
        at, power = found
        both = np.union1d(curve.speeds, at)
        curve = ThrustCurve(source, both, curve.at(both), np.interp(both, at, power))
        curve = curve.between(at[0], at[-1])
    curve = with_cuts(curve, cut_in, cut_out)
    return replace(curve, rotor_diameter=diameter, hub_height=height)


def _power(
    performance: Node, diameter: float, cut_in: float, cut_out: float
) -> tuple[Array, Array] | None:
    """Return speeds and power [kW] by any of windIO's three ways to give them."""
    source, rated = str(performance.path), np.inf
    if "rated_power" in performance:
        rated = in_kilowatts(np.array([performance["rated_power"].number()]), "W", source)[0]
    if "power_curve" in performance:
        at, watts = _pairs(performance, "power")
        curve = stepped(source, at, np.ones(len(at)), in_kilowatts(watts, "W", source))
        assert curve.power is not None
        if np.isfinite(rated) and abs(curve.power.max() - rated) > 0.02 * abs(rated):
            tell(f"{source}: the power_curve is used, though its peak is not rated_power.")
        return curve.speeds, curve.power
    if "Cp_curve" in performance:
        at, coefficients = _pairs(performance, "Cp")
        if coefficients.min() < 0 or coefficients.max() > _BETZ or (np.diff(at) <= 0).any():
            raise performance["Cp_curve"].error("needs rising speeds, and values of 0 to 0.59")
        key = "generator_efficiency"
        if not 0 < (efficiency := performance[key].number() if key in performance else 1) <= 1:
            raise performance[key].error("must be a fraction")
        of_wind = efficiency * STANDARD_AIR_DENSITY * np.pi * diameter**2 / 8000
        speeds = np.union1d(at, np.arange(np.ceil(at[0]), at[-1], _STEP))
        # Above rated speed, a straight line between two coefficients would overshoot.
        highest = min(rated, (of_wind * coefficients * at**3).max())
        if key not in performance and highest < rated:
            tell(
                f"{source} gives Cp without a {key}, so the energy is that of the rotor, whose "
                f"power reaches {highest:,.0f} kW."
            )
        return speeds, np.minimum(
            of_wind * np.interp(speeds, at, coefficients) * speeds**3, highest
        )
    if "rated_power" not in performance:
        return None
    for key in ("cutin_wind_speed", "cutout_wind_speed"):
        performance[key].number()
    if not 0 <= cut_in < (full := performance["rated_wind_speed"].number()) < cut_out <= 100:
        raise performance.error("needs a rated_wind_speed between its cut-in and its cut-out")
    tell(
        f"{source} has no power curve. As in the IEA Wind Task 37 case studies, the power rises "
        "with the cube of the speed above cut-in, which gives less energy than a real curve."
    )
    speeds = np.r_[np.linspace(cut_in, full, round((full - cut_in) / 0.05) + 2), cut_out]
    return speeds, rated * np.minimum((speeds - cut_in) / (full - cut_in), 1) ** 3


def _pairs(performance: Node, name: str) -> tuple[Array, Array]:
    curve = performance[f"{name}_curve"]
    speeds, values = curve[f"{name}_wind_speeds"].row(), curve[f"{name}_values"].row()
    if speeds.shape != values.shape:
        raise curve.error(
            f"has {counted(len(speeds), 'speed')}, but {counted(len(values), 'value')}"
        )
    if speeds.min() < 0 or speeds.max() > 100:
        raise curve.error("needs wind speeds of 0 to 100 m/s")
    return speeds, values
