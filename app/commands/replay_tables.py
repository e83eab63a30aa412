"""A replay, in the terminal."""

from lotsim.commands.terminal import print_table
from lotsim.report.analysis.slips import causes_text, end_slip, end_slip_text, slip_of
from lotsim.report.units import Scale, elapsed, moment, scale_of, with_unit, working
from lotsim.report.words import label
from lotsim.scenarios.replay.result import Replay

_MOST_ROWS, _BUSIEST = 25, 3


def print_replay(replay: Replay) -> None:
    many = len(replay.runs) > 1
    runs = f"{len(replay.runs):,} replications" if many else "one run"
    every = f", every {with_unit(elapsed(replay.shop.clock), replay.every)}" if replay.every else ""
    print(f"{replay.shop.name}, schedule {replay.pick}: {runs} under {replay.policy}{every}\n")
    _print_objectives(replay, many)
    _print_slip(replay)
    _print_orders(replay, many)
    _print_order_slips(replay, many)
    scale = working(replay.shop.clock)
    rows = [[label(x.cause), x.resource, scale.text(x.mean)] for x in replay.lost if x.mean > 0]
    if rows:
        print()
        print_table(["working time lost to", "on", "mean" * many], rows[:5], left=[0, 1])
    _print_usage(replay)
    if replay.peaks:
        print()
        peaks = sorted(replay.peaks, key=lambda peak: -peak.mean)[:_MOST_ROWS]
        rows = [[p.measure, p.resource, f"{p.mean:.2f}", *many * [f"{p.max:.2f}"]] for p in peaks]
        print_table(["peak of", "for", *(["mean", "highest"] if many else [""])], rows, left=[0, 1])
    if replay.ranking:
        _print_ranking(replay)


def _print_objectives(replay: Replay, many: bool) -> None:
    rows = []
    for name, summary in replay.summary.items():
        scale = scale_of(replay.shop.clock, name)
        planned, mean = scale.exact(replay.planned.objectives[name]), scale.exact(summary.mean)
        spread = [_interval(scale, summary.ci95), scale.text(summary.p50), scale.text(summary.p90)]
        rows.append([label(name), planned, mean, *many * spread])
    header = ["mean", "95% interval", "median", "9 in 10 within"] if many else ["realised"]
    print_table(["", "planned", *header], rows, left=[0])


def _print_usage(replay: Replay) -> None:
    rows = []
    for kind in ("machine", "worker"):
        own = [usage for usage in replay.usage if usage.kind == kind]
        for usage in sorted(own, key=lambda usage: -usage.utilisation.mean)[:_BUSIEST]:
            queue = f"{usage.queue.mean:.1f}" if usage.queue else ""
            rows.append([f"{kind} {usage.resource}", f"{usage.utilisation.mean:.0%}", queue])
    if replay.work_in_progress:
        print()
        print_table(["the busiest", "utilisation", "mean queue"], rows, left=[0])
        print(f"On average, {replay.work_in_progress.mean:.1f} orders are in progress.")


def _print_slip(replay: Replay) -> None:
    parts, total = end_slip(replay)
    if parts:
        print(f"\n{end_slip_text(replay)}\n")
        print_table(["cause", "slip"], [[p.cause, p.text] for p in (*parts, total)], left=[0])


def _print_orders(replay: Replay, many: bool) -> None:
    clock, dated = replay.shop.clock, any(order.on_time is not None for order in replay.orders)
    rows = []
    for order in sorted(replay.orders, key=lambda o: (o.on_time is None, o.on_time, -o.end.mean)):
        ends = [order.planned_end, order.end.p50, *many * [order.end.p90]]
        chance = ""
        if order.on_time is not None and order.on_time_ci95:
            low, high = order.on_time_ci95
            chance = f"{order.on_time:.0%} ({low:.0%} to {high:.0%})"
            chance = chance if many else "yes" if order.on_time else "no"
        rows.append([order.job, *(moment(clock, end) for end in ends), *dated * [chance]])
    print()
    header = ["order", "planned end", *(["median", "9 in 10 by"] if many else ["end"])]
    print_table(header + dated * ["on time"], rows[:_MOST_ROWS], left=[0])
    if len(rows) > _MOST_ROWS:
        print(f"... and {len(rows) - _MOST_ROWS} more in replay-orders.csv")


def _print_order_slips(replay: Replay, many: bool) -> None:
    clock = replay.shop.clock
    rows = [
        [order.job, elapsed(clock).signed(slip_of(order)), causes_text(clock, order.slip)]
        for order in sorted(replay.orders, key=lambda order: -slip_of(order))
        if order.slip
    ]
    if rows:
        print()
        header = ["order", "mean slip" if many else "slip", "main causes"]
        print_table(header, rows[:_MOST_ROWS], left=[0, 2])
    if len(rows) > _MOST_ROWS:
        print(f"... and {len(rows) - _MOST_ROWS} more in replay-orders.csv")


def _print_ranking(replay: Replay) -> None:
    first, *others = replay.summary
    ranking, scales = replay.ranking, {n: scale_of(replay.shop.clock, n) for n in replay.summary}
    columns = [scales[first].texts([entry.planned[first] for entry in ranking])]
    columns += [scales[n].texts([entry.summary[n].mean for entry in ranking]) for n in scales]
    rows = []
    for entry, *figures in zip(ranking, *columns, strict=True):
        behind, best = entry.behind[first], entry.schedule == replay.pick
        rows.append(
            [
                str(entry.schedule),
                *figures,
                "" if best else _interval(scales[first], behind.ci95),
                "best" if best else "worse" if behind.ci95[0] > 0 else "too close to call",
            ]
        )
    print()
    header = [
        "#",
        "planned",
        *(f"mean {label(n)}" for n in (first, *others)),
        "behind the best",
        "",
    ]
    print_table(header, rows, left=[len(header) - 1])


def _interval(scale: Scale, interval: tuple[float, float]) -> str:
    return " to ".join(scale.texts(interval))
