"""Which order feeds which, as a table."""

from collections.abc import Callable, Sequence

from lotsim.model.bills import Feed
from lotsim.model.shop import Shop
from lotsim.report.words import step_name


def feed_rows(
    shop: Shop, found: Sequence[Feed], written: Callable[[float], object]
) -> list[list[object]]:
    """With a header. Times are as `written`."""
    jobs = {job.name: job for job in shop.jobs}
    rows: list[list[object]] = [["Material", "From", "To", "Step", "Quantity", "There", "Taken"]]
    for feed in found:
        source = feed.source or {"stock": "stock", "receipt": "a receipt"}[feed.kind]
        target = [feed.job, step_name(jobs[feed.job], feed.operation), round(feed.quantity, 6)]
        rows.append([feed.material, source, *target, written(feed.ready), written(feed.taken)])
    return rows
