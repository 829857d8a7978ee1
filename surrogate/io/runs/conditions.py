"""Which output file is which run: names from paths, or a join to a table of conditions."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path, PureWindowsPath

import pandas as pd

from surrogate.errors import InputError
from surrogate.io.tables.reader import read_table
from surrogate.loads.table import LoadTable

Parts = tuple[str, ...]


def name_runs(paths: Sequence[Path]) -> list[str]:
    """Name each file's run by its stem, or else by as much of its path as tells the runs apart."""
    whole = [path.absolute() for path in paths]
    levels = zip(*(path.parent.parts for path in whole), strict=False)
    shared = len(list(takewhile(lambda folders: len(set(folders)) == 1, levels)))
    below = [Path(*path.parts[shared:]) for path in whole]
    for names in (
        [path.stem for path in below],
        [path.with_suffix("").as_posix() for path in below],
    ):
        if len(set(names)) == len(names):
            return names
    name = Counter(names).most_common(1)[0][0]
    files = [str(path) for path, its_name in zip(paths, names, strict=True) if its_name == name]
    raise InputError(f"{files[0]} and {files[1]} would both be the run {name!r}. Give one of them.")


def join_conditions(path: Path, outputs: Sequence[Path]) -> tuple[LoadTable, list[Path | None]]:
    """Read a table of conditions, and return it with the output file of each row, if it has one.

    A row's `file`, or else its `run`, is the end of a file's path, with or without its ending,
    or the end of the path of the folder that holds it. Letter case does not matter.
    """
    table = read_table(path, expect=["run", "file"], text=["run", "file"])
    keys = [table.find(name) for name in ("file", "run") if table.has(name)]
    if not keys:
        raise InputError(f"{path} needs a column 'run' or 'file' that names each row's output.")
    for key in keys:
        cells = table.frame[key]
        if (faulty := cells.isna() | cells.duplicated()).any():
            raise InputError(f"{path}, line {faulty.idxmax()}: {key} is empty or repeated.")
    by_file, by_folder = defaultdict[Parts, list[Path]](list), defaultdict[Parts, list[Path]](list)
    for output in dict.fromkeys(outputs):
        whole = output.absolute()
        for tail in {*_tails(whole), *_tails(whole.with_suffix(""))}:
            by_file[tail].append(output)
        for tail in _tails(whole.parent):
            by_folder[tail].append(output)
    files: list[Path | None] = []
    taken: set[Path] = set()
    for line, name in table.frame[keys[0]].items():
        found = by_file.get(_parts(name)) or by_folder.get(_parts(name)) or []
        if len(found) > 1:
            raise InputError(f"{path}, line {line}: {name!r} fits both {found[0]} and {found[1]}.")
        if taken.intersection(found):
            raise InputError(f"{path}, line {line}: {found[0]} belongs to an earlier row too.")
        taken.update(found)
        files.append(found[0] if found else None)
    if not taken:
        raise InputError(
            f"{path}: no {keys[0]} names an output file or its folder, such as {outputs[0].name}."
        )
    runs = pd.DataFrame({"run": table.frame[keys[-1]]}).join(table.frame.drop(columns=keys))
    return LoadTable(runs.reset_index(drop=True), table.units), files


def _parts(name: str | Path) -> Parts:
    """Split a path written on any system, so that its ends can be compared."""
    return tuple(part.casefold() for part in PureWindowsPath(str(name)).parts if part != "..")


def _tails(path: Path) -> Iterator[Parts]:
    parts = _parts(path)
    return (parts[start:] for start in range(len(parts)))
