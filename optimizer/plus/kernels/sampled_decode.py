"""Decoding for the polish: under calendars, and for many draws of the durations at once."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.data import (
    CALENDAR,
    GATE_IN,
    GATE_OUT,
    LOAD_SETUP,
    LOAD_UNIT,
    MACHINE,
    OPERATION,
    WORKER,
    Index,
    SearchData,
)
from lotsim.optimizer.plus.kernels.guides import late_guide, load_guide, time_guide
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.one_pass import later
from lotsim.sim.compiled.scores import LATE_ORDERS, LOAD, MAKESPAN, SETUPS, TARDINESS, is_late

_GUIDE_SAMPLES = 8  # that the smooth guide looks at, at most
_TOLERANCE = 1e-9  # within which a time counts as the end of an interval


class Availability(NamedTuple):
    """Joint calendars: the intervals in which a pair's machine and worker are both there."""

    intervals: Floats  # rows of (begin, end); each calendar's last one has no end
    first_rows: Index  # a row per calendar: the first interval that is not over at k × `spacing`
    spacing: float


class Samples(NamedTuple):
    """A sample is one draw of all durations."""

    unit: Floats  # a row per pair and a column per sample
    setup: Floats
    availability: Availability
    has_calendars: bool
    last_gates: Index  # by job
    due: Floats
    weight: Floats
    time_scale: float
    caution: float  # standard deviations over the samples that are added to the mean


class DecodeState(NamedTuple):
    """The shop after some sublots.

    A *gate* holds the time from which an operation may start. A job's operations take its two
    gates in turn.
    """

    free: Floats  # a row per resource or gate and one to spare, and a column per sample
    loads: Floats  # a machine's is its setups, where `flow_decode.py` decodes
    set_up_for: Ints
    batches: Floats  # by sample: the lists of `flow_decode.py`


@inlined
def end_of_work(availability: Availability, calendar: int, start: float, work: float) -> float:
    """When `work` ends, if it may begin at `start` and pauses between the intervals."""
    intervals, first_rows = availability.intervals, availability.first_rows
    mark = np.uint32(min(start / availability.spacing, first_rows.shape[1] - 1.0))
    row = first_rows[calendar, mark]
    while intervals[row, 1] <= start + _TOLERANCE:
        row = np.uint32(row + 1)
    end = later(start, intervals[row, 0]) + work
    while end > intervals[row, 1] + _TOLERANCE:
        end += intervals[row + 1, 0] - intervals[row, 1]
        row = np.uint32(row + 1)
    return end


@inner
def copy_state(source: DecodeState, target: DecodeState) -> None:
    for row in range(len(source.free)):
        for sample in range(source.free.shape[1]):
            target.free[row, sample] = source.free[row, sample]
    for resource in range(len(source.loads)):
        target.loads[resource] = source.loads[resource]
        target.set_up_for[resource] = source.set_up_for[resource]


@inner
def decode(
    data: SearchData,
    samples: Samples,
    state: DecodeState,
    pairs: Index,
    sizes: Ints,
    begin: int,
    end: int,
) -> None:
    """Advance `state` by the sublots from `begin` to `end`."""
    free = state.free
    ends = free[len(free) - 1]  # the spare row
    for row in range(np.uint32(begin), np.uint32(end)):
        pair, size = pairs[row], float(sizes[row])
        step = data.pairs[pair, OPERATION]
        machine, worker = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
        gate, next_gate = data.pairs[pair, GATE_IN], data.pairs[pair, GATE_OUT]
        needs_setup = state.set_up_for[machine] != step
        setup = samples.setup[pair] * needs_setup
        state.set_up_for[machine] = step
        setup_load = data.times[pair, LOAD_SETUP] * needs_setup
        state.loads[worker] += setup_load + size * data.times[pair, LOAD_UNIT]
        if samples.has_calendars or len(ends) == 1:
            for k in range(len(ends)):
                start = later(free[gate, k], later(free[machine, k], free[worker, k]))
                work = setup + size * samples.unit[pair, k]
                done = start + work
                if samples.has_calendars:
                    calendar = data.pairs[pair, CALENDAR]
                    done = end_of_work(samples.availability, calendar, start, work)
                free[machine, k] = free[worker, k] = done
                free[next_gate, k] = later(free[next_gate, k], done)
            continue
        # Two loops over different rows, which the compiler can turn into vector instructions.
        for k in range(len(ends)):
            start = later(free[gate, k], later(free[machine, k], free[worker, k]))
            ends[k] = start + setup + size * samples.unit[pair, k]
        for k in range(len(ends)):
            free[machine, k] = free[worker, k] = ends[k]
            free[next_gate, k] = later(free[next_gate, k], ends[k])


@inlined
def _cautious_mean(values: Floats, caution: float) -> float:
    """The mean, plus that many standard deviations."""
    mean = mean_square = 0.0
    for k in range(len(values)):
        mean += values[k] / len(values)
        mean_square += values[k] ** 2 / len(values)
    variance = max(0.0, mean_square - mean**2)
    return float(mean + caution * np.sqrt(variance))


@inlined
def _mean_resource_end(state: DecodeState) -> float:
    count, resources = min(state.free.shape[1], _GUIDE_SAMPLES), len(state.loads)
    mean = 0.0
    for k in range(count):
        for resource in range(resources):
            mean += state.free[resource, k] / (count * resources)
    return mean


@inlined
def _worker_loads(data: SearchData, state: DecodeState) -> tuple[float, float]:
    """The largest, and the root mean square."""
    workers = len(state.loads) - data.first_worker
    largest = mean_square = 0.0
    for resource in range(data.first_worker, len(state.loads)):
        largest = later(largest, state.loads[resource])
        mean_square += state.loads[resource] ** 2 / workers
    return largest, np.sqrt(mean_square)


@inner
def measure(
    data: SearchData, samples: Samples, state: DecodeState, weights: Floats, values: Floats
) -> float:
    """Fill `values` with the objectives, and return a smooth guide to them."""
    free, count = state.free, state.free.shape[1]
    makespans = free[len(free) - 1]  # the spare row
    for k in range(count):
        makespans[k] = 0.0
    tardiness = late = near_misses = 0.0
    for job in range(len(samples.last_gates)):
        gate = samples.last_gates[job]
        for k in range(count):
            makespans[k] = later(makespans[k], free[gate, k])
        if weights[TARDINESS]:
            for k in range(count):
                tardiness += samples.weight[job] * later(0.0, free[gate, k] - samples.due[job])
        if weights[LATE_ORDERS]:
            for k in range(count):
                lateness = free[gate, k] - samples.due[job]
                late += samples.weight[job] * is_late(free[gate, k], samples.due[job])
                near_misses += samples.weight[job] * late_guide(lateness, samples.time_scale)
    largest_load, typical_load = _worker_loads(data, state)
    values[MAKESPAN] = _cautious_mean(makespans, samples.caution)
    values[LOAD] = largest_load
    values[TARDINESS] = tardiness / count
    values[LATE_ORDERS] = late / count
    values[SETUPS] = 0.0
    for machine in range(data.first_worker if weights[SETUPS] else 0):
        values[SETUPS] += state.loads[machine]
    guide = time_guide(weights, _mean_resource_end(state)) + load_guide(weights, typical_load)
    return float(guide + weights[LATE_ORDERS] * near_misses / count)
