"""A feasible schedule's work, by the position of each sublot."""

from collections import defaultdict

from lotsim.model.rules import Rules
from lotsim.model.rules.work import runs_of
from lotsim.model.schedule import Schedule
from lotsim.report.analysis.timeline import timelines_of


class Usage:
    def __init__(self, rules: Rules, schedule: Schedule) -> None:
        self.rules, self.shop, self.schedule = rules, rules.shop, schedule
        self.sublots, works = schedule.sublots, rules.work(schedule)
        self.stretches = {index: work.stretches for index, work in works.items()}
        if not rules.has_floor_rules:
            lines = timelines_of(rules, schedule)
            self.stretches = {index: tuple(line.stretches) for index, line in lines.items()}
        self.by_step: dict[tuple[str, int], list[int]] = defaultdict(list)
        self.by_job: dict[str, list[int]] = defaultdict(list)
        for index in works:
            sublot = self.sublots[index]
            self.by_step[sublot.job, sublot.operation].append(index)
            self.by_job[sublot.job].append(index)
        self.leaders = list(runs_of(works))
        """One sublot for each run of a machine."""
