"""What a planner can do on the board. Each action is a call of lotsim's, and a step to undo."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock

import lotsim
from lotsim.board import requests, what_if
from lotsim.board.files import Findings, checked, stamp_of
from lotsim.board.history import History, Step
from lotsim.board.store import Store
from lotsim.board.task import Task
from lotsim.editing import Editor
from lotsim.editing.shifts import order_shifts
from lotsim.model.errors import InputError
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.rules.rulebook import title_of
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.units import moment
from lotsim.scenarios.scenario import Scenario
from lotsim.sim.simulate import as_stated

_DONE = {"move": "Moved", "split": "Split", "merge": "Merged", "pin": "Pinned", "unpin": "Unpinned"}


class ConflictError(Exception):
    """The page is behind the board, or the board is busy."""


class Board:
    """`source` is the shop's file, which is only ever read."""

    def __init__(self, folder: Path, source: Path | None, encoding: str | None) -> None:
        self.folder, self.source, self.encoding = folder, source, encoding
        self.store = Store(folder)
        self.history = History(self.store)
        self.lock = RLock()
        self.task: Task | None = None
        self.faults: tuple[str, ...] = ()
        """Of the file that could last not be read."""
        self.scenario: tuple[str, Scenario] | None = None
        """The uploaded one, with its file's name."""
        self.chances: dict[tuple[str | None, str | None], lotsim.Replay] = {}
        self.offer: tuple[Step, lotsim.Promise] | None = None
        self._editor: tuple[Step, Editor] | None = None
        if source and not self.history.step:
            self.reload()

    @contextmanager
    def changing(self, revision: int) -> Iterator[None]:
        """Only a page that has seen the latest change may make the next."""
        with self.lock:
            if self.task and self.task.is_running:
                raise ConflictError("The board is busy. Wait for it, or press Stop.")
            if revision != self.history.saved.revision:
                raise ConflictError("The plan was changed in another tab, so this was not done.")
            yield

    @property
    def source_has_changed(self) -> bool:
        stamp = stamp_of(self.source) if self.source else None
        return stamp not in (None, self.history.saved.file_stamp)

    def reload(self) -> None:
        if self.source is None:
            raise InputError("the board was started without a file; drop one in")
        self.open(self.source, file_stamp=stamp_of(self.source))

    def open(self, path: Path, **more: object) -> None:
        """A file with faults changes nothing but `faults`."""
        try:
            shop, findings = checked(path, self.encoding)
        except InputError as error:
            self.faults = error.faults
            self.history.change(**more)
            return
        self.faults = ()
        self.history.add(self._step_for(shop, findings), **more)

    def _step_for(self, shop: Shop, findings: Findings) -> Step:
        """The plan of the same shop stays, to replan from."""
        history, old = self.history, self.history.step
        title = f"Read {findings.name}"
        step = Step(title=title, shop=history.keep(shop), findings=history.keep(findings))
        if old is None or old.schedule is None:
            return step
        planned_for, _ = history.plan_of(old)
        shares_orders = {job.name for job in shop.jobs} & {job.name for job in planned_for.jobs}
        if not shares_orders or shop.clock != planned_for.clock:
            return step
        kept = ("schedule", "planned_for", "frozen_until")
        return step.model_copy(update={field: getattr(old, field) for field in kept})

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

    def plan(self) -> tuple[Shop, Schedule]:
        """The present one, if it is up to date."""
        step = self.present()
        if step.schedule is None:
            raise InputError("there is no plan yet; press Plan")
        if step.planned_for != step.shop:
            raise InputError("the shop has changed since this plan; replan first, under Progress")
        return self.history.plan_of(step)

    def editor(self) -> Editor:
        if self._editor is None or self._editor[0] is not self.history.step:
            self._editor = self.present(), Editor(*self.plan())
        return self._editor[1]

    def edit(self, asked: requests.Edit) -> None:
        old, sublot = self.editor(), asked.sublot
        start = None if asked.start is None else max(0.0, asked.start)
        pinned_start = asked.keeps_start if start is None else start
        edits: dict[str, Callable[[], Editor]] = {
            "move": lambda: old.move(
                sublot, start=start, machine=asked.machine, worker=asked.worker
            ),
            "split": lambda: old.split(sublot, asked.quantity),
            "merge": lambda: old.merge(sublot),
            "pin": lambda: old.pin(sublot, start=pinned_start, worker=asked.keeps_worker),
            "unpin": lambda: old.unpin(sublot),
        }
        new = edits[asked.kind]()
        title = f"{_DONE[asked.kind]} {title_of(old.schedule.sublots[sublot])}"
        self.add_plan(title, new.shop, new.schedule, edited=new.edited)
        self._editor = self.present(), new

    def pick(self, number: int) -> None:
        step = self.present()
        if step.front is None:
            raise InputError("there are no schedules to pick from; press Plan")
        result = self.history.get(Result, step.front)
        self.add_plan(f"Picked schedule {number}", result.shop, result.pick(number), picked=number)

    def compare(self, keep: bool) -> None:
        """Keep the present plan to compare others with, or forget the kept one."""
        if keep:
            self.plan()
        self.history.change(compared=self.present() if keep else None)

    def suppose(self, asked: requests.Outage | requests.ExtraShift) -> None:
        """The same order of work, in the shop as it would be."""
        shop, schedule = self.plan()
        clock = shop.clock
        if asked.start < (schedule.frozen_until or 0):
            since = moment(clock, schedule.frozen_until or 0)
            raise InputError(f"the past stays as it was; begin at {since} or later")
        if isinstance(asked, requests.Outage):
            changed = what_if.with_outage(shop, asked)
            title = f"{asked.name} is {'down' if asked.kind == 'machine' else 'away'}"
        else:
            changed, title = what_if.with_extra_shift(shop, asked), "An extra shift"
        new = lotsim.simulate(changed, as_stated(Rules(shop), schedule)).schedule
        if faults := lotsim.validate(changed, new).violations:
            raise InputError(*(f"then {fault.message}" for fault in faults))
        title += f" from {moment(clock, asked.start)} to {moment(clock, asked.end)}"
        note = "The order of work is the same. Improve looks for a better one."
        self.add_plan(title, changed, new, compares=True, notes=(note,))

    def note_progress(self, progress: requests.ProgressEntries) -> None:
        self.history.change(progress=progress, progress_for=self.present().schedule)

    def add_plan(
        self, title: str, shop: Shop, schedule: Schedule, compares: bool = False, **fields: object
    ) -> None:
        """With `compares`, the plan before is kept to compare with, unless another is."""
        history, old = self.history, self.present()
        is_same_shop = shop is history.get(Shop, old.shop)
        shop_key = old.shop if is_same_shop else history.keep(shop)
        shifts = order_shifts(shop, history.plan_of(old)[1], schedule) if old.schedule else ()
        step = Step(
            title=title,
            shop=shop_key,
            findings=old.findings,
            schedule=history.keep(schedule),
            planned_for=shop_key,
            frozen_until=schedule.frozen_until,
            front=old.front if is_same_shop or "picked" in fields else None,
            shifts=shifts,
        )
        compared = history.saved.compared or (old if compares else None)
        history.add(step.model_copy(update=fields), compared=compared)

    def start(self, title: str, work: Callable[[Task], None]) -> Task:
        self.task = Task(title, self.history.get(Shop, self.present().shop).clock, work)
        self.task.start()
        return self.task

    def stop(self) -> None:
        if self.task:
            self.task.stopping = True
