"""A replay's slip, in words."""

from collections.abc import Sequence
from typing import NamedTuple

from lotsim.model.clock import Clock
from lotsim.report.units import elapsed, with_unit
from lotsim.report.words import label
from lotsim.scenarios.replay.result import Cause, OrderOutlook, Replay

_WORTH_NAMING = 0.1  # of the largest cause


class Part(NamedTuple):
    cause: str
    time: float
    text: str


def end_slip(replay: Replay) -> tuple[list[Part], Part]:
    """The causes of the end date's slip, and their total. The texts add up as the times do."""
    times = [cause.mean for cause in replay.slip]
    texts, total = elapsed(replay.shop.clock).addends(times)
    parts = zip((label(cause.cause) for cause in replay.slip), times, texts, strict=True)
    return [Part(*part) for part in parts if part[2] != "0"], Part("in all", sum(times), total)


def end_slip_text(replay: Replay) -> str | None:
    parts, total = end_slip(replay)
    if not parts:
        return None
    ends = "On average, the work ends" if len(replay.runs) > 1 else "The work ends"
    if total.text == "0":
        return f"{ends} as planned."
    length = with_unit(elapsed(replay.shop.clock), abs(total.time))
    return f"{ends} {length} {'later' if total.time > 0 else 'sooner'} than planned."


def slip_of(order: OrderOutlook) -> float:
    return sum(cause.mean for cause in order.slip)


def main_causes(causes: Sequence[Cause], most: int = 2) -> list[Cause]:
    """The largest, whether they cost time or make it up."""
    largest = sorted(causes, key=lambda cause: -abs(cause.mean))[:most]
    return [c for c in largest if abs(c.mean) >= _WORTH_NAMING * abs(largest[0].mean)]


def causes_text(clock: Clock, causes: Sequence[Cause], most: int = 2) -> str:
    scale = elapsed(clock)
    return ", ".join(f"{label(c.cause)} {scale.signed(c.mean)}" for c in main_causes(causes, most))
