"""When a sublot is worked on, going by the calendars alone."""

from collections.abc import Iterator
from math import inf

from lotsim.model.calendar import Calendar, is_longer
from lotsim.model.schedule import Stint, TimedSublot
from lotsim.model.shop import Shop, attendance, calendar_of, setters_of

_MOST_CHANGES = 100_000  # an absurd end must not cost a walk through every week up to it


class Timetable:
    """For reported sublots. Under handover, any colleague who is there is taken to be free."""

    def __init__(self, shop: Shop) -> None:
        self._handover, self._setters = shop.handover, setters_of(shop)
        self._machines = {m.name: calendar_of(m, shop.clock) for m in shop.machines}
        self._workers = {w.name: calendar_of(w, shop.clock) for w in shop.workers}
        self._crews = {
            (job.name, number): pairs
            for job, number, pairs in shop.pairs()
            if attendance(shop, job.operations[number - 1]) == "all"
        }

    def stints(self, sublot: TimedSublot) -> tuple[Stint, ...]:
        """From its start to its end. If all that is time off, it was overtime."""
        found = []
        for people, begin, end in self._working_times(sublot, sublot.end):
            found.append(_stint(people, begin, min(end, sublot.end)))
        worker = sublot.worker if (sublot.job, sublot.operation) in self._crews else None
        return tuple(found or [Stint(worker=worker, start=sublot.start, end=sublot.end)])

    def moved(self, sublot: TimedSublot, start: float, work: float) -> TimedSublot:
        """Begun as soon after `start` as can be, and lasting for that much work."""
        stints = []
        for people, begin, end in self._working_times(
            sublot.model_copy(update={"start": start}), inf
        ):
            fits = begin + work <= end + 1e-9
            stints.append(_stint(people, begin, begin + work if fits else end))
            work -= end - begin
            if fits:
                break
        stints = stints or [Stint(worker=sublot.worker, start=start, end=start + work)]
        times = {"start": stints[0].start, "end": stints[-1].end, "stints": tuple(stints)}
        return sublot.model_copy(update=times | {"worker": stints[0].worker or sublot.worker})

    def is_interrupted(self, sublot: TimedSublot, until: float) -> bool:
        """Whether its machine or its worker is unavailable, beyond shifts, before then."""
        return self.time_lost(sublot.machine, sublot.worker, sublot.start, until) > 0

    def time_lost(self, machine: str, worker: str | None, begin: float, end: float) -> float:
        once = self._machines[machine].once + self._workers.get(worker or "", Calendar()).once
        return sum(max(0.0, min(b, end) - max(a, begin)) for a, b in once)

    def _working_times(
        self, sublot: TimedSublot, until: float
    ) -> Iterator[tuple[list[str | None], float, float]]:
        crew = self._crews.get((sublot.job, sublot.operation))
        people, time = self._run_by(sublot) if crew else [None], sublot.start
        colleagues = [pair.worker for pair in crew or () if pair.machine == sublot.machine]
        machine = self._machines.get(sublot.machine, Calendar())
        for _ in range(_MOST_CHANGES):
            if time >= until:
                return
            is_let_go = any(self._has_left(name, time) for name in people)
            options = [*people, *colleagues] if is_let_go else people
            offs = {
                name: min(machine.next_off(time), self._calendar(name).next_off(time))
                for name in options
            }
            there = [name for name in offs if offs[name][0] > time]
            if len(there) < len(people):
                time = min(end for name, (_, end) in offs.items() if name not in there)
                continue
            people, begin = there[: len(people)], time
            time = min(offs[name][0] for name in people)
            yield people, begin, time

    def _run_by(self, sublot: TimedSublot) -> list[str | None]:
        """Its worker, or its operator after a setter, with the helpers that its stints name."""
        crew = sublot.stints[-1].people if sublot.stints else ()
        worker = sublot.worker
        if worker in self._setters.get(sublot.machine, ()):
            worker = crew[0] if crew else sublot.planned_worker or worker
        helpers = [name for name in crew if name != worker]
        return [worker, *(helpers if worker in crew else helpers[1:])]

    def _calendar(self, worker: str | None) -> Calendar:
        return self._workers.get(worker or "", Calendar())

    def _has_left(self, worker: str | None, time: float) -> bool:
        calendar = self._calendar(worker)
        if self._handover is None or calendar.next_off(time)[0] > time:
            return False
        return is_longer(calendar.absence_at(time), self._handover)


def _stint(people: list[str | None], start: float, end: float) -> Stint:
    return Stint(
        worker=people[0], start=start, end=end, helpers=tuple(filter(None, people[1:])) or None
    )


def stints_fit(sublot: TimedSublot, rounding: float) -> bool:
    """Whether it has stints, and its times have not been typed over since."""
    stints, slack = sublot.stints or (), max(1e-6, 1e-9 * sublot.end) + rounding
    return (
        bool(stints)
        and sublot.start <= stints[0].start + slack
        and abs(stints[-1].end - sublot.end) <= slack
    )
