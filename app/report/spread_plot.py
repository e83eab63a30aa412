"""Many replications, as a picture: how the objectives spread, and where the time went."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsim.report.canvas import ACCENT, ALERT, INK, picture, plain_numbers
from lotsim.report.words import amount, label, shorten
from lotsim.scenarios.replay.result import Replay


@picture
def draw_spread(replay: Replay) -> Figure:
    count = len(replay.summary)
    figure = Figure((max(9, 4.6 * count), 7), layout="constrained")
    figure.suptitle(
        f"{shorten(replay.shop.name, 40)}, schedule {replay.pick}: "
        f"{len(replay.runs):,} replications under {replay.policy}",
        size=12,
    )
    top, bottom = figure.subfigures(2, 1, squeeze=False)[:, 0]
    for index, name in enumerate(replay.summary, 1):
        _draw_histogram(top.add_subplot(1, count, index), replay, name)
    _draw_lost_time(bottom.add_subplot(), replay)
    return figure


def _draw_histogram(axes: Axes, replay: Replay, name: str) -> None:
    summary, planned = replay.summary[name], replay.planned.objectives[name]
    low, high = min(summary.min, planned), max(summary.max, planned)
    margin = max(0.02 * (high - low), 1e-3 * abs(high), 1e-6)
    bins = np.linspace(
        low - margin, high + margin, int(np.clip(len(replay.runs) ** 0.5 * 2, 10, 60))
    )
    axes.hist(
        [run.objectives[name] for run in replay.runs], bins.tolist(), color="#9cc3ea", ec="white"
    )
    for word, value, colour, style in (
        ("planned", planned, INK, "-"),
        ("mean", summary.mean, ACCENT, "--"),
        ("9 in 10 within", summary.p90, ALERT, ":"),
    ):
        axes.axvline(value, color=colour, linestyle=style, label=f"{word} {amount(value)}")
    unit = f" ({replay.shop.time_unit}s)" if replay.shop.time_unit else ""
    axes.set(xlabel=label(name) + unit, ylabel="replications")
    axes.margins(y=0.35)
    axes.xaxis.set_major_formatter(plain_numbers())
    axes.locator_params(axis="x", nbins=5)
    axes.legend(loc="upper right", fontsize=8, framealpha=0.9, edgecolor="none")


def _draw_lost_time(axes: Axes, replay: Replay) -> None:
    lost = [entry for entry in replay.lost if entry.mean > 0][:10]
    names = [f"{shorten(entry.resource)}: {label(entry.cause)}" for entry in lost]
    bars = axes.barh(range(len(lost)), [entry.mean for entry in lost], 0.7, color=ACCENT)
    axes.bar_label(bars, [amount(entry.mean) for entry in lost], padding=3)
    axes.set_yticks(range(len(lost)), names)
    axes.set(
        ylim=(max(len(lost), 5) - 0.5, -0.5),
        xlabel="mean time by which sublots were held up or slowed",
    )
    axes.set_title("Time lost" if lost else "No time lost", loc="left")
    axes.margins(x=0.1)
    axes.xaxis.set_major_formatter(plain_numbers())
