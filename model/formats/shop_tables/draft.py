"""A shop as far as its tables have been read, with the cell that each value came from."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from lotsim.model.clock import SECONDS, Clock
from lotsim.model.errors import Fault, Path, quoted
from lotsim.model.faults.shop import reference_faults
from lotsim.model.formats.cells import CellReader, Names, as_name
from lotsim.model.formats.dates import compact_date, may_be_serial
from lotsim.model.formats.faults import check
from lotsim.model.formats.notes import Unused, note
from lotsim.model.formats.shop_tables.choices import Choices
from lotsim.model.formats.shop_tables.groups import Groups
from lotsim.model.formats.shop_tables.name_lists import parts_of
from lotsim.model.formats.shop_tables.step import Route
from lotsim.model.formats.table import Cell
from lotsim.model.shop import Shop

_IMPOSSIBLE = {"crew", "piece_size", "unbroken", "sets_up", "uses", "makes", "buffer"}


class Draft:
    def __init__(
        self, name: str, reader: CellReader, place: str, choices: Choices, groups: Groups
    ) -> None:
        """`place` is given for a fault that no cell is nearer to."""
        self.reader, self.choices, self.groups = reader, choices, groups
        self.heading_unit: str | None = None
        """What the headings' units are turned into, if the Settings give no time unit."""
        self.told: set[str] = set()
        """Doubts that hold for a whole column, and have been raised."""
        self.data: dict[str, Any] = {"name": name, "machines": [], "workers": [], "jobs": []}
        self.cells: dict[Path, Cell | None] = {(): Cell("", place)}
        """Where each value came from. None marks a part whose fault has been reported."""
        self.names = {"machines": Names(()), "workers": Names(())}
        self.tools, self.families = Names(()), Names(())
        self.buffers, self.materials = Names(()), Names(())
        self.listed = Names(())
        """All orders, with those that are not planned."""
        self.routes: dict[Path, Route] = {}
        """Of each order and each product."""
        self.piece_shares: dict[Path, float] = {}
        """Of the orders whose quantity is no whole number."""
        self.optional: set[Path] = set()
        """Products that nobody has asked for. They come last, and are left out if faulty."""
        self.subcontractors: set[str] = set()
        self.spare_families: set[str] = set()
        """Those that may be named though no order has them."""
        self.gaps: list[Fault] = []
        """Values that the tables must give, although a shop has a default for them."""

    def add(self, kind: str, cell: Cell) -> Path:
        """Add the machine or the worker that a cell names, and return its path."""
        path, name = (kind, len(self.data[kind])), self.reader.name(cell) or "?"
        self.data[kind].append({"name": name})
        self.names[kind].add(name)
        self.cells[path] = cell
        return path

    @property
    def clock(self) -> Clock:
        unit = self.data.get("time_unit")
        return Clock(unit if unit in SECONDS else None, self.data.get("start"))

    def at(self, path: Path) -> Any:
        found: Any = self.data
        for key in path:
            found = found[key]
        return found

    def follow(self, kind: str, route: Route) -> Path:
        """Add one of the jobs or the products, and return its path."""
        path = (kind, len(self.data.setdefault(kind, [])))
        self.data[kind].append({"operations": [step.data for step in route.steps]})
        self.routes[path] = route
        self.cells[*path, "operations"] = None
        for index, step in enumerate(route.steps):
            for own, cell in step.cells.items():
                is_reported = step.damaged and not own
                self.cells[*path, "operations", index, *own] = None if is_reported else cell
        return path

    def own_step(self, path: Path, index: int) -> dict[str, Any]:
        """To change. Until then, an order shares a step with the others of its routing."""
        operations: list[dict[str, Any]] = self.at(path)["operations"]
        operations[index] = dict(operations[index])
        return operations[index]

    def machines_of(self, cell: Cell) -> list[str]:
        """The machine that a cell names, or those of its group, or those that it lists."""
        machines = self.names["machines"]

        def members(own: Cell) -> list[Cell]:
            is_one = machines.find(as_name(own.value)) in machines.known
            return [own] if is_one else self.groups.of(own)

        def are_known(cells: list[Cell]) -> list[bool]:
            return [machines.find(as_name(own.value)) in machines.known for own in cells]

        cells, listed = members(cell), [own for part in parts_of(cell) for own in members(part)]
        if not all(are_known(cells)) and any(are_known(listed)):
            cells = listed
        return [name for c in cells if (name := self.reader.known(c, "machine", machines))]

    def put(self, path: Path, cell: Cell, read: Callable[[Cell], object]) -> None:
        """An unreadable value is left out. Its cell has its fault, and so gets no second one."""
        self.cells[path] = cell
        owner: Any = self.data
        for key in path[:-1]:
            owner = owner[key] if isinstance(key, int) else owner.setdefault(key, {})
        if (value := read(cell)) is not None:
            owner[path[-1]] = value

    def moment(self, cell: Cell) -> float | datetime | None:
        moment = compact_date(cell.value) or self.reader.moment(cell)
        if may_be_serial(moment, self.data.get("start")) and "e" not in str(cell.value).lower():
            self.reader.fault(
                cell,
                f"{moment:.15g} may be a date that has lost its format; format the cell as a date, "
                f"or write the text {moment:.15g}e0 if it is a time from the start",
            )
        return moment

    def shop(self, on_impossible: Callable[[], None]) -> Shop:
        """Raises `InputError` with every fault at its cell.

        `on_impossible` is called if every cell fits, but a crew or a load cannot be. Leaving a
        column out would then hide what the planner must hear.
        """
        shop, faults = check(Shop, self.data)
        while faults and self._drop_faulty_products(faults):
            shop, faults = check(Shop, self.data)
        faults += self.gaps
        if faults and not self.reader.faults and all(_IMPOSSIBLE & {*f.path} for f in faults):
            on_impossible()
        start_is_faulty = ("start",) in self.cells and "start" not in self.data
        for path, text in faults + (reference_faults(self.data) if faults else []):
            if self._is_optional(path):
                continue
            nearest = next(path[:k] for k in range(len(path), -1, -1) if path[:k] in self.cells)
            if "time_unit and start" in text and start_is_faulty:
                continue
            if cell := self.cells[nearest]:
                text = text.replace(
                    "the shop's time_unit and start", "a time unit and a start in the Settings"
                )
                self.reader.fault(cell, text)
        self.reader.raise_faults()
        assert shop
        return shop

    def _is_optional(self, path: Path) -> bool:
        """A circle in the bill of material is the shop's fault, wherever it is found."""
        return path[:2] in self.optional and "uses" not in path

    def _drop_faulty_products(self, faults: list[Fault]) -> bool:
        if not all(self._is_optional(fault.path) for fault in faults):
            return False
        reasons = {int(fault.path[1]): fault.text for fault in reversed(faults)}
        for index in sorted(reasons, reverse=True):
            name = self.data["products"].pop(index)["name"]
            place = self.routes["products", index].makes.place
            note(Unused, place, f"{quoted(name)} cannot serve for new orders: {reasons[index]}")
        return True
