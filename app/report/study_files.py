"""The files that a study leaves."""

import re
from functools import partial

from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import OutFolder
from lotsim.optimizer.study.result import METRICS, Analysis
from lotsim.report.result_files import write_extra
from lotsim.report.study_tables import grids, latex, markdown

Rows = list[list[object]]
_WHO = ["shop", "algorithm", "seed"]


def write_study_files(study: Analysis, out: OutFolder) -> None:
    from lotsim.report.drawing.study_plots import draw_effects, draw_overview, draw_shop

    out.write("study.json", json_text(study.to_data()).encode())
    for name, rows in _tidy_tables(study).items():
        write_extra(out, f"{name}.csv", partial(csv_bytes, rows))
    tables = grids(study)
    write_extra(out, "tables.md", lambda: markdown(tables).encode())
    write_extra(out, "tables.tex", lambda: latex(tables).encode())
    for number, shop in enumerate(study.shops, 1):
        if shop in study.yardsticks:
            name = "-".join([f"shop-{number:02}", *re.findall(r"[A-Za-z0-9]+", shop[:40])])
            write_extra(out, f"{name}.png", partial(draw_shop, study, shop))
    if len(study.yardsticks) > 1:
        write_extra(out, "overview.png", partial(draw_overview, study))
    if study.effects():
        write_extra(out, "main-effects.png", partial(draw_effects, study))
    out.clear_stale()


def _tidy_tables(study: Analysis) -> dict[str, Rows]:
    objectives, factors = study.config.objectives, list(study.config.factors)
    bests = [f"best_{name}" for name in objectives]
    runs: Rows = [[*_WHO, *factors, *METRICS, *bests, "points", "evaluations", "seconds"]]
    fronts: Rows = [[*_WHO, *objectives]]
    convergence: Rows = [[*_WHO, "evaluations", "seconds", *METRICS]]
    for run in study.runs:
        who, stick = [run.shop, run.algorithm, run.seed], study.yardsticks[run.shop]
        scores = [study.score(run, metric) for metric in METRICS]
        best = map(min, zip(*run.front, strict=True))
        levels = map(run.settings.get, factors)
        runs.append([*who, *levels, *scores, *best, len(run.front), run.evaluations, run.seconds])
        fronts += [[*who, *point] for point in run.front]
        convergence += [
            [*who, s.evaluations, s.seconds, stick.igd(s.front), stick.hypervolume(s.front)]
            for s in run.history
        ]
    tests: Rows = [["metric", "first", "second", "p", "holm_p", "better"]]
    for metric in METRICS:
        if verdicts := study.verdicts(metric):
            tests += [[metric, *duel] for duel in verdicts.duels]
    return {"runs": runs, "fronts": fronts, "convergence": convergence, "tests": tests}
