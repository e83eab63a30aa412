"""An order's time from its release to its end, split into causes.

They are the simulator's record, read backwards along the sublots that set the order's end.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lotsim.model.calendar import Period, merged
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Schedule, rounding_of
from lotsim.model.shop import Job
from lotsim.report.analysis.spans import length
from lotsim.sim.simulate import histories_of
from lotsim.sim.waits import HeldBy, History, Kind, Span, State

_SHARED = ("machine", "worker", "tool")


@dataclass(frozen=True)
class Cause:
    """Some of an order's time. `behind` are the orders that had `on`, the longest first."""

    kind: Kind
    on: str | None
    time: float
    behind: tuple[str, ...] = ()
    held_by: HeldBy | None = None


class Part(NamedTuple):
    """When one cause holds at one operation, and for how long it is `behind` each order."""

    operation: int
    kind: Kind
    on: str | None
    held_by: HeldBy | None
    periods: Sequence[Period]
    behind: Mapping[str, float]


def summed(parts: Iterable[Part], order: str, least: float) -> tuple[Cause, ...]:
    """The longest first. What is shorter than `least` is rounding, and joins the longest."""
    times: dict[tuple[Kind, str | None, HeldBy | None], float] = defaultdict(float)
    behind: dict[object, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for part in parts:
        key = part.kind, part.on, part.held_by
        times[key] += length(part.periods)
        for other, time in part.behind.items():
            behind[key][other] += time
    keys = sorted((key for key in times if times[key] > least), key=lambda key: -times[key])
    if keys:
        times[keys[0]] += sum(time for time in times.values() if time <= least)
    causes = []
    for key in keys:
        others = {name: time for name, time in behind[key].items() if time > least}
        others.pop(order, None)
        longest_first = tuple(sorted(others, key=others.__getitem__, reverse=True))
        causes.append(Cause(key[0], key[1], times[key], longest_first, key[2]))
    return tuple(causes)


class Tracer:
    """Follows the orders of a feasible schedule back from their ends: all, or `only` that one."""

    def __init__(self, rules: Rules, schedule: Schedule, only: str | None = None) -> None:
        self._shop, self._jobs = rules.shop, rules.book.jobs
        self.ends = dict(zip(self._jobs, rules.outcome(schedule).job_ends, strict=True))
        self.rounding = rounding_of(schedule) + noise(max(self.ends.values()))
        progress = rules.progress(schedule)
        self._known_from = progress.time if progress else 0.0
        self._histories = histories_of(rules, schedule, only)
        self.by_job: dict[str, list[History]] = defaultdict(list)
        for history in self._histories:
            self.by_job[history.job].append(history)

    def parts(self, job: Job) -> list[Part]:
        """In the order of time. They cover all of it, from its release on."""
        release, time = self._shop.clock.time(job.release), self.ends[job.name]
        spans: list[tuple[int, Span]] = []
        last = max(self.by_job[job.name], key=self._goes_on, default=None)
        for number, span in self._back_from(last) if last else ():
            begin, end = max(span.begin, release, self._known_from), min(span.end, time)
            if begin < end:
                if end < time:  # the schedule has it later than the floor can account for
                    spans.append((number, Span(end, time, State("held", held_by="plan"))))
                spans.append((number, Span(begin, end, span.state)))
                time = begin
        if release < time:
            spans.append((0, Span(release, time, State("held", held_by="past"))))
        return self.parts_of(job, reversed(spans))

    def parts_of(self, job: Job, spans: Iterable[tuple[int, Span]]) -> list[Part]:
        """Of spans, each with the number of its operation."""
        found: dict[tuple[int, Kind, str | None, HeldBy | None], list[Span]] = defaultdict(list)
        for number, span in spans:
            kind, on, _, held_by = span.state
            if kind == "needs":
                on = max(job.operations[number - 1].needs, key=self.ends.__getitem__)
            found[number, kind, on, held_by].append(span)
        return [
            Part(*key, merged(span[:2] for span in own), self._times_behind(own))
            for key, own in found.items()
        ]

    def maker(self, part: Part) -> str | None:
        """The order whose pieces ended a wait for material, if it was no receipt."""
        for job in self._shop.jobs if part.kind == "material" else ():
            sent = part.periods[-1][1] - job.operations[-1].wait
            for own in self.by_job[job.name] if job.makes == part.on else ():
                is_last = own.operation == len(job.operations)
                if is_last and own.start < sent <= own.end + self.rounding:
                    return job.name
        return None

    def _times_behind(self, spans: Iterable[Span]) -> dict[str, float]:
        times: dict[str, float] = defaultdict(float)
        for begin, end, state in spans:
            for order in dict.fromkeys(self._histories[row].job for row in state.behind):
                times[order] += end - begin
        return times

    def _goes_on(self, own: History) -> tuple[float, int]:
        return own.end + self._jobs[own.job].operations[own.operation - 1].wait, own.operation

    def _back_from(self, last: History) -> Iterator[tuple[int, Span]]:
        """The latest first. It goes on with any of its order's sublots that one has waited for."""
        yield last.operation, Span(last.end, self.ends[last.job], State("wait"))
        own: History | None = last
        time, seen = last.end, set()
        while own and (id(own), time) not in seen:  # work of no time can form a ring
            seen.add((id(own), time))
            delivery = next((d for d in reversed(own.deliveries) if d.since < time), None)
            arrives = delivery.arrives if delivery else 0.0
            for span in (s for s in reversed(own.spans) if s.begin < time and s.end > arrives):
                holders = (self._histories[row] for row in span.state.behind)
                ahead = next((other for other in holders if other.job == own.job), None)
                if ahead and span.state.kind in _SHARED:
                    own, time = ahead, min(time, span.end)
                    break
                yield own.operation, Span(max(span.begin, arrives), *span[1:])
            else:
                if not delivery:
                    return
                sender = None if delivery.sender is None else self._histories[delivery.sender]
                yield (sender or own).operation, Span(delivery.sent, arrives, State("wait"))
                own, time = sender, min(time, delivery.sent)
