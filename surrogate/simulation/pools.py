"""Where runs take place: on this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

from surrogate.cores import usable_cores
from surrogate.errors import InputError, import_extra, suggest
from surrogate.simulation.process import stop_programs

MOST_WORKERS = 10_000

_CLUSTERS = {"slurm": "SLURMCluster", "pbs": "PBSCluster"}
_CONNECT_SECONDS = 10


class Pool(Protocol):
    # Whether the solver must be installed on this machine.
    is_local: bool

    def slots(self) -> int:
        """Return how many tasks can run at once just now."""

    def submit(self, task: Callable[..., Any], after: Any = None) -> Any:
        """Start a task, with the result of the finished future `after` as its argument.

        Return a future with `add_done_callback`, `exception` and `result`.
        """

    def stop(self, scratch: Path) -> None:
        """End the solvers that work in `scratch`."""


class LocalPool:
    """Each solver is a process of its own; a thread only waits for it and reads its output."""

    is_local = True

    def __init__(self, workers: int | None = None) -> None:
        self._workers = workers or usable_cores()
        self._threads = ThreadPoolExecutor(self._workers)

    def slots(self) -> int:
        return self._workers

    def submit(self, task: Callable[..., Any], after: Any = None) -> Any:
        return self._threads.submit(task, *([] if after is None else [after.result()]))

    def stop(self, scratch: Path) -> None:
        stop_programs(scratch)
        self._threads.shutdown(cancel_futures=True)


class DaskPool:
    """Wind fields stay on the cluster, which makes them again if their worker dies."""

    is_local = False

    def __init__(self, client: Any, warn: Callable[[str], None]) -> None:
        self._client, self._warn = client, warn
        self._had_workers = True

    def slots(self) -> int:
        if self._client.status != "running":
            raise ConnectionError("the connection to the Dask scheduler is lost")
        threads = sum(self._client.nthreads().values())
        if self._had_workers and not threads:
            self._warn("No Dask worker is connected. Waiting for one; Ctrl-C stops the campaign.")
        self._had_workers = threads > 0
        return max(1, threads)

    def submit(self, task: Callable[..., Any], after: Any = None) -> Any:
        return self._client.submit(task, *([] if after is None else [after]), pure=False)

    def stop(self, scratch: Path) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.run(stop_programs, scratch, on_error="ignore")


@contextmanager
def scheduler_pool(address: str, warn: Callable[[str], None]) -> Iterator[DaskPool]:
    """Connect to a running Dask scheduler."""
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        yield DaskPool(client, warn)


@contextmanager
def queue_pool(
    system: str, jobs: int, options: Mapping[str, Any], warn: Callable[[str], None]
) -> Iterator[DaskPool]:
    """Start Dask workers as SLURM or PBS jobs. `options` are those of dask-jobqueue."""
    if system.casefold() not in _CLUSTERS:
        raise InputError(f"There is no queue system {system}. {suggest(system, _CLUSTERS)}")
    distributed = import_extra("distributed", "cluster")
    cluster_type = getattr(import_extra("dask_jobqueue", "cluster"), _CLUSTERS[system.casefold()])
    scheduler = {"dashboard_address": None, "dashboard": False}
    scheduler |= options.get("scheduler_options", {})
    try:
        cluster = cluster_type(**{**options, "scheduler_options": scheduler})
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"dask-jobqueue refused the [queue] options: {error}") from None

    async def submit_jobs() -> None:
        # Dask only logs a refused job, unless the cluster is awaited before it submits by itself.
        cluster.scale(jobs=jobs)
        await cluster

    try:
        cluster.sync(submit_jobs)
    except (OSError, RuntimeError) as error:
        with suppress(AssertionError):  # Dask expects every job to have started.
            cluster.close()
        raise InputError(f"The {system} jobs could not be submitted: {error}") from None
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield DaskPool(client, warn)
