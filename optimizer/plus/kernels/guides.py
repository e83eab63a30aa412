"""Smooth guides to the objectives. Most moves leave a maximum or a count as it is."""

from lotsim.model.flat import Floats
from lotsim.sim.compiled.jit import inlined
from lotsim.sim.compiled.scores import LOAD, MAKESPAN, TARDINESS

_WEIGHT = 0.5  # against the objectives themselves
_EARLY_WEIGHT = 0.2  # of an order that is only just on time, against one that is far too late


@inlined
def time_guide(weights: Floats, mean_end: float) -> float:
    return float((weights[MAKESPAN] + weights[TARDINESS]) * _WEIGHT * mean_end)


@inlined
def load_guide(weights: Floats, typical_load: float) -> float:
    return float(weights[LOAD] * _WEIGHT * typical_load)


@inlined
def late_guide(lateness: float, scale: float) -> float:
    """Steepest near the due date, so that an order that cannot be saved is given up."""
    closeness = scale / (scale + abs(lateness))
    return _EARLY_WEIGHT * closeness if lateness <= 0 else _EARLY_WEIGHT + 1 - closeness
