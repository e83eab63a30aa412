"""What `lotsim promise` does, as a Python call."""

from datetime import datetime
from typing import Any

from pydantic import Field

from lotsim.api import Schedules, _pick, _scenario, _schedules, _shop, replay
from lotsim.model.fields import Date, Name, Number, Pieces, Record, Time, Whole
from lotsim.model.formats.cells import typed_time
from lotsim.model.formats.faults import options as checked
from lotsim.model.formats.files import File
from lotsim.model.result import Result
from lotsim.model.schedule import Plan
from lotsim.model.shop import Shop
from lotsim.optimizer.replanning.new_order import with_new_order
from lotsim.optimizer.search.options import Options
from lotsim.report.explanation.passages import Passage, passages_of
from lotsim.scenarios.scenario import Scenario
from lotsim.sim.validation import require_feasible


class Part(Record):
    """A further new order, for something that the promised one is made from."""

    order: str
    product: str
    quantity: Whole
    end: Number
    end_date: Date | None = None


class Promise(Record):
    """When a new order can end, what holds it up, and the schedule that keeps the date."""

    order: str
    product: str
    quantity: Whole
    end: Number
    end_date: Date | None = None
    p90: Number | None = None
    """Under a scenario: the end that holds nine times in ten."""
    p90_date: Date | None = None
    due: Number
    """The date to give: the end, or under a scenario `p90`, and the margin on top."""
    due_date: Date | None = None
    parts: tuple[Part, ...] = ()
    operations: tuple[Passage, ...]
    result: Result
    """One schedule, and the shop with the new order."""

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        data = self.model_dump(mode="json", exclude={"result"}, exclude_none=True)
        return {**data, "result": self.result.to_data()}


class _Enquiry(Record):
    product: str
    quantity: Pieces
    name: Name | None
    margin: Time
    replications: int = Field(ge=1, le=1_000_000)


def promise(
    shop: Shop | File,
    schedule: Schedules,
    product: str,
    quantity: int,
    *,
    at: float | datetime | str | None = None,
    pick: int = 1,
    name: str | None = None,
    margin: float = 0.0,
    scenario: Scenario | File | None = None,
    replications: int = 200,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
) -> Promise:
    """The earliest end found for a new order that makes no other later than it was or is due.

    What starts before `at` stays. By default that is the time of the schedule's replan, or 0.
    Other orders keep `margin` before their due dates, as far as they had it.
    """
    from lotsim.optimizer.replanning.promising import earliest_schedule  # which brings Numba
    from lotsim.optimizer.replanning.restart import floor_at

    stated = {"product": product, "quantity": quantity, "name": name, "replications": replications}
    asked = checked(_Enquiry, stated | {"margin": margin})
    options = checked(Options, {"seed": seed, "time_limit": time_limit})
    shop = _shop(shop)
    disturbances = _scenario(scenario, shop)
    running = _pick(_schedules(shop, schedule), pick)
    if isinstance(running, Plan):
        (running,) = require_feasible(shop, [running])
    time = (running.frozen_until or 0.0) if at is None else typed_time(at, shop.clock, "at")
    floor = floor_at(shop, running, time) if shop.materials else None
    larger = with_new_order(shop, asked.product, asked.quantity, asked.name, floor=floor)
    order = larger.jobs[-1]

    result = earliest_schedule(shop, larger, running, time, asked.margin, options, threads)
    end, p90 = result.pick().orders[-1].end, None
    if disturbances is not None:
        replayed = replay(
            result.shop, result, disturbances, replications=replications, seed=seed, threads=threads
        )
        p90 = replayed.orders[-1].end.p90
    due = max(end, p90 or end) + asked.margin
    parts = [
        Part(
            order=job.name,
            product=job.product or job.name,
            quantity=job.quantity,
            end=own.end,
            end_date=own.end_date,
        )
        for job, own in zip(larger.jobs, result.pick().orders, strict=True)
    ]
    return Promise(
        order=order.name,
        product=order.product or product,
        quantity=order.quantity,
        end=end,
        end_date=shop.clock.date(end),
        p90=p90,
        p90_date=None if p90 is None else shop.clock.date(p90),
        due=due,
        due_date=shop.clock.date(due),
        parts=tuple(parts[len(shop.jobs) : -1]),
        operations=passages_of(result.shop, result.pick(), result.shop.jobs[-1]),
        result=result,
    )
