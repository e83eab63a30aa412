"""Gantt charts: one panel by machine, and one by worker."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from lotsim.model.calendar import Period
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Resource, Shop, has_time_off
from lotsim.report.analysis.spans import Outage, outages_of, time_off, without
from lotsim.report.analysis.timeline import Timeline, timelines_of
from lotsim.report.colours import job_colour
from lotsim.report.drawing.canvas import ALERT, INK, MUTED, picture, time_axis
from lotsim.report.words import shorten
from lotsim.sim.trace import Event

Box = tuple[int, float, float]  # row, begin, end

_STYLES: dict[str, dict[str, Any]] = {
    "time off": {"facecolor": "#e9ecef", "linewidth": 0},
    "setup": {"facecolor": "#00000022", "edgecolor": INK, "hatch": "////", "linewidth": 0},
    "paused": {"facecolor": "#ffffffc0", "linewidth": 0},
    "waiting for pieces": {
        "facecolor": "#fff3c4",
        "edgecolor": "#b26a00",
        "hatch": "....",
        "linewidth": 0,
    },
    "outage": {"facecolor": "#c6282822", "edgecolor": ALERT, "hatch": "xxx", "linewidth": 0},
    "as planned": {"facecolor": MUTED, "edgecolor": "white", "linewidth": 0.4},
}
_HANDOVER: dict[str, Any] = {"marker": "v", "ls": "", "color": INK, "mec": "white", "mew": 0.4}
_WAIT: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.6, "linestyle": (0, (2, 1.5))}
_NEED: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": ":", "marker": "o", "ms": 3.5}
_LETTER = 0.062  # inches that a letter of a bar's label takes
_MOST_LABELS, _MOST_JOBS_IN_LEGEND = 1200, 60


class _Bar(NamedTuple):
    """A sublot in a machine's row, or one turn at it in a worker's."""

    row: int
    start: float
    end: float
    pieces: float
    timeline: Timeline

    def parts(self, periods: Iterable[Period]) -> list[Box]:
        cut = ((max(begin, self.start), min(end, self.end)) for begin, end in periods)
        return [(self.row, begin, end) for begin, end in cut if begin < end]


class _Chart(NamedTuple):
    shop: Shop
    timelines: list[Timeline]
    needs: list[
        tuple[Timeline, float, Timeline]
    ]  # the last needed order, when it came, and for what
    planned: list[Timeline]
    outages: list[Outage]
    frozen_until: float | None


@picture
def draw_gantt(
    rules: Rules,
    schedule: Schedule,
    title: str,
    events: Sequence[Event] | None = None,
    planned: Schedule | None = None,
) -> Figure:
    """With `planned`, a thin bar under each row shows where the work was meant to be."""
    shop = rules.shop
    timelines = timelines_of(rules, schedule, events)
    chart = _Chart(
        shop,
        list(timelines.values()),
        [
            (timelines[needed.sender], needed.arrives, timeline)
            for timeline in timelines.values()
            if (needed := timeline.supply.last_needed)
        ],
        list(timelines_of(rules, planned).values()) if planned else [],
        outages_of(events or ()),
        schedule.frozen_until,
    )
    horizon = max(schedule.end, planned.end if planned else 0.0) or 1.0
    panels = {"worker": shop.workers} if shop.workers else {}
    rows = len(shop.machines) + len(shop.workers)
    busiest = max(Counter(sublot.machine for sublot in schedule.sublots).values(), default=0)
    width = min(26.0, max(12.0, 0.27 * busiest))
    row_height = min(0.42, 40 / rows)
    names = [shorten(r.name) for r in (*shop.machines, *shop.workers)]
    left, right = 0.5 + 0.08 * max(map(len, names)), 0.4
    legend = _legend(chart)
    columns = max(1, int(width / (0.7 + 0.07 * max(len(str(p.get_label())) for p in legend))))
    foot = 0.75 + 0.2 * -(-len(legend) // columns)
    height = rows * row_height + foot + 0.7 + 0.8 * len(panels)
    # Placed by hand: an automatic layout would measure every label twice.
    figure = Figure((width, height))
    size = min(12.0, 108 * (width - left) / len(title))
    figure.text(left / width, 1 - 0.3 / height, title, size=size, weight="bold")
    figure.legend(handles=legend, loc="lower center", ncols=columns, frameon=False, fontsize=8)
    bottom = foot
    for kind, resources in (*panels.items(), ("machine", shop.machines)):
        tall = len(resources) * row_height
        box = (left / width, bottom / height, 1 - (left + right) / width, tall / height)
        axes = figure.add_axes(box, xlim=(0, horizon * 1.005), ylim=(len(resources) - 0.5, -0.5))
        axes.set_title(f"By {kind}", loc="left", size=10)
        panel = _Panel(axes, chart, kind, resources, (width - left - right) / horizon)
        panel.draw(labelled=row_height > 0.25)
        if kind == "machine" and panels:
            axes.set_xlabel("")
        bottom += tall + 0.8
    return figure


def _alone(shop: Shop, timeline: Timeline) -> list[Period]:
    """Where nobody works in the whole shop, that is not worth a mark."""
    return [(s.start, s.end) for s in timeline.stretches if shop.workers and not s.worker]


def _legend(chart: _Chart) -> list[Artist]:
    shop, timelines = chart.shop, chart.timelines
    shown = {
        "setup": any(timeline.setups for timeline in timelines),
        "time off": has_time_off(shop),
        "paused": any(timeline.pauses for timeline in timelines),
        "waiting for pieces": any(timeline.starved for timeline in timelines),
        "outage": bool(chart.outages),
        "as planned": bool(chart.planned),
    }
    jobs = shop.jobs if len(shop.jobs) <= _MOST_JOBS_IN_LEGEND else ()
    pale = {"paused": {"facecolor": job_colour(0), "alpha": 0.25}}
    legend: list[Artist] = [
        # A leading space, because matplotlib hides labels that begin with an underscore.
        *(Patch(color=job_colour(i), label=f" {shorten(job.name)}") for i, job in enumerate(jobs)),
        *(Patch(label=name, **pale.get(name, _STYLES[name])) for name in shown if shown[name]),
    ]
    if any(timeline.operation.wait for timeline in timelines):
        legend.append(Patch(label="wait after a step", facecolor="white", **_WAIT))
    if chart.needs:
        legend.append(Line2D([], [], label="last order needed", **_NEED))
    if any(_alone(shop, timeline) for timeline in timelines):
        legend.append(Line2D([], [], color=INK, linewidth=2.5, label="runs alone"))
    if any(timeline.handovers for timeline in timelines):
        legend.append(Line2D([], [], label="changes hands", **_HANDOVER))
    return [*legend, Patch(color="none", label="numbers are pieces")]


class _Panel:
    def __init__(
        self, axes: Axes, chart: _Chart, kind: str, resources: Sequence[Resource], scale: float
    ) -> None:
        self._axes, self._chart, self._kind, self._resources = axes, chart, kind, resources
        self._inches_per_time = scale
        self._rows = {resource.name: row for row, resource in enumerate(resources)}
        self._colours = {job.name: job_colour(k) for k, job in enumerate(chart.shop.jobs)}
        self._low, self._high = -0.42, 0.26 if chart.planned else 0.42

    def draw(self, labelled: bool) -> None:
        axes, chart, clock = self._axes, self._chart, self._chart.shop.clock
        off = time_off(self._resources, clock, axes.get_xlim()[1])
        self._boxes(off, -0.5, 0.5, **_STYLES["time off"])
        bars = self._bars(chart.timelines)
        self._draw_work(bars)
        self._draw_hands(bars)
        if self._kind == "machine":
            self._draw_flow(bars)
        named = ((getattr(outage, self._kind), outage) for outage in chart.outages)
        outages = [(self._rows[name], o.begin, o.end) for name, o in named if name]
        self._boxes(outages, -0.5, 0.5, **_STYLES["outage"])
        planned = [bar[:3] for bar in self._bars(chart.planned)]
        self._boxes(planned, 0.3, 0.45, **_STYLES["as planned"])
        if chart.frozen_until:
            axes.axvline(chart.frozen_until, color=INK, linestyle="--")
            axes.annotate(
                " replanned from here", (chart.frozen_until, -0.55), annotation_clip=False
            )
        if labelled:
            self._label([self._with_outside_work(bar) for bar in bars])
        step = -(-len(self._resources) // 150)
        names = [shorten(resource.name) for resource in self._resources]
        axes.set_yticks(range(0, len(names), step), names[::step])
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
        time_axis(axes, clock)

    def _bars(self, timelines: list[Timeline]) -> list[_Bar]:
        if self._kind == "machine":
            whole = ((timeline.sublot, timeline) for timeline in timelines)
            return [_Bar(self._rows[s.machine], s.start, s.end, s.quantity, t) for s, t in whole]
        return [
            _Bar(self._rows[worker], start, end, pieces, timeline)
            for timeline in timelines
            for worker, start, end, pieces in timeline.spells
            if worker
        ]

    def _draw_work(self, bars: list[_Bar]) -> None:
        low, high, colours = self._low, self._high, self._colours
        self._boxes(
            [bar[:3] for bar in bars],
            low,
            high,
            facecolors=[colours[bar.timeline.sublot.job] for bar in bars],
            edgecolor=INK,
            linewidth=0.35 if len(bars) < 2000 else 0.1,
        )
        setups = [box for bar in bars for box in bar.parts(bar.timeline.setups)]
        self._boxes(setups, low, high, **_STYLES["setup"])
        pauses = [box for bar in bars for box in bar.parts(bar.timeline.pauses)]
        self._boxes(pauses, low, high, **_STYLES["paused"])
        starved = [box for bar in bars for box in bar.parts(bar.timeline.starved)]
        self._boxes(starved, low, high, **_STYLES["waiting for pieces"])

    def _draw_flow(self, bars: list[_Bar]) -> None:
        """The wait after a step, and a line from the last order that a step needs."""
        waiting = [bar for bar in bars if bar.timeline.operation.wait]
        self._boxes(
            [(bar.row, bar.end, bar.timeline.ready) for bar in waiting],
            self._low - 0.06,
            self._low + 0.14,
            facecolors=[self._colours[bar.timeline.sublot.job] for bar in waiting],
            **_WAIT,
        )
        for needed, arrives, timeline in self._chart.needs:
            rows = [self._rows[line.sublot.machine] + self._low for line in (needed, timeline)]
            self._axes.plot([arrives, max(arrives, timeline.sublot.start)], rows, **_NEED)

    def _draw_hands(self, bars: list[_Bar]) -> None:
        """Where work runs alone, and where a colleague takes it over."""
        alone = [box for bar in bars for box in bar.parts(_alone(self._chart.shop, bar.timeline))]
        self._boxes(alone, self._high - 0.1, self._high, facecolor=INK, linewidth=0)
        marks = [
            (spell.start, bar.row + self._low + 0.03)
            for bar in bars
            for spell in bar.timeline.handovers
            if self._kind == "machine" or spell.start == bar.start
        ]
        if marks:
            size = 6 if len(marks) < 150 else 3.5
            self._axes.plot(*zip(*marks, strict=True), markersize=size, clip_on=False, **_HANDOVER)

    def _boxes(self, boxes: list[Box], low: float, high: float, **style: Any) -> None:
        corners = [[(a, r + low), (b, r + low), (b, r + high), (a, r + high)] for r, a, b in boxes]
        if "hatch" in style and boxes:  # as one shape, since a hatch is made afresh for each
            shape = Path.make_compound_path_from_polys(np.array(corners))
            self._axes.add_collection(PathCollection([shape], **style), autolim=False)
        else:
            self._axes.add_collection(PolyCollection(corners, **style), autolim=False)

    def _with_outside_work(self, bar: _Bar) -> _Bar:
        """A step that is all wait has no bar to write on, so its label goes under the wait."""
        is_all_wait = self._kind == "machine" and bar.timeline.sublot.end == bar.start
        return bar._replace(end=bar.timeline.ready) if is_all_wait else bar

    def _label(self, bars: list[_Bar]) -> None:
        """Job and size where both fit, else the size, upright if need be."""
        places = [(_clearest(bar), bar) for bar in bars]
        for (begin, end), bar in sorted(places, key=lambda p: p[0][0] - p[0][1])[:_MOST_LABELS]:
            room = (end - begin) * self._inches_per_time / _LETTER
            if room < 1.4:
                break
            size, job = str(bar.pieces), shorten(bar.timeline.sublot.job)
            upright = room < len(size) + 0.2
            if upright and len(size) > 5:
                continue
            self._axes.text(
                (begin + end) / 2,
                bar.row + (self._low + self._high) / 2,
                f"{job}\n{size}" if room > max(len(job), len(size)) + 0.5 else size,
                size=6.5,
                ha="center",
                va="center",
                rotation=90 * upright,
            )


def _clearest(bar: _Bar) -> Period:
    """The longest part of a bar with neither a setup nor a pause on it."""
    parts = without((bar.start, bar.end), [*bar.timeline.setups, *bar.timeline.pauses])
    return max(parts, key=lambda part: part[1] - part[0], default=(bar.start, bar.start))
