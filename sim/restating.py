"""Holds and takeovers that make a plan come out as a schedule states it."""

from collections.abc import Collection, Sequence

from lotsim.model.schedule import Schedule, Stint, TimedSublot
from lotsim.model.shop import Shop, has_crews
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.task import FloorTask


def in_full(shop: Shop, schedule: Schedule, order: Sequence[int]) -> Schedule:
    """Each sublot names its starter and all who go on with it. `order` has their positions."""
    with_crews = has_crews(shop)
    sublots = list(schedule.sublots)
    for place, position in enumerate(order, 1):
        sublot = sublots[position]
        takeovers = _takeovers(sublot, with_crews)
        stated = {"place": place, "planned_worker": None, "takeovers": takeovers}
        sublots[position] = sublot.model_copy(update=stated)
    return schedule.model_copy(update={"sublots": tuple(sublots)})


def with_takeovers(shop: Shop, schedule: Schedule) -> Schedule:
    """Each sublot names all who go on with it, and keeps its place and its planned worker."""
    crews = has_crews(shop)
    stated = (s.model_copy(update={"takeovers": _takeovers(s, crews)}) for s in schedule.sublots)
    return schedule.model_copy(update={"sublots": tuple(stated)})


def with_room_turns(schedule: Schedule, cleared: Sequence[float]) -> Schedule:
    """Sublots get room in the order in which they are `cleared`, and then by their places."""
    sublots = list(schedule.sublots)
    order = sorted(range(len(sublots)), key=lambda k: (cleared[k], sublots[k].place or 0))
    for turn, position in enumerate(order, 1):
        sublots[position] = sublots[position].model_copy(update={"room_turn": turn})
    return schedule.model_copy(update={"sublots": tuple(sublots)})


def _takeovers(sublot: TimedSublot, with_crews: bool) -> tuple[Stint, ...] | None:
    """Without crews, a stint that begins with the sublot is over before its worker can leave."""
    first = None if with_crews else (sublot.worker, sublot.start)
    stints = (stint for stint in sublot.stints or () if stint.worker)
    return tuple(stint for stint in stints if (stint.worker, stint.start) != first) or None


def pruned(full: Schedule, held: Collection[int], named: Collection[int]) -> Schedule:
    """With holds at the positions `held`, and takeovers only at those `named`."""
    sublots = list(full.sublots)
    for position, sublot in enumerate(sublots):
        needed: dict[str, object] = {"not_before": sublot.start} if position in held else {}
        if sublot.takeovers and position not in named:
            needed["takeovers"] = None
        sublots[position] = sublot.model_copy(update=needed) if needed else sublot
    return full.model_copy(update={"sublots": tuple(sublots)})


class Rehearsal(SupervisedOrder):
    """Holds each sublot until its stated start, and notes the rows that needed any telling."""

    def __init__(
        self,
        starts: Sequence[float],
        held: set[int],
        named: set[int],
        floor: ShopFloor,
        routing: Routing,
        tasks: Sequence[FloorTask],
        flow: Flow,
    ) -> None:
        super().__init__(floor, routing, tasks, flow)
        self._starts, self._held, self._named = starts, held, named
        self._own_pairs = [task.pair for task in tasks]

    def holds_back(self, task: FloorTask) -> bool:
        env, start = self.floor.env, self._starts[task.row]
        if env.now >= start:
            if self.crews and self.crews.has_choices(task):
                self._named.add(task.row)
            return False
        self._held.add(task.row)
        task.assign(self.routing, self._own_pairs[task.row])  # a colleague may have stepped in
        go = self.ready.pop(task)

        def is_time(_: object) -> None:
            self.ready[task] = go
            self.look_at(task)

        env.at(start).callbacks.append(is_time)
        self.review_now()
        return True

    def colleague_for(self, task: FloorTask, usual: int | None = None) -> int | None:
        assert self.handover
        pair = super().colleague_for(task, usual)
        if task.needs_worker and task.takeovers and self.watch.is_there(task.machine):
            pairs = self.routing.colleagues(task.pair) if usual is None else [usual]
            if pair != self.handover.fastest(task, pairs):
                self._named.add(task.row)
        return pair
