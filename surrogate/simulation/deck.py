"""A copy in memory of an OpenFAST deck, whose entries are read and set by their labels."""

import codecs
import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from surrogate.errors import InputError, suggest

Value = bool | int | float | str

MOST_DECK_FILES = 5_000
MOST_DECK_BYTES = 200_000_000

_TOKEN = re.compile(r"""@?"[^"]*"|@?'[^']*'|[^\s,]+""")
_LABEL = re.compile(r"[A-Za-z]\w*(\(\d+\))?")
_DESCRIPTION = re.compile(r"\s-\s+[A-Za-z(\[{]|!")
_LIBRARY_SUFFIXES = (".so", ".dll", ".dylib")
# A campaign brings its own wind, so the deck's wind files are neither copied nor compared.
_WIND_FILES = {f"filename{end}" for end in ("_bts", "_uni", "root", "_u", "_v", "_w")}
# These name a family of files by their common stem, which stays where it is.
_FILE_STEMS = {"potfile", "wamitfile"}


def _key(label: str) -> str:
    """Decks write the same label as BldFile(1) and BldFile1, in any letter case."""
    return label.casefold().replace("(", "").replace(")", "")


def _unquoted(token: str) -> str:
    return token.removeprefix("@").strip("\"'")


def _number(token: str) -> float | None:
    try:
        return float(token.casefold().replace("d", "e"))
    except ValueError:
        return None


def _tokens(line: str) -> list[re.Match[str]]:
    """Return the words of a line that a solver reads, and their label."""
    if line.lstrip().startswith(("--", "==", "!", "#", "%")):
        return []
    tokens: list[re.Match[str]] = []
    for token in _TOKEN.finditer(line):
        if tokens and _DESCRIPTION.match(line, token.start() - (token[0] == "-")):
            break
        tokens.append(token)
    return tokens


def _entry(line: str) -> tuple[str, int] | None:
    """Return the label of a line of values, and the column at which the values end."""
    tokens = _tokens(line)
    if not tokens:
        return None
    count = 1
    while count < len(tokens) and not _LABEL.fullmatch(tokens[count][0]):
        count += 1
    end = tokens[count - 1].end()
    # Controller files put a comment sign between the values and their label.
    label = _LABEL.match(line[end:].lstrip(" \t,!"))
    first = tokens[0][0]
    is_value = first[0] in "\"'@" or _number(first) is not None
    is_prose = not is_value and len(tokens) > 2 and _key(first) not in ("true", "false", "default")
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
    is_bare = words and all(_number(w) is not None or _key(w) in ("true", "false") for w in words)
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
            if entry := _entry(line):
                labels.setdefault(_key(entry[0]), (entry[0], number))
        return cls(name, lines, labels)

    def __contains__(self, label: str) -> bool:
        return _key(label) in self.labels

    def _line_of(self, label: str) -> int:
        if label not in self:
            known = [spelling for spelling, _ in self.labels.values()]
            raise InputError(f"{self.name} has no entry {label}. {suggest(label, known)}")
        return self.labels[_key(label)][1]

    def _place(self, label: str) -> str:
        return f"{self.name}, line {self._line_of(label) + 1}"

    def values(self, label: str) -> list[str]:
        line = self.lines[self._line_of(label)]
        end = (_entry(line) or ("", 0))[1]
        return [_unquoted(token) for token in _TOKEN.findall(line[:end])]

    def text(self, label: str) -> str:
        return self.values(label)[0]

    def number(self, label: str, default: float | None = None) -> float:
        """Return an entry's number, or `default` where it holds a word such as "default"."""
        value = _number(self.text(label))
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
            end = (_entry(lines[number]) or ("", 0))[1]
            lines[number] = _written(value).rjust(end) + lines[number][end:]
        return InputFile(self.name, tuple(lines), self.labels)

    def with_multiplied(self, factors: Mapping[str, float]) -> "InputFile":
        """Return the file with each entry's numbers multiplied. Words such as "default" stay."""
        changes: dict[str, Value] = {}
        for label, factor in factors.items():
            numbers = [_number(word) for word in self.values(label)]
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
                    value = _number("".join(cells[column : column + 1]))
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
                listed = _words(rest)
                added = [f'"{name}"' for name in channels if name.casefold() not in listed]
                return InputFile.parse(self.name, [*self.lines[: number + 1], *added, *rest])
        raise InputError(f"{self.name} has no OutList.")

    def content(self) -> bytes:
        return "\n".join(self.lines).encode("utf-8", "surrogateescape")

    def meaning(self) -> Iterator[str]:
        """Yield the file's words, less what does not change a result: layout, notes, libraries."""
        for line in self.lines:
            words = [_unquoted(token[0]) for token in _tokens(line)]
            label = _key((_entry(line) or ("", 0))[0])
            if not words or label in _WIND_FILES or label == "dll_filename":
                continue
            if label in _FILE_STEMS or words[0].casefold().endswith(_LIBRARY_SUFFIXES):
                words = [Path(word).stem for word in words]
            for word in words:
                number = _number(word)
                yield _key(word) if number is None else repr(number)


def _words(lines: Iterable[str]) -> set[str]:
    return {
        word.casefold()
        for line in lines
        for token in _tokens(line)
        for word in re.findall(r"\w+", token[0])
    }


@dataclass(frozen=True)
class Deck:
    """Every file that a main file leads to, renamed so that all stand in one folder."""

    main: str
    files: Mapping[str, InputFile]
    binaries: Mapping[str, bytes]

    def named_in(self, parent: str, label: str) -> str:
        """Return the name of the file that an entry points to."""
        name = self.files[parent].text(label)
        if name not in self.files:
            raise InputError(f"{parent}: the file {name!r} that {label} names does not exist.")
        return name

    def with_files(self, *files: InputFile) -> "Deck":
        return Deck(self.main, {**self.files, **{file.name: file for file in files}}, self.binaries)

    def with_values(self, name: str, changes: Mapping[str, Value]) -> "Deck":
        return self.with_files(self.files[name].with_values(changes))

    def words(self) -> set[str]:
        """Return every word outside comments, folded: the output channels are among them."""
        return _words(line for file in self.files.values() for line in file.lines)

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for file in self.files.values():
            digest.update(" ".join(file.meaning()).encode("utf-8", "surrogateescape") + b"\n")
        for content in self.binaries.values():
            digest.update(content)
        return digest.hexdigest()

    def write(self, folder: Path) -> None:
        for name, file in self.files.items():
            (folder / name).write_bytes(file.content())
        for name, content in self.binaries.items():
            (folder / name).write_bytes(content)


def read_input_file(path: Path, name: str) -> InputFile:
    """Read one file that names no others."""
    return InputFile.parse(name, _lines(_read(path)))


def read_deck(path: Path) -> Deck:
    """Read a main input file and all the files that it leads to."""
    names = {path.resolve(): path.name}
    queue = [(path, path.name)]
    files: dict[str, InputFile] = {}
    binaries: dict[str, bytes] = {}
    size = 0

    def local_name(target: Path) -> str:
        if target.resolve() not in names:
            is_taken = target.name.casefold() in {name.casefold() for name in names.values()}
            name = f"{len(names)}_{target.name}" if is_taken else target.name
            names[target.resolve()] = name
            queue.append((target, name))
        return names[target.resolve()]

    def relinked(line: str, folder: Path) -> str:
        label = _key((_entry(line) or ("", 0))[0])
        if label in _WIND_FILES:
            return line
        for token in reversed(_tokens(line)):
            word = _unquoted(token[0])
            is_quoted = word != token[0]
            if not word or not (is_quoted or ("." in word and _number(word) is None)):
                continue
            target = folder / word.replace("\\", "/")
            # os.path.isfile says no to a sentence that is too long for a name; Path raises.
            exists = os.path.isfile(target)  # noqa: PTH113
            if label in _FILE_STEMS or (exists and word.casefold().endswith(_LIBRARY_SUFFIXES)):
                new = str(target.absolute())
            elif exists:
                new = local_name(target)
            else:
                continue
            at = "@" if token[0].startswith("@") else ""
            line = f'{line[: token.start()]}{at}"{new}"{line[token.end() :]}'
        return line

    for source, name in queue:
        content = _read(source)
        size += len(content)
        if size > MOST_DECK_BYTES or len(queue) > MOST_DECK_FILES:
            raise InputError(
                f"{path}: a deck may have {MOST_DECK_FILES:,} files and "
                f"{MOST_DECK_BYTES // 10**6} MB. {source} takes it beyond that."
            )
        if b"\0" in content and files:
            binaries[name] = content
        else:
            lines = (relinked(line, source.parent) for line in _lines(content))
            files[name] = InputFile.parse(name, lines)
    return Deck(path.name, files, binaries)


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > MOST_DECK_BYTES:
            raise InputError(f"{path} is larger than the {MOST_DECK_BYTES // 10**6} MB of a deck.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace").encode("utf-8")
    return content.removeprefix(codecs.BOM_UTF8)


def _lines(content: bytes) -> list[str]:
    # Bytes of any code page pass through unchanged: only labels and values are read.
    return re.split(r"\r\n|\r|\n", content.decode("utf-8", "surrogateescape"))
