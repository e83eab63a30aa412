"""The twin of a run without floor rules: the same arithmetic in the same order as SimPy's."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints, Jobs
from lotsim.sim.compiled.jit import allocating, inlined, inner, kernel
from lotsim.sim.compiled.scores import LOAD, SETUPS, add_job, clear
from lotsim.sim.compiled.time_off import TimeOffArrays, both_there, end_of_work


class TwinShop(NamedTuple):
    """Gates are numbered operation + job: an operation waits at its own, and opens the next."""

    links: Ints  # a row per pair: gate, machine, worker
    times: Floats  # a row per pair: unit time, setup
    jobs: Jobs
    time_off: TimeOffArrays
    has_setups: bool
    has_time_off: bool


class State(NamedTuple):
    """The floor after some sublots. All but `gates` go by resource."""

    free: Floats
    load: Floats
    set_up_for: Ints
    gates: Floats
    setups: Floats


@inlined
def later(first: float, second: float) -> float:
    """One instruction, where `max` also tests for NaN."""
    return first if first > second else second


@inlined
def place(
    shop: TwinShop, state: State, pair: int, size: int, has_setups: bool, has_time_off: bool
) -> float:
    """Run one more sublot, and return its start."""
    row = np.uint32(pair)  # unsigned, so that no index is tested for being negative
    gate, machine = np.uint32(shop.links[row, 0]), np.uint32(shop.links[row, 1])
    worker, next_gate = np.uint32(shop.links[row, 2]), np.uint32(gate + 1)
    setup = -0.0  # adding it changes no float, so the compiler drops the addition
    if has_setups:
        setup = 0.0 if state.set_up_for[machine] == gate else shop.times[row, 1]
        state.set_up_for[machine] = gate
        state.setups[machine] += setup
    processing = size * shop.times[row, 0]
    start = later(state.gates[gate], later(state.free[machine], state.free[worker]))
    if has_time_off:
        off, m, w = shop.time_off, shop.links[row, 1], shop.links[row, 2]
        start = both_there(off, m, w, start)[0]
        end = end_of_work(off, m, w, end_of_work(off, m, w, start, setup), processing)
    else:
        end = start + setup + processing
    state.free[machine] = state.free[worker] = end
    state.load[worker] += setup + processing
    state.gates[next_gate] = later(state.gates[next_gate], end)
    return start


@kernel
def decode_times(
    shop: TwinShop, state: State, pairs: Ints, sizes: Ints, not_before: Floats, times: Floats
) -> None:
    """Advance `state` by a plan, and fill `times` with a row of start and end for each sublot."""
    for row in range(len(pairs)):
        if sizes[row]:
            machine = shop.links[pairs[row], 1]
            state.free[machine] = max(state.free[machine], not_before[row])
            times[row, 0] = place(shop, state, pairs[row], sizes[row], True, shop.has_time_off)
            times[row, 1] = state.free[machine]


@inlined
def _place_all(
    shop: TwinShop, state: State, pairs: Ints, sizes: Ints, has_setups: bool, has_time_off: bool
) -> None:
    for row in range(len(pairs)):
        if sizes[row]:
            place(shop, state, pairs[row], sizes[row], has_setups, has_time_off)


@inner
def _score(
    shop: TwinShop, first: State, state: State, pairs: Ints, sizes: Ints, scores: Floats
) -> None:
    for plan in range(len(pairs)):
        for resource in range(len(state.free)):
            state.free[resource], state.load[resource] = first.free[resource], first.load[resource]
            state.set_up_for[resource] = first.set_up_for[resource]
            state.setups[resource] = first.setups[resource]
        for gate in range(len(state.gates)):
            state.gates[gate] = first.gates[gate]
        # Constant flags, so that each loop is compiled without what its shops lack.
        if shop.has_time_off:
            _place_all(shop, state, pairs[plan], sizes[plan], True, True)
        elif shop.has_setups:
            _place_all(shop, state, pairs[plan], sizes[plan], True, False)
        else:
            _place_all(shop, state, pairs[plan], sizes[plan], False, False)
        own = scores[plan]
        clear(own)
        for job in range(len(shop.jobs.due)):
            add_job(shop.jobs, job, state.gates[shop.jobs.first_operation[job + 1] + job], own)
        for resource in range(len(state.load)):
            own[LOAD] = max(own[LOAD], state.load[resource])
            own[SETUPS] += state.setups[resource]


@allocating
def score(shop: TwinShop, first: State, pairs: Ints, sizes: Ints, scores: Floats) -> None:
    """Fill a row of `scores` for each plan."""
    state = State(
        first.free.copy(),
        first.load.copy(),
        first.set_up_for.copy(),
        first.gates.copy(),
        first.setups.copy(),
    )
    _score(shop, first, state, pairs, sizes, scores)
