"""The policy of an edit: keep the old schedule, and close up around what has to change."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf

from lotsim.editing.slots import Duties, Slot, WorkingHours
from lotsim.model.flat import ALL
from lotsim.model.rules import noise
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.rules.setups import setup_after, setup_time
from lotsim.sim.task import FloorTask

_NEARLY_THERE = 0.25  # of the time that the sublot behind it would take
_SLOWER = 2  # times the machine time that another machine wastes, in pace and setups


class ClosingUp(SupervisedOrder):
    """A sublot keeps its machine, and its time and people unless a change reaches it.

    It moves up behind one that has changed, and passes those that are overdue and not nearly
    there. Under handover a delay would spread through the whole shop. So there, one that is
    overdue may be started by a colleague who is as fast, or on a machine where it ends sooner.
    """

    def __init__(
        self,
        slots: Sequence[Slot],
        floor: ShopFloor,
        routing: Routing,
        tasks: Sequence[FloorTask],
        flow: Flow,
    ) -> None:
        """`slots` are those of the last tasks. The others are the past."""
        super().__init__(floor, routing, tasks, flow)
        self._slots = dict(zip(tasks[len(tasks) - len(slots) :], slots, strict=True))
        self._is_pooled = floor.shop.handover is not None
        self._hours, self._duties = WorkingHours(slots), Duties(self._slots)
        self._loose = {task.leader or task for task, slot in self._slots.items() if slot.is_loose}
        people = list(enumerate(routing.flat.names))[routing.flat.machine_count :]
        self._numbers_by_name = {name: number for number, name in people}
        self._of_step: dict[int, list[FloorTask]] = defaultdict(list)
        for task in tasks:
            self._of_step[task.step].append(task.leader or task)
        pins = [own.pin for job in routing.flat.remaining.jobs for own in job.operations]
        self._pins: dict[FloorTask, float] = {}
        for task, slot in self._slots.items():
            if slot.is_pinned:
                self._pins[task], lead = slot.start, task.leader or task
                lead.not_before = max(lead.not_before, slot.start)
            elif (pin := pins[task.step]) and pin.start is not None:
                self._pins[task] = floor.shop.clock.time(pin.start)
        self._pinned = {task.leader or task for task in self._pins}
        self._pin_times: dict[Resource, list[float]] = defaultdict(list)
        for task in self._pinned:
            self._pin_times[task.machine].append(task.not_before)
            self._pin_times[task.worker].append(task.not_before)
        self._firm: dict[Resource, list[FloorTask]] = defaultdict(list)
        for task in filter(self._is_firm, tasks):
            self._firm[task.machine].append(task)
        workers = enumerate(floor.shop.workers, routing.flat.machine_count)
        self._skills = {number: len(worker.skills) for number, worker in workers}
        self._last_steps = set(routing.last_steps)
        self._ends: dict[FloorTask | Resource, float] = {}
        """When each started sublot is expected to end, and each resource to be free."""
        self._displaced: set[FloorTask] = set()
        self._serves_displaced = False

    def decide(self, tasks: set[FloorTask]) -> bool:
        """Whatever is as it was goes first. Then started ones choose a worker, then the rest."""
        changed = super().decide(tasks)
        if not changed and self._displaced:
            displaced, self._displaced = self._displaced, set()
            self._serves_displaced = True
            unstaffed = {task for task in displaced if task.needs_worker}
            if changed := bool(unstaffed) and super().decide(unstaffed):
                self._displaced |= displaced
            else:
                waiting = [task for task in displaced if task in self.ready]
                changed = self.start_with_own_workers(waiting) or super().decide(set())
            self._serves_displaced = False
        if changed:
            self.review_now()
        return changed

    def start_with_own_workers(self, tasks: list[FloorTask]) -> bool:
        past = [task for task in tasks if task not in self._slots]
        started = bool(past) and super().start_with_own_workers(past)
        own = sorted((task for task in tasks if task in self._slots), key=self._rank)
        for task in self.watch.each(own):
            if (pair := self.starter_for(task)) is not None:
                task.assign(self.routing, pair)
                self.start(task)
                started = True
        return started

    def _rank(self, task: FloorTask) -> tuple[bool, bool, int]:
        is_firm = self._is_firm(task)
        return not is_firm, not (is_firm or self._is_on_time(task)), task.row

    def _may_choose(self, task: FloorTask) -> bool:
        """Not before all that is as it was has had its chance in this instant."""
        if not self._serves_displaced:
            self._displaced.add(task)
        return self._serves_displaced

    def _is_firm(self, task: FloorTask) -> bool:
        slot = self._slots.get(task)
        return slot is None or slot.is_edited or task in self._pinned

    def _is_on_time(self, task: FloorTask) -> bool:
        now = self.floor.env.now
        return abs(self._slots[task].start - now) <= noise(now)

    def _is_due(self, task: FloorTask) -> bool:
        start = self._slots[task].start
        if self.floor.env.now < start:  # by a rounding error, it could take another's turn
            self.watch.until(start)
            return False
        return True

    def lacks_only_worker(self, task: FloorTask) -> bool:
        if task not in self._slots:
            return super().lacks_only_worker(task)
        if self.pieces and not (task.machine.setup_ahead or self.pieces.pieces_there(task)):
            for own in task.load:  # and not its machine, which would wake its whole queue
                self.watch.on(own.step)
            return False
        is_held = task not in self._loose and self.is_next(task, task.machine)
        if is_held and not self._is_due(task):
            return False
        return (
            self.watch.is_free(task.machine)
            and self.has_pieces_and_tools(task, task.way)
            and self._may_go_first(task, task.machine)
        )

    def starter_for(self, task: FloorTask) -> int | None:
        if task not in self._slots:
            return super().starter_for(task)
        if not self.lacks_only_worker(task):
            return self._elsewhere(task) if self._is_pooled and task.machine.users else None
        is_on_time, slot = self._is_on_time(task), self._slots[task]
        is_displaced = not (is_on_time or self._is_firm(task))
        if is_displaced and (not self._may_choose(task) or self._would_spoil_a_pin(task)):
            return None
        self._name_people(task, slot, is_on_time)
        crews = self.crews
        if crews and not crews.may_lead(task, task.pair):
            return super().starter_for(task)  # a setter
        if crews and is_on_time and not slot.is_edited:
            colleagues = self.routing.colleagues(task.pair)
            for pair in crews.stated_at(task, colleagues, self.floor.env.now)[:1]:
                if pair != task.pair and self.can_take(task, pair):
                    return pair if self.may_have_colleague(task) else None
        if is_displaced and self._is_pooled and (clash := self._clash(task, task.pair)):
            other = self._stand_in_for(task)
            if other is not None and self._clash(task, other) < clash:
                return other
        if self.can_take(task, task.pair) and self._may_go_first(task, task.worker):
            if not crews:
                return task.pair if self.may_have_own_worker(task) else None
            return super().starter_for(task)
        if slot.is_edited:
            may_change = self._is_pooled or not self.watch.is_there(task.worker)
            return self._stand_in_for(task) if may_change and not slot.keeps_worker else None
        return self._stand_in_for(task) if self._is_pooled and self._is_due(task) else None

    def has_turn(self, task: FloorTask) -> bool:
        if task not in self._slots:
            return super().has_turn(task)
        return self._may_go_first(task, task.worker)

    def _name_people(self, task: FloorTask, slot: Slot, is_on_time: bool) -> None:
        """At its old time it passes through the same hands. At another it has the same crew."""
        now, stints = self.floor.env.now, slot.stints
        if is_on_time and not slot.is_edited:
            later = [s for s in stints if self.crews or s.start > slot.start]
            people = [(name, s.start, s.end) for s in later for name in s.people]
        else:
            crew = stints[0].people if stints and self.crews else ()
            # A worker who is named takes the place of the lead, and not of a helper.
            people = [(name, now, now) for name in (crew[::-1] if slot.keeps_worker else crew)]
        task.takeovers = [(self._numbers_by_name[name], start, end) for name, start, end in people]

    def _stand_in_for(self, task: FloorTask) -> int | None:
        if not (self._may_choose(task) and self._may_leave_order(task)):
            return None
        ways, resources = self.routing.pairs, self.floor.resources
        is_away = not self.handover or self.handover.is_away_for_long(task.worker)
        slowest, pairs = inf if is_away else task.way.unit_time, []
        for pair in self.routing.colleagues(task.pair):
            worker = resources[ways[pair].worker]
            due = next(iter(self.queues[worker]), None)
            if due and due.row < task.row and self._is_firm(due):
                self.watch.on(worker)
            elif ways[pair].unit_time <= slowest:
                pairs.append(pair)
        return self._most_spare(task, pairs)

    def _clash(self, task: FloorTask, pair: int) -> float:
        """For how long it would keep that pair's worker from work that is still on time."""
        now, worker = self.floor.env.now, self.floor.resources[self.routing.pairs[pair].worker]
        end = self._expected_end(task) if task.attend == ALL else now + task.way.setup
        end = min(end, worker.calendar.next_off(now)[0])
        for time, other in self._duties.between(worker.name, now, end):
            start = other.start if other in self._ends else max(now, self._slots[other].start)
            if other is not task and abs(start - self._slots[other].start) <= noise(now):
                return end - time
        return 0.0

    def _expected_end(self, task: FloorTask) -> float:
        """By its old length, from now if it has not started."""
        now, slot = self.floor.env.now, self._slots[task]
        if task in self._ends:
            return self._ends[task]
        if task.attend != ALL or (self._is_on_time(task) and not slot.is_edited):
            return now + slot.end - slot.start
        return self._hours.after(now, self._hours.between(slot.start, slot.end))

    def _elsewhere(self, task: FloorTask) -> int | None:
        """For one that is overdue at a busy machine: a free pair on which it would end sooner."""
        if self.buffers or self._is_firm(task) or not self._is_due(task):
            return None
        now, routing, own, found = self.floor.env.now, self.routing, task.way, []
        if not (self._may_leave_order(task) and self._may_choose(task)):
            return None
        if (wait := self._hours.between(now, self._ends.get(task.machine, 0.0))) <= noise(now):
            return None
        for number, pairs in routing.by_machine(task.step):
            machine, way = self.floor.resources[number], routing.pairs[pairs[0]]
            if not (self.watch.is_free(machine) and self.may_move(task, pairs[0])):
                continue
            slower = task.quantity * (way.unit_time - own.unit_time) + way.fixed - own.fixed
            setup = setup_time(machine, way)
            slower += setup - setup_time(task.machine, own)
            if next_one := next(iter(self.queues[machine]), None):
                slower += setup_after(machine, way.step, way.family, next_one.way)
                slower -= setup_time(machine, next_one.way)
            if max(slower, _SLOWER * slower) >= wait:
                continue
            until = now + setup + way.fixed + task.quantity * way.unit_time
            is_kept = any(
                t in self.queues[machine] and self._start_of(t) < until for t in self._firm[machine]
            )
            pair = None if is_kept else self._most_spare(task, pairs)
            if pair is not None and self.has_pieces_and_tools(task, way):
                found.append((until, pair))
        return min(found)[1] if found else None

    def _start_of(self, task: FloorTask) -> float:
        return self._slots[task].start if task in self._slots else 0.0

    def _most_spare(self, task: FloorTask, pairs: list[int]) -> int | None:
        """Of the fastest who are free, the one whom other work misses least."""
        ways, room = self.routing.pairs, self.routing.flat.crews.room

        def rank(pair: int) -> tuple[float, float, int, bool]:
            skills = self._skills.get(ways[pair].worker, 0)
            return ways[pair].unit_time, self._clash(task, pair), skills, pair != task.pair

        fitting = (pair for pair in pairs if task.needs_worker or room[pair] >= task.quantity)
        return min((pair for pair in fitting if self.can_take(task, pair)), key=rank, default=None)

    def _may_leave_order(self, task: FloorTask) -> bool:
        """Only one that needs nothing more to end, so that nothing can deadlock."""
        if not self.has_all_pieces(task):
            for own in task.load:
                self.watch.on(own.step)
            return False
        return self.is_safe(task) and self.may_have_colleague(task)

    def _may_go_first(self, task: FloorTask, resource: Resource) -> bool:
        if next(own for own in self.queues[resource] if own not in self._swapping) is task:
            return True
        self.watch.on(resource)
        now, slot = self.floor.env.now, self._slots[task]
        if slot.is_edited and resource is task.machine and task not in self._pinned:
            return False
        for other in self.queues[resource]:
            if other is task:
                break
            if other not in self._slots or (self._is_firm(other) and task not in self._pinned):
                return False
            if task in self._pinned:
                continue
            if not (self._is_due(other) and self._may_choose(task)):
                return False
            expected = self._expected_start(other, resource)
            patience = _NEARLY_THERE * self._hours.between(slot.start, slot.end)
            if now < expected < inf and self._hours.between(now, expected) <= patience:
                self.watch.until(expected)
                return False
        return self._may_leave_order(task)

    def _expected_start(self, task: FloorTask, free: Resource) -> float:
        """By the old lengths of what it waits for. That is past if they have been overrun."""
        routing, now = self.routing, self.floor.env.now
        if free is not task.machine and not self.is_next(task, task.machine):
            return inf
        times = [task.not_before, self._ends.get(task.machine, 0), self._ends.get(task.worker, 0)]
        needed = [routing.last_steps[job] for job in routing.steps[task.step].needs]
        for step in [task.step - 1] * task.way.follows + needed:
            wait = routing.steps[step].wait
            times += [self._ends.get(own, inf) + wait for own in self._of_step[step]]
        for resource in (task.machine,) if self._is_pooled else (task.machine, task.worker):
            begin, end = resource.calendar.next_off(now)
            times.append(end if begin <= now else 0)
        return max(times)

    def _would_spoil_a_pin(self, task: FloorTask) -> bool:
        now, slot = self.floor.env.now, self._slots[task]
        for resource, end in ((task.machine, slot.end), (task.worker, slot.first_stint_end)):
            for time in self._pin_times.get(resource, ()):
                if now < time < now + end - slot.start - noise(time):
                    self.watch.until(time)
                    return True
        return False

    def colleague_for(self, task: FloorTask, usual: int | None = None) -> int | None:
        """Whoever took it over before, but if they are not free for it, the first who is."""
        if task not in self._slots:
            return super().colleague_for(task, usual)
        if not task.needs_worker:
            return None
        now, pairs = self.floor.env.now, self.routing.colleagues(task.pair)
        stated = [
            stint for stint in task.takeovers if stint[2] > now + noise(now) or stint[1] >= now
        ]
        if stated and stated[0][1] > now:
            return super().colleague_for(task, usual)
        named = [
            pair for pair in pairs if stated and self.routing.pairs[pair].worker == stated[0][0]
        ]
        if not self.watch.is_there(task.machine):
            return None
        if named and self.can_take(task, named[0]):
            return named[0]
        if not self._may_choose(task):
            return None
        task.takeovers = ()
        pair = self._most_spare(task, pairs if usual is None else [usual])
        if pair is not None:
            helpers = (name for own in self._slots[task].stints for name in own.helpers or ())
            task.takeovers = [(self._numbers_by_name[name], now, now) for name in helpers]
        return pair

    def start(self, task: FloorTask) -> None:
        super().start(task)
        now, slot = self.floor.env.now, self._slots.get(task)
        if slot is None:
            self._ends[task] = now
            return
        self._ends[task] = self._ends[task.machine] = self._expected_end(task)
        self._ends[task.worker] = now + slot.first_stint_end - slot.start
        if slot.is_edited or not self._is_on_time(task):
            self._loosen_behind(task)

    def let_go(self, task: FloorTask) -> None:
        super().let_go(task)
        self._ends[task] = self._ends[task.machine] = task.end
        slot = self._slots.get(task)
        if slot and abs(task.end - slot.end) > noise(task.end):
            self._loosen_behind(task)

    def has_ended(self, task: FloorTask) -> bool:
        lead = task.leader or task
        return lead in self._ends and lead not in self.running

    def keeps_pins(self) -> bool:
        """Once their times are over."""
        starts = (((task.leader or task).start, time) for task, time in self._pins.items())
        return all(abs(start - time) <= noise(time) for start, time in starts)

    def so_far(self) -> list[tuple[FloorTask, float, float]]:
        """Each task with a slot, with its times. What is still to come has its old length."""
        now, found = self.floor.env.now, []
        for task, slot in self._slots.items():
            lead, length = task.leader or task, slot.end - slot.start
            if lead not in self._ends:
                found.append((lead, max(now, slot.start), max(now, slot.start) + length))
            else:
                end = max(now, self._ends[lead]) if lead in self.running else lead.end
                found.append((lead, lead.start, end))
        return found

    def _loosen_behind(self, task: FloorTask) -> None:
        behind = [next(iter(self.queues[own]), None) for own in (task.machine, task.planned_worker)]
        for own in task.load:
            steps = [own.step + 1] * (own.step not in self._last_steps)
            for step in (*steps, *self.routing.steps[own.step].dependents):
                behind += self._of_step[step]
        for other in filter(None, behind):
            self._loose.add(other)
            self.watch.wake(other)
