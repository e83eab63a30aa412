"""Which schedules a calm replan shows. In `values`, the changes are the last column."""

from collections.abc import Sequence

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.search.pareto import Rows, distinct, thin

_LATENESS = ("total_tardiness", "late_orders")
_LADDER_SHARE = 0.65  # of a front


def leading_columns(names: Sequence[str]) -> list[int]:
    """What a change is to buy above all: less lateness, or else the first objective."""
    return [names.index(name) for name in _LATENESS if name in names] or [0]


def least_late(values: Floats, names: Sequence[str]) -> int:
    return _first_by(values, [*leading_columns(names), -1])


def calmest(values: Floats, names: Sequence[str]) -> int:
    return _first_by(values, [-1, *leading_columns(names)])


def _first_by(values: Floats, columns: list[int]) -> int:
    keys = values[:, [*columns, *range(values.shape[1])]].round(6)
    return int(np.lexsort(keys.T[::-1])[0])


def shown_rows(values: Floats, names: Sequence[str], size: int) -> Rows:
    """The calmest, the least late, each objective's best, and a ladder between the first two."""
    rows = distinct(values, np.arange(len(values)))
    values = values[rows]
    # The first few changes buy the most, so the rungs are closest there.
    rungs = np.column_stack([np.sqrt(values[:, -1]), values[:, leading_columns(names)[0]]])
    ladder = distinct(rungs, np.arange(len(rungs)))
    ladder = ladder[thin(rungs[ladder], max(1, int(_LADDER_SHARE * size)))]
    wanted = [calmest(values, names), least_late(values, names), *values.argmin(axis=0)[:-1]]
    chosen = list(dict.fromkeys(map(int, [*wanted, *ladder])))[:size]
    chosen += [row for row in thin(values, size, chosen).tolist() if row not in chosen]
    return rows.take(sorted(chosen[:size]))
