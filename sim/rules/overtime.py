"""Overtime: at the end of a shift, a worker stays on if that is enough to finish."""

from lotsim.model.flat import ALL
from lotsim.sim.environment import sliver
from lotsim.sim.speed import SpeedCurve
from lotsim.sim.task import FloorTask


def stays_on(task: FloorTask, has_all_pieces: bool, left: float, paced: bool) -> bool:
    """Ask the worker of a sublot that is about to pause with `left` of its work in hand."""
    worker, machine, now = task.worker, task.machine, task.floor.env.now
    soon = now + sliver(now)
    shift_end = worker.shifts.next_off(now)[0]
    if worker.stays_until > now or abs(shift_end - now) > sliver(now):
        return False
    if task.attend == ALL and not has_all_pieces:
        return False
    end = now + _time_to_finish(task, left, paced)
    latest = min(
        shift_end + worker.overtime,
        worker.unavailable.next_off(now)[0],
        machine.next_time_off(now).begin,
    )
    disturbed = min(worker.next_disturbance(now).begin, machine.next_disturbance(now).begin) <= soon
    if disturbed or end > latest + sliver(latest):
        return False
    worker.stay_until(shift_end + worker.overtime)
    return True


def _time_to_finish(task: FloorTask, left: float, paced: bool) -> float:
    """For as long as it needs its worker."""
    run = task.not_begun * task.way.unit_time if task.attend == ALL else 0.0
    for _, factor in task.factors:
        run *= factor
    setup, run = (0.0, run + left) if paced else (left, run)
    if run and task.worker.paces:
        run = SpeedCurve(task.worker.paces.values(), task.worker.worked + setup).time_for(run)
    return setup + run + (task.fixed_to_come if task.attend == ALL else 0.0)
