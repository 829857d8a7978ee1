"""One text file of OpenFAST, TurbSim or ROSCO, whose entries are read and set by their labels."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from surrogate.errors import InputError, suggest

Value = bool | int | float | str

_TOKEN = re.compile(r"""@?"[^"]*"|@?'[^']*'|[^\s,]+""")
_LABEL = re.compile(r"[A-Za-z]\w*(\(\d+\))?")
_DESCRIPTION = re.compile(r"\s-\s+[A-Za-z(\[{]|!")
LIBRARY_SUFFIXES = (".so", ".dll", ".dylib")
# A campaign brings its own wind, so the deck's wind files are neither copied nor compared.
WIND_FILES = {f"filename{end}" for end in ("_bts", "_uni", "root", "_u", "_v", "_w")}
# These name a family of files by their common stem, which stays where it is.
FILE_STEMS = {"potfile", "wamitfile", "wvkinfile"}


def label_key(label: str) -> str:
    """Decks write the same label as BldFile(1) and BldFile1, in any letter case."""
    return label.casefold().replace("(", "").replace(")", "")


def unquoted(token: str) -> str:
    return token.removeprefix("@").strip("\"'")


def number_of(token: str) -> float | None:
    try:
        return float(token.casefold().replace("d", "e"))
    except ValueError:
        return None


def line_tokens(line: str) -> list[re.Match[str]]:
    """Return the words of a line that a solver reads, and their label."""
    if line.lstrip().startswith(("--", "==", "!", "#", "%")):
        return []
    tokens: list[re.Match[str]] = []
    for token in _TOKEN.finditer(line):
        if tokens and _DESCRIPTION.match(line, token.start() - (token[0] == "-")):
            break
        tokens.append(token)
    return tokens


def line_entry(line: str) -> tuple[str, int] | None:
    """Return the label of a line of values, and the column at which the values end."""
    tokens = line_tokens(line)
    if not tokens:
        return None
    count = 1
    while count < len(tokens) and not _LABEL.fullmatch(tokens[count][0]):
        count += 1
    end = tokens[count - 1].end()
    # Controller files put a comment sign between the values and their label.
    label = _LABEL.match(line[end:].lstrip(" \t,!"))
    first = tokens[0][0]
    is_value = first[0] in "\"'@" or number_of(first) is not None
    is_prose = (
        not is_value and len(tokens) > 2 and label_key(first) not in ("true", "false", "default")
    )
    return None if label is None or is_prose else (label[0], end)


def _written(value: Value) -> str:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        # Fortran cannot read 3.0 into an integer, but reads 3 into a real.
        return f"{value:.12g}"
    if re.search(r'["\r\n]', value):
        raise InputError(f"{value!r} cannot stand in a deck: it has a quote or a line break.")
    words = value.replace(",", " ").split()
    is_bare = words and all(
        number_of(w) is not None or label_key(w) in ("true", "false") for w in words
    )
    return value if is_bare else f'"{value}"'


@dataclass(frozen=True)
class InputFile:
    """One text file of a deck. A change gives a new file."""

    name: str
    lines: tuple[str, ...]
    # Each label, folded, with its spelling and the first line that carries it.
    labels: Mapping[str, tuple[str, int]]

    @classmethod
    def parse(cls, name: str, lines: Iterable[str]) -> "InputFile":
        lines = tuple(lines)
        labels: dict[str, tuple[str, int]] = {}
        for number, line in enumerate(lines):
            if entry := line_entry(line):
                labels.setdefault(label_key(entry[0]), (entry[0], number))
        return cls(name, lines, labels)

    def __contains__(self, label: str) -> bool:
        return label_key(label) in self.labels

    def _line_of(self, label: str) -> int:
        if label not in self:
            known = [spelling for spelling, _ in self.labels.values()]
            raise InputError(f"{self.name} has no entry {label}. {suggest(label, known)}")
        return self.labels[label_key(label)][1]

    def _place(self, label: str) -> str:
        return f"{self.name}, line {self._line_of(label) + 1}"

    def values(self, label: str) -> list[str]:
        line = self.lines[self._line_of(label)]
        end = (line_entry(line) or ("", 0))[1]
        return [unquoted(token) for token in _TOKEN.findall(line[:end])]

    def text(self, label: str) -> str:
        return self.values(label)[0]

    def number(self, label: str, default: float | None = None) -> float:
        """Return an entry's number, or `default` where it holds a word such as "default"."""
        value = number_of(self.text(label))
        if value is not None:
            return value
        if default is None:
            raise InputError(
                f"{self._place(label)}: {label} must be a number, not {self.text(label)!r}."
            )
        return default

    def with_values(self, changes: Mapping[str, Value]) -> "InputFile":
        lines = list(self.lines)
        for label, value in changes.items():
            number = self._line_of(label)
            end = (line_entry(lines[number]) or ("", 0))[1]
            lines[number] = _written(value).rjust(end) + lines[number][end:]
        return InputFile(self.name, tuple(lines), self.labels)

    def with_multiplied(self, factors: Mapping[str, float]) -> "InputFile":
        """Return the file with each entry's numbers multiplied. Words such as "default" stay."""
        changes: dict[str, Value] = {}
        for label, factor in factors.items():
            numbers = [number_of(word) for word in self.values(label)]
            if None not in numbers:
                changes[label] = " ".join(_written(factor * (n or 0.0)) for n in numbers)
            elif self.text(label).casefold() != "default":
                raise InputError(f"{self._place(label)}: {label} must be a number.")
        return self.with_values(changes)

    def with_multiplied_columns(self, factors: Mapping[str, float], rows: int) -> "InputFile":
        """Return the file with columns multiplied, in the table that has them under its heading."""
        lines, wanted = list(self.lines), {name.casefold(): by for name, by in factors.items()}
        for number, line in enumerate(self.lines):
            heading = line.casefold().split()
            if not wanted.keys() <= set(heading):
                continue
            # A line of units follows the heading.
            for row in range(number + 2, number + 2 + rows):
                cells = "".join(lines[row : row + 1]).replace(",", " ").split()
                for name, factor in wanted.items():
                    column = heading.index(name)
                    value = number_of("".join(cells[column : column + 1]))
                    if value is None:
                        raise InputError(f"{self.name}, line {row + 1}: a number is missing.")
                    cells[column] = _written(factor * value)
                lines[row] = "  ".join(cell.rjust(16) for cell in cells)
            return InputFile(self.name, tuple(lines), self.labels)
        raise InputError(f"{self.name} has no table with the columns {', '.join(factors)}.")

    def with_outputs(self, channels: Iterable[str]) -> "InputFile":
        """Return the file with these channels in its first OutList."""
        for number, line in enumerate(self.lines):
            if line.strip().casefold().startswith("outlist"):
                rest = self.lines[number + 1 :]
                listed = words_of(rest)
                added = [f'"{name}"' for name in channels if name.casefold() not in listed]
                return InputFile.parse(self.name, [*self.lines[: number + 1], *added, *rest])
        raise InputError(f"{self.name} has no OutList.")

    def content(self) -> bytes:
        return "\n".join(self.lines).encode("utf-8", "surrogateescape")

    def meaning(self) -> Iterator[str]:
        """Yield the file's words, less what does not change a result: layout, notes, libraries."""
        for line in self.lines:
            words = [unquoted(token[0]) for token in line_tokens(line)]
            label = label_key((line_entry(line) or ("", 0))[0])
            if not words or label in WIND_FILES or label == "dll_filename":
                continue
            if label in FILE_STEMS or words[0].casefold().endswith(LIBRARY_SUFFIXES):
                words = [Path(word).stem for word in words]
            for word in words:
                number = number_of(word)
                yield label_key(word) if number is None else repr(number)


def words_of(lines: Iterable[str]) -> set[str]:
    return {
        word.casefold()
        for line in lines
        for token in line_tokens(line)
        for word in re.findall(r"\w+", token[0])
    }
