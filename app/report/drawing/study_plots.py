"""A study's pictures."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsim.optimizer.study.result import METRICS, Analysis
from lotsim.optimizer.study.runs import StudyRun
from lotsim.report.drawing.canvas import ACCENT, INK, picture, plain_numbers
from lotsim.report.drawing.fonts import legible
from lotsim.report.study_tables import NAMES
from lotsim.report.words import label

_MARKERS = "os^vD<>P*Xph"


def _style(index: int) -> dict[str, Any]:
    return {"color": f"C{index % 10}", "marker": _MARKERS[index % len(_MARKERS)]}


@picture
def draw_shop(study: Analysis, shop: str) -> Figure:
    """Fronts and convergence above, and with several seeds, box plots of both metrics below."""
    rows = 1 + (len(study.config.seeds) > 1)
    figure = Figure((13, 0.5 + 4.3 * rows), layout="constrained")
    figure.suptitle(legible(shop, 60), size=13)
    fronts, curves, *boxes = figure.subplots(rows, 2).flat
    for index, name in enumerate(study.algorithms):
        runs = [run for run in study.runs if (run.shop, run.algorithm) == (shop, name)]
        if runs:
            runs.sort(key=lambda run: study.score(run, "igd"))
            _draw_front(fronts, runs[(len(runs) - 1) // 2], index, len(study.algorithms))
            _draw_curve(curves, study, runs, _style(index))
    names = [*map(label, study.config.objectives), ""]
    title = "The front of the run with the median IGD" if boxes else "The fronts"
    fronts.set(title=title, xlabel=names[0], ylabel=names[1])
    curves.set(title="Convergence" + ", mean over the seeds" * bool(boxes), ylabel="hypervolume")
    if study.config.budget.evaluations:
        curves.set_xlabel("evaluations" + "; dashed: the end of a timed run" * bool(study.timed))
    else:
        curves.set(xlabel="seconds", xscale="log")
    for axis in (fronts.xaxis, fronts.yaxis, curves.xaxis):
        axis.set_major_formatter(plain_numbers())
    fronts.grid()
    curves.grid()
    for axes, metric in zip(boxes, METRICS, strict=False):
        _draw_boxes(axes, study, metric, [study.scores(metric, shop, a) for a in study.algorithms])
    figure.legend(loc="outside right upper", frameon=False)
    return figure


@picture
def draw_overview(study: Analysis) -> Figure:
    """As the paper's figures 9 and 10."""
    figure = Figure((12, 4.5), layout="constrained")
    figure.suptitle(f"Over {len(study.shops)} shops, each by its mean", size=12)
    for axes, metric in zip(figure.subplots(1, 2), METRICS, strict=True):
        found = [[study.scores(metric, shop, a) for shop in study.shops] for a in study.algorithms]
        _draw_boxes(axes, study, metric, [[fmean(s) for s in shops if s] for shops in found])
    return figure


def _draw_boxes(axes: Axes, study: Analysis, metric: str, scores: list[list[float]]) -> None:
    axes.boxplot(scores, medianprops={"color": ACCENT})
    names = map(legible, study.algorithms)
    axes.set_xticks(range(1, len(scores) + 1), names, rotation=30, ha="right")
    axes.set_title(f"{NAMES[metric]}, {'lower' if metric == 'igd' else 'higher'} is better")
    axes.grid()


def _draw_front(axes: Axes, run: StudyRun, index: int, count: int) -> None:
    """Each algorithm's marks are smaller than the last one's, so that equal points all show."""
    across, up, *_ = (*np.transpose(run.front), [index] * len(run.front))
    size, title = 11 - 7 * index / count, f" {legible(run.algorithm)}"
    axes.plot(across, up, ls="", mfc="none", ms=size, label=title, **_style(index))


def _draw_curve(
    axes: Axes, study: Analysis, runs: Sequence[StudyRun], style: dict[str, Any]
) -> None:
    yardstick, counted = study.yardsticks[runs[0].shop], study.config.budget.evaluations
    volumes = [np.array([yardstick.hypervolume(s.front) for s in run.history]) for run in runs]
    if counted and runs[0].algorithm in study.timed:  # its evaluations say nothing of its work
        end = fmean(volume[-1] for volume in volumes)
        axes.plot([0, counted], [end, end], ls="--", markevery=[-1], **style)
        return
    spent = [[s.evaluations if counted else s.seconds for s in run.history] for run in runs]
    marks = np.unique(np.concatenate(spent).clip(max(row[0] for row in spent)))
    held = [
        v[np.searchsorted(row, marks, "right") - 1] for v, row in zip(volumes, spent, strict=True)
    ]
    axes.plot(marks, np.mean(held, axis=0), drawstyle="steps-post", markevery=[-1], **style)


@picture
def draw_effects(study: Analysis) -> Figure:
    effects = study.effects()
    figure = Figure((1.5 + 3 * len(effects), 4), layout="constrained")
    figure.suptitle("Main effects on mean IGD; lower is better", size=12)
    overall = np.mean(effects[0].means)
    for axes, effect in zip(
        figure.subplots(1, len(effects), sharey=True, squeeze=False)[0], effects, strict=True
    ):
        axes.plot(effect.means, "o-", color=ACCENT)
        axes.axhline(overall, color=INK, linestyle=":", linewidth=1)
        axes.set_xticks(
            range(len(effect.levels)), [legible(str(level), 12) for level in effect.levels]
        )
        axes.set_xlabel(f"{effect.factor} (rank {effect.rank})")
        axes.grid()
    figure.axes[0].set_ylabel("mean IGD")
    return figure
