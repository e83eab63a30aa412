"""Which machine and worker an edited sublot gets, where the planner names only one or neither."""

import numpy as np

from lotsim.editing.draft import Draft
from lotsim.model.errors import PlanError, unknown
from lotsim.model.flat import FULL
from lotsim.report.words import some

_MOST_LOOKS = 1000  # at two calendars, for a time that they share


class Choices:
    """For some `rows` of a draft, which are one sublot or one load, at about `time`."""

    def __init__(self, draft: Draft, rows: list[int], time: float) -> None:
        self._flat, self._plan, self._times = draft.routing.flat, draft.plan, draft.times
        self._draft, self._rows, self._time = draft, rows, time
        self._present, self._step = int(draft.plan.pairs[rows[0]]), int(draft.steps[rows[0]])

    def pairs(self, size: int | None = None) -> list[int]:
        """Those of the first row that a plan may name, and that have room for all rows."""
        flat, draft = self._flat, self._draft
        sizes = [size] if size else self._plan.sizes[self._rows].tolist()
        able = [
            {self._names(p) for p in draft.routing.pairs_of(step) if flat.crews.room[p] >= own}
            for step, own in zip(draft.steps[self._rows].tolist(), sizes, strict=True)
        ]
        shared, room = (
            set.intersection(*able),
            sum(sizes * flat.crews.piece_size[draft.steps[self._rows]]),
        )
        return [
            pair
            for pair in draft.routing.pairs_of(self._step)
            if self._names(pair) in shared
            and (len(sizes) == 1 or room <= flat.crews.capacity[flat.pairs.machine[pair]] * FULL)
        ]

    def like(self, pair: int, row: int) -> int:
        """The same machine and worker, for another of the rows."""
        own = self._draft.routing.pairs_of(int(self._draft.steps[row]))
        return next(other for other in own if self._names(other) == self._names(pair))

    def first_time(self, pair: int) -> float:
        """From then on, when its machine and its worker are first there together."""
        pairs, time = self._flat.pairs, self._time
        calendars = [self._flat.calendars[own[pair]] for own in (pairs.machine, pairs.worker)]
        for _ in range(_MOST_LOOKS):
            off = [end for begin, end in (own.next_off(time) for own in calendars) if begin <= time]
            if not off:
                break
            time = max(off)
        return time

    def wanted(self, machine: str | None, worker: str | None) -> int:
        """What is not named stays, if it can."""
        shop, pairs = self._flat.shop, self.pairs()
        for kind, name, known in (
            ("machine", machine, shop.machines),
            ("worker", worker, shop.workers),
        ):
            if name is not None and name not in (names := [own.name for own in known]):
                raise PlanError(f"{kind}: {unknown(kind, name, names)}")
        pairs = [pair for pair in pairs if machine in (None, self._names(pair)[0])]
        if not pairs:
            raise PlanError(self._why_not(f"on {machine}", "machine", self.pairs()))
        staffed = [pair for pair in pairs if worker in (None, self._names(pair)[1])]
        if not staffed:
            where = f" on {machine}" if machine else ""
            raise PlanError(self._why_not(f"by {worker}{where}", "worker", pairs))
        old = self._names(self._present)

        def rank(pair: int) -> tuple[bool, bool, float, float]:
            own = self._names(pair)
            return own[0] != old[0], own[1] != old[1], self.first_time(pair), self._rough_end(pair)

        return min(staffed, key=rank)

    def beside(self, size: int) -> int:
        """For a new sublot: a machine, and then a worker, that its operation does not use yet."""
        pairs = self._flat.pairs
        used = self._plan.pairs[pairs.operation[self._plan.pairs] == self._step]

        def rank(pair: int) -> tuple[bool, float, bool, float]:
            is_used = [own[pair] in own[used] for own in (pairs.machine, pairs.worker)]
            return is_used[0], self.first_time(pair), is_used[1], self._rough_end(pair)

        best = min(self.pairs(size), key=rank, default=self._present)
        return self._present if rank(best)[0] else best

    def _names(self, pair: int) -> tuple[str, str | None]:
        return self._flat.describe(pair)[2:]

    def _rough_end(self, pair: int) -> float:
        """Its work, and the time for which its machine and its worker are off or busy meanwhile."""
        flat, pairs, begin = self._flat, self._flat.pairs, self._time
        work = float(pairs.setup[pair] + pairs.unit_time[pair] * self._plan.sizes[self._rows[0]])
        overlaps = np.diff(self._times[:, :2].clip(begin, begin + work)).ravel()
        overlaps[self._rows] = 0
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
        title = f"{job} operation {number}" + " with its load" * (len(self._rows) > 1)
        if pinned:
            return f"{title} is pinned to {pinned}; unpin it first"
        names = dict.fromkeys(self._names(pair)[kind == "worker"] for pair in pairs)
        able = [name for name in names if name]
        return f"{title} cannot be run {how}: " + (
            f"only {some(able)} can" if able else "it runs alone"
        )
