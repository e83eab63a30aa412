"""The board's actions that take a while. Each checks what it can, and then starts a task."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import lotsim
from lotsim.board import requests, what_if
from lotsim.board.board import Board
from lotsim.board.task import Task
from lotsim.editing.pins import require_pins_kept
from lotsim.model.bills import require_supply
from lotsim.model.errors import InputError, PlanError
from lotsim.model.flat import FlatShop
from lotsim.model.objectives import choose_objectives
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.optimizer.replanning.new_order import with_new_order
from lotsim.report.choosing import LEAST_LATE, STEADY, highlights
from lotsim.report.units import moment
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.run import collector_paused
from lotsim.sim.stepping.named_rules import earliest_due_date
from lotsim.sim.stepping.split import fewest_sublots
from lotsim.sim.stepping.stepped_run import SteppedRun

_RUSH_SECONDS = 5
REPLICATIONS = 100
_FIRST = "It takes the earliest due date first. The search replaces it, once that is ready."


class Offer(NamedTuple):
    asked: requests.NewOrder
    found: lotsim.Promise
    scenario: str | None


def plan(board: Board, asked: requests.Search) -> None:
    """Afresh, or from the present plan with its past. Both keep the shop's pins."""
    if asked.afresh or board.present().schedule is None:
        board.start("Planning", partial(_plan_afresh, board, asked.seconds))
        return
    (shop, schedule), typed = board.plan(), board.history.progress
    title, search = "Improved", partial(lotsim.solve, shop, start_from=schedule)
    if now := max(schedule.frozen_until or 0.0, typed.at if typed else 0.0):
        title += f" from {moment(shop.clock, now)}"
        search = partial(lotsim.replan, shop, schedule, now)
    unused = "The progress that you typed is kept. It counts once you replan, under Progress."
    notes = (unused,) if typed and typed.entries else ()
    board.start("Improving", searching(board, title, search, asked.seconds, notes=notes))


def _plan_afresh(board: Board, seconds: float | None, task: Task) -> None:
    shop, fields = board.shop(), {"round": str(board.history.saved.revision), "answer": ()}
    if not board.has_searched:
        with suppress(PlanError):  # a plain rule may deadlock, or break a pin
            schedule = _by_due_dates(shop)
            require_pins_kept(Rules(shop), schedule, None)
            with board.lock:
                board.add_plan("A first plan", shop, schedule, None, notes=(_FIRST,), **fields)
            if task.stopping:
                return
    searching(board, "Planned", partial(lotsim.solve, shop), seconds, **fields)(task)


def _by_due_dates(shop: Shop) -> Schedule:
    """It needs nothing that is compiled."""
    require_supply(shop)
    with collector_paused():
        flat = FlatShop(shop)
        run = SteppedRun(Routing(flat), fewest_sublots(flat), ShopFloor(flat), True, True)
        while choices := run.chooser.choices:
            run.start(earliest_due_date(run.floor.env.now, choices))
        return run.simulation(choose_objectives(shop)).schedule


def add_rush_order(board: Board, asked: requests.NewOrder) -> None:
    shop, schedule = board.plan()

    def search(**options: Any) -> Result:
        from lotsim.optimizer.replanning.restart import floor_at  # which brings Numba

        floor = floor_at(shop, schedule, asked.at) if shop.materials else None
        larger = with_new_order(shop, asked.product, asked.quantity, asked.name, asked.due, floor)
        return lotsim.replan(larger, schedule, asked.at, **options)

    title = f"A rush order for {asked.quantity:,} of {asked.product}"
    board.start("Making room", searching(board, title, search, _RUSH_SECONDS, adds="order"))


def searching(
    board: Board, title: str, search: Callable[..., Result], seconds: float | None, **fields: Any
) -> Callable[[Task], None]:
    """Work that puts the least late of what it finds, or the steady one, on the board."""

    def work(task: Task) -> None:
        result = search(time_limit=seconds, callback=task.on_progress)
        marks = highlights(result)
        number = marks.get(STEADY) or marks.get(LEAST_LATE, 1)
        with board.lock:
            task.require_wanted()
            board.has_searched = True
            found: dict[str, Any] = {"front": board.history.keep(result), "picked": number}
            board.add_plan(title, result.shop, result.pick(number), **found, **fields)

    return work


def promise(board: Board, asked: requests.NewOrder) -> None:
    step, (shop, schedule) = board.present(), board.plan()
    named = what_if.scenario_of(board, asked.scenario) if asked.scenario else None

    def work(task: Task) -> None:
        task.can_stop = False
        found = lotsim.promise(
            *(shop, schedule, asked.product, asked.quantity),
            at=asked.at,
            name=asked.name,
            margin=asked.margin,
            scenario=named.scenario if named else None,
            replications=REPLICATIONS,
        )
        board.note("offer", Offer(asked, found, named.title if named else None), step)

    board.note("offer", None)
    board.start("Looking for a date", work)


def accept_promise(board: Board, asked: requests.NewOrder) -> None:
    """The new order falls due on the date that was promised."""
    offer: Offer | None = board.noted("offer")
    if offer is None or offer.asked != asked:
        raise InputError("the plan or the order has changed since that date was found; ask again")
    board.plan()
    found = offer.found
    shop, (*others, order) = found.result.shop, found.result.shop.jobs
    jobs = (*others, order.model_copy(update={"due": what_if.due_after(shop, found.due)}))
    shop = shop.model_copy(update={"jobs": jobs})
    schedule = lotsim.simulate(shop, found.result.pick()).schedule
    board.add_plan(f"Took on {found.order}", shop, schedule, "order")


def estimate_chances(board: Board, asked: requests.Disturbances) -> None:
    """Of the present plan and of the one to compare with, under the same luck."""
    board.plan()
    named, present = what_if.scenario_of(board, asked), board.present()
    steps = [present, *filter(None, [present.before])]
    plans = {(step.planned_for, step.schedule): board.history.plan_of(step) for step in steps}

    def work(task: Task) -> None:
        def share_after(done: int) -> Callable[[float], None]:
            return lambda share: task.on_share((done + share) / len(plans))

        replay = partial(
            lotsim.replay, scenario=named.scenario, policy="follow", replications=REPLICATIONS
        )
        replays = {
            key: replay(*plan, progress=share_after(done))
            for done, (key, plan) in enumerate(plans.items())
        }
        board.chances = f"{REPLICATIONS} runs with {named.title}", replays

    board.start("Simulating", work)
