"""Doing an amount of work, through pauses and changes of speed.

Shifts, breakdowns and absences are all outages here, and fatigue is a speed, so no disturbance is
known by name. Every scenario's time goes here: nothing is called that a quick test can rule out.
"""

from collections.abc import Generator, Iterable
from contextlib import suppress
from math import inf, prod

import simpy

from lotsim.model.calendar import sliver
from lotsim.model.flat import ALL
from lotsim.sim.environment import Environment, Process
from lotsim.sim.policies.base import Policy
from lotsim.sim.resource import TIME_OFF, Outage
from lotsim.sim.rules.overtime import stays_on
from lotsim.sim.speed import SpeedCurve
from lotsim.sim.task import FloorTask


def work(task: FloorTask, policy: Policy, left: float, paced: bool) -> Iterable[simpy.Event]:
    """What to wait for until that much work is done."""
    if task.floor.is_steady:
        env = task.floor.env
        return (env.at(env.now + left),) if left > 0 else ()
    return _in_stretches(task, policy, left, paced)


def _in_stretches(task: FloorTask, policy: Policy, left: float, paced: bool) -> Process:
    floor, machine, worker = task.floor, task.machine, task.crew
    env = floor.env
    process, slowed = env.active_process, 0.0
    while left > 0:
        now, outage = env.now, inf
        is_past = now < floor.calm_until
        if task.is_in_the_past and not is_past:
            left = _with_factors(task, left, paced)
        if machine.may_be_out or worker.may_be_out:
            outage = _next_outage(task, now).begin
            if outage <= now + sliver(now):
                may_stay = worker.overtime and not is_past
                if not (may_stay and stays_on(task, policy.has_all_pieces(task), left, paced)):
                    left = yield from _pause(task, policy, left, paced)
                    worker = task.crew
                continue
        if machine.before_hooks or worker.before_hooks:
            for hook in machine.before_hooks + worker.before_hooks:
                hook(task)
            outage = _next_outage(task, now).begin

        # The stretch lasts until the work is done, an outage begins, or an alarm is due.
        curve = None
        if worker.paces and paced and not is_past:
            curve = SpeedCurve(worker.paces.values(), worker.worked_before)
        needed = curve.time_for(left) if curve else left
        stop = finish = now + needed
        if finish > outage and finish > outage + sliver(outage):
            stop = outage
        if is_past and (floor.scales or worker.paces):
            stop = min(stop, floor.calm_until)
        if watched := machine.alarms or worker.alarms:
            alarm = now + min(machine.until_alarm(), worker.until_alarm())
            if alarm < stop and alarm + sliver(alarm) < stop:
                stop = alarm

        machine.process = worker.process = process
        machine.working_since = worker.working_since = now
        try:
            yield env.at(stop)
            interrupted = False
        except simpy.Interrupt:
            interrupted, stop = True, env.now
        machine.process = worker.process = None
        machine.working_since = worker.working_since = None

        spent, done = needed, left
        if finish > stop and finish > env.now + sliver(env.now):
            spent = env.now - now
            done = curve.work_in(spent) if curve else spent
        left -= done
        machine.worked_before += spent
        worker.worked_before += spent
        if curve:
            slowed += spent - done
            floor.lose(task, " and ".join(worker.paces), worker, spent - done)
        if floor.in_detail:
            floor.note_stint(task, worker, now)
        if machine.after_hooks or worker.after_hooks:
            for after in machine.after_hooks + worker.after_hooks:
                after(task, spent)
        if (watched or interrupted) and machine.ring_alarms() | worker.ring_alarms() | interrupted:
            # Whoever waited acts first, so that a failure at the very end delays the next one.
            yield from _settle(env)
    task.slowed += slowed
    task.extra_work += slowed


def _with_factors(task: FloorTask, left: float, paced: bool) -> float:
    """The rest of the work in hand, once the past is over. No factor applies to a setup."""
    task.ask_factors()
    if not (paced or task.fixed_begun):
        return left
    scaled = task.disturbed(left)
    task.slowed += scaled - left
    return scaled


def is_held_up(task: FloorTask) -> bool:
    """Whether its machine or its worker is out just now."""
    now = task.floor.env.now
    return _next_outage(task, now).begin <= now + sliver(now)


def _pause(
    task: FloorTask, policy: Policy, left: float, paced: bool
) -> Generator[simpy.Event, object, float]:
    """Wait until it can go on. Returns what is left of its work, at the pace of who has it then."""
    worker, unit_time = task.crew, task.way.unit_time
    yield from wait_out(task, policy, started=True)
    if task.crew is worker or task.attend != ALL:
        return left
    if not paced:
        task.ask_factors()
        return left
    undisturbed = left / prod(factor for _, factor in task.factors)
    task.disturbed(-undisturbed)  # takes back what was noted for the pieces not made
    task.ask_factors()
    return task.disturbed(undisturbed / unit_time * task.way.unit_time)


def wait_out(task: FloorTask, policy: Policy, started: bool) -> Process:
    """Wait until it has a worker, and both they and its machine are there."""
    floor, env, logged = task.floor, task.floor.env, None
    if started:
        task.paused = env.active_process
        policy.paused(task)
    while is_held_up(task):
        now = env.now
        # A breakdown costs nothing during time off, so that part is not put down to it.
        off = min(task.machine.next_time_off(now), task.crew.next_time_off(now))
        outage = off if off.begin <= now + sliver(now) else _next_outage(task, now)
        until = outage.end if outage is off else min(outage.end, off.begin)
        if started and outage.cause != logged:
            logged = outage.cause
            floor.log("pause", task, logged)
        with suppress(simpy.Interrupt):  # which says that its worker has left
            yield env.at(until)
        while task.needs_worker:
            with suppress(simpy.Interrupt):
                yield task.needs_worker
        if outage.cause != TIME_OFF:
            lost = min(until, env.now) - now
            floor.lost[outage.cause, outage.kind, outage.resource] += lost
            task.held_up += lost
    if started:
        task.paused = None
        floor.log("resume", task)


def _next_outage(task: FloorTask, now: float) -> Outage:
    first, second = task.machine.next_outage(now), task.crew.next_outage(now)
    return first if first.begin <= second.begin else second


def _settle(env: Environment) -> Process:
    """Let the rest of this instant happen, and take the second of two interrupts with it."""
    try:
        yield env.timeout(0)
    except simpy.Interrupt:
        yield env.timeout(0)
