"""The shop as a linear program: lots may be cut anywhere, and nothing waits for anything."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatShop, Floats
from lotsim.optimizer.bounds.lengths import Lengths
from lotsim.optimizer.bounds.price_ascent import Usage, ascend
from lotsim.optimizer.bounds.setups import own_setups
from lotsim.optimizer.bounds.sharing import sharing_of
from lotsim.optimizer.linear import Indices, Program
from lotsim.sim.compiled.one_pass import State

_MOST_PAIRS_TO_TIGHTEN = 30_000
_MOST_PAIRS_FOR_SIMPLEX = 50_000


class Window(NamedTuple):
    """Work of one resource that cannot begin before `head`, nor end later than `tail` early."""

    resource: int
    pairs: Indices
    head: float
    tail: float


class Relaxed(NamedTuple):
    """An optimum. Prices say what one more unit of work would add to the weighted objectives."""

    makespan: float
    load: float
    shares: Floats  # of its operation's lot, by pair
    window_prices: Floats
    time_prices: Floats  # by resource
    load_prices: Floats  # by resource


class Relaxation:
    """`stretch` and `effort` turn a pair's work into time and load. `there` is by resource."""

    def __init__(
        self,
        flat: FlatShop,
        first: State,
        lengths: Lengths,
        stretch: Floats | float = 1.0,
        effort: Floats | float = 1.0,
        there: Floats | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self._should_stop = should_stop
        self._flat, self._first, self._lengths = flat, first, lengths
        pairs = flat.pairs
        pieces = flat.operations.quantity[pairs.operation]
        sharing = sharing_of(flat)
        self._run_share = sharing.run_crew[pairs.operation].clip(max=1)
        self._sets_up = ~sharing.setup_apart
        """What of the run and of the setup is sure to fall on the pairs' workers."""
        fixed = flat.flow.fixed * sharing.loads
        # With handover, it need not be done by whoever makes the pieces, and so is like a setup.
        like_setup = (self._run_share > 0) & (flat.shop.handover is not None)
        work = pieces * pairs.unit_time + fixed * ~like_setup
        # HiGHS's tolerances suit numbers near 1.
        self._unit = float(np.median(work[work > 0])) if work.any() else 1.0
        self._work = work / self._unit
        setups = own_setups(flat, first, sharing)
        self._setup = (setups + fixed * like_setup) / self._unit
        self._setup_ahead = setups * flat.flow.ahead / self._unit
        """The part of that which may be done before the pieces come."""
        # Sublots that follow each other on a machine share a setup, and either worker may do it.
        # With handover, so may any of the workers of one sublot.
        splits = flat.operations.max_sublots[pairs.operation] > 1
        self._shared = splits | (flat.shop.handover is not None)
        self._stretch, self._effort = (np.broadcast_to(f, len(work)) for f in (stretch, effort))
        self._there = np.ones(len(flat.names)) if there is None else there
        self._may_tighten = there is None and len(work) <= _MOST_PAIRS_TO_TIGHTEN
        self._long_jobs = np.zeros(len(flat.shop.jobs), bool)
        self._program: Program | None = None
        resources = np.concatenate([pairs.machine, pairs.worker])
        order = np.argsort(resources, kind="stable")
        groups = np.split(order % len(work), np.cumsum(np.bincount(resources))[:-1])
        self.windows = [
            self._window(resource, open_pairs)
            for resource, group in enumerate(groups)
            if resource < flat.first_nobody and len(open_pairs := group[pieces[group] > 0])
        ]
        self._whole_windows = list(self.windows)

    def solve(self, makespan_weight: float, load_weight: float, deadline: float) -> Relaxed | None:
        """None on a stop, or past `deadline` (a `perf_counter`)."""

        def is_over() -> bool:
            return perf_counter() >= deadline or bool(self._should_stop and self._should_stop())

        if not self.windows or is_over():
            return None
        if len(self._work) > _MOST_PAIRS_FOR_SIMPLEX:
            return self._by_prices(makespan_weight, load_weight, is_over)
        self._program = self._program or self._build()
        costs = (makespan_weight, load_weight)
        seconds = deadline - perf_counter()
        found = self._program.minimise(self._goals, costs, seconds, self._should_stop)
        if found is None:
            return None
        makespan, load = found.values[self._goals] * self._unit
        prices = -found.duals[self._window_rows]
        by_resource = np.bincount([w.resource for w in self.windows], prices, len(self._there))
        load_prices = -found.duals[self._load_rows]
        shares = found.values[: len(self._work)]
        return Relaxed(makespan, load, shares, prices, by_resource.astype(float), load_prices)

    def _by_prices(
        self, makespan_weight: float, load_weight: float, is_over: Callable[[], bool]
    ) -> Relaxed:
        """Near the optimum. An objective that has all the weight gets a proven bound."""
        count, windows = len(self.windows), slice(len(self.windows))
        loads = slice(count, count + len(self._there))
        groups = [(windows, makespan_weight), (loads, load_weight)]
        found = ascend(self._usage(tuple(group for group in groups if group[1])), is_over)
        prices = found.prices[windows]
        by_resource = np.bincount([w.resource for w in self.windows], prices, len(self._there))
        makespan = found.totals[windows].max() if load_weight else found.bound
        load = found.totals[loads].max() if makespan_weight else found.bound
        return Relaxed(
            makespan, load, found.shares, prices, by_resource.astype(float), found.prices[loads]
        )

    def _usage(self, groups: tuple[tuple[slice, float], ...]) -> Usage:
        """The windows' rows, the loads' rows, and a last one for what does not count."""
        flat, count = self._flat, len(self.windows)
        pairs, spare = flat.pairs, count + len(self._there)
        row_of = np.full(len(self._there), spare)
        row_of[[window.resource for window in self.windows]] = np.arange(count)
        by_machine = (self._work + self._setup) * self._unit
        own_setup = self._setup * (self._sets_up & ~self._shared)
        by_worker = (self._work * self._run_share + own_setup) * self._unit
        amounts = [
            by_machine * self._stretch / self._there[pairs.machine],
            by_worker * self._stretch / self._there[pairs.worker],
            by_worker * self._effort * (pairs.worker < flat.first_nobody),
        ]
        margins = [window.head + window.tail for window in self.windows]
        return Usage(
            first_pairs=flat.operations.first_pair[:-1],
            rows=np.array([row_of[pairs.machine], row_of[pairs.worker], count + pairs.worker]),
            amounts=np.array(amounts),
            offsets=np.concatenate([margins, self._first.load, [0.0]]),
            groups=groups,
        )

    def solve_tight(self, deadline: float) -> Relaxed | None:
        """The least makespan, adding rows for the jobs and narrower windows that bind."""
        best = self.solve(1, 0, deadline)
        for _ in range(3):
            count, before = len(self.windows), (self._long_jobs, self._program)
            if best is None or not self._may_tighten or not self._tighten(best):
                break
            self._program = None
            tighter = self.solve(1, 0, deadline)
            if tighter is None:
                self.windows = self.windows[:count]
                self._long_jobs, self._program = before[0], None
                break
            best = tighter
        return best

    def _window(self, resource: int, pairs: Indices) -> Window:
        steps = self._flat.pairs.operation[pairs]
        releases = self._flat.jobs.release[self._flat.operations.job[steps]]
        heads = np.where(self._setup_ahead[pairs] > 0, releases, self._lengths.heads[steps])
        head, tail = max(heads.min(), self._first.free[resource]), self._lengths.tails[steps].min()
        if head > heads.min():  # its row must also hold if the work goes to one who is free sooner
            tail = min(tail, max(0.0, self._lengths.job_ends.max() - head))
        return Window(resource, pairs, head, tail)

    def _tighten(self, found: Relaxed) -> bool:
        flat, heads, tails = self._flat, self._lengths.heads, self._lengths.tails
        time = found.shares * (self._work + self._setup) * self._stretch * self._unit
        count, most = len(self.windows), found.makespan * (1 + 1e-6)
        for resource, pairs, *_ in self._whole_windows:
            steps = flat.pairs.operation[pairs]
            for outer, inner in ((heads[steps], tails[steps]), (tails[steps], heads[steps])):
                order = np.argsort(-outer, kind="stable")
                ends = (
                    outer[order] + np.minimum.accumulate(inner[order]) + time[pairs][order].cumsum()
                )
                if ends.max() > most:
                    self.windows.append(
                        self._window(resource, pairs[outer >= outer[order][ends.argmax()]])
                    )
        job_time = np.bincount(flat.operations.job[flat.pairs.operation], time).astype(float)
        job_time += heads[flat.jobs.first_operation[:-1]]
        job_time[flat.operations.job[flat.flow.transfer > 0]] = 0  # its operations overlap
        too_long = bool(((job_time > most) & ~self._long_jobs).any())
        if too_long:
            self._long_jobs = self._long_jobs | (job_time > 0.8 * most)
        return too_long or len(self.windows) > count

    def _build(self) -> Program:
        flat, program = self._flat, Program()
        pairs, operations = flat.pairs, flat.operations
        shares = program.columns(len(self._work))
        self._goals = makespan, load = program.columns(2)
        program.put(program.rows(len(operations.job), 1, 1)[pairs.operation], shares, 1)
        loose = np.flatnonzero((self._setup > 0) & self._shared)
        setters = shares.copy()
        setters[loose] = program.columns(len(loose))
        options, option = _groups(pairs.operation[loose], pairs.machine[loose])
        same = program.rows(len(options), 0, 0)[option]
        program.put(same, shares[loose], 1)
        program.put(same, setters[loose], -1)

        def put_work(
            rows: Indices, chosen: Indices, factor: Floats, by_worker: bool, ahead: bool = True
        ) -> None:
            runs = self._run_share[chosen] if by_worker else True
            sets_up = self._sets_up[chosen] if by_worker else True
            program.put(rows, shares[chosen], self._work[chosen] * factor * runs)
            setups = self._setup[chosen] - (0 if ahead else self._setup_ahead[chosen])
            program.put(rows, setters[chosen], setups * factor * sets_up)

        margins = np.array([window.head + window.tail for window in self.windows])
        self._window_rows = program.rows(len(margins), high=-margins / self._unit)
        program.put(self._window_rows, makespan, -1)
        for row, (resource, chosen, *_) in zip(self._window_rows, self.windows, strict=True):
            factor = self._stretch[chosen] / self._there[resource]
            put_work(row, chosen, factor, by_worker=resource >= flat.machine_count)
        self._load_rows = program.rows(len(flat.names), high=-self._first.load / self._unit)
        program.put(self._load_rows, load, -1)
        effort = self._effort * (pairs.worker < flat.first_nobody)
        put_work(self._load_rows[pairs.worker], shares, effort, by_worker=True)

        # An operation lasts as long as its busiest machine or worker, and as its mean sublot.
        steps = np.flatnonzero(self._long_jobs[operations.job])
        length = np.zeros(len(operations.job), int)
        length[steps] = program.columns(len(steps), self._lengths.least[steps] / self._unit)
        starts = self._lengths.heads[flat.jobs.first_operation[:-1]] * self._long_jobs
        job_rows = program.rows(len(starts), high=-starts / self._unit)
        program.put(job_rows, makespan, -1)
        program.put(job_rows[operations.job[steps]], length[steps], 1)
        limit = operations.max_sublots[pairs.operation]
        in_long_job = self._long_jobs[operations.job[pairs.operation]]
        for holder, least, divisor in (
            (pairs.machine, 2, np.ones_like(limit)),
            (pairs.worker, 2, np.ones_like(limit)),
            (np.zeros_like(limit), 1, limit),
        ):
            chosen = np.flatnonzero(in_long_job & (limit >= least))
            groups, group = _groups(pairs.operation[chosen], holder[chosen])
            rows = program.rows(len(groups), high=0)
            program.put(rows, length[groups], -1)
            factor = self._stretch[chosen] / divisor[chosen]
            put_work(rows[group], chosen, factor, holder is pairs.worker, ahead=False)
        return program


def _groups(operations: np.ndarray, resources: np.ndarray) -> tuple[Indices, Indices]:
    """The operation of each distinct operation and resource, and which of them each entry is."""
    keys, key = np.unique(operations.astype(np.int64) << 20 | resources, return_inverse=True)
    return keys >> 20, key
