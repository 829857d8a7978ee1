"""Options that commands of every kind share."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from surrogate.errors import InputError
from surrogate.io.inputs import check_not_input, note_input, note_result

DEFAULT_CLASS = "IIB"

Out = Annotated[Path | None, typer.Option("--out", "-o", help="Write the CSV to this file.")]
# The target of a plan or a layout.
Index = Annotated[float | None, typer.Option(help="The highest load index. Default: 1.")]
Life = Annotated[float | None, typer.Option(help="Or the least life [years].")]
Chance = Annotated[float | None, typer.Option(help="Or the highest chance of a short life [-].")]


def parse_load(text: str) -> tuple[str, float]:
    """Split "NAME:M" into a name, which may hold colons itself, and a Wöhler exponent."""
    name, _, exponent = text.rpartition(":")
    try:
        m = float(exponent)
    except ValueError:
        m = math.nan
    if not name or not 0 < m < math.inf:
        raise InputError(
            f"{text!r} is not NAME:M with a positive Wöhler exponent, such as RootMyb1:10."
        )
    return name, m


def exponents_by_channel(loads: Iterable[str]) -> dict[str, list[float]]:
    """Gather "NAME:M" options, so that each channel is read and counted once."""
    exponents: dict[str, list[float]] = {}
    for name, m in dict.fromkeys(map(parse_load, loads)):
        exponents.setdefault(name, []).append(m)
    return exponents


def protect_inputs(out: Path | None, inputs: Iterable[Path]) -> None:
    """Refuse, before the work is done, to write a result over an input or over another result."""
    if out:
        for path in inputs if out.exists() else ():
            note_input(path)
        check_not_input(out)
        note_result(out)
