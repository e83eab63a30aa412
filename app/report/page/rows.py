"""A shop and a schedule as rows of numbers, which keeps a large page small."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from lotsim.model.clock import SECONDS
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop, capacities, flow_rule_names, has_crews
from lotsim.report.analysis.levels import in_progress, stays_of, stores_of
from lotsim.report.analysis.order_ends import job_ends, statuses
from lotsim.report.analysis.spans import machines_off, time_off
from lotsim.report.analysis.tending import duties_of
from lotsim.report.analysis.timeline import Spell, Timeline
from lotsim.report.colours import job_colour
from lotsim.report.feeding import feed_rows
from lotsim.report.instructions import after_the_run, before_the_run, during_the_run
from lotsim.report.page.answer import Findings
from lotsim.report.units import Scale, elapsed, moment, working
from lotsim.report.words import tags
from lotsim.report.workbook import floor_columns

Data = dict[str, Any]
_MOST_LEVELS = 24
MOST_LOADS = 100  # the largest; more bars take a browser many seconds


def shop_data(shop: Shop, schedules: list[Schedule]) -> Data:
    clock, horizon = shop.clock, max(schedule.end for schedule in schedules)
    dates = None
    if shop.start and shop.time_unit and clock.date(horizon):
        zero = (shop.start - datetime(1970, 1, 1)).total_seconds()
        dates = {"zero": 1000 * zero, "unit": 1000 * SECONDS[shop.time_unit]}
    return {
        "seconds": SECONDS.get(shop.time_unit or ""),
        "horizon": horizon,
        "dates": dates,
        "machine": [machine.name for machine in shop.machines],
        "worker": [worker.name for worker in shop.workers],
        "job": [job.name for job in shop.jobs],
        "tags": tags([job.name for job in shop.jobs]),
        "colours": [job_colour(index) for index in range(len(shop.jobs))],
        "steps": [[operation.name for operation in job.operations] for job in shop.jobs],
        "due": [None if job.due is None else clock.time(job.due) for job in shop.jobs],
        "off": {
            "machine": machines_off(shop, horizon),
            "worker": time_off(shop.workers, clock, horizon),
            "job": [],
        },
    }


def work_data(rules: Rules, schedule: Schedule, timelines: Mapping[int, Timeline]) -> Data:
    """The sublots, and the turns of those that are not one worker's from start to end."""
    shop = rules.shop
    jobs = {job.name: index for index, job in enumerate(shop.jobs)}
    machines = {machine.name: index for index, machine in enumerate(shop.machines)}
    workers: dict[str | None, int | None] = {None: None}
    workers |= {worker.name: index for index, worker in enumerate(shop.workers)}
    return {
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
        "turns": {
            index: [
                [workers[spell.worker], *spell[1:4], *_roles(spell, line, workers)]
                for spell in line.spells
            ]
            for index, line in timelines.items()
            if len(line.spells) > 1 or line.spells[0].helpers
        },
        "duties": [
            [workers[name], position, *spell[1:4], lane, lanes]
            for name, position, spell, lane, lanes in duties_of(timelines)
        ]
        if has_crews(shop) or capacities(shop)
        else None,
        "layers": {k: line.load.layer(k) for k, line in timelines.items() if line.load},
        "ovenLoads": {
            k: (line.load.fullness, line.load.positions)
            for k, line in timelines.items()
            if line.load and line.counts
        },
    }


def _roles(spell: Spell, line: Timeline, workers: Mapping[str | None, int | None]) -> list[object]:
    """Its helpers, and whether it begins with a handover."""
    return [[workers[name] for name in spell.helpers], spell in line.handovers]


def chart_data(rules: Rules, schedule: Schedule, timelines: Mapping[int, Timeline]) -> Data:
    """All that the Gantt chart needs."""
    shop = rules.shop
    ends = job_ends(shop, schedule)
    if flow_rule_names(shop):
        flow = _flow_data(shop, timelines)
    else:
        flow = {k: {"setups": setups} for k, line in timelines.items() if (setups := line.setups)}
    return work_data(rules, schedule, timelines) | {
        "pauses": {k: pauses for k, line in timelines.items() if (pauses := line.pauses)},
        "flow": flow,
        "ends": [ends[job.name] for job in shop.jobs],
        "status": list(statuses(shop, schedule).values()),
    }


def schedule_data(rules: Rules, schedule: Schedule, found: Findings) -> Data:
    shop, scale = rules.shop, working(rules.shop.clock)
    has_reported = any(sublot.reported for sublot in schedule.sublots)
    loads = [
        (name, use.work, f"{scale.text(use.work)} ({use.share:.0%})")
        for name, use in found.usage["worker" if shop.workers else "machine"].items()
    ]
    if len(loads) > MOST_LOADS:
        loads = sorted(loads, key=lambda load: -load[1])[:MOST_LOADS]
    is_held = any(sublot.not_before for sublot in schedule.sublots)
    history = schedule.history or ()
    has_more_columns = rules.has_floor_rules or has_reported or is_held or history
    stays, by_clock = stays_of(shop, schedule), elapsed(shop.clock)
    lead_times = {job: by_clock.text(end - start) for job, (start, end) in stays.items()}
    return chart_data(rules, schedule, found.timelines) | {
        "leadTimes": [lead_times.get(job.name, "") for job in shop.jobs],
        "feeds": feed_rows(shop, found.feeds, partial(moment, shop.clock)),
        "levels": [in_progress(stays), *stores_of(rules, schedule)[:_MOST_LEVELS]],
        "floorColumns": floor_columns(schedule) if has_more_columns else None,
        "historyRows": schedule_rows(schedule)[-len(history) :] if history else [],
        "path": found.path,
        "loads": bars_data(scale, loads),
    }


def _flow_data(shop: Shop, timelines: Mapping[int, Timeline]) -> dict[int, Data]:
    """For each sublot, the marks and notes that it has."""
    flow = {}
    for index, line in timelines.items():
        notes = list(before_the_run(line))
        if needed := line.supply.last_needed:
            name = timelines[needed.sender].sublot.job
            notes.append(f"Last to come: {name}, {moment(shop.clock, needed.arrives)}.")
        marks = {
            "setups": line.setups,
            "starved": line.starved,
            "blocked": line.blocked,
            "ready": line.operation.wait and line.ready,
            "needed": needed and [needed.sender, needed.arrives],
            "notes": [*notes, *during_the_run(shop.clock, line), *after_the_run(shop.clock, line)],
        }
        flow[index] = {name: mark for name, mark in marks.items() if mark}
    return flow


def bars_data(scale: Scale, bars: Sequence[tuple[str, float, str]]) -> Data:
    """From each bar's name, value and text."""
    names, values, texts = zip(*bars, strict=True) if bars else ((), (), ())
    axis = ticks_data(scale, [0.0, *values])
    return {"names": names, "values": values, "texts": texts, "axis": axis}


def ticks_data(scale: Scale, values: Sequence[float]) -> Data:
    """As the settings of a Plotly axis."""
    low, high = min(values), max(values)
    if low == high:
        return {"tickvals": [low], "ticktext": [scale.text(low)]}
    margin = (high - low) / 20
    ticks, texts = scale.ticks(low - margin, high + margin, most=6)
    return {"tickvals": ticks, "ticktext": texts}
