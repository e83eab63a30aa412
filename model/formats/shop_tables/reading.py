"""From the tables to a shop, with every fault at its cell."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from lotsim.model.clock import SECONDS
from lotsim.model.errors import InputError, quoted, unknown
from lotsim.model.errors import Path as KeyPath
from lotsim.model.formats.cells import CellReader, Names, as_name
from lotsim.model.formats.dates import may_be_serial
from lotsim.model.formats.faults import check
from lotsim.model.formats.shop_tables.days import read_days
from lotsim.model.formats.shop_tables.finding import find_sheets
from lotsim.model.formats.shop_tables.grid import Grid, find_grid
from lotsim.model.formats.shop_tables.layout import LAYOUTS
from lotsim.model.formats.shop_tables.routings import Step, read_routings
from lotsim.model.formats.table import Cell, Sheet, Table, find_table, heading
from lotsim.model.shop import Shop
from lotsim.model.shop_faults import reference_faults, too_large

_UNITS = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour"}


def read_shop_tables(path: Path, name: str, encoding: str | None) -> Shop:
    """`name` is the shop's, unless its settings give one."""
    sheets = find_sheets(path, encoding)
    tables, faults = {}, list[str]()
    for title, sheet in sheets.items():
        try:
            if title != "Skills" and (title in ("Orders", "Routings") or any(map(any, sheet.rows))):
                tables[title] = find_table(sheet, LAYOUTS[title].columns, LAYOUTS[title].required)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return _ShopReader(tables, sheets["Skills"], name).shop()


def _unit(text: str) -> str:
    word = text.casefold().strip(" .")
    word = word.removesuffix("s") or word
    return _UNITS.get(word, word)


class _ShopReader:
    def __init__(self, tables: dict[str, Table], skills: Sheet, name: str) -> None:
        self._tables = tables
        mentioned = {as_name(c.value) for t in tables.values() for c in t.cells("machine")} - {""}
        grid = find_grid(skills, mentioned)
        figures = [c for title, t in tables.items() for c in t.cells(*LAYOUTS[title].figures)]
        figures += [cell for row in grid.factors for cell in row]
        self._reader = CellReader(figures, skills.delimiter)
        self._data: dict[str, Any] = {"name": name, "machines": [], "workers": [], "jobs": []}
        self._cells: dict[KeyPath, Cell | None] = {
            (): Cell("", tables.get("Settings", tables["Orders"]).sheet.place),
            ("jobs",): Cell("", tables["Orders"].sheet.place),
            ("machines",): Cell("", skills.place),
            ("workers",): Cell("", skills.place),
        }
        """Where each value came from. None marks a part whose fault has been reported."""
        self._read_settings()
        self._read_skills(grid)
        self._names = {k: Names(r["name"] for r in self._data[k]) for k in ("machines", "workers")}
        self._read_orders()
        self._read_calendars()

    def shop(self) -> Shop:
        shop, faults = check(Shop, self._data)
        for path, text in faults + (reference_faults(self._data) if faults else []):
            nearest = next(path[:k] for k in range(len(path), -1, -1) if path[:k] in self._cells)
            if (
                "time_unit and start" in text
                and ("start",) in self._cells
                and "start" not in self._data
            ):
                continue  # the start is there, and has a fault of its own
            if cell := self._cells[nearest]:
                text = text.replace(
                    "the shop's time_unit and start", "a time unit and a start in the Settings"
                )
                self._reader.fault(cell, text)
        self._reader.raise_faults()
        assert shop
        return shop

    def _put(self, path: KeyPath, cell: Cell, read: Callable[[Cell], object]) -> None:
        """An unreadable value is left out. Its cell has its fault, and so gets no second one."""
        self._cells[path] = cell
        owner: Any = self._data
        for key in path[:-1]:
            owner = owner[key]
        if (value := read(cell)) is not None:
            owner[path[-1]] = value

    def _read_settings(self) -> None:
        table, reader = self._tables.get("Settings"), self._reader
        reads: dict[str, Callable[[Cell], object]] = {
            "name": reader.name,
            "time_unit": lambda cell: _unit(str(cell.value)),
            "start": reader.date,
        }
        for row in table.rows if table else ():
            assert table
            key, cell = table.cell(row, "setting"), table.cell(row, "value")
            setting = {"start_date": "start", "unit": "time_unit"}.get(
                heading(key.value), heading(key.value)
            )
            if cell.value == "":
                continue
            if setting not in reads:
                reader.fault(key, unknown("setting", key.value, ["name", "time unit", "start"]))
            elif (setting,) in self._cells:
                reader.fault(key, f"{quoted(key.value)} is given twice; keep one")
            else:
                self._put((setting,), cell, reads[setting])

    def _read_skills(self, grid: Grid) -> None:
        machines = [self._reader.name(cell) or "?" for cell in grid.machines]
        for index, (cell, name) in enumerate(zip(grid.machines, machines, strict=True)):
            self._data["machines"].append({"name": name})
            self._cells["machines", index] = cell
        for index, (cell, factors) in enumerate(zip(grid.workers, grid.factors, strict=True)):
            self._data["workers"].append({"name": self._reader.name(cell) or "?", "skills": {}})
            self._cells["workers", index] = cell
            for machine, factor in zip(machines, factors, strict=True):
                if not factor.empty:
                    path = ("workers", index, "skills", machine)
                    self._put(path, factor, lambda cell: self._reader.number(cell, 1.0))

    def _read_orders(self) -> None:
        orders, routings, reader = self._tables["Orders"], self._tables["Routings"], self._reader
        unit = self._data.get("time_unit")
        for column in routings.columns.keys() & {"time_per_piece", "setup"}:
            title = routings.cell(routings.header, column)
            stated = re.search(r"[(\[]\s*(\w+)", str(title.value))
            if unit and stated and _unit(stated[1]) in SECONDS.keys() - {unit}:
                reader.fault(title, f"the Settings' time unit is {unit}; use that unit here too")
        steps = read_routings(
            routings, reader, self._names["machines"], self._names["workers"], unit
        )
        products = Names(steps)
        _require_room(orders, steps, products)
        for row in orders.rows:
            name = orders.cell(row, "order")
            given = [orders.cell(row, column) for column in ("routing", "product")]
            product = reader.known(_routing_cell(orders, row), "product", products)
            if product is None and all(cell.value == "" for cell in given):
                del reader.faults[name.place]
                reader.fault(given[1], "the order has no product; name one from the Routings")
            job: KeyPath = ("jobs", len(self._data["jobs"]))
            self._data["jobs"].append(
                {"operations": [step.data for step in steps.get(product or "", [])]}
            )
            self._cells[*job, "operations"] = None
            self._put((*job, "name"), name, reader.name)
            self._put((*job, "quantity"), orders.cell(row, "quantity"), reader.number)
            if given[1].value != "":
                self._put((*job, "product"), given[1], lambda c: products.find(as_name(c.value)))
            for column in ("release", "due", "weight"):
                if not (cell := orders.cell(row, column)).empty:
                    self._put(
                        (*job, column), cell, reader.number if column == "weight" else self._moment
                    )
            for index, step in enumerate(steps.get(product or "", [])):
                for path, cell in step.cells.items():
                    self._cells[*job, "operations", index, *path] = (
                        cell if path or not step.damaged else None
                    )

    def _read_calendars(self) -> None:
        reader = self._reader
        for title, key in (("Shifts", "shifts"), ("Absences", "unavailable")):
            table = self._tables.get(title)
            for row in table.rows if table else ():
                assert table
                cells = [table.cell(row, column) for column in ("from", "to", "days")]
                parts: list[object]
                if key == "shifts":
                    parts = [*map(reader.time_of_day, cells[:2]), reader.read(cells[2], _days)]
                    entry: object = dict(zip(("from", "to", "days"), parts, strict=True))
                else:
                    entry = parts = [self._moment(cell) for cell in cells[:2]]
                for kind, index in self._resources(table, row) if None not in parts else ():
                    entries = self._data[kind][index].setdefault(key, [])
                    self._cells.setdefault((kind, index, key), cells[0])
                    self._cells[kind, index, key, len(entries)] = cells[1]
                    self._cells[kind, index, key, len(entries), 0] = cells[0]
                    entries.append(entry)
                if None in parts:
                    self._resources(table, row)

    def _resources(self, table: Table, row: int) -> list[tuple[str, int]]:
        """The machine or the worker that a row is about, or both if it names both."""
        cells = {kind: table.cell(row, kind[:-1]) for kind in self._names}
        cells = {k: c for k, c in cells.items() if not c.empty or c.value in self._names[k].known}
        if not cells:
            cell = table.cell(row, "name" if "name" in table.columns else "worker")
            typed = self._reader.name(cell) or ""
            cells = {
                k: cell for k, names in self._names.items() if names.find(typed) in names.known
            }
            if len(cells) > 1:
                self._reader.fault(
                    cell, "a machine and a worker have this name; use a column for each"
                )
            elif not cells:
                everyone = [name for names in self._names.values() for name in names.known]
                self._reader.fault(cell, unknown("machine or worker", typed, everyone))
        found = ((k, self._reader.known(cell, k[:-1], self._names[k])) for k, cell in cells.items())
        return [(kind, list(self._names[kind].known).index(name)) for kind, name in found if name]

    def _moment(self, cell: Cell) -> float | datetime | None:
        moment = self._reader.moment(cell)
        if may_be_serial(moment, self._data.get("start")) and "e" not in str(cell.value).lower():
            self._reader.fault(
                cell,
                f"{moment:g} may be a date that has lost its format; format the cell as a date, "
                f"or write the text {moment}e0 if it is a time from the start",
            )
        return moment


def _routing_cell(orders: Table, row: int) -> Cell:
    cells = [orders.cell(row, column) for column in ("routing", "product", "order")]
    return next((cell for cell in cells if cell.value != ""), cells[-1])


def _require_room(orders: Table, steps: dict[str, list[Step]], products: Names) -> None:
    """Orders times steps can be vast in a small file, so they are counted before they are made."""
    counts = Counter(products.find(as_name(_routing_cell(orders, r).value)) for r in orders.rows)
    used = [(step, count) for name, count in counts.items() for step in steps.get(name, [])]
    options = sum(count * len(step.data["unit_times"]) for step, count in used)
    if text := too_large(sum(count for _, count in used), options):
        raise InputError(f"{orders.sheet.place}: {text}")


def _days(cell: Cell) -> list[str]:
    return read_days(str(cell.value))
