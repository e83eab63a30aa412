"""From the tables to a shop. Each table has a module, and this one says in which order."""

from pathlib import Path

from lotsim.model.formats.cells import CellReader
from lotsim.model.formats.shop_tables.calendars import read_absences, read_shifts
from lotsim.model.formats.shop_tables.changeovers import (
    allow_spare_families,
    find_matrices,
    read_changeovers,
)
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.equipment import read_machines, read_tools
from lotsim.model.formats.shop_tables.finding import find_sheets, find_tables, lack_of
from lotsim.model.formats.shop_tables.layout import FLOW_FIGURES, WITH_FLOW_RULES
from lotsim.model.formats.shop_tables.orders import read_orders
from lotsim.model.formats.shop_tables.routings import read_routings
from lotsim.model.formats.shop_tables.settings import read_settings
from lotsim.model.formats.shop_tables.skills import grid_of, read_skills
from lotsim.model.formats.table import Cell
from lotsim.model.shop import Shop


def read_shop_tables(path: Path, name: str, encoding: str | None) -> Shop:
    """`name` is the shop's, unless its settings give one."""
    sheets, flow_rules = find_sheets(path, encoding)
    tables = find_tables(sheets, flow_rules)
    grid = grid_of(sheets.get("Skills"), tables, lack_of(path, "Skills"))
    matrices = find_matrices(sheets["Changeovers"]) if "Changeovers" in sheets else []
    figures = [
        cell for title, t in tables.items() for cell in t.cells(*WITH_FLOW_RULES[title].figures)
    ]
    figures += tables["Routings"].cells(*FLOW_FIGURES)
    figures += [cell for matrix in matrices for *_, times in matrix.rows for cell in times]
    figures += [cell for row in grid.factors for cell in row]
    resources = sheets["Skills" if grid.workers else "Routings"]
    reader = CellReader(figures, resources.delimiter)
    draft = Draft(name, reader, sheets.get("Settings", sheets["Orders"]).place)
    draft.cells["machines",] = draft.cells["workers",] = Cell("", resources.place)

    if "Settings" in tables:
        read_settings(draft, tables["Settings"])
    read_skills(draft, grid)
    if "Tools" in tables:
        read_tools(draft, tables["Tools"])
    read_orders(draft, tables["Orders"], read_routings(draft, tables["Routings"]))
    read_changeovers(draft, matrices)
    reads = {"Machines": read_machines, "Shifts": read_shifts, "Absences": read_absences}
    for title, read in reads.items():
        if title in tables:
            read(draft, tables[title])
    allow_spare_families(draft)
    return draft.shop()
