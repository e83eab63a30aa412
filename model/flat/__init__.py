"""A shop and its plans as flat arrays, for the simulator and the searches.

Operations are numbered job after job. Machines and workers are both *resources*, the machines
first. A *pair* is one way to run one operation: it fixes the operation, machine and worker. So a
plan is just two rows, of pairs and of sizes.

Where machines run alone, each has a resource called *nobody*, after the workers. It stands in a
pair that needs no worker.
"""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotsim.model.arrays import Floats as Floats
from lotsim.model.arrays import Ints as Ints
from lotsim.model.arrays import floats, ints, offsets
from lotsim.model.calendar import Calendar
from lotsim.model.crews import ANY_ROLE
from lotsim.model.flat.columns import Jobs as Jobs
from lotsim.model.flat.columns import Operations as Operations
from lotsim.model.flat.columns import Pairs as Pairs
from lotsim.model.flat.crews import crew_rules, joins_load, roomiest_pairs
from lotsim.model.flat.flow import FAMILY, flow_rules
from lotsim.model.flat.past import Past as Past
from lotsim.model.flat.past import Resumed, load_numbers, room_turns_of
from lotsim.model.flat.plan import FlatPlan as FlatPlan
from lotsim.model.flat.plan import rows_of as rows_of
from lotsim.model.flat.plan import stack as stack
from lotsim.model.flat.remaining import Remaining, remaining
from lotsim.model.flat.stores import NOWHERE, space_of, stock_of
from lotsim.model.progress import Progress, UnderWay, progress_of
from lotsim.model.schedule import Plan, Stint, Sublot, TimedSublot
from lotsim.model.shop import (
    Pair,
    Shop,
    attendance,
    calendar_of,
    capacities,
    floor_rules,
    flow_rule_names,
    has_crews,
    once_for_each,
    pairing_of,
    pairs_with_helpers,
    split_limits,
)
from lotsim.model.splitting import sublot_range

# What a worker attends.
ALL, SETUP_ONLY, NOTHING = range(3)
_ATTENDS = {"all": ALL, "setup": SETUP_ONLY, "none": NOTHING}
FULL = 1 + 1e-9
"""Of a capacity, so that ten pieces of 0.1 fit into 1."""


class FlatShop:
    """A shop's arrays, and the way between its names and their numbers."""

    def __init__(
        self,
        shop: Shop,
        past: Sequence[TimedSublot] = (),
        until: float = 0.0,
        rounding: float = 0.0,
        progress: Progress | None = None,
        going_on: Sequence[TimedSublot | None] = (),
    ) -> None:
        """Without `progress`, the floor stands at `until` as the shop and `past` report it.

        `going_on` is what a schedule says of each sublot that is under way.
        """
        self.shop = shop
        self.progress = progress or progress_of(shop, past, until)
        self.under_way = self.progress.under_way if self.progress else []
        """The first sublots of `past`."""
        rest = remaining(shop, self.progress)
        self.remaining = rest.shop
        """The shop without what is done. Operations are numbered by this."""
        resources = (*shop.machines, *shop.workers)
        self.names = [resource.name for resource in resources]
        self.machine_count = len(shop.machines)
        self.calendars = [calendar_of(resource, shop.clock) for resource in resources]
        self._machines = {machine.name: i for i, machine in enumerate(shop.machines)}
        self._workers = {w.name: i for i, w in enumerate(shop.workers, self.machine_count)}
        self.first_nobody = len(resources)
        self.has_floor_rules = bool(floor_rules(shop))
        self.has_crews, self.has_loads = has_crews(shop), bool(capacities(shop))
        self._build_operations(rest)
        self._build_jobs()
        self.has_flow_rules = bool(flow_rule_names(shop))
        self.flow = flow_rules(rest, self.pairs.operation, self.pairs.machine)
        self.space = space_of(shop, rest, self.progress)
        self.stock = stock_of(shop, rest, self.progress)
        self.has_buffers = bool((self.space.buffer != NOWHERE).any())
        self.has_materials = len(self.stock.materials) > 0
        self.has_crews_or_stores = (
            self.has_crews or self.has_loads or self.has_buffers or self.has_materials
        )
        self.has_made_parts = bool(np.isin(self.stock.makes, self.stock.materials).any())
        self.may_deadlock = self.has_buffers or self.has_made_parts
        """Under a plan that lists each sublot after its earlier steps."""
        self.may_end_out_of_turn = bool(self.progress) or any(
            operation.quantity for job in shop.jobs for operation in job.operations
        )
        """Before the step before: one that was under way, or that needs only the good pieces."""
        if self.operations.attend.any():
            self.names += [""] * self.machine_count
            self.calendars += [Calendar()] * self.machine_count
        self._keys = self._key(self.pairs.operation, self.pairs.machine, self.pairs.worker)
        self.resumed = self._build_resumed()
        frozen = [sublot for sublot in past if not sublot.reported]
        self._past_sublots = [*(going_on or [None] * len(self.under_way)), *frozen]
        self.past = self._build_past(frozen, float(until), rounding)
        self._take_off_past()
        reported = self.progress.reported if self.progress else []
        self.first_load = 1 + max((sublot.load or 0 for sublot in reported), default=0)
        """The first number that no reported oven load has."""
        self.loads = np.zeros(len(self.names))
        """By resource: the reported work, which no run goes through again."""
        self.least_ends = np.zeros(len(shop.jobs))
        if self.progress:
            self.loads[self.machine_count : self.first_nobody] = [*self.progress.loads().values()]
            self.least_ends[:] = [*self.progress.least_ends.values()]

    def _worker(self, machine: str, worker: str | None) -> int:
        return self._workers[worker] if worker else self.first_nobody + self._machines[machine]

    def _like(self, sublot: UnderWay, worker: str | None = None) -> int:
        """The pair of its operation and machine with that worker, or else the first."""
        step, machine = self._operations[sublot[:2]], self._machines[sublot.machine]
        workers = ints([self._workers[worker] if worker else 0])
        return int(
            np.searchsorted(self._keys, self._key(ints([step]), ints([machine]), workers))[0]
        )

    def _build_resumed(self) -> Resumed:
        rows = [(s, *way) for s in self.under_way for way in s.unit_times.items()]
        return Resumed(
            like=ints(self._like(s) for s, _, _ in rows),
            roles=ints(self.crews.roles[self._like(s, w)] if w else ANY_ROLE for s, w, _ in rows),
            worker=ints(self._worker(s.machine, worker) for s, worker, _ in rows),
            unit_time=floats(time for _, _, time in rows),
            setup=floats(s.setup for s, _, _ in rows),
            fixed=floats(s.fixed for s, _, _ in rows),
        )

    def _build_past(self, sublots: Sequence[TimedSublot], until: float, rounding: float) -> Past:
        first, since = self.under_way, self.progress.time if self.progress else 0.0
        stated = [s.takeovers if s else None for s in self._past_sublots[: len(first)]]
        stated += [sublot.stints or sublot.takeovers for sublot in sublots]
        attended = list(map(self._by_person, stated))
        stints = [stint for own in attended for stint in own]
        pairs, sizes, _ = self.flatten(sublots)
        rooms = capacities(self.shop)
        loads: list[object] = [s.machine if s.machine in rooms else None for s in first]
        loads += [None if s.load is None else (s.machine, s.load) for s in sublots]
        # One that has not started, though started work waits for it, is still held back.
        starts = floats(
            max(s.start, s.not_before or 0) if s.start >= until else s.start - rounding / 2
            for s in sublots
        )
        starts = np.maximum(starts, self.operations.release[self.pairs.operation[pairs]])
        first_ways = len(self.pairs.setup) + offsets(len(s.unit_times) for s in first)[:-1]
        ways = first_ways + ints([*s.unit_times].index(s.worker) for s in first)
        return Past(
            pairs=ints([*map(self._like, first), *pairs]),
            sizes=ints([*(s.quantity for s in first), *sizes]),
            starts=floats([*(since for _ in first), *starts]),
            rounding=rounding,
            until=until,
            ends=floats([*(inf for _ in first), *(sublot.end for sublot in sublots)]),
            first_stint=offsets(map(len, attended)),
            stint_workers=ints(worker for worker, _, _ in stints),
            stint_times=np.array([times for _, *times in stints], float).reshape(-1, 2),
            ways=ints([*ways, *pairs]),
            has_pieces=ints([*(not s.waits_for_pieces for s in first), *(0 for _ in sublots)]),
            stints_go_on=ints(bool(s and s.takeovers) for s in self._past_sublots),
            loads=load_numbers(loads),
            room_turns=ints([*(0 for _ in first), *room_turns_of(sublots, len(first))]),
        )

    def _by_person(self, stints: Sequence[Stint] | None) -> list[tuple[int, float, float]]:
        return [
            (self._workers[name], stint.start, stint.end)
            for stint in stints or ()
            for name in stint.people
            if name in self._workers
        ]

    def _build_operations(self, rest: Remaining) -> None:
        self.steps: list[tuple[str, int]] = []
        rows, setup_times = [], []
        columns, releases, clock = [], [], self.shop.clock
        rooms, pairing = capacities(self.shop), pairing_of(self.shop)
        limits: list[tuple[int, int]] = []  # by pair, where the shop has crews or loads

        @once_for_each
        def numbered(pairs: list[Pair]) -> tuple[Floats, list[Pair]]:
            """Sorted rows of machine, worker and unit time, and one pair for each machine."""
            own = sorted((self._machines[m], self._worker(m, w), time) for m, w, time in pairs)
            return np.array(own, float), [*{pair.machine: pair for pair in pairs}.values()]

        for index, (job, number, pairs) in enumerate(pairs_with_helpers(rest.shop)):
            operation, standing = job.operations[number - 1], rest.standings[index]
            self.steps.append((job.name, rest.numbers[index]))
            setups, lot = operation.setup_times, standing.left
            own, options = numbered(pairs)
            rows.append(own)
            in_order = sorted(self._machines[pair.machine] for pair in options)
            setup_times += [setups.get(self.names[machine], 0.0) for machine in in_order]
            least, load, most = split_limits(job, operation, options, lot, rooms)
            if self.has_crews or self.has_loads:
                roles = pairing.roles(operation)
                by_number = sorted(
                    pairs, key=lambda p: (self._machines[p[0]], self._worker(*p[:2]))
                )
                limits += [(roles[p], pairing.room(operation, p, load)) for p in by_number]
                load = max(least, *(room for _, room in limits[-len(pairs) :]))
            if operation.max_sublots:
                most = min(most, lot)
            attend = _ATTENDS[attendance(self.shop, operation)]
            columns.append((len(pairs), lot, most, least, operation.pack, attend, load, 1))
            pinned = operation.pin.start if operation.pin else None
            release = max(standing.release, clock.time(job.release), clock.time(pinned or 0.0))
            releases.append(release if lot else 0.0)
        self._operations = {step: index for index, step in enumerate(self.steps)}
        counts, lots, most_, least_, packs, attends, loads, fewest = map(
            ints, zip(*columns, strict=True)
        )
        table = np.vstack(rows)
        steps = np.repeat(ints(range(len(counts))), counts)
        machines, workers = table[:, 0].astype(np.int32), table[:, 1].astype(np.int32)
        option = (np.diff(steps, prepend=-1) | np.diff(machines, prepend=-1)).astype(bool).cumsum()
        self.pairs = Pairs(
            steps, machines, workers, table[:, 2].copy(), floats(setup_times)[option - 1]
        )
        roles_and_room = np.array(limits, np.int32).reshape(-1, 2).T
        if not limits:
            roles_and_room = np.array([np.full(len(steps), ANY_ROLE, np.int32), loads[steps]])
        self.crews = crew_rules(rest.shop, *roles_and_room)
        jobs = ints(j for j, job in enumerate(rest.shop.jobs) for _ in job.operations)
        self.operations = Operations(
            jobs,
            offsets(counts),
            lots,
            most_,
            least_,
            packs,
            attends,
            loads,
            fewest,
            floats(releases),
        )

    def _build_jobs(self) -> None:
        jobs, clock = self.remaining.jobs, self.shop.clock
        is_open = np.bincount(self.operations.job, self.operations.quantity) > 0
        self.jobs = Jobs(
            offsets(len(job.operations) for job in jobs),
            floats(max(0.0, clock.time(job.release)) for job in jobs) * is_open,
            floats(inf if job.due is None else clock.time(job.due) for job in jobs),
            floats(job.weight for job in jobs),
        )

    def _take_off_past(self) -> None:
        own = slice(len(self.under_way), None)  # what is under way is not in the lots
        started = self.pairs.operation[self.past.pairs[own]]
        np.subtract.at(self.operations.quantity, started, self.past.sizes[own])
        np.subtract.at(self.operations.max_sublots, started, 1)
        operations = self.operations
        for step in np.flatnonzero(operations.quantity > operations.load_size):
            columns = (
                operations.quantity,
                operations.pack,
                operations.min_sublot,
                operations.load_size,
            )
            operations.min_sublots[step] = sublot_range(*(int(c[step]) for c in columns))[0]
        done = operations.quantity == 0
        operations.max_sublots[done] = operations.min_sublots[done] = 0

    def _key(self, operations: Ints, machines: Ints, workers: Ints) -> NDArray[np.int64]:
        count = len(self.names)
        return np.asarray((operations.astype(np.int64) * count + machines) * count + workers)

    def flatten(self, sublots: Sequence[Sublot]) -> FlatPlan:
        """The arrays of sublots that the rule check has accepted."""
        keys = self._key(
            ints(self._operations[s.job, s.operation] for s in sublots),
            ints(self._machines[s.machine] for s in sublots),
            ints(self._worker(s.machine, s.worker) for s in sublots),
        )
        pairs = np.searchsorted(self._keys, keys).astype(np.int32)
        takeovers = [
            (row, *stint)
            for row, sublot in enumerate(sublots)
            if sublot.takeovers
            for stint in self._by_person(sublot.takeovers)
        ]
        plan = FlatPlan(pairs, ints(int(s.quantity) for s in sublots))
        not_before = floats(s.not_before or 0.0 for s in sublots)
        loads = load_numbers([None if s.load is None else (s.machine, s.load) for s in sublots])
        turns = ints(s.room_turn or 0 for s in sublots) * self.has_buffers
        plan = plan.with_timing(not_before, np.array(takeovers, float).reshape(-1, 4), loads, turns)
        return plan.only(plan.sizes > 0) if plan.timing else plan

    def fitted(self, plans: FlatPlan) -> FlatPlan:
        """A sublot that is too large for its oven or its worker's shift gets the roomiest pair."""
        if not (self.has_crews or self.has_loads):
            return plans
        roomiest = roomiest_pairs(self.crews.room, self.operations.first_pair)
        others = roomiest[self.pairs.operation[plans.pairs]]
        fits = plans.sizes <= self.crews.room[plans.pairs]
        return plans._replace(pairs=np.where(fits, plans.pairs, others))

    def loads_in(self, plan: FlatPlan) -> Ints:
        """By row of the past and the plan: a number above 0 for all that are in one oven load.

        A sublot that an edit has made unfit for its load goes into one of its own.
        """
        if not self.has_loads:
            return np.zeros(len(self.past.pairs) + len(plan.pairs), np.int32)
        steps, machines = self.pairs.operation[plan.pairs], self.pairs.machine[plan.pairs]
        kinds = (self.flow.setup_keys[plan.pairs, FAMILY], self.operations.attend[steps])
        keys = np.column_stack([plan.whole_timing().loads, machines, *kinds])
        capacity = self.crews.capacity[machines]
        joins = joins_load(keys, plan.sizes * self.crews.piece_size[steps], capacity * FULL)
        numbers = (np.cumsum(~joins) + len(self.past.pairs)) * (capacity > 0)
        return np.append(self.past.loads, numbers).astype(np.int32)

    def room_turns(self, plan: FlatPlan) -> Ints:
        """By row of the past and the plan. The lowest gets room in a buffer first."""
        stated, first = plan.whole_timing().room_turns, len(self.past.pairs) + 1
        own = np.where(stated, stated, np.arange(first, first + len(stated)))
        return np.append(self.past.room_turns, own).astype(np.int32)

    def with_workers(self, pairs: Ints, workers: Ints) -> Ints | None:
        """The same operations and machines with these workers, or None if one cannot run theirs."""
        keys = self._key(self.pairs.operation[pairs], self.pairs.machine[pairs], workers)
        found = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        can = (self._keys[found] == keys) & (self.crews.room[found] >= self.crews.room[pairs])
        return found.astype(np.int32) if can.all() else None

    def to_plan(self, sublots: Sequence[Sublot]) -> FlatPlan:
        """The same, without those that are reported or running."""
        if self.progress:
            sublots = [sublots[position] for position in self.progress.to_plan(sublots)]
            sublots = [sublot for sublot in sublots if sublot.quantity]
        return self.flatten(sublots)

    def describe(self, pair: int) -> tuple[str, int, str, str | None]:
        """A pair's job, operation number, machine and worker."""
        job, number = self.steps[self.pairs.operation[pair]]
        return (
            job,
            number,
            self.names[self.pairs.machine[pair]],
            self.names[self.pairs.worker[pair]] or None,
        )

    def plan(self, flat: FlatPlan) -> Plan:
        sublots, timing = [], self.timing_fields(flat)
        if flat.timing and flat.timing.loads.any():
            for row, load in enumerate(self.loads_in(flat)[len(self.past.pairs) :].tolist()):
                timing.setdefault(row, {})["load"] = load or None
        for row, pair in enumerate(flat.pairs.tolist()):
            if size := int(flat.sizes[row]):
                job, number, machine, worker = self.describe(pair)
                names = {"job": job, "operation": number, "machine": machine, "worker": worker}
                fields = names | {"quantity": size} | timing.get(row, {})
                sublots.append(Sublot.model_validate(fields))
        return Plan(sublots=tuple(sublots))

    def past_fields(self, row: int) -> dict[str, Any]:
        """The `not_before`, `takeovers` and `room_turn` that a row of the past came with."""
        sublot = self._past_sublots[row]
        if sublot is None:
            return {}
        held = sublot.not_before and min(sublot.not_before, float(self.past.starts[row]))
        turn = int(self.past.room_turns[row]) * self.has_buffers
        fields = {"not_before": held or None, "takeovers": sublot.takeovers}
        return fields | {"room_turn": None if turn in (0, row + 1) else turn}

    def timing_fields(self, plan: FlatPlan) -> dict[int, dict[str, Any]]:
        """By row: `not_before`, `takeovers` and `room_turn`, where it has them."""
        return plan.timing.fields(self.names) if plan.timing else {}


def long_absences(flat: FlatShop, calendars: Sequence[Calendar]) -> list[Calendar]:
    """By resource: the time off for which a worker hands over."""
    limit, workers = flat.shop.handover, range(flat.machine_count, flat.first_nobody)
    return [
        calendar.longer_than(limit) if limit is not None and number in workers else Calendar()
        for number, calendar in enumerate(calendars)
    ]
