"""Edits by hand, and what the page asks before it makes one."""

from math import ceil
from typing import Any

from lotsim.board import requests
from lotsim.board.answers import sent_elsewhere
from lotsim.board.board import Board
from lotsim.editing import Editor, first_effects
from lotsim.editing.pins import TooSoonError
from lotsim.model.errors import InputError
from lotsim.model.rules import noise

_DONE = {"move": "Moved", "split": "Split", "merge": "Merged", "pin": "Pinned", "unpin": "Unpinned"}


def edit(board: Board, asked: requests.Edit) -> None:
    """One that changes nothing is no step."""
    old = board.editor()
    new = _edited(old, asked)
    if new.shop is old.shop and _work_of(new) == _work_of(old):
        return
    title, adds = f"{_DONE[asked.kind]} {asked.sublot.title}", asked.kind in ("pin", "unpin")
    board.add_plan(
        title,
        new.shop,
        new.schedule,
        "pin" if adds else None,
        edited=new.edited,
        notes=sent_elsewhere(old.schedule, new.schedule, new.edited),
    )
    board.note("editor", new)


def _edited(editor: Editor, asked: requests.Edit) -> Editor:
    sublot = asked.sublot.position(editor.schedule)
    if asked.kind == "move":
        return editor.move(sublot, **_target(asked))
    if asked.kind == "split":
        return editor.split(sublot, asked.quantity)
    if asked.kind == "merge":
        return editor.merge(sublot)
    if asked.kind == "unpin":
        return editor.unpin(sublot)
    start = asked.keeps_start if asked.start is None else max(0.0, asked.start)
    return editor.pin(sublot, start=start, worker=asked.keeps_worker)


def _target(asked: requests.Edit) -> dict[str, Any]:
    start = None if asked.start is None else max(0.0, asked.start)
    return {"start": start, "machine": asked.machine, "worker": asked.worker, "alone": asked.alone}


def _work_of(editor: Editor) -> set[tuple[object, ...]]:
    return {
        (
            s.job,
            s.operation,
            s.quantity,
            s.machine,
            s.worker,
            s.start,
            s.end,
            s.stints and s.stints[-1].worker,
        )
        for s in editor.schedule.sublots
    }


def options(board: Board, asked: requests.Edit) -> dict[str, Any]:
    editor = board.editor()
    return {"options": editor.options(asked.sublot.position(editor.schedule), alone=asked.alone)}


def landing(board: Board, asked: requests.Edit) -> dict[str, Any]:
    editor = board.editor()
    return {"landing": editor.landing(asked.sublot.position(editor.schedule), **_target(asked))}


def early_look(board: Board, asked: requests.EarlyLook) -> dict[str, Any]:
    """A large plan takes seconds to run, so the part that is on the screen comes first."""
    editor = board.editor()
    sublot = asked.sublot.position(editor.schedule)
    return {"moved": list(first_effects(editor, sublot, asked.until, **_target(asked)))}


def hold(board: Board, asked: requests.Edit) -> dict[str, Any]:
    """The first time from `start` on at which it can be pinned. It has been tried."""
    editor, time = board.editor(), asked.start or 0.0
    sublot, minute = asked.sublot.position(editor.schedule), 60 * editor.shop.clock.second
    for _ in range(3):
        time = ceil((time - noise(time)) / minute) * minute if minute else time
        try:
            editor.pin(sublot, start=time)
        except TooSoonError as error:
            time = error.first_time
        else:
            return {"hold": time}
    raise InputError(f"{asked.sublot.title} cannot be held until then")
