"""The tardiness that comes of more work being due than a group of machines can do.

Tardiness is the weight of the orders that are overdue, summed over time. At any moment, what is
due on a group less what it can have done is still open. The lightest orders that hold so much
work are a knapsack problem.
"""

from collections.abc import Callable, Iterable

import numpy as np

from lotsim.model.flat import FlatShop, Floats
from lotsim.optimizer.bounds.capacity import Group
from lotsim.optimizer.bounds.lengths import Lengths, own_tails

_NOISE = 1e-9
_MOST_MOMENTS = 1_000
_MOST_CELLS = 150_000  # moments × orders, of one group


def overload_tardiness(
    flat: FlatShop,
    lengths: Lengths,
    dues: Floats,
    groups: Iterable[Group],
    is_over: Callable[[], bool],
) -> float:
    """A lower bound against `dues`. No order counts in two groups."""
    job_of = flat.operations.job
    deadlines = dues[job_of] - own_tails(flat, lengths)
    dated = np.isfinite(dues) & (flat.jobs.weight > 0)

    def of(group: Group, is_open: np.ndarray) -> tuple[float, np.ndarray]:
        own = is_open[job_of[group.steps]]
        if not own.any() or is_over():
            return 0.0, own[:0].astype(int)
        group = group._replace(steps=group.steps[own], work=group.work[own])
        return _tardiness(flat, group, lengths.heads, deadlines)

    def in_turn(entries: list[tuple[float, np.ndarray, Group]]) -> float:
        total, is_open = 0.0, dated.copy()
        for found, jobs, group in entries:
            if not is_open[jobs].all():
                found, jobs = of(group, is_open)
            total += found
            is_open[jobs] = False
        return total

    alone = [(*of(group, dated), group) for group in groups]
    worst_first = sorted(alone, key=lambda entry: -entry[0])
    smallest_first = sorted(alone, key=lambda entry: len(entry[1]))
    return max(in_turn(worst_first), in_turn(smallest_first))


def _tardiness(
    flat: FlatShop, group: Group, heads: Floats, deadlines: Floats
) -> tuple[float, np.ndarray]:
    """With the jobs that it rests on. All of a job's operations in the group count as one."""
    jobs, job = np.unique(flat.operations.job[group.steps], return_inverse=True)
    work, weights = np.bincount(job, group.work), flat.jobs.weight[jobs]
    starts, dues = np.full(len(jobs), np.inf), np.full(len(jobs), -np.inf)
    np.minimum.at(starts, job, heads[group.steps])
    np.maximum.at(dues, job, deadlines[group.steps])
    end = group.end(heads)
    if end <= dues.min():
        return 0.0, jobs[:0]
    count = int(np.clip(_MOST_CELLS // len(jobs), 20, _MOST_MOMENTS))
    moments = np.linspace(max(0.0, dues.min()), end, count + 1)

    # Between two moments, what was due by the first counts against the capacity by the second.
    latest_first = np.argsort(-starts)
    is_due = dues <= moments[:-1, None]
    room = (group.by(moments[1:])[:, None] - group.by(starts[latest_first])).clip(0)
    excess = (is_due * work)[:, latest_first].cumsum(axis=1) - room
    since, overflow = starts[latest_first][excess.argmax(axis=1)], excess.max(axis=1)
    crowded = overflow > _NOISE * group.by(moments[1:])
    counted = is_due[crowded] & (starts >= since[crowded, None])

    lightest_first = np.argsort(weights / work)
    held = (counted * work)[:, lightest_first]
    taken = (overflow[crowded, None] - (held.cumsum(axis=1) - held)).clip(0, held)
    overdue = taken @ (weights / work)[lightest_first]
    # An order is overdue as a whole, so it takes at least a whole number of the largest.
    largest_first = np.argsort(-work)
    held = (counted * work)[:, largest_first]
    fewest = ((held.cumsum(axis=1) - held < overflow[crowded, None]) & (held > 0)).sum(axis=1)
    overdue = np.maximum(overdue, np.append(0, np.sort(weights).cumsum())[fewest])
    return float(overdue @ np.diff(moments)[crowded]), jobs[counted.any(axis=0)]
