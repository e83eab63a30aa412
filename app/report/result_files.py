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
from lotsim.model.shop import has_time_off
from lotsim.report.page import result_page
from lotsim.report.words import amount, highlights, label, shorten
from lotsim.report.work_lists import schedule_workbook
from lotsim.sim.simulate import simulate
from lotsim.sim.trace import Simulation


def write_result_files(result: Result, out: OutFolder, chosen: int) -> None:
    """The result comes first, so that nothing that fails later can cost it."""
    out.write("result.json", json_text(result.to_data()).encode())
    for number in range(1, len(result.front) + 1):
        rows = schedule_rows(result.pick(number))
        write_extra(out, f"schedule-{number:02}.csv", partial(csv_bytes, rows))
    draw_result(result, out, chosen)
    out.clear_stale()


def draw_result(result: Result, out: OutFolder, chosen: int) -> None:
    """The page, the pictures, and the workbook of the `chosen` schedule."""
    rules = Rules(result.shop)
    write_extra(out, "schedule.xlsx", partial(schedule_workbook, result, chosen, rules))
    write_extra(out, "report.html", partial(result_page, result, chosen, rules))
    marks = highlights(result)
    if chosen not in marks.values():
        marks[f"schedule {chosen:02}"] = chosen
    write_extra(out, "pareto.png", partial(_pareto, result))
    drawn: dict[int, bytes] = {}

    def gantt(number: int) -> bytes:
        if number not in drawn:
            drawn[number] = _gantt(result, number)
        return drawn[number]

    for mark, number in marks.items():
        write_extra(out, f"gantt-{mark.replace(' ', '-')}.png", partial(gantt, number))


def write_extra(out: OutFolder, name: str, make: Callable[[], bytes]) -> None:
    """Write a file that the run can do without: a failure is only a warning."""
    try:
        out.write(name, make())
    except InputError as error:
        warnings.warn(str(error), stacklevel=2)
    except Exception as error:
        warnings.warn(f"{out.path / name}: could not be made ({error!r})", stacklevel=2)


def _pareto(result: Result) -> bytes:
    from lotsim.report.pareto_plot import draw_front

    return draw_front(result)


def _gantt(result: Result, number: int) -> bytes:
    from lotsim.report.gantt import draw_gantt

    schedule = result.pick(number)
    marks = ", ".join(mark for mark, picked in highlights(result).items() if picked == number)
    values = schedule.nominal or schedule.objectives
    title = f"{shorten(result.shop.name, 40)}, schedule {number}{f' ({marks})' if marks else ''}: "
    title += ", ".join(f"{label(name)} {amount(value)}" for name, value in values.items())
    shop, run = result.shop, Simulation(schedule)
    setups = any(operation.setup_times for job in shop.jobs for operation in job.operations)
    if setups or has_time_off(shop):  # only a trace shows where those lie within a sublot
        run = simulate(shop, schedule, keep_times=True, trace=True)
    return draw_gantt(shop, run, title)
