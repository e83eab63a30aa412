"""The front, as a picture."""

from itertools import combinations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsim.model.objectives import CHANGES
from lotsim.model.result import Result
from lotsim.report.analysis.gaps import best_value, distance_text, is_loose, telling_bound
from lotsim.report.choosing import FEWEST_CHANGES, STEADY, highlights
from lotsim.report.drawing.canvas import ACCENT, ALERT, INK, MUTED, picture, scale_axis
from lotsim.report.drawing.fonts import legible
from lotsim.report.units import scale_of
from lotsim.report.words import label

_MARKERS = {"fastest": "<", "most even": "v", "least late": "s", "knee": "D", "best": "s"}
_MARKERS |= {FEWEST_CHANGES: "^", STEADY: "p"}


@picture
def draw_front(result: Result) -> Figure:
    """A panel for every two objectives. Points carry their numbers in the front."""
    views = list(combinations(result.objectives, 2))
    if len(views) > 3 and CHANGES in result.objectives:  # what the changes buy of each
        views = [(CHANGES, name) for name in result.objectives if name != CHANGES]
    figure = Figure((7.5 if len(views) < 2 else 4.8 * len(views), 5), layout="constrained")
    count = f"{len(result.front)} schedule{'s' * (len(result.front) > 1)}"
    figure.suptitle(f"{legible(result.shop.name, 40)}: {count}, lower is better", size=12)
    if not views:
        figure.set_figheight(2.4)
        _draw_single(figure.add_subplot(), result)
        return figure
    for index, (across, up) in enumerate(views, 1):
        axes = figure.add_subplot(1, len(views), index)
        _draw_view(axes, result, across, up)
    drawn = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    legend = {name: handle for entries in drawn for handle, name in entries}
    figure.legend(
        legend.values(), legend, loc="outside lower center", ncols=len(legend), frameon=False
    )
    return figure


def _title(result: Result, objective: str) -> str:
    if result.run.statistic:
        return f"{result.run.statistic} {label(objective)} under the scenario"
    if objective not in result.bounds:
        return label(objective)
    best, bound = best_value(result, objective), result.bounds[objective]
    if is_loose(best, bound):
        return f"{label(objective)}\nits lower bound is loose"
    return f"{label(objective)}\nbest is {distance_text(best, bound)}"


def _draw_view(axes: Axes, result: Result, across: str, up: str) -> None:
    xs, ys = ([s.objectives[name] for s in result.front] for name in (across, up))
    if len(result.objectives) == 2:
        axes.step(xs, ys, where="post", color=ACCENT, alpha=0.3)
    axes.plot(xs, ys, "o", color=ACCENT, markersize=5)
    for mark, number in highlights(result).items():
        point = (xs[number - 1], ys[number - 1])
        edge, name = ALERT if mark == "knee" else INK, f"{mark}: {number}"
        axes.plot(*point, marker=_MARKERS[mark], label=name, mfc="none", mec=edge, ms=12, ls="")
    if len(xs) <= 40:
        for number, point in enumerate(zip(xs, ys, strict=True), 1):
            axes.annotate(str(number), point, (7, 6), textcoords="offset points", size=8)
    for name, draw in ((across, axes.axvline), (up, axes.axhline)):
        if (bound := telling_bound(result, name)) is not None:
            draw(bound, color=MUTED, linestyle="--", linewidth=1, label="lower bound")
    if result.baseline:
        blind = [result.baseline.objectives[name] for name in (across, up)]
        axes.plot(*blind, marker="x", color=INK, ls="", label="made without the scenario")
    axes.set(xlabel=_title(result, across), ylabel=_title(result, up))
    axes.margins(0.08)
    axes.grid()
    scale_axis(axes.xaxis, scale_of(result.shop.clock, across))
    scale_axis(axes.yaxis, scale_of(result.shop.clock, up), most=8)


def _draw_single(axes: Axes, result: Result) -> None:
    (name,) = result.objectives
    values = {"schedule 1": result.front[0].objectives[name]}
    if result.baseline:
        values = {"made without the scenario": result.baseline.objectives[name], **values}
    elif (bound := telling_bound(result, name)) is not None:
        values = {"lower bound": bound, **values}
    scale = scale_of(result.shop.clock, name)
    bars = axes.barh(
        list(values), list(values.values()), 0.6, color=[MUTED, ACCENT][-len(values) :]
    )
    axes.bar_label(bars, scale.texts(list(values.values())), padding=4)
    axes.set_xlabel(_title(result, name))
    axes.margins(x=0.15)
    scale_axis(axes.xaxis, scale)
