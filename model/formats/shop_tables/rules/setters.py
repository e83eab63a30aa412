"""Who sets up what: a column of Skills that names machines, or one of Machines that names them."""

from collections.abc import Iterator

from lotsim.model.errors import quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Source, Understood, note, some
from lotsim.model.formats.shop_tables.choices import NO, YES, Choices
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.grid import Grid
from lotsim.model.formats.shop_tables.name_lists import entries_of, listed, read_names
from lotsim.model.formats.shop_tables.rules.base import Rows, TableRule, Tables
from lotsim.model.formats.shop_tables.words import words
from lotsim.model.formats.table import Cell, Sheet, heading
from lotsim.model.shop import Shop, setters_of

_HEADINGS = words("sets up, setter, setter for, can set up, is setter")
_TICKS = ("×", "✓", "✔", "√")


def _says_yes(cell: Cell) -> bool:
    return heading(cell.value) in YES or cell.value in _TICKS


def find_setters(sheet: Sheet, grid: Grid, mentioned: set[str], choices: Choices) -> None:
    """Add the column to the grid, unless it is a machine's or the planner's own."""
    titles = sheet.rows[grid.header] if sheet.rows else []
    headed = [
        k for k, t in enumerate(titles) if heading(choices.column("Skills", t) or t) in _HEADINGS
    ]
    if not headed or not choices.allows():
        return
    title = sheet.cell(grid.header, column := headed[-1])
    cells = {row: sheet.cell(row, column) for row in grid.rows}
    machines = Names({*mentioned, *(cell.text for cell in grid.machines)})
    is_confirmed = choices.confirms() or bool(choices.column("Skills", title.value))
    if title in grid.machines:
        is_used = machines.find(title.text) in mentioned and not headed[1:]
        if is_used or not is_confirmed:
            return
        index = grid.machines.index(title)
        for row in (grid.machines, *grid.factors):
            del row[index]
    elif not is_confirmed and heading(title.value) != "sets_up":
        named = [e for c in cells.values() for e in entries_of(c.text, machines)]
        has_machine = any(entry.among(machines) in machines.known for entry in named)
        if not has_machine and not any(map(_says_yes, cells.values())):
            return
    grid.used.add(column)
    grid.setters = [(*grid.rows[row], cell) for row, cell in cells.items() if not cell.empty]
    if grid.setters:
        text = f"{quoted(title.value)} as Sets up"
        note(Source, title.place, text)
        if not is_confirmed:
            fix = "a row in the Settings confirms or changes that, like: column HEADING | remark"
            note(Understood, sheet.place, f"read {text} ({fix})")


def read_sets_up(draft: Draft, grid: Grid) -> None:
    """A yes stands for the machines that the worker has in that row."""
    machines = draft.names["machines"]
    for position, in_row, cell in grid.setters:
        entries = entries_of(cell.text, machines)
        names_one = any(entry.among(machines) in machines.known for entry in entries)
        if heading(cell.value) in NO and not names_one:
            continue
        if names_one or not _says_yes(cell):
            named = _machines_in(draft, cell)
        elif in_row:
            named = _machines_in(draft, in_row)
        elif not (named := list(draft.data["workers"][position].get("skills", ()))):
            draft.reader.fault(cell, "this worker runs no machine; list those that they set up")
        for machine in named:
            _add(draft, position, machine, cell)


def _machines_in(draft: Draft, cell: Cell) -> list[str]:
    """With those of each group. An unknown name is left for the shop to refuse."""
    names = Names([*draft.names["machines"].known, *draft.groups.members])
    found = []
    for entry in entries_of(draft.reader.name(cell) or "", names):
        name = entry.among(names)
        found += draft.machines_of(cell._replace(value=name)) if name in names.known else [name]
        if entry.rest:
            draft.reader.fault(cell, f"{quoted(entry.rest)} follows a name; put a comma between")
    return found


def _read(draft: Draft, tables: Tables) -> None:
    workers = draft.names["workers"]
    for machine, row in tables.machine_rows.items():
        if cell := tables.by_title["Machines"].filled(row, "setter"):
            for name in read_names(draft.reader, cell, "worker", workers) or ():
                _add(draft, list(workers.known).index(name), machine, cell)


def _add(draft: Draft, worker: int, machine: str, cell: Cell) -> None:
    machines = draft.data["workers"][worker].setdefault("sets_up", [])
    if machine not in machines:
        draft.cells.setdefault(("workers", worker, "sets_up"), cell)
        draft.cells["workers", worker, "sets_up", len(machines)] = cell
        machines.append(machine)


def _write(shop: Shop, tables: dict[str, Rows]) -> None:
    column = ["Sets up", *(listed(worker.sets_up) for worker in shop.workers)]
    for row, text in zip(tables["Skills"], column, strict=True) if shop.workers else ():
        row.append(text)


def _about_shop(shop: Shop) -> Iterator[str]:
    return (f"{machine}: set up only by {some(own)}" for machine, own in setters_of(shop).items())


RULE = TableRule(("sets_up",), _read, write=_write, about_shop=_about_shop)
