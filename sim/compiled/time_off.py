"""The twin's calendars. The arithmetic is that of `Calendar.next_off` and `work.work`."""

from math import inf

from lotsim.model.flat import TimeOff
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.environment import sliver as _sliver

sliver = inlined(_sliver)


@inlined
def next_off(off: TimeOff, resource: int, time: float) -> tuple[float, float]:
    low, last = off.first_once[resource], off.first_once[resource + 1]
    high = last
    while low < high:
        middle = (low + high) // 2
        if off.once[middle, 1] > time:
            high = middle
        else:
            low = middle + 1
    begin, end = (off.once[low, 0], off.once[low, 1]) if low < last else (inf, inf)
    row, last = off.first_weekly[resource], off.first_weekly[resource + 1]
    if row < last:
        monday = time // off.week * off.week
        while row < last and monday + off.weekly[row, 1] <= time:
            row += 1
        if row == last:
            row, monday = off.first_weekly[resource], monday + off.week
        if monday + off.weekly[row, 0] < begin:
            return monday + off.weekly[row, 0], monday + off.weekly[row, 1]
    return begin, end


@inner
def both_there(off: TimeOff, machine: int, worker: int, time: float) -> tuple[float, float]:
    """The next stretch from `time` on in which a machine and a worker are both there."""
    while True:
        begin, end = next_off(off, machine, time)
        other_begin, other_end = next_off(off, worker, time)
        if other_begin < begin:
            begin, end = other_begin, other_end
        if begin > time + sliver(time):
            return time, begin
        time = end


@inner
def burn(off: TimeOff, machine: int, worker: int, time: float, left: float) -> float:
    """When `left` of work ends, if it may begin at `time`."""
    while left > 0:
        time, until = both_there(off, machine, worker, time)
        if time + left <= until + sliver(until):
            return time + left
        left -= until - time
        time = until
    return time
