"""What a page opens with, in plain words."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.analysis.critical_path import Link
from lotsim.report.analysis.gaps import best_value, is_loose, is_optimal, percent_above
from lotsim.report.analysis.idle import idle_note
from lotsim.report.analysis.order_ends import late_orders
from lotsim.report.analysis.slips import causes_text, end_slip_text
from lotsim.report.analysis.timeline import Timeline
from lotsim.report.analysis.usage import Usage
from lotsim.report.choosing import has_due_dates, least_late_text
from lotsim.report.units import elapsed, moment, on_or_after, scale_of, with_unit, working
from lotsim.report.words import label, shorten, some
from lotsim.scenarios.replay.result import Replay

_ALL_DONE = "Every step is done, so nothing is left to plan."


class Findings(NamedTuple):
    """What a page works out about one schedule."""

    timelines: Mapping[int, Timeline]
    usage: Usage
    path: list[Link]


def result_answer(
    result: Result, number: int, least_late: int, rules: Rules, found: Findings
) -> list[str]:
    shop, schedule = result.shop, result.pick(number)
    lines = [f"All work ends {on_or_after(shop.clock, schedule.end)}.{_bound(result, schedule)}"]
    if result.baseline:
        name = result.objectives[0]
        values = [schedule.objectives[name], result.baseline.objectives[name]]
        own, blind = scale_of(shop.clock, name).texts(values)
        lines.append(
            f"Under the scenario, the {result.run.statistic} {label(name)} is {own}, "
            f"against {blind} for the plan made without it."
        )
    if has_due_dates(shop):
        lines.append(_lateness(shop, schedule))
    if pointer := least_late_text(result, least_late, number):
        how = " For its work lists, run: lotsim report result.json --choose least-late"
        lines.append(pointer + how * (number != least_late))
    if shop.workers and found.timelines:
        lines.append(f"{_busiest(shop, found.usage)}.")
    lines.append(f"The bottleneck is {_bottleneck(found)}." if found.path else _ALL_DONE)
    if schedule.changes is not None:
        lines.append(f"Operations changed since the running schedule: {len(schedule.changes)}.")
    return [*lines, *filter(None, [idle_note(rules, schedule)])]


def replay_answer(replay: Replay, rules: Rules, found: Findings) -> list[str]:
    shop, clock, many = replay.shop, replay.shop.clock, len(replay.runs) > 1
    lines = [f"The plan ends {on_or_after(clock, replay.planned.end)}."]
    if many and (ends := replay.summary.get("makespan")):
        lines[0] += (
            f" Under the scenario, half of the runs end by {moment(clock, ends.p50)}, "
            f"and 9 in 10 by {moment(clock, ends.p90)}."
        )
    else:
        lines[0] += f" In this run it ends {on_or_after(clock, replay.realised.end)}."
    if slip := end_slip_text(replay):
        lines.append(f"{slip} The main causes: {causes_text(clock, replay.slip, most=3)}.")
    dated = sorted((o.on_time, o.job) for o in replay.orders if o.on_time is not None)
    if dated:
        risky = [job for chance, job in dated if chance < 0.9]
        risk = "On time in fewer than 9 runs in 10" if many else "Late"
        safe = "Every order is on time" + " in at least 9 runs in 10" * many
        lines.append(f"{risk}: {some(risky)}." if risky else f"{safe}.")
    busiest = f"{_busiest(shop, found.usage)}, and " if shop.workers else ""
    shown = f"In the run shown, {busiest}the bottleneck is {_bottleneck(found)}."
    lines.append(shown if found.path else _ALL_DONE)
    if replay.ranking:
        lines.append(f"Of {len(replay.ranking)} schedules, number {replay.pick} fares best.")
    if note := idle_note(rules, replay.realised, replay.events):
        lines.append(f"In the run shown: {note}")
    return lines


def _bound(result: Result, schedule: Schedule) -> str:
    bound = result.bounds.get("makespan")
    if bound is None:
        return ""
    if is_optimal(schedule.end, bound):
        return " No schedule can end sooner."
    earliest = moment(result.shop.clock, bound)
    if is_loose(best_value(result, "makespan"), bound):
        return f" Nothing can end before {earliest}, but that bound is loose."
    if is_loose(schedule.end, bound):
        return f" Nothing can end before {earliest}."
    gap = percent_above(schedule.end, bound)
    return f" That is at most {gap} above optimal: nothing can end before {earliest}."


def _lateness(shop: Shop, schedule: Schedule) -> str:
    late = late_orders(shop, schedule)
    if not late:
        return "No order is late."
    worst = "up to " * (len(late) > 1) + with_unit(elapsed(shop.clock), max(late.values()))
    ends = "end" if len(late) > 1 else "ends"
    return f"{len(late)} of {len(shop.jobs)} orders {ends} late, by {worst}: {some(list(late))}."


def _busiest(shop: Shop, usage: Usage) -> str:
    name, use = max(usage["worker"].items(), key=lambda item: item[1].work)
    return f"{shorten(name)} is busiest, with {with_unit(working(shop.clock), use.work)} of work"


def _bottleneck(found: Findings) -> str:
    critical = [found.timelines[link.sublot] for link in found.path]
    counts = Counter(("machine", timeline.sublot.machine) for timeline in critical)
    counts.update(("worker", name) for timeline in critical for name in timeline.workers)
    _, share, kind, name = max(
        (use.share * counts[kind, name], use.share, kind, name)
        for kind, uses in found.usage.items()
        for name, use in uses.items()
    )
    return (
        f"{kind} {shorten(name)}: at work for {share:.0%} of the time available, and on "
        f"{counts[kind, name]} of the {len(critical)} sublots of the critical path"
    )
