"""Buffers in a run without a plan: room goes to whichever sublot ends first, and fits."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from lotsim.model.flat.stores import ROOM
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.rules.buffers import Buffer, Buffers, Claim
from lotsim.sim.rules.watch import Watch
from lotsim.sim.task import FloorTask


class FirstComeBuffers(Buffers):
    """Only the sublots of the past, `in_turn`, have room kept for them."""

    def __init__(
        self, floor: ShopFloor, routing: Routing, in_turn: Sequence[FloorTask], watch: Watch
    ) -> None:
        self._feeds: list[int] = routing.flat.space.feeds.tolist()
        self._in_turn = len(in_turn)
        super().__init__(floor, routing, in_turn, watch)

    def ended(self, task: FloorTask) -> None:
        for own in task.load if task.row >= self._in_turn else ():
            if pile := self._piles.get(self._feeds[own.step]):
                self._claims[own] = Claim(own, pile)
                pile.buffer.queue.append(self._claims[own])
        self._grant_and_clear()
        super().ended(task)

    def _grant_and_clear(self) -> None:
        super()._grant_and_clear()
        for buffer in self._buffers:
            while claim := self._passing(buffer):
                buffer.queue.remove(claim)
                buffer.queue.appendleft(claim)
                super()._grant_and_clear()

    def _passing(self, buffer: Buffer) -> Claim | None:
        """One that fits, behind others that do not. An operation's pieces keep their order."""
        piles = set()
        for claim in buffer.queue:
            fits = not claim.room or buffer.level + claim.room <= ROOM
            if fits and claim.pile not in piles and claim.task.row >= self._in_turn:
                return claim
            piles.add(claim.pile)
        return None

    def buffer_before(self, step: int) -> Buffer | None:
        return self._piles[step].buffer if step in self._piles else None

    def awaited_steps(self, blocking: FloorTask) -> list[int]:
        """The operations whose pieces are stuck on its machine."""
        return [self._feeds[own.step] for own in self.lacking_room(blocking)]

    @contextmanager
    def as_if_started(self, task: FloorTask) -> Iterator[None]:
        self._take([task], 1)
        yield
        self._take([task], -1)

    def shares_taken(self) -> list[float]:
        return [buffer.level / ROOM for buffer in self._buffers]
