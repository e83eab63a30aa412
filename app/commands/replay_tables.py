"""A replay, in the terminal."""

from lotsim.commands.terminal import print_table
from lotsim.report.words import amount, label, moment
from lotsim.scenarios.replay.result import Replay

_MOST_ROWS = 25


def print_replay(replay: Replay) -> None:
    many = len(replay.runs) > 1
    runs = f"{len(replay.runs):,} replications" if many else "one run"
    print(f"{replay.shop.name}, schedule {replay.pick}: {runs} under {replay.policy}\n")
    print_table(
        [
            "",
            "planned",
            *(["mean", "95% interval", "median", "9 in 10 within"] if many else ["realised"]),
        ],
        [
            [label(name), amount(replay.planned.objectives[name]), amount(s.mean)]
            + many * [_interval(s.ci95), amount(s.p50), amount(s.p90)]
            for name, s in replay.summary.items()
        ],
        left=[0],
    )
    _print_orders(replay, many)
    if replay.lost:
        print()
        rows = [[label(x.cause), x.resource, amount(x.mean)] for x in replay.lost[:8] if x.mean > 0]
        print_table(["time lost to", "on", "mean" if many else ""], rows, left=[0, 1])
    if replay.peaks:
        print()
        peaks = sorted(replay.peaks, key=lambda peak: -peak.mean)[:_MOST_ROWS]
        rows = [[p.measure, p.resource, f"{p.mean:.2f}", *many * [f"{p.max:.2f}"]] for p in peaks]
        print_table(["peak of", "for", *(["mean", "highest"] if many else [""])], rows, left=[0, 1])
    if replay.ranking:
        _print_ranking(replay)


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


def _print_ranking(replay: Replay) -> None:
    first, *others = replay.summary
    rows = []
    for entry in replay.ranking:
        behind, best = entry.behind[first], entry.schedule == replay.pick
        rows.append(
            [
                str(entry.schedule),
                amount(entry.planned[first]),
                *(amount(summary.mean) for summary in entry.summary.values()),
                "" if best else _interval(behind.ci95),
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


def _interval(interval: tuple[float, float]) -> str:
    return f"{amount(interval[0])} to {amount(interval[1])}"
