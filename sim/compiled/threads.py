"""Running compiled loops side by side. They let go of the GIL, so plain threads do."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from lotsim.model.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_this_thread = threading.local()


def thread_count(asked: int | None) -> int:
    """`asked`, or every core that this process may use."""
    if asked is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not 1 <= asked <= 1024:
        raise InputError(f"threads: must be from 1 to 1024, not {asked}")
    return asked


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One per process, as a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(threads, "lotsim", initializer=_mark_as_pooled)


def _mark_as_pooled() -> None:
    _this_thread.pooled = True


def side_by_side(
    work: Callable[[T], R],
    items: Sequence[T],
    threads: int,
    meanwhile: Callable[[], None] | None = None,
) -> list[R]:
    """`work` on every item, with the results in the items' order.

    With `meanwhile`, the calling thread does no work, but calls that several times a second.
    Work that is itself running side by side does its own items in turn.
    """
    # A pool's threads would wait for ever on work that they queued behind themselves.
    if getattr(_this_thread, "pooled", False):
        return [work(item) for item in items]
    if meanwhile:
        jobs = [_pool(threads, os.getpid()).submit(work, item) for item in items]
        while wait(jobs, timeout=0.1).not_done:
            meanwhile()
        return [job.result() for job in jobs]
    if threads == 1 or len(items) <= 1:
        return [work(item) for item in items]
    pool = _pool(threads, os.getpid())
    if len(items) > threads:
        return list(pool.map(work, items))
    others = [pool.submit(work, item) for item in items[1:]]
    return [work(items[0]), *(other.result() for other in others)]
