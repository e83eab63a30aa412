"""Levels over time, as of a buffer or a stock. Only the level after a whole instant counts."""

from collections.abc import Iterable
from itertools import accumulate
from math import inf
from typing import NamedTuple

from lotsim.model.rules.rulebook import Rulebook, by_operation, noise
from lotsim.model.schedule import Schedule

Steps = list[tuple[float, float]]
"""(time, level from then on), from time 0."""


class Levels(NamedTuple):
    """By name: the room that is taken in each buffer, and the stock of each material."""

    buffers: dict[str, Steps]
    materials: dict[str, Steps]


class Instants:
    """Times, numbered in their order. Those that differ only by rounding share a number."""

    def __init__(self, times: Iterable[float], rounding: float) -> None:
        self.times: list[float] = []
        self.number: dict[float, int] = {}
        last = -inf
        for time in sorted({0.0, *times}):
            if time > last + noise(time) + rounding:
                self.times.append(time)
            self.number[time], last = len(self.times) - 1, time

    def totals(self, changes: Iterable[tuple[float, float]]) -> list[float]:
        """The sum of (time, amount) up to each instant."""
        amounts = [0.0] * len(self.times)
        for time, amount in changes:
            amounts[self.number[time]] += amount
        return list(accumulate(amounts))

    def steps(self, levels: list[float]) -> Steps:
        found: Steps = []
        for time, level in zip(self.times, levels, strict=True):
            if not found or round(level, 9) != found[-1][1]:
                found.append((time, round(level, 9) + 0.0))
        return found


def rows_by_step(book: Rulebook, schedule: Schedule) -> dict[tuple[str, int], list[int]]:
    return {step: rows for step, rows in by_operation(schedule).items() if step in book.steps}


def is_past(book: Rulebook, schedule: Schedule, index: int) -> bool:
    """Whether a sublot is reported as finished."""
    return bool(schedule.sublots[index].reported) and index not in book.under_way


def done_without_rows(
    book: Rulebook, schedule: Schedule, step: tuple[str, int], rows: list[int]
) -> float:
    """Negative if fewer pieces are stated as done than its rows have made."""
    if book.progress is None:
        return 0
    listed = sum(schedule.sublots[k].quantity for k in rows if is_past(book, schedule, k))
    listed += sum(
        schedule.sublots[k].quantity - book.under_way[k].quantity
        for k in rows
        if k in book.under_way
    )
    return book.progress.standings[step].done - listed
