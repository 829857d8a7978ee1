"""Elevations: GeoTIFF, ESRI and Surfer grids through rasterio, and WAsP maps through windkit."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import interpolate, ndimage, spatial

from surrogate.arrays import Array
from surrogate.errors import InputError, import_extra
from surrogate.farm.layout import Layout
from surrogate.farm.terrain import Ground

#: From a layout's metres to a file's own coordinates.
Placing = Callable[[Array, Array], tuple[Array, Array]]
Sampler = Callable[[Array, Array], Array]

MOST_CELLS = 50_000_000
# Formats that hold their own numbers. Others, such as a virtual raster, may lead anywhere.
_DRIVERS = ["GTiff", "AAIGrid", "GSAG", "GSBG", "GS7BG", "EHdr", "AIG", "SRTMHGT"]
_ON_EARTH = (-500.0, 8900.0)  # m; what lies beyond is a code for a blank
_CONTOUR_CELLS = 700  # along the longer side


def read_ground(
    path: Path, layout: Layout, reach: float, crs: str | None = None, blank: float | None = None
) -> Ground:
    """Read the elevations within `reach` [m] of a layout.

    `crs` is the coordinate system of a layout in metres, where it is not the file's. `blank` is
    the elevation [m] of blank cells and of all beyond the file's edge, such as 0 for the sea.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file.")
    read = _contours if path.suffix.lower() == ".map" else _grid
    known = read(path, layout, reach, crs)
    for at in np.flatnonzero(np.isnan(known(layout.x, layout.y)) & layout.assessed):
        if blank is None:
            raise InputError(f"{path} is blank, or ends, at turbine {layout.names[at]!r}.")
    if blank is None:
        return Ground(path.name, known)
    return Ground(path.name, lambda x, y: np.nan_to_num(known(x, y), nan=blank))


def open_raster(path: Path) -> Any:
    """Open a grid with rasterio."""
    rasterio = import_extra("rasterio", "terrain")
    try:
        # The environment registers the drivers. The warning is of a missing transform, told below.
        with rasterio.Env(), warnings.catch_warnings(action="ignore"):
            raster = rasterio.io.DatasetReader(path.absolute(), driver=_DRIVERS)
    except rasterio.errors.RasterioError:
        raise InputError(
            f"{path} is not a GeoTIFF, or an ESRI or Surfer grid. A grid in text has to be plain "
            "ASCII, not UTF-16 and without a byte-order mark."
        ) from None
    if raster.transform.is_identity:
        raster.close()
        raise InputError(f"{path} does not say where on Earth its cells lie.")
    return raster


def raster_values(raster: Any, path: Path, window: Any = None) -> Array:
    """Return a grid's first band, with NaN for blanks."""
    try:
        cells = raster.read(1, window=window, masked=True, out_dtype="float32")
    except OSError:
        raise InputError(f"{path} is cut off or damaged.") from None
    return cells.filled(np.nan) * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])


def bilinear(values: Array, to_cell: Any) -> Sampler:
    """Return a function of coordinates. `to_cell` is the affine map to columns and rows."""

    def sample(x: Array, y: Array) -> Array:
        column, row = (a * x + b * y + c - 0.5 for a, b, c in np.reshape(to_cell[:6], (2, 3)))
        # A value holds to the edge of its cell. Rounding keeps a blank beside a node out of it.
        inside = (np.abs(row + 0.5 - len(values) / 2) <= len(values) / 2) & (
            np.abs(column + 0.5 - values.shape[1] / 2) <= values.shape[1] / 2
        )
        at = np.nan_to_num([row, column], posinf=0, neginf=0).round(6)
        found, share = (
            ndimage.map_coordinates(table, at, np.float64, order=1, mode="nearest")
            for table in (filled, blanks)
        )
        return np.where(inside & (share < 1e-6), found, np.nan)

    filled, blanks = np.nan_to_num(values), np.isnan(values).astype(np.float32)
    return sample


def _grid(path: Path, layout: Layout, reach: float, crs: str | None) -> Sampler:
    with open_raster(path) as raster:
        place = _placing(path, layout, crs, raster.crs, tuple(raster.bounds))
        columns, rows = ~raster.transform @ place(*_outline(layout, reach))
        window = tuple(
            (max(int(along.min()) - 2, 0), min(int(along.max()) + 3, size))
            for along, size in zip((rows, columns), raster.shape, strict=True)
        )
        if np.prod(np.diff(window)) > MOST_CELLS:
            raise InputError(f"{path} has more than {MOST_CELLS:,} cells here. Make it coarser.")
        values = raster_values(raster, path, window)
        if (raster.units[0] or "").casefold() in ("ft", "foot", "feet", "us survey foot"):
            values *= 0.3048
        values[(values < _ON_EARTH[0]) | (values > _ON_EARTH[1])] = np.nan
        to_cell = np.array((~raster.transform)[:6]) - [0, 0, window[1][0], 0, 0, window[0][0]]
    sample = bilinear(values, to_cell)
    return lambda x, y: sample(*place(x, y))


def _contours(path: Path, layout: Layout, reach: float, crs: str | None) -> Sampler:
    """Join the contours by triangles. Beyond the outermost, nothing is known."""
    wasp = import_extra("windkit.io.wasp", "terrain")
    try:
        content = wasp.read_map(path)
    except Exception as error:  # windkit's own classes of error are private
        raise InputError(f"{path} is not a WAsP map: {error}") from None
    lines = [(p, z) for p, z in zip(content["points"], content["elev"], strict=True) if z == z]
    if not lines:
        raise InputError(f"{path} has no elevation contours. Is it a roughness map?")
    points = np.vstack([line for line, _ in lines])
    heights = np.concatenate([np.full(len(line), height) for line, height in lines])
    epsg = content["header"]["epsg"]
    bounds = (*points.min(axis=0), *points.max(axis=0))
    place = _placing(path, layout, crs, epsg and f"EPSG:{epsg}", bounds)
    outline = np.array(place(*_outline(layout, reach)))
    step = np.ptp(outline, axis=1).max() / _CONTOUR_CELLS
    low = outline.min(axis=1) - step
    try:
        surface = interpolate.LinearNDInterpolator(points - low, heights)
    except (spatial.QhullError, ValueError):
        raise InputError(f"{path} has too few contours to span a surface.") from None
    axes = (step * np.arange(int(size / step) + 3) for size in np.ptp(outline, axis=1))
    to_cell = [1 / step, 0, 0.5 - low[0] / step, 0, 1 / step, 0.5 - low[1] / step]
    sample = bilinear(surface(*np.meshgrid(*axes)), to_cell)
    return lambda x, y: sample(*place(x, y))


def _outline(layout: Layout, reach: float) -> tuple[Array, Array]:
    x, y = (np.linspace(v.min() - reach, v.max() + reach, 5) for v in (layout.x, layout.y))
    east, north = np.meshgrid(x, y)
    return east.ravel(), north.ravel()


def _placing(
    path: Path, layout: Layout, crs: str | None, own: Any, bounds: tuple[float, ...]
) -> Placing:
    """Return the way from the layout to the file, once a turbine is known to lie within it."""
    place = _transform(path, layout, crs, own, bounds)
    x, y = place(layout.x, layout.y)
    west, east, south, north = *sorted(bounds[::2]), *sorted(bounds[1::2])
    if not ((x >= west) & (x <= east) & (y >= south) & (y <= north)).any():
        raise InputError(
            f"No turbine of {layout.source} lies within {path}: the first is at ({x[0]:.7g}, "
            f"{y[0]:.7g}), and the file spans {west:.7g} to {east:.7g} east and {south:.7g} to "
            f"{north:.7g} north. Is the layout in another coordinate system? Name it with crs "
            '(--crs), such as "EPSG:25832".'
        )
    return place


def _transform(
    path: Path, layout: Layout, crs: str | None, own: Any, bounds: tuple[float, ...]
) -> Placing:
    pyproj = import_extra("pyproj", "terrain")
    target = pyproj.CRS.from_user_input(own) if own else None
    in_metres = target is None or (target.is_projected and target.axis_info[0].unit_name == "metre")
    if layout.degrees is None and crs is None:
        if not in_metres:
            raise InputError(
                f"{path} is not in metres, but in {own}. Name the layout's coordinate system "
                "with crs (--crs), or give it as longitude and latitude."
            )
        return lambda x, y: (x, y)
    try:
        named = pyproj.CRS.from_user_input(crs) if crs else None
    except pyproj.exceptions.CRSError:
        raise InputError(f'{crs!r} is not a coordinate system such as "EPSG:25832".') from None
    if target is None and layout.degrees is not None:
        # A file without a system is in the named one, or else plainly in degrees.
        target = named or (pyproj.CRS(4326) if max(map(abs, bounds)) <= 360 else None)
        if target is None:
            raise InputError(
                f"{layout.source} is in degrees, and {path} does not state its coordinate "
                "system. Name that with crs (--crs)."
            )
    origin = 0.0, 0.0
    if layout.degrees is not None:
        longitude, latitude = (float(values[0]) for values in layout.degrees)
        named = pyproj.CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, datum="WGS84")
        origin = layout.x[0], layout.y[0]
    transformer = pyproj.Transformer.from_crs(named, target or named, always_xy=True)
    return lambda x, y: transformer.transform(x - origin[0], y - origin[1])
