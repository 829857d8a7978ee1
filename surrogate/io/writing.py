"""Writing results: whole or not at all, and with users' text kept as text."""

import contextlib
import dataclasses
import io
import json
import math
import os
import re
import secrets
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from surrogate.errors import InputError
from surrogate.io.inputs import check_not_input

_FORMULA_START = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_MOST_SHEET_NAME_LETTERS = 31
_ENDING_SIGNALS = [one for one in signal.Signals if one.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def write_atomic(path: str | Path, content: str | bytes) -> None:
    """Write a file so that a failure leaves the earlier one whole. Text is written as UTF-8."""
    write_together({Path(path): content})


def as_bytes(content: str | bytes) -> bytes:
    """Return text as UTF-8, and bytes as they are."""
    return content.encode("utf-8") if isinstance(content, str) else content


def write_together(files: Mapping[Path, str | bytes | None]) -> None:
    """Write files so that a failure leaves all of the earlier ones as they were. None removes."""
    with drafts_of(files) as drafts:
        for draft, content in zip(drafts, files.values(), strict=True):
            if content is not None:
                draft.write_bytes(as_bytes(content))


@contextlib.contextmanager
def drafts_of(paths: Iterable[Path]) -> Iterator[list[Path]]:
    """Give a file to write for each path, and put them all in place if nothing fails.

    A path whose draft is not written is removed. A signal that ends the process leaves no draft,
    and either all of the earlier files or all of the new ones.
    """
    token, process = secrets.token_hex(4), os.getpid()
    drafts = {path: path.with_name(f".{path.name}.{token}.part") for path in paths}

    def discard() -> None:
        for draft in drafts.values() if os.getpid() == process else ():  # not in a forked worker
            with contextlib.suppress(OSError):
                draft.unlink()

    def end(number: int) -> None:
        discard()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    fatal = [number for number in _ENDING_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
    with _handling(fatal, end):
        try:
            for path in drafts:
                check_not_input(path)
                path.parent.mkdir(parents=True, exist_ok=True)
                if path.exists():
                    # Finds a file that a spreadsheet holds open before any other is replaced.
                    path.open("r+b").close()
            yield list(drafts.values())
            for draft in filter(Path.exists, drafts.values()):
                with draft.open("r+b") as file:
                    os.fsync(file.fileno())
            with _uninterrupted():
                for path, draft in drafts.items():
                    if draft.exists():
                        draft.replace(path)
                    else:
                        path.unlink(missing_ok=True)
        except OSError as error:
            targets = {str(draft): target for target, draft in drafts.items()}
            failed = targets.get(str(error.filename), path)
            raise InputError(f"{failed}: cannot be written: {error.strerror or error}.") from error
        finally:
            discard()


@contextlib.contextmanager
def _handling(signals: Iterable[int], handler: Callable[[int], None]) -> Iterator[None]:
    """Only the main thread can handle signals, and a handler from outside Python stays."""
    is_main = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, lambda received, _: handler(received))
        for number in signals
        if is_main and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    received: list[int] = []
    try:
        with _handling(_ENDING_SIGNALS, received.append):
            yield
    finally:
        for number in received:
            signal.raise_signal(number)


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell


def csv_text(frame: pd.DataFrame, float_format: str | None = "%.10g", header: bool = True) -> str:
    """Return a table as CSV without its index, safe to open in a spreadsheet."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            cells = frame.iloc[:, position].tolist()
            if any(_as_text(cell) is not cell for cell in cells):
                safe.isetitem(position, pd.array(list(map(_as_text, cells)), object))
    safe.columns = pd.Index([_as_text(name) for name in frame.columns])
    return safe.to_csv(index=False, header=header, float_format=float_format, lineterminator="\n")


def write_table(path: str | Path, frame: pd.DataFrame) -> None:
    """Write a table, such as a design's runs, as CSV that is safe to open in a spreadsheet."""
    write_atomic(Path(path), csv_text(frame))


def plain(value: Any) -> Any:
    """Return a value as plain JSON data. NaN and infinity become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if type(value) in (str, int, bool):
        return value
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {item.name: plain(getattr(value, item.name)) for item in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, Path | pd.Timestamp) else value


def json_text(value: Any, indent: int | None = 2) -> str:
    """Return strict JSON for data that may hold arrays, tables and dataclasses."""
    return json.dumps(plain(value), indent=indent, allow_nan=False) + "\n"


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """Return an Excel workbook with a sheet per table. No cell becomes a formula."""
    from xlsxwriter import Workbook  # It writes twice as fast as openpyxl, which reads.

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        for name, frame in tables.items():
            sheet = book.add_worksheet(_sheet_name(name, book.sheetnames))
            sheet.freeze_panes(1, 0)
            for row, values in enumerate([frame.columns, *frame.to_numpy(object).tolist()]):
                for column, value in enumerate(map(plain, values)):
                    if isinstance(value, int | float):
                        sheet.write(row, column, value)
                    elif not pd.isna(value):
                        sheet.write_string(row, column, str(value))
    return content.getvalue()


def _sheet_name(name: str, taken: Iterable[str]) -> str:
    stem = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "_", name)[: _MOST_SHEET_NAME_LETTERS - 1]
    known = {other.lower() for other in taken}
    ends = ["", *map(str, range(1, len(known) + 1))]
    names = (stem[: _MOST_SHEET_NAME_LETTERS - len(end)] + end for end in ends)
    return next(name for name in names if name.lower() not in known)
