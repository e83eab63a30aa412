"""The plan behind a schedule in which steps overlap, and so may start out of their order."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from typing import Protocol

Step = tuple[str, int]
Needs = Mapping[Step, Sequence[Step]]
"""For an operation, the last operations of the jobs that it needs."""


class Assigned(Protocol):
    @property
    def job(self) -> str: ...
    @property
    def operation(self) -> int: ...
    @property
    def machine(self) -> str: ...
    @property
    def worker(self) -> str | None: ...
    @property
    def load(self) -> int | None: ...


def steps_before(step: Step, needs: Needs) -> list[Step]:
    job, number = step
    return [(job, number - 1)] * (number > 1) + list(needs.get(step, ()))


def loads_together(sublots: Sequence[Assigned]) -> list[int]:
    """Their positions, with the sublots of each load moved next to its last one."""
    loads = _shared_loads(sublots)
    return sorted(range(len(sublots)), key=lambda k: loads[k][-1] if k in loads else k)


def _shared_loads(sublots: Sequence[Assigned]) -> dict[int, list[int]]:
    """For each sublot that shares a load, the positions of all in it."""
    loads = defaultdict(list)
    for position, sublot in enumerate(sublots):
        if sublot.load is not None:
            loads[sublot.machine, sublot.load].append(position)
    return {position: load for load in loads.values() if len(load) > 1 for position in load}


def after_what_they_need(sublots: Sequence[Assigned], needs: Needs) -> list[int]:
    """Their positions, in the given order as far as each comes after all that it depends on.

    One that has to move back takes along those behind it on its machine and its worker, and
    the rest of its load.
    """
    members: dict[Step, list[int]] = defaultdict(list)
    for position, sublot in enumerate(sublots):
        members[sublot.job, sublot.operation].append(position)
    followers: dict[Step, list[Step]] = defaultdict(list)
    steps_awaited = dict.fromkeys(members, 0)
    for step in members:
        for earlier in filter(members.__contains__, steps_before(step, needs)):
            followers[earlier].append(step)
            steps_awaited[step] += 1
    loads = _shared_loads(sublots)
    ahead, behind = _queues(sublots, loads)

    # By whether anything is still ahead of it in a queue. Such a one only goes in a deadlock.
    free = [(ahead[k] > 0, k) for step in members if not steps_awaited[step] for k in members[step]]
    free.sort()
    order: dict[int, None] = {}
    left = {step: len(own) for step, own in members.items()}
    held: set[int] = set()  # until the rest of their load is free

    def put(position: int) -> None:
        order[position] = None
        held.discard(position)
        step = sublots[position].job, sublots[position].operation
        left[step] -= 1
        for other in behind[position]:
            ahead[other] -= 1
            if not ahead[other] and not steps_awaited[sublots[other].job, sublots[other].operation]:
                heappush(free, (False, other))
        for follower in () if left[step] else followers[step]:
            steps_awaited[follower] -= 1
            for other in () if steps_awaited[follower] else members[follower]:
                heappush(free, (ahead[other] > 0, other))

    while free or held:
        if not free:  # a load that waits for itself, which the rule check will name
            put(min(held))
        elif (position := heappop(free)[1]) not in order:
            held.add(position)
            load = [k for k in loads.get(position, (position,)) if k not in order]
            for k in load if held.issuperset(load) else ():
                put(k)
    return list(order)


def _queues(
    sublots: Sequence[Assigned], loads: Mapping[int, list[int]]
) -> tuple[list[int], list[list[int]]]:
    """For each: how many are directly ahead of it on its machine and worker, and which behind."""
    ahead: list[int] = [0] * len(sublots)
    behind: list[list[int]] = [[] for _ in sublots]
    last: dict[tuple[str, str | None], int] = {}
    for position, sublot in enumerate(sublots):
        for queue in (("machine", sublot.machine), ("worker", sublot.worker)):
            if queue[1] and queue in last and last[queue] not in loads.get(position, ()):
                ahead[position] += 1
                behind[last[queue]].append(position)
            last[queue] = position
    return ahead, behind


def with_all_they_need(steps: set[Step], needs: Needs) -> set[Step]:
    """The operations that these depend on, however indirectly."""
    found: set[Step] = set()
    waiting = list(steps)
    while waiting:
        new = set(steps_before(waiting.pop(), needs)) - found
        found |= new
        waiting += new
    return found
