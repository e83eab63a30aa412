"""Under `follow`: the best that a sublot could get just now, and how it ranks against others."""

from collections import defaultdict
from math import inf
from typing import NamedTuple

from lotsim.model.calendar import sliver
from lotsim.model.flat import ALL
from lotsim.sim.policies.expectations import Expectations, run_time
from lotsim.sim.policies.planned_run import PlannedRun
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.resource import Resource
from lotsim.sim.routing import PairRow
from lotsim.sim.rules.setups import setup_after, setup_time
from lotsim.sim.task import FloorTask

# A rank is a time. These were tuned on plants whose times vary; see benchmarks/replaying.py.
_SETUP = 20  # for each unit of time in its setup,
_SLOWER = 10  # lost against its fastest pair,
_SPOILED_SETUP = 8  # and added to the setup of its machine's next sublot
_STARTED = 2  # These come off, in usual sublots
_OWN_MACHINE = 0.3
_RUNS_ALONE = 12

_NEARLY_THERE = 0.4  # of the time that other work would take
_NEXT_LOOK = 0.25


class Offer(NamedTuple):
    rank: float  # the lowest goes first
    row: int
    pair: int


class Offers:
    def __init__(
        self, policy: SupervisedOrder, planned: PlannedRun, expected: Expectations
    ) -> None:
        self._policy, self._planned, self._expected = policy, planned, expected
        self._watch, self._queues, self._env = policy.watch, policy.queues, policy.floor.env
        self._routing, self._resources = policy.routing, policy.floor.resources
        self._ways = policy.routing.pairs
        self._frozen_rows = len(policy.routing.flat.past.pairs)
        self._is_pooled = policy.floor.shop.handover is not None
        self._stays_with_worker = policy.routing.has_time_off and not self._is_pooled
        self._first_put_off: dict[FloorTask, float] = {}
        self._pinned: dict[Resource, list[FloorTask]] = defaultdict(list)
        for row in sorted(planned.pinned, key=planned.starts.__getitem__, reverse=True):
            task = policy.tasks[row]
            self._pinned[task.machine].append(task)
            self._pinned[task.worker].append(task)

    def best_for(self, task: FloorTask) -> Offer | None:
        """For the sublot that `watch` has in hand."""
        offer = self._to_go_on(task) if task.needs_worker else self._to_start(task)
        return offer if offer and self._policy.may_have_colleague(task) else None

    def _to_go_on(self, task: FloorTask) -> Offer | None:
        handover, planned = self._policy.handover, self._planned
        assert handover
        if not self._watch.is_there(task.machine):
            return None
        pair = handover.fastest(task, self._free_workers(task, self._routing.colleagues(task.pair)))
        rank = planned.urgencies[task.row] - _STARTED * planned.usual_length
        return None if pair is None else Offer(rank, task.row, pair)

    def _to_start(self, task: FloorTask) -> Offer | None:
        if not self._policy.is_safe(task):
            return None
        best = None
        for number, pairs in self._routing.by_machine(task.step):
            machine = self._resources[number]
            if not (self._watch.is_free(machine) and self._policy.may_move(task, pairs[0])):
                continue
            if not self._policy.has_pieces_and_tools(task, self._ways[pairs[0]]):
                continue
            free = self._free_workers(task, pairs)
            pair = next((p for p in free if not self._had_better_wait(task, self._ways[p])), None)
            if pair is not None:
                offer = Offer(self._rank(task, self._ways[pair]), task.row, pair)
                best = min(best or offer, offer)
            elif free:
                self._put_off(task, machine, self._resources[self._ways[free[0]].worker])
        return best

    def _free_workers(self, task: FloorTask, pairs: list[int]) -> list[int]:
        """The fastest first, then one whose turn it is, then those whom others miss least."""

        def key(pair: int) -> tuple[float, bool, int]:
            way = self._ways[pair]
            is_named = self._next_of(self._resources[way.worker]) is task
            return self._length(task, way), not is_named, self._planned.skills.get(way.worker, 0)

        free = [p for p in pairs if self._policy.can_take(task, p)]
        return sorted(free, key=key) if len(free) > 1 else free

    def _next_of(self, resource: Resource) -> FloorTask | None:
        return next(iter(self._queues[resource]), None)

    def _length(self, task: FloorTask, way: PairRow) -> float:
        """Without its setup, but with any wait for a worker whom nobody may relieve."""
        length = run_time(task, way)
        if self._stays_with_worker and task.attend == ALL:
            now, until = self._env.now, self._expected.until
            off = self._resources[way.worker].calendar.off_between(now, now + length)
            length += sum(until(end) - until(begin) for begin, end in off)
        return length

    def _rank(self, task: FloorTask, way: PairRow) -> float:
        planned, machine = self._planned, self._resources[way.machine]
        if task.row in planned.pinned:
            return -inf
        shortest = planned.shortest[task.row]
        rank = planned.urgencies[task.row] + shortest
        rank += _SETUP * setup_time(machine, way) + _SLOWER * (self._length(task, way) - shortest)
        if (due := self._next_of(machine)) and due is not task:
            after = setup_after(machine, way.step, way.family, due.way)
            rank += _SPOILED_SETUP * (after - setup_time(machine, due.way))
        bonus = _OWN_MACHINE * (machine is task.machine) + _RUNS_ALONE * (task.attend != ALL)
        return rank - bonus * planned.usual_length

    def _had_better_wait(self, task: FloorTask, way: PairRow) -> bool:
        expected, now = self._expected, self._env.now
        machine, worker = self._resources[way.machine], self._resources[way.worker]
        due = self._next_of(machine)
        if due and due.row < self._frozen_rows:
            return True
        if task.row in self._planned.pinned:
            return False
        length = setup_time(machine, way) + self._length(task, way)
        if self._pinned and any(self._spoils_a_pin(own, length) for own in (machine, worker)):
            return True
        if self._planned.patience and self._upsets_the_plan(task, way, length):
            return True
        if due and due.row < task.row and 0 < expected.for_pieces(due) < _NEARLY_THERE * length:
            return True
        if machine is task.machine and way.unit_time <= task.way.unit_time:
            return False
        # A slower pair must save more waiting than it costs.
        own_length = setup_time(task.machine, task.way) + self._length(task, task.way)
        waited = now - self._first_put_off.get(task, now)
        wait = expected.for_turn(task) + expected.for_repair(task.worker) + waited
        return length - own_length > wait

    def _upsets_the_plan(self, task: FloorTask, way: PairRow, length: float) -> bool:
        """Whether it would leave its pair, or pass another sublot, with neither far behind."""
        expected, starts = self._expected, self._planned.starts
        far_behind = self._env.now - self._planned.patience
        machine, worker = self._resources[way.machine], self._resources[way.worker]
        # Under handover, workers of the same pace stand in for each other anyway.
        is_pooled = self._is_pooled
        is_equal = is_pooled and machine is task.machine and way.unit_time <= task.way.unit_time
        is_out = expected.for_repair(task.machine) or expected.for_repair(task.worker)
        if not (way is task.way or is_equal or is_out or starts[task.row] < far_behind):
            return True
        for resource in (machine,) if is_pooled else (machine, worker):
            if (due := self._next_of(resource)) and due.row < task.row:
                wait = max(expected.for_pieces(due), expected.for_turn(due))
                if wait < length and starts[due.row] >= far_behind + wait:
                    return True
        return False

    def _spoils_a_pin(self, resource: Resource, length: float) -> bool:
        pinned, now = self._pinned.get(resource), self._env.now
        while pinned and (pinned[-1].not_before < now or pinned[-1] not in self._queues[resource]):
            pinned.pop()
        if not pinned:
            return False
        time = self._expected.until(pinned[-1].not_before)
        return self._expected.for_pieces(pinned[-1]) <= time < length - sliver(now)

    def _put_off(self, task: FloorTask, machine: Resource, worker: Resource) -> None:
        """Expectations change with no event to say so. Look again, at ever longer intervals."""
        now = self._env.now
        self._watch.on(machine)
        self._watch.on(worker)
        waited = now - self._first_put_off.setdefault(task, now)
        self._watch.until(now + _NEXT_LOOK * max(self._planned.usual_length, waited))
