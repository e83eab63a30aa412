"""Running trials side by side, until the time is up or the user has had enough."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from math import inf
from time import perf_counter
from typing import TypeVar

from lotsim.scenarios.replay.executor import plain_failures

R = TypeVar("R")
Progress = Callable[[float], bool | None]

_AHEAD_ELSEWHERE = 256
_GLANCE = 0.2  # seconds between two reports


class Pool:
    """`progress` hears the share that is done, and stops the work by returning True."""

    def __init__(
        self,
        executor: Executor,
        threads: int,
        is_local: bool,
        time_limit: float | None,
        progress: Progress | None,
    ) -> None:
        self._executor, self._progress, self._began = executor, progress, perf_counter()
        self.threads, self.is_local, self.time_limit = threads, is_local, time_limit
        self.stopped_by: str | None = None
        self._done = 0.0

    @property
    def seconds(self) -> float:
        return perf_counter() - self._began

    def stop(self, reason: str) -> None:
        self.stopped_by = self.stopped_by or reason

    def is_stopped(self) -> bool:
        return self.stopped_by is not None

    def seconds_until(self, share: float) -> float:
        """Of the time limit."""
        return (self.time_limit or inf) * share - self.seconds

    def report(self, share: float) -> None:
        self._done = min(1.0, max(self._done, share))
        if self._progress and self._progress(self._done):
            self.stop("callback")

    def each(
        self,
        calls: Sequence[Callable[[], R]],
        until: float,
        at_least: int,
        latest: float | None = None,
    ) -> Iterator[tuple[int, R]]:
        """Their positions and results, as they come. They take the work up to the share `until`.

        Beyond the first `at_least`, none begins after that share of the time limit, or `latest`.
        """
        waiting: dict[Future[R], int] = {}
        ahead = self.threads if self.is_local or self.time_limit else _AHEAD_ELSEWHERE
        since, begun = self._done, 0
        try:
            with plain_failures():
                while not self.stopped_by:
                    is_late = begun >= at_least and self.seconds_until(latest or until) < 0
                    if begun < len(calls) and len(waiting) < ahead and not is_late:
                        waiting[self._executor.submit(calls[begun])] = begun
                        begun += 1
                        continue
                    if not waiting:
                        break
                    for future in wait(waiting, _GLANCE, FIRST_COMPLETED).done:
                        if not self.stopped_by:  # or it may have been cut short
                            yield waiting.pop(future), future.result()
                    self.report(since + (until - since) * (begun - len(waiting)) / len(calls))
        finally:
            for future in waiting:
                future.cancel()
