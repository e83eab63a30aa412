"""What a floor rule may add to reading, writing and checking a shop's tables."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from lotsim.model.formats.shop_tables.draft import Draft, Step
from lotsim.model.formats.table import Table
from lotsim.model.shop import Operation, Shop

Rows = list[list[Any]]
StepCells = Callable[[Operation], Mapping[str, object]]


class Tables(NamedTuple):
    by_title: Mapping[str, Table]
    steps: list[Step]
    machine_rows: dict[str, int]
    """In the Machines table, by name."""


class TableRule(NamedTuple):
    """Its headings are in `layout.RULE_COLUMNS`."""

    fields: tuple[str, ...] = ()
    """Of a shop. With any, its tables confirm these rules. A fault in one is never a misfit."""
    read: Callable[[Draft, Tables], None] = lambda *_: None
    """After the Routings and the Machines, and before the Orders."""
    read_orders: Callable[[Draft, Tables], None] = lambda *_: None
    step_cells: Callable[[Shop], StepCells] = lambda _: lambda _: {}
    """For Routings, by heading."""
    write: Callable[[Shop, dict[str, Rows]], None] = lambda *_: None
    """Adds to the other tables."""
    about_step: Callable[[Shop, Operation], Iterable[str]] = lambda *_: ()
    """This and the rest are for `check`."""
    about_shop: Callable[[Shop], Iterable[str]] = lambda _: ()
    doubts: Callable[[Shop], Iterable[str]] = lambda _: ()
