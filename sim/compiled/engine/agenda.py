"""What happens next: the machines' timers, the heaps, and who is there."""

from math import inf

from lotsim.sim.compiled.engine.tables import Engine, Entry, Heap, Job, Machine, Stack, Worker
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.time_off import next_off, sliver


@inlined
def put(stack: Stack, number: int) -> None:
    stack.numbers[stack.count] = number
    stack.count += 1


@inlined
def job_at(engine: Engine, place: int) -> Job:
    return engine.jobs[engine.jobs_in_plan.numbers[place]]


@inlined
def take(stack: Stack) -> int:
    stack.count -= 1
    return stack.numbers[stack.count]


@inlined
def _is_after(entry: Entry, key: float, number: int) -> bool:
    return entry.key > key or (entry.key == key and entry.number > number)


@inner
def push(heap: Heap, key: float, number: int, pieces: int, row: int) -> None:
    place = heap.count
    heap.count += 1
    while place and _is_after(heap.entries[(place - 1) >> 1], key, number):
        heap.entries[place] = heap.entries[(place - 1) >> 1]
        place = (place - 1) >> 1
    entry = heap.entries[place]
    entry.key, entry.number, entry.pieces, entry.row = key, number, pieces, row


@inner
def drop_first(heap: Heap) -> None:
    heap.count -= 1
    last, place, child = heap.entries[heap.count], 0, 1
    while child < heap.count:
        other = heap.entries[child + 1]
        if child + 1 < heap.count and _is_after(heap.entries[child], other.key, other.number):
            child += 1
        if _is_after(heap.entries[child], last.key, last.number):
            break
        heap.entries[place] = heap.entries[child]
        place, child = child, 2 * child + 1
    heap.entries[place] = last


@inlined
def first_key(heap: Heap) -> float:
    return heap.entries[0].key if heap.count else inf


@inner
def set_timer(engine: Engine, machine: Machine, time: float) -> None:
    timers, node, number = engine.timers, engine.first_leaf + machine.number, machine.number
    timers[node].key = time
    while node > 1:
        other = timers[node ^ 1]
        other_time, other_number = other.key, other.number
        number = other_number if other_time < time else number
        time = other_time if other_time < time else time
        node >>= 1
        timers[node].key, timers[node].number = time, number


@inlined
def look_again(engine: Engine, machine: Machine) -> None:
    """At the first change that the last look at this machine has come across."""
    if engine.next_change < engine.timers[engine.first_leaf + machine.number].key:
        set_timer(engine, machine, engine.next_change)
    engine.next_change = inf


@inlined
def changes_at(engine: Engine, time: float) -> None:
    if time < engine.next_change:
        engine.next_change = time


@inlined
def mark(engine: Engine, machine: Machine) -> None:
    if not machine.is_marked:
        machine.is_marked = True
        put(engine.marked, machine.number)


@inlined
def keep_looking(engine: Engine, machine: Machine) -> None:
    if not machine.is_restless:
        machine.is_restless = True
        put(engine.restless, machine.number)


@inner
def mark_machines_of(engine: Engine, worker: Worker) -> None:
    for skill in range(worker.first_skill, worker.end_skill):
        machine = engine.machines[engine.skills[skill]]
        if machine.wants_worker:
            mark(engine, machine)


@inner
def _renew(engine: Engine, calendar: int) -> None:
    known = engine.next_offs[calendar]
    known.begin, known.end = next_off(engine.time_off, calendar, engine.now)


@inlined
def next_time_off(engine: Engine, calendar: int) -> float:
    if engine.next_offs[calendar].end <= engine.now:
        _renew(engine, calendar)
    return engine.next_offs[calendar].begin


@inlined
def is_there(engine: Engine, calendar: int) -> bool:
    if next_time_off(engine, calendar) > engine.now + sliver(engine.now):
        return True
    changes_at(engine, engine.next_offs[calendar].end)
    return False


@inlined
def is_free(engine: Engine, worker: Worker) -> bool:
    return not worker.is_busy and is_there(engine, worker.calendar)
