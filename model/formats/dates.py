"""Dates and times of day as people type them. The file as a whole says what 03/04 is."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from lotsim.model.errors import quoted
from lotsim.model.fields import parse_date
from lotsim.model.formats.notes import Understood, note
from lotsim.model.formats.table import Cell

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*\s+)?"
_DATE = re.compile(
    _WEEKDAY + r"([0-9]+|[a-z]+)[-/., ]+([0-9]+|[a-z]+)[-/., ]+([0-9]{1,4})(?![0-9:])[t,. ]*(.*)"
)
_TIME = re.compile(
    r"([0-9]{1,2})(?:[:.h]([0-9]{2})(?::([0-9]{2})(?:\.0+)?)?)?\s*(?:([ap])\.?m\.?|h)?"
)
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)(?:[T ]?(\d\d):?(\d\d)(?::?(\d\d))?|\.0)?", re.ASCII)
_ZONE = re.compile(r"(.*:\d\d(?:\.\d+)?) ?(?:Z|UTC|GMT|([+-])([01]\d):?([0-5]\d)?)", re.ASCII)
_AS_SHOWN = (
    "a time zone such as Z or +01:00 is dropped, and the time before it is taken for the shop's "
    "local time; if it is not, export local times"
)
_DIGITS_ALONE = ((6, "%y%m%d"), (8, "%d%m%Y"), (8, "%m%d%Y"))
_DUMMIES = (date.min, date(1753, 1, 1), date(1899, 12, 30), date(1900, 1, 1), date(1970, 1, 1))
# A cell that holds 24:00 is day 1 of a workbook's calendar, which begins in 1900 or in 1904.
_FIRST_DAYS = (date(1899, 12, 31), date(1900, 1, 1), date(1904, 1, 2))


def _seconds_of_day(text: str) -> int | None:
    match = _TIME.fullmatch(text.casefold())
    if not match:
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (match[4] == "p")
    total = hours * 3600 + minutes * 60 + seconds
    return total if minutes < 60 and seconds < 60 and total <= 86_400 else None


def compact_date(value: object) -> datetime | None:
    """Such as 20270301, which a spreadsheet holds as a number."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    if match := _COMPACT.fullmatch(text):
        with suppress(ValueError):
            year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
            return datetime(year, month, day, hour, minute, second)
    return None


def is_dummy_date(cell: Cell) -> bool:
    """What a system writes where there is no date."""
    if isinstance(cell.value, str) and re.fullmatch(r"(0{2,4}[-./]?){3}[ T:0]*", cell.value):
        return True
    dates = [cell.value] if isinstance(cell.value, date) else possible_dates(cell)
    return any(date(day.year, day.month, day.day) in _DUMMIES for day in dates)


def _zoned(text: str) -> tuple[str, timedelta | None]:
    """The text without its time zone, and how far that is ahead of UTC."""
    if not (match := _ZONE.fullmatch(text)):
        return text, None
    offset = timedelta(hours=int(match[3] or 0), minutes=int(match[4] or 0))
    return match[1], -offset if match[2] == "-" else offset


def _readings(text: str) -> dict[str, datetime]:
    """The date under each order of day and month that the text can be read in."""
    text = _zoned(text)[0]
    if compact := compact_date(text):
        return {"plain": compact}
    with suppress(ValueError):
        if "-" in text:
            return {"plain": parse_date(text)}
    match = _DATE.fullmatch(text.casefold())
    seconds = _seconds_of_day(match[4] or "0") if match else None
    if not match or seconds is None:
        return {}
    a, b, c = match.groups()[:3]
    if len(a) == 4 and a.isdigit():
        orders = {"plain": (a, b, c)}
    elif a.isalpha() or b.isalpha():
        orders = {"plain": (c, a, b) if a.isalpha() else (c, b, a)}
    elif f"{a}.{b}." in text:  # dots are written day first everywhere
        orders = {"plain": (c, b, a)}
    else:
        orders = {"day first": (c, b, a), "month first": (c, a, b)}
    found = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            if len(year) in (2, 4):
                number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
                midnight = datetime(int(year) + 2000 * (len(year) == 2), number, int(day))
                found[order] = midnight + timedelta(seconds=seconds)
    return found


def possible_dates(cell: Cell) -> list[datetime]:
    return list(_readings(cell.value).values()) if isinstance(cell.value, str) else []


class DateStyle:
    """Reads dates in the order of day and month that a file's unmistakable dates use."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        texts = {cell.value for cell in cells if isinstance(cell.value, str)}
        self._orders = {next(iter(r)) for r in map(_readings, texts) if len(r) == 1} - {"plain"}
        offsets = Counter(offset for text in sorted(texts) if (offset := _zoned(text)[1]))
        self._offset = max(offsets, key=offsets.__getitem__, default=timedelta())

    def read(self, cell: Cell) -> datetime:
        """A time with a zone is the local time that it shows. UTC follows the file's other zone."""
        moment, offset = self._shown(cell), _zoned(str(cell.value))[1]
        if offset is None:
            return moment
        is_moved = bool(self._offset) and not offset
        text = "times in UTC are moved to the zone of the other times" if is_moved else _AS_SHOWN
        note(Understood, cell.place.rpartition(", cell")[0] or cell.place, text)
        return moment + self._offset if is_moved and 1 < moment.year < 9999 else moment

    def _shown(self, cell: Cell) -> datetime:
        if isinstance(cell.value, date):
            # A workbook stores days as fractions, which come back some microseconds off.
            exact = parse_date(cell.value)
            return exact.replace(microsecond=0) + timedelta(seconds=round(exact.microsecond / 1e6))
        if cell.empty:
            raise ValueError("a date is missing; fill it in")
        readings = _readings(str(cell.value))
        if not readings:
            shown = quoted(str(cell.value))
            raise ValueError(f"{shown} is not a local date; write it like 2027-03-01 06:00")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._orders) == 1:
            return readings[next(iter(self._orders))]
        first, second = readings.values()
        raise ValueError(
            f"{quoted(cell.value)} can mean {first.day} {first:%B} or {second.day} {second:%B}; "
            f"write {first:%Y-%m-%d} or {second:%Y-%m-%d}"
        )


def read_time_of_day(cell: Cell) -> str:
    value = cell.value
    seconds: float | None = None
    if isinstance(value, datetime) and value.year <= 1904:  # 24:00 spills into Excel's first day
        value = value.time()
    digits = f"{value:.15g}" if isinstance(value, float) else str(value)
    if re.fullmatch(r"[0-9]{3,4}", digits):  # as in 0600
        value = f"{digits[:-2]}:{digits[-2:]}"
    if isinstance(value, time):
        seconds = value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    elif value in _FIRST_DAYS:
        seconds = 86_400
    elif isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif isinstance(value, float):
        seconds = value * 86_400 if value < 1 else value * 3600 if value.is_integer() else None
    elif isinstance(value, str):
        seconds = _seconds_of_day(value)
    if seconds is None or not 0 <= seconds <= 86_400:
        raise ValueError(f"{quoted(str(value))} is not a time of day; write it like 06:00")
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def may_be_serial(moment: object, start: datetime | None) -> bool:
    """Whether a number is how some program would store a date near `start`."""
    if start is None or not isinstance(moment, float):
        return False
    since_1970 = (start - datetime(1970, 1, 1)).days
    days = [moment - (start - datetime(1899, 12, 30)).days]
    days += [moment / day - since_1970 for day in (86_400, 86_400_000) if moment > 1e9]
    for digits, form in _DIGITS_ALONE if moment % 1 == 0 and moment > 100_000 else ():
        with suppress(ValueError):
            if len(text := f"{moment:0{digits}.0f}") == digits:
                days.append((datetime.strptime(text, form) - start).days)
    return any(-60 < ahead < 400 for ahead in days)
