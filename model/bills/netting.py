"""What orders have yet to use and to make, against stock and receipts."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from lotsim.model.past_stock import given, taken
from lotsim.model.progress import Progress, Step, progress_of
from lotsim.model.shop import Job, Shop, lot_of


class Demand(NamedTuple):
    """What one step, counted from 1, has yet to take of a material."""

    job: Job
    step: int
    amount: float


def is_noise(amount: float, total: float) -> bool:
    return amount <= 1e-9 * max(1.0, total)


class Balance:
    """By material. Pieces that are done or running have taken theirs; done ones are in stock."""

    def __init__(self, shop: Shop, progress: Progress | None = None) -> None:
        """With `progress`, its reported sublots take and give too."""
        self.demands: dict[str, list[Demand]] = defaultdict(list)
        self.supply: dict[str, float] = defaultdict(float)
        for material in shop.materials:
            received = sum(receipt.quantity for receipt in material.receipts)
            self.supply[material.name] = material.stock + received
        self.add(shop.jobs, progress or (progress_of(shop, (), 0.0) if shop.materials else None))

    def add(self, jobs: Iterable[Job], progress: Progress | None = None) -> None:
        past: dict[Step, float] = defaultdict(float)
        for step, _, pieces in taken(progress) if progress else ():
            past[step] += pieces
        for job in jobs:
            for number, operation in enumerate(job.operations, 1):
                step = job.name, number
                left = progress.standings[step].left if progress else lot_of(job, operation)
                for material, amount in operation.uses.items() if left + past[step] else ():
                    self.demands[material].append(Demand(job, number, amount * (left + past[step])))
            if job.makes:
                batches, to_come = given(progress, job) if progress else ([], job.quantity)
                self.supply[job.makes] += to_come + sum(pieces for _, pieces in batches)

    def shortfall(self, material: str) -> float:
        total = sum(demand.amount for demand in self.demands.get(material, ()))
        short = total - self.supply[material]
        return 0.0 if is_noise(short, total) else short

    def shortfalls(self) -> dict[str, float]:
        return {name: short for name in self.demands if (short := self.shortfall(name))}


def shortfalls(shop: Shop, progress: Progress | None = None) -> dict[str, float]:
    """By material, the demand that stock, receipts and the shop's orders do not cover."""
    return Balance(shop, progress).shortfalls() if shop.materials else {}
