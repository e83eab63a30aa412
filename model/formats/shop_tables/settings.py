"""The Settings table: a row for each value that holds for the whole shop."""

import re
from collections.abc import Callable
from datetime import time, timedelta

from lotsim.model.clock import SECONDS
from lotsim.model.errors import quoted, unknown
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.table import Cell, Table, heading

_UNITS = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour"}
_LONGER = {"d": 86_400, "day": 86_400, "week": 604_800}  # in seconds, by the clock
_OTHER_NAMES = {"start_date": "start", "unit": "time_unit", "hand_over": "handover"}
_ON_THE_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_WITH_UNIT = re.compile(r"(.*[0-9])\s*([a-zA-Z]+\.?)")


def read_settings(draft: Draft, table: Table) -> None:
    reader = draft.reader
    # They are read in this order, since a duration needs the time unit.
    reads: dict[str, Callable[[Cell], object]] = {
        "name": reader.name,
        "time_unit": lambda cell: _unit(str(cell.value)),
        "start": reader.date,
        "handover": lambda cell: None if cell.empty else read_duration(draft, cell),
        "flow_rules": lambda _: None,  # it has decided which tables are read
    }
    rows: dict[str, int] = {}
    for row in table.rows:
        key = table.cell(row, "setting")
        if table.cell(row, "value").value == "":
            continue
        if setting_of(key) not in reads:
            known = [name.replace("_", " ") for name in reads]
            reader.fault(key, unknown("setting", key.value, known))
        elif rows.setdefault(setting_of(key), row) != row:
            reader.fault(key, f"{quoted(key.value)} is given twice; keep one")
    for setting, read in reads.items():
        if setting in rows:
            draft.put((setting,), table.cell(rows[setting], "value"), read)
    if "handover" in rows:
        require_time_unit(draft, table.cell(rows["handover"], "setting"))


def setting_of(key: Cell) -> str:
    return _OTHER_NAMES.get(heading(key.value), heading(key.value))


def require_time_unit(draft: Draft, title: Cell, or_longer: bool = False) -> None:
    """A title such as Setup (h) must not state another unit than the shop's."""
    unit, stated = draft.data.get("time_unit"), re.search(r"[(\[]\s*(\w+)", str(title.value))
    if unit and stated and _unit(stated[1]) in SECONDS.keys() - {unit}:
        draft.reader.fault(title, f"the Settings' time unit is {unit}; use that unit here too")
    elif or_longer and stated and _unit(stated[1]) in _LONGER:
        text = "plain numbers are in the Settings' time unit"
        draft.reader.fault(title, f"{text}; drop the unit here, and write cells like 3 days")


def _unit(text: str) -> str:
    word = text.casefold().strip(" .")
    word = word.removesuffix("s") or word
    return _UNITS.get(word, word)


def read_duration(draft: Draft, cell: Cell) -> float | None:
    """A number in the time unit, or hours and minutes as in 0:45, or a number with its unit."""
    reader, unit, text = draft.reader, draft.data.get("time_unit"), str(cell.value)
    if is_number(cell) or text.startswith("#"):  # the latter is a formula's error
        return reader.number(cell)
    seconds: float | None
    with_unit = _WITH_UNIT.fullmatch(text)
    if isinstance(cell.value, time | timedelta):
        seconds = reader.duration(cell, "second")
    elif match := _ON_THE_CLOCK.fullmatch(text):
        seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
    elif with_unit and _unit(with_unit[2]) in SECONDS | _LONGER:
        number = reader.number(cell._replace(value=with_unit[1]))
        seconds = number and number * (SECONDS | _LONGER)[_unit(with_unit[2])]
    else:
        fix = "write one such as 45 or 0:45, or leave it empty"
        reader.fault(cell, f"{quoted(text)} is not a length of time; {fix}")
        return None
    if unit is None:
        reader.fault(
            cell, f"{quoted(text)} needs a time unit in the Settings; give one, or a number"
        )
    return seconds / SECONDS[unit] if seconds is not None and unit in SECONDS else None
