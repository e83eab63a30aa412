"""The Tools table, and cells that list tools, such as `kW: 40, Mould` or `40 kW, 2 x Clamp`."""

import re
from collections.abc import Iterator

from lotsim.model.errors import figure, quoted, unknown
from lotsim.model.formats.cells import Names
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.name_lists import (
    Entry,
    as_entry,
    entries_of,
    in_quotes,
    listed,
)
from lotsim.model.formats.shop_tables.rules.base import TableRule
from lotsim.model.formats.table import Cell, Table
from lotsim.model.shop import Operation, Shop

_AMOUNT_FIRST = re.compile(r"([0-9][0-9.,]*)\s*(?:[x×]\s)?\s*(.+)")
_BEFORE_COMMA = re.compile(r"(?:.*:\s*)?[0-9]+")


def read_tools(draft: Draft, table: Table) -> None:
    draft.cells["tools",] = Cell("", table.sheet.place)
    for row in table.rows:
        if draft.reader.name(cell := table.cell(row, "tool")):
            draft.put_given(draft.add("tools", cell), table, row, count=draft.reader.number)


def read_tools_held(draft: Draft, cell: Cell) -> list[str] | dict[str, float] | None:
    reader, tools = draft.reader, draft.tools
    if not tools.known:
        fix = "list each tool, with its count, in a table Tools"
        reader.fault(cell, f"unknown tool {quoted(cell.value)}; {fix}")
    if (text := reader.name(cell)) is None:
        return None
    try:
        held = [_name_and_amount(entry, tools) for entry in _entries(text, tools)]
    except ValueError as error:
        reader.fault(cell, str(error))
        return None
    names = [name for name, _ in held]
    if all(amount is None for _, amount in held):
        return names
    if twice := [name for name in names if names.count(name) > 1]:
        reader.fault(cell, f"{quoted(twice[0])} is listed twice; keep one")
    return {
        name: 1 if amount is None else reader.number(cell._replace(value=amount), 1) or 0
        for name, amount in held
    }


def _entries(text: str, tools: Names) -> list[Entry]:
    """The comma in `kW: 7,5` parts nothing."""
    entries: list[Entry] = []
    for entry in entries_of(text, tools):
        last = entries[-1] if entries else Entry("")
        end = last.rest if last.is_exact else last.name
        is_name = not last.rest and last.among(tools) in tools.known
        is_cut = _BEFORE_COMMA.fullmatch(end) and entry.name[0].isdigit() and not is_name
        if is_cut and (whole := f"{end},{entry.name}") in text:
            entries[-1] = last._replace(rest=whole) if last.is_exact else Entry(whole)
        else:
            entries.append(entry)
    return entries


def _name_and_amount(entry: Entry, tools: Names) -> tuple[str, str | None]:
    name, amount = entry.among(tools), entry.rest.removeprefix(":").strip() if entry.rest else None
    if entry.rest and not entry.rest.startswith(":"):
        raise ValueError(f"{quoted(entry.rest)} follows a name; put a comma between them")
    if name not in tools.known and not entry.is_exact:
        first = _AMOUNT_FIRST.fullmatch(name)
        if ":" in name:
            typed, _, amount = map(str.strip, name.rpartition(":"))
            name = tools.find(typed)
        elif first and first[2] in tools:
            name, amount = tools.find(first[2]), first[1]
    if name not in tools.known:
        raise ValueError(unknown("tool", name, tools.known))
    return name, amount


def tools_text(shop: Shop, operation: Operation) -> str | None:
    if not isinstance(operation.tools, dict):
        return listed(operation.tools)
    # With a colon in a name, a name and its amount could be read as another name.
    write = in_quotes if any(":" in tool.name for tool in shop.tools) else as_entry
    return ", ".join(f"{write(n)}: {_plainly(a)}" for n, a in operation.tools.items()) or None


def _plainly(amount: float) -> str:
    """1.125 could be over a thousand."""
    return re.sub(r"\.[0-9]{3}$", r"\g<0>0", str(amount))


def _about_step(_: Shop, step: Operation) -> Iterator[str]:
    if isinstance(step.tools, dict):
        yield "holds " + ", ".join(f"{figure(n)} of {tool}" for tool, n in step.tools.items())


RULE = TableRule(about_step=_about_step)
