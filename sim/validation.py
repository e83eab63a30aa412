"""Validating a schedule: the rule check first, then a simulation of the same order."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from lotsim.model.errors import figure
from lotsim.model.objectives import OBJECTIVES, choose_objectives
from lotsim.model.objectives.base import Outcome
from lotsim.model.rules import Rules, Violation, noise
from lotsim.model.rules.work import runs_of
from lotsim.model.schedule import Plan, Schedule, rounding_of, rows_of
from lotsim.model.shop import Shop
from lotsim.sim.deadlock import DeadlockError
from lotsim.sim.run import Run
from lotsim.sim.simulate import as_listed, overrun, unless_deadlocked
from lotsim.sim.stints import simulated, with_stints
from lotsim.sim.utilisation import shares, stated_utilisation


@dataclass(frozen=True)
class Verdict:
    """What is wrong with one schedule or, if nothing is, how good it is."""

    violations: tuple[Violation, ...] = ()
    schedule: Schedule | None = None
    """The feasible schedule: as given, or as a plan decodes."""
    objectives: dict[str, float] = field(default_factory=dict)
    machine_utilisation: dict[str, float] = field(default_factory=dict)
    worker_utilisation: dict[str, float] = field(default_factory=dict)
    """Working time as a share of the time for which each is there, up to the makespan.

    An infeasible schedule, such as a disturbed run's, has it by its own times.
    """
    could_end_sooner_by: float | None = None
    decodes_later: bool = False
    """Whether its plan alone would end an order later, so that a replay has to say more."""

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_data(self) -> dict[str, Any]:
        return {
            "feasible": self.feasible,
            "violations": [vars(v) | {"rows": list(v.rows)} for v in self.violations],
            "objectives": self.objectives,
            "utilisation": {
                "machines": self.machine_utilisation,
                "workers": self.worker_utilisation,
            },
            "could_end_sooner_by": self.could_end_sooner_by,
        }


@dataclass(frozen=True)
class Validation:
    """A verdict for each schedule that was given."""

    schedules: tuple[Verdict, ...]

    @property
    def feasible(self) -> bool:
        return all(verdict.feasible for verdict in self.schedules)

    @property
    def violations(self) -> tuple[Violation, ...]:
        return tuple(v for verdict in self.schedules for v in verdict.violations)

    def to_data(self) -> dict[str, Any]:
        return {"feasible": self.feasible, "schedules": [v.to_data() for v in self.schedules]}


class InfeasibleError(ValueError):
    """A schedule that breaks the rules, given to something that needs a feasible one."""

    def __init__(self, violations: Sequence[Violation]) -> None:
        super().__init__(violations)
        self.violations = tuple(violations)

    def __str__(self) -> str:
        return "\n".join(map(str, self.violations))


def require_feasible(shop: Shop, sources: Sequence[Plan | Schedule]) -> list[Schedule]:
    """The schedules, with plans decoded. Raises `InfeasibleError`."""
    return [v.schedule for v in feasible_verdicts(Rules(shop), sources) if v.schedule]


def feasible_verdicts(rules: Rules, sources: Sequence[Plan | Schedule]) -> list[Verdict]:
    verdicts = [judge(rules, source) for source in sources]
    if violations := Validation(tuple(verdicts)).violations:
        raise InfeasibleError(violations)
    return verdicts


def judge(rules: Rules, source: Plan | Schedule) -> Verdict:
    shop = rules.shop
    if isinstance(source, Plan):
        violations = rules.check_plan(source)
    else:
        source = with_stints(rules, source)
        violations = _with_true_ends(rules, source, rules.check(source))
    if violations:
        if isinstance(source, Schedule):
            return Verdict(tuple(violations), None, {}, *stated_utilisation(rules, source))
        return Verdict(tuple(violations))
    objectives = choose_objectives(shop)
    routing, plan, *_ = as_listed(rules, source)
    run: Run | None
    if isinstance(source, Plan):
        try:
            decoded = Run(routing, plan).simulate()
        except DeadlockError as error:
            return Verdict((Violation("deadlock", str(error), ()),))
        run, schedule = decoded, decoded.simulation(objectives).schedule
    else:  # its times may keep clear of a deadlock that its order alone runs into
        run, schedule = unless_deadlocked(Run(routing, plan)), source
    if unkept := rules.pin_faults(schedule):
        return Verdict(tuple(unkept))
    outcome = rules.outcome(schedule)
    if misstated := _misstated(schedule, outcome):
        return Verdict(misstated)
    makespan = max(outcome.job_ends)
    busy = {machine.name: 0.0 for machine in shop.machines}
    for index, work in runs_of(rules.work(schedule)).items():
        busy[schedule.sublots[index].machine] += work.total
    loads = dict(zip((worker.name for worker in shop.workers), outcome.worker_loads, strict=True))
    sooner = makespan - max(run.outcome().job_ends) if run else 0.0
    return Verdict(
        schedule=schedule,
        objectives={objective.name: objective.measure(outcome) for objective in objectives},
        machine_utilisation=shares(rules, "machine", busy, makespan),
        worker_utilisation=shares(rules, "worker", loads, makespan),
        could_end_sooner_by=sooner if sooner > noise(makespan) + rounding_of(schedule) else 0.0,
        decodes_later=run is None or overrun(schedule, run) > 0,
    )


def _with_true_ends(
    rules: Rules, schedule: Schedule, violations: list[Violation]
) -> list[Violation]:
    """Where no stints fit a sublot's times, say when the floor would end it."""
    if not (violations and rules.has_floor_rules):
        return violations
    rows, say = rows_of(schedule), rules.shop.clock.say
    ends = {
        (rows[index],): end
        for index, (start, end, _) in simulated(rules, schedule).items()
        if abs(start - schedule.sublots[index].start) <= noise(start) + rounding_of(schedule)
    }
    return [
        replace(v, message=f"{v.message}; on the floor it would end at {say(ends[v.rows])}")
        if v.rule == "duration" and v.rows in ends
        else v
        for v in violations
    ]


def _misstated(schedule: Schedule, outcome: Outcome) -> tuple[Violation, ...]:
    stated = schedule.nominal or schedule.objectives
    actual = {name: OBJECTIVES[name].measure(outcome) for name in stated if name in OBJECTIVES}
    return tuple(
        Violation("objective", f"{name} is {figure(value)}, not {figure(stated[name])} as stated")
        for name, value in actual.items()
        if abs(value - stated[name]) > noise(value)
    )
