"""The rows of a CSV text, in which a stray quote must not swallow the lines below it."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path
from statistics import median_high
from typing import NamedTuple

from lotsim.model.errors import InputError, InputWarning
from lotsim.model.formats.places import listed


class Row(NamedTuple):
    line: int  # its first, from 1
    cells: list[str]


def split_rows(path: Path, text: str, delimiter: str) -> list[Row]:
    """Quotes that cannot be meant as quotes are text or ditto marks. Each gets a warning."""
    return _Splitter(path, text, delimiter).rows()


class _Splitter:
    def __init__(self, path: Path, text: str, delimiter: str) -> None:
        self._path = path
        self._lines = io.StringIO(text).readlines()
        self._delimiter = delimiter
        edge = re.escape(delimiter)
        self._ditto = re.compile(rf'(^|{edge}) *" *(?={edge}|$)')
        counts = [line.count(delimiter) for line in self._lines[:50] if delimiter in line]
        self._width = median_high(counts or [0]) + 1
        self._doubts: dict[str, list[int]] = {}

    def rows(self) -> list[Row]:
        rows, start, above = [], 0, list[str]()
        while start < len(self._lines):
            cells, count = self._row_at(start, above)
            above = cells if any(cells) else above
            rows.append(Row(start + 1, cells))
            start += count
        for text, lines in self._doubts.items():
            place = f"{self._path}, {listed('line', lines)}"
            warnings.warn(f"{place}: {text}", InputWarning, stacklevel=2)
        return rows

    def _row_at(self, start: int, above: list[str]) -> tuple[list[str], int]:
        """The cells, and how many lines they take."""
        cells, count = self._read(self._lines_from(start))
        lines = self._lines[start : start + count]
        if cells is not None and '"' not in lines[0]:
            return cells, count
        # One more line shows whether the last quote is still open.
        unclosed = self._read(iter([*lines, "\n"]))[1] > count
        if dittoed := self._with_dittos(lines, cells, unclosed, len(above)):
            self._doubt(start, 'a lone " is read as "the same as above"; write the value out')
            pairs = zip(dittoed, chain(above, repeat("")), strict=False)
            return [upper if cell == '"' else cell for cell, upper in pairs], 1
        broken = unclosed or self._read(iter(lines), strict=True)[0] is None
        widths = [line.count(self._delimiter) + 1 for line in lines[1:]]
        holds_rows = any(width > max(1, self._width / 2) for width in widths)
        holds_cells = unclosed and count == 1 and cells and self._delimiter in cells[-1]
        if broken and (holds_rows or holds_cells):
            self._doubt(start, 'a " has no partner, so it is read as text; remove it, or close it')
            return self._with_open_quote(start), 1
        if cells is None:
            raise self._endless(start)
        if unclosed or (broken and count > 1):
            self._doubt(start, 'a " has no partner; remove it, or close it')
        elif any(self._hides_row(cell, cells) for cell in cells):
            self._doubt(
                start,
                "a cell in quotes goes on over lines that look like rows, and they are read "
                'as its text; if they are rows, remove the "',
            )
        return cells, count

    def _hides_row(self, cell: str, cells: list[str]) -> bool:
        """Two stray quotes in one column enclose as many delimiters as a row has, or more."""
        return "\n" in cell and cell.count(self._delimiter) >= max(1, len(cells) - 1)

    def _with_dittos(
        self, lines: list[str], cells: list[str] | None, unclosed: bool, width: int
    ) -> list[str] | None:
        """The first line's cells, if its lone quotes are ditto marks under `width` cells."""
        if not self._ditto.search(lines[0]):
            return None
        first = self._dittos_as_text(lines[0])
        if first is None or len(first) < 2:
            return None
        if unclosed:
            return first
        if len(lines) == 1:
            return first if len(cells or ()) < width == len(first) else None
        last = self._dittos_as_text(lines[-1]) or []
        return first if '"' in last and len(last) == len(first) else None

    def _dittos_as_text(self, line: str) -> list[str] | None:
        return self._read(iter([self._ditto.sub(r'\1""""', line)]), strict=True)[0]

    def _with_open_quote(self, start: int) -> list[str]:
        cells, _ = self._read(iter([self._lines[start]]))
        if cells is None:
            raise self._endless(start)
        return [*cells[:-1], *f'"{cells[-1]}'.split(self._delimiter)]

    def _read(self, lines: Iterator[str], strict: bool = False) -> tuple[list[str] | None, int]:
        """The first row, or None if it is faulty, and the number of lines that were read."""
        spaced = self._delimiter != "\t"
        reader = csv.reader(
            lines, delimiter=self._delimiter, skipinitialspace=spaced, strict=strict
        )
        try:
            return next(reader), reader.line_num
        except csv.Error:
            return None, reader.line_num

    def _lines_from(self, start: int) -> Iterator[str]:
        return (self._lines[index] for index in range(start, len(self._lines)))

    def _doubt(self, start: int, text: str) -> None:
        self._doubts.setdefault(text, []).append(start + 1)

    def _endless(self, start: int) -> InputError:
        place = f"{self._path}, line {start + 1}"
        return InputError(f'{place}: a cell does not end; check for a " without its partner')
