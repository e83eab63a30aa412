"""The data that a page draws. Sublots are rows of numbers, which keeps a large page small."""

from collections import defaultdict
from datetime import datetime
from typing import Any

import numpy as np

from lotsim.model.clock import SECONDS
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop, calendar_of
from lotsim.report.colours import job_colour
from lotsim.report.critical_path import critical_path
from lotsim.report.page.answer import Usage, replay_answer, result_answer
from lotsim.report.spans import spans_of, time_off
from lotsim.report.words import highlights, label
from lotsim.scenarios.replay.result import Replay
from lotsim.sim.trace import Simulation

Data = dict[str, Any]


def result_content(result: Result, chosen: int, rules: Rules) -> Data:
    marks, schedules = highlights(result), []
    for number in range(1, len(result.front) + 1):
        schedule = result.pick(number)
        usage, path = _usage(rules, schedule), critical_path(result.shop, schedule)
        schedules.append(
            _schedule(rules, schedule, usage)
            | {
                "path": path,
                "answer": result_answer(result, schedule, usage, path),
                "marks": ", ".join(mark for mark, picked in marks.items() if picked == number),
            }
        )
    statistic = f"{result.run.statistic} " if result.run.statistic else ""
    return _shop(result.shop, list(result.front)) | {
        "title": result.shop.name,
        "objectives": [statistic + label(name) for name in result.objectives],
        "bounds": [None if statistic else result.bounds.get(name) for name in result.objectives],
        "frozenUntil": result.frozen_until,
        "schedules": schedules,
        "chosen": chosen - 1,
    }


def replay_content(replay: Replay) -> Data:
    shop, rules, realised = replay.shop, Rules(replay.shop), replay.realised
    spans = spans_of(Simulation(realised, replay.events))
    # Disturbed work is what a sublot lasts, less its pauses.
    work = [sublot.end - sublot.start for sublot in realised.sublots]
    for span in spans:
        if span.kind == "pause" and span.sublot is not None:
            work[span.sublot] -= span.end - span.begin
    usage, path = _usage(rules, realised, work), critical_path(shop, realised)
    shown = {"path": path, "answer": replay_answer(replay, usage, path)}
    readings: dict[str, list[tuple[float, float | None]]] = defaultdict(list)
    for event in replay.events:
        if event.kind == "reading":
            readings[f"{event.worker or event.machine}: {event.cause}"].append(
                (event.time, event.value)
            )
    details = {
        "runs": len(replay.runs),
        "shown": replay.shown_replication,
        "planned": _schedule(rules, replay.planned, _usage(rules, replay.planned))["sublots"],
        "outages": [
            [s.machine, s.worker, s.begin, s.end, label(s.cause or "")]
            for s in spans
            if s.kind == "outage"
        ],
        "ends": [run.objectives["makespan"] for run in replay.runs if "makespan" in run.objectives],
        "orders": [order.model_dump() for order in replay.orders],
        "lost": [
            [f"{x.resource}: {label(x.cause).removeprefix('random ')}", x.mean]
            for x in replay.lost
            if x.mean > 0
        ][:12],
        "readings": list(readings.items()),
        "ranking": [entry.model_dump() for entry in replay.ranking],
    }
    return _shop(shop, [realised, replay.planned]) | {
        "title": f"{shop.name}: schedule {replay.pick} replayed under {replay.policy}",
        "objectives": list(map(label, replay.summary)),
        "frozenUntil": replay.frozen_until,
        "schedules": [_schedule(rules, realised, usage) | shown],
        "chosen": 0,
        "replay": details,
    }


def _shop(shop: Shop, schedules: list[Schedule]) -> Data:
    clock, horizon = shop.clock, max(schedule.end for schedule in schedules)
    dates = None
    if shop.start and shop.time_unit and clock.date(horizon):
        zero = (shop.start - datetime(1970, 1, 1)).total_seconds()
        dates = {"zero": 1000 * zero, "unit": 1000 * SECONDS[shop.time_unit]}
    return {
        "unit": shop.time_unit,
        "dates": dates,
        "machine": [machine.name for machine in shop.machines],
        "worker": [worker.name for worker in shop.workers],
        "job": [job.name for job in shop.jobs],
        "colours": [job_colour(index) for index in range(len(shop.jobs))],
        "steps": [[operation.name for operation in job.operations] for job in shop.jobs],
        "due": [None if job.due is None else clock.time(job.due) for job in shop.jobs],
        "off": {
            "machine": time_off(shop.machines, clock, horizon),
            "worker": time_off(shop.workers, clock, horizon),
            "job": [],
        },
    }


def _schedule(rules: Rules, schedule: Schedule, usage: Usage) -> Data:
    shop = rules.shop
    jobs = {job.name: index for index, job in enumerate(shop.jobs)}
    machines = {machine.name: index for index, machine in enumerate(shop.machines)}
    workers = {worker.name: index for index, worker in enumerate(shop.workers)}
    ends = np.zeros(len(jobs))
    np.maximum.at(ends, [jobs[s.job] for s in schedule.sublots], [s.end for s in schedule.sublots])
    return {
        "values": list(schedule.objectives.values()),
        "sublots": [
            [
                jobs[s.job],
                s.operation,
                s.quantity,
                machines[s.machine],
                workers[s.worker],
                s.start,
                s.end,
            ]
            for s in schedule.sublots
        ],
        "loads": usage["worker"],
        "ends": ends.tolist(),
    }


def _usage(rules: Rules, schedule: Schedule, work: list[float] | None = None) -> Usage:
    shop, end = rules.shop, schedule.end
    times = dict(enumerate(work)) if work else {k: w.total for k, w in rules.work(schedule).items()}
    usage = {}
    for kind, resources in (("machine", shop.machines), ("worker", shop.workers)):
        totals: dict[str, float] = defaultdict(float)
        for index, time in times.items():
            totals[getattr(schedule.sublots[index], kind)] += time
        usage[kind] = [
            (totals[r.name], calendar_of(r, shop.clock).utilisation(totals[r.name], end))
            for r in resources
        ]
    return usage
