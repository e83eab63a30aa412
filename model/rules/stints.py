"""Rules on a sublot's stints: when they lie, who does them, and that they add up to its work."""

from collections.abc import Iterator
from itertools import pairwise

from lotsim.model.errors import figure
from lotsim.model.rules.crews import crew_faults
from lotsim.model.rules.rulebook import END_OF_CALENDAR, Rulebook, Violation, noise, title_of
from lotsim.model.rules.work import Work, begins_the_run, first_to_leave, turns_of, unit_time_of
from lotsim.model.schedule import Schedule, TimedSublot, rounding_of, rows_of


def stint_faults(
    book: Rulebook, schedule: Schedule, work: dict[int, Work]
) -> dict[int, list[Violation]]:
    """By position. Each family of rules is only asked once those before it hold."""
    found, rows, rounding = {}, rows_of(schedule), rounding_of(schedule)
    past = schedule.frozen_until or 0.0
    for index, own in work.items():
        check = _Check(book, index, schedule.sublots[index], own, rows[index], rounding)
        has_begun = index in book.under_way or schedule.sublots[index].start < past
        found[index] = (
            [*check.order()]
            or [*check.workers()]
            or [*check.presence(), *check.attendance(), *check.handovers(), *check.amounts()]
            or ([] if has_begun else [*check.pauses()])  # a disturbance may have paused it
        )
    return found


class _Check:
    def __init__(
        self, book: Rulebook, index: int, sublot: TimedSublot, work: Work, row: int, rounding: float
    ) -> None:
        self._book, self._work, self._stretches = book, work, work.stretches
        self._sublot = sublot
        step = book.step_of(index, sublot)
        assert step
        self._step = step
        self._rows = (row,)
        self._rounding = rounding
        self._slack = noise(sublot.end) + self._rounding
        self._say = book.clock.say

    @property
    def _span(self) -> str:
        return f"from {self._say(self._sublot.start)} to {self._say(self._sublot.end)}"

    def _broken(self, rule: str, text: str, resource: str | None = None) -> Violation:
        return Violation(rule, f"{title_of(self._sublot)} {text}", self._rows, resource)

    def order(self) -> Iterator[Violation]:
        sublot, say, last = self._sublot, self._say, self._stretches[-1].end
        if max(abs(sublot.start), abs(sublot.end)) > END_OF_CALENDAR:
            yield self._broken("calendar", f"ends at {sublot.end:g}, which no calendar reaches")
            return
        edges = [sublot.start, *(t for s in self._stretches for t in (s.start, s.end)), sublot.end]
        if sublot.end < sublot.start - self._slack:
            yield self._broken("duration", f"runs {self._span}; it cannot end before it starts")
        elif any(later < earlier - self._slack for earlier, later in pairwise(edges)):
            yield self._broken("stints", f"has stints that do not follow each other {self._span}")
        elif last < sublot.end - self._slack:
            yield self._broken("duration", f"runs {self._span}, but its work stops at {say(last)}")

    def workers(self) -> Iterator[Violation]:
        sublot, row = self._sublot, self._rows[0]
        return crew_faults(self._book, self._step, sublot, self._work, row, self._slack)

    def pauses(self) -> Iterator[Violation]:
        if not self._step.operation.unbroken:
            return
        stops = [self._sublot.start, *(stretch.end for stretch in self._stretches)]
        for stop, stretch in zip(stops, self._stretches, strict=False):
            if stretch.start > stop + self._slack:
                text = f"must not be interrupted, but pauses from {self._say(stop)}"
                fix = "start it when it can run to its end"
                yield self._broken("unbroken", f"{text} to {self._say(stretch.start)}; {fix}")
                return

    def presence(self) -> Iterator[Violation]:
        sublot, say, slack = self._sublot, self._say, self._slack
        spans = [(sublot.worker, sublot.start, sublot.start), *(s[:3] for s in self._stretches)]
        spans += [(name, s.start, s.end) for s in self._stretches for name in s.helpers]
        told = set()
        for worker, start, end in spans:
            for kind, name in (("machine", sublot.machine), ("worker", worker)):
                if name is None or not (calendar := self._book.calendars[kind][name]):
                    continue
                begin, back = calendar.next_off(start + slack)
                if (kind, name) in told:
                    continue
                if begin < end - slack or (begin <= start and not self._rounding):
                    told.add((kind, name))
                    verb = "starts" if end == sublot.start else "works"
                    text = f"{verb} at {say(max(begin, start))}, when {kind} {name} is off"
                    fix = (
                        "; mend its stints, or leave them out"
                        if end > start and sublot.stints
                        else ""
                    )
                    yield self._broken("calendar", f"{text} until {say(back)}{fix}", name)

    def attendance(self) -> Iterator[Violation]:
        attend = self._step.attend
        for worker, start, end, setup, *_ in self._stretches:
            if setup > self._slack and not worker and attend != "none":
                text = f"is set up at {self._say(start)} by nobody; name a worker"
                yield self._broken("attend", text)
            elif end - start - setup <= self._slack:
                continue
            elif not worker and attend == "all":
                text = f"runs alone at {self._say(start)}, but needs a worker throughout"
                yield self._broken("attend", text)
            elif worker and attend != "all":
                text = f"runs alone after its setup, but {worker} stays until {self._say(end)}"
                yield self._broken("attend", text, worker)

    def handovers(self) -> Iterator[Violation]:
        book, limit = self._book, self._book.shop.handover
        crews = {(self._sublot.worker, ()), *((s.worker, s.helpers) for s in self._stretches)}
        if len(crews - {(None, ())}) < 2:
            return
        for first, second in pairwise(turns_of(book, self._sublot, self._work, self._rounding)):
            if not second.worker or {*first.people} <= {*second.people}:
                continue
            is_setup = second.setup > second.run
            if begins_the_run(self._work, first, is_setup):
                continue
            if first_to_leave(book, first, second.start + self._slack) is None:
                old, new = (" and ".join(turn.people) for turn in (first, second))
                why = "the shop has no handover"
                if limit is not None:
                    who = f"none of {old} is" if first.helpers else f"{old} is not"
                    why = f"{who} away for longer than {figure(limit)}"
                text = f"goes from {old} to {new} at {self._say(second.start)}"
                yield self._broken("handover", f"{text}, but {why}", first.worker)

    def amounts(self) -> Iterator[Violation]:
        sublot, work, stretches = self._sublot, self._work, self._stretches
        unit_times = [
            unit_time_of(self._book, self._step, sublot, s.worker, s.helpers) for s in stretches
        ]
        pieces_left = sublot.quantity - sum(stretch.pieces for stretch in stretches)
        worked = sum(stretch.end - stretch.start for stretch in stretches)
        making = sum(s.pieces * time for s, time in zip(stretches, unit_times, strict=True))
        needed = work.setup + work.fixed + making + pieces_left * unit_times[-1]
        too_many = -pieces_left * max(unit_times)
        slack = self._slack * max(1.0, max(unit_times) / (min(unit_times) or max(unit_times) or 1))
        if abs(worked - needed) > slack or too_many > slack:
            setup = f", with a setup of {figure(work.setup)}" if work.setup else ""
            text = f"runs on {sublot.machine} {self._span} and so works {figure(worked)}"
            yield self._broken(
                "duration", f"{text}, but takes {figure(needed)}{setup}", sublot.machine
            )
