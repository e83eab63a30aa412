"""Gantt charts: one panel by machine, and one by worker."""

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
from lotsim.model.formats.workbooks.paper import width_of
from lotsim.model.rules import Rules
from lotsim.model.rules.work import runs_of
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Resource, Shop, has_time_off
from lotsim.report.analysis.levels import stores_of
from lotsim.report.analysis.spans import Outage, outages_of, time_off, without
from lotsim.report.analysis.tending import duties_of
from lotsim.report.analysis.timeline import Timeline, timelines_of
from lotsim.report.colours import job_colour
from lotsim.report.drawing import bar_labels, level_strips
from lotsim.report.drawing.canvas import ALERT, INK, MUTED, picture, time_axis
from lotsim.report.drawing.fonts import legible
from lotsim.report.words import tags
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
    "blocked": {"facecolor": "#ffd9b3", "edgecolor": "#c43e00", "hatch": "||||", "linewidth": 0},
    "outage": {"facecolor": "#c6282822", "edgecolor": ALERT, "hatch": "xxx", "linewidth": 0},
    "as planned": {"facecolor": MUTED, "edgecolor": "white", "linewidth": 0.4},
}
_HANDOVER: dict[str, Any] = {"marker": "v", "ls": "", "color": INK, "mec": "white", "mew": 0.4}
_WAIT: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.6, "linestyle": (0, (2, 1.5))}
_NEED: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": ":", "marker": "o", "ms": 3.5}
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}
_MOST_LABELS, _MOST_JOBS_IN_LEGEND = 900, 60


class _Bar(NamedTuple):
    """A sublot in a machine's row, or one turn at it in a worker's."""

    row: int
    start: float
    end: float
    pieces: float
    timeline: Timeline
    top: float = 0.0  # as shares of a whole bar's height
    height: float = 1.0

    def parts(self, periods: Iterable[Period]) -> list["_Bar"]:
        cut = ((max(begin, self.start), min(end, self.end)) for begin, end in periods)
        return [self._replace(start=begin, end=end) for begin, end in cut if begin < end]


class _Chart(NamedTuple):
    shop: Shop
    timelines: dict[int, Timeline]
    planned: dict[int, Timeline]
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
    chart = _Chart(
        shop,
        timelines_of(rules, schedule, events),
        timelines_of(rules, planned) if planned else {},
        outages_of(events or ()),
        schedule.frozen_until,
    )
    horizon = max(schedule.end, planned.end if planned else 0.0) or 1.0
    panels = {"worker": shop.workers} if shop.workers else {}
    rows = len(shop.machines) + len(shop.workers)
    width = _width(schedule, horizon)
    row_height = min(0.42, 40 / rows)
    levels = stores_of(rules, schedule)[: level_strips.MOST]
    names = [legible(r.name) for r in (*shop.machines, *shop.workers)]
    names += [text for level in levels for text in (legible(level.name), level.kind)]
    left, right = 0.5 + 0.08 * max(map(width_of, names)), 0.6 if levels else 0.4
    legend = _legend(chart)
    columns = max(1, int(width / (0.7 + 0.07 * max(len(str(p.get_label())) for p in legend))))
    foot = 0.75 + 0.2 * -(-len(legend) // columns)
    strip = level_strips.HEIGHT + level_strips.GAP
    height = (
        rows * row_height
        + foot
        + 0.7
        + 0.8 * len(panels)
        + (strip * len(levels) + 0.6) * bool(levels)
    )
    # Placed by hand: an automatic layout would measure every label twice.
    figure = Figure((width, height))
    title = legible(title, 400)
    size = min(12.0, 108 * (width - left) / len(title))
    figure.text(left / width, 1 - 0.3 / height, title, size=size, weight="bold")
    figure.legend(handles=legend, loc="lower center", ncols=columns, frameon=False, fontsize=8)
    bottom = foot

    def add_axes(tall: float) -> Axes:
        box = (left / width, bottom / height, 1 - (left + right) / width, tall / height)
        return figure.add_axes(box, xlim=(0, horizon * 1.005))

    for number, level in enumerate(reversed(levels)):
        axes = add_axes(level_strips.HEIGHT)
        level_strips.draw_level(axes, level)
        time_axis(axes, shop.clock)
        axes.tick_params(labelbottom=not number)
        bottom += strip + 0.6 * (level is levels[0])
    for kind, resources in (*panels.items(), ("machine", shop.machines)):
        axes = add_axes(len(resources) * row_height)
        axes.set_ylim(len(resources) - 0.5, -0.5)
        axes.set_title(f"By {kind}", loc="left", size=10)
        inches = (width - left - right) / horizon, row_height
        _Panel(axes, chart, kind, resources, inches).draw()
        bottom += len(resources) * row_height + 0.8
    for axes in figure.axes[1:]:
        axes.set_xlabel("")
    return figure


def _width(schedule: Schedule, horizon: float) -> float:
    """In inches: enough for a name on most of the coming bars, within reason."""
    now = schedule.frozen_until or 0.0
    lengths = sorted(s.end - s.start for s in schedule.sublots if s.end > max(s.start, now))
    short = lengths[len(lengths) // 8] if lengths else horizon
    return min(26.0, max(12.0, 2 + bar_labels.LINE * horizon / short))


def _alone(shop: Shop, timeline: Timeline) -> list[Period]:
    """Where nobody works in the whole shop, that is not worth a mark."""
    return [(s.start, s.end) for s in timeline.stretches if shop.workers and not s.worker]


def _legend(chart: _Chart) -> list[Artist]:
    shop, timelines = chart.shop, chart.timelines.values()
    shown = {
        "setup": any(timeline.setups for timeline in timelines),
        "time off": has_time_off(shop),
        "paused": any(timeline.pauses for timeline in timelines),
        "waiting for pieces": any(timeline.starved for timeline in timelines),
        "blocked": any(timeline.blocked for timeline in timelines),
        "outage": bool(chart.outages),
        "as planned": bool(chart.planned),
    }
    jobs = shop.jobs if len(shop.jobs) <= _MOST_JOBS_IN_LEGEND else ()
    pale = {"paused": {"facecolor": job_colour(0), "alpha": 0.25}}
    legend: list[Artist] = [
        # A leading space, because matplotlib hides labels that begin with an underscore.
        *(Patch(color=job_colour(i), label=f" {legible(job.name)}") for i, job in enumerate(jobs)),
        *(Patch(label=name, **pale.get(name, _STYLES[name])) for name in shown if shown[name]),
    ]
    if any(timeline.operation.wait for timeline in timelines):
        legend.append(Patch(label="wait after a step", facecolor="white", **_WAIT))
    if any(timeline.supply.last_needed for timeline in timelines):
        legend.append(Line2D([], [], label="last order needed", **_NEED))
    if any(_alone(shop, timeline) for timeline in timelines):
        legend.append(Line2D([], [], color=INK, linewidth=2.5, label="runs alone"))
    if any(timeline.handovers for timeline in timelines):
        legend.append(Line2D([], [], label="changes hands", **_HANDOVER))
    if any(timeline.load for timeline in timelines):
        legend.append(Patch(label="room left in a load", facecolor="white", edgecolor=INK))
    return [*legend, Patch(color="none", label="label: order, pieces")]


class _Panel:
    def __init__(
        self,
        axes: Axes,
        chart: _Chart,
        kind: str,
        resources: Sequence[Resource],
        inches: tuple[float, float],
    ) -> None:
        self._axes, self._chart, self._kind, self._resources = axes, chart, kind, resources
        self._inches_per_time, self._row_inches = inches
        self._rows = {resource.name: row for row, resource in enumerate(resources)}
        self._colours = {job.name: job_colour(k) for k, job in enumerate(chart.shop.jobs)}
        self._low, self._high = -0.42, 0.26 if chart.planned else 0.42

    def draw(self) -> None:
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
        self._label([self._with_outside_work(bar) for bar in bars])
        step = -(-len(self._resources) // 150)
        names = [legible(resource.name) for resource in self._resources]
        axes.set_yticks(range(0, len(names), step), names[::step])
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
        time_axis(axes, clock)

    def _bars(self, timelines: dict[int, Timeline]) -> list[_Bar]:
        if self._kind == "machine":
            whole = ((line.sublot, line) for line in runs_of(timelines).values())
            return [_Bar(self._rows[s.machine], s.start, s.end, s.quantity, t) for s, t in whole]
        return [
            _Bar(self._rows[name], *spell[1:4], timelines[k], lane / lanes, 1 / lanes)
            for name, k, spell, lane, lanes in duties_of(timelines)
        ]

    def _layers(self, bar: _Bar) -> list[_Bar]:
        """A load is filled with its orders, each as high as the room that it takes."""
        load, lines = bar.timeline.load, self._chart.timelines
        if not load or self._kind == "worker":
            return [bar]
        return [_Bar(*bar[:4], lines[k], *load.layer(k)) for k in load.positions]

    def _draw_work(self, bars: list[_Bar]) -> None:
        edge = {"edgecolor": INK, "linewidth": 0.35 if len(bars) < 2000 else 0.1}
        self._fill([bar for bar in bars if bar.timeline.load], facecolor="white", **edge)
        layers = [layer for bar in bars for layer in self._layers(bar)]
        colours = [self._colours[bar.timeline.sublot.job] for bar in layers]
        self._fill(layers, facecolors=colours, **edge)
        marked = {"setup": "setups", "paused": "pauses", "waiting for pieces": "starved"}
        for style, periods in marked.items():
            parts = [part for bar in bars for part in bar.parts(getattr(bar.timeline, periods))]
            self._fill(parts, **_STYLES[style])

    def _draw_flow(self, bars: list[_Bar]) -> None:
        """A blocked machine, the wait after a step, and a line from the last order needed."""
        lines = self._chart.timelines
        blocked = [(self._rows[t.sublot.machine], *t.blocked) for t in lines.values() if t.blocked]
        self._boxes(blocked, self._low, self._high, **_STYLES["blocked"])
        waiting = [bar for bar in bars if bar.timeline.operation.wait]
        self._boxes(
            [(bar.row, bar.end, bar.timeline.ready) for bar in waiting],
            self._low - 0.06,
            self._low + 0.14,
            facecolors=[self._colours[bar.timeline.sublot.job] for bar in waiting],
            **_WAIT,
        )
        for line in lines.values():
            if needed := line.supply.last_needed:
                rows = [
                    self._rows[t.sublot.machine] + self._low for t in (lines[needed.sender], line)
                ]
                times = [needed.arrives, max(needed.arrives, line.sublot.start)]
                self._axes.plot(times, rows, **_NEED)

    def _draw_hands(self, bars: list[_Bar]) -> None:
        """Where work runs alone, and where a colleague takes it over."""
        alone = [
            part[:3] for bar in bars for part in bar.parts(_alone(self._chart.shop, bar.timeline))
        ]
        self._boxes(alone, self._high - 0.01, self._high + 0.07, facecolor=INK, linewidth=0)
        marks = [
            (spell.start, self._edges(bar)[0] + 0.03)
            for bar in bars
            for spell in bar.timeline.handovers
            if self._kind == "machine" or spell.start == bar.start
        ]
        if marks:
            size = 6 if len(marks) < 150 else 3.5
            self._axes.plot(*zip(*marks, strict=True), markersize=size, clip_on=False, **_HANDOVER)

    def _edges(self, bar: _Bar) -> tuple[float, float]:
        top, whole = bar.row + self._low, self._high - self._low
        return top + whole * bar.top, top + whole * (bar.top + bar.height)

    def _fill(self, bars: list[_Bar], **style: Any) -> None:
        self._rectangles([(bar.start, bar.end, *self._edges(bar)) for bar in bars], style)

    def _boxes(self, boxes: list[Box], low: float, high: float, **style: Any) -> None:
        self._rectangles([(a, b, row + low, row + high) for row, a, b in boxes], style)

    def _rectangles(self, sides: list[tuple[float, ...]], style: dict[str, Any]) -> None:
        corners = [[(a, top), (b, top), (b, foot), (a, foot)] for a, b, top, foot in sides]
        if "hatch" in style and sides:  # as one shape, since a hatch is made afresh for each
            shape = Path.make_compound_path_from_polys(np.array(corners))
            self._axes.add_collection(PathCollection([shape], **style), autolim=False)
        else:
            self._axes.add_collection(PolyCollection(corners, **style), autolim=False)

    def _with_outside_work(self, bar: _Bar) -> _Bar:
        """A step that is all wait has no bar to write on, so its label goes under the wait."""
        is_all_wait = self._kind == "machine" and bar.timeline.sublot.end == bar.start
        return bar._replace(end=bar.timeline.ready) if is_all_wait else bar

    def _label(self, bars: list[_Bar]) -> None:
        names = [job.name for job in self._chart.shop.jobs]
        short, count = dict(zip(names, map(legible, tags(names)), strict=True)), 0
        for bar in sorted(bars, key=lambda bar: bar.start - bar.end):
            job, load, (top, foot) = bar.timeline.sublot.job, bar.timeline.load, self._edges(bar)
            texts = legible(job), short[job], str(bar.pieces)
            if load:
                jobs = [short[name] for name in dict.fromkeys(s.job for s in load.sublots)]
                shared = "+".join(jobs), f"{len(jobs)} orders"
                texts = *(shared if len(jobs) > 1 else texts[:2]), f"{load.fullness:.0%}"
            for begin, end in (_clearest(bar), (bar.start, bar.end)):
                room = (end - begin) * self._inches_per_time, (foot - top) * self._row_inches
                label = bar_labels.label_for(*texts, *room)
                if label and count < _MOST_LABELS:
                    style = {"size": bar_labels.SIZE, "rotation": 90 * label.is_upright, **_CENTRED}
                    self._axes.text((begin + end) / 2, (top + foot) / 2, label.text, **style)
                    count += 1
                    break


def _clearest(bar: _Bar) -> Period:
    """The longest part of a bar with neither a setup nor a pause on it."""
    parts = without((bar.start, bar.end), [*bar.timeline.setups, *bar.timeline.pauses])
    return max(parts, key=lambda part: part[1] - part[0], default=(bar.start, bar.start))
