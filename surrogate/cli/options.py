"""Options that commands of every kind share."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from surrogate.errors import InputError

DEFAULT_CLASS = "IIB"

Out = Annotated[Path | None, typer.Option("--out", "-o", help="Write the CSV to this file.")]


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
    """Refuse to write a result over a file that it is made from."""
    if out and out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(f"{out} is one of the inputs. Write the result to another file.")
