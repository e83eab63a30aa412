"""A result's pictures. They take longest of all its files, so a second process may draw half."""

from collections.abc import Callable, Collection
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from importlib import import_module

from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.choosing import highlights, marks_of
from lotsim.report.units import objectives_text
from lotsim.report.words import shorten
from lotsim.scenarios.replay.processes import LocalProcesses

Drawing = Callable[[], bytes]


def start_helper() -> Executor | None:
    """A process that gets ready to draw while this one searches, if one can be started."""
    with suppress(OSError, NotImplementedError):
        helper = LocalProcesses(1)
        helper.submit(load_matplotlib)
        return helper
    return None


def load_matplotlib() -> None:
    for module in (
        "lotsim.report.drawing.gantt",
        "matplotlib.backends.backend_agg",
        "PIL.PngImagePlugin",
    ):
        import_module(module)


def pictures_of(
    result: Result,
    chosen: int,
    rules: Rules,
    helper: Executor | None = None,
    only: Collection[int] | None = None,
) -> dict[str, Drawing]:
    """By file name, and perhaps `only` of some schedules. The helper begins at once."""
    marks = highlights(result)
    if chosen not in marks.values():
        marks[f"schedule {chosen:02}"] = chosen
    marks = {mark: number for mark, number in marks.items() if only is None or number in only}
    numbers = list(dict.fromkeys(marks.values()))
    sent: dict[int, Future[bytes]] = {}
    with suppress(RuntimeError):  # if the helper has died
        for number in numbers[-(len(numbers) // 2 + 1) :] if helper else ():
            task = (result.shop, result.pick(number), _title(result, number))
            sent[number] = helper.submit(_gantt_of, *task)  # type: ignore[union-attr]
    drawn: dict[int, bytes] = {}

    def gantt(number: int) -> bytes:
        if number in sent and sent[number].exception() is None:
            return sent[number].result()
        if number not in drawn:
            drawn[number] = _gantt(rules, result.pick(number), _title(result, number))
        return drawn[number]

    own_first = sorted(marks.items(), key=lambda entry: entry[1] in sent)
    charts = {f"gantt-{m.replace(' ', '-')}.png": partial(gantt, number) for m, number in own_first}
    return {"pareto.png": partial(_pareto, result), **charts}


def _pareto(result: Result) -> bytes:
    from lotsim.report.drawing.fonts import note_missing_letters
    from lotsim.report.drawing.pareto_plot import draw_front

    note_missing_letters(result.shop)
    return draw_front(result)


def _title(result: Result, number: int) -> str:
    schedule, marks = result.pick(number), marks_of(result, number)
    title = f"{shorten(result.shop.name, 40)}, schedule {number}{f' ({marks})' if marks else ''}: "
    title += objectives_text(result.shop.clock, schedule.nominal or schedule.objectives)
    left_out = len(result.shop.left_out)
    return title + f"; orders left out: {left_out}" * bool(left_out)


def _gantt_of(shop: Shop, schedule: Schedule, title: str) -> bytes:
    return _gantt(Rules(shop), schedule, title)


def _gantt(rules: Rules, schedule: Schedule, title: str) -> bytes:
    from lotsim.report.drawing.gantt import draw_gantt

    return draw_gantt(rules, schedule, title)
