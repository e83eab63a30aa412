"""Why an order is late, how the shop is loaded, and what would help."""

from typing import Any

import lotsim
from lotsim.advice import summary
from lotsim.board import requests
from lotsim.board.board import Board
from lotsim.board.task import Task
from lotsim.model.errors import InputError
from lotsim.model.rules import Rules
from lotsim.report.analysis.levels import in_progress, stays_of, stores_of
from lotsim.report.explanation import overview
from lotsim.report.explanation.causes import summed
from lotsim.report.explanation.loads import By
from lotsim.report.explanation.result import Explanation, explanation_of, parts_of
from lotsim.report.explanation.wording import cause_text, is_wait
from lotsim.report.units import working
from lotsim.sim.stints import with_stints

Data = dict[str, Any]

_MOST_LEVELS = 24


def _explanation(board: Board, by: By | None = None) -> Explanation:
    found: Explanation | None = board.noted(f"explanation by {by}")
    if found is None:
        shop, schedule = board.last_plan()
        rules = Rules(shop)
        found = explanation_of(rules, with_stints(rules, schedule), by if shop.time_unit else None)
        board.note(f"explanation by {by}", found)
    return found


def why(board: Board, asked: requests.Order) -> Data:
    """Its story, its waits, and the positions of the sublots that it waits behind."""
    found, (shop, schedule) = _explanation(board), board.last_plan()
    story, waits, ahead = found.story(asked.name), [], set[int]()
    for part in parts_of(found, asked.name):
        for cause in filter(is_wait, summed([part], asked.name, 0.0)):
            waits.append([part.operation, part.periods, cause_text(shop.clock, cause)])
            ahead |= {
                position
                for position, own in enumerate(schedule.sublots)
                if own.job in cause.behind and _holds(own, cause.kind, cause.on)
                if any(
                    own.start < end and begin < (own.cleared or own.end)
                    for begin, end in part.periods
                )
            }
    return {"story": story.splitlines(), "waits": waits, "ahead": sorted(ahead)}


def _holds(sublot: lotsim.TimedSublot, kind: str, name: str | None) -> bool:
    if kind == "machine":
        return sublot.machine == name
    if kind == "worker":
        return name in (sublot.worker, *(own for s in sublot.stints or () for own in s.people))
    return True


def load(board: Board, asked: requests.Periods) -> Data:
    found, (shop, schedule) = _explanation(board, asked.by), board.last_plan()
    scale = working(shop.clock)
    rows = [
        {
            "kind": own.kind,
            "name": own.name,
            "share": own.share,
            "shares": own.shares,
            "queue": own.queue,
            "texts": [
                f"{scale.text(work)} of {scale.text(there)}"
                for work, there in zip(own.work, own.capacity, strict=True)
            ],
        }
        for own in found.loads
    ]
    stores = stores_of(Rules(shop), schedule)[:_MOST_LEVELS]
    return {
        "period": found.period,
        "periods": overview.period_names(found),
        "summary": overview.summary_lines(found),
        "rows": rows,
        "levels": [*stores, in_progress(stays_of(shop, schedule))],
    }


def advise(board: Board, asked: requests.Search) -> None:
    step, plan = board.present(), board.plan()

    def work(task: Task) -> None:
        advice = lotsim.advise(*plan, time_limit=asked.seconds, progress=task.on_share_so_far)
        board.note("advice", advice, step)

    board.start("Trying measures", work)


def advice_data(board: Board) -> Data | None:
    advice: lotsim.Advice | None = board.noted("advice")
    if advice is None:
        return None
    rows = [
        {
            "text": own.text,
            "size": own.size,
            "gain": summary.gain_text(advice, own),
            "orders": summary.orders_text(own),
            "isClear": own.is_clear,
        }
        for own in summary.listed_remedies(advice)
    ]
    lines = [line for line in summary.headline(advice) if not line.startswith("The best")]
    saved = "Lateness saved" if advice.objective == "total_tardiness" else "Ends sooner by"
    return {"lines": lines, "saved": saved, "rows": rows}


def try_measure(board: Board, asked: requests.Pick) -> None:
    """With the plan that was found for it."""
    board.plan()
    advice: lotsim.Advice | None = board.noted("advice")
    remedies = summary.listed_remedies(advice) if advice else []
    if asked.number > len(remedies):
        raise InputError("the plan has changed since those measures were tried; ask again")
    remedy = remedies[asked.number - 1]
    note = "The plan was searched again with it, so some of the change may be due to that."
    result = remedy.result
    board.add_plan(remedy.text, result.shop, result.pick(), "what-if", notes=(note,))
