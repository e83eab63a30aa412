"""The board as the page gets it."""

from dataclasses import asdict
from typing import Any

from lotsim.board.board import Board
from lotsim.board.files import Findings
from lotsim.board.history import Step
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.analysis.order_ends import late_orders
from lotsim.report.analysis.timeline import timelines_of
from lotsim.report.choosing import has_due_dates
from lotsim.report.page.content import front_data
from lotsim.report.page.rows import chart_data, shop_data
from lotsim.report.promise_text import others_text, ready_text, wait_text
from lotsim.report.shortlist import shortlist
from lotsim.report.units import elapsed, moment, working

Data = dict[str, Any]


class Views:
    """It remembers the last few plans and shops, which most actions leave as they are."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._plans: dict[tuple[object, ...], Data] = {}
        self._rules: dict[str | None, Rules] = {}

    def status(self) -> Data:
        """It takes no lock, so it answers at any time."""
        board = self._board
        task = board.task.to_data() if board.task else None
        revision = board.history.saved.revision
        return {"revision": revision, "task": task, "fileChanged": board.source_has_changed}

    def state(self) -> Data:
        board = self._board
        with board.lock:
            history, step = board.history, board.history.step
            saved = history.saved
            state = self.status() | {
                "file": board.source and board.source.name,
                "faults": board.faults,
                "undo": step.title if step and saved.position > 0 else None,
                "redo": next((s.title for s in saved.steps[saved.position + 1 :]), None),
            }
            if step is None:
                return state
            shop = history.get(Shop, step.shop)
            is_typed = step.schedule and saved.progress_for == step.schedule
            return state | {
                "shop": _shop_summary(shop),
                "findings": history.get(Findings, step.findings).model_dump(),
                "step": _step_data(shop, step),
                "plan": self._plan(step) if step.schedule else None,
                "outdated": bool(step.schedule) and step.planned_for != step.shop,
                "front": _front(history.get(Result, step.front)) if step.front else None,
                "hasCompared": saved.compared is not None,
                "progress": saved.progress.model_dump() if is_typed and saved.progress else None,
                "scenario": board.scenario and board.scenario[0],
                "offer": self._offer(step),
            }

    def compared(self) -> Data | None:
        with self._board.lock:
            step = self._board.history.saved.compared
            return self._plan(step) | {"title": step.title} if step else None

    def _plan(self, step: Step) -> Data:
        key = (step.planned_for, step.schedule, step.frozen_until)
        if key not in self._plans:
            shop, schedule = self._board.history.plan_of(step)
            if step.planned_for not in self._rules:
                self._rules = {step.planned_for: Rules(shop)}
            recent = dict(list(self._plans.items())[-3:])
            self._plans = recent | {key: _plan_data(self._rules[step.planned_for], schedule)}
        replay = self._board.chances.get(key[:2])
        chances = replay and [[order.on_time, order.end.p90] for order in replay.orders]
        return self._plans[key] | {"chances": chances}

    def _offer(self, step: Step) -> Data | None:
        if self._board.offer is None or self._board.offer[0] is not step:
            return None
        found = self._board.offer[1]
        clock = found.result.shop.clock
        waits = [
            f"Operation {own.operation} waits {wait_text(clock, wait)}."
            for own in found.operations
            for wait in own.waits[:1]
        ]
        ready = ready_text(clock, found.product, found.quantity, found.end)
        return {"ready": ready, "details": [others_text(found.result, found.order), *waits]}


def _shop_summary(shop: Shop) -> Data:
    return {
        "name": shop.name,
        "orders": len(shop.jobs),
        "operations": sum(len(job.operations) for job in shop.jobs),
        "machines": [machine.name for machine in shop.machines],
        "workers": [worker.name for worker in shop.workers],
        "products": list(dict.fromkeys(job.product or job.name for job in shop.jobs)),
        "unit": shop.time_unit,
        "hasShifts": any(resource.shifts for resource in (*shop.machines, *shop.workers)),
    }


def _step_data(shop: Shop, step: Step) -> Data:
    scale = elapsed(shop.clock)
    shifts = [asdict(own) | {"by": scale.text(abs(own.after - own.before))} for own in step.shifts]
    return step.model_dump(include={"title", "edited", "picked", "notes"}) | {"shifts": shifts}


def _plan_data(rules: Rules, schedule: Schedule) -> Data:
    shop = rules.shop
    pins = [
        [index, number, operation.pin.start is not None]
        for index, job in enumerate(shop.jobs)
        for number, operation in enumerate(job.operations, 1)
        if operation.pin
    ]
    return {
        "shop": shop_data(shop, [schedule]) | {"frozenUntil": schedule.frozen_until, "pins": pins},
        "schedule": chart_data(rules, schedule, timelines_of(rules, schedule)),
        "figures": _figures(shop, schedule),
    }


def _figures(shop: Shop, schedule: Schedule) -> list[tuple[str, str, bool]]:
    """Each has a name, a text, and whether it is bad news."""
    clock = shop.clock
    figures = [("All work ends", moment(clock, schedule.end), False)]
    if has_due_dates(shop):
        late = late_orders(shop, schedule)
        figures.append(("Late orders", f"{len(late)} of {len(shop.jobs)}", bool(late)))
        figures.append(("Total lateness", elapsed(clock).text(sum(late.values())), bool(late)))
    if load := schedule.objectives.get("max_worker_load"):
        figures.append(("Busiest worker", working(clock).text(load), False))
    return figures


def _front(result: Result) -> Data:
    names = shortlist(result)
    numbers = range(1, len(result.front) + 1)
    return {"objectives": front_data(result), "marks": [names.get(n, "") for n in numbers]}
