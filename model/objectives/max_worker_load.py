"""The largest total working time of one worker."""

from lotsim.model.objectives.base import Objective, Outcome


def _measure(outcome: Outcome) -> float:
    return max(outcome.worker_loads, default=0.0)


MAX_WORKER_LOAD = Objective("max_worker_load", _measure, is_default=lambda shop: bool(shop.workers))
