"""What the old schedule still has to say about steps that the shop only gives quantities for.

Quantities do not tell what a machine is set up for, or since when pieces have been waiting.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from lotsim.model.moved_start import is_before_the_start
from lotsim.model.progress import Progress, Step, by_end, is_stated, stints_before
from lotsim.model.schedule import Schedule, TimedSublot, machine_order, rounding_of
from lotsim.sim.simulate import has_started


def history_of(
    stated: Progress, running: Schedule, kept: Mapping[int, TimedSublot], carried: Collection[int]
) -> list[TimedSublot]:
    """`stated` is the floor by the shop alone. `kept` has the rows that stand, by position."""
    on_machines = {k: s for k, s in kept.items() if s.end > stated.time or k in carried}
    old: dict[Step, list[TimedSublot]] = defaultdict(list)
    for position in machine_order(running):
        sublot = running.sublots[position]
        if sublot.quantity and (sublot.job, sublot.operation) in stated.standings:
            old[sublot.job, sublot.operation].append(sublot)
    gained = {
        step: stated.standings[step].done - max(0, stated.lot(step) - sum(s.quantity for s in own))
        for step, own in old.items()
        if is_stated(stated.operation(step))
    }
    sent = [*(s for s in running.history or () if s.quantity), *_done_since(stated, old, gained)]
    sent += filter(is_before_the_start, kept.values())
    in_hand = {(s.job, s.operation) for s in on_machines.values()}
    waiting = [sublot for sublot in sent if _is_awaited(stated, sublot, in_hand)]
    return [*map(_bare, waiting), *_last_on_machines(stated, running, kept, on_machines, gained)]


def _done_since(
    stated: Progress, old: dict[Step, list[TimedSublot]], gained: dict[Step, float]
) -> Iterator[TimedSublot]:
    """Pieces were done when they were to be. If that cannot be, then only just now."""
    at = stated.time
    for step, pieces in gained.items():
        for sublot in old[step]:
            quantity, pieces = min(sublot.quantity, pieces), pieces - sublot.quantity
            if quantity <= 0:
                break
            stints = stints_before(sublot, at) if sublot.end > at else ()
            if quantity == sublot.quantity and sublot.end <= at:
                yield sublot
            elif stints and quantity < sublot.quantity:
                cut = {"quantity": quantity, "stints": stints, "end": stints[-1].end}
                yield sublot.model_copy(update=cut)
            else:
                now = {"quantity": quantity, "stints": None, "start": at, "end": at}
                yield sublot.model_copy(update=now)


def _is_awaited(stated: Progress, sublot: TimedSublot, in_hand: set[Step]) -> bool:
    step, following = (sublot.job, sublot.operation), (sublot.job, sublot.operation + 1)
    if step not in stated.standings:
        return False
    operation, taker = stated.operation(step), stated.standings.get(following)
    if is_before_the_start(sublot) and not is_stated(operation):
        return True  # or its pieces would not be done
    if operation.ready_at is not None:
        return False
    if operation.transfer and following in in_hand:
        return True
    has_gone_on = taker and (taker.done or taker.under_way) and not operation.transfer
    return sublot.end + operation.wait > stated.time and not has_gone_on


def _last_on_machines(
    stated: Progress,
    running: Schedule,
    kept: Mapping[int, TimedSublot],
    on_machines: Mapping[int, TimedSublot],
    gained: dict[Step, float],
) -> Iterator[TimedSublot]:
    """Before whatever is still on them, and only where their reported rows would mislead."""
    at, since, rounding = stated.time, running.frozen_until or 0.0, rounding_of(running)
    busy = {s.machine: s.start for s in on_machines.values()}
    busy |= {sublot.machine: -float("inf") for sublot in stated.under_way}
    begun: list[tuple[tuple[int, float], TimedSublot]] = [
        ((1, 0.0), sublot) for sublot in running.history or () if not sublot.quantity
    ]
    early, unaccounted = [], dict(gained)
    by_position = {position % len(running.sublots): sublot for position, sublot in kept.items()}
    for position in machine_order(running):
        sublot = running.sublots[position]
        step, own = (sublot.job, sublot.operation), by_position.get(position)
        tier = 0 if sublot.reported and sublot.end <= since else 2
        if own:
            begun += [((tier, own.start), own)] * (position not in on_machines)
        elif has_started(sublot, at, rounding):
            is_gone = step not in stated.standings
            if sublot.quantity and (is_gone or (step in gained and stated.standings[step].done)):
                begun.append(((tier, sublot.start), sublot))
        elif sublot.quantity and unaccounted.get(step, 0) > 0:
            early.append(sublot)
        unaccounted[step] = unaccounted.get(step, 0) - sublot.quantity
    begun.sort(
        key=lambda entry: (*entry[0], entry[1].end, entry[1].operation * bool(entry[1].load))
    )
    last = {s.machine: s for _, s in begun if s.start <= busy.get(s.machine, at)}
    for sublot in early:  # the floor is ahead of the plan
        other = last.get(sublot.machine)
        if sublot.machine not in busy and not (other and is_part_done(stated, other)):
            last[sublot.machine] = sublot
    over = (s for k, s in kept.items() if k not in on_machines and 0 <= s.start < s.end)
    finished = sorted(over, key=by_end)
    evident = {sublot.machine: sublot for sublot in finished}
    set_up = {m.name for m in stated.shop.machines if m.changeovers}
    set_up |= {m for job in stated.shop.jobs for o in job.operations for m in o.setup_times}
    for machine, sublot in last.items():
        if machine in set_up and evident.get(machine) is not sublot:
            end = max(0.0, min(sublot.end, at))
            times = {"quantity": 0, "scrap": None, "stints": None, "start": end, "end": end}
            yield _bare(sublot.model_copy(update=times))


def is_part_done(stated: Progress, sublot: TimedSublot) -> bool:
    own = stated.standings.get((sublot.job, sublot.operation))
    return bool(own and own.done and own.left)


def _bare(sublot: TimedSublot) -> TimedSublot:
    fields = ("job", "operation", "quantity", "machine", "worker", "start", "end", "stints")
    own = {name: getattr(sublot, name) for name in (*fields, "scrap", "deliver_short", "family")}
    return TimedSublot(**own)
