"""Scoring plans that are known to be valid, by SimPy or by its twin."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from lotsim.model.calendar import Calendar
from lotsim.model.errors import InputError, unknown
from lotsim.model.flat import FlatPlan, FlatShop, Floats, rows_of, stack
from lotsim.model.objectives import OBJECTIVES, Chosen, choose_objectives
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.sim.compiled.threads import thread_count
from lotsim.sim.evaluation.forecast import Forecast
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run, collector_paused

if TYPE_CHECKING:  # these bring Numba
    from lotsim.sim.compiled.twin import Twin
    from lotsim.sim.evaluation.encoding import FlatEncoding
    from lotsim.sim.evaluation.safe_plans import SafePlans

Engine = Literal["auto", "simpy", "compiled"]
TWIN_OBJECTIVES = tuple(
    OBJECTIVES[n]
    for n in ("makespan", "max_worker_load", "total_tardiness", "late_orders", "total_setup")
)


class Scorer:
    """What lotsim's own searches evaluate with, and what stands behind an `Evaluator`."""

    disturbed = False
    """Whether its values are taken under a scenario."""

    def __init__(
        self,
        flat: FlatShop,
        objectives: Chosen = None,
        engine: Engine = "auto",
        threads: int | None = None,
    ) -> None:
        if engine not in get_args(Engine):
            raise InputError(f"evaluator: {unknown('evaluator', engine, get_args(Engine))}")
        self.flat = flat
        self.shop = flat.shop
        self.routing = Routing(flat)
        self.objectives = choose_objectives(self.shop, objectives)
        self.names = tuple(objective.name for objective in self.objectives)
        self.engine = engine
        self.threads = thread_count(threads)
        self.evaluations = 0
        self.columns = [TWIN_OBJECTIVES.index(o) for o in self.objectives if o in TWIN_OBJECTIVES]
        """Where the twin's scores have the objectives that it knows."""
        self._twin_knows_all = len(self.columns) == len(self.objectives)
        if engine == "compiled" and not self._twin_knows_all:
            raise InputError("evaluator: only SimPy knows these objectives; use auto or simpy")
        self.uses_twin = self._twin_knows_all and engine != "simpy"

    @cached_property
    def encoding(self) -> "FlatEncoding":
        from lotsim.sim.evaluation.encoding import FlatEncoding

        return FlatEncoding(self.flat, self.runnable)

    @cached_property
    def twin(self) -> "Twin":
        from lotsim.sim.compiled.twin import twin_of

        return twin_of(self.flat, self.threads)

    @cached_property
    def _safe_plans(self) -> "SafePlans":
        from lotsim.sim.evaluation.safe_plans import SafePlans

        return SafePlans(self.flat, self.twin)

    @property
    def safe_plan(self) -> FlatPlan:
        """One that cannot deadlock. Raises `PlanError` if none is found."""
        return self._safe_plans.last_resort

    def runnable(self, batch: FlatPlan) -> FlatPlan:
        """For a search: each plan that would deadlock is replaced by one that is like it."""
        if not self.flat.may_deadlock:
            return batch
        return stack([self._safe_plans.like(plan) for plan in rows_of(batch)])

    @cached_property
    def rules(self) -> Rules:
        return Rules(self.shop)

    @property
    def calendars(self) -> list[Calendar]:
        """By resource, with the outages that are certain."""
        return self.flat.calendars

    @property
    def runs_per_plan(self) -> int:
        return 1

    @property
    def batch_size(self) -> int:
        """The fewest plans that keep SimPy busy on all the cores that it can use."""
        return 1

    @property
    def sees_more_than_forecast(self) -> bool:
        """Whether its values depend on something that local moves know nothing of."""
        return not self._twin_knows_all

    def forecast(self, plans: Sequence[FlatPlan]) -> Forecast:
        """Durations for local moves to go by. `plans` are the best so far."""
        return Forecast.undisturbed(self.flat)

    def score(self, batch: FlatPlan) -> Floats:
        """A row per plan, by the fastest engine that is allowed."""
        self.evaluations += len(batch.pairs)
        # The one-pass twin knows no holds.
        if self.uses_twin and (self.flat.has_floor_rules or not batch.timings):
            return self.twin.score(batch).take(self.columns, axis=1)
        return self.simulate(batch)

    def confirm(self, batch: FlatPlan, values: Floats) -> None:
        """Under `auto`, have SimPy judge plans that the twin has scored."""
        if self.uses_twin and self.engine == "auto":
            must_agree(self.simulate(batch), values)

    def verify(self, plans: Sequence[FlatPlan], values: Floats) -> None:
        """Have SimPy judge what is to be reported, whatever the engine."""
        must_agree(self.simulate(stack(plans)), values)

    def simulate(self, batch: FlatPlan) -> Floats:
        values = np.empty((len(batch.pairs), len(self.objectives)))
        for row, plan in zip(values, rows_of(batch), strict=True):
            with collector_paused():
                outcome = Run(self.routing, plan).simulate().outcome()
            row[:] = [objective.measure(outcome) for objective in self.objectives]
        return values

    def schedule(self, plan: FlatPlan) -> Schedule:
        """The undisturbed schedule."""
        return Run(self.routing, plan).simulate().simulation(self.objectives).schedule


def must_agree(simulated: Floats, screened: Floats) -> None:
    if not np.array_equal(simulated, screened):
        raise RuntimeError(
            f"SimPy gives {simulated.tolist()}, but the search had {screened.tolist()}. "
            "This is a bug in lotsim: please report it, with the shop and the seed."
        )
