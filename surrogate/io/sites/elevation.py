"""The ground around a layout, from a grid of elevations or a WAsP map of contours."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.errors import InputError, import_extra
from surrogate.farm.coordinates import DEGREES, Placing, is_projected, system, units_of
from surrogate.farm.layout import Layout
from surrogate.farm.terrain import Ground
from surrogate.io.content import HEAD_BYTES
from surrogate.io.headings import metres_per
from surrogate.io.sites.gis import stated_system
from surrogate.io.sites.grids import Grid, PointValues, Sampler, bilinear, is_binary, read_grid
from surrogate.io.text import read_text
from surrogate.io.unread import collected, tell

MOST_MAP_BYTES, MOST_POINTS = 100_000_000, 3_000_000
_ON_EARTH = (-500.0, 8900.0)  # m; what lies beyond is a code for a blank
_LARGEST = 1e9
_CONTOUR_CELLS = 700  # along the longer side
# A title, two lines of four numbers and one of two.
_MAP_HEAD = re.compile(rb"[^\r\n]*(?:[\r\n]+(?:[ \t]*+[-+\d.eE]++){4}[ \t]*){2}[\r\n]")


def map_system(path: Path) -> str | None:
    """Return a map's projected coordinate system, which a layout that states none shares."""
    with collected():  # `read_ground` tells it all
        crs = read_grid(path).crs if path.exists() and is_binary(path) else stated_system(path)
    return crs if is_projected(crs) else None


def read_ground(
    path: Path,
    layout: Layout,
    reach: float,
    crs: str | None = None,
    blank: float | None = None,
    height_unit: str | None = None,
) -> Ground:
    """Read the elevations within `reach` [m] of a layout that has been `located`.

    `crs` and `height_unit` hold for a file that states none. `blank` is the elevation [m] of blank
    cells and of all beyond the file's edge, such as 0 for the sea.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file.")
    found = _contours(path) if _is_map(path) else read_grid(path)
    place = placing_on(path, found.crs, found.bounds(), layout, crs, found.in_metres)
    unit = _height_unit(path, found, crs, height_unit)
    is_resampled = isinstance(found, PointValues)

    def known_within(reach: float) -> Sampler:
        x, y = (np.linspace(v.min() - reach, v.max() + reach, 5) for v in (layout.x, layout.y))
        outline = place(*(along.ravel() for along in np.meshgrid(x, y)))
        grid, size = found, unit
        if isinstance(grid, PointValues):
            heights = _on_earth(grid.values * unit, path)
            grid, size = _triangulated(path, grid.points, heights, outline), 1.0
        values, to_cell = grid.around(*outline, path)
        sample = bilinear(_on_earth(values * size, path), to_cell)
        if blank is None:
            return lambda x, y: sample(*place(x, y))
        return lambda x, y: np.nan_to_num(sample(*place(x, y)), nan=blank)

    @cache
    def wider(more: float) -> Ground:
        with collected():  # told of the first part
            return Ground(path.name, known_within(reach + more), None, is_resampled)

    known = known_within(reach)
    for at in np.flatnonzero(np.isnan(known(layout.x, layout.y)) & layout.assessed):
        raise InputError(f"{path} is blank, or ends, at turbine {layout.names[at]!r}.")
    return Ground(path.name, known, wider, is_resampled)


def placing_on(
    path: Path,
    own: str | None,
    bounds: tuple[Array, Array],
    layout: Layout,
    named: str | None,
    in_metres: bool = False,
) -> Placing:
    """Return the way from a layout to a file in its `own` system, or else in the `named` one."""
    (west, south), (east, north) = bounds
    is_known = layout.degrees is not None or layout.crs is not None
    seems_degrees = np.abs(bounds).max() <= 360 and max(east - west, north - south) < 30
    crs = own or (DEGREES if is_known and seems_degrees else named or layout.crs)
    if crs is None and is_known:
        raise InputError(
            f"{layout.source} is in degrees, and {path} does not state its coordinate system. "
            "Name that with crs (--crs)."
        )
    if crs and not is_known and not (is_projected(crs) and units_of(crs)[0] == 1):
        raise InputError(
            f"{path} is not in metres, but in {system(crs).name}. Name the layout's coordinate "
            "system with crs (--crs), or give it as longitude and latitude."
        )
    to_system = layout.placed_in(crs) if crs else lambda x, y: (x, y)
    size = units_of(crs)[0] if crs and in_metres and is_projected(crs) else 1.0
    is_past_180 = crs is not None and not is_projected(crs) and west >= 0 and east > 180

    def place(x: Array, y: Array) -> tuple[Array, Array]:
        x, y = to_system(x, y)
        return x % 360 if is_past_180 else x * size, y * size

    x, y = place(layout.x, layout.y)
    if not ((x >= west) & (x <= east) & (y >= south) & (y <= north)).any():
        raise InputError(
            f"No turbine of {layout.source} lies within {path}: the first is at ({x[0]:.7g}, "
            f"{y[0]:.7g}), and the file spans {west:.7g} to {east:.7g} east and {south:.7g} to "
            f"{north:.7g} north. Is the layout in another coordinate system? Name it with crs "
            '(--crs), such as "EPSG:25832".'
        )
    if crs is None and layout.unit not in (None, 1) and not in_metres:
        tell(f"{path} states no coordinate system, and was taken to be in metres.")
    return place


def _height_unit(
    path: Path, found: Grid | PointValues, named: str | None, given: str | None
) -> float:
    systems = [crs for crs in (found.crs, named) if crs]
    stated = [unit for unit in (found.unit, *(units_of(crs)[1] for crs in systems)) if unit]
    if given:
        unit = metres_per(given) or 1.0
        if stated and abs(stated[0] / unit - 1) > 1e-5:
            tell(f"height_unit replaces the unit of {stated[0]:.4g} m that {path} states.")
        return unit
    if stated and abs(stated[0] / stated[-1] - 1) > 1e-5:
        raise InputError(
            f"{path} states two units for its heights, of {stated[0]:.4g} and {stated[1]:.4g} m. "
            "Say which holds with height_unit (--height-unit)."
        )
    if not stated and systems and is_projected(systems[0]) and units_of(systems[0])[0] != 1:
        tell(
            f"{path} has coordinates in feet and states no unit for its heights, which were taken "
            'as metres. If they are feet, give height_unit = "ft" (--height-unit ft).'
        )
    return stated[0] if stated else 1.0


def _on_earth(heights: Array, path: Path) -> Array:
    beyond = (heights < _ON_EARTH[0]) | (heights > _ON_EARTH[1])
    if beyond.any():
        tell(
            f"{path}: {beyond.sum():,} of its heights, such as {heights[beyond][0]:g} m, are not "
            "on Earth, and count as blank."
        )
    return np.where(beyond, np.nan, heights)


def _is_map(path: Path) -> bool:
    if path.is_dir() or is_binary(path):
        return False
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    is_grid = re.match(rb"\W*(ncols|nrows|dsaa)", head, re.IGNORECASE)
    return not is_grid and (path.suffix.lower() == ".map" or bool(_MAP_HEAD.match(head)))


def _contours(path: Path) -> PointValues:
    """Read a WAsP map, whose header leads from its own coordinates and heights to metres."""
    read_text(path, MOST_MAP_BYTES)  # refuses what is too large, or another format
    wasp = import_extra("windkit.io.wasp", "terrain")
    try:
        content = wasp.read_map(path)
    except Exception as error:  # windkit's own classes of error are private
        raise InputError(f"{path} is not a WAsP map: {str(error)[:300]}") from None
    header, has_height = content["header"], ~np.isnan(content["elev"])
    lines = [line for line, kept in zip(content["points"], has_height, strict=True) if kept]
    if not sum(map(len, lines)):
        raise InputError(f"{path} has no elevation contours. Is it a roughness map?")
    if others := int(np.sum(~has_height)):
        tell(f"{path}: {others:,} lines without an elevation, as of roughness, are not used.")
    fixed = np.nan_to_num(header["fixed_points"], nan=_LARGEST, posinf=_LARGEST, neginf=_LARGEST)
    own, metric = (fixed[:, at : at + 2] @ [1, 1j] for at in (0, 2))
    scale, offset = header["z_scale"], header["z_offset"]
    is_whole = np.abs([*own, *metric, scale, offset]).max() < _LARGEST and scale > 0
    if not is_whole or np.abs(np.diff([own, metric])).min() < 1 / _LARGEST:
        raise InputError(f"{path}: lines 2 to 4 must give two points apart, and a positive scale.")
    written = np.vstack(lines)
    if not np.abs([*content["elev"][has_height], np.abs(written).max()]).max() < _LARGEST:
        raise InputError(f"{path}: a contour has a value that is no number below {_LARGEST:g}.")
    points = metric[0] + (written @ [1, 1j] - own[0]) * np.diff(metric) / np.diff(own)
    # A line that counts too many points swallows the next line's height and count as a point.
    apart = np.abs(points - np.median(points.real) - 1j * np.median(points.imag))
    if apart.max() > 100 * np.median(apart) + 1e5:
        x, y = written[apart.argmax()]
        raise InputError(
            f"{path}: the point ({x:g}, {y:g}) lies far from the map. Is a line's count wrong?"
        )
    heights = scale * (np.repeat(content["elev"][has_height], list(map(len, lines))) + offset)
    crs = f"EPSG:{header['epsg']}" if header["epsg"] else stated_system(path)
    unit = None if (scale, offset) == (1, 0) else 1.0
    return PointValues(np.column_stack([points.real, points.imag]), heights, crs, unit)


def _triangulated(path: Path, points: Array, heights: Array, outline: tuple[Array, Array]) -> Grid:
    """Join the points by triangles. Beyond the outermost, nothing is known."""
    from scipy import interpolate, spatial

    if len(points) > MOST_POINTS:
        raise InputError(f"{path} has more than {MOST_POINTS:,} points. Cut out the site.")
    step = np.ptp(outline, axis=1).max() / _CONTOUR_CELLS
    low = np.min(outline, axis=1) - step
    try:
        surface = interpolate.LinearNDInterpolator(points - low, heights)
    except (spatial.QhullError, ValueError):
        raise InputError(f"{path} has too few points to span a surface.") from None
    axes = (step * np.arange(int(size / step) + 3) for size in np.ptp(outline, axis=1))
    return Grid.of(surface(*np.meshgrid(*axes)), (low[0], low[1]), (step, step))
