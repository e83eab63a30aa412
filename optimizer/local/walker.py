"""One walk of the local search, as Python sees it: plans in, plans out."""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsim.model.arrays import Floats
from lotsim.model.flat import FlatPlan
from lotsim.model.flat.plan import TAKEN_ROW, TAKEN_UNTIL
from lotsim.optimizer.local import tables as t
from lotsim.optimizer.local.annealing import MOVES, anneal
from lotsim.optimizer.local.changes import count_changes
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.tables import BEST, CURRENT, FLOATING, FOUND, NAMED, VALUE_COUNT
from lotsim.optimizer.local.tidying import with_runs_joined
from lotsim.optimizer.local.turns import take_turns_from_run
from lotsim.sim.compiled.engine.building import write_takeovers
from lotsim.sim.compiled.engine.following import Follower, room_turns_of
from lotsim.sim.compiled.engine.loop import run
from lotsim.sim.compiled.engine.steady import run_in_order
from lotsim.sim.compiled.engine.tables import NONE, Record, Stack, Sublot, Takeover
from lotsim.sim.compiled.jit import address_of
from lotsim.sim.compiled.structs import Table

# In visits.
_MOVE_COST, _EVENT_COST, _SHORT_CUT_COST = 0.6, 0.8, 0.035
_FRONT_ROOM, _MOST_KEPT_ROWS = 60, 400_000
_USUAL_DRAWS = 4  # after which a move under a scenario is given up


class Prices(NamedTuple):
    """The dispatcher's settings, as in `Engine`."""

    setup_price: float = 0.0
    slowness_price: float = 0.0
    started_bonus: float = 0.0
    load_price: float = 0.0
    blocking_price: float = 0.0
    skips_worker_queues: bool = False


class Draft(NamedTuple):
    """A plan that may leave machines and workers open, with the values of its run."""

    rows: NDArray[np.int32]
    sublots: NDArray[Any]
    prices: Prices
    takeovers: Floats
    values: Floats

    @property
    def floats(self) -> bool:
        """For the most part."""
        return bool(2 * (self.sublots["option"] == NONE).sum() > len(self.rows))


class Walker:
    """Only one thread may use it at a time."""

    def __init__(self, problem: Problem, keeps_front: bool = False) -> None:
        """On a small shop, it keeps every non-dominated plan that it meets in any case."""
        self.problem, self.rng = problem, np.random.default_rng(0)
        self.engine = engine = problem.engine()
        self._follower = Follower(problem.shop)
        self.no_takeovers = np.zeros((0, TAKEN_UNTIL + 1))
        self._prices, self._takeovers = Prices(), self.no_takeovers
        rows, steps, jobs = len(engine.sublots.array), engine.step_count, len(problem.due)
        room = FOUND + min(_FRONT_ROOM, _MOST_KEPT_ROWS // max(1, rows)) * (
            keeps_front or problem.is_small
        )
        self.walk = t.Walk(
            engine=engine,
            lots=problem.lots,
            row_count=rows,
            old=problem.old_plan(rows),
            counts_changes=problem.counter is not None,
            seed=Table(np.uint64, 1),
            chances=Table(float, len(MOVES)),
            weights=Table(float, VALUE_COUNT),
            values=Table(float, VALUE_COUNT),
            step_to_restore=NONE,
            time_scale=problem.time_scale,
            draws=problem.draws,
            option_count=len(problem.shop.options.array),
            caution=problem.caution,
            draw_costs=Table(float, 2 * problem.draws),
            kept=t.Kept(
                sublots=Table(Sublot, room * rows),
                orders=Table(int, room * rows),
                counts=Table(int, room),
                settings=Table(int, room),
                values=Table(float, room * VALUE_COUNT),
                room=room,
            ),
            records=Table(Record, rows),
            ends=Table(float, jobs),
            is_changed=Table(bool, steps),
            places=Table(int, rows),
            costly=Stack(numbers=Table(int, rows + jobs)),
            steps=Stack(numbers=Table(int, steps + 1)),
        )

    def reseed(self, seed: int) -> None:
        """So that what it does next depends on nothing that it did before."""
        self.rng = np.random.default_rng(seed)
        self.walk.seed.array[:] = self.rng.bit_generator.random_raw(1)
        if self.problem.draws:  # a new shuffle each time, so that no plan fits itself to one
            luck = self.engine.luck.array.reshape(self.problem.luck.shape)
            luck[1:] = self.rng.permuted(self.problem.luck[1:], axis=0)

    def aim_at(self, weights: Floats, commitment: int) -> None:
        """Begin afresh, with no current or best plan."""
        self.walk.weights.array[:] = weights
        self.walk.commitment, self.walk.cost = commitment, inf
        self.engine.queues_for_room = commitment == NAMED
        self.walk.allowed_sublots = self.engine.past_rows + self.problem.allowed_sublots
        self.walk.kept.counts.array[:] = 0
        self._settings: list[tuple[Prices, Floats]] = []
        self._use(self.problem.shop.has_short_cut and commitment != FLOATING)

    def _use(self, short_cut: bool) -> None:
        self._run, self.engine.takes_short_cut = run_in_order if short_cut else run, short_cut
        self.walk.run = np.uint64(address_of(self._run, self.engine))

    def set_moves(self, chances: Floats, per_run: int = 1) -> None:
        self.walk.chances.array[:], self.walk.moves_per_run = chances, per_run

    def run_cost(self, rows: int) -> float:
        """Of judging a move, in visits."""
        problem, each = self.problem, _EVENT_COST
        if problem.shop.has_short_cut:
            is_slower = self.engine.has_time_off or problem.has_equal_workers
            each = _SHORT_CUT_COST * (2 if is_slower else 1)
        rows += self.engine.past_rows
        return (_MOVE_COST + each * rows) * (1 + min(self.problem.draws, _USUAL_DRAWS))

    @property
    def job_ends(self) -> Floats:
        """Of the last run."""
        return self.engine.jobs.column("end").copy()

    def blank_sublots(self, count: int) -> NDArray[Any]:
        return np.zeros(count, self.engine.sublots.array.dtype)

    def offer(self, draft: Draft, allowed: float = inf) -> float:
        """Its cost. It becomes the current plan, unless it is worse by more than `allowed`."""
        if self.engine.takes_short_cut and draft.floats:
            draft = self.as_dispatched(draft)  # it would go by the order of the list
        self._load(draft)
        self._settings.append((draft.prices, draft.takeovers))
        self.walk.settings = len(self._settings) - 1
        cost = anneal(self.walk, allowed, 0)
        self._set(*self._settings[self.walk.settings])
        return cost

    def as_dispatched(self, draft: Draft, favours: bool = False) -> Draft:
        """With each sublot booked where it runs. With `favours`, its worker is its first choice."""
        self._load(draft)
        run(self.engine)
        rows = self._rows_by_start()
        sublots = self.engine.sublots.array[rows]
        pairs = self.engine.records.column("pair")[rows]
        sublots["option"] = self.problem.shop.pairs.column("option")[pairs]
        if favours:
            sublots["favourite"] = pairs
        if self.walk.commitment == NAMED:
            sublots["pair"] = np.where(sublots["pair"] == NONE, pairs, sublots["pair"])
        return draft._replace(rows=rows, sublots=sublots)

    def anneal(self, temperature: float, moves: int) -> None:
        # A move needs a sublot, and a freeze may have left none.
        if self.has_plan and self.engine.order.count > self.engine.past_rows:
            anneal(self.walk, temperature, moves)

    def restore(self, step: int) -> bool:
        """Give an operation its old sublots back, whatever that costs. False if it cannot be."""
        self.walk.step_to_restore = step
        self.set_moves(np.equal(MOVES, "restore").astype(float))
        before = self.walk.runs
        self.anneal(inf, 1)
        self.walk.step_to_restore = NONE
        return self.walk.runs > before

    def draft(self, number: int = BEST) -> Draft:
        kept, past = self.walk.kept, self.engine.past_rows
        first = number * self.walk.row_count
        own = slice(first + past, first + kept.counts.array[number])
        values = kept.values.array.reshape(-1, VALUE_COUNT)[number].copy()
        rows, sublots = kept.orders.array[own].copy(), kept.sublots.array[own].copy()
        prices, takeovers = self._settings[kept.settings.array[number]]
        return Draft(rows, sublots, prices, takeovers, values)

    @property
    def has_plan(self) -> bool:
        """Not if all that it was offered deadlock."""
        return self.walk.cost < inf

    @property
    def current(self) -> Draft:
        return self.draft(CURRENT)

    def drafts(self) -> list[Draft]:
        """The best, and then any others that are worth a look."""
        numbers = np.flatnonzero(self.walk.kept.counts.array)
        return [self.draft(number) for number in numbers[numbers >= BEST]]

    def draft_of(self, plan: FlatPlan) -> Draft:
        """One that runs just as the plan does."""
        shop, count = self.problem.shop, len(plan.pairs)
        not_before, takeovers = plan.whole_timing()[:2]
        sublots = self.blank_sublots(count)
        sublots["step"], sublots["size"] = shop.flat.pairs.operation[plan.pairs], plan.sizes
        sublots["pair"] = sublots["favourite"] = shop.own_pairs[plan.pairs]
        sublots["option"] = shop.pairs.column("option")[sublots["pair"]]
        sublots["not_before"] = not_before
        loads = shop.flat.loads_in(plan)[self.engine.past_rows :]
        sublots["load"] = loads + self.walk.row_count  # apart from those that the search gives
        self._follower.run(plan)
        sublots["bias"] = np.maximum.accumulate(self._follower.records["start"])
        sublots["bias"] += 1e-6 * np.arange(count)
        sublots["turn"] = sublots["bias"]
        if shop.flat.has_buffers:
            sublots["room_lag"] = self._follower.room_times - sublots["turn"]
        edges = np.searchsorted(takeovers[:, TAKEN_ROW], np.arange(count + 1))
        edges += len(shop.flat.past.stint_workers)
        sublots["first_takeover"], sublots["end_takeover"] = edges[:-1], edges[1:]
        rows = self.problem.rows_for(sublots["step"])
        return Draft(rows, sublots, Prices(), takeovers, np.zeros(VALUE_COUNT))

    def drafts_of(self, plan: FlatPlan) -> list[Draft]:
        """That one, and one in which its workers are only first choices."""
        exact = self.draft_of(plan)
        return [exact] if self.problem.commitment == NAMED else [exact, self._loosened(exact)]

    def records_of(self, draft: Draft) -> NDArray[Any]:
        self._load(draft)
        run(self.engine)
        return self.engine.records.array[draft.rows]

    def head_of(self, plan: FlatPlan, is_kept: np.ndarray) -> Draft:
        """The flagged operations, with their machines, workers and turns, but no timing."""
        problem, exact = self.problem, self.draft_of(plan)
        kept = is_kept[exact.sublots["step"]]
        sublots = exact.sublots[kept]
        sublots["not_before"], sublots["end_takeover"] = 0.0, sublots["first_takeover"]
        may_skip = not (problem.shop.has_short_cut or problem.flat.has_crews_or_stores)
        prices = Prices(skips_worker_queues=may_skip)
        return Draft(exact.rows[kept], sublots, prices, self.no_takeovers, exact.values)

    def _loosened(self, draft: Draft) -> Draft:
        sublots = draft.sublots.copy()
        sublots["pair"], sublots["not_before"] = NONE, 0.0
        sublots["end_takeover"] = sublots["first_takeover"]
        return draft._replace(sublots=sublots, takeovers=self.no_takeovers)

    def plan_of(self, draft: Draft) -> FlatPlan:
        """One that names every pair, and runs as the draft does."""
        engine, shop = self.engine, self.problem.shop
        self._load(draft)
        self._run(engine)
        if engine.log_count > engine.log_room:
            engine.log_room = 2 * engine.log_count
            engine.log = Table(Takeover, engine.log_room)
            self._run(engine)
        is_in_order = (draft.sublots["pair"] != NONE).all() and not (
            engine.has_loads or draft.prices.skips_worker_queues
        )
        rows = draft.rows if is_in_order else self._rows_by_start()
        sublots, records = engine.sublots.array[rows], engine.records.array[rows]
        is_named = (sublots["pair"] != NONE) & (rows is draft.rows or self.walk.counts_changes)
        pairs = np.where(is_named, sublots["pair"], records["pair"])
        plan = FlatPlan(shop.flat_pairs[pairs], sublots["size"].copy())
        if engine.has_loads:
            loads = (1 + records["leader"]) * (shop.flat.crews.capacity[records["machine"]] > 0)
            plan = plan.with_timing(loads=loads.astype(np.int32))
        if engine.has_buffers:
            plan = plan.with_timing(room_turns=room_turns_of(shop, engine, rows))
        if not (engine.hands_over or engine.has_crews) or self.walk.draws:
            return self._follower.without_needless_room_turns(plan)
        places = np.full(len(engine.sublots.array), NONE)
        places[rows] = np.arange(len(rows))
        log = engine.log.array[: engine.log_count]
        stints = np.column_stack([places[log["row"]], log["worker"], log["start"], log["end"]])
        stints = stints[stints[:, TAKEN_ROW] != NONE]
        if draft.prices.skips_worker_queues:
            # Where a colleague starts for a worker who is away, the plan must say which.
            other = np.flatnonzero(pairs != records["pair"])
            starters = shop.pairs.column("worker")[records["pair"][other]]
            starts = records["start"][other]
            stints = np.vstack([np.column_stack([other, starters, starts, starts]), stints])
        stints = stints[np.argsort(stints[:, TAKEN_ROW], kind="stable")]
        plan = plan.with_timing(records["start"].copy(), stints)
        may_join = ~is_named if draft.prices.skips_worker_queues else np.ones(len(rows), bool)
        joined = with_runs_joined(shop.flat, plan, records["end"], may_join)
        if joined is not plan:  # whose end may be rounded otherwise, and so miss a worker
            self._follower.run(joined)
            plan = plan if (self._follower.job_ends > self.job_ends + 1e-7).any() else joined
        return self._follower.plainest(plan)

    def _rows_by_start(self) -> NDArray[np.int32]:
        """But each after all that it depends on."""
        engine = self.engine
        take_turns_from_run(self.walk)
        return engine.order.numbers.array[engine.past_rows : engine.order.count].copy()

    def _load(self, draft: Draft) -> None:
        engine, past = self.engine, self.engine.past_rows
        engine.sublots.column("size")[past:] = 0
        engine.sublots.array[draft.rows] = draft.sublots
        engine.order.count = past + len(draft.rows)
        engine.order.numbers.array[past : engine.order.count] = draft.rows
        self._set(draft.prices, draft.takeovers)
        flat = self.problem.flat
        is_left_out = np.zeros(len(flat.jobs.due), bool)
        is_left_out[flat.operations.job[self.problem.open_steps]] = True
        is_left_out[flat.operations.job[draft.sublots["step"]]] = False
        is_left_out[flat.operations.job[flat.pairs.operation[flat.past.pairs]]] = False
        jobs = flat.flow.job_order[~is_left_out[flat.flow.job_order]]
        engine.jobs_in_plan.numbers.array[: len(jobs)], engine.jobs_in_plan.count = jobs, len(jobs)

    def _set(self, prices: Prices, takeovers: Floats) -> None:
        engine = self.engine
        if prices is not self._prices:
            self._prices = prices
            for name, price in prices._asdict().items():
                setattr(engine, name, price)
        if takeovers is not self._takeovers:
            self._takeovers = takeovers
            of_past = engine.takeovers.array[: len(self.problem.flat.past.stint_workers)]
            engine.takeovers = Table(Takeover, len(of_past) + len(takeovers))
            engine.takeovers.array[: len(of_past)] = of_past
            write_takeovers(engine, len(of_past), takeovers)


def compile_engine(problem: Problem) -> None:
    address_of(run, problem.engine())


def compile_moves(problem: Problem) -> None:
    walker = Walker(problem)
    if problem.shop.has_short_cut:
        address_of(run_in_order, walker.engine)
    address_of(take_turns_from_run, walker.walk)
    address_of(anneal, walker.walk, 0.0, 0)
    address_of(count_changes, walker.walk.old, 0)
