"""The board's actions that take a while. Each checks what it can, and then starts a task."""

from collections.abc import Callable
from functools import partial

import lotsim
from lotsim.board import requests, what_if
from lotsim.board.board import Board
from lotsim.board.task import Task
from lotsim.model.errors import InputError
from lotsim.model.formats.schedule_tables.work_list_entries import TO_FILL_IN, entry_fault
from lotsim.model.result import Result
from lotsim.model.rules.rulebook import title_of
from lotsim.model.schedule import Entry, Schedule, with_entries
from lotsim.model.shop import Shop
from lotsim.report.choosing import LEAST_LATE, highlights
from lotsim.report.units import moment

_RUSH_SECONDS = 5
REPLICATIONS = 100


def plan(board: Board, asked: requests.Search) -> None:
    """Afresh, or from the present plan with its past. Both keep the shop's pins."""
    step = board.present()
    if asked.afresh or step.schedule is None:
        shop = board.history.get(Shop, step.shop)
        _search(board, "Planning", "Planned", partial(lotsim.solve, shop), asked.seconds)
        return
    shop, schedule = board.plan()
    search = partial(lotsim.solve, shop, start_from=schedule)
    if schedule.frozen_until:
        search = partial(lotsim.replan, shop, schedule, schedule.frozen_until)
    _search(board, "Improving", "Improved", search, asked.seconds)


def replan(board: Board, asked: requests.Search) -> None:
    step, saved = board.present(), board.history.saved
    if step.schedule is None or saved.progress is None or saved.progress_for != step.schedule:
        raise InputError("give the time from which to replan")
    shop, (_, schedule) = board.history.get(Shop, step.shop), board.history.plan_of(step)
    search = partial(lotsim.replan, shop, _reported(schedule, saved.progress), saved.progress.at)
    title = f"Replanned from {moment(shop.clock, saved.progress.at)}"
    _search(board, "Replanning", title, search, asked.seconds)


def _reported(schedule: Schedule, progress: requests.ProgressEntries) -> Schedule:
    """As if the entries had been read from its work lists."""
    entries, faults = [], []
    for own in progress.entries:
        if own.sublot >= len(schedule.sublots):
            raise InputError(f"the plan has no sublot {own.sublot}; enter the progress again")
        sublot, said = schedule.sublots[own.sublot], own.model_dump(exclude_none=True)
        where = f"{title_of(sublot)} on {sublot.machine}"
        places = {field: f"{where}, {TO_FILL_IN[field]}" for field in TO_FILL_IN if field in said}
        if places:
            entries.append(Entry(said.pop("sublot"), places, **said))
            faults.append(entry_fault(entries[-1], sublot.quantity))
    if any(faults):
        raise InputError(*filter(None, faults))
    return with_entries(schedule.model_copy(), entries)


def add_rush_order(board: Board, asked: requests.NewOrder) -> None:
    shop, schedule = board.plan()

    def search(**options: object) -> Result:
        larger = what_if.with_rush_order(shop, asked)
        return lotsim.replan(larger, schedule, asked.at, **options)  # type: ignore[arg-type]

    title = f"A rush order for {asked.quantity:,} of {asked.product}"
    _search(board, "Making room", title, search, _RUSH_SECONDS, compares=True)


def _search(
    board: Board,
    doing: str,
    done: str,
    search: Callable[..., Result],
    seconds: float | None,
    compares: bool = False,
) -> None:
    def work(task: Task) -> None:
        result = search(time_limit=seconds, callback=task.on_progress)
        number = highlights(result).get(LEAST_LATE, 1)
        with board.lock:
            front = board.history.keep(result)
            board.add_plan(
                done, result.shop, result.pick(number), compares, front=front, picked=number
            )

    board.start(doing, work)


def promise(board: Board, asked: requests.NewOrder) -> None:
    step, (shop, schedule) = board.present(), board.plan()

    def work(task: Task) -> None:
        task.can_stop = False
        order = (asked.product, asked.quantity)
        board.offer = step, lotsim.promise(shop, schedule, *order, at=asked.at, name=asked.name)

    board.offer = None
    board.start("Looking for a date", work)


def accept_promise(board: Board) -> None:
    """The new order falls due on the date that was promised."""
    if board.offer is None or board.offer[0] is not board.history.step:
        raise InputError("the plan has changed since that date was found; ask again")
    found = board.offer[1]
    shop, (*others, order) = found.result.shop, found.result.shop.jobs
    jobs = (*others, order.model_copy(update={"due": what_if.due_after(shop, found.end)}))
    shop = shop.model_copy(update={"jobs": jobs})
    schedule = lotsim.simulate(shop, found.result.pick()).schedule
    board.add_plan(f"Took on {found.order}", shop, schedule, compares=True)


def estimate_chances(board: Board, asked: requests.Disturbances) -> None:
    """Of the present plan and of the kept one, under the same luck."""
    board.plan()
    if asked.uploaded and board.scenario is None:
        raise InputError("choose a scenario file first")
    scenario = (
        board.scenario[1] if asked.uploaded and board.scenario else what_if.scenario_of(asked)
    )
    steps = [board.present(), *filter(None, [board.history.saved.compared])]
    plans = {(step.planned_for, step.schedule): board.history.plan_of(step) for step in steps}

    def work(task: Task) -> None:
        def share_after(done: int) -> Callable[[float], None]:
            return lambda share: task.on_share((done + share) / len(plans))

        replay = partial(
            lotsim.replay, scenario=scenario, policy="follow", replications=REPLICATIONS
        )
        board.chances = {
            key: replay(*plan, progress=share_after(done))
            for done, (key, plan) in enumerate(plans.items())
        }

    board.start("Simulating", work)
