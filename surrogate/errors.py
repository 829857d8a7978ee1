"""The one error that bad input raises, and help in wording it."""

import difflib
import importlib
import sys
from collections.abc import Iterable
from types import ModuleType

_MOST_OPTIONS_LISTED = 12
#: The packages of each extra. Hints name them, since that works in any folder.
EXTRAS = {
    "formats": "h5py",
    "cluster": "distributed dask-jobqueue",
    "mann": "mannrs",
    "terrain": "rasterio windkit",
    "shapefile": "pyshp",
    "netcdf": "xarray h5netcdf h5py",
    "parquet": "pyarrow",
    "explore": "flask",
}


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


def suggest(name: str, options: Iterable[str]) -> str:
    """Return a sentence that offers the valid name nearest to `name`, or lists the valid names."""
    valid = [str(option) for option in options]
    by_folded = {option.casefold(): option for option in reversed(valid)}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not valid:
        return "There are none to choose from."
    more = len(valid) - _MOST_OPTIONS_LISTED
    listed = ", ".join(valid[:_MOST_OPTIONS_LISTED])
    return f"Choose from: {listed}{f' and {more} more' if more > 0 else ''}."


def counted(count: float, noun: str, form: str = "") -> str:
    """Return a number with a noun that agrees with it: "1 day", "2.5 days"."""
    number = format(count, form or (",g" if isinstance(count, float) else ","))
    return f"{number} {noun}{'s' * (number != '1')}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == module
        cause = "" if absent else f", which fails to load ({' '.join(str(error).split())})"
        # The `pip` on the path may belong to another environment than this Python.
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise InputError(
            f'This needs {module}{cause}. In a clone of the project, `pip install ".[{extra}]"` '
            f"installs it. So does, from anywhere: {python} -m pip install {EXTRAS[extra]}"
        ) from error
