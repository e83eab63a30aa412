"""The morning: what today's file and the floor report, and the replan from there."""

from functools import partial
from pathlib import Path
from typing import Any

import lotsim
from lotsim.board import requests
from lotsim.board.board import Board
from lotsim.board.naming import SublotName
from lotsim.board.searches import searching
from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.notes import collected
from lotsim.model.formats.schedule_tables.work_list_entries import TO_FILL_IN, entry_fault
from lotsim.model.rules import Rules
from lotsim.model.schedule import Entry, Schedule, TimedSublot, entries_of, with_entries
from lotsim.model.shop import Shop
from lotsim.report.review_text import assumption_lines, record_lines
from lotsim.report.units import moment

_SAID = [name for name in Entry._fields if name in requests.ProgressEntry.model_fields]


def note_progress(board: Board, progress: requests.ProgressEntries) -> None:
    board.last_plan()
    board.history.change(progress=progress, progress_round=board.present().round)


def take_lists(board: Board, path: Path) -> None:
    """What is filled in on work lists joins what was typed, and has the last word."""
    (shop, schedule), typed = board.last_plan(), board.history.progress
    lists = lotsim.read_schedules(path, shop, encoding=board.encoding)[0]
    if not (isinstance(lists, Schedule) and entries_of(lists)):
        raise InputError(f"{path}: nothing is filled in; enter the progress on its work lists")
    entries = []
    for entry in entries_of(lists):
        sublot, said = lists.sublots[entry.position], {k: getattr(entry, k) for k in _SAID}
        name = SublotName.of(sublot)
        if (position := name.find(schedule)) is not None:
            planned = schedule.sublots[position]
            said["worker"] = sublot.worker if sublot.worker != planned.worker else None
        entries.append(requests.ProgressEntry(sublot=name, **said))
    listed = {own.sublot.find(schedule) for own in entries} - {None}
    entries += [
        e for e in (typed.entries if typed else ()) if e.sublot.find(schedule) not in listed
    ]
    times = [time for own in entries_of(lists) for time in (own.start, own.end) if time]
    at = typed.at if typed else max([usual_now(board), *times])
    note_progress(board, requests.ProgressEntries(at=at, entries=tuple(entries)))


def _as_reported(board: Board, typed: requests.ProgressEntries) -> tuple[Shop, Schedule, float]:
    """The shop as it is now, the last plan with its entries, and the time. Its start may be new."""
    (old, schedule), shop = board.last_plan(), board.shop()
    shift = shop.clock.time(old.start) if old.start and shop.clock.dated else 0.0
    # A what-if has only supposed that the time up to it went as planned.
    schedule = schedule.model_copy(update={"frozen_until": board.present().reported_until or None})
    if typed.at + shift < 0:
        start = moment(shop.clock, 0)
        raise InputError(f"the shop's file starts at {start}; give that time, or a later one")
    return shop, _with_entries(old, schedule, typed, shift), typed.at + shift


def replan(board: Board, asked: requests.Replan) -> None:
    board.last_plan()
    if board.history.progress is None:
        raise InputError("give the time from which to replan")
    shop, schedule, at = _as_reported(board, board.history.progress)
    steady = at + asked.steady_for if asked.steady_for else None
    search = partial(lotsim.replan, shop, schedule, at, steady=steady)
    title = f"Replanned from {moment(shop.clock, at)}"
    title += f", steady until {moment(shop.clock, steady)}" if steady else ""
    fields = {"round": str(board.history.saved.revision), "reported_until": at}
    board.start("Replanning", searching(board, title, search, asked.seconds, **fields))


def _with_entries(
    shop: Shop, schedule: Schedule, progress: requests.ProgressEntries, shift: float
) -> Schedule:
    """As if the entries had been read from its work lists."""
    sublots, entries, faults = list(schedule.sublots), [], list[str | None]()
    for own in progress.entries:
        where = f"{own.sublot.title} on {own.sublot.machine}"
        if (position := own.sublot.find(schedule)) is None:
            faults.append(f"{where}: it has been split or merged since; clear its row, or undo")
            continue
        sublots[position] = _corrected(shop, sublots[position], own)
        said = own.model_dump(include=set(_SAID), exclude_none=True)
        said |= {edge: said[edge] + shift for edge in ("start", "end") if edge in said}
        if places := {key: f"{where}, {TO_FILL_IN[key]}" for key in TO_FILL_IN if key in said}:
            entries.append(Entry(position, places, **said))
            faults.append(entry_fault(entries[-1], sublots[position].quantity))
    if any(faults):
        raise InputError(*filter(None, faults))
    return with_entries(schedule.model_copy(update={"sublots": tuple(sublots)}), entries)


def _corrected(shop: Shop, sublot: TimedSublot, entry: requests.ProgressEntry) -> TimedSublot:
    """On the machine and with the worker that it really had."""
    machine, worker = entry.machine or entry.sublot.machine, entry.worker or sublot.worker
    if (machine, worker) == (sublot.machine, sublot.worker):
        return sublot
    book = Rules(shop).book
    if not book.may_work_on(book.steps[sublot.job, sublot.operation], machine, worker):
        who = f" by {quoted(worker)}" if worker else ""
        fix = "correct the machine or the worker"
        raise InputError(f"{entry.sublot.title} cannot be run on {quoted(machine)}{who}; {fix}")
    unstated = dict.fromkeys(("stints", "takeovers", "planned_worker", "load"))
    return sublot.model_copy(update={"machine": machine, "worker": worker, **unstated})


def news(board: Board) -> dict[str, Any]:
    """What is new, finished and behind at the time that was typed, and what a replan assumes."""
    typed = board.history.progress or requests.ProgressEntries(at=usual_now(board))
    shop, schedule, at = _as_reported(board, typed)
    with collected():  # the replan gives its warnings
        review = lotsim.review(shop, schedule, at)
    old = board.last_plan()[0]
    before = {job.name: job for job in old.jobs}
    changes = [
        text for job in shop.jobs for text in _changes(old, before.get(job.name, job), shop, job)
    ]
    lines = record_lines(shop.clock, review)
    lines += [("Behind", ", ".join(review.behind))] * bool(review.behind)
    lines += [("Changed", "; ".join(changes))] * bool(changes)
    return {"lines": [*lines, *assumption_lines(review)]}


def usual_now(board: Board) -> float:
    """In the plan's time: the start of today's file, or else the time of the last replan."""
    clock, start = board.last_plan()[0].clock, board.shop().start
    return max(board.present().reported_until, clock.time(start) if start and clock.dated else 0.0)


def _changes(old: Shop, was: lotsim.Job, shop: Shop, job: lotsim.Job) -> list[str]:
    if was is job:
        return []
    texts = [f"{job.name}: {job.quantity:,} pieces, not {was.quantity:,}"] * (
        job.quantity != was.quantity
    )
    dues = [
        "never" if own.due is None else moment(of.clock, of.clock.time(own.due))
        for of, own in ((shop, job), (old, was))
    ]
    return texts + [f"{job.name}: due {dues[0]}, not {dues[1]}"] * (dues[0] != dues[1])
