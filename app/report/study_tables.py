"""A study's tables, in Markdown and LaTeX."""

import re
from typing import NamedTuple

import numpy as np

from lotsim.optimizer.study.design import trials
from lotsim.optimizer.study.result import METRICS, Analysis

NAMES = {"igd": "IGD", "hypervolume": "Hypervolume"}
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
} | {character: f"\\{character}" for character in "&%$#_{}"}


class Grid(NamedTuple):
    """The first of `rows` is the header. `bold` are places, as (row, column)."""

    title: str
    note: str
    rows: list[list[str]]
    bold: frozenset[tuple[int, int]] = frozenset()


def grids(study: Analysis) -> list[Grid]:
    if study.config.factors:
        return _design(study)
    return [g for metric in METRICS for g in (_means(study, metric), *_tests(study, metric))]


def _means(study: Analysis, metric: str) -> Grid:
    rows, bold = [["shop", *study.algorithms]], set()
    for shop in study.shops:
        scores = [study.scores(metric, shop, name) for name in study.algorithms]
        means = {k: round(float(np.mean(s)), 3) for k, s in enumerate(scores, 1) if s}
        best = (min if metric == "igd" else max)(means.values(), default=None)
        bold |= {(len(rows), k) for k, mean in means.items() if mean == best}
        rows.append([shop, *map(_mean_and_spread, scores)])
    note = (
        f"Mean ± standard deviation over the seeds; {'lower' if metric == 'igd' else 'higher'} is "
        "better. Each objective is scaled so that the union of a shop's fronts spans 0 to 1. "
    )
    note += (
        "The reference front is that union's non-dominated points."
        if metric == "igd"
        else "The reference point is 1.1 in each."
    )
    return Grid(NAMES[metric], note, rows, frozenset(bold))


def _mean_and_spread(scores: list[float]) -> str:
    if len(scores) < 2:
        return f"{scores[0]:.3f}" if scores else "failed"
    return f"{np.mean(scores):.3f} ± {np.std(scores, ddof=1):.3f}"


def _tests(study: Analysis, metric: str) -> list[Grid]:
    verdicts = study.verdicts(metric)
    if verdicts is None:
        return []
    rows = [["algorithm", "mean rank", "better than"]]
    for name, rank in sorted(verdicts.mean_ranks.items(), key=lambda item: item[1]):
        beaten = [
            d.first if d.second == name else d.second for d in verdicts.duels if d.better == name
        ]
        rows.append([name, f"{rank:.2f}", ", ".join(beaten)])
    friedman = "" if verdicts.friedman_p is None else f"Friedman's p is {verdicts.friedman_p:.2g}. "
    note = f"Over {verdicts.blocks}. {friedman}"
    note += "Better means p below 0.05 in Wilcoxon's test, with Holm's correction."
    return [Grid(f"Ranks by {NAMES[metric]}", note, rows)]


def _design(study: Analysis) -> list[Grid]:
    factors, responses, effects = study.config.factors, study.responses(), study.effects()
    if not responses:
        return []
    runs = [["trial", *factors, "mean IGD"]]
    for number, (trial, response) in enumerate(zip(trials(factors), responses, strict=True), 1):
        runs.append([str(number), *map(str, trial.values()), f"{response:.4f}"])
    ranges = [["factor", *(f"level {k}" for k in (1, 2, 3, 4)), "range", "rank"]]
    for effect in effects:
        means = (
            f"{mean:.4f} at {level}"
            for level, mean in zip(effect.levels, effect.means, strict=True)
        )
        ranges.append([effect.factor, *means, f"{effect.range:.4f}", str(effect.rank)])
    best = frozenset((k, 1 + int(np.argmin(e.means))) for k, e in enumerate(effects, 1))
    return [
        Grid("Trials", "An L16 orthogonal design. Lower is better.", runs),
        Grid("Ranges", "Mean IGD at each level. The widest range has rank 1.", ranges, best),
    ]


def markdown(tables: list[Grid]) -> str:
    parts = []
    for title, note, rows, bold in tables:
        cells = [[re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", cell) for cell in row] for row in rows]
        for row, column in bold:
            cells[row][column] = f"**{cells[row][column]}**"
        cells.insert(1, ["---"] * len(rows[0]))
        parts.append(f"## {title}\n\n{note}\n\n" + "".join(f"| {' | '.join(r)} |\n" for r in cells))
    return "\n".join(parts)


def latex(tables: list[Grid]) -> str:
    def escaped(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    lines = []
    for title, note, rows, bold in tables:
        cells = [list(map(escaped, row)) for row in rows]
        for row, column in bold:
            cells[row][column] = rf"\textbf{{{cells[row][column]}}}"
        # The braces keep a leading [ or * from being read as part of the line break before it.
        header, *body = ("{}" + " & ".join(row) + r" \\" for row in cells)
        lines += [r"\begin{table}", r"\centering", rf"\caption{{{escaped(f'{title}. {note}')}}}"]
        lines += [
            rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}",
            r"\hline",
            header,
            r"\hline",
            *body,
        ]
        lines += [r"\hline", r"\end{tabular}", r"\end{table}", ""]
    return "\n".join(lines)
