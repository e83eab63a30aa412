"""A plan in the engine, in which later starts are tried. One stays if every order allows it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, Ints
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.tables import NAMED
from lotsim.optimizer.local.walker import Walker
from lotsim.sim.compiled.engine.building import EngineShop
from lotsim.sim.compiled.engine.loop import run
from lotsim.sim.compiled.engine.tables import NONE


class Hold(NamedTuple):
    """For a sublot, or those of one load. With a `turn`, it may let others go first."""

    rows: Ints
    until: float
    turn: float | None = None
    takes_anyone: bool = False
    """Its planned worker may be on another shift by then."""


def is_within(values: Floats, limits: Floats) -> bool:
    return bool((values <= limits + 1e-9 + 1e-12 * np.abs(limits)).all())


class Trials(Walker):
    def __init__(self, shop: EngineShop, plan: FlatPlan, limits: Floats, kept: list[int]) -> None:
        """`limits` are on the orders' ends. No score in the columns `kept` may get worse."""
        super().__init__(Problem(shop, [plan]))
        self.aim_at(self.walk.weights.array, NAMED)
        self._use(short_cut=False)
        self.runs, self.limits, self._kept = 0, limits, kept
        self._draft = self.draft_of(plan)
        self._load(self._draft)
        self._pins = shop.steps.column("pinned_start")
        self._order = self.engine.order.numbers.array[: self.engine.order.count]
        run(self.engine)
        self._scores = self.engine.scores.array[kept]
        self._accept()
        self._rows_by_start()
        self.is_by_start = self._is_accepted()
        """Whether the plan could be listed by its starts, which passing others relies on."""

    def allows(self, holds: Sequence[Hold]) -> bool:
        """All else is held where it is, so that it takes no gap that opens."""
        sublots, past = self.engine.sublots.array, self.engine.past_rows
        sublots[:], self._order[:] = self.sublots, self.order
        sublots["not_before"][past:] = self.records["start"][past:]
        for rows, until, turn, takes_anyone in holds:
            sublots["not_before"][rows] = until
            sublots["end_takeover"][rows] = sublots["first_takeover"][rows]
            if turn is not None:
                sublots["turn"][rows] = sublots["bias"][rows] = turn
            if takes_anyone:
                sublots["pair"][rows] = NONE
        if any(hold.turn is not None for hold in holds):
            self._order[:] = self.order[np.argsort(sublots["turn"][self.order], kind="stable")]
        return self._is_accepted()

    def plan(self) -> FlatPlan:
        engine, rows = self.engine, self.order[self.engine.past_rows :]
        plan = self.plan_of(self._draft._replace(rows=rows, sublots=self.sublots[rows]))
        if engine.hands_over or engine.has_crews:  # then it has its holds already
            return plan
        starts = engine.records.column("start")[self._order[engine.past_rows :]]
        return self._follower.plainest(plan.with_timing(starts))

    def _is_accepted(self) -> bool:
        engine, rows = self.engine, self._order[self.engine.past_rows :]
        run(engine)
        self.runs += 1
        pins = self._pins[engine.sublots.column("step")[rows]]
        is_good = (
            not engine.sublots_left
            and is_within(engine.jobs.column("end"), self.limits)
            and is_within(engine.scores.array[self._kept], self._scores)
            and is_within(engine.records.column("start")[rows], pins)
        )
        if is_good:
            self._accept()
        return is_good

    def _accept(self) -> None:
        engine = self.engine
        self.sublots, self.order = engine.sublots.array.copy(), self._order.copy()
        self.records = engine.records.array.copy()
