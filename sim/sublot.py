"""A sublot's life on the floor, as one SimPy process."""

from lotsim.model.flat import SETUP_ONLY
from lotsim.sim.environment import Process
from lotsim.sim.policies.base import Policy
from lotsim.sim.rules.flow import Flow
from lotsim.sim.rules.setups import set_up
from lotsim.sim.task import FloorTask
from lotsim.sim.work import is_held_up, wait_out, work


def sublot(task: FloorTask, policy: Policy, flow: Flow) -> Process:
    floor = task.floor

    # Wait for the pieces. Where they come in batches, the policy sees to that.
    if lot := flow.lot_for(task):
        yield lot

    # Take a machine, a worker and tools, and start once all are there.
    yield from policy.take_resources(task)
    machine = task.machine
    if (machine.may_be_out or task.crew.may_be_out) and is_held_up(task):
        yield from wait_out(task, policy, started=False)
    task.start, task.starter = floor.env.now, task.worker
    if floor.tracing:
        floor.log("start", task)
    if floor.scales and task.attend != SETUP_ONLY:
        task.ask_factors()

    # Set up. Those who attend no more than that may then go.
    setup = set_up(task) if floor.has_setups else 0.0
    if setup:
        yield from work(task, policy, setup, paced=False)
        floor.log("setup_end", task)
    if task.attend == SETUP_ONLY:
        policy.release_worker(task)
        task.ask_factors()
    elif setup and floor.has_crews:
        yield from policy.change_crew(task)

    # Run, each time as far as the pieces that have come, or to the end of a transfer batch.
    while True:
        if task.missing and not task.can_run():
            yield from policy.wait_for_pieces(task)
        if task.way.fixed:
            yield from work(task, policy, task.begin_fixed_time(), paced=False)
        processing = task.begin_pieces()
        yield from work(task, policy, processing, paced=True)
        if not task.not_begun:
            break
        flow.send_batch(task)

    # Let go, and send the pieces on.
    task.end = floor.env.now
    task.worker.load += setup + processing + task.slowed
    if floor.tracing:
        floor.log("end", task)
    policy.let_go(task)
    flow.send_rest(task)
    for other in task.load[1:]:
        other.take_times_of(task)
        flow.send_rest(other)
