"""The rule check. It shares no code with the simulator, so that each tests the other."""

from lotsim.model.objectives.base import Outcome
from lotsim.model.rules.assignments import assignments, planned_workers
from lotsim.model.rules.durations import lengths
from lotsim.model.rules.flow import route_order, starts
from lotsim.model.rules.overlaps import overlaps, tool_overlaps, whole_spans, workers_turns
from lotsim.model.rules.rulebook import Rulebook, Violation, noise
from lotsim.model.rules.splits import splits
from lotsim.model.rules.stints import stint_faults
from lotsim.model.rules.work import Turn, Work, turns_of, work_of
from lotsim.model.schedule import Plan, Schedule, Stint, plan_of, rounding_of
from lotsim.model.shop import Shop

__all__ = ["Rules", "Turn", "Violation", "Work", "noise"]


class Rules:
    """A shop's rules, ready to check any number of plans and schedules.

    A sublot without stints is taken to stay with its worker, and to work whenever it can.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self._book = Rulebook(shop)
        self.needs = self._book.needs
        self.has_floor_rules = self._book.has_floor_rules

    def plan_of(self, schedule: Schedule) -> Plan:
        """The plan in a schedule's own order, which follows the shop's needs too."""
        return plan_of(schedule, self.needs if self.has_floor_rules else None)

    def check_plan(self, plan: Plan) -> list[Violation]:
        book = self._book
        return [*assignments(book, plan), *splits(book, plan), *route_order(book, plan)]

    def check(self, schedule: Schedule) -> list[Violation]:
        book = self._book
        found = [*assignments(book, schedule), *splits(book, schedule)]
        found += planned_workers(book, schedule)
        work = self.work(schedule) if self.has_floor_rules else {}
        if self.has_floor_rules:
            found += [v for k in sorted(work) for v in stint_faults(book, schedule, k, work[k])]
            held = workers_turns(book, schedule, work)
        else:
            found += lengths(book, schedule)
            held = list(whole_spans(schedule, "worker"))
        return [
            *found,
            *starts(book, schedule, work),
            *overlaps(book, schedule, "machine", whole_spans(schedule, "machine")),
            *overlaps(book, schedule, "worker", held),
            *tool_overlaps(book, schedule),
        ]

    def work(self, schedule: Schedule) -> dict[int, Work]:
        """The work of each sublot that can run, by its position, in the schedule's own order."""
        return work_of(self._book, schedule)

    def stint_faults(self, schedule: Schedule) -> dict[int, list[Violation]]:
        """What is wrong within each sublot that can run, by its position."""
        work = self.work(schedule)
        return {k: stint_faults(self._book, schedule, k, work[k]) for k in work}

    def turns(self, schedule: Schedule) -> dict[int, list[Turn]]:
        """Who has each sublot, one after the other."""
        sublots, rounding = schedule.sublots, rounding_of(schedule)
        work = self.work(schedule)
        return {k: turns_of(self._book, sublots[k], work[k], rounding) for k in work}

    def evident_stints(self, schedule: Schedule) -> dict[int, tuple[Stint, ...]]:
        """Of the sublots without stints, those whose times fit if they stay with their worker."""
        return {
            index: tuple(Stint(worker=s.worker, start=s.start, end=s.end) for s in work.stretches)
            for index, work in self.work(schedule).items()
            if not schedule.sublots[index].stints
            and not stint_faults(self._book, schedule, index, work)
        }

    def outcome(self, schedule: Schedule) -> Outcome:
        """What a feasible schedule's objectives are computed from."""
        ends = dict.fromkeys(self._book.jobs, 0.0)
        loads = dict.fromkeys(self._book.calendars["worker"], 0.0)
        setups = dict.fromkeys(self._book.machines, 0.0)
        for index, work in self.work(schedule).items():
            sublot = schedule.sublots[index]
            setups[sublot.machine] += work.setup
            ends[sublot.job] = max(ends[sublot.job], sublot.end)
            for worker, start, end, *_ in work.stretches:
                if worker:
                    loads[worker] += end - start
            if not work.stretches:
                loads[str(sublot.worker)] += work.total
        job_ends = [ends[job.name] + job.operations[-1].wait for job in self.shop.jobs]
        return Outcome(
            self.shop, job_ends, [*loads.values()], lambda: schedule.sublots, [*setups.values()]
        )
