"""`lotsim replan`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from lotsim import api
from lotsim.commands import options as o
from lotsim.commands.front import drawing_helper, searching, show_result
from lotsim.commands.missing_orders import MakeMissing, with_missing_orders, write_if_larger
from lotsim.commands.search_flags import SearchFlags, with_search_flags
from lotsim.model.formats.files import read, read_schedules
from lotsim.model.formats.output import OutFolder
from lotsim.report.choosing import STEADY, check_choice


@with_search_flags
def replan(
    shop: o.ShopFile,
    schedule: o.ScheduleFile,
    at: Annotated[
        str, Option(metavar="TIME", help='From when: a time, or a date like "2027-03-02 10:00".')
    ],
    out: o.Out = Path("lotsim-out"),
    pick: Annotated[int, Option(metavar="N", help="Which schedule of a front is running.")] = 1,
    freeze: Annotated[
        str | None,
        Option(metavar="TIME", help="What was to start before then keeps its machine and order."),
    ] = None,
    steady: Annotated[
        str | None,
        Option(metavar="TIME", help="Keep changes few until then, and plan the rest freely."),
    ] = None,
    choose: o.Choose = "",
    flags: SearchFlags = SearchFlags(),
    make_missing: MakeMissing = False,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Keep what has started, and plan the rest again for the shop as it is now."""
    choose = choose or (STEADY if steady else "1")
    check_choice(choose)
    stated = read(shop, encoding=encoding)
    folder = OutFolder(out, "result.json", [shop, schedule, flags.scenario])
    folder.require_free("schedule.xlsx")
    running = read_schedules(schedule, stated, encoding=encoding)
    larger = api.make_missing(stated, running, at, pick=pick) if make_missing else stated
    loaded = with_missing_orders(stated, larger, folder)
    options = flags.keywords(loaded, encoding)
    helper = drawing_helper(flags.threads)
    with searching(loaded, flags.on_time) as options["callback"]:
        result = api.replan(loaded, running, at, pick=pick, freeze=freeze, steady=steady, **options)
    write_if_larger(loaded, stated, folder)
    show_result(result, folder, choose, as_json, helper)
