"""Breaks in a row of Shifts: from and to, a span such as 12:00-12:30, or a length."""

import re
from itertools import count, zip_longest

from lotsim.model.formats.doubts import DAY, shift_span
from lotsim.model.formats.notes import Understood, note
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.exports.other_columns import others
from lotsim.model.formats.shop_tables.settings import read_time
from lotsim.model.formats.shop_tables.units import Unit, unit_of
from lotsim.model.formats.shop_tables.words import words
from lotsim.model.formats.table import Cell, Table, key

Span = tuple[int, int]
"""In seconds from the midnight before its shift begins."""
_BREAK = words("break, breaks, lunch, pause, meal")
_EDGES = {
    "break_from": words("from, start, starts, begin, begins, at"),
    "break_to": words("to, end, ends, until"),
}
_SPAN = re.compile(r"(.+?)\s*(?:[-–—]|\bto\b)\s*(.+)")
_SHORTEST = 120  # seconds; anything less is in another unit


def with_breaks(table: Table) -> Table:
    """A second column of a kind is called like break_from_2."""
    for index, title, cells in others(table):
        title = {word.rstrip("0123456789") for word in title}
        if not title.isdisjoint(_BREAK) and all(re.search("[0-9]", str(c.value)) for c in cells):
            kind = next((k for k, own in _EDGES.items() if not title.isdisjoint(own)), "break")
            names = (kind + f"_{number}" * (number > 1) for number in count(1))
            table = table.adopt(next(name for name in names if name not in table.columns), index)
    return table


def clock_time(seconds: int) -> str:
    minutes, rest = divmod(seconds % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)


def read_breaks(draft: Draft, table: Table, row: int, shift: Span) -> list[Span]:
    starts, ends, lengths = (
        [c for c in table.columns if re.fullmatch(f"{kind}(_[0-9]+)?", c)]
        for kind in ("break_from", "break_to", "break")
    )
    if ends:  # a length then only repeats what they say
        lengths = []
    found = []
    for start, end, length in zip_longest(starts, ends, lengths, fillvalue=""):
        begin, finish = table.cell(row, start), table.cell(row, end or length)
        if all(cell.empty or key(cell) == "0" for cell in (begin, finish)):
            continue
        if end:
            spans = [_between(draft, begin, finish, shift)]
        elif _SPAN.fullmatch(str(finish.value)):
            edges = filter(None, map(_SPAN.fullmatch, re.split(r"\s*[,;]\s*", str(finish.value))))
            cells = ([finish._replace(value=edge) for edge in own.groups()] for own in edges)
            spans = [_between(draft, first, last, shift) for first, last in cells]
        else:
            spans = [_lasting(draft, begin, finish, unit_of(table.titles.get(length, "")), shift)]
        for first, last in filter(None, spans):
            if shift[0] <= first < last <= shift[1] and last - first < shift[1] - shift[0]:
                found.append((first, last))
            elif first != last:
                draft.reader.fault(finish, "the break does not lie within its shift; mend it")
    return sorted(found)


def _after(typed: str, moment: int) -> int:
    """The first time at which the clock shows this."""
    return moment + (shift_span(typed, typed)[0] - moment) % DAY


def _between(draft: Draft, begin: Cell, end: Cell, shift: Span) -> Span | None:
    first, last = draft.reader.time_of_day(begin), draft.reader.time_of_day(end)
    if not first or not last:
        return None
    start = _after(first, shift[0])
    return start, _after(last, start)


def _lasting(draft: Draft, begin: Cell, length: Cell, unit: Unit, shift: Span) -> Span | None:
    time = read_time(draft, length, Unit(unit.time), may_be_text=True)
    if not time or not (second := draft.clock.second):
        return None
    seconds = round(time / second)
    if seconds < _SHORTEST and is_number(length) and not unit.time:
        draft.reader.fault(length, "this is too short for a break; head it like Break (h)")
    if not begin.empty:
        first = draft.reader.time_of_day(begin)
        return (start := _after(first, shift[0]), start + seconds) if first else None
    text = "a break with no start is put in the middle of its shift; add a column Break from"
    note(Understood, length.place.rpartition(", cell")[0], text)
    start = (sum(shift) - seconds) // 120 * 60
    return start, start + seconds
