"""Replaying schedules under a scenario."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from lotsim.model.errors import InputError
from lotsim.model.fields import Record
from lotsim.model.objectives.base import Objective
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Schedule
from lotsim.scenarios.replay.replications import Course, Policy, Replications, Setting, Tally
from lotsim.scenarios.replay.result import (
    Cause,
    LostTime,
    OrderOutlook,
    Peak,
    Ranked,
    Replay,
    ReplayRun,
)
from lotsim.scenarios.replay.rounds import MOST_STOPS, USUAL_STOPS, Planner, Rounds
from lotsim.scenarios.replay.slip import baseline_of
from lotsim.scenarios.replay.statistics import Summary, summarise, wilson_interval
from lotsim.scenarios.replay.usage import mean_usage
from lotsim.scenarios.scenario import Scenario
from lotsim.scenarios.stepper import Rule, is_rule
from lotsim.sim.policies.planned_run import planned_run
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.simulate import as_listed, rehearse
from lotsim.sim.stepping.split import only_the_split
from lotsim.sim.validation import Verdict


class ReplayOptions(Record):
    replications: int = Field(ge=1, le=1_000_000)
    replication: int | None = Field(ge=1)
    seed: int = Field(ge=0, lt=2**63)
    policy: Policy = "keep-order"
    function: Rule | None = None
    """In place of a named policy."""
    whole_front: bool
    every: float | None = Field(None, gt=0, le=1e12)
    effort: int | None = Field(None, ge=1, le=10**9)


@dataclass(frozen=True)
class _Trial:
    """One schedule's replications."""

    number: int
    planned: Schedule
    setting: Setting
    course: Course
    tally: Tally

    def summary(self, less: "_Trial | None" = None) -> dict[str, Summary]:
        values = self.tally.values - (less.tally.values if less else 0)
        columns = zip(self.setting.objectives, values.T, strict=True)
        return {objective.name: summarise(column) for objective, column in columns}


def replay_schedules(
    rules: Rules,
    schedules: dict[int, Verdict],
    scenario: Scenario,
    objectives: tuple[Objective, ...],
    options: ReplayOptions,
    processes: int | None,
    executor: Executor | None,
    progress: Callable[[float], object] | None,
    planner: Planner | None = None,
) -> Replay:
    """All the feasible `schedules`, by their numbers, meet the same luck."""
    shop, first = rules.shop, options.replication or 1
    numbers = range(first, first + (1 if options.replication else options.replications))
    policy = options.function or options.policy
    trials: list[_Trial] = []
    for number, verdict in schedules.items():
        schedule = verdict.schedule
        assert schedule
        routing, course = _course(rules, schedule, verdict.decodes_later, policy)
        rounds = Rounds(planner, _interval(schedule, options.every)) if planner else None
        luck = ("replay", options.seed)
        setting = Setting(routing, scenario, objectives, policy, luck, rounds)
        if not trials and not setting.run(course, first).floor.by_chance:
            numbers = numbers[:1]  # nothing was drawn, so every run would be the same

        def report(share: float) -> None:
            if progress:
                progress((len(trials) + share) / len(schedules))

        (tally,) = Replications(setting, processes, executor).of([course], numbers, report)
        outcome = rules.outcome(schedule)
        stated = {objective.name: objective.measure(outcome) for objective in objectives}
        planned = schedule.model_copy(
            update={"objectives": stated, **dict.fromkeys(("nominal", "ci95", "changes"))}
        )
        trials.append(_Trial(number, planned, setting, course, tally))
    trials.sort(key=lambda trial: trial.tally.values.mean(axis=0).tolist())
    best, tally = trials[0], trials[0].tally
    shown = numbers[np.argsort(tally.values[:, 0], kind="stable")[(len(numbers) - 1) // 2]]
    followed = best.setting.followed(best.course, shown)
    realised = best.setting.run(followed, shown, trace=True).simulation(objectives)
    names = [objective.name for objective in objectives]
    slips = _slips(tally)
    usage, work_in_progress = mean_usage(shop, tally.usage, len(numbers))
    return Replay(
        scenario=scenario.to_data(),
        policy=policy if isinstance(policy, str) else getattr(policy, "__name__", "a function"),
        every=best.setting.rounds.every if best.setting.rounds else None,
        effort=options.effort,
        seed=options.seed,
        pick=best.number,
        frozen_until=best.planned.frozen_until,
        summary=best.summary(),
        orders=_orders(rules, best, slips, certain=len(numbers) == 1),
        slip=slips[-1],
        lost=tuple(
            LostTime(cause=cause, kind=kind, resource=resource, mean=total / len(numbers))
            for (cause, kind, resource), total in sorted(tally.lost.items(), key=lambda i: -i[1])
            if abs(total) > 1e-9
        ),
        peaks=tuple(
            Peak(
                measure=key[0], resource=key[1], mean=tally.peak_sums[key] / len(numbers), max=peak
            )
            for key, peak in tally.peaks.items()
        ),
        usage=usage,
        work_in_progress=work_in_progress,
        ranking=tuple(
            Ranked(
                schedule=t.number,
                planned=t.planned.objectives,
                summary=t.summary(),
                behind=t.summary(best),
            )
            for t in trials
            if options.whole_front
        ),
        runs=tuple(
            ReplayRun(replication=number, objectives=dict(zip(names, row.tolist(), strict=True)))
            for number, row in zip(numbers, tally.values, strict=True)
        ),
        shown_replication=shown,
        realised=realised.schedule,
        events=realised.events,
        planned=best.planned,
        shop=shop,
    )


def _course(
    rules: Rules, schedule: Schedule, decodes_later: bool, policy: Policy | Rule
) -> tuple[Routing, Course]:
    """`dispatch` takes no more from a schedule than its order and its names."""
    follows, run, planned = policy == "follow", None, None
    keep_times = follows or policy == "keep-times"
    if is_rule(policy):
        prepared = only_the_split(as_listed(rules, schedule))
    elif keep_times or (decodes_later and policy != "dispatch"):
        _, prepared, run = rehearse(rules, schedule, keep_times, exactly=follows)
    else:
        prepared = as_listed(rules, schedule)
    routing, plan, starts, positions = prepared
    if follows:
        planned = planned_run(routing, (run or Run(routing, plan, None, starts).simulate()).tasks)
    return routing, Course(plan, starts, baseline_of(rules, schedule, positions), None, planned)


def _interval(schedule: Schedule, every: float | None) -> float:
    length = max(0.0, schedule.end - (schedule.frozen_until or 0.0))
    if every is None:
        return length / USUAL_STOPS or 1.0
    if every < length / MOST_STOPS:
        text = f"a run may be planned again {MOST_STOPS:,} times at most"
        raise InputError(f"every: {text}; raise it to {1.1 * length / MOST_STOPS:.2g} or more")
    return every


def _slips(tally: Tally) -> list[tuple[Cause, ...]]:
    """For each job, and last for the end of all work."""
    runs, jobs = tally.job_ends.shape
    causes: list[list[Cause]] = [[] for _ in range(jobs + 1)]
    for (job, cause), total in sorted(tally.slips.items(), key=lambda item: -item[1]):
        if abs(total / runs) > 1e-7:
            causes[job].append(Cause(cause=cause, mean=total / runs))
    return list(map(tuple, causes))


def _orders(
    rules: Rules, trial: _Trial, slips: list[tuple[Cause, ...]], certain: bool
) -> tuple[OrderOutlook, ...]:
    orders, planned_ends = [], rules.outcome(trial.planned).job_ends
    for job, planned_end, ends, slip in zip(
        rules.shop.jobs, planned_ends, trial.tally.job_ends.T, slips[:-1], strict=True
    ):
        chance = interval = None
        if job.due is not None:
            due = rules.shop.clock.time(job.due)
            met = int((ends <= due + noise(due)).sum())
            chance = met / len(ends)
            interval = (chance, chance) if certain else wilson_interval(met, len(ends))
        orders.append(
            OrderOutlook(
                job=job.name,
                planned_end=planned_end,
                end=summarise(ends),
                on_time=chance,
                on_time_ci95=interval,
                slip=slip,
            )
        )
    return tuple(orders)
