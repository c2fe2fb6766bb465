"""The cores and the memory that this process may use."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from numbers import Integral
from pathlib import Path, PurePosixPath
from typing import TypeVar

import joblib
import psutil
from threadpoolctl import ThreadpoolController

from .. import _core

_T = TypeVar("_T")
_R = TypeVar("_R")


def thread_count(n_jobs: int | None) -> int:
    """Read `n_jobs` as scikit-learn does, except that None means every usable core."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or not 0 < abs(n_jobs) <= 4096):
        raise ValueError(f"n_jobs is {n_jobs!r}, but it must be None or a non-zero integer to 4096")
    if n_jobs is not None and n_jobs > 0:
        return int(n_jobs)
    usable = int(joblib.cpu_count())  # Knows CPU affinity and container quotas.
    config = _core.config()
    if config.openmp:  # Knows OMP_NUM_THREADS and threadpoolctl.
        asked = config.default_threads
        usable = asked if os.environ.get("OMP_NUM_THREADS") else min(usable, asked)
    return usable if n_jobs is None else max(1, usable + 1 + int(n_jobs))


@cache
def _thread_pools() -> ThreadpoolController:
    import sklearn.cluster  # noqa: F401  (loads every pool that a fit uses)

    return ThreadpoolController()


@contextmanager
def at_most_threads(threads: int, api: str = "blas") -> Iterator[None]:
    """Lower other libraries' thread pools to `threads`. None is ever raised."""
    pools = _thread_pools().select(user_api=api)
    larger = [pool["filepath"] for pool in pools.info() if pool["num_threads"] > threads]
    with pools.select(filepath=larger).limit(limits=threads):
        yield


def interruptible(work: Callable[[], _T]) -> _T:
    """Runs one long LAPACK call on a helper thread, so that this one still hears Ctrl-C."""
    outcome: Future[_T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    # Not a daemon: Python must not shut LAPACK down under an abandoned call.
    threading.Thread(target=run).start()
    while not wait([outcome], timeout=0.1).done:
        pass
    return outcome.result()


def _cgroup_limit_files() -> Iterator[Path]:
    """Of the process's own control groups and their parents, in version 2 and in version 1."""
    groups = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= {name: group for name in controllers.split(",") if name in groups}
    for controller, file in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = PurePosixPath(groups[controller].lstrip("/"))
        yield from (
            Path("/sys/fs/cgroup", controller, place, file) for place in (own, *own.parents)
        )


def memory_limit() -> int:
    limits = [int(psutil.virtual_memory().total)]
    for path in _cgroup_limit_files():
        with suppress(OSError, ValueError):  # No such controller, or "max".
            limits.append(int(path.read_text()))
    return min(limits)


def require_memory(needed: float, job: str, remedy: str) -> None:
    limit = memory_limit()
    if needed > limit:
        raise MemoryError(
            f"{job} needs about {needed / 1e9:,.1f} GB, but this process may use "
            f"{limit / 1e9:,.1f} GB. {remedy}"
        )


def in_threads(work: Callable[[_T], _R], items: Iterable[_T], threads: int) -> Iterator[_R]:
    """`map`, for work that releases the GIL. It runs only a little ahead, so nothing piles up."""
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[_R]] = deque()
    try:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
