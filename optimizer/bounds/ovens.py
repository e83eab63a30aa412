"""The least makespan of the work that can only go into shared loads.

A load lasts as long as its slowest piece. So the loads that last for at least some time must hold
all pieces that take so long, which is a bin-packing problem. Its bound (Martello and Toth 1990),
summed over all times, is the least that the ovens run.
"""

import numpy as np

from lotsim.model.flat import FlatShop, Floats
from lotsim.model.flat.flow import FAMILY
from lotsim.optimizer.bounds.lengths import Lengths
from lotsim.optimizer.bounds.sharing import Sharing

_MOST_SETS = 50
_MOST_THRESHOLDS = 30
_SLACK = 1e-6  # pieces that fill a load but for rounding must not be taken to overflow it


def least_oven_end(flat: FlatShop, sharing: Sharing, lengths: Lengths) -> float:
    """The latest over each set of ovens that an operation may use."""
    firsts, pieces = flat.operations.first_pair[:-1], flat.operations.quantity
    room, time = (np.minimum.reduceat(part, firsts) for part in (sharing.room, flat.flow.fixed))
    families = flat.flow.setup_keys[firsts, FAMILY]
    kinds: dict[frozenset[int], list[int]] = {}
    for step in np.flatnonzero(room * pieces).tolist():
        own = slice(*flat.operations.first_pair[step : step + 2])
        kinds.setdefault(frozenset(flat.pairs.machine[own].tolist()), []).append(step)

    end = 0.0
    for ovens in sorted(kinds, key=lambda kind: -len(kinds[kind]))[:_MOST_SETS]:
        steps = np.concatenate([own for kind, own in kinds.items() if kind <= ovens])
        by_family = (steps[families[steps] == family] for family in np.unique(families[steps]))
        running = sum(_running(time[own], room[own], pieces[own]) for own in by_family)
        margins = lengths.heads[steps].min() + lengths.tails[steps].min()
        end = max(end, margins + running / len(ovens))
    return end


def _running(time: Floats, room: Floats, pieces: np.ndarray) -> float:
    slowest_first = np.argsort(-time)
    time, room, pieces = time[slowest_first], room[slowest_first], pieces[slowest_first]
    small = np.unique(np.append(0, room[room <= 0.5]))
    thresholds = small[:: -(-len(small) // _MOST_THRESHOLDS), None]
    # Leave out the pieces below a threshold. One that then leaves room for no other fills a load.
    sizes = np.where(room > 1 - thresholds + _SLACK, 1, room * (room >= thresholds))
    sizes = np.vstack([sizes, room > 0.5 + _SLACK])
    loads = np.ceil((sizes * pieces).cumsum(axis=1) * (1 - _SLACK)).max(axis=0)
    return float(loads @ -np.diff(time, append=0))
