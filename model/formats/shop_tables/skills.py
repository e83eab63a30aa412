"""The machines and workers that there are: by the Skills grid, or else by the other tables."""

import warnings
from collections.abc import Mapping

from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.formats.cells import Names, as_name
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.grid import Grid, find_grid
from lotsim.model.formats.table import Cell, Sheet, Table


def grid_of(sheet: Sheet | None, tables: Mapping[str, Table], lack: str) -> Grid:
    """`lack` is the message that there is no such sheet."""
    mentioned = {as_name(c.value) for t in tables.values() for c in t.cells("machine")} - {""}
    grid = find_grid(sheet, mentioned) if sheet else Grid([], [], [])
    if grid.workers:
        return grid
    lack = f"{sheet.place}: no worker has a row" if sheet else lack
    named = (cell for table in tables.values() for cell in table.cells("worker") if not cell.empty)
    if cell := next(named, None):
        raise InputError(
            f"{lack}, but {cell.place} names the worker {quoted(as_name(cell.value))}; "
            "give each worker a row in Skills, or name none"
        )
    if not sheet:
        _warn(f"{lack}, so the shop is taken to have no workers, and its machines run alone")
    return grid if grid.machines else Grid(_machines_named_in(tables), [], [])


def _machines_named_in(tables: Mapping[str, Table]) -> list[Cell]:
    names, cells = Names(()), []
    for title in sorted(tables, key=lambda title: title != "Routings"):
        for cell in tables[title].cells("machine"):
            name = as_name(cell.value)
            if cell.empty or names.find(name) in names.known:
                continue
            names.add(name)
            cells.append(cell)
            if title != "Routings":  # with no list of machines, a misspelt one would go unseen
                _warn(f"{cell.place}: no routing uses {quoted(name)}; check its spelling")
    return cells


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)


def read_skills(draft: Draft, grid: Grid) -> None:
    for cell in grid.machines:
        draft.add("machines", cell)
    for cell, factors in zip(grid.workers, grid.factors, strict=True):
        worker = draft.add("workers", cell)
        for machine, factor in zip(draft.data["machines"], factors, strict=True):
            if not factor.empty:
                path = (*worker, "skills", machine["name"])
                draft.put(path, factor, lambda cell: draft.reader.number(cell, 1.0))
