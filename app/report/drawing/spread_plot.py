"""Many replications, as a picture: why the dates slip, and how the objectives spread."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsim.report.analysis.slips import Part, causes_text, end_slip, slip_of
from lotsim.report.drawing.canvas import ACCENT, ALERT, INK, MUTED, picture, scale_axis
from lotsim.report.drawing.fonts import legible
from lotsim.report.units import Scale, elapsed, scale_of, working
from lotsim.report.words import label
from lotsim.scenarios.replay.result import Replay

_PALE, _MADE_UP = "#9cc3ea", "#2e7d32"
_MOST_ORDERS, _MOST_LOST = 15, 6


@picture
def draw_spread(replay: Replay) -> Figure:
    count = len(replay.summary)
    figure = Figure((max(13.8, 4.6 * count), 10), layout="constrained")
    figure.suptitle(
        f"{legible(replay.shop.name, 40)}, schedule {replay.pick}: "
        f"{len(replay.runs):,} replications under {replay.policy}",
        size=12,
    )
    why, spread, lost = figure.subfigures(3, 1, squeeze=False, height_ratios=(5, 4, 2.4))[:, 0]
    grid = why.add_gridspec(1, 2, width_ratios=(2, 3))
    _draw_end_slip(why.add_subplot(grid[0]), replay)
    _draw_order_slips(why.add_subplot(grid[1]), replay)
    for index, name in enumerate(replay.summary, 1):
        _draw_histogram(spread.add_subplot(1, count, index), replay, name)
    _draw_lost_time(lost.add_subplot(), replay)
    return figure


def _draw_end_slip(axes: Axes, replay: Replay) -> None:
    parts, total = end_slip(replay)
    colours = [*(ACCENT if part.time > 0 else _MADE_UP for part in parts), INK]
    _draw_bars(axes, [*parts, total], colours, elapsed(replay.shop.clock), room=0.4)
    axes.set_title("Why the end date slips, on average", loc="left", weight="bold")


def _draw_order_slips(axes: Axes, replay: Replay) -> None:
    clock = replay.shop.clock
    scale = elapsed(clock)
    orders = sorted(replay.orders, key=lambda order: -abs(slip_of(order)))[:_MOST_ORDERS]
    parts = [
        Part(o.job, slip_of(o), f"{scale.signed(slip_of(o))}:  {causes_text(clock, o.slip)}")
        for o in orders
        if o.slip
    ]
    _draw_bars(axes, parts, [_PALE] * len(parts), scale, room=3.2)
    which = "Each order's slip" if len(orders) == len(replay.orders) else "The largest slips"
    axes.set_title(f"{which}, with the main causes", loc="left", weight="bold")


def _draw_lost_time(axes: Axes, replay: Replay) -> None:
    scale = working(replay.shop.clock)
    lost = [entry for entry in replay.lost if entry.mean > 0][:_MOST_LOST]
    parts = [
        Part(f"{legible(x.resource, 20)}: {label(x.cause)}", x.mean, scale.text(x.mean))
        for x in lost
    ]
    _draw_bars(axes, parts, [MUTED] * len(parts), scale, room=0.1, longest=44)
    title = "Working time lost in a run, whether or not it moves a date"
    axes.set_title(title if parts else "No working time lost", loc="left", size=10)


def _draw_bars(
    axes: Axes,
    parts: Sequence[Part],
    colours: list[str],
    scale: Scale,
    room: float,
    longest: int = 28,
) -> None:
    """`room` is the space for the texts to the right of the bars, as a share of theirs."""
    rows, times = range(len(parts)), [part.time for part in parts]
    axes.barh(rows, times, 0.7, color=colours)
    for row, part in enumerate(parts):
        place = (max(part.time, 0.0), row)
        text = axes.annotate(
            part.text, place, (4, 0), textcoords="offset points", va="center", size=8.5
        )
        text.set_in_layout(False)
    axes.set_yticks(rows, [legible(part.cause, longest) for part in parts])
    axes.axvline(0, color=MUTED, linewidth=0.8)
    low, high = min([0.0, *times]), max([0.0, *times])
    span = high - low or 1.0
    axes.set(xlim=(low * 1.1, high + room * span), ylim=(max(len(parts), 5) - 0.5, -0.5))
    scale_axis(axes.xaxis, scale)


def _draw_histogram(axes: Axes, replay: Replay, name: str) -> None:
    summary, planned = replay.summary[name], replay.planned.objectives[name]
    scale = scale_of(replay.shop.clock, name)
    low, high = min(summary.min, planned), max(summary.max, planned)
    margin = max(0.02 * (high - low), 1e-3 * abs(high), 1e-6 if high else 1.0)
    bins = np.linspace(
        low - margin, high + margin, int(np.clip(len(replay.runs) ** 0.5 * 2, 10, 60))
    )
    axes.hist([run.objectives[name] for run in replay.runs], bins.tolist(), color=_PALE, ec="white")
    for word, value, colour, style in (
        ("planned", planned, INK, "-"),
        ("mean", summary.mean, ACCENT, "--"),
        ("9 in 10 within", summary.p90, ALERT, ":"),
    ):
        axes.axvline(value, color=colour, linestyle=style, label=f"{word} {scale.text(value)}")
    axes.set(xlabel=label(name), ylabel="replications")
    axes.margins(y=0.35)
    scale_axis(axes.xaxis, scale)
    axes.legend(loc="upper right", fontsize=8, framealpha=0.9, edgecolor="none")
