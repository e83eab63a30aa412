"""Getting all of a study's runs done, and losing none."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from functools import partial
from pathlib import Path

from lotsim.model.fields import Record, Whole
from lotsim.model.flat import FlatShop
from lotsim.model.formats.output import write_whole
from lotsim.optimizer.study.lineup import Contender, Lineup
from lotsim.optimizer.study.runs import Order, StudyRun, carry_out
from lotsim.scenarios.replay.processes import LocalProcesses
from lotsim.scenarios.replay.watched_client import WorkLostError
from lotsim.sim.evaluation.scorer import Scorer

_AHEAD_ON_A_CLUSTER = 2000


class Failure(Record):
    shop: str
    algorithm: str
    seed: Whole
    error: str


class Runner:
    """Each finished run is saved under a key of all that it depends on, and is then reused."""

    def __init__(
        self,
        lineup: Lineup,
        folder: Path,
        processes: int,
        executor: Executor | None,
        progress: Callable[[float], object] | None,
    ) -> None:
        self._lineup, self._folder, self._progress = lineup, folder, progress
        self._processes, self._executor = processes, executor
        self.runs: dict[tuple[str, str, int], StudyRun] = {}
        self.failures: list[Failure] = []
        self.reused = 0

    def run_all(self) -> None:
        for borrows_time in (False, True):
            waiting = [order for order in self._orders(borrows_time) if not self._reuse(order)]
            if self._executor is None and (self._processes == 1 or len(waiting) < 2):
                for order in waiting:
                    self._settle(order, partial(carry_out, order))
            elif waiting:
                self._spread(deque(waiting))

    def _orders(self, borrows_time: bool) -> Iterator[Order]:
        config = self._lineup.config
        contenders = [c for c in self._lineup.contenders if bool(c.time_of) == borrows_time]
        for name, shop in self._lineup.shops.items():
            for seed, contender in ((s, c) for s in config.seeds for c in contenders):
                seconds = contender.time_limit
                if contender.time_of:
                    lender = self.runs.get((name, contender.time_of, seed))
                    if lender is None:
                        self._fail(
                            name,
                            contender,
                            seed,
                            f"{contender.time_of}, whose time it gets, failed",
                        )
                        continue
                    seconds = lender.seconds
                evaluations = None if seconds else config.budget.evaluations
                seconds = seconds or config.budget.seconds
                yield Order(
                    name,
                    shop,
                    contender,
                    seed,
                    config.objectives,
                    config.evaluator,
                    evaluations,
                    seconds,
                )

    def _spread(self, waiting: deque[Order]) -> None:
        from lotsim.optimizer.warm_up import warm_up

        if self._executor is None:  # compile once here, not once in every process
            built_in = [order for order in waiting if not order.contender.source]
            for order in {(o.contender.name, o.shop_name): o for o in built_in}.values():
                warm_up(order.contender.name, Scorer(FlatShop(order.shop), order.objectives))
        running: dict[Future[StudyRun], Order] = {}
        crashes: Counter[int] = Counter()
        executor = self._executor or LocalProcesses(self._processes)
        try:
            while waiting or running:
                # A process that dies takes its neighbours' runs along, so each is retried alone.
                while waiting and len(running) < self._room(
                    crashes, [*running.values(), waiting[0]]
                ):
                    order = waiting.popleft()
                    running[executor.submit(carry_out, order)] = order
                done = wait(running, 0.5, FIRST_COMPLETED).done
                # What is lost comes last, so that all that has finished is saved.
                for future in sorted(done, key=_is_lost):
                    if _is_lost(future):
                        raise WorkLostError(
                            "scheduler: it was lost, or it cancelled the work; finished runs "
                            f"are kept ({len(self.runs):,}), so check that it runs, and run the "
                            "study again to resume"
                        )
                    order = running.pop(future)
                    if isinstance(future.exception(), BrokenExecutor) and not crashes[id(order)]:
                        crashes[id(order)] += 1
                        waiting.appendleft(order)
                    else:
                        self._settle(order, future.result)
        finally:
            for future in running:
                future.cancel()
            if self._executor is None:
                executor.shutdown(cancel_futures=bool(running))

    def _room(self, crashes: Counter[int], orders: list[Order]) -> int:
        if self._executor:
            return _AHEAD_ON_A_CLUSTER
        return 1 if any(crashes[id(order)] for order in orders) else self._processes

    def _reuse(self, order: Order) -> bool:
        with suppress(OSError, ValueError):
            stored = StudyRun.model_validate_json(self._file(order).read_bytes())
            names = {"shop": order.shop_name, "algorithm": order.contender.label}
            self._keep(stored.model_copy(update=names))
            self.reused += 1
            return True
        return False

    def _settle(self, order: Order, result: Callable[[], StudyRun]) -> None:
        try:
            run = result()
        except Exception as error:
            self._fail(
                order.shop_name, order.contender, order.seed, f"{type(error).__name__}: {error}"
            )
        else:
            write_whole(self._file(order), run.model_dump_json().encode())
            self._keep(run)

    def _file(self, order: Order) -> Path:
        return self._folder / f"{order.key()}.json"

    def _keep(self, run: StudyRun) -> None:
        self.runs[run.shop, run.algorithm, run.seed] = run
        self._report()

    def _fail(self, shop: str, contender: Contender, seed: int, error: str) -> None:
        self.failures.append(Failure(shop=shop, algorithm=contender.label, seed=seed, error=error))
        self._report()

    def _report(self) -> None:
        lineup = self._lineup
        total = len(lineup.shops) * len(lineup.contenders) * len(lineup.config.seeds)
        if self._progress:
            self._progress((len(self.runs) + len(self.failures)) / total)


def _is_lost(future: Future[StudyRun]) -> bool:
    return future.cancelled() or isinstance(future.exception(), WorkLostError)
