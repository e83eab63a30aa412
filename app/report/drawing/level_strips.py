"""Levels over time, as strips under a Gantt chart."""

from matplotlib.axes import Axes

from lotsim.report.analysis.levels import Level
from lotsim.report.drawing.canvas import ACCENT, ALERT, MUTED
from lotsim.report.drawing.fonts import legible
from lotsim.report.words import amount

HEIGHT, GAP = 0.5, 0.16  # inches
MOST = 12


def draw_level(axes: Axes, level: Level) -> None:
    """The limits of the time axis are set."""
    times, values = zip(*level.steps, (axes.get_xlim()[1], level.steps[-1][1]), strict=True)
    axes.fill_between(times, values, step="post", color=ACCENT, alpha=0.2, linewidth=0)
    axes.step(times, values, where="post", color=ACCENT, linewidth=0.9)
    top = max(level.peak, level.limit or 0.0)
    if level.limit is not None:
        axes.axhline(level.limit, color=ALERT, linestyle="--", linewidth=0.8)
    axes.set_ylim(0, 1.08 * top or 1)
    axes.set_yticks([0, top], ["0", amount(top)], size=7, color=MUTED)
    axes.tick_params(axis="y", length=0, labelleft=False, labelright=True)
    name = f"{legible(level.name)}\n{level.kind}"
    axes.set_ylabel(name, rotation=0, ha="right", va="center")
    axes.grid(axis="x")
