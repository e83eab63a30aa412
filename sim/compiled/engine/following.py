"""Running whole plans on the engine."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.model.flat.plan import TAKEN_ROW
from lotsim.sim.compiled.engine.building import EngineShop, write_takeovers
from lotsim.sim.compiled.engine.loop import run
from lotsim.sim.compiled.engine.tables import Engine


class Follower:
    """An engine for plans that name every pair. Only one thread may use it at a time."""

    def __init__(self, shop: EngineShop) -> None:
        self._shop, self._room = shop, (0, 0)
        self._engine = shop.engine(*self._room)

    def run(self, plan: FlatPlan) -> Floats:
        """Its scores. The plan must have no padding."""
        engine = self._loaded(plan)
        run(engine)
        if engine.sublots_left:
            raise RuntimeError(self._deadlock())
        return engine.scores.array.copy()

    @property
    def records(self) -> np.ndarray:
        """Of the last plan's rows."""
        return self._engine.records.array[self._engine.past_rows : self._engine.order.count]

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
        self.run(plan)
        not_before, takeovers, _ = plan.timing
        numbers = len(self._shop.flat.past.stint_workers) + np.arange(len(takeovers))
        needed = self.records["takeovers_needed"][takeovers[:, TAKEN_ROW].astype(int)]
        return plan.with_timing(not_before * self.records["was_held"], takeovers[numbers < needed])

    def _loaded(self, plan: FlatPlan) -> Engine:
        not_before, takeovers, _ = plan.whole_timing()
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
