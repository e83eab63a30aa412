"""Linear and mixed-integer programs, built from arrays and solved by HiGHS."""

from collections import Counter
from collections.abc import Callable
from math import inf, isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotsim.model.flat import Floats
from lotsim.model.formats.output import write_whole

Indices = NDArray[np.intp]

# Resuming skips the presolve, which a large program gains more from.
_MOST_COLUMNS_TO_RESUME = 30_000


class Solution(NamedTuple):
    objective: float
    values: Floats
    duals: Floats


class Attempt(NamedTuple):
    """`finished` means that `values` are optimal or, if None, that there are none."""

    values: Floats | None
    bound: float
    finished: bool


class Program:
    """Columns and rows come in blocks, and are known by the indices that adding them returns."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._kinds: list[tuple[int, bool, str]] = []
        self._rows: list[Floats] = []
        self._terms: list[list[NDArray[np.generic]]] = []
        self._highs: highspy.Highs | None = None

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
        self, columns: ArrayLike, costs: ArrayLike, seconds: float = inf
    ) -> Solution | None:
        """The optimum, or None if it was not found in time. Later calls start from the last one."""
        highs = self._aim(columns, costs, seconds)
        highs.setOptionValue("solver", "simplex")
        if highs.getNumCol() > _MOST_COLUMNS_TO_RESUME:
            highs.clearSolver()
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = highs.getSolution()
        return Solution(
            highs.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual)
        )

    def minimise_whole(
        self, column: int, seconds: float, should_stop: Callable[[], bool]
    ) -> Attempt:
        """Branch and bound. `should_stop` is asked often."""
        highs = self._aim(column, 1, inf)
        deadline = perf_counter() + seconds
        highs.setOptionValue("time_limit", seconds)  # which counts from each run's start here
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        highs.cbMipInterrupt.clear()
        highs.cbMipInterrupt.subscribe(
            lambda e: e.interrupt(should_stop() or perf_counter() > deadline)
        )
        highs.run()
        status, info = highspy.HighsModelStatus, highs.getInfo()
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return Attempt(
            np.array(highs.getSolution().col_value) if feasible else None,
            info.mip_dual_bound if isfinite(info.mip_dual_bound) else 0.0,
            highs.getModelStatus() in (status.kOptimal, status.kInfeasible),
        )

    def limit(self, column: int, high: float) -> None:
        self._highs = self._highs or self._build()
        self._highs.changeColBounds(int(column), -inf if high < 0 else 0.0, high)

    def write(self, path: Path, column: int) -> None:
        """As LP or MPS, by the suffix, with `column` as the objective."""
        highs, seen = self._aim(column, 1, inf), Counter[str]()
        names = (name for count, _, name in self._kinds for _ in range(count))
        for index, name in enumerate(names):
            seen[name] += 1
            highs.passColName(index, name if len(name) > 1 else f"{name}_{seen[name]}")
        with TemporaryDirectory() as folder:
            draft = Path(folder, f"model{path.suffix.lower()}")
            highs.writeModel(str(draft))
            write_whole(path, draft.read_bytes())

    def _aim(self, columns: ArrayLike, costs: ArrayLike, seconds: float) -> highspy.Highs:
        highs = self._highs = self._highs or self._build()
        cost = np.zeros(highs.getNumCol())
        cost[np.asarray(columns)] = costs
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 1e-3))
        return highs

    def _build(self) -> highspy.Highs:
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
        highs.passModel(model)
        return highs


def _add(blocks: list[Floats], count: int, low: ArrayLike, high: ArrayLike) -> Indices:
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([np.broadcast_to(low, count), np.broadcast_to(high, count)], float))
    return np.arange(first, first + count)
