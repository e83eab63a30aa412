"""The files that a search leaves."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

from lotsim.model.errors import InputError
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import OutFolder
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.report.drawing.pictures import pictures_of
from lotsim.report.page import result_page
from lotsim.report.portion import Portion, portion_of
from lotsim.report.workbook import schedule_workbook
from lotsim.sim.stints import with_stints

_LEVELS_TO_SUBLOTS = 4  # in a large result, each sublot is one line


def write_result_files(
    result: Result, out: OutFolder, chosen: int, helper: Executor | None = None
) -> None:
    """The result comes first, so that nothing that fails later can cost it."""
    portion, data = portion_of(result, chosen), result.to_data()
    text = json_text(data, _LEVELS_TO_SUBLOTS) if portion.left_out else json_text(data)
    tables = [f"schedule-{number:02}.csv" for number in range(1, len(result.front) + 1)]
    outdated = [*out.earlier_files(), *tables, "schedule.xlsx", "report.html"]
    out.write("result.json", text.encode(), outdated)
    del data, text
    extras = _extras(result, chosen, portion, helper)
    for number, name in enumerate(tables, 1):
        write_extra(out, name, partial(csv_bytes, schedule_rows(result.pick(number))))
    for name, make in extras.items():
        write_extra(out, name, make)
    out.clear_stale()


def draw_result(result: Result, out: OutFolder, chosen: int) -> None:
    """The page, the pictures, and the workbook of the `chosen` schedule."""
    extras = _extras(result, chosen, Portion())
    out.make_way(extras)
    for name, make in extras.items():
        write_extra(out, name, make)
    out.require_current()


def _extras(
    result: Result, chosen: int, portion: Portion, helper: Executor | None = None
) -> dict[str, Callable[[], bytes]]:
    rules = Rules(result.shop)
    front = tuple(with_stints(rules, result.pick(k + 1)) for k in range(len(result.front)))
    result = result.model_copy(update={"front": front})
    return {
        "schedule.xlsx": partial(schedule_workbook, result, chosen, rules, portion.work_lists),
        "report.html": partial(result_page, result, chosen, rules, portion.on_page),
        **pictures_of(result, chosen, rules, helper, portion.pictured),
    }


def write_extra(out: OutFolder, name: str, make: Callable[[], bytes]) -> None:
    """Write a file that the run can do without: a failure is only a warning.

    But if an old file stays in its place, `out` fails at the end of the run.
    """
    try:
        content = make()
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else repr(error)
        warnings.warn(f"{out.path / name}: could not be made ({reason})", stacklevel=2)
        out.withdraw(name)
        return
    try:
        out.write(name, content)
    except InputError as error:
        if not out.is_outdated(name):
            warnings.warn(str(error), stacklevel=2)
