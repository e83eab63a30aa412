"""Reads cells as values, and gathers the faults so that they all come at once."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import TypeVar

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.dates import DateStyle, read_time_of_day
from lotsim.model.formats.numbers import NumberStyle, is_number
from lotsim.model.formats.table import Cell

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
        return self._read(cell, _name)

    def number(self, cell: Cell) -> float | None:
        return self._read(cell, self._numbers.read)

    def date(self, cell: Cell) -> datetime | None:
        return self._read(cell, self._dates.read)

    def moment(self, cell: Cell) -> float | datetime | None:
        return self.number(cell) if is_number(cell) or cell.empty else self.date(cell)

    def time_of_day(self, cell: Cell) -> str | None:
        return self._read(cell, read_time_of_day)

    def _read(self, cell: Cell, read: Callable[[Cell], T]) -> T | None:
        try:
            return read(cell)
        except ValueError as error:
            self.fault(cell, str(error))
            return None


def _name(cell: Cell) -> str:
    value = cell.value
    if isinstance(value, float):
        return f"{value:.15g}"
    if not isinstance(value, str):
        raise ValueError(f"{quoted(str(value))} is no name; format the cell as text and retype it")
    if not value:
        raise ValueError("a name is missing; fill it in")
    return value


class Names:
    """Finds a known name as it was typed: in any letter case, or with its zeros lost to Excel."""

    def __init__(self, known: Iterable[str]) -> None:
        self.known = dict.fromkeys(known)
        self._loose: dict[str, list[str]] = {}
        for name in self.known:
            self._loose.setdefault(_loosely(name), []).append(name)

    def find(self, typed: str) -> str:
        """The known name, or `typed` itself if none or several fit."""
        fitting = self._loose.get(_loosely(typed), [])
        return fitting[0] if len(fitting) == 1 else typed


def _loosely(name: str) -> str:
    return name.lstrip("0") if name.isdigit() else " ".join(name.casefold().split())
