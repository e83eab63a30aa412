"""A step of a routing, as far as its rows have been read."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from lotsim.model.errors import Path
from lotsim.model.formats.table import Cell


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
