"""Worker processes on this computer."""

import atexit
import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection
from threading import Thread
from typing import Any, TypeVar

R = TypeVar("R")

_IDLE_SECONDS = 30


class _Pool:
    """Unlike the standard library's, loky's processes do not import the user's script again."""

    def __init__(self, count: int) -> None:
        import loky

        self.executor = loky.ProcessPoolExecutor(
            count, timeout=_IDLE_SECONDS, initializer=_set_up_process, initargs=(_lifeline()[0],)
        )
        self._specs: dict[str, object] = {}

    def has_old_code(self) -> bool:
        """Whether a module has been reloaded since it was last asked. That gives it a new spec."""
        before = self._specs
        self._specs = before | {
            name: vars(module).get("__spec__")
            for name, module in sys.modules.copy().items()
            if type(module) is type(sys)  # asking a lazy one would load it
        }
        return any(self._specs[name] is not spec for name, spec in before.items())


_idle: dict[int, _Pool] = {}


class LocalProcesses(Executor):
    """Has its processes to itself until `shutdown`. Then any thread may use them again.

    If one dies, the work that is under way fails, and later work gets new processes.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: _Pool | None = None

    def submit(self, work: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        pool = self._pool = self._pool or self._idle_pool() or self._new_pool()
        try:
            future: Future[R] = pool.executor.submit(work, *args, **kwargs)
        except BrokenExecutor:
            self._pool = self._new_pool()
            future = self._pool.executor.submit(work, *args, **kwargs)
        return future

    def _idle_pool(self) -> _Pool | None:
        pool = _idle.pop(self._count, None)
        if pool and pool.has_old_code():
            pool.executor.shutdown(wait=False)
            return None
        return pool

    def _new_pool(self) -> _Pool:
        pool = _Pool(self._count)
        pool.has_old_code()
        return pool

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """`cancel_futures` also ends the work that is under way."""
        pool, self._pool = self._pool, None
        if pool and (cancel_futures or _idle.setdefault(self._count, pool) is not pool):
            pool.executor.shutdown(wait=False, kill_workers=cancel_futures)

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self.shutdown(cancel_futures=error is not None)


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe that only this process could write to. It closes however the process ends."""
    return multiprocessing.Pipe(duplex=False)


def _set_up_process(lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process decides what Ctrl-C means
    atexit.register(gc.freeze)  # the main process waits for this one to leave
    Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)
