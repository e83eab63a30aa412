"""The user's own measures, from a table or a JSON file."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from lotsim.advice.measures import Measure, Option
from lotsim.model.errors import Fault, unknown
from lotsim.model.errors import Path as Place
from lotsim.model.fields import Record, parse_date
from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.csv_files.csv_file import parse_csv
from lotsim.model.formats.faults import check, named_place, refuse
from lotsim.model.formats.files import File
from lotsim.model.formats.json_data import parse_json
from lotsim.model.formats.table import Cell, Table, find_table
from lotsim.model.formats.text import read_text
from lotsim.model.formats.workbooks.workbook import is_workbook, read_sheets
from lotsim.model.shop import Shop

_MOST_MEASURES = 200
_HEADINGS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("kind", "on", "amount", "machine", "hours_of"), ()),
    **dict.fromkeys(("from", "to", "at", "until", "cost"), ()),
    "dates": ("date",),
    "name": ("measure", "option"),
}


class _Measures(Record):
    format: Literal["lotsim.measures/1"] = "lotsim.measures/1"
    measures: tuple[Measure, ...] = Field(min_length=1, max_length=_MOST_MEASURES)


def options_of(
    source: File | Sequence[Measure | dict[str, Any]],
    shop: Shop,
    now: float,
    encoding: str | None = None,
) -> list[Option]:
    """Raises `InputError` for a measure that does not fit the shop, or changes what is past."""
    faults: list[Fault] = []
    if isinstance(source, Sequence) and not isinstance(source, str):
        data: dict[str, Any] = {"measures": list(source)}
        place = named_place("measures", data)
    elif is_workbook(path := Path(source)):
        sheets = read_sheets(path)
        sheet = next((own for own in sheets if own.name.casefold() == "measures"), sheets[0])
        data, place = _from_table(find_table(sheet, _HEADINGS, ("kind", "on")), shop)
    elif (text := read_text(path, encoding)).lstrip()[0] in "{[":
        data, faults = parse_json(path, text, "lotsim.measures/1")
        place = named_place(path, data)
    else:
        table = find_table(parse_csv(path, text, _HEADINGS), _HEADINGS, ("kind", "on"))
        data, place = _from_table(table, shop)
    made, found = check(_Measures, data)
    for number, measure in enumerate(made.measures if made else ()):
        found += [Fault(("measures", number, key), why) for key, why in _faults(measure, shop, now)]
    if made is None or faults or found:
        raise refuse(faults + found, place)
    options: dict[object, Option] = {}
    for number, measure in enumerate(made.measures):
        options[measure.name or number] = (*options.get(measure.name or number, ()), measure)
    return list(dict.fromkeys(options.values()))


def _names(shop: Shop, kind: object) -> tuple[str, list[str]]:
    """What a measure of that kind can be on."""
    what, parts = {
        "shift": ("worker or machine", (*shop.workers, *shop.machines)),
        "machine": ("machine", shop.machines),
        "tool": ("tool", shop.tools),
        "buffer": ("buffer", shop.buffers),
        "receipt": ("material", shop.materials),
        "due": ("order", shop.jobs),
    }.get(str(kind), ("worker", shop.workers))
    return what, [vars(part)["name"] for part in parts]


def _from_table(table: Table, shop: Shop) -> tuple[dict[str, Any], Callable[[Place], str]]:
    reader = CellReader(
        table.cells("amount", "cost", "at", "until", "dates"), table.sheet.delimiter
    )

    def several(cell: Cell, whole: Sequence[str] = ()) -> list[Cell]:
        if not isinstance(cell.value, str) or cell.value in whole:
            return [cell]
        return [
            Cell(own.strip(), cell.place) for own in re.split("[,;]", cell.value) if own.strip()
        ]

    def named(kind: str) -> Callable[[Cell], str]:
        return lambda cell: Names(_names(shop, kind)[1]).find(reader.name(cell) or "")

    measures = []
    for row in table.rows:
        kind = str(table.cell(row, "kind").value).casefold()
        readers: dict[str, Callable[[Cell], object]] = {
            "kind": lambda cell: str(cell.value).casefold(),
            "machine": named("machine"),
            "hours_of": named("worker"),
            "dates": lambda cell: list(map(reader.date, several(cell))),
            "name": reader.name,
            **dict.fromkeys(("amount", "cost"), reader.number),
            **dict.fromkeys(("from", "to"), reader.time_of_day),
            **dict.fromkeys(("at", "until"), reader.moment),
        }
        cells = {column: table.cell(row, column) for column in readers}
        measure = {key: readers[key](cell) for key, cell in cells.items() if not cell.empty}
        on = several(table.cell(row, "on"), _names(shop, kind)[1])
        measures.append(measure | {"on": list(map(named(kind), on))})
    reader.raise_faults()

    def place(path: Place) -> str:
        if len(path) < 2:
            return table.sheet.place
        row = table.rows[int(path[1])]
        return (
            table.cell(row, str(path[2])).place
            if path[2:]
            else f"{table.sheet.place}, row {row + 1}"
        )

    return {"measures": measures}, place


def _faults(measure: Measure, shop: Shop, now: float) -> Iterator[tuple[str, str]]:
    clock, is_known = shop.clock, True
    references = [("on", name, measure.kind) for name in measure.on]
    references += [("machine", measure.machine or "", "machine")] * bool(measure.machine)
    references += [("hours_of", measure.hours_of or "", "worker")] * bool(measure.hours_of)
    for key, name, kind in references:
        what, names = _names(shop, kind)
        if name not in names:
            is_known = False
            yield key, unknown(what, name, names)
    if measure.to and not clock.dated:
        yield "from", "hours need the shop's time_unit and start; give both"
        return
    try:
        at, until = (
            None if own is None else clock.time(own) for own in (measure.at, measure.until)
        )
    except ValueError as error:
        yield "at", str(error)
        return
    begins = [
        clock.time(parse_date(f"{day}T{measure.from_}".replace("T24:00", "T23:59")))
        for day in measure.dates
    ]
    if min(begins, default=now) < now or (at is not None and measure.kind != "due" and at < now):
        key = "dates" if begins else "at"
        yield key, f"this is before the plan begins, at {clock.say(now)}; give a later one"
    if at is not None and until is not None and until <= at:
        yield "until", "it must be after at; mend one of them"
    if is_known and (why := _idle_fault(measure, shop, at or 0.0)):
        yield "on", why


def _idle_fault(measure: Measure, shop: Shop, at: float) -> str | None:
    """Why it would change nothing, or make things harder."""
    name, time = measure.on[0], shop.clock.time
    if measure.kind == "due":
        due = next(job.due for job in shop.jobs if job.name == name)
        if due is None or time(due) >= at:
            return f"{name} is not due before that time; give a later due date"
    if measure.kind == "receipt":
        receipts = next(own.receipts for own in shop.materials if own.name == name)
        if all(time(receipt.at) <= at for receipt in receipts):
            return f"{name} has no receipt after that time; give an earlier time"
    return None
