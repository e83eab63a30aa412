"""What a page opens with, in plain words."""

from collections import Counter
from collections.abc import Sequence

from lotsim.model.result import Result
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.critical_path import Link
from lotsim.report.words import amount, label, late_orders, moment, percent_above, shorten
from lotsim.scenarios.replay.result import Replay

Usage = dict[str, list[tuple[float, float]]]  # by kind: each resource's work, and its share


def result_answer(result: Result, schedule: Schedule, usage: Usage, path: list[Link]) -> list[str]:
    shop, end = result.shop, schedule.end
    lines = [f"All work ends {_at(shop, end)}."]
    if (bound := result.bounds.get("makespan")) is not None:
        if end <= bound + noise(bound):
            lines[0] += " No schedule can end sooner."
        elif bound:
            lines[0] += (
                f" That is at most {percent_above(end, bound)} above optimal: "
                f"nothing can end before {moment(shop.clock, bound)}."
            )
    if result.baseline:
        name = result.objectives[0]
        lines.append(
            f"Under the scenario, the {result.run.statistic} {label(name)} is "
            f"{amount(schedule.objectives[name])}, against "
            f"{amount(result.baseline.objectives[name])} for the plan made without it."
        )
    lines.append(f"{_busiest(shop, usage)}.")
    if any(job.due is not None for job in shop.jobs):
        late = [order.job for order in late_orders(schedule)]
        lines.append(
            f"{len(late)} of {len(shop.jobs)} orders end late: {_some(late)}."
            if late
            else "No order is late."
        )
    lines.append(f"The bottleneck is {_bottleneck(shop, schedule, usage, path)}.")
    if schedule.changes is not None:
        lines.append(f"Operations changed since the running schedule: {len(schedule.changes)}.")
    return lines


def replay_answer(replay: Replay, usage: Usage, path: list[Link]) -> list[str]:
    shop, many = replay.shop, len(replay.runs) > 1
    planned, realised = replay.planned.end, replay.realised.end
    lines = [f"The plan ends {_at(shop, planned)}."]
    if many and (ends := replay.summary.get("makespan")):
        lines[0] += (
            f" Under the scenario, half of the runs end by {moment(shop.clock, ends.p50)}, "
            f"and 9 in 10 by {moment(shop.clock, ends.p90)}."
        )
    else:
        lines[0] += f" In this run it ends {_at(shop, realised)}."
    dated = sorted((o.on_time, o.job) for o in replay.orders if o.on_time is not None)
    if dated:
        risky = [job for chance, job in dated if chance < 0.9]
        risk = "On time in fewer than 9 runs in 10" if many else "Late"
        safe = "Every order is on time" + " in at least 9 runs in 10" * many
        lines.append(f"{risk}: {_some(risky)}." if risky else f"{safe}.")
    if replay.lost and (worst := replay.lost[0]).mean > 0:
        lines.append(
            f"Most time is lost to {label(worst.cause)}, on {worst.kind} "
            f"{shorten(worst.resource)}: {_length(shop, worst.mean)}{' a run' * many}."
        )
    lines.append(
        f"In the run shown, {_busiest(shop, usage)}. "
        f"The bottleneck is {_bottleneck(shop, replay.realised, usage, path)}."
    )
    if replay.ranking:
        lines.append(f"Of {len(replay.ranking)} schedules, number {replay.pick} fares best.")
    return lines


def _busiest(shop: Shop, usage: Usage) -> str:
    loads = [work for work, _ in usage["worker"]]
    name = shop.workers[loads.index(max(loads))].name
    return f"{shorten(name)} is busiest, with {_length(shop, max(loads))} of work"


def _bottleneck(shop: Shop, schedule: Schedule, usage: Usage, path: list[Link]) -> str:
    critical = [schedule.sublots[link.sublot] for link in path]
    counts = Counter((kind, getattr(s, kind)) for s in critical for kind in ("machine", "worker"))
    _, share, kind, name = max(
        (share * counts[kind, resource.name], share, kind, resource.name)
        for kind, resources in (("machine", shop.machines), ("worker", shop.workers))
        for resource, (_, share) in zip(resources, usage[kind], strict=True)
    )
    return (
        f"{kind} {shorten(name)}: at work for {share:.0%} of the time available, and on "
        f"{counts[kind, name]} of the {len(path)} sublots of the critical path"
    )


def _at(shop: Shop, time: float) -> str:
    return (
        f"on {moment(shop.clock, time)}"
        if shop.clock.date(time)
        else f"after {_length(shop, time)}"
    )


def _length(shop: Shop, time: float) -> str:
    return f"{amount(time)} {shop.time_unit or 'time unit'}s"


def _some(names: Sequence[str]) -> str:
    shown = ", ".join(map(shorten, names[:8]))
    return shown if len(names) <= 8 else f"{shown} and {len(names) - 8} more"
