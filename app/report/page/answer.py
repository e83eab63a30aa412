"""What a page opens with, in plain words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean
from typing import NamedTuple

from lotsim.model.bills import Feed
from lotsim.model.calendar import Period, merged
from lotsim.model.formats.doubts import left_out_warning
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.analysis.critical_path import Link
from lotsim.report.analysis.gaps import best_value, is_loose, is_optimal, percent_above
from lotsim.report.analysis.idle import idle_note
from lotsim.report.analysis.levels import in_progress_text, lead_time_text, stays_of
from lotsim.report.analysis.order_ends import late_orders
from lotsim.report.analysis.slips import causes_text, end_slip_text
from lotsim.report.analysis.timeline import Timeline
from lotsim.report.analysis.usage import Usage, staffed_shares
from lotsim.report.choosing import has_due_dates, least_late_text
from lotsim.report.review_text import assumption_lines, changes_text, record_lines
from lotsim.report.units import elapsed, moment, on_or_after, scale_of, with_unit, working
from lotsim.report.words import label, shorten, some
from lotsim.scenarios.replay.result import Replay

_ALL_DONE = "Every step is done, so nothing is left to plan."


class Findings(NamedTuple):
    """What a page works out about one schedule."""

    timelines: Mapping[int, Timeline]
    usage: Usage
    path: list[Link]
    feeds: list[Feed]


def result_answer(
    result: Result, number: int, least_late: int, rules: Rules, found: Findings
) -> list[str]:
    shop, schedule = result.shop, result.pick(number)
    record = " ".join(
        f"{title}: {text}." for title, text in record_lines(shop.clock, result.review)
    )
    lines = [record] * bool(record)
    lines += [f"All work ends {on_or_after(shop.clock, schedule.end)}.{_bound(result, schedule)}"]
    lines += left_out_warning(shop)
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
    lines.append(f"{_busiest_machine(shop, found)}." if found.path else _ALL_DONE)
    if len(stays := stays_of(shop, schedule)) > 1:
        lines.append(
            f"Lead time, from an order's first start to its end: {lead_time_text(shop, stays)}. "
            f"Orders in progress: {in_progress_text(stays)}."
        )
    lines += _loads_and_blocking(shop, found.timelines.values())
    if schedule.changes is not None:
        lines.append(changes_text(result, schedule))
    lines += [f"{title}: {text}." for title, text in assumption_lines(result.review)]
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
    lines += left_out_warning(shop)
    if slip := end_slip_text(replay):
        lines.append(f"{slip} The main causes: {causes_text(clock, replay.slip, most=3)}.")
    dated = sorted((o.on_time, o.job) for o in replay.orders if o.on_time is not None)
    if dated:
        risky = [job for chance, job in dated if chance < 0.9]
        risk = "On time in fewer than 9 runs in 10" if many else "Late"
        safe = "Every order is on time" + " in at least 9 runs in 10" * many
        lines.append(f"{risk}: {some(risky)}." if risky else f"{safe}.")
    busiest = f"{_busiest(shop, found.usage)}. " if shop.workers else ""
    shown = f"In the run shown: {busiest}{_busiest_machine(shop, found)}."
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


def _loads_and_blocking(shop: Shop, timelines: Iterable[Timeline]) -> Iterator[str]:
    """Of the few machines with most loads, and of the one that is blocked for longest."""
    fullness: dict[str, list[float]] = defaultdict(list)
    blocked: dict[str, list[Period]] = defaultdict(list)
    for line in timelines:
        if line.load and line.counts:
            fullness[line.sublot.machine].append(line.load.fullness)
        if line.blocked:
            blocked[line.sublot.machine].append(line.blocked)
    for name, own in sorted(fullness.items(), key=lambda item: -len(item[1]))[:3]:
        loads = f"{len(own)} loads, on average" if len(own) > 1 else "one load,"
        yield f"{shorten(name)} runs {loads} {fmean(own):.0%} full."
    if times := {name: sum(b - a for a, b in merged(own)) for name, own in blocked.items()}:
        worst = max(times, key=times.__getitem__)
        time = with_unit(elapsed(shop.clock), times[worst])
        others = [name for name in times if name != worst]
        also = f" Also blocked at times: {some(others)}." if others else ""
        yield f"{shorten(worst)} is blocked for {time}, with no room for its pieces.{also}"


def _busiest(shop: Shop, usage: Usage) -> str:
    name, use = max(usage["worker"].items(), key=lambda item: item[1].work)
    work = with_unit(working(shop.clock), use.work)
    return f"{shorten(name)} is the busiest worker, with {work} of work"


def _busiest_machine(shop: Shop, found: Findings) -> str:
    """Whether more of it would help is not known here, so it is not called a bottleneck."""
    shares = staffed_shares(shop, found.timelines, found.usage)
    name = max(shares, key=shares.__getitem__)
    told = f"at work for {shares[name]:.0%} of the time in which it could run"
    return f"{shorten(name)} is the busiest machine, {told}"
