"""`lotsim promise`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from lotsim import promising
from lotsim.commands import options as o
from lotsim.commands.terminal import print_json, print_table, tell_written
from lotsim.model.formats.files import read, read_schedules
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import OutFolder
from lotsim.report.promise_text import others_text, ready_text, wait_text
from lotsim.report.result_files import write_result_files
from lotsim.report.units import moment, on_or_after
from lotsim.report.words import shorten, some
from lotsim.scenarios.scenario import read_scenario


def promise(
    shop: o.ShopFile,
    schedule: o.ScheduleFile,
    product: Annotated[str, Option(metavar="NAME", help="A product, or an order to repeat.")],
    quantity: Annotated[int, Option(metavar="N", help="How many pieces.")],
    at: Annotated[
        str | None,
        Option(metavar="TIME", help="From when. By default the schedule's last replan, or 0."),
    ] = None,
    pick: Annotated[int, Option(metavar="N", help="Which schedule of a front is running.")] = 1,
    name: Annotated[str | None, Option(help="What to call the new order.")] = None,
    margin: Annotated[
        float, Option(metavar="TIME", help="To spare before each due date, in the shop's unit.")
    ] = 0.0,
    scenario: o.ScenarioFile = None,
    replications: Annotated[int, Option(help="How many runs under the scenario.")] = 200,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the schedule and its shop to this folder.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Search for this long.")
    ] = None,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Find the earliest date for a new order that makes no other late, or later."""
    loaded = read(shop, encoding=encoding)
    running = read_schedules(schedule, loaded, encoding=encoding)
    disturbances = read_scenario(scenario, loaded, encoding=encoding) if scenario else None
    folder = OutFolder(out, "result.json", [shop, schedule, scenario]) if out else None
    for needed in ("schedule.xlsx", "shop.json"):
        if folder:
            folder.require_free(needed)
    found = promising.promise(
        loaded,
        running,
        product,
        quantity,
        at=at,
        pick=pick,
        name=name,
        margin=margin,
        scenario=disturbances,
        replications=replications,
        seed=seed,
        time_limit=time_limit,
        threads=threads,
    )
    if as_json:
        print_json(found.to_data())
    else:
        _print_promise(found)
    if folder:
        folder.write("shop.json", json_text(found.result.shop.to_data()).encode())
        write_result_files(found.result, folder, 1)
        tell_written(folder)


def _print_promise(found: promising.Promise) -> None:
    clock = found.result.shop.clock
    print(ready_text(clock, found.product, found.quantity, found.end))
    if found.p90 is not None:
        print(f"Under the scenario, nine times in ten: {on_or_after(clock, found.p90)} or sooner.")
    if found.due > max(found.end, found.p90 or 0):
        print(f"With the margin, promise it {on_or_after(clock, found.due)}.")
    if found.parts:
        parts = [[p.order, f"{p.quantity:,}", moment(clock, p.end)] for p in found.parts]
        print("\nIts parts are made first:\n")
        print_table(["order", "pieces", "ends"], parts, left=[0, 2])
    rows = []
    for own in found.operations:
        step = f"{own.operation} {shorten(own.name or '')}".strip()
        first, *further = [wait_text(clock, wait) for wait in own.waits] or [""]
        times = [moment(clock, own.start), moment(clock, own.end)]
        rows.append([step, some(own.machines), *times, first])
        rows += [["", "", "", "", text] for text in further]
    print()
    print_table(["operation", "on", "starts", "ends", "waits"], rows, left=range(5))
    print(f"\n{others_text(found.result, found.order, *(part.order for part in found.parts))}")
