"""What orders have yet to use and to make, against stock and receipts."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from lotsim.model.progress import Progress, progress_of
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

    def __init__(self, shop: Shop) -> None:
        self.demands: dict[str, list[Demand]] = defaultdict(list)
        self.supply: dict[str, float] = defaultdict(float)
        for material in shop.materials:
            received = sum(receipt.quantity for receipt in material.receipts)
            self.supply[material.name] = material.stock + received
        self.add(shop.jobs, progress_of(shop, (), 0.0) if shop.materials else None)

    def add(self, jobs: Iterable[Job], progress: Progress | None = None) -> None:
        for job in jobs:
            done = 0
            for number, operation in enumerate(job.operations, 1):
                own = progress.standings[job.name, number] if progress else None
                done, in_work = (own.done, own.in_work) if own else (0, 0)
                left = lot_of(job, operation) - done - in_work
                for material, amount in operation.uses.items() if left > 0 else ():
                    self.demands[material].append(Demand(job, number, amount * left))
            if job.makes:
                self.supply[job.makes] += max(0, job.quantity - done)

    def shortfall(self, material: str) -> float:
        total = sum(demand.amount for demand in self.demands.get(material, ()))
        short = total - self.supply[material]
        return 0.0 if is_noise(short, total) else short

    def shortfalls(self) -> dict[str, float]:
        return {name: short for name in self.demands if (short := self.shortfall(name))}


def shortfalls(shop: Shop) -> dict[str, float]:
    """By material, the demand that stock, receipts and the shop's orders do not cover."""
    return Balance(shop).shortfalls() if shop.materials else {}
