"""The objectives that the twin knows, as the columns of its scores."""

from lotsim.model.flat import Floats, Jobs
from lotsim.model.objectives.late_orders import is_late as _is_late
from lotsim.sim.compiled.jit import inlined

OBJECTIVE_COUNT = 5
MAKESPAN, LOAD, TARDINESS, LATE_ORDERS, SETUPS = range(OBJECTIVE_COUNT)

is_late = inlined(_is_late)


@inlined
def add_job(jobs: Jobs, job: int, end: float, scores: Floats) -> None:
    """Count a job's end into one plan's scores."""
    scores[MAKESPAN] = max(scores[MAKESPAN], end)
    if end > jobs.due[job]:
        scores[TARDINESS] += jobs.weight[job] * (end - jobs.due[job])
        if is_late(end, jobs.due[job]):
            scores[LATE_ORDERS] += jobs.weight[job]


@inlined
def clear(scores: Floats) -> None:
    for column in range(OBJECTIVE_COUNT):
        scores[column] = 0.0
