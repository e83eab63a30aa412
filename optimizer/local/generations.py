"""A whole run: dispatch, anneal at the main end of the front, and then fill that in."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, cycle
from math import isfinite
from typing import TypeVar

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.local.cooling import cool, full_weights
from lotsim.optimizer.local.problem import problem_of
from lotsim.optimizer.local.rules import dispatch, dispatching_share
from lotsim.optimizer.local.tables import CHANGES
from lotsim.optimizer.local.tidying import Tidier
from lotsim.optimizer.local.walker import Draft, Walker
from lotsim.optimizer.local.windows import put_together, window_numbers, windows_of
from lotsim.optimizer.search.aims import Aims, objective_columns
from lotsim.optimizer.search.effort import NO_EFFORT, VISIT_SECONDS, Effort
from lotsim.optimizer.search.pacing import Pacing, population
from lotsim.optimizer.search.search import Search, fingerprint
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.compiled.scores import LATE_ORDERS, LOAD, MAKESPAN, TARDINESS
from lotsim.sim.compiled.threads import side_by_side

_GENERATIONS = 13  # where time allows; twice as many on a small shop
_LONG_GENERATIONS = 3  # the first ones, which all walk towards the main end
_LONG_SHARE = 1.6  # of each, against all later ones together
_LONG_REHEATS = (1.0, 0.85, 0.55)
_REHEATS = (0.3, 0.8), (0.3, 2.0)  # in later generations, and the same on a small shop
_DISPATCH_BESIDE_WINDOWS = 0.15  # of its usual effort, since windows make annealing cheap
_TIE_BREAK = 0.01
_LEAST_RUNS = 300  # that a generation is worth
_VISITS = 10_000  # a run without a limit makes this × operations ** 1.5
_VISIT_LIMITS = (1_500_000, 25_000_000)
_FIXED_DIVISOR = 20  # with `generations` given, a child gets a run's visits over this
_STALL = (4, 12)  # generations without a gain that end a run without a limit, and on a small shop
_SIMPY_SHARE = 0.25  # of the time, beyond which SimPy judges only the last front
_TIDY_SHARE = 0.04
_REPORTING = 8  # runs of SimPy that a large shop's front takes to report
_MOST_RESERVED = 0.2
_MUTANTS = (1, 40)  # for each generation, where SimPy sees more than the engine
_MUTANT_SECONDS = 0.5


_Child = list[tuple[FlatPlan, Draft]]  # its own plan, and then any that it found on the side
T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Task:
    """What one child is to minimise, and where it starts."""

    weights: Floats
    parent: FlatPlan
    reheat: float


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
        self._reheat = 1.0
        self._window_numbers: np.ndarray | None = None

    def seed(self, effort: Effort = NO_EFFORT, count: int = 1) -> None:
        """Plans from the dispatcher."""
        weights = self._weights(self._main_end())

        def dispatched(walker: Walker, _: int) -> _Child:
            return self._child(walker, [dispatch(walker, weights, effort)])

        self._judge(self._side_by_side(dispatched, range(count)))
        if not self._search.archive.plans:  # the dispatcher has run into a deadlock
            self._search.judge([self._search.scorer.safe_plan])

    def adopt(self, plan: FlatPlan) -> None:
        """A plan whose workers may all be exchanged."""
        walker = self._at(Task(self._weights(self._main_end()), plan, 0.0))
        self._judge([self._child(walker, [walker.draft()])])

    def run(self, since: float, reheat: float = 1.0) -> bool:
        """With the effort that is left after that share of it. Returns whether it has stalled."""
        search, problem = self._search, self._problem
        pacing, self._reheat = self._pacing(since), reheat
        if not search.archive.plans:
            self.seed()
        search.stop_at_bounds()
        pacing.announce()
        adds_up = self._main in (TARDINESS, LATE_ORDERS) and not problem.draws
        adds_up &= not problem.flat.may_deadlock
        if adds_up and not problem.is_small and "polish" not in self._settings.without:
            self._window_numbers = window_numbers(self._at(self._task(1)))
        if "priorities" not in self._settings.without and not problem.draws:
            share = 1.0 if self._window_numbers is None else _DISPATCH_BESIDE_WINDOWS
            self.seed(pacing.start(0, pacing.population).part(share), pacing.population)
        has_stalled, patience = False, _STALL[problem.is_small]
        for generation in range(1, pacing.generations):
            tasks = [self._task(generation) for _ in range(pacing.population)]
            if not (
                generation <= _LONG_GENERATIONS and self._in_windows(tasks[0], pacing, generation)
            ):
                anneal = partial(self._annealed, pacing.start(generation, len(tasks)))
                self._judge(self._side_by_side(anneal, tasks))
            if search.scorer.sees_more_than_forecast:
                self._mutate(pacing.seconds / 3 if pacing.is_timed else _MUTANT_SECONDS)
            pacing.finish(generation)
            if has_stalled := pacing.has_stalled(generation, _LONG_GENERATIONS, patience):
                break
        if "tidying" not in self._settings.without:
            self._tidy(pacing)
        return has_stalled

    def _pacing(self, since: float) -> Pacing:
        """Its first generation is the dispatcher's."""
        search, settings, problem = self._search, self._settings, self._problem
        operations = len(problem.open_steps)
        visits = float(np.clip(_VISITS * operations**1.5, *_VISIT_LIMITS))
        seconds = (
            search.budget.seconds if isfinite(search.budget.seconds) else visits * VISIT_SECONDS
        )
        visits, seconds = visits * (1 - since), seconds * (1 - since)
        judging = 3 * population(search, settings) * search.simulation_seconds
        search.confirms = problem.is_small or _GENERATIONS * judging < _SIMPY_SHARE * seconds
        each = (
            0.1
            + _LEAST_RUNS * operations * VISIT_SECONDS
            + 4 * judging * bool(search.confirming_seconds)
        )
        usual = _GENERATIONS * (1 + problem.is_small)
        generations = settings.generations or int(
            np.clip(seconds / each, _LONG_GENERATIONS + 1, usual)
        )
        later = max(1, generations - _LONG_GENERATIONS)
        long = (
            1.0 if problem.is_small else later * (_LONG_SHARE if self._others else _LONG_SHARE / 2)
        )
        shares = ([long] * _LONG_GENERATIONS + [1.0] * later)[:generations]
        if settings.chain_length:
            visits = settings.chain_length * operations * sum(shares)
        elif settings.generations:
            visits *= generations / _FIXED_DIVISOR
        is_counted = settings.generations or settings.chain_length
        first = dispatching_share(problem, visits if is_counted else seconds / VISIT_SECONDS)
        shares.insert(0, sum(shares) * first / (1 - first))
        part = since, max(since, self._last_share - _TIDY_SHARE)
        return Pacing(search, settings, shares, visits / sum(shares), part)

    @property
    def _last_share(self) -> float:
        """Of a time limit. On a large shop, the rest is for SimPy to make the schedules."""
        search = self._search
        reporting = _REPORTING * search.simulation_seconds / search.scorer.runs_per_plan
        return 1 - float(np.clip(reporting / search.budget.seconds - 0.1, 0, _MOST_RESERVED))

    def _weights(self, weights: Floats) -> Floats:
        return full_weights(self._problem, self._aims.normalised(weights))

    def _main_end(self) -> Floats:
        """While it can still gain, the other objectives only break its ties."""
        weights, main = self._aims.end(self._main), self._main
        if self._aims.front()[:, main].min(initial=np.inf) > self._aims.bounds[main]:
            weights[self._others] = weights[self._others].clip(max=_TIE_BREAK * weights[main])
        return weights

    def _task(self, generation: int) -> Task:
        rng, is_small = self._search.rng, self._problem.is_small
        if generation <= _LONG_GENERATIONS:
            weights, reheat = self._main_end(), self._reheat * _LONG_REHEATS[generation - 1]
        else:
            weights, reheat = next(self._later_weights), rng.uniform(*_REHEATS[is_small])
        weights, plans = self._weights(weights), self._search.archive.plans
        if is_small and generation % 2 == 0:  # which finds points that no weights would lead to
            return Task(weights, plans[rng.integers(len(plans))], reheat)
        return Task(weights, self._aims.best_for(weights[:CHANGES]), reheat)

    def _weights_in_turn(self) -> Iterator[Floats]:
        """The front's other ends, its gaps, its middle and its main end."""
        aims, others = self._aims, cycle(self._others or [self._main])
        for turn in count():
            yield aims.end(next(others))
            yield aims.end(next(others)) if turn % 2 == 0 else aims.units
            yield aims.widest_gap()
            yield self._main_end()

    def _side_by_side(self, work: Callable[[Walker, T], R], items: Sequence[T]) -> list[R]:
        """Each item gets a walker, with a seed that does not depend on the threads."""
        search = self._search

        def with_walker(seeded: tuple[T, int]) -> R:
            try:
                walker = self._idle.pop()
            except IndexError:
                walker = Walker(self._problem)
            walker.reseed(seeded[1])
            done = work(walker, seeded[0])
            self._idle.append(walker)
            return done

        seeded = [(item, int(search.rng.integers(2**63))) for item in items]
        return side_by_side(with_walker, seeded, search.scorer.threads, search.report_now_and_then)

    def _annealed(self, effort: Effort, walker: Walker, task: Task) -> _Child:
        effort = NO_EFFORT if "polish" in self._settings.without else effort
        cool(walker, task.weights, self._drafts_of(walker, task.parent), effort, task.reheat)
        return self._child(walker, walker.drafts())

    def _at(self, task: Task) -> Walker:
        """A walker whose current plan is the task's parent."""
        walker = Walker(self._problem)
        cool(walker, task.weights, self._drafts_of(walker, task.parent), NO_EFFORT)
        return walker

    def _in_windows(self, task: Task, pacing: Pacing, generation: int) -> bool:
        """Lateness adds up over groups of orders, so each can be searched alone."""
        if self._window_numbers is None:
            return False
        whole, weights = self._at(task), task.weights.copy()
        weights[[MAKESPAN, LOAD]] = 0
        windows = windows_of(whole.current, self._window_numbers)
        effort = pacing.start(generation, len(windows))

        def improved(walker: Walker, window: Draft) -> Draft:
            cool(walker, weights, [window], effort, task.reheat)
            return walker.draft()

        put_together(whole, task.weights, windows, self._side_by_side(improved, windows))
        self._judge([self._child(whole, [whole.draft()])])
        return True

    def _child(self, walker: Walker, drafts: list[Draft]) -> _Child:
        used = self._aims.used
        known = self._aims.front()[:, used]

        def is_new(draft: Draft) -> bool:
            return not (known < draft.values[:CHANGES][used] + 1e-9).all(axis=1).any()

        if not walker.has_plan:
            return []
        return [(walker.plan_of(own), own) for own in (drafts[0], *filter(is_new, drafts[1:]))]

    def _drafts_of(self, walker: Walker, plan: FlatPlan) -> list[Draft]:
        known = self._drafts.get(fingerprint(plan))
        return walker.drafts_of(plan) if known is None or self._problem.draws else [known]

    def _judge(self, found: list[_Child]) -> None:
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
            cool(walker, weights, [walker.draft_of(parent)], NO_EFFORT)
            if walker.has_plan:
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

        reserve = (1 - self._last_share) * search.budget.seconds if pacing.is_timed else 0.0
        is_over = partial(search.is_over, reserve)

        def tidied(plan: FlatPlan) -> FlatPlan:
            tries = count()

            def goes_on() -> bool:
                return not is_over() and (pacing.is_timed or next(tries) < runs)

            if is_over():
                return plan
            return Tidier(scorer.flat, scorer.twin.follower, scorer.columns, goes_on).tidied(plan)

        search.replace(plans, side_by_side(tidied, plans, scorer.threads))
