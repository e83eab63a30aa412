"""The rule check. It shares no code with the simulator, so that each tests the other."""

from lotsim.model.objectives.base import Outcome
from lotsim.model.rules.assignments import assignments
from lotsim.model.rules.durations import Work, lengths, work_of
from lotsim.model.rules.flow import route_order, starts
from lotsim.model.rules.overlaps import overlaps
from lotsim.model.rules.rulebook import Rulebook, Violation, noise
from lotsim.model.rules.splits import splits
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop

__all__ = ["Rules", "Violation", "Work", "noise"]


class Rules:
    """A shop's rules, ready to check any number of plans and schedules."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self._book = Rulebook(shop)

    def check_plan(self, plan: Plan) -> list[Violation]:
        book = self._book
        return [*assignments(book, plan), *splits(book, plan), *route_order(book, plan)]

    def check(self, schedule: Schedule) -> list[Violation]:
        book = self._book
        return [
            *assignments(book, schedule),
            *splits(book, schedule),
            *lengths(book, schedule),
            *starts(book, schedule),
            *overlaps(book, schedule, "machine"),
            *overlaps(book, schedule, "worker"),
        ]

    def work(self, schedule: Schedule) -> dict[int, Work]:
        """The work of each sublot that can run, by its position, in the schedule's own order."""
        return work_of(self._book, schedule)

    def outcome(self, schedule: Schedule) -> Outcome:
        """What a feasible schedule's objectives are computed from."""
        ends = dict.fromkeys(self._book.jobs, 0.0)
        loads = dict.fromkeys(self._book.calendars["worker"], 0.0)
        for index, work in self.work(schedule).items():
            sublot = schedule.sublots[index]
            ends[sublot.job] = max(ends[sublot.job], sublot.end)
            loads[sublot.worker] += work.setup + work.processing
        return Outcome(self.shop, [*ends.values()], [*loads.values()], lambda: schedule.sublots)
