"""From the tables to a shop. Each table has a module, and this one says in which order."""

from functools import partial
from pathlib import Path

from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.notes import Source, Understood, note
from lotsim.model.formats.shop_tables.account import account_for
from lotsim.model.formats.shop_tables.calendars import read_shifts, read_time_off
from lotsim.model.formats.shop_tables.changeovers import find_matrices, read_changeovers
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.exports.statuses import OPEN
from lotsim.model.formats.shop_tables.finding import Answers, Book, Frames, find_sheets, lack_of
from lotsim.model.formats.shop_tables.groups import find_groups
from lotsim.model.formats.shop_tables.layout import BILL, GRIDS, NEEDED, TIME_OFF, figure_columns
from lotsim.model.formats.shop_tables.machines import read_machines
from lotsim.model.formats.shop_tables.materials.bill import read_materials
from lotsim.model.formats.shop_tables.materials.scrap import allow_for_scrap, read_scrap
from lotsim.model.formats.shop_tables.materials.stock import read_buffers
from lotsim.model.formats.shop_tables.open_orders import open_orders
from lotsim.model.formats.shop_tables.orders import read_orders, share_out_times
from lotsim.model.formats.shop_tables.products import keep_spare_routings, read_products
from lotsim.model.formats.shop_tables.progress import (
    read_progress,
    read_progress_in_rows,
    settle_scrap,
)
from lotsim.model.formats.shop_tables.routings import read_routings
from lotsim.model.formats.shop_tables.rules import FIELDS, RULES
from lotsim.model.formats.shop_tables.rules.base import Tables
from lotsim.model.formats.shop_tables.rules.tools import read_tools
from lotsim.model.formats.shop_tables.settings import infer_clock, read_settings
from lotsim.model.formats.shop_tables.shapes import find_tables
from lotsim.model.formats.shop_tables.skills import grid_of, read_skills
from lotsim.model.formats.shop_tables.trials import Part, read_on_trial
from lotsim.model.formats.table import Cell
from lotsim.model.shop import Shop


def read_shop_tables(
    origin: Path | Frames, name: str, encoding: str | None, answers: Answers
) -> Shop:
    """`name` is the shop's, unless its settings give one."""
    return read_on_trial(partial(_read, find_sheets(origin, encoding, answers), name))


def _read(book: Book, name: str, dropped: set[Part], on_trial: list[Part]) -> Shop:
    sheets = {t: sheet for t, sheet in book.sheets.items() if Part(sheet.place) not in dropped}
    # Stock is never left out by itself, which would only make every part short.
    of_the_bill = {"Stock", "Receipts"}
    sheets = {t: sheet for t, sheet in sheets.items() if BILL in sheets or t not in of_the_bill}
    likely = book.guessed - {*NEEDED, *of_the_bill}
    on_trial += [Part(sheet.place) for title, sheet in sheets.items() if title in likely]
    tables, states = find_tables(book._replace(sheets=sheets), dropped, on_trial)
    orders, routings = tables["Orders"], tables["Routings"]
    groups = find_groups(tables.get("Machines"))
    lack = lack_of(book.path, "Skills")
    grid = grid_of(sheets.get("Skills"), tables, lack, book.choices, groups)
    matrices = find_matrices(sheets["Changeovers"]) if "Changeovers" in sheets else []
    figures = [cell for title, t in tables.items() for cell in t.cells(*figure_columns(title))]
    figures += [value for _, value in book.settings]
    figures += [cell for matrix in matrices for *_, times in matrix.rows for cell in times]
    figures += [cell for row in grid.factors for cell in row]
    resources = sheets["Skills"] if grid.workers else routings.sheet
    reader = CellReader(figures, resources.delimiter)
    draft = Draft(name, reader, sheets.get("Settings", orders.sheet).place, book.choices, groups)
    draft.cells["machines",] = draft.cells["workers",] = Cell("", resources.place)

    read_settings(draft, book.settings)
    infer_clock(draft, orders.only([r for r in states if states[r] == OPEN]), routings)
    read_skills(draft, grid)
    if "Tools" in tables:
        read_tools(draft, tables["Tools"])
    if "Buffers" in tables:
        read_buffers(draft, tables["Buffers"])
    steps = read_routings(draft, routings)
    machine_rows = {}
    if "Machines" in tables:
        machine_rows = read_machines(draft, tables["Machines"], "Machines" in book.guessed)
    every = [step for routing in steps.values() for step in routing]
    for rule in RULES:
        rule.read(draft, Tables(tables, every, machine_rows))
    read_scrap(draft, routings, every)
    orders = open_orders(draft, orders, states, Names(steps))
    read_orders(draft, orders, steps)
    for rule in RULES:
        rule.read_orders(draft, Tables(tables | {"Orders": orders}, every, machine_rows))
    if "Products" in tables:
        read_products(draft, tables["Products"], steps)
    keep_spare_routings(draft, routings, steps, is_listed="Products" in tables)
    allow_for_scrap(draft)
    if BILL in tables:
        read_materials(draft, tables)
    share_out_times(draft)
    read_progress_in_rows(draft, orders, routings)
    read_changeovers(draft, matrices)
    if "Shifts" in tables:
        read_shifts(draft, tables["Shifts"])
    for title in TIME_OFF:
        if title in tables:
            read_time_off(draft, title, tables[title])
    if "Progress" in tables and read_progress(draft, tables["Progress"]):
        # It is ours, then, and a state that cannot be is an error.
        on_trial[:] = [part for part in on_trial if part.place != sheets["Progress"].place]
    settle_scrap(draft, tables.get("Progress", routings))
    account_for(book, tables, draft.data.get("time_unit") or draft.heading_unit)
    shop = draft.shop(FIELDS | {"uses", "makes", "buffer"}, on_impossible=on_trial.clear)
    if matrices:
        note(Source, sheets["Changeovers"].place, f"Changeovers: matrices {len(matrices)}")
    for title in GRIDS:
        if title in sheets and title in book.guessed and (matrices or title == "Skills"):
            note(Understood, sheets[title].place, f"read the table as {title}")
    return shop
