"""The Tools and Machines tables: what there is to share, and how each machine is set up."""

from lotsim.model.errors import quoted
from lotsim.model.formats.cells import as_name
from lotsim.model.formats.notes import Unused, note, some
from lotsim.model.formats.shop_tables.choices import yes_or_no
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.families import read_family
from lotsim.model.formats.table import Cell, Table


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


def read_machines(draft: Draft, table: Table, is_guessed: bool) -> None:
    """A list that the planner keeps anyway may have machines that the shop does not use."""
    reader, seen = draft.reader, set()
    positions = {machine["name"]: k for k, machine in enumerate(draft.data["machines"])}
    machines, rows, spare = draft.names["machines"], [], []
    for row in table.rows:
        cell = table.cell(row, "machine")
        typed = [machines.find(as_name(member.value)) for member in draft.groups.of(cell)]
        if is_guessed and not all(name in machines.known for name in typed):
            spare.append(quoted(as_name(cell.value)))
        else:
            rows += [(row, cell, name) for name in draft.machines_of(cell)]
    if spare:
        text = f"no other table names {some(spare)}, so those rows are not used"
        note(Unused, table.sheet.place, text)
    for row, cell, name in rows:
        if name in seen:
            reader.fault(cell, f"{quoted(name)} has a row already; keep one")
        seen.add(name)
        path = ("machines", positions[name])
        if not (family := table.cell(row, "set_up_for")).empty:
            draft.put((*path, "set_up_for"), family, lambda c: read_family(draft, c))
        if not (ahead := table.cell(row, "setup_ahead")).empty:
            draft.put((*path, "setup_ahead"), ahead, lambda c: reader.read(c, yes_or_no))
