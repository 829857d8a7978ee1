"""Wind that a file gives as two horizontal components."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from surrogate.arrays import Array
from surrogate.io.tables.cells import fold

# How the first component is named, what the second has in its place, and if they point east
# and north. A sonic's own axes may point anywhere.
_SPELLINGS = (
    (r"(?<![a-z])([uv]) ?_?x(?![a-z])", (r"\1y", "uy"), False),
    (r"(?<![a-z])u(?![a-z])", ("v",), True),
    (r"(?<![a-z])u(?=wi?nd|grd|comp|vel|as\b|a\b)", ("v",), True),
    (r"east(?=ward|[ _]?comp)", ("north",), True),
    (r"zonal", ("meridional",), True),
    (r"(?<![a-z])x(?=[ _]?wind)", ("y",), False),
)


@dataclass(frozen=True)
class Components:
    """The names of two columns, and whether they point east and north."""

    first: str
    second: str
    geographic: bool


def component_pairs(names: Iterable[str]) -> list[Components]:
    """Pair names such as u100 and v100, or eastward_wind and northward_wind."""
    by_spelling = {fold(name): name for name in names}
    pairs: dict[str, Components] = {}
    for name in by_spelling.values():
        for pattern, others, geographic in _SPELLINGS:
            for other in others:
                partner = by_spelling.get(fold(re.sub(pattern, other, name.casefold())), name)
                if partner != name:
                    pairs.setdefault(name, Components(name, partner, geographic))
    return list(pairs.values())


def direction_from(east: Array, north: Array) -> Array:
    """Return where the wind comes from [deg]. A calm has no direction."""
    direction = np.degrees(np.arctan2(-east, -north)) % 360
    return np.where((east == 0) & (north == 0), np.nan, direction)
