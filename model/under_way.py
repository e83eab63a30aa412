"""Sublots that go on first, and what the stints of a reported one say about its pieces."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lotsim.model.schedule import Stint, Sublot, TimedSublot
from lotsim.model.shop import Attend, Machine, Operation, Shop, attendance

NO_TIME = 1e-7
_CRUMB = 1e-6  # of a piece

UnitTimes = Mapping[str | None, float]


class UnderWay(NamedTuple):
    """A sublot that goes on first, with the work that it has left."""

    job: str
    operation: int
    quantity: int
    machine: str
    worker: str | None
    setup: float
    fixed: float
    unit_times: dict[str | None, float]  # by whoever may have it
    waits_for_pieces: bool = False
    reported: TimedSublot | None = None
    is_set_up_ahead: bool = False  # and has yet to get its first piece

    @property
    def sublot(self) -> Sublot:
        return Sublot(
            **{name: getattr(self, name) for name in self._fields if name in Sublot.model_fields}
        )


def stints_after(sublot: TimedSublot, time: float) -> tuple[Stint, ...]:
    return tuple(
        stint.model_copy(update={"start": max(stint.start, time)})
        for stint in sublot.stints or ()
        if stint.end > max(stint.start, time) + NO_TIME
    )


def stints_before(sublot: TimedSublot, time: float) -> tuple[Stint, ...]:
    return tuple(
        stint.model_copy(update={"end": min(stint.end, time)})
        for stint in sublot.stints or ()
        if stint.start < time
    )


def length_of(stints: Sequence[Stint] | None) -> float:
    return sum(stint.end - stint.start for stint in stints or ())


def _pace(stint: Stint, unit_times: UnitTimes) -> float:
    """That of its slowest worker."""
    own = (unit_times[name] for name in stint.people if name in unit_times)
    return max(own, default=min(unit_times.values()))


def pieces_made_in(stints: Sequence[Stint], unit_times: UnitTimes, most: float) -> list[float]:
    """By stint. A sublot's pieces are the last of its work, so they are counted from its end."""
    made = []
    for stint in reversed(stints):
        pace = _pace(stint, unit_times)
        made.append(min(most, (stint.end - stint.start) / pace) if pace else most)
        most -= made[-1]
    return made[::-1]


def time_for_pieces(stints: Sequence[Stint], unit_times: UnitTimes, most: float) -> float:
    made = zip(stints, pieces_made_in(stints, unit_times, most), strict=True)
    return sum(pieces * _pace(stint, unit_times) for stint, pieces in made)


def pieces_done(sublot: TimedSublot, time: float, unit_times: UnitTimes) -> int:
    """The whole ones, going by the work that it has left."""
    if sublot.end <= time or sublot.start >= time:
        return int(sublot.quantity) * (sublot.end <= time)
    left = pieces_made_in(stints_after(sublot, time), unit_times, sublot.quantity)
    return int(sublot.quantity - sum(left) + _CRUMB)


def past_share(load: Sequence[Operation], shop: Shop) -> float:
    """Of each worker in the stints that are over. Those are not told apart into setup and run."""
    phase = "setup" if attendance(shop, load[0]) == "setup" else "run"
    return min(1.0, max(getattr(own.crew, phase) if own.crew else 1.0 for own in load))


def batches_of(sublot: TimedSublot, unit_times: UnitTimes, size: int) -> list[tuple[float, int]]:
    """When it sends its pieces on, and how many."""
    stints, quantity = sublot.stints or (), int(sublot.quantity)
    counts = pieces_made_in(stints, unit_times, quantity) if all(unit_times.values()) else []
    batches, sent = [], 0
    made = quantity - sum(counts)  # more than its time allows, if it was faster than planned
    for stint, count in zip(stints, counts, strict=False):
        made += count
        while sent + size < quantity and sent + size <= made + _CRUMB:
            sent += size
            later = max(0.0, min(count, made - sent)) * _pace(stint, unit_times)
            batches.append((stint.end - later, size))
    return [*batches, (sublot.end, quantity - sent)]


def rest_of(
    sublot: TimedSublot,
    time: float,
    unit_times: UnitTimes,
    attend: Attend,
    route: Sequence[Operation],
    machine: Machine,
    load: Sequence[Operation],
) -> UnderWay | None:
    """It takes as long as its stints say, and each worker keeps their pace beside the others'.

    `route` ends with its own operation, and `load` has those that are on its machine with it.
    """
    stints, operation, whole = stints_after(sublot, time), route[-1], int(sublot.quantity)
    if not (stints and whole >= 1):
        return None
    run = [stint for stint in stints if attend != "setup" or not stint.worker]
    made, making = pieces_made_in(run, unit_times, whole), time_for_pieces(run, unit_times, whole)
    whole_fixed = max(own.fixed_times.get(machine.name, 0.0) for own in load)
    fixed = min(whole_fixed, max(0.0, length_of(run) - making))
    setup_left = _longest_setup(machine, load) - length_of(stints_before(sublot, time))
    setup = length_of(stints) - length_of(run)
    if attend != "setup":
        setup = max(0.0, min(setup_left, length_of(run) - making - fixed))
    setup *= setup > NO_TIME
    has_all_to_do = sum(made) > whole - _CRUMB and fixed > whole_fixed - NO_TIME
    is_ahead = machine.setup_ahead and has_all_to_do and setup_left > -NO_TIME

    # Pieces that have come or gone in batches are done. The others share the time that is left.
    gone = int(whole - sum(made) + _CRUMB)
    if whole_fixed or not making:
        gone = 0
    elif not (route[:-1] and route[-2].transfer):
        gone = gone - gone % operation.transfer if operation.transfer else 0
    quantity, pieces_time = max(1, whole - gone), length_of(stints) - setup - fixed
    factor = sum(made) / quantity * pieces_time / making if making else 0.0
    if not making:
        fixed += pieces_time
    elif whole_fixed and operation.transfer:
        fixed = max(fixed, NO_TIME / 100)  # so that it still gives up all its pieces together
    times = {worker: unit_time * factor for worker, unit_time in unit_times.items()}
    if attend != "all" and not (stints[0].worker and attend == "setup"):
        times = {None: min(times.values())}
    worker = stints[0].worker if stints[0].worker in times else next(iter(times))
    names = sublot.job, sublot.operation, quantity, machine.name, worker
    return UnderWay(*names, setup, fixed, times, is_ahead, sublot, is_ahead)


def _longest_setup(machine: Machine, load: Sequence[Operation]) -> float:
    changeovers = (time for row in machine.changeovers.values() for time in row.values())
    return max([*changeovers, *(own.setup_times.get(machine.name, 0.0) for own in load)])
