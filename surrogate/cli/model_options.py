"""What the commands that use a load model share."""

from typing import Annotated

import typer

from surrogate.cli.console import warn
from surrogate.io.stored.model_file import load_model
from surrogate.surfaces.model import LoadModel

Model = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, or a bundled model such as nrel5mw.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]


def open_model(path_or_name: str) -> LoadModel:
    """Open a model, and repeat what its fit warned of."""
    model = load_model(path_or_name)
    for note in model.notes:
        warn(f"Model {model.name}: {note}")
    return model
