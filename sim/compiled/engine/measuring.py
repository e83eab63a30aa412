"""The scores of a finished run."""

from math import inf

from lotsim.sim.compiled.engine.agenda import job_at
from lotsim.sim.compiled.engine.tables import Engine
from lotsim.sim.compiled.jit import inner
from lotsim.sim.compiled.scores import (
    LATE_ORDERS,
    LOAD,
    MAKESPAN,
    OBJECTIVE_COUNT,
    SETUPS,
    TARDINESS,
    is_late,
)


@inner
def measure(engine: Engine) -> None:
    scores = engine.scores
    for column in range(OBJECTIVE_COUNT):
        scores[column] = inf if engine.sublots_left else 0.0
    for place in range(engine.jobs_in_plan.count):
        job = job_at(engine, place)
        end = engine.flows[job.last_step].end + engine.steps[job.last_step].wait
        if engine.may_end_out_of_turn:
            end = max(end, job.least_end)
            for step in range(job.first_step, job.last_step):
                end = max(end, engine.flows[step].end)
        job.end, scores[MAKESPAN] = end, max(scores[MAKESPAN], end)
        if end > job.due:
            scores[TARDINESS] += job.weight * (end - job.due)
            scores[LATE_ORDERS] += job.weight if is_late(end, job.due) else 0.0
    for number in range(engine.machine_count, engine.first_nobody):
        worker = engine.workers[number]
        if engine.has_crews:  # in an order that does not depend on that of the events
            worker.worked = 0.0
            for skill in range(worker.first_skill, worker.end_skill):
                worker.worked += engine.tended[skill]
        scores[LOAD] = max(scores[LOAD], worker.worked + worker.reported_load)
    for number in range(engine.machine_count):
        scores[SETUPS] += engine.machines[number].setups
