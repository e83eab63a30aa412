"""The rules on crews and loads, as flat arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsim.model.arrays import Floats, Ints, floats, ints
from lotsim.model.shop import Crew, Shop, setters_of


class CrewRules(NamedTuple):
    roles: Ints  # by pair, as in `model/crews.py`
    room: Ints  # by pair: the largest sublot that a plan may give it
    setup_crew: Floats  # by operation
    run_crew: Floats
    is_unbroken: Ints
    piece_size: Floats
    has_setters: Ints  # by machine
    capacity: Floats  # 0 where it takes one sublot at a time


def crew_rules(shop: Shop, roles: Ints, room: Ints) -> CrewRules:
    operations = [operation for job in shop.jobs for operation in job.operations]
    one_worker, setters = Crew(), setters_of(shop)
    crews = [operation.crew or one_worker for operation in operations]
    return CrewRules(
        roles=roles,
        room=room,
        setup_crew=floats(crew.setup for crew in crews),
        run_crew=floats(crew.run for crew in crews),
        is_unbroken=ints(operation.unbroken for operation in operations),
        piece_size=floats(operation.piece_size for operation in operations),
        has_setters=ints(machine.name in setters for machine in shop.machines),
        capacity=floats(machine.capacity or 0.0 for machine in shop.machines),
    )


def roomiest_pairs(room: Ints, first_pairs: Ints) -> Ints:
    """By operation."""
    steps = np.arange(len(first_pairs) - 1).repeat(np.diff(first_pairs))
    return np.lexsort((-room, steps))[first_pairs[:-1]].astype(np.int32)


def joins_load(keys: Ints, sizes: Floats, rooms: Floats) -> NDArray[np.bool_]:
    """By row: whether it fits in with the row before, and has the same keys, the first above 0."""
    is_alike = np.append(False, (keys[1:] == keys[:-1]).all(axis=1))[: len(keys)]
    joins: NDArray[np.bool_] = is_alike & (keys[:, 0] > 0)
    taken = 0.0
    for row in np.flatnonzero(joins).tolist():
        taken = (taken if joins[row - 1] else sizes[row - 1]) + sizes[row]
        joins[row] = taken <= rooms[row]
    return joins
