"""The machines and workers that there are: by the Skills grid, or else by the other tables."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace

from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Source, note
from lotsim.model.formats.shop_tables.account import name_unused_columns
from lotsim.model.formats.shop_tables.choices import REMARK, Choices
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.exports.machine_lists import machines_in
from lotsim.model.formats.shop_tables.factors import read_factors
from lotsim.model.formats.shop_tables.grid import Grid, find_grid
from lotsim.model.formats.shop_tables.groups import Groups
from lotsim.model.formats.shop_tables.name_lists import parts_of
from lotsim.model.formats.shop_tables.rules.setters import find_setters, read_sets_up
from lotsim.model.formats.shop_tables.skill_list import find_list
from lotsim.model.formats.table import Cell, Sheet, Table, heading


def grid_of(
    sheet: Sheet | None, tables: Mapping[str, Table], lack: str, choices: Choices, groups: Groups
) -> Grid:
    """`lack` is the message that there is no such sheet."""
    named = _distinct(cell for table in tables.values() for cell in table.cells("machine"))
    mentioned = {c.text for cell in named for c in (cell, *parts_of(cell))} - {""}
    mentioned |= {cell.text for cells in groups.members.values() for cell in cells}
    mentioned |= groups.members.keys()
    grid = Grid([], [], [])
    if sheet:
        grid = find_list(sheet, mentioned, choices) or find_grid(sheet, mentioned, choices)
        find_setters(sheet, grid, mentioned, choices)
        _account_for(sheet, grid, choices)
    if not grid.workers:
        _require_no_worker(sheet, tables, lack)
    if not grid.machines and not grid.workers:
        grid = Grid(_machines_named_in(tables, groups, choices), [], [])
    routings = tables["Routings"]
    own = _distinct(
        routings.cell(r, "machine") for r in routings.rows if not routings.filled(r, "lead_time")
    )
    # A list has no place for a machine that needs nobody, and a grid may lack some of a group.
    headed = Names([*(cell.text for cell in grid.machines), *groups.members])
    own = [c for cell in own for c in _unless_headed(cell, headed)]
    others = [c for c in own if not c.empty and (grid.is_list or groups.of(c) != [c])]
    return _by_machine(grid, groups, others) if groups.members or grid.is_list else grid


def _distinct(cells: Iterable[Cell]) -> list[Cell]:
    """The first with each text."""
    firsts: dict[str, Cell] = {}
    return [cell for cell in cells if firsts.setdefault(cell.text, cell) is cell]


def _unless_headed(cell: Cell, headed: Names) -> list[Cell]:
    """A cell is a list of machines if a part of it is a known one, and the whole is not."""
    parts = parts_of(cell)
    whole, *known = (c.text in headed for c in (cell, *parts))
    return parts if any(known) and not whole else [cell]


def _account_for(sheet: Sheet, grid: Grid, choices: Choices) -> None:
    shape = "list" if grid.is_list else "grid"
    note(Source, sheet.place, f"Skills, as a {shape}: workers {len(grid.workers):,}")
    below = sheet.rows[grid.header + 1 :]
    filled = {k for row in below for k, value in enumerate(row) if value != ""}
    titles = {k: sheet.cell(grid.header, k) for k in sorted(filled - grid.used)}
    remarks = {k for k, title in titles.items() if choices.column("Skills", title.value) == REMARK}
    name_unused_columns(sheet.place, titles, remarks)


def _by_machine(grid: Grid, groups: Groups, others: list[Cell]) -> Grid:
    """A column for each machine of a group. One that is the machine's own comes first."""
    names, cells, columns = Names(()), dict[str, Cell](), dict[str, list[int]]()
    for index, title in enumerate([*grid.machines, *others]):
        members = groups.of(title)
        for cell in members:
            names.add(name := names.find(cell.text))
            cells.setdefault(name, cell)
            own = columns.setdefault(name, [])
            if index < len(grid.machines):
                own.insert(0 if members == [title] else len(own), index)
    factors = [
        [
            next((row[k] for k in own if row[k].value != ""), Cell("", ""))
            for own in columns.values()
        ]
        for row in grid.factors
    ]
    return replace(grid, machines=list(cells.values()), factors=factors)


def _require_no_worker(sheet: Sheet | None, tables: Mapping[str, Table], lack: str) -> None:
    lack = f"{sheet.place}: no worker has a row" if sheet else lack
    named = (cell for table in tables.values() for cell in table.cells("worker") if not cell.empty)
    if cell := next(named, None):
        raise InputError(
            f"{lack}, but {cell.place} names the worker {quoted(cell.text)}; "
            "give each worker a row in Skills, or name none"
        )
    if not sheet:
        _warn(f"{lack}, so the shop is taken to have no workers, and its machines run alone")


def _machines_named_in(tables: Mapping[str, Table], groups: Groups, choices: Choices) -> list[Cell]:
    names, cells = Names(()), []
    every = Names(c.text for table in tables.values() for c in table.cells("machine"))
    known = tables["Machines"].cells("machine", "group") if "Machines" in tables else []
    listed = {cell.text for cell in known}
    for title in sorted(tables, key=lambda title: title != "Routings"):
        table, own = tables[title], []
        for cell in _distinct(table.cells("machine")):
            own += [cell] if cell.text in listed else machines_in(table, cell, every, choices)
        for cell in (member for c in own for member in groups.of(c)):
            name = cell.text
            if cell.empty or name in names:
                continue
            if title != "Routings" and heading(name) in ("all", ""):
                continue
            names.add(name)
            cells.append(cell)
            # With no list of machines, a misspelt one would go unseen.
            if title not in ("Routings", "Machines"):
                _warn(f"{cell.place}: no routing uses {quoted(name)}; check its spelling")
    return cells


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)


def read_skills(draft: Draft, grid: Grid) -> None:
    for cell in grid.machines:
        draft.add("machines", cell)
    read = read_factors(draft, [cell for row in grid.factors for cell in row], grid.are_speeds)
    for cell, factors in zip(grid.workers, grid.factors, strict=True):
        worker = draft.add("workers", cell)
        for machine, factor in zip(draft.data["machines"], factors, strict=True):
            if factor in read:
                path = (*worker, "skills", machine["name"])
                draft.put(path, factor, read.get)
    read_sets_up(draft, grid)
