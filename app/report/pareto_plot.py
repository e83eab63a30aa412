"""The front, as a picture."""

from itertools import combinations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsim.model.result import Result
from lotsim.report.canvas import ACCENT, ALERT, INK, MUTED, picture, plain_numbers
from lotsim.report.words import amount, gap_text, highlights, label, shorten

_MARKERS = {"fastest": "<", "most even": "v", "least late": "s", "knee": "D", "best": "s"}


@picture
def draw_front(result: Result) -> Figure:
    """A panel for every two objectives. Points carry their numbers in the front."""
    views = list(combinations(result.objectives, 2))
    figure = Figure((7.5 if len(views) < 2 else 4.8 * len(views), 5), layout="constrained")
    count = f"{len(result.front)} schedule{'s' * (len(result.front) > 1)}"
    figure.suptitle(f"{shorten(result.shop.name, 40)}: {count}, lower is better", size=12)
    if not views:
        figure.set_figheight(2.4)
        _draw_single(figure.add_subplot(), result)
        return figure
    for index, (across, up) in enumerate(views, 1):
        axes = figure.add_subplot(1, len(views), index)
        _draw_view(axes, result, across, up)
    handles, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=len(names), frameon=False)
    return figure


def _title(result: Result, objective: str) -> str:
    unit = result.shop.time_unit
    if result.run.statistic:
        return f"{result.run.statistic} {label(objective)} under the scenario"
    if objective not in result.bounds:
        return label(objective)
    return (
        f"{label(objective)}{f' ({unit}s)' if unit else ''}\nbest is {gap_text(result, objective)}"
    )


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
        if name in result.bounds and not result.baseline:
            named = "lower bounds" if name == across else None
            draw(result.bounds[name], color=MUTED, linestyle="--", linewidth=1, label=named)
    if result.baseline:
        blind = [result.baseline.objectives[name] for name in (across, up)]
        axes.plot(*blind, marker="x", color=INK, ls="", label="made without the scenario")
    axes.set(xlabel=_title(result, across), ylabel=_title(result, up))
    axes.margins(0.08)
    axes.grid()
    axes.xaxis.set_major_formatter(plain_numbers())
    axes.yaxis.set_major_formatter(plain_numbers())
    axes.locator_params(axis="x", nbins=6)


def _draw_single(axes: Axes, result: Result) -> None:
    (name,) = result.objectives
    values = {"schedule 1": result.front[0].objectives[name]}
    if result.baseline:
        values = {"made without the scenario": result.baseline.objectives[name], **values}
    elif name in result.bounds:
        values = {"lower bound": result.bounds[name], **values}
    bars = axes.barh(
        list(values), list(values.values()), 0.6, color=[MUTED, ACCENT][-len(values) :]
    )
    axes.bar_label(bars, [amount(value) for value in values.values()], padding=4)
    axes.set_xlabel(_title(result, name))
    axes.margins(x=0.15)
    axes.xaxis.set_major_formatter(plain_numbers())
