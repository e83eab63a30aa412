"""Linear and mixed-integer programs, built from arrays and solved by HiGHS."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from math import inf, isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Lock
from time import perf_counter
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotsim.model.errors import InputError
from lotsim.model.flat import Floats
from lotsim.model.formats.output import write_whole

Indices = NDArray[np.intp]

WHOLE_TOLERANCE = 1e-8
"""How far from a whole number a value may be, and count as one."""

# Resuming skips the presolve, which a large program gains more from.
_MOST_COLUMNS_TO_RESUME = 30_000
_SECONDS_BETWEEN_ASKING = 0.02

_Status = highspy.HighsModelStatus
_FINISHED = (_Status.kOptimal, _Status.kInfeasible)
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt)

_running: set[int] = set()
_starting = Lock()


class Solution(NamedTuple):
    objective: float
    values: Floats
    duals: Floats


class Attempt(NamedTuple):
    """`finished` means that `values` are optimal or, if None, that there are none.

    One that is neither finished nor `stopped` has failed, on numbers that HiGHS cannot handle.
    """

    values: Floats | None
    bound: float
    finished: bool
    stopped: bool


class Program:
    """Columns and rows come in blocks, and are known by the indices that adding them returns."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._kinds: list[tuple[int, bool, str]] = []
        self._rows: list[Floats] = []
        self._terms: list[list[NDArray[np.generic]]] = []

    def columns(
        self,
        count: int,
        low: ArrayLike = 0.0,
        high: ArrayLike = inf,
        whole: bool = False,
        name: str = "",
    ) -> Indices:
        self._kinds.append((count, whole, name))
        return _add(self._columns, count, low, high)

    def rows(self, count: int, low: ArrayLike = -inf, high: ArrayLike = inf) -> Indices:
        return _add(self._rows, count, low, high)

    def put(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike) -> None:
        """Add terms. The three are broadcast, and terms in the same place add up."""
        self._terms.append([a.ravel() for a in np.broadcast_arrays(rows, columns, coefficients)])

    def minimise(
        self,
        columns: ArrayLike,
        costs: ArrayLike,
        seconds: float = inf,
        should_stop: Callable[[], bool] | None = None,
    ) -> Solution | None:
        """The optimum, or None if HiGHS failed or was stopped. Later calls start from the last."""
        highs = self._aim(columns, costs, seconds)
        if highs is None:
            return None
        highs.setOptionValue("solver", "simplex")
        if highs.getNumCol() > _MOST_COLUMNS_TO_RESUME:
            highs.clearSolver()
        if _run(highs, 1, should_stop) != _Status.kOptimal:  # the simplex is serial
            return None
        found = highs.getSolution()
        return Solution(
            highs.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual)
        )

    def minimise_whole(
        self, column: int, seconds: float, should_stop: Callable[[], bool], threads: int
    ) -> Attempt:
        """Branch and bound. `should_stop` is asked often."""
        failure = Attempt(None, 0.0, finished=False, stopped=False)
        highs = self._aim(column, 1, inf)
        if highs is None:
            return failure
        deadline = perf_counter() + seconds
        highs.setOptionValue("time_limit", max(seconds, 0.0))  # from each run's start here
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_feasibility_tolerance", WHOLE_TOLERANCE)
        status = _run(highs, threads, lambda: should_stop() or perf_counter() > deadline)
        info = highs.getInfo()
        if status not in _FINISHED + _STOPPED:
            return failure
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if status == _Status.kOptimal and not feasible:
            return failure
        return Attempt(
            np.array(highs.getSolution().col_value) if feasible else None,
            info.mip_dual_bound if isfinite(info.mip_dual_bound) else 0.0,
            finished=status in _FINISHED,
            stopped=status in _STOPPED,
        )

    def limit(self, column: int, high: float) -> None:
        if self._highs is not None:
            self._highs.changeColBounds(int(column), -inf if high < 0 else 0.0, high)

    def write(self, path: Path, column: int) -> None:
        """As LP or MPS, by the suffix, with `column` as the objective."""
        highs, seen = self._aim(column, 1, inf), Counter[str]()
        if highs is None:
            raise InputError(f"{path}: the times are too large for HiGHS; use a larger time unit")
        names = (name for count, _, name in self._kinds for _ in range(count))
        for index, name in enumerate(names):
            seen[name] += 1
            highs.passColName(index, name if len(name) > 1 else f"{name}_{seen[name]}")
        with TemporaryDirectory() as folder:
            draft = Path(folder, f"model{path.suffix.lower()}")
            if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
                raise InputError(f"{path}: HiGHS could not write its draft in {folder}")
            write_whole(path, draft.read_bytes())

    def _aim(self, columns: ArrayLike, costs: ArrayLike, seconds: float) -> highspy.Highs | None:
        highs = self._highs
        if highs is None:
            return None
        cost = np.zeros(highs.getNumCol())
        cost[np.asarray(columns)] = costs
        status = highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 1e-3))
        return None if status == highspy.HighsStatus.kError else highs

    @cached_property
    def _highs(self) -> highspy.Highs | None:
        """None if HiGHS refuses the program, as it does a coefficient of 1e15."""
        columns, rows = np.hstack(self._columns), np.hstack(self._rows)
        row, column, value = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        places, place = np.unique(
            column.astype(np.int64) * rows.shape[1] + row, return_inverse=True
        )
        column, row = np.divmod(places, rows.shape[1])
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = columns.shape[1], rows.shape[1]
        model.col_cost_ = np.zeros(columns.shape[1])
        model.col_lower_, model.col_upper_ = columns
        model.row_lower_, model.row_upper_ = rows
        model.a_matrix_.start_ = np.searchsorted(column, np.arange(columns.shape[1] + 1))
        model.a_matrix_.index_ = row
        model.a_matrix_.value_ = np.bincount(place, value)
        if any(whole for _, whole, _ in self._kinds):
            kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
            model.integrality_ = [kinds[w] for count, w, _ in self._kinds for _ in range(count)]
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        return None if highs.passModel(model) == highspy.HighsStatus.kError else highs


def _run(
    highs: highspy.Highs, threads: int, should_stop: Callable[[], bool] | None
) -> highspy.HighsModelStatus:
    """HiGHS runs on a new thread while this one keeps asking `should_stop`.

    Its callbacks would not do for that: it swallows what they raise, Ctrl-C included.
    """
    highs.setOptionValue("threads", threads)
    callbacks = (highs.cbSimplexInterrupt, highs.cbMipInterrupt)
    for callback in callbacks:
        callback.clear()
    stop = Event()
    for callback in callbacks if should_stop else ():
        callback.subscribe(lambda event: event.interrupt(stop.is_set()))
    if should_stop and should_stop():
        stop.set()
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(_run_here, highs)
            while wait([running], _SECONDS_BETWEEN_ASKING).not_done:
                if should_stop and should_stop():
                    stop.set()
        finally:
            stop.set()
    return running.result()


def _run_here(highs: highspy.Highs) -> highspy.HighsModelStatus:
    """HiGHS keeps a pool for each thread that calls it, and fails if that has another size.

    So this thread must be new. Resetting is not safe while any other runs, and is left to the last.
    """
    with _starting:
        _running.add(id(highs))
    try:
        failed = highs.run() == highspy.HighsStatus.kError
    finally:
        with _starting:
            _running.discard(id(highs))
            if not _running:
                highspy.Highs.resetGlobalScheduler(True)
    return _Status.kSolveError if failed else highs.getModelStatus()


def _add(blocks: list[Floats], count: int, low: ArrayLike, high: ArrayLike) -> Indices:
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([np.broadcast_to(low, count), np.broadcast_to(high, count)], float))
    return np.arange(first, first + count)
