"""What an explanation says about the whole shop, for the terminal and the page."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain

from lotsim.report.explanation.causes import Cause
from lotsim.report.explanation.loads import Load
from lotsim.report.explanation.result import Explanation, OrderCauses, causes_over
from lotsim.report.explanation.wording import KINDS, cause_label, is_wait, listed
from lotsim.report.units import elapsed, with_unit
from lotsim.report.words import shorten


def orders_in_view(found: Explanation) -> tuple[Sequence[OrderCauses], str]:
    """The late orders, or else all, with the words for them."""
    return (found.late, "the late orders") if found.late else (found.orders, "all orders")


def slack_text(found: Explanation) -> str:
    """For a shop in which nothing is late."""
    scale = elapsed(found.shop.clock)
    spare = sorted((o.due - o.end, o.job) for o in found.orders if o.due is not None)
    if not spare:
        return "No order has a due date, so none is late."
    texts = [f"{shorten(job)} ({with_unit(scale, max(0.0, time))})" for time, job in spare[:3]]
    return f"No order is late. The slack is least for {listed(texts)}."


def summary_lines(found: Explanation) -> list[str]:
    scale, late = elapsed(found.shop.clock), found.late
    lines = [slack_text(found)]
    if late:
        total = with_unit(scale, sum(order.late_by for order in late))
        are = f"are late, by {total} in all" if len(late) > 1 else f"is late, by {total}"
        lines = [f"{len(late)} of {len(found.orders)} orders {are}."]
    mean, _, longest = (with_unit(scale, time) for time in found.lead_times.values())
    lead = (
        f"From its first start to its end, an order takes {mean} on average, and {longest} at most."
    )
    return [*lines, *filter(None, [shares_text(found)]), lead]


def shares_text(found: Explanation) -> str:
    orders, who = orders_in_view(found)
    times: dict[str, float] = defaultdict(float)
    for cause in causes_over(orders):
        times[cause.kind] += cause.time
    whole = sum(times.values())
    kinds = sorted((k for k in times if times[k] > whole / 200), key=lambda k: -times[k])
    shares = [f"{KINDS[kind]} {times[kind] / whole:.0%}" for kind in kinds]
    return f"The time of {who}: {', '.join(shares)}." if shares else ""


def main_wait(order: OrderCauses) -> Cause | None:
    """Its longest wait, or where it has none, its longest cause."""
    return next(chain(filter(is_wait, order.causes), order.causes), None)


def summed_rows(found: Explanation, most: int) -> list[tuple[str, Cause, float, int]]:
    """The longest waits: each with its words, its share, and the number of orders that meet it."""
    orders = orders_in_view(found)[0]
    causes = causes_over(orders)
    whole = sum(cause.time for cause in causes)
    counts = Counter((c.kind, c.on, c.held_by) for order in orders for c in order.causes)
    waits = [cause for cause in causes if is_wait(cause)][:most]
    return [(cause_label(c), c, c.time / whole, counts[c.kind, c.on, c.held_by]) for c in waits]


def period_names(found: Explanation) -> list[str]:
    """By when each begins."""
    clock, names = found.shop.clock, []
    for number, time in enumerate(found.edges[:-1], 1):
        if date := clock.date(time):
            is_short = found.edges[-1] <= 86_400 * clock.second and found.period == "period"
            names.append(f"{date:%H:%M}" if is_short else f"{date:%a %d %b}")
        elif found.period == "period":
            names.append(f"from {elapsed(clock).text(time)}")
        else:
            names.append(f"{found.period} {number}")
    return names


def busiest(found: Explanation, kind: str, most: int) -> list[Load]:
    return sorted((o for o in found.loads if o.kind == kind), key=lambda own: -own.share)[:most]
