"""The points of KML, KMZ, GeoJSON and shapefiles, as a table of their attributes."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.errors import InputError, import_extra
from surrogate.farm.coordinates import DEGREES, system
from surrogate.farm.layout import check_farm_size
from surrogate.io.content import Format
from surrogate.io.documents import parse_json, parse_xml
from surrogate.io.tables.body import NumberStyle
from surrogate.io.tables.cells import MISSING, split_unit
from surrogate.io.tables.reader import Table
from surrogate.io.text import decode_text, read_bytes, read_text
from surrogate.io.unread import listed, tell, unread, unread_keys, watched

MOST_BYTES, _MOST_ATTRIBUTES = 50_000_000, 1000
FORMATS = (Format.KML, Format.KMZ, Format.GEOJSON, Format.SHAPEFILE, Format.ZIPPED_SHAPEFILE)


class Feature(NamedTuple):
    """One entry of a file, with its points. `geometry` is all of it, as GeoJSON would have it."""

    kind: str
    points: list[Any]
    attributes: dict[str, Any]
    geometry: Any = None
    folder: str | None = None


@dataclass(frozen=True, eq=False)
class Points:
    """A file's points in its own coordinates. The table's lines are their numbers."""

    east: Array
    north: Array
    crs: str | None
    table: Table
    notes: list[str]


def read_features(path: Path, found: Format) -> tuple[list[Feature], str | None, list[str]]:
    """Return the features of a file of one of `FORMATS`, its system, and what it has beside."""
    content = read_bytes(path, MOST_BYTES)
    if found in (Format.KML, Format.KMZ):
        content = _members(content, path, ".kml")[".kml"] if found is Format.KMZ else content
        return list(_placemarks(decode_text(content, str(path), [Format.KML]), path)), DEGREES, []
    if found is Format.GEOJSON:
        return _geojson(decode_text(content, str(path), [found]), path)
    is_zipped = found is Format.ZIPPED_SHAPEFILE
    return *_shapes(_members(content, path, ".shp") if is_zipped else _parts(path), path), []


def read_points(path: Path, found: Format) -> Points:
    """Read a file of one of `FORMATS`. Lines and areas are left out, and named."""
    features, crs, notes = read_features(path, found)
    # A folder often tells the turbines from the masts, or one layout from another.
    if len(used := dict.fromkeys(one.folder for one in features if one.points)) > 1:
        named = listed(name or "no name" for name in used)
        tell(f"Every point of {path} is taken as a turbine, in all of its folders: {named}.")
    is_shapefile = found in (Format.SHAPEFILE, Format.ZIPPED_SHAPEFILE)
    if is_shapefile and not any(one.attributes for one in features):
        tell(f"{path} has no .dbf file beside it, so its turbines have no names or sizes.")
    rows = [(point, one.attributes) for one in features for point in one.points]
    others = Counter(one.kind for one in features if not one.points)
    counted = [f"{count} of the kind {kind}" for kind, count in others.items()]
    if not rows:
        held = f", but {listed(counted)}" * bool(counted)
        raise InputError(f"{path} has no points{held}. Give each turbine as a point.")
    check_farm_size(len(rows), str(path))
    places = np.array([_pair(point, at, path) for at, (point, _) in enumerate(rows, start=1)])
    table = _table([attributes for _, attributes in rows], str(path))
    return Points(
        places[:, 0], places[:, 1], crs, table, [*notes, *unread(path, "Features", counted)]
    )


def stated_system(path: Path) -> str | None:
    """Return the coordinate system in the .prj file beside a map or shapefile."""
    prj = _beside(path, ".prj")
    return _known_system(read_text(prj, MOST_BYTES), prj) if prj else None


def _known_system(text: str, source: Path) -> str | None:
    try:
        system(text.strip())
    except InputError:
        said = " ".join(text.split())[:200]
        tell(f"The coordinate system of {source} is not understood, and not used: {said!r}.")
        return None
    return text.strip()


def _pair(point: Any, number: int, path: Path) -> Array:
    try:
        pair = np.array([str(value) for value in point[:2]], dtype=float)
    except (TypeError, ValueError, KeyError):
        pair = np.empty(0)
    if isinstance(point, str) or pair.shape != (2,) or not np.isfinite(pair).all():
        raise InputError(f"{path}: point {number} has the coordinates {str(point)[:60]}.")
    return pair


def _table(rows: list[dict[str, Any]], source: str) -> Table:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if len(keys) > _MOST_ATTRIBUTES:
        raise InputError(f"{source} has more than {_MOST_ATTRIBUTES:,} attributes.")

    def cell(value: Any) -> str | None:
        text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
        return None if value is None or text in MISSING else text

    cells = {key: [cell(row.get(key)) for row in rows] for key in keys}
    frame = pd.DataFrame(cells, index=range(1, len(rows) + 1), dtype=object)
    units = {key: unit for key in keys if (unit := split_unit(key)[1])}
    return Table(frame, units, [], source, {k: k for k in keys}, [], NumberStyle(frozenset(), "."))


def _placemarks(text: str, path: Path) -> Iterator[Feature]:
    root = parse_xml(text, str(path), "KML file")
    folders = {mark: folder.findtext("name") for folder in root.iter("Folder") for mark in folder}
    # An export for Google Earth may show each turbine as a model. Beside points, that is a picture.
    kind = ".//Point" if root.find(".//Point") is not None else ".//Model/Location"
    for mark in root.iter("Placemark"):
        attributes = {"name": mark.findtext("name")}
        attributes |= {one.get("name", ""): one.findtext("value") for one in mark.iter("Data")}
        attributes |= {one.get("name", ""): one.text for one in mark.iter("SimpleData")}
        attributes |= {"description": mark.findtext("description")}
        kinds = (one.tag for one in mark.iter() if one.tag in ("Polygon", "LineString", "Model"))
        points, geometry = list(map(_kml_place, mark.findall(kind))), _kml_geometry(mark)
        yield Feature(next(kinds, "Placemark"), points, attributes, geometry, folders.get(mark))
    for _ in root.iter("NetworkLink"):
        yield Feature("NetworkLink", [], {})


def _kml_geometry(mark: Element) -> dict[str, Any]:
    def corners(element: Element) -> list[list[str]]:
        text = re.sub(r"\s*,\s*", ",", element.findtext(".//coordinates") or "")
        return [corner.split(",")[:2] for corner in text.split()]

    parts: list[dict[str, Any]] = []
    for one in (*mark, *mark.iterfind(".//MultiGeometry/*")):
        if one.tag == "Polygon":
            rings = (one.findall(f"{side}BoundaryIs/LinearRing") for side in ("outer", "inner"))
            parts.append({"type": one.tag, "coordinates": list(map(corners, chain(*rings)))})
        elif one.tag in ("LineString", "LinearRing"):
            parts.append({"type": "LineString", "coordinates": corners(one)})
        elif one.tag == "Point":
            parts.append({"type": "MultiPoint", "coordinates": corners(one)})
    return {"type": "GeometryCollection", "geometries": parts}


def _kml_place(element: Element) -> list[str | None]:
    if element.tag == "Location":
        return [element.findtext("longitude"), element.findtext("latitude")]
    return [*(element.findtext("coordinates") or "").strip().split(",")]


def _geojson(text: str, path: Path) -> tuple[list[Feature], str | None, list[str]]:
    root, features = watched(parse_json(text, str(path))), []
    try:
        for one in root.get("features", [root]):
            geometry = (one.get("geometry") if "geometry" in one else one) or {}
            kind, points = (
                str(geometry.get("type", "without geometry")),
                geometry.get("coordinates"),
            )
            points = {"Point": [points], "MultiPoint": points}.get(kind) or []
            attributes = dict((one.get("properties") or {}).items())
            attributes |= {"id": one["id"]} if "id" in one and "id" not in attributes else {}
            features.append(Feature(kind, list(points), attributes, geometry))
        crs = str(root["crs"]["properties"]["name"]) if root.get("crs") else DEGREES
    except (AttributeError, TypeError, KeyError):
        raise InputError(f"{path} is not GeoJSON of features, with a named crs or none.") from None
    left = unread_keys(root, harmless=("type", "name", "bbox", "id"))
    # Without a system, the standard says degrees. Many programs write metres all the same.
    is_large = any(np.abs(_pair(p, 1, path)).max() > 360 for f in features[:1] for p in f[1][:1])
    return features, None if is_large and not root.get("crs") else crs, unread(path, "Keys", left)


def _shapes(parts: dict[str, bytes], path: Path) -> tuple[list[Feature], str | None]:
    shapefile = import_extra("shapefile", "shapefile")
    page = parts.get(".cpg", b"").decode("latin-1").strip()
    encoding = f"cp{page}" if page.isdecimal() else page or "utf-8"
    streams = {key[1:]: io.BytesIO(parts[key]) for key in (".shp", ".dbf") if key in parts}
    if 2 * int.from_bytes(parts[".shp"][24:28]) != len(parts[".shp"]):
        raise InputError(f"{path} is cut off or damaged: it is not as long as its header says.")
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.Reader(**streams, encoding=encoding, encodingErrors="replace")
            shapes = list(reader.iterShapes())
            # A record that is marked as deleted is None, and its shape goes with it.
            count = reader.numRecords if ".dbf" in parts else 0
            records = [reader.record(at) for at in range(min(count, len(shapes) + 1))]
    except Exception as error:  # pyshp raises whatever a wrong length leads to
        raise InputError(f"{path} is a damaged shapefile ({str(error)[:200]}).") from None
    if ".dbf" in parts and count != len(shapes):
        raise InputError(f"{path} has {len(shapes)} shapes, but its .dbf file {count} records.")
    features = []
    for at, shape in enumerate(shapes):
        if not records or records[at] is not None:
            points = list(shape.points) if "POINT" in shape.shapeTypeName else []
            attributes = records[at].as_dict() if records else {}
            geometry = shape if shape.points else None
            features.append(Feature(shape.shapeTypeName.lower(), points, attributes, geometry))
    prj = decode_text(parts.get(".prj", b""), str(path))
    return features, _known_system(prj, path) if prj else None


def _beside(path: Path, ending: str) -> Path | None:
    files = (path.with_suffix(ending), path.with_suffix(ending.upper()))
    return next((file for file in files if file.is_file()), None)


def _parts(path: Path) -> dict[str, bytes]:
    if path.suffix.lower() == ".shx":  # it starts as a .shp does
        raise InputError(f"{path} is a shapefile's index. Give the .shp file.")
    files = {key: _beside(path, key) for key in (".dbf", ".prj", ".cpg")} | {".shp": path}
    return {key: read_bytes(file, MOST_BYTES) for key, file in files.items() if file}


def _members(content: bytes, path: Path, ending: str) -> dict[str, bytes]:
    """Return an archive's one file of this ending, and those that share its name, by ending."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [one for one in archive.infolist() if "__MACOSX" not in one.filename]
            main = [one.filename for one in members if one.filename.lower().endswith(ending)]
            if "doc.kml" in main:  # a KMZ file's own document
                tell(*unread(path, "Files", (name for name in main if name != "doc.kml")))
                main = ["doc.kml"]
            if len(main) != 1:
                raise InputError(f"{path} holds {listed(main)}. Unpack it, and give one of them.")
            stem = main[0].rpartition(".")[0]
            own = [one for one in members if one.filename.rpartition(".")[0] == stem]
            if sum(one.file_size for one in own) > MOST_BYTES:
                raise InputError(f"{path} unpacks to more than {MOST_BYTES / 1e6:.0f} MB.")
            return {one.filename[len(stem) :].lower(): archive.read(one) for one in own}
    except InputError:
        raise
    except Exception as error:  # each method of packing has its own errors
        raise InputError(f"{path} is a damaged archive ({str(error)[:200]}).") from None
