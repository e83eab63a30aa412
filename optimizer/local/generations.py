"""A whole run: dispatch, anneal at the main end of the front, and then fill that in."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count, cycle

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.local.cooling import cool, full_weights
from lotsim.optimizer.local.problem import problem_of
from lotsim.optimizer.local.rules import dispatch
from lotsim.optimizer.local.tables import CHANGES, FLOATING
from lotsim.optimizer.local.tidying import Tidier
from lotsim.optimizer.local.walker import Draft, Walker
from lotsim.optimizer.search.aims import Aims, objective_columns
from lotsim.optimizer.search.effort import VISIT_SECONDS, Effort
from lotsim.optimizer.search.pacing import Pacing, population
from lotsim.optimizer.search.search import Search, fingerprint
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.compiled.scores import LATE_ORDERS, MAKESPAN, TARDINESS
from lotsim.sim.compiled.threads import side_by_side

_GENERATIONS = 13  # where time allows; twice as many on a small shop
_LONG_GENERATIONS = 2  # the first ones, which all walk towards the main end
_VISITS = 10_000  # a run without a limit makes this × operations ** 1.5
_VISIT_LIMITS = (1_500_000, 25_000_000)
_FIXED_DIVISOR = 20  # with `generations` given, a child gets a run's visits over this
_STALL = (4, 12)  # generations without a gain that end a run without a limit, and on a small shop
_SIMPY_SHARE = 0.25  # of the time, beyond which SimPy judges only the last front
_TIDY_SHARE = 0.04
_MUTANTS = (1, 40)  # for each generation, where SimPy sees more than the engine
_MUTANT_SECONDS = 0.5


@dataclass(frozen=True)
class Task:
    """What one child is to minimise, and where it starts."""

    weights: Floats
    parent: FlatPlan | None
    reheat: float
    dispatches: bool  # whether it first fits a rule, and goes on from that if it is better
    seed: int


class LocalSearch:
    def __init__(self, search: Search, settings: Settings) -> None:
        self._search, self._settings = search, settings
        self._problem = problem_of(search.scorer, [*search.start, *search.archive.plans])
        self._columns = objective_columns(search)
        used = [column for column in self._columns if column >= 0] or [MAKESPAN]
        self._aims = Aims(search, used, self._problem.time_scale)
        # A shop that has due dates is run by them.
        self._main = next((c for c in (LATE_ORDERS, TARDINESS) if c in used), min(used))
        self._others = [column for column in used if column != self._main]
        self._later_weights = self._weights_in_turn()
        self._drafts: dict[bytes, Draft] = {}
        """What the front's plans were made from, since a plan does not tell its urgencies."""
        self._idle: list[Walker] = []

    def seed(self) -> None:
        """One plan by a rule, so that the search has something to show."""
        task = Task(self._weights(self._aims.end(self._main)), None, 0.0, True, 0)
        self._judge([self._child(task, Effort(1.0, 0.0, lambda: True))])

    def run(self, since: float) -> bool:
        """With the effort that is left after that share of it. Returns whether it has stalled."""
        search, problem = self._search, self._problem
        if not search.archive.plans:
            self.seed()
        search.stop_at_bounds()
        pacing = self._pacing(since)
        pacing.announce()
        has_stalled = False
        for generation in range(pacing.generations):
            tasks = [self._task(generation) for _ in range(pacing.population)]
            child = partial(self._child, effort=pacing.start(generation, len(tasks)))
            found = side_by_side(child, tasks, search.scorer.threads, search.report_now_and_then)
            self._judge(found)
            if search.scorer.sees_more_than_forecast:
                self._mutate(pacing.seconds / 3 if pacing.is_timed else _MUTANT_SECONDS)
            pacing.finish(generation)
            if has_stalled := pacing.has_stalled(
                generation, _LONG_GENERATIONS, _STALL[problem.is_small]
            ):
                break
        self._tidy(pacing)
        return has_stalled

    def _pacing(self, since: float) -> Pacing:
        search, settings, problem = self._search, self._settings, self._problem
        operations = len(problem.open_steps)
        visits = float(np.clip(_VISITS * operations**1.5, *_VISIT_LIMITS)) * (1 - since)
        seconds = min(search.budget.seconds * (1 - since), 1e9)
        if seconds == 1e9:
            seconds = visits * VISIT_SECONDS
        per_generation = 3 * population(search, settings) * search.simulation_seconds
        search.confirms = _GENERATIONS * per_generation < _SIMPY_SHARE * seconds or problem.is_small
        each = (
            0.1
            + 100 * operations * VISIT_SECONDS
            + 4 * per_generation * (search.confirming_seconds > 0)
        )
        usual = _GENERATIONS * (1 + problem.is_small)
        generations = settings.generations or int(
            np.clip(seconds / each, _LONG_GENERATIONS + 1, usual)
        )
        later = max(1, generations - _LONG_GENERATIONS)
        long = 1.0 if problem.is_small else later * (1.5 if self._others else 0.8)
        shares = ([long] * _LONG_GENERATIONS + [1.0] * later)[:generations]
        visits /= _FIXED_DIVISOR if settings.generations else sum(shares)
        if settings.chain_length:
            visits = settings.chain_length * operations
        if settings.generations and not settings.chain_length:
            visits *= generations / sum(shares) * 2
        return Pacing(search, settings, shares, visits, (since, 1 - _TIDY_SHARE))

    def _weights(self, weights: Floats) -> Floats:
        return full_weights(self._problem, self._aims.normalised(weights))

    def _task(self, generation: int) -> Task:
        aims, rng, is_small = self._aims, self._search.rng, self._problem.is_small
        if generation < _LONG_GENERATIONS:
            weights, reheat = aims.end(self._main), 1.0 if generation == 0 else 0.6
        else:
            weights, reheat = next(self._later_weights), rng.uniform(0.3, 2.0 if is_small else 0.8)
        weights, plans = self._weights(weights), self._search.archive.plans
        parent = aims.best_for(weights[:CHANGES])
        if is_small and generation % 2:  # which finds points that no weights would lead to
            parent = plans[rng.integers(len(plans))]
        may_dispatch = "priorities" not in self._settings.without and not self._problem.draws
        return Task(
            weights, parent, reheat, may_dispatch and generation == 0, int(rng.integers(2**63))
        )

    def _weights_in_turn(self) -> Iterator[Floats]:
        """The front's other ends, its gaps, its middle and its main end."""
        aims, others = self._aims, cycle(self._others or [self._main])
        for turn in count():
            yield aims.end(next(others))
            yield aims.end(next(others)) if turn % 2 == 0 else aims.units
            yield aims.widest_gap()
            yield aims.end(self._main)

    def _child(self, task: Task, effort: Effort) -> list[tuple[FlatPlan, Draft]]:
        walker = self._idle.pop() if self._idle else Walker(self._problem)
        walker.reseed(task.seed)
        starts = [] if task.parent is None else self._drafts_of(walker, task.parent)
        if task.dispatches:
            share = walker.dispatching_share(effort)
            starts.append(self._dispatched(walker, task.weights, starts, effort.part(share)))
            effort = effort.part(1 - share)
        if "polish" in self._settings.without:
            effort = Effort(1.0, 0.0, lambda: True)
        commitment = FLOATING if walker.dispatching_share(effort) > 0.9 else None
        cool(walker, task.weights, starts, effort, task.reheat, commitment)
        best, *others = walker.drafts()
        known = self._aims.front()[:, self._aims.used]
        others = [
            draft
            for draft in others
            if not (known < draft.values[:CHANGES][self._aims.used] + 1e-9).all(axis=1).any()
        ]
        found = [(walker.plan_of(draft), draft) for draft in (best, *others)]
        self._idle.append(walker)
        return found

    def _drafts_of(self, walker: Walker, plan: FlatPlan) -> list[Draft]:
        known = self._drafts.get(fingerprint(plan))
        return walker.drafts_of(plan) if known is None or self._problem.draws else [known]

    def _dispatched(
        self, walker: Walker, weights: Floats, starts: list[Draft], effort: Effort
    ) -> Draft:
        runs = effort.cooling(walker.dispatch_cost, quench=False)
        return dispatch(walker, weights, runs)

    def _judge(self, found: list[list[tuple[FlatPlan, Draft]]]) -> None:
        """Each child's own plan comes first, in case there is no time for all."""
        pairs = [own[0] for own in found if own] + [other for own in found for other in own[1:]]
        self._search.judge([plan for plan, _ in pairs])
        drafts = self._drafts | {fingerprint(plan): draft for plan, draft in pairs}
        on_front = map(fingerprint, self._search.archive.plans)
        self._drafts = {key: drafts[key] for key in on_front if key in drafts}

    def _mutate(self, seconds: float) -> None:
        """Random changes, through which SimPy can lead where the engine sees nothing."""
        search, walker, mutants = self._search, self._idle[0], []
        walker.reseed(int(search.rng.integers(2**63)))
        weights = self._weights(self._aims.units)
        for _ in range(int(np.clip(seconds / search.simulation_seconds, *_MUTANTS))):
            parent = search.archive.plans[search.rng.integers(len(search.archive.plans))]
            cool(walker, weights, [walker.draft_of(parent)], Effort(1.0, 0.0, lambda: True))
            walker.anneal(np.inf, int(search.rng.integers(1, 5)))
            mutants.append(walker.plan_of(walker.current))
        search.judge(mutants)

    def _tidy(self, pacing: Pacing) -> None:
        search, scorer = self._search, self._search.scorer
        if scorer.disturbed or scorer.sees_more_than_forecast:
            return
        front = self._aims.front()
        plans = [
            search.archive.plans[row] for row in np.argsort(front[:, self._main], kind="stable")
        ]
        runs = max(200.0, _TIDY_SHARE * pacing.whole_visits / len(plans[0].pairs))

        def tidied(plan: FlatPlan) -> FlatPlan:
            tries = count()

            def goes_on() -> bool:
                return not search.is_over() and (pacing.is_timed or next(tries) < runs)

            if search.is_over():
                return plan
            return Tidier(scorer.flat, scorer.twin.follower, scorer.columns, goes_on).tidied(plan)

        search.replace(plans, side_by_side(tidied, plans, scorer.threads))
