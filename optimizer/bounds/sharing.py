"""How much of a worker or an oven each piece of work takes, where it is not simply all of it."""

from typing import NamedTuple

import numpy as np

from lotsim.model.arrays import floats
from lotsim.model.flat import ALL, FlatShop, Floats
from lotsim.model.shop import Crew, Operation, setters_of


class Sharing(NamedTuple):
    """`room` is 0 on a machine without a capacity."""

    run_crew: Floats  # by operation; 0 where it runs alone
    setup_crew: Floats  # by operation
    has_crew: np.ndarray  # by operation
    room: Floats  # by pair: the part of a load that one piece takes
    has_setters: np.ndarray  # by pair
    setup_apart: np.ndarray  # by pair: whether others than its worker may do the setup
    loads: Floats  # by pair: how often the whole lot would cost the machine its fixed time


def operations_of(flat: FlatShop) -> list[Operation]:
    return [operation for job in flat.remaining.jobs for operation in job.operations]


def sharing_of(flat: FlatShop) -> Sharing:
    shop, steps, machines = flat.shop, flat.pairs.operation, flat.pairs.machine
    operations, usual, setters = operations_of(flat), Crew(), setters_of(shop)
    crews = [operation.crew or usual for operation in operations]
    has_crew = np.array([operation.crew is not None for operation in operations])
    has_setters = np.array([machine.name in setters for machine in shop.machines])[machines]
    capacities = floats(machine.capacity or np.inf for machine in shop.machines)
    room = floats(operation.piece_size for operation in operations)[steps] / capacities[machines]
    pieces = flat.operations.quantity[steps]
    own_loads = np.maximum(pieces / flat.operations.load_size[steps], pieces > 0)
    return Sharing(
        run_crew=floats(crew.run for crew in crews) * (flat.operations.attend == ALL),
        setup_crew=floats(crew.setup for crew in crews),
        has_crew=has_crew,
        room=room,
        has_setters=has_setters,
        # A shared load has the largest crew of its sublots, which may be another order's.
        setup_apart=has_setters | has_crew[steps] | (room > 0),
        loads=np.where(room > 0, pieces * room, own_loads),
    )
