"""The Settings table: a row for each value that holds for the whole shop."""

import re
from collections.abc import Callable
from datetime import time, timedelta

from lotsim.model.clock import SECONDS
from lotsim.model.errors import quoted, unknown
from lotsim.model.formats.dates import compact_date, is_dummy_date
from lotsim.model.formats.notes import Understood, note
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import ANSWERS, NAMING, one_of
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.layout import TIMES, UNIT_COLUMNS
from lotsim.model.formats.shop_tables.units import LENGTHS, Unit, clock_form, unit_name, unit_of
from lotsim.model.formats.table import Cell, Table, heading

_OTHER_NAMES = {"start_date": "start", "unit": "time_unit", "hand_over": "handover"}
_OTHER_NAMES |= dict.fromkeys(("jit", "just_in_time_margin"), "just_in_time")
_ON_THE_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_WITH_UNIT = re.compile(r"(.*[0-9])\s*([a-zA-Z]+\.?)")


def read_settings(draft: Draft, settings: list[tuple[Cell, Cell]]) -> None:
    reader = draft.reader
    # They are read in this order, since a duration needs the time unit.
    reads: dict[str, Callable[[Cell], object]] = {
        "name": reader.name,
        "time_unit": lambda cell: unit_name(str(cell.value)),
        "start": reader.date,
        "handover": lambda cell: None if cell.empty else read_duration(draft, cell),
        "just_in_time": lambda cell: None if cell.empty else read_duration(draft, cell),
        "progress": lambda cell: reader.read(cell, lambda c: one_of(str(c.value), ("complete",))),
        **dict.fromkeys(ANSWERS, lambda _: None),  # these have decided how tables are read
    }
    rows: dict[str, tuple[Cell, Cell]] = {}
    for key, value in settings:
        if value.value == "" or NAMING.fullmatch(str(key.value)):
            continue
        if setting_of(key) not in reads:
            known = [name.replace("_", " ") for name in reads]
            reader.fault(key, unknown("setting", key.value, known))
        elif rows.setdefault(setting_of(key), (key, value)) != (key, value):
            reader.fault(key, f"{quoted(key.value)} is given twice; keep one")
    for setting, read in reads.items():
        if setting in rows:
            draft.put((setting,), rows[setting][1], read)
    for setting in rows.keys() & {"handover", "just_in_time"}:
        require_time_unit(draft, rows[setting][0])


def setting_of(key: Cell) -> str:
    return _OTHER_NAMES.get(heading(key.value), heading(key.value))


def require_time_unit(draft: Draft, title: Cell) -> None:
    """A title such as Handover (h) must not state another unit than the shop's."""
    unit, stated = draft.data.get("time_unit"), re.search(r"[(\[]\s*(\w+)", str(title.value))
    if unit and stated and unit_name(stated[1]) in LENGTHS.keys() - {unit}:
        text = f"the Settings' time unit is {unit}"
        draft.reader.fault(title, f"{text}; drop the unit here, and write cells like 2 h or 3 days")


def infer_clock(draft: Draft, orders: Table, routings: Table) -> None:
    """An export has no Settings, but its headings and its earliest release may say as much."""
    stated = [unit_of(routings.titles.get(column, "")).time for column in TIMES]
    is_in_cells = routings.columns.keys() & {"time_unit", *UNIT_COLUMNS.values()}
    stated += ["minute"] * bool(is_in_cells or any(map(clock_form, routings.titles.values())))
    draft.heading_unit = next((unit for unit in stated if unit in SECONDS), None)
    cells = {c: [*filter(_is_date, orders.given(c).values())] for c in ("release", "due")}
    if not any(cells.values()):
        return
    if ("time_unit",) not in draft.cells and draft.heading_unit:
        draft.data["time_unit"] = draft.heading_unit
        text = f"the time unit is taken to be {draft.heading_unit}, as in the headings"
        note(Understood, routings.sheet.place, f"{text}; the Settings can give another")
    if ("start",) not in draft.cells and (
        dates := list(filter(None, map(draft.reader.date, cells["release"])))
    ):
        draft.data["start"] = min(dates)
        text = f"the plan is taken to start at the first release, {min(dates):%Y-%m-%d %H:%M}"
        note(Understood, orders.sheet.place, f"{text}; the Settings can give another start")


def _is_date(cell: Cell) -> bool:
    is_other = cell.empty or is_number(cell) or is_dummy_date(cell)
    return bool(compact_date(cell.value)) or not is_other


def read_time(draft: Draft, cell: Cell, unit: Unit, may_be_text: bool) -> float | None:
    """A time under a heading with this unit. A cell such as 0:30 has a unit of its own."""
    reader, wanted = draft.reader, draft.data.get("time_unit")
    may_be_text |= bool(_WITH_UNIT.fullmatch(str(cell.value)) and unit_of(cell.value).time)
    number = (
        read_duration(draft, cell)
        if may_be_text
        else reader.duration(cell, wanted or draft.heading_unit)
    )
    if number is None:
        return None
    if not is_number(cell):
        unit = unit._replace(time=None, is_rate=False)
    if unit.time and unit.time not in SECONDS and not (wanted or draft.heading_unit):
        reader.fault(cell, f"{unit.time}s need a time unit in the Settings; give one")
    return reader.read(cell, lambda _: unit.convert(number, wanted or draft.heading_unit))


def read_duration(draft: Draft, cell: Cell) -> float | None:
    """A number in the time unit, or hours and minutes as in 0:45, or a number with its unit."""
    reader, text = draft.reader, str(cell.value)
    unit = draft.data.get("time_unit") or draft.heading_unit
    if is_number(cell) or text.startswith("#"):  # the latter is a formula's error
        return reader.number(cell)
    seconds: float | None
    with_unit = _WITH_UNIT.fullmatch(text)
    if isinstance(cell.value, time | timedelta):
        seconds = reader.duration(cell, "second")
    elif match := _ON_THE_CLOCK.fullmatch(text):
        seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
    elif with_unit and unit_name(with_unit[2]) in LENGTHS:
        number = reader.number(cell._replace(value=with_unit[1]))
        seconds = number and number * LENGTHS[unit_name(with_unit[2])]
    else:
        fix = "write one such as 45 or 0:45, or leave it empty"
        reader.fault(cell, f"{quoted(text)} is not a length of time; {fix}")
        return None
    if unit is None:
        reader.fault(
            cell, f"{quoted(text)} needs a time unit in the Settings; give one, or a number"
        )
    return seconds / SECONDS[unit] if seconds is not None and unit in SECONDS else None
