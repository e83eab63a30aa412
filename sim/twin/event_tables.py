"""The tables of the event-driven twin: a shop with floor rules, and the state of a run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotsim.model.calendar import Calendar
from lotsim.model.flat import (
    FlatShop,
    Floats,
    Ints,
    Jobs,
    Past,
    TimeOff,
    long_absences,
    time_off_of,
)

# The columns of `EventShop.pairs` and `.steps`.
STEP, MACHINE, WORKER, FIRST_COLLEAGUE, END_COLLEAGUE = range(5)
ATTEND, FIRST_OF_JOB = range(2)

# The columns of the tables of `EventState`, in their order.
PAIR, SIZE, NEXT_ON_MACHINE, NEXT_OF_WORKER, STARTED = range(5)
START, END = range(2)
SUBLOT, HELD_PAIR, HOLDER, STAGE, ATTENDANCE, SET_UP_FOR = range(6)
WAKE, LEFT = range(2)
HEAD, BUSY = range(2)
WORKED, OFF_BEGIN, OFF_END, LONG_BEGIN, LONG_END = range(5)

SETTING_UP, RUNNING = range(2)  # a STAGE
STAYING, LEAVING, GONE = range(3)  # an ATTENDANCE: LEAVING means at the machine's WAKE
NONE = -1

# The entries of `EventState.counts`.
SUBLOTS_LEFT, STEPS_ENDED = range(2)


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


class EventState(NamedTuple):
    """A started sublot holds its machine, so how far it has got is kept by machine."""

    sublots: Ints  # in plan order, the past first
    times: Floats  # by sublot
    machines: Ints
    progress: Floats  # by machine: when it next needs a look, and the work left after that
    queues: Ints  # by resource
    clocks: Floats  # by resource: its working time, and its next time off and long absence
    unfinished: Ints  # by operation: sublots
    step_ends: Floats
    ended: Ints  # operations, in the order in which they end
    counts: Ints
    next_change: Floats  # one number: when someone who was asked for comes or goes
    candidates: Ints  # room for a list of sublots


def event_shop(flat: FlatShop, calendars: Sequence[Calendar]) -> EventShop:
    pairs = flat.pairs
    options = pairs.operation * np.int64(len(flat.names)) + pairs.machine
    ranges = [np.searchsorted(options, options, side) for side in ("left", "right")]
    firsts = np.isin(np.arange(len(flat.steps)), flat.jobs.first_operation)
    long = long_absences(flat, calendars)
    return EventShop(
        pairs=np.column_stack([*pairs[:3], *ranges]).astype(np.int32),
        colleagues=np.lexsort((pairs.unit_time, options)).astype(np.int32),
        setup=pairs.setup,
        steps=np.column_stack([flat.operations.attend, firsts]).astype(np.int32),
        release=flat.jobs.release[flat.operations.job],
        jobs=flat.jobs,
        time_off=time_off_of(calendars),
        long_absences=time_off_of(long),
        hands_over=any(long),
        first_nobody=flat.first_nobody,
        past=flat.past,
    )


def event_state(flat: FlatShop, sublots: int) -> EventState:
    """Room for a run of the past and that many more sublots."""
    rows, steps = len(flat.past.pairs) + sublots, len(flat.steps)
    machines, resources = flat.machine_count, len(flat.names)
    return EventState(
        sublots=np.zeros((rows, STARTED + 1), np.int32),
        times=np.zeros((rows, END + 1)),
        machines=np.zeros((machines, SET_UP_FOR + 1), np.int32),
        progress=np.zeros((machines, LEFT + 1)),
        queues=np.zeros((resources, BUSY + 1), np.int32),
        clocks=np.zeros((resources, LONG_END + 1)),
        unfinished=np.zeros(steps, np.int32),
        step_ends=np.zeros(steps),
        ended=np.zeros(steps, np.int32),
        counts=np.zeros(STEPS_ENDED + 1, np.int32),
        next_change=np.zeros(1),
        candidates=np.zeros(machines, np.int32),
    )
