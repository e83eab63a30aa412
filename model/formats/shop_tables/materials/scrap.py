"""The pieces that each step works on: by its Scrap % or Yield %, or as stated."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, floor, lcm
from typing import NamedTuple

from lotsim.model.formats.cells import CellReader
from lotsim.model.formats.numbers import is_percent
from lotsim.model.formats.shop_tables.draft import DISAGREES, Draft, Step
from lotsim.model.formats.shop_tables.layout import LOSSES
from lotsim.model.formats.shop_tables.questions import ask
from lotsim.model.formats.table import Cell, Table

_LEAST_LOT, _LARGEST_LOT = 10_000, 1_000_000
_MOST_PLACES = 8
_IN_PERCENT = re.compile(r"%|per\s*cent|pct", re.IGNORECASE)
_CHOICES = {
    "scrap": {"Scrap %": "5 means 5%", "Scrap share": "0.05 means 5%"},
    "yield": {"Yield %": "95 means 95%", "Yield share": "0.95 means 95%"},
}
_COUNT = {"Scrapped": "it counts pieces that have been scrapped"}
_DONE = {"Done": "it counts the good pieces so far"}


def started(good: int, rate: Fraction) -> int:
    """Fractions keep 95 / 0.95 at 100."""
    return ceil(good / (1 - rate))


def exact_lot(rates: Sequence[Fraction]) -> int:
    """A lot for which nothing is rounded, so that it can be scaled to any order."""
    lot, growth = 1, Fraction(1)
    for rate in reversed(rates):
        growth /= 1 - rate
        lot = lcm(lot, growth.denominator)
    while lot < _LEAST_LOT:
        lot *= 10
    return min(lot, _LARGEST_LOT)


class Rates(NamedTuple):
    """All those that give a step's quantity."""

    above: Fraction
    up_to: Fraction

    @classmethod
    def between(cls, pieces: int, good: int) -> "Rates":
        above = 1 - Fraction(good, pieces - 1) if pieces > good else Fraction(-1)
        return cls(above, 1 - Fraction(good, pieces))

    def shared_with(self, other: "Rates") -> "Rates":
        return Rates(max(self.above, other.above), min(self.up_to, other.up_to))

    def percent(self) -> float | None:
        """The one with the fewest decimals."""
        for scale in (10**places for places in range(2, _MOST_PLACES + 1)):
            if (rate := Fraction(floor(self.up_to * scale), scale)) > self.above:
                return float(100 * rate)
        return None


def with_clear_rates(table: Table) -> Table:
    """A 5 under Scrap may be a percentage or five pieces, and 0.5 half a percent."""
    for column, choices in _CHOICES.items():
        cells = [c for c in table.cells(column) if not c.empty and c.value not in (0, "0")]
        if all(map(is_percent, cells)) or _IN_PERCENT.search(table.titles[column]):
            continue
        counts = (_COUNT if column == "scrap" else _DONE) if "order" in table.columns else {}
        ask(table, table.columns[column], "since it has no %", choices | counts)
        table = table.without(column)
    return table


def scrap_in(reader: CellReader, table: Table, row: int) -> tuple[Fraction, Cell] | None:
    """The share that is lost, and its cell."""
    for column in LOSSES:
        if (cell := table.cell(row, column)).empty:
            continue
        if (number := reader.share(cell)) is None:
            return None
        share = Fraction(f"{number:.12g}") / (1 if "share" in column or is_percent(cell) else 100)
        lost = 1 - share if "yield" in column and share else share  # a yield of 0 is not filled in
        if 0 <= lost < 1:
            return lost, cell
        reader.fault(cell, "some pieces must be good; give a percentage from 0 to under 100")
    return None


def read_scrap(draft: Draft, table: Table, steps: Iterable[Step]) -> None:
    for step in steps if table.stated & LOSSES.keys() else ():
        for lost, cell in filter(None, (scrap_in(draft.reader, table, row) for row in step.rows)):
            if step.scrap not in (None, lost):
                draft.reader.fault(cell, DISAGREES)
            step.scrap = lost


def allow_for_scrap(draft: Draft) -> None:
    """Each step starts what must go on from it, and what it will lose."""
    for path, route in draft.routes.items():
        own, rates = draft.at(path), [step.scrap or Fraction(0) for step in route.steps]
        stated = [step.data["quantity"] for step in route.steps if "quantity" in step.data]
        if path[0] == "products" and any(rates) and not stated:
            own.setdefault("quantity", exact_lot(rates))
        pieces = good = round(own.get("quantity") or min(stated, default=0))
        for index, step in reversed(list(enumerate(route.steps))):
            pieces = step.data.get("quantity") or started(pieces, rates[index])
            if pieces != good:
                draft.own_step(path, index)["quantity"] = pieces
            elif step.of_one_order and "quantity" in step.data:  # it only repeats the order's
                del draft.own_step(path, index)["quantity"]
