"""Running plans under a scenario, many times and on all cores."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from lotsim.model.errors import InputWarning
from lotsim.model.flat import FlatPlan, Floats
from lotsim.model.objectives.base import Objective
from lotsim.model.rules import Rules
from lotsim.scenarios.disturbances.base import Disturbance
from lotsim.scenarios.replay.executor import in_order
from lotsim.scenarios.replay.parcel import Parcel
from lotsim.scenarios.replay.processes import LocalProcesses
from lotsim.scenarios.replay.rounds import Rounds
from lotsim.scenarios.replay.slip import Baseline, baseline_of, slips_of
from lotsim.scenarios.replay.usage import usage_of
from lotsim.scenarios.scenario import Scenario, in_fixed_order
from lotsim.scenarios.stepper import Rule, is_rule, run_under
from lotsim.sim.compiled.threads import thread_count
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.dispatch import dispatch
from lotsim.sim.policies.follow import Follow
from lotsim.sim.policies.planned_run import PlannedRun
from lotsim.sim.routing import Routing
from lotsim.sim.run import NewPolicy, Run
from lotsim.sim.stepping.named_rules import RuleName

Policy = Literal["keep-order", "keep-times", "dispatch", "replan", "follow", RuleName]

# Sums are taken batch by batch, so the batch must not depend on the number of processes.
_BATCH = 8
# Below this many simulated sublots, starting other processes costs more than it saves.
_WORTH_PROCESSES = 40_000
_REPLAN_COST = 50  # how many of those a sublot counts for, where it is planned again and again


class Course(NamedTuple):
    """A plan with its planned starts, if it has any. With a `baseline`, slips are explained."""

    plan: FlatPlan
    starts: Sequence[float] | None = None
    baseline: Baseline | None = None
    made_at: Sequence[float] | None = None
    """After replans: when each sublot was planned. It cannot start sooner."""
    planned: PlannedRun | None = None
    """For the policy `follow`."""


@dataclass
class Tally:
    """Replications of one plan: a row for each, and sums of what is not needed run by run."""

    values: Floats
    job_ends: Floats
    lost: dict[tuple[str, str, str], float] = field(default_factory=lambda: defaultdict(float))
    peak_sums: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))
    peaks: dict[tuple[str, str], float] = field(default_factory=dict)
    slips: dict[tuple[int, str], float] = field(default_factory=lambda: defaultdict(float))
    """By job and cause. The end of all work counts as one more job."""
    usage: Floats = field(default_factory=lambda: np.zeros((2, 1)))
    """The sums of `usage_of`, and of its squares."""

    def add(
        self,
        lost: dict[tuple[str, str, str], float],
        sums: dict[tuple[str, str], float],
        peaks: dict[tuple[str, str], float],
    ) -> None:
        for cause, time in lost.items():
            self.lost[cause] += time
        for key, peak in peaks.items():
            self.peak_sums[key] += sums[key]
            self.peaks[key] = max(peak, self.peaks.get(key, peak))


@dataclass(frozen=True)
class Setting:
    """All that a replication needs but its plan and its number. `luck` keys its draws."""

    routing: Routing
    scenario: Scenario
    objectives: tuple[Objective, ...]
    policy: Policy | Rule
    luck: tuple[object, ...]
    rounds: Rounds | None = None
    """Under the policy `replan`."""

    @cached_property
    def disturbances(self) -> tuple[Disturbance, ...]:
        return in_fixed_order(self.scenario)

    def _floor(self, number: int, trace: bool = False, in_detail: bool = False) -> ShopFloor:
        floor = ShopFloor(self.routing.flat, (*self.luck, number), trace, in_detail)
        for disturbance in self.disturbances:
            disturbance.apply(floor)
        return floor

    def followed(self, course: Course, number: int) -> Course:
        """The course that a replication takes. Only replans make it another."""
        if self.rounds is None:
            return course
        new_floor = partial(self._floor, number)
        replanned = self.rounds.followed(self.routing, course.plan, new_floor, self.disturbances)
        if replanned is None:
            return course
        baseline = None
        if course.baseline:
            calm = Run(self.routing, replanned.plan).simulate()
            rules, schedule = Rules(self.routing.flat.shop), calm.simulation(()).schedule
            baseline = baseline_of(rules, schedule, calm.positions())._replace(
                first_ends=course.baseline.job_ends, made_at=replanned.made_at
            )
        return Course(replanned.plan, None, baseline, replanned.made_at)

    def run(self, course: Course, number: int, trace: bool = False) -> Run:
        floor = self._floor(number, trace, course.baseline is not None)
        if is_rule(self.policy):
            return run_under(self.policy, self.routing, course.plan, floor)
        starts = course.starts if self.policy == "keep-times" else course.made_at
        policy: NewPolicy | None = dispatch if self.policy == "dispatch" else None
        if course.planned:
            policy = partial(Follow, course.planned)
        return Run(self.routing, course.plan, floor, starts, policy).simulate()

    def empty_tally(self, count: int) -> Tally:
        jobs = len(self.routing.last_steps)
        return Tally(np.empty((count, len(self.objectives))), np.empty((count, jobs)))

    def tally(self, batch: tuple[Course, range]) -> Tally:
        planned, numbers = batch
        tally = self.empty_tally(len(numbers))
        for row, number in enumerate(numbers):
            course = self.followed(planned, number)
            run = self.run(course, number)
            outcome = run.outcome()
            tally.values[row] = [objective.measure(outcome) for objective in self.objectives]
            tally.job_ends[row] = outcome.job_ends
            tally.add(run.floor.lost, run.floor.peaks, run.floor.peaks)
            if course.baseline:
                usage = usage_of(run, outcome)
                tally.usage = tally.usage + np.array([usage, usage**2])
            for job, causes in enumerate(slips_of(run, course.baseline) if course.baseline else ()):
                for cause, time in causes.items():
                    tally.slips[job, cause] += time
        return tally


class Replications:
    """The results are the same for any executor and any number of processes."""

    def __init__(self, setting: Setting, processes: int | None, executor: Executor | None) -> None:
        self.setting = setting
        self._processes = thread_count(processes)
        self._executor = executor
        self._sublots_run = 0

    def of(
        self,
        courses: Sequence[Course],
        numbers: range,
        progress: Callable[[float], object] | None = None,
    ) -> list[Tally]:
        size, cost = (1, _REPLAN_COST) if self.setting.rounds else (_BATCH, 1)
        firsts = range(0, len(numbers), size)
        tallies = [self.setting.empty_tally(len(numbers)) for _ in courses]
        self._sublots_run += cost * len(numbers) * sum(len(course.plan.pairs) for course in courses)
        batches = ((c, numbers[first : first + size]) for c in courses for first in firsts)
        places = ((tally, first) for tally in tallies for first in firsts)
        for done, ((tally, first), part) in enumerate(
            zip(places, self._map(batches), strict=True), 1
        ):
            tally.values[first : first + size] = part.values
            tally.job_ends[first : first + size] = part.job_ends
            tally.add(part.lost, part.peak_sums, part.peaks)
            tally.usage = tally.usage + part.usage
            for key, time in part.slips.items():
                tally.slips[key] += time
            if progress:
                progress(done / (len(firsts) * len(courses)))
        return tallies

    def _map(self, batches: Iterator[tuple[Course, range]]) -> Iterator[Tally]:
        is_worth_it = self._processes > 1 and self._sublots_run > _WORTH_PROCESSES
        if self._executor and self._parcel:
            yield from in_order(self._executor, partial(_tally_of, self._parcel), batches, 256)
        elif is_worth_it and self._parcel:
            with LocalProcesses(self._processes) as local:
                work = partial(_tally_of, self._parcel)
                yield from in_order(local, work, batches, 4 * self._processes)
        else:
            yield from map(self.setting.tally, batches)

    @cached_property
    def _parcel(self) -> Parcel[Setting] | None:
        """None if something of the user's cannot be sent."""
        try:
            return Parcel(self.setting)
        except Exception as error:
            text = f"a disturbance, objective or policy cannot be sent elsewhere ({error})"
            opening = "executor: it is not used" if self._executor else "only one core is used"
            warnings.warn(f"{opening}, since {text}", InputWarning, stacklevel=2)
            return None


def _tally_of(parcel: Parcel[Setting], batch: tuple[Course, range]) -> Tally:
    return parcel.open().tally(batch)
