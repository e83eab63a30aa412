"""Stage 1 for due dates under shifts, and for handover: annealing a dispatcher's priorities."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.optimizer.plus.effort import Effort, geometric
from lotsim.optimizer.plus.kernels.priority_anneal import BEST, Chain, anneal_priorities
from lotsim.optimizer.plus.kernels.priority_dispatch import ANY_MACHINE, Dispatcher
from lotsim.optimizer.plus.seeds import work_left
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.tuning import POLISH, PRIORITIES
from lotsim.optimizer.search.pareto import distinct
from lotsim.optimizer.search.random_numbers import seed_from
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT


class Ranking(NamedTuple):
    """Priorities, with the plan that they lead to and its values in the surrogate."""

    priorities: Floats
    plan: FlatPlan
    values: Floats


class PrioritySearch:
    """Keeps the best priorities from one generation to the next: a plan does not tell them."""

    def __init__(self, surrogate: Surrogate) -> None:
        flat = surrogate.flat
        operations, pairs = flat.operations, flat.pairs
        least_packs = -(-operations.min_sublot // operations.pack)
        most = np.minimum(
            operations.max_sublots, operations.quantity // operations.pack // least_packs
        )
        is_open = operations.quantity > 0
        self._most_parts = np.maximum(
            np.clip(most, 1, PRIORITIES.most_parts) * is_open, operations.min_sublots
        ).astype(np.int32)
        # Of equally fast workers, the one who can do least else leaves most to the others.
        versatility = np.bincount(pairs.worker, surrogate.least_times[pairs.operation])
        keys = (versatility[pairs.worker], pairs.unit_time, pairs.machine, pairs.operation)
        self._preferred = np.lexsort(keys).astype(np.int32)
        firsts = flat.jobs.first_operation[:-1]
        self._openings = firsts[np.argsort(operations.release[firsts], kind="stable")]
        self._new: dict[int, Ranking] = {}
        self.rankings: list[Ranking] = []
        self.restart(surrogate, _rules(surrogate, self._most_parts))

    @property
    def plans(self) -> list[FlatPlan]:
        """Those of the kept priorities that no others beat."""
        values = np.array([ranking.values for ranking in self.rankings])
        return [self.rankings[row].plan for row in distinct(values, np.arange(len(values)))]

    def restart(self, surrogate: Surrogate, starts: list[Floats] | None = None) -> None:
        """Judge `starts`, or the priorities that have been kept, by this surrogate."""
        self._surrogate = surrogate
        self.rankings = [
            self._as_they_are(p) for p in starts or [r.priorities for r in self.rankings]
        ]

    def anneal(
        self, weights: Floats, reheat: float, effort: Effort, rng: np.random.Generator
    ) -> FlatPlan:
        """From the best priorities for `weights`. Threads may call this side by side."""
        surrogate, seed = self._surrogate, seed_from(rng)
        key = int(seed[0])
        start = min(self.rankings, key=lambda ranking: ranking.values @ weights)
        model = surrogate.padded_event_model(rng.uniform(*PRIORITIES.padding))
        dispatcher = self._dispatcher()
        chain = self._chain(start.priorities)
        weights = np.append(weights, POLISH.sublot_price * surrogate.work_scale)
        cost = surrogate.event_cost(len(start.plan.pairs))
        moves = max(PRIORITIES.fewest_moves, int(PRIORITIES.chunks * effort.chunk / cost))
        for fraction in effort.cooling(moves * cost):
            cooled = 1 - reheat * (1 - fraction)
            temperature = surrogate.work_scale * geometric(*PRIORITIES.temperature, cooled)
            anneal_priorities(model, dispatcher, chain, weights, temperature, moves, seed)
        if not chain.counts[BEST]:
            return start.plan
        best = _best_of(chain)
        self._new[key] = self._as_they_are(best.priorities)  # without the padding, to compare
        return best.plan

    def end_generation(self) -> None:
        """Take in what was found, in an order that does not depend on the threads."""
        for key in sorted(self._new):
            new = self._new[key]
            self.rankings = [old for old in self.rankings if not (new.values <= old.values).all()]
            self.rankings.insert(0, new)
        self._new.clear()

    def _as_they_are(self, priorities: Floats) -> Ranking:
        chain, weights = self._chain(priorities), np.zeros(OBJECTIVE_COUNT + 1)
        model, seed = self._surrogate.padded_event_model(0.0), np.zeros(1, np.uint64)
        anneal_priorities(model, self._dispatcher(), chain, weights, 0.0, 0, seed)
        return _best_of(chain)

    def _dispatcher(self) -> Dispatcher:
        steps = len(self._most_parts)
        return Dispatcher(
            operations=self._surrogate.flat.operations,
            preferred=self._preferred,
            openings=self._openings,
            ready=np.zeros(steps, np.int32),
            parts_left=np.zeros(steps, np.int32),
            pieces_left=np.zeros(steps, np.int32),
            ready_at=np.zeros(steps),
        )

    def _chain(self, priorities: Floats) -> Chain:
        room = int(self._most_parts.sum())
        return Chain(
            priorities=np.array([priorities] * 3),
            most_parts=self._most_parts,
            sublots=np.zeros((room, 3), np.int32),
            times=np.zeros((room, 4)),
            best_plan=np.zeros((room, 2), np.int32),
            best_values=np.full(OBJECTIVE_COUNT + 1, np.inf),
            counts=np.zeros(3, np.int32),
        )


def _best_of(chain: Chain) -> Ranking:
    pairs, sizes = chain.best_plan[: chain.counts[BEST]].T.copy()
    values = chain.best_values[:OBJECTIVE_COUNT]
    return Ranking(chain.priorities[BEST], FlatPlan(pairs, sizes), values)


def _rules(surrogate: Surrogate, most_parts: np.ndarray) -> list[Floats]:
    """Most work left, earliest due date, least slack and least work first; whole, and split."""
    flat = surrogate.flat
    jobs, job = flat.jobs, flat.operations.job
    left = work_left(surrogate)
    rules = [-left]
    if np.isfinite(jobs.due).any():
        latest = jobs.due[np.isfinite(jobs.due)].max() + surrogate.least_times.sum()
        due = _due_dates(flat, np.minimum(jobs.due, latest), left)[job]
        rules += [due, due - left, due + left, left / np.maximum(jobs.weight[job], 1e-3)]
    ones, anywhere = np.ones(len(job)), np.full(len(job), ANY_MACHINE)
    splits = [np.clip(parts, flat.operations.min_sublots, most_parts) for parts in (1, 2)]
    return [np.column_stack([keys, parts, ones, anywhere]) for keys in rules for parts in splits]


def _due_dates(flat: FlatShop, stated: Floats, left: Floats) -> Floats:
    """A needed job is due early enough for the work that waits for it."""
    flow, due = flat.flow, stated.copy()
    for job in flow.job_order[::-1] if len(flow.needs) else ():
        for step in flow.dependents[flow.first_dependent[job] : flow.first_dependent[job + 1]]:
            due[job] = min(due[job], due[flat.operations.job[step]] - left[step])
    return due
