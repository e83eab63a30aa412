"""The files that a search leaves."""

import warnings
from collections.abc import Callable
from functools import partial

from lotsim.model.errors import InputError
from lotsim.model.formats.csv_file import csv_bytes
from lotsim.model.formats.json_data import json_text
from lotsim.model.formats.output import OutFolder
from lotsim.model.formats.schedule_table import schedule_rows
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.report.choosing import highlights, marks_of
from lotsim.report.page import result_page
from lotsim.report.units import objectives_text
from lotsim.report.words import shorten
from lotsim.report.workbook import schedule_workbook
from lotsim.sim.stints import with_stints


def write_result_files(result: Result, out: OutFolder, chosen: int) -> None:
    """The result comes first, so that nothing that fails later can cost it."""
    out.write("result.json", json_text(result.to_data()).encode())
    for number in range(1, len(result.front) + 1):
        rows = schedule_rows(result.pick(number))
        write_extra(out, f"schedule-{number:02}.csv", partial(csv_bytes, rows))
    _draw(result, out, chosen)
    out.clear_stale()


def draw_result(result: Result, out: OutFolder, chosen: int) -> None:
    """The page, the pictures, and the workbook of the `chosen` schedule."""
    _draw(result, out, chosen)
    out.require_current()


def _draw(result: Result, out: OutFolder, chosen: int) -> None:
    rules = Rules(result.shop)
    front = tuple(with_stints(rules, result.pick(k + 1)) for k in range(len(result.front)))
    result = result.model_copy(update={"front": front})
    write_extra(out, "schedule.xlsx", partial(schedule_workbook, result, chosen, rules))
    write_extra(out, "report.html", partial(result_page, result, chosen, rules))
    marks = highlights(result)
    if chosen not in marks.values():
        marks[f"schedule {chosen:02}"] = chosen
    write_extra(out, "pareto.png", partial(_pareto, result))
    drawn: dict[int, bytes] = {}

    def gantt(number: int) -> bytes:
        if number not in drawn:
            drawn[number] = _gantt(result, number, rules)
        return drawn[number]

    for mark, number in marks.items():
        write_extra(out, f"gantt-{mark.replace(' ', '-')}.png", partial(gantt, number))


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


def _pareto(result: Result) -> bytes:
    from lotsim.report.pareto_plot import draw_front

    return draw_front(result)


def _gantt(result: Result, number: int, rules: Rules) -> bytes:
    from lotsim.report.gantt import draw_gantt

    schedule, marks = result.pick(number), marks_of(highlights(result), number)
    title = f"{shorten(result.shop.name, 40)}, schedule {number}{f' ({marks})' if marks else ''}: "
    title += objectives_text(result.shop.clock, schedule.nominal or schedule.objectives)
    return draw_gantt(rules, schedule, title)
