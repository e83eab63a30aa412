"""The specialist's run: each generation goes on from the best plan that any walk has found."""

from functools import partial

import numpy as np

from lotsim.model.flat import ALL, NOTHING, FlatPlan, FlatShop
from lotsim.model.flat.flow import FAMILY, NO_FAMILY
from lotsim.model.flat.stores import NOWHERE, ROOM
from lotsim.optimizer.blocking.graph import NONE, OPTION, Paths, Routes, Sequences
from lotsim.optimizer.blocking.insertion import Trial, Work, anneal
from lotsim.optimizer.search.effort import Effort, geometric
from lotsim.optimizer.search.pacing import Pacing
from lotsim.optimizer.search.random_numbers import seed_from
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.compiled.threads import side_by_side

_MOST_OPERATIONS = 1500  # since it keeps a path between each two
_HOT, _COLD = 0.7, 0.25  # in operations' lengths
_GENERATIONS = 4
_MOVES_TO_COOL = 200  # for each operation
_VISITS = 2_000_000  # of each walk, in a run without a limit
_STALL = 2


def suits(flat: FlatShop) -> bool:
    """Whether every buffer blocks, and machines are all that a sublot waits for."""
    space, flow, pairs = flat.space, flat.flow, flat.pairs
    if not flat.has_buffers or len(flat.steps) > _MOST_OPERATIONS:
        return False
    stations = np.unique(np.column_stack([pairs.worker, pairs.machine]), axis=0)
    unseen = (
        (space.to_take * space.piece_room <= ROOM)[space.buffer != NOWHERE].any(),
        len(stations) > len(np.unique(pairs.worker)),
        not np.isin(flat.operations.attend, (ALL, NOTHING)).all(),
        (flow.setup_keys[:, FAMILY] != NO_FAMILY).any() or flow.ahead.any(),
        flat.operations.min_sublots.max() > 1 or flow.transfer.any(),
        len(flow.tools) or len(flow.needs) or any(flat.calendars),
        flat.progress or len(flat.past.pairs) or flat.operations.wait_for_a_date(),
    )
    return not any(unseen)


class Walks:
    def __init__(self, flat: FlatShop) -> None:
        self._flat, pairs, operations = flat, flat.pairs, flat.operations
        lots = operations.quantity[pairs.operation]
        times = pairs.setup + flat.flow.fixed + lots * pairs.unit_time
        firsts, edges = operations.first_pair[:-1], flat.jobs.first_operation
        longest = np.maximum.reduceat(times, firsts).sum() + flat.flow.wait.sum()
        scale = 2.0 ** np.floor(22 - np.log2(max(1e-9, longest + flat.jobs.release.max())))
        times, waits = np.maximum(1, np.rint(times * scale)), np.rint(flat.flow.wait * scale)
        shortest = np.minimum.reduceat(times, firsts)
        total = np.cumsum(shortest + waits)
        self._length = float(shortest.mean())
        self._routes = Routes(
            first_step=edges,
            release=np.rint(flat.jobs.release * scale).astype(np.float32),
            job=operations.job,
            blocks=(flat.space.feeds != NOWHERE).astype(np.int32),
            wait=waits.astype(np.float32),
            work_left=(total[edges[1:] - 1][operations.job] - total + waits).astype(np.float32),
            first_option=operations.first_pair,
            machine=pairs.machine,
            time=times.astype(np.float32),
        )

    def empty(self) -> Sequences:
        steps = len(self._flat.steps)
        links = np.full((4, max(steps, self._flat.machine_count)), NONE, np.int32)
        return Sequences(links, np.zeros(steps + 1, np.float32))

    def cooled(
        self, effort: Effort, stage: tuple[int, int], start: tuple[Sequences, np.ndarray]
    ) -> Sequences:
        """The best plan of one walk, from that plan and with that seed.

        `stage` is its generation, and their number. Where moves are few, they share one cooling.
        """
        (parent, seed), routes, steps = start, self._routes, len(self._flat.steps)
        current, best, trial = (
            Sequences(parent.links.copy(), parent.starts.copy()) for _ in range(3)
        )
        longest = int(np.diff(routes.first_step).max())
        order = np.arange(steps, dtype=np.int32)
        work = Work(
            Paths(np.zeros((steps, steps + 1), np.float32), order, 0 * order),
            _trial(longest),
            _trial(longest),
            np.arange(len(routes.release), dtype=np.int32),
        )
        plans, cost = (current, best, trial), steps * (0.2 + steps / 800)  # of a move, in visits
        moves = max(1, int(effort.chunk / cost))
        anneal(routes, plans, work, seed, 0.0, 1)
        if effort.expected_visits / cost >= _MOVES_TO_COOL * steps:
            stage = 0, 1
        for done in effort.cooling(moves * cost):
            temperature = self._length * geometric(_HOT, _COLD, (stage[0] + done) / stage[1])
            anneal(routes, plans, work, seed, temperature, moves)
        return best

    def plan_of(self, found: Sequences) -> FlatPlan:
        steps = np.argsort(found.starts[:-1], kind="stable")
        return FlatPlan(found.links[OPTION, steps], self._flat.operations.quantity[steps])


def _trial(steps: int) -> Trial:
    return Trial(np.zeros((4, steps), np.int32), np.zeros((3, steps), np.float32))


def run(search: Search, settings: Settings, share: float) -> bool:
    """With that share of the whole effort. Returns whether it ended because it had stalled."""
    walks, generations = Walks(search.scorer.flat), settings.generations or _GENERATIONS
    visits = (settings.chain_length or 0) * len(search.scorer.flat.steps) or _VISITS / _GENERATIONS
    pacing = Pacing(search, settings, [1.0] * generations, visits * share, (0.0, share))
    pacing.announce()
    best = walks.empty()
    for generation in range(generations):
        starts = [(best, seed_from(search.rng)) for _ in range(pacing.population)]
        cooled = partial(
            walks.cooled, pacing.start(generation, len(starts)), (generation, generations)
        )
        found = side_by_side(cooled, starts, search.scorer.threads, search.report_now_and_then)
        best = min(found, key=lambda plan: plan.starts[-1])
        search.judge([walks.plan_of(plan) for plan in found])
        pacing.finish(generation)
        if pacing.has_stalled(generation, 0, _STALL):
            return True
    return False


def compile_walks(search: Search) -> None:
    walks = Walks(search.scorer.flat)
    walks.cooled(Effort(1.0, 0.0, lambda: True), (0, 1), (walks.empty(), seed_from(search.rng)))
