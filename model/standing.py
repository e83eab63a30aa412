"""The pieces of one operation, by how far they have got."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from lotsim.model.schedule import TimedSublot
from lotsim.model.shop import Job, lot_of
from lotsim.model.under_way import UnderWay


@dataclass
class Standing:
    """Of one operation."""

    done: int = 0
    under_way: list[UnderWay] = field(default_factory=list)
    left: int = 0
    ready_at: float = 0.0
    """When the pieces that are done can go on."""
    release: float = 0.0
    """Nothing that waits for its pieces runs sooner."""
    coming: list[tuple[float, int]] = field(default_factory=list)
    """Transfer batches that the step before has sent, with the times at which they come."""

    @property
    def has_begun(self) -> bool:
        """Whether a sublot that waits for further pieces has had its first."""
        return any(s.waits_for_pieces and not s.is_set_up_ahead for s in self.under_way)

    @property
    def in_work(self) -> int:
        return sum(sublot.quantity for sublot in self.under_way)

    @property
    def to_make(self) -> int:
        return self.left + self.in_work

    @property
    def awaited(self) -> int:
        """The pieces that it has yet to get from the step before."""
        return self.left + sum(s.quantity for s in self.under_way if s.waits_for_pieces)


def lots_after_scrap(
    job: Job, standings: Sequence[Standing], rows: Sequence[Sequence[TimedSublot]]
) -> list[int]:
    """By step, with its reported `rows`. Spoilt pieces come off the `done` of the steps before."""
    lots = [lot_of(job, operation) for operation in job.operations]
    wanted = [*lots, job.quantity]
    for index, (operation, own) in enumerate(zip(job.operations, rows, strict=True)):
        scrap = operation.scrap + sum(sublot.scrap or 0 for sublot in own)
        if not scrap:
            continue
        allowed = min(scrap, wanted[index] - wanted[index + 1])
        standings[index].done += allowed
        lost = scrap - allowed
        for earlier in standings[:index]:
            earlier.done = max(0, earlier.done - lost)
        if job.deliver_short or any(sublot.deliver_short for sublot in own):
            # The order's quantity may have been lowered for it already.
            so_far = zip(lots, standings[: index + 1], strict=False)
            lost = max(0, min(lost, *(lot - s.done - s.in_work for lot, s in so_far)))
            lots = [max(0, lot - lost) for lot in lots]
    return lots


def cut_to_supply(own: Standing, supplier: Standing) -> None:
    """Pieces that the step before has not even begun cannot be under way. They are planned anew."""
    supply, kept = supplier.done + supplier.in_work - own.done, []
    for sublot in own.under_way:
        quantity = sublot.quantity if sublot.reported else min(sublot.quantity, supply)
        supply -= max(0, quantity)
        kept += [sublot._replace(quantity=quantity)] * (quantity > 0)
    own.under_way = kept
