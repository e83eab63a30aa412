"""What starts together with a chosen sublot: the rest of its load, or of a swap."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from lotsim.model.flat import FULL
from lotsim.sim.environment import Turn
from lotsim.sim.policies.supervisor import Supervisor
from lotsim.sim.resource import Resource
from lotsim.sim.stepping.room import FirstComeBuffers
from lotsim.sim.task import FloorTask

Start = tuple[FloorTask, int]
"""A sublot with its pair."""


def fill_load(policy: Supervisor, task: FloorTask, waiting: Iterable[FloorTask]) -> None:
    """Add each that has its pieces and fits, unless the load could then not start.

    They share all their people, so the same people must be able to do each.
    """
    routing, pieces, rules = policy.routing, policy.pieces, policy.routing.flat.crews
    room = rules.capacity[task.way.machine] * FULL - task.quantity * rules.piece_size[task.step]
    people = _people(policy, routing.colleagues(task.pair))
    for other in waiting if policy.has_all_pieces(task) else ():
        size = other.quantity * rules.piece_size[other.step]
        if (other.way.family, other.attend) != (task.way.family, task.attend) or size > room:
            continue
        pairs = dict(routing.by_machine(other.step)).get(task.way.machine)
        if not pairs or _people(policy, pairs) != people or not policy.has_all_pieces(other):
            continue
        other.assign(routing, next(p for p in pairs if routing.pairs[p].worker == task.way.worker))
        task.load = (*task.load, other)
        may_start = policy.has_pieces_and_tools(task, task.way) and policy.may_have_colleague(task)
        if may_start and policy.can_take(task, task.pair):
            other.leader, room = task, room - size
            if pieces:
                pieces.claim(other)
        else:
            task.load = task.load[:-1]


def _people(policy: Supervisor, pairs: list[int]) -> set[tuple[int, int]]:
    return {(policy.routing.pairs[pair].worker, policy.routing.roles[pair]) for pair in pairs}


@contextmanager
def set_aside(policy: Supervisor, buffers: FirstComeBuffers, start: Start) -> Iterator[None]:
    """All that a sublot would take, while the others of a swap are tried."""
    task, pair = start
    with ExitStack() as taken:
        if policy.crews:
            taken.enter_context(policy.crews.set_aside(task, pair))
        else:
            worker = _worker(policy, pair)
            Turn(worker)
            taken.callback(worker.pass_on)
        if policy.tools:
            policy.tools.request(task)
            taken.callback(policy.tools.release, task)
        if policy.pieces:
            policy.pieces.claim(task)
            taken.callback(policy.pieces.withdraw, task)
        taken.enter_context(buffers.as_if_started(task))
        yield


def _worker(policy: Supervisor, pair: int) -> Resource:
    return policy.floor.resources[policy.routing.pairs[pair].worker]
