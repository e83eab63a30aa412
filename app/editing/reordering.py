"""A sublot's new place in a plan's order. The other sublots keep their turns, if they can."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from lotsim.model.flat import FlatShop, Floats, Ints

_BEFORE, _AFTER = range(2)


def reordered(
    flat: FlatShop, pairs: Ints, middles: Floats, row: int, time: float, by_worker: bool
) -> list[int]:
    """The plan's rows, with `row` behind those of its queue that are half done by `time`.

    That is its worker's queue or else its machine's. In the other one it goes as near as it can.
    """
    graph = _Graph(flat, pairs, row)
    main, other = graph.queues[::-1] if by_worker else graph.queues
    cut = _cut(main, middles, time)
    earlier = graph.reached(_BEFORE, [*main[:cut][-1:], *graph.along_route(_BEFORE, row)])
    later = graph.reached(_AFTER, [*main[cut:][:1], *graph.along_route(_AFTER, row)])
    if earlier & later:
        return _with_its_later_steps(graph, row, max(earlier))
    # In a queue, what must be earlier stands at the head, and what must be later at the tail.
    least, most = len(earlier.intersection(other)), len(other) - len(later.intersection(other))
    cut = min(max(_cut(other, middles, time), least), most)
    earlier |= graph.reached(_BEFORE, other[:cut][-1:])
    later |= graph.reached(_AFTER, other[cut:][:1])

    place = min(max(row, max(earlier, default=-1) + 1), min(later, default=len(pairs)))
    rest = [k for k in range(len(pairs)) if k != row]
    goes_first = {k for k in rest if k < place or k in earlier}
    return [*sorted(goes_first), row, *(k for k in rest if k not in goes_first)]


def _cut(queue: list[int], middles: Floats, time: float) -> int:
    return next((place for place, k in enumerate(queue) if middles[k] > time), len(queue))


def _with_its_later_steps(graph: "_Graph", row: int, behind: int) -> list[int]:
    """Where it passes work that waits for its own later steps, those must give up their turns."""
    taken = {row} | graph.reached(_AFTER, graph.along_route(_AFTER, row), by_route_alone=True)
    head = range(behind + 1)
    stay, move = [k for k in head if k not in taken], [k for k in head if k in taken - {row}]
    return [*stay, row, *move, *(k for k in range(behind + 1, len(graph.steps)) if k != row)]


class _Graph:
    """What waits for what, with one row taken out of its queues."""

    def __init__(self, flat: FlatShop, pairs: Ints, row: int) -> None:
        self.steps: list[int] = flat.pairs.operation[pairs].tolist()
        self._rows: list[list[int]] = [[] for _ in flat.steps]
        for k, step in enumerate(self.steps):
            self._rows[step].append(k)

        in_job = np.flatnonzero(np.diff(flat.operations.job) == 0)
        needing = np.repeat(np.arange(len(flat.steps)), np.diff(flat.flow.first_need))
        needed = flat.jobs.first_operation[flat.flow.needs + 1] - 1
        links = np.column_stack([np.append(in_job, needed), np.append(in_job + 1, needing)])
        self._linked_steps = _neighbours(len(flat.steps), links.tolist())

        self.queues: list[list[int]] = []
        """Of the row's machine and of its worker."""
        links_in_queues: list[tuple[int, int]] = []
        for resources in (flat.pairs.machine[pairs].tolist(), flat.pairs.worker[pairs].tolist()):
            queues: dict[int, list[int]] = {resource: [] for resource in resources}
            for k, resource in enumerate(resources):
                queues[resource] += [k] * (k != row)
            self.queues.append(queues[resources[row]])
            links_in_queues += [link for queue in queues.values() for link in pairwise(queue)]
        self._in_queues = _neighbours(len(pairs), links_in_queues)

    def along_route(self, side: int, row: int) -> list[int]:
        return [k for step in self._linked_steps[side][self.steps[row]] for k in self._rows[step]]

    def reached(self, side: int, rows: list[int], by_route_alone: bool = False) -> set[int]:
        """These rows, and all on that side of them."""
        found, waiting = set(rows), list(rows)
        while waiting:
            row = waiting.pop()
            in_queues = [] if by_route_alone else self._in_queues[side][row]
            new = {*self.along_route(side, row), *in_queues} - found
            found |= new
            waiting += new
        return found


def _neighbours(count: int, links: Iterable[tuple[int, int]]) -> list[list[list[int]]]:
    """By side and number."""
    found: list[list[list[int]]] = [[[] for _ in range(count)] for _ in (_BEFORE, _AFTER)]
    for first, second in links:
        found[_BEFORE][second].append(first)
        found[_AFTER][first].append(second)
    return found
