"""A table of sublots whose numbers count from an earlier start than the shop now has."""

import re
from datetime import datetime, timedelta

from lotsim.model.formats.cells import CellReader
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.table import Table
from lotsim.model.shop import Shop

_LAST_STINT = re.compile(r"to\s*(-?[0-9]+(?:\.[0-9]*)?)\s*$")
_SAMPLE = 50  # rows
_MINUTE = 61  # seconds, which Excel drops when it saves a CSV file


def as_it_started(table: Table, shop: Shop, delimiter: str | None) -> tuple[Shop, float]:
    """The shop with the start by which the rows' dates fit their numbers, and that start's time."""
    clock = shop.clock
    if not clock.dated:
        return shop, 0.0
    reader = CellReader(table.cells("end", "end_date"), delimiter)  # whose faults are told later
    shifts = []
    for row in table.rows[:_SAMPLE]:
        own, beside = table.cell(row, "end"), table.cell(row, "end_date")
        if not beside.empty and is_number(own):
            number, date = reader.number(own), reader.moment(beside)
        elif match := _LAST_STINT.search(str(table.cell(row, "stints").value)):
            number, date = float(match[1]), reader.moment(own)
        else:
            continue
        if number is not None and isinstance(date, datetime):
            shifts.append((clock.time(date) - number) / clock.second)
    usual = sorted(shifts)[len(shifts) // 2] if shifts else 0.0
    alike = [shift for shift in shifts if abs(shift - usual) <= _MINUTE]
    # Any row that fits as it is says that the others have been edited.
    if len(alike) < 2 or any(abs(shift) <= _MINUTE for shift in shifts) or abs(usual) > 1e9:
        return shop, 0.0
    seconds = round(max(alike)) if max(alike) - min(alike) < 1 else 60 * -(-round(max(alike)) // 60)
    assert shop.start
    start = shop.start + timedelta(seconds=seconds)
    return shop.model_copy(update={"start": start}), clock.time(start)
