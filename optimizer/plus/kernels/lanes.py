"""Decoding for the polish: under calendars, and for many draws of the durations at once."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.belief import (
    CLOCK,
    GATE_IN,
    GATE_OUT,
    LOAD_SETUP,
    LOAD_UNIT,
    MACHINE,
    OPERATION,
    WORKER,
    Belief,
    Index,
)
from lotsim.sim.jit import inlined, inner
from lotsim.sim.twin.one_pass import later


class Clocks(NamedTuple):
    """The stretches in which a pair is there. Pairs with the same calendars share a clock."""

    stretches: Floats  # rows of (begin, end); each clock's last one has no end
    first_rows: Index  # a row per clock: the first stretch that is not over at k × `step`
    step: float


class Lanes(NamedTuple):
    """A lane is one draw of all durations. A job's operations take its two gates in turn."""

    unit: Floats  # a row per pair and a column per lane
    setup: Floats
    clocks: Clocks
    has_clocks: bool
    last_gates: Index  # by job
    due: Floats
    weight: Floats
    caution: float  # standard deviations over the lanes that are added to the mean


class Floor(NamedTuple):
    free: Floats  # a row per resource or gate, and a column per lane
    loads: Floats
    set_up_for: Ints


@inlined
def _through_pauses(clocks: Clocks, clock: int, start: float, work: float) -> float:
    row = clocks.first_rows[
        clock, np.uint32(min(start / clocks.step, clocks.first_rows.shape[1] - 1.0))
    ]
    while clocks.stretches[row, 1] <= start + 1e-9:
        row = np.uint32(row + 1)
    end = later(start, clocks.stretches[row, 0]) + work
    while end > clocks.stretches[row, 1] + 1e-9:
        end += clocks.stretches[row + 1, 0] - clocks.stretches[row, 1]
        row = np.uint32(row + 1)
    return end


@inner
def copy_floor(source: Floor, target: Floor) -> None:
    for row in range(len(source.free)):
        for lane in range(source.free.shape[1]):
            target.free[row, lane] = source.free[row, lane]
    for resource in range(len(source.loads)):
        target.loads[resource] = source.loads[resource]
        target.set_up_for[resource] = source.set_up_for[resource]


@inner
def run(
    belief: Belief, lanes: Lanes, floor: Floor, pairs: Index, sizes: Ints, begin: int, end: int
) -> None:
    free, ends = floor.free, floor.free[len(floor.free) - 1]  # the last row is spare
    for row in range(np.uint32(begin), np.uint32(end)):
        pair, size = pairs[row], float(sizes[row])
        step, machine, worker = (
            belief.pairs[pair, OPERATION],
            belief.pairs[pair, MACHINE],
            belief.pairs[pair, WORKER],
        )
        gate, next_gate = belief.pairs[pair, GATE_IN], belief.pairs[pair, GATE_OUT]
        fresh = floor.set_up_for[machine] != step
        setup = lanes.setup[pair] * fresh
        floor.set_up_for[machine] = step
        floor.loads[worker] += (
            belief.times[pair, LOAD_SETUP] * fresh + size * belief.times[pair, LOAD_UNIT]
        )
        if lanes.has_clocks or len(ends) == 1:
            for lane in range(len(ends)):
                start = later(free[gate, lane], later(free[machine, lane], free[worker, lane]))
                work = setup + size * lanes.unit[pair, lane]
                done = start + work
                if lanes.has_clocks:
                    done = _through_pauses(lanes.clocks, belief.pairs[pair, CLOCK], start, work)
                free[machine, lane] = free[worker, lane] = done
                free[next_gate, lane] = later(free[next_gate, lane], done)
            continue
        # Two loops over different rows, which the compiler can turn into vector instructions.
        for lane in range(len(ends)):
            start = later(free[gate, lane], later(free[machine, lane], free[worker, lane]))
            ends[lane] = start + setup + size * lanes.unit[pair, lane]
        for lane in range(len(ends)):
            free[machine, lane] = free[worker, lane] = ends[lane]
            free[next_gate, lane] = later(free[next_gate, lane], ends[lane])


@inner
def measure(belief: Belief, lanes: Lanes, floor: Floor, goals: Floats, values: Floats) -> float:
    """Fill `values` with makespan, load and tardiness, and return a smooth guide to them.

    Most moves leave a maximum as it is, so the guide adds what is just behind it.
    """
    free, count = floor.free, floor.free.shape[1]
    makespans = free[len(free) - 1]
    for lane in range(count):
        makespans[lane] = 0.0
    ends = tardiness = 0.0
    for job in range(len(lanes.last_gates)):
        gate = lanes.last_gates[job]
        for lane in range(count):
            makespans[lane] = later(makespans[lane], free[gate, lane])
        if goals[2]:
            for lane in range(count):
                tardiness += lanes.weight[job] * later(0.0, free[gate, lane] - lanes.due[job])
    mean = square = load = loads = 0.0
    for lane in range(count):
        mean += makespans[lane] / count
        square += makespans[lane] ** 2 / count
    for lane in range(min(count, 8)):
        for resource in range(len(floor.loads)):
            ends += free[resource, lane] / (min(count, 8) * len(floor.loads))
    for resource in range(belief.first_worker, len(floor.loads)):
        load = later(load, floor.loads[resource])
        loads += floor.loads[resource] ** 2 / (len(floor.loads) - belief.first_worker)
    values[0] = mean + lanes.caution * np.sqrt(max(0.0, square - mean**2))
    values[1], values[2] = load, tardiness / count
    return float((goals[0] + goals[2]) * 0.5 * ends + goals[1] * 0.5 * np.sqrt(loads))
