"""`surrogate init`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from surrogate.cli.console import message
from surrogate.errors import InputError
from surrogate.io.writing import write_atomic


def command(
    folder: Annotated[Path, typer.Argument(help="The study's folder, or a .toml file.")] = Path(),
) -> None:
    """Write a commented starter study that runs as it is."""
    path = folder if folder.suffix == ".toml" else folder / "study.toml"
    if path.exists():
        raise InputError(f"{path} exists already, and is left as it is. Name another folder.")
    write_atomic(path, (files("surrogate.study") / "starter.toml").read_bytes())
    message(f"Wrote {path}. Put in your site, then run 'surrogate study' on that file.")
