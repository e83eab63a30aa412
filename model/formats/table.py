"""Sheets of cells, and the table that sits somewhere on each."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from lotsim.model.errors import InputError, InputWarning, quoted, unknown

Value = str | float | bool | date | time | timedelta


FORMULA_FAULT = re.compile(
    r"#N/A|#NAME\?|#(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|Err:[0-9]+|#ERROR!?|#NOT CALCULATED"
)


class Verbatim(str):
    """Known to be text, even if it looks like a formula's error."""


class Cell(NamedTuple):
    """A value with the place that a message gives for it. An empty cell holds ""."""

    value: Value
    place: str

    @property
    def empty(self) -> bool:
        return isinstance(self.value, str) and self.value in ("", "-", "–", "—")

    @property
    def text(self) -> str:
        return as_name(self.value)


@lru_cache(maxsize=4096)
def loosely(name: str) -> str:
    """What names that are taken for the same have in common. A program may write 10 as 10.0."""
    whole = re.fullmatch(r"0*([0-9]+)(?:[.,]0)?", name)
    return whole[1] if whole else " ".join(name.casefold().split())


def key(cell: Cell) -> str:
    return loosely(as_name(cell.value))


def as_name(value: Value) -> str:
    """A spreadsheet takes a name such as 10 for a number."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Sheet:
    place: str
    name: str
    rows: list[list[Value]]
    delimiter: str | None = None  # of a text file

    def cell(self, row: int, column: int) -> Cell:
        values = self.rows[row]
        value = values[column] if column < len(values) else ""
        return Cell(value, f"{self.place}, cell {column_letters(column)}{row + 1}")

    def column(self, index: int) -> list[Cell]:
        """By row. A reader comes back to a cell many times, so each is made once."""
        if index not in self._columns:
            self._columns[index] = [self.cell(row, index) for row in range(len(self.rows))]
        return self._columns[index]

    @cached_property
    def _columns(self) -> dict[int, list[Cell]]:
        return {}


@dataclass(frozen=True)
class Table:
    """The rows under a header. `others` are the columns whose headings were not asked for."""

    sheet: Sheet
    header: int
    columns: dict[str, int]
    others: dict[int, str]
    rows: list[int]
    guessed: frozenset[str] = frozenset()  # the columns that only a usual word stands for
    titles: Mapping[str, str] = field(default_factory=dict)  # in full, with any units
    implied: Mapping[tuple[int, str], Cell] = field(default_factory=dict)  # by other rows
    explained: frozenset[int] = frozenset()  # columns that a warning has named as unused
    title: str = ""  # for a row of Settings; none for a sheet that holds two tables
    answered: frozenset[str] = frozenset()  # the columns that a row of Settings names

    def only(self, rows: Collection[int]) -> "Table":
        kept = set(rows)
        return replace(self, rows=[row for row in self.rows if row in kept])

    def with_cells(self, cells: Mapping[tuple[int, str], Cell]) -> "Table":
        return replace(self, implied={**self.implied, **cells})

    @cached_property
    def stated(self) -> set[str]:
        """The columns in which a cell may hold anything."""
        return {*self.columns, *(column for _, column in self.implied)}

    def cell(self, row: int, column: str) -> Cell:
        if (row, column) in self.implied:
            return self.implied[row, column]
        if column not in self.columns:
            return Cell("", f"{self.sheet.place}, row {row + 1}, column {column}")
        return self.sheet.column(self.columns[column])[row]

    def head(self, column: str) -> Cell:
        return self.cell(self.header, column)

    def filled(self, row: int, column: str) -> Cell | None:
        return (
            cell if column in self.stated and not (cell := self.cell(row, column)).empty else None
        )

    def given(self, column: str) -> dict[int, Cell]:
        """The cells that are filled, by row."""
        rows = self.rows if column in self.stated else ()
        return {row: cell for row in rows if not (cell := self.cell(row, column)).empty}

    def cells(self, *columns: str) -> list[Cell]:
        return [self.cell(row, c) for c in columns if c in self.columns for row in self.rows]

    def adopt(self, column: str, index: int | None) -> "Table":
        """Unless the table has that column already. The account announces it."""
        if index is None or column in self.columns:
            return self
        return replace(
            self,
            columns=self.columns | {column: index},
            others={k: title for k, title in self.others.items() if k != index},
            titles={**self.titles, column: str(self.sheet.cell(self.header, index).value)},
            guessed=self.guessed | {column},
        )

    def filled_down(self, *columns: str) -> dict[int, tuple[Cell, ...]]:
        """By row. An empty cell is that of the row above, unless a cell before it has changed."""
        found: dict[int, tuple[Cell, ...]] = {}
        above: tuple[Cell, ...] = ()
        for row in self.rows:
            cells = [self.cell(row, column) for column in columns]
            for index, cell in enumerate(cells):
                if (
                    cell.value == ""
                    and above
                    and [*map(key, cells[:index])] == [*map(key, above[:index])]
                ):
                    cells[index] = above[index]
            found[row] = above = tuple(cells)
        return found

    def grouped(self, *columns: str) -> list[list[int]]:
        """The rows that agree in these columns."""
        groups: dict[tuple[str, ...], list[int]] = {}
        for row, cells in self.filled_down(*columns).items():
            groups.setdefault(tuple(map(key, cells)), []).append(row)
        return list(groups.values())

    def values_in(self, rows: list[int], index: int) -> set[str]:
        cells = self.sheet.column(index)
        return {key(cells[row]) for row in rows if not cells[row].empty}

    def without(self, column: str) -> "Table":
        """For a column that a note has named as unused."""
        columns = {name: index for name, index in self.columns.items() if name != column}
        rows = [r for r in self.rows if any(not self.cell(r, name).empty for name in columns)]
        return replace(
            self, columns=columns, rows=rows, explained=self.explained | {self.columns[column]}
        )


def clean(text: str) -> str:
    """A cell's text on one line, without the spaces and invisible marks that pasting leaves."""
    text = re.sub(r"\s*[\r\n\t]\s*", " ", text.replace("\u200b", "").replace("\ufeff", ""))
    return unicodedata.normalize("NFC", text.strip())


@cache
def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


@lru_cache(maxsize=4096, typed=True)
def heading(value: Value) -> str:
    """A heading without its letter case, spacing and any remark in brackets."""
    words = re.sub(r"[(\[].*", "", str(value).casefold(), flags=re.DOTALL)
    return "_".join(re.findall(r"[^\W_]+", words))


def find_table(
    sheet: Sheet, headings: Mapping[str, Collection[str]], required: Collection[str]
) -> Table:
    """Find the header below any title rows. `headings` gives each column's other names."""
    known = {name: column for column, names in headings.items() for name in (column, *names)}
    counts = [
        len({known.get(heading(value)) for value in row} & set(required)) for row in sheet.rows[:50]
    ]
    header = counts.index(max(counts)) if counts else 0
    titles = [heading(value) for value in sheet.rows[header]] if counts else []
    columns: dict[str, int] = {}
    faults = []
    for column in headings:
        # A column's own name beats its other names, which may head something else.
        found = [i for i, title in enumerate(titles) if title == column]
        found = found or [i for i, title in enumerate(titles) if known.get(title) == column]
        # A heading merged over several columns repeats, and so do the values under it.
        below = range(header, len(sheet.rows) if found[1:] else 0)
        if len({tuple(sheet.cell(row, i).value for row in below) for i in found}) > 1:
            place = sheet.cell(header, found[1]).place
            faults.append(f"{place}: a second {quoted(column)} column; remove or rename one")
        if found:
            columns[column] = found[0]
    others = {
        i: title
        for i, title in enumerate(titles)
        if title and i not in columns.values() and title not in columns
    }
    for column in required:
        if column not in columns:
            near = [i for i, title in others.items() if "mean" in unknown("", title, [column])]
            if near:
                cell = sheet.cell(header, near[0])
                faults.append(f"{cell.place}: {unknown('column', cell.value, [column])}")
            else:
                faults.append(f"{sheet.place}: no column is headed {quoted(column)}; add it")
    if faults:
        raise InputError(*faults)
    absent = [name for name, column in known.items() if column not in columns]
    for index, title in others.items():
        if near_names := get_close_matches(title, absent, 1, 0.8):
            cell, meant = sheet.cell(header, index), near_names[0].replace("_", " ")
            text = (
                f"{cell.place}: the column {quoted(cell.value)} is ignored; did you mean {meant!r}?"
            )
            warnings.warn(text, InputWarning, stacklevel=2)
    rows = [
        index
        for index in range(header + 1, len(sheet.rows))
        if any(not sheet.cell(index, column).empty for column in columns.values())
        and sheet.rows[index] != sheet.rows[header]
        and not is_banner(sheet.rows[index])
    ]
    return Table(sheet, header, columns, others, rows)


def is_banner(row: list[Value]) -> bool:
    """A line of text that is merged across the table."""
    return len(row) > 3 and isinstance(row[0], str) and len(set(row)) == 1
