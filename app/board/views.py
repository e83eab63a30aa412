"""The board as the page gets it."""

from typing import Any

from lotsim.board import insights, morning
from lotsim.board.board import Board
from lotsim.board.files import Findings
from lotsim.board.history import Step
from lotsim.board.row_groups import row_groups
from lotsim.board.searches import Offer
from lotsim.board.what_if import due_after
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
from lotsim.report.units import elapsed, moment, on_or_after, with_unit, working

Data = dict[str, Any]

_MOST_AT_ONCE = 1000  # sublots. A larger plan comes as bars first, and its details follow


class Views:
    """It remembers the last few plans and shops, which most actions leave as they are."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._plans: dict[str, Data] = {}
        self._shops: dict[str | None, tuple[Rules, Data]] = {}
        self._fronts: dict[str, Data] = {}

    def status(self) -> Data:
        """It takes no lock, so it answers at any time."""
        board = self._board
        task = board.task.to_data() if board.task else None
        revision = board.history.saved.revision
        return {"revision": revision, "task": task, "fileChanged": board.source_has_changed}

    def state(self, held: str = "", in_detail: bool = False) -> Data:
        """The plan is left out if it is the one whose key the page has `held`."""
        board = self._board
        with board.lock:
            history, step = board.history, board.history.step
            saved = history.saved
            state = self.status() | {
                "file": board.source and board.source.name,
                "faults": saved.faults,
                "questions": [question._asdict() for question in saved.questions],
                "answers": saved.answers,
                "undo": step.title if step and saved.position > 0 else None,
                "redo": next((s.title for s in saved.steps[saved.position + 1 :]), None),
            }
            if step is None:
                return state
            state |= {
                "shop": _shop_summary(board.shop()),
                "findings": history.get(Findings, step.findings).model_dump(),
                "step": step.model_dump(include={"title", "edited", "picked", "answer", "notes"}),
                "additions": [[own.kind, own.title] for own in step.additions],
                "scenario": board.scenario and [board.scenario.title, board.scenario.notes],
            }
            return state | self._with_plan(step, held, in_detail) if step.schedule else state

    def _with_plan(self, step: Step, held: str, in_detail: bool) -> Data:
        board, typed = self._board, self._board.history.progress
        plan = self._plan(step, in_detail)
        if step.front and step.front not in self._fronts:
            self._fronts = {step.front: _front(board.history.get(Result, step.front))}
        return {
            "plan": "held" if plan["key"] == held else plan,
            "outdated": step.planned_for != step.shop,
            "front": self._fronts[step.front] if step.front else None,
            "progress": typed and typed.model_dump(),
            "reportedUntil": step.reported_until,
            "now": morning.usual_now(board),
            "offer": _offer(board.noted("offer")),
            "advice": insights.advice_data(board),
        }

    def compared(self) -> Data:
        """The plan to compare with, and the chances of both."""
        step = self._board.present()
        before, (scenario, _) = step.before, self._board.chances
        kept = before and self._plan(before, True) | {"title": before.title}
        chances = [own and self._chances(own) for own in (before, step)]
        in_force = [own.title for own in before.additions if own.kind != "pin"] if before else []
        return {"kept": kept, "inForce": in_force, "chances": chances, "scenario": scenario}

    def _chances(self, step: Step) -> list[list[float | None]] | None:
        replay = self._board.chances[1].get(step.plan_key[:2])
        return [[order.on_time, order.end.p90] for order in replay.orders] if replay else None

    def _plan(self, step: Step, in_detail: bool) -> Data:
        key = ".".join(str(part)[:16] for part in step.plan_key)
        if key not in self._plans or (in_detail and self._plans[key]["isRough"]):
            shop, schedule = self._board.history.plan_of(step)
            if step.planned_for not in self._shops:
                self._shops = {step.planned_for: (Rules(shop), _layout(shop))}
            rules, layout = self._shops[step.planned_for]
            is_rough = not in_detail and len(schedule.sublots) > _MOST_AT_ONCE
            timelines = {} if is_rough else timelines_of(rules, schedule)
            plan = {
                "key": key + "-rough" * is_rough,
                "isRough": is_rough,
                "shop": shop_data(shop, [schedule])
                | layout
                | {"frozenUntil": schedule.frozen_until},
                "schedule": chart_data(rules, schedule, timelines),
                "figures": _figures(shop, schedule),
            }
            self._plans = dict(list(self._plans.items())[-3:]) | {key: plan}
        return self._plans[key]


def _offer(offer: Offer | None) -> Data | None:
    if offer is None:
        return None
    asked, found, scenario = offer
    clock, lines = found.result.shop.clock, []
    ready = ready_text(clock, found.product, found.quantity, found.end)
    if found.due > found.end:
        lines.append(ready)
        due = clock.time(due_after(found.result.shop, found.due))
        ready = f"Promise it {on_or_after(clock, due)}."
    if found.p90 is not None:
        lines.append(f"With {scenario}, 9 runs in 10 end by {moment(clock, found.p90)}.")
    if asked.margin:
        lines.append(f"The margin adds {with_unit(elapsed(clock), asked.margin)}.")
    lines += [f"It needs a new order for {own.quantity:,} of {own.product}." for own in found.parts]
    lines.append(others_text(found.result, found.order, *(own.order for own in found.parts)))
    lines += [
        f"Operation {own.operation} waits {wait_text(clock, wait)}."
        for own in found.operations
        for wait in own.waits[:1]
    ]
    return {"asked": asked.model_dump(), "ready": ready, "details": lines}


def _shop_summary(shop: Shop) -> Data:
    products = [own.name for own in shop.products] + [job.product or job.name for job in shop.jobs]
    return {
        "name": shop.name,
        "orders": len(shop.jobs),
        "operations": sum(len(job.operations) for job in shop.jobs),
        "machines": [machine.name for machine in shop.machines],
        "workers": [worker.name for worker in shop.workers],
        "products": list(dict.fromkeys(products)),
        "unit": shop.time_unit,
        "hasShifts": any(resource.shifts for resource in (*shop.machines, *shop.workers)),
    }


def _layout(shop: Shop) -> Data:
    """What the board's chart needs beyond the report's."""
    pins = [
        [index, number]
        for index, job in enumerate(shop.jobs)
        for number, operation in enumerate(job.operations, 1)
        if operation.pin
    ]
    products = [job.product for job in shop.jobs]
    return {"pins": pins, "groups": row_groups(shop), "products": products}


def _figures(shop: Shop, schedule: Schedule) -> list[tuple[str, str, bool, float]]:
    """Each has a name, a text, whether it is bad news, and its value."""
    clock = shop.clock
    figures = [("All work ends", moment(clock, schedule.end), False, schedule.end)]
    if has_due_dates(shop):
        late = late_orders(shop, schedule)
        total = sum(late.values())
        figures.append(("Late orders", f"{len(late)} of {len(shop.jobs)}", bool(late), len(late)))
        figures.append(("Total lateness", elapsed(clock).text(total), bool(late), total))
    if load := schedule.objectives.get("max_worker_load"):
        figures.append(("Busiest worker", working(clock).text(load), False, load))
    return figures


def _front(result: Result) -> Data:
    """One schedule alone is the best in nothing."""
    names = shortlist(result) if len(result.front) > 1 else {1: "the only one"}
    numbers = range(1, len(result.front) + 1)
    return {"objectives": front_data(result), "marks": [names.get(n, "") for n in numbers]}
