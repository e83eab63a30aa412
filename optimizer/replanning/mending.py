"""The rest of an old plan, changed as little as the shop's changes demand."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from lotsim.model.arrays import ints
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.schedule import Sublot
from lotsim.model.splitting import next_size

_TIMING = ("not_before", "takeovers", "load")


class _Row(NamedTuple):
    position: int  # in the old plan
    pair: int
    size: int
    source: int = -1  # the old sublot whose hold, takeovers and load it keeps


def mended(flat: FlatShop, future: Sequence[Sublot]) -> tuple[FlatPlan, list[int]]:
    """Keep each operation's sublots if they still fit. Otherwise make as few as can be.

    New orders go last. Work that old sublots wait for, as after scrap, goes first. Nothing goes
    before what it depends on. Also returns each row's position in `future`, or past its end.
    """
    old = by_operation(future)
    flow, placed = flat.flow, []
    reached = [0] * len(flat.shop.jobs)  # by job: the position of its last sublot so far
    for job in flow.job_order.tolist():
        steps = range(*flat.jobs.first_operation[job : job + 2])
        last_old = max((step for step in steps if old[flat.steps[step]]), default=-1)
        for step in steps:
            needed = flow.needs[flow.first_need[step] : flow.first_need[step + 1]]
            earliest = max([reached[job], *(reached[other] for other in needed)])
            if_new = 0 if step < last_old else len(future)
            for row in mended_rows(flat, step, old[flat.steps[step]], if_new):
                reached[job] = max(earliest, row.position)
                placed.append(row._replace(position=reached[job]))
    placed.sort(key=lambda row: row.position)
    plan = FlatPlan(ints(row.pair for row in placed), ints(row.size for row in placed))
    timed = [(k, future[row.source]) for k, row in enumerate(placed) if row.source >= 0]
    timed = [(k, s) for k, s in timed if any(getattr(s, name) is not None for name in _TIMING)]
    if timed:
        sublots = list(flat.plan(plan).sublots)
        for k, was in timed:
            sublots[k] = sublots[k].model_copy(
                update={name: getattr(was, name) for name in _TIMING}
            )
        plan = flat.flatten(sublots)
    if flat.has_buffers and any(sublot.room_turn for sublot in future):
        old_turns = [own.room_turn or getattr(own, "place", None) or 0 for own in future]
        turns = [old_turns[row.position] if row.position < len(future) else inf for row in placed]
        ranks = np.argsort(np.argsort(turns, kind="stable"))
        plan = plan.with_timing(room_turns=ints(ranks + 1 + flat.past.room_turns.max(initial=0)))
    return flat.fitted(plan), [row.position for row in placed]


def by_operation(future: Sequence[Sublot]) -> dict[tuple[str, int], list[tuple[int, Sublot]]]:
    """With their positions. An operation that has none gets an empty list."""
    old: dict[tuple[str, int], list[tuple[int, Sublot]]] = defaultdict(list)
    for position, sublot in enumerate(future):
        old[sublot.job, sublot.operation].append((position, sublot))
    return old


def pairs_by_name(flat: FlatShop, step: int) -> dict[tuple[str, str | None], int]:
    options = range(*flat.operations.first_pair[step : step + 2])
    return {flat.describe(pair)[2:]: pair for pair in options}


def mended_rows(flat: FlatShop, step: int, old: list[tuple[int, Sublot]], last: int) -> list[_Row]:
    operations = flat.operations
    left = int(operations.quantity[step])
    if not left:
        return []
    options = range(*operations.first_pair[step : step + 2])
    pair_of = pairs_by_name(flat, step)
    rows = [
        _Row(position, pair_of[s.machine, s.worker], int(s.quantity), position)
        for position, s in old
        if (s.machine, s.worker) in pair_of
    ]
    if _fits(flat, step, [row.size for row in rows]):
        return rows
    if rows and len(rows) == len(old):
        resized = _resized(flat, step, rows)
        if _fits(flat, step, [row.size for row in resized]):
            return resized
    fastest = options[int(np.argmin(flat.pairs.unit_time[options]))]
    pair = max(rows, key=lambda row: row.size).pair if rows else fastest
    limits = [int(c[step]) for c in (operations.pack, operations.min_sublot, operations.load_size)]
    rows = []
    for parts in range(operations.min_sublots[step], 0, -1):
        size = next_size(left / parts, left, parts, *limits)
        rows.append(_Row(old[0][0] if old else last, pair, size))
        left -= size
    return rows


def _resized(flat: FlatShop, step: int, rows: list[_Row]) -> list[_Row]:
    """Further pieces join the last sublot. Fewer come off those in work, and then the first."""
    sizes = [row.size for row in rows]
    surplus = sum(sizes) - int(flat.operations.quantity[step])
    sizes[-1] -= min(0, surplus)
    busy = {sublot.machine for sublot in flat.under_way if sublot[:2] == flat.steps[step]}
    for k in sorted(range(len(rows)), key=lambda k: flat.describe(rows[k].pair)[2] not in busy):
        taken = min(sizes[k], max(0, surplus))
        sizes[k] -= taken
        surplus -= taken
    return [row._replace(size=size) for row, size in zip(rows, sizes, strict=True) if size]


def _fits(flat: FlatShop, step: int, sizes: list[int]) -> bool:
    operations = flat.operations
    lot, pack = operations.quantity[step], operations.pack[step]
    return bool(
        sum(sizes) == lot
        and len(sizes) <= operations.max_sublots[step]
        and operations.min_sublot[step] <= min(sizes) <= max(sizes) <= operations.load_size[step]
        and sum(size % pack > 0 for size in sizes) <= bool(lot % pack)
    )
