"""The rule check. It shares no code with the simulator, so that each tests the other."""

from lotsim.model.objectives.base import Outcome
from lotsim.model.progress import Progress
from lotsim.model.rules.assignments import assignments, planned_workers
from lotsim.model.rules.buffers import Room
from lotsim.model.rules.claims import overclaims
from lotsim.model.rules.durations import lengths
from lotsim.model.rules.flow import route_order, starts
from lotsim.model.rules.levels import Levels
from lotsim.model.rules.loads import load_faults, loads_of
from lotsim.model.rules.materials import Stocks
from lotsim.model.rules.pins import pinned_starts
from lotsim.model.rules.rulebook import Rulebook, Violation, noise
from lotsim.model.rules.splits import splits
from lotsim.model.rules.stints import stint_faults
from lotsim.model.rules.under_way import going_on_first, reported_work, still_to_come
from lotsim.model.rules.work import Stretch, Turn, Work, turns_of, work_of
from lotsim.model.schedule import (
    Plan,
    Schedule,
    Stint,
    plan_of,
    rounding_of,
    rows_of,
    taken_from,
    with_origin,
)
from lotsim.model.shop import Shop

__all__ = ["Levels", "Rules", "Stretch", "Turn", "Violation", "Work", "noise"]


class Rules:
    """A shop's rules, ready to check any number of plans and schedules.

    A sublot without stints is taken to stay with its worker, and to work whenever it can.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.book = Rulebook(shop)
        self.needs = self.book.needs
        self.has_floor_rules = self.book.has_floor_rules
        self._last_work: tuple[Schedule, dict[int, Work]] | None = None

    def plan_of(self, schedule: Schedule) -> Plan:
        """The plan in a schedule's own order, which follows the shop's needs too."""
        book, workers = self.book.at(schedule), self.named_workers(schedule)
        if book.progress is None:
            return plan_of(schedule, self.needs if self.has_floor_rules else None, workers)
        sublots, rows = schedule.sublots, rows_of(schedule)
        own = book.progress.to_plan(sublots)
        rest = Schedule(sublots=tuple(sublots[k] for k in own))
        rest = with_origin(rest, tuple(rows[k] for k in own))
        named = workers and [workers[k] for k in own]
        plan = plan_of(rest, book.order_needs if self.has_floor_rules else None, named)
        first = sorted(set(range(len(sublots))) - set(own))
        begun = [
            sublots[k].model_copy(update={"worker": workers[k]})
            if workers and not sublots[k].reported
            else sublots[k]
            for k in first
        ]
        whole = Plan.model_construct(sublots=(*begun, *plan.sublots))
        whole = with_origin(whole, (*(rows[k] for k in first), *rows_of(plan)[: len(own)]))
        return taken_from(schedule, whole)

    def named_workers(self, schedule: Schedule) -> list[str | None] | None:
        """Whom a plan would name for each sublot. None in a shop without crews and setters."""
        return list(map(self.book.named_for, schedule.sublots)) if self.book.has_crews else None

    def progress(self, source: Plan | Schedule) -> Progress | None:
        return self.book.at(source).progress

    def check_plan(self, plan: Plan) -> list[Violation]:
        book = self.book.at(plan)
        families = (assignments, splits, route_order, load_faults)
        return [violation for family in families for violation in family(book, plan)]

    def check(self, schedule: Schedule) -> list[Violation]:
        book = self.book.at(schedule)
        found = [*going_on_first(book, schedule), *pinned_starts(book, schedule)]
        room = Room(book, schedule)
        stores = [*room.faults()]
        if self.shop.materials:
            stores += Stocks(book, schedule, self.work(schedule)).faults()
        schedule = still_to_come(book, schedule)
        found += [*assignments(book, schedule), *splits(book, schedule)]
        found += [*planned_workers(book, schedule), *load_faults(book, schedule)]
        work = work_of(book, schedule) if self.has_floor_rules else {}
        if self.has_floor_rules:
            faults = stint_faults(book, schedule, work)
            found += [violation for k in sorted(faults) for violation in faults[k]]
        else:
            found += lengths(book, schedule)
        found += [*starts(book, schedule, work), *overclaims(book, schedule, work, room.cleared)]
        return [*found, *stores]

    def levels(self, schedule: Schedule) -> Levels:
        """Each buffer's and each material's level over time, as (time, level) steps from 0."""
        book = self.book.at(schedule)
        stocks = Stocks(book, schedule, self.work(schedule)).levels() if self.shop.materials else {}
        return Levels(Room(book, schedule).levels(), stocks)

    def cleared(self, schedule: Schedule) -> list[float]:
        """When each sublot clears its machine. Where a table does not say, it is worked out."""
        return Room(self.book.at(schedule), schedule).cleared

    def work(self, schedule: Schedule) -> dict[int, Work]:
        """The work of each sublot that can run, by its position, in the schedule's own order."""
        last = self._last_work  # a report asks for it many times over
        if last is None or not _is_same(last[0], schedule):
            last = self._last_work = schedule, self._work(schedule)
        return dict(last[1])

    def _work(self, schedule: Schedule) -> dict[int, Work]:
        book = self.book.at(schedule)
        work = work_of(book, still_to_come(book, schedule))
        if book.progress is None:
            return work
        loads = loads_of(book, schedule)
        reported = {
            index: reported_work(book, schedule, index, loads.get(index, ()), work.get(index))
            for index, sublot in enumerate(schedule.sublots)
            if sublot.reported and sublot.quantity
        }
        return reported | work | reported

    def still_to_come(self, schedule: Schedule) -> tuple[Schedule, dict[int, Work]]:
        """The schedule without what is reported as done, and its work."""
        book = self.book.at(schedule)
        rest = still_to_come(book, schedule)
        return rest, work_of(book, rest)

    def pin_faults(self, schedule: Schedule) -> list[Violation]:
        return list(pinned_starts(self.book.at(schedule), schedule))

    def stint_faults(self, schedule: Schedule) -> dict[int, list[Violation]]:
        """What is wrong within each sublot that can run, by its position."""
        book, (rest, work) = self.book.at(schedule), self.still_to_come(schedule)
        return stint_faults(book, rest, work)

    def turns(self, schedule: Schedule) -> dict[int, list[Turn]]:
        """Who has each sublot, one after the other."""
        sublots, rounding = schedule.sublots, rounding_of(schedule)
        work = self.work(schedule)
        return {k: turns_of(self.book, sublots[k], work[k], rounding) for k in work}

    def evident_stints(self, schedule: Schedule) -> dict[int, tuple[Stint, ...]]:
        """Of the sublots without stints, those whose times fit if they stay with their worker.

        One in a load has the stints of the others. Who runs it after a setter is never evident.
        """
        sublots, works = schedule.sublots, self.still_to_come(schedule)[1]
        works = {k: work for k, work in works.items() if not sublots[k].stints}
        faults = stint_faults(self.book.at(schedule), schedule, works)
        found = {
            index: tuple(Stint(worker=s.worker, start=s.start, end=s.end) for s in work.stretches)
            for index, work in works.items()
            if not (faults[index] or (work.setup and sublots[index].machine in self.book.setters))
        }
        return found | {
            index: stints
            for index, work in works.items()
            for other in map(sublots.__getitem__, work.load)
            if (stints := other.stints)
            and other.start == sublots[index].start
            and other.end == sublots[index].end
        }

    def outcome(self, schedule: Schedule) -> Outcome:
        """What a feasible schedule's objectives are computed from."""
        ends = dict.fromkeys(self.book.jobs, 0.0)
        loads = dict.fromkeys(self.book.calendars["worker"], 0.0)
        setups = dict.fromkeys(self.book.machines, 0.0)
        book, all_work = self.book.at(schedule), self.work(schedule)
        routes = book.progress.routes if book.progress else {}
        lasts = {
            name: (routes.get(name) or [len(job.operations)])[-1] for name, job in book.jobs.items()
        }
        ends |= book.progress.least_ends if book.progress else {}
        for index, work in all_work.items():
            sublot = schedule.sublots[index]
            if index in book.under_way or not sublot.reported:
                is_last = sublot.operation == lasts[sublot.job]
                wait = book.steps[sublot.job, sublot.operation].operation.wait * is_last
                ends[sublot.job] = max(ends[sublot.job], sublot.end + wait)
            if work.load and index != work.load[0]:
                continue
            setups[sublot.machine] += work.setup
            for stretch in work.stretches:
                for worker in filter(loads.__contains__, stretch.people):
                    loads[worker] += (stretch.end - stretch.start) * stretch.share
            if not work.stretches:
                loads[str(sublot.worker)] += work.total
        return Outcome(
            self.shop,
            [*ends.values()],
            [*loads.values()],
            lambda: schedule.sublots,
            [*setups.values()],
        )


def _is_same(first: Schedule, second: Schedule) -> bool:
    times = (first.frozen_until, rounding_of(first)) == (second.frozen_until, rounding_of(second))
    return times and first.sublots is second.sublots and first.history == second.history
