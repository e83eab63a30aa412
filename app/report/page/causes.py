"""The data of the page's causes and load charts."""

from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.report.explanation import overview
from lotsim.report.explanation.result import Explanation, explanation_of
from lotsim.report.explanation.wording import KINDS, Story, cause_text, story_lines
from lotsim.report.page.rows import Data, bars_data, ticks_data
from lotsim.report.units import elapsed, working
from lotsim.report.words import shorten

_MOST_ORDERS, _MOST_WAITS, _MOST_NAMED = 15, 12, 4
_MOST_LOADS = {"group": 12, "machine": 30, "skill": 12}


def causes_data(rules: Rules, schedule: Schedule) -> Data:
    found, clock = explanation_of(rules, schedule), rules.shop.clock
    scale, waits = elapsed(clock), overview.summed_rows(found, _MOST_WAITS)
    stories = [Story(order.job, order.end, order.due, order.causes) for order in found.orders]
    return {
        "who": overview.orders_in_view(found)[1],
        "shares": overview.shares_text(found),
        "orders": _orders(found),
        "waits": bars_data(
            scale, [(_short(text), c.time, scale.text(c.time)) for text, c, *_ in waits]
        ),
        "stories": list(story_lines(clock, stories)),
        "loads": _loads(found),
    }


def _short(label: str) -> str:
    return label.removeprefix("waiting for ").replace("its turn in the plan", "its turn")


def _orders(found: Explanation) -> Data:
    """The latest, or else those that take longest. Each kind has a time and a text for each."""
    clock, scale = found.shop.clock, elapsed(found.shop.clock)
    orders = found.late or sorted(found.orders, key=lambda order: order.release - order.end)
    orders, kinds = orders[:_MOST_ORDERS], []
    for kind, words in KINDS.items():
        causes = [[cause for cause in order.causes if cause.kind == kind] for order in orders]
        if any(causes):
            times = [sum(cause.time for cause in own) for own in causes]
            texts = [[cause_text(clock, cause) for cause in own[:_MOST_NAMED]] for own in causes]
            kinds.append([kind, words, times, texts])
    return {
        "names": [order.job for order in orders],
        "late": [order.late_by and f"{scale.text(order.late_by)} late" for order in orders],
        "kinds": kinds,
        "axis": ticks_data(scale, [0.0, *(order.end - order.release for order in orders)]),
    }


def _loads(found: Explanation) -> Data:
    scale, rows = working(found.shop.clock), []
    for kind, most in _MOST_LOADS.items():
        shown = {id(load) for load in overview.busiest(found, kind, most)}
        for load in (load for load in found.loads if id(load) in shown):
            queues = load.queue or [0.0] * len(load.work)
            texts = [
                f"{scale.text(work)} of {scale.text(there)}"
                + f", with {queue:.1f} in the queue" * (queue >= 0.05)
                for work, there, queue in zip(load.work, load.capacity, queues, strict=True)
            ]
            shares = [share and round(share, 3) for share in load.shares]
            rows.append([f"{kind} {shorten(load.name, 22)}", shares, [*map(round, queues)], texts])
    return {"period": found.period, "names": overview.period_names(found), "rows": rows}
