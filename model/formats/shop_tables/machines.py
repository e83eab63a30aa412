"""The Machines table: a row for a machine or for a group of them."""

from lotsim.model.errors import quoted
from lotsim.model.formats.notes import Unused, note, some
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.table import Table


def read_machines(draft: Draft, table: Table, is_guessed: bool) -> dict[str, int]:
    """Gives each machine's row.

    A list that the planner keeps anyway may have machines that the shop does not use.
    """
    reader, seen = draft.reader, dict[str, int]()
    positions = {machine["name"]: k for k, machine in enumerate(draft.data["machines"])}
    machines, rows, spare = draft.names["machines"], [], []
    for row in table.rows:
        cell = table.cell(row, "machine")
        typed = [machines.find(member.text) for member in draft.groups.of(cell)]
        if is_guessed and not all(name in machines.known for name in typed):
            spare.append(quoted(cell.text))
        else:
            rows += [(row, cell, name) for name in draft.machines_of(cell)]
    if spare:
        text = f"no other table names {some(spare)}, so those rows are not used"
        note(Unused, table.sheet.place, text)
    for row, cell, name in rows:
        if name in seen:
            reader.fault(cell, f"{quoted(name)} has a row already; keep one")
        seen[name] = row
        path = ("machines", positions[name])
        draft.cells[*path, "set_up_for"] = table.cell(row, "set_up_for")
        draft.put_given(path, table, row, setup_ahead=draft.tick)
    return seen
