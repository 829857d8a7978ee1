"""A flow model's results at each turbine: WAsP resource files and grids, or speed-ups."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import KDTree

from surrogate.arrays import Array
from surrogate.errors import InputError, import_extra, suggest
from surrogate.farm.flow import Flow
from surrogate.farm.layout import Layout
from surrogate.io.sites.elevation import bilinear, open_raster, raster_values
from surrogate.io.tables.reader import read_table
from surrogate.io.text import read_text

_SAME_POINT = 10.0  # m
_GRID_NAME = re.compile(r"sector\s+(\d+)\s+height\s+([\d.]+)\s*m\s+(.+)", re.IGNORECASE)
_ROSE = ("sector frequency", "weibull-a", "weibull-k")
_INCLINATION = "flow inclination"
_POSITION = ("position", "name", "turbine", "id", "label")
_SPEED_UPS = (0.3, 3.0)


def read_flow(path: Path, layout: Layout, heights: Mapping[str, float]) -> dict[str, Flow]:
    """Return the flow at each turbine that `heights` gives a hub height [m] for."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if not (path.is_dir() or path.suffix.lower() in (".rsf", ".wrg")):
        return _speed_ups(path, list(heights))
    if layout.degrees is not None:
        raise InputError(f"{path} is in metres, and so must the layout be.")
    places = np.column_stack([layout.x, layout.y])[[layout.names.index(name) for name in heights]]
    read = _sector_grids if path.is_dir() else _resource_file
    levels, values = read(path, places)
    flows = {}
    for at, (name, hub) in enumerate(heights.items()):
        known = np.isfinite(values[:, at, :3]).all(axis=(1, 2))
        if not known.any():
            raise InputError(
                f"{path} has no wind at turbine {name!r} ({places[at, 0]:.0f}, "
                f"{places[at, 1]:.0f}). It is blank there, or has no point within "
                f"{_SAME_POINT:g} m, or the layout is in another coordinate system."
            )
        flows[name] = _at_hub(path.name, levels[known], values[known, at], hub)
    return flows


def _at_hub(source: str, levels: Array, values: Array, hub: float) -> Flow:
    """Return the flow from `values` by level, quantity and sector. Beyond them, the nearest."""
    height = float(np.clip(hub, levels[0], levels[-1]))
    if len(levels) == 1:
        found, shear = values[0], None
    else:
        above = int(np.clip(np.searchsorted(levels, height), 1, len(levels) - 1))
        (low, high), (lower, upper) = levels[above - 1 : above + 1], values[above - 1 : above + 1]
        share = np.log(height / low) / np.log(high / low)
        found = lower + share * (upper - lower)
        # The speed is linear in the logarithm of height, and this is its exponent at the hub.
        shear = np.clip((upper[1] - lower[1]) / np.log(high / low) / found[1], -1, 2)
    inflow = found[3] if len(found) > 3 and np.isfinite(found[3]).all() else None
    return Flow(source, (found[0], found[1], found[2]), height, inflow_angle=inflow, shear=shear)


def _resource_file(path: Path, places: Array) -> tuple[Array, Array]:
    wasp = import_extra("windkit.io.wasp", "terrain")
    text = "\n".join(map(_in_columns, read_text(path).split("\n")))
    try:
        content = wasp.read_rsf(io.StringIO(text))
    except Exception as error:  # windkit's own classes of error are private
        raise InputError(f"{path} is not a WAsP resource file: {error}") from None
    x, y, height = (content["coords"][key] for key in ("west_east", "south_north", "height"))
    rose = np.stack([content[key] for key in ("wdfreq", "A", "k")], axis=1)
    # A sector without wind has zeros, and a masked point has nothing else.
    calm = (rose[:, 0] == 0) & rose[:, 0].any(axis=1, keepdims=True)
    rose[:, 1:] = np.where(calm[:, None] & (rose[:, 1:] <= 0), 2.0, rose[:, 1:])
    rose[~(rose[:, 1:] > 0).all(axis=(1, 2))] = np.nan
    levels = np.unique(height)
    points = np.column_stack([x, y])
    return levels, np.array(
        [_among(points[height == z], rose[height == z], places) for z in levels]
    )


def _in_columns(line: str) -> str:
    """Give a line WAsP's fixed columns. WindFarmer parts its numbers by blanks, in wider ones."""
    name, cells = line[:10], line[10:].split()
    if len(cells) < 11 or not cells[7].isdecimal() or len(cells) != 8 + 3 * int(cells[7]):
        return line
    widths = (10, 10, 8, 5, 5, 6, 15, 3, *(4, 4, 5) * int(cells[7]))
    fitted = (c[:w] if "." in c[: w + 1] else c for c, w in zip(cells, widths, strict=True))
    return name + "".join(cell.rjust(width) for cell, width in zip(fitted, widths, strict=True))


def _among(points: Array, values: Array, places: Array) -> Array:
    """Return the values between the points of a grid, or else those of a point at each place."""
    distance, nearest = KDTree(points).query(places)
    (east, column), (north, row) = (np.unique(axis, return_inverse=True) for axis in points.T)
    if min(len(east), len(north)) < 2 or len(east) * len(north) > len(points):
        return np.where((distance <= _SAME_POINT)[:, None, None], values[nearest], np.nan)
    grid = np.full((len(east), len(north), *values.shape[1:]), np.nan)
    grid[column, row] = values
    between = RegularGridInterpolator((east, north), grid, bounds_error=False)(places)
    return np.where((distance < 0.1)[:, None, None], values[nearest], between)


def _sector_grids(folder: Path, places: Array) -> tuple[Array, Array]:
    files = {
        (float(match[2]), " ".join(match[3].casefold().split()), int(match[1])): file
        for file in folder.iterdir()
        if file.suffix.lower() == ".grd" and (match := _GRID_NAME.search(file.stem))
    }
    if not files:
        raise InputError(f"{folder} has no grids named like 'Sector 1 Height 80m Weibull-A.grd'.")
    levels, sectors = sorted({key[0] for key in files}), max(key[2] for key in files)
    quantities = [*_ROSE, *{key[1] for key in files} & {_INCLINATION}]
    values = np.empty((len(levels), len(places), len(quantities), sectors))
    for level, quantity, sector in np.ndindex(len(levels), len(quantities), sectors):
        key = levels[level], quantities[quantity], sector + 1
        if key not in files:
            raise InputError(f"{folder} lacks the {key[1]} of sector {key[2]} at {key[0]:g} m.")
        with open_raster(files[key]) as raster:
            sample = bilinear(raster_values(raster, files[key]), ~raster.transform)
        values[level, :, quantity, sector] = sample(*places.T)
    if (np.abs(np.nan_to_num(values[:, :, 0].sum(axis=2), nan=1) - 1) > 0.02).any():
        raise InputError(f"{folder}: the sectors' frequencies do not sum to 1. Is one missing?")
    return np.array(levels), values


def _speed_ups(path: Path, names: list[str]) -> dict[str, Flow]:
    """Read a row per position, or per position and direction."""
    table = read_table(path, expect=(*_POSITION, "speed_up"), text=_POSITION)
    positions = table.frame[table.first(_POSITION) or table.find("position")].to_numpy()
    columns = {"speed_up": table.numbers("speed_up", unit="-")}
    for name, unit in (("inflow_angle", "deg"), ("shear", "")):
        if table.has(name):
            columns[name] = table.numbers(name, unit=unit)
    for row in np.flatnonzero(columns["speed_up"] != np.clip(columns["speed_up"], *_SPEED_UPS)):
        raise InputError(
            f"{path}, line {table.frame.index[row]}: a speed_up of {columns['speed_up'][row]:g} is "
            "no ratio of speeds. Write 1.08 for 8 % more wind than at the mast."
        )
    heading = table.first(("direction", "sector"))
    directions = table.numbers(heading) if heading else np.zeros(len(positions))
    flows = {}
    for name in names:
        rows = np.flatnonzero(positions == name)
        if not len(rows):
            raise InputError(f"{path} has no position {name!r}. {suggest(name, set(positions))}")
        rows = rows[np.argsort(directions[rows] % 360)]
        count = np.arange(len(rows))
        by_number = heading and np.array_equal(directions[rows], count + 1)
        if not (
            by_number or np.allclose(directions[rows] % 360, count * 360 / len(rows), atol=0.51)
        ):
            raise InputError(
                f"{path}: {name!r} needs one row, or one for each of equal sectors from north, "
                "with the sector's centre as its direction."
            )
        own = {key: values[rows] for key, values in columns.items()}
        flows[name] = Flow(
            path.name, None, None, own["speed_up"], own.get("inflow_angle"), own.get("shear")
        )
    return flows
