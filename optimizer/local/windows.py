"""Groups of orders that seldom meet the others, so that each can be searched at its own size.

They are read from a run: who waited for whom, and who follows whom on a machine. What a window's
search finds is only kept if a run of the whole plan confirms it.
"""

from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush
from math import inf

import numpy as np

from lotsim.model.arrays import Floats
from lotsim.optimizer.local.walker import Draft, Walker

_SIZES = (150, 1200)  # operations in a window
_MOST_CUT = 0.12  # the share of a window's links that may lead out of it
_CLEAN_CUT = 0.02  # and the share below which no larger one is looked for
_NEED_LINK = 1e6  # so that no cut goes through an assembly

_Links = list[dict[int, float]]


def window_numbers(walker: Walker) -> np.ndarray | None:
    """By operation, for the walker's current plan. None if its orders hang together too closely."""
    problem, draft = walker.problem, walker.current
    jobs = problem.flat.operations.job
    sizes = np.bincount(jobs[problem.open_steps], minlength=len(problem.due)).tolist()
    if sum(sizes) < 3 * _SIZES[0]:
        return None
    links, groups = _links(walker, draft), []
    left = {job: None for job, size in enumerate(sizes) if size}
    while left:
        group = _grown(links, sizes, left)
        if not group:
            break
        groups.append(group)
        for job in group:
            del left[job]
    if len(groups) < 2:
        return None
    return np.asarray(_homes(links, [*groups, list(left)])[jobs])


def windows_of(draft: Draft, numbers: np.ndarray) -> list[Draft]:
    own = numbers[draft.sublots["step"]]
    masks = [own == number for number in np.unique(own)]
    return [draft._replace(rows=draft.rows[mask], sublots=draft.sublots[mask]) for mask in masks]


def _homes(links: _Links, groups: list[list[int]]) -> np.ndarray:
    """By job: its group, after each has gone over to the one that it has most to do with."""
    homes = np.zeros(len(links), int)
    for number, group in enumerate(groups):
        homes[group] = number
    for job in [*range(len(links))] * 2:
        if links[job]:
            homes[job] = np.bincount(homes[[*links[job]]], [*links[job].values()]).argmax()
    return homes


def _links(walker: Walker, draft: Draft) -> _Links:
    flat, records = walker.problem.flat, walker.walk.records.array[draft.rows]
    scale = walker.problem.time_scale
    job_of_row = np.full(walker.walk.row_count + 1, -1)  # the last entry is for no row
    job_of_row[draft.rows] = jobs = flat.operations.job[draft.sublots["step"]]
    by_machine = np.argsort(records["machine"], kind="stable")
    is_next = np.diff(records["machine"][by_machine]) == 0
    lengths = np.minimum(1, (records["end"] - records["start"]) / scale)[by_machine]
    # A short sublot, or a short wait, ties two orders together only that little.
    closeness = (lengths[:-1] + lengths[1:])[is_next] / 2
    waits = np.minimum(1, (records["start"] - records["ready"]) / scale)
    needing = flat.operations.job.repeat(np.diff(flat.flow.first_need))
    links: _Links = [defaultdict(float) for _ in flat.jobs.due]
    for firsts, seconds, weights in (
        (jobs, job_of_row[records["behind"]], waits),
        (jobs[by_machine[:-1][is_next]], jobs[by_machine[1:][is_next]], closeness),
        (needing, flat.flow.needs, _NEED_LINK),
    ):
        for first, second, weight in zip(
            firsts.tolist(),
            seconds.tolist(),
            np.broadcast_to(weights, len(firsts)).tolist(),
            strict=True,
        ):
            if first != second >= 0:
                links[first][second] += weight
                links[second][first] += weight
    return links


def _grown(links: _Links, sizes: list[int], left: dict[int, None]) -> list[int]:
    """The most closely linked order joins next. The group ends where fewest links lead out."""
    members: dict[int, None] = {}
    pulls: dict[int, float] = defaultdict(float)
    waiting: list[tuple[float, int]] = []
    others = iter(left)
    size, inside, cut, least, count = 0, 0.0, 0.0, _MOST_CUT, 0
    while size < _SIZES[1] and len(members) < len(left):
        job = heappop(waiting)[1] if waiting else next(others)
        if job in members:
            continue
        members[job] = None
        size += sizes[job]
        for other, weight in links[job].items():
            if other in members:
                cut, inside = cut - weight, inside + weight % _NEED_LINK
                continue
            cut += weight
            if other in left:
                pulls[other] += weight
                heappush(waiting, (-pulls[other], other))
        share = max(0.0, round(cut, 6)) / (inside + 1e-9)
        if least < _CLEAN_CUT and share > least + _CLEAN_CUT / 4:
            break
        if size >= _SIZES[0] and share < least - _CLEAN_CUT / 100:
            least, count = share, len(members)
    return list(members)[:count]


def put_together(
    walker: Walker, weights: Floats, old: Sequence[Draft], new: Sequence[Draft]
) -> None:
    """Make the best of both the walker's current plan. Each lists the same windows."""
    walker.aim_at(weights, walker.problem.commitment)
    chosen = list(old)
    least = walker.offer(_joined(chosen))
    for number, window in enumerate(new):
        trial = [*chosen[:number], window, *chosen[number + 1 :]]
        if (cost := walker.offer(_joined(trial), 0.0)) < least < inf:
            chosen, least = trial, cost


def _joined(windows: Sequence[Draft]) -> Draft:
    rows = np.concatenate([window.rows for window in windows])
    sublots = np.concatenate([window.sublots for window in windows])
    order = np.argsort(sublots["turn"], kind="stable")
    return windows[0]._replace(rows=rows[order], sublots=sublots[order])
