"""A first plan: the new order's operations put in one by one, each where it ends soonest."""

from collections.abc import Iterator
from itertools import cycle, islice
from math import inf

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.model.rules import noise
from lotsim.optimizer.replanning.promise_editing import Editor
from lotsim.optimizer.replanning.promise_limits import Judge

_BATCH = 8
_TRIES = 48  # for one operation
_WORKERS_TRIED = 2  # for each place on a machine
_MOST_PLACES = 60  # on a machine
_PUT_OFF = (0.1, 0.3, 0.6, 0.9)  # shares of an order's slack

_Way = tuple[float, int, int]  # a guess at the end, the place in the plan, and the pair


def with_room(judge: Judge, editor: Editor, old: FlatPlan) -> Iterator[FlatPlan]:
    """The old plan, and then others in which orders with time to spare go later."""
    times = judge.times(old)
    in_time = editor.in_time(old, times[:, 0])
    yield in_time if judge.keeps(in_time) else old
    slack = judge.slack(old, times)[editor.jobs(old)].clip(0, times.max(initial=0))
    for share in _PUT_OFF if slack.any() else ():
        roomier = editor.arranged(old, times[:, 0] + share * slack)
        roomier = editor.in_time(roomier, judge.times(roomier)[:, 0])
        if judge.keeps(roomier):
            yield roomier


def inserted(judge: Judge, editor: Editor, plan: FlatPlan, first: int) -> FlatPlan:
    """With the operations from `first` on put in anew. One that fits nowhere goes last."""
    kept = editor.steps(plan) < first
    plan = FlatPlan(plan.pairs[kept], plan.sizes[kept])
    for step in range(first, editor.new_steps.stop):
        ways = _ways(judge, editor, plan, step)
        # Densely at first, since the soonest places are the best, though the least likely.
        picks = np.unique(np.geomspace(1, len(ways), _TRIES).round().astype(int)) - 1
        picks = np.arange(len(ways)) if len(ways) <= _TRIES else picks
        whole = (_put(editor, plan, step, [ways[pick]]) for pick in picks)
        end, found = _first_that_fit(judge, editor, step, whole)
        shared = (_put(editor, plan, step, own) for own in _shared(editor, step, ways, picks))
        sooner, split = _first_that_fit(judge, editor, step, islice(shared, _TRIES // 2))
        last = [next(way for way in ways if way[1] == len(plan.pairs))]
        plan = (split if sooner < end else found) or _put(editor, plan, step, last)
    return plan


def _first_that_fit(
    judge: Judge, editor: Editor, step: int, plans: Iterator[FlatPlan]
) -> tuple[float, FlatPlan | None]:
    """The best of the first batch in which any keeps the limits, with the operation's end."""
    while judge.spent < 1 and (batch := list(islice(plans, _BATCH))):
        fitting = [plan for plan, keeps in zip(batch, judge.score(batch)[1], strict=True) if keeps]
        ends = [float(judge.times(plan)[editor.steps(plan) == step, 1].max()) for plan in fitting]
        if ends:
            return min(ends), fitting[int(np.argmin(ends))]
    return inf, None


def _ways(judge: Judge, editor: Editor, plan: FlatPlan, step: int) -> list[_Way]:
    """Each place that seems to have room, with the workers free soonest. The best come first."""
    flat, times = judge.flat, judge.times(plan)
    pairs, options = flat.pairs, editor.options(step)
    before = np.flatnonzero((editor.steps(plan) == step - 1) & (step > editor.new_steps[0]))
    ready = max(flat.past.until, flat.operations.release[step], *times[before, 1])
    first = int(before.max(initial=-1)) + 1
    in_time = max(first, int(np.searchsorted(np.maximum.accumulate(times[:, 0]), ready)))
    latest = _latest_starts(judge, editor, plan, times)
    holds = {
        resource: column[plan.pairs] == resource
        for column in (pairs.machine, pairs.worker)
        for resource in set(column[options].tolist())
    }
    free = {resource: _free_from(times, own) for resource, own in holds.items()}
    wanted = {resource: _wanted_by(latest, own) for resource, own in holds.items()}
    work = pairs.setup + flat.flow.fixed + pairs.unit_time * flat.operations.quantity[step]
    ways: list[_Way] = []
    for machine in np.unique(pairs.machine[options]).tolist():
        own = options[pairs.machine[options] == machine].tolist()
        after = np.flatnonzero(pairs.machine[plan.pairs] == machine) + 1
        after = after[after > first][:: 1 + len(after) // _MOST_PLACES]
        for place in sorted({first, in_time, *after.tolist(), len(times)}):
            found: list[_Way] = []
            for pair in own:
                worker = pairs.worker[pair]
                start = max(ready, free[machine][place], free[worker][place])
                off, back = flat.calendars[worker].next_off(start)
                end = (back if off <= start else start) + work[pair]
                if end <= min(wanted[machine][place], wanted[worker][place]) + noise(end):
                    found.append((end, place, pair))
            ways += sorted(found)[:_WORKERS_TRIED]
    return sorted(ways, key=lambda way: (way[0], abs(way[1] - in_time)))


def _free_from(times: Floats, holds: np.ndarray) -> Floats:
    """By place in the plan: when a resource is done with the rows before it."""
    return np.maximum.accumulate(np.concatenate([[0.0], times[:, 1] * holds]))


def _wanted_by(latest: Floats, holds: np.ndarray) -> Floats:
    """By place in the plan: when a resource must be free for the rows after it."""
    return np.minimum.accumulate(np.append(np.where(holds, latest, inf), inf)[::-1])[::-1]


def _latest_starts(judge: Judge, editor: Editor, plan: FlatPlan, times: Floats) -> Floats:
    """A guess, by the clock, of how late each sublot can start with every limit kept."""
    pairs, jobs, steps = judge.flat.pairs, editor.jobs(plan), editor.steps(plan)
    slack = np.append(judge.slack(plan, times)[:-1], inf)[jobs]
    machines, workers = pairs.machine[plan.pairs], pairs.worker[plan.pairs]
    columns = (machines, workers, jobs, steps, slack, *times.T)
    latest: list[float] = []
    after: dict[object, float] = {}  # the same, of what comes next on a resource or in a step
    for machine, worker, job, step, spare, start, end in zip(
        *(column[::-1].tolist() for column in columns), strict=True
    ):
        waiting = (machine, worker, (job, step + 1))
        until = min(end + spare, *(after.get(key, inf) for key in waiting))
        latest.append(start + max(0.0, until - end))
        after[machine] = after[worker] = latest[-1]
        after[job, step] = min(latest[-1], after.get((job, step), inf))
    return np.array(latest[::-1])


def _shared(editor: Editor, step: int, ways: list[_Way], picks: np.ndarray) -> Iterator[list[_Way]]:
    """Each picked way, with the next best on other machines and with other workers."""
    pairs, most = editor.flat.pairs, max(editor.counts(step), default=1)
    for pick in picks if most > 1 else ():
        chosen: list[_Way] = []
        taken: set[int] = set()
        for way in ways[pick : pick + _MOST_PLACES]:
            holders = {pairs.machine[way[2]], pairs.worker[way[2]]}
            if len(chosen) < most and not holders & taken:
                chosen, taken = [*chosen, way], taken | holders
        yield from (chosen[:count] for count in {2, len(chosen)} if len(chosen) > 1)


def _put(editor: Editor, plan: FlatPlan, step: int, ways: list[_Way]) -> FlatPlan:
    loads = max(len(ways), editor.counts(step).start)
    _, places, pairs = zip(*islice(cycle(ways), loads), strict=True)
    rows = editor.by_speed(step, pairs)
    return editor.replaced(plan, np.zeros(len(plan.pairs), bool), rows, np.array(places, float))
