"""Reading on trial. A column or table that is only likely to be ours must fit, or is left."""

import re
from collections.abc import Callable
from typing import NamedTuple

from lotsim.model.errors import InputError
from lotsim.model.formats.notes import Unused, collected, note, pass_on, questions_in
from lotsim.model.formats.shop_tables.questions import Unanswered
from lotsim.model.formats.table import column_letters
from lotsim.model.shop import Shop


class Part(NamedTuple):
    """A column of a sheet, or without one the whole sheet."""

    place: str
    column: int | None = None
    label: str = "it"

    def holds(self, fault: str) -> bool:
        if self.column is None:
            return fault.startswith((f"{self.place},", f"{self.place}:"))
        cell = f"{self.place}, cell {column_letters(self.column)}"
        return bool(re.match(re.escape(cell) + "[0-9]", fault))


Read = Callable[[set[Part], list[Part]], Shop]
"""Reads without the given parts, and adds those that it takes on trial to the list."""


class _Trial(NamedTuple):
    shop: Shop | None
    faults: tuple[str, ...]
    parts: list[Part]
    notes: list[Warning]


def read_on_trial(read: Read) -> Shop:
    dropped: dict[Part, str] = {}
    first = trial = _attempt(read, set())
    while trial.shop is None and (misfits := _misfits(read, trial, set(dropped))):
        dropped |= misfits
        trial = _attempt(read, set(dropped))
    if trial.shop is None:
        # Leaving a part out can cause faults of its own, which would only mislead.
        is_asked = any(question.required for question in questions_in(trial.notes))
        told = trial if is_asked or set(trial.faults) <= set(first.faults) else first
        pass_on(told.notes)
        raise InputError(*told.faults)
    # One part may have been blamed for a clash with another that has gone since.
    for part in list(dropped)[:-1]:
        if (again := _attempt(read, dropped.keys() - {part})).shop:
            trial = again
            del dropped[part]
    for part, fault in dropped.items():
        reason = fault.removeprefix(part.place).lstrip(",: ")
        note(Unused, part.place, f"{part.label} is not used, since it does not fit: {reason}")
    pass_on(trial.notes)
    assert trial.shop
    return trial.shop


def _attempt(read: Read, dropped: set[Part]) -> _Trial:
    parts: list[Part] = []
    shop, faults = None, tuple[str, ...]()
    with collected() as notes:
        try:
            shop = read(dropped, parts)
        except InputError as error:
            faults = error.faults
            parts = [] if isinstance(error, Unanswered) else parts
    return _Trial(shop, faults, [part for part in parts if part not in dropped], notes)


def _misfits(read: Read, trial: _Trial, dropped: set[Part]) -> dict[Part, str]:
    """The parts to leave out next, each with the fault that it is blamed for."""
    columns = [part for part in trial.parts if part.column is not None]
    sheets = [part for part in trial.parts if part.column is None]
    for parts in (columns, sheets):
        if blamed := {p: f for p in parts for f in reversed(trial.faults) if p.holds(f)}:
            return blamed
    # A fault may also show in another cell than its cause.
    for part in trial.parts:
        left = set(_attempt(read, dropped | {part}).faults)
        if left < set(trial.faults):
            return {part: next(fault for fault in trial.faults if fault not in left)}
    if len(trial.parts) > 1 and _attempt(read, dropped | set(trial.parts)).shop:
        return dict.fromkeys(trial.parts, trial.faults[0])
    return {}
