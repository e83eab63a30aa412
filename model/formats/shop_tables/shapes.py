"""From sheets to tables of the usual shape, without total rows and closed orders."""

from dataclasses import replace

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.cells import Names, as_name
from lotsim.model.formats.notes import Doubt, Remark, Understood, Unused, note, some
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import Choices
from lotsim.model.formats.shop_tables.columns import find_columns, require_clear_times
from lotsim.model.formats.shop_tables.finding import Book, lack_of_needed
from lotsim.model.formats.shop_tables.layout import ALL_LAYOUTS, BILL, GRIDS, NEEDED
from lotsim.model.formats.shop_tables.materials.quantities import with_clear_rates
from lotsim.model.formats.shop_tables.settings import setting_of
from lotsim.model.formats.shop_tables.trials import Part
from lotsim.model.formats.shop_tables.units import spellings
from lotsim.model.formats.shop_tables.words import ORDER, words
from lotsim.model.formats.table import Cell, Sheet, Table, heading

_TOTALS = words("total, totals, sum, grand total, subtotal, sub total")
_CLOSED = words(
    "closed, done, finished, complete, completed, cancelled, canceled, shipped, delivered, "
    "invoiced, deleted"
)
_OPEN = words(
    "open, new, planned, released, firm, confirmed, scheduled, started, active, in progress, "
    "in process, running, pending, ready, not started, wip"
)


def find_tables(book: Book, dropped: set[Part], on_trial: list[Part]) -> dict[str, Table]:
    """The table on each sheet that is no grid."""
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
            table = find_columns(sheet, title, book.choices, left, required.get(title))
            tables[title] = replace(table, title="" if lacking and title in NEEDED else title)
        except InputError as error:
            if lacking and title in NEEDED:
                faults.append(lack_of_needed(book.path, lacking[0]))
            faults += error.faults
            on_trial += _second_columns(sheet, title, error, book.choices)
    for title, table in tables.items():
        columns = sorted(table.guessed - _essential(title, table))
        on_trial += [_part(table.sheet, table.header, table.columns[c]) for c in columns]
    if faults:
        raise InputError(*dict.fromkeys(faults))
    # A file with this row, even an empty one, was made to know the floor rules.
    if (
        "handover" not in (setting_of(key) for key, _ in book.settings)
        and book.choices.answers.get("flow_rules") != "yes"
    ):
        tables["Routings"] = _less_own_columns(tables["Routings"])
    orders, routings = tables["Orders"], tables["Routings"]
    named = routings.cell(routings.header, "product").value
    by_order = bool(lacking) or ("product" in routings.guessed and spellings(named)[0] in ORDER)
    require_clear_times(routings, by_order)
    routings = _less_rows(routings, [r for r in routings.rows if _sums_steps(routings, r)])
    products = Names(as_name(c.value) for c in routings.cells("product") if not lacking)
    orders = _less_rows(orders, [r for r in orders.rows if _sums_orders(orders, r, products)])
    if lacking:
        of_orders = {c: k for c, k in orders.columns.items() if c != "piece_size"}  # the step's
        orders = replace(orders, columns=of_orders)
        orders, routings = _from_one_sheet(orders, routings, book.choices)
    else:
        orders = orders.only(_open_rows(orders, book.choices))
    if by_order:
        orders = replace(orders, columns=orders.columns | {"routing": orders.columns["order"]})
    routings = with_clear_rates(replace(routings, is_by_order=by_order))
    orders = _only_with(orders, "makes", BILL, tables)
    routings = _only_with(routings, "buffer", "Buffers", tables)
    return tables | {"Orders": orders, "Routings": routings}


def _only_with(table: Table, column: str, title: str, tables: dict[str, Table]) -> Table:
    if title in tables or all(cell.empty for cell in table.cells(column)):
        return table
    header = table.cell(table.header, column)
    text = f"the column {quoted(header.value)} is not used, since there is no table {title}"
    note(Unused, header.place, text)
    return table.without(column)


def _essential(title: str, table: Table) -> set[str]:
    """The columns without which the others would say nothing, or something else."""
    who = table.columns.keys() & {"worker", "machine", "name"}
    return {*ALL_LAYOUTS[title].required, "days", "from", "to", *(who if len(who) == 1 else ())}


def _part(sheet: Sheet, header: int, column: int) -> Part:
    return Part(sheet.place, column, f"the column {quoted(sheet.cell(header, column).value)}")


def _second_columns(sheet: Sheet, title: str, error: InputError, choices: Choices) -> list[Part]:
    """Those that repeat a flow rule's heading, in a file that has not asked for flow rules."""
    own = ALL_LAYOUTS[title].columns
    twice = [f for f in error.faults if "a second" in f and not any(repr(c) in f for c in own)]
    if not twice or "flow_rules" in choices.answers:
        return []
    parts = {
        _part(sheet, row, k): f"{sheet.cell(row, k).place}:"
        for row, values in enumerate(sheet.rows[:50])
        for k in range(len(values))
    }
    return [part for part, place in parts.items() if any(f.startswith(place) for f in twice)]


def _less_own_columns(table: Table) -> Table:
    """Leave out columns that the planner had before lotsim took their heading into use."""
    for column, looks_like_ours in ALL_LAYOUTS["Routings"].later.items():
        cells = [cell for cell in table.cells(column) if not cell.empty]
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
    is_step = is_number(table.cell(row, "step")) or not machine.empty
    return not is_step and (has_word or _says_total(table, row))


def _sums_orders(table: Table, row: int, products: Names) -> bool:
    names = [as_name(table.cell(row, c).value) for c in ("routing", "product", "order")]
    if any(name and products.find(name) in products.known for name in names):
        return False
    return _says_total(table, row) and all(heading(n) in ("", *_TOTALS) for n in names[:2])


def _less_rows(table: Table, totals: list[int]) -> Table:
    for row in totals:
        note(Understood, f"{table.sheet.place}, row {row + 1}", "taken for a sum, and left out")
    return table.only(set(table.rows) - set(totals))


def _open_rows(table: Table, choices: Choices) -> set[int]:
    closed, strange = [], {}
    for row in table.rows:
        cell = table.cell(row, "status")
        stated = choices.status(cell.value)
        if stated == "closed" or (not stated and heading(cell.value) in _CLOSED):
            closed.append(row)
        elif not (stated or cell.empty or heading(cell.value) in _OPEN):
            strange[as_name(cell.value)] = cell
    for status, cell in strange.items():
        fix = f"give the Settings the row 'status {status}' with open or closed"
        note(Doubt, cell.place, f"the status {quoted(status)} is taken for open; {fix}")
    if closed:
        rows = (f"{quoted(as_name(table.cell(r, 'order').value))} in row {r + 1}" for r in closed)
        kind = Unused if "status" in table.guessed else Remark
        note(kind, table.sheet.place, f"left out as closed: {some(rows)}")
    return set(table.rows) - set(closed)


def _from_one_sheet(orders: Table, routings: Table, choices: Choices) -> tuple[Table, Table]:
    """A row for each operation of each order. What holds for the order may be in any of them."""
    rows: dict[str, list[int]] = {}
    steps: dict[tuple[int, str], Cell] = {}
    name = None
    for row in sorted({*orders.rows, *routings.rows}):
        cell = orders.cell(row, "order")
        name = cell if cell.value != "" or name is None else name
        rows.setdefault(as_name(name.value), []).append(row)
        steps[row, "product"] = name
        if "step" not in routings.columns:
            steps[row, "step"] = _implied_step(routings, row)
    open_rows = _open_rows(orders.only(routings.rows), choices) | set(routings.rows) - set(
        orders.rows
    )
    firsts, whole, faults = [], {}, []
    for own in rows.values():
        if open_rows.isdisjoint(own) and not set(own).isdisjoint(routings.rows):
            continue
        firsts.append(own[0])
        for column in orders.columns.keys() - {"status"}:
            given = [cell for row in own if not (cell := orders.cell(row, column)).empty]
            whole[own[0], column] = given[0] if given else orders.cell(own[0], column)
            text = "an earlier row of this order says otherwise; make them agree"
            faults += [f"{c.place}: {text}" for c in given if c.value != given[0].value][:1]
    if faults:
        raise InputError(*sorted(faults))
    columns = routings.columns | {"product": orders.columns["order"]}
    routings = replace(
        routings, columns=columns, implied=steps, guessed=routings.guessed - {"product"}
    )
    return replace(orders.only(firsts), implied=whole), routings.only(open_rows)


def _implied_step(routings: Table, row: int) -> Cell:
    """Operation may hold the number. Otherwise each row is the next step."""
    operation = routings.cell(row, "operation")
    return operation if is_number(operation) else operation._replace(value=float(row))
