"""The typed face of the compiled twin."""

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.sim.threads import side_by_side
from lotsim.sim.twin.one_pass import State, TwinShop, decode_times, score

# Waking a thread costs about as much as decoding this many sublots.
_SUBLOTS_PER_THREAD = 20_000


class Twin:
    """Decodes plans that are known to be valid, under the undisturbed rules."""

    def __init__(self, flat: FlatShop, threads: int = 1) -> None:
        pairs, jobs = flat.pairs, flat.jobs
        gates = pairs.operation + flat.operations.job[pairs.operation]
        self.shop = TwinShop(
            np.column_stack([gates, pairs.machine, pairs.worker]),
            np.column_stack([pairs.unit_time, pairs.setup]),
            jobs,
            flat.time_off,
            bool(pairs.setup.any()),
            any(flat.calendars),
        )
        self._threads = threads
        count = len(flat.names)
        self.first = State(
            np.zeros(count),
            np.zeros(count),
            np.full(count, -1, np.int32),
            np.repeat(jobs.release, np.diff(jobs.first_operation) + 1),
        )
        past = flat.past
        scratch = np.empty((len(past.pairs), 2))
        decode_times(self.shop, self.first, past.pairs, past.sizes, past.starts, scratch)
        np.maximum(self.first.free, past.until, out=self.first.free)

    def score(self, batch: FlatPlan) -> Floats:
        """A row per plan: makespan, max_worker_load, total_tardiness."""
        count = len(batch.pairs)
        scores = np.empty((count, 3))
        parts = max(1, min(self._threads, count, batch.pairs.size // _SUBLOTS_PER_THREAD))

        def work(part: int) -> None:
            rows = slice(count * part // parts, count * (part + 1) // parts)
            score(self.shop, self.first, batch.pairs[rows], batch.sizes[rows], scores[rows])

        side_by_side(work, range(parts), self._threads)
        return scores

    def times(self, plan: FlatPlan) -> Floats:
        """A row per sublot: start, end."""
        first = self.first
        state = State(
            first.free.copy(), first.load.copy(), first.set_up_for.copy(), first.gates.copy()
        )
        times = np.zeros((len(plan.pairs), 2))
        decode_times(self.shop, state, plan.pairs, plan.sizes, np.zeros(len(times)), times)
        return times
