"""The Tools and Machines tables: what there is to share, and how each machine is set up."""

from lotsim.model.errors import quoted
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.families import read_family
from lotsim.model.formats.table import Cell, Table, heading

_YES = ("yes", "y", "true", "x", "1", "1_0", "on")
_NO = ("no", "n", "false", "0", "0_0", "off")


def read_tools(draft: Draft, table: Table) -> None:
    tools = draft.data["tools"] = []
    draft.cells["tools",] = Cell("", table.sheet.place)
    for row in table.rows:
        path, cell = ("tools", len(tools)), table.cell(row, "tool")
        if (name := draft.reader.name(cell)) is None:
            continue
        tools.append({"name": name})
        draft.tools.add(name)
        draft.cells[path] = cell
        if not (count := table.cell(row, "count")).empty:
            draft.put((*path, "count"), count, draft.reader.number)


def read_machines(draft: Draft, table: Table) -> None:
    reader, seen = draft.reader, set()
    positions = {machine["name"]: k for k, machine in enumerate(draft.data["machines"])}
    for row in table.rows:
        cell = table.cell(row, "machine")
        if (name := reader.known(cell, "machine", draft.names["machines"])) is None:
            continue
        if name in seen:
            reader.fault(cell, f"{quoted(name)} has a row already; keep one")
        seen.add(name)
        path = ("machines", positions[name])
        if not (family := table.cell(row, "set_up_for")).empty:
            draft.put((*path, "set_up_for"), family, lambda c: read_family(draft, c))
        if not (ahead := table.cell(row, "setup_ahead")).empty:
            draft.put((*path, "setup_ahead"), ahead, lambda c: reader.read(c, yes_or_no))


def yes_or_no(cell: Cell) -> bool:
    if heading(cell.value) not in (*_YES, *_NO):
        raise ValueError(f"{quoted(cell.value)} is neither yes nor no; write one of them")
    return heading(cell.value) in _YES
