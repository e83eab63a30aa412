"""A sublot's life on the floor, as one SimPy process."""

from math import inf

from lotsim.sim.environment import Process
from lotsim.sim.policies.base import Policy
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.rules.setups import setup_time
from lotsim.sim.task import FloorTask
from lotsim.sim.work import is_held_up, wait_out, work


def sublot(task: FloorTask, routing: Routing, policy: Policy, flow: Flow) -> Process:
    floor = task.floor

    # Wait for the pieces.
    if task.operation > 1:
        yield flow.pieces_for(task.step)

    # Take a machine and a worker, and start once both are there.
    yield from policy.take_resources(task)
    machine, worker, pair = task.machine, task.worker, routing.pairs[task.pair]
    if (machine.may_be_out or worker.may_be_out) and is_held_up(task):
        yield from wait_out(task, paused=False)
    task.start = floor.env.now
    floor.log("start", task)
    processing = task.quantity * pair.unit_time
    if floor.scales:
        processing = _as_disturbed(task, processing)

    # Set up.
    setup = setup_time(machine, pair)
    machine.set_up_for = task.step
    if setup:
        yield from work(task, setup, paced=False)
        floor.log("setup_end", task)

    # Run.
    slowed = yield from work(task, processing, paced=True)
    task.extra_work += slowed
    worker.load += setup + processing + slowed

    # Let go, and send the pieces on.
    task.end = floor.env.now
    floor.log("end", task)
    policy.let_go(task)
    flow.send_on(task.step)


def _as_disturbed(task: FloorTask, processing: float) -> float:
    """The processing time with the factors of `scale_work`."""
    for cause, factor in task.floor.scales:
        scaled = processing * factor(task)
        if not 0 <= scaled < inf:
            raise ValueError(f"{cause}: the factor for {task.job} must be finite, from 0")
        task.floor.lost[cause, "machine", task.machine.name] += scaled - processing
        task.extra_work += scaled - processing
        processing = scaled
    return processing
