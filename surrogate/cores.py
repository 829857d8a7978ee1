"""The use of cores: one function over many items on all, and small matrices on one."""

import importlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_ITEMS_A_TASK = 16
_inherited: list[Callable[[Any], Any]] = []


def usable_cores() -> int:
    """Return the number of cores. A batch system may grant fewer than the machine has."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def one_thread() -> AbstractContextManager[object]:
    """Within this block, linear algebra takes one thread."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding the loaded libraries takes 10 ms, which is as long as a small assessment."""
    importlib.import_module("scipy.linalg")  # It brings a BLAS of its own, beside numpy's.
    return ThreadpoolController()


def can_fork() -> bool:
    """Tell whether a fork is safe: it is not on macOS, or while another thread may hold a lock."""
    is_worker = multiprocessing.current_process().daemon
    return sys.platform == "linux" and threading.active_count() == 1 and not is_worker


def in_threads(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int
) -> Iterator[Result]:
    """Yield `work` of each item. Threads gain only while `work` releases the interpreter."""
    return _in_order(ThreadPoolExecutor(jobs), work, items, jobs)


def in_forks(work: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Iterator[Result]:
    """Yield `work` of each item, from copies of this process. Only its results come back.

    A fork starts in milliseconds, where a new interpreter would import for a second.
    """
    first = work(items[0])  # It loads the compiled kernels, which the copies then have too.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _adopt, (work,))
    tasks = [items[at : at + _ITEMS_A_TASK] for at in range(1, len(items), _ITEMS_A_TASK)]
    for at, results in enumerate(_in_order(pool, _work_on, tasks, jobs)):
        yield from results if at else [first, *results]


def _in_order(
    pool: Executor, work: Callable[[Item], Result], items: Sequence[Item], jobs: int
) -> Iterator[Result]:
    try:
        waiting: deque[Future[Result]] = deque()
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > 4 * jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _adopt(work: Callable[[Any], Any]) -> None:
    _inherited[:] = [work]
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work_on(items: Sequence[Any]) -> list[Any]:
    return [*map(_inherited[0], items)]
