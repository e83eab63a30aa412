"""Overtime: at the end of a shift, a worker stays on if that is enough to finish."""

from lotsim.model.calendar import sliver
from lotsim.model.flat import ALL
from lotsim.sim.speed import SpeedCurve
from lotsim.sim.task import FloorTask


def stays_on(task: FloorTask, has_all_pieces: bool, left: float, paced: bool) -> bool:
    """Ask the people of a sublot that is about to pause with `left` of its work in hand."""
    crew, machine, now = task.crew, task.machine, task.floor.env.now
    shift_ends = {worker: worker.shifts.next_off(now)[0] for worker in crew.members}
    leaving = {
        worker: shift_end + worker.overtime
        for worker, shift_end in shift_ends.items()
        if worker.stays_until <= now and abs(shift_end - now) <= sliver(now)
    }
    if not leaving or (task.attend == ALL and not has_all_pieces):
        return False
    end = now + _time_to_finish(task, left, paced)
    latest = min(
        *leaving.values(),
        *(worker.unavailable.next_off(now)[0] for worker in leaving),
        *(own.next_time_off(now).begin for own in (machine, *crew.members) if own not in leaving),
    )
    outage = min(crew.next_disturbance(now).begin, machine.next_disturbance(now).begin)
    if outage <= now + sliver(now) or end > latest + sliver(latest):
        return False
    for worker, time in leaving.items():
        worker.stay_until(time)
    return True


def _time_to_finish(task: FloorTask, left: float, paced: bool) -> float:
    """For as long as it needs its worker."""
    run = task.not_begun * task.way.unit_time if task.attend == ALL else 0.0
    for _, factor in task.factors:
        run *= factor
    setup, run = (0.0, run + left) if paced else (left, run)
    if run and task.crew.paces:
        run = SpeedCurve(task.crew.paces.values(), task.crew.worked + setup).time_for(run)
    return setup + run + (task.fixed_to_come if task.attend == ALL else 0.0)
