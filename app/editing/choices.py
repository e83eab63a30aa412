"""Which machine and worker an edited sublot gets, where the planner names only one or neither."""

import numpy as np

from lotsim.model.errors import PlanError, unknown
from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.report.words import some


class Choices:
    """For the sublot at `row` of a plan, at about `time`. `times` are its rows' starts and ends."""

    def __init__(
        self, flat: FlatShop, plan: FlatPlan, times: Floats, row: int, time: float
    ) -> None:
        self._flat, self._plan, self._times, self._row, self._time = flat, plan, times, row, time
        self._present = int(plan.pairs[row])
        self._step = flat.pairs.operation[self._present]
        self._pairs = list(range(*flat.operations.first_pair[self._step : self._step + 2]))

    def wanted(self, machine: str | None, worker: str | None) -> int:
        """What is not named stays, if it can."""
        shop, pairs = self._flat.shop, self._pairs
        for kind, name, known in (
            ("machine", machine, shop.machines),
            ("worker", worker, shop.workers),
        ):
            if name is not None and name not in (names := [own.name for own in known]):
                raise PlanError(f"{kind}: {unknown(kind, name, names)}")
        pairs = [pair for pair in pairs if machine in (None, self._names(pair)[0])]
        if not pairs:
            raise PlanError(self._why_not(f"on {machine}", "machine", self._pairs))
        staffed = [pair for pair in pairs if worker in (None, self._names(pair)[1])]
        if not staffed:
            where = f" on {machine}" if machine else ""
            raise PlanError(self._why_not(f"by {worker}{where}", "worker", pairs))
        old = self._names(self._present)

        def changes(pair: int) -> int:
            return sum(before != now for before, now in zip(old, self._names(pair), strict=True))

        fewest = min(map(changes, staffed))
        return min((pair for pair in staffed if changes(pair) == fewest), key=self._rough_end)

    def beside(self) -> int:
        """For a new sublot: a machine, and then a worker, that its operation does not use yet."""
        pairs = self._flat.pairs
        used = self._plan.pairs[pairs.operation[self._plan.pairs] == self._step]

        def rank(pair: int) -> tuple[bool, bool, float]:
            same_machine = pairs.machine[pair] in pairs.machine[used]
            return same_machine, pairs.worker[pair] in pairs.worker[used], self._rough_end(pair)

        best = min(self._pairs, key=rank)
        return self._present if rank(best)[0] else best

    def _names(self, pair: int) -> tuple[str, str | None]:
        return self._flat.describe(pair)[2:]

    def _rough_end(self, pair: int) -> float:
        """Its work, and the time for which its machine and its worker are off or busy meanwhile."""
        flat, pairs, begin = self._flat, self._flat.pairs, self._time
        work = float(pairs.setup[pair] + pairs.unit_time[pair] * self._plan.sizes[self._row])
        overlaps = np.diff(self._times.clip(begin, begin + work)).ravel()
        overlaps[self._row] = 0
        lost = 0.0
        for resources in (pairs.machine, pairs.worker):
            calendar = flat.calendars[resources[pair]]
            off = work - (calendar.time_there(begin + work) - calendar.time_there(begin))
            lost += 2 * off + overlaps[resources[self._plan.pairs] == resources[pair]].sum()
        return work + lost

    def _why_not(self, how: str, kind: str, pairs: list[int]) -> str:
        job, number = self._flat.steps[self._step]
        order = next(own for own in self._flat.shop.jobs if own.name == job)
        pinned = getattr(order.operations[number - 1].pin, kind, None)
        title = f"{job} operation {number}"
        if pinned:
            return f"{title} is pinned to {pinned}; unpin it first"
        names = dict.fromkeys(self._names(pair)[kind == "worker"] for pair in pairs)
        able = [name for name in names if name]
        return f"{title} cannot be run {how}: " + (
            f"only {some(able)} can" if able else "it runs alone"
        )
