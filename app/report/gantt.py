"""Gantt charts: one panel by machine, and one by worker."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.model.shop import Resource, Shop, has_time_off
from lotsim.report.canvas import ALERT, INK, MUTED, picture, time_axis
from lotsim.report.colours import job_colour
from lotsim.report.spans import Span, spans_of, time_off
from lotsim.report.words import shorten
from lotsim.sim.trace import Simulation

Box = tuple[int, float, float]  # row, begin, end

_STYLES: dict[str, dict[str, Any]] = {
    "time off": {"facecolor": "#e9ecef", "linewidth": 0},
    "setup": {"facecolor": "#00000022", "edgecolor": INK, "hatch": "////", "linewidth": 0},
    "paused": {"facecolor": "#ffffffc0", "linewidth": 0},
    "outage": {"facecolor": "#c6282822", "edgecolor": ALERT, "hatch": "xxx", "linewidth": 0},
    "as planned": {"facecolor": MUTED, "edgecolor": "white", "linewidth": 0.4},
}
_LETTER = 0.062  # inches that a letter of a bar's label takes
_MOST_LABELS, _MOST_JOBS_IN_LEGEND = 1200, 60


@picture
def draw_gantt(shop: Shop, run: Simulation, title: str, planned: Schedule | None = None) -> Figure:
    """With `planned`, a thin bar under each row shows where the work was meant to be."""
    sublots, spans = run.schedule.sublots, spans_of(run)
    horizon = max(run.schedule.end, planned.end if planned else 0.0) or 1.0
    rows = len(shop.machines) + len(shop.workers)
    width = min(26.0, max(12.0, 0.27 * max(Counter(s.machine for s in sublots).values())))
    row_height = min(0.42, 40 / rows)
    names = [shorten(r.name) for r in (*shop.machines, *shop.workers)]
    left, right = 0.5 + 0.08 * max(map(len, names)), 0.4
    legend = _legend(shop, spans, planned is not None)
    columns = max(1, int(width / (0.7 + 0.07 * max(len(str(p.get_label())) for p in legend))))
    foot = 0.75 + 0.2 * -(-len(legend) // columns)
    height = rows * row_height + foot + 1.5
    # Placed by hand: an automatic layout would measure every label twice.
    figure = Figure((width, height))
    figure.text(left / width, 1 - 0.3 / height, title, size=12, weight="bold")
    figure.legend(handles=legend, loc="lower center", ncols=columns, frameon=False, fontsize=8)
    bottom = foot
    for kind, resources in (("worker", shop.workers), ("machine", shop.machines)):
        tall = len(resources) * row_height
        box = (left / width, bottom / height, 1 - (left + right) / width, tall / height)
        axes = figure.add_axes(box, xlim=(0, horizon * 1.005), ylim=(len(resources) - 0.5, -0.5))
        axes.set_title(f"By {kind}", loc="left", size=10)
        panel = _Panel(axes, shop, kind, resources, (width - left - right) / horizon)
        panel.draw(run.schedule, spans, planned, labelled=row_height > 0.25)
        if kind == "machine":
            axes.set_xlabel("")
        bottom += tall + 0.8
    return figure


def _legend(shop: Shop, spans: list[Span], planned: bool) -> list[Patch]:
    kinds = {span.kind for span in spans}
    shown = {
        "setup": "setup" in kinds,
        "time off": has_time_off(shop),
        "paused": "pause" in kinds,
        "outage": "outage" in kinds,
        "as planned": planned,
    }
    jobs = shop.jobs if len(shop.jobs) <= _MOST_JOBS_IN_LEGEND else ()
    pale = {"paused": {"facecolor": job_colour(0), "alpha": 0.25}}
    return [
        # A leading space, because matplotlib hides labels that begin with an underscore.
        *(Patch(color=job_colour(i), label=f" {shorten(job.name)}") for i, job in enumerate(jobs)),
        *(Patch(label=name, **pale.get(name, _STYLES[name])) for name in shown if shown[name]),
        Patch(color="none", label="numbers are pieces"),
    ]


class _Panel:
    def __init__(
        self, axes: Axes, shop: Shop, kind: str, resources: Sequence[Resource], scale: float
    ) -> None:
        self._axes, self._shop, self._kind, self._resources = axes, shop, kind, resources
        self._inches_per_time = scale
        self._rows = {resource.name: row for row, resource in enumerate(resources)}

    def draw(
        self, schedule: Schedule, spans: list[Span], planned: Schedule | None, labelled: bool
    ) -> None:
        axes, sublots = self._axes, schedule.sublots
        low, high = -0.42, 0.26 if planned else 0.42
        colours = {job.name: job_colour(index) for index, job in enumerate(self._shop.jobs)}
        self._boxes(
            time_off(self._resources, self._shop.clock, axes.get_xlim()[1]),
            -0.5,
            0.5,
            **_STYLES["time off"],
        )
        self._boxes(
            self._of_sublots(sublots),
            low,
            high,
            facecolors=[colours[sublot.job] for sublot in sublots],
            edgecolor=INK,
            linewidth=0.35 if len(sublots) < 2000 else 0.1,
        )
        self._boxes(self._of_spans(spans, "setup"), low, high, **_STYLES["setup"])
        self._boxes(self._of_spans(spans, "pause"), low, high, **_STYLES["paused"])
        self._boxes(self._of_spans(spans, "outage"), -0.5, 0.5, **_STYLES["outage"])
        if planned:
            self._boxes(self._of_sublots(planned.sublots), 0.3, 0.45, **_STYLES["as planned"])
        if schedule.frozen_until:
            axes.axvline(schedule.frozen_until, color=INK, linestyle="--")
            axes.annotate(
                " replanned from here", (schedule.frozen_until, -0.55), annotation_clip=False
            )
        if labelled:
            self._label(sublots, spans, (low + high) / 2)
        step = -(-len(self._resources) // 150)
        names = [shorten(resource.name) for resource in self._resources]
        axes.set_yticks(range(0, len(names), step), names[::step])
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
        time_axis(axes, self._shop.clock)

    def _of_sublots(self, sublots: Iterable[TimedSublot]) -> list[Box]:
        return [(self._rows[getattr(s, self._kind)], s.start, s.end) for s in sublots]

    def _of_spans(self, spans: list[Span], kind: str) -> list[Box]:
        named = ((getattr(span, self._kind), span) for span in spans if span.kind == kind)
        return [(self._rows[name], span.begin, span.end) for name, span in named if name]

    def _boxes(self, boxes: list[Box], low: float, high: float, **style: Any) -> None:
        corners = [[(a, r + low), (b, r + low), (b, r + high), (a, r + high)] for r, a, b in boxes]
        self._axes.add_collection(PolyCollection(corners, **style), autolim=False)

    def _label(self, sublots: Sequence[TimedSublot], spans: list[Span], middle: float) -> None:
        """Job and size where both fit, else the size, upright if need be."""
        covered = defaultdict(list)
        for span in spans:
            covered[span.sublot].append(span)
        places = [_clearest(sublot, covered[index]) for index, sublot in enumerate(sublots)]
        widest = sorted(zip(places, sublots, strict=True), key=lambda p: p[0][0] - p[0][1])
        for (begin, end), sublot in widest[:_MOST_LABELS]:
            room = (end - begin) * self._inches_per_time / _LETTER
            if room < 1.4:
                break
            size, job = str(sublot.quantity), shorten(sublot.job)
            upright = room < len(size) + 0.2
            if upright and len(size) > 5:
                continue
            self._axes.text(
                (begin + end) / 2,
                self._rows[getattr(sublot, self._kind)] + middle,
                f"{job}\n{size}" if room > max(len(job), len(size)) + 0.5 else size,
                size=6.5,
                ha="center",
                va="center",
                rotation=90 * upright,
            )


def _clearest(sublot: TimedSublot, covered: list[Span]) -> tuple[float, float]:
    """The longest part of a bar with neither a setup nor a pause on it."""
    begin, parts = sublot.start, []
    for span in sorted(covered, key=lambda span: span.begin):
        parts.append((begin, span.begin))
        begin = max(begin, span.end)
    return max([*parts, (begin, sublot.end)], key=lambda part: part[1] - part[0])
