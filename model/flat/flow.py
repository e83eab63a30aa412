"""The rules on setups, pieces, needs and tools, as flat arrays."""

from typing import NamedTuple

import numpy as np

from lotsim.model.arrays import Floats, Ints, floats, ints, offsets
from lotsim.model.faults.flow import ANY_FAMILY
from lotsim.model.flat.remaining import Remaining
from lotsim.model.shop import Machine, Shop, jobs_by_needs, lot_of, tool_amounts

# The columns of `FlowRules.setup_keys`.
STEP, FAMILY, ROW, COLUMN = range(4)
NO_FAMILY = -1
OWN_SETUP = -1.0  # in `changeovers`, where no entry replaces the operation's setup time


class FlowRules(NamedTuple):
    """Each `first_` array says where an owner's part of the array after it begins."""

    fixed: Floats  # by pair
    ahead: Ints  # by pair: whether its machine is set up ahead
    setup_keys: Ints  # a row per pair, and then one per machine for how it begins
    changeovers: Floats  # at the earlier pair's ROW plus the later pair's COLUMN
    within_family: Floats  # by pair: the setup after another operation of its family
    lot: Ints  # by operation: the pieces that it makes in a run, the past included
    awaited: Ints  # those of them that the step before must supply
    there: Ints  # and of these, how many it has done so already
    first_coming: Ints  # by operation
    coming: Ints  # pieces that are made, but in their wait; with 0, none may be used before then
    coming_times: Floats
    last_steps: Ints  # by machine: the operation that it is still set up for, or -1
    transfer: Ints  # by operation; 0 where the lot goes on as a whole
    wait: Floats
    first_need: Ints  # by operation
    needs: Ints  # jobs
    first_dependent: Ints  # by job
    dependents: Ints  # the operations that need it
    first_tool: Ints  # by operation
    tools: Ints
    tool_amounts: Floats  # beside `tools`; these two are in millionths, which add up exactly
    tool_counts: Floats
    job_order: Ints  # each after those that it needs


def flow_rules(rest: Remaining, pair_steps: Ints, pair_machines: Ints) -> FlowRules:
    shop = rest.shop
    operations = [operation for job in shop.jobs for operation in job.operations]
    jobs = {job.name: number for number, job in enumerate(shop.jobs)}
    tools = {tool.name: number for number, tool in enumerate(shop.tools)}
    dependents: list[list[int]] = [[] for _ in jobs]
    for step, operation in enumerate(operations):
        for name in operation.needs:
            dependents[jobs[name]].append(step)
    transfer = ints(operation.transfer or 0 for operation in operations)
    edges = offsets(len(job.operations) for job in shop.jobs)
    lot = ints(standing.to_make for standing in rest.standings)
    for job, last in zip(shop.jobs, edges[1:] - 1, strict=True):
        # Only parts go on from a last operation before it has ended.
        transfer[last] = (transfer[last] or max(1, lot[last])) if job.makes else 0
    awaited = ints(standing.awaited for standing in rest.standings)
    whole = ints(lot_of(job, operation) for job in shop.jobs for operation in job.operations)
    to_come = np.maximum(0, np.roll(lot, 1) - (np.roll(whole, 1) - whole))  # without its scrap
    there = np.where(np.roll(transfer, 1), awaited - to_come, 0).astype(np.int32)
    there[edges[:-1]] = awaited[edges[:-1]]
    coming = [standing.coming for standing in rest.standings]
    there -= ints(sum(pieces for _, pieces in own) for own in coming)

    # Pairs that differ only in the worker share all of this.
    count = len(shop.machines)
    codes, option_of = np.unique(pair_steps * np.int64(count) + pair_machines, return_inverse=True)
    options = [divmod(code, count) for code in codes.tolist()]
    matrices = _Matrices(shop)
    keys = [(s, *matrices.key(m, operations[s].family)) for s, m in options]
    beginnings = [(-1, *matrices.key(m, own.set_up_for)) for m, own in enumerate(shop.machines)]
    within = floats(_within(shop.machines[m], operations[s].family) for s, m in options)
    fixed = floats(operations[s].fixed_times.get(shop.machines[m].name, 0.0) for s, m in options)
    return FlowRules(
        fixed=fixed[option_of],
        ahead=ints(machine.setup_ahead for machine in shop.machines)[pair_machines],
        setup_keys=np.vstack([np.array(keys)[option_of], beginnings]).astype(np.int32),
        changeovers=floats(matrices.times),
        within_family=within[option_of],
        lot=lot,
        awaited=awaited,
        there=there,
        first_coming=offsets(map(len, coming)),
        coming=ints(pieces for own in coming for _, pieces in own),
        coming_times=floats(time for own in coming for time, _ in own),
        last_steps=ints(rest.last_steps),
        transfer=transfer,
        wait=floats(operation.wait for operation in operations),
        first_need=offsets(len(operation.needs) for operation in operations),
        needs=ints(jobs[name] for operation in operations for name in operation.needs),
        first_dependent=offsets(map(len, dependents)),
        dependents=ints(step for own in dependents for step in own),
        first_tool=offsets(len(operation.tools) for operation in operations),
        tools=ints(tools[name] for operation in operations for name in operation.tools),
        tool_amounts=floats(millionths(n) for o in operations for n in tool_amounts(o).values()),
        tool_counts=floats(millionths(tool.count) for tool in shop.tools),
        job_order=ints(jobs[name] for name in jobs_by_needs(shop)),
    )


def millionths(amount: float) -> float:
    return float(int(amount * 1e6 + 1e-3))


def _within(machine: Machine, family: str | None) -> float:
    return machine.changeovers.get(family, {}).get(family, 0.0) if family else 0.0


class _Matrices:
    """A square for each machine, of the families that its changeovers name. All others are `*`."""

    def __init__(self, shop: Shop) -> None:
        self.times: list[float] = []
        self._families: dict[str, int] = {}
        self._squares: list[tuple[int, dict[str, int]]] = []
        for machine in shop.machines:
            table = machine.changeovers
            named = dict.fromkeys(
                [ANY_FAMILY, *table, *(to for row in table.values() for to in row)]
            )
            self._squares.append((len(self.times), {name: k for k, name in enumerate(named)}))
            general = table.get(ANY_FAMILY, {})
            for source in named:
                row = table.get(source, {})
                self.times += [
                    row.get(
                        to, row.get(ANY_FAMILY, general.get(to, general.get(ANY_FAMILY, OWN_SETUP)))
                    )
                    for to in named
                ]

    def key(self, machine: int, family: str | None) -> tuple[int, int, int]:
        """FAMILY, ROW and COLUMN."""
        first, places = self._squares[machine]
        place = places.get(family or ANY_FAMILY, 0)
        number = self._families.setdefault(family, len(self._families)) if family else NO_FAMILY
        return number, first + place * len(places), place
