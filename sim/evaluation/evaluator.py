"""The simulation as any optimizer's evaluator."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lotsim.model.errors import PlanError
from lotsim.model.flat import FlatPlan, FlatShop, Floats, stack
from lotsim.model.objectives import Chosen
from lotsim.model.progress import is_reported
from lotsim.model.rules import Rules
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.sim.evaluation.chromosomes import Chromosomes
from lotsim.sim.evaluation.scorer import Engine, Scorer
from lotsim.sim.simulate import kept_plan

if TYPE_CHECKING:  # it brings Numba
    from lotsim.sim.evaluation.encoding import Encoding


class Evaluator:
    """A batch of plans or chromosomes in, an array of objectives out.

    SimPy is the authority. Its compiled twin gives the same numbers to the last bit, on all cores.
    `auto` uses the twin where it knows every objective.
    """

    def __init__(
        self,
        shop: Shop,
        objectives: Chosen = None,
        *,
        engine: Engine = "auto",
        threads: int | None = None,
    ) -> None:
        self._wrap(Scorer(FlatShop(shop), objectives, engine, threads))

    def _wrap(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self.shop = scorer.shop
        self.objectives = scorer.names
        """The names of the columns that `evaluate` returns."""
        self.engine = scorer.engine
        self.threads = scorer.threads

    @property
    def evaluations(self) -> int:
        """How many plans have been evaluated."""
        return self._scorer.evaluations

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        self._scorer.evaluations = count

    @property
    def encoding(self) -> "Encoding":
        """The layout of this shop's chromosomes."""
        return self._scorer.encoding

    def evaluate(self, plans: Sequence[Plan | Schedule] | Chromosomes) -> Floats:
        """A row per plan and a column per objective. Raises `PlanError` if one cannot run."""
        if isinstance(plans, Chromosomes):
            return self._score(self._scorer.runnable(self._scorer.encoding.flatten(plans)[0]))
        checked = [self._checked(plan, f"plan {number}, ") for number, plan in enumerate(plans)]
        values = self._score(stack(checked))
        for number in np.flatnonzero(np.isinf(values).any(axis=1)) if checked else ():
            self._scorer.schedule(checked[number])  # which names the circle of a deadlock
        return values

    def to_keys(self, plans: Sequence[Plan | Schedule]) -> Floats:
        """A row per plan, of which `encoding.from_keys` makes it again, as far as keys can say."""
        encoding = self._scorer.encoding
        rows = [encoding.keys_of(self._checked(p, f"plan {i}, ")) for i, p in enumerate(plans)]
        return np.array(rows).reshape(len(plans), encoding.key_count)

    def schedule(self, plan: Plan | Schedule) -> Schedule:
        """The schedule that SimPy makes of a plan."""
        return self._scorer.schedule(self._checked(plan, ""))

    def _score(self, batch: FlatPlan) -> Floats:
        return self._scorer.score(batch)

    def _checked(self, source: Plan | Schedule, place: str) -> FlatPlan:
        """What is past or under way need not be in a plan."""
        plan = _plan_of(self._scorer.rules, source) if isinstance(source, Schedule) else source
        flat, own = self._scorer.flat, slice(len(self._scorer.flat.under_way), None)
        past = flat.plan(FlatPlan(flat.past.pairs[own], flat.past.sizes[own])).sublots
        listed = [sublot for sublot in plan.sublots if not is_reported(sublot)]
        reported = flat.progress.reported if flat.progress else []
        whole = plan.model_copy(update={"sublots": (*past, *listed, *reported)})
        if violations := self._scorer.rules.check_plan(whole):
            raise PlanError(*(f"{place}{violation}" for violation in violations))
        return flat.to_plan(listed)


def _plan_of(rules: Rules, schedule: Schedule) -> Plan:
    """Its rows are by start, and name whoever began each. Its plan may differ in both."""
    if until := schedule.frozen_until:  # which a plan can only say sublot by sublot
        held = (
            s.model_copy(update={"not_before": max(s.not_before or 0.0, min(s.start, until))})
            for s in schedule.sublots
        )
        schedule = schedule.model_copy(update={"sublots": tuple(held)})
    return kept_plan(rules, schedule)
