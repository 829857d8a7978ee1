"""What a report is made of. All text is plain: the page escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from surrogate.plots import Plot

Level = Literal["good", "info", "warning", "bad"]


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Notice:
    """A paragraph that must not be missed."""

    text: str
    level: Level = "warning"


@dataclass(frozen=True)
class Bullets:
    """A list under a heading."""

    title: str
    items: Sequence[str]


@dataclass(frozen=True)
class KeyFigures:
    """A row of large figures, each as (label, value, remark)."""

    figures: Sequence[tuple[str, str, str]]


@dataclass(frozen=True, eq=False)
class TableBlock:
    """A table whose column names are headings, with their units.

    `formats` gives a format specification by column, such as ".3f" or ".1%"; other numbers get
    four digits. `levels` colours the cells that hold a given text, such as {"failed": "bad"}.
    A long table is cut on the page, so put the rows that matter first.
    """

    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)
    levels: Mapping[str, Level] = field(default_factory=dict)
    title: str = ""


@dataclass(frozen=True, eq=False)
class Figure:
    """A figure. Two half-width figures in a row stand side by side."""

    figure: Plot
    caption: str = ""
    half: bool = False


Block = Text | Notice | Bullets | KeyFigures | TableBlock | Figure


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it."""

    title: str
    blocks: Sequence[Block]
    #: In print.
    starts_page: bool = False
    #: It is one of the numbered pages that go to a client, and is fitted to its sheet.
    for_client: bool = False
