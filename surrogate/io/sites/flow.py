"""A flow model's results at each turbine: WAsP resource files and grids, or speed-ups."""

import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.errors import InputError, import_extra, suggest
from surrogate.farm.flow import Flow
from surrogate.farm.layout import Layout
from surrogate.io.content import HEAD_BYTES
from surrogate.io.headings import Columns, read_columns, words
from surrogate.io.sites.elevation import placing_on
from surrogate.io.sites.gis import stated_system
from surrogate.io.sites.grids import Grid, bilinear, read_grid
from surrogate.io.sites.layout import plain_name
from surrogate.io.tables.units import is_per_cent_unit
from surrogate.io.text import read_text
from surrogate.io.unread import tell, unread

MOST_RESOURCE_BYTES, _MOST_HEIGHTS = 100_000_000, 100
QUANTITIES = ("name", "speed_up", "direction", "inflow_angle", "shear")
_SAME_POINT = 10.0  # m
#: So much of a folder's grids is kept around the farm, for turbines that move [m].
_KEPT = 5000.0
_GRID_NAME = re.compile(r"sector\s+(\d+)\s+height\s+([1-9]\d*(?:\.\d+)?)\s*m\s+(.+)", re.IGNORECASE)
_ROSE = ("sector frequency", "weibull-a", "weibull-k")
_INCLINATION = "flow inclination"
#: What any speed-up, and a position's mean one, may be.
_SPEED_UPS, _USUAL = (0.3, 3.0), (0.5, 1.6)
_MOST_ADDED = 0.75  # of the mast's wind, by a hill
_SUM_OFF = 0.02


#: By height, place, quantity and sector, at places in a layout's metres. NaN where there is none.
_Roses = Callable[[Array, Array], Array]


@dataclass(frozen=True, eq=False)
class FlowField:
    """A flow model's results: `roses` at its `levels` [m], or speed-ups `by_name` of turbine."""

    path: Path
    #: As it was read, before any move.
    layout: Layout
    levels: Array = field(default_factory=lambda: np.empty(0))
    roses: _Roses | None = None
    by_name: Mapping[str, Flow] = field(default_factory=dict)
    #: Whether it has wind between its points too. If not, a moved turbine takes its own along.
    is_grid: bool = False

    def covers(self, x: Array, y: Array) -> NDArray[np.bool_]:
        """Tell whether it has wind at each of these places [m]."""
        if self.roses is None:
            return np.zeros(len(x), dtype=bool)
        return np.isfinite(self.roses(x, y)[:, :, :3]).all(axis=(2, 3)).sum(axis=0) > 0

    def at(self, layout: Layout, heights: Mapping[str, float]) -> dict[str, Flow]:
        """Return the flow at each turbine that `heights` gives a hub height [m] for."""
        if self.roses is None:
            return {name: self.by_name[name] for name in heights}
        own = [layout.names.index(name) for name in heights]
        x, y = layout.x[own], layout.y[own]
        if not self.is_grid:
            there = self.covers(x, y)
            x, y = np.where(there, [x, y], [self.layout.x[own], self.layout.y[own]])
        values, flows = self.roses(x, y), {}
        for at, (name, hub) in enumerate(heights.items()):
            known = np.isfinite(values[:, at, :3]).all(axis=(1, 2))
            if not known.any():
                east, north = layout.to_written(x[at : at + 1], y[at : at + 1])
                is_moved = (x[at], y[at]) != (self.layout.x[own[at]], self.layout.y[own[at]])
                cause = (
                    "That place is off its grid."
                    if is_moved
                    else f"It is blank there, or has no point within {_SAME_POINT:g} m, or the "
                    "layout is in another coordinate system."
                )
                raise InputError(
                    f"{self.path} has no wind at turbine {name!r} ({east[0]:.8g}, "
                    f"{north[0]:.8g}). {cause}"
                )
            flows[name] = _at_hub(self.path.name, self.levels[known], values[known, at], hub)
        return flows


def read_flow(
    path: Path, layout: Layout, crs: str | None = None, columns: Mapping[str, str] | None = None
) -> FlowField:
    """Read a flow model's results around a layout.

    `crs` holds for a file that states no system, and `columns` are the headings of speed-ups.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if path.is_dir():
        return _sector_grids(path, layout, crs)
    if _is_resource_file(path):
        return _resource_file(path, layout, crs)
    names = [layout.names[at] for at in np.flatnonzero(layout.assessed)]
    return FlowField(path, layout, by_name=_speed_ups(path, layout, names, columns))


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


def _is_resource_file(path: Path) -> bool:
    with path.open("rb") as stream:
        lines = stream.read(HEAD_BYTES).decode("latin-1").splitlines()[:2]
    return path.suffix.lower() in (".rsf", ".wrg") or any(
        _cells_of(line) or _sectors_of(line) == (len(line.rstrip()) - 72) / 13 for line in lines
    )


def _sectors_of(line: str) -> int | None:
    count = line[69:72].strip()
    return int(count) if count.isdecimal() else None


def _resource_file(path: Path, layout: Layout, crs: str | None) -> FlowField:
    lines = read_text(path, MOST_RESOURCE_BYTES).split("\n")
    wasp = import_extra("windkit.io.wasp", "terrain")
    text = "\n".join(_in_columns(line, at, path) for at, line in enumerate(lines, start=1))
    try:
        content = wasp.read_rsf(io.StringIO(text))
    except Exception as error:  # windkit's own classes of error are private
        cause = str(error)[:300] or type(error).__name__
        raise InputError(f"{path} is not a WAsP resource file: {cause}") from None
    x, y, height = (content["coords"][key] for key in ("west_east", "south_north", "height"))
    rose = np.stack([content[key] for key in ("wdfreq", "A", "k")], axis=1)
    if not rose.size:
        raise InputError(f"{path} has no points with sectors.")
    if not max(np.abs(np.nan_to_num(v, nan=np.inf)).max() for v in (x, y, height, rose)) < 1e9:
        raise InputError(f"{path} has a value that is no number below 1e9.")
    total = rose[:, 0].sum(axis=1)
    is_sound = (height > 0) & (rose >= 0).all(axis=(1, 2))
    # A masked point has no wind at all.
    for at in np.flatnonzero((total > 0) & ~(is_sound & (np.abs(total - 1) <= _SUM_OFF))):
        raise InputError(
            f"{path}: the point ({x[at]:.0f}, {y[at]:.0f}) needs a height, no negative value, and "
            f"frequencies that sum to 1000. They sum to {1000 * total[at]:.0f}."
        )
    # A sector without wind has zeros, and a masked point has nothing else.
    calm = (rose[:, 0] == 0) & rose[:, 0].any(axis=1, keepdims=True)
    rose[:, 1:] = np.where(calm[:, None] & (rose[:, 1:] <= 0), 2.0, rose[:, 1:])
    rose[~(rose[:, 1:] > 0).all(axis=(1, 2))] = np.nan
    if len(levels := np.unique(height)) > _MOST_HEIGHTS:
        raise InputError(f"{path} has more than {_MOST_HEIGHTS} heights.")
    points = np.column_stack([x, y])
    bounds = points.min(axis=0) - _SAME_POINT, points.max(axis=0) + _SAME_POINT
    place = placing_on(path, stated_system(path), bounds, layout, crs)
    among, are_grids = zip(
        *(_among(points[height == z], rose[height == z], path) for z in levels), strict=True
    )

    def roses(x: Array, y: Array) -> Array:
        places = np.column_stack(place(x, y))
        return np.array([at_level(places) for at_level in among])

    return FlowField(path, layout, levels, roses, is_grid=any(are_grids))


def _cells_of(line: str) -> list[str]:
    """Return the numbers of a resource file's line, if blanks part them all."""
    cells = line[10:].split()
    is_whole = len(cells) >= 11 and cells[7] == str((len(cells) - 8) / 3).removesuffix(".0")
    return cells if is_whole else []


def _in_columns(line: str, number: int, path: Path) -> str:
    """Give a line WAsP's fixed columns. WindFarmer parts its numbers by blanks, in wider ones."""
    name, cells, sectors = line[:10], _cells_of(line), _sectors_of(line)
    if not cells:
        if sectors and len(line.rstrip()) != 72 + 13 * sectors:
            raise InputError(f"{path}, line {number}: it has not the length of {sectors} sectors.")
        return line
    widths = (10, 10, 8, 5, 5, 6, 15, 3, *(4, 4, 5) * int(cells[7]))
    fitted = (c[:w] if "." in c[: w + 1] else c for c, w in zip(cells, widths, strict=True))
    return name + "".join(cell.rjust(width) for cell, width in zip(fitted, widths, strict=True))


def _among(points: Array, values: Array, path: Path) -> tuple[Callable[[Array], Array], bool]:
    """Return the values at places, and whether the points form a grid.

    They are those between the points of a grid, or else those of a point at each place.
    """
    from scipy.interpolate import RegularGridInterpolator
    from scipy.spatial import KDTree

    _, first, same = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
    for x, y in points[np.nan_to_num(values - values[first[same]]).any(axis=(1, 2))][:1]:
        raise InputError(f"{path} has two climates at ({x:.0f}, {y:.0f}) and one height.")
    (east, column), (north, row) = (np.unique(axis, return_inverse=True) for axis in points.T)
    tree, between = KDTree(points), None
    if min(len(east), len(north)) > 1 and len(east) * len(north) <= len(points):
        grid = np.full((len(east), len(north), *values.shape[1:]), np.nan)
        grid[column, row] = values
        between = RegularGridInterpolator((east, north), grid, bounds_error=False)

    def at(places: Array) -> Array:
        distance, nearest = tree.query(np.nan_to_num(places, posinf=1e12, neginf=1e12))
        is_there = distance < 0.1 if between else distance <= _SAME_POINT
        elsewhere = between(places) if between else np.nan
        return np.where(is_there[:, None, None], values[nearest], elsewhere)

    return at, between is not None


def _sector_grids(folder: Path, layout: Layout, crs: str | None) -> FlowField:
    files = {
        (float(match[2]), " ".join(match[3].casefold().split()), int(match[1])): file
        for file in folder.iterdir()
        if file.suffix.lower() == ".grd" and (match := _GRID_NAME.search(file.stem))
    }
    if not files:
        raise InputError(f"{folder} has no grids named like 'Sector 1 Height 80m Weibull-A.grd'.")
    levels, sectors = sorted({key[0] for key in files}), max(key[2] for key in files)
    quantities = [*_ROSE, *{key[1] for key in files} & {_INCLINATION}]
    tell(*unread(folder, "Grids", sorted({key[1] for key in files} - {*quantities, "mean speed"})))
    shape, samplers = (len(levels), len(quantities)), []
    sides = (np.linspace(v.min() - _KEPT, v.max() + _KEPT, 5) for v in (layout.x, layout.y))
    outline = [along.ravel() for along in np.meshgrid(*sides)]
    for level, quantity, sector in product(levels, quantities, range(1, min(sectors, 360) + 1)):
        if (file := files.get((level, quantity, sector))) is None:
            raise InputError(f"{folder} lacks the {quantity} of sector {sector} at {level:g} m.")
        if not isinstance(grid := read_grid(file), Grid):
            raise InputError(f"{file} is no grid.")
        place = placing_on(file, grid.crs, grid.bounds(), layout, crs)
        samplers.append((place, bilinear(*grid.around(*place(*outline), file))))

    def roses(x: Array, y: Array) -> Array:
        samples = [sample(*place(x, y)) for place, sample in samplers]
        return np.moveaxis(np.reshape(samples, (*shape, -1, len(x))), 3, 1)

    totals = roses(layout.x[layout.assessed], layout.y[layout.assessed])[:, :, 0].sum(axis=2)
    if (np.abs(np.nan_to_num(totals, nan=1) - 1) > _SUM_OFF).any():
        raise InputError(f"{folder}: the sectors' frequencies do not sum to 1. Is one missing?")
    return FlowField(folder, layout, np.array(levels), roses, is_grid=True)


def _speed_ups(
    path: Path, layout: Layout, names: list[str], chosen: Mapping[str, str] | None
) -> dict[str, Flow]:
    """Read a row per position, or per position and direction."""
    held = read_columns(path, QUANTITIES, chosen)
    position, ratio = held.need("name", "speed_up")
    positions = held.table.frame[position].map(plain_name, na_action="ignore").to_numpy()
    columns = {"speed_up": _ratios(held, ratio, positions)}
    for name in ("inflow_angle", "shear"):
        if column := held.find(name):
            columns[name] = held.numbers(column)
    heading = held.find("direction")
    directions = held.numbers(heading) if heading else np.zeros(len(positions))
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
    # Those that another mast serves, or that are not assessed, are in the layout.
    others = np.setdiff1d(positions.astype(str), layout.names)
    advice = "A speed-up is taken as the ratio to the mast's wind as it stands."
    tell(*held.unread(), *held.unread_titles(), *unread(path, "Positions", others, advice))
    return flows


def _ratios(held: Columns, column: str, positions: Array) -> Array:
    """Return speed-ups as ratios. In per cent, both 8 and 108 are 1.08."""
    table, ratios = held.table, held.numbers(column)
    per_cent = np.median(ratios) if is_per_cent_unit(held.unit(column)) and len(ratios) else np.nan
    if _USUAL[0] <= per_cent < _MOST_ADDED:
        raise InputError(
            f"{table.source}: speed-ups of about {100 * per_cent:.0f} % are ambiguous. Give ratios "
            f"under 'speed_up [-]': {1 + per_cent:.2f} or {per_cent:.2f}."
        )
    if per_cent < _USUAL[0]:
        tell(f"The speed-ups of {table.source} were read as per cent above the mast's wind.")
        ratios = ratios + 1
    for row in np.flatnonzero(ratios != np.clip(ratios, *_SPEED_UPS)):
        raise InputError(
            f"{table.source}, line {table.frame.index[row]}: a speed_up of {ratios[row]:g} is no "
            "ratio of speeds. Write 1.08 for 8 % more wind than at the mast, or head the column "
            "'speed_up [%]'."
        )
    is_stated = held.unit(column) or column in table.units or {"ratio", "factor"} & {*words(column)}
    means = pd.Series(ratios).groupby(positions).mean()
    if not is_stated and (ratios.max(initial=0) > 2 or not means.between(*_USUAL).all()):
        raise InputError(
            f"{table.source}: speed-ups of {ratios.min():g} to {ratios.max():g} are ambiguous: "
            "they may be ratios or per cent. Head the column 'speed_up [-]' or 'speed_up [%]'."
        )
    return ratios
