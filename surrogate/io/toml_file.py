"""Settings files in TOML, as people save them."""

import tomllib
from pathlib import Path
from typing import Any

from surrogate.errors import InputError
from surrogate.io.text import read_text

MOST_BYTES = 1_000_000


def read_toml(path: Path) -> dict[str, Any]:
    """Return the content of a study file or a campaign file."""
    try:
        return tomllib.loads(read_text(path, MOST_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Numbers take a decimal point, text takes quotes, "
            "and a path with backslashes takes 'single' quotes."
        ) from None
