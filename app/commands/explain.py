"""`lotsim explain`."""

from typing import Annotated, cast

from typer import Option

from lotsim import explaining
from lotsim.commands import options as o
from lotsim.commands.terminal import print_json, print_table, print_text
from lotsim.model.formats.files import read, read_schedules
from lotsim.report.explanation import overview
from lotsim.report.explanation.loads import By
from lotsim.report.explanation.result import Explanation, causes_by_operation, stories_of
from lotsim.report.explanation.wording import behind_text, cause_label, cause_text, story_lines
from lotsim.report.units import elapsed
from lotsim.report.words import shorten

_MOST_ROWS, _MOST_LOADS, _PERIODS_IN_A_TABLE, _MOST_TABLES = 10, 6, 7, 5


def explain(
    shop: o.ShopFile,
    schedule: o.ScheduleFile,
    order: Annotated[str | None, Option(metavar="NAME", help="Tell one order's story.")] = None,
    by: Annotated[
        str | None,
        Option(metavar="day|week", help="For the loads. By default, days up to a month."),
    ] = None,
    pick: Annotated[int, Option(metavar="N", help="Which schedule of a front.")] = 1,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Say where each order's time goes, and how the shop is loaded."""
    loaded = read(shop, encoding=encoding)
    schedules = read_schedules(schedule, loaded, encoding=encoding)
    found = explaining.explain(loaded, schedules, pick=pick, by=cast(By | None, by))
    if order is None and as_json:
        print_json(found.to_data())
    elif order is None:
        _print_shop(found)
    elif as_json:
        stories, data = stories_of(found, order), found.to_data()
        by_name = {own["job"]: own for own in data["orders"]}
        by_name[order] |= {"alone": stories[0].alone, "earliest": stories[0].earliest}
        text = "\n".join(story_lines(loaded.clock, stories))
        print_json(data | {"orders": [by_name[story.job] for story in stories], "story": text})
    else:
        _print_order(found, order)


def _print_order(found: Explanation, order: str) -> None:
    print_text(found.story(order).replace("\n", "\n\n"))
    operations = next(job.operations for job in found.shop.jobs if job.name == order)
    rows, scale = [], elapsed(found.shop.clock)
    for number, causes in causes_by_operation(found, order).items():
        step = f"{number} {shorten(operations[number - 1].name or '')}" if number else ""
        for cause in causes:
            rows.append([step, scale.text(cause.time), cause_label(cause), behind_text(cause)])
            step = ""
    if rows:
        print()
        print_table(["operation", "time", "cause", "behind"], rows, left=(0, 2, 3))


def _print_shop(found: Explanation) -> None:
    clock, scale, late = found.shop.clock, elapsed(found.shop.clock), found.late
    print_text("\n".join(overview.summary_lines(found)))
    rows = [
        [text, scale.text(cause.time), f"{share:.0%}", str(count)]
        for text, cause, share, count in overview.summed_rows(found, _MOST_ROWS)
    ]
    if rows:
        print(f"\nThe longest waits, summed over {overview.orders_in_view(found)[1]}:\n")
        print_table(["cause", "time", "share", "orders"], rows, left=[0])
    if late:
        print()
        waits = [(order, overview.main_wait(order)) for order in late[:_MOST_ROWS]]
        rows = [
            [shorten(order.job), scale.text(order.late_by), cause_text(clock, wait) if wait else ""]
            for order, wait in waits
        ]
        print_table(["order", "late by", "longest wait"], rows, left=(0, 2))
        more = f"{len(late) - _MOST_ROWS} more are late. " * (len(late) > _MOST_ROWS)
        print(f"{more}For one order's story, add --order NAME.")
    _print_loads(found)


def _print_loads(found: Explanation) -> None:
    print(f"\nThe busiest, by {found.period}: work as a share of the time available, and (queue).")
    names, rows = overview.period_names(found), []
    for kind in ("group", "machine", "skill"):
        for load in overview.busiest(found, kind, _MOST_LOADS):
            queues = load.queue or [0.0] * len(names)
            cells = [
                ("-" if share is None else f"{share:.0%}") + f" ({queue:.0f})" * (queue > 0.5)
                for share, queue in zip(load.shares, queues, strict=True)
            ]
            rows.append((f"{kind} {shorten(load.name, 20)}", cells))
    rows.append(("orders in progress", [f"{count:.1f}" for count in found.work_in_progress]))
    shown = min(len(names), _MOST_TABLES * _PERIODS_IN_A_TABLE)
    for first in range(0, shown, _PERIODS_IN_A_TABLE):
        own = slice(first, first + _PERIODS_IN_A_TABLE)
        print()
        print_table(["", *names[own]], [[title, *cells[own]] for title, cells in rows], left=[0])
    if shown < len(names):
        print(f"{len(names) - shown} more follow; --json has them all.")
