"""Start a solver, keep its log, and stop it with the campaign."""

import os
import re
import shutil
import signal
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from surrogate.errors import InputError

LOG = "solver.log"

_TAIL_LINES = 12
_TAIL_BYTES = 16_000
# The frames of a crashed Fortran program would push the cause out of the tail.
_STACK_FRAME = re.compile(r"#\d+ +0x|\s*at \S+:\d+$")
# How a process ends when something outside ended it; the last is Ctrl-C on Windows.
_KILLED = {-signal.SIGINT, -signal.SIGTERM, -9, -1, 0xC000013A}

_lock = threading.Lock()
_running: dict[subprocess.Popen[bytes], Path] = {}
_stopped: set[Path] = set()


class RunError(Exception):
    """The solver failed on this case, and would again."""


class RunInterruptedError(Exception):
    """The run was ended from outside, so it says nothing about its case."""


def find_program(name: str, advice: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise InputError(f"The program {name} was not found. {advice}")
    return str(Path(path).absolute())


def run_program(arguments: Sequence[str], folder: Path, time_limit: float | None) -> None:
    """Run a program to its end in `folder`, adding what it prints to the folder's log."""
    name = Path(arguments[0]).name
    # A campaign keeps every core busy with runs; threads within a run would fight over them.
    environment = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ}
    with _lock, (folder / LOG).open("ab") as log:
        if folder.parent in _stopped:
            raise RunInterruptedError("The campaign has stopped.")
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        _running[process] = folder.parent
    try:
        status = process.wait(time_limit)
    except subprocess.TimeoutExpired:
        _kill_tree(process)
        process.wait()
        raise RunError(f"{name} did not end within {time_limit:g} s") from None
    finally:
        with _lock:
            del _running[process]
    if status != 0 and (status in _KILLED or folder.parent in _stopped):
        raise RunInterruptedError(f"{name} was killed")
    if status != 0:
        raise RunError(f"{name} ended with status {status}")


def stop_programs(scratch: Path) -> None:
    """End the programs that this process runs in folders of `scratch`, and start no more."""
    with _lock:
        _stopped.add(scratch)
        for process, parent in _running.items():
            if parent == scratch:
                _kill_tree(process)


def _kill_tree(process: subprocess.Popen[bytes]) -> None:
    """End a program and all that it has started, as when a script wraps the solver."""
    with suppress(psutil.Error):
        family = [psutil.Process(process.pid)] if process.poll() is None else []
        # Each is halted before its children are listed, so that it can start no more.
        for member in family:
            with suppress(psutil.Error):
                member.suspend()
                family += member.children()
        for member in reversed(family):
            with suppress(psutil.Error):
                member.kill()
    process.kill()


def log_tail(folder: Path) -> str:
    try:
        with (folder / LOG).open("rb") as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - _TAIL_BYTES))
            text = log.read().decode("utf-8", "replace")
    except OSError:
        return ""
    lines = ("".join(filter(str.isprintable, line)).rstrip() for line in text.splitlines())
    return "\n".join(
        [line for line in lines if line and not _STACK_FRAME.match(line)][-_TAIL_LINES:]
    )
