"""A copy in memory of an OpenFAST deck: a main file, and every file that it leads to."""

import codecs
import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from surrogate.errors import InputError
from surrogate.simulation.input_file import (
    FILE_STEMS,
    LIBRARY_SUFFIXES,
    WIND_FILES,
    InputFile,
    Value,
    label_key,
    line_entry,
    line_tokens,
    number_of,
    unquoted,
    words_of,
)

MOST_DECK_FILES = 5_000
MOST_DECK_BYTES = 200_000_000


@dataclass(frozen=True)
class Deck:
    """Every file that a main file leads to, renamed so that all stand in one folder."""

    main: str
    files: Mapping[str, InputFile]
    binaries: Mapping[str, bytes]

    def main_input(self) -> InputFile:
        """Return the main file, once it is known to be OpenFAST's."""
        main = self.files[self.main]
        if "CompElast" not in main:
            raise InputError(f"{main.name} is not OpenFAST's main input file (.fst).")
        return main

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
        return words_of(line for file in self.files.values() for line in file.lines)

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
        label = label_key((line_entry(line) or ("", 0))[0])
        if label in WIND_FILES:
            return line
        for token in reversed(line_tokens(line)):
            word = unquoted(token[0])
            is_quoted = word != token[0]
            if not word or not (is_quoted or ("." in word and number_of(word) is None)):
                continue
            target = folder / word.replace("\\", "/")
            # os.path.isfile says no to a sentence that is too long for a name; Path raises.
            exists = os.path.isfile(target)  # noqa: PTH113
            if label in FILE_STEMS or (exists and word.casefold().endswith(LIBRARY_SUFFIXES)):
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
