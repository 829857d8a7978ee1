"""`surrogate layout`: the layout that makes most energy within the load limits."""

import re
from pathlib import Path
from typing import Annotated

from rich.console import Console
from rich.progress import Progress as Bar
from rich.progress import TaskID
from typer import Argument, Option

from surrogate.cli.console import message
from surrogate.cli.options import Chance, Index, Life
from surrogate.cli.study import deliver
from surrogate.errors import InputError
from surrogate.io.own_files import check_folder
from surrogate.study.output import MAIN_FILES
from surrogate.study.runner import find_study, study_name
from surrogate.study.site.layout import optimise_layout

_WITH_DISTANCE = re.compile(r"(.+):(-?\d+\.?\d*)")


def command(
    study: Annotated[str, Argument(metavar="STUDY", help="A site study's name, folder or file.")],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where it goes.", show_default="results/NAME_layout"),
    ] = None,
    within: Annotated[
        float | None,
        Option(
            metavar="METRES", help="The greatest move. Default without a boundary: 2 diameters."
        ),
    ] = None,
    boundary: Annotated[
        str | None, Option(metavar="FILE", help="GeoJSON, KML, a shapefile or a table of corners.")
    ] = None,
    setback: Annotated[float | None, Option(metavar="METRES", help="From the boundary.")] = None,
    exclude: Annotated[
        list[str] | None,
        Option(
            metavar="FILE[:METRES]", help="Zones to stay out of, and how far to keep from them."
        ),
    ] = None,
    spacing: Annotated[
        float | None, Option(metavar="DIAMETERS", help="The least. Default: 3, or as it is now.")
    ] = None,
    fixed: Annotated[
        list[str] | None, Option(metavar="NAME", help="A turbine that stays where it is.")
    ] = None,
    index: Index = None,
    life: Life = None,
    chance: Chance = None,
    confirmed: Annotated[
        bool | None,
        Option(help="Reach it with the model's error too. Default: if the farm is suitable now."),
    ] = None,
    load_limits: Annotated[
        bool | None, Option(help="Without them, only the energy counts.")
    ] = None,
    starts: Annotated[
        int | None, Option(help="More search longer. Default: 12, and fewer for a large farm.")
    ] = None,
    seed: Annotated[int | None, Option(help="Of the random starts. Default: 0.")] = None,
) -> None:
    """Move turbines for most energy within the load limits, and write layout.csv and a study.

    The options replace the keys of the study's [layout] table. Zones and fixed turbines add to it.
    """
    keys = {name: value for name, value in locals().items() if value is not None}
    path = find_study(keys.pop("study"))
    folder = keys.pop("out", Path("results") / f"{study_name(path)}_layout")
    if (folder / "study.toml").resolve() == path.resolve():
        raise InputError(f"{folder} holds the study itself. Write the layout to another folder.")
    check_folder(folder, ["study.toml", "layout.csv", *MAIN_FILES])
    if zones := keys.pop("exclude", None):
        keys["exclusions"] = dict(map(_zone, zones))
    console, tasks = Console(stderr=True), dict[str, TaskID]()
    with Bar(console=console, transient=True, disable=not console.is_terminal) as bar:

        def show(doing: str, share: float) -> None:
            if doing not in tasks:
                tasks[doing] = bar.add_task(doing, total=1)
            bar.advance(tasks[doing], share)

        found = optimise_layout(path, progress=show, **keys)
    deliver(found.study(), folder, found.files(folder))
    message(f"The new layout: {folder / 'layout.csv'}, and its study: {folder / 'study.toml'}")


def _zone(text: str) -> tuple[str, float]:
    found = _WITH_DISTANCE.fullmatch(text)
    return (found[1], float(found[2])) if found else (text, 0.0)
