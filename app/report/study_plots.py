"""A study's pictures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotsim.optimizer.study.result import METRICS, Study
from lotsim.optimizer.study.runs import StudyRun
from lotsim.report.canvas import ACCENT, INK, picture, plain_numbers
from lotsim.report.study_tables import NAMES
from lotsim.report.words import label, shorten

_MARKERS = "os^vD<>P*Xph"


def _style(index: int) -> dict[str, str]:
    return {"color": f"C{index % 10}", "marker": _MARKERS[index % len(_MARKERS)]}


@picture
def draw_shop(study: Study, shop: str) -> Figure:
    """Fronts and convergence above, and box plots of both metrics below."""
    figure = Figure((13, 9), layout="constrained")
    figure.suptitle(shorten(shop, 60), size=13)
    fronts, curves, *boxes = (figure.add_subplot(2, 2, k) for k in (1, 2, 3, 4))
    by_time = not study._config.budget.evaluations or any(
        e.name in ("tsmoea-plus", "milp") for e in study._config.algorithms
    )
    for index, name in enumerate(study.algorithms):
        runs = [run for run in study.runs if (run.shop, run.algorithm) == (shop, name)]
        if runs:
            runs.sort(key=lambda run: study.score(run, "igd"))
            points, style = np.array(runs[(len(runs) - 1) // 2].front), _style(index)
            across, up = (
                points[:, 0],
                points[:, 1] if points.shape[1] > 1 else [index] * len(points),
            )
            size, title = 10 - 5 * index / len(study.algorithms), f" {shorten(name)}"
            fronts.plot(
                across,
                up,
                marker=style["marker"],
                color=style["color"],
                ls="",
                mfc="none",
                ms=size,
                label=title,
            )
            _draw_curve(curves, study, runs, style, by_time)
    names = [*map(label, study._config.objectives), ""]
    fronts.set(title="The front of the run with the median IGD", xlabel=names[0], ylabel=names[1])
    fronts.xaxis.set_major_formatter(plain_numbers())
    fronts.yaxis.set_major_formatter(plain_numbers())
    curves.set(title="Convergence, mean over the seeds", ylabel="hypervolume")
    curves.set_xlabel("seconds" if by_time else "evaluations")
    for axes, metric in zip(boxes, METRICS, strict=True):
        scores = [study.scores(metric, shop, name) for name in study.algorithms]
        axes.boxplot(scores, medianprops={"color": ACCENT})
        axes.set_xticks(
            range(1, len(scores) + 1), map(shorten, study.algorithms), rotation=30, ha="right"
        )
        axes.set_title(f"{NAMES[metric]}, {'lower' if metric == 'igd' else 'higher'} is better")
    for axes in figure.axes:
        axes.grid()
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _draw_curve(
    axes: Axes, study: Study, runs: Sequence[StudyRun], style: dict[str, str], by_time: bool
) -> None:
    yardstick = study._yardsticks[runs[0].shop]
    spent = [[s.seconds if by_time else s.evaluations for s in run.history] for run in runs]
    marks = np.linspace(max(row[0] for row in spent), max(row[-1] for row in spent), 60)
    volumes = [np.array([yardstick.hypervolume(s.front) for s in run.history]) for run in runs]
    held = [
        v[np.searchsorted(row, marks, "right") - 1] for v, row in zip(volumes, spent, strict=True)
    ]
    axes.plot(
        marks, np.mean(held, axis=0), marker=style["marker"], color=style["color"], markevery=[-1]
    )


@picture
def draw_effects(study: Study) -> Figure:
    effects = study._effects()
    figure = Figure((1.5 + 3 * len(effects), 4), layout="constrained")
    figure.suptitle("Main effects on mean IGD; lower is better", size=12)
    overall = np.mean(effects[0].means)
    for axes, effect in zip(
        figure.subplots(1, len(effects), sharey=True, squeeze=False)[0], effects, strict=True
    ):
        axes.plot(effect.means, "o-", color=ACCENT)
        axes.axhline(overall, color=INK, linestyle=":", linewidth=1)
        axes.set_xticks(
            range(len(effect.levels)), [shorten(str(level), 12) for level in effect.levels]
        )
        axes.set_xlabel(f"{effect.factor} (rank {effect.rank})")
        axes.grid()
    figure.axes[0].set_ylabel("mean IGD")
    return figure
