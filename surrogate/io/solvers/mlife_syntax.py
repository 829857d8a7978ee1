"""The sections, lines and values of an MLife settings file."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from surrogate.errors import InputError, counted
from surrogate.io.text import read_text

MAX_SETTINGS_BYTES = 20_000_000

_TOKEN = re.compile(r'["“”]([^"“”]*)["“”]|(\S+)')
_VALUE = re.compile(r'\s*(["“”$]|[-+]?[.,]?\d|\.?(true|false)\b|(t|f|bn|bw)\s)', re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_FLAGS = {"true": True, "t": True, "false": False, "f": False}


@dataclass(frozen=True)
class SettingsLine:
    """A line that is not blank. `place` names it in messages."""

    place: str
    text: str

    @property
    def words(self) -> list[str]:
        """The line split at white space, with quoted text as one word."""
        return [quoted or bare for quoted, bare in _TOKEN.findall(self.text)]

    @property
    def has_value(self) -> bool:
        """Whether the line starts with a value; a heading or a wrapped description does not."""
        return bool(_VALUE.match(self.text))

    def error(self, cause: str) -> InputError:
        """Return the error that names this line."""
        return InputError(f"{self.place}: {cause}")

    def word(self, name: str, position: int = 0) -> str:
        """Return the word at `position`, which holds the field `name`."""
        words = self.words
        if position >= len(words):
            raise self.error(f"{name} is missing.")
        return words[position]

    def number(
        self, name: str, position: int = 0, low: float = -math.inf, high: float = math.inf
    ) -> float:
        """Return a number from `low` to `high`."""
        word = self.word(name, position)
        if _THOUSANDS.fullmatch(word):
            raise self.error(f"the comma in {name} = {word} is ambiguous. Use a point, or none.")
        value = as_number(word)
        if value is None:
            raise self.error(f"{name} must be a number, not {word!r}.")
        if not low <= value <= high:
            limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise self.error(f"{name} must be {limits}, not {word}.")
        return value

    def positive(self, name: str, position: int = 0) -> float:
        """Return a number above zero."""
        value = self.number(name, position)
        if value <= 0:
            raise self.error(f"{name} must be above zero, not {value:g}.")
        return value

    def integer(self, name: str, position: int = 0, low: int = 0, high: float = 1e9) -> int:
        """Return a whole number from `low` to `high`."""
        value = self.number(name, position, low, high)
        if not value.is_integer():
            raise self.error(f"{name} must be a whole number, not {value:g}.")
        return int(value)

    def choice(self, name: str, position: int, options: Sequence[str]) -> str:
        """Return one of the upper-case `options`."""
        word = self.word(name, position)
        if word.upper() not in options:
            raise self.error(f"{name} must be {' or '.join(options)}, not {word!r}.")
        return word.upper()

    def flag(self, name: str) -> bool:
        """Return the line's true or false."""
        word = self.word(name)
        if word.strip(".").lower() not in _FLAGS:
            raise self.error(f"{name} must be true or false, not {word!r}.")
        return _FLAGS[word.strip(".").lower()]


@dataclass(frozen=True)
class SettingsSection:
    """A heading of dashes and the lines under it."""

    heading: SettingsLine
    lines: list[SettingsLine] = field(default_factory=list)

    @property
    def title(self) -> str:
        """The heading's words."""
        return self.heading.text.strip("-*= \t")

    def split_at(self, table_heading: str) -> tuple["SettingsSection", list[SettingsLine]]:
        """Return the part above a table, whose heading matches the pattern, and the lines below."""
        for index, line in enumerate(self.lines):
            if not line.has_value and re.search(table_heading, line.text, re.IGNORECASE):
                return SettingsSection(self.heading, self.lines[:index]), self.lines[index + 1 :]
        raise self.heading.error(f"the {self.title} section lacks the heading of its table.")

    def fields(self, *layouts: Sequence[str]) -> dict[str, SettingsLine]:
        """Name the lines by the layout that has as many fields.

        MLife reads by position and ignores the names beside the values, and so does this. But a
        name that belongs to another position shows that a line has been moved.
        """
        known = {name.casefold() for layout in layouts for name in layout}
        lines = [
            line
            for line in self.lines
            if line.has_value or known & {word.casefold() for word in line.words[:2]}
        ]
        for layout in layouts:
            if len(layout) == len(lines):
                for name, line in zip(layout, lines, strict=True):
                    label = "".join(line.words[1:2])
                    if label.casefold() in known - {name.casefold()}:
                        raise line.error(f"{label} stands where MLife reads {name}.")
                return dict(zip(layout, lines, strict=True))
        nearest = min(layouts, key=lambda layout: abs(len(layout) - len(lines)))
        raise self.heading.error(
            f"the {self.title} section has {counted(len(lines), 'value')}, but the nearest MLife "
            f"layout has {len(nearest)}: {', '.join(nearest)}."
        )


def as_number(word: str) -> float | None:
    """Return the finite number that a word spells, with a point or a comma, or else None."""
    try:
        value = float(word.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def read_sections(path: Path) -> list[SettingsSection]:
    """Return the sections up to `==EOF==`. A last line `@FILE` stands for that file's lines."""
    lines = _read_lines(path)
    if lines and lines[-1].text.startswith("@"):
        lines[-1:] = _read_lines(local_path(lines[-1].text[1:].strip('" '), path.parent))
    sections: list[SettingsSection] = []
    for line in lines:
        if line.text.startswith("==EOF"):
            break
        if line.text.startswith("---"):
            sections.append(SettingsSection(line))
        elif sections:
            sections[-1].lines.append(line)
    return sections


def local_path(name: str, folder: Path) -> Path:
    """Find a file that a settings file names, perhaps with Windows separators."""
    path = Path(name.replace("\\", "/"))
    # MLife takes a name with a folder in it from the working directory.
    if len(path.parts) > 1 and not (folder / path).exists() and path.exists():
        return path
    return folder / path


def _read_lines(path: Path) -> list[SettingsLine]:
    return [
        SettingsLine(f"{path}, line {number}", text.strip())
        for number, text in enumerate(read_text(path, MAX_SETTINGS_BYTES).split("\n"), start=1)
        if text.strip()
    ]
