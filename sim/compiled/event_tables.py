"""The tables of the event-driven twin: a shop with floor rules, and the state of a run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotsim.model.arrays import ints
from lotsim.model.calendar import Calendar
from lotsim.model.flat import (
    FlatShop,
    Floats,
    Ints,
    Jobs,
    Pairs,
    Past,
    TimeOff,
    long_absences,
    time_off_of,
)
from lotsim.model.flat.flow import FlowRules

# The columns of `EventShop.pairs` and `.steps`.
STEP, MACHINE, WORKER, FIRST_COLLEAGUE, END_COLLEAGUE = range(5)
ATTEND, FIRST_OF_JOB, JOB = range(3)

# The columns of the tables of `EventState`, in their order.
PAIR, SIZE, NEXT_ON_MACHINE, NEXT_OF_WORKER, STARTED, CLAIMED_BEFORE = range(6)
START, END = range(2)
SUBLOT, HELD_PAIR, HOLDER, STAGE, ATTENDANCE, NOT_BEGUN, MISSING, UNSENT = range(8)
WAKE, LEFT, SETUP_TIME = range(3)
HEAD, BUSY = range(2)
WORKED, OFF_BEGIN, OFF_END, LONG_BEGIN, LONG_END = range(5)
ARRIVED, NEEDS_LEFT, CLAIMED, WITHOUT_WORKER, SEEN = range(5)
REQUESTED, GRANTED = range(2)
ARRIVAL, FROM_STEP, PIECES = range(3)
SUBLOTS_LEFT, STEPS_OPENED, UNDER_WAY, LOOKS = range(4)

SETTING_UP, SHORT_OF_PIECES, SUPPLIED, IN_FIXED_TIME, RUNNING = range(5)  # a STAGE
STAYING, LEAVING, GONE = range(3)  # an ATTENDANCE: LEAVING means at the machine's WAKE
NONE = -1


class EventShop(NamedTuple):
    pairs: Ints
    colleagues: Ints  # the pairs again: within an operation and machine, the fastest first
    setup: Floats  # by pair
    steps: Ints
    release: Floats  # by operation
    jobs: Jobs
    time_off: TimeOff
    long_absences: TimeOff  # those that are longer than `handover`
    hands_over: bool
    first_nobody: int
    past: Past
    rules: FlowRules | None
    has_rules: bool
    unit_time: Floats  # by pair
    first_resumed: int  # these tables go on with the rows of `Resumed`, as if they were pairs
    loads: Floats  # by resource: as reported
    least_ends: Floats  # by job, or empty where the floor has no state


class EventState(NamedTuple):
    """A started sublot holds its machine, so how far it has got is kept by machine."""

    sublots: Ints  # in plan order, the past first
    times: Floats  # by sublot
    machines: Ints
    progress: Floats  # by machine: when it next needs a look, and the work left after that
    queues: Ints  # by resource
    clocks: Floats  # by resource: its working time, and its next time off and long absence
    flow: Ints  # by operation
    tools: Ints
    under_way: Floats  # batches in their wait
    counts: Ints
    tool_ranks: Ints  # by sublot: its places in its tools' queues
    unfinished: Ints  # by operation: sublots
    unstarted: Ints
    step_ends: Floats
    opened: Ints  # operations, in the order in which their first pieces come
    stack: Ints  # room for a list of operations
    next_change: Floats  # one number: when someone who was asked for comes or goes
    candidates: Ints  # room for a list of sublots


def event_shop(flat: FlatShop, calendars: Sequence[Calendar]) -> EventShop:
    pairs, rules = _with_resumed(flat)
    options = pairs.operation * np.int64(len(flat.names)) + pairs.machine
    counts = ints(len(sublot.unit_times) for sublot in flat.under_way)
    options[len(flat.pairs.setup) :] = options.max() + 1 + np.arange(len(counts)).repeat(counts)
    ranges = [np.searchsorted(options, options, side) for side in ("left", "right")]
    firsts = np.isin(np.arange(len(flat.steps)), flat.jobs.first_operation)
    long = long_absences(flat, calendars)
    return EventShop(
        pairs=np.column_stack([*pairs[:3], *ranges]).astype(np.int32),
        colleagues=np.lexsort((pairs.worker, pairs.unit_time, options)).astype(np.int32),
        setup=pairs.setup,
        steps=np.column_stack([flat.operations.attend, firsts, flat.operations.job]).astype(
            np.int32
        ),
        release=flat.operations.release,
        jobs=flat.jobs,
        time_off=time_off_of(calendars),
        long_absences=time_off_of(long),
        hands_over=any(long),
        first_nobody=flat.first_nobody,
        past=flat.past,
        rules=rules if flat.has_flow_rules else None,
        has_rules=flat.has_flow_rules,
        unit_time=pairs.unit_time,
        first_resumed=len(flat.pairs.setup),
        loads=flat.loads,
        least_ends=flat.least_ends if flat.progress else np.zeros(0),
    )


def _with_resumed(flat: FlatShop) -> tuple[Pairs, FlowRules]:
    pairs, flow, resumed = flat.pairs, flat.flow, flat.resumed
    if not flat.under_way:
        return pairs, flow
    count = len(pairs.setup)
    like = ints([*range(count), *resumed.like])
    times = (np.append(pairs.unit_time, resumed.unit_time), np.append(pairs.setup, resumed.setup))
    workers = np.append(pairs.worker, resumed.worker)
    return Pairs(pairs.operation[like], pairs.machine[like], workers, *times), flow._replace(
        fixed=np.append(flow.fixed, resumed.fixed),
        ahead=flow.ahead[like],
        setup_keys=np.vstack([flow.setup_keys[like], flow.setup_keys[count:]]),
        within_family=flow.within_family[like],
    )


def event_state(flat: FlatShop, sublots: int) -> EventState:
    """Room for a run of the past and that many more sublots."""
    rows, steps = len(flat.past.pairs) + sublots, len(flat.steps)
    machines, resources = flat.machine_count, len(flat.names)
    flow = flat.flow
    waiting = (flow.wait > 0) & (flow.transfer > 0)
    batches = (flow.lot[waiting] // flow.transfer[waiting]).sum()
    return EventState(
        sublots=np.zeros((rows, CLAIMED_BEFORE + 1), np.int32),
        times=np.zeros((rows, END + 1)),
        machines=np.zeros((machines, UNSENT + 1), np.int32),
        progress=np.zeros((machines, SETUP_TIME + 1)),
        queues=np.zeros((resources, BUSY + 1), np.int32),
        clocks=np.zeros((resources, LONG_END + 1)),
        unfinished=np.zeros(steps, np.int32),
        step_ends=np.zeros(steps),
        flow=np.zeros((steps, SEEN + 1), np.int32),
        tools=np.zeros((len(flow.tool_counts), GRANTED + 1), np.int32),
        under_way=np.zeros((rows + int(batches), PIECES + 1)),
        counts=np.zeros(LOOKS + 1, np.int32),
        tool_ranks=np.zeros((rows, np.diff(flow.first_tool).max()), np.int32),
        unstarted=np.zeros(steps, np.int32),
        opened=np.zeros(steps, np.int32),
        stack=np.zeros(steps + 1, np.int32),
        next_change=np.zeros(1),
        candidates=np.zeros(machines, np.int32),
    )
