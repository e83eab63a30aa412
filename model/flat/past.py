"""The sublots that head every plan, as flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

from lotsim.model.arrays import Floats, Ints, ints
from lotsim.model.schedule import TimedSublot


class Past(NamedTuple):
    """Sublots that are under way, have started, or are frozen. No other starts before `until`."""

    pairs: Ints
    sizes: Ints
    starts: Floats  # the earliest
    until: float
    ends: Floats  # as stated
    rounding: float  # by which the stated times may be off
    first_stint: Ints  # one longer; these say who has each sublot until then
    stint_workers: Ints
    stint_times: Floats  # rows of (start, end)
    ways: Ints  # as `pairs`, but one that is under way has a row of `Resumed`, counted on from them
    has_pieces: Ints  # whatever the step before does
    stints_go_on: Ints  # after `until`, as takeovers do, because the sublot has some
    loads: Ints  # those on one machine with the same number, other than 0, share a load
    room_turns: Ints  # the lowest gets room in a buffer first

    def stints_of(self, row: int) -> list[tuple[int, float, float]]:
        own = slice(*self.first_stint[row : row + 2])
        stints = zip(self.stint_workers[own].tolist(), self.stint_times[own].tolist(), strict=True)
        return [(worker, start, end) for worker, (start, end) in stints]


class Resumed(NamedTuple):
    """Ways to go on with the sublots that are under way: a row for each worker who may."""

    like: Ints  # a pair of the same operation and machine
    worker: Ints
    roles: Ints
    unit_time: Floats
    setup: Floats
    fixed: Floats


def room_turns_of(sublots: Sequence[TimedSublot], first: int) -> list[int]:
    return [s.room_turn or s.place or place for place, s in enumerate(sublots, first + 1)]


def load_numbers(keys: Sequence[object]) -> Ints:
    """From 1, and 0 for None."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys([None, *keys]))}
    return ints(numbers[key] for key in keys)
