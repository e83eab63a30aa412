"""The data that a page draws. Figures come as text too, so that they read as in the terminal."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from lotsim.model.bills import feeds
from lotsim.model.clock import Clock
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.report.analysis.critical_path import critical_path
from lotsim.report.analysis.gaps import telling_bound
from lotsim.report.analysis.slips import causes_text, end_slip, slip_of
from lotsim.report.analysis.spans import outages_of
from lotsim.report.analysis.timeline import timelines_of
from lotsim.report.analysis.usage import usage_of
from lotsim.report.choosing import LEAST_LATE, highlights, lateness
from lotsim.report.page.answer import Findings, replay_answer, result_answer
from lotsim.report.page.causes import causes_data
from lotsim.report.page.rows import (
    Data,
    bars_data,
    schedule_data,
    shop_data,
    ticks_data,
    work_data,
)
from lotsim.report.shortlist import shortlist
from lotsim.report.units import elapsed, scale_of, working
from lotsim.report.words import label
from lotsim.scenarios.replay.result import Replay
from lotsim.sim.trace import Event

_MOST_LOST = 12
_MOST_EXPLAINED = 6_000  # sublots in all, as causes take a run of each schedule


def result_content(
    result: Result, chosen: int, rules: Rules, only: Collection[int] | None = None
) -> Data:
    """With `only`, the other schedules are listed, but have no charts."""
    least_late, late = highlights(result).get(LEAST_LATE, 1), lateness(result)
    names = shortlist(result, chosen) if len(result.front) > 1 else {}
    schedules = []
    for number in range(1, len(result.front) + 1):
        schedule = result.pick(number)
        own = {"marks": names.get(number, ""), "end": schedule.end, "size": len(schedule.sublots)}
        if only is None or number in only:
            found = _findings(rules, schedule)
            own |= schedule_data(rules, schedule, found)
            least = number if late[number - 1] == min(late) else least_late
            own["answer"] = result_answer(result, number, least, rules, found)
            alike = len(names) if number in names else len(result.front)
            if number == chosen or alike * len(schedule.sublots) <= _MOST_EXPLAINED:
                own["causes"] = causes_data(rules, schedule)
        schedules.append(own)
    return shop_data(result.shop, list(result.front)) | {
        "title": result.shop.name,
        "objectives": front_data(result),
        "frozenUntil": result.frozen_until,
        "schedules": schedules,
        "chosen": chosen - 1,
    }


def replay_content(replay: Replay) -> Data:
    shop, rules, realised = replay.shop, Rules(replay.shop), replay.realised
    found = _findings(rules, realised, replay.events)
    answer = {"answer": replay_answer(replay, rules, found)}
    readings: dict[str, list[tuple[float, float | None]]] = defaultdict(list)
    for event in replay.events:
        if event.kind == "reading":
            readings[f"{event.worker or event.machine}: {event.cause}"].append(
                (event.time, event.value)
            )
    details = {
        "runs": len(replay.runs),
        "shown": replay.shown_replication,
        "planned": work_data(rules, replay.planned, timelines_of(rules, replay.planned)),
        "plannedEnd": replay.planned.end,
        "outages": [[*o[:4], label(o.cause or "")] for o in outages_of(replay.events)],
        "ends": [run.objectives["makespan"] for run in replay.runs if "makespan" in run.objectives],
        "orders": _orders(replay),
        "slip": _slip(replay),
        "lost": _lost(replay),
        "readings": list(readings.items()),
        "ranking": _ranking(replay),
    }
    return shop_data(shop, [realised, replay.planned]) | {
        "title": f"{shop.name}: schedule {replay.pick} replayed under {replay.policy}",
        "objectives": [{"name": label(name)} for name in replay.summary],
        "frozenUntil": replay.frozen_until,
        "schedules": [schedule_data(rules, realised, found) | answer],
        "chosen": 0,
        "replay": details,
    }


def _findings(rules: Rules, schedule: Schedule, events: Sequence[Event] | None = None) -> Findings:
    timelines = timelines_of(rules, schedule, events)
    fed = feeds(rules.shop, schedule)
    path = critical_path(rules.shop, schedule, timelines, fed)
    return Findings(timelines, usage_of(rules.shop, timelines), path, fed)


def front_data(result: Result) -> list[Data]:
    objectives = []
    for name in result.objectives:
        values = [schedule.objectives[name] for schedule in result.front]
        own = objective_data(result.shop.clock, name, values, telling_bound(result, name))
        objectives.append(own | {"name": f"{result.run.statistic or ''} {own['name']}".strip()})
    return objectives


def objective_data(
    clock: Clock, name: str, values: list[float], bound: float | None = None
) -> Data:
    scale = scale_of(clock, name)
    return {
        "name": label(name),
        "values": values,
        "texts": scale.texts(values),
        "bound": bound,
        "axis": ticks_data(scale, values if bound is None else [*values, bound]),
    }


def _orders(replay: Replay) -> list[Data]:
    clock = replay.shop.clock
    return [
        order.model_dump()
        | {"slip": elapsed(clock).signed(slip_of(order)), "causes": causes_text(clock, order.slip)}
        for order in replay.orders
    ]


def _slip(replay: Replay) -> Data:
    parts, total = end_slip(replay)
    return bars_data(elapsed(replay.shop.clock), [*parts, total] if parts else [])


def _lost(replay: Replay) -> Data:
    scale = working(replay.shop.clock)
    bars = [
        (f"{x.resource}: {label(x.cause).removeprefix('random ')}", x.mean, scale.text(x.mean))
        for x in replay.lost
        if x.mean > 0
    ]
    return bars_data(scale, bars[:_MOST_LOST])


def _ranking(replay: Replay) -> list[list[object]]:
    clock, ranking, first = replay.shop.clock, replay.ranking, next(iter(replay.summary))
    means = [
        scale_of(clock, name).texts([entry.summary[name].mean for entry in ranking])
        for name in replay.summary
    ]
    behind = [" to ".join(scale_of(clock, first).texts(e.behind[first].ci95)) for e in ranking]
    return [
        [entry.schedule, *(texts[k] for texts in means), behind[k] if k else "best"]
        for k, entry in enumerate(ranking)
    ]
