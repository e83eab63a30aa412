"""The board: its history of steps, the shop's file, and the task that runs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

import lotsim
from lotsim.board import requests
from lotsim.board.additions import Addition, Kind, with_addition
from lotsim.board.answers import answer_lines
from lotsim.board.files import Files, Findings, Tables, checked, on_disk, stamp_of
from lotsim.board.history import History, Step
from lotsim.board.store import Store
from lotsim.board.task import Task
from lotsim.editing import Editor
from lotsim.model.errors import InputError
from lotsim.model.result import Result
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.words import some
from lotsim.scenarios.scenario import Scenario


class ConflictError(Exception):
    """The page is behind the board, or the board is busy."""


class NamedScenario(NamedTuple):
    title: str
    scenario: Scenario
    notes: Sequence[str] = ()


class Board:
    """`source` is the shop's file, which is only ever read."""

    def __init__(self, folder: Path, source: Path | None, encoding: str | None) -> None:
        self.folder, self.source, self.encoding = folder, source, encoding
        self.store = Store(folder)
        self.history = History(self.store)
        self.lock = RLock()
        self.task: Task | None = None
        self.has_searched = False
        """Until then, the search may have to be compiled."""
        self.scenario: NamedScenario | None = None
        """From a file."""
        self.chances: tuple[str, dict[tuple[str | None, str | None], lotsim.Replay]] = "", {}
        """Under which scenario, and by the keys of shop and schedule."""
        self._dropped: tuple[Files, str | None] | None = None
        self._noted: dict[str, tuple[object, Any]] = {}
        if source and not self.history.step:
            self.reload()

    @contextmanager
    def changing(self, revision: int) -> Iterator[None]:
        """Only a page that has seen the latest change may make the next."""
        with self.lock:
            if self.task and self.task.is_running:
                raise ConflictError("The board is busy. Wait for it, or press Stop.")
            self.require_seen(revision)
            yield

    def require_seen(self, revision: int) -> None:
        if revision != self.history.saved.revision:
            raise ConflictError("The plan was changed in another tab, so this was not done.")

    def note(self, name: str, value: object, step: Step | None = None) -> None:
        """Something that was worked out, and holds for as long as the plan does."""
        self._noted[name] = (step or self.present()).plan_key, value

    def noted(self, name: str) -> Any:
        key, value = self._noted.get(name, (None, None))
        return value if self.history.step and key == self.history.step.plan_key else None

    @property
    def source_has_changed(self) -> bool:
        stamp = stamp_of(self.source) if self.source else None
        return stamp not in (None, self.history.saved.file_stamp)

    def reload(self) -> None:
        if self.source is None:
            raise InputError("the board was started without a file; drop one in")
        self._dropped = None
        self._open(self.source, file_stamp=stamp_of(self.source))

    def take(self, files: Files, folder: str | None) -> None:
        """One file, or the tables of a folder. Loose ones may replace some of the last folder's."""
        step, whole, name, notes = self.history.step, files, folder or "files", list[str]()
        if step and step.tables and not folder:
            tables = self.history.get(Tables, step.tables)
            if together := tables.with_files(files):
                whole, name, new = together, tables.name, some([own for own, _ in files])
                notes.append(f"Read {new}, with the other tables of {name} as they were.")
        with on_disk(whole, name, self.folder) as path:
            self._open(path, notes)
        self._dropped = files, folder

    def answer(self, asked: requests.Answers) -> None:
        """Remember the answers, and read the last file again with them."""
        answers = self.history.saved.answers | asked.answers
        self.history.change(answers={key: own for key, own in answers.items() if own})
        if self._dropped:
            self.take(*self._dropped)
        elif self.source:
            self.reload()
        else:
            raise InputError("the answer is remembered; drop the file in again")

    def _open(self, path: Path, notes: Sequence[str] = (), **more: object) -> None:
        """A file with faults leaves the steps as they are."""
        read = checked(path, self.encoding, self.history.saved.answers)
        more |= {"faults": read.faults, "questions": read.questions}
        if read.shop is None:
            self.history.change(**more)
            return
        step = self._step_for(read.shop, read.findings)
        tables = self.history.keep(Tables.of(path)) if path.is_dir() else None
        fields = {"tables": tables, "notes": (*notes, *step.notes)}
        self.history.add(step.model_copy(update=fields), **more)

    def _step_for(self, shop: Shop, findings: Findings) -> Step:
        """For the same shop, its plan stays to replan from, and so does all that was added."""
        history, old = self.history, self.history.step
        fields: dict[str, Any] = {
            "title": f"Read {findings.name}",
            "findings": history.keep(findings),
        }
        if old is None or old.schedule is None:
            return Step(shop=history.keep(shop), round=str(history.saved.revision), **fields)
        if not _is_same_shop(shop, history.plan_of(old)[0]):
            note = "This is another shop, so the plan is put away. Undo brings it back."
            fields |= {"round": str(history.saved.revision), "notes": (note,)}
            return Step(shop=history.keep(shop), **fields)
        kept, notes = [], []
        for addition in old.additions:
            try:
                shop = addition.added_to(shop)
                kept.append(addition)
            except InputError as error:
                notes.append(f"No longer in force: {addition.title}, as {error.faults[0]}.")
        notes += [f"Still in force: {own.title}." for own in kept]
        fields |= {"shop": history.keep(shop), "additions": tuple(kept), "notes": tuple(notes)}
        return old.model_copy(update=fields | {"front": None, "edited": None, "answer": ()})

    def go(self, steps: int) -> None:
        """Undo or redo."""
        position = self.history.saved.position + steps
        if not 0 <= position < len(self.history.saved.steps):
            raise InputError(f"there is nothing to {'undo' if steps < 0 else 'redo'}")
        self.history.change(position=position)

    def present(self) -> Step:
        if self.history.step is None:
            raise InputError("there is no shop yet; drop in a workbook, or take the example")
        return self.history.step

    def shop(self) -> Shop:
        return self.history.get(Shop, self.present().shop)

    def last_plan(self) -> tuple[Shop, Schedule]:
        """With the shop that it was made for."""
        if self.present().schedule is None:
            raise InputError("there is no plan yet; press Plan")
        return self.history.plan_of(self.present())

    def plan(self) -> tuple[Shop, Schedule]:
        """The present one, if it is up to date."""
        plan, step = self.last_plan(), self.present()
        if step.planned_for != step.shop:
            raise InputError("the shop has changed since this plan; replan first, under Progress")
        return plan

    def editor(self) -> Editor:
        plan = self.plan()
        editor: Editor = self.noted("editor") or Editor(*plan)
        self.note("editor", editor)
        return editor

    def pick(self, asked: requests.Pick) -> None:
        step, number = self.present(), asked.number
        if step.front is None:
            raise InputError("there are no schedules to pick from; press Plan")
        result = self.history.get(Result, step.front)
        self.add_plan(f"Picked schedule {number}", result.shop, result.pick(number), picked=number)

    def compare(self, keep: bool) -> None:
        """Keep the present plan to compare others with, or forget the kept one."""
        self.last_plan()
        self.history.amend(before=self.present().set_aside() if keep else None)

    def add_plan(
        self, title: str, shop: Shop, schedule: Schedule, adds: Kind | None = None, **fields: Any
    ) -> None:
        """If it `adds` a what-if or an order, the plan before is kept to compare with."""
        history, old, old_shop = self.history, self.present(), self.shop()
        shop_key = old.shop if shop is old_shop else history.keep(shop)
        if old.schedule and "answer" not in fields:
            planned_for, before = history.plan_of(old)
            if planned_for.clock == shop.clock:
                fields["answer"] = tuple(answer_lines(shop, before, schedule))
        if adds:
            addition = Addition.between(old_shop, shop, adds, title)
            fields["additions"] = tuple(with_addition(old.additions, addition))
        step = Step(
            title=title,
            shop=shop_key,
            findings=old.findings,
            tables=old.tables,
            schedule=history.keep(schedule),
            planned_for=shop_key,
            frozen_until=schedule.frozen_until,
            front=old.front if shop_key == old.shop or "picked" in fields else None,
            additions=old.additions,
            before=old.set_aside() if adds in ("order", "what-if") else old.before,
            round=old.round,
            reported_until=min(old.reported_until, schedule.frozen_until or 0.0),
        )
        history.add(step.model_copy(update=fields))

    def start(self, title: str, work: Callable[[Task], None]) -> Task:
        self.task = Task(title, self.shop().clock, work)
        self.task.start()
        return self.task

    def stop(self) -> None:
        if self.task:
            self.task.stop()


def _is_same_shop(shop: Shop, other: Shop) -> bool:
    """Its start may have moved, as that of a daily export does."""
    shares_orders = {job.name for job in shop.jobs} & {job.name for job in other.jobs}
    is_alike = (shop.time_unit, bool(shop.start)) == (other.time_unit, bool(other.start))
    return bool(shares_orders) and is_alike
