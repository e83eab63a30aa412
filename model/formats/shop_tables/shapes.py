"""From sheets to tables of the usual shape, without total rows."""

from dataclasses import replace

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Understood, Unused, note
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import Choices
from lotsim.model.formats.shop_tables.columns import find_columns
from lotsim.model.formats.shop_tables.exports import order_lines
from lotsim.model.formats.shop_tables.exports.breaks import with_breaks
from lotsim.model.formats.shop_tables.exports.merged_rows import with_clear_steps
from lotsim.model.formats.shop_tables.exports.one_sheet import (
    OF_A_ROW,
    as_routings,
    one_row_for_each_order,
    with_dates_of_steps,
)
from lotsim.model.formats.shop_tables.exports.other_columns import find
from lotsim.model.formats.shop_tables.exports.own_routings import (
    with_order_column,
    with_own_routings,
)
from lotsim.model.formats.shop_tables.exports.statuses import (
    FINISHED,
    OPEN,
    states_of,
    states_of_steps,
    with_status,
    with_ticks,
)
from lotsim.model.formats.shop_tables.exports.times import with_clear_times
from lotsim.model.formats.shop_tables.finding import Book, lack_of_needed
from lotsim.model.formats.shop_tables.layout import ALL_LAYOUTS, BILL, FLOW_RULES, GRIDS, NEEDED
from lotsim.model.formats.shop_tables.materials.scrap import with_clear_rates
from lotsim.model.formats.shop_tables.open_orders import open_steps, order_states, status_of_steps
from lotsim.model.formats.shop_tables.questions import ask_which
from lotsim.model.formats.shop_tables.settings import setting_of
from lotsim.model.formats.shop_tables.trials import Part
from lotsim.model.formats.shop_tables.words import COLUMNS, DONE, REMAINING, SCRAPPED, words
from lotsim.model.formats.table import Sheet, Table, heading

_TOTALS = words("total, totals, sum, grand total, subtotal, sub total")
_OF_AN_ORDERS_STEP = {
    "step_quantity": COLUMNS["Orders"]["quantity"],
    "remaining": REMAINING,
    "done": DONE,
    "scrapped": SCRAPPED,
}
States = dict[int, str]


def find_tables(
    book: Book, dropped: set[Part], on_trial: list[Part]
) -> tuple[dict[str, Table], States]:
    """The table on each sheet that is no grid, and the state of the order in each row."""
    tables = _with_headings(book, dropped, on_trial)
    orders, routings = tables["Orders"], tables["Routings"]
    # A file with this row, even an empty one, was made to know the floor rules.
    has_handover = "handover" in (setting_of(key) for key, _ in book.settings)
    if not (has_handover or book.choices.confirms(FLOW_RULES)):
        routings = _less_own_columns(routings)
    is_one_sheet = orders.sheet is routings.sheet
    routings = _less_rows(routings, [r for r in routings.rows if _sums_steps(routings, r)])
    products = Names(c.text for c in routings.cells("product") if not is_one_sheet)
    orders = _less_rows(orders, [r for r in orders.rows if _sums_orders(orders, r, products)])
    join = _from_one_sheet if is_one_sheet else _from_two_sheets
    orders, routings, states = join(orders, routings, book.choices)
    for column, known in _OF_AN_ORDERS_STEP.items() if "order" in routings.columns else ():
        routings = routings.adopt(column, find(routings, known, is_number))
    for table in (orders, routings):
        likely = table.guessed & _OF_AN_ORDERS_STEP.keys() & table.columns.keys()
        on_trial += [_part(table.sheet, table.header, table.columns[c]) for c in sorted(likely)]
    routings = with_clear_steps(with_clear_times(with_clear_rates(routings)))
    tables["Orders"] = _only_with(orders, "makes", BILL, tables)
    tables["Routings"] = _only_with(routings, "buffer", "Buffers", tables)
    if "Progress" in tables:
        tables["Progress"] = order_lines.with_lines_like(
            _with_done_by_status(tables["Progress"], book.choices), orders
        )
    if "Shifts" in tables:
        tables["Shifts"] = with_breaks(tables["Shifts"])
    for title in tables.keys() & {"Stock", "Receipts", "Buffers"}:
        tables[title] = _less_rows(tables[title], _sums_of_things(tables[title], tables))
    if "Receipts" in tables:
        receipts = with_status(tables["Receipts"])
        to_come = [row for row, own in states_of(receipts, book.choices).items() if own == OPEN]
        tables["Receipts"] = receipts.only(to_come)
    return tables, states


def _from_two_sheets(
    orders: Table, routings: Table, choices: Choices
) -> tuple[Table, Table, States]:
    orders = with_status(orders)
    orders = orders.adopt("done", find(orders, DONE, is_number))
    orders = orders.adopt("remaining", find(orders, REMAINING, is_number))
    orders = order_lines.with_known_products(orders, routings)
    states = states_of(orders, choices)
    orders = order_lines.one_row_each(orders, [row for row in orders.rows if states[row] == OPEN])
    routings = order_lines.with_lines_like(with_order_column(routings, orders), orders)
    routings = open_steps(with_status(routings), orders, states, choices)
    return *with_dates_of_steps(*with_own_routings(orders, routings)), states


def _from_one_sheet(
    orders: Table, routings: Table, choices: Choices
) -> tuple[Table, Table, States]:
    # What may differ from row to row is the step's. Only a status may be either's.
    own = {c: k for c, k in orders.columns.items() if c not in OF_A_ROW or c == "status"}
    orders = replace(orders, columns=own, others=_free_in_both(orders, routings))
    orders = replace(orders, rows=sorted({*orders.rows, *routings.rows}))
    orders = order_lines.one_row_for_each_step(orders, routings)
    routings = as_routings(replace(routings, others=orders.others), orders)
    routings = status_of_steps(with_status(routings), orders)
    states = order_states(orders, routings, choices)
    steps = open_steps(routings, orders, states, choices)
    return *one_row_for_each_order(orders, steps), states


def _with_done_by_status(progress: Table, choices: Choices) -> Table:
    progress = with_status(progress)
    states = states_of_steps(progress, progress.grouped("order"), choices)
    return with_ticks(progress, {row for row, state in states.items() if state == FINISHED})


def _free_in_both(one: Table, other: Table) -> dict[int, str]:
    return {index: title for index, title in one.others.items() if index in other.others}


def _with_headings(book: Book, dropped: set[Part], on_trial: list[Part]) -> dict[str, Table]:
    sheets = {title: sheet for title, sheet in book.sheets.items() if title not in GRIDS}
    lacking = [title for title in NEEDED if title not in sheets]
    required: dict[str, tuple[str, ...]] = {}
    if lacking:
        sheets["Orders"] = sheets["Routings"] = sheets.get("Orders") or sheets["Routings"]
        required["Routings"] = ("machine", "time_per_piece")
    tables, faults = {}, list[str]()
    for title, sheet in sheets.items():
        left = [p.column for p in dropped if p.place == sheet.place and p.column is not None]
        try:
            is_shared = bool(lacking) and title in NEEDED
            tables[title] = find_columns(
                sheet, title, book.choices, left, required.get(title), is_shared
            )
        except InputError as error:
            if lacking and title in NEEDED:
                faults.append(lack_of_needed(book.path, lacking[0]))
                ask_which("", f"name for {lacking[0]}", lacking[0], book.others)
            faults += error.faults
    for title, table in tables.items():
        columns = sorted(table.guessed - _essential(title, table))
        on_trial += [_part(table.sheet, table.header, table.columns[c]) for c in columns]
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return tables


def _only_with(table: Table, column: str, title: str, tables: dict[str, Table]) -> Table:
    if title in tables or all(cell.empty for cell in table.cells(column)):
        return table
    header = table.head(column)
    text = f"the column {quoted(header.value)} is not used, since there is no table {title}"
    note(Unused, header.place, text)
    return table.without(column)


def _essential(title: str, table: Table) -> set[str]:
    """The columns without which the others would say nothing, or something else."""
    who = table.columns.keys() & {"worker", "machine", "name"}
    return {*ALL_LAYOUTS[title].required, "days", "from", "to", *(who if len(who) == 1 else ())}


def _part(sheet: Sheet, header: int, column: int) -> Part:
    return Part(sheet.place, column, f"the column {quoted(sheet.cell(header, column).value)}")


def _less_own_columns(table: Table) -> Table:
    """Leave out columns that the planner had before lotsim took their heading into use."""
    for column, looks_like_ours in ALL_LAYOUTS["Routings"].later.items():
        cells = [*table.given(column).values()]
        strange = [cell for cell in cells if not looks_like_ours(cell)]
        if strange and 2 * len(strange) >= len(cells):
            text = (
                f"{quoted(strange[0].value)} is no value for {column.title()}, so the whole "
                "column is ignored; mend it, or rename the column if it is your own"
            )
            note(Unused, strange[0].place, text)
            table = table.without(column)
    return table


def _says_total(table: Table, row: int) -> bool:
    first = next(value for value in table.sheet.rows[row] if value != "")
    return heading(first) in _TOTALS or heading(first).startswith(("total_", "subtotal_"))


def _sums_steps(table: Table, row: int) -> bool:
    machine = table.cell(row, "machine")
    has_word = any(heading(v) in _TOTALS for v in table.sheet.rows[row]) if machine.empty else False
    is_last = row == table.rows[-1]  # where even the steps' numbers may have been added up
    is_step = not machine.empty or (
        is_number(table.cell(row, "step")) and not (has_word and is_last)
    )
    return not is_step and (has_word or _says_total(table, row))


def _sums_orders(table: Table, row: int, products: Names) -> bool:
    names = [table.cell(row, c).text for c in ("routing", "product", "order")]
    if any(name and name in products for name in names):
        return False
    return _says_total(table, row) and all(heading(n) in ("", *_TOTALS) for n in names[:2])


def _sums_of_things(table: Table, tables: dict[str, Table]) -> list[int]:
    users = [tables[title] for title in (BILL, "Routings") if title in tables]
    used = {heading(cell.value) for user in users for cell in user.cells("part", "buffer")}
    names = zip(table.rows, table.cells("part", "buffer"), strict=True)
    return [row for row, cell in names if heading(cell.value) in set(_TOTALS) - used]


def _less_rows(table: Table, totals: list[int]) -> Table:
    for row in totals:
        note(Understood, f"{table.sheet.place}, row {row + 1}", "taken for a sum, and left out")
    return table.only(set(table.rows) - set(totals))
