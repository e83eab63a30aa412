"""Edits by hand, and what the page asks before it makes one."""

from typing import Any

from lotsim.board import requests
from lotsim.board.answers import sent_elsewhere
from lotsim.board.board import Board
from lotsim.editing import Editor, first_effects, first_hold
from lotsim.model.errors import InputError, PlanError

_DONE = {"move": "Moved", "split": "Split", "merge": "Merged", "pin": "Pinned", "unpin": "Unpinned"}


def edit(board: Board, asked: requests.Edit) -> None:
    """One that changes nothing is no step."""
    old = board.editor()
    new, notes = _pinned(old, asked) if asked.kind == "pin" else (_edited(old, asked), [])
    if new.shop is old.shop and _work_of(new) == _work_of(old):
        return
    title, adds = f"{_DONE[asked.kind]} {asked.sublot.title}", asked.kind in ("pin", "unpin")
    board.add_plan(
        title,
        new.shop,
        new.schedule,
        "pin" if adds else None,
        edited=new.edited,
        notes=(*notes, *sent_elsewhere(old.schedule, new.schedule, new.edited)),
    )
    board.note("editor", new)


def _edited(editor: Editor, asked: requests.Edit) -> Editor:
    sublot = asked.sublot.position(editor.schedule)
    if asked.kind == "move":
        return editor.move(sublot, **_target(asked))
    if asked.kind == "split":
        return editor.split(sublot, asked.quantity)
    return editor.merge(sublot) if asked.kind == "merge" else editor.unpin(sublot)


def _pinned(editor: Editor, asked: requests.Edit) -> tuple[Editor, list[str]]:
    """Merged first, where it must be. What no pin can hold is left out, and a note says so."""
    sublot, worker = asked.sublot.position(editor.schedule), asked.keeps_worker
    start = asked.keeps_start if asked.start is None else max(0.0, asked.start)
    own = editor.schedule.sublots[sublot]
    parts = [s for s in editor.schedule.sublots if (s.job, s.operation) == (own.job, own.operation)]
    is_on_one_machine = all(part.machine == own.machine for part in parts)
    if len(parts) > 1 and (start is not False or not is_on_one_machine):
        try:
            editor = editor.merge(sublot)
        except PlanError as error:
            if not is_on_one_machine:
                raise
            note = f"Only its machine is pinned, as it cannot be merged: {error.faults[0]}."
            return editor.pin(sublot, start=False), [note]
        assert editor.edited is not None
        sublot = editor.edited
    try:
        return editor.pin(sublot, start=start, worker=worker), []
    except PlanError as error:
        if not worker:
            raise
        return editor.pin(sublot, start=start), [f"Its worker is not pinned. {error.faults[0]}."]


def _target(asked: requests.Edit) -> dict[str, Any]:
    start = None if asked.start is None else max(0.0, asked.start)
    return {
        "start": start,
        "machine": asked.machine,
        "worker": asked.worker,
        "alone": asked.alone,
        "join": True,
    }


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
    return {"moved": list(first_effects(editor, sublot, asked.until, *_target(asked).values()))}


def hold(board: Board, asked: requests.Edit) -> dict[str, Any]:
    """The first time from `start` on at which it can be pinned. It has been tried."""
    editor = board.editor()
    time = first_hold(editor, asked.sublot.position(editor.schedule), asked.start or 0.0)
    if time is None:
        raise InputError(f"{asked.sublot.title} cannot be held until then")
    return {"hold": time}
