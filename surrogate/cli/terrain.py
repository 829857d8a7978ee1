"""`surrogate terrain`: the complexity of the terrain at each turbine."""

from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Argument, Option

from surrogate.cli.console import emit_table, message, warn
from surrogate.cli.options import Out, protect_inputs
from surrogate.errors import InputError
from surrogate.farm.layout import located
from surrogate.io.headings import chosen_columns
from surrogate.io.sites.layout import read_layout
from surrogate.study.settings import checked
from surrogate.study.site.climates import climates_of_file
from surrogate.study.site.farm_settings import TerrainSettings
from surrogate.study.site.terrain import ground_of, layout_system, terrain_warnings, terrains_of


def command(
    elevation: Annotated[
        Path,
        Argument(metavar="ELEVATION", help="A GeoTIFF, ESRI, Surfer or XYZ grid, or a WAsP .map."),
    ],
    layout: Annotated[Path, Option(metavar="FILE", help="The turbines.")],
    hub_height: Annotated[
        float | None, Option(min=5, max=500, help="Of turbines that the layout gives none [m].")
    ] = None,
    site: Annotated[
        Path | None, Option(metavar="FILE", help="The wind, whose energy weighs the sectors.")
    ] = None,
    edition: Annotated[int, Option(min=3, max=4, help="Of IEC 61400-1.")] = 4,
    crs: Annotated[
        str | None, Option(help="Of a layout or map that states none, such as EPSG:25832.")
    ] = None,
    blank: Annotated[
        float | None, Option(help="The elevation of blank cells and beyond the map [m].")
    ] = None,
    height_unit: Annotated[
        str | None, Option(metavar="m|ft", help="Of the map's heights. Default: its own, or m.")
    ] = None,
    column: Annotated[
        list[str] | None, Option(metavar="QUANTITY=HEADING", help="A column of the layout.")
    ] = None,
    out: Out = None,
) -> None:
    """Print each turbine's slope and variation indices, complexity, C_CT and inflow angles.

    Without --site, all sectors weigh alike.
    """
    protect_inputs(out, [elevation, layout, *([site] if site else [])])
    keys = {"file": str(elevation), "crs": crs, "blank": blank, "height_unit": height_unit}
    settings = checked(TerrainSettings, keys, "terrain")
    turbines = read_layout(layout, chosen_columns(column or ()))
    turbines = located(turbines, layout_system(settings, Path()))
    for note in turbines.notes:
        warn(note)
    heights = np.nan_to_num(turbines.hub_height, nan=hub_height or np.nan)
    hubs = {turbines.names[at]: float(heights[at]) for at in np.flatnonzero(turbines.assessed)}
    if np.isnan(list(hubs.values())).any():
        raise InputError(f"{layout} does not give every hub height. Give --hub-height.")
    climates = climates_of_file(site, list(hubs)) if site else {}
    ground = ground_of(settings, Path(), turbines, max(hubs.values()))
    terrains = terrains_of(ground, turbines, hubs, climates, edition)
    for warning in terrain_warnings(ground, terrains, {}):
        warn(warning)
    message(f"By edition {edition}†: its rules were not checked against the standard's text.")
    emit_table(pd.DataFrame({"position": k, **v.row()} for k, v in terrains.items()), out)
