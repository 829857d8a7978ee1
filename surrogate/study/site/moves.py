"""Turbines at new places: the files of a study that holds them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from surrogate.farm.coordinates import DEGREES, system
from surrogate.farm.layout import Layout
from surrogate.io.documents import toml_text
from surrogate.io.writing import csv_text
from surrogate.study.site.curtail import folder_from
from surrogate.study.site.result import SiteAssessment

_SIZES = ("rotor_diameter", "hub_height", "terrain_factor")
_OF_MOVES = """\
# Paths start at `folder`, so the layout is the first one. [farm.moved] has the new places.
# The layout.csv beside this file has them too, for other tools, and is not read.
"""
_UNITS = {1.0: "m", 1000.0: "km", 0.3048: "ft", 1200 / 3937: "US ft"}


def layout_table(layout: Layout) -> pd.DataFrame:
    """Return a layout in the coordinates that it was written in, as `read_layout` takes it."""
    columns: dict[str, Any] = {"name": layout.names}
    east, north = layout.to_written(layout.x, layout.y)
    if layout.degrees and (layout.crs or DEGREES) == DEGREES:
        columns |= {"longitude": east, "latitude": north}
    elif layout.crs:
        code = system(layout.crs).to_epsg(100)
        crs = f"EPSG:{code}" if code else " ".join(layout.crs.split())
        columns |= {"x": east, "y": north, "crs": crs}
    else:
        unit = _UNITS[min(_UNITS, key=lambda size: abs(size - (layout.unit or 1)))]
        columns |= {f"x [{unit}]": east, f"y [{unit}]": north}
    if layout.types:
        columns["type"] = layout.types
    for key in _SIZES:
        if np.isfinite(values := getattr(layout, key)).any():
            columns[key] = values
    if not layout.assessed.all():
        columns["assess"] = np.where(layout.assessed, "yes", "no")
    return pd.DataFrame(columns)


def with_moves(content: Mapping[str, Any], result: SiteAssessment) -> dict[str, Any]:
    """Return a study's content with the moves of a result."""
    farm = {key: value for key, value in content.get("farm", {}).items() if key != "moved"}
    if moves := result.settings.farm_keys.moved:
        farm["moved"] = {name: list(place) for name, place in moves.items()}
    kept = {key: value for key, value in content.items() if key not in ("farm", "verify")}
    changed = {"farm": farm, "verify": dict(result.settings.verify)}
    return kept | {key: table for key, table in changed.items() if table}


def study_files(content: Mapping[str, Any], result: SiteAssessment, out: Path) -> dict[str, str]:
    """Return the study.toml that gives a result in the folder `out`, and a farm's layout.csv."""
    study = with_moves(content, result) | {"folder": folder_from(out, result.folder)}
    files = {"study.toml": _OF_MOVES * bool(result.settings.farm_keys.moved) + toml_text(study)}
    if result.siting:
        layout = result.siting.layout(result.settings.farm_keys.moved)
        stated = {key: getattr(result.siting.as_read, key) for key in (*_SIZES, "assessed")}
        files["layout.csv"] = csv_text(layout_table(replace(layout, **stated)), "%.12g")
    return files
