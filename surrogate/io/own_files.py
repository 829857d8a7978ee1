"""Results in a folder. They replace only files that we wrote, and that nobody has changed since.

A hidden list in the folder has the checksum of each.
"""

import glob
import hashlib
import json
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from surrogate.errors import InputError
from surrogate.io.unread import listed
from surrogate.io.writing import as_bytes, json_text, write_together

CHECKSUMS = ".surrogate-checksums"
_EARLIER = "earlier"
_MOST_NAMED = 5
_SECONDS_OF_ONE_RUN = 5.0
_EXPORTED = ("climate", "samples", "distributions", "correlations", "quadratic")


def write_folder(
    folder: Path,
    files: Mapping[str, str | bytes],
    sweep: str | None = None,
    keep_if_other: str | None = None,
) -> Path | None:
    """Write files by their names in a folder: all of them, or none if one would replace a user's.

    Our earlier files in the subfolder `sweep` are removed. Two writers take turns.
    If our file `keep_if_other` changes, the earlier set goes to a subfolder, which is returned.
    """
    contents = {name: as_bytes(content) for name, content in files.items()}
    new = {name: _checksum(content) for name, content in contents.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}.") from error
    with _locked(folder):
        ours = _our_files(folder)
        _refuse_others(folder, new, ours, new)
        outdated = [name for name in ours if name not in new and Path(name).parent.name == sweep]
        # The list goes first and keeps the earlier checksums, so it holds even after a power cut.
        sums = {name: [own] for name, own in ours.items()}
        sums |= {name: sorted({own, ours.get(name, own)}) for name, own in new.items()}
        for name in (CHECKSUMS, *sums):
            for draft in (folder / name).parent.glob(f".{glob.escape(Path(name).name)}.*.part"):
                draft.unlink()  # of a writer that was killed
        every = {CHECKSUMS: json_text(sums), **contents, **dict.fromkeys(outdated)}
        kept, copies = None, {}
        if keep_if_other in ours and ours[keep_if_other] != new[keep_if_other]:
            kept = _next_number(folder / _EARLIER)
            copies = {kept / name: (folder / name).read_bytes() for name in ours}
        write_together({**copies, **{folder / name: content for name, content in every.items()}})
    return kept


def _next_number(folder: Path) -> Path:
    taken = (int(path.name) for path in folder.glob("*") if path.name.isdecimal())
    return folder / str(max(taken, default=0) + 1)


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse now, before the work is done, what `write_folder` would refuse of these names."""
    _refuse_others(folder, names, _our_files(folder), {})


def _refuse_others(
    folder: Path, names: Iterable[str], ours: Collection[str], new: Mapping[str, str]
) -> None:
    taken = [
        name
        for name in names
        if name not in ours
        and _checksum_of(folder / name) not in (None, _checksum(b""), new.get(name))
    ]
    if taken:
        it = "it" if len(taken) == 1 else "them"
        raise InputError(
            f"In {folder}, {listed(taken, _MOST_NAMED)} would be replaced, but surrogate did not "
            f"write {it}, or someone has changed {it} since. Nothing was written. Move or delete "
            f"{it}, or give another --out."
        )


def _our_files(folder: Path) -> dict[str, str]:
    """Return the checksum of each file that is still as we wrote it."""
    if not isinstance(sums := _json_of(folder / CHECKSUMS), dict):
        return {name: own for name in _unlisted(folder) if (own := _checksum_of(folder / name))}
    inside = [name for name in sums if ".." not in Path(name).parts and not Path(name).anchor]
    found = {name: _checksum_of(folder / name) for name in inside}
    return {name: own for name, own in found.items() if own and own in str(sums[name])}


def _unlisted(folder: Path) -> Iterator[str]:
    """Yield the results of a release that kept no checksums, if none is newer than their index."""
    results, export = (_json_of(folder / name) for name in ("results.json", "export.json"))
    sets = {}
    with suppress(LookupError, TypeError):
        tables = [f"tables/{Path(name).name}.csv" for name in results["tables"]]
        if any((folder / name).is_file() for name in tables):
            sets["results.json"] = ["report.html", "tables.xlsx", *tables]
    if isinstance(export, dict) and {"format", "study", "position"} <= export.keys():
        sets["export.json"] = [f"{name}.csv" for name in _EXPORTED]
    for index, names in sets.items():
        written = (folder / index).stat().st_mtime
        for name in (index, *names):
            with suppress(OSError):
                if abs((folder / name).stat().st_mtime - written) < _SECONDS_OF_ONE_RUN:
                    yield name


def _json_of(path: Path) -> Any:
    with suppress(OSError, ValueError, RecursionError):
        return json.loads(path.read_bytes())
    return None


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _checksum_of(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait for other writers. No lock file stays, however this process ends."""
    if sys.platform == "win32":
        from filelock import FileLock

        with FileLock(folder / f"{CHECKSUMS}.lock"):
            yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network drives have no locks.
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
