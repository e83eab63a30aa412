"""The Tools and Machines tables: what there is to share, and how each machine is set up."""

from lotsim.model.errors import quoted
from lotsim.model.formats.cells import as_name
from lotsim.model.formats.notes import Unused, note, some
from lotsim.model.formats.shop_tables.choices import yes_or_no
from lotsim.model.formats.shop_tables.crews import Stated, stated_in
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.families import read_family
from lotsim.model.formats.shop_tables.loads import read_amount
from lotsim.model.formats.shop_tables.setters import read_setters_of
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


def read_machines(draft: Draft, table: Table, is_guessed: bool) -> dict[str, Stated]:
    """Gives what each machine's row says about its steps.

    A list that the planner keeps anyway may have machines that the shop does not use.
    """
    reader, seen = draft.reader, dict[str, Stated]()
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
        seen[name] = stated_in(reader, table, row)
        path = ("machines", positions[name])
        draft.cells[*path, "set_up_for"] = table.cell(row, "set_up_for")
        if not (ahead := table.cell(row, "setup_ahead")).empty:
            draft.put((*path, "setup_ahead"), ahead, lambda c: reader.read(c, yes_or_no))
        if not (room := table.cell(row, "load_capacity")).empty:
            draft.put((*path, "capacity"), room, lambda c: read_amount(draft, c))
        if not (setters := table.cell(row, "setter")).empty:
            read_setters_of(draft, name, setters)
    return seen


def read_first_setups(draft: Draft) -> None:
    """After the Changeovers, since a family is spelt as it first comes."""
    for index in range(len(draft.data["machines"])):
        path = ("machines", index, "set_up_for")
        if (cell := draft.cells.get(path)) and not cell.empty:
            draft.put(path, cell, lambda c: read_family(draft, c))
