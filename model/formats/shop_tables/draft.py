"""A shop as far as its tables have been read, with the cell that each value came from."""

from collections.abc import Callable, Set
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from lotsim.model.clock import SECONDS, Clock
from lotsim.model.errors import Fault, Path, quoted
from lotsim.model.faults.shop import reference_faults
from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.dates import compact_date, may_be_serial
from lotsim.model.formats.faults import check
from lotsim.model.formats.notes import Unused, note
from lotsim.model.formats.shop_tables.choices import Choices, yes_or_no
from lotsim.model.formats.shop_tables.groups import Groups
from lotsim.model.formats.shop_tables.name_lists import parts_of
from lotsim.model.formats.table import Cell, Table
from lotsim.model.shop import Shop

DISAGREES = "an earlier row of this step says otherwise; make them agree"


@dataclass
class Step:
    """An operation as a shop file has it, and the cell that each of its values came from."""

    number: float
    data: dict[str, Any] = field(default_factory=lambda: {"unit_times": {}, "setup_times": {}})
    cells: dict[Path, Cell] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)
    timeless: list[int] = field(default_factory=list)  # the rows whose time is left empty
    damaged: bool = False  # one of its rows has a fault already
    outside: dict[str, Cell] = field(default_factory=dict)
    """Its subcontractors, each with the cell of its lead time."""
    per_lot: set[str] = field(default_factory=set)  # the machines whose time is for the whole lot
    scrap: Fraction | None = None
    of_one_order: bool = False  # its times or quantities would not serve another


class Route(NamedTuple):
    """The routing that an order or a product follows, and the cell that says what it makes."""

    name: str
    steps: list[Step]
    makes: Cell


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

    def add(self, kind: str, cell: Cell, name: str | None = None) -> Path:
        """Add the machine, worker, tool, buffer or material that a cell names. Gives its path."""
        name, listed = name or self.reader.name(cell) or "?", self.data.setdefault(kind, [])
        path = (kind, len(listed))
        listed.append({"name": name})
        others = {"tools": self.tools, "buffers": self.buffers, "materials": self.materials}
        (self.names | others)[kind].add(name)
        self.cells[path] = cell
        return path

    def agree(self, step: Step, path: tuple[str, ...], cell: Cell, value: object) -> None:
        """Give a step a value, in which all of its rows must agree."""
        owner = step.data
        for key in path[:-1]:
            if not isinstance(owner := owner.setdefault(key, {}), dict):
                text = f"{quoted(key)} has a time for all workers too; keep one kind"
                return self.reader.fault(cell, text)
        if value is not None and owner.setdefault(path[-1], value) != value:
            self.reader.fault(cell, DISAGREES)
        step.cells.setdefault(path, cell)
        return None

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
            return [own] if own.text in machines else self.groups.of(own)

        cells = members(cell)
        if not all(own.text in machines for own in cells):
            listed = [own for part in parts_of(cell) for own in members(part)]
            cells = listed if any(own.text in machines for own in listed) else cells
        return [name for c in cells if (name := self.reader.known(c, "machine", machines))]

    def put(self, path: Path, cell: Cell, read: Callable[[Cell], object]) -> None:
        """An unreadable value is left out. Its cell has its fault, and so gets no second one."""
        self.cells[path] = cell
        owner: Any = self.data
        for key in path[:-1]:
            owner = owner[key] if isinstance(key, int) else owner.setdefault(key, {})
        if (value := read(cell)) is not None:
            owner[path[-1]] = value

    def put_given(
        self, path: Path, table: Table, row: int, **reads: Callable[[Cell], object]
    ) -> None:
        """The fields below `path` whose columns have the same names, and are filled in this row."""
        for column, read in reads.items():
            if cell := table.filled(row, column):
                self.put((*path, column), cell, read)

    def tick(self, cell: Cell) -> bool | None:
        return self.reader.read(cell, yes_or_no)

    def moment(self, cell: Cell) -> float | datetime | None:
        moment = compact_date(cell.value) or self.reader.moment(cell)
        if may_be_serial(moment, self.data.get("start")) and "e" not in str(cell.value).lower():
            self.reader.fault(
                cell,
                f"{moment:.15g} may be a date that has lost its format; format the cell as a date, "
                f"or write the text {moment:.15g}e0 if it is a time from the start",
            )
        return moment

    def shop(self, fields: Set[str], on_impossible: Callable[[], None]) -> Shop:
        """Raises `InputError` with every fault at its cell.

        `on_impossible` is called if every cell fits, but one of `fields` cannot be. Leaving a
        column out would then hide what the planner must hear.
        """
        shop, faults = check(Shop, self.data)
        while faults and self._drop_faulty_products(faults):
            shop, faults = check(Shop, self.data)
        faults += self.gaps
        if faults and not self.reader.faults and all(fields & {*f.path} for f in faults):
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
