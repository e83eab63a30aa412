"""Stage 2's exact sizes: with the order and the pairs fixed, the rest is a linear program."""

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats, Ints
from lotsim.optimizer.linear import Indices, Program
from lotsim.optimizer.plus.outlook import Outlook
from lotsim.sim.twin.one_pass import State

_MOST_SUBLOTS = 800


def resize(outlook: Outlook, first: State, plan: FlatPlan, weights: Floats) -> FlatPlan:
    """The best sizes for the weighted objectives, rounded to whole packs. Knows no calendar."""
    flat, count, unit = outlook.flat, len(plan.pairs), outlook.typical
    if count == len(outlook.steps) or count > _MOST_SUBLOTS:
        return plan
    step, machine, worker = (column[plan.pairs] for column in flat.pairs[:3])
    unit_time, setup = (column[plan.pairs] for column in flat.pairs[3:])
    lot, least = flat.operations.quantity[step], flat.operations.min_sublot[step]
    gate = step + flat.operations.job[step]
    earlier, later = _neighbours(machine)
    setup[later[step[earlier] == step[later]]] = 0
    work, setup = lot * unit_time / unit, setup / unit

    program = Program()
    shares = program.columns(count, np.where(least > 1, least / lot, 0), 1)
    starts = program.columns(count, np.maximum(first.free[machine], first.free[worker]) / unit)
    gates = program.columns(len(first.gates), first.gates / unit)
    makespan, load = program.columns(2)
    open_steps = flat.operations.quantity > 0
    program.put(program.rows(len(open_steps), open_steps, open_steps)[step], shares, 1)
    rows = program.rows(count, high=0)
    program.put(rows, gates[gate], 1)
    program.put(rows, starts, -1)
    for before, after in (
        (earlier, starts[later]),
        (_neighbours(worker)[0], starts[_neighbours(worker)[1]]),
        (np.arange(count), gates[gate + 1]),
    ):
        rows = program.rows(len(before), high=-setup[before])
        program.put(rows, starts[before], 1)
        program.put(rows, shares[before], work[before])
        program.put(rows, after, -1)
    jobs = flat.jobs
    ends = gates[jobs.first_operation[1:] + np.arange(len(jobs.due))]
    late = program.columns(len(ends))
    for limit, excess in ((0, makespan), (jobs.due / unit, late)):
        rows = program.rows(len(ends), high=limit)
        program.put(rows, ends, 1)
        program.put(rows, excess, -1)
    rows = program.rows(
        len(first.load), high=-first.load / unit - np.bincount(worker, setup, len(first.load))
    )
    program.put(rows[worker], shares, work)
    program.put(rows, load, -1)
    costs = np.concatenate([weights[:2], weights[2] * jobs.weight])
    found = program.minimise([makespan, load, *late], costs)
    return plan if found is None else whole_packs(flat, plan.pairs, found.values[shares])


def whole_packs(flat: FlatShop, pairs: Ints, shares: Floats) -> FlatPlan:
    """Sublots with about these shares of their lots that keep every limit on a split."""
    operations = flat.operations
    step = flat.pairs.operation[pairs]
    order = np.lexsort((shares, step))  # each operation's largest sublot comes last
    step, shares = step[order], shares[order]
    pack, lot, least = operations.pack[step], operations.quantity[step], operations.min_sublot[step]
    behind = np.searchsorted(step, step, side="right") - np.arange(len(step)) - 1
    sizes = np.rint(shares * lot / pack).astype(int) * pack
    sizes *= (behind > 0) & (behind < operations.max_sublots[step]) & (sizes >= least)
    rest = lot - np.bincount(step, sizes, len(operations.pack)).astype(int)[step]
    sizes = np.where(behind == 0, np.where(rest >= least, rest, lot), sizes * (rest >= least))
    placed = np.empty(len(sizes), np.int32)
    placed[order] = sizes
    return FlatPlan(pairs[placed > 0], placed[placed > 0])


def _neighbours(resources: Ints) -> tuple[Indices, Indices]:
    """The sublots that follow each other directly on a resource."""
    order = np.argsort(resources, kind="stable")
    same = resources[order[:-1]] == resources[order[1:]]
    return order[:-1][same], order[1:][same]
