"""All that the board remembers: its steps, for undo and redo, and what goes with them."""

import json
from collections import OrderedDict
from typing import Any, TypeVar

from pydantic import BaseModel, Field

from lotsim.board.additions import Addition
from lotsim.board.answers import Line
from lotsim.board.migration import from_version_1
from lotsim.board.requests import ProgressEntries
from lotsim.board.store import Store, key_of
from lotsim.model.errors import InputError, Question
from lotsim.model.fields import Record
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop

M = TypeVar("M", bound=BaseModel)

_MOST_STEPS = 200
_MOST_IN_MEMORY = 12  # documents


class Step(Record):
    """The board after one action. Shops, schedules and results are the keys of documents."""

    title: str
    shop: str
    findings: str
    """What `check` said of the file."""
    tables: str | None = None
    """If the file was a folder."""
    schedule: str | None = None
    planned_for: str | None = None
    """The shop of the schedule. After a reload, that is an earlier one."""
    frozen_until: float | None = None
    reported_until: float = 0.0
    """The time of the last replan. A what-if may have frozen more."""
    front: str | None = None
    picked: int | None = None
    edited: int | None = None
    answer: tuple[Line, ...] = ()
    notes: tuple[str, ...] = ()
    additions: tuple[Addition, ...] = ()
    before: "Step | None" = None
    """To compare with: the plan before the last what-if, or one that was kept."""
    round: str = ""
    """It changes when a replan uses up the progress that was typed."""

    @property
    def plan_key(self) -> tuple[str | None, str | None, float | None]:
        return self.planned_for, self.schedule, self.frozen_until

    def documents(self) -> set[str]:
        keys = (self.shop, self.findings, self.tables, self.schedule, self.planned_for, self.front)
        return set(filter(None, keys)) | (self.before.documents() if self.before else set())

    def set_aside(self) -> "Step":
        return self.model_copy(update={"before": None, "front": None, "answer": (), "notes": ()})


class Saved(Record):
    revision: int = 0
    steps: tuple[Step, ...] = ()
    position: int = -1
    progress: ProgressEntries | None = None
    progress_round: str = ""
    file_stamp: str | None = None
    """Of the shop's file, when it was last read."""
    faults: tuple[str, ...] = ()
    """Of the last file, if that could not be read."""
    questions: tuple[Question, ...] = ()
    """That the last file left open."""
    answers: dict[str, str] = Field(default_factory=dict)
    """To any file's questions so far."""

    def documents(self) -> set[str]:
        return {key for step in self.steps for key in step.documents()}


class History:
    """Nothing changes in memory before it is on the disk."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._unsaved: dict[str, str] = {}
        self._in_memory: OrderedDict[str, Any] = OrderedDict()
        try:
            data = json.loads(store.load() or "{}")
            is_old = data and store.version == 1
            self.saved = Saved.model_validate(from_version_1(data, store.get) if is_old else data)
            for key in self.step.documents() if self.step else ():
                store.get(key)
        except (InputError, ValueError, LookupError, TypeError, AttributeError):
            raise store.damaged() from None

    @property
    def step(self) -> Step | None:
        return self.saved.steps[self.saved.position] if self.saved.steps else None

    @property
    def progress(self) -> ProgressEntries | None:
        """What has been typed since the last replan."""
        step = self.step
        is_typed = step and step.schedule and step.round == self.saved.progress_round
        return self.saved.progress if is_typed else None

    def keep(self, document: BaseModel) -> str:
        """Its key. It is stored with the next change."""
        text = document.model_dump_json(by_alias=True, exclude_none=True)
        key = key_of(text)
        self._unsaved[key] = text
        self._remember(key, document)
        return key

    def get(self, kind: type[M], key: str) -> M:
        document: M | None = self._in_memory.get(key)
        if document is None:
            document = kind.model_validate_json(self._unsaved.get(key) or self._store.get(key))
        self._remember(key, document)
        return document

    def plan_of(self, step: Step) -> tuple[Shop, Schedule]:
        assert step.planned_for
        assert step.schedule
        schedule = self.get(Schedule, step.schedule)
        if schedule.frozen_until != step.frozen_until:  # which its file leaves out
            schedule = schedule.model_copy(update={"frozen_until": step.frozen_until})
            self._remember(step.schedule, schedule)
        return self.get(Shop, step.planned_for), schedule

    def add(self, step: Step, **more: object) -> None:
        steps = (*self.saved.steps[: self.saved.position + 1], step)[-_MOST_STEPS:]
        self.change(steps=steps, position=len(steps) - 1, **more)

    def amend(self, **fields: object) -> None:
        """The present step, with nothing to undo."""
        steps, position = list(self.saved.steps), self.saved.position
        steps[position] = steps[position].model_copy(update=fields)
        self.change(steps=tuple(steps))

    def change(self, **fields: object) -> None:
        new = self.saved.model_copy(update={"revision": self.saved.revision + 1, **fields})
        used, documents = new.documents(), self._unsaved
        self._unsaved = {}
        documents = {key: text for key, text in documents.items() if key in used}
        self._store.save(new.model_dump_json(), documents, self.saved.documents() - used)
        self.saved = new

    def _remember(self, key: str, document: BaseModel) -> None:
        self._in_memory[key] = document
        self._in_memory.move_to_end(key)
        while len(self._in_memory) > _MOST_IN_MEMORY:
            self._in_memory.popitem(last=False)
