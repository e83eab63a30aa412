"""The planner inside a replay. It is called thousands of times, so it does only what it must."""

from contextlib import suppress
from dataclasses import dataclass

from lotsim.model.flat import stack
from lotsim.model.objectives.base import Objective
from lotsim.model.rules import noise
from lotsim.model.schedule import Sublot
from lotsim.optimizer.holding.holding import Holding
from lotsim.optimizer.plus import PLUS
from lotsim.optimizer.replanning.mending import mended
from lotsim.optimizer.search.search import Search, SearchOver
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer
from lotsim.sim.floor_state import FloorState


@dataclass(frozen=True)
class QuickPlanner:
    """The same state always gets the same plan. `effort` is the search's `chain_length`."""

    objective: Objective
    effort: int
    seed: int

    def __call__(self, state: FloorState) -> tuple[Sublot, ...] | None:
        """A better rest of the plan, if it finds one."""
        flat = state.flat()
        is_compiled = self.objective in TWIN_OBJECTIVES
        scorer = Scorer(flat, [self.objective], "compiled" if is_compiled else "simpy", threads=1)
        start = [mended(flat, state.rest)[0]]
        search = Search(scorer, self.seed, start=start)
        search.bounds = {}  # nobody asks how good the plan is
        with suppress(SearchOver):
            search.judge(start)
            PLUS.run(search, Settings(generations=2, population=1, chain_length=self.effort))
        old = float(scorer.score(stack([flat.flatten(state.rest)]))[0, 0])
        best = int(search.archive.values[:, 0].argmin())
        if search.archive.values[best, 0] >= old - noise(old):
            return None
        plan, margin = search.archive.plans[best], flat.shop.just_in_time
        return flat.plan(plan if margin is None else Holding(scorer).plan(plan, margin)).sublots
