"""The options that every search takes."""

from pydantic import Field

from lotsim.model.fields import Record
from lotsim.model.shop import Shop

_REPORTED_OPERATIONS = 24_000  # in all schedules, each of which SimPy must run


class Options(Record):
    seed: int = Field(0, ge=0, lt=2**63)
    time_limit: float | None = Field(None, gt=0, le=1e9)
    evaluations: int | None = Field(None, ge=1)
    in_study: bool = False  # which wants no bounds, and no run that Ctrl-C has cut short
    front_size: int | None = Field(None, ge=1)
    on_time: float | None = None  # the chance for which to find the margins

    def size_for(self, shop: Shop) -> int:
        """A tiny shop is wanted for its whole front, and a large one for a few schedules."""
        operations = sum(len(job.operations) for job in shop.jobs)
        if self.front_size or operations <= 6:
            return self.front_size or 100
        return max(2, min(20, _REPORTED_OPERATIONS // operations))
