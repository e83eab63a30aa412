"""The one door between optimizers and the shop floor."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from lotsim.model.errors import InputError, PlanError, unknown
from lotsim.model.flat import FlatPlan, FlatShop, Floats, rows_of, stack
from lotsim.model.objectives import OBJECTIVES, Chosen, choose_objectives
from lotsim.model.rules import Rules
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.sim.chromosomes import Chromosomes
from lotsim.sim.forecast import Forecast
from lotsim.sim.run import Routing, Run
from lotsim.sim.threads import thread_count

if TYPE_CHECKING:  # both bring Numba
    from lotsim.sim.encoding import Encoding
    from lotsim.sim.twin.twin import Twin

Engine = Literal["auto", "simpy", "compiled"]
TWIN_OBJECTIVES = tuple(OBJECTIVES[n] for n in ("makespan", "max_worker_load", "total_tardiness"))


class Evaluator:
    """A batch of plans or chromosomes in, an array of objectives out.

    SimPy is the authority. Its compiled twin gives the same numbers to the last bit, on all cores.
    `auto` uses the twin where it knows every objective.

    Members with an underscore serve lotsim's own searches, whose plans need no checking.
    """

    def __init__(
        self,
        shop: Shop | FlatShop,
        objectives: Chosen = None,
        *,
        engine: Engine = "auto",
        threads: int | None = None,
    ) -> None:
        if engine not in get_args(Engine):
            raise InputError(f"evaluator: {unknown('evaluator', engine, get_args(Engine))}")
        self._flat = shop if isinstance(shop, FlatShop) else FlatShop(shop)
        self.shop = self._flat.shop
        self._objectives = choose_objectives(self.shop, objectives)
        self.objectives = tuple(objective.name for objective in self._objectives)
        """The names of the columns that `evaluate` returns."""
        self.engine = engine
        self.threads = thread_count(threads)
        self.evaluations = 0
        """How many plans have been evaluated."""
        self._columns = [TWIN_OBJECTIVES.index(o) for o in self._objectives if o in TWIN_OBJECTIVES]
        twin_knows_all = len(self._columns) == len(self._objectives)
        if engine == "compiled" and not twin_knows_all:
            raise InputError("evaluator: only SimPy knows these objectives; use auto or simpy")
        self._twin_screens = twin_knows_all and engine != "simpy"
        self._routing = Routing(self._flat)
        self._door: Callable[[FlatPlan], Floats] = self._screen  # a search puts itself here
        self._batch_size = 1
        self._disturbed = False
        self._runs_per_plan = 1

    @cached_property
    def encoding(self) -> "Encoding":
        """The layout of this shop's chromosomes."""
        from lotsim.sim.encoding import Encoding

        return Encoding(self._flat)

    def evaluate(self, plans: Sequence[Plan] | Chromosomes) -> Floats:
        """A row per plan and a column per objective. Raises `PlanError` if one cannot run."""
        if isinstance(plans, Chromosomes):
            return self._door(self.encoding._flatten(plans)[0])
        return self._door(stack([self._checked(p, f"plan {i}, ") for i, p in enumerate(plans)]))

    def schedule(self, plan: Plan) -> Schedule:
        """The schedule that SimPy makes of a plan."""
        return self._schedule(self._checked(plan, ""))

    @cached_property
    def _rules(self) -> Rules:
        return Rules(self.shop)

    @cached_property
    def _twin(self) -> "Twin":
        from lotsim.sim.twin.twin import Twin

        return Twin(self._flat, self.threads)

    def _checked(self, plan: Plan, place: str) -> FlatPlan:
        """`plan` without the shop's past, which it must begin with."""
        whole = self._flat.plan(FlatPlan(*self._flat.past[:2])).sublots + plan.sublots
        if violations := self._rules.check_plan(plan.model_copy(update={"sublots": whole})):
            raise PlanError(*(f"{place}{violation}" for violation in violations))
        return self._flat.flatten(plan.sublots)

    def _screen(self, batch: FlatPlan) -> Floats:
        """Evaluate by the fastest engine that is allowed."""
        self.evaluations += len(batch.pairs)
        if self._twin_screens:
            return self._twin.score(batch).take(self._columns, axis=1)
        return self._simulate(batch)

    def _confirm(self, batch: FlatPlan, values: Floats) -> None:
        """Under `auto`, have SimPy judge plans that the twin has screened."""
        if self._twin_screens and self.engine == "auto":
            must_agree(self._simulate(batch), values)

    def _verify(self, plans: Sequence[FlatPlan], values: Floats) -> None:
        """Have SimPy judge what is to be reported, whatever the engine."""
        must_agree(self._simulate(stack(plans)), values)

    def _forecast(self, plans: Sequence[FlatPlan]) -> Forecast:
        """Durations for local moves to go by. `plans` are the best so far."""
        return Forecast.undisturbed(self._flat)

    @property
    def _sees_more_than_forecast(self) -> bool:
        return len(self._columns) < len(self._objectives)

    def _simulate(self, batch: FlatPlan) -> Floats:
        values = np.empty((len(batch.pairs), len(self._objectives)))
        for row, plan in zip(values, rows_of(batch), strict=True):
            outcome = Run(self._routing, plan).simulate().outcome()
            row[:] = [objective.measure(outcome) for objective in self._objectives]
        return values

    def _schedule(self, plan: FlatPlan) -> Schedule:
        return Run(self._routing, plan).simulate().simulation(self._objectives).schedule


def must_agree(simulated: Floats, screened: Floats) -> None:
    if not np.array_equal(simulated, screened):
        raise RuntimeError(
            f"SimPy gives {simulated.tolist()}, but the search had {screened.tolist()}. "
            "This is a bug in lotsim: please report it, with the shop and the seed."
        )
