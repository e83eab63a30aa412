"""A date without a time, where something is due or ends."""

import re
from datetime import datetime, time, timedelta

from lotsim.model.formats.cells import as_name
from lotsim.model.formats.dates import compact_date
from lotsim.model.formats.notes import Doubt, note
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.table import Cell

_WITH_TIME = re.compile(r":|[0-9]\s*(am|pm|h)|[0-9]T[0-9]|\s0?0\.00$", re.IGNORECASE)


def is_date_alone(cell: Cell, moment: object) -> bool:
    """A workbook stores a date and its 00:00 alike, so only text can mean the latter."""
    if not isinstance(moment, datetime) or moment.time() != time():
        return False
    if compact_date(cell.value):
        return len(as_name(cell.value).removesuffix(".0")) == 8
    return not (isinstance(cell.value, str) and _WITH_TIME.search(cell.value))


def next_day(moment: datetime) -> datetime:
    return min(moment, datetime(9999, 12, 30)) + timedelta(days=1)


def read_end(draft: Draft, cell: Cell, consequence: str) -> float | datetime | None:
    moment = draft.moment(cell)
    if not isinstance(moment, datetime) or not is_date_alone(cell, moment):
        return moment
    stated = draft.choices.answers.get("date_alone")
    if not stated and consequence not in draft.told:
        draft.told.add(consequence)
        text = f"a date alone is read as 00:00, so {consequence} as {moment:%Y-%m-%d} begins"
        fix = "give the Settings the row 'date alone' with end of day or start of day"
        note(Doubt, cell.place, f"{text}; {fix}")
    return next_day(moment) if stated == "end of day" else moment
