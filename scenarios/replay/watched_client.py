"""A Dask client as an executor that fails plainly, and at once, if its scheduler is lost."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from threading import Event, Thread
from typing import Any, TypeVar

from lotsim.model.errors import InputError

R = TypeVar("R")

# These log tracebacks about the work that was under way.
_LOGGERS = ("distributed.client", "tornado.application", "concurrent.futures", "asyncio")


class WorkLostError(InputError):
    """The executor gave up work that it had accepted."""

    def __init__(self, *faults: str) -> None:
        usual = (
            "scheduler: it was lost, or it cancelled the work; check that it runs, and run again"
        )
        super().__init__(*faults or [usual])


@contextmanager
def watched(client: Any) -> Iterator[Executor]:
    """Closes the client at the end."""
    executor, over = _Watched(client), Event()
    watcher = Thread(target=executor.watch, args=(over,), daemon=True)
    watcher.start()
    for name in _LOGGERS:
        logging.getLogger(name).addFilter(executor.is_connected)
    try:
        yield executor
    finally:
        over.set()
        watcher.join()
        with suppress(OSError):  # a timeout, while it tries to connect again
            client.close()
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(executor.is_connected)


class _Watched(Executor):
    """Dask's own futures never end if the scheduler goes while their result is being fetched."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()

    def is_connected(self, _record: object = None) -> bool:
        return bool(self._client.status == "running")

    def submit(self, work: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        ours: Future[R] = Future()
        try:
            theirs = self._executor.submit(work, *args, **kwargs)
        except Exception:  # its class depends on Dask's version
            if self.is_connected():
                raise
            ours.set_exception(WorkLostError())
            return ours
        self._pending.add(ours)
        ours.add_done_callback(partial(self._forget, theirs))
        theirs.add_done_callback(partial(_pass_on, ours))
        return ours

    def watch(self, over: Event) -> None:
        while not over.wait(0.1):
            if not self.is_connected():
                for future in self._pending.copy():
                    with suppress(InvalidStateError):
                        future.set_exception(WorkLostError())

    def _forget(self, theirs: Future[Any], ours: Future[Any]) -> None:
        self._pending.discard(ours)
        if ours.cancelled() and self.is_connected():
            theirs.cancel()


def _pass_on(ours: Future[R], theirs: Future[R]) -> None:
    error = WorkLostError() if theirs.cancelled() else theirs.exception()
    with suppress(InvalidStateError):  # ours was cancelled, or given up
        if error is None:
            ours.set_result(theirs.result())
        else:
            ours.set_exception(error)
