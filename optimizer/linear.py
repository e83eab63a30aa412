"""Linear programs, built from arrays and solved by HiGHS."""

from math import inf
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotsim.model.flat import Floats

Indices = NDArray[np.intp]

# Resuming skips the presolve, which a large program gains more from.
_MOST_COLUMNS_TO_RESUME = 30_000


class Solution(NamedTuple):
    objective: float
    values: Floats
    duals: Floats


class Program:
    """Columns and rows come in blocks, and are known by the indices that adding them returns."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._terms: list[list[NDArray[np.generic]]] = []
        self._highs: highspy.Highs | None = None

    def columns(self, count: int, low: ArrayLike = 0.0, high: ArrayLike = inf) -> Indices:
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
        highs = self._highs = self._highs or self._build()
        cost = np.zeros(highs.getNumCol())
        cost[np.asarray(columns)] = costs
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        if len(cost) > _MOST_COLUMNS_TO_RESUME:
            highs.clearSolver()
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 1e-3))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = highs.getSolution()
        return Solution(
            highs.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual)
        )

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
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("solver", "simplex")
        highs.passModel(model)
        return highs


def _add(blocks: list[Floats], count: int, low: ArrayLike, high: ArrayLike) -> Indices:
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([np.broadcast_to(low, count), np.broadcast_to(high, count)], float))
    return np.arange(first, first + count)
