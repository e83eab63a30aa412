"""From work reports to a scenario, with what speaks for it and what is missing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from lotsim.model.errors import InputError
from lotsim.model.formats.notes import some
from lotsim.model.shop import Shop
from lotsim.scenarios.disturbances.base import Disturbance
from lotsim.scenarios.disturbances.time_noise import product_of
from lotsim.scenarios.fitting.breakdowns import LEAST_BREAKDOWNS, Failures, failure_groups
from lotsim.scenarios.fitting.reports import Reports
from lotsim.scenarios.fitting.result import Estimate, Fit, LeftOut
from lotsim.scenarios.fitting.runs import History, Run
from lotsim.scenarios.fitting.times import LEAST_RUNS, Times, implausible
from lotsim.scenarios.replay.statistics import t_quantile
from lotsim.scenarios.scenario import Scenario

_LATER = 0.2  # the share of the runs that the earlier ones are tried on
_LEAST_LATER_RUNS = 30
_LEAST_SETUPS = 5
_FAR_OFF = 4


def learn(shop: Shop, reports: Reports) -> Fit:
    history, runs = History(shop, reports), []
    for run, is_slip in zip(history.runs, implausible(history.runs), strict=True):
        if is_slip:
            history.left_out["the time is far from that of all like work; check it"] += run.rows
        else:
            runs.append(run)
    left_out = [
        LeftOut(reason=reason, rows=tuple(sorted(rows)))
        for reason, rows in sorted(history.left_out.items(), key=lambda item: -len(item[1]))
        if rows
    ]
    times = Times(runs) if len(runs) >= LEAST_RUNS else None
    groups = failure_groups(history)
    failing = [group for group in groups if group.count >= LEAST_BREAKDOWNS]
    if not times and not failing:
        text = f"too few runs can be used: {len(runs)}, and it takes {LEAST_RUNS}; add reports"
        raise InputError(*(f"{reports.place}: {t}" for t in (text, *map(say_left_out, left_out))))
    disturbances: list[Disturbance] = [*times.prediction().disturbances(shop)] if times else []
    disturbances += [group.disturbance() for group in failing]
    estimates = times.estimates() if times else []
    estimates += _setups(history.setups)
    estimates += [estimate for group in failing for estimate in group.estimates()]
    notes = [*_notes_on_times(shop, times, runs), *_notes_on_breakdowns(shop, groups)]
    if count := history.placed_by_machine:
        text = "the route has no step of that name or place, but only one on that machine"
        notes.append(f"For {count:,} of the reports, {text}. That one is taken.")
    if times and not 1 / _FAR_OFF < estimates[0].value < _FAR_OFF:
        notes.append("The times are far from the planned ones. Check their units, and the pieces.")
    if not reports.has_kinds and any(run.planned_setup for run in runs):
        notes.append("No report has a Kind, so each run is taken to include its planned setup.")
    if any(own.of == "setup" and abs(own.value - 1) > 0.02 for own in estimates):
        notes.append("A scenario cannot change setups. Where they are off, correct the routings.")
    return Fit(
        scenario=Scenario(disturbances=tuple(disturbances)),
        reports=len(reports.rows) + len(reports.open_rows),
        runs=len(runs),
        estimates=tuple(estimates),
        wrong_times=tuple(times.wrong_times() if times else ()),
        later_share=_later_share(runs),
        notes=tuple(notes),
        left_out=tuple(left_out),
    )


def say_left_out(own: LeftOut) -> str:
    rows = f"row{'s' * (len(own.rows) > 1)} {some(map(str, own.rows), 5)}"
    return f"{rows} left out: {own.reason}"


def _later_share(runs: Sequence[Run]) -> float | None:
    count = int(_LATER * len(runs))
    if count < _LEAST_LATER_RUNS:
        return None
    prediction = Times(runs[:-count]).prediction()
    return fmean(map(prediction.is_between_p10_and_p90, runs[-count:]))


def _setups(runs: Sequence[Run]) -> Iterator[Estimate]:
    """By machine: all the time that they took, over all that was planned."""
    by_machine = defaultdict(list)
    for run in runs:
        by_machine[run.routing.machine].append((run.setup, run.planned_setup))
    for machine, own in by_machine.items():
        if (count := len(own)) >= _LEAST_SETUPS:
            actual, planned = np.array(own).T
            ratio = float(actual.sum() / planned.sum())
            error = (actual - ratio * planned).std(ddof=1) / planned.mean() / count**0.5
            margin = t_quantile(count - 1) * float(error)
            ci95 = (max(0.0, ratio - margin), ratio + margin)
            yield Estimate(of="setup", machines=(machine,), value=ratio, ci95=ci95, count=count)


def _notes_on_times(shop: Shop, times: Times | None, runs: Sequence[Run]) -> Iterator[str]:
    if not times:
        yield f"Run times could not be estimated: there are {len(runs)} runs, not {LEAST_RUNS}."
        return
    everything = {
        "machine": [machine.name for machine in shop.machines],
        "worker": [worker.name for worker in shop.workers],
        "product": [*map(product_of, shop.jobs), *(run.routing.product for run in runs)],
    }
    for kind, names in everything.items():
        if thin := [name for name in dict.fromkeys(names) if not times.has_figure(kind, name)]:
            yield f"These {kind}s have few runs, and count as typical: {some(thin)}."
    machines_of, workers_of = defaultdict(set), defaultdict(set)
    for run in runs:
        for worker in run.by_worker:
            machines_of[worker].add(run.routing.machine)
            workers_of[run.routing.machine].add(worker)
    only_together = [
        f"{machine} and {min(workers)}"
        for machine, workers in workers_of.items()
        if len(workers) == 1 and len(machines_of[min(workers)]) == 1
    ]
    if only_together:
        yield f"These only worked together, and cannot be told apart: {some(only_together)}."


def _notes_on_breakdowns(shop: Shop, groups: Sequence[Failures]) -> Iterator[str]:
    if not any(group.count for group in groups):
        yield "No breakdown of a working machine is reported, so the scenario has none."
        return
    for group in groups:
        if group.count < LEAST_BREAKDOWNS:
            had = "only one breakdown" if group.count else "no breakdown"
            yield f"The scenario never stops {some(group.machines)}, which had {had}."
        elif len(group.machines) > 1:
            yield f"These have few breakdowns, and share their figures: {some(group.machines)}."
    seen = {machine for group in groups for machine in group.machines}
    if idle := [machine.name for machine in shop.machines if machine.name not in seen]:
        yield f"Breakdowns could not be estimated where no work is reported: {some(idle)}."
