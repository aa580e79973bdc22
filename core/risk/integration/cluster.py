"""Runs work on a Dask cluster, whose workers have this package and need no QGIS."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from ... import VERSION
from ...errors import InputError, IsoRiskError, listed
from ...progress import Progress

CONNECT_S = 5
NO_WORKERS_S = 30  # how long a run waits when it has lost every worker
_AHEAD = 3  # tasks in hand for each thread of the cluster
_POLL_S = 0.2
_PACKAGE = __name__.split(".")[0]

Item = TypeVar("Item")
Result = TypeVar("Result")


class Cluster:
    """A connection to a Dask scheduler whose workers all have this version of IsoRisk."""

    def __init__(self, client: Any, address: str, progress: Progress) -> None:
        self._client, self._progress = client, progress
        self._ahead = _AHEAD * _checked_threads(client, address, progress)

    def map(
        self, work: Callable[[Item, Progress], Result], items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """Yield `work(item, progress)` for each item in order, and pass its notes on to the log.

        `work` is sent once, so what all items share belongs in it. Only a few items are in hand
        at a time. Those of a worker that dies are computed again by the others.
        """
        # As partials, tasks are opaque to Dask, which keeps them and can repeat them elsewhere.
        shared = self._client.submit(partial(_same, work), pure=False)
        waiting: deque[Any] = deque()
        for item in items:
            task = partial(_run, VERSION, item)
            waiting.append(self._client.submit(task, shared, pure=False, retries=2))
            if len(waiting) > self._ahead:
                yield self._result(waiting.popleft())
        while waiting:
            yield self._result(waiting.popleft())

    def _result(self, future: Any) -> Any:
        import asyncio

        workers_seen_s = time.monotonic()
        while True:
            self._progress.check()
            with suppress(asyncio.TimeoutError, TimeoutError):
                result, infos, warnings = future.result(timeout=_POLL_S)
                for text in infos:
                    self._progress.info(text)
                for text in warnings:
                    self._progress.warn(text)
                return result
            if self._client.status != "running":
                raise ConnectionError("the scheduler is gone")
            if self._client.nthreads():
                workers_seen_s = time.monotonic()
            elif time.monotonic() - workers_seen_s > NO_WORKERS_S:
                raise ConnectionError("every worker is gone")


@contextmanager
def connected(address: str, progress: Progress) -> Iterator[Cluster | None]:
    """Connect to the scheduler at an address for the length of a run; None if it is empty."""
    if not address:
        yield None
        return
    import asyncio  # It takes a while to load, and a run on threads does without it.

    try:
        import distributed
    except ImportError:
        raise InputError(
            "SCHEDULER needs the Python package 'distributed' (python3-distributed), in the same "
            "version as on the cluster. Install it, or leave SCHEDULER empty to use threads."
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, asyncio.TimeoutError) as fault:
        raise InputError(
            f"SCHEDULER: no Dask scheduler answers at '{address}' ({fault}). Check the address, "
            "or leave it empty to use threads."
        ) from None
    try:
        yield Cluster(client, address, progress)
    except (ConnectionError, TimeoutError, CancelledError, distributed.KilledWorker) as fault:
        raise _failed(address, fault) from None
    except distributed.comm.CommClosedError as fault:
        raise _failed(address, fault) from None
    finally:
        with suppress(OSError, asyncio.TimeoutError):
            client.close(timeout=CONNECT_S)


def _failed(address: str, fault: BaseException) -> IsoRiskError:
    return IsoRiskError(f"SCHEDULER: the cluster at '{address}' failed ({fault!r}).")


def _same(work: Result) -> Result:
    return work


def _run(
    version: str, item: Item, work: Callable[[Item, Progress], Result]
) -> tuple[Result, list[str], list[str]]:
    if version != VERSION:  # A worker may join after the first check.
        raise IsoRiskError(f"SCHEDULER: a worker has IsoRisk {VERSION}, and this is {version}.")
    progress = Progress()
    return work(item, progress), progress.infos, progress.warnings


def _version_probe() -> Callable[[str], str]:
    """Return a function that is sent whole, so that it also runs where the package is missing."""

    def installed_version(package: str) -> str:
        import importlib

        try:
            return str(importlib.import_module(f"{package}.core").VERSION)
        except ImportError:
            return "none"

    return installed_version


def _checked_threads(client: Any, address: str, progress: Progress) -> int:
    """Check that every worker has this version, and return the number of their threads."""
    versions = client.run(_version_probe(), _PACKAGE)
    if not versions:
        raise InputError(f"SCHEDULER: '{address}' has no workers. Start one with 'dask worker'.")
    others = [
        f"{worker} has {version}" for worker, version in versions.items() if version != VERSION
    ]
    if others:
        raise InputError(
            f"SCHEDULER: every worker needs IsoRisk version {VERSION}, but {listed(others)}. "
            "Install this version's wheel there."
        )
    threads = sum(client.nthreads().values())
    progress.info(f"The work runs on {len(versions)} Dask worker(s) with {threads} thread(s).")
    return int(threads)
