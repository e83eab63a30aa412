"""The time that all setups and changeovers take."""

from lotsim.model.objectives.base import Objective, Outcome


def _measure(outcome: Outcome) -> float:
    total = 0.0
    for time in outcome.machine_setups:  # not `sum`, whose rounding differs between Pythons
        total += time
    return total


TOTAL_SETUP = Objective("total_setup", _measure)
