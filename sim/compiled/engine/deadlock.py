"""Noticing that a run can never end, although changes of shift go on for ever."""

from lotsim.sim.compiled.engine.tables import BLOCKED, GONE, IDLE, SHORT_OF_PIECES, Engine
from lotsim.sim.compiled.jit import inner


@inner
def is_stuck(engine: Engine) -> bool:
    """Asked once in each `stall`: whether nothing has happened since, and nothing is to come."""
    progress = float(engine.started.count - engine.sublots_left)
    for worker in range(engine.machine_count, engine.resource_count):
        progress += engine.workers[worker].worked
    has_moved, engine.progress = progress != engine.progress, progress
    since, engine.next_check = engine.next_check - engine.stall, engine.now + engine.stall
    if has_moved or engine.arrivals.count or since <= engine.last_date:
        return False
    for number in range(engine.machine_count):
        machine = engine.machines[number]
        is_waiting = machine.stage in (IDLE, SHORT_OF_PIECES, BLOCKED)
        if not is_waiting and machine.attendance != GONE:
            return False
    for place in range(engine.order.count):
        sublot = engine.sublots[engine.order.numbers[place]]
        has_takeovers = sublot.end_takeover > sublot.first_takeover
        named_until = engine.takeovers[sublot.end_takeover - 1].end if has_takeovers else 0.0
        if since <= max(sublot.not_before, named_until):
            return False
    return True
