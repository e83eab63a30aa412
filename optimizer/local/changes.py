"""Counting the operations in which a plan departs from an old one."""

from lotsim.optimizer.local.tables import OldPlan
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.jit import kernel


@kernel
def count_changes(old: OldPlan, listed: int) -> int:
    """Among that many entries of `old.listed`. It also fills `old.is_changed`.

    The nth sublot that an operation has on a machine stands for the nth that it had there.
    """
    for step in range(old.step_count):
        old.is_changed[step] = old.is_soon[step] = False
    for number in range(old.first[old.step_count]):
        old.sublots[number].is_matched = old.sublots[number].is_placed = False
    for position in range(listed):
        new = old.listed[position]
        new.place, has_match = NONE, old.first[new.step] == old.first[new.step + 1]
        for number in range(old.first[new.step], old.first[new.step + 1]):
            was = old.sublots[number]
            if was.pair == new.pair and was.size == new.size and not (has_match or was.is_matched):
                was.is_matched = has_match = True
            if was.machine == new.machine and new.place == NONE and not was.is_placed:
                was.is_placed, new.place = True, was.place
        old.is_changed[new.step] |= not has_match
        old.is_soon[new.step] |= new.start < old.until

    for machine in range(old.machine_count):
        old.lowest_places[machine] = NONE
    for position in range(listed - 1, -1, -1):
        new = old.listed[position]
        if NONE < old.lowest_places[new.machine] < new.place:  # it passes one that was ahead of it
            old.is_changed[new.step] = True
        elif new.place != NONE:
            old.lowest_places[new.machine] = new.place
    count = 0
    for step in range(old.step_count):
        old.is_changed[step] &= old.is_soon[step]
        count += old.is_changed[step]
    return count
