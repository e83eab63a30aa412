"""`lotsim solve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from lotsim import api
from lotsim.commands import options as o
from lotsim.commands.front import drawing_helper, searching, show_result
from lotsim.commands.missing_orders import MakeMissing, with_missing_orders, write_if_larger
from lotsim.commands.search_flags import SearchFlags, with_search_flags
from lotsim.model.errors import InputError
from lotsim.model.formats.files import read, read_schedules
from lotsim.model.formats.output import OutFolder
from lotsim.report.choosing import check_choice


@with_search_flags
def solve(
    shop: o.ShopFile,
    out: o.Out = Path("lotsim-out"),
    choose: o.Choose = "1",
    flags: SearchFlags = SearchFlags(),
    start_from: Annotated[
        Path | None, Option(metavar="FILE", help="A result or a schedule to improve on.")
    ] = None,
    write_model: Annotated[
        Path | None, Option(metavar="FILE", help="With milp: also write it as .lp or .mps.")
    ] = None,
    make_missing: MakeMissing = False,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """Find schedules that trade an early end against overloading someone."""
    check_choice(choose)
    if write_model and flags.algorithm != "milp":
        raise InputError("--write-model: only the MILP has a model; add --algorithm milp")
    stated = read(shop, encoding=encoding)
    folder = OutFolder(out, "result.json", [shop, flags.scenario, start_from])
    folder.require_free("schedule.xlsx")
    loaded = with_missing_orders(
        stated, api.make_missing(stated) if make_missing else stated, folder
    )
    start = read_schedules(start_from, loaded, encoding=encoding) if start_from else None
    options = flags.keywords(loaded, encoding, **{"write": write_model} if write_model else {})
    helper = drawing_helper(flags.threads)
    with searching(loaded, flags.on_time) as options["callback"]:
        result = api.solve(loaded, start_from=start, **options)
    write_if_larger(loaded, stated, folder)
    show_result(result, folder, choose, as_json, helper)
