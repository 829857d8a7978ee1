"""`surrogate scale`."""

from pathlib import Path
from typing import Annotated

import typer

from surrogate.cli.console import message
from surrogate.simulation.scaling import scale_turbine


def command(
    deck: Annotated[Path, typer.Argument(help="OpenFAST's main input file (.fst).")],
    factor: Annotated[
        float, typer.Option(help="New rotor diameter over the old. Power grows as its square.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="A new folder for the scaled deck.")],
) -> None:
    """Write the deck of a geometrically similar turbine, with its ROSCO settings."""
    main = scale_turbine(deck, factor, out)
    message(f"Wrote {main}, with {factor**2:.4g} times the rated power. Wind files are not copied.")
