"""The table of work reports."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from os import PathLike
from pathlib import Path
from statistics import median
from typing import Literal, NamedTuple

from lotsim.model.clock import Clock
from lotsim.model.errors import InputError, unknown
from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.csv_files.csv_file import parse_csv
from lotsim.model.formats.frames import frame_sheet
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.table import Cell, Sheet, Table, as_name, find_table, heading
from lotsim.model.formats.text import read_text
from lotsim.model.formats.workbooks.workbook import is_workbook, read_sheets
from lotsim.model.shop import Shop

Kind = Literal["run", "setup", "breakdown"]

_HEADINGS = {
    "order": ("job", "work_order", "order_no", "order_number"),
    "product": ("part", "item", "article"),
    "step": ("operation", "op"),
    "machine": ("resource", "work_centre", "work_center"),
    "worker": ("operator", "employee"),
    "start": ("start_time", "started", "from"),
    "end": ("end_time", "finish", "finished", "to"),
    "pieces": ("quantity", "qty"),
    "kind": ("type", "activity"),
}
_REQUIRED = ("order", "step", "machine", "start", "end", "pieces")
_KINDS: Mapping[Kind, tuple[str, ...]] = {
    "run": ("running", "production"),
    "setup": ("set_up", "changeover"),
    "breakdown": ("break_down", "repair", "failure"),
}


class Report(NamedTuple):
    """One row. Names are spelt as in the shop, if it has them, and are empty if not given."""

    start: float
    end: float
    machine: str
    kind: Kind
    order: str
    step: str
    worker: str
    product: str
    pieces: float
    row: int


class Reports(NamedTuple):
    place: str
    rows: list[Report]
    """In order of time."""
    has_kinds: bool
    open_rows: list[int]
    """Those with no end yet."""


def read_reports(source: object, shop: Shop, encoding: str | None) -> Reports:
    """From a file, a data frame or a list of rows."""
    sheet = _sheet(source, encoding)
    table = find_table(sheet, _HEADINGS, _REQUIRED)
    if not table.rows:
        raise InputError(f"{sheet.place}: no report stands under the header; add the rows")
    reader = CellReader(table.cells("start", "end", "pieces"), sheet.delimiter)
    products = [job.product for job in shop.jobs if job.product] + [p.name for p in shop.products]
    names = {
        "order": Names(job.name for job in shop.jobs),
        "step": Names(()),
        "machine": Names(machine.name for machine in shop.machines),
        "worker": Names(worker.name for worker in shop.workers),
        "product": Names(products),
    }
    open_rows = [row for row in table.rows if table.cell(row, "end").empty]
    closed = table.only(set(table.rows).difference(open_rows))
    reports = [_report(reader, table, row, names, shop) for row in closed.rows]
    reader.raise_faults()
    _refuse_serial_dates(closed, reports, shop)
    has_kinds = any(not cell.empty for cell in table.cells("kind"))
    return Reports(sheet.place, sorted(reports), has_kinds, [row + 1 for row in open_rows])


def _refuse_serial_dates(table: Table, reports: list[Report], shop: Shop) -> None:
    """A spreadsheet stores a date as days since 1900. Read as times, all work would be quick."""
    starts = table.cells("start")
    if not (shop.time_unit and starts and all(map(is_number, starts))):
        return
    lengths = [report.end - report.start for report in reports]
    if all(36_000 < report.start < 60_000 for report in reports) and median(lengths) < 1:
        text = "this looks like a date without its format; format Start and End as dates"
        raise InputError(f"{starts[0].place}: {text}")


def _sheet(source: object, encoding: str | None) -> Sheet:
    if not isinstance(source, str | PathLike):
        return frame_sheet("reports", source)
    path = Path(source)
    if not is_workbook(path):
        return parse_csv(path, read_text(path, encoding), _HEADINGS)

    def likeness(sheet: Sheet) -> tuple[bool, bool, int]:
        found = max(map(_columns_in, sheet.rows[:50]), key=len, default=set())
        return found >= set(_REQUIRED), "report" in heading(sheet.name), len(found)

    return max(read_sheets(path), key=likeness)


def _columns_in(row: Iterable[object]) -> set[str]:
    titles = {heading(str(value)) for value in row}
    return {column for column, others in _HEADINGS.items() if titles & {column, *others}}


def _report(
    reader: CellReader, table: Table, row: int, names: dict[str, Names], shop: Shop
) -> Report:
    kind = reader.read(table.cell(row, "kind"), _kind) or "run"
    needed = ("machine", "order", "step") if kind == "run" else ("machine",)
    found = {}
    for column, known in names.items():
        cell = table.cell(row, column)
        is_left_out = known.is_blank(cell) and column not in needed
        found[column] = "" if is_left_out else known.find(reader.name(cell) or "")
    if is_number(step := table.cell(row, "step")):
        found["step"] = as_name(reader.number(step) or 0.0)
    start, end = (_time(reader, table.cell(row, edge), shop) for edge in ("start", "end"))
    if start is not None and end is not None and end < start:
        reader.fault(table.cell(row, "end"), "it ends before it starts; correct one of the two")
    count = table.cell(row, "pieces")
    pieces = 0.0 if count.empty or kind != "run" else reader.number(count) or 0.0
    if not 0 <= pieces < 1e12:
        reader.fault(count, "this is no count of pieces; give a number from 0")
    return Report(start or 0.0, end or 0.0, kind=kind, pieces=pieces, row=row + 1, **found)


def _kind(cell: Cell) -> Kind:
    word = "run" if cell.empty else heading(cell.value)
    for kind, others in _KINDS.items():
        if word in (kind, *others):
            return kind
    raise ValueError(unknown("kind", as_name(cell.value), _KINDS))


def _time(reader: CellReader, cell: Cell, shop: Shop) -> float | None:
    """It may lie before the shop's start. Without a start there are no shifts, so any will do."""
    moment, clock = reader.moment(cell), shop.clock
    if not isinstance(moment, datetime):
        if moment is not None and not abs(moment) < 1e12:
            reader.fault(cell, "this is no time; give a date, or a time from the shop's start")
        return moment
    if not clock.unit:
        reader.fault(cell, "a date needs the shop's time_unit; give one, or a number")
        return None
    return Clock(clock.unit, clock.start or datetime(2000, 1, 1)).time(moment)
