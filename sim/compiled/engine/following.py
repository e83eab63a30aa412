"""Running whole plans on the engine."""

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats, Ints
from lotsim.model.flat.plan import TAKEN_ROW
from lotsim.sim.compiled.engine.buffers import ROOM_TICK
from lotsim.sim.compiled.engine.building import EngineShop, write_takeovers
from lotsim.sim.compiled.engine.loop import run
from lotsim.sim.compiled.engine.tables import NONE, Engine


class Follower:
    """An engine for plans that name every pair. Only one thread may use it at a time."""

    def __init__(self, shop: EngineShop) -> None:
        self._shop, self._room = shop, (0, 0)
        self._engine = shop.engine(*self._room)

    def run(self, plan: FlatPlan) -> Floats:
        """Its scores, which are infinite if it runs out of room or parts. It has no padding."""
        engine = self._loaded(plan)
        run(engine)
        if engine.sublots_left and not self._shop.flat.may_deadlock:
            raise RuntimeError(self._deadlock())
        return engine.scores.array.copy()

    def can_run(self, plan: FlatPlan) -> bool:
        return bool(np.isfinite(self.run(plan)).all())

    @property
    def records(self) -> np.ndarray:
        """Of the last plan's rows."""
        return self._engine.records.array[self._engine.past_rows : self._engine.order.count]

    @property
    def room_times(self) -> Floats:
        """When the last plan's rows got room, with ties broken as the run broke them."""
        claims = self._engine.room_claims.array[self._engine.past_rows : self._engine.order.count]
        return np.asarray(claims["time"] + ROOM_TICK * claims["place"])

    @property
    def job_ends(self) -> Floats:
        return self._engine.jobs.column("end").copy()

    @property
    def missed_starts(self) -> float:
        """The time by which the last plan's pinned sublots start too late."""
        steps = self._engine.sublots.column("step")[
            self._engine.past_rows : self._engine.order.count
        ]
        delays = self.records["start"] - self._shop.steps.column("pinned_start")[steps]
        return float(delays[delays > 1e-6].sum())

    def plainest(self, plan: FlatPlan) -> FlatPlan:
        """The same run, with only the holds and takeovers that make a difference."""
        if plan.timing is None:
            return plan
        if not self.can_run(plan):
            return plan
        not_before, takeovers = plan.timing[:2]
        numbers = len(self._shop.flat.past.stint_workers) + np.arange(len(takeovers))
        needed = self.records["takeovers_needed"][takeovers[:, TAKEN_ROW].astype(int)]
        plan = plan.with_timing(not_before * self.records["was_held"], takeovers[numbers < needed])
        return self.without_needless_room_turns(plan)

    def without_needless_room_turns(self, plan: FlatPlan) -> FlatPlan:
        turns = plan.whole_timing().room_turns
        if not (turns.any() and self.can_run(plan)):
            return plan
        ends, plain = self.records["end"].copy(), plan.with_timing(room_turns=0 * turns)
        return plain if self.can_run(plain) and (self.records["end"] == ends).all() else plan

    def in_any_order(self, plan: FlatPlan) -> FlatPlan | None:
        """Its sublots on their machines, with workers and turns left to the dispatcher."""
        engine, shop = self._loaded(FlatPlan(plan.pairs, plan.sizes)), self._shop
        own = slice(engine.past_rows, engine.order.count)
        sublots = engine.sublots.array[own]
        sublots["favourite"], sublots["pair"] = sublots["pair"], NONE
        engine.dispatches, engine.queues_for_room = True, False
        run(engine)
        engine.dispatches, engine.queues_for_room, sublots["favourite"] = False, True, NONE
        if engine.sublots_left:
            return None
        rows = engine.started.numbers.array[: engine.started.count]
        rows = rows[rows >= engine.past_rows]
        pairs, sizes = engine.records.column("pair")[rows], engine.sublots.column("size")[rows]
        found = FlatPlan(shop.flat_pairs[pairs], sizes)
        found = found.with_timing(room_turns=room_turns_of(shop, engine, rows))
        return found.only(after_their_steps(shop.flat, found))

    def _loaded(self, plan: FlatPlan) -> Engine:
        not_before, takeovers = plan.whole_timing()[:2]
        count = len(plan.pairs)
        if count > self._room[0] or len(takeovers) > self._room[1]:
            self._room = max(self._room[0], count * 5 // 4), max(self._room[1], 2 * len(takeovers))
            self._engine = self._shop.engine(*self._room)
        engine = self._engine
        end = engine.past_rows + count
        rows = np.arange(engine.past_rows, end)
        self._shop.name_pairs(engine, rows, plan.pairs, plan.sizes)
        engine.order.numbers.array[rows], engine.order.count = rows, end
        sublots = engine.sublots.array[engine.past_rows : end]
        sublots["bias"] = sublots["turn"] = rows
        sublots["not_before"] = not_before
        sublots["load"] = self._shop.flat.loads_in(plan)[engine.past_rows :]
        if engine.has_buffers:
            rows_so_far = engine.sublots.array[:end]
            rows_so_far["room_lag"] = self._shop.flat.room_turns(plan) - rows_so_far["turn"]
        first = len(self._shop.flat.past.stint_workers)
        edges = first + np.searchsorted(takeovers[:, TAKEN_ROW], np.arange(count + 1))
        sublots["first_takeover"], sublots["end_takeover"] = edges[:-1], edges[1:]
        write_takeovers(engine, first, takeovers)
        return engine

    def _deadlock(self) -> str:
        flows = self._engine.flows.array
        stuck = [self._shop.flat.steps[step] for step in np.flatnonzero(flows["unfinished"])[:5]]
        names = ", ".join(f"{job} operation {number}" for job, number in stuck)
        return f"the plan deadlocks: {names} can never end. This is a bug in lotsim."


def room_turns_of(shop: EngineShop, engine: Engine, rows: Ints) -> Ints:
    """For a plan of these rows: the order in which they got room in the last run."""
    if not engine.has_buffers:
        return np.zeros(len(rows), np.int32)
    places, past = engine.room_claims.column("place")[rows], shop.flat.past.room_turns
    return np.where(places == NONE, 0, places + 1 + past.max(initial=0)).astype(np.int32)


def after_their_steps(flat: FlatShop, plan: FlatPlan) -> Ints:
    """Its rows, each moved back behind all sublots of its earlier steps and needed jobs."""
    steps, flow, edges = flat.pairs.operation[plan.pairs], flat.flow, flat.jobs.first_operation
    last = np.full(len(flat.steps), -1)
    np.maximum.at(last, steps, np.arange(len(steps)))
    earliest, ranks = np.full(len(last), -1), np.zeros(len(last), int)
    in_order = (step for job in flow.job_order for step in range(edges[job], edges[job + 1]))
    for rank, step in enumerate(in_order):
        before = [*edges[flow.needs[flow.first_need[step] : flow.first_need[step + 1]] + 1] - 1]
        before += [step - 1] * int(step > edges[flat.operations.job[step]])
        earliest[step], ranks[step] = last[before].max(initial=-1), rank
        last[step] = max(last[step], earliest[step])
    places = np.maximum(np.arange(len(steps)), earliest[steps])
    return np.lexsort((ranks[steps], places)).astype(np.int32)
