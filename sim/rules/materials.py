"""Materials: sublots claim them in plan order, each its whole amount before the next gets any."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from math import inf

from lotsim.model.flat.stores import NOWHERE
from lotsim.sim.routing import Routing, lists_of
from lotsim.sim.task import FloorTask


class Materials:
    def __init__(self, routing: Routing) -> None:
        stock = routing.flat.stock
        uses = lists_of(stock.first_use, stock.materials)
        amounts = lists_of(stock.first_use, stock.amounts)
        self._uses = [[*zip(*own, strict=True)] for own in zip(uses, amounts, strict=True)]
        self._receipt_times: list[list[float]] = lists_of(stock.first_receipt, stock.receipt_times)
        self._received = lists_of(stock.first_receipt, stock.received)
        self._makes: list[int] = stock.makes.tolist()
        self._to_give = stock.to_give.tolist()
        self._made = [0] * len(self._received)
        self._users: list[list[int]] = [[] for _ in self._received]
        """By material: the operations that use it."""
        for step, materials in enumerate(uses):
            for material in materials:
                self._users[material].append(step)
        self._claimed = [0.0] * len(self._received)
        self._claims: dict[FloorTask, dict[int, float]] = {}
        """All that must have come of each material, for this sublot and those before it."""

    def claim(self, task: FloorTask) -> None:
        self._claims[task] = self._next_claim(task)
        for material, claim in self._claims[task].items():
            self._claimed[material] = claim

    def withdraw(self, task: FloorTask) -> None:
        """Take back the last claim."""
        for material in self._claims.pop(task):
            self._claimed[material] -= dict(self._uses[task.step])[material] * task.quantity

    def _next_claim(self, task: FloorTask) -> dict[int, float]:
        uses = () if task.way.resumes else self._uses[task.step]
        return {m: self._claimed[m] + each * task.quantity for m, each in uses if each}

    def free_at(self, time: float) -> list[float]:
        """By material: what has come by then, less all that is claimed."""
        receipts = zip(self._receipt_times, self._received, strict=True)
        come = (totals[bisect_right(times, time) - 1] for times, totals in receipts)
        return [a + b - c for a, b, c in zip(come, self._made, self._claimed, strict=True)]

    def receipts(self) -> Iterator[tuple[float, list[int]]]:
        """The time of each, with the operations that may use it."""
        for times, users in zip(self._receipt_times, self._users, strict=True):
            yield from ((time, users) for time in times if time)

    def times_for(self, task: FloorTask) -> dict[int, float]:
        """When it will have each of its materials: infinity while parts have yet to be made."""
        times = {}
        claims = self._claims[task] if task in self._claims else self._next_claim(task)
        for material, claim in claims.items():
            receipt = bisect_left(self._received[material], claim - self._made[material])
            dates = self._receipt_times[material]
            times[material] = dates[receipt] if receipt < len(dates) else inf
        return times

    def time_for(self, task: FloorTask) -> float:
        return max(self.times_for(task).values(), default=-inf)

    def give(self, step: int, pieces: int) -> list[int]:
        """An operation's pieces go on. Returns the operations that may use them."""
        material = self._makes[step]
        if material == NOWHERE:
            return []
        pieces = min(pieces, self._to_give[step])
        self._to_give[step] -= pieces
        self._made[material] += pieces
        return self._users[material]
