"""Spreading independent work over processes, behind `concurrent.futures`."""

import asyncio
import logging
import pkgutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from lotsim.model.errors import InputError, require_extra
from lotsim.scenarios.replay.watched_client import WorkLostError, watched

T = TypeVar("T")
R = TypeVar("R")

PATIENCE = 5.0  # seconds for a scheduler to answer


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """The workers of the Dask scheduler at `address`, if there is one. This opens no port."""
    if address is None:
        yield None
        return
    require_extra("distributed", "cluster", "--scheduler")
    from distributed import Client

    security = _security(address)
    try:
        asyncio.run(_greet(address, security))
        client = Client(address, security=security, timeout=PATIENCE, set_as_default=False)
    except Exception:  # another kind of server can make Dask raise anything
        raise InputError(
            f"scheduler: no Dask scheduler answers at {address!r}; "
            "check that it runs, and write its address like tcp://HOST:8786"
        ) from None
    with watched(client) as executor:
        if not _has_workers(client):
            logging.getLogger("lotsim").info(
                "The scheduler has no workers yet; waiting for some ..."
            )
        yield executor


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except (OSError, AttributeError):  # a client that has lost its scheduler has None for it
        raise WorkLostError from None


def _security(address: str) -> Any:
    """The certificates of Dask's configuration, found as its client finds them."""
    import dask
    from distributed import Security

    loader = dask.config.get("distributed.client.security-loader")
    try:
        loaded = pkgutil.resolve_name(loader)({"address": address}) if loader else None
        security = loaded or Security()
        security.get_connection_args("client")  # reads the files
    except Exception as error:  # a loader is the user's code
        key = "distributed.client.security-loader" if loader else "distributed.comm.tls"
        raise InputError(
            f"scheduler: the certificates cannot be loaded ({error}); "
            f"check {key} in Dask's configuration"
        ) from None
    return security


async def _greet(address: str, security: Any) -> None:
    """Raise unless a scheduler answers.

    A client's own timeout ends when the port opens, so it waits for ever on a frozen scheduler or
    a web server. One that fails to start also prints a traceback at exit.
    """
    from distributed import rpc

    tls = security.get_connection_args("client")
    async with asyncio.timeout(PATIENCE), rpc(address, connection_args=tls) as peer:
        if "workers" not in await peer.identity():
            raise ConnectionError("not a scheduler")


def in_order(
    executor: Executor, work: Callable[[T], R], items: Iterable[T], ahead: int
) -> Iterator[R]:
    """Like `map`, with at most `ahead` items under way, so that memory does not grow with them."""
    waiting: deque[tuple[T, Future[R]]] = deque()

    def first_result() -> R:
        item, future = waiting.popleft()
        try:
            return future.result()
        except BrokenExecutor:  # a process has died, and has taken its neighbours' work along
            return executor.submit(work, item).result()

    try:
        with plain_failures():
            for item in items:
                waiting.append((item, executor.submit(work, item)))
                if len(waiting) >= ahead:
                    yield first_result()
            while waiting:
                yield first_result()
    finally:
        for _, future in waiting:
            future.cancel()


@contextmanager
def plain_failures() -> Iterator[None]:
    """What an executor raises when it loses work becomes one clear message."""
    try:
        yield
    except CancelledError:
        raise WorkLostError from None
    except Exception as error:
        # Dask has tried the work on several workers by then.
        if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
            raise
        raise WorkLostError(
            "a worker process died, perhaps for lack of memory; run again with fewer at once, "
            "or with --threads 1 and no scheduler or executor"
        ) from None
