"""Plans that cannot deadlock, for a shop with buffers or with parts that it makes itself."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lotsim.model.errors import PlanError, figure, quoted
from lotsim.model.flat import FlatPlan, FlatShop, Ints
from lotsim.model.flat.stores import NOWHERE
from lotsim.model.splitting import next_size, sublot_range
from lotsim.sim.compiled.twin import Twin

_MOST_TRIES = 300  # of one order's splits and machines


class SafePlans:
    def __init__(self, flat: FlatShop, twin: Twin) -> None:
        self._flat, self._twin = flat, twin
        self._job_ranks = np.argsort(flat.flow.job_order)

    def like(self, plan: FlatPlan) -> FlatPlan:
        """The plan itself if it runs. Otherwise it keeps as much of it as it can."""
        return next(filter(self._twin.follower.can_run, self._ever_less_like(plan)))

    def _ever_less_like(self, plan: FlatPlan) -> Iterator[FlatPlan]:
        yield plan
        if untangled := self._twin.follower.in_any_order(plan):
            yield untangled
        yield from self._order_by_order(plan)
        yield self.last_resort

    def _order_by_order(self, plan: FlatPlan) -> Iterator[FlatPlan]:
        """No order then waits for a later one, unless that already takes up room or a machine."""
        flat, steps = self._flat, self._flat.pairs.operation[plan.pairs]
        rows = np.lexsort((steps, self._job_ranks[flat.operations.job[steps]]))
        serial = FlatPlan(plan.pairs[rows], plan.sizes[rows])
        if not len(flat.past.pairs):
            yield serial
        else:
            first = int(flat.past.room_turns.max()) + 1
            yield serial.with_timing(room_turns=np.arange(len(rows), dtype=np.int32) + first)
        if untangled := self._twin.follower.in_any_order(serial):
            yield untangled

    @cached_property
    def last_resort(self) -> FlatPlan:
        """Order by order, with the first that gets stuck split anew until it does not."""
        flat, rng, follower = self._flat, np.random.default_rng(0), self._twin.follower
        parts = [self._split_order(job, rng, 0) for job in range(len(flat.jobs.due))]
        tries = [0] * len(parts)
        while True:
            plan = flat.fitted(FlatPlan(*np.concatenate(parts, axis=1)))
            stuck = None
            for trial in self._order_by_order(plan):
                if follower.can_run(trial):
                    return trial
                stuck = stuck or self._first_stuck(trial)
            assert stuck
            job = int(flat.operations.job[stuck[0]])
            tries[job] += 1
            if tries[job] > _MOST_TRIES:
                raise self._refusal(stuck[0])
            parts[job] = self._split_order(job, rng, tries[job])

    def _first_stuck(self, plan: FlatPlan) -> list[int]:
        """The operations of the last run's sublots that never started."""
        never = self._twin.follower.records["pair"] < 0
        steps = self._flat.pairs.operation[plan.pairs]
        return list(steps[never].tolist() or steps[-1:].tolist())

    def _split_order(self, job: int, rng: np.random.Generator, tries: int) -> Ints:
        """A row of pairs and one of sizes. The first try has the fewest sublots."""
        flat, operations = self._flat, self._flat.operations
        pairs: list[int] = []
        sizes: list[int] = []
        count, is_even = 1, tries < 2 or rng.random() < 0.6
        for step in range(*flat.jobs.first_operation[job : job + 2]):
            left = int(operations.quantity[step])
            limits = [
                int(own[step])
                for own in (operations.pack, operations.min_sublot, operations.load_size)
            ]
            fewest = int(operations.min_sublots[step])
            most = min(int(operations.max_sublots[step]), sublot_range(left, *limits)[1])
            wanted = (
                rng.choice([0, count, int(rng.integers(1 + max(fewest, most)))]) if tries else 0
            )
            count = max(fewest, min(most, int(wanted)))
            own = np.arange(*operations.first_pair[step : step + 2])
            machines = rng.permutation(np.unique(flat.pairs.machine[own]))
            for rest in range(count, 0, -1):
                size = left / rest if is_even else left * rng.random()
                sizes.append(next_size(size, left, rest, *limits))
                left -= sizes[-1]
                machine = machines[rest % len(machines)]
                pairs.append(rng.choice(own[flat.pairs.machine[own] == machine]))
        return np.array([pairs, sizes], np.int32).reshape(2, -1)

    def _refusal(self, step: int) -> PlanError:
        """`step` is the first that could not start all its sublots."""
        flat = self._flat
        job, number = flat.steps[step]
        space, place = flat.space, f"job {quoted(job)}, operation {number}"
        taker = space.feeds[step] if space.feeds[step] != NOWHERE else step
        if space.buffer[taker] == NOWHERE:
            return PlanError(
                f"{place}: no plan was found in which it can start, since work that is stuck "
                "for room or parts is in its way; give the buffers more room, or report what "
                "has moved on"
            )
        buffer = flat.shop.buffers[space.buffer[taker]]
        return PlanError(
            f"{place}: its lot deadlocks however lotsim splits it, since the buffer "
            f"{quoted(buffer.name)} holds only {figure(buffer.capacity)}, and pieces that find no "
            "room block a machine that the rest of the lot needs; give the buffer more room, let "
            "the pieces go on in batches (transfer), or make the order smaller"
        )
