"""Whether an order or a step is open, finished or cancelled: by its status, or by a tick."""

from collections.abc import Container

from lotsim.model.errors import Question, quoted
from lotsim.model.formats.notes import Doubt, note
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import Choices
from lotsim.model.formats.shop_tables.exports.other_columns import find, is_tick, is_ticked, others
from lotsim.model.formats.shop_tables.questions import LEAVE_OUT, insist, record
from lotsim.model.formats.shop_tables.words import OF_A_STEP, words
from lotsim.model.formats.table import Cell, Table, heading

OPEN, FINISHED, CANCELLED, NO_ROUTING = "open", "finished", "cancelled", "no routing"
_WORDS = {
    FINISHED: "closed, done, finished, complete, completed, shipped, delivered, invoiced, ended, "
    "received, technically complete, technically completed, reported as finished",
    CANCELLED: "cancelled, canceled, cancel, deleted, void, voided, obsolete, inactive",
    OPEN: "open, new, planned, released, firm, firm planned, confirmed, scheduled, started, "
    "active, in progress, in process, running, pending, ready, not started, wip, created, "
    "certified, approved, partly confirmed, partially confirmed, waiting, to do",
    NO_ROUTING: NO_ROUTING,
}
_STATES = {word: state for state, text in _WORDS.items() for word in words(text)}
# A system status is a list of codes, of which the first here that it has decides.
_CODES = {
    **dict.fromkeys(words("dlfl, dlt"), CANCELLED),
    **dict.fromkeys(words("cnf, teco, dlv, clsd"), FINISHED),
    **dict.fromkeys(words("rel, crtd, pcnf, prel, pdlv"), OPEN),
}
_TICKS = {
    "finished": words("done, finished, complete, completed, closed, shipped, final confirmation"),
    "cancelled": words("cancelled, canceled, deleted, deletion flag, obsolete, inactive"),
    "active": words("active"),
}
_MAY_COUNT = words("done, finished, complete, completed, shipped")
_CHOICES = {OPEN: "it is still to do", FINISHED: "it is done", CANCELLED: "it is not wanted"}


def with_status(table: Table) -> Table:
    """The first column that says how its rows stand, and any ticks that do."""
    for index, title, _ in others(table):
        if title & {"status", "state"} and title.isdisjoint({"date", "material", "machine", "qc"}):
            table = table.adopt("status", index)
    for index, title, cells in others(table):
        states = {_STATES.get(heading(cell.value)) for cell in cells}
        is_about_more = title & {"material", "machine", "qc", "payment", "drawing", "program"}
        if None not in states and states != {OPEN} and OPEN in states and not is_about_more:
            table = table.adopt("status", index)
    for column, known in _TICKS.items():
        spelt = [p + w for p in ("", "is_", "op_", "operation_", "job_", "order_") for w in known]
        counted = find(table, _MAY_COUNT, lambda cell: is_tick(cell) and is_number(cell))
        if counted is not None and any(is_ticked(table.sheet.cell(r, counted)) for r in table.rows):
            choices = {"Finished": "1 means yes", "Done": "it counts pieces", **LEAVE_OUT}
            insist(table, counted, "can be a tick or a number of pieces", choices)
        if (index_of_tick := find(table, spelt, is_tick)) != counted:
            table = table.adopt(column, index_of_tick)
    return table


def states_of(table: Table, choices: Choices, is_asked: bool = True) -> dict[int, str]:
    """By row. An unknown status is open, with a question."""
    states, asked = dict.fromkeys(table.rows, OPEN), set()
    for row in table.rows if table.stated & {"status", *_TICKS} else ():
        cell, active = table.cell(row, "status"), table.cell(row, "active")
        name, stated = heading(cell.value), choices.of("status", cell.value)
        by_codes = next((state for code, state in _CODES.items() if code in name.split("_")), None)
        state = _STATES[heading(stated)] if stated else _STATES.get(name, by_codes)
        if is_asked and not (state or cell.empty or name in asked):
            asked.add(name)
            status, title = cell.text, table.head("status").value
            text = f"the status {quoted(status)} is taken for open"
            question = Question(table.sheet.name, str(title), text, _CHOICES, f"status {status}")
            note(Doubt, cell.place, record(question))
        if is_ticked(table.cell(row, "cancelled")) or not (active.empty or is_ticked(active)):
            state = CANCELLED
        elif is_ticked(table.cell(row, "finished")):
            state = FINISHED
        states[row] = state or OPEN
    return states


def states_of_steps(table: Table, orders: list[list[int]], choices: Choices) -> dict[int, str]:
    """`orders` are the rows of each. An order is confirmed before its work, and a step after."""
    states = states_of(table, choices)
    is_of_steps = not set(heading(table.titles.get("status", "")).split("_")).isdisjoint(OF_A_STEP)
    for rows in orders if "status" in table.stated else ():
        named = {row: heading(table.cell(row, "status").value) for row in rows}
        if (is_of_steps or len(set(named.values())) > 1) and not choices.of("status", "confirmed"):
            states |= {row: FINISHED for row, name in named.items() if name == "confirmed"}
    return states


def with_ticks(table: Table, finished: Container[int]) -> Table:
    """The column `finished` then says it for every row, whatever said it before."""
    rows = [row for row in table.rows if row in finished or "finished" in table.stated]
    return table.with_cells({(row, "finished"): Cell(row in finished or "", "") for row in rows})
