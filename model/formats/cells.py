"""Reads cells as values, and gathers the faults so that they all come at once."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta
from difflib import get_close_matches
from typing import TypeVar

from lotsim.model import limits
from lotsim.model.clock import SECONDS, Clock
from lotsim.model.errors import InputError, quoted, unknown
from lotsim.model.fields import parse_moment
from lotsim.model.formats.dates import DateStyle, read_time_of_day
from lotsim.model.formats.numbers import NumberStyle, Percent, is_number
from lotsim.model.formats.table import FORMULA_FAULT, Cell, as_name, loosely

T = TypeVar("T")


class CellReader:
    """`figures` are all of a file's cells that hold numbers or dates: they settle its style.

    A cell that cannot be read gives None, and a line in `faults`.
    """

    def __init__(self, figures: Iterable[Cell], delimiter: str | None) -> None:
        cells = list(figures)
        self._numbers = NumberStyle(cells, delimiter)
        self._dates = DateStyle(cells)
        self.faults: dict[str, str] = {}

    def fault(self, cell: Cell, text: str) -> None:
        self.faults.setdefault(cell.place, text)

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*(f"{place}: {text}" for place, text in self.faults.items()))

    def name(self, cell: Cell) -> str | None:
        return self.read(cell, _name)

    def known(self, cell: Cell, what: str, names: "Names") -> str | None:
        typed = self.name(cell)
        if typed is None or names.find(typed) in names.known:
            return typed and names.find(typed)
        self.fault(cell, unknown(what, typed, names.known))
        return None

    def number(self, cell: Cell, otherwise: float | None = None) -> float | None:
        number = self.read(cell, self._numbers.read)
        return otherwise if number is None else number

    def share(self, cell: Cell, otherwise: float | None = None) -> float | None:
        """A number, which may be typed as a percentage."""
        if not (isinstance(cell.value, str) and cell.value.endswith("%")):
            return self.number(cell, otherwise)
        percent = self.number(cell._replace(value=cell.value[:-1].strip()))
        return otherwise if percent is None else percent / 100

    def pieces(self, cell: Cell) -> int | None:
        number = self.number(cell)
        if number is None:
            return None
        is_share = isinstance(cell.value, Percent) or "%" in str(cell.value)
        if is_share or not 0 <= number <= limits.LOT or abs(number - round(number)) > 1e-9:
            self.fault(cell, "this is no count of pieces; give a whole number from 0")
            return None
        return round(number)

    def duration(self, cell: Cell, unit: str | None) -> float | None:
        """A number, or in a shop with a time unit also a cell that is formatted like 0:01:30."""
        value = cell.value
        if isinstance(value, time):
            value = datetime.combine(datetime.min, value) - datetime.min
        if isinstance(value, timedelta) and unit in SECONDS:
            return round(value.total_seconds(), 3) / SECONDS[str(unit)]
        return self.number(cell)

    def date(self, cell: Cell) -> datetime | None:
        return self.read(cell, self._dates.read)

    def moment(self, cell: Cell) -> float | datetime | None:
        return self.number(cell) if is_number(cell) or cell.empty else self.date(cell)

    def time_of_day(self, cell: Cell) -> str | None:
        return self.read(cell, read_time_of_day)

    def is_broken(self, cell: Cell) -> bool:
        return type(cell.value) is str and bool(FORMULA_FAULT.fullmatch(cell.value))

    def read(self, cell: Cell, read: Callable[[Cell], T]) -> T | None:
        try:
            if self.is_broken(cell):
                raise ValueError(f"its formula gives {cell.value}; {_fix_for(str(cell.value))}")
            return read(cell)
        except ValueError as error:
            self.fault(cell, str(error))
            return None


def _fix_for(formula_fault: str) -> str:
    if formula_fault == "#NOT CALCULATED":
        return "open the file in a spreadsheet program, recalculate it, and save it"
    return "mend it, and save again"


def _name(cell: Cell) -> str:
    value = cell.value
    if isinstance(value, float):
        return as_name(value)
    if not isinstance(value, str):
        raise ValueError(f"{quoted(str(value))} is no name; format the cell as text and retype it")
    if not value:
        raise ValueError("a name is missing; fill it in")
    return str(value)


class Names:
    """Finds a known name as it was typed: in any letter case, or with its zeros lost to Excel."""

    def __init__(self, known: Iterable[str]) -> None:
        self.known: dict[str, None] = {}
        self._loose: dict[str, list[str]] = {}
        self._by_digits: dict[str, dict[str, str]] = {}
        for name in known:
            self.add(name)

    def add(self, name: str) -> None:
        if name not in self.known:
            self.known[name] = None
            self._loose.setdefault(loosely(name), []).append(name)
            self._by_digits.setdefault(_digits(name), {})[loosely(name)] = name

    def __contains__(self, typed: str) -> bool:
        return self.find(typed) in self.known

    def is_blank(self, cell: Cell) -> bool:
        """A dash counts as an empty cell, unless it is somebody's name."""
        return cell.empty and cell.value not in self.known

    def has_lookalike(self, name: str) -> bool:
        return len(self._loose[loosely(name)]) > 1

    def find(self, typed: str) -> str:
        """The known name, or `typed` itself if none or several fit."""
        fitting = self._loose.get(loosely(typed), [])
        return fitting[0] if len(fitting) == 1 else typed

    def meant_by(self, typed: str) -> str | None:
        """The name of which `typed` is likely a misspelling. Another number is another thing."""
        alike = self._by_digits.get(_digits(typed), {})
        near = get_close_matches(loosely(typed)[:200], alike, 1, 0.75)
        return alike[near[0]] if near else None


def _digits(name: str) -> str:
    return re.sub(r"\D", "", name).lstrip("0")


def typed_time(value: float | datetime | str, clock: Clock, option: str) -> float:
    """An option's time, given as a number or as a date in any form that a table may have."""
    moment: object = value
    if isinstance(value, str):
        reader = CellReader([], ",")
        moment = reader.moment(Cell(value.strip(), option))
        reader.raise_faults()
    try:
        return clock.time(parse_moment(moment))
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
