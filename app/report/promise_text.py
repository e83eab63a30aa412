"""A promised date, in words."""

from lotsim.model.clock import Clock
from lotsim.model.result import Result
from lotsim.report.explanation.passages import Wait
from lotsim.report.units import elapsed, on_or_after
from lotsim.report.words import shorten, some

_MOST_ORDERS = 3
_CAUSES = {
    "machine": "{resource}, busy with {orders}",
    "worker": "{resource}, busy with {orders}",
    "tool": "the tool {resource}, in use for {orders}",
    "material": "the material {resource}",
    "buffer": "a machine that the full {resource} blocks",
    "time off": "{resource}, off shift or unavailable",
    "pieces": "pieces from the step before",
    "release": "its release, put off so that other orders keep their workers",
    "turn": "its turn after other work",
}


def ready_text(clock: Clock, product: str, quantity: int, end: float) -> str:
    return f"{quantity:,} of {product} can be ready {on_or_after(clock, end)}."


def others_text(result: Result, *new: str) -> str:
    changes = [change for change in result.pick().changes or () if change.job not in new]
    if moved := list(dict.fromkeys(change.job for change in changes)):
        return f"Operations of other orders that change: {len(changes)}, in {some(moved)}."
    return "No other order changes."


def wait_text(clock: Clock, wait: Wait) -> str:
    orders = ", ".join(map(shorten, wait.orders[:_MOST_ORDERS]))
    if len(wait.orders) > _MOST_ORDERS:
        orders += f" and {len(wait.orders) - _MOST_ORDERS} more"
    cause = _CAUSES[wait.cause].format(resource=shorten(wait.resource or ""), orders=orders)
    return f"{elapsed(clock).text(wait.time)} for {cause}"
