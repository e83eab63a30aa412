"""Decoding for the polish in one pass, with every floor rule but handover."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import ALL, NOTHING, SETUP_ONLY, Floats, Ints
from lotsim.model.flat.flow import FlowRules
from lotsim.optimizer.plus.kernels.data import (
    CALENDAR,
    GATE_IN,
    GATE_OUT,
    LOAD_UNIT,
    MACHINE,
    OPERATION,
    WORKER,
    Index,
    SearchData,
)
from lotsim.optimizer.plus.kernels.sampled_decode import DecodeState, Samples, end_of_work
from lotsim.sim.compiled.changeovers import changeover
from lotsim.sim.compiled.jit import inlined, inner, signed
from lotsim.sim.compiled.one_pass import later

# The columns of `FlowModel.steps`. A list is a row of `DecodeState.batches`, or NO_LIST.
ATTEND, BATCH, LIST_IN, LIST_OUT = range(4)
NO_LIST = -1
# A list begins with these, and goes on with a time and a number of pieces for each batch.
OWNER, LENGTH, CLAIMED, FIRST_BATCH = range(4)


class FlowModel(NamedTuple):
    rules: FlowRules
    steps: Ints
    release: Floats  # by operation
    run_calendars: Index  # by pair: the joint calendar after its setup
    first_tool_row: Ints  # by tool: its units' rows in `DecodeState.free`
    has_batches: bool


@inlined
def _after(samples: Samples, calendar: int, start: float, work: float) -> float:
    if samples.has_calendars:
        return end_of_work(samples.availability, calendar, start, work)
    return start + work


@inlined
def _first_free_unit(flow: FlowModel, free: Floats, tool: int, sample: int) -> int:
    first = signed(flow.first_tool_row[tool])
    for row in range(first + 1, flow.first_tool_row[tool + 1]):
        first = row if free[row, sample] < free[first, sample] else first
    return first


@inlined
def _arrival(batches: Floats, piece: float) -> tuple[float, float]:
    """When a piece comes, and how many have come then."""
    at, there = FIRST_BATCH, batches[FIRST_BATCH + 1]
    while there < piece:
        at += 2
        there += batches[at + 1]
    return batches[at], there


@inlined
def _send(batches: Floats, time: float, pieces: int) -> None:
    at = int(batches[LENGTH])
    batches[LENGTH] = at + 2
    while at > FIRST_BATCH and batches[at - 2] > time:
        batches[at], batches[at + 1] = batches[at - 2], batches[at - 1]
        at -= 2
    batches[at], batches[at + 1] = time, pieces


@inner
def _run_in_batches(
    flow: FlowModel,
    samples: Samples,
    lists: Floats,
    pair: int,
    step: int,
    size: int,
    unit: float,
    time: float,
) -> float:
    """The end of a run that may begin at `time`, and that takes or sends batches."""
    source, target = flow.steps[step, LIST_IN], flow.steps[step, LIST_OUT]
    batch, fixed = signed(flow.steps[step, BATCH]), flow.rules.fixed[pair]
    as_one_load = fixed > 0 or unit == 0
    if target != NO_LIST and lists[target, OWNER] != step:
        lists[target, OWNER], lists[target, LENGTH], lists[target, CLAIMED] = step, FIRST_BATCH, 0
    at, there = FIRST_BATCH, float(size) if source == NO_LIST else -lists[source, CLAIMED]
    made = sent = 0
    while made < size:
        while there < (size if as_one_load else made + 1):
            time = later(time, lists[source, at])
            there += lists[source, at + 1]
            at += 2
        upto = min(size, int(there))
        if target != NO_LIST and not as_one_load:
            upto = min(upto, sent + batch)
        time = _after(samples, flow.run_calendars[pair], time, fixed + (upto - made) * unit)
        made = upto
        if target != NO_LIST and (made == sent + batch or made == size):
            _send(lists[target], time + flow.rules.wait[step], made - sent)
            sent = made
    if source != NO_LIST:
        lists[source, CLAIMED] += size
    return time


@inner
def decode_flow(
    data: SearchData,
    samples: Samples,
    flow: FlowModel,
    state: DecodeState,
    pairs: Index,
    sizes: Ints,
    begin: int,
    end: int,
) -> None:
    """Advance `state`, where `set_up_for` holds a row of `setup_keys`."""
    free, rules = state.free, flow.rules
    for row in range(np.uint32(begin), np.uint32(end)):
        pair, size = pairs[row], sizes[row]
        step = data.pairs[pair, OPERATION]
        machine, worker = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
        attend, fixed = flow.steps[step, ATTEND], rules.fixed[pair]
        setup = changeover(rules, samples.setup, int(state.set_up_for[machine]), pair)
        state.set_up_for[machine] = pair
        state.loads[machine] += setup
        if attend != NOTHING:
            run_load = fixed + size * data.times[pair, LOAD_UNIT] if attend == ALL else 0.0
            state.loads[worker] += setup + run_load
        tools = range(rules.first_tool[step], rules.first_tool[step + np.uint32(1)])
        source = flow.steps[step, LIST_IN]

        for k in range(free.shape[1]):
            pieces_at = free[data.pairs[pair, GATE_IN], k]
            if source != NO_LIST:
                own = state.batches[k, source]
                pieces_at = _arrival(own, own[CLAIMED] + 1)[0]
            for need in range(rules.first_need[step], rules.first_need[step + np.uint32(1)]):
                pieces_at = later(pieces_at, free[samples.last_gates[rules.needs[need]], k])
            time = later(flow.release[step], later(free[machine, k], free[worker, k]))
            for tool in tools:
                time = later(time, free[_first_free_unit(flow, free, rules.tools[tool], k), k])

            if not rules.ahead[pair]:
                time = later(time, pieces_at)
            if setup or attend == SETUP_ONLY:
                time = _after(samples, data.pairs[pair, CALENDAR], time, setup)
            set_up_at, unit = time, samples.unit[pair, k]
            time = later(time, pieces_at)
            if flow.has_batches:
                lists = state.batches[k]
                time = _run_in_batches(
                    flow, samples, lists, signed(pair), signed(step), signed(size), unit, time
                )
            else:
                time = _after(samples, flow.run_calendars[pair], time, fixed + size * unit)

            free[machine, k] = time
            free[worker, k] = set_up_at if attend == SETUP_ONLY else time
            for tool in tools:
                free[_first_free_unit(flow, free, rules.tools[tool], k), k] = time
            next_gate = data.pairs[pair, GATE_OUT]
            free[next_gate, k] = later(free[next_gate, k], time + rules.wait[step])


@inner
def copy_batches(source: Floats, target: Floats) -> None:
    for sample in range(source.shape[0]):
        for row in range(source.shape[1]):
            for column in range(int(source[sample, row, LENGTH])):
                target[sample, row, column] = source[sample, row, column]
