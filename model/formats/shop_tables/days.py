"""Days of the week as people write them, and dates without a time."""

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta

from lotsim.model.calendar import DAYS
from lotsim.model.errors import quoted
from lotsim.model.formats.dates import compact_date
from lotsim.model.formats.notes import Doubt, note
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.table import Cell

_WITH_TIME = re.compile(r":|[0-9]\s*(am|pm|h)|[0-9]T[0-9]|\s0?0\.00$", re.IGNORECASE)
_FULL = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WORDS = {"daily": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}


def is_date_alone(cell: Cell, moment: object) -> bool:
    """A workbook stores a date and its 00:00 alike, so only text can mean the latter."""
    if not isinstance(moment, datetime) or moment.time() != time():
        return False
    if compact_date(cell.value):
        return len(cell.text.removesuffix(".0")) == 8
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


def read_days(text: str) -> list[str]:
    plain = re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", text.casefold().replace(".", ""))
    days = []
    for part in re.split(r"(?:[\s,;/+&]|\band\b)+", plain.strip(" ,;")):
        ends = [
            [k for k, day in enumerate(_FULL) if len(word) > 1 and day.startswith(word)]
            for word in _WORDS.get(part, part).split("-")
        ]
        if len(ends) > 2 or not all(ends):
            raise ValueError(f"{quoted(text)} names no days; write them like Mon-Fri or Mon, Wed")
        first, last = ends[0][0], ends[-1][0]
        days += [DAYS[(first + k) % 7] for k in range((last - first) % 7 + 1)]
    return days


def write_days(days: Sequence[str]) -> str:
    if len(days) > 2 and list(days) == read_days(span := f"{days[0]}-{days[-1]}".title()):
        return span
    return ", ".join(days).title()
