"""A sublot's life on the floor, as one SimPy process."""

from lotsim.model.flat import SETUP_ONLY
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
    machine = task.machine
    if (machine.may_be_out or task.worker.may_be_out) and is_held_up(task):
        yield from wait_out(task, policy, started=False)
    task.start, task.starter = floor.env.now, task.worker
    floor.log("start", task)
    if floor.scales and task.attend != SETUP_ONLY:
        task.ask_factors()

    # Set up. A worker who attends no more than that may then go.
    setup = setup_time(machine, routing.pairs[task.pair])
    machine.set_up_for = task.step
    if setup:
        yield from work(task, policy, setup, paced=False)
        floor.log("setup_end", task)
    if task.attend == SETUP_ONLY:
        policy.release_worker(task)
        task.ask_factors()

    # Run.
    processing = task.quantity * task.unit_time
    task.not_begun = 0
    if task.factors:
        processing = task.disturbed(processing, task.factors)
    slowed = yield from work(task, policy, processing, paced=True)
    task.extra_work += slowed
    task.worker.load += setup + processing + slowed

    # Let go, and send the pieces on.
    task.end = floor.env.now
    floor.log("end", task)
    policy.let_go(task)
    flow.send_on(task.step)
