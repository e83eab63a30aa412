"""Which sublots that are still on their machines the simulator can run again from their starts.

It then knows all about them: their setups, their pieces, and who has them. One that it runs
otherwise than the old schedule did becomes a reported sublot, of which only the rest is simulated.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

from lotsim.model.errors import PlanError
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.progress import Progress, Step
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Stint, TimedSublot
from lotsim.model.under_way import length_of, stints_before, time_for_pieces
from lotsim.sim.floor import ShopFloor
from lotsim.sim.outcome import stints_of
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.simulate import with_its_operator


def as_carried(rules: Rules, rows: Mapping[int, TimedSublot]) -> dict[int, TimedSublot]:
    """They have the first turns for room in a buffer, in their old order."""
    queue = sorted(rows, key=lambda k: rows[k].room_turn or rows[k].place or 0)
    turns = {position: turn for turn, position in enumerate(queue, 1) if rules.shop.buffers}
    return {
        k: with_its_operator(rules, s, len(s.stints or ()) > 1).model_copy(
            update={"room_turn": turns.get(k)}
        )
        for k, s in rows.items()
    }


def out_of_step(progress: Progress, carried: Mapping[int, TimedSublot]) -> set[int]:
    """Those that have more pieces than are left, or that something under way would wait for."""
    pieces: Counter[Step] = Counter()
    for sublot in carried.values():
        pieces[sublot.job, sublot.operation] += int(sublot.quantity)
    reached = dict(sorted(sublot[:2] for sublot in progress.under_way))
    return {
        position
        for position, s in carried.items()
        if pieces[step := (s.job, s.operation)] > progress.standings[step].left
        or reached.get(s.job, 0) > s.operation
    }


def not_carried(
    rules: Rules,
    flat: FlatShop,
    past: Sequence[TimedSublot],
    plan: FlatPlan,
    carried: Mapping[int, TimedSublot],
    slack: float,
) -> set[int]:
    """The positions of those of `carried` that a run of `plan` does not bear out."""
    if not (carried and flat.progress):
        return set()
    try:
        run = Run(Routing(flat), plan, ShopFloor(flat, in_detail=True)).simulate()
    except PlanError:  # a deadlock
        return set(carried)
    at, found = flat.past.until, set()
    frozen = zip(
        (s for s in past if not s.reported), run.tasks[len(flat.under_way) :], strict=False
    )
    tasks = {id(sublot): task for sublot, task in frozen}
    for position, sublot in carried.items():
        task, unit_times = tasks[id(sublot)], flat.progress.unit_times(sublot)
        both = sublot.stints or (), stints_of(task)
        setups = [length_of(s) - time_for_pieces(s, unit_times, sublot.quantity) for s in both]
        simulated = sublot.model_copy(update={"stints": both[1]})
        if not (
            abs(task.start - sublot.start) <= slack
            and max(task.end, task.cleared) > at
            and abs(setups[0] - setups[1]) <= slack + noise(task.end)
            and _are_alike(stints_before(sublot, at), stints_before(simulated, at), slack)
        ):
            found.add(position)
    # The rest of a lot may no longer fit a split with them.
    if not found and rules.check_plan(rules.plan_of(run.simulation(()).schedule)):
        return set(carried)
    return found


def _are_alike(old: tuple[Stint, ...], new: tuple[Stint, ...], slack: float) -> bool:
    old, new = (tuple(s for s in own if s.end > s.start + slack) for own in (old, new))
    return len(old) == len(new) and all(
        {*a.people} == {*b.people} and max(abs(a.start - b.start), abs(a.end - b.end)) <= slack
        for a, b in zip(old, new, strict=True)
    )
