"""The column Needs of the Orders, with entries such as `Body, Lid at step 20`."""

import re
from collections.abc import Iterator, Sequence

from lotsim.model.errors import quoted, unknown
from lotsim.model.formats.cells import Names
from lotsim.model.formats.shop_tables.draft import Step
from lotsim.model.formats.shop_tables.name_lists import Entry, as_entry, entries_of, in_quotes
from lotsim.model.formats.table import Cell, as_name
from lotsim.model.shop import Job

_AT = re.compile(r"(?:^|\s)at\s+(?:step\s*)?", re.IGNORECASE)


def read_needs(cell: Cell, orders: Names, steps: Sequence[Step]) -> list[tuple[str, int]]:
    """Each needed order, with the position of the step that waits for it. That may be the first."""
    found = []
    for entry in entries_of(cell.text, orders):
        readings = list(_readings(entry, orders))
        known = [(name, step) for name, step in readings if name in orders.known]
        if not known:
            raise ValueError(unknown("order", readings[-1][0], orders.known))
        name, step = known[0]
        found.append((name, 0 if step is None else step_position(step, steps)))
    return found


def _readings(entry: Entry, orders: Names) -> Iterator[tuple[str, str | None]]:
    """As an order and a step. The word `at` may also be part of either's name."""
    if not entry.rest:
        yield entry.among(orders), None
    elif at := _AT.match(entry.rest):
        yield entry.name, entry.rest[at.end() :]
    else:
        raise ValueError(f"{quoted(entry.rest)} names no step; write it like: at step 2")
    for at in () if entry.is_exact else _AT.finditer(entry.name):
        yield orders.find(entry.name[: at.start()].strip()), entry.name[at.end() :]


def step_position(typed: str, steps: Sequence[Step]) -> int:
    numbers = [as_name(step.number) for step in steps]
    if (number := Names(numbers).find(typed)) in numbers:
        return numbers.index(number)
    names = [step.data.get("name", "").casefold() for step in steps]
    if typed and names.count(typed.casefold()) == 1:
        return names.index(typed.casefold())
    shown = ", ".join(numbers[:12]) + ", ..." * (len(numbers) > 12)
    raise ValueError(f"{quoted(typed)} is not one step of this order's routing; use one of {shown}")


def needs_text(job: Job) -> str | None:
    entries = [
        f"{in_quotes(name) if _AT.search(name + ' ') else as_entry(name)} at step {number}"
        for number, operation in enumerate(job.operations, 1)
        for name in operation.needs
    ]
    return ", ".join(entries) or None
