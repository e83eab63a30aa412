"""Buffers: a sublot whose pieces find no room stays on its machine, and blocks it.

Room is kept for sublots in a fixed order, so whether a plan deadlocks does not depend on its times.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from lotsim.model.flat.stores import NOWHERE, ROOM
from lotsim.sim.environment import Turn
from lotsim.sim.floor import ShopFloor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.watch import Watch
from lotsim.sim.task import FloorTask


class Pile:
    """The pieces before one operation, counted as they come."""

    def __init__(self, buffer: "Buffer", piece_room: float, lot: int, lying: int) -> None:
        self.buffer, self._piece_room, self._lot = buffer, piece_room, lot
        self.claimed = self._with_room = lying
        self._taken = 0
        buffer.level += self.room_for(0, lying)

    def room_for(self, first: int, end: int) -> float:
        """For these of its pieces, as far as they are neither taken nor dropped as scrap."""
        return self._piece_room * max(0, min(end, self._lot) - max(first, self._taken))

    def is_taken_up_to(self, end: int) -> bool:
        return self._taken >= min(end, self._lot)

    def keep_room_up_to(self, end: int) -> None:
        self.buffer.level += self.room_for(self._with_room, end)
        self._with_room = end

    def take(self, pieces: int) -> None:
        before = self.room_for(0, self._with_room)
        self._taken += pieces
        self.buffer.level += self.room_for(0, self._with_room) - before


class Claim:
    """One sublot's pieces."""

    def __init__(self, task: FloorTask, pile: Pile) -> None:
        self.task, self.pile, self._first = task, pile, pile.claimed
        self.end = pile.claimed = pile.claimed + task.quantity
        self.is_granted = False

    @property
    def room(self) -> float:
        return self.pile.room_for(self._first, self.end)


class Buffer:
    def __init__(self) -> None:
        self.level = 0.0
        """The room that is taken, or kept for a sublot."""
        self.queue: deque[Claim] = deque()

    def fits(self, claim: Claim) -> bool:
        """Whether it has room, or would have after all that are ahead of it."""
        if claim.is_granted or claim.pile.is_taken_up_to(claim.end):
            return True
        wanted = 0.0
        for other in self.queue:
            wanted += other.room
            if wanted and self.level + wanted > ROOM:
                return False
            if other is claim:
                break
        return True

    def grant(self) -> Iterator[FloorTask]:
        while self.queue and self.fits(claim := self.queue[0]):
            claim.pile.keep_room_up_to(claim.end)
            claim.is_granted = True
            yield self.queue.popleft().task


class Buffers:
    def __init__(
        self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], watch: Watch
    ) -> None:
        self._floor, self._watch, space = floor, watch, routing.flat.space
        self._buffers = [Buffer() for _ in range(space.buffer_count)]
        columns = (space.buffer, space.piece_room, space.to_take, space.lying)
        self._piles = {
            step: Pile(self._buffers[buffer], *numbers)
            for step, (buffer, *numbers) in enumerate(
                zip(*(c.tolist() for c in columns), strict=True)
            )
            if buffer != NOWHERE
        }
        feeds = space.feeds.tolist()
        self._claims: dict[FloorTask, Claim] = {}
        """Of the sublots that have yet to leave their machines."""
        for task in sorted(tasks, key=lambda task: task.room_turn):
            if pile := self._piles.get(feeds[task.step]):
                self._claims[task] = Claim(task, pile)
                pile.buffer.queue.append(self._claims[task])
        self.blocked: dict[Resource, FloorTask] = {}
        """By machine: the sublot that is on it, or the first of the load."""
        self._grant_and_clear()

    def lacking_room(self, task: FloorTask) -> list[FloorTask]:
        """Those of its load whose pieces could not leave its machine now."""
        claims = (self._claims[own] for own in task.load if own in self._claims)
        return [claim.task for claim in claims if not claim.pile.buffer.fits(claim)]

    def started(self, task: FloorTask) -> None:
        self._take([task], 1)
        self._grant_and_clear()

    def ended(self, task: FloorTask) -> None:
        """It has let go of its machine, and takes it back if it must."""
        if not self._leaves(task):
            self.blocked[task.machine] = task
            Turn(task.machine)
            self._floor.log("blocked", task)

    def _take(self, tasks: Sequence[FloorTask], sign: int) -> None:
        for own in (own for task in tasks for own in task.load):
            if own.step in self._piles and not own.way.resumes:
                self._piles[own.step].take(sign * own.quantity)

    def _leaves(self, task: FloorTask) -> bool:
        lacking = self.lacking_room(task)
        for own in task.load:
            if own in self._claims and own not in lacking:
                del self._claims[own]
                own.cleared = self._floor.env.now
        return not lacking

    def _grant_and_clear(self) -> None:
        for buffer in self._buffers:
            for task in buffer.grant():
                self._watch.wake(task.leader or task)
        for machine, task in list(self.blocked.items()):
            if self._leaves(task):
                del self.blocked[machine]
                machine.pass_on()
                self._watch.signal(machine)
                self._floor.log("cleared", task)

    @contextmanager
    def as_if_cleared(self) -> Iterator[None]:
        for machine in self.blocked:
            machine.pass_on()
        yield
        for machine in self.blocked:
            Turn(machine)

    def smallest_swap(self, tasks: list[FloorTask]) -> list[FloorTask]:
        """Of sublots that are next on blocked machines: some that clear those by starting."""
        group = self._largest_swap(tasks)
        for task in group[::-1]:
            group = self._largest_swap([own for own in group if own is not task]) or group
        return group

    def _largest_swap(self, tasks: list[FloorTask]) -> list[FloorTask]:
        while True:
            self._take(tasks, 1)
            kept = [task for task in tasks if not self.lacking_room(self.blocked[task.machine])]
            self._take(tasks, -1)
            if len(kept) == len(tasks):
                return kept
            tasks = kept

    def clear_for(self, swap: list[FloorTask]) -> None:
        """They must all start at once."""
        self._take(swap, 1)
        self._grant_and_clear()
        self._take(swap, -1)
